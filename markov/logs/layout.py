"""How a table of runs is laid out: which columns tell its sets, its runs, their times and their values."""

import re
from collections.abc import Sequence

import numpy as np

from markov.errors import MarkovError
from markov.logs.columns import CLOCK, Columns, heading_of_a_set, is_known
from markov.readers.tables import TextTable

_WHOLE_NUMBER = re.compile(r"\d*([.,]0*)?|\d[.,]\d+e\+?\d+", re.I)  # or an empty cell


class Layout:
    """The attributes are numbers of columns, or None where the table has no such column. They are taken in
    this order, since a column has one role only."""

    def __init__(self, table: TextTable, given: Sequence[str]) -> None:
        self.table = table
        self.columns = Columns(table, given)
        self.algorithm = self.columns.take("algorithm")
        self.size = self.columns.take("n")
        self.labels = self.columns.take_all("run")  # they tell the runs of a set apart
        self.settings = self.columns.take_all("setting")
        self.problem = self._take_problem()
        self.finished = self.columns.take("finished")
        self.censored = self.columns.take("censored")
        self.budget = self.columns.take("budget")

        # The rows whose next row belongs to the same run, as far as the labels tell.
        self._continued: np.ndarray = np.zeros(0, int)
        if self.labels:
            self._continued = np.flatnonzero(np.diff(self.labelled_runs()) == 0)

        self.total: int | None = None  # all evaluations of a run, where `times` are those of its rows
        self.times = self._take_times()  # one column, or one for each set
        self.value = self._take_value()
        if self.total is None and self.value is not None:
            self.total = self.columns.take("total")

    @property
    def keys(self) -> list[int]:
        """The columns that tell the sets apart."""
        named = [column for column in (self.algorithm, self.problem, self.size) if column is not None]
        return named + self.settings

    def labelled_runs(self) -> np.ndarray:
        """The number of each row's run, in a table that has labels."""
        return self.columns.codes(self.keys + self.labels)

    def add_setting(self, column: int) -> None:
        self.settings.append(column)
        self.columns.used[column] = "setting"

    def _take_problem(self) -> int | None:
        """A column `instance` names the problem, unless it holds numbers. Then it labels the runs."""
        for group in self.columns.groups("problem"):
            column = group[0]
            if not (self.columns.says(column, "instance") and self._is_whole(column)):
                return self.columns.take_one_of([column], "problem")
            self.labels.append(column)
            self.columns.used[column] = "run"
        return None

    def _is_whole(self, column: int) -> bool:
        _, texts = self.table.factors(column)
        return all(_WHOLE_NUMBER.fullmatch(text) for text in texts)

    def _varies_within_a_run(self, column: int) -> bool:
        codes, _ = self.table.factors(column)
        return bool((codes[self._continued] != codes[self._continued + 1]).any())

    # The times

    def _take_times(self) -> list[int]:
        """By the user's word, else by the field's, else by headings of sets, else by their cells."""
        columns = self.columns
        if "evaluations" in columns.given:
            return columns.take_all("evaluations")

        groups = columns.groups("evaluations")
        named = self._narrowed(groups[0]) if groups else []
        header = self.table.header
        of_sets = [column for column in columns.free() if header and heading_of_a_set(header[column])]
        if named and not (of_sets and columns.says(named[0], CLOCK)):
            return [columns.take_one_of(named, "evaluations")]

        times = of_sets or [self._unnamed_runtime()]
        columns.used |= dict.fromkeys(times, "evaluations")
        return times

    def _narrowed(self, candidates: list[int]) -> list[int]:
        """Of several columns with a word for evaluations, those with fractions are seconds. And of two, one
        that is the same all through a run is its total."""
        if len(candidates) == 1:
            return candidates
        whole = [column for column in candidates if self._is_whole(column)] or candidates
        moving = [column for column in whole if self._varies_within_a_run(column)]
        if len(whole) == 2 and len(moving) == 1:
            constant = [column for column in whole if column not in moving]
            self.total = self.columns.take_one_of(constant, "total")
            return moving
        return whole

    def _unnamed_runtime(self) -> int:
        """The one column of whole numbers that has no known name, and does not just count the rows."""
        table = self.table
        columns = self.columns
        unknown = [
            column for column in columns.free() if not (table.header and is_known(table.header[column]))
        ]
        whole = [column for column in unknown if self._is_whole(column)]
        found = [column for column in whole if _may_be_runtimes(table.cells(column))]
        if len(found) > 1:
            first, second = found[:2]
            options = f"{columns.option('runtime', first)} or {columns.option('runtime', second)}"
            raise MarkovError(
                f"{table.name}: the runtime could be {columns.name(first)} or {columns.name(second)}",
                f"add {options}, or both if each is a set of runs",
            )
        if found:
            return found[0]
        if not table.header and whole:
            return whole[0]
        if not table.header and table.width == 1:  # reading it will name the cell that is wrong
            return 0
        cause = f"{table.name} has no column such as evaluations or runtime"
        raise MarkovError(cause, "name it: --column runtime=NAME")

    # The values

    def _take_value(self) -> int | None:
        """A column that changes within a run goes before one that holds the run's final value."""
        groups = self.columns.groups("fitness")
        if not groups or len(self.times) > 1:
            return None
        moving = [[column for column in group if self._varies_within_a_run(column)] for group in groups]
        candidates = next((group for group in moving if group), groups[0])

        highs = [column for column in candidates if "max" in self.columns.words[column]]
        lows = [column for column in candidates if "min" in self.columns.words[column]]
        if len(candidates) == 2 and highs and lows:  # a population's best is the end that it moves towards
            candidates = highs if self._rises(highs[0]) else lows
        return self.columns.take_one_of(candidates, "fitness")

    def _rises(self, column: int) -> bool:
        values = self.table.numbers(column)
        change = np.diff(values)[self._continued].sum() if self.labels else values[-1] - values[0]
        return bool(change >= 0)


def _may_be_runtimes(cells: list[str]) -> bool:
    """Not if they are all empty, or count the rows from 0 or from 1."""
    if not any(cells):
        return False
    return not any(all(cell == str(row) for row, cell in enumerate(cells, first)) for first in (0, 1))
