"""The exact values that a claim is held against, at one size and in whichever precision is asked for.

A *point* is where a quantity is compared: a level k, or for the fitness a budget t. The tail has a `Truth`
of its own, in `tails.py`.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from contextlib import suppress
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from markov.arithmetic import FLOAT, Arithmetic, Array, Real
from markov.errors import NoExactChain, TooLarge
from markov.expressions.values import Level, Precision
from markov.model.study import Study
from markov.resources import attempt
from markov.solvers.runtime import Number, Runtime, with_means
from markov.solvers.solve import solve
from markov.theory.quantities import drifts, leaving, real_states, visiting

QUANTITIES = {
    "time": "mean time",
    "sd": "deviation of the time",
    "drift": "drift",
    "leave": "chance of leaving the level",
    "visit": "chance of visiting the level",
    "fitness": "mean fitness",
    "tail": "tail P(T > t)",
}
NEVER_NEGATIVE = ("time", "sd", "leave", "visit", "tail")
AT_A_TIME = ("fitness", "tail")
TO_A_TARGET = ("time", "sd")  # these belong to a whole run up to the level
ON_A_LEVEL = ("drift", "leave")  # these belong to a state, whatever the start and the target are


class Side(Enum):
    """Which value counts, on a level whose states have several."""

    LEAST = auto()
    GREATEST = auto()


class _Values(NamedTuple):
    """A quantity in one precision. At a point, it has one value, or one for each state of the level."""

    points: Sequence[Level]
    at: Callable[[Level], Sequence[Number]]


class Truth:
    """One quantity of one study. It is solved in doubles at once, which gives the runtime `rough`, and in
    other precisions when they are asked for. `points` are those that the quantity has a value for."""

    def __init__(self, study: Study, quantity: str, budgets: list[int]) -> None:
        self.study = study
        self.quantity = quantity
        self._budgets = budgets
        self.rough = with_means(self._solve("float"))
        self._in_doubles = self._values(self.rough)
        self._by_precision: dict[Precision, _Values | None] = {"float": self._in_doubles}
        self.points = self._in_doubles.points

    def sides(self, point: Level, kind: str) -> list[Side]:
        """Which of the values at a point a claim of this kind must meet."""
        if kind == "lower":
            return [Side.LEAST]
        if kind == "equal" and len(self._in_doubles.at(point)) > 1:
            return [Side.GREATEST, Side.LEAST]
        return [Side.GREATEST]

    def at(self, point: Level, side: Side, precision: Precision) -> "Number | None":
        """None if that precision is out of reach."""
        if precision not in self._by_precision:
            self._by_precision[precision] = None  # an attempt that fails is not repeated
            self._by_precision[precision] = self._values_if_in_reach(precision)
        values = self._by_precision[precision]
        if values is None:
            return None
        choose = max if side is Side.GREATEST else min
        return choose(values.at(point), key=_midpoint)

    def has_given_up(self, precision: Precision) -> bool:
        return self._by_precision.get(precision, True) is None

    def deviation_ceiling(self, point: Level) -> float:
        """A number that is at least the deviation at this level, where that is not known itself. The mean
        square of the time grows with the target, so any higher level gives one."""
        profile = self.rough.profile
        root_mean_square = np.hypot(profile.sd, profile.mean - self.rough.offset)
        from_here = root_mean_square[self.rough.index(point) :]
        return 2 * float(np.min(from_here, where=~np.isnan(from_here), initial=math.inf))

    def rounding_error(self, value: Real) -> Real:
        """How far this value in doubles may be off, with a wide margin."""
        chain = self.rough.chain
        span = float(chain.targets[-1] - chain.targets[0])
        relative = 1e-6 if self.quantity == "sd" else 1e-9
        error = abs(value) * (relative + 100 * self.rough.truncation) + 1e3 * self.rough.resolution
        if self.quantity == "fitness":
            error += 1e-10 * span
        if self.quantity == "drift" and chain.falls:  # gains and losses cancel
            error += 1e-14 * span
        if self.quantity in ON_A_LEVEL:  # a move that was left out may gain the whole span
            error += 10 * span * float(FLOAT.array(chain.dropped).max(initial=0))
        return error

    def _values_if_in_reach(self, precision: Precision) -> _Values | None:
        if self.quantity == "sd" and precision == "rational":  # a root is no fraction
            return None
        with suppress(TooLarge, NoExactChain), attempt(math.inf):
            return self._values(self._solve(precision))
        return None

    def _solve(self, precision: Precision) -> Runtime:
        study = self.study
        start = study.start
        target = study.target
        if self.quantity in ON_A_LEVEL:
            target = study.problem.optimum  # a lower one would cap the gain
            if start is None and study.problem.shape == "onemax":
                start = 0  # the chain of a random start skips the lowest levels
        return solve(
            study.algorithm,
            study.problem,
            start=start,
            target=target,
            count_initial=study.count_initial,
            precision=precision,
        )

    def _values(self, runtime: Runtime) -> _Values:
        if self.quantity in TO_A_TARGET:
            moment = runtime.mean if self.quantity == "time" else runtime.std
            return _Values(runtime.profile.target[1:].tolist(), at=lambda k: [moment(k)])
        if self.quantity == "fitness":
            means: dict[Level, float] = dict(zip(self._budgets, runtime.budget(self._budgets).mean.tolist()))
            return _Values(self._budgets, at=lambda t: [means[t]])
        by_level = _by_level(runtime, self.quantity)
        return _Values([k for k in by_level if k < self.study.target], at=lambda k: by_level[k])


def _by_level(runtime: Runtime, quantity: str) -> dict[Level, list[Real]]:
    """The drifts of the states on each level, their chances to leave it, or the chance to visit it."""
    chain = runtime.chain
    with chain.arithmetic.context():
        if quantity == "visit":
            arithmetic = runtime.moments.arithmetic
            levels, values = visiting(runtime)
        else:
            arithmetic = chain.arithmetic
            levels = chain.level[real_states(chain)]
            values = drifts(chain) if quantity == "drift" else leaving(chain)
    by_level = defaultdict(list)
    for level, value in zip(chain.targets[levels].tolist(), _numbers(arithmetic, values)):
        by_level[level].append(value)
    return by_level


def _numbers(arithmetic: Arithmetic, values: Array) -> list[Real]:
    """As they are if exact; else doubles, or fractions where those would underflow."""
    if arithmetic.exact:
        return list(values)
    doubles = arithmetic.floats(values).tolist()
    wide = arithmetic.to_wide(values)
    return [value if abs(value) > 1e-300 else wide[i].fraction() for i, value in enumerate(doubles)]


def _midpoint(value: Number) -> Number:
    """Balls that overlap have no order, but their midpoints do."""
    return value.mid() if hasattr(value, "mid") else value
