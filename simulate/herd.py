"""A batch of runs that advance together, each with its own string and clock."""

import math
from collections.abc import Callable, Iterator, Mapping
from time import monotonic
from typing import Any

import numpy as np

from simulate.flips import Flips
from simulate.problems import Problem
from simulate.runs import Runs
from simulate.subsets import Subsets

_WATCH_EVERY = 0.02  # seconds
_MOST_NOTED = 256
Events = tuple[np.ndarray, np.ndarray, np.ndarray]  # run, time and fitness


class Herd:
    def __init__(
        self,
        problem: Problem,
        rng: np.random.Generator,
        runs: int,
        start: Any,
        target: Any,
        budget: float,
        watch: Callable[[float], None] | None,
    ) -> None:
        self.problem, self.n, self.rng, self.subsets = problem, problem.n, rng, Subsets(rng, problem.n)
        self.start, self.target, self.budget, self.watch = start, target, budget, watch
        self.bits = problem.initial(rng, runs, start)
        self.summary = problem.summary(self.bits)
        self.clock = np.zeros(runs, np.int64)
        self._noted, self._improvements = list[Events](), list[Events]()
        self._known: dict[Any, float] = {}

    def fitness(self, rows: np.ndarray) -> np.ndarray:
        return self.problem.fitness(self.summary[rows])

    def rounds(self, pause: Any = math.inf) -> Iterator[np.ndarray]:
        """The runs that are still going, until none is. Runs wait at the fitness `pause` or above."""
        rows, due = np.arange(len(self.clock)), 0.0
        if not self._improvements:
            self._best = self.fitness(rows)
            self._improvements.append((rows, self.clock.copy(), self._best.copy()))
        while len(rows := self.going(rows, pause)):
            if self.watch and monotonic() >= due:
                self.watch(float(self.clock.sum()))
                due = monotonic() + _WATCH_EVERY
            yield rows

    def going(self, rows: np.ndarray, pause: Any = math.inf) -> np.ndarray:
        rows = rows[self.fitness(rows) < min(self.target, pause)]
        return rows if self.budget == math.inf else rows[self.clock[rows] < self.budget]

    def by_level(self, parameter: Any, rows: np.ndarray) -> np.ndarray:
        """A number, or a mapping or function of the fitness, for each run."""
        if not (callable(parameter) or isinstance(parameter, Mapping)):
            return np.full(len(rows), float(parameter))
        levels = self.fitness(rows).tolist()
        for level in set(levels) - self._known.keys():
            self._known[level] = float(parameter(level) if callable(parameter) else parameter[level])
        return np.array([self._known[level] for level in levels])

    def mutated(self, parent: np.ndarray, flips: Flips) -> np.ndarray:
        return self.problem.mutated(self.bits, self.summary, parent, flips)

    def pay(self, rows: np.ndarray, evaluations: np.ndarray, changed: np.ndarray) -> np.ndarray:
        """Advance the clocks. Gives the indices of the `changed` runs that kept within the budget."""
        self.clock[rows] += evaluations
        if self.budget != math.inf:
            changed = changed & (self.clock[rows] <= self.budget)
        return changed.nonzero()[0]

    def left(self, rows: np.ndarray, most: int) -> Any:
        """How many of `most` further offspring the budget allows each run."""
        if self.budget == math.inf:
            return most
        return np.minimum(int(min(self.budget, 2**62)) - self.clock[rows], most)

    def move(self, rows: np.ndarray, flips: Flips, summary: np.ndarray, unless: Any = None) -> None:
        """Replace each run's string by an offspring that is at least as fit."""
        cell, bits = (rows * self.n)[flips.owner] + flips.position, self.bits.ravel().view(bool)
        if unless is None:
            bits[cell] = ~bits[cell]
        else:
            bits[cell] = bits[cell] == unless[flips.owner]
            np.putmask(summary, unless, self.summary[rows])
        self.summary[rows] = summary
        self.note(rows, self.clock[rows], self.problem.fitness(summary))

    def note(self, rows: np.ndarray, time: np.ndarray, fitness: np.ndarray) -> None:
        """Runs have this fitness at this time. Only the improvements are kept, in bulk."""
        self._noted.append((rows, time, fitness))
        if len(self._noted) >= _MOST_NOTED:
            self._sift()

    def _sift(self) -> None:
        run, time, fitness = self._by_run(self._noted)
        before = np.roll(fitness, 1)
        first = np.diff(run, prepend=-1).nonzero()[0]
        before[first] = self._best[run[first]]
        risen = (fitness > before).nonzero()[0]
        self._improvements.append((run[risen], time[risen], fitness[risen]))
        self._best[run[first - 1]] = fitness[first - 1]
        self._noted.clear()

    def _by_run(self, events: list[Events]) -> Events:
        run, time, fitness = map(np.concatenate, zip(*events))
        order = run.astype(np.min_scalar_type(len(self.clock))).argsort(kind="stable")
        return run[order], time[order], fitness[order]

    def result(self) -> Runs:
        if self._noted:
            self._sift()
        finished = self.problem.fitness(self.summary) >= self.target
        spent = np.minimum(self.clock, min(self.budget, 2**62)).astype(np.int64)
        return Runs(*self._by_run(self._improvements), spent, finished, np.packbits(self.bits, axis=1))
