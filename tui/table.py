"""What the two tables share. On a narrow screen they round numbers and leave out columns, but cut nothing."""

import math
import re
from collections.abc import Sequence
from typing import NamedTuple

from rich.text import Text
from textual.widgets import DataTable

from .plot import color_of
from .values import Number

WIDE_SCREEN = 140  # cells; from there on, there is room for longer titles and more padding
_SCROLL_BAR = 1  # cell


class Column(NamedTuple):
    heading: str
    cells: Sequence[str | Text]
    flush_left: bool = False


class Table(DataTable[Text], can_focus=False):
    def fill(self, columns: list[Column], *, spare: list[str], room: int, selected: int | None) -> int:
        """Show as many of the columns as fit into the `room`, and return the width that they take.

        The first to be left out are those with the `spare` headings, in that order, and then the rightmost.
        """
        padding = " " * (1 + self.app.size.width // WIDE_SCREEN)
        texts = {column.heading: _padded(column, padding) for column in columns}
        widths = {heading: max(text.cell_len for text in texts[heading]) for heading in texts}
        for heading in [*spare, *reversed(texts)]:
            if sum(widths.values()) + _SCROLL_BAR > room:
                widths.pop(heading, None)

        self.cell_padding = 0
        self.cursor_type = "row"
        self.cursor_foreground_priority = "renderable"
        self.clear(columns=True)
        for heading, width in widths.items():
            self.add_column(texts[heading][0], width=width)
        self.add_rows(zip(*(texts[heading][1:] for heading in widths)))
        self.set_class(selected is None, "unselected")
        self.move_cursor(row=selected or 0)
        return sum(widths.values()) + _SCROLL_BAR


def _padded(column: Column, padding: str) -> list[Text]:
    """The heading, and then the cells."""
    return [
        Text.assemble(padding, cell, justify="left" if column.flush_left else "right")
        for cell in (column.heading, *column.cells)
    ]


def name_cell(label: str, color: int, room: int, mark: str = "■") -> Text:
    """An algorithm's number, a mark in its colour, and its label. Settings that do not fit are left out."""
    label = label.replace(":rate=", " ")
    if len(label) > room:
        name = label if label.startswith("log: ") else re.split("[ :]", label)[0]
        label = name[: room - 1] + "…"
    return Text.assemble((f"{color + 1}{mark} ", color_of(color)), label)


def short(value: "Number | None", digits: int) -> str:
    """With about so many significant digits. A number with an exponent has fewer, to keep its width."""
    if value is None or value != value:  # only nan differs from itself
        return "-"
    is_huge = value > 1e300 or value < -1e300
    is_tiny = -1e-300 < value < 1e-300 and value != 0
    if hasattr(value, "mid") and (is_huge or is_tiny):  # only an `arb` has a midpoint
        return str(value.mid().str(max(digits - 3, 2), radius=False))
    if is_huge and value != math.inf:
        return ">1e300"
    return _short_float(float(value), digits)


def _short_float(value: float, digits: int) -> str:
    if 10**digits <= abs(value) < 10 ** (digits + 2):  # written out, it is no longer than with an exponent
        return f"{value:.0f}"
    text = f"{value:.{digits}g}"
    if "e" not in text:
        return text
    return f"{value:.{max(digits - 2, 2)}g}".replace("e+0", "e").replace("e+", "e")
