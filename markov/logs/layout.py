"""How a table of runs is laid out: which columns tell its sets, its runs, their times and their values."""

import re
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from markov.logs.columns import EVALUATIONS, GENERATIONS, Columns
from markov.model.algorithms.names import labelled_as
from markov.readers.tables import TextTable, is_number

_WHOLE_NUMBER = re.compile(r"\d{1,16}([.,]0*)?|\d[.,]\d+e\+?\d+", re.I)
_SAMPLE = 1000  # so many distinct cells tell what a column holds


class Layout:
    """The attributes are numbers of columns, or None where the table has no such column. They are taken in
    this order, since a column has one role only. The `times` and the `value` may have to be guessed, so they
    are set last, by `take`."""

    def __init__(self, table: TextTable, given: Sequence[str]) -> None:
        self.table = table
        self.columns = Columns(table, given)
        self.algorithm = self._take_algorithm()
        self.size = self.columns.take("n")
        self.labels = self.columns.take_all("run")  # they tell the runs of a set apart
        self.settings = self.columns.take_all("setting")
        self.problem = self._take_problem()
        self.finished = self.columns.take("finished")
        self.censored = self.columns.take("censored")
        self.budget = self.columns.take("budget")

        self.times: tuple[int, ...] = ()  # one column, or one for each set, or none if the rows count them
        self.value: int | None = None
        self.total: int | None = None  # all evaluations of a run, where `times` are those of its rows
        self.generations: int | None = None  # where they are counted beside the times

    def take(self, times: tuple[int, ...], value: int | None) -> None:
        columns = self.columns
        self.times = times
        self.value = value
        columns.used |= dict.fromkeys(times, "evaluations")
        if value is None:
            return
        columns.used[value] = "fitness"
        self.total = self._take_total()
        self.generations = next((one for one in columns.free() if columns.says(one, GENERATIONS)), None)

    def add_setting(self, column: int) -> None:
        self.settings.append(column)
        self.columns.used[column] = "setting"

    def drop_setting(self, column: int) -> None:
        self.settings.remove(column)
        del self.columns.used[column]

    # Sets and runs

    @property
    def keys(self) -> list[int]:
        """The columns that tell the sets apart."""
        return self._names + self.settings

    @property
    def _names(self) -> list[int]:
        return [column for column in (self.algorithm, self.problem, self.size) if column is not None]

    def labelled_runs(self) -> np.ndarray:
        """The number of each row's run, in a table that has labels."""
        return self.columns.codes(self.keys + self.labels, by_file=True)

    @cached_property
    def neighbours(self) -> np.ndarray:
        """The rows whose next row may belong to the same run, whatever the times and the settings say."""
        return np.flatnonzero(np.diff(self.columns.codes(self._names + self.labels, by_file=True)) == 0)

    def time(self) -> np.ndarray:
        """Of each row, in a table with values. A bad cell refuses the whole table."""
        if self.times:
            return self.table.numbers(self.times[0], whole=True)
        # Each row is a step. A run begins with a new label, or without labels where the best value goes back.
        rows = np.arange(len(self.table.lines))
        goes_on = self.neighbours
        steps = np.sign(np.diff(self.values()))[goes_on]
        if not self.labels and len(self.table.files) == 1:
            goes_on = goes_on[steps * np.sign(steps.sum()) >= 0]
        begins = np.isin(rows - 1, goes_on, invert=True)
        return np.asarray(rows - np.maximum.accumulate(rows * begins) + 1.0)

    def values(self) -> np.ndarray:
        assert self.value is not None
        return self.table.numbers(self.value)

    # What a column holds

    def is_whole(self, column: int) -> bool:
        """Whether it holds whole numbers, for the most part. A bad cell among them is refused later."""
        texts = [text for text in self.table.factors(column)[1][:_SAMPLE] if text]
        whole = [text for text in texts if _WHOLE_NUMBER.fullmatch(text) and _has_no_fraction(text)]
        return len(whole) > len(texts) / 2

    def is_evenly_spaced(self, column: int) -> bool:
        """Whether it is a counter, or constant. Two rows are only so if they count from 0 or 1."""
        cells = self.table.cells(column)
        if len(cells) < 3 or not all(map(is_number, self.table.factors(column)[1])):
            return self.counts_the_rows(column)
        return bool(np.ptp(np.diff(self.table.numbers(column))) == 0)

    def counts_the_rows(self, column: int) -> bool:
        cells = self.table.cells(column)
        return any(all(cell == str(row) for row, cell in enumerate(cells, first)) for first in (0, 1))

    def varies_within_a_run(self, column: int) -> bool:
        """As far as the labels tell."""
        codes, _ = self.table.factors(column)
        return bool((codes[self._continued] != codes[self._continued + 1]).any())

    @cached_property
    def _continued(self) -> np.ndarray:
        """The rows whose next row has the same labels and settings."""
        return np.flatnonzero(np.diff(self.labelled_runs()) == 0) if self.labels else np.zeros(0, int)

    # Columns that their names settle

    def _take_algorithm(self) -> int | None:
        """Without a header, it is a column that holds nothing but names of algorithms."""
        if self.table.header or "algorithm" in self.columns.given:
            return self.columns.take("algorithm")
        for column in self.columns.free():
            _, texts = self.table.factors(column)
            if all(text[:1].isalpha() and labelled_as(text) for text in texts):
                return self.columns.take_one_of([column], "algorithm")
        return None

    def _take_problem(self) -> int | None:
        """A column `instance` names the problem, unless it holds numbers. Then it labels the runs."""
        for group in self.columns.groups("problem"):
            column = group[0]
            if not (self.columns.says(column, "instance") and self.is_whole(column)):
                return self.columns.take_one_of([column], "problem")
            self.labels.append(column)
            self.columns.used[column] = "run"
        return None

    def _take_total(self) -> int | None:
        """By its name; or it is a second column of evaluations, which is the same all through each run."""
        columns = self.columns
        total = columns.take("total")
        if total is None and self.times and self.varies_within_a_run(self.times[0]):
            others = [column for column in columns.free() if columns.says(column, f"{EVALUATIONS}|runtime")]
            constant = [one for one in others if self.is_whole(one) and not self.varies_within_a_run(one)]
            if len(constant) == 1 and columns.says(self.times[0], EVALUATIONS):
                return columns.take_one_of(constant, "total")
        return total

    def named_value(self) -> int | None:
        """A column that changes within a run goes before one that holds the run's final value."""
        groups = self.columns.groups("fitness")
        if not groups:
            return None
        moving = [[column for column in group if self.varies_within_a_run(column)] for group in groups]
        candidates = next((group for group in moving if group), groups[0])

        highs = [column for column in candidates if "max" in self.columns.words[column]]
        lows = [column for column in candidates if "min" in self.columns.words[column]]
        if len(candidates) == 2 and highs and lows:  # a population's best is the end that it moves towards
            candidates = highs if self._rises(highs[0]) else lows
        self.columns.require_alike(candidates, "fitness")
        return candidates[0]

    def _rises(self, column: int) -> bool:
        """Whether it goes up more often than down. Where one run ends and the next begins, it goes back."""
        return bool(np.sign(np.diff(self.table.numbers(column))[self.neighbours]).sum() >= 0)


def _has_no_fraction(text: str) -> bool:
    return float(text.replace(",", ".")).is_integer()
