"""A level chain in doubles, rewritten so that every step takes one *tick* of a common clock.

A tick is the greatest common divisor of the costs: a generation of the (1+10) EA is one tick of 10
evaluations. A step of several ticks passes through *age* states on the level that it left. A state of cost 0
is *instant*. It stays in the chain, and is passed within the tick. A state in which only some steps are free
gets an instant state before its ages, which decides between a free step and a paid one.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from markov import costs
from markov.chains.chain import LevelChain, RandomCost, Steps
from markov.chains.moves import Band
from markov.errors import MarkovError
from markov.resources import require

if TYPE_CHECKING:
    from scipy.sparse import csr_array


@dataclass(frozen=True)
class Ticks:
    """The chain of single ticks, with its age states."""

    matrix: "csr_array"  # at [from, to]; the last column is the final state, which has no row
    start: np.ndarray  # with an entry for the final state
    level: np.ndarray
    instant: np.ndarray


class Clock:
    """The part of a chain below the target with the index `top`. That part has `size` states.

    `band` has their moves if those form a band, and is None otherwise. `tick` is in evaluations. If
    `steps` are given, they stand for all those of the chain. A method may let `negligible` mass go.
    """

    def __init__(
        self, chain: LevelChain, top: int, steps: Steps | None = None, negligible: float = 1e-60
    ) -> None:
        self.chain = chain
        self.negligible = negligible
        self._given_steps = steps
        self.top = top
        self.size = int(np.searchsorted(chain.level, top))
        self.level = chain.level[: self.size]
        start = chain.arithmetic.wide.floats(chain.start)
        self.start = np.append(start[: self.size], start[self.size :].sum())
        self.band = chain.moves.chance[:, : self.size] if isinstance(chain.moves, Band) else None

        cost = self._steps.cost if isinstance(chain.cost, RandomCost) else chain.whole_costs[: self.size]
        if cost.dtype == object:
            raise MarkovError(
                "a generation can cost over 1e15 evaluations, too many to follow", "`exact` has the means"
            )
        self.tick = max(1, int(np.gcd.reduce(cost)))
        self.longest_step = int(cost.max(initial=0)) // self.tick

    def up_to(self, top: int) -> "Clock":
        """That of the same steps, for a lower target."""
        return Clock(self.chain, top, self._given_steps, self.negligible)

    @cached_property
    def durations(self) -> np.ndarray:
        """In ticks. For a band, that of a step from each state; otherwise that of each kind of step."""
        cost = self._steps.cost if self.band is None else self.chain.whole_costs[: self.size]
        return np.asarray(cost // self.tick)

    @cached_property
    def instant_count(self) -> int:
        """How many of the `durations` are 0."""
        return int(np.count_nonzero(self.durations == 0))

    @cached_property
    def states(self) -> int:
        """How many there are in `ticks`. It is known before that is made."""
        if self.longest_step <= 1 and not isinstance(self.chain.cost, RandomCost):
            return self.size
        return int(self._ages.sum(dtype=float))

    @cached_property
    def entries(self) -> int:
        """About how many the matrix of `ticks` has."""
        if self.band is not None:
            return self.band.size + self.size
        return len(self.durations) + self.states

    @cached_property
    def _steps(self) -> Steps:
        steps = self._given_steps or self.chain.steps()
        if self.size == self.chain.size:
            return steps
        return cut_off(selected(steps, steps.source < self.size), self.size)

    @cached_property
    def _last_age(self) -> np.ndarray:
        """For each kind of step, the age from which it is taken."""
        steps = self._steps
        has_free_step = np.bincount(steps.source, steps.cost == 0, self.size) > 0
        return np.where(steps.cost == 0, 0, steps.cost // self.tick - 1 + has_free_step[steps.source])

    @cached_property
    def _ages(self) -> np.ndarray:
        """For each state, how many states of `ticks` it stands for."""
        ages = np.ones(self.size, np.int64)
        np.maximum.at(ages, self._steps.source, self._last_age + 1)
        return ages

    @cached_property
    def ticks(self) -> Ticks:
        """A step of d ticks begins at age 0 of its state, and goes through d ages that are not instant."""
        from scipy.sparse import csr_array

        require("this distribution", costs.TICK_MATRIX_ENTRY * self.entries)
        steps = self._steps
        youngest = np.append(0, self._ages.cumsum())  # for each state and the final one, its age 0
        source = youngest[steps.source] + self._last_age
        destination = youngest[steps.destination]
        chance = steps.chance
        instant = np.zeros(self.states, bool)
        instant[source[steps.cost == 0]] = True

        if self.states > self.size:
            # Add the moves from each age to the next, and make all chances conditional on the age.
            lasting = self._lasting(youngest, ending=np.bincount(source, chance, self.states))
            older = np.setdiff1d(np.arange(self.states), youngest)
            source = np.append(source, older - 1)
            destination = np.append(destination, older)
            chance = np.append(chance, lasting[older]) / np.maximum(lasting[source], 1e-300)

        start = np.zeros(self.states + 1)
        start[youngest] = self.start
        matrix = csr_array((chance, (source, destination)), shape=(self.states, self.states + 1))
        return Ticks(matrix=matrix, start=start, level=self.level.repeat(self._ages), instant=instant)

    def _lasting(self, youngest: np.ndarray, ending: np.ndarray) -> np.ndarray:
        """For each age state, the chance that a step lasts until it, from that of `ending` there."""
        lasting = ending.copy()
        for age in range(int(self._ages.max()) - 1, 0, -1):
            of_this_age = youngest[:-1][self._ages > age] + age
            lasting[of_this_age - 1] += lasting[of_this_age]
        return lasting


def selected(steps: Steps, chosen: np.ndarray) -> Steps:
    """Some of the steps, by a mask or by their indices."""
    return Steps(
        source=steps.source[chosen],
        destination=steps.destination[chosen],
        chance=steps.chance[chosen],
        cost=steps.cost[chosen],
    )


def cut_off(steps: Steps, size: int) -> Steps:
    """The same steps, where all states from `size` on are the final one."""
    destination = np.minimum(steps.destination, size)
    return Steps(source=steps.source, destination=destination, chance=steps.chance, cost=steps.cost)


def settling(matrix: "csr_array", instant: np.ndarray) -> Callable[[np.ndarray], np.ndarray]:
    """The map that passes mass, at [state] or [state, column], through the instant states of a `Ticks`."""
    if not instant.any():
        return lambda mass: mass
    from scipy.sparse import eye_array
    from scipy.sparse.linalg import splu

    states = np.flatnonzero(instant)
    onward = matrix[states].T.tocsr()
    balance = (eye_array(len(states)) - onward[states]).tocsc()
    visits = splu(balance, "NATURAL", diag_pivot_thresh=0)  # in the states' own order, without pivoting

    def settle(mass: np.ndarray) -> np.ndarray:
        mass = mass + onward @ visits.solve(mass[states])
        mass[states] = 0
        return mass

    return settle
