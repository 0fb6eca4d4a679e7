"""Which rows of a table form a run, and which runs form a set."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from markov.errors import MarkovError
from markov.logs.guesses import rows as guesses
from markov.logs.guesses.choice import Guesser
from markov.logs.layout import Layout


class Group(NamedTuple):
    """The `rows` of one set, run after run, and for each the number of its `run`, from 0."""

    rows: np.ndarray
    run: np.ndarray


def groups(layout: Layout, guesser: Guesser) -> Iterator[Group]:
    """In the order of their first rows. The layout's settings become those that the rows bear out."""
    row_per_run = _has_a_row_per_run(layout, guesser)
    if layout.value is not None and not row_per_run:
        for column in _named_settings(layout):
            if not guesser.choose(guesses.stays_within_runs(layout, column)):
                layout.drop_setting(column)

    run = _runs(layout, row_per_run)
    if _settle_the_settings(layout, guesser, run):
        run = _runs(layout, row_per_run)

    sets = layout.columns.codes(layout.keys)
    order = np.lexsort((run, sets))
    for rows in np.split(order, np.flatnonzero(np.diff(sets[order])) + 1):
        yield Group(rows, run=np.cumsum(np.diff(run[rows], prepend=-1) != 0) - 1)


def _has_a_row_per_run(layout: Layout, guesser: Guesser) -> bool:
    """If not, the labels or the times tell the runs apart. Labels may well give each row a run of its own."""
    if layout.value is None:
        told = guesser.told("row-per-run")
        if told is False:
            raise MarkovError(
                f"{layout.table.name} has no fitness to trace", "name it: --column fitness=NAME"
            )
        return told or not layout.labels
    return guesser.holds("row-per-run", ["traces"] if layout.labels else guesses.rows_or_traces(layout))


def _named_settings(layout: Layout) -> list[int]:
    """Those that are settings by their names alone, and not by the user's word."""
    return [column for column in layout.settings if column not in layout.columns.given.get("setting", ())]


def _settle_the_settings(layout: Layout, guesser: Guesser, run: np.ndarray) -> bool:
    """Returns whether they have changed."""
    before = list(layout.settings)
    for column in _named_settings(layout):
        if not guesser.choose(guesses.is_a_setting(layout, column, run)):
            layout.drop_setting(column)
    for column in layout.columns.unknown():
        if guesses.is_an_unnamed_setting(layout, column, run):
            layout.add_setting(column)
    return layout.settings != before


def _runs(layout: Layout, row_per_run: bool) -> np.ndarray:
    """The number of each row's run."""
    if row_per_run:
        return np.arange(len(layout.table.lines))
    return layout.labelled_runs() if layout.labels else _runs_by_the_clock(layout)


def _runs_by_the_clock(layout: Layout) -> np.ndarray:
    """Without labels, a run begins where the generations, or else the evaluations, start again."""
    counter = layout.generations
    clock = layout.time() if counter is None else layout.table.numbers(counter, whole=True)
    step = np.diff(clock, prepend=np.inf)
    begins = (step <= 0) & ((clock <= 1) | (clock == clock[0]))
    # If runs begin at various times, any step back begins one. Else it is a fault, which is refused later.
    if clock[0] > 1 or np.count_nonzero((step < 0) & ~begins) >= max(begins.sum() / 2, 2):
        begins |= step < 0
    begins[1:] |= np.diff(layout.columns.codes(layout.keys, by_file=True)) != 0
    return np.asarray(np.cumsum(begins) - 1)
