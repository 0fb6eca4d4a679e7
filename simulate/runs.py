"""What runs leave behind: the time and the fitness of every improvement."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from .problems import Fitness


@dataclass(frozen=True)
class Runs:
    """Run `run[i]` came to `fitness[i]` after `time[i]` offspring; its first entry is its start.

    `evaluations` is what each run spent, `finished` whether it reached the target, and `strings`
    its last best string, packed by `numpy.packbits`.

    >>> simulate.run(simulate.RLS(), simulate.OneMax(1), 2, start=0).hitting_times([1]).tolist()
    [[1.0], [1.0]]
    """

    run: np.ndarray
    time: np.ndarray
    fitness: np.ndarray
    evaluations: np.ndarray
    finished: np.ndarray
    strings: np.ndarray | None = None

    def __len__(self) -> int:
        return len(self.evaluations)

    @property
    def runtimes(self) -> np.ndarray:
        """The time to the target; `nan` for a run that was stopped, which has none."""
        return np.where(self.finished, self.evaluations, np.nan)

    @property
    def bounds(self) -> np.ndarray:
        """The entries of run r are at `bounds[r]:bounds[r + 1]`."""
        return np.searchsorted(self.run, np.arange(len(self) + 1))

    def hitting_times(self, levels: ArrayLike | Sequence[Fitness]) -> np.ndarray:
        """At [run, level] for ascending levels: when that fitness or more was first held, or `nan`."""
        levels = np.asarray(levels)
        # The key of an entry is its run, and then how many levels it has reached. So the keys ascend.
        width = len(levels) + 1
        keys = self.run * width + np.searchsorted(levels, self.fitness, side="right")
        wanted = np.arange(len(self))[:, None] * width + np.arange(1, width)
        entry = np.searchsorted(keys, wanted)
        in_that_run = entry < self.bounds[1:, None]
        return np.where(in_that_run, np.append(self.time, 0)[entry], np.nan)

    def fitness_at(self, times: ArrayLike) -> np.ndarray:
        """At [run, time]: the fitness after that many offspring; `nan` once a run was stopped."""
        times = np.asarray(times)
        found = np.full((len(self), len(times)), np.nan)
        for run, (first, end) in enumerate(pairwise(self.bounds)):
            latest = self.time[first:end].searchsorted(times, side="right") - 1
            known = (latest >= 0) & (self.finished[run] | (times <= self.evaluations[run]))
            found[run, known] = self.fitness[first + latest[known]]
        return found

    def part(self, first: int, end: int) -> "Runs":
        """The runs `first:end`."""
        runs = slice(first, end)
        entries = slice(*np.searchsorted(self.run, [first, end]))
        return Runs(
            run=self.run[entries] - first,
            time=self.time[entries],
            fitness=self.fitness[entries],
            evaluations=self.evaluations[runs],
            finished=self.finished[runs],
            strings=None if self.strings is None else self.strings[runs],
        )

    @staticmethod
    def join(parts: Sequence["Runs"]) -> "Runs":
        """The runs of all parts, one after the other."""
        runs_before = np.cumsum([0, *map(len, parts)])
        strings = [part.strings for part in parts if part.strings is not None]
        return Runs(
            run=np.concatenate([part.run + before for part, before in zip(parts, runs_before)]),
            time=np.concatenate([part.time for part in parts]),
            fitness=np.concatenate([part.fitness for part in parts]),
            evaluations=np.concatenate([part.evaluations for part in parts]),
            finished=np.concatenate([part.finished for part in parts]),
            strings=np.concatenate(strings) if strings else None,
        )
