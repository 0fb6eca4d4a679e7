"""Mutation operators. Each has two methods, for the runs `rows` of a round.

- `mean(rows)` is about how many bits an offspring flips.
- `draw(rows, width)` gives the flips of `width` offspring for each run.
"""

from collections.abc import Callable, Mapping

import numpy as np

from .counts import CountLaw, binomial
from .errors import CannotRun
from .flips import Flips
from .lockstep import Batch, ByLevel

_STOCK = 2**14  # flips
_ROUNDS_PER_STOCK = 4  # a stock that would last for fewer saves nothing


class Fixed:
    """The same law at every level. Short blocks are cut from a stock that is drawn in bulk."""

    def __init__(self, batch: Batch, law: CountLaw) -> None:
        self.batch = batch
        self.law = law
        self._stock = batch.subsets(np.zeros(0, np.intp))
        self._used = 0

    def mean(self, rows: np.ndarray) -> float:
        return self.law.mean

    def draw(self, rows: np.ndarray, width: int) -> Flips:
        size = len(rows) * width
        if self._used + size > len(self._stock.counts):
            bulk = int(_STOCK / max(self.law.mean, 1))
            if _ROUNDS_PER_STOCK * size > bulk:
                return self._fresh(size)
            self._stock = self._fresh(bulk)
            self._used = 0
        first = self._used
        self._used += size
        return self._stock.between(first, self._used)

    def _fresh(self, offspring: int) -> Flips:
        return self.batch.subsets(self.law.draw(self.batch.rng, offspring))


class ByRun:
    """`flips(rows)` is the number of flips of each run."""

    def __init__(self, batch: Batch, flips: Callable[[np.ndarray], np.ndarray]) -> None:
        self.batch = batch
        self.flips = flips

    def mean(self, rows: np.ndarray) -> float:
        return float(self.flips(rows).sum() / len(rows))

    def draw(self, rows: np.ndarray, width: int) -> Flips:
        return self.batch.subsets(self.flips(rows).astype(np.intp).repeat(width))


class ByRate:
    """Standard bit mutation at a rate that depends on the level."""

    def __init__(self, batch: Batch, rate: ByLevel, zero_flips: str) -> None:
        self.batch = batch
        self.rate = rate
        self.zero_flips = zero_flips

    def mean(self, rows: np.ndarray) -> float:
        return float(self.batch.n * self.batch.by_level(self.rate, rows).mean())

    def draw(self, rows: np.ndarray, width: int) -> Flips:
        batch = self.batch
        rates = batch.by_level(self.rate, rows).repeat(width)
        counts = binomial(batch.rng, batch.n, rates, positive=self.zero_flips == "resample")
        if self.zero_flips == "shift":
            counts = np.maximum(counts, 1)
        return batch.subsets(counts)


Operator = Fixed | ByRun | ByRate


def standard(batch: Batch, rate: ByLevel, zero_flips: str) -> Operator:
    """Standard bit mutation. `rate` is a number, or a mapping or function of the fitness."""
    if callable(rate) or isinstance(rate, Mapping):
        return ByRate(batch, rate, zero_flips)
    if not 0 <= rate <= 1:
        raise CannotRun("the rate must lie in [0, 1]")
    return Fixed(batch, CountLaw.binomial(batch.n, float(rate), zero_flips))
