"""Running one algorithm up to a level, and another from there on.

Let h(x) be the time that the second still needs from the state x. The hybrid that switches at level s takes
the first one's time to s, plus the mean of h over the states in which the first one arrives at s or above.

Since h may be infinite, arrays of it have two columns. `_TIME` is its finite part, and `_NEVER` is the chance
that the second algorithm does not finish.
"""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from markov.arithmetic import FLOAT, WIDE
from markov.chains import Kind, kind_of
from markov.chains.chain import LevelChain
from markov.errors import MarkovError
from markov.figures import Curve, Panel
from markov.model.study import Study, plain
from markov.result import Result
from markov.solvers.runtime import Runtime

if TYPE_CHECKING:
    from scipy.sparse import sparray

_TIME, _NEVER = range(2)
_ROUNDING = 1e-12  # means that differ by a smaller share are equal
_SKIPPED = 1e-15  # a chain may lack levels that runs come to with a smaller chance


@dataclass(frozen=True)
class Switch(Result):
    """The second algorithm takes over once the fitness is `level` or more. That takes `mean` evaluations,
    which `saves` so many against the better of the two alone. `means` has the time for each of the
    `levels`."""

    level: float
    mean: float
    saves: float
    levels: np.ndarray
    means: np.ndarray

    @property
    def columns(self) -> dict[str, np.ndarray]:
        return {"level": self.levels, "mean": self.means}

    def _panel(self) -> Panel:
        curve = Curve("", self.levels, self.means)
        return Panel("level of the switch", "expected evaluations", [curve], marks=[self.level])

    def __repr__(self) -> str:
        return f"<Switch at level {self.level}: mean {self.mean:.7g}, saves {self.saves:.7g}>"


def best_switch(first: Runtime, second: Runtime) -> Switch:
    """The level at which to change from the `first` solved algorithm to the `second`, in doubles.

    >>> markov.best_switch(*(markov.solve(name, markov.LeadingOnes(100)) for name in ("ea-resample", "rls")))
    <Switch at level 46: mean 4..., saves ...>
    """
    if not first.chain.size or not second.chain.size:
        raise MarkovError("the run starts at its target, so there is nothing to switch", "raise the target")
    before = _JumpChain(first)
    after = _JumpChain(second)
    if not _ask_alike(before.study, after.study):
        raise MarkovError("these runtimes differ in their problem or counting", "solve them alike")

    remaining = _remaining_at_switch(before, _remaining_by_state(before, after))
    # If the second chain has no trap, it can only fail to finish from a level that it has skipped.
    negligible = 0.0 if after.is_stuck.any() else _SKIPPED
    means = np.where(remaining[:, _NEVER] > negligible, np.inf, first.profile.mean + remaining[:, _TIME])
    if np.isnan(means).any():
        raise MarkovError("these times are beyond the range of doubles", "use a smaller n")

    best = int(np.argmax(means <= means.min() * (1 + _ROUNDING)))  # the lowest of equally good levels
    mean = float(means[best])
    alone = float(min(first.profile.mean[-1], second.profile.mean[-1]))
    saves = alone - mean if mean < alone * (1 - _ROUNDING) else 0.0
    levels = before.chain.targets
    return Switch(level=plain(levels[best]), mean=mean, saves=saves, levels=levels, means=means)


class _JumpChain:
    """A chain without its stays: `chance` is that of each move, given that its state is left.

    Each level has at most one state that costs something, which is called *real*. So a run of another
    algorithm can be taken over from its level alone.
    """

    def __init__(self, runtime: Runtime) -> None:
        from scipy.sparse import csr_array

        study = runtime.study
        chain = runtime.in_doubles()
        self.source, self.destination, chance = chain.moves.edges(FLOAT)
        self.is_real = chain.step_costs() > 0
        goes_back = (self.destination < self.source).any()
        if not study or goes_back or not _level_is_whole_state(study, chain, self.is_real):
            raise MarkovError(
                f"no exact switch for {study.algorithm if study else 'a Chain'}: the level is not "
                "its whole state",
                "use RLS or an EA that keeps the best, on a problem without plateaus",
            )
        self.study = study
        self.chain = chain
        leave = chain.moves.leave(FLOAT)
        self.is_stuck = leave == 0
        self.chance = chance / leave[self.source]
        self.wait = chain.step_costs() / np.where(self.is_stuck, 1, leave)
        with_final = csr_array(
            (self.chance, (self.source, self.destination)), shape=(chain.size, chain.size + 1)
        )
        self.matrix = with_final[:, : chain.size]

    def sum_ahead(self, values: np.ndarray, ends: np.ndarray | None = None) -> np.ndarray:
        """For each state, the expected sum of the `values` over all states that a run from it comes to. If
        some states are marked as `ends`, the run goes no further than the first of those."""
        moves = self.matrix if ends is None else self.matrix.multiply(~ends[:, None])
        return _solved(moves, values, lower=False)

    def visited(self, start: np.ndarray) -> np.ndarray:
        """For each state, the chance that a run is ever there."""
        return _solved(self.matrix.T, start, lower=True)


def _level_is_whole_state(study: Study, chain: LevelChain, is_real: np.ndarray) -> bool:
    """The chain cannot show all of this: one with a state for each level may still stand for two parents."""
    one_state_each = (np.diff(chain.level[is_real]) > 0).all()
    return bool(one_state_each) and kind_of(study) is Kind.PLAIN


def _ask_alike(one: Study, other: Study) -> bool:
    same_run = one.problem == other.problem and one.start == other.start and one.target == other.target
    return same_run and one.offset == other.offset


def _solved(moves: "sparray", values: np.ndarray, *, lower: bool) -> np.ndarray:
    """The x with x = values + moves @ x, for a triangular matrix of moves."""
    from scipy.sparse import eye_array
    from scipy.sparse.linalg import spsolve_triangular

    system = (eye_array(len(values)) - moves).tocsr()
    system.indices = system.indices.astype(np.intc)  # the solver takes no other type
    system.indptr = system.indptr.astype(np.intc)
    return np.asarray(spsolve_triangular(system, values, lower=lower, unit_diagonal=True))


def _remaining_by_state(before: _JumpChain, after: _JumpChain) -> np.ndarray:
    """h for each state of the first chain, and for its final state."""
    by_level = np.zeros((len(before.chain.targets) - 1, 2))
    by_level[:, _NEVER] = 1  # this stays where the second chain lacks the level
    of_second = after.sum_ahead(np.column_stack([after.wait, after.is_stuck]))
    by_level[after.chain.level[after.is_real]] = of_second[after.is_real]

    # A state of cost 0 has the h of the real state that it leads to.
    of_real_states = np.where(before.is_real[:, None], by_level[before.chain.level], 0)
    by_state = before.sum_ahead(of_real_states, ends=before.is_real)
    return np.vstack([by_state, np.zeros(2)])


def _remaining_at_switch(before: _JumpChain, remaining: np.ndarray) -> np.ndarray:
    """For each level s, the mean of h over the first state that a run has on s or above."""
    levels = len(before.chain.targets)
    level = np.append(before.chain.level, levels - 1)
    start = WIDE.floats(before.chain.start)

    # A run that starts on s or above switches at once.
    by_start_level = np.zeros((levels, 2))
    np.add.at(by_start_level, level, start[:, None] * remaining)
    total = by_start_level[::-1].cumsum(axis=0)[::-1]

    # Any other run switches after its move from below s to s or above. So a move counts for each level that
    # it passes or comes to. Each pass of the loop takes the next of those levels, for all moves at once.
    flow = before.visited(start[:-1])[before.source] * before.chance
    last = level[before.destination]
    switch_level = level[before.source] + 1
    moves = np.flatnonzero(switch_level <= last)
    while len(moves):
        for column in (_TIME, _NEVER):
            weighted = flow[moves] * remaining[before.destination[moves], column]
            total[:, column] += np.bincount(switch_level[moves], weighted, levels)
        switch_level[moves] += 1
        moves = moves[switch_level[moves] <= last[moves]]
    return total
