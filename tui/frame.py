"""The two panels of each tab, as plain curves. The screen and the exported figure both draw these."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from markov import Curve, Panel

from .laws import Laws
from .scene import GHOST, Crossing, Sample, Scene
from .setup import View


def _exact(scene: Scene, x: np.ndarray, values: dict[str, np.ndarray], style: str = "line") -> list[Curve]:
    return [
        Curve(label, x, y, scene.color(label), "dashed" if label == GHOST else style)
        for label, y in values.items()
    ]


def _observed(sample: Sample, scene: Scene, view: View, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The values of the runs, and half of their 95% intervals."""
    runs, count = sample.kept, len(sample.kept)
    if view.tab == "distribution":
        times = runs.hitting_times(scene.targets[[scene.index(view.level)]])[:, 0]
        y = np.searchsorted(np.sort(times), x - sample.offset, side="right") / count
        y[x - sample.offset > runs.evaluations[np.isnan(times)].min(initial=2**62)] = (
            np.nan
        )  # a run was stopped
        return y, 1.96 * np.sqrt(y * (1 - y) / count)
    if view.tab == "levels":
        each = np.diff(runs.part(0, 1 + 2**21 // len(scene.targets)).hitting_times(scene.targets))
    else:
        each = np.minimum(runs.part(0, 1000).fitness_at(x - sample.offset), float(scene.targets[-1]))
    from scipy.special import stdtrit

    return each.mean(axis=0), stdtrit(len(each) - 1, 0.975) * each.std(axis=0) / math.sqrt(
        max(len(each) - 1, 1)
    )


@dataclass(frozen=True)
class Data:
    """The curves of a tab as they are, over a shared `x`, and where the exact ones cross."""

    x: np.ndarray
    exact: list[Curve]
    empirical: list[Curve]
    crossings: list[Crossing]

    @classmethod
    def of(cls, scene: Scene, view: View, laws: Laws) -> "Data":
        samples, x = scene.samples.values(), scene.targets.astype(float)
        if view.tab == "profile":
            exact = _exact(scene, x, {label: r.profile.mean for label, r in scene.drawn.items()}, "profile")
            seen = [
                Curve(s.label, x, s.profile.mean, s.color, "profile", s.profile.low, s.profile.high)
                for s in samples
            ]
            return cls(x, exact, seen, scene.crossings)
        longest = max((sample.kept.evaluations.max() for sample in samples), default=1)
        x = (
            laws.x
            if laws.y
            else x[:-1]
            if view.tab == "levels"
            else np.unique(np.rint(np.linspace(2, longest + 3, 160)))
        )
        x, seen = x if len(x) else np.zeros(1), []
        at_end = view.tab == "distribution" and view.level == scene.targets[-1]
        for sample in (sample for sample in samples if (sample.traced or at_end) and len(scene.targets) > 1):
            if (key := (view.tab, view.tab == "distribution" and view.level, x.tobytes())) not in sample.seen:
                sample.seen.clear()
                sample.seen[key] = _observed(sample, scene, view, x)
            y, half = sample.seen[key]
            seen.append(Curve(sample.label, x, y, sample.color, "line", y - half, y + half))
        return cls(x, _exact(scene, x, laws.y), seen, laws.crossings)

    def index(self, place: Any) -> int:
        return int(np.abs(self.x - float(place)).argmin())

    def whole(self, scene: Scene, view: View) -> tuple[float, float]:
        first = float(self.x[min(scene.first, len(self.x) - 1) if view.by_level else 0])
        return first, max(float(self.x[-1]), first + 1)


def _relative(curves: list[Curve], base: Any, mode: str) -> list[Curve]:
    def against(values: Any) -> Any:
        with np.errstate(all="ignore"):
            return values if values is None else values / base if mode == "ratio" else values - base

    return [replace(c, y=against(c.y), low=against(c.low), high=against(c.high)) for c in curves]


def panels(scene: Scene, view: View, data: Data) -> tuple[Panel, Panel]:
    """Exact and empirical, on the same axes. Exact curves are never set against simulated ones, so a
    baseline without a chain gives way to the first algorithm that has one."""
    exact, empirical, mode = data.exact, data.empirical, "time" if view.tab == "distribution" else view.mode
    what = {
        "profile": "evaluations",
        "distribution": f"P(level {view.level} reached)",
        "budget": "fitness",
        "levels": "time on the level",
    }[view.tab]
    bases = sorted(exact or empirical, key=lambda curve: curve.label != scene.setup.labels[view.baseline])
    if mode != "time" and bases:
        exact, empirical = (_relative(curves, bases[0].y, mode) for curves in (exact, empirical))
        what = f"{what} {'÷' if mode == 'ratio' else '−'} {bases[0].label}"
    if mode == "time" and view.log and view.tab == "profile" and any(np.isnan(c.y).any() for c in exact):
        exact = [replace(curve, y=scene.drawn[curve.label].profile.log10_mean) for curve in exact]
        what, empirical, mode = "log10 of the evaluations", [], "logarithms"
    window = view.window or data.whole(scene, view)
    log = mode == "ratio" or (mode == "time" and view.log and view.tab != "distribution")
    own, of_profiles = (
        [c for c in some if window[0] <= c.last <= window[1]] for some in (data.crossings, scene.crossings)
    )
    focus = view.focus or {scene.color(label) for c in own for label in c[1:] if mode != "time"}
    shown = [curve for curve in exact if curve.color in focus or not focus]
    limits = _fitting(shown + empirical * (not exact or bool(scene.setup.logs)), window, log)
    xlabel = {"profile": "target fitness", "levels": "level"}.get(view.tab, "evaluations")
    marks, turns = (
        [c.last for c in some] for some in ((of_profiles, own) if view.tab == "levels" else (own, []))
    )
    left = Panel(xlabel, what, exact, log, False, marks, window, limits, "exact", turns)
    return left, replace(left, curves=empirical, title="empirical")


def _fitting(curves: list[Curve], window: tuple[float, float], log: bool) -> tuple[float, float]:
    seen = []
    for curve in curves:
        first, last = np.searchsorted(curve.x, [math.floor(window[0]), math.ceil(window[1])])
        y = np.append(
            curve.y[first : last + 1 : 1 + (last - first) // 2000], curve.y[min(last, len(curve.y) - 1)]
        )
        y = y[np.isfinite(y) & (np.abs(y) < 1e290) & ((y > 1e-290) | (not log))]
        seen += [*(np.log10 if log else np.asarray)([y.min(), y.max()])] if len(y) else []  # type: ignore[operator]
    low, high = (min(seen), max(seen)) if seen else (0, 1)
    margin = max(0.07 * (high - low), 1e-9 * abs(high)) if high > low else 0.1
    return (10 ** (low - margin), 10 ** min(high + margin, 300)) if log else (low - margin, high + margin)
