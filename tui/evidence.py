"""What the runs alone say: estimates of each tab's curve, and who is ahead."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from markov import Curve
from markov.simulator import Runs

from .scene import Estimate
from .values import EmpiricalProfile, Level

# The first runs suffice for a curve, and keep the screen quick.
MOST_RUNS_FOR_FITNESS = 1000
_MOST_HITTING_TIMES = 2**21

_NORMAL_95 = 1.96  # standard errors in half of a 95% interval
_CLEAR_LEAD = 4.0  # standard errors; a lead this large is not on the wrong side of the crossing
_ROUNDING = 1e-9  # two exact values that are this close, relative to their size, are a tie
NOBODY = -1


def share_arrived(runs: Runs, budgets: np.ndarray, target: Level) -> Estimate:
    """For each budget, the share of the runs that reached the target within it."""
    times = runs.hitting_times(np.array([target]))[:, 0]  # nan for a run that was stopped before
    share = np.searchsorted(np.sort(times), budgets, side="right") / len(runs)
    stopped_at = runs.evaluations[np.isnan(times)]
    if len(stopped_at):  # nobody knows what such a run would have done later
        share[budgets > stopped_at.min()] = np.nan
    return Estimate(share, _NORMAL_95 * np.sqrt(share * (1 - share) / len(runs)))


def fitness_after(runs: Runs, budgets: np.ndarray, last_target: Level) -> Estimate:
    """For each budget, the mean fitness. As in the chain, a fitness past the last target counts as that."""
    fitness = runs.part(0, MOST_RUNS_FOR_FITNESS).fitness_at(budgets)
    return _mean_of_runs(np.minimum(fitness, float(last_target)))


def times_on_levels(runs: Runs, targets: np.ndarray) -> Estimate:
    """For each target but the last, the mean time from reaching it to reaching the next."""
    first_runs = runs.part(0, 1 + _MOST_HITTING_TIMES // len(targets))
    return _mean_of_runs(np.diff(first_runs.hitting_times(targets)))


def _mean_of_runs(values: np.ndarray) -> Estimate:
    """With Student's interval. `values` has a row for each run."""
    from scipy.special import stdtrit

    freedom = len(values) - 1
    margin = stdtrit(freedom, 0.975) * values.std(axis=0) / math.sqrt(max(freedom, 1))
    return Estimate(values.mean(axis=0), margin)


class CrossingRange(NamedTuple):
    """Indices of targets: where the runs put a crossing, and the ends of its 95% range."""

    best: int
    low: int
    high: int


def crossing_range(one: EmpiricalProfile, other: EmpiricalProfile, first: int, end: int) -> CrossingRange:
    """Where the profile `other` overtakes `one`, among the targets `first:end`.

    A level is in the range unless the runs show `other` ahead on it, or `one` ahead on the next. At the true
    crossing each of those happens with a chance of at most 2.5%.
    """
    # The lead of `one`, in units of the margin of the difference. So it is significant from 1 on.
    margin = np.hypot(one.high - one.mean, other.high - other.mean)
    lead = np.nan_to_num((other.mean - one.mean) / np.maximum(margin, 1e-300))[first:end]
    lead_on_the_next = np.append(lead[1:], 0)
    possible = (lead > -1) & (lead_on_the_next < 1)

    # This level leaves the most lead of `one` below it, and the most of `other` above.
    best = int(np.argmax(np.cumsum(lead)))

    # Near the start nothing can be told apart, but a clear lead shows that the crossing comes later.
    index = np.arange(len(lead))
    clearly_below = index[(lead * _NORMAL_95 > _CLEAR_LEAD) & (index <= best)]
    clearly_above = index[(lead * _NORMAL_95 < -_CLEAR_LEAD) & (index > best)]
    possible &= index >= clearly_below.max(initial=0)
    possible &= index <= clearly_above.min(initial=len(lead))
    possible[best] = True

    in_range = first + index[possible]
    return CrossingRange(best=first + best, low=int(in_range[0]), high=int(in_range[-1]))


def leaders(curves: Sequence[Curve], highest: bool = False) -> np.ndarray:
    """At each x, the index of the curve that beats all others by more than their bars allow, or `NOBODY`.
    The lowest curve is the best, unless the `highest` is."""
    y = np.array([curve.y for curve in curves], dtype=float)  # a row for each curve
    if highest:
        y = -y
    margins = np.array([_margin(curve) for curve in curves], dtype=float)
    best = np.where(np.isnan(y), np.inf, y).argmin(axis=0)
    columns = np.arange(y.shape[1])
    best_y = y[best, columns]
    with np.errstate(invalid="ignore"):
        beaten = y - best_y > np.hypot(margins, margins[best, columns]) + _ROUNDING * np.abs(best_y)
    is_exact = np.array([curve.high is None for curve in curves])
    beaten |= np.isnan(y) & is_exact[:, None]  # an exact curve lacks a value only where that is huge
    return np.where(beaten.sum(axis=0) == len(curves) - 1, best, NOBODY)


def _margin(curve: Curve) -> np.ndarray:
    if curve.high is None:
        return np.zeros(len(curve.y))
    return np.asarray(curve.high - curve.y)
