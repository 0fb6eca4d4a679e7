"""A chain as a proof sees it: level by level.

A theorem's conditions must hold in every state, so a level with several states counts with its worst one.
That is why the quantities here have a least and a greatest value on each level.

Arrays go over one of three things: the chain's *targets*; the *levels*, which are the targets below the last
that have a real state; or the real *states*. `quantities.py` says what a real state is.
"""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from markov.arithmetic import FLOAT
from markov.chains.chain import LevelChain
from markov.theory.quantities import drifts, leaving, level_of_every_state, real_states

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_NEGLIGIBLE = 1e-18  # a chance that doubles cannot add to 1


class Range(NamedTuple):
    """For each level, the least and the greatest value among its states."""

    least: np.ndarray
    greatest: np.ndarray


class Drift(NamedTuple):
    """A potential that is 0 at the last target. Its drift is its expected fall per evaluation."""

    potential: np.ndarray  # (levels,)
    at_start: float  # the mean potential of the first state
    least: np.ndarray  # (levels,)
    greatest: np.ndarray  # (levels,)


class Jumps(NamedTuple):
    """The ways in which a generation ends on a higher level, sorted by state and then by target."""

    state: np.ndarray  # an index into the real states
    target: np.ndarray  # an index into the targets
    chance: np.ndarray


class Levels:
    """The real states of a chain in doubles, grouped by level."""

    def __init__(self, chain: LevelChain) -> None:
        self.chain = chain

        # Over the states. `drifts` comes first, since it refuses the cycles that the rest cannot follow.
        self.fitness_drift = drifts(chain)
        self.states = real_states(chain)
        self.target_of_state = chain.level[self.states]
        self.cost = chain.step_costs()[self.states]
        self.leave = leaving(chain)

        # Over the targets.
        self.distance = (chain.targets[-1] - chain.targets).astype(float)

        # Over the levels.
        self.target_of_level, self._first_state = np.unique(self.target_of_state, return_index=True)
        self.fitness = chain.targets[self.target_of_level]
        self.leave_per_evaluation = self.range_of(self.leave / self.cost)
        self.gap_to_next = -np.diff(self.distance[self.target_of_level], append=0)
        resting = _resting_places(chain)
        self.start = (chain.arithmetic.wide.floats(chain.start) @ resting)[self.target_of_level]

        self.jumps = _jumps(chain, self.states, resting)

    def range_of(self, values: np.ndarray) -> Range:
        """From values over the states."""
        return Range(
            least=np.minimum.reduceat(values, self._first_state),
            greatest=np.maximum.reduceat(values, self._first_state),
        )

    def mean_of(self, values: np.ndarray, weight: np.ndarray) -> np.ndarray:
        """For each level, the weighted mean of values over the states."""
        total = np.add.reduceat(weight * values, self._first_state)
        mean = total / np.add.reduceat(weight, self._first_state)
        least, greatest = self.range_of(values)
        return np.asarray(np.clip(mean, least, greatest))  # rounding must not take it outside

    def drift_of(self, potential: np.ndarray) -> Drift:
        """From a potential over the targets, which is 0 at the last."""
        least, greatest = self.range_of(drifts(self.chain, -potential))
        on_levels = potential[self.target_of_level]
        return Drift(on_levels, at_start=float(self.start @ on_levels), least=least, greatest=greatest)


def _move_matrix(chain: LevelChain) -> "csr_array":
    from scipy.sparse import csr_array

    source, destination, chance = chain.moves.edges(FLOAT)
    return csr_array((chance, (source, destination)), shape=(chain.size + 1, chain.size + 1))


def _resting_places(chain: LevelChain) -> "csr_array":
    """At [state, target], for all states of the chain: the chance that a run which enters the state comes to
    rest on that level. It rests in a real state at once, and passes through a free one."""
    from scipy.sparse import csr_array, diags_array

    rests = np.append(chain.step_costs() > 0, True)
    passing_on = diags_array((~rests).astype(float)) @ _move_matrix(chain)
    resting = csr_array((rests.astype(float), (np.arange(chain.size + 1), level_of_every_state(chain))))
    one_move_later = passing_on @ resting
    while one_move_later.nnz and one_move_later.max() > _NEGLIGIBLE:
        resting = resting + one_move_later
        one_move_later = passing_on @ one_move_later
    return resting


def _jumps(chain: LevelChain, states: np.ndarray, resting: "csr_array") -> Jumps:
    landing = _move_matrix(chain) @ resting
    landing.sort_indices()
    landing = landing.tocoo()
    place = np.full(chain.size + 1, -1)  # among the real states
    place[states] = np.arange(len(states))
    up = (place[landing.row] >= 0) & (landing.col > level_of_every_state(chain)[landing.row])
    return Jumps(state=place[landing.row[up]], target=landing.col[up], chance=landing.data[up])
