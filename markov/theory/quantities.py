"""What a proof says about single states and levels, in the chain's own arithmetic.

A state of cost 0 is no state of the algorithm: what happens there counts for the step that led to it.
"""

from typing import cast

import numpy as np

from markov.arithmetic import Array
from markov.chains.chain import LevelChain
from markov.errors import MarkovError
from markov.solvers.moments.sparse import block_places
from markov.solvers.solution import Solution


def real_states(chain: LevelChain) -> np.ndarray:
    """Those that cost something. Of several on a level, the ones that no run comes to are left out."""
    real = np.flatnonzero(chain.arithmetic.nonzero(chain.step_costs()))
    if np.all(np.diff(level := chain.level[real]) > 0):
        return real
    reached = chain.reachable[real]
    return np.asarray(real[reached | (np.bincount(level, reached)[level] == 0)])


def _with_free_steps(chain: LevelChain, gain: Array, among: np.ndarray | bool = True) -> Array:
    """At the real states, the `gain` of their step and of the states of cost 0 that follow at once, by the
    moves marked in `among`."""
    arithmetic, free = chain.arithmetic, np.append(~chain.arithmetic.nonzero(chain.step_costs()), False)
    source, destination, chance = chain.moves.edges(arithmetic)
    to_free = free[destination] & among
    source, destination, chance = source[to_free], destination[to_free], chance[to_free]
    onward, gain = free[source], gain.copy()
    place = block_places(source[onward], destination[onward], chain.size)
    if (place[source[onward]] == place[destination[onward]]).any():
        raise MarkovError(
            "some states of cost 0 form a cycle, so it is not clear what one step is", "give one a cost"
        )
    first, inner = np.searchsorted(source, np.arange(chain.size + 1)), np.unique(source[onward])
    for state in inner[np.argsort(-place[inner])].tolist():
        moves = slice(first[state], first[state + 1])
        gain[state] = gain[state] + (chance[moves] * gain[destination[moves]]).sum()
    return cast(Array, gain + arithmetic.sum_by(source, chance * gain[destination], chain.size))


def drifts(chain: LevelChain, values: Array | None = None) -> Array:
    """For each real state, the expected rise of the `values` of the levels (by default their fitness) in a
    step, over the cost of that step."""
    arithmetic, cost = chain.arithmetic, chain.step_costs()
    source, destination, chance = chain.moves.edges(arithmetic)
    if values is None:
        values = chain.targets if chain.targets.dtype != object else arithmetic.reals(chain.targets.tolist())
    value = values[np.append(chain.level, len(chain.targets) - 1)]
    gain = arithmetic.sum_by(source, chance * (value[destination] - value[source]), chain.size)
    return cast(Array, _with_free_steps(chain, gain)[states := real_states(chain)] / cost[states])


def leaving(chain: LevelChain) -> Array:
    """For each real state, the chance that one generation ends on a higher level."""
    arithmetic, level = chain.arithmetic, np.append(chain.level, len(chain.targets) - 1)
    source, destination, chance = chain.moves.edges(arithmetic)
    up = level[destination] > level[source]
    at_once = arithmetic.sum_by(source[up], chance[up], chain.size)
    return cast(Array, _with_free_steps(chain, at_once, ~up)[real_states(chain)])


def visiting(solution: Solution) -> tuple[np.ndarray, Array]:
    """The levels with states, and the chance that a run is ever on each: it then leaves once, or never."""
    chain, found, wide = solution.chain, solution.moments, solution.moments.arithmetic
    if chain.falls:
        raise MarkovError(
            "where the fitness can fall, a level may be visited many times", "check the drift or the time"
        )
    real, up = real_states(chain), leaving(chain)
    up = up if chain.arithmetic is wide else wide.array(up)
    levels, place = np.unique(chain.level[real], return_inverse=True)
    return levels, wide.sum_by(place, found.visits[real] * (up + found.caught[real] * 1), len(levels))
