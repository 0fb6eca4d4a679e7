"""Mean and variance of the hitting time of every target, from two solves.

The time to a target is the cost of all steps taken below it. So its mean is a running sum of
`visits * cost`. Its square adds, for each step, the cost squared and twice the cost times the time
before the step; that time, summed over the visits to a state, solves the same system again.
A chain whose level can fall is solved in `falling`.
"""

from dataclasses import dataclass
from typing import cast

import numpy as np

from markov.arithmetic import FLOAT, Arithmetic, Array, OutOfRange, Wide
from markov.chains.chain import LevelChain, RandomCost
from markov.chains.moves import Band, Sparse
from markov.solvers.moments.band import BandSystem
from markov.solvers.moments.falling import arrivals
from markov.solvers.moments.sparse import SparseSystem

CHUNK = 2**16
_LIFT = 300  # doubles carry probabilities times 2^300, which keeps those down to 1e-390 accurate


@dataclass(frozen=True)
class Moments:
    """Arrays over the targets, in `arithmetic`. Entries from index `finite` on stand for infinity."""

    arithmetic: Arithmetic
    mean: Array
    variance: Array
    success: Array  # one entry: the chance of reaching the last target
    finite: int
    stuck: dict[int, float]  # level index: the chance of getting there and never higher
    truncation: float
    visits: Array  # to each state; of a `caught` one, the chance of ending there
    caught: np.ndarray
    traps: bool  # whether some state cannot reach the last target, even one that no run comes to


@dataclass(frozen=True)
class _Parts:
    """What each state adds to the two moments, and the mass that it keeps for ever."""

    visits: Array
    spent: Array
    squares: Array
    caught: np.ndarray
    lost: Array
    traps: bool
    success: Array | None  # from below the target; None if it is sure
    left_out: float


def chunks(first: int, end: int) -> list[slice]:
    """Long columns are worked on in these parts, which spares copies of their length."""
    return [slice(at, min(at + CHUNK, end)) for at in range(first, end, CHUNK)]


def _left_out(arithmetic: Arithmetic, visits: Array, dropped: float | np.ndarray) -> float:
    """The expected number of steps that the chain has dropped."""
    plain = np.ldexp(visits, -_LIFT) if arithmetic is FLOAT else arithmetic.floats(visits)
    with np.errstate(over="ignore"):
        return float((np.minimum(plain, 1e300) * dropped).sum())


def _solve_stretch(system: BandSystem | SparseSystem, moves: Band | Sparse, flow: Array, here: slice) -> None:
    """Turns what has flowed into the states `here` into their visits, and passes those on."""
    flow[here] = system.visits(flow[here])
    if here.stop < len(flow):
        onward = moves.beyond(flow[here])[: len(flow) - here.stop]
        flow[here.stop : here.stop + len(onward)] += onward


def _rising(chain: LevelChain, start: Array, trust_zeros: bool) -> _Parts:
    """Both solves go through the chain together, so each stretch is needed only once."""
    arithmetic, size, cost = chain.arithmetic, chain.size, chain.cost
    visits, elapsed, trapped = start.copy(), arithmetic.zeros(size), np.zeros(size, bool)
    small = not isinstance(cost, RandomCost) and chain.whole_costs.dtype != object
    price = chain.whole_costs if small else chain.step_costs()
    here, left_out = slice(0, 0), 0.0
    for stretch in chain.stretches():
        moves, here = stretch.moves, slice(here.stop, here.stop + stretch.moves.size)
        system = (
            BandSystem(arithmetic, moves, stretch.dropped)
            if isinstance(moves, Band)
            else SparseSystem(arithmetic, moves, chain.level[here])
        )
        trapped[here] = system.trapped
        if arithmetic is FLOAT and (
            system.leave.min(initial=1) < 1e-60 or (system.trapped.any() and not trust_zeros)
        ):
            raise OutOfRange
        _solve_stretch(system, moves, visits, here)
        if isinstance(cost, RandomCost):  # the second solve gives the time before each step
            own = (cost.source >= here.start) & (cost.source < here.stop)
            paid = visits[cost.source[own]] * cost.paid[own]
            elapsed += arithmetic.sum_by(cost.destination[own], paid, size + 1)[:size]
        else:  # and here the time after it
            elapsed[here] += visits[here] * price[here]
        _solve_stretch(system, moves, elapsed, here)
        left_out += _left_out(arithmetic, visits[here], stretch.dropped)
    spent = visits * price
    if isinstance(cost, RandomCost):
        squares = visits * cost.square + elapsed * price * 2
    else:
        squares = (elapsed * 2 - spent) * price
    caught = trapped & chain.reachable if trapped.any() else trapped
    success = None
    if caught.any():
        # The flow into the final state: unlike 1 minus the trapped mass, it is accurate when small.
        source, destination, chance = chain.moves.edges(arithmetic)
        last = (destination == size) & ~trapped[source]
        success = arithmetic.sum_by(np.zeros(last.sum(), int), visits[source[last]] * chance[last], 1)
    return _Parts(visits, spent, squares, caught, visits, bool(trapped.any()), success, left_out)


def _falling(chain: LevelChain, start: Array) -> _Parts:
    found = arrivals(chain, start)
    caught = chain.arithmetic.nonzero(found.lost)
    return _Parts(
        found.visits,
        found.mean,
        found.square,
        caught,
        found.lost,
        found.traps,
        found.success if caught.any() else None,
        _left_out(chain.arithmetic, found.visits, chain.dropped),
    )


def moments(chain: LevelChain, *, trust_zeros: bool = True) -> Moments:
    """Raises `OutOfRange` where doubles are not enough. Unless `trust_zeros`, that includes any
    trap, since its exits may have underflowed."""
    arithmetic, wide, size = chain.arithmetic, chain.arithmetic.wide, chain.size
    start, lifted = chain.start[:size], arithmetic is FLOAT
    if lifted:
        start = np.where(wide.nonzero(start), np.maximum(wide.to_wide(start).floats(_LIFT), 1e-300), 0)
    parts = _falling(chain, start) if chain.falls else _rising(chain, start, trust_zeros)

    def lowered(values: Array) -> Array:
        return cast(Array, Wide.of(values, -_LIFT)) if lifted else values

    mean, variance = wide.zeros(len(chain.targets)), wide.zeros(len(chain.targets))
    spent, squares = (arithmetic.running_sum(values) for values in (parts.spent, parts.squares))
    for part in chunks(int(chain.level[0]) + 1 if size else len(mean), len(mean)):
        last_below = np.searchsorted(chain.level, np.arange(part.start, part.stop)) - 1
        mean[part] = first = lowered(spent[last_below])
        variance[part] = lowered(squares[last_below]) - first * first
    if lifted and start.any() and not 1e-280 < wide.floats(mean[-1:])[0] < 1e100:
        raise OutOfRange

    finite, stuck, success = len(chain.targets), {}, wide.array(np.ones(1, int))
    if parts.success is not None:
        level, success = chain.level[parts.caught], lowered(parts.success) + chain.start[-1:]
        mass = np.bincount(level, wide.floats(lowered(parts.lost[parts.caught])))
        finite, stuck = (
            int(level.min()) + 1,
            {index: float(mass[index]) for index in np.unique(level).tolist()},
        )
    return Moments(
        wide,
        mean,
        variance,
        success,
        finite,
        stuck,
        chain.dropped_start + parts.left_out,
        lowered(parts.visits),
        parts.caught,
        parts.traps,
    )
