"""A plain heuristic on OneMax: it is elitist, has no memory, and all its offspring follow one law.

A state is the parent's number of ones, which is its level. That loses nothing: mutation and fitness treat all
positions alike, so all strings with as many ones have the same law for the offspring's number of ones.

The *gain* of an offspring is its number of ones less the parent's. A generation moves up by the best gain,
and stays if none is positive. Since k flips gain at most k, the moves form a `Band`, which is as wide as the
most flips that *matter*: all gains by more flips are together too rare to change a digit. The steps are:

1. `Levels` lists the states, and the law of the flips in each.
2. `_plan` finds how many flips matter for each law, and so the width of the band.
3. `gain_of_one_offspring` is the law of the gain by so many flips.
4. `best_of` turns that into the law of the best offspring's gain.
5. `_stretch` does steps 3 and 4 for some consecutive states, and writes the gains into the band.
6. `Levels.start` is the law of the first state.

Steps 1 and 6 are in `onemax_levels.py`, and the mathematics of 2 and 3 is in `onemax_gains.py`.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from markov import costs
from markov.arithmetic import Arithmetic
from markov.chains.chain import LevelChain, Request, finished
from markov.chains.lazy import held, in_stretches
from markov.chains.moves import Band, Stretch
from markov.chains.one_parent.onemax_gains import (
    Method,
    best_method,
    cost_of_a_state,
    flips_that_matter,
    gain_of_one_offspring,
    states_at_a_time,
)
from markov.chains.one_parent.onemax_levels import Levels
from markov.chains.operators.flips import Law, PlainBatch
from markov.chains.operators.selection import best_of
from markov.cost import Cost, peak
from markov.resources import report


class _Block(NamedTuple):
    """Some ascending `states` with their `law`, the most `flips` that matter in them, and the `method` that
    suits so many."""

    states: np.ndarray
    law: Law
    flips: int
    method: Method


@dataclass(frozen=True)
class _Plan:
    """All that is needed to make any part of the band."""

    arithmetic: Arithmetic
    ones: np.ndarray  # of each state
    offspring: int
    digits: float  # the gains of one offspring that are left out are 10^-digits of all its gains
    blocks: list[_Block]
    width: int

    @property
    def numbers(self) -> float:
        """In the band, together with each state's chance to stay and what was dropped from it."""
        return (self.width + 2.0) * len(self.ones)


def size(request: Request) -> Cost:
    """A state for each level, with as many moves as the band is wide. Where the flips have yet to be searched
    for, as for `rls-opt`, the plan is made for a `stand_in` law."""
    levels = request.once(Levels)
    if not len(levels):
        return Cost()
    search = levels.schedule.search_cost(len(levels))
    stand_in = levels.schedule.stand_in(levels.lowest)
    if stand_in:
        plan = _plan_for(request, [PlainBatch(np.arange(len(levels)), stand_in)])
    else:
        plan = request.once(_plan)

    cost = Cost(numbers=held(request, plan.numbers))
    cost += (costs.PLAIN_ONEMAX_LEVEL + costs.PLAIN_ONEMAX_MOVE * plan.width) * len(levels)
    for block in plan.blocks:
        cost += cost_of_a_state(block.method, block.law, block.flips) * len(block.states)
    return peak(search, cost.priced(request.arithmetic))


def build(request: Request) -> LevelChain:
    levels = request.once(Levels)
    if not len(levels):
        return finished(request)
    plan = request.once(_plan)
    return in_stretches(
        request,
        partial(_stretches, plan),
        plan.numbers,
        level=levels.ones,
        start=levels.start(request.arithmetic.wide),
        cost=plan.offspring,
    )


def _plan(request: Request) -> _Plan:
    return _plan_for(request, request.once(Levels).batches)


def _plan_for(request: Request, batches: list[PlainBatch]) -> _Plan:
    arithmetic = request.arithmetic
    ones = request.once(Levels).ones
    offspring = request.study.generation or 1
    # A certified ball can absorb what is dropped from a single offspring, but not from the best of several.
    # Each of K offspring may make a gain that was dropped, which calls for log10(K) more digits.
    keeps_everything = arithmetic.exact and offspring > 1
    digits = math.inf if keeps_everything else request.digits + math.log10(offspring)

    blocks = []
    for states, law in batches:
        flips = flips_that_matter(law, law.n - ones[states], digits)
        blocks.append(_Block(states, law, flips, best_method(arithmetic, law, flips)))
    most_flips = max(block.flips for block in blocks)
    width = max(1, min(most_flips, len(ones)))
    return _Plan(arithmetic, ones, offspring=offspring, digits=digits, blocks=blocks, width=width)


def _stretches(plan: _Plan) -> Iterator[Stretch]:
    length = Band.states_of_a_piece(plan.width)
    for first in range(0, len(plan.ones), length):
        yield _stretch(plan, first, min(first + length, len(plan.ones)))


def _stretch(plan: _Plan, first: int, end: int) -> Stretch:
    """The moves of the states first..end - 1."""
    arithmetic = plan.arithmetic
    width = plan.width
    band = arithmetic.zeros((width, end - first))  # at [gain - 1, state - first]
    stay = np.zeros(end - first)
    dropped = np.zeros(end - first)
    largest_gain = 1

    for block in _small_blocks(plan, first, end):
        report("building the chain", first + int(np.count_nonzero(stay)), len(plan.ones))
        ones = plan.ones[block.states]
        flips = _flips_to_follow(block, ones, plan.digits)
        gain = gain_of_one_offspring(
            arithmetic, block.law, ones, method=block.method, flips=flips, digits=plan.digits
        )
        gain = best_of(arithmetic, gain, plan.offspring)  # at [gain, state]

        columns = _as_slice(block.states - first)
        stay[columns] = arithmetic.floats(gain[0])
        band[: min(width, len(gain) - 1), columns] = gain[1 : width + 1]
        # The last row of the band takes the larger gains as well. Either they all reach the target, or they
        # come from the recurrence, and need more flips than matter.
        is_folded = len(gain) > width + 1
        if is_folded:
            band[width - 1, columns] = gain[width:].sum(axis=0)
        largest_gain = max(largest_gain, len(gain) - 1)

        folded_falls_short = is_folded and width < len(plan.ones)
        if flips < block.law.largest or block.method is Method.WALK or folded_falls_short:
            leave = arithmetic.floats(gain[1:].sum(axis=0))
            # The floor keeps the bound from underflowing to 0, which would say that nothing was dropped.
            dropped[columns] = np.maximum(10.0**-plan.digits * plan.offspring * leave, 1e-300)
    return Stretch(Band(band[:largest_gain]), dropped, stay)


def _small_blocks(plan: _Plan, first: int, end: int) -> Iterator[_Block]:
    """The states first..end - 1, in blocks of the size that suits their method."""
    for block in plan.blocks:
        if block.states[0] >= end or block.states[-1] < first:
            continue
        low, high = np.searchsorted(block.states, [first, end]).tolist()
        length = states_at_a_time(block.method, block.law, block.flips)
        for at in range(low, high, length):
            part = slice(at, min(at + length, high))
            yield block._replace(states=block.states[part], law=block.law.part(part))


def _flips_to_follow(block: _Block, ones: np.ndarray, digits: float) -> int:
    """Near the optimum, fewer flips matter than the plan has found for all states of the law."""
    n = block.law.n
    if block.method is Method.RECURRENCE:
        return n
    return max(1, min(block.flips, flips_that_matter(block.law, n - ones, digits)))


def _as_slice(indices: np.ndarray) -> slice | np.ndarray:
    """Ascending indices as a slice if they are consecutive, since numpy is quicker with that."""
    if indices[-1] - indices[0] + 1 == len(indices):
        return slice(indices[0], indices[-1] + 1)
    return indices
