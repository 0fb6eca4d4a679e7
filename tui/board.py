"""The layout, and drawing a scene in a view."""

import dataclasses

from rich.text import Text
from textual.app import ComposeResult
from textual.containers import Horizontal, Vertical
from textual.widgets import Static, Tab, Tabs

from markov import Panel
from tui.controls import Controls
from tui.plot import ProfilePlot
from tui.scene import Scene
from tui.setup import TABS, View
from tui.strip import LeadStrip
from tui.tables import CrossoverTable, CursorTable


class Board(Vertical):
    def compose(self) -> ComposeResult:
        yield Controls()
        with Horizontal(id="bar"):
            tabs = Tabs(*(Tab(f"{number} {name}", id=name) for number, name in enumerate(TABS, 1)))
            tabs.can_focus = False
            yield tabs
            yield Static(id="model", markup=False)
        with Horizontal(id="plots"):
            for side in ("exact", "empirical"):
                with Vertical(id=f"{side}-side"):
                    yield Static(id=f"{side}-title", classes="title")
                    yield ProfilePlot(id=side)
                    yield LeadStrip()
        with Horizontal(id="tables"):
            yield CursorTable()
            yield CrossoverTable()
        yield Static(id="status", markup=False)

    def show(
        self, scene: Scene, view: View, panels: tuple[Panel, Panel], selected: int, overlay: bool
    ) -> None:
        (exact, empirical), wide = panels, self.app.size.width >= 140
        cursor = float(view.level) if view.tab == "profile" else None
        counts = sorted(sample.runs for sample in scene.samples.values()) or [0]
        runs = (
            f"{counts[0]}{f'–{counts[-1]}' * (counts[0] < counts[-1])} "
            f"{'logged ' * bool(scene.setup.logs)}runs, 95% bars"
        )
        title = Text.assemble(
            ("Exact", "bold"),
            f"  {exact.ylabel}",
            f", against {exact.xlabel}" * wide,
            f"   • {runs}" * overlay,
        )
        self.query_one("#exact-title", Static).update(title)
        self.query_one("#empirical-title", Static).update(Text.assemble(("Empirical", "bold"), f"  {runs}"))
        self.query_one("#empirical-side").display = not overlay
        self.query_one("#exact", ProfilePlot).show(exact, empirical.curves if overlay else (), cursor)
        if not overlay:
            self.query_one("#empirical", ProfilePlot).show(empirical, (), cursor)
        for strip in self.query(LeadStrip):
            strip.display = view.tab == "profile"
            strip.show(scene, exact.xlim or (0, 1))
        rows = max(
            len(dict.fromkeys([*scene.setup.labels, *scene.samples])),
            min(len(scene.crossovers), 6 if wide else 3),
        )
        self.query_one("#tables").styles.height = 2 + min(rows, max(self.app.size.height // 5, 2))
        self.query_one(CursorTable).show(scene, view.level, selected, wide)
        self.query_one(CrossoverTable).show(scene, view.level, wide)
        model = f"{scene.setup.problem}, n={scene.setup.problem.n}" + f"; {scene.setup.conventions}" * wide
        self.query_one("#model", Static).update(model)
        with self.prevent(Tabs.TabActivated):
            self.query_one(Tabs).active = view.tab

    @staticmethod
    def for_export(panels: tuple[Panel, Panel], overlay: bool) -> list[Panel]:
        exact, empirical = panels
        points = [
            dataclasses.replace(curve, label=f"{curve.label}, runs", style="dashed")
            for curve in empirical.curves
        ]
        return (
            [dataclasses.replace(exact, curves=[*exact.curves, *points], title="")] if overlay else [*panels]
        )
