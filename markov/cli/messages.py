"""What a command says beside its answer: lines on stderr, warnings, and its exit status."""

import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from enum import IntEnum
from typing import TextIO

from markov.errors import MarkovWarning


class Status(IntEnum):
    """How a command exits."""

    DONE = 0
    REFUTED = 1  # the claim under test
    REFUSED = 2  # bad input, or too much work
    FAULT = 3  # in markov itself
    INTERRUPTED = 130  # by Ctrl-C


def tell(message: str) -> None:
    print(f"markov: {message}", file=sys.stderr)


def one_line(text: str) -> str:
    return " ".join(text.split())


# Those of the command that is running. They are repeated among the notes of a file or of JSON.
shown_warnings: list[str] = []


@contextmanager
def showing_warnings() -> Iterator[None]:
    """Show each `MarkovWarning` of the block once, in one line. Other warnings look as they always do."""
    shown_warnings.clear()
    show_as_usual = warnings.showwarning

    def show(
        message: Warning | str,
        category: type[Warning],
        filename: str,
        lineno: int,
        file: TextIO | None = None,
        line: str | None = None,
    ) -> None:
        if not issubclass(category, MarkovWarning):
            show_as_usual(message, category, filename, lineno, file, line)
            return
        text = one_line(str(message))
        if text not in shown_warnings:
            shown_warnings.append(text)
            tell(f"warning: {text}")

    with warnings.catch_warnings(action="always", category=MarkovWarning):
        warnings.showwarning = show
        yield
