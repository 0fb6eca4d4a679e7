"""One question: an algorithm on a problem, from a start to a target, counted in a stated way."""

import dataclasses
import math
from bisect import bisect_left
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import cast

import numpy as np

from markov.arithmetic import to_fraction
from markov.errors import MarkovError
from markov.expressions.expression import Level, parse
from markov.expressions.values import LevelLike
from markov.model.algorithms import Algorithm, AlgorithmLike, ValueLike, parse_algorithm
from markov.model.parameters import require_no_setting
from markov.model.problems import Problem, fitness_value, nearest_level


def plain(level: object) -> float:
    """A fitness as JSON holds it."""
    return float(level) if isinstance(level, Fraction) else cast(float, np.asarray(level).item())


@dataclass(frozen=True)
class Study:
    algorithm: Algorithm
    problem: Problem
    start: Level | None
    target: Level
    count_initial: bool

    @classmethod
    def of(
        cls,
        algorithm: AlgorithmLike,
        problem: Problem,
        start: "LevelLike | None | object" = None,
        target: "LevelLike | None | object" = None,
        count_initial: bool = False,
    ) -> "Study":
        """Check the parts. `start` and `target` may be formulas in n."""
        if not isinstance(problem, Problem):
            raise MarkovError(f"the problem must be an object such as OneMax(100), not {problem!r}")

        algorithm = parse_algorithm(algorithm)
        settings = algorithm.settings

        def level(value: object, name: str) -> Level:
            require_no_setting(value, settings, name)
            if isinstance(value, float) and problem.of_ones:
                return nearest_level(problem.levels, value)
            return fitness_value(parse(value)(n=problem.n), name)

        last = problem.optimum if target is None else level(target, "the target")
        if last > problem.optimum:
            raise MarkovError(f"the target is above the optimum, {problem.optimum}; give one up to that")
        first = None if start is None else level(start, "the start")
        if first is not None:
            if problem.of_ones and not (isinstance(first, int) and 0 <= first <= problem.n):
                raise MarkovError(f"the start must be a number of ones from 0 to {problem.n}")
            if not problem.of_ones and first not in problem.levels:
                raise MarkovError(f"no string has the start's fitness; give a level up to {problem.optimum}")
        return cls(algorithm, problem, first, last, count_initial)

    def with_settings(self, settings: Mapping[str, "ValueLike | object"]) -> "Study":
        return dataclasses.replace(self, algorithm=self.algorithm.with_settings(settings))

    @property
    def n(self) -> int:
        return self.problem.n

    @property
    def offset(self) -> int:
        """The evaluations counted before the first offspring."""
        return self.algorithm.initial_points if self.count_initial else 0

    @property
    def targets(self) -> np.ndarray:
        """The levels up to the first one that meets the target."""
        levels = self.problem.levels
        top = bisect_left(levels, max(self.target, fitness_value(levels[0])))
        if top == 0 and self.target < levels[0]:
            raise MarkovError(f"the target is below the lowest level, {levels[0]}; give one from there up")
        return levels[: top + 1]

    @property
    def _some_level(self) -> Level:
        """One that a run may be on, for a look at parameters that depend on the level."""
        listed = self.problem.shape in ("onemax", "leadingones", "ones", "royalroad") or self.n <= 12
        return fitness_value(self.targets[-2:][0]) if listed and self.n <= 10**6 else self.target - 1

    @cached_property
    def generation(self) -> int | None:
        """The evaluations in a generation, or None if that varies."""
        return self.algorithm.generation(self.n, self._some_level)

    @cached_property
    def is_plain(self) -> bool:
        """Whether the algorithm only mutates, keeps the best offspring unless it is worse, and has no
        memory."""
        return self.algorithm.is_plain(self.n, self._some_level)

    @property
    def fraction_bits(self) -> float:
        """Roughly the length of a rational answer: each level brings a denominator of its own."""
        n, algorithm = self.n, self.algorithm
        if self.is_plain and not algorithm.accepts("rate"):
            single = str(algorithm.value("flips")) == "1" if algorithm.accepts("flips") else False
            per_level = math.log2(n + 1) if not single else 0.1 if self.problem.shape == "leadingones" else 3
            return n * per_level * (self.generation or 1)
        rate, bits = algorithm.parameter("rate"), math.log2(n + 1)
        if rate and not rate.varies:
            bits = max(bits, to_fraction(rate.at(n)).denominator.bit_length())
        return float(n * (1 if algorithm.accepts("flips") else n) * bits * (self.generation or 1))

    @property
    def conventions(self) -> str:
        initial = "included" if self.count_initial else "not counted"
        points = "point" if self.algorithm.initial_points == 1 else "points"
        return f"offspring evaluated, generations paid in full, initial {points} {initial}"

    @property
    def start_text(self) -> str:
        if self.start is None:
            return "uniformly random"
        of = f"with {self.start} ones" if self.problem.of_ones else f"of fitness {self.start}"
        return f"uniformly random {of}"

    def echo(self) -> dict[str, object]:
        """The model, as every JSON answer repeats it."""
        algorithm = self.algorithm
        policy = {str(k): float(v) for one in algorithm.policies[:1] for k, v in one.values.items()}
        return {
            "algo": algorithm.name,
            "parameters": algorithm.parameters | ({"policy": policy} if policy else {}),
            "definition": algorithm.definition,
            "problem": str(self.problem),
            "n": self.n,
            "start": None if self.start is None else plain(self.start),
            "target": plain(self.target),
            "count_initial": self.count_initial,
            "conventions": self.conventions,
        }
