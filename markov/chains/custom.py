"""A user's chain as a level chain."""

from bisect import bisect_left
from collections.abc import Hashable
from fractions import Fraction

import numpy as np

from markov.arithmetic import Arithmetic
from markov.chains.chain import LevelChain, RandomCost
from markov.chains.moves import SparseBuilder
from markov.errors import MarkovError
from markov.model.custom import Chain
from markov.model.problems import level_array, nearest_level


def _left_at_once(
    rows: dict[Hashable, dict[Hashable, Fraction]], cost: dict[Hashable, int | Fraction]
) -> None:
    """Makes the states of cost 0 what a level chain takes them for. Their loops cost nothing, so they go.
    Where a run would go round for ever at no cost, its time is infinite at any cost."""
    if not (free := {state for state in rows if not cost[state]}):
        return
    import networkx as nx

    out = object()
    before = nx.DiGraph((to if to in free else out, state) for state in free for to in rows[state])
    ending = nx.descendants(before, out) if out in before else set()
    for state in free:
        if state not in ending:
            cost[state] = 1
        elif loop := rows[state].get(state):
            rows[state] = {to: chance / (1 - loop) for to, chance in rows[state].items() if to != state}


def build(chain: Chain, arithmetic: Arithmetic, target: object = None, **detail: float) -> LevelChain:
    """Nothing is dropped, so no `detail` makes a difference."""
    targets, level = np.unique(level_array(list(chain.levels.values())), return_inverse=True)
    if target is not None:
        if (wanted := nearest_level(targets, target)) > targets[-1]:
            raise MarkovError(f"the target is above the top level, {targets[-1]}; give one up to that")
        targets = targets[: bisect_left(targets, wanted) + 1]
    order = np.argsort(level, kind="stable")
    order = order[level[order] < len(targets) - 1]
    states = [chain.states[i] for i in order.tolist()]
    index, size = {state: i for i, state in enumerate(states)}, len(states)
    row_of, cost_of = {s: chain.rows[s] for s in states}, {s: chain.cost[s] for s in states}
    _left_at_once(row_of, cost_of)
    rows, costs = list(row_of.values()), list(cost_of.values())
    builder, wide = SparseBuilder(arithmetic, size), arithmetic.wide
    if size:
        source = np.repeat(np.arange(size), [len(row) for row in rows])
        destination = np.array([index.get(state, size) for row in rows for state in row])
        chances = arithmetic.many_reals([p for row in rows for p in row.values()])
        builder.add(source, destination, chances)
    first = np.array([index.get(state, size) for state in chain.start])
    cost: np.ndarray | RandomCost = level_array(costs)
    if any(isinstance(one, Fraction) for one in costs):
        mean = arithmetic.many_reals(costs)
        cost = RandomCost(mean, mean * mean, source, destination, chances * mean[source])
    return LevelChain(
        arithmetic,
        targets,
        level[order],
        builder.moves(),
        wide.sum_by(first, wide.many_reals(list(chain.start.values())), size + 1),
        cost,
        builder.stay,
    )
