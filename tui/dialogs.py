"""Help, the choice of an algorithm, and export."""

import itertools
import os
from pathlib import Path

from textual import work
from textual.app import ComposeResult
from textual.containers import Vertical, VerticalScroll
from textual.screen import ModalScreen
from textual.widgets import Input, OptionList, Static

import markov

from .jobs import reason_for
from .setup import Setup

HELP = """\
[b]Look[/]
  ← →         move the cursor; with shift, by one step
  n  p        jump to the next or previous crossover, and zoom in
  +  -  0     zoom in, zoom out, show everything
  ,  .        pan
  v  b  l     view (ratio, difference, time), baseline, logarithmic time
  o           overlay exact and empirical
  1  2  3  4  profile, distribution at the level, fixed budget, time on a level
  mouse       click for the cursor, wheel to zoom, drag to pan

[b]Change[/]
  ↑ ↓         select an algorithm
  \\[  ]        nudge its rate or other parameter; the former curve stays, faint
  c           choose which of its parameters that is
  a  x        add an algorithm (also one twice), remove the selected one
  tab         go to the fields; enter applies, escape leaves
  s           start a long simulation
  e  t  q     export, light or dark theme, quit

[b]Read[/]
  A crossover is the last level at which the first algorithm is faster.
  It is marked rare if fewer than one run in a million starts that low.
  Its empirical range holds the exact one in 95% of samples. The strip under
  the runs is hatched where they cannot tell who is ahead.
  In tab 4, the hybrid runs the first algorithm below the level "switch" and
  the second from there; it saves so much against the better one alone.
  Bars are 95% intervals. Runs agree if within 3.29 exact standard errors;
  logged runs are held against the selected algorithm.
  Infinite times are not drawn; the status line says where.
"""


class Help(ModalScreen[None]):
    """The keys, and below them what is counted and how each algorithm is defined."""

    BINDINGS = [("escape,q,question_mark", "dismiss", "Close")]

    def __init__(self, setup: Setup) -> None:
        super().__init__()
        self.setup = setup

    def compose(self) -> ComposeResult:
        model = [f"Model: {self.setup.conventions}"]
        for label, algorithm in zip(self.setup.labels, self.setup.algorithms):
            model.append(f"  {label}: {algorithm.definition}")
        with VerticalScroll(classes="dialog") as box:
            box.border_title = "Help"
            box.border_subtitle = "↑ ↓ scroll, escape closes"
            yield Static(HELP)
            yield Static("\n".join(model), markup=False)

    def on_mount(self) -> None:
        self.query_one(VerticalScroll).focus()


class AddAlgorithm(ModalScreen[str]):
    """The text filters the list of names. If no name is left, the text is the algorithm itself."""

    BINDINGS = [("escape", "dismiss", "Close"), ("down", "move(1)"), ("up", "move(-1)")]
    AUTO_FOCUS = "Input"

    def compose(self) -> ComposeResult:
        with Vertical(classes="dialog") as box:
            box.border_title = "Add an algorithm"
            box.border_subtitle = "↑ ↓ choose, enter adds"
            yield Input(placeholder="type to filter, or ea:rate=2/n, (1+4) EA, mine.py:name", compact=True)
            options = OptionList(*markov.ALGORITHMS, compact=True)
            options.can_focus = False
            yield options

    def _matching(self) -> list[str]:
        """The names that hold the text: first the one that is the text, then those that start with it."""
        text = self.query_one(Input).value.strip().lower().replace("_", "-")
        names = [name for name in markov.ALGORITHMS if text in name]
        return sorted(names, key=lambda name: (name != text, not name.startswith(text)))

    def on_input_changed(self) -> None:
        options = self.query_one(OptionList)
        options.set_options(self._matching())
        options.highlighted = 0

    def action_move(self, step: int) -> None:
        options = self.query_one(OptionList)
        options.highlighted = ((options.highlighted or 0) + step) % max(options.option_count, 1)

    def on_option_list_option_selected(self, event: OptionList.OptionSelected) -> None:
        self.dismiss(str(event.option.prompt))

    def on_input_submitted(self, event: Input.Submitted) -> None:
        event.stop()  # the app would take it for one of its own fields
        names = self._matching()
        highlighted = self.query_one(OptionList).highlighted or 0
        self.dismiss(names[highlighted % len(names)] if names else event.value)


class Export(ModalScreen[str]):
    """Saves the `panels` as a figure and as CSV, and shows the `command` that brings the view back."""

    BINDINGS = [("escape", "dismiss", "Close"), ("ctrl+y", "copy", "Copy")]
    AUTO_FOCUS = "Input"

    def __init__(self, panels: list[markov.Panel], title: str, command: str) -> None:
        super().__init__()
        self.panels = panels
        self.figure_title = title
        self.command = command

    def compose(self) -> ComposeResult:
        with Vertical(classes="dialog") as box:
            box.border_title = "Export"
            box.border_subtitle = "enter saves, ctrl+y copies the command, escape closes"
            yield Static("The figure (.png, .pdf or .svg); its numbers go to a .csv beside it:")
            yield Input(str(_free_name()), compact=True)
            yield Static("\nThis command shows the same view. It is also printed when you quit.")
            yield Static(self.command, markup=False, id="command")
            yield Static("", id="outcome", markup=False)

    def on_input_submitted(self, event: Input.Submitted) -> None:
        event.stop()  # the app would take it for one of its own fields
        self._tell("Saving…")
        self._save_in_a_thread(event.value.strip() or "markov-view.png")

    def action_copy(self) -> None:
        self.app.copy_to_clipboard(self.command)
        self._tell("Copied, if your terminal allows that.")

    def _tell(self, outcome: str) -> None:
        self.query_one("#outcome", Static).update(outcome)

    @work(thread=True, exclusive=True)
    def _save_in_a_thread(self, name: str) -> None:
        try:
            outcome = self._save(Path(os.path.expanduser(name)))
        except (ValueError, OSError) as error:  # the name is no good
            outcome = str(error)
        except Exception as error:
            outcome = reason_for(error)
        if self.is_attached:
            self.app.call_from_thread(self._tell, outcome)

    def _save(self, figure: Path) -> str:
        table = figure.with_suffix(".csv")
        for path in (figure, table):
            if path.exists():
                raise markov.MarkovError(f"{path} exists already", "choose another name")
        markov.save_figure(figure, self.panels, self.figure_title, self.command)
        markov.save_curves(table, self.panels, self.command)
        return f"Saved {figure} and {table}."


def _free_name() -> Path:
    """For a figure, such that the CSV file beside it is new too."""
    figures = (Path(f"markov-view-{number}.png") for number in itertools.count(1))
    return next(path for path in figures if not path.exists() and not path.with_suffix(".csv").exists())
