"""From the rows of one set in a table to its runs."""

import dataclasses
import re
from dataclasses import dataclass
from functools import partial

import numpy as np

from markov.evidence.rows import Rows, run_set
from markov.evidence.runset import RunSet
from markov.logs.columns import BEST_SO_FAR
from markov.logs.grouping import Group
from markov.logs.guesses import counts
from markov.logs.guesses.choice import Guesser
from markov.logs.layout import Layout
from markov.model.problems import Problem
from markov.readers.tables import TextTable
from markov.simulator import Runs

_YES = re.compile(r"1([.,]0*)?|true|yes|wahr|vrai|y|t|ok|success|solved|found|finished|done", re.I)
_NO = re.compile(r"0([.,]0*)?|false|no|falsch|faux|n|f|timeout|failed|failure|unsolved|stopped", re.I)


NO_TIME = ("", "-1", "none", "null", "nan", "na", "n/a", "inf")


def is_flag(text: str) -> bool:
    """Whether it is true or false, in any of the usual spellings."""
    return bool(_YES.fullmatch(text) or _NO.fullmatch(text))


@dataclass(frozen=True)
class TableSet:
    """The rows of one set, with their times in the column `time`; None if each row is one step."""

    layout: Layout
    guesser: Guesser
    name: str
    group: Group
    time: int | None

    def read(self, problem: Problem) -> RunSet:
        table = self._own_rows()
        in_generations = self.guesser.holds("generations", counts.unit(self._word))
        notes = [self.layout.columns.note(in_generations)]
        if len(table.files) > 1:
            notes.insert(0, f"Pooled the runs of {len(np.unique(table.file))} files.")

        if self.layout.value is None:
            assert self.time is not None
            found = self._bare_runtimes(table, problem, self.time)
        else:
            found = self._with_values(table, problem, self.layout.value)

        if not self._has_traces:  # no first row shows where the count begins
            counts_initial = self.guesser.holds("count-initial", counts.initial_point_of_runtimes(self._word))
            how = "including" if counts_initial else "leaving out"
            notes.append(f"Runtimes are read as {how} the initial evaluation (--count-initial).")
            found = dataclasses.replace(found, counts_initial=counts_initial)
        return dataclasses.replace(found, in_generations=in_generations, notes=(*notes, *found.notes))

    @property
    def _word(self) -> str:
        """That of the column of times."""
        return "" if self.time is None else self.layout.columns.words[self.time]

    @property
    def _has_traces(self) -> bool:
        return bool(self.group.run[-1] < len(self.group.run) - 1)

    def _own_rows(self) -> TextTable:
        """The table itself if that is the same, since it has its columns split already."""
        table = self.layout.table
        is_all = np.array_equal(self.group.rows, np.arange(len(table.lines)))
        return table if is_all else table.part(self.group.rows)

    # Runtimes alone

    def _bare_runtimes(self, table: TextTable, problem: Problem, time: int) -> RunSet:
        """A run is known to have reached the optimum at its time, or else nothing."""
        table, without_a_time = self._rows_with_a_time(table, time)
        spent = table.numbers(time, whole=True).astype(np.int64)
        if self._has_traces:
            row = int(np.argmax(np.diff(self.group.run) == 0)) + 1
            label = table.cell(row, self.layout.labels[0])
            ways = "add --column fitness=NAME, or --assume row-per-run if they are two runs of one set"
            raise table.error(row, f"run {label[:20]} has a second row; {ways}")

        notes: list[str] = []
        finished = self._finished(table, spent, notes)
        missing = self._missing_runs(table, without_a_time, notes)
        spent = np.append(spent, np.full(missing, spent.max()))
        finished = np.append(finished, np.zeros(missing, bool))

        fitness = problem.levels[np.where(finished, -1, 0)]
        runs = Runs(np.arange(len(spent)), spent, fitness, evaluations=spent, finished=finished)
        return RunSet(self.name, problem, runs, detail="runtimes", counts_initial=False, notes=tuple(notes))

    def _rows_with_a_time(self, table: TextTable, time: int) -> tuple[TextTable, int]:
        """And the number of the others. A program may write None or -1 for a run that it stopped."""
        codes, texts = table.factors(time)
        lacks_a_time = np.array([text.lower() in NO_TIME for text in texts])[codes]
        if not lacks_a_time.any() or lacks_a_time.all():
            return table, 0
        if self.guesser.told("missing-stopped"):
            return table.part(np.flatnonzero(~lacks_a_time)), int(lacks_a_time.sum())
        row = int(lacks_a_time.argmax())
        text = texts[codes[row]]
        cause = f"{text!r} is not a number of evaluations" if text else f"column {time + 1} is empty"
        raise table.error(
            row, f"{cause}; correct it, or add --assume missing-stopped if that run was stopped"
        )

    def _finished(self, table: TextTable, spent: np.ndarray, notes: list[str]) -> np.ndarray:
        """For each run, whether it found the optimum."""
        layout = self.layout
        finished = np.ones(len(spent), bool)
        if layout.finished is not None:
            finished &= _flags(table, layout.finished)
        if layout.censored is not None:
            finished &= ~_flags(table, layout.censored)
        if layout.finished is not None or layout.censored is not None:
            return finished
        if layout.budget is not None:
            return spent < table.numbers(layout.budget, whole=True)

        if self.guesser.holds("budget", counts.largest_time(spent)):
            finished = spent < spent.max()
            guess = f"{np.count_nonzero(~finished)} runs end at {spent.max()}, which is taken for a budget"
            notes.append(f"{guess} (--assume no-budget changes that).")
        return finished

    def _missing_runs(self, table: TextTable, without_a_time: int, notes: list[str]) -> int:
        """How many runs were stopped without leaving a time. They lasted as long as any that has one."""
        labels = self.layout.labels
        by_labels = counts.missing_runs(table.cells(labels[0])) if len(labels) == 1 else 0
        is_the_only_set = len(self.group.rows) == len(self.layout.table.lines)
        unread = table.unread.lines if is_the_only_set else 0
        missing = max(without_a_time + unread, by_labels)
        if not missing:
            return 0
        if self.guesser.holds("missing-stopped", counts.runs_without_a_row(table)):
            notes.append(f"{missing} run(s) have no time, and count as stopped (--assume none-missing).")
            return missing
        notes.append(f"{missing} run(s) may have no row; if they were stopped, add --assume missing-stopped.")
        return 0

    # Times and values

    def _with_values(self, table: TextTable, problem: Problem, value: int) -> RunSet:
        run = self.group.run
        starts = np.flatnonzero(np.diff(run, prepend=-1))
        notes: list[str] = []
        time = self._times(starts, notes)
        values = table.numbers(value)
        totals = np.zeros(len(starts))
        if self.layout.total is not None:
            totals = table.numbers(self.layout.total, whole=True)[starts]
        has_initial = True
        if self._has_traces:
            has_initial = self.guesser.holds("count-initial", counts.initial_point_of_traces(time[starts]))
        read = partial(
            run_set,
            self.name,
            problem,
            Rows(run, time, values, totals, place=table.place),
            maximized=self._maximized(value, values, starts, problem),
            best=self.layout.columns.says(value, BEST_SO_FAR) or not self._has_traces,
            has_initial=has_initial,
            notes=tuple(notes),
        )
        found = read()
        if self._has_traces:
            plausible = counts.last_row(found.logged.evaluations, bool(found.logged.finished.any()))
            if self.guesser.holds("no-last-row", plausible):
                return read(lacks_last_rows=True)
        return found

    def _times(self, starts: np.ndarray, notes: list[str]) -> np.ndarray:
        """In DEAP's logbook, `nevals` is the cost of one generation. Unlike a running count, it seldom
        rises."""
        layout = self.layout
        time: np.ndarray = layout.time()[self.group.rows]
        if self.time is None or not self._has_traces or np.mean(np.diff(time) > 0) >= 0.4:
            return time
        if layout.generations is None and not layout.columns.says(self.time, "nevals"):
            return time
        notes.append(
            f"{layout.columns.name(self.time)} counts each generation's evaluations, so they are added up."
        )
        so_far = time.cumsum()
        of_earlier_runs = (so_far - time)[starts]
        return np.asarray(so_far - of_earlier_runs[self.group.run])

    def _maximized(
        self, column: int, values: np.ndarray, starts: np.ndarray, problem: Problem
    ) -> bool | None:
        """None if the runs themselves show which way is better."""
        words = self.layout.columns.words
        if "goalf" in words or "min" in words[column]:  # `goalF` is moptipy's
            return self.guesser.holds("maximised", ["minimised"])
        if np.array_equal(values, values[starts][self.group.run]):
            return self.guesser.holds("maximised", counts.direction(values, float(problem.optimum)))
        return self.guesser.told("maximised")


def _flags(table: TextTable, column: int) -> np.ndarray:
    codes, texts = table.factors(column)
    for code, text in enumerate(texts):
        if not is_flag(text):
            row = int(np.argmax(codes == code))
            raise table.error(row, f"{text[:20]!r} is neither true nor false; write 1 or 0")
    is_true = np.array([bool(_YES.fullmatch(text)) for text in texts])
    return np.asarray(is_true[codes])
