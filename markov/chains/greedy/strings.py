"""The greedy (2+1) GAs on any function: a state is the unordered pair of strings.

In the modified GA an offspring that equals a parent is free and changes nothing, so a step is an
offspring given that it is evaluated.
"""

from typing import cast

import numpy as np

from markov.arithmetic import Array
from markov.chains.chain import LevelChain, Request, finished
from markov.chains.explore import Points
from markov.chains.greedy.rates import greedy_of
from markov.chains.moves import SparseBuilder
from markov.chains.one_parent.strings import offspring_strings, require_states
from markov.chains.operators.flips import Bitwise
from markov.expressions.expression import Level
from markov.resources import report


def _offspring(request: Request, level: Level, x: np.ndarray, y: np.ndarray, tied: np.ndarray) -> Array:
    """The law of the offspring at [string, pair], where x is the better parent."""
    arithmetic, algorithm, n = request.arithmetic, greedy_of(request), request.study.n
    rate, strings = algorithm.mutation_rate.at(n, level), np.arange(2**n)
    algorithm.check_rate(rate)
    is_x, is_y = strings[:, None] == x, strings[:, None] == y
    crossed = arithmetic.array((strings[:, None] ^ x) & ~(x ^ y) == 0) / 2 ** np.bitwise_count(x ^ y).astype(
        int
    )
    if not algorithm.modified:  # half of the time, one parent is drawn twice
        crossed = crossed / 2 + arithmetic.array(is_x.astype(int) + is_y) / 4
    crossed, mutate = (
        np.where(tied, crossed, arithmetic.array(is_x)),
        offspring_strings(request, Bitwise(n, [rate]), strings),
    )
    if not algorithm.modified:
        return cast(Array, mutate @ crossed)
    surely, fresh = offspring_strings(request, Bitwise(n, [rate], "resample"), strings), ~(is_x | is_y)
    child = (mutate @ (crossed * fresh) + surely @ (crossed * ~fresh)) * fresh
    return arithmetic.divide(child, child.sum(axis=0))


def build(request: Request) -> LevelChain:
    study, arithmetic, n = request.study, request.arithmetic, request.study.n
    count = 4.0 ** min(n, 150)
    require_states(request, 2 * n, count**2 / 2, count**2 * (count / 200 if arithmetic.exact else 1))
    points, child = Points.of_strings(request), np.arange(2**n)[:, None]
    if not points.open.any():
        return finished(request)
    rank, (low, high) = points.rank, np.triu_indices(2**n)
    order = np.argsort(np.maximum(rank[low], rank[high]), kind="stable")
    low, high = low[order], high[order]
    better, worse = np.where(rank[low] >= rank[high], low, high), np.where(rank[low] >= rank[high], high, low)
    size, state = int(np.count_nonzero(rank[better] < points.top)), np.zeros((2**n, 2**n), int)
    state[low, high] = state[high, low] = np.minimum(np.arange(len(low)), size)

    builder, level = SparseBuilder(arithmetic, size), rank[better[:size]]
    for index in np.unique(level).tolist():
        report("building the chain", index, points.top)
        here = np.flatnonzero(level == index)
        x, y = better[here], worse[here]
        tied, accepted = rank[x] == rank[y], (rank[child] >= rank[y]) & (child != x) & (child != y)
        chance = _offspring(request, study.targets.tolist()[index], x, y, tied) / 2  # for each survivor
        destination = np.stack(
            [np.where(accepted, state[child, kept], here) for kept in (x, np.where(tied, y, x))]
        )
        builder.add(
            np.broadcast_to(here, destination.shape).ravel(),
            destination.ravel(),
            np.stack([chance] * 2).reshape(-1),
        )
    start = arithmetic.wide.sum_by(
        state.ravel(), (points.start[:, None] * points.start).reshape(-1), size + 1
    )
    return LevelChain(arithmetic, study.targets, level, builder.moves(), start, 1, builder.stay)
