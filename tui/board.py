"""The layout of the widgets, and which of them gets which part of a frame."""

from rich.text import Text
from textual.app import ComposeResult
from textual.containers import Horizontal, Vertical
from textual.widgets import Static, Tab, Tabs

from markov import Panel

from .controls import Controls
from .crossover_table import CrossoverTable
from .cursor_table import CursorTable
from .frame import Frame
from .panels import panels
from .plot import ProfilePlot
from .scene import Scene
from .setup import TABS
from .status import StatusLine
from .strip import Leads, LeadStrip
from .table import WIDE_SCREEN

_LINES_ABOVE_THE_ROWS = 2  # of a table: its border and its headings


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
        yield StatusLine(id="status", markup=False)

    @property
    def _is_wide(self) -> bool:
        return self.app.size.width >= WIDE_SCREEN

    def show(self, frame: Frame) -> None:
        exact, empirical = panels(frame)
        self._show_titles(frame, exact)
        self._show_plots(frame, exact, empirical)
        self._show_strips(frame)
        self._show_tables(frame)
        self._show_bar(frame)

    def _show_bar(self, frame: Frame) -> None:
        setup = frame.scene.setup
        model = f"{setup.problem}, n={setup.problem.n}"
        if self._is_wide:
            model += f"; {setup.conventions}"
        self.query_one("#model", Static).update(model)
        with self.prevent(Tabs.TabActivated):
            self.query_one(Tabs).active = frame.view.tab

    def _show_titles(self, frame: Frame, exact: Panel) -> None:
        overlay = frame.view.overlay
        runs = _about_the_runs(frame.scene)
        title = Text.assemble(("Exact and empirical" if overlay else "Exact", "bold"), f"  {exact.ylabel}")
        if self._is_wide:
            title.append(f", against {exact.xlabel}")
        if overlay:
            title.append(f"   • {runs}")
        self.query_one("#exact-title", Static).update(title)
        self.query_one("#empirical-title", Static).update(Text.assemble(("Empirical", "bold"), f"  {runs}"))

    def _show_plots(self, frame: Frame, exact: Panel, empirical: Panel) -> None:
        cursor = None if frame.view.tab == "distribution" else float(frame.cursor)
        self.query_one("#empirical-side").display = not frame.view.overlay
        if frame.view.overlay:
            self.query_one("#exact", ProfilePlot).show(exact, dotted=empirical.curves, cursor=cursor)
        else:
            self.query_one("#exact", ProfilePlot).show(exact, cursor=cursor)
            self.query_one("#empirical", ProfilePlot).show(empirical, cursor=cursor)

    def _show_strips(self, frame: Frame) -> None:
        under_exact, under_empirical = self.query(LeadStrip)
        under_exact.display = under_empirical.display = frame.view.tab != "distribution"
        word = "ahead" if frame.view.tab == "budget" else "fastest"
        under_exact.show(word, Leads.exact(frame), frame.window)
        under_empirical.show(word, Leads.empirical(frame), frame.window, otherwise="too few runs to tell")

    def _show_tables(self, frame: Frame) -> None:
        """The crossings take the width that they need, up to about a half, and the cursor has the rest."""
        width, height = self.app.size
        crossings_in_sight = min(len(frame.crossings), 6 if self._is_wide else 3)
        rows = max(len(frame.scene.listed), crossings_in_sight)
        most_rows = max(height // 5, 2)
        self.query_one("#tables").styles.height = _LINES_ABOVE_THE_ROWS + min(rows, most_rows)
        most_percent = 52 if frame.view.tab == "levels" else 45
        taken = self.query_one(CrossoverTable).show(frame, room=width * most_percent // 100)
        self.query_one(CursorTable).show(frame, room=width - taken)


def _about_the_runs(scene: Scene) -> str:
    counts = [sample.runs for sample in scene.samples.values()]
    fewest = min(counts, default=0)
    most = max(counts, default=0)
    number = f"{fewest}–{most}" if fewest < most else f"{fewest}"
    runs = "logged runs" if scene.setup.logs else "runs"
    return f"{number} {runs}, 95% bars"
