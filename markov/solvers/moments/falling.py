"""The time to every target in a chain whose level can fall, from one elimination.

A run may now come back below a target after it has passed it, so the visits to a state depend on the target.
But the chain that stops at a target is a leading part of the whole. So the states are *taken out* in their
order, as by Grassmann, Taksar and Heyman. Each move into the state is joined with each of its moves onward.
Its loops are summed as a geometric series, 1 / (1 - loops), in which 1 - loops is found as the sum of what
leaves. Think of the moves as a matrix at [from, to]. The start is one more row, which is never taken out.
Once all states below a target are gone, that row says where a run first arrives at or above the target.

To follow the time, each move carries a *series*: its chance, E[cost; move] and E[cost²/2; move]. Here
E[X; move] is the mean of X times the indicator of that move. These are the first three terms of
E[exp(s * cost); move] in powers of s. Joining two moves multiplies their series, so nothing is subtracted.
Arrays of series are at [from, power of s, to].

Only the *front* is held: the rows and columns that the states taken out so far have touched. States are
taken out a *panel* at a time, so that most of the work is in products of matrices.
"""

import itertools
from typing import NamedTuple

import numpy as np

from markov import costs
from markov.arithmetic import FLOAT, Arithmetic, Array, OutOfRange
from markov.chains.chain import LevelChain, RandomCost
from markov.chains.operators.counting import remainder
from markov.cost import Cost
from markov.resources import report
from markov.solvers.moments.elimination import Contributions, dropped_steps

_CHANCE, _MEAN, _HALF_SQUARE = range(3)  # the terms of a series
_TERMS = 3
_PANEL_IN_DOUBLES = 32
_PANEL = 2  # the other arithmetics have no fast products

# Limits for doubles. Products of smaller terms would be subnormal, and so slow, and no run within the range
# of doubles takes such moves. Dropping them would lose what matters if a wait were longer, or a step dearer.
_LEAST_TERM = 1e-150
_LEAST_LEAVE = 1e-100
_GREATEST_COST = 1e16

# At [k, o], where term o - k of a series stands once two zeros are put in front of it.
_SHIFTED = np.array([[2, 3, 4], [1, 2, 3], [0, 1, 2]])


class _Steps(NamedTuple):
    """All steps of the chain, stays included, and those from the start, which is the source `size + 1`.

    They are sorted by their `lower_end`, since a step comes into the front when that state is taken out.
    """

    source: np.ndarray
    destination: np.ndarray
    series: Array  # at [step, term]

    def lower_end(self) -> np.ndarray:
        return np.asarray(np.minimum(self.source, self.destination))


class _Front(NamedTuple):
    """`rows` and `columns` are ascending states. The last row is the start. The last two columns are the
    final state, and the state `size + 1`, which here stands for a run that never ends."""

    rows: np.ndarray
    columns: np.ndarray
    series: Array


class _Removals(NamedTuple):
    """Series at [state, term], each as it is when that state is taken out."""

    arrival: Array  # of the way from the start to the state, through earlier ones only
    onward: Array  # of the way from the state to any later one
    endless: Array  # of the part of that way which never ends


class _Panel(NamedTuple):
    """What is kept of some states that were taken out."""

    states: np.ndarray
    removals: _Removals
    rows: np.ndarray  # those of the front that were left
    visits_from_rows: Array  # at [row, state]: the visits to the state that follow one visit to the row


class Falling:
    """An `Elimination`. `start` is the mass on each state, in the chain's arithmetic and at any scale."""

    def __init__(self, chain: LevelChain, start: Array) -> None:
        if chain.arithmetic is FLOAT and _dearest_step(chain) > _GREATEST_COST:
            raise OutOfRange
        self.chain = chain
        self.steps = _steps(chain, start)
        self.task = f"solving a chain of {chain.size} states whose level can fall"

    def cost(self) -> Cost:
        rows = self._in_front(self.steps.source)
        entries = rows * self._in_front(self.steps.destination)
        update = costs.FRONT_UPDATE_IN_DOUBLES if self.chain.arithmetic is FLOAT else costs.FRONT_UPDATE
        held = costs.FRONT_ENTRY * float(entries.max()) + costs.FRONT_ROW * float(rows.sum())
        return held + update * float(entries.sum())

    def _in_front(self, ends: np.ndarray) -> np.ndarray:
        """When each state is taken out, how many of the states among these ends of steps are in the front."""
        size = self.chain.size
        comes_in_at = np.full(size + 2, size)
        np.minimum.at(comes_in_at, ends, self.steps.lower_end())
        have_come_in = np.bincount(comes_in_at, minlength=size + 1).cumsum()[:size]
        return np.asarray(have_come_in - np.arange(size) + 2.0)

    def contributions(self) -> Contributions:
        chain = self.chain
        arithmetic = chain.arithmetic
        panels, last_front = self._take_out_all()
        visits = _visits(arithmetic, panels, chain.size)
        arrival = np.concatenate([panel.removals.arrival for panel in panels]).T
        onward = np.concatenate([panel.removals.onward for panel in panels]).T
        endless = np.concatenate([panel.removals.endless for panel in panels]).T

        # Let A be the time until a run first comes to state i or a later one. If that is i itself, it needs
        # a further time X, independent of A, to get past i. That adds X to its time, and 2 A X + X² to the
        # square. The three arrays above are at [term, state].
        mean = arrival[_CHANCE] * onward[_MEAN]
        square = (arrival[_MEAN] * onward[_MEAN] + arrival[_CHANCE] * onward[_HALF_SQUARE]) * 2
        lost = arrival[_CHANCE] * endless[_CHANCE]
        caught = arithmetic.nonzero(lost)
        return Contributions(
            mean=mean,
            square=square,
            visits=visits,
            caught=caught,
            lost=lost,
            has_traps=bool(arithmetic.nonzero(endless[_CHANCE]).any()),
            success=last_front.series[-1, _CHANCE, :1] if caught.any() else None,
            dropped_steps=dropped_steps(arithmetic, visits, chain.dropped),
        )

    def _take_out_all(self) -> tuple[list[_Panel], _Front]:
        arithmetic = self.chain.arithmetic
        size = self.chain.size
        width = _PANEL_IN_DOUBLES if arithmetic is FLOAT else _PANEL
        state_bounds = [*range(0, size, width), size]
        step_bounds = np.searchsorted(self.steps.lower_end(), state_bounds).tolist()

        front = _Front(np.array([size + 1]), np.array([size, size + 1]), arithmetic.zeros((1, _TERMS, 2)))
        panels = []
        for number, (first, end) in enumerate(itertools.pairwise(state_bounds)):
            report("solving", first, size)
            states = np.arange(first, end)
            new = slice(step_bounds[number], step_bounds[number + 1])
            new_steps = _Steps(*(column[new] for column in self.steps))
            front = _grown(arithmetic, front, states, new_steps)
            panel, front = _without_panel(arithmetic, front, states)
            panels.append(panel)
        return panels, front


def _dearest_step(chain: LevelChain) -> float:
    """In doubles. A random cost counts with the root of its mean square."""
    if isinstance(chain.cost, RandomCost):
        return float(np.sqrt(chain.cost.square.max()))
    return float(np.max(chain.step_costs()))


def _steps(chain: LevelChain, start: Array) -> _Steps:
    """The chance to stay is a difference, but it counts only towards the time, and is never used as
    1 - stay."""
    arithmetic = chain.arithmetic
    states = np.arange(chain.size)
    move_source, move_destination, move_chance = chain.moves.edges(arithmetic)
    stay = remainder(arithmetic, 1, chain.moves.leave(arithmetic))
    if arithmetic is FLOAT and not isinstance(chain.cost, RandomCost):  # these would only widen the front
        matters = move_chance > _LEAST_TERM
        move_source = move_source[matters]
        move_destination = move_destination[matters]
        move_chance = move_chance[matters]

    source = np.concatenate([move_source, states, np.full(chain.size, chain.size + 1)])
    destination = np.concatenate([move_destination, states, states])
    chance = np.concatenate([move_chance, stay, start])
    if isinstance(chain.cost, RandomCost):
        paid, square = _random_costs(chain, chain.cost, source, destination)
    else:
        cost = np.concatenate([chain.step_costs(), arithmetic.zeros(2)])[source]  # the start costs nothing
        paid = chance * cost
        square = paid * cost

    order = np.argsort(np.minimum(source, destination), kind="stable")
    series = np.stack([chance, paid, square / 2], axis=1)
    return _Steps(source[order], destination[order], series[order])


def _random_costs(
    chain: LevelChain, cost: RandomCost, source: np.ndarray, destination: np.ndarray
) -> tuple[Array, Array]:
    """E[cost; step] and E[cost²; step] for these steps, among which each state has its stay.

    A state's whole mean square is put on its stay. That changes no moment: in a product of series, the last
    term only meets the chances of what follows, and those sum to 1 wherever the step leads.
    """
    arithmetic = chain.arithmetic
    pair = source.astype(np.int64) * (chain.size + 2) + destination
    order = np.argsort(pair)

    def places(sources: np.ndarray, destinations: np.ndarray) -> np.ndarray:
        wanted = sources.astype(np.int64) * (chain.size + 2) + np.minimum(destinations, chain.size)
        return np.asarray(order[np.searchsorted(pair, wanted, sorter=order)])

    is_paid = arithmetic.nonzero(cost.paid)
    paying = places(cost.source[is_paid], cost.destination[is_paid])
    states = np.arange(chain.size)
    return (
        arithmetic.sum_by(paying, cost.paid[is_paid], len(pair)),
        arithmetic.sum_by(places(states, states), cost.square, len(pair)),
    )


def _grown(arithmetic: Arithmetic, front: _Front, states: np.ndarray, steps: _Steps) -> _Front:
    """The front with these states and steps in it. The states are its first rows and columns."""
    rows = np.unique(np.concatenate([front.rows, states, steps.source]))
    columns = np.unique(np.concatenate([front.columns, states, steps.destination]))
    series = arithmetic.zeros((len(rows), _TERMS, len(columns)))

    old_rows = np.searchsorted(rows, front.rows)
    old_columns = np.searchsorted(columns, front.columns)
    series[old_rows[:, None], :, old_columns] = front.series.transpose(0, 2, 1)  # numpy puts the terms last
    series[np.searchsorted(rows, steps.source), :, np.searchsorted(columns, steps.destination)] += (
        steps.series
    )
    return _Front(rows, columns, series)


def _without_panel(arithmetic: Arithmetic, front: _Front, states: np.ndarray) -> tuple[_Panel, _Front]:
    """Take out the first states of the front. Each way into them, among them and out again becomes a move."""
    count = len(states)
    among, removals = _take_out(arithmetic, front.series, count)
    into = front.series[count:, :, :count]
    into[:-1] = _flushed(arithmetic, into[:-1])  # the row of the start has a scale of its own
    out = front.series[:count, :, count:]
    through = _flushed(arithmetic, _joined(arithmetic, _flushed(arithmetic, among), out))
    series = front.series[count:, :, count:] + _joined(arithmetic, into, through)

    rest = _Front(front.rows[count:], front.columns[count:], series)
    panel = _Panel(states, removals, rest.rows, visits_from_rows=into[:, _CHANCE] @ among[:, _CHANCE])
    return panel, rest


def _take_out(arithmetic: Arithmetic, front: Array, count: int) -> tuple[Array, _Removals]:
    """Take the first `count` states of the front out of each other's rows, and out of that of the start.

    The first result has the series of the visits from each of them to each, before a later state is reached.
    A trap is given a move to the last column of the `front`, as if the run left that way.
    """
    work = _work_array(arithmetic, front, count)
    endless = count + 1  # that column of `work`
    one = arithmetic.array([1])[0]
    removals = _Removals(*(arithmetic.zeros((count, _TERMS)) for _ in _Removals._fields))
    for state in range(count):
        ways_out = work[state, _CHANCE, state + 1 : endless + 1]
        leave = ways_out.sum()
        if arithmetic is FLOAT:
            if leave < _LEAST_LEAVE:
                raise OutOfRange
        elif not arithmetic.nonzero(ways_out).any():
            leave = one
            work[state, _CHANCE, endless] = one
            front[state, _CHANCE, -1] = one

        # With L for the series of the loops, the wait is leave / (1 - L). The chance in L is 1 - leave. So if
        # its other terms over `leave` are a and b, the wait is 1 / (1 - a s - b s²) = 1 + a s + (b + a²) s².
        wait = work[state : state + 1, :, state : state + 1] / leave
        wait[0, _CHANCE, 0] = one
        wait[0, _HALF_SQUARE, 0] = wait[0, _HALF_SQUARE, 0] + wait[0, _MEAN, 0] * wait[0, _MEAN, 0]

        later = slice(state + 1, endless + state + 2)  # the unit matrix is still zero further right
        row = _joined(arithmetic, wait, work[state : state + 1, :, later] / leave)
        into = work[:, :, state : state + 1]
        removals.arrival[state] = into[-1, :, 0]
        removals.onward[state] = row[0, :, : endless - state].sum(axis=1)
        removals.endless[state] = row[0, :, endless - later.start]
        work[:, :, later] += _joined(arithmetic, into, row)
        work[state, :, later] = row[0]
    return work[:count, :, endless + 1 :], removals


def _work_array(arithmetic: Arithmetic, front: Array, count: int) -> Array:
    """The rows of the first `count` states and of the start. Its columns are those states, then all later
    states as one, then the run that never ends, and then a unit matrix. As in Gauss-Jordan elimination, the
    unit matrix records what is done to the rows, and so turns into the inverse."""
    states = np.arange(count)
    rows = front[np.append(states, len(front) - 1)]
    later_states = rows[:, :, count:-1].sum(axis=2)[:, :, None]
    unit = arithmetic.zeros((count + 1, _TERMS, count))
    unit[states, _CHANCE, states] = arithmetic.array(1)
    return np.concatenate([rows[:, :, :count], later_states, rows[:, :, -1:], unit], axis=2)


def _joined(arithmetic: Arithmetic, first: Array, then: Array) -> Array:
    """The product of two matrices of series, as one product of plain matrices.

    Term o of a product of series is the sum over k of term k of the first times term o - k of the second.
    """
    inner, _, width = then.shape
    padded = np.concatenate([arithmetic.zeros((inner, 2, width)), then], axis=1)
    shifted = padded[np.arange(inner)[:, None], _SHIFTED[:, None]]  # at [k, inner, o, to]
    product: Array = first.reshape(len(first), _TERMS * inner) @ shifted.reshape(_TERMS * inner, -1)
    return product.reshape(len(first), _TERMS, width)


def _flushed(arithmetic: Arithmetic, series: Array) -> Array:
    """Without the terms that would slow doubles down."""
    if arithmetic is FLOAT:
        return np.asarray(series * (series > _LEAST_TERM))
    return series


def _visits(arithmetic: Arithmetic, panels: list[_Panel], size: int) -> Array:
    """To each state before the last target. They follow from the one visit to the start, last panel first."""
    visits = arithmetic.zeros(size + 2)
    visits[-1:] = arithmetic.array([1])
    for panel in reversed(panels):
        visits[panel.states] = (visits[panel.rows][None] @ panel.visits_from_rows)[0]
    return visits[:size]
