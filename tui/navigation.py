"""Moves of the cursor and of the visible window: each takes a view and gives the next."""

from dataclasses import replace
from typing import Any

from tui.scene import Scene
from tui.setup import View

Window = tuple[float, float]


def at_level(scene: Scene, view: View, level: Any) -> View:
    """The cursor on the nearest level, with the window moved along if it would leave it."""
    above = scene.index(level)
    at = min((max(above - 1, 0), above), key=lambda i: abs(scene.targets[i] - level))
    level, window = scene.targets[at : at + 1].tolist()[0], view.window
    if window and view.tab == "profile":
        shift = float(level - min(max(level, window[0]), window[1]))
        window = window[0] + shift, window[1] + shift
    return replace(
        view, level=level, window=None if view.tab == "distribution" and level != view.level else window
    )


def stepped(scene: Scene, view: View, direction: int, fine: bool) -> View:
    """By one level, or by about a hundredth of those in sight."""
    first, last = (
        map(scene.index, view.window)
        if view.window and view.tab == "profile"
        else (scene.first, len(scene.targets) - 1)
    )
    at = scene.index(view.level) + direction * (1 if fine else max(1, (last - first) // 100))
    return at_level(
        scene, view, scene.targets[min(max(at, min(1, len(scene.targets) - 1)), len(scene.targets) - 1)]
    )


def windowed(view: View, wanted: Window, whole: Window) -> View:
    """As close to `wanted` as the range of the data allows."""
    width = max(wanted[1] - wanted[0], 2, 1e-9 * abs(whole[1]))
    if width >= whole[1] - whole[0]:
        return replace(view, window=None, focus=())
    left = min(max((wanted[0] + wanted[1] - width) / 2, whole[0]), whole[1] - width)
    return replace(view, window=(left, left + width))


def zoomed(view: View, factor: float, whole: Window) -> View:
    left, right = view.window or whole
    centre = (
        float(view.level) if view.tab == "profile" and left <= view.level <= right else (left + right) / 2
    )
    return windowed(view, (centre - (right - left) * factor / 2, centre + (right - left) * factor / 2), whole)


def at_crossover(scene: Scene, view: View, crossover: Any) -> View:
    level, whole = crossover.last_target, (float(scene.targets[0]), float(scene.targets[-1]))
    reach = max((whole[1] - float(scene.targets[scene.first])) / 12, 3)
    focus = scene.color(crossover.faster_below), scene.color(crossover.faster_above)
    return windowed(
        replace(view, tab="profile", level=level, focus=focus), (level - reach, level + reach), whole
    )


def next_crossover(scene: Scene, view: View, direction: int) -> Any:
    """The one under the cursor comes first, unless the view is on it already. It wraps around."""
    ordered = scene.crossovers[::direction]
    ahead = (
        c
        for c in ordered
        if (c.last_target - view.level) * direction > 0 or (c.last_target == view.level and not view.focus)
    )
    return next(ahead, ordered[0])
