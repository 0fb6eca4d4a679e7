"""A user's own `Chain` as a level chain. The steps are:

1. `_targets` lists the levels up to the target. The states on that level or above become the final state.
2. The other states are numbered in the order of their levels.
3. `_leave_free_states_at_once` brings the states of cost 0 into the form that the solvers expect.
4. `_steps` lists the entries of the rows, and `_cost` is what they cost.
"""

from bisect import bisect_left
from collections.abc import Hashable
from fractions import Fraction
from typing import NamedTuple, Unpack

import numpy as np

from markov.arithmetic import Arithmetic, Array
from markov.chains.chain import Detail, LevelChain, RandomCost
from markov.chains.moves import SparseBuilder
from markov.errors import MarkovError
from markov.expressions.values import LevelLike
from markov.model.custom import Chain
from markov.model.problems import level_array, nearest_level

_Rows = dict[Hashable, dict[Hashable, Fraction]]  # for each state, the chance of each next one
_Costs = dict[Hashable, int | Fraction]


class _Steps(NamedTuple):
    source: np.ndarray
    destination: np.ndarray
    chance: Array


def build(
    chain: Chain, arithmetic: Arithmetic, target: "LevelLike | None" = None, **detail: Unpack[Detail]
) -> LevelChain:
    """The chain up to the `target`, or to its top level. Nothing is dropped, so no `detail` matters."""
    levels, rank = np.unique(level_array(list(chain.levels.values())), return_inverse=True)
    targets = _targets(levels, target)
    order = np.argsort(rank, kind="stable")
    order = order[rank[order] < len(targets) - 1]
    states = [chain.states[i] for i in order.tolist()]
    number = {state: i for i, state in enumerate(states)}

    rows = {state: chain.rows[state] for state in states}
    costs = {state: chain.cost[state] for state in states}
    _leave_free_states_at_once(rows, costs)

    steps = _steps(arithmetic, rows, number)
    builder = SparseBuilder(arithmetic, len(states))
    builder.add(steps.source, steps.destination, steps.chance)
    return LevelChain(
        arithmetic,
        targets,
        level=rank[order],
        moves=builder.moves(),
        start=_start(arithmetic.wide, chain, number),
        cost=_cost(arithmetic, list(costs.values()), steps),
        stay=builder.stay,
    )


def _targets(levels: np.ndarray, target: "LevelLike | None") -> np.ndarray:
    """The ascending `levels` up to the first that meets the target."""
    if target is None:
        return levels
    wanted = nearest_level(levels, target)
    if wanted > levels[-1]:
        raise MarkovError(f"the target is above the top level, {levels[-1]}; give one up to that")
    return levels[: bisect_left(levels, wanted) + 1]


def _leave_free_states_at_once(rows: _Rows, costs: _Costs) -> None:
    """In a level chain, a *free* state, one of cost 0, never stays. This changes `rows` and `costs` to fit.

    To stay in a free state costs nothing, so its row may be conditioned on leaving. But a run may also go
    round among free states for ever. Its time is then infinite at any cost, so those states get the cost 1.
    """
    free = {state for state in rows if not costs[state]}
    if not free:
        return
    with_way_out = _with_a_way_out(free, rows)
    for state in free:
        row = rows[state]
        if state not in with_way_out:
            costs[state] = 1
        elif row.get(state):
            leave = 1 - row[state]
            rows[state] = {other: chance / leave for other, chance in row.items() if other != state}


def _with_a_way_out(free: set[Hashable], rows: _Rows) -> set[Hashable]:
    """The free states from which some path leads to a state that is not free."""
    import networkx as nx

    outside = object()  # one node for all other states
    backwards = nx.DiGraph()
    backwards.add_node(outside)
    for state in free:
        for following in rows[state]:
            backwards.add_edge(following if following in free else outside, state)
    return set(nx.descendants(backwards, outside))


def _steps(arithmetic: Arithmetic, rows: _Rows, number: dict[Hashable, int]) -> _Steps:
    """All entries of the rows. A state without a `number` is the final state."""
    final = len(number)
    lengths = np.array([len(row) for row in rows.values()], int)
    return _Steps(
        source=np.repeat(np.arange(final), lengths),
        destination=np.array([number.get(state, final) for row in rows.values() for state in row], int),
        chance=arithmetic.many_reals([chance for row in rows.values() for chance in row.values()]),
    )


def _start(wide: Arithmetic, chain: Chain, number: dict[Hashable, int]) -> Array:
    final = len(number)
    states = np.array([number.get(state, final) for state in chain.start])
    return wide.sum_by(states, wide.many_reals(list(chain.start.values())), final + 1)


def _cost(arithmetic: Arithmetic, costs: list[int | Fraction], steps: _Steps) -> np.ndarray | RandomCost:
    """Only a `RandomCost` can hold fractions. Here it has no variance."""
    if not any(isinstance(cost, Fraction) for cost in costs):
        return level_array(costs)
    mean = arithmetic.many_reals(costs)
    return RandomCost(
        mean=mean,
        square=mean * mean,
        source=steps.source,
        destination=steps.destination,
        paid=steps.chance * mean[steps.source],
    )
