"""The proof methods. Each function applies one theorem, with the best constants that the chain allows.

T is the number of evaluations until the last target is reached. Where a theorem's conditions fail, an upper
bound is `inf` and a lower bound is 0. `levels.py` has the quantities that the theorems speak of.
"""

import math

import numpy as np

from markov.chains.chain import RandomCost
from markov.theory.levels import Drift, Jumps, Levels

_SMALLEST_DRIFT = 1e-250  # the inverse of a smaller one may leave the range of doubles
_RARE_JUMP = 1e-15  # as a share of a state's jumps; rarer ones are as uncertain as what the chain leaves out


def _sum_of_quotients(top: np.ndarray | float, bottom: np.ndarray | float) -> float:
    """A term is 0 if its top is, and else infinite unless its bottom is positive."""
    top = np.asarray(top)
    with np.errstate(divide="ignore", over="ignore", invalid="ignore"):
        return float(np.sum(np.where(top > 0, top / np.maximum(bottom, 0.0), 0)))


# Fitness levels. These methods need that the fitness never falls. The chance per evaluation to leave level i
# is at least s_i and at most u_i.


def fitness_levels_upper(levels: Levels) -> float:
    """A run waits at most once on each level from its start up: E[T] <= sum of P(start <= i) / s_i."""
    return _sum_of_quotients(levels.start.cumsum(), levels.leave_per_evaluation.least)


def fitness_levels_lower(levels: Levels) -> float:
    """A run must at least leave its first level: E[T] >= sum of P(start = i) / u_i."""
    return _sum_of_quotients(levels.start, levels.leave_per_evaluation.greatest)


def visit_probabilities_upper(levels: Levels, visit: np.ndarray) -> float:
    """Doerr and Kötzing (2021): if level i is visited with chance v_i, then E[T] <= sum of v_i / s_i."""
    return _sum_of_quotients(visit, levels.leave_per_evaluation.least)


def visit_probabilities_lower(levels: Levels, visit: np.ndarray) -> float:
    """Likewise, E[T] >= sum of v_i / u_i."""
    return _sum_of_quotients(visit, levels.leave_per_evaluation.greatest)


def viscosity_lower(levels: Levels) -> float:
    """Sudholt (2013): if a jump that gets as far as a level stops there with a chance of at least chi, then

    E[T] >= sum of (P(start = i) + chi P(start < i)) / u_i.
    """
    start_below = levels.start.cumsum() - levels.start
    visit = levels.start + _viscosity(levels) * start_below
    return _sum_of_quotients(visit, levels.leave_per_evaluation.greatest)


def _viscosity(levels: Levels) -> float:
    """chi: the least chance that a jump stops on a level, given that it gets that far."""
    jumps = levels.jumps
    this_far = _at_least_this_far(jumps)
    leave = np.bincount(jumps.state, jumps.chance, len(levels.states))
    matters = this_far > _RARE_JUMP * leave[jumps.state]
    if np.any(matters & _flies_over_a_level(levels)):
        return 0.0
    stops = jumps.chance / np.maximum(this_far, 1e-300)
    return float(np.min(stops, where=matters, initial=1))


def _at_least_this_far(jumps: Jumps) -> np.ndarray:
    """For each jump, its chance plus those of the longer jumps from the same state."""
    every = np.arange(len(jumps.state))
    longest = np.flatnonzero(np.diff(jumps.state, append=-1))  # the last jump of each state
    longer_ones = longest[np.searchsorted(longest, every)] - every
    total = jumps.chance.copy()
    for count in range(1, int(longer_ones.max(initial=0)) + 1):
        these = np.flatnonzero(longer_ones == count)
        total[these] += total[these + 1]
    return total


def _flies_over_a_level(levels: Levels) -> np.ndarray:
    """For each jump, whether the level just before its end is one on which no jump from its state stops."""
    jumps = levels.jumps
    origin = np.searchsorted(levels.target_of_level, levels.target_of_state[jumps.state])
    end = np.searchsorted(levels.target_of_level, jumps.target)
    is_shortest = np.diff(jumps.state, prepend=-1) > 0
    end_of_next_shorter = np.where(is_shortest, origin, np.roll(end, 1))
    return np.asarray(end > end_of_next_shorter + 1)


# Drift. X is a potential that is 0 at the last target, and X_0 is its value at the start.


def additive_drift_upper(drift: Drift) -> float:
    """If the drift is at least delta > 0 in every state, then E[T] <= E[X_0] / delta."""
    if not drift.at_start > 0:
        return math.inf
    return _sum_of_quotients(drift.at_start, drift.least.min())


def additive_drift_lower(drift: Drift) -> float:
    """If the drift is at most delta in every state, then E[T] >= E[X_0] / delta."""
    return _sum_of_quotients(drift.at_start, drift.greatest.max())


def relative_drift(drift: Drift) -> np.ndarray:
    """For each level, the least drift as a share of the potential; all 0 unless the potential is positive."""
    if not drift.potential.min() > 0:
        return np.zeros(len(drift.potential))
    return np.asarray(drift.least / drift.potential)


def multiplicative_drift_upper(levels: Levels, drift: Drift) -> float:
    """If X >= x_min > 0 before the target, and the drift is at least delta X, then

    E[T] <= E[1 + ln(X_0 / x_min)] / delta.
    """
    x_min = drift.potential.min()
    if not x_min > 0:
        return math.inf
    delta = relative_drift(drift).min()
    return _sum_of_quotients(levels.start @ (1 + np.log(drift.potential / x_min)), delta)


def multiplicative_drift_lower(levels: Levels) -> float:
    """Witt (2013), for a distance X that never rises, and is scaled so that its least positive value is 1.

    Let beta and delta be in (0, 1]. If in every state with X > x_min a generation lowers X by at most delta X
    on average, and by beta X or more with a chance of at most beta delta / ln X, then it takes at least

        E[ln(X_0 / x_min)] / delta * (1 - beta) / (1 + beta)

    generations. This tries a grid of beta and x_min, each with the least delta that meets both conditions.
    """
    jumps = levels.jumps
    unit = levels.distance[-2]
    x = levels.distance[levels.target_of_state] / unit
    x_of_level = levels.distance[levels.target_of_level] / unit
    drift = levels.fitness_drift * levels.cost / unit  # per generation
    length = x[jumps.state] - levels.distance[jumps.target] / unit

    generations = 0.0
    for beta in np.geomspace(1e-3, 0.9, 30):
        is_long = length >= beta * x[jumps.state]
        chance_of_long = np.bincount(jumps.state, np.where(is_long, jumps.chance, 0), len(x))
        least_delta = np.maximum(drift / x, chance_of_long * np.log(x) / beta)
        for x_min in np.unique(np.geomspace(1, x.max(), 40).round())[:-1]:
            delta = least_delta[x > x_min].max(initial=0)
            if 0 < delta <= 1:
                logarithm = levels.start @ np.log(np.maximum(x_of_level / x_min, 1))
                generations = max(generations, logarithm / delta * (1 - beta) / (1 + beta))

    cheapest_generation = 1 if isinstance(levels.chain.cost, RandomCost) else levels.cost.min()
    return float(generations * cheapest_generation)


def variable_drift_upper(levels: Levels, drift: Drift) -> float:
    """If the `drift` of the distance X is at least h(X) > 0, and h grows with X, then

        E[T] <= E[the integral of 1/h from 0 to X_0].

    The best h on a level is the least drift on it and on all levels that are further from the target.
    """
    if not drift.least.min() > 0:
        return math.inf
    h = np.minimum.accumulate(drift.least)
    return _sum_of_quotients(levels.start.cumsum() * levels.gap_to_next, h)


def variable_drift_lower(levels: Levels, drift: Drift) -> float:
    """Additive drift for a new potential: the integral of 1/h from 0 to X, where h is the greatest `drift` of
    the distance X on each level."""
    if not drift.greatest.min() > _SMALLEST_DRIFT:
        return 0.0
    pieces = np.zeros(len(levels.distance))
    with np.errstate(over="ignore"):
        pieces[levels.target_of_level] = levels.gap_to_next / drift.greatest
    integral = pieces[::-1].cumsum()[::-1]
    return additive_drift_lower(levels.drift_of(integral))
