"""Which ties the chain of a greedy GA on OneMax keeps on a level.

Ties at a large distance come only from the start, and halve it with each move. So they lie in a few runs of
neighbouring distances, and moves to others are counted as dropped.

In the modified GA, a distant tie can only halve its distance. Whatever a run does before and after, the
law of that distance is then a smooth bell, and a sum over it equals `stride` times the sum over every
stride-th distance. By Poisson's formula, the error is twice its characteristic function at 2π / stride,
and for a count of independent trials that is at most exp(-2 variance sin²(π / stride)). This `error`
counts as dropped too.
"""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from markov.chains.greedy.rates import GreedyRates

_RARE_TIE = 1e-15
_ALIASING = 1e-17  # of all runs on a level


@dataclass(frozen=True, eq=False)
class Ties:
    """For the values of `half` that matter: how many each `stands_for`, which is 0 between strides, and
    roughly its `share` of the runs on this level. A poor guess of that can only raise the truncation."""

    half: np.ndarray
    stands_for: np.ndarray
    share: np.ndarray
    error: np.ndarray

    @cached_property
    def kept(self) -> np.ndarray:
        return np.asarray(self.half[self.stands_for > 0])


def keeps_all(rates: GreedyRates) -> bool:
    """With many flips, ties drift apart again; and an exact chain leaves nothing out."""
    return rates.n * rates.largest > 5 or math.isinf(rates.digits)


@lru_cache(maxsize=1)
def _all_up_to(most: int) -> Ties:
    return Ties(np.arange(1, most + 1), np.ones(most, int), np.ones(most), np.zeros(most))


def _shares(level: int, rates: GreedyRates, start_share: float) -> tuple[np.ndarray, np.ndarray]:
    """The values of `half` that matter, and their shares: the near ones, and a bell for each halving."""
    n, bells, centre, spread = rates.n, [], level * (rates.n - level) / rates.n, 0.25
    while start_share > _RARE_TIE and centre > 1:
        variance = spread * centre + 1 + 3 * n * rates.largest
        half = np.arange(max(1, int(centre - (reach := 9 * variance**0.5))), int(centre + reach) + 1)
        bell = np.exp(-((half - centre) ** 2) / (2 * variance)) / math.sqrt(6 * variance)
        bells.append((half, start_share * bell))
        start_share *= min(1, 0.7 / math.sqrt(centre))
        centre, spread = centre / 2, spread / 2 + 0.25
    halves, shares = map(np.concatenate, zip(*bells, (np.arange(1, rates.most + 1), np.ones(rates.most))))
    half, place = np.unique(halves, return_inverse=True)
    share = np.bincount(place, shares)
    matters = (share > _RARE_TIE) & (half <= min(level, n - level))
    return half[matters], share[matters]


def _stride(half: int, share: float, start_variance: float) -> tuple[int, float]:
    """For a run of distances from `half` up, with its error. The tie before leaves `half` a variance of
    half / 4, the start may leave less, and the tie after tells it to within a variance of half / 2."""
    variance = 1 / (1 / min(half / 4, start_variance) + 2 / half)
    sine = math.sqrt(math.log(2 * max(share / _ALIASING, 1)) / (2 * variance))
    if sine >= 1:
        return 1, 0
    stride = int(math.pi / math.asin(sine))
    return stride, 2 * math.exp(-2 * variance * math.sin(math.pi / stride) ** 2)


def ties_on(level: int, rates: GreedyRates, start_share: float, strides: bool) -> Ties:
    """`start_share` of the runs on this level began tied on it."""
    if keeps_all(rates) or start_share <= _RARE_TIE:
        return _all_up_to(min(level, rates.n - level, rates.n if keeps_all(rates) else rates.most))
    n, (half, share) = rates.n, _shares(level, rates, start_share)
    stands_for, error = np.ones(len(half), int), np.zeros(len(half))
    if strides and rates.modified and len(half) > rates.most:
        for run in np.split(np.arange(len(half)), np.flatnonzero(np.diff(half) > 1) + 1)[1:]:
            stride, error[run] = _stride(half[run[0]], share[run].sum(), (level * (n - level) / n) ** 2 / n)
            stands_for[run] = stride * (half[run] % stride == 0)
    return Ties(half, stands_for, share * stands_for, error)
