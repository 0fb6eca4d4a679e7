"""A progress bar on a terminal's stderr, for work that has taken more than a moment."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from markov.resources import progress

_shown: list[Any] = []


def clear() -> None:
    while _shown:
        _shown.pop().stop()


@contextmanager
def progress_bar() -> Iterator[None]:
    """One line for the first task that was reported, and one for the latest within it."""
    began, outer = time.monotonic(), list[str]()

    def listen(task: str, done: float, total: float) -> None:
        if not outer or (task in ("simulating", "sweeping") and outer[0] != "sweeping"):
            outer[:] = [task]
        if not _shown and time.monotonic() > began + 0.8:
            from rich.console import Console
            from rich.progress import Progress

            _shown.append(Progress(console=Console(stderr=True), transient=True, redirect_stdout=False))
            _shown[0].add_task("", visible=False), _shown[0].add_task("", visible=False)
            _shown[0].start()
        if _shown:
            line = int(task != outer[0])
            _shown[0].tasks[line].total = total or None
            _shown[0].update(line, description=task, completed=done, visible=True)
            _shown[0].update(
                1 - line, visible=bool(line) and outer[0] not in ("building the chain", "choosing flips")
            )

    try:
        with progress(listen if sys.stderr.isatty() else None):
            yield
    finally:
        clear()
