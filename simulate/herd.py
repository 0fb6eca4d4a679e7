"""A batch of runs that advance together, each with its own string and clock."""

import math
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np

from simulate.flips import Flips
from simulate.problems import Additive, LeadingOnes, Problem
from simulate.runs import Runs

ROOM = 2**15  # offspring in a round, so that its arrays stay in the cache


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
        self.problem, self.n, self.rng = problem, problem.n, rng
        self.start, self.target, self.budget, self.watch = start, target, budget, watch
        self.bits = problem.initial(rng, runs, start)
        self.summary = problem.summary(self.bits)
        self.clock = np.zeros(runs, np.int64)
        self.block = 2.0
        self.pause: float = math.inf  # runs wait at this fitness or above
        self._events: list[tuple[np.ndarray, np.ndarray, np.ndarray]] = []
        self._known: dict[Any, float] = {}

    def fitness(self, rows: np.ndarray) -> np.ndarray:
        return self.problem.fitness(self.summary[rows])

    def rounds(self) -> Iterator[np.ndarray]:
        """The runs that are still going, until none is."""
        rows = np.arange(len(self.clock))
        if not self._events:
            self.improved(rows)
        goal = min(self.target, self.pause)
        while len(rows := rows[(self.fitness(rows) < goal) & (self.clock[rows] < self.budget)]):
            if self.watch:
                self.watch(float(self.clock.sum()))
            yield rows

    def width(self, rows: np.ndarray, weight: float = 1) -> int:
        """How many tries each run makes in this round, if one costs `weight` flips."""
        if not isinstance(self.problem, Additive | LeadingOnes):
            weight = max(weight, self.n / 16)
        self.block = max(1.0, min(self.block, ROOM / (len(rows) * max(weight, 1))))
        return int(self.block)

    def adapt(self, cut: np.ndarray, aim: float) -> None:
        """Size the next block so that about the share `aim` of the runs cut it short."""
        self.block *= 2 ** (aim - np.count_nonzero(cut) / len(cut))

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

    def move(self, rows: np.ndarray, flips: Flips, summary: np.ndarray) -> None:
        self.bits[rows[flips.owner], flips.position] ^= 1
        self.summary[rows] = summary

    def improved(self, rows: np.ndarray, time: Any = None, fitness: Any = None) -> None:
        if time is None:
            time, fitness = self.clock[rows], self.fitness(rows)
        self._events.append((rows, time, fitness))

    def result(self) -> Runs:
        run, time, fitness = map(np.concatenate, zip(*self._events))
        order = np.argsort(run, kind="stable")
        order = order[time[order] <= self.budget]
        finished = (self.problem.fitness(self.summary) >= self.target) & (self.clock <= self.budget)
        spent = np.minimum(self.clock, min(self.budget, 2**62)).astype(np.int64)
        return Runs(run[order], time[order], fitness[order], spent, finished, np.packbits(self.bits, axis=1))


def first_true(table: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each row: the first true column, or else the last, and whether there is a true one."""
    column = table.argmax(axis=1)
    found = table[np.arange(len(table)), column]
    return np.where(found, column, table.shape[1] - 1), found
