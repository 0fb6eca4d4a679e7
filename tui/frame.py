"""A scene in a view, with the curves of its tab."""

from dataclasses import dataclass

import numpy as np

from markov import Curve

from . import evidence
from .laws import BUDGET_POINTS, SMALLEST_BUDGET, Laws
from .scene import GHOST, Crossing, Estimate, Sample, Scene
from .setup import View
from .values import Level, Place, Window


@dataclass(frozen=True, kw_only=True)
class Frame:
    """All that one picture is drawn from.

    The `exact` and the `empirical` curves share their `x`. They are as they were computed, and not yet set
    against the baseline. `selected` is the index of the selected algorithm.
    """

    scene: Scene
    view: View
    laws: Laws
    selected: int
    x: np.ndarray
    exact: list[Curve]
    empirical: list[Curve]

    @classmethod
    def of(cls, scene: Scene, view: View, laws: Laws, selected: int) -> "Frame":
        x = _axis(scene, view, laws)
        if view.tab == "profile":
            means = {label: runtime.profile.mean for label, runtime in scene.drawn.items()}
            exact = _exact_curves(scene, x, means, style="profile")
            empirical = [_empirical_profile(sample, x) for sample in scene.samples.values()]
        else:
            exact = _exact_curves(scene, x, laws.y, style="line")
            empirical = _empirical_laws(scene, view, x)
        return cls(
            scene=scene, view=view, laws=laws, selected=selected, x=x, exact=exact, empirical=empirical
        )

    @property
    def own_crossings(self) -> list[Crossing]:
        """Those of this tab's exact curves."""
        return self.scene.crossings if self.view.tab == "profile" else self.laws.crossings

    @property
    def crossings(self) -> list[Crossing]:
        """Those that are listed, the rare ones last. The distribution borrows those of the profiles."""
        crossings = self.scene.crossings if self.view.tab == "distribution" else self.own_crossings
        return sorted(crossings, key=lambda crossing: crossing.rare)

    @property
    def knows_its_crossings(self) -> bool:
        return self.view.tab in ("profile", "distribution") or self.laws.has_crossings

    @property
    def has_all_curves(self) -> bool:
        return len(self.exact) == len(self.scene.drawn)

    @property
    def cursor(self) -> Place:
        """A level, or on its tab a budget. Until one is chosen, that is the first change of the lead, or else
        the middle of the axis."""
        if self.view.tab != "budget":
            return _level_of(self.view)
        usual = self.crossings[0].last if self.crossings else self.x[len(self.x) // 2]
        return int(self.x[self.nearest(self.view.budget or usual)])

    @property
    def whole(self) -> Window:
        """The range of x that is shown without any zoom."""
        first = min(self.scene.first, len(self.x) - 1) if self.view.by_level else 0
        left = float(self.x[first])
        return left, max(float(self.x[-1]), left + 1)

    @property
    def window(self) -> Window:
        """The range of x that is shown."""
        return self.view.window or self.whole

    def nearest(self, place: Place) -> int:
        """The index of the x that is nearest to a place."""
        return int(np.abs(self.x - float(place)).argmin())


def _level_of(view: View) -> Level:
    assert view.level is not None  # the cursor is placed as soon as there is a scene
    return view.level


def _axis(scene: Scene, view: View, laws: Laws) -> np.ndarray:
    """The x of the tab's curves. It is never empty."""
    if view.tab == "profile":
        return scene.targets.astype(float)
    if laws.y:
        x = laws.x
    elif view.tab == "levels":
        x = scene.targets[:-1].astype(float)
    else:  # there are no exact laws, or not yet
        longest_run = max((sample.kept.evaluations.max() for sample in scene.samples.values()), default=1)
        x = np.unique(np.rint(np.linspace(SMALLEST_BUDGET, longest_run + 3, BUDGET_POINTS)))
    return x if len(x) else np.zeros(1)


def _exact_curves(scene: Scene, x: np.ndarray, values: dict[str, np.ndarray], style: str) -> list[Curve]:
    return [
        Curve(label, x, y, color=scene.color(label), style="dashed" if label == GHOST else style)
        for label, y in values.items()
    ]


def _empirical_profile(sample: Sample, x: np.ndarray) -> Curve:
    profile = sample.profile
    return Curve(
        sample.label, x, profile.mean, color=sample.color, style="profile", low=profile.low, high=profile.high
    )


def _empirical_laws(scene: Scene, view: View, x: np.ndarray) -> list[Curve]:
    if len(scene.targets) == 1:
        return []
    runtimes_suffice = view.tab == "distribution" and view.level == scene.targets[-1]
    curves = []
    for sample in scene.samples.values():
        if sample.traced or runtimes_suffice:
            y, margin = _cached_estimate(sample, scene, view, x)
            curves.append(Curve(sample.label, x, y, color=sample.color, low=y - margin, high=y + margin))
    return curves


def _cached_estimate(sample: Sample, scene: Scene, view: View, x: np.ndarray) -> Estimate:
    """It takes a pass over the runs, which is too slow for every move of the cursor."""
    level = view.level if view.tab == "distribution" else None
    question = (view.tab, level, x.tobytes())
    if question not in sample.cache:
        sample.cache.clear()
        sample.cache[question] = _estimate(sample, scene, view, x)
    return sample.cache[question]


def _estimate(sample: Sample, scene: Scene, view: View, x: np.ndarray) -> Estimate:
    if view.tab == "levels":
        return evidence.times_on_levels(sample.kept, scene.targets)
    offspring = x - sample.offset
    if view.tab == "budget":
        return evidence.fitness_after(sample.kept, offspring, last_target=scene.targets[-1])
    target = scene.targets[scene.index(_level_of(view))]
    return evidence.share_arrived(sample.kept, offspring, target)
