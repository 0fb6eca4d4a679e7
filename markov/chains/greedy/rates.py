"""What both lumped chains of the greedy GAs need to know about the mutation rate.

In the modified GA, an offspring that equals the worse parent is free. At a distance where that is
negligibly unlikely, the parent is *far* and its distance is forgotten.
"""

import itertools
import math
from collections.abc import Callable
from typing import TypeVar

import numpy as np

from markov.arithmetic import Array, Real, to_fraction
from markov.chains.chain import Request
from markov.chains.moves import PIECE
from markov.chains.operators.counting import HALF, binomial, binomial_cutoff, choose
from markov.chains.operators.flips import Bitwise
from markov.model.algorithms import GreedyGA

FAR_ERROR = 1e-14  # the most by which forgetting a far parent changes the cost of a step

T = TypeVar("T")


def greedy_of(request: Request) -> GreedyGA:
    assert isinstance(request.study.algorithm, GreedyGA)
    return request.study.algorithm


class GreedyRates:
    def __init__(self, request: Request, levels: np.ndarray) -> None:
        algorithm = greedy_of(request)
        rate, self.modified = algorithm.mutation_rate, algorithm.modified
        self.arithmetic, self.n, self._first = request.arithmetic, request.study.n, int(levels[0])
        n, self._varies = self.n, rate.varies
        self._rates = [rate.at(n, level) for level in (levels.tolist() if self._varies else [0])]
        self.largest = float(max(map(to_fraction, self._rates)))
        for value in self._rates:
            algorithm.check_rate(value)
        # Rare moves matter more where improving is itself rare, by the chance of flipping no other bit.
        self.digits = math.inf
        if not self.arithmetic.exact and self.largest < 0.5 and n > 12:
            self.digits = 15 + math.log10(n) - n * math.log10(1 - self.largest)
        self.most = min(n, max(3, binomial_cutoff(n, self.largest, self.digits)))
        self.near = n if algorithm.modified else -1
        if algorithm.modified and not math.isinf(self.digits):
            odds = math.log(max(self.largest, 1e-300) / (1 - self.largest))
            one_flip = n * math.log1p(-self.largest) - math.log(
                -math.expm1(n * math.log1p(-max(self.largest, 1e-300)))
            )
            self.near = min(n, max(2, int((math.log(FAR_ERROR) - one_flip) / odds)))
        self._known: dict[str, object] = {}
        self.error = FAR_ERROR if 0 <= self.near < n else 0.0

    def at(self, level: int) -> Real:
        return self._rates[level - self._first if self._varies else 0]

    def runs(
        self, levels: np.ndarray, work: np.ndarray, differs: np.ndarray | bool = False
    ) -> list[np.ndarray]:
        """Consecutive levels that share their rate, and whose `work` is small enough to be done together.
        A run also ends with each level that `differs` from the next."""
        breaks = (np.diff((work.cumsum() - work) // PIECE) > 0) | differs
        if self._varies:
            rates = [to_fraction(self.at(level)) for level in levels.tolist()]
            breaks |= np.array([one != other for one, other in itertools.pairwise(rates)], bool)
        return np.split(levels, np.flatnonzero(breaks) + 1)

    def _once(self, name: str, level: int, compute: Callable[[], T]) -> T:
        """The tables of the latest rate are kept."""
        if (rate := self.at(level)) is not self._known.get("rate"):
            self._known = {"rate": rate}
        if name not in self._known:
            self._known[name] = compute()
        return self._known[name]  # type: ignore[return-value]

    def flips(self, level: int, bits: np.ndarray) -> Array:
        """The law of the number of flips among that many bits, at [count, column]."""
        rate = [self.at(level)]
        if self._varies:
            return binomial(self.arithmetic, bits, rate, self.most)
        return self._once(
            "flips", level, lambda: binomial(self.arithmetic, np.arange(self.n + 1), rate, self.most)
        )[:, bits]

    def powers(self, level: int) -> tuple[Array, Array, Array]:
        """p^k, (1 - p)^k and 2^-k, for k = 0..n."""
        rate, k, power = self.at(level), np.arange(self.n + 1), self.arithmetic.power
        return self._once("powers", level, lambda: (power([rate], k), power([1 - rate], k), power([HALF], k)))

    def some_flip(self, level: int) -> Array:
        return self._once("some", level, lambda: Bitwise(self.n, [self.at(level)]).some_flip(self.arithmetic))

    @property
    def dropped(self) -> float:
        """The chance of more flips than `most`."""
        return 0.0 if math.isinf(self.digits) else 10.0**-self.digits

    def mixture(self, level: int, distance: np.ndarray) -> tuple[Array, Array]:
        """For tied parents of the modified GA: an offspring that is evaluated is crossed and mutated with
        the first weight, and a mutant of each parent with the second, less the copies of a parent.

        A crossover that gives a parent is mutated until a bit flips, which scales up that parent's mutants.
        Equal strings, at distance 0, have only such offspring, and all are paid for.
        """
        (flipped, kept, halves), n, apart = self.powers(level), self.n, distance > 0
        none, some, is_parent = kept[n:], self.some_flip(level), halves[distance]
        spared = kept[n - distance]  # no common bit flips, so the crossed bits may still make a parent
        to_other = flipped[distance] * spared * none / some
        paid = 1 - (spared - none + to_other) * is_parent * apart * 2
        crossed = np.where(apart, self.arithmetic.array(np.ones(len(distance), int)), 1 / some)
        able = self.arithmetic.nonzero(paid)
        return self.arithmetic.divide(crossed * able, paid), self.arithmetic.divide(
            is_parent * none / some * (apart & able), paid
        )

    def evaluated(self, level: int) -> Array:
        """The chance that a sure mutation misses one given string at distance 0..near, then a far one."""
        return self._once("evaluated", level, lambda: self._evaluated(level))

    def _evaluated(self, level: int) -> Array:
        arithmetic, wide, n, near = self.arithmetic, self.arithmetic.wide, self.n, self.near
        weights = Bitwise(n, [self.at(level)], "resample").weights(wide, near)
        misses = 1 - weights / choose(wide, n, near)
        if near == n:  # the complement is the only string that can be nearly sure
            misses[n] = weights[:n].sum(axis=0)
        return np.concatenate([arithmetic.narrow(misses)[:, 0], arithmetic.array([1])])
