"""Mutation operators: each gives every run in a round a block of flips."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from simulate.counts import CountLaw, binomial
from simulate.flips import Flips
from simulate.herd import Herd

_STOCK = 2**14  # flips


class Fixed:
    """The same law at every level. Short blocks are cut from a stock that is drawn in bulk."""

    def __init__(self, herd: Herd, law: CountLaw) -> None:
        self.herd, self.law = herd, law
        self._stock, self._used = herd.subsets(np.zeros(0, np.intp)), 0

    def mean(self, rows: np.ndarray) -> float:
        return self.law.mean

    def draw(self, rows: np.ndarray, width: int) -> Flips:
        rng, size = self.herd.rng, len(rows) * width
        if self._used + size > len(self._stock.counts):
            bulk = int(_STOCK / max(self.law.mean, 1))
            if 4 * size > bulk:
                return self.herd.subsets(self.law.draw(rng, size))
            self._stock, self._used = self.herd.subsets(self.law.draw(rng, bulk)), 0
        self._used += size
        return self._stock.between(self._used - size, self._used)


class ByRun:
    """`flips(rows)` is the number of flips of each run."""

    def __init__(self, herd: Herd, flips: Callable[[np.ndarray], np.ndarray]) -> None:
        self.herd, self.flips = herd, flips

    def mean(self, rows: np.ndarray) -> float:
        return float(self.flips(rows).sum() / len(rows))

    def draw(self, rows: np.ndarray, width: int) -> Flips:
        return self.herd.subsets(self.flips(rows).astype(np.intp).repeat(width))


class ByRate:
    """Standard bit mutation at a rate that depends on the level."""

    def __init__(self, herd: Herd, rate: Any, zero_flips: str) -> None:
        self.herd, self.rate, self.zero_flips = herd, rate, zero_flips

    def mean(self, rows: np.ndarray) -> float:
        return float(self.herd.n * self.herd.by_level(self.rate, rows).mean())

    def draw(self, rows: np.ndarray, width: int) -> Flips:
        rng, n, rates = self.herd.rng, self.herd.n, self.herd.by_level(self.rate, rows).repeat(width)
        counts = binomial(rng, n, rates, self.zero_flips == "resample")
        return self.herd.subsets(np.maximum(counts, int(self.zero_flips == "shift")))


Operator = Fixed | ByRun | ByRate


def standard(herd: Herd, rate: Any, zero_flips: str) -> Operator:
    """Standard bit mutation. `rate` is a number, or a mapping or function of the fitness."""
    if callable(rate) or isinstance(rate, Mapping):
        return ByRate(herd, rate, zero_flips)
    if not 0 <= rate <= 1:
        raise ValueError("the rate must lie in [0, 1]")
    return Fixed(herd, CountLaw.binomial(herd.n, float(rate), zero_flips))
