"""Moves of the cursor and of the visible window. Each gives the next view, and changes nothing itself."""

from collections.abc import Callable
from dataclasses import replace

from .frame import Frame
from .laws import ZOOM_ON_A_CHANGE
from .scene import Crossing, Scene
from .setup import View
from .values import Level, Place, Window

_STEPS_ACROSS = 100  # so many presses of an arrow key cross the window
_ZOOM_ON_A_CROSSOVER = 12  # a jump to one shows the axis' length over this on each side of it
_LEAST_REACH = 3  # but at least so much
_NARROWEST_WINDOW = 2


# The cursor


def at_level(scene: Scene, view: View, level: Level) -> View:
    """With the cursor on the nearest level."""
    above = scene.index(level)
    below = max(above - 1, 0)
    nearest = scene.level(min(below, above, key=lambda index: abs(scene.targets[index] - level)))
    window = view.window
    if view.by_level:
        window = _following(window, nearest)
    elif view.tab == "distribution" and nearest != view.level:
        window = None  # another level takes another time
    return replace(view, level=nearest, window=window)


def at_place(frame: Frame, place: Place) -> View:
    """With the tab's cursor on the nearest level or budget."""
    view = frame.view
    if view.tab != "budget":
        return at_level(frame.scene, view, place)
    budget = int(frame.x[frame.nearest(place)])
    return replace(view, budget=budget, window=_following(view.window, budget))


def _following(window: Window | None, cursor: Place) -> Window | None:
    """The window, moved along if the cursor would leave it."""
    if not window:
        return None
    left, right = window
    shift = float(cursor - min(max(cursor, left), right))
    return left + shift, right + shift


def stepped(frame: Frame, direction: int, fine: bool) -> View:
    """With the cursor moved by one point if `fine`, and else by about a hundredth of those in sight."""
    view = frame.view
    index_of: Callable[[Place], int]
    if view.tab == "budget":
        points = frame.x
        index_of = frame.nearest
        first_in_sight = 0
    else:
        points = frame.scene.targets
        index_of = frame.scene.index
        first_in_sight = frame.scene.first
    last = len(points) - 1
    in_sight = last - first_in_sight
    if view.window and view.tab != "distribution":  # whose window is no range of levels
        in_sight = index_of(view.window[1]) - index_of(view.window[0])
    stride = 1 if fine else max(1, in_sight // _STEPS_ACROSS)
    lowest = 0 if view.tab == "levels" else 1  # on the other tabs, nothing has happened at the first point
    index = index_of(frame.cursor) + direction * stride
    return at_place(frame, points[min(max(index, lowest), last)])


# The window


def windowed(view: View, wanted: Window, whole: Window) -> View:
    """With a window as close to the `wanted` one as the `whole` range of the data allows."""
    first, last = whole
    width = max(wanted[1] - wanted[0], _NARROWEST_WINDOW, 1e-9 * abs(last))  # its ends must differ as floats
    if width >= last - first:
        return replace(view, window=None, focus=())
    left = (wanted[0] + wanted[1] - width) / 2
    left = min(max(left, first), last - width)
    return replace(view, window=(left, left + width))


def zoomed(frame: Frame, factor: float) -> View:
    """With a window `factor` times as wide, around the cursor if that is in sight."""
    left, right = frame.window
    cursor = float(frame.cursor)
    cursor_in_sight = frame.view.tab != "distribution" and left <= cursor <= right
    centre = cursor if cursor_in_sight else (left + right) / 2
    reach = (right - left) * factor / 2
    return windowed(frame.view, (centre - reach, centre + reach), frame.whole)


def panned(frame: Frame, share: float) -> View:
    """With the window moved to the right by a share of its width."""
    left, right = frame.window
    shift = share * (right - left)
    return windowed(frame.view, (left + shift, right + shift), frame.whole)


# Crossings


def next_crossing(frame: Frame, direction: int) -> Crossing:
    """The one under the cursor comes first, unless the view is focused on it already. It wraps around, and
    leaves out the rare ones unless there are no others."""
    cursor = frame.cursor
    usual = [crossing for crossing in frame.crossings if not crossing.rare]
    crossings = (usual or frame.crossings)[::direction]
    for crossing in crossings:
        is_ahead = (crossing.last - cursor) * direction > 0
        if is_ahead or (crossing.last == cursor and not frame.view.focus):
            return crossing
    return crossings[0]


def at_crossing(frame: Frame, crossing: Crossing) -> View:
    """With the cursor on a crossing, and zoomed in. From the distribution, it goes to the profile."""
    scene = frame.scene
    view = replace(frame.view, window=None, focus=scene.colors(crossing))
    if view.tab == "distribution":
        view = replace(view, tab="profile")
    if view.tab == "budget":
        points = frame.x
        reach = float(points[-1] - points[0]) / ZOOM_ON_A_CHANGE
    else:
        points = scene.targets
        reach = float(points[-1] - points[scene.first]) / _ZOOM_ON_A_CROSSOVER
    reach = max(reach, _LEAST_REACH)
    view = at_place(replace(frame, view=view), crossing.last)
    whole = float(points[0]), float(points[-1])
    return windowed(view, (crossing.last - reach, crossing.last + reach), whole)


# A change of the scene


def carried_over(view: View, earlier: Scene | None, scene: Scene) -> View:
    """The view for a new scene, which is as like that of the `earlier` one as makes sense."""
    count = len(scene.setup.algorithms)
    if earlier and earlier.setup.problem != scene.setup.problem:
        view = replace(view, level=None, budget=None, window=None, focus=())
    elif earlier:
        view = _following_its_crossover(view, earlier, scene)
    if earlier and len(earlier.setup.algorithms) != count:
        view = replace(view, focus=())
    level = _opening_level(scene) if view.level is None else view.level
    nearest = at_level(scene, view, level).level
    return replace(view, level=nearest, baseline=min(view.baseline, count - 1))


def _following_its_crossover(view: View, earlier: Scene, scene: Scene) -> View:
    """A cursor that was on a crossover moves with it, if it is clear which one that has become."""
    if len(earlier.crossings) == len(scene.crossings):
        for old, new in zip(earlier.crossings, scene.crossings):
            if old.last == view.level:
                return at_level(scene, view, new.last)
    return view


def _opening_level(scene: Scene) -> Level:
    """That of the first crossover in sight, or else the last target."""
    first_in_sight = scene.level(scene.first)
    for crossing in scene.crossings:
        if crossing.last >= first_in_sight:
            return crossing.last
    return scene.level(-1)
