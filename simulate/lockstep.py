"""A batch of runs that advance together, each with its own string and clock."""

import math
from collections.abc import Callable, Iterator, Mapping
from time import monotonic
from typing import NamedTuple, Protocol

import numpy as np

from .flips import Flips
from .problems import Fitness, Problem
from .record import Record
from .runs import Runs
from .subsets import Subsets

_WATCH_EVERY = 0.02  # seconds
_ENDLESS = 2**62  # a budget that no clock reaches

ByLevel = float | Mapping[Fitness, float] | Callable[..., float]  # a parameter that may depend on the fitness
Watch = Callable[[float], None]  # is told the evaluations so far, and may raise


class Method(Protocol):
    """An algorithm."""

    def advance(self, herd: "Batch") -> None:
        """Run the batch `herd` to its end."""


class _Best(NamedTuple):
    """The best string that each run has held."""

    fitness: np.ndarray
    bits: np.ndarray


class Batch:
    """`bits` is at [run, position]. `summary` and `clock`, the evaluations so far, are at [run].

    In each of the `rounds`, an algorithm draws flips, has them evaluated by `mutated`, calls `pay` for those
    that it has used, and then `move` for those that it accepts.
    """

    def __init__(
        self,
        problem: Problem,
        rng: np.random.Generator,
        runs: int,
        *,
        start: Fitness | None,
        target: Fitness,
        budget: float,
        watch: Watch | None,
    ) -> None:
        self.problem = problem
        self.n = problem.n
        self.rng = rng
        self.subsets = Subsets(rng, problem.n)
        self.runs = runs
        self.start = start
        self.target = target
        self.budget = None if budget >= _ENDLESS else math.floor(budget)
        self.watch = watch
        self.clock = np.zeros(runs, np.int64)
        self._values_by_parameter: dict[int, dict[Fitness, float]] = {}
        self._best: _Best | None = None
        self.begin(problem.initial(rng, runs, start))

    def begin(self, bits: np.ndarray) -> None:
        """Start from these strings."""
        self.bits = bits
        self.summary = self.problem.summary(bits)
        self.record = Record(self.problem.fitness(self.summary))

    def keep_best(self) -> None:
        """Allow moves that lose fitness. The record and the result are of the best string so far."""
        self._best = _Best(self.problem.fitness(self.summary).copy(), self.bits.copy())

    def fitness(self, rows: np.ndarray) -> np.ndarray:
        return self.problem.fitness(self.summary[rows])

    def rounds(self, pause: Fitness = math.inf) -> Iterator[np.ndarray]:
        """The runs that are still going, until none is. Runs wait at the fitness `pause` or above."""
        rows = self.going(np.arange(self.runs), pause)
        next_watch = 0.0
        while len(rows):
            if self.watch and monotonic() >= next_watch:
                self.watch(float(self.clock.sum()))
                next_watch = monotonic() + _WATCH_EVERY
            yield rows
            rows = self.going(rows, pause)

    def going(self, rows: np.ndarray, pause: Fitness = math.inf) -> np.ndarray:
        """Those of the runs that are below the target and the pause, and have some budget left."""
        rows = rows[self.fitness(rows) < min(self.target, pause)]
        if self.budget is not None:
            rows = rows[self.clock[rows] < self.budget]
        return rows

    def by_level(self, parameter: ByLevel, rows: np.ndarray) -> np.ndarray:
        """The value of a parameter in each run. A function is asked once for each level."""
        if not (callable(parameter) or isinstance(parameter, Mapping)):
            return np.full(len(rows), float(parameter))
        levels = self.fitness(rows).tolist()
        values = self._values_by_parameter.setdefault(id(parameter), {})
        for level in set(levels) - values.keys():
            values[level] = float(parameter(level) if callable(parameter) else parameter[level])
        return np.array([values[level] for level in levels])

    def mutated(self, parent: np.ndarray, flips: Flips) -> np.ndarray:
        """The summary of each offspring, whose parent is the string of run `parent[j]`."""
        return self.problem.mutated(self.bits, self.summary, parent, flips)

    def pay(self, rows: np.ndarray, evaluations: np.ndarray | int, changed: np.ndarray) -> np.ndarray:
        """Advance the clocks. Gives the places in `rows` of the `changed` runs that kept to the budget."""
        self.clock[rows] += evaluations
        if self.budget is not None:
            changed = changed & (self.clock[rows] <= self.budget)
        return changed.nonzero()[0]

    def left(self, rows: np.ndarray, most: int) -> int | np.ndarray:
        """How many of `most` further offspring the budget allows each run."""
        return most if self.budget is None else np.minimum(self.budget - self.clock[rows], most)

    def move(
        self, rows: np.ndarray, flips: Flips, summary: np.ndarray, unless: np.ndarray | None = None
    ) -> None:
        """Replace each run's string by an offspring, except in the runs `unless`."""
        bits = self.bits.ravel().view(bool)
        cell = (rows * self.n)[flips.owner] + flips.position
        if unless is None:
            bits[cell] = ~bits[cell]
        else:
            bits[cell] = bits[cell] == unless[flips.owner]  # it negates the bit where `unless` is False
            np.putmask(summary, unless, self.summary[rows])
        self.summary[rows] = summary

        fitness = self.problem.fitness(summary)
        if self._best is not None:
            higher = fitness > self._best.fitness[rows]
            rows = rows[higher]
            fitness = fitness[higher]
            self._best.fitness[rows] = fitness
            self._best.bits[rows] = self.bits[rows]
        self.record.note(rows, self.clock[rows], fitness)

    def result(self) -> Runs:
        improvements = self.record.improvements()
        bits = self.bits if self._best is None else self._best.bits
        return Runs(
            run=improvements.run,
            time=improvements.time,
            fitness=improvements.fitness,
            evaluations=self.clock if self.budget is None else np.minimum(self.clock, self.budget),
            finished=self.problem.fitness(self.summary) >= self.target,
            strings=np.packbits(bits, axis=1),
        )
