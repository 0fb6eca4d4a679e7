"""The two panels of each tab, as plain curves. The screen and the exported figure both draw these."""

import dataclasses
import math
from typing import Any

import numpy as np

from markov import Curve, Panel
from tui.scene import Scene
from tui.setup import View

Laws = dict[str, tuple[np.ndarray, np.ndarray]]  # label: (x, y), on a shared x


def exact_laws(scene: Scene, tab: str, level: Any) -> Laws:
    """The slow part of the distribution and budget tabs."""
    runtimes = scene.runtimes
    if tab == "distribution":
        laws = {label: runtime.distribution(level) for label, runtime in runtimes.items()}
        ends = np.array([law.ppf([0.0005, 0.3, 0.999]) for law in laws.values()]).ravel()
        ends = ends[np.isfinite(ends)] if np.isfinite(ends).any() else np.array([0, 100])
        x = np.unique(np.rint(np.linspace(ends.min(), ends.max() + 1, 300)))
        return {label: (x, law.cdf(x)) for label, law in laws.items()}
    longest = max(
        (float(min(r.mean(), 1e99)) for r in runtimes.values() if r.mean() != math.inf), default=1000
    )
    x = np.unique(np.rint(np.linspace(2, 1.2 * longest + 5, 160)))
    return {label: (x, runtime.budget(x).mean) for label, runtime in runtimes.items()}


def _relative(curves: list[Curve], base: Any, mode: str) -> list[Curve]:
    def against(values: Any) -> Any:
        with np.errstate(all="ignore"):
            return values if values is None else values / base if mode == "ratio" else values - base

    return [dataclasses.replace(c, y=against(c.y), low=against(c.low), high=against(c.high)) for c in curves]


def _profiles(scene: Scene) -> tuple[list[Curve], list[Curve]]:
    x = scene.targets if scene.targets.dtype != object else scene.targets.astype(float)
    exact = [
        Curve(label, x, runtime.profile.mean, scene.color(label)) for label, runtime in scene.runtimes.items()
    ]
    return exact, [
        Curve(s.label, x, s.profile.mean, s.color, "line", s.profile.low, s.profile.high)
        for s in scene.samples.values()
    ]


def _over_time(scene: Scene, view: View, laws: Laws) -> tuple[list[Curve], list[Curve]]:
    exact, empirical = [Curve(label, x, y, scene.color(label)) for label, (x, y) in laws.items()], []
    longest = max((sample.kept.evaluations.max() for sample in scene.samples.values()), default=1)
    x = exact[0].x if exact else np.unique(np.rint(np.linspace(2, longest + 3, 160)))
    at_end = view.tab == "distribution" and view.level == scene.targets[-1]
    for sample in (sample for sample in scene.samples.values() if sample.traced or at_end):
        runs, count = sample.kept, len(sample.kept)
        if view.tab == "distribution":
            times = runs.hitting_times(scene.targets[[scene.index(view.level)]])[:, 0]
            y = np.searchsorted(np.sort(times), x - sample.offset, side="right") / count
            y[x - sample.offset > runs.evaluations[np.isnan(times)].min(initial=2**62)] = (
                np.nan
            )  # a run was stopped
            half = 1.96 * np.sqrt(y * (1 - y) / count)
        else:
            fitness = np.minimum(runs.part(0, 1000).fitness_at(x - sample.offset), float(scene.targets[-1]))
            y, half = fitness.mean(axis=0), 1.96 * fitness.std(axis=0) / math.sqrt(max(len(fitness) - 1, 1))
        empirical.append(Curve(sample.label, x, y, sample.color, "line", y - half, y + half))
    return exact, empirical


def panels(scene: Scene, view: View, laws: Laws) -> tuple[Panel, Panel]:
    """Exact and empirical, on the same axes. Both are relative to the exact baseline if there is one."""
    exact, empirical = _profiles(scene) if view.tab == "profile" else _over_time(scene, view, laws)
    name, mode = scene.setup.labels[view.baseline], "time" if view.tab == "distribution" else view.mode
    what = {"profile": "evaluations", "distribution": f"P(level {view.level} reached)", "budget": "fitness"}[
        view.tab
    ]
    base = next((curve.y for curve in exact + empirical if curve.label == name), None)
    if mode != "time" and base is not None:
        mode = "difference" if view.tab == "budget" else mode
        exact, empirical = _relative(exact, base, mode), _relative(empirical, base, mode)
        what = f"{what} {'÷' if mode == 'ratio' else '−'} {name}"
    if (
        mode == "time"
        and view.log
        and view.tab == "profile"
        and any(np.isnan(curve.y).any() for curve in exact)
    ):
        exact = [
            dataclasses.replace(curve, y=scene.runtimes[curve.label].profile.log10_mean) for curve in exact
        ]
        what, empirical, mode = "log10 of the evaluations", [], "logarithms"
    xs = [curve.x for curve in exact + empirical] or [scene.targets]
    first = float(xs[0][min(scene.first, len(xs[0]) - 1) if view.tab == "profile" else 0])
    window = view.window or (first, max(float(xs[0][-1]), first + 1))
    log = mode == "ratio" or (mode == "time" and view.log and view.tab != "distribution")
    crossing = [
        c for c in scene.crossovers if window[0] <= c.last_target <= window[1] and view.tab == "profile"
    ]
    focus = view.focus or {
        scene.color(label) for c in crossing for label in (c.faster_below, c.faster_above) if mode != "time"
    }
    shown = [curve for curve in exact if curve.color in focus or not focus] + empirical * (
        not exact or bool(scene.setup.logs)
    )
    xlabel, limits = (
        "target fitness" if view.tab == "profile" else "evaluations",
        _fitting(shown, window, log),
    )
    marks = [crossover.last_target for crossover in crossing]
    left = Panel(xlabel, what, exact, log, False, marks, window, limits, "exact")
    return left, dataclasses.replace(left, curves=empirical, title="empirical")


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
