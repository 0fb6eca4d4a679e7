"""Runs from a table: one run a row, many rows a run, or a column of runtimes for each set."""

import dataclasses
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import PurePath
from typing import NamedTuple

import numpy as np

from markov.evidence.rows import Rows, run_set
from markov.evidence.runset import RunSet
from markov.logs.columns import BEST_SO_FAR, GENERATIONS, Heading, heading_of_a_set, is_known
from markov.logs.grouping import Group, groups
from markov.logs.layout import Layout
from markov.logs.summaries import without_summaries
from markov.logs.wanted import Found, function_of_suite, name_and_size
from markov.model.problems import Problem
from markov.readers.tables import TextTable, read_table
from markov.simulator import Runs

_YES = re.compile(r"1([.,]0*)?|true|yes|wahr|vrai|y|t|ok|success|solved", re.I)
_NO = re.compile(r"0([.,]0*)?|false|no|falsch|faux|n|f|timeout|failed", re.I)


@dataclass(frozen=True)
class TableOptions:
    """What the user has said about tables, as in `read_logs`."""

    columns: Sequence[str]
    count_initial: bool


def read_runs(text: str, name: str, options: TableOptions, notes: list[str]) -> list[Found]:
    """The sets of runs in the table that this text holds. `name` is its file's."""
    given = {part.rpartition("=")[2].strip().lower().replace("_", " ") for part in options.columns}
    table = read_table(text, name, lambda cell: cell in given or is_known(cell), any_header=True)
    layout = Layout(without_summaries(table, notes), options.columns)
    return list(_sets(layout, options.count_initial))


def _sets(layout: Layout, count_initial: bool) -> Iterator[Found]:
    for group in groups(layout):
        for time in layout.times:
            own = _filled_part(layout.table, group, time) if len(layout.times) > 1 else group
            if len(own.rows):
                name, function, n = _names(layout, int(own.rows[0]), time)
                found = _TableSet(layout, name=name, group=own, time=time, count_initial=count_initial)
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


def _names(layout: Layout, row: int, time: int) -> _Names:
    table = layout.table
    name = PurePath(table.name).stem if layout.algorithm is None else table.cell(row, layout.algorithm)
    function, n = _problem_and_size(layout, row)

    heading = heading_of_a_set(table.header[time]) if table.header else None
    if heading is None:
        heading = Heading()
        if len(layout.times) > 1:
            name = layout.columns.name(time).strip("'")
    name = heading.algorithm or name

    settings = _differing_settings(layout, row)
    if settings:
        name += f" ({', '.join(settings)})"
    return _Names(name, function=heading.problem or function, n=heading.n or n)


def _problem_and_size(layout: Layout, row: int) -> tuple[str | None, int | None]:
    table = layout.table
    function = None
    number = None  # with which the problem's name ends
    if layout.problem is not None:
        function, number = name_and_size(table.cell(row, layout.problem))
        if function.isdecimal():
            function = function_of_suite(function, "PBO")
    if layout.size is None:
        return function, number
    n = int(table.numbers(layout.size, whole=True)[row])
    if number not in (None, n):  # it was the problem's parameter, as in `jump_2`
        function = f"{function}:{number}"
    return function, n


def _differing_settings(layout: Layout, row: int) -> list[str]:
    """As `name=value`, those that are not the same all through the table."""
    found = []
    for column in layout.settings:
        codes, texts = layout.table.factors(column)
        if len(texts) > 1:
            name = layout.table.header[column] if layout.table.header else layout.columns.name(column)
            found.append(f"{name}={texts[codes[row]]}")
    return found


# The runs of a set


@dataclass(frozen=True)
class _TableSet:
    """The rows of one set, with their times in the column `time`."""

    layout: Layout
    name: str
    group: Group
    time: int
    count_initial: bool

    def read(self, problem: Problem) -> RunSet:
        columns = self.layout.columns
        table = self._own_rows()
        if self.layout.value is None:
            found = self._bare_runtimes(table, problem)
        else:
            found = self._with_values(table, problem, self.layout.value)

        notes = [columns.note]
        counts_initial = found.counts_initial
        if self._has_one_row_a_run:  # no first row shows where the count begins
            counts_initial = self.count_initial or columns.says(self.time, "lastimprovementfe")
            how = "including" if counts_initial else "leaving out"
            notes.append(f"Runtimes are read as {how} the initial evaluation (--count-initial).")
        return dataclasses.replace(
            found,
            counts_initial=counts_initial,
            in_generations=columns.says(self.time, GENERATIONS),
            notes=(*notes, *found.notes),
        )

    @property
    def _has_one_row_a_run(self) -> bool:
        return bool(self.group.run[-1] == len(self.group.run) - 1)

    def _own_rows(self) -> TextTable:
        """The table itself if that is the same, since it has its columns split already."""
        table = self.layout.table
        is_all = np.array_equal(self.group.rows, np.arange(len(table.lines)))
        return table if is_all else table.part(self.group.rows)

    def _bare_runtimes(self, table: TextTable, problem: Problem) -> RunSet:
        """A run is known to have reached the optimum at its time, or else nothing."""
        run = self.group.run
        spent = table.numbers(self.time, whole=True).astype(np.int64)
        if not self._has_one_row_a_run:
            row = int(np.argmax(np.diff(run) == 0)) + 1
            label = table.cell(row, self.layout.labels[0])
            raise table.error(row, f"run {label[:20]} has a second row; add a column named fitness")

        finished, notes = _finished(self.layout, table, spent)
        fitness = problem.levels[np.where(finished, -1, 0)]
        runs = Runs(run, spent, fitness, evaluations=spent, finished=finished)
        return RunSet(self.name, problem, runs, detail="runtimes", counts_initial=False, notes=notes)

    def _with_values(self, table: TextTable, problem: Problem, value: int) -> RunSet:
        columns = self.layout.columns
        run = self.group.run
        time = table.numbers(self.time, whole=True)
        values = table.numbers(value)
        starts = np.flatnonzero(np.diff(run, prepend=-1))

        notes: tuple[str, ...] = ()
        # In DEAP's logbook, `nevals` is the cost of one generation. Unlike a running count, it seldom rises.
        if columns.says(self.time, "nevals") and len(starts) < len(run) and np.mean(np.diff(time) > 0) < 0.4:
            so_far = time.cumsum()
            of_earlier_runs = (so_far - time)[starts]
            time = so_far - of_earlier_runs[run]
            notes = (
                f"{columns.name(self.time)} counts each generation's evaluations, so they are added up.",
            )

        totals = np.zeros(len(starts))
        if self.layout.total is not None:
            totals = table.numbers(self.layout.total, whole=True)[starts]
        rows = Rows(run, time, values, totals, place=lambda row: f"{table.name}, line {table.lines[row]}")

        minimizes = "goalf" in columns.words or "min" in columns.words[value]  # `goalF` is moptipy's
        return run_set(
            self.name,
            problem,
            rows,
            maximized=False if minimizes else None,
            best=columns.says(value, BEST_SO_FAR) or self._has_one_row_a_run,
            notes=notes,
        )


def _finished(layout: Layout, table: TextTable, spent: np.ndarray) -> tuple[np.ndarray, tuple[str, ...]]:
    """For each bare runtime, whether its run found the optimum; and a note if that is a guess."""
    finished = np.ones(len(spent), bool)
    if layout.finished is not None or layout.censored is not None:
        if layout.finished is not None:
            finished &= _flags(table, layout.finished)
        if layout.censored is not None:
            finished &= ~_flags(table, layout.censored)
        return finished, ()
    if layout.budget is not None:
        return spent < table.numbers(layout.budget, whole=True), ()

    # More than twice as many runs at the largest time as at any other betray a budget. Below 10, times are
    # equal by chance.
    times, counts = np.unique(spent, return_counts=True)
    if times[-1] >= 10 and counts[-1] > 2 * counts[:-1].max(initial=1):
        guess = f"{counts[-1]} runs end at {times[-1]}, which is taken for a budget"
        return spent < times[-1], (f"{guess}; a column named finished would settle it.",)
    return finished, ()


def _flags(table: TextTable, column: int) -> np.ndarray:
    """A column of true and false, in any of the usual spellings."""
    codes, texts = table.factors(column)
    for code, text in enumerate(texts):
        if not _YES.fullmatch(text) and not _NO.fullmatch(text):
            row = int(np.argmax(codes == code))
            raise table.error(row, f"{text[:20]!r} is neither true nor false; write 1 or 0")
    is_true = np.array([bool(_YES.fullmatch(text)) for text in texts])
    return np.asarray(is_true[codes])
