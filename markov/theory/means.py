"""The exact means that a fit goes through."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field

from markov.arithmetic import Ball
from markov.chains import kind_of
from markov.errors import MarkovError, NoExactChain, TooLarge
from markov.expressions.values import LevelLike, Precision
from markov.model.algorithms import Algorithm
from markov.model.algorithms.program import KnownProgram, Program
from markov.model.problems import Problem
from markov.model.study import Study
from markov.resources import attempt, report
from markov.solvers.runtime import with_means
from markov.solvers.solve import solve

_DIGITS = 60
_MOST_SIZES = 30
_PRECISE_SECONDS = 30  # for one mean of `_DIGITS` digits, by the estimates

# Means of many digits allow sizes that are close and many. Those in doubles must be further apart.
PRECISE_SIZES = range(168, 517, 12)
_GLANCE_SIZES = (72, 120, 168)
_GLANCE_SECONDS = 5
_ROUGH_SIZES = range(48, 481, 24)


@dataclass(frozen=True)
class Means:
    """The means by size. Those `on_grid` are fitted. One `off_grid`, if there is any, checks the fit."""

    on_grid: dict[int, Ball]
    off_grid: dict[int, Ball]
    assumptions: list[str]

    @property
    def sizes(self) -> list[int]:
        return sorted(self.on_grid)


@dataclass
class MeanSolver:
    """Solves one question at many sizes: with many digits where those are within reach, else in doubles."""

    algorithm: Algorithm
    family: Callable[[int], Problem]
    start: "LevelLike | None"
    target: "LevelLike | None"
    count_initial: bool
    _tries_many_digits: bool = True
    _assumptions: list[str] = field(default_factory=list)

    def on(self, sizes: Sequence[int]) -> Means:
        if len(sizes) > _MOST_SIZES:
            sizes = [sizes[i * (len(sizes) - 1) // (_MOST_SIZES - 1)] for i in range(_MOST_SIZES)]
        return self._means({n: self._best_mean(n, sizes) for n in sizes}, off_grid={})

    def on_default_sizes(self) -> Means:
        """These are all even, so an odd one is solved too."""
        self._tries_many_digits = self._precise_mean(PRECISE_SIZES[0]) is not None
        sizes = PRECISE_SIZES if self._tries_many_digits else _ROUGH_SIZES
        on_grid = {n: self._best_mean(n, sizes) for n in sizes}
        off_grid = {}
        odd = sizes[len(sizes) // 2] + 1
        with suppress(MarkovError):  # the problem may have no such size
            off_grid[odd] = self._best_mean(odd, sizes)
        return self._means(on_grid, off_grid)

    def at_a_glance(self, sizes: Sequence[int] | None) -> dict[int, Ball]:
        """In doubles, at three of the given sizes or at small ones. Empty if the problem lacks those."""
        few = _GLANCE_SIZES if sizes is None else [sizes[0], sizes[len(sizes) // 2], sizes[-1]]
        with suppress(MarkovError):
            return {n: self._mean(self.family(n), "float", _GLANCE_SECONDS) for n in few}
        return {}

    def _means(self, on_grid: dict[int, Ball], off_grid: dict[int, Ball]) -> Means:
        assumptions = list(dict.fromkeys(self._assumptions))
        if isinstance(self.algorithm, Program) and not isinstance(self.algorithm, KnownProgram):
            assumptions.append(
                "A number that the program rounds itself, such as ceil(ln(ln(n))), may have yet to step at "
                "these sizes. Give it as a Setting to have that checked."
            )
        return Means(on_grid, off_grid, assumptions)

    def _best_mean(self, n: int, sizes: Sequence[int]) -> Ball:
        report("solving", sum(size < n for size in sizes), len(sizes))
        precise = self._precise_mean(n) if self._tries_many_digits else None
        return self._mean(self.family(n), "float", seconds=math.inf) if precise is None else precise

    def _precise_mean(self, n: int) -> "Ball | None":
        """None if it is out of reach. The GAs and programs get no time for it, and so use doubles."""
        try:
            problem = self.family(n)
            kind = kind_of(Study.of(self.algorithm, problem, self.start, self.target))
            return self._mean(problem, _DIGITS, seconds=_PRECISE_SECONDS if kind.only_mutates else 0)
        except (TooLarge, NoExactChain):
            return None

    def _mean(self, problem: Problem, precision: Precision, seconds: float) -> Ball:
        from markov.arithmetic.exact import ball

        with attempt(seconds):
            runtime = solve(
                self.algorithm,
                problem,
                start=self.start,
                target=self.target,
                count_initial=self.count_initial,
                precision=precision,
            )
        self._assumptions += runtime.assumptions
        mean = with_means(runtime).mean()
        if mean == math.inf:
            raise MarkovError(
                f"the mean is infinite at n={problem.n}, so there is nothing to fit; change the algorithm"
            )
        return ball(mean).mid()
