"""The law of the fitness after a fixed number of evaluations."""

import itertools
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from markov.chains.chain import LevelChain
from markov.errors import MarkovError
from markov.expressions.expression import whole_number
from markov.figures import Curve, Panel
from markov.resources import report, request, require_resources
from markov.result import Result
from markov.solvers.laws.clock import Clock
from markov.solvers.laws.distribution import Distribution, horizon
from markov.solvers.laws.leaping import levels_at
from markov.solvers.laws.stepping import LevelLaws, direct
from markov.solvers.signs import sign_changes
from markov.solvers.solution import Solution


@dataclass(frozen=True)
class FixedBudget(Result):
    """Columns over the budgets in `evaluations`. Only finished generations count, and a fitness past
    the target counts as the target.

    `probability[i, j]` is the chance of `levels[j]`, to an absolute 1e-11. `regret` sums the expected
    distance to the target after each evaluation 1..T. `aocc`, the area over the convergence curve,
    is 1 - regret / (T * (target - lowest level)). `sd` is `nan` where the fitness is so nearly certain that
    it would lack true digits.

    All these are of the best parent so far. `current` is the mean fitness of the parent itself, and
    `current_probability` its law; they differ only if the fitness can fall.
    """

    evaluations: np.ndarray
    levels: np.ndarray
    probability: np.ndarray
    mean: np.ndarray
    sd: np.ndarray
    regret: np.ndarray
    aocc: np.ndarray
    current: np.ndarray
    current_probability: np.ndarray

    @property
    def columns(self) -> dict[str, Any]:
        return {
            name: getattr(self, name) for name in ("evaluations", "mean", "sd", "regret", "aocc", "current")
        }

    def _panel(self) -> Panel:
        curve = Curve("", self.evaluations, self.mean, 0, "line", self.quantile(0.25), self.quantile(0.75))
        return Panel("evaluations", "fitness: mean and quartiles", [curve])

    def __repr__(self) -> str:
        return (
            f"<FixedBudget at {len(self.mean)} budget(s): fitness {self.mean[-1]:.7g} after "
            f"{self.evaluations[-1]:.0f}>"
        )

    def quantile(self, q: float) -> np.ndarray:
        """For each budget, the least fitness f with P(fitness <= f) >= q."""
        if not 0 <= q <= 1:
            raise MarkovError("a probability must lie in [0, 1]; write 98% as 0.98")
        short = self.probability.cumsum(axis=1) < max(q - 1e-11, 1e-300)
        return np.asarray(self.levels[np.minimum(short.sum(axis=1), len(self.levels) - 1)])


def _levels(clock: Clock, ticks: np.ndarray) -> LevelLaws:
    """For ascending ticks."""
    if not clock.size:  # every run starts at the target
        now = np.zeros((len(ticks), clock.top + 1))
        now[:, -1] = 1
        return LevelLaws(now, before=np.zeros((len(ticks), clock.top)), lost=np.zeros(len(ticks)))
    seconds, start = direct(clock, ticks[-1])
    return levels_at(clock, ticks) if clock.band is not None and seconds > 0.2 else start().levels(ticks)


def _records(chain: LevelChain, times: np.ndarray, tick: int) -> LevelLaws:
    """As `_levels`, for the highest level so far: that is below a target until the target is hit."""
    top = len(chain.targets) - 1
    seconds = direct(Clock(chain, top), times[-1] / tick)[0] * top / 3
    require_resources(f"following the best fitness so far on {top} levels", seconds=seconds)
    below = np.zeros((len(times), top + 2))  # P(best < level), with one more level past the target
    below[:, -1] = 1
    reached = 1 - below  # P(best >= level), which has its digits where that is small
    summed = np.zeros((len(times), top + 1))  # `below` over all earlier ticks
    lost = np.zeros(len(times))
    for index in range(1, top + 1):
        report("following each level", index, top)
        clock = Clock(chain, index)  # its ticks may be longer than those of the whole chain
        whole, part = np.divmod(times, clock.tick)
        distinct, back = np.unique(whole, return_inverse=True)
        laws = _levels(clock, distinct)
        below[:, index] = laws.now[back, :-1].sum(axis=1)
        reached[:, index] = laws.now[back, -1]
        summed[:, index] = (laws.before[back].sum(axis=1) * clock.tick + below[:, index] * part) / tick
        lost = np.maximum(lost, laws.lost[back])
    now = np.where(below[:, :-1] < 0.5, np.diff(below), -np.diff(reached))
    return LevelLaws(np.maximum(now, 0), np.maximum(np.diff(summed), 0), lost)


def _deviation(law: np.ndarray, fitness: np.ndarray, lost: float) -> float:
    """Of the fitness with this law, or `nan` if the mass that was `lost` may have changed its sixth digit.
    That mass is taken to lie next to the levels that hold some."""
    from_mode = fitness - fitness[law.argmax()]  # so that the rounding of the mean does not count
    variance = law @ (from_mode - law @ from_mode) ** 2
    held = np.flatnonzero(law)
    width = fitness[min(held[-1] + 1, len(law) - 1)] - fitness[max(held[0] - 1, 0)]
    return math.sqrt(variance) if variance >= 1e6 * lost * width**2 else math.nan


def _left_out(clock: Clock, ticks: np.ndarray) -> np.ndarray:
    """About the chance that a run has taken a step which the chain leaves out."""
    return np.asarray(clock.chain.dropped_start + ticks * np.max(clock.chain.dropped, initial=0))


def _with_target(below: np.ndarray) -> np.ndarray:
    rest = 1 - below.sum(axis=1)
    return np.column_stack([below, rest * (rest >= 1e-11)])


@request
def fixed_budget(runtime: Solution, evaluations: object) -> FixedBudget:
    listed = np.ravel(np.array(evaluations, dtype=object)).tolist()
    budgets = np.array([float(whole_number(budget, "a budget", runtime.offset)) for budget in listed])
    if not len(budgets):
        raise MarkovError("there is no budget; give at least one number of evaluations")
    levels = runtime.chain.targets
    top, offset = len(levels) - 1, runtime.offset
    require_resources("these budgets", memory=60.0 * len(budgets) * len(levels), instead="ask for fewer")
    clock, end = Clock(runtime.fine_chain, top), horizon(runtime, top)
    whole, part = np.divmod(budgets - offset, clock.tick)
    ticks, back = np.unique(np.append(whole, 0), return_inverse=True)
    followed = ticks
    if runtime.moments.finite > top and budgets.max() > 4 * end:  # by this time, all runs have ended
        followed = np.minimum(ticks, np.ceil(Distribution(runtime, top).isf(1e-34) / clock.tick))
    laws = _levels(clock, followed)
    current = _with_target(laws.now[back[:-1], :-1])
    if clock.chain.falls:
        laws = _records(clock.chain, followed * clock.tick, clock.tick)
    lost = (
        laws.lost + _left_out(clock, followed) + np.where(followed < ticks, laws.now[:, :-1].sum(axis=1), 0)
    )
    now, before, first = laws.now[back[:-1], :-1], laws.before[back[:-1]], laws.now[0, :-1]

    gaps = np.array(levels[-1] - levels, dtype=float)
    gap = now @ gaps[:-1]
    regret = before @ gaps[:-1] * clock.tick + gap * (part + 1) + (offset - 1) * (first @ gaps[:-1])
    probability = _with_target(now)
    sd = np.array([_deviation(laws.now[row], -gaps, lost[row]) for row in back[:-1]])
    area = budgets * gaps[0]
    aocc = 1 - np.divide(regret, area, out=gap / max(gaps[0], 1e-300), where=area > 0)
    best = float(levels[-1])
    return FixedBudget(
        budgets, levels, probability, best - gap, sd, regret, aocc, best - current @ gaps, current
    )


@dataclass(frozen=True)
class LeadChange:
    """`last_budget` is the last at which `ahead_before` has the strictly higher mean fitness."""

    ahead_before: str
    ahead_after: str
    last_budget: int


@request
def lead_changes(runtimes: Mapping[str, Solution], up_to: int) -> list[LeadChange]:
    """Where two algorithms swap places in mean fitness, for budgets up to `up_to`.

    Changes are bracketed on a grid of 150 budgets, so two that lie within one cell can be missed.
    Differences below 1e-9 of the range of fitness are ties.

    >>> both = markov.compare(["rls", "ea-resample"], markov.LeadingOnes(100))
    >>> markov.lead_changes(both.runtimes, 6000)
    [LeadChange(ahead_before='ea-resample', ahead_after='rls', last_budget=4510)]
    """

    def signs(one: FixedBudget, other: FixedBudget) -> np.ndarray:
        difference = other.mean - one.mean
        return np.asarray(
            np.sign(difference) * (np.abs(difference) > 1e-9 * float(one.levels[-1] - one.levels[0]))
        )

    first = max(1, *(runtime.offset for runtime in runtimes.values()))
    last = max(first, whole_number(up_to, "the budget"))
    grid = np.unique(np.rint(np.append(np.linspace(first, last, 110), np.geomspace(first, float(last), 40))))
    curves, changes = {name: fixed_budget(runtime, grid) for name, runtime in runtimes.items()}, []
    for one, other in itertools.combinations(runtimes, 2):
        sign = signs(curves[one], curves[other])
        for at, side in sign_changes(sign):
            low, high = grid[at], grid[at + 1]
            while high - low > max(1, 1e-12 * high):
                finer = np.unique(np.rint(np.linspace(low, high, 101)))
                same = signs(*(fixed_budget(runtimes[name], finer) for name in (one, other))) == side
                at = int(np.flatnonzero(np.append(True, same[1:-1]))[-1])
                low, high = finer[at], finer[at + 1]
            changes.append(LeadChange(*((one, other) if side < 0 else (other, one)), int(low)))
    return sorted(changes, key=lambda change: change.last_budget)
