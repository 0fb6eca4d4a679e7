"""The improvements of a batch of runs, as they come in."""

from typing import NamedTuple

import numpy as np

_MOST_NOTES = 256  # rounds whose changes are held before they are sifted


class Events(NamedTuple):
    """Run `run[i]` came to `fitness[i]` at `time[i]`."""

    run: np.ndarray
    time: np.ndarray
    fitness: np.ndarray


class Record:
    """Takes every change of a string, and drops in bulk those that gained nothing. The fitness that is noted
    for a run must never fall."""

    def __init__(self, start: np.ndarray) -> None:
        """`start` is the first fitness of each run."""
        runs = len(start)
        self._best = start.copy()  # of each run, up to the last sifting
        self._notes: list[Events] = []
        self._kept = [Events(np.arange(runs), np.zeros(runs, np.int64), start.copy())]

    def note(self, run: np.ndarray, time: np.ndarray, fitness: np.ndarray) -> None:
        if len(self._notes) == _MOST_NOTES:
            self._sift()
        self._notes.append(Events(run, time, fitness))

    def improvements(self) -> Events:
        """Run by run, each from its start."""
        if self._notes:
            self._sift()
        return self._by_run(self._kept)

    def _sift(self) -> None:
        """Keep the notes whose fitness is above the one before in their run."""
        run, time, fitness = self._by_run(self._notes)
        first = np.flatnonzero(np.diff(run, prepend=-1))
        last = first - 1  # of the run before; for the first run, -1 is the last note of all
        before = np.roll(fitness, 1)
        before[first] = self._best[run[first]]
        self._best[run[last]] = fitness[last]
        risen = np.flatnonzero(fitness > before)
        self._kept.append(Events(run[risen], time[risen], fitness[risen]))
        self._notes.clear()

    def _by_run(self, events: list[Events]) -> Events:
        """Joined and sorted by run. Within a run, they keep their order."""
        run, time, fitness = map(np.concatenate, zip(*events))
        smallest_type = np.min_scalar_type(len(self._best))  # numpy sorts small integers by radix
        order = run.astype(smallest_type).argsort(kind="stable")
        return Events(run[order], time[order], fitness[order])
