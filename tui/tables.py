"""The table at the cursor and the list of crossovers."""

import math
from typing import Any

from rich.text import Text
from textual.widgets import DataTable

from tui.plot import color_of
from tui.scene import Sample, Scene

_DISAGREE = 3.29  # standard errors: the two-sided 0.001 point of the normal law


def short(value: Any, digits: int) -> str:
    if value is None or value != value:
        return "-"
    if hasattr(value, "mid") and not 1e-300 < abs(value) < 1e300 and not value.is_zero():
        return str(value.mid().str(digits - 3, radius=False))
    if value != math.inf and abs(value) > 1e300:
        return ">1e300"
    return f"{float(value):.0f}" if 10**digits <= abs(value) < 1e9 else f"{float(value):.{digits}g}"


class _Table(DataTable[Text], can_focus=False):
    def fill(
        self, columns: list[str], rows: list[list[Any]], left: tuple[int, ...], selected: int | None
    ) -> None:
        def cell(value: Any, column: int) -> Text:
            text = value if isinstance(value, Text) else Text(str(value))
            return Text.assemble(
                " " * (1 + self.app.size.width // 140), text, justify="left" if column in left else "right"
            )

        self.cell_padding, self.cursor_type, self.cursor_foreground_priority = 0, "row", "renderable"
        self.clear(columns=True)
        self.add_columns(*(cell(name, i) for i, name in enumerate(columns)))
        self.add_rows([cell(value, i) for i, value in enumerate(row)] for row in rows)
        self.show_cursor = True
        self.set_class(selected is None, "unselected")
        self.move_cursor(row=selected or 0)


def _name(label: str, color: int, room: int) -> Text:
    label = label.replace(":rate=", " ")
    return Text.assemble(
        (f"{color + 1}■ ", color_of(color)),
        label if len(label) <= room else label[: room - 7] + "…" + label[-6:],
    )


class CursorTable(_Table):
    def show(self, scene: Scene, level: Any, selected: int, wide: bool) -> None:
        at, digits, rows = scene.index(level), 7 if wide else 5, []
        for color, label in enumerate(dict.fromkeys([*scene.setup.labels, *scene.samples])):
            runtime, sample = scene.runtimes.get(label), scene.samples.get(label)
            mean, sd = (
                (runtime.mean(scene.targets[at]), runtime.std(scene.targets[at])) if runtime else (None, None)
            )
            judge = runtime or (
                scene.runtimes.get(scene.setup.labels[selected]) if scene.setup.logs else None
            )
            row: list[Any] = [
                _name(label, color, 30 if wide else 17),
                short(mean, digits),
                short(sd, digits - 2),
            ]
            if sample and not math.isnan(seen := sample.profile.mean[at]):
                row += [
                    short(seen, digits - 1),
                    "±" + short(sample.profile.high[at] - seen, 3),
                    *[sample.runs] * wide,
                ]
                row.append(self._agreement(sample, judge, at, "" if runtime else f" ({selected + 1})"))
            rows.append(row + [""] * (6 + wide - len(row)))
        columns = ["algorithm", "exact mean", "exact sd", "empirical", "95% interval", "runs", "agree"]
        self.fill(columns if wide else ["", "exact", "sd", "mean", "95%", "agree"], rows, (0,), selected)
        self.border_title = Text(f"At level {level}")

    @staticmethod
    def _agreement(sample: Sample, runtime: Any, at: int, whose: str) -> Text:
        if not runtime:
            return Text("-")
        gap, error = (
            abs(sample.profile.mean[at] - runtime.profile.mean[at]),
            runtime.profile.sd[at] / math.sqrt(sample.runs),
        )
        return (
            Text("yes" + whose)
            if gap <= _DISAGREE * error + 1e-9 < math.inf
            else Text("NO" + whose, "bold red")
        )


class CrossoverTable(_Table):
    def show(self, scene: Scene, level: Any, wide: bool) -> None:
        rows = []
        for crossover in scene.crossovers[:50]:
            names = [
                (label, scene.color(label)) for label in (crossover.faster_below, crossover.faster_above)
            ]
            one, other = (
                _name(*name, 18) if wide else Text(str(name[1] + 1), f"bold {color_of(name[1])}")
                for name in names
            )
            found = scene.empirical_crossover(crossover)
            seen = "" if not found else f"{'none' if found[0] is None else found[0]} ({found[1]}–{found[2]})"
            rows.append([crossover.last_target, Text.assemble(one, " → " if wide else "→", other), seen])
        here = next((i for i, row in enumerate(rows) if row[0] == level), None)
        self.fill(
            ["exact", "faster below → above", "empirical (95%)"] if wide else ["at", "", "runs (95%)"],
            rows,
            (1, 2),
            here,
        )
        self.border_title = "Crossovers" if rows else "No crossovers"
