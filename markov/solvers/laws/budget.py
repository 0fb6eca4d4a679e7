"""The law of the fitness after a fixed number of evaluations."""

import itertools
import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import TypeAlias

import numpy as np

from markov import costs
from markov.errors import MarkovError
from markov.expressions.expression import whole_number
from markov.expressions.values import NumberLike
from markov.figures import Curve, Panel
from markov.resources import request, require
from markov.result import Result
from markov.solvers.laws.choice import level_laws
from markov.solvers.laws.clock import Clock
from markov.solvers.laws.distribution import Distribution
from markov.solvers.laws.records import best_so_far
from markov.solvers.laws.solved import SolvedChain, horizon
from markov.solvers.signs import sign_changes
from markov.wording import FITNESS, Wording

Budgets: TypeAlias = "NumberLike | Iterable[NumberLike]"

_ACCURACY = 1e-11  # of a probability
_ALL_ENDED = 1e-34  # once only this share of the runs is left, they are followed no further
_TIE = 1e-9  # of the range of fitness, between two means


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
    wording: Wording = FITNESS

    @property
    def columns(self) -> dict[str, np.ndarray]:
        names = ("evaluations", "mean", "sd", "regret", "aocc", "current")
        return {name: getattr(self, name) for name in names}

    def _panel(self) -> Panel:
        curve = Curve("", self.evaluations, self.mean, low=self.quantile(0.25), high=self.quantile(0.75))
        return Panel("evaluations", f"{self.wording.name}: mean and quartiles", [curve])

    def __repr__(self) -> str:
        return (
            f"<FixedBudget at {len(self.mean)} budget(s): {self.wording.name} {self.mean[-1]:.7g} after "
            f"{self.evaluations[-1]:.0f}>"
        )

    def quantile(self, q: float) -> np.ndarray:
        """For each budget, the least fitness f with P(fitness <= f) >= q."""
        if not 0 <= q <= 1:
            raise MarkovError("a probability must lie in [0, 1]; write 98% as 0.98")
        is_too_low = self.probability.cumsum(axis=1) < max(q - _ACCURACY, 1e-300)
        index = np.minimum(is_too_low.sum(axis=1), len(self.levels) - 1)
        return np.asarray(self.levels[index])


@request
def fixed_budget(runtime: SolvedChain, evaluations: Budgets) -> FixedBudget:
    budgets = _read_budgets(evaluations, lowest=runtime.offset)
    levels = runtime.chain.targets
    require("these budgets", costs.BUDGET_LEVEL * (len(budgets) * len(levels)), instead="ask for fewer")
    top = len(levels) - 1
    # The rough chain has the probabilities to their accuracy. It lacks the deviation of a fitness that is
    # nearly certain.
    is_early = budgets.max() < horizon(runtime.moments, top)
    if is_early and (rough := runtime.rough_chain):
        found = _followed(runtime, rough.clock(top), budgets, lambda ticks: np.full(len(ticks), rough.lost))
        if not np.isnan(found.sd).any():
            return found
    return _followed(runtime, Clock(runtime.fine_chain, top), budgets, partial(_left_out, runtime))


def _followed(
    runtime: SolvedChain, clock: Clock, budgets: np.ndarray, left_out: Callable[[np.ndarray], np.ndarray]
) -> FixedBudget:
    """`left_out` is the chance that a run has taken a step which the clock's chain lacks, by some ticks."""
    levels = runtime.chain.targets

    # The laws get a row for each distinct number of whole ticks, and the first is for the start.
    whole_ticks, spare_evaluations = np.divmod(budgets - runtime.offset, clock.tick)
    ticks = np.unique(np.append(whole_ticks, 0))
    row = np.asarray(np.searchsorted(ticks, whole_ticks))
    followed = np.minimum(ticks, _last_tick_to_follow(runtime, clock, budgets.max()))
    laws = level_laws(clock, followed)
    current_probability = _with_target(laws.now[row, :-1])
    if clock.chain.falls:
        laws = best_so_far(clock, followed)

    gaps = np.array(levels[-1] - levels, dtype=float)  # from each level to the target
    below_target = laws.now[row, :-1]
    gap = below_target @ gaps[:-1]
    in_whole_ticks = laws.before[row] @ gaps[:-1] * clock.tick
    gap_at_start = laws.now[0, :-1] @ gaps[:-1]
    # The first two terms are for the evaluations from the offset to the budget. The last adds those before
    # the offset, or takes away the evaluation 0 if there is no offset.
    regret = in_whole_ticks + gap * (spare_evaluations + 1) + (runtime.offset - 1) * gap_at_start
    worst_regret = budgets * gaps[0]
    # At the budget 0, this share is that of the gap itself.
    share = np.divide(regret, worst_regret, out=gap / max(gaps[0], 1e-300), where=worst_regret > 0)

    not_followed = np.where(followed < ticks, laws.now[:, :-1].sum(axis=1), 0)
    lost = laws.lost + left_out(followed) + not_followed
    target = float(levels[-1])
    return FixedBudget(
        evaluations=budgets,
        levels=levels,
        probability=_with_target(below_target),
        mean=target - gap,
        sd=np.array([_deviation(laws.now[i], -gaps, lost[i]) for i in row]),
        regret=regret,
        aocc=1 - share,
        current=target - current_probability @ gaps,
        current_probability=current_probability,
        wording=runtime.wording,
    )


def _read_budgets(evaluations: Budgets, lowest: int) -> np.ndarray:
    listed = np.ravel(np.array(evaluations, dtype=object)).tolist()
    if not listed:
        raise MarkovError("there is no budget; give at least one number of evaluations")
    return np.array([float(whole_number(budget, "a budget", lowest)) for budget in listed])


def _last_tick_to_follow(runtime: SolvedChain, clock: Clock, largest_budget: float) -> float:
    """The tick by which all runs have ended. It is worth finding only for a budget far past the horizon."""
    is_far = largest_budget > 4 * horizon(runtime.moments, clock.top)
    if is_far and clock.top < runtime.moments.finite:
        return float(np.ceil(Distribution(runtime, clock.top).isf(_ALL_ENDED) / clock.tick))
    return math.inf


def _with_target(below: np.ndarray) -> np.ndarray:
    """Laws at [budget, level], with a last column for the rest. A rest below the accuracy is given as 0."""
    rest = 1 - below.sum(axis=1)
    return np.column_stack([below, np.where(rest >= _ACCURACY, rest, 0)])


def _left_out(runtime: SolvedChain, ticks: np.ndarray) -> np.ndarray:
    """About the chance that a run has taken a step which the fine chain leaves out.

    A very rare state may leave out much of its row. The truncation of the coarser chain is then the better
    bound, if that has any.
    """
    chain = runtime.fine_chain
    by_the_worst_state = chain.dropped_start + ticks * np.max(chain.dropped, initial=0)
    return np.asarray(np.minimum(by_the_worst_state, runtime.moments.truncation or math.inf))


def _deviation(law: np.ndarray, fitness: np.ndarray, lost: float) -> float:
    """Of the fitness with this law, or `nan` if the mass that was `lost` may have changed its sixth digit.
    That mass is taken to lie next to the levels that hold some."""
    from_mode = fitness - fitness[law.argmax()]  # so that the rounding of the mean does not count
    variance = law @ (from_mode - law @ from_mode) ** 2
    held = np.flatnonzero(law)
    lowest = max(held[0] - 1, 0)
    highest = min(held[-1] + 1, len(law) - 1)
    width = fitness[highest] - fitness[lowest]
    return math.sqrt(variance) if variance >= 1e6 * lost * width**2 else math.nan


@dataclass(frozen=True)
class LeadChange:
    """`last_budget` is the last at which `ahead_before` has the strictly higher mean fitness."""

    ahead_before: str
    ahead_after: str
    last_budget: int


@request
def lead_changes(runtimes: Mapping[str, SolvedChain], up_to: int) -> list[LeadChange]:
    """Where two algorithms swap places in mean fitness, for budgets up to `up_to`.

    Changes are bracketed on a grid of 150 budgets, so two that lie within one cell can be missed.
    Differences below 1e-9 of the range of fitness are ties.

    >>> both = markov.compare(["rls", "ea-resample"], markov.LeadingOnes(100))
    >>> markov.lead_changes(both.runtimes, 6000)
    [LeadChange(ahead_before='ea-resample', ahead_after='rls', last_budget=4510)]
    """
    first = max(1, *(runtime.offset for runtime in runtimes.values()))
    last = max(first, whole_number(up_to, "the budget"))
    even = np.linspace(first, last, 110)
    dense_at_first = np.geomspace(first, float(last), 40)
    grid = np.unique(np.rint(np.append(even, dense_at_first)))
    curves = {name: fixed_budget(runtime, grid) for name, runtime in runtimes.items()}

    changes = []
    for one, other in itertools.combinations(runtimes, 2):
        for at, sign in sign_changes(_lead(curves[one], curves[other])):
            budget = _end_of_lead(runtimes[one], runtimes[other], sign, low=grid[at], high=grid[at + 1])
            ahead, behind = (one, other) if sign < 0 else (other, one)
            changes.append(LeadChange(ahead_before=ahead, ahead_after=behind, last_budget=budget))
    return sorted(changes, key=lambda change: change.last_budget)


def _lead(one: FixedBudget, other: FixedBudget) -> np.ndarray:
    """For each budget: -1 if `one` has the higher mean fitness, 1 if `other` has, and 0 for a tie."""
    difference = other.mean - one.mean
    is_tie = np.abs(difference) <= _TIE * float(one.levels[-1] - one.levels[0])
    return np.where(is_tie, 0, np.sign(difference))


def _end_of_lead(one: SolvedChain, other: SolvedChain, sign: int, *, low: float, high: float) -> int:
    """The last budget at which `_lead` has this sign. It has that sign at `low`, and not at `high`."""
    while high - low > max(1, 1e-12 * high):
        finer = np.unique(np.rint(np.linspace(low, high, 101)))
        still_leads = _lead(fixed_budget(one, finer), fixed_budget(other, finer)) == sign
        still_leads[0] = True  # the two ends are known, whatever rounding says now
        still_leads[-1] = False
        last = np.flatnonzero(still_leads)[-1]
        low, high = finer[last : last + 2]
    return int(low)
