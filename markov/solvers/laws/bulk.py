"""The bulk of the law of a large sparse chain, to an absolute `ACCURACY`: enough for ordinary quantiles.

One sweep over the levels carries E[z^time] for some dozens of z on a circle, and an inverse FFT gives
the pmf on a window of 24 deviations. Later times fold into the window, but the circle is small enough
to damp them by e^-15, and by Chebyshev's inequality they are rare to begin with. Undoing the damping
magnifies errors, so only the first half of the window is used.
"""

import math
from collections.abc import Iterator

import numpy as np

from markov.arithmetic import FLOAT, WIDE
from markov.chains.chain import LevelChain, RandomCost, Steps
from markov.chains.moves import Sparse
from markov.resources import report, require_resources
from markov.solvers.laws.transform import NotSmooth

ACCURACY = 2e-9
_DIRECT = 32  # states of a level that are solved for directly; the others are left quickly


def _levels(chain: LevelChain, size: int) -> Iterator[tuple[int, int, Steps]]:
    """The first state, the end, and the steps of each level."""
    bounds = np.append(np.flatnonzero(np.diff(chain.level[:size], prepend=-1)), size).tolist()
    moves, joint = chain.moves, chain.steps() if isinstance(chain.cost, RandomCost) else None
    assert isinstance(moves, Sparse)
    if joint:
        order = np.argsort(joint.source, kind="stable")
        cuts = np.searchsorted(joint.source, bounds, sorter=order)
        for low, high, first, end in zip(bounds, bounds[1:], cuts, cuts[1:]):
            yield low, high, Steps(*(column[order[first:end]] for column in vars(joint).values()))
        return
    cost, stay = chain.whole_costs, 1 - moves.leave(FLOAT)
    for low, high in zip(bounds, bounds[1:]):
        states, part = np.arange(low, high), slice(moves.first[low], moves.first[high])
        source = np.append(states.repeat(np.diff(moves.first[low : high + 1])), states)
        destination, chance = (
            np.append(moves.destination[part], states),
            np.append(moves.chance[part], stay[states]),
        )
        yield low, high, Steps(source, destination, chance, cost[source])


def _cross(
    steps: Steps, low: int, high: int, inflow: np.ndarray, angles: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The states beyond a level, and what they get from its `inflow`, at [state, frequency]."""
    from scipy.sparse import csr_array

    size, direct, width = high - low, min(high - low, _DIRECT), int(steps.cost.max()) + 1
    kinds, kind = np.unique((steps.source - low) * width + steps.cost, return_inverse=True)
    origin, cost = np.divmod(kinds, width)
    distinct, which = np.unique(cost, return_inverse=True)
    phase, to = np.exp(np.outer(distinct, angles))[which], steps.destination - low

    def gather(chosen: np.ndarray, row: np.ndarray, rows: int) -> csr_array:
        return csr_array((steps.chance[chosen], (row[chosen], kind[chosen])), shape=(rows, len(kinds)))

    def times(matrix: csr_array, values: np.ndarray) -> np.ndarray:
        return np.asarray(matrix @ values.view(float)).view(complex)

    near = (to < direct) & (origin[kind] < direct)
    block = times(gather(near, to * direct + origin[kind], direct**2), phase).T.reshape(-1, direct, direct)
    system = np.eye(direct) - block
    if size == direct:
        visits = np.linalg.solve(system, inflow.T[:, :, None])[:, :, 0].T
    else:
        loop = (to == origin[kind]) & ~near
        inverse, waiting = np.linalg.inv(system), 1 / (1 - times(gather(loop, to, size), phase))
        rest = gather((to < size) & ~near & ~loop, to, size)
        rest = rest.toarray() if rest.nnz > rest.shape[0] * rest.shape[1] / 10 else rest
        visits, change = np.zeros_like(inflow), inflow.copy()
        for _ in range(400):
            change[:direct] = (inverse @ change[:direct].T[:, :, None])[:, :, 0].T
            change *= waiting
            visits += change
            if np.abs(change[:, 0]).sum() < 1e-14:
                break
            change = times(rest, change[origin] * phase)
        else:
            raise NotSmooth
    reached = np.flatnonzero(np.bincount(to)[size:]) + size
    place = np.zeros(to.max() + 1, int)
    place[reached] = np.arange(len(reached))
    return reached + low, times(
        gather(to >= size, place[to], len(reached)), np.ascontiguousarray(visits[origin] * phase)
    )


def _transform(chain: LevelChain, size: int, angles: np.ndarray) -> np.ndarray:
    start = WIDE.floats(chain.start)
    inflow = np.zeros((size + 1, len(angles)), complex)  # untouched pages take no memory
    inflow[size] = start[size:].sum()
    for low, high, steps in _levels(chain, size):
        report("inverting the transform", low, size)
        steps = Steps(steps.source, np.minimum(steps.destination, size), steps.chance, steps.cost)
        states, flow = _cross(steps, low, high, inflow[low:high] + start[low:high, None], angles)
        inflow[states] += flow
    return np.asarray(inflow[size].copy())


def bulk(chain: LevelChain, index: int, mean: float, sd: float) -> tuple[np.ndarray, np.ndarray]:
    """Times up to five deviations above the mean, and the cdf at them, for the target with this index."""
    size = int(np.searchsorted(chain.level, index))
    costs = chain.steps().cost if isinstance(chain.cost, RandomCost) else np.ravel(chain.cost)
    tick, seconds = max(1, int(np.gcd.reduce(costs))), 5e-7 * len(chain.moves.chance) + 1e-4 * size
    require_resources("these quantiles", memory=2000.0 * size + 2000 * sd, seconds=seconds)
    first, period = math.floor((mean - 7 * sd) / tick), math.ceil(24 * sd / tick)
    values, count = np.zeros(0, complex), 80 if costs.max() == tick else 40
    while not len(values) or np.abs(values[-4:]).max() > ACCURACY * abs(values[0]):
        if len(values) + count > min(period / 2, 600) or first > 30 * period:
            raise NotSmooth
        points = (-15 - 2j * math.pi * (len(values) + np.arange(count))) / period
        values = np.append(values, _transform(chain, size, points / tick) * np.exp(-points * first))
        count = len(values) // 2
    ticks = np.arange(period // 2)
    cdf = np.cumsum(np.fft.irfft(values, period)[ticks] * np.exp(15 * ticks / period))
    if cdf[period // 48] > ACCURACY / 10:  # runs also end before the window
        raise NotSmooth
    return (first + ticks) * float(tick), np.maximum.accumulate(cdf)
