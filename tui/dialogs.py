"""Help, the choice of an algorithm, and export."""

import itertools
from pathlib import Path

from textual import work
from textual.app import ComposeResult
from textual.containers import Vertical, VerticalScroll
from textual.screen import ModalScreen
from textual.widgets import Input, OptionList, Static

import markov

HELP = """\
[b]Look[/]
  ← →         move the level cursor; with shift, by one level
  n  p        jump to the next or previous crossover, and zoom in
  +  -  0     zoom in, zoom out, show everything
  ,  .        pan
  v  b  l     view (ratio, difference, time), baseline, logarithmic time
  o           overlay exact and empirical
  1  2  3     profile, distribution at the cursor's level, fixed budget
  mouse       click for the cursor, wheel to zoom, drag to pan

[b]Change[/]
  ↑ ↓         select an algorithm
  \\[  ]        nudge its rate, flips or lambda
  a  x        add an algorithm (also one twice), remove the selected one
  tab         go to the fields; enter applies, escape leaves
  s           start a long simulation
  e  t  q     export, light or dark theme, quit

[b]Read[/]
  A crossover is the last level at which the first algorithm is faster.
  Its empirical range is where the runs cannot tell the two apart at 95%.
  Bars are 95% intervals. Runs agree if within 3.29 exact standard errors;
  logged runs are held against the selected algorithm.
  Infinite times are not drawn; the status line says where.
"""


class Help(ModalScreen[None]):
    BINDINGS = [("escape,q,question_mark", "dismiss", "Close")]

    def __init__(self, model: str) -> None:
        super().__init__()
        self.model = model

    def compose(self) -> ComposeResult:
        with VerticalScroll(classes="dialog") as box:
            box.border_title, box.border_subtitle = "Help", "↑ ↓ scroll, escape closes"
            yield Static(HELP)
            yield Static(self.model, markup=False)

    def on_mount(self) -> None:
        self.query_one(VerticalScroll).focus()


class AddAlgorithm(ModalScreen[str]):
    BINDINGS = [("escape", "dismiss", "Close")]
    AUTO_FOCUS = "OptionList"

    def compose(self) -> ComposeResult:
        with Vertical(classes="dialog") as box:
            box.border_title = "Add an algorithm"
            yield OptionList(*markov.ALGORITHMS, compact=True)
            yield Input(placeholder="or press tab and type one, such as ea:rate=2/n", compact=True)

    def on_option_list_option_selected(self, event: OptionList.OptionSelected) -> None:
        self.dismiss(markov.ALGORITHMS[event.option_index])

    def on_input_submitted(self, event: Input.Submitted) -> None:
        event.stop()
        self.dismiss(event.value)


class Export(ModalScreen[str]):
    BINDINGS = [("escape", "dismiss", "Close")]
    AUTO_FOCUS = "Input"

    def __init__(self, panels: list[markov.Panel], title: str, command: str) -> None:
        super().__init__()
        self.panels, self.heading, self.command = panels, title, command

    def compose(self) -> ComposeResult:
        names = (Path(f"markov-view-{number}.png") for number in itertools.count(1))
        free = next(name for name in names if not name.exists() and not name.with_suffix(".csv").exists())
        with Vertical(classes="dialog") as box:
            box.border_title, box.border_subtitle = "Export", "enter saves, escape closes"
            yield Static("The figure (.png, .pdf or .svg); its numbers go to a .csv beside it:")
            yield Input(str(free), compact=True)
            yield Static("\nThis command shows the same view:")
            yield Static(self.command, markup=False, id="command")
            yield Static("", id="outcome", markup=False)

    def on_input_submitted(self, event: Input.Submitted) -> None:
        event.stop()
        self.query_one("#outcome", Static).update("Saving…")
        self._save(Path(event.value.strip() or "markov-view.png").expanduser())

    @work(thread=True, exclusive=True)
    def _save(self, figure: Path) -> None:
        try:
            table = figure.with_suffix(".csv")
            for taken in (path for path in (figure, table) if path.exists()):
                raise markov.MarkovError(f"{taken} exists already; choose another name")
            markov.save_figure(figure, self.panels, self.heading, self.command)
            markov.save_curves(table, self.panels, self.command)
            outcome = f"Saved {figure} and {table}."
        except (ValueError, OSError) as error:
            outcome = str(error)
        if self.is_attached:
            self.app.call_from_thread(self.query_one("#outcome", Static).update, outcome)
