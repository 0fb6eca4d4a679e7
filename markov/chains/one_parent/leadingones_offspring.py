"""Any `Heuristic` that never accepts a loss, on LeadingOnes. A point is the level.

No decision looks behind the first zero of the next parent, so the bits there stay uniform. An offspring
has fitness j or more if it flips exactly the z zeros among the first j bits, which has the chance

    q(j, z) = sum over l of P(l flips) C(n - j, l - z) / C(n, l).

The offspring share their parent, so the best of them is taken for a given z and a given bit j, and the
average comes last: from level k, z is 1 + Bin(j - k - 1, 1/2) and bit j is a coin.

A better child that is turned down would tell something about those bits. So if that can happen, all
better children must get the same verdict.
"""

import math

import numpy as np

from markov.arithmetic import Arithmetic, Array, to_fraction
from markov.chains.chain import LevelChain, NotLumpable, Request
from markov.chains.explore import Points
from markov.chains.one_parent.generation import Children, Verdicts, build_on
from markov.chains.operators.counting import HALF, binomial, binomial_cutoff, choose, remainder
from markov.chains.operators.flips import Bitwise, Broods, Law, Schedule
from markov.chains.operators.selection import winners
from markov.model.algorithms.rules import Situation


def patterns(arithmetic: Arithmetic, law: Law, lengths: np.ndarray, most: int) -> Array:
    """q(j, z) at [z, j], for z = 0..most and the given j."""
    n, wide, z = law.n, arithmetic.wide, np.arange(most + 1)[:, None]
    if isinstance(law, Bitwise) and law.zero_flips == "keep":
        misses = wide.power([1 - law.rates[0]], np.maximum(lengths - z, 0))
        return arithmetic.narrow(wide.power(law.rates, z) * misses * (z <= lengths))
    if isinstance(law, Bitwise):
        table, none = patterns(wide, Bitwise(n, law.rates), lengths, most), law.no_flip(wide)
        table[0] = table[0] * wide.at_least_once(wide.reals(law.rates), n - lengths)  # some flip lies behind
        if law.zero_flips == "resample":
            return arithmetic.narrow(table / law.some_flip(wide))
        table[0], table[1] = table[0] + none * (n - lengths) / n, table[1] + none * (lengths > 0) / n
        return arithmetic.narrow(table)
    each, flips = law.weights(wide, law.largest)[:, 0] / choose(wide, n, law.largest)[:, 0], law.counts(n)
    behind = np.unique(np.maximum(flips - z, 0))  # the numbers of flips behind the first j bits
    hankel = np.where(behind + z <= law.largest, each[np.minimum(behind + z, law.largest)], wide.zeros(1))
    return arithmetic.narrow(hankel @ choose(wide, n - lengths, int(behind[-1]))[behind] * (z <= lengths))


class _Levels:
    def __init__(self, request: Request, schedule: Schedule) -> None:
        self.arithmetic, self.n, parts = request.arithmetic, request.study.n, schedule.algorithm.parts
        n, self.digits = self.n, request.row_digits(0)
        request.require(30.0 * n, 100.0 * n)
        self.points = Points.of_leading_ones(request)
        self.each_loss = bool({"child", "gain"} & parts.uses(parts.accept, parts.update))
        memory = schedule.rules.first_memory
        usual = schedule.at(self.points.fitness[-2:-1], memory)[0][1] if not schedule.varies else []
        if parts.accept and n > 2 and self.points.open[-3]:  # a first look, so that the right chain is sized
            at = (Situation(n - 2, memory, child) for child in (n - 3, n - 1, n))
            loss, *gains = (to_fraction(schedule.rules.accept(one)) for one in at)
            if loss > 0 or gains[0] != gains[1]:
                raise NotLumpable
        width, states = min(n, 4 * self.digits), float(n) * (25 if parts.update else 1)
        work = width * (60 + width) + 10.0 * n * self.each_loss
        work += sum(
            min(width, law.largest) * len(law.counts(n)) * 10
            for law, _ in usual
            if not isinstance(law, Bitwise)
        )
        request.require(8 * states * width, states * work, 2e-3 * states * schedule.varies, last=True)
        self.block = max(1, 2**19 // n) if self.each_loss else 2048

    def children(self, broods: Broods, parents: np.ndarray) -> Children:
        if any(isinstance(law, Bitwise) and len(law.rates) > 1 for law, _ in broods):  # a law for each level
            parts = [
                self.children(
                    [(law.part(slice(i, i + 1)), count) for law, count in broods], parents[i : i + 1]
                )
                for i in range(len(parents))
            ]
            source = np.repeat(np.arange(len(parents)), [len(part.source) for part in parts])
            names = ("point", "group", "chance", "dropped")
            return Children(
                source, *(np.concatenate([getattr(part, name) for part in parts]) for name in names)
            )
        arithmetic, n = self.arithmetic, self.n
        digits = self.digits + math.log10(sum(count for _, count in broods))
        furthest = int(min(n - parents.min(), digits * math.log2(10) + 2))
        most = min(furthest, max(self._most_zeros(law, furthest, digits) for law, _ in broods))
        reached = parents + np.arange(furthest + 1)[:, None]
        levels = (
            np.arange(min(n, reached.max()) + 1)
            if self.each_loss or len(broods) > 1
            else np.unique(reached[reached <= n])
        )
        place, ahead = np.searchsorted(levels, np.minimum(reached, n)), reached[1:] <= n
        coins = binomial(arithmetic, np.arange(furthest), [HALF], most - 1).T  # at [gain - 1, zeros - 1]

        tables, leave = [], np.zeros(len(parents))
        for at_zero, at_one, below in self._best_at(broods, levels, most):
            gains = (coins @ ((at_zero + at_one)[1:] / 2))[np.arange(furthest)[:, None], place[1:]] * ahead
            if self.each_loss:
                losses = at_one[0, : parents.max(), None] * (np.arange(parents.max())[:, None] < parents)
            elif len(broods) > 1:  # all losses count alike, but the least of them decides the group
                losses = np.concatenate([arithmetic.zeros(1), at_one[0]]).cumsum(axis=0)[parents[None]]
            else:
                losses = below[place[:1]] * (parents > 0)
            tables.append(np.concatenate([losses, at_zero[0, place[:1]], gains]))
            leave += arithmetic.floats(gains.sum(axis=0))
        lower = np.arange(parents.max())[:, None] + 0 * parents if self.each_loss else parents[None] - 1
        dropped = 2 * 10.0**-self.digits * leave
        return Children.of(arithmetic, np.concatenate([lower, reached]), tables, dropped)

    @staticmethod
    def _most_zeros(law: Law, bits: int, digits: float) -> int:
        """How many zeros an improving offspring can repair among that many bits."""
        if isinstance(law, Bitwise):
            return 1 + binomial_cutoff(bits, float(to_fraction(law.rates[0])), digits)
        return max(1, law.largest)

    def _best_at(self, broods: Broods, levels: np.ndarray, most: int) -> list[tuple[Array, Array, Array]]:
        """For each group: P(the child is from it and has fitness j) at [z, j], if bit j is a zero and if it
        is a one; and at [j], the chance that it is from it and falls short of j ones without a zero."""
        arithmetic, n, last = self.arithmetic, self.n, levels == self.n
        laws, short = [], []
        for law, count in broods:
            lengths = np.union1d(levels, np.minimum(levels + 1, n))
            table = patterns(arithmetic, law, lengths, most + 1)
            here, after = (table[:, np.searchsorted(lengths, j)] for j in (levels, np.minimum(levels + 1, n)))
            here, kept, flipped = here[:-1], after[:-1], after[1:]
            at = np.stack([np.where(last, here, side) for side in (kept, flipped)])
            above = np.stack([side * ~last for side in (flipped, kept)])
            below = remainder(arithmetic, 1, here)
            laws.append((np.stack([np.stack([below, below]), at, above]), count))
            short.append((np.stack([below[0], here[0]]), count))
        best, losses = winners(arithmetic, laws), winners(arithmetic, short)
        return [(table[1, 0], table[1, 1], loss[0]) for table, loss in zip(best, losses)]

    def check(self, parents: np.ndarray, children: Children, verdicts: Verdicts) -> None:
        gain = children.point - parents[children.source]
        accept = [to_fraction(chance) for chance in verdicts.accept]
        if np.array([chance > 0 for chance in accept])[verdicts.kind[gain < 0]].any():
            raise NotLumpable
        doubted = np.array([chance < 1 for chance in accept])[verdicts.kind] & (gain > 0)
        if doubted.any():
            signature, example = verdicts.signatures(), np.full(len(parents), -1)
            example[children.source[doubted]] = signature[doubted]
            if np.any((gain > 0) & (example[children.source] >= 0) & (signature != example[children.source])):
                raise NotLumpable


def build(request: Request) -> LevelChain:
    return build_on(request, _Levels)
