"""What a proof says about single states and levels, in the chain's own arithmetic.

A *free* state is one of cost 0. It is bookkeeping and no state of the algorithm, so what happens there counts
for the step that led to it. The other states are the *real* ones.
"""

import numpy as np

from markov.arithmetic import Array
from markov.chains.chain import LevelChain
from markov.errors import MarkovError
from markov.solvers.moments.sparse import block_places
from markov.solvers.runtime import Runtime


def real_states(chain: LevelChain) -> np.ndarray:
    """The states that cost something. Of several on a level, those that no run comes to are left out, unless
    no run comes to any of them."""
    real = np.flatnonzero(chain.arithmetic.nonzero(chain.step_costs()))
    level = chain.level[real]
    if np.all(np.diff(level) > 0):  # each level has one state
        return real
    reached = chain.reachable[real]
    level_is_never_reached = np.bincount(level, reached)[level] == 0
    return np.asarray(real[reached | level_is_never_reached])


def level_of_every_state(chain: LevelChain) -> np.ndarray:
    """`chain.level`, with an entry for the final state."""
    return np.append(chain.level, len(chain.targets) - 1)


def drifts(chain: LevelChain, values: Array | None = None) -> Array:
    """For each real state, the expected rise of the `values` in a step, over the cost of that step. There is
    one value for each target; by default it is the fitness."""
    arithmetic = chain.arithmetic
    if values is None:
        values = _fitness(chain)
    value = values[level_of_every_state(chain)]
    source, destination, chance = chain.moves.edges(arithmetic)
    gain = arithmetic.sum_by(source, chance * (value[destination] - value[source]), chain.size)
    gain = _with_free_steps(chain, gain)
    real = real_states(chain)
    drift: Array = gain[real] / chain.step_costs()[real]
    return drift


def _fitness(chain: LevelChain) -> Array:
    if chain.targets.dtype == object:  # fractions, or integers that are too large for numpy
        return chain.arithmetic.reals(chain.targets.tolist())
    return chain.targets


def leaving(chain: LevelChain) -> Array:
    """For each real state, the chance that one generation ends on a higher level."""
    level = level_of_every_state(chain)
    source, destination, chance = chain.moves.edges(chain.arithmetic)
    up = level[destination] > level[source]
    at_once = chain.arithmetic.sum_by(source[up], chance[up], chain.size)
    in_all = _with_free_steps(chain, at_once, among=~up)
    of_real_states: Array = in_all[real_states(chain)]
    return of_real_states


def visiting(solution: Runtime) -> tuple[np.ndarray, Array]:
    """The levels that have real states, as indices into the targets, and the chance that a run is ever on
    each. The chances are in the arithmetic of the solution's moments.

    A run that is on a level either leaves it exactly once, or is caught there for ever.
    """
    chain = solution.chain
    moments = solution.moments
    if chain.falls:
        raise MarkovError(
            "where the fitness can fall, a level may be visited many times", "check the drift or the time"
        )
    real = real_states(chain)
    leave = leaving(chain)
    if chain.arithmetic is not moments.arithmetic:
        leave = moments.arithmetic.array(leave)
    caught = moments.caught[real].astype(int)
    last_on_its_level = moments.visits[real] * (leave + caught)
    levels, place = np.unique(chain.level[real], return_inverse=True)
    return levels, moments.arithmetic.sum_by(place, last_on_its_level, len(levels))


def _with_free_steps(chain: LevelChain, gain: Array, among: np.ndarray | bool = True) -> Array:
    """Add to the `gain` of each real state's step that of the free states which follow at once.

    `gain` and the result have an entry for each state, but only those of the real states are of use
    afterwards. Only the moves that are marked in `among` are followed.
    """
    arithmetic = chain.arithmetic
    free = np.append(~arithmetic.nonzero(chain.step_costs()), False)
    source, destination, chance = chain.moves.edges(arithmetic)
    into_free = free[destination] & among
    source = source[into_free]
    destination = destination[into_free]
    chance = chance[into_free]

    # First the free states take in the gains of the free states after them.
    gain = gain.copy()
    first_move = np.searchsorted(source, np.arange(chain.size + 1))
    for state in _last_first(source[free[source]], destination[free[source]], chain.size):
        moves = slice(first_move[state], first_move[state + 1])
        gain[state] = gain[state] + (chance[moves] * gain[destination[moves]]).sum()

    total: Array = gain + arithmetic.sum_by(source, chance * gain[destination], chain.size)
    return total


def _last_first(source: np.ndarray, destination: np.ndarray, size: int) -> list[int]:
    """The sources of the moves between free states, each after all those that it leads to."""
    place = block_places(source, destination, size)
    if (place[source] == place[destination]).any():
        raise MarkovError(
            "some states of cost 0 form a cycle, so it is not clear what one step is", "give one a cost"
        )
    states = np.unique(source)
    ordered: list[int] = states[np.argsort(-place[states])].tolist()
    return ordered
