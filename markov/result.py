"""What every result can do in a notebook: be a table, a figure and a data frame."""

import html
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from markov.errors import MarkovError

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from markov.figures import Panel

Column: TypeAlias = Sequence[object] | np.ndarray  # numbers, names, or whatever else a table lists

_ENDS = 6  # the rows that are shown at each end of a long table


class Result:
    """Iterating gives the rows of `columns`, so `pandas.DataFrame` takes either."""

    @property
    def columns(self) -> Mapping[str, Column]:
        """Sequences of equal length, by name."""
        raise NotImplementedError

    def _panel(self) -> "Panel":
        """What `plot` draws. A result that has a figure overrides this."""
        raise MarkovError(f"a {type(self).__name__} has no figure", "look at its columns")

    def __iter__(self) -> Iterator[dict[str, Any]]:
        columns = self.columns
        cells = (column.tolist() if isinstance(column, np.ndarray) else column for column in columns.values())
        return (dict(zip(columns, row)) for row in zip(*cells))

    def _repr_html_(self) -> str:
        title = html.escape(repr(self).strip("<>"))
        return f"<p>{title}</p>{_html_table(self.columns)}"

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw on the given matplotlib axes, or on new ones, and return them."""
        from markov.figures import draw

        panel = self._panel()
        if ax is None:
            from matplotlib import pyplot

            _, ax = pyplot.subplots(layout="constrained")
        draw(ax, panel)
        return ax


def _html_table(columns: Mapping[str, Column]) -> str:
    """A long table shows only its first and last rows."""
    length = len(next(iter(columns.values())))

    def rows(places: range) -> str:
        return "".join(_html_row(column[i] for column in columns.values()) for i in places)

    if length <= 3 * _ENDS:
        body = rows(range(length))
    else:
        body = rows(range(_ENDS)) + _html_row("…" for _ in columns) + rows(range(length - _ENDS, length))
    return f"<table>{_html_row(columns, tag='th')}{body}</table>"


def _html_row(cells: Iterable[object], tag: str = "td") -> str:
    texts = (f"{cell:.7g}" if isinstance(cell, float) else str(cell) for cell in cells)
    return "<tr>" + "".join(f"<{tag}>{html.escape(text)}</{tag}>" for text in texts) + "</tr>"
