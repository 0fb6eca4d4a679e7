"""The rows of a log as levels, and what can be read off them.

A row sets a *record* if it is the first of its run, or better than all before it. It is *inner* if it is
neither the first nor the last of its run.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from markov.simulator import Runs


@dataclass(frozen=True)
class Seen:
    """`run`, `time` and `level` have an entry for each row, run after run, and so have the arrays below.

    A level is an index into the problem's levels, and `top` is the optimum's. A run made `spent[run]`
    evaluations. `best` vouches that the values are the best so far.
    """

    run: np.ndarray
    time: np.ndarray
    level: np.ndarray
    spent: np.ndarray
    top: int
    best: bool

    @cached_property
    def first(self) -> np.ndarray:
        """Whether it is the first row of its run."""
        return np.diff(self.run, prepend=-1) > 0

    @cached_property
    def last(self) -> np.ndarray:
        """Whether it is the last row of its run."""
        return np.roll(self.first, -1)

    @cached_property
    def so_far(self) -> np.ndarray:
        """The best level that its run has shown."""
        lift = self.run * (self.top + 1)  # puts each run above those before, so one pass does for all
        return np.asarray(np.maximum.accumulate(self.level + lift) - lift)

    @cached_property
    def gain(self) -> np.ndarray:
        """By how many levels it beats the earlier rows of its run."""
        return np.where(self.first, 0, np.diff(self.so_far, prepend=0))

    @cached_property
    def record(self) -> np.ndarray:
        return np.asarray(self.first | (self.gain > 0))

    @property
    def falls(self) -> bool:
        """Whether some row is worse than an earlier one of its run."""
        return bool((self.level < self.so_far).any())

    @cached_property
    def before(self) -> np.ndarray:
        """The time of the run's previous row; -1 for its first."""
        return np.where(self.first, -1, np.roll(self.time, 1))

    @cached_property
    def has_starts(self) -> bool:
        """Whether every run has a row for its first evaluation."""
        return bool(self.time[self.first].max() <= 1)

    def shared(self, rows: np.ndarray) -> np.ndarray:
        """For each of these rows: whether every run that lasted longer has a row at its time."""
        # A time counts once for each run that has a row then and goes on.
        counted = (self.time > self.before) & (self.time < self.spent[self.run])
        present = np.sort(self.time[counted])
        times, place = np.unique(self.time[rows], return_inverse=True)  # in order, they are found far sooner
        with_a_row = np.searchsorted(present, times, "right") - np.searchsorted(present, times)
        lasted_longer = len(self.spent) - np.searchsorted(np.sort(self.spent), times, "right")
        return np.asarray(with_a_row == lasted_longer)[place]

    def rows(self, keep: np.ndarray) -> "Seen":
        """Only these rows. The runs keep their numbers."""
        return Seen(
            run=self.run[keep],
            time=self.time[keep],
            level=self.level[keep],
            spent=self.spent,
            top=self.top,
            best=self.best,
        )


def as_runs(seen: Seen, levels: np.ndarray) -> Runs:
    """The records, taken for hitting times. `levels` are the problem's fitness values."""
    run = seen.run[seen.record]
    level = seen.level[seen.record]
    finished = np.bincount(run, level == seen.top, len(seen.spent)) > 0
    return Runs(run, seen.time[seen.record], levels[level], evaluations=seen.spent, finished=finished)
