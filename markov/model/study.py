"""One question: an algorithm on a problem, from a start to a target, counted in a stated way."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from markov.errors import MarkovError
from markov.model.algorithms import Algorithm, parse_algorithm
from markov.model.expression import parse
from markov.model.policy import Policy
from markov.model.problems import OfOnes, Problem, fitness_value


def plain(level: Any) -> Any:
    """A fitness as JSON holds it."""
    return float(level) if isinstance(level, Fraction) else np.asarray(level).item()


@dataclass(frozen=True)
class Study:
    algorithm: Algorithm
    problem: Problem
    start: Any
    target: Any
    count_initial: bool

    @classmethod
    def of(
        cls,
        algorithm: Algorithm | str,
        problem: Problem,
        start: Any = None,
        target: Any = None,
        count_initial: bool = False,
    ) -> "Study":
        """Check the parts. `start` and `target` may be formulas in n."""
        if not isinstance(problem, Problem):
            raise MarkovError(f"the problem must be an object such as OneMax(100), not {problem!r}")

        def level(value: Any, name: str) -> Any:
            return fitness_value(parse(value)(n=problem.n), name)

        algorithm = parse_algorithm(algorithm)
        target = problem.optimum if target is None else level(target, "the target")
        if target > problem.optimum:
            raise MarkovError(f"the target is above the optimum, {problem.optimum}; give one up to that")
        if start is not None:
            start = level(start, "the start")
            if isinstance(problem, OfOnes) and not (isinstance(start, int) and 0 <= start <= problem.n):
                raise MarkovError(f"the start must be a number of ones from 0 to {problem.n}")
            if not isinstance(problem, OfOnes) and start not in problem.levels:
                raise MarkovError(f"no string has the start's fitness; give a level up to {problem.optimum}")
        return cls(algorithm, problem, start, target, count_initial)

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
        top = int(np.searchsorted(levels, max(self.target, fitness_value(levels[0]))))
        if top == 0 and self.target < levels[0]:
            raise MarkovError(f"the target is below the lowest level, {levels[0]}; give one from there up")
        return levels[: top + 1]

    @property
    def conventions(self) -> str:
        initial = "included" if self.count_initial else "not counted"
        points = "point" if self.algorithm.initial_points == 1 else "points"
        return f"offspring evaluated, generations paid in full, initial {points} {initial}"

    @property
    def start_text(self) -> str:
        if self.start is None:
            return "uniformly random"
        of = f"with {self.start} ones" if isinstance(self.problem, OfOnes) else f"of fitness {self.start}"
        return f"uniformly random {of}"

    def echo(self) -> dict[str, Any]:
        """The model, as every JSON answer repeats it."""
        algorithm = self.algorithm
        source = getattr(algorithm.tuned, "source", None)
        policy = {str(k): float(v) for k, v in source.values.items()} if isinstance(source, Policy) else None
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
