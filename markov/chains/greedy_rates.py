"""What both lumped chains of the greedy GAs need to know about the mutation rate.

In the modified GA, an offspring that equals the worse parent is free. At a distance where that is
negligibly unlikely, the parent is *far* and its distance is forgotten.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from markov.arithmetic import Array, Real, to_fraction
from markov.chains.chain import Request
from markov.chains.counting import HALF, binomial, binomial_cutoff, choose
from markov.chains.flips import Bitwise
from markov.model.algorithms import needs_a_flip

FAR_ERROR = 1e-14  # the most by which forgetting a far parent changes the cost of a step


class GreedyRates:
    def __init__(self, request: Request, levels: np.ndarray) -> None:
        algorithm: Any = request.study.algorithm
        self.arithmetic, self.n, self._first = request.arithmetic, request.study.n, int(levels[0])
        n, self._varies = self.n, algorithm.rate.varies
        self._rates = [algorithm.rate.at(n, level) for level in (levels.tolist() if self._varies else [0])]
        self.largest = float(max(map(to_fraction, self._rates)))
        for rate in self._rates:
            needs_a_flip(algorithm, rate)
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
        self._known: dict[str, Any] = {}
        self.error = FAR_ERROR if 0 <= self.near < n else 0.0

    def at(self, level: int) -> Real:
        return self._rates[level - self._first if self._varies else 0]

    def _once(self, name: str, compute: Callable[[], Any]) -> Any:
        """A static rate needs each table only once."""
        if self._varies or name not in self._known:
            self._known[name] = compute()
        return self._known[name]

    def flips(self, level: int, bits: np.ndarray) -> Array:
        """The law of the number of flips among that many bits, at [count, column]."""
        rate = [self.at(level)]
        if self._varies:
            return binomial(self.arithmetic, bits, rate, self.most)
        return self._once("flips", lambda: binomial(self.arithmetic, np.arange(self.n + 1), rate, self.most))[
            :, bits
        ]

    def powers(self, level: int) -> tuple[Array, Array, Array]:
        """p^k, (1 - p)^k and 2^-k, for k = 0..n."""
        rate, k = self.at(level), np.arange(self.n + 1)
        return self._once(
            "powers", lambda: [self.arithmetic.power([base], k) for base in (rate, 1 - rate, HALF)]
        )

    def some_flip(self, level: int) -> Array:
        return self._once("some", lambda: Bitwise(self.n, [self.at(level)]).some_flip(self.arithmetic))

    def evaluated(self, level: int) -> Array:
        """The chance that a sure mutation misses one given string at distance 0..near, then a far one."""
        return self._once("evaluated", lambda: self._evaluated(level))

    def _evaluated(self, level: int) -> Array:
        arithmetic, wide, n, near = self.arithmetic, self.arithmetic.wide, self.n, self.near
        weights = Bitwise(n, [self.at(level)], "resample").weights(wide, near)
        misses = 1 - weights / choose(wide, n, near)
        if near == n:  # the complement is the only string that can be nearly sure
            misses[n] = weights[:n].sum(axis=0)
        return np.concatenate([arithmetic.narrow(misses)[:, 0], arithmetic.array([1])])
