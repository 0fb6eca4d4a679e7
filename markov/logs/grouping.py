"""Which rows of a table form a run, and which runs form a set."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from markov.logs.columns import GENERATIONS, is_known
from markov.logs.design import follows_a_design
from markov.logs.layout import Layout


class Group(NamedTuple):
    """The `rows` of one set, run after run, and for each the number of its `run`, from 0."""

    rows: np.ndarray
    run: np.ndarray


def groups(layout: Layout) -> Iterator[Group]:
    """In the order of their first rows. Settings that only show in the grouping are added to the layout."""
    run = _runs(layout)
    if _add_unnamed_settings(layout, run) and layout.labels:
        run = layout.labelled_runs()
    sets = layout.columns.codes(layout.keys)
    order = np.lexsort((run, sets))
    for rows in np.split(order, np.flatnonzero(np.diff(sets[order])) + 1):
        yield Group(rows, run=np.cumsum(np.diff(run[rows], prepend=-1) != 0) - 1)


def _runs(layout: Layout) -> np.ndarray:
    """The number of each row's run."""
    if layout.value is None:
        return layout.labelled_runs() if layout.labels else np.arange(len(layout.table.lines))
    time = layout.table.numbers(layout.times[0], whole=True)  # a bad cell refuses the whole table
    return layout.labelled_runs() if layout.labels else _runs_by_the_clock(layout, time)


def _runs_by_the_clock(layout: Layout, time: np.ndarray) -> np.ndarray:
    """Without labels, a run begins where the generations, or else the evaluations, start again."""
    columns = layout.columns
    counters = [column for column in columns.free() if columns.says(column, GENERATIONS)]
    clock = layout.table.numbers(counters[0], whole=True) if counters else time
    goes_back = np.diff(clock, prepend=np.inf) <= 0

    # The times of final rows are in no order, so about half of them go back.
    looks_like_ends = clock[0] > 1 and goes_back.mean() > 0.25
    if not counters and (looks_like_ends or len(clock) == 1):
        return np.arange(len(clock))

    starts_again = goes_back & ((clock <= 1) | (clock == clock[0]))
    starts_a_set = np.append(True, np.diff(columns.codes(layout.keys)) != 0)
    return np.asarray(np.cumsum(starts_again | starts_a_set) - 1)


def _add_unnamed_settings(layout: Layout, run: np.ndarray) -> bool:
    """A column of unknown name is a setting if the runs' labels repeat without it, or if it is constant in
    each run and follows a design. Returns whether there was any."""
    header = layout.table.header
    unknown = [column for column in layout.columns.free() if header and not is_known(header[column])]
    if not unknown:
        return False
    _, first_rows = np.unique(run, return_index=True)
    before = len(layout.settings)
    for column in unknown:
        codes, texts = layout.table.factors(column)
        by_run = codes[first_rows]
        belongs_to_runs = len(texts) > 1 and np.array_equal(codes, by_run[run])
        is_designed = belongs_to_runs and follows_a_design(by_run, least_runs=4)
        if _splits_labels(layout, column, run, runs=len(first_rows)) or is_designed:
            layout.add_setting(column)
    return len(layout.settings) > before


def _splits_labels(layout: Layout, column: int, run: np.ndarray, runs: int) -> bool:
    """Whether several runs have one label, and this column tells them apart."""
    codes, texts = layout.table.factors(column)
    has_few_values = 1 < len(texts) <= len(codes) / 3
    if not layout.labels or not has_few_values:
        return False
    if layout.value is None:  # each row is a run
        if runs == len(run):
            return False
        with_the_column = layout.columns.codes([*layout.keys, *layout.labels, column])
        return bool(with_the_column.max() + 1 > runs)

    # Under one label, the time must go back just where the column changes.
    order = np.argsort(run, kind="stable")
    same_label = np.diff(run[order]) == 0
    goes_back = same_label & (np.diff(layout.table.numbers(layout.times[0], whole=True)[order]) < 0)
    changes = same_label & (np.diff(codes[order]) != 0)
    return bool(goes_back.any()) and np.array_equal(goes_back, changes)
