"""The bounds on P(T > t) that two proof methods give, with the best constants that the chain allows.

Both theorems count generations. If none costs more than c evaluations, then a run that is not done after t
evaluations has finished generations that cost at least t - c + 1 together. That time is `paid` below. Where a
theorem's conditions fail, its bound is 1.
"""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

import numpy as np

from markov.chains.chain import RandomCost
from markov.errors import MarkovError
from markov.resources import attempt
from markov.solvers.runtime import Runtime
from markov.theory.levels import Drift, Levels
from markov.theory.methods import relative_drift

TAIL_CONDITIONS = {
    "multiplicative drift": "the drift is at least a share of the distance, and no cost is random",
    "fitness levels": "the fitness never falls, every state can leave its level, and no cost is random",
    "your potential": "its drift is at least a share of it, and no cost is random",
}

_DEVIATIONS = (1, 3, 10)  # the usual times lie so far past the mean,
_CHANCES = (1e-2, 1e-6)  # and where each bound falls to these
_SECONDS_FOR_THE_EXACT_TAIL = 2  # by the estimates, unless the times were asked for
_LATEST = 1e100

_Bound = Callable[[float], float]  # of a time that was paid


@dataclass(frozen=True)
class TailBounds:
    """At the times `t`: the `exact` tail P(T > t), and the `upper` bound on it by each method. The exact tail
    is `nan` where it is out of reach, and 0 where it is below 1e-40. The methods that have `failed` give 1
    at any time."""

    t: np.ndarray
    exact: np.ndarray
    upper: dict[str, np.ndarray]
    failed: list[str]


def multiplicative_drift_tail(drift: Drift, paid: float) -> float:
    """Doerr and Goldberg (2013): if X >= x_min > 0 before the target, and the drift is at least delta X, then
    E[X] falls at least like e^(-delta t). By Markov's inequality,

        P(T > t) <= E[X_0] / x_min * e^(-delta t).
    """
    delta = relative_drift(drift).min()
    if not delta > 0:
        return 1.0
    return min(1.0, drift.at_start / drift.potential.min() * math.exp(-delta * paid))


def fitness_levels_tail(levels: Levels, paid: float) -> float:
    """Witt (2014): a run takes at most one geometric wait on each level from its start up. Let those end with
    the chances s_i in a generation. With m = sum of 1/s_i, v = sum of 1/s_i^2 and h = the least s_i,

        P(more than m + d generations) <= e^(-d/4 * min(d/v, h)).

    This is averaged over the start.
    """
    leave = levels.range_of(levels.leave).least
    if levels.chain.falls or not leave.min() > 1e-150:
        return 1.0
    m = _from_each_level_up(1 / leave)
    v = _from_each_level_up(1 / leave**2)
    h = np.minimum.accumulate(leave[::-1])[::-1]
    d = np.maximum(math.ceil(paid / levels.cost.max()) - m, 0)
    return min(1.0, float(levels.start @ np.exp(-d / 4 * np.minimum(d / v, h))))


def _from_each_level_up(values: np.ndarray) -> np.ndarray:
    return np.asarray(values[::-1].cumsum()[::-1])


def tail_bounds(
    runtime: Runtime, levels: Levels, drift: Drift, own: Drift | None, times: Sequence[int] | None
) -> TailBounds:
    """`drift` is that of the distance, and `own` that of the user's potential."""
    methods: dict[str, _Bound] = {
        "multiplicative drift": partial(multiplicative_drift_tail, drift),
        "fitness levels": partial(fitness_levels_tail, levels),
    }
    if own:
        methods["your potential"] = partial(multiplicative_drift_tail, own)
    if isinstance(levels.chain.cost, RandomCost):
        methods = dict.fromkeys(methods, lambda paid: 1.0)
    unpaid = runtime.offset + math.ceil(levels.cost.max()) - 1

    if times is None:
        reached = [_first_time(bound, chance) + unpaid for bound in methods.values() for chance in _CHANCES]
        t = _rounded_up([*_past_the_mean(runtime), *reached])
    else:
        t = np.array(sorted(set(times)), float)
    return TailBounds(
        t=t,
        exact=_exact_tail(runtime, t, is_optional=times is None),
        upper={
            name: np.array([bound(time - unpaid) if time >= unpaid else 1.0 for time in t.tolist()])
            for name, bound in methods.items()
        },
        failed=[name for name, bound in methods.items() if bound(_LATEST) == 1],
    )


def _past_the_mean(runtime: Runtime) -> list[float]:
    profile = runtime.profile
    return [profile.mean[-1] + deviations * profile.sd[-1] for deviations in _DEVIATIONS]


def _first_time(bound: _Bound, chance: float) -> float:
    """At which the bound is at most this chance, to about three digits; `inf` if there is none."""
    if bound(_LATEST) > chance:
        return math.inf
    low = 0.5
    high = _LATEST
    while high > 1.001 * low:
        middle = math.sqrt(low * high)
        if bound(middle) > chance:
            low = middle
        else:
            high = middle
    return high


def _rounded_up(times: list[float]) -> np.ndarray:
    """To whole numbers with two significant digits, each once."""
    finite = np.array([max(time, 1) for time in times if time < _LATEST])
    unit = 10 ** np.maximum(np.floor(np.log10(finite)) - 1, 0)
    return np.unique(np.ceil(finite / unit) * unit)


def _exact_tail(runtime: Runtime, times: np.ndarray, is_optional: bool) -> np.ndarray:
    if not is_optional:
        return runtime.distribution().sf(times)
    with suppress(MarkovError), attempt(_SECONDS_FOR_THE_EXACT_TAIL):
        return runtime.distribution().sf(times)
    return np.full(len(times), np.nan)
