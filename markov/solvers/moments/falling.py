"""The time to every target in a chain whose level can fall, from one elimination.

The chain stopped at a target is a leading part of the whole, so the states are taken out in their order
(Grassmann, Taksar and Heyman): a move into the state is joined with its moves onward, and its loops are
summed as a geometric series whose pivot is the sum of what leaves. The start is one more row, which is
never taken out. Once all states below a target are gone, that row is the first arrival there.

Each move carries a *series*: its chance, E[cost; move] and E[cost²/2; move]. Joining two moves
multiplies their series, so nothing is ever subtracted. Arrays of series are at [from, order, to].
Only the *front* is held: the rows and columns that the states taken out so far have touched.
"""

from dataclasses import dataclass
from typing import cast

import numpy as np

from markov.arithmetic import FLOAT, Arithmetic, Array, OutOfRange
from markov.chains.chain import LevelChain
from markov.chains.operators.counting import remainder
from markov.resources import report, require_resources

_SHIFT = np.array([[2, 3, 4], [1, 2, 3], [0, 1, 2]])  # order k of a factor adds order o - k of the other


@dataclass(frozen=True)
class Arrivals:
    """For each state: what its removal adds to the `mean` and the `square` of the time, and the chance that
    a run gets this far and never further. `visits` are those before the last target, and `success` the
    chance of reaching it from below."""

    mean: Array
    square: Array
    lost: Array
    visits: Array
    success: Array
    traps: bool


def _joined(arithmetic: Arithmetic, first: Array, then: Array) -> Array:
    inner, _, width = then.shape
    padded = np.concatenate([arithmetic.zeros((inner, 2, width)), then], axis=1)
    shifted = padded[np.arange(inner)[:, None], _SHIFT[:, None]].reshape(3 * inner, 3 * width)
    return cast(Array, (first.reshape(len(first), 3 * inner) @ shifted).reshape(len(first), 3, width))


def _flushed(arithmetic: Arithmetic, series: Array) -> Array:
    """Products of these would be subnormal, and so slow; no run within the range of doubles takes them."""
    return series * (series > 1e-150) if arithmetic is FLOAT else series


def _moves(chain: LevelChain, start: Array) -> tuple[np.ndarray, np.ndarray, Array]:
    """All steps with their series, in the order in which they come into the front. The start is row `size
    + 1`."""
    arithmetic, size, states = chain.arithmetic, chain.size, np.arange(chain.size)
    source, destination, chance = chain.moves.edges(arithmetic)
    stay, cost = (
        remainder(arithmetic, 1, chain.moves.leave(arithmetic)),
        np.concatenate([chain.step_costs(), arithmetic.zeros(2)]),
    )
    source, destination = (
        np.concatenate([source, states, states * 0 + size + 1]),
        np.concatenate([destination, states, states]),
    )
    order = np.argsort(np.minimum(source, destination), kind="stable")
    source, chance = source[order], np.concatenate([chance, stay, start])[order]
    paid = chance * cost[source]
    return source, destination[order], np.stack([chance, paid, paid * cost[source] / 2], axis=1)


def _size_up(arithmetic: Arithmetic, size: int, source: np.ndarray, destination: np.ndarray) -> None:
    first, counts = np.minimum(source, destination), []
    for end in (source, destination):
        enters = np.full(size + 2, size)
        np.minimum.at(enters, end, first)
        counts.append(np.bincount(enters, minlength=size + 1).cumsum()[:size] - np.arange(size) + 2.0)
    area = counts[0] * counts[1]
    require_resources(
        f"solving a chain of {size} states whose level can fall",
        memory=(15 * area.max() + counts[0].sum()) * arithmetic.number_bytes,
        seconds=area.sum() * (1.5e-9 if arithmetic is FLOAT else 25 * arithmetic.operation_seconds),
    )


def _take_out(arithmetic: Arithmetic, front: Array, count: int) -> tuple[Array, Array]:
    """For the first `count` states of the front: the series of the visits from each to each before one of
    the later states is reached; and for each state the series of the start's arrival there, of its own
    way onward, and of the part of that way which never ends.

    It works on their block, the sum of their exits, the moves into a trap, and a unit matrix that records
    what is done to the rows. A trap is given a move to the last column, as if the run left that way.
    """
    rows, lost = np.append(np.arange(count), len(front) - 1), count + 1
    unit = arithmetic.zeros((count + 1, 3, count))
    unit[np.arange(count), 0, np.arange(count)] = arithmetic.array(1)
    block = front[rows]
    work = np.concatenate(
        [block[:, :, :count], block[:, :, count:-1].sum(axis=2)[:, :, None], block[:, :, -1:], unit], axis=2
    )
    found, wait = arithmetic.zeros((count, 3, 3)), arithmetic.zeros((1, 3, 1))
    for state in range(count):
        later, onward = slice(state + 1, state + count + 3), slice(lost - state)
        leave = work[state, 0, state + 1 : lost + 1].sum()
        if arithmetic is FLOAT and leave < 1e-100:
            raise OutOfRange
        if arithmetic is not FLOAT and not arithmetic.nonzero(work[state, 0, state + 1 : lost + 1]).any():
            leave = work[state, 0, lost] = front[state, 0, -1] = arithmetic.array([1])[0]
        wait[0, :, 0] = work[state, :, state] / leave
        wait[0, 0, 0], wait[0, 2, 0] = arithmetic.array([1])[0], wait[0, 2, 0] + wait[0, 1, 0] * wait[0, 1, 0]
        row, into = (
            _joined(arithmetic, wait, work[state : state + 1, :, later] / leave),
            work[:, :, state : state + 1],
        )
        found[state, 0], found[state, 1], found[state, 2] = (
            into[-1, :, 0],
            row[0, :, onward].sum(axis=1),
            row[0, :, count - state],
        )
        work[:, :, later] += _joined(arithmetic, into, row)
        work[state, :, later] = row[0]
    return work[:count, :, lost + 1 :], found


def arrivals(chain: LevelChain, start: Array) -> Arrivals:
    """`start` is the mass on each state, in the chain's arithmetic and at any scale."""
    arithmetic, size = chain.arithmetic, chain.size
    if arithmetic is FLOAT and np.max(chain.step_costs()) > 1e16:  # `_flushed` would lose what matters
        raise OutOfRange
    source, destination, series = _moves(chain, start)
    _size_up(arithmetic, size, source, destination)
    firsts = np.append(np.arange(0, size, 32 if arithmetic is FLOAT else 2), size).tolist()
    cuts, ends = np.searchsorted(np.minimum(source, destination), firsts), np.array([size, size + 1])
    rows, columns, front, found, returns = ends[1:], ends, arithmetic.zeros((1, 3, 2)), [], []
    for first, end, low, high in zip(firsts, firsts[1:], cuts, cuts[1:]):
        report("solving", first, size)
        panel, count, new = np.arange(first, end), end - first, slice(low, high)
        more_rows, more_columns = (
            np.unique(np.concatenate([old, panel, given[new]]))
            for old, given in ((rows, source), (columns, destination))
        )
        grown = arithmetic.zeros((len(more_rows), 3, len(more_columns)))
        grown[np.searchsorted(more_rows, rows)[:, None], :, np.searchsorted(more_columns, columns)] = (
            front.transpose(0, 2, 1)
        )
        grown[
            np.searchsorted(more_rows, source[new]), :, np.searchsorted(more_columns, destination[new])
        ] += series[new]

        visits, own = _take_out(arithmetic, grown, count)
        into = grown[count:, :, :count]
        into[:-1] = _flushed(arithmetic, into[:-1])
        through = _flushed(
            arithmetic, _joined(arithmetic, _flushed(arithmetic, visits), grown[:count, :, count:])
        )
        rows, columns, front = (
            more_rows[count:],
            more_columns[count:],
            grown[count:, :, count:] + _joined(arithmetic, into, through),
        )
        found.append(own)
        returns.append((panel, rows, into[:, 0] @ visits[:, 0]))

    visits = arithmetic.zeros(size + 2)
    visits[-1:] = arithmetic.array([1])
    for panel, rows, share in reversed(returns):
        visits[panel] = (visits[rows][None] @ share)[0]
    arrive, onward, lost = np.concatenate(found).transpose(1, 2, 0)
    square = (arrive[1] * onward[1] + arrive[0] * onward[2]) * 2
    return Arrivals(
        arrive[0] * onward[1],
        square,
        arrive[0] * lost[0],
        visits[:size],
        front[-1, 0, :1],
        bool(arithmetic.nonzero(lost[0]).any()),
    )
