"""The table of the places where two exact curves cross."""

from rich.text import Text

from .evidence import crossing_range
from .frame import Frame
from .plot import color_of
from .scene import Crossing, Ghost, Scene
from .table import Column, Table, name_cell, short

_ROOM_FOR_NAMES = 70  # cells; with less, an algorithm goes by its number
_MOST_ROWS = 50
_CELLS_AROUND_THE_TITLE = 4
_TITLES = {
    "profile": "Crossovers",
    "distribution": "Crossovers",
    "budget": "Changes of the lead",
    "levels": "Slopes cross",
}


class CrossoverTable(Table):
    def show(self, frame: Frame, room: int) -> int:
        """Returns the width that it takes."""
        scene = frame.scene
        tab = frame.view.tab
        wide = room >= _ROOM_FOR_NAMES
        crossings = frame.crossings[:_MOST_ROWS]
        columns = [
            Column("exact" if wide else "at", [_place(crossing) for crossing in crossings]),
            _pair_column(frame, crossings, wide),
        ]
        spare = []
        if tab == "levels":
            profiles = Column("profiles", [_where_the_profiles_cross(scene, one) for one in crossings])
            columns += [profiles, *_hybrid_columns(frame, crossings, digits=7 if wide else 5)]
            spare = [profiles.heading]
        elif tab != "budget":
            if scene.ghost:
                columns.append(Column("moved", [_moved(scene, scene.ghost, one) for one in crossings]))
            heading = "empirical (95%)" if wide else "runs (95%)"
            columns.append(Column(heading, [_in_the_runs(scene, one) for one in crossings], flush_left=True))
            spare = [heading]

        title = _TITLES[tab]
        if not crossings:
            title += ": none" if frame.knows_its_crossings else ": not known yet"
        self.border_title = title
        cursor = frame.cursor
        at_the_cursor = next((row for row, crossing in enumerate(crossings) if crossing.last == cursor), None)
        for_the_columns = self.fill(columns, spare=spare, room=room, selected=at_the_cursor)
        for_the_title = min(len(title) + _CELLS_AROUND_THE_TITLE, room)
        width = max(for_the_columns, for_the_title)
        self.styles.width = width
        return width


def _place(crossing: Crossing) -> Text:
    return Text(f"rare {crossing.last}", "dim") if crossing.rare else Text(str(crossing.last))


def _pair_column(frame: Frame, crossings: list[Crossing], wide: bool) -> Column:
    def name(label: str) -> Text:
        color = frame.scene.color(label)
        return name_cell(label, color, room=14) if wide else Text(str(color + 1), f"bold {color_of(color)}")

    heading = "ahead before → after" if frame.view.tab == "budget" else "faster below → above"
    arrow = " → " if wide else "→"
    cells = [Text.assemble(name(crossing.below), arrow, name(crossing.above)) for crossing in crossings]
    return Column(heading if wide else "", cells, flush_left=True)


def _where_the_profiles_cross(scene: Scene, of_slopes: Crossing) -> str:
    """After the times on a level have crossed, the one that was ahead must first use up its lead."""
    for of_profiles in scene.crossings:
        if of_profiles.pair == of_slopes.pair and of_profiles.last >= of_slopes.last:
            return str(of_profiles.last)
    return "never"


def _hybrid_columns(frame: Frame, crossings: list[Crossing], digits: int) -> list[Column]:
    hybrids = [frame.laws.hybrids.get(crossing.pair) for crossing in crossings]
    return [
        Column("switch", [str(hybrid.level) if hybrid else "-" for hybrid in hybrids]),
        Column("hybrid", [short(hybrid.mean, digits) if hybrid else "-" for hybrid in hybrids]),
        Column("saves", [short(hybrid.saves, digits) if hybrid else "-" for hybrid in hybrids]),
    ]


def _moved(scene: Scene, ghost: Ghost, crossing: Crossing) -> str:
    """How far the nudge has moved a crossover, from the nearest that the same two algorithms had before."""
    before = ghost.crossings.get(scene.colors(crossing))
    if not before:
        return "new"
    shift = min((float(crossing.last - level) for level in before), key=abs)
    return f"{shift:+.9g}" if shift else "0"


def _in_the_runs(scene: Scene, crossing: Crossing) -> str:
    """Where the empirical profiles of the same two cross, and the 95% range of that."""
    below = scene.samples.get(crossing.below)
    above = scene.samples.get(crossing.above)
    if not below or not above or min(below.runs, above.runs) < 2:
        return ""
    found = crossing_range(below.profile, above.profile, *_between_its_neighbours(scene, crossing))
    best = scene.level(found.best) if found.best < len(scene.targets) - 1 else "none"
    return f"{best} ({scene.level(found.low)}–{scene.level(found.high)})"


def _between_its_neighbours(scene: Scene, crossing: Crossing) -> tuple[int, int]:
    """The targets `first:end` among which the two exact profiles cross only this once."""
    own = scene.index(crossing.last)
    of_the_pair = [scene.index(one.last) for one in scene.crossings if set(one.pair) == set(crossing.pair)]
    first = max((index + 1 for index in of_the_pair if index < own), default=0)
    end = min((index + 1 for index in of_the_pair if index > own), default=len(scene.targets))
    return first, end
