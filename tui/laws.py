"""The exact curves of the tabs other than the profile. They are slow, so they are made in the background."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

import markov

from .scene import Crossing, Scene
from .setup import View

SMALLEST_BUDGET = 2
BUDGET_POINTS = 160
_DISTRIBUTION_POINTS = 300

# The axis of the distributions spans these quantiles. The one in the middle is for a law that has no last
# one, since many of its runs never arrive.
_SPANNED_QUANTILES = [0.0005, 0.3, 0.999]

_MOST_REFINED_CHANGES = 6  # so many changes of the lead get further budgets around them
ZOOM_ON_A_CHANGE = 24  # a jump to one shows the axis' length over this on each side of it
_ROUNDING = 1e-11  # of the mean time; two times on a level that are closer than that are a tie


class Hybrid(NamedTuple):
    """It runs one algorithm below `level` and another from there on. That takes `mean` evaluations, and
    `saves` so many against the better of the two alone."""

    level: float
    mean: float
    saves: float


@dataclass(frozen=True)
class Laws:
    """For each label, the values `y` and perhaps their deviations `sd`, all of the length of `x`, and the
    `crossings` of those curves. On the levels tab, `hybrids` has the best one for each pair that crosses.

    They fill in step by step. So some labels may be missing, and the crossings are unknown unless it
    `has_crossings`.
    """

    x: np.ndarray = field(default_factory=lambda: np.zeros(0))
    y: dict[str, np.ndarray] = field(default_factory=dict)
    sd: dict[str, np.ndarray] = field(default_factory=dict)
    crossings: list[Crossing] = field(default_factory=list)
    has_crossings: bool = False
    hybrids: dict[tuple[str, str], Hybrid] = field(default_factory=dict)
    why_no_hybrid: str = ""  # for the first pair that has none


def exact_laws(scene: Scene, view: View) -> Iterator[Laws]:
    """Again and again, each time with one more curve, and at last with what takes longest."""
    if view.tab == "distribution":
        yield from _distributions(scene, view)
    elif view.tab == "budget":
        yield from _fixed_budgets(scene, view)
    elif len(scene.targets) > 1:  # else a run starts at its target, and spends no time on any level
        laws, pairs = _times_on_levels(scene)
        yield laws
        yield _with_hybrids(scene, laws, pairs)
    else:
        yield Laws(has_crossings=True)


def _quickest_first(scene: Scene) -> list[str]:
    """The labels of the curves. The work on one grows with the states of its chain."""
    return sorted(scene.drawn, key=lambda label: scene.drawn[label].chain.size)


def _distributions(scene: Scene, view: View) -> Iterator[Laws]:
    """The chance that the cursor's level is reached within x evaluations. The axis grows with each law."""
    laws = {}
    quantiles = np.zeros(0)
    for label in _quickest_first(scene):
        laws[label] = scene.drawn[label].distribution(view.level)
        quantiles = np.append(quantiles, laws[label].ppf(_SPANNED_QUANTILES))
        finite = quantiles[np.isfinite(quantiles)]
        first, last = (finite.min(), finite.max()) if len(finite) else (0, 100)
        x = np.unique(np.rint(np.linspace(first, last + 1, _DISTRIBUTION_POINTS)))
        yield Laws(x, {label: laws[label].roughly.cdf(x) for label in scene.drawn if label in laws})


def _fixed_budgets(scene: Scene, view: View) -> Iterator[Laws]:
    """The fitness after x evaluations. The last time, with the changes of the lead."""
    end = _largest_budget(scene)
    grid = np.append(np.linspace(SMALLEST_BUDGET, end, BUDGET_POINTS), view.budget or SMALLEST_BUDGET)
    laws = Laws()
    for laws in _fitness_after(scene, grid):
        yield laws

    changes = markov.lead_changes(scene.runtimes, int(end))
    if not changes:
        yield replace(laws, has_crossings=True)
        return
    budgets = [grid, np.array([change.last_budget for change in changes], dtype=float)]
    offsets = np.append(np.linspace(-end, end, 21) / ZOOM_ON_A_CHANGE, 1)  # 1 is the first of the new leader
    for change in changes[:_MOST_REFINED_CHANGES]:
        nearby = change.last_budget + offsets
        budgets.append(nearby[nearby < end])
    crossings = [Crossing(change.last_budget, change.ahead_before, change.ahead_after) for change in changes]
    *_, refined = _fitness_after(scene, np.concatenate(budgets))
    yield replace(refined, crossings=crossings, has_crossings=True)


def _largest_budget(scene: Scene) -> float:
    """A little past the longest mean time that is finite."""
    means = [runtime.mean() for runtime in scene.runtimes.values()]
    finite = [float(min(mean, 1e99)) for mean in means if mean != math.inf]
    return 1.2 * max(finite, default=1000) + 5


def _fitness_after(scene: Scene, budgets: np.ndarray) -> Iterator[Laws]:
    """With one more curve each time."""
    initial_points = (runtime.offset for runtime in scene.drawn.values())  # each budget must pay for those
    x = np.unique(np.rint(budgets).clip(max(SMALLEST_BUDGET, *initial_points, 0)))
    laws = {}
    for label in _quickest_first(scene):
        laws[label] = scene.drawn[label].budget(x)
        ready = [one for one in scene.drawn if one in laws]
        yield Laws(x, y={one: laws[one].mean for one in ready}, sd={one: laws[one].sd for one in ready})


def _times_on_levels(scene: Scene) -> tuple[Laws, list[tuple[str, str]]]:
    """The time on a level is what the profile gains from there to the next.

    With these laws come the pairs of labels that cross, in the order of the algorithms.
    """
    with np.errstate(invalid="ignore"):  # a time may be infinite
        times = {label: np.diff(runtime.profile.mean) for label, runtime in scene.drawn.items()}
        crossings = []
        for one, other in itertools.combinations(scene.runtimes, 2):
            crossings += _crossings_of_times(scene, one, other, gap=times[one] - times[other])
    pairs = list(dict.fromkeys(crossing.pair for crossing in crossings))
    levels = scene.targets[:-1].astype(float)
    return Laws(levels, times, crossings=sorted(crossings), has_crossings=True), pairs


def _crossings_of_times(scene: Scene, one: str, other: str, gap: np.ndarray) -> list[Crossing]:
    """Where the `gap`, the time of `one` on each level less that of the `other`, changes its sign."""
    smaller_mean = np.fmin(scene.runtimes[one].profile.mean[1:], scene.runtimes[other].profile.mean[1:])
    is_in_sight = np.arange(len(gap)) >= scene.first - 1
    untied = np.flatnonzero((np.abs(gap) > _ROUNDING * smaller_mean) & is_in_sight)
    before_a_change = untied[:-1][np.diff(np.sign(gap[untied])) != 0]
    crossings = []
    for index in before_a_change:
        below, above = (one, other) if gap[index] < 0 else (other, one)
        crossings.append(Crossing(scene.level(index), below, above))
    return crossings


def _with_hybrids(scene: Scene, laws: Laws, pairs: list[tuple[str, str]]) -> Laws:
    hybrids = {}
    why_not = ""
    for below, above in pairs:
        try:
            best = markov.best_switch(scene.runtimes[below], scene.runtimes[above])
        except markov.MarkovError as error:
            why_not = why_not or str(error)
        else:
            hybrids[below, above] = Hybrid(best.level, best.mean, best.saves)
    return replace(laws, hybrids=hybrids, why_no_hybrid=why_not)
