"""The sets of runs in a table, and their names. It has one run a row, or many rows a run, or a column of
runtimes for each set."""

from collections.abc import Iterator
from pathlib import PurePath
from typing import NamedTuple

import numpy as np

from markov.logs.columns import Heading, heading_of_a_set
from markov.logs.grouping import Group, groups
from markov.logs.guesses.choice import Guesser
from markov.logs.guesses.roles import times_and_value
from markov.logs.layout import Layout
from markov.logs.table_set import TableSet
from markov.logs.wanted import Found, function_of_suite, name_and_size
from markov.readers.tables import TextTable


def sets_in(table: TextTable, guesser: Guesser, largest_value: float) -> Iterator[Found]:
    """No fitness lies further from 0 than `largest_value`."""
    layout = Layout(table, guesser.said.columns)
    layout.take(*guesser.choose(times_and_value(layout, largest_value)))
    for group in groups(layout, guesser):
        for time in layout.times or [None]:
            own = group if time is None or len(layout.times) == 1 else _filled_part(table, group, time)
            if len(own.rows):
                name, function, n = _names(layout, int(own.rows[0]), time)
                found = TableSet(layout, guesser, name=name, group=own, time=time)
                yield Found(name=name, function=function, n=n, runs=int(own.run[-1]) + 1, read=found.read)


def _filled_part(table: TextTable, group: Group, column: int) -> Group:
    """Columns side by side may differ in length."""
    codes, texts = table.factors(column)
    is_filled = np.array([bool(text) for text in texts])[codes[group.rows]]
    end = np.flatnonzero(is_filled).max(initial=-1) + 1
    return Group(group.rows[:end], group.run[:end])


# The names of a set, from its first row and the heading of its times


class _Names(NamedTuple):
    """As in `Found`."""

    name: str
    function: str | None
    n: int | None


def _names(layout: Layout, row: int, time: int | None) -> _Names:
    table = layout.table
    name = PurePath(table.name).stem if layout.algorithm is None else table.cell(row, layout.algorithm)
    function, n = _problem_and_size(layout, row)

    heading = heading_of_a_set(table.header[time]) if table.header and time is not None else None
    if heading is None:
        heading = Heading()
        if time is not None and len(layout.times) > 1:
            name = layout.columns.name(time).strip("'")
    name = heading.algorithm or name

    settings = _differing_settings(layout, row)
    if settings:
        name += f" ({', '.join(settings)})"
    return _Names(name, function=heading.problem or function, n=heading.n or n)


def _problem_and_size(layout: Layout, row: int) -> tuple[str | None, int | None]:
    table = layout.table
    n = None if layout.size is None else int(table.numbers(layout.size, whole=True)[row])
    if layout.problem is None:
        return None, n
    function, n = name_and_size(table.cell(row, layout.problem), n)
    return function_of_suite(function, "PBO") if function.isdecimal() else function, n


def _differing_settings(layout: Layout, row: int) -> list[str]:
    """As `name=value`, those that are not the same all through the table."""
    found = []
    for column in layout.settings:
        codes, texts = layout.table.factors(column)
        if len(texts) > 1:
            name = layout.table.header[column] if layout.table.header else layout.columns.name(column)
            found.append(f"{name}={texts[codes[row]]}")
    return found
