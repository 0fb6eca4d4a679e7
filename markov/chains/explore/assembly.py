"""From the states and steps that a search has found to a level chain. The steps are:

1. `_States` numbers the states in the order of their levels.
2. `_between_states` gives each step the numbers of its two ends. `_reroute` deals with those that lead to a
   state that was not taken in.
3. `_cost` is what the steps cost, in the simplest form that will do.
4. `_start` is the law of the first state.

A state is a point and a memory. As in `search.py`, it was *taken in* if the steps from it were worked out.
"""

from typing import NamedTuple

import numpy as np

from markov.arithmetic import Arithmetic, Array
from markov.chains.chain import LevelChain, Memories, RandomCost, Steps
from markov.chains.explore.search import Outcomes, Search
from markov.chains.moves import SparseBuilder

_MISSING = -1  # in place of the number of a state that was not taken in
_EXACT_IN_DOUBLES = 2**53  # larger prices are kept as Python's integers


class _States:
    """`point` and `memory` have an entry for each state. `number` is the other way round, at [memory, point].
    There, every point that meets the target has the number `size` of the final state."""

    def __init__(self, search: Search) -> None:
        points = search.points
        memory, point = np.nonzero(search.taken)
        order = np.argsort(points.rank[point], kind="stable")
        self.memory = memory[order]
        self.point = point[order]
        self.size = len(order)

        by_point = np.where(points.rank < points.top, _MISSING, self.size).astype(np.int32)
        self.number = np.tile(by_point, (len(search.taken), 1))
        self.number[self.memory, self.point] = np.arange(self.size)


class _Batch(NamedTuple):
    """Some `outcomes`, with the numbers of the states: of their `parents`, and of both ends of each step."""

    outcomes: Outcomes
    parents: np.ndarray
    source: np.ndarray
    destination: np.ndarray


class _AllSteps(NamedTuple):
    """Those of all batches, one after another."""

    source: np.ndarray
    destination: np.ndarray
    chance: Array


def assemble(search: Search, memories: Memories | None) -> LevelChain:
    """The chain on the states that were taken in. It uses up the search, so that no step is held twice."""
    arithmetic = search.request.arithmetic
    states = _States(search)
    batches, dropped = _between_states(search, states)
    steps = _AllSteps(
        source=np.concatenate([batch.source for batch in batches]),
        destination=np.concatenate([batch.destination for batch in batches]),
        chance=np.concatenate([batch.outcomes.chance for batch in batches]),
    )
    cost = _cost(arithmetic, states.size, batches, steps)
    del batches

    builder = SparseBuilder(arithmetic, states.size)
    builder.add(steps.source, steps.destination, steps.chance)
    moves = builder.moves()
    level = search.points.rank[states.point]
    # A band is quicker to solve, but needs one cost for all steps, and one state on each level.
    may_be_band = isinstance(cost, int) and np.all(np.diff(level) > 0)
    return LevelChain(
        arithmetic,
        search.request.study.targets,
        level=level,
        moves=moves.as_band(arithmetic) if may_be_band else moves,
        start=_start(search, states),
        cost=cost,
        stay=builder.stay,
        dropped=dropped,
        keys=_keys(search, states),
        refinable=True,
        memories=memories,
    )


def _between_states(search: Search, states: _States) -> tuple[list[_Batch], np.ndarray]:
    """The batches of the search; and for each state, the chance of a step that was left out or rerouted."""
    arithmetic = search.request.arithmetic
    batches = []
    dropped = np.zeros(states.size)
    while search.found:
        memory, outcomes = search.found.pop()
        parents = states.number[memory, outcomes.parents]
        batch = _Batch(
            outcomes,
            parents,
            source=parents[outcomes.source],
            destination=states.number[outcomes.memory, outcomes.point],
        )
        dropped[parents] += outcomes.dropped
        missing = batch.destination == _MISSING
        if missing.any():
            chance = arithmetic.floats(outcomes.chance[missing])
            dropped += np.bincount(batch.source[missing], chance, states.size)
            batch = _reroute(batch, missing, states)
        batches.append(batch)
    return batches, dropped


def _reroute(batch: _Batch, missing: np.ndarray, states: _States) -> _Batch:
    """Sends the steps whose destination is `missing` to a state that exists.

    A step to another point goes on there with a first memory. A step that changes only the memory stays in
    its state, unless that would leave the state with no way out; it then goes to a first memory as well.
    Every open point has a state with the memory of number 0, which is a first one. This changes the chain, so
    the caller counts the chance of these steps as dropped.
    """
    outcomes = batch.outcomes
    leaves = ~missing & (batch.destination != batch.source)
    has_way_out = np.bincount(outcomes.source, leaves, len(batch.parents)) > 0
    keeps_point = outcomes.point == outcomes.parents[outcomes.source]
    stays = keeps_point & has_way_out[outcomes.source]
    instead = np.where(stays, batch.source, states.number[0, outcomes.point])
    return batch._replace(destination=np.where(missing, instead, batch.destination))


def _cost(
    arithmetic: Arithmetic, size: int, batches: list[_Batch], steps: _AllSteps
) -> int | np.ndarray | RandomCost:
    """One number, one for each state, or a law. All batches give their costs as prices, or none does."""
    if batches[0].outcomes.paid is not None:
        return _cost_from_moments(arithmetic, size, batches, steps)
    if all(isinstance(batch.outcomes.price, int) for batch in batches):
        return _cost_of_each_state(size, batches)
    return _cost_of_each_step(arithmetic, size, batches, steps)


def _cost_of_each_state(size: int, batches: list[_Batch]) -> int | np.ndarray:
    prices = {int(batch.outcomes.price) for batch in batches}
    is_huge = max(prices) >= _EXACT_IN_DOUBLES
    if len(prices) == 1 and not is_huge:
        return prices.pop()
    cost = np.zeros(size, object if is_huge else np.int64)
    for batch in batches:
        cost[batch.parents] = batch.outcomes.price
    return cost


def _cost_of_each_step(
    arithmetic: Arithmetic, size: int, batches: list[_Batch], steps: _AllSteps
) -> RandomCost:
    price = np.concatenate([np.broadcast_to(batch.outcomes.price, len(batch.source)) for batch in batches])
    paid = steps.chance * price
    return RandomCost(
        mean=arithmetic.sum_by(steps.source, paid, size),
        square=arithmetic.sum_by(steps.source, paid * price, size),
        source=steps.source,
        destination=steps.destination,
        paid=paid,
        steps=Steps(steps.source, steps.destination, chance=arithmetic.floats(steps.chance), cost=price),
    )


def _cost_from_moments(
    arithmetic: Arithmetic, size: int, batches: list[_Batch], steps: _AllSteps
) -> RandomCost:
    paid = np.concatenate([batch.outcomes.paid for batch in batches])
    square = arithmetic.zeros(size)
    for batch in batches:
        square[batch.parents] = batch.outcomes.square
    return RandomCost(
        mean=arithmetic.sum_by(steps.source, paid, size),
        square=square,
        source=steps.source,
        destination=steps.destination,
        paid=paid,
    )


def _start(search: Search, states: _States) -> Array:
    """The first point and the first memory are independent."""
    wide = search.request.arithmetic.wide
    shares = wide.reals(list(search.first.values()))
    shares = shares / shares.sum()
    memory, point = np.nonzero(states.number[: len(search.first)] != _MISSING)
    chance = shares[memory] * search.points.start[point]
    return wide.sum_by(states.number[memory, point], chance, states.size + 1)


def _keys(search: Search, states: _States) -> np.ndarray:
    """Numbers that name the same state in another chain, whose memories may come in another order. The low 32
    bits are a hash of the memory, and those above are the point."""
    of_memory = np.array([hash(memory) % 2**32 for memory in search.memories])
    return np.asarray(states.point * 2**32 + of_memory[states.memory])
