"""What the field's proof methods would give, with the best constants that the chain allows.

The *distance* of a state is the target minus its fitness, and its *drift* the expected fall of the
distance in a step, over the cost of that step. A method must hold in every state, so a level with
several states counts with its worst one.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from markov.arithmetic import FLOAT, Array, OutOfRange
from markov.chains.chain import LevelChain, RandomCost
from markov.errors import MarkovError
from markov.solvers.runtime import Runtime


def step_costs(chain: LevelChain) -> Array:
    cost = chain.cost
    return (
        cost.mean
        if isinstance(cost, RandomCost)
        else chain.arithmetic.array(np.broadcast_to(cost, chain.size))
    )


def drifts(chain: LevelChain) -> tuple[np.ndarray, Array]:
    """The states that cost something, and their drifts in the chain's arithmetic."""
    arithmetic, cost = chain.arithmetic, step_costs(chain)
    source, destination, chance = chain.moves.edges(arithmetic)
    whole = chain.targets.dtype != object
    fitness = chain.targets if whole else arithmetic.reals(chain.targets.tolist())
    fitness = fitness[np.append(chain.level, len(chain.targets) - 1)]
    gain = arithmetic.sum_by(source, chance * (fitness[destination] - fitness[source]), chain.size)
    real, ride = arithmetic.nonzero(cost), arithmetic.zeros(chain.size + 1)  # ride: the gain that comes free
    first, instant = np.searchsorted(source, np.arange(chain.size + 1)), np.flatnonzero(~real)
    for state in instant[np.argsort(-chain.level[instant], kind="stable")].tolist():
        moves = slice(first[state], first[state + 1])
        ride[state] = gain[state] + (chance[moves] * ride[destination[moves]]).sum()
    gain = gain + arithmetic.sum_by(source, chance * ride[destination], chain.size)
    return np.flatnonzero(real), gain[real] / cost[real]


def _landings(chain: LevelChain) -> Any:
    """P(the level after a move) at [state, level]; for a state of cost 0, where it comes to rest."""
    from scipy.sparse import csr_array, diags_array

    source, destination, chance = chain.moves.edges(FLOAT)
    size, level = chain.size + 1, np.append(chain.level, len(chain.targets) - 1)
    moves, real = (
        csr_array((chance, (source, destination)), shape=(size, size)),
        np.append(step_costs(chain) > 0, True),
    )
    rest = part = csr_array((real * 1.0, (np.arange(size), level)))
    onward = diags_array(1.0 * ~real) @ moves
    while (part := onward @ part).nnz and part.max() > 1e-18:
        rest = rest + part
    return (moves @ rest).tocoo(), rest


@dataclass(frozen=True)
class ProofBounds:
    """`upper` and `lower` map methods to their bounds on `exact`; `inf` and 0 mean that one fails.
    The columns hold the least and the greatest drift of the states on each level."""

    exact: float
    upper: dict[str, float]
    lower: dict[str, float]
    level: np.ndarray
    least_drift: np.ndarray
    greatest_drift: np.ndarray


def _witt(
    size: np.ndarray, drift: np.ndarray, start: np.ndarray, sizes: np.ndarray, jumps: tuple[np.ndarray, ...]
) -> float:
    """Witt's lower bound in steps, at the best of a grid of beta and s_min. `size` is each state's
    distance over the least positive one, and `jumps` are (state, fall in size, chance)."""
    best, (state, fall, chance) = 0.0, jumps
    for beta in np.geomspace(1e-3, 0.9, 30):
        far = np.bincount(state, chance * (fall >= beta * size[state]), len(size))
        needed = np.maximum(drift / size, far * np.log(size) / beta)
        for least in np.unique(np.geomspace(1, size.max(), 40).round())[:-1]:
            if 0 < (delta := needed[size > least].max(initial=0)) <= 1:
                best = max(
                    best, start @ np.log(np.maximum(sizes / least, 1)) / delta * (1 - beta) / (1 + beta)
                )
    return float(best)


def proof_bounds(runtime: Runtime) -> ProofBounds:
    """The fitness-level method and additive, multiplicative and variable drift, on any solved chain."""
    try:
        chain = runtime._chain.narrowed(1e-290)
    except OutOfRange:
        raise MarkovError(
            "these drifts are beyond the range of doubles; use a smaller n and --precision float"
        ) from None
    if not chain.size:
        raise MarkovError("the run starts at its target, so there is nothing to bound; raise the target")
    real, drift = drifts(chain)
    landing, rest = _landings(chain)
    start, distance = (
        chain.arithmetic.wide.floats(chain.start) @ rest,
        (chain.targets[-1] - chain.targets).astype(float),
    )
    level, cost = chain.level[real], step_costs(chain)[real]
    place = np.full(chain.size + 1, -1)
    place[real] = np.arange(len(real))
    up = (place[landing.row] >= 0) & (landing.col > np.append(chain.level, 0)[landing.row])
    state, to, chance = place[landing.row[up]], landing.col[up], landing.data[up]
    leave = np.bincount(state, chance, len(real)) / cost

    levels, first = np.unique(level, return_index=True)
    slow, fast = np.minimum.reduceat(drift, first), np.maximum.reduceat(drift, first)
    mass, away = start[levels], distance[levels]
    passed, smallest = mass.cumsum(), distance[-2]
    envelope = np.minimum.accumulate(slow)  # the largest drift that never falls with the distance

    def over(top: Any, bottom: Any) -> float:
        with np.errstate(divide="ignore", over="ignore", invalid="ignore"):
            return float(np.nansum(np.asarray(top) / bottom)) + runtime._offset

    upper = {
        "fitness levels": over(passed, np.minimum.reduceat(leave, first)),
        "additive drift": over(mass @ away, slow.min()),
        "multiplicative drift": over(mass @ (1 + np.log(away / smallest)), (slow / away).min()),
        "variable drift": over(passed * -np.diff(away, append=0), envelope),
    }
    jumps = state, (distance[level[state]] - distance[to]) / smallest, chance
    witt = _witt(distance[level] / smallest, drift * cost / smallest, mass, away / smallest, jumps)
    cheapest = 1 if isinstance(chain.cost, RandomCost) else cost.min()
    lower = {
        "fitness levels": over(mass, np.maximum.reduceat(leave, first)),
        "additive drift": over(mass @ away, fast.max()),
        "multiplicative drift (Witt)": over(witt * cheapest, 1),
    }
    exact = float(runtime.mean()) if runtime.mean() < 1e300 else math.inf
    return ProofBounds(exact, upper, lower, chain.targets[levels], slow, fast)
