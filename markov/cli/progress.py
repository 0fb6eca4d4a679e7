"""Progress bars on a terminal's stderr, for work that has taken more than a moment."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from markov.resources import progress

if TYPE_CHECKING:
    from rich.progress import Progress

_QUIET_SECONDS = 0.8  # quicker work shows no bar, and does not load rich
_PREPARATIONS = ("building the chain", "choosing flips")  # these are over once another task reports


class _Bars:
    """An upper bar for the main task, and a lower one for the latest task within it.

    The main task is the first that reports, until a simulation or a sweep takes over.
    """

    def __init__(self) -> None:
        self._began = time.monotonic()
        self._main_task = ""
        self._display: Progress | None = None

    def report(self, task: str, done: float, total: float) -> None:
        takes_over = task in ("simulating", "sweeping") and self._main_task != "sweeping"
        if takes_over or not self._main_task:
            self._main_task = task
        if time.monotonic() <= self._began + _QUIET_SECONDS:
            return
        display = self._display or self._open()
        upper, lower = display.tasks
        bar = upper if task == self._main_task else lower
        bar.total = total or None  # `update` would take None for "as before"
        display.update(bar.id, description=task, completed=done, visible=True)
        if bar is upper:
            display.update(lower.id, visible=False)
        else:
            display.update(upper.id, visible=self._main_task not in _PREPARATIONS)

    def _open(self) -> "Progress":
        from rich.console import Console
        from rich.progress import Progress

        self._display = Progress(console=Console(stderr=True), transient=True, redirect_stdout=False)
        self._display.add_task("", visible=False)
        self._display.add_task("", visible=False)
        self._display.start()
        return self._display

    def clear(self) -> None:
        if self._display:
            self._display.stop()
            self._display = None


_bars = _Bars()  # those of the command that is running


def clear() -> None:
    """Take the bars off the screen."""
    _bars.clear()


@contextmanager
def progress_bar() -> Iterator[None]:
    global _bars
    _bars = _Bars()
    try:
        with progress(_bars.report if sys.stderr.isatty() else None):
            yield
    finally:
        clear()
