"""Which ties the chain of a greedy GA on OneMax keeps on a level. A tie is named by `half`, which is half of
the distance of its parents. Those are two different strings of the same fitness.

Mutation makes ties only at a small distance. *Distant* ties come from the start, and a crossover that ties
again about halves their distance. So they lie in a few *clusters* of neighbouring distances, one for each
number of halvings. On level n/2, `half` is near n/4, n/8, n/16 and so on. The chain keeps those, and moves to
other distances count as dropped.

The modified GA always crosses tied parents, so there a distant tie can only halve its distance or leave the
level. Whatever a run does before and after, the law of that distance is then a smooth bell. A sum over such a
bell nearly equals `stride` times the sum over every stride-th distance, so the chain keeps only those, and
each stands for `stride` ties. With a stride of 3, the tie with `half` 300 gets three times its chance, and
those with 299 and 301 get none.

By Poisson's summation formula, the leading error is twice the bell's characteristic function at 2π / stride.
For a count of independent trials, that function is at most exp(-2 variance sin²(π / stride)). This error
counts as dropped too.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from markov.chains.greedy.rates import FEW_FLIPS, GreedyRates

_RARE_TIE = 1e-15  # a tie is left out if a smaller share of the runs on its level comes to it
_ALIASING = 1e-17  # the error that strides may cause, as a share of all runs on a level
_DEVIATIONS = 9  # a bell is followed so many standard deviations from its centre, for `_RARE_TIE`


@dataclass(frozen=True, eq=False)
class Ties:
    """The ties that matter on one level. All arrays go with `half`, which ascends."""

    half: np.ndarray
    stands_for: np.ndarray  # so many ties; 0 for one that lies between two strides
    share: np.ndarray  # of the runs on this level, roughly; a poor guess can only raise the truncation
    error: np.ndarray  # of the stride

    @cached_property
    def kept(self) -> np.ndarray:
        """The values of `half` that have a state."""
        return np.asarray(self.half[self.stands_for > 0])


def keeps_all(rates: GreedyRates) -> bool:
    """With many flips, ties are not confined to clusters. An exact chain leaves nothing out."""
    return rates.mean_flips > FEW_FLIPS or math.isinf(rates.digits)


def ties_on(level: int, rates: GreedyRates, start_share: float, strides: bool) -> Ties:
    """`start_share` of the runs on this level began tied on it. Without `strides`, each tie stands for
    itself."""
    n = rates.n
    largest_half = min(level, n - level)
    if keeps_all(rates):
        return _all_up_to(largest_half)
    if start_share <= _rare_tie(rates):
        return _all_up_to(min(largest_half, rates.most_flips))

    half, share = _shares(level, rates, start_share)
    stands_for = np.ones(len(half), int)
    error = np.zeros(len(half))
    if strides and rates.modified and len(half) > rates.most_flips:
        # Between two random strings of this level, `half` is hypergeometric, with about this variance.
        start_variance = (level * (n - level) / n) ** 2 / n
        clusters = np.split(np.arange(len(half)), np.flatnonzero(np.diff(half) > 1) + 1)
        for cluster in clusters[1:]:  # the first holds the ties that mutation makes
            stride, error[cluster] = _stride(half[cluster[0]], share[cluster].sum(), start_variance)
            stands_for[cluster] = np.where(half[cluster] % stride == 0, stride, 0)
    return Ties(half=half, stands_for=stands_for, share=share * stands_for, error=error)


def _rare_tie(rates: GreedyRates) -> float:
    return float(_RARE_TIE * 10.0**-rates.extra_digits)


@lru_cache(maxsize=1)
def _all_up_to(most: int) -> Ties:
    """Most levels have the same ties as the one before, and then share this object."""
    return Ties(
        half=np.arange(1, most + 1), stands_for=np.ones(most, int), share=np.ones(most), error=np.zeros(most)
    )


def _shares(level: int, rates: GreedyRates, start_share: float) -> tuple[np.ndarray, np.ndarray]:
    """The values of `half` that matter, and roughly the share of the runs that comes to each."""
    by_mutation = np.arange(1, rates.most_flips + 1), np.ones(rates.most_flips)
    halves, shares = zip(*_bells(level, rates, start_share), by_mutation)
    half, place = np.unique(np.concatenate(halves), return_inverse=True)
    share = np.bincount(place, np.concatenate(shares))
    matters = (share > _rare_tie(rates)) & (half <= min(level, rates.n - level))
    return half[matters], share[matters]


def _bells(level: int, rates: GreedyRates, share: float) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """The values of `half` and their shares for the ties of the start, and then after each halving.

    These are normal approximations, and only decide which ties are kept. At the start, `half` has the mean
    level (n - level) / n, and a variance of about a quarter of that or less. From a tie with `half` h, the
    crossover ties again with a chance of about 0.56 / √h, here rounded up to 0.7 / √h. The new `half` then
    has the mean h/2 and a variance of about h/8, which adds to a quarter of the variance of h.
    """
    n = rates.n
    centre = level * (n - level) / n
    variance_per_centre = 0.25
    while share > _rare_tie(rates) and centre > 1:
        variance = variance_per_centre * centre + 1 + 3 * n * rates.largest  # with room for mutation
        reach = _DEVIATIONS * math.sqrt(variance * math.log(_rare_tie(rates), _RARE_TIE))
        half = np.arange(max(1, int(centre - reach)), int(centre + reach) + 1)
        bell = np.exp(-((half - centre) ** 2) / (2 * variance)) / math.sqrt(6 * variance)  # 6 is about 2π
        yield half, share * bell

        share *= min(1, 0.7 / math.sqrt(centre))  # the others leave the level before they tie again
        centre /= 2
        variance_per_centre = variance_per_centre / 2 + 0.25


def _stride(half: int, share: float, start_variance: float) -> tuple[int, float]:
    """The longest stride for a cluster from `half` up, and its error.

    The variance that counts is that of `half` given the rest of the run. The tie before leaves it a variance
    of half / 4, the start may leave less, and the tie after tells it to within a variance of half / 2. As
    for normal laws, the reciprocals of the two variances add up.

    The stride is the longest with share * 2 exp(-2 variance sin²(π / stride)) at most `_ALIASING`.
    """
    variance = 1 / (1 / min(half / 4, start_variance) + 2 / half)
    sine = math.sqrt(math.log(2 * max(share / _ALIASING, 1)) / (2 * variance))
    if sine >= 1:
        return 1, 0
    stride = int(math.pi / math.asin(sine))
    return stride, 2 * math.exp(-2 * variance * math.sin(math.pi / stride) ** 2)
