"""How a table of runs is laid out: which columns tell its sets, its runs, their times and their values."""

import re
from collections.abc import Sequence

import numpy as np

from markov.errors import MarkovError
from markov.logs.columns import CLOCK, GENERATIONS, Columns, is_known, wide_heading
from markov.readers.tables import TextTable


def _is_whole(table: TextTable, column: int) -> bool:
    return all(
        re.fullmatch(r"\d*([.,]0*)?|\d[.,]\d+e\+?\d+", text, re.I) for text in table.factors(column)[1]
    )


def _follows_a_design(codes: np.ndarray) -> bool:
    """Whether values come equally often, in blocks or in turn, as a setting does and an outcome does not."""
    counts, changes = np.bincount(codes), np.count_nonzero(np.diff(codes))
    in_turn = np.array_equal(codes, np.arange(len(codes)) % len(counts))
    return len(counts) > 1 and counts.min() == counts.max() > 3 and (changes == len(counts) - 1 or in_turn)


class Layout:
    """Each attribute is a column, a list of them, or None. `keys` split sets, and `labels` runs."""

    def __init__(self, table: TextTable, given: Sequence[str]) -> None:
        self.table, self.columns = table, Columns(table, given)
        columns = self.columns
        self.algorithm, self.size = columns.take("algorithm"), columns.take("n")
        self.labels, self.settings = columns.take_all("run"), columns.take_all("setting")
        self.problem = self._problem()
        self.keys = [c for c in (self.algorithm, self.problem, self.size) if c is not None] + self.settings
        self.finished, self.censored, self.budget = map(columns.take, ("finished", "censored", "budget"))
        run = columns.codes(self.keys + self.labels)
        self._same_run = np.flatnonzero(np.diff(run) == 0) if self.labels else np.zeros(0, int)
        self.total: int | None = None
        self.times = self._times()
        self.value = self._value()
        if self.total is None and self.value is not None:
            self.total = columns.take("total")

    def _problem(self) -> int | None:
        """A number is an instance of the problem, or the problem's in the PBO suite."""
        columns = self.columns
        for column, *_ in columns.groups("problem"):
            if not columns.says(column, "instance") or not _is_whole(self.table, column):
                return columns.take("problem", [column])
            self.labels.append(column)
            columns.used[column] = "run"
        return None

    def _varies(self, column: int) -> bool:
        codes = self.table.factors(column)[0]
        return bool((codes[self._same_run] != codes[self._same_run + 1]).any())

    def _times(self) -> list[int]:
        """The column of evaluations, or one for each set."""
        columns, table = self.columns, self.table
        if len(given := columns.given.get("evaluations", [])) > 1:
            return columns.take_all("evaluations")
        groups = columns.groups("evaluations")
        if not given and len(groups) and len(groups[0]) > 1:
            groups[0] = [c for c in groups[0] if _is_whole(table, c)] or groups[0]  # the others are seconds
            moving = [c for c in groups[0] if self._varies(c)]
            if len(moving) == 1 and len(groups[0]) == 2:  # the other is the same all through a run
                self.total = columns.take("total", [c for c in groups[0] if c not in moving])
                groups[0] = moving
        wide = [c for c in columns.free() if table.header and wide_heading(table.header[c])]
        if groups and not (wide and columns.says(groups[0][0], CLOCK) and not given):
            return [c for c in [columns.take("evaluations", groups[0])] if c is not None]
        if not wide:
            wide = [
                c
                for c in columns.free()
                if not (table.header and is_known(table.header[c])) and _is_whole(table, c)
            ]
            counting = [str(i) for i in range(len(table.lines) + 1)]
            wide = [
                c for c in wide if any(table.cells(c)) and table.cells(c) not in (counting[:-1], counting[1:])
            ] or wide[:1] * (not table.header)
            if not wide and not table.header and table.width == 1:
                wide = [0]
            if not wide:
                raise MarkovError(
                    f"{table.name} has no column such as evaluations or runtime",
                    "name it: --column runtime=NAME",
                )
            if len(wide) > 1:
                first, second = (f"--column runtime={columns.words[c] or c + 1}" for c in wide[:2])
                raise MarkovError(
                    f"{table.name}: the runtime could be {columns.name(wide[0])} or {columns.name(wide[1])}",
                    f"add {first} or {second}, or both if each is a set of runs",
                )
        columns.used |= dict.fromkeys(wide, "evaluations")
        return wide

    def _value(self) -> int | None:
        columns = self.columns
        groups = columns.groups("fitness") if len(self.times) == 1 else []
        moving = [found for group in groups if (found := [c for c in group if self._varies(c)])]
        found = next(iter(moving or groups), [])
        highs, lows = ([c for c in found if word in columns.words[c]] for word in ("max", "min"))
        if len(found) == 2 and highs and lows:  # the best of a population is the end that it moves towards
            values = self.table.numbers(highs[0])
            steps = np.diff(values)[self._same_run] if self.labels else values[-1:] - values[0]
            found = highs if steps.sum() >= 0 else lows
        return columns.take("fitness", found)

    def _runs(self, time: np.ndarray) -> np.ndarray:
        """The number of each row's run, in a table with fitness values."""
        columns = self.columns
        if self.labels:
            return columns.codes(self.keys + self.labels)
        counter = next((c for c in columns.free() if columns.says(c, GENERATIONS)), None)
        clock = time if counter is None else self.table.numbers(counter, whole=True)
        back = np.diff(clock, prepend=np.inf) <= 0
        ends = counter is None and (clock[0] > 1 and back.mean() > 0.25 or len(clock) == 1)
        return (
            np.arange(len(clock))
            if ends
            else np.cumsum(
                back & ((clock <= 1) | (clock == clock[0]))
                | np.append(True, np.diff(columns.codes(self.keys)) != 0)
            )
            - 1
        )

    def _hidden_settings(self, run: np.ndarray) -> None:
        """An unknown column is a setting if it follows a design, or if runs' labels repeat without it."""
        columns, bare = self.columns, self.value is None
        firsts = np.unique(run, return_index=True)[1]
        for column in columns.free():
            if not self.table.header or is_known(self.table.header[column]):
                continue
            codes = self.table.factors(column)[0]
            needed = bool(self.labels) and 1 < codes.max() + 1 <= len(codes) / 3
            if needed and bare:
                needed = len(firsts) < len(run) and columns.codes(
                    [*self.keys, *self.labels, column]
                ).max() >= len(firsts)
            elif needed:
                back = (
                    np.diff(self.table.numbers(self.times[0], whole=True)[np.argsort(run, kind="stable")]) < 0
                )
                within = np.diff(np.sort(run)) == 0
                needed = bool((back & within).any()) and np.array_equal(
                    back & within, (np.diff(codes[np.argsort(run, kind="stable")]) != 0) & within
                )
            if needed or (np.array_equal(codes, codes[firsts][run]) and _follows_a_design(codes[firsts])):
                self.keys.append(column)
                self.settings.append(column)
                columns.used[column] = "setting"
