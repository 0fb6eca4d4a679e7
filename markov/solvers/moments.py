"""Mean and variance of the hitting time of every target, from two solves.

The time to a target is the cost of all steps taken below it. So its mean is a running sum of
`visits * cost`. Its square adds, for each step, the cost squared and twice the cost times the time
before the step; that time, summed over the visits to a state, solves the same system again.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from markov.arithmetic import FLOAT, Arithmetic, Array, OutOfRange, Wide
from markov.chains.chain import Band, LevelChain, RandomCost
from markov.solvers.band import BandSystem
from markov.solvers.sparse import SparseSystem

_LIFT = 300  # doubles carry probabilities times 2^300, which keeps those down to 1e-390 accurate


@dataclass(frozen=True)
class Moments:
    """Arrays over the targets, in `arithmetic`. Entries from index `finite` on stand for infinity."""

    arithmetic: Arithmetic
    mean: Array
    variance: Array
    success: Array  # one entry: the chance of reaching the last target
    finite: int
    stuck: dict[int, float]  # level index: the chance of being trapped there
    truncation: float
    visits: np.ndarray


def _reachable(chain: LevelChain) -> np.ndarray:
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import breadth_first_order

    source, destination, _ = chain.moves.edges(chain.arithmetic)
    starts, root = np.flatnonzero(chain.arithmetic.wide.nonzero(chain.start)), chain.size + 1
    pairs = np.append(source, np.full(len(starts), root)), np.append(destination, starts)
    graph = csr_array((np.ones(len(pairs[0]), bool), pairs), shape=(root + 1, root + 1))
    reached = np.zeros(root + 1, bool)
    reached[breadth_first_order(graph, root, return_predecessors=False)] = True
    return reached[: chain.size]


def moments(chain: LevelChain, *, trust_zeros: bool = True) -> Moments:
    """Raises `OutOfRange` where doubles are not enough. Unless `trust_zeros`, that includes any
    trap, since its exits may have underflowed."""
    arithmetic, wide, size = chain.arithmetic, chain.arithmetic.wide, chain.size
    system: Any = BandSystem(chain) if isinstance(chain.moves, Band) else SparseSystem(chain)
    trapped, source = system.trapped, chain.start[:size]
    if arithmetic is FLOAT:
        if system.leave.min(initial=1) < 1e-60 or (trapped.any() and not trust_zeros):
            raise OutOfRange
        source = np.where(wide.nonzero(source), np.maximum(source.floats(_LIFT), 1e-300), 0)
    visits = system.visits(source)
    cost: Any = chain.cost
    if isinstance(cost, RandomCost):
        spent = visits * cost.mean
        before = system.visits(
            arithmetic.sum_by(cost.destination, visits[cost.source] * cost.paid, size + 1)[:size]
        )
        squares = visits * cost.square + before * cost.mean * 2
    else:
        spent = visits * cost
        squares = (system.visits(spent) * 2 - spent) * cost  # this solve gives the time after each step

    ends = np.append(0, np.bincount(chain.level, minlength=len(chain.targets) - 1).cumsum())

    def below_each_target(values: Array) -> Array:
        totals = np.concatenate([arithmetic.zeros(1), arithmetic.running_sum(values)])[ends]
        return Wide.of(totals, -_LIFT) if arithmetic is FLOAT else totals

    mean = below_each_target(spent)
    started = size and wide.nonzero(chain.start[:size]).any()
    if arithmetic is FLOAT and started and not 1e-280 < mean[-1].floats() < 1e100:
        raise OutOfRange
    variance = below_each_target(squares) - mean * mean
    plain_visits = np.ldexp(visits, -_LIFT) if arithmetic is FLOAT else arithmetic.floats(visits)

    finite, stuck, success = len(chain.targets), {}, wide.array(np.ones(1, int))
    if trapped.any() and (caught := trapped & _reachable(chain)).any():
        finite = int(chain.level[caught].min()) + 1
        mass = np.bincount(chain.level[caught], plain_visits[caught])
        stuck = {level: float(mass[level]) for level in np.unique(chain.level[caught]).tolist()}
        success = _success(chain, visits * ~trapped)
    with np.errstate(over="ignore"):
        truncation = chain.dropped_start + float((np.minimum(plain_visits, 1e300) * chain.dropped).sum())
    return Moments(wide, mean, variance, success, finite, stuck, truncation, plain_visits)


def _success(chain: LevelChain, visits: Array) -> Array:
    """The flow into the final state: unlike 1 minus the trapped mass, it is accurate when small."""
    arithmetic, wide = chain.arithmetic, chain.arithmetic.wide
    source, destination, chance = chain.moves.edges(arithmetic)
    last = destination == chain.size
    flow = visits[source[last]] * chance[last]
    flow = Wide.of(flow, -_LIFT) if arithmetic is FLOAT else flow
    return wide.sum_by(np.zeros(len(flow), int), flow, 1) + chain.start[-1:]
