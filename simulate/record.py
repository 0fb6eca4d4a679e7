"""The improvements of a batch of runs, as they come in."""

import numpy as np

Events = tuple[np.ndarray, np.ndarray, np.ndarray]  # run, time and fitness
_MOST_NOTES = 256


class Record:
    """Takes every change of a string, and drops in bulk those that gained nothing."""

    def __init__(self, start: np.ndarray) -> None:
        self._best, self._notes = start.copy(), list[Events]()
        self._kept = [(np.arange(len(start)), np.zeros(len(start), np.int64), start.copy())]

    def note(self, run: np.ndarray, time: np.ndarray, fitness: np.ndarray) -> None:
        if len(self._notes) == _MOST_NOTES:
            self._sift()
        self._notes.append((run, time, fitness))

    def improvements(self) -> Events:
        """Run by run, each from its start."""
        if self._notes:
            self._sift()
        return self._by_run(self._kept)

    def _sift(self) -> None:
        run, time, fitness = self._by_run(self._notes)
        before, first = np.roll(fitness, 1), np.flatnonzero(np.diff(run, prepend=-1))
        before[first] = self._best[run[first]]
        self._best[run[first - 1]] = fitness[first - 1]
        risen = np.flatnonzero(fitness > before)
        self._kept.append((run[risen], time[risen], fitness[risen]))
        self._notes.clear()

    def _by_run(self, events: list[Events]) -> Events:
        run, time, fitness = map(np.concatenate, zip(*events))
        order = run.astype(np.min_scalar_type(len(self._best))).argsort(kind="stable")  # a radix sort
        return run[order], time[order], fitness[order]
