"""A level chain in doubles, rewritten so that every step takes one *tick* of a common clock.

A tick is the greatest common divisor of the costs. A step of several ticks passes through *age*
states on the level it left. States of cost 0 stay, and are passed within the tick.
"""

import dataclasses
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from markov.chains.chain import LevelChain, Steps
from markov.chains.moves import Band
from markov.errors import MarkovError
from markov.resources import require_resources

if TYPE_CHECKING:
    from scipy.sparse import csr_array


@dataclass(frozen=True)
class Ticks:
    """`matrix[i, j]` steps from i to j; the last column is the final state, as in `start`."""

    matrix: "csr_array"
    start: np.ndarray
    level: np.ndarray
    instant: np.ndarray


class Clock:
    """The chain up to the target with the given index."""

    def __init__(self, chain: LevelChain, index: int) -> None:
        self.size = size = int(np.searchsorted(chain.level, index))
        self.chain, self.top, self.level = chain, index, chain.level[:size]
        start = chain.arithmetic.wide.floats(chain.start)
        self.start = np.append(start[:size], start[size:].sum())
        self.band = chain.moves.chance[:, :size] if isinstance(chain.moves, Band) else None
        cost = chain.whole_costs[:size] if self.band is not None else self._steps.cost
        if cost.dtype == object:
            raise MarkovError(
                "a generation can cost over 1e15 evaluations, too many to follow", "`exact` has the means"
            )
        self.tick = max(1, int(np.gcd.reduce(cost)))
        self.cost = cost // self.tick
        self.states = size if self.cost.max(initial=1) == 1 else int(self._ages.sum(dtype=float))
        self.entries = self.band.size + size if self.band is not None else len(cost) + self.states

    @cached_property
    def _steps(self) -> Steps:
        steps = self.chain.steps()
        if self.size == self.chain.size:
            return steps
        steps = Steps(*(column[steps.source < self.size] for column in vars(steps).values()))
        return dataclasses.replace(steps, destination=np.minimum(steps.destination, self.size))

    @cached_property
    def _ages(self) -> np.ndarray:
        ages = np.ones(self.size, np.int64)
        np.maximum.at(ages, self._steps.source, self._steps.cost // self.tick)
        return ages

    @cached_property
    def ticks(self) -> Ticks:
        from scipy.sparse import csr_array

        require_resources("this distribution", memory=100.0 * self.entries)
        steps, ages, states = self._steps, self._ages, self.states
        first = np.append(0, ages.cumsum())
        source = first[steps.source] + np.maximum(steps.cost // self.tick - 1, 0)
        destination, chance = first[steps.destination], steps.chance
        instant = np.zeros(states, bool)
        instant[source[steps.cost == 0]] = True
        if states > self.size:
            lasting = np.bincount(source, chance, states)  # becomes the chance of lasting this long
            for age in range(int(ages.max()) - 1, 0, -1):
                older = first[:-1][ages > age] + age
                lasting[older - 1] += lasting[older]
            older = np.setdiff1d(np.arange(states), first)
            source, destination = np.append(source, older - 1), np.append(destination, older)
            chance = np.append(chance, lasting[older]) / np.maximum(lasting[source], 1e-300)
        start = np.zeros(states + 1)
        start[first] = self.start
        matrix = csr_array((chance, (source, destination)), shape=(states, states + 1))
        return Ticks(matrix, start, self.level.repeat(ages), instant)
