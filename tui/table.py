"""The table at the cursor and the list of crossings. A column is shown whole or not at all."""

import math
import re
from typing import Any

from rich.text import Text
from textual.widgets import DataTable

from .curves import Data
from .evidence import crossing_range
from .laws import Laws
from .plot import color_of
from .scene import Crossing, Scene
from .setup import View

_DISAGREE = 3.29  # standard errors: the two-sided 0.001 point of the normal law


def short(value: Any, digits: int) -> str:
    if value is None or value != value:
        return "-"
    if hasattr(value, "mid") and not 1e-300 < abs(value) < 1e300 and not value.is_zero():
        return str(value.mid().str(max(digits - 3, 2), radius=False))
    if value != math.inf and abs(value) > 1e300:
        return ">1e300"
    if 10**digits <= abs(value) < 10 ** (digits + 2):
        return f"{float(value):.0f}"
    text = f"{float(value):.{digits}g}"
    return (
        f"{float(value):.{max(digits - 2, 2)}g}".replace("e+0", "e").replace("e+", "e")
        if "e" in text
        else text
    )


class _Table(DataTable[Text], can_focus=False):
    def fill(
        self, columns: dict[str, list[Any]], left: set[str], spare: list[str], room: int, selected: int | None
    ) -> int:
        """Leaves out `spare` columns, in that order, until the rest fits the `room`. Returns the width."""
        pad = " " * (1 + self.app.size.width // 140)
        cells = {
            name: [
                Text.assemble(
                    pad,
                    value if isinstance(value, Text) else str(value),
                    justify="left" if name in left else "right",
                )
                for value in (name, *values)
            ]
            for name, values in columns.items()
        }
        widths = {name: max(cell.cell_len for cell in column) for name, column in cells.items()}
        for name in [*spare, *reversed(columns)]:
            if sum(widths.values()) >= room:  # one cell is for the scroll bar
                widths.pop(name, 0)
        self.cell_padding, self.cursor_type, self.cursor_foreground_priority = 0, "row", "renderable"
        self.clear(columns=True)
        for name, width in widths.items():
            self.add_column(cells[name][0], width=width)
        self.add_rows(zip(*(cells[name][1:] for name in widths)))
        self.set_class(selected is None, "unselected")
        self.move_cursor(row=selected or 0)
        return sum(widths.values()) + 1


def _name(label: str, color: int, room: int, mark: str = "■") -> Text:
    """Settings that do not fit are left out whole."""
    label = label.replace(":rate=", " ")
    head = label if label.startswith("log: ") else re.split("[ :]", label)[0]
    return Text.assemble(
        (f"{color + 1}{mark} ", color_of(color)), label if len(label) <= room else head[: room - 1] + "…"
    )


class CursorTable(_Table):
    def show(
        self, scene: Scene, view: View, data: Data, laws: Laws, place: Any, selected: int, room: int
    ) -> None:
        wide, profile = room >= 80, view.tab in ("profile", "distribution")
        at, digits = scene.index(place) if profile else data.index(place), 7 if wide else 5
        names = ["algorithm", "exact mean", "exact sd", "empirical", "95% interval", "runs", "agree"]
        names = names if wide else ["", "exact", "sd", "mean", "95%", "runs", "agree"]
        rows, observed = [], {curve.label: curve for curve in data.empirical}

        def exact(label: str) -> tuple[Any, Any]:
            if profile and (runtime := scene.runtimes.get(label)):
                return runtime.mean(scene.targets[at]), runtime.std(scene.targets[at])
            return tuple(None if profile or label not in one else one[label][at] for one in (laws.y, laws.sd))  # type: ignore[return-value]

        for color, label in enumerate(dict.fromkeys([*scene.setup.labels, *scene.samples])):
            (mean, sd), sample, seen, high = exact(label), scene.samples.get(label), math.nan, math.nan
            name = _name(label, color, 30 if wide else 17, "▶" if color == selected else "■")
            row: list[Any] = [name, short(mean, digits), short(sd, digits - 2)]
            if sample and profile:
                seen, high = sample.profile.mean[at], sample.profile.high[at]
            elif label in observed:
                seen, high = observed[label].y[at], observed[label].high[at]
            if sample and not math.isnan(seen):
                whose = f" ({selected + 1})" * (label not in scene.setup.labels)
                mean, sd = exact(scene.setup.labels[selected]) if whose else (mean, sd)
                runs = sample.runs if profile else min(len(sample.kept), 1000)
                row += [
                    short(seen, digits - 1),
                    "±" + short(high - seen, 3),
                    runs,
                    _agreement(seen, runs, mean, sd, whose),
                ]
            rows.append(row + [""] * (7 - len(row)))
        columns = dict(zip(names, map(list, zip(*rows))))
        for unknown in (names[2], "runs", "agree") if view.tab == "levels" else ():
            del columns[unknown]
        self.fill(columns, {names[0]}, ["runs", names[2], "agree", names[4]], room, selected)
        shown = place if view.tab != "levels" else scene.level(at)
        self.border_title = Text(
            {"budget": "Fitness after {} evaluations", "levels": "Time on level {}"}.get(
                view.tab, "At level {}"
            ).format(shown)
        )


def _agreement(seen: float, runs: int, mean: Any, sd: Any, whose: str) -> Text:
    if mean is None or sd is None:
        return Text("-")
    if isinstance(sd, float) and math.isnan(sd):  # it is not given, so there is no measure for a difference
        return Text("yes" + whose if abs(seen - float(mean)) <= 1e-9 else "-")
    close = mean < 1e300 and abs(seen - float(mean)) <= _DISAGREE * float(sd) / math.sqrt(runs) + 1e-9
    return Text("yes" + whose) if close else Text("NO" + whose, "bold red")


def _seen(scene: Scene, crossing: Crossing) -> str:
    one, other = (scene.samples.get(label) for label in crossing[1:])
    if not one or not other or min(one.runs, other.runs) < 2:
        return ""
    at = scene.index(crossing.last)
    cuts = [scene.index(c.last) + 1 for c in scene.crossings if {*c[1:]} == {*crossing[1:]}]
    first, end = (
        max([0, *(cut for cut in cuts if cut <= at)]),
        min([len(scene.targets), *(cut for cut in cuts if cut > at + 1)]),
    )
    best, low, high = crossing_range(one.profile, other.profile, first, end)
    return (
        f"{scene.level(best) if best < len(scene.targets) - 1 else 'none'} "
        f"({scene.level(low)}–{scene.level(high)})"
    )


class CrossoverTable(_Table):
    def show(
        self, scene: Scene, view: View, crossings: list[Crossing], laws: Laws, place: Any, room: int
    ) -> int:
        wide, listed = room >= 70, crossings[:50]

        def name(label: str) -> Text:
            color = scene.color(label)
            return _name(label, color, 14) if wide else Text(str(color + 1), f"bold {color_of(color)}")

        pair = "ahead before → after" if view.tab == "budget" else "faster below → above"
        columns: dict[str, list[Any]] = {
            "exact" if wide else "at": [crossing.last for crossing in listed],
            pair * wide: [
                Text.assemble(name(c.below), " → " if wide else "→", name(c.above)) for c in listed
            ],
        }
        title, seen = "Changes of the lead", "empirical (95%)" if wide else "runs (95%)"
        if view.tab == "levels":
            title, switches = "Slopes cross", [laws.switches.get(crossing, "") for crossing in listed]
            later = [[p.last for p in scene.crossings if p[1:] == c[1:] and p.last >= c.last] for c in listed]
            columns["profiles"] = [next(iter(found), "never") for found in later]
            for head, key in (("switch", "level"), ("hybrid", "mean"), ("saves", "saves")):
                columns[head] = [
                    "-"
                    if isinstance(one, str)
                    else one.level
                    if key == "level"
                    else short(getattr(one, key), 7 if wide else 5)
                    for one in switches
                ]
        elif view.tab != "budget":
            title = "Crossovers"
            if scene.ghost:
                columns["moved"] = [scene.moved(crossing) for crossing in listed]
            columns[seen] = [_seen(scene, crossing) for crossing in listed]
        self.border_title = title if listed else f"{title}: none"
        here = next((i for i, crossing in enumerate(listed) if crossing.last == place), None)
        self.styles.width = width = max(
            self.fill(columns, {pair, "", seen}, [seen, "profiles"], room, here),
            min(len(str(self.border_title)) + 4, room),
        )
        return width
