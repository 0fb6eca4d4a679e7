"""The exact values that a claim is held against, at one size and in whichever precision is asked for."""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from contextlib import suppress

import numpy as np

from markov.arithmetic import FLOAT, Arithmetic, Array, Real
from markov.errors import NoExactChain, TooLarge
from markov.expressions.expression import Level
from markov.model.study import Study
from markov.resources import attempt
from markov.solvers.runtime import Runtime
from markov.solvers.solution import with_means
from markov.solvers.solve import solve
from markov.theory.quantities import drifts, leaving, real_states, visiting

QUANTITIES = {
    "time": "mean time",
    "sd": "deviation of the time",
    "drift": "drift",
    "leave": "chance of leaving the level",
    "visit": "chance of visiting the level",
    "fitness": "mean fitness",
}
NEVER_NEGATIVE = ("time", "sd", "leave", "visit")
ON_A_LEVEL = ("drift", "leave")  # these belong to a state, whatever the start and the target are
Values = Callable[[Level], Sequence[Real | float]]  # one for each state of a level


class Truth:
    """`points` are the levels, or the `budgets`, that the quantity has a value for."""

    def __init__(self, study: Study, quantity: str, budgets: list[int]) -> None:
        self.study, self.quantity, self.budgets = study, quantity, budgets
        self.rough = with_means(self._solve("float"))
        self._known: dict[str | int, Values | None] = {"float": self._values(self.rough)}

    def _solve(self, precision: str | int) -> Runtime:
        study, start, target = self.study, self.study.start, self.study.target
        if self.quantity in ON_A_LEVEL:  # a target would cap the gain, and a random start skips levels
            start, target = start or 0 if study.problem.shape == "onemax" else start, study.problem.optimum
        return solve(
            study.algorithm,
            study.problem,
            start=start,
            target=target,
            count_initial=study.count_initial,
            precision=precision,
        )

    def _values(self, runtime: Runtime) -> Values:
        chain, table = runtime.chain, defaultdict[Level, list[Real]](list)
        if self.quantity in ("time", "sd"):
            self.points: list[Level] = runtime.profile.target[1:].tolist()
            return lambda k: [runtime.mean(k) if self.quantity == "time" else runtime.std(k)]
        if self.quantity == "fitness":
            self.points, means = [*self.budgets], runtime.budget(self.budgets).mean.tolist()
            return {t: [mean] for t, mean in zip(self.points, means)}.__getitem__
        with chain.arithmetic.context():
            if self.quantity == "visit":
                arithmetic, (levels, values) = runtime.moments.arithmetic, visiting(runtime)
            else:
                arithmetic, levels = chain.arithmetic, chain.level[real_states(chain)]
                values = drifts(chain) if self.quantity == "drift" else leaving(chain)
        for level, value in zip(chain.targets[levels].tolist(), _numbers(arithmetic, values)):
            table[level].append(value)
        if not hasattr(self, "points"):
            self.points = [level for level in table if level < self.study.target]
        return table.__getitem__

    def sides(self, point: Level, kind: str) -> list[int]:
        """Which of a level's values a claim must meet: 1 for the greatest, and -1 for the least."""
        rough = self._known["float"]
        return (
            [1, -1] if kind == "equal" and rough and len(rough(point)) > 1 else [-1 if kind == "lower" else 1]
        )

    def at(self, point: Level, side: int, precision: str | int) -> Real | None:
        """None if that precision is out of reach."""
        if precision not in self._known:
            self._known[precision] = None
            with suppress(TooLarge, NoExactChain), attempt(float("inf")):
                if (self.quantity, precision) != ("sd", "rational"):  # a root is no fraction
                    self._known[precision] = self._values(self._solve(precision))
        if not (values := self._known[precision]):
            return None
        return (max if side > 0 else min)(
            values(point), key=lambda value: value.mid() if hasattr(value, "mid") else value
        )

    def ceiling(self, point: Level) -> float:
        """A number that is at least the deviation at this level, where that is not known itself. The mean
        square of the time grows with the target, so any higher level gives one."""
        profile = self.rough.profile
        roots = np.hypot(profile.sd, profile.mean - self.rough.offset)[self.rough.index(point) :]
        return 2 * float(np.min(roots, where=~np.isnan(roots), initial=math.inf))

    def noise(self, exact: Real) -> Real:
        """How far the value in doubles may be off."""
        rough, span = self.rough, float(self.rough.chain.targets[-1] - self.rough.chain.targets[0])
        relative = (1e-6 if self.quantity == "sd" else 1e-9) + 100 * rough.truncation
        absolute = {"fitness": 1e-10 * span, "drift": 1e-14 * span * rough.chain.falls}.get(self.quantity, 0)
        dropped = (
            10 * span * float(FLOAT.array(rough.chain.dropped).max(initial=0)) * (self.quantity in ON_A_LEVEL)
        )
        return abs(exact) * relative + 1e3 * rough.resolution + absolute + dropped


def _numbers(arithmetic: Arithmetic, values: Array) -> list[Real]:
    """As they are if exact; else doubles, or fractions where those would underflow."""
    if arithmetic.exact:
        return list(values)
    plain, wide = arithmetic.floats(values), arithmetic.to_wide(values)
    return [value if abs(value) > 1e-300 else wide[i].fraction() for i, value in enumerate(plain.tolist())]
