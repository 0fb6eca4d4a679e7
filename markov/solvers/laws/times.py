"""The times at which a statement about a tail P(T > t) is checked: all, until the tail is negligible."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from markov.solvers.laws.distribution import FLOOR, LEAST_QUANTILE_TAIL, Distribution

LEAST_TAIL = 1e-30
RELATIVE_ERROR = 1e-8  # of the smaller of the cdf and the tail, in doubles
ABSOLUTE_ERROR = 100 * FLOOR

_MOST_TIMES = 2_000_000  # a longer range is sampled
_FIRST_TIMES = 10_000  # even then, so many are all taken
_SAMPLED = 20_000
_FOR_EVER = 1e18  # where a tail never vanishes


class Times(NamedTuple):
    """Ascending whole numbers, as doubles. They are `every` one from the first to the last, or a sample."""

    values: np.ndarray
    every: bool


def last_time(law: Distribution) -> float:
    """The first at which the tail is below 1e-30. If some runs never end, it is the time by which nearly all
    of the others have."""
    if law.failure < 0.5:
        return float(law.isf(max(LEAST_TAIL, law.failure * (1 + RELATIVE_ERROR))))
    nearly_all = law.success * (1 - RELATIVE_ERROR)
    return float(law.ppf(nearly_all) if nearly_all >= LEAST_QUANTILE_TAIL else np.ceil(law.horizon))


def times_until(last: float, *, for_ever: bool = False) -> Times:
    """From 0. With `for_ever`, some times far past the `last` are added."""
    if last <= _MOST_TIMES:
        times = np.arange(last + 1)
    else:
        sampled = [np.linspace(0, last, _SAMPLED // 2), np.geomspace(_FIRST_TIMES, last, _SAMPLED // 2)]
        times = np.unique(np.concatenate([np.arange(_FIRST_TIMES), *np.rint(sampled)]))
    if for_ever:
        later = np.rint(np.geomspace(last + 1, max(_FOR_EVER, 1000 * last), 200))
        times = np.union1d(times, later)
    return Times(times, every=last <= _MOST_TIMES and not for_ever)


def first_failing(fails: Callable[[int], bool], holds_at: int, fails_at: int) -> int:
    """Between two sampled times, by bisection. It stops at the spacing of doubles."""
    while fails_at - holds_at > max(1, math.ulp(fails_at)):
        middle = (holds_at + fails_at) // 2
        if fails(middle):
            fails_at = middle
        else:
            holds_at = middle
    return fails_at
