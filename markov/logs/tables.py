"""Runs from a table: one run a row, many rows a run, or a column of runtimes for each set."""

import dataclasses
import re
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import PurePath

import numpy as np

from markov.evidence.rows import Rows, run_set
from markov.evidence.runset import RunSet
from markov.logs.columns import GENERATIONS, WORDS, is_known, wide_heading
from markov.logs.layout import Layout
from markov.logs.wanted import Found, name_and_size
from markov.model.problems import Problem
from markov.readers.tables import TextTable, read_table
from markov.simulator import Runs

_YES, _NO = (
    r"1([.,]0*)?|true|yes|wahr|vrai|y|t|ok|success|solved",
    r"0([.,]0*)?|false|no|falsch|faux|n|f|timeout|failed",
)
_SUMMARY = (
    r"(grand "
    r"|sub)?(total|sum|mean|average|avg|median|sd|std|stdev|variance|min|max|minimum|maximum|count|ert|summary|overall)\b.{0,20}"
)


def _without_summaries(table: TextTable, notes: list[str]) -> TextTable:
    """A summary row says so in a cell, or is the last and has no label or holds the sum of the others."""
    summary, last = np.zeros(len(table.lines), bool), table.width - 1
    for column in range(min(table.width, 3)):
        codes, texts = table.factors(column)
        marked = np.array([bool(re.fullmatch(_SUMMARY, text, re.I)) for text in texts])[codes]
        unlabelled = (np.array(texts)[codes[-3:]] == "") & (texts.count("") == 1) & (column == 0 < last)
        if (
            len(codes) > 5
            and table.header
            and re.fullmatch(WORDS["run"][0], table.header[0].replace(" ", ""))
        ):
            marked[-3:] |= unlabelled & (np.count_nonzero(codes == codes[-1]) <= 3)
        summary |= marked & (marked.mean() < 0.5)
    if (
        table.width == 1
        and len(summary) > 5
        and not summary.any()
        and all(map(str.isdecimal, table.cells(0)))
    ):
        *others, final = map(int, table.cells(0))
        summary[-1] = final == sum(others)
    if summary.any():
        notes.append(
            f"Skipped {summary.sum()} summary row(s), from {table.name}, line "
            f"{table.lines[summary.argmax()]}."
        )
    return table.part(np.flatnonzero(~summary)) if summary.any() else table


def _flags(table: TextTable, column: int) -> np.ndarray:
    codes, texts = table.factors(column)
    for code, text in enumerate(texts):
        if not re.fullmatch(f"{_YES}|{_NO}", text, re.I):
            raise table.error(
                int(np.argmax(codes == code)), f"{text[:20]!r} is neither true nor false; write 1 or 0"
            )
    return np.asarray(np.array([bool(re.fullmatch(_YES, text, re.I)) for text in texts])[codes])


class _Reader(Layout):
    def __init__(self, table: TextTable, given: Sequence[str], count_initial: bool) -> None:
        super().__init__(table, given)
        self.count_initial = count_initial

    def _names(self, row: int, time: int) -> tuple[str, str | None, int | None]:
        table = self.table
        name = PurePath(table.name).stem if self.algorithm is None else table.cell(row, self.algorithm)
        function, n = (None, None) if self.problem is None else name_and_size(table.cell(row, self.problem))
        if function and function.isdecimal():
            function = {"1": "OneMax", "2": "LeadingOnes"}.get(function, f"function {function} of PBO")
        if self.size is not None:
            size = int(table.numbers(self.size, whole=True)[row])
            function, n = (f"{function}:{n}" if n not in (None, size) else function), size
        heading = wide_heading(table.header[time]) if table.header else None
        if heading:
            name, function, n = heading[0] or name, heading[1] or function, heading[2] or n
        elif len(self.times) > 1:
            name = self.columns.name(time).strip("'")
        said = [
            f"{table.header[c]}={table.cells(c)[row]}" for c in self.settings if len(table.factors(c)[1]) > 1
        ]
        return f"{name} ({', '.join(said)})" if said else name, function, n

    def found(self) -> Iterator[Found]:
        table, columns = self.table, self.columns
        run = columns.codes(self.keys + self.labels) if self.labels else np.arange(len(table.lines))
        if self.value is not None:
            run = self._runs(table.numbers(self.times[0], whole=True))
        self._hidden_settings(run)
        if self.labels:
            run = columns.codes(self.keys + self.labels)
        sets = columns.codes(self.keys)
        order = np.lexsort((run, sets))
        for rows in np.split(order, np.flatnonzero(np.diff(sets[order])) + 1):
            for time in self.times:
                if len(self.times) > 1:  # columns of different lengths
                    filled = np.flatnonzero(np.array(table.cells(time))[rows] != "")
                    part = rows[: filled.max(initial=-1) + 1]
                else:
                    part = rows
                if len(part):
                    name, function, n = self._names(int(part[0]), time)
                    numbered = np.cumsum(np.diff(run[part], prepend=-1) != 0) - 1
                    yield Found(
                        name,
                        function,
                        n,
                        int(numbered[-1]) + 1,
                        partial(self._set, name, part, numbered, time),
                    )

    def _set(self, name: str, rows: np.ndarray, run: np.ndarray, time: int, problem: Problem) -> RunSet:
        columns = self.columns
        table = (
            self.table if np.array_equal(rows, np.arange(len(self.table.lines))) else self.table.part(rows)
        )
        spent = table.numbers(time, whole=True)
        notes: tuple[str, ...] = (columns.note,)
        single, initial = (
            run[-1] == len(run) - 1,
            self.count_initial or columns.says(time, "lastimprovementfe"),
        )
        if single:
            notes += (
                f"Runtimes are read as {'including' if initial else 'leaving out'} the initial "
                "evaluation (--count-initial).",
            )
        if self.value is None:
            found = self._bare(name, table, run, spent, problem, notes)
        else:
            found = self._traced(name, table, run, spent, problem, notes)
        return dataclasses.replace(
            found,
            counts_initial=initial if single else found.counts_initial,
            in_generations=columns.says(time, GENERATIONS),
        )

    def _bare(
        self,
        name: str,
        table: TextTable,
        run: np.ndarray,
        spent: np.ndarray,
        problem: Problem,
        notes: tuple[str, ...],
    ) -> RunSet:
        for row in np.flatnonzero(np.diff(run) == 0)[:1] + 1:
            raise table.error(
                row,
                f"run {table.cell(row, self.labels[0])[:20]} has a second row; add a column named fitness",
            )
        finished, spent = np.ones(len(run), bool), spent.astype(np.int64)
        for column, meaning in ((self.finished, True), (self.censored, False)):
            finished &= True if column is None else _flags(table, column) == meaning
        if self.finished is None and self.censored is None:
            counts = np.unique(spent, return_counts=True)[1]
            if self.budget is not None:
                finished = spent < table.numbers(self.budget, whole=True)
            elif counts[-1] > 2 * counts[:-1].max(initial=len(run) * (spent.max() < 10)) and counts[-1] > 2:
                finished = spent < spent.max()
                notes += (
                    f"{counts[-1]} runs end at {spent.max()}, which is taken for a budget; a column "
                    "named finished would settle it.",
                )
        runs = Runs(run, spent, problem.levels[np.where(finished, -1, 0)], spent, finished)
        return RunSet(name, problem, runs, "runtimes", False, notes=notes)

    def _traced(
        self,
        name: str,
        table: TextTable,
        run: np.ndarray,
        time: np.ndarray,
        problem: Problem,
        notes: tuple[str, ...],
    ) -> RunSet:
        assert self.value is not None
        columns, starts = self.columns, np.flatnonzero(np.diff(run, prepend=-1))
        values, totals = table.numbers(self.value), np.zeros(len(starts))
        if (
            columns.says(self.times[0], "nevals")
            and len(starts) < len(run)
            and np.mean(np.diff(time) > 0) < 0.4
        ):
            time = time.cumsum() - (time.cumsum() - time)[starts][run]
            notes += (
                f"{columns.name(self.times[0])} counts each generation's evaluations, so they are added up.",
            )
        if self.total is not None:
            totals = table.numbers(self.total, whole=True)[starts]
        hints = [c for c in range(table.width) if columns.says(c, "goalf")]
        maximized = False if hints or "min" in columns.words[self.value] else None
        best = columns.says(self.value, WORDS["fitness"][0]) or len(starts) == len(run)
        rows = Rows(run, time, values, totals, lambda row: f"{table.name}, line {table.lines[row]}")
        return run_set(name, problem, rows, maximized=maximized, best=best, notes=notes)


def read_runs(
    text: str, name: str, given: Sequence[str], count_initial: bool, notes: list[str]
) -> list[Found]:
    named = {part.rpartition("=")[2].strip().lower().replace("_", " ") for part in given}
    table = read_table(text, name, lambda cell: cell in named or is_known(cell), any_header=True)
    return list(_Reader(_without_summaries(table, notes), given, count_initial).found())
