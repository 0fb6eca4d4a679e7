"""The search for the states of a chain, each of which is a point and a memory.

A state is *reached* once some step leads to it, and *taken in* once its own steps have been worked out. Its
*weight* is a rough measure of how likely a run is to come to it. A point is *open* if a run may be on it
and has not yet reached the target. A *first* memory is one that a run may start with. At first, every open
point has a state with each first memory, of weight 1. The search has two parts.

1. `take_likely`: a state is taken in once its weight passes a floor. It then shares that weight among its
   moves, in proportion to their chances. Weight that comes to it later is not passed on, so a weight is no
   bound on anything.
2. `take_the_rest`: every other state that is reached is taken in, however unlikely it is, since a small
   chance does not bound a mean. If they do not run out within a reasonable effort, this part is undone.

A move to a state that was not taken in is rerouted and counted as dropped, in `assembly.py`.
`solvers/depth.py` then finds out whether that matters.
"""

import dataclasses
import math
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from markov import costs
from markov.arithmetic import Array, Real
from markov.chains.chain import Request
from markov.chains.explore.points import Points
from markov.cost import Cost
from markov.errors import MarkovError
from markov.model.algorithms.rules import Memory
from markov.resources import is_attempt, report, require

# A reasonable effort for the unlikely states: up to this many memories, and this many steps.
MOST_MEMORIES = 5000
MOST_STEPS = 4_000_000

_LOWEST_FLOOR = 1e-290  # weights are doubles
_FIRST_FORECAST = 512  # memories; a search with fewer is quick in any case
_LONGEST_FORECAST = 16  # times the work so far; the weight may well begin to fade faster


@dataclass(frozen=True)
class Outcomes:
    """The steps from the states with one memory and the points `parents`.

    `source`, `point`, `memory` and `chance` have an entry for each step. It leads from `parents[source]` to
    `point` and `memories[memory]`. Steps with the same ends add up. For each parent, `dropped` bounds the
    chance of a step that is not listed.

    The cost is a `price` in evaluations, for all steps or for each. Where it is random and its joint law with
    the step was not asked for, two arrays replace the price. For each step, `paid` is its chance times its
    mean cost. For each parent, `square` is the mean square cost of a generation.
    """

    parents: np.ndarray
    source: np.ndarray
    point: np.ndarray
    memory: np.ndarray
    memories: list[Memory]
    chance: Array
    dropped: float | np.ndarray
    price: int | np.ndarray = 0
    paid: Array | None = None
    square: Array | None = None


# Gives the steps from the states with a memory and some points, in one batch or several.
Generation = Callable[[Memory, np.ndarray], Iterable[Outcomes]]


class Search:
    """A search from the `first` memories, which come with their chances.

    The `memories` are numbered in the order in which they turn up. For the i-th of them, `weight[i]`,
    `reached[i]` and `taken[i]` are arrays over the points. `found` has each batch of steps, with the number
    of the memory that it starts from.
    """

    def __init__(
        self, request: Request, points: Points, first: dict[Memory, Real], generation: Generation
    ) -> None:
        self.request = request
        self.points = points
        self.first = first
        self.generation = generation
        self.memories = list(first)
        self.number = {memory: index for index, memory in enumerate(first)}
        self.weight = [points.open.astype(float) for _ in first]
        self.reached = [points.open.copy() for _ in first]
        self.taken = [np.zeros(len(points.open), bool) for _ in first]
        self.found: list[tuple[int, Outcomes]] = []
        # Each of the points may lose this weight, so it has more digits than the request.
        self.floor = max(10.0 ** -(request.digits + math.log10(len(points.open))), _LOWEST_FLOOR)
        self._steps = 0
        self._next_forecast = _FIRST_FORECAST
        self._last_log_weight = 0.0

    @property
    def is_complete(self) -> bool:
        """Whether every step that was found leads to a state that was taken in."""
        return not any(self._reached_but_not_taken(index).any() for index in range(len(self.memories)))

    @property
    def taken_memories(self) -> set[Memory]:
        return {memory for memory, taken in zip(self.memories, self.taken) if taken.any()}

    def take_likely(self) -> None:
        """Takes in the states whose weight passes the floor."""
        for index, points in self._take(self._likely_but_not_taken):
            weight = float(self.weight[index][points].max())
            self._require(times=self._forecast(weight))

    def take_all(self) -> None:
        """Takes in every state that is reached, and gives up only at the limits of the request."""
        for _ in self._take(self._reached_but_not_taken):
            self._require()

    def take_the_rest(self, most_steps: float = MOST_STEPS, most_price: float = math.inf) -> bool:
        """As `take_all`, within a reasonable effort. It says whether the states ran out. If not, or if the
        definition fails in one of them, none of them is kept."""
        batches = len(self.found)
        memories = len(self.memories)
        taken = [row.copy() for row in self.taken]
        reached = [row.copy() for row in self.reached]
        try:
            if self._run_out(most_steps, most_price):
                return True
        except MarkovError:
            if not batches:  # with no likely states to fall back on, the cause is what the user needs
                raise
        self.taken = taken
        self.reached = reached
        del self.found[batches:]
        del self.memories[memories:]
        del self.weight[memories:]
        return False

    def _run_out(self, most_steps: float, most_price: float) -> bool:
        """Takes in states until none is left, or the effort is too much. Doubling the work so far is always
        reasonable."""
        last_step = self._steps + max(most_steps, self._steps)
        last_memory = max(MOST_MEMORIES, 2 * len(self.memories))
        for _ in self._take(self._reached_but_not_taken):
            self._require()
            if self._steps > last_step or len(self.memories) > last_memory:
                return False
            _, newest = self.found[-1]
            if np.max(newest.price) > most_price:
                return False
        return True

    # Taking in states

    def _reached_but_not_taken(self, index: int) -> np.ndarray:
        return np.asarray(self.reached[index] & self.points.open & ~self.taken[index])

    def _likely_but_not_taken(self, index: int) -> np.ndarray:
        return np.asarray((self.weight[index] > self.floor) & self.points.open & ~self.taken[index])

    def _take(self, due: Callable[[int], np.ndarray]) -> Iterator[tuple[int, np.ndarray]]:
        """Takes in states, a memory at a time, until none is due. `due` marks the points that are, for the
        number of a memory.

        After each batch of steps it yields the number of their memory, and the points that were taken in with
        it. The caller can then stop the search.
        """
        waiting = deque(index for index in range(len(self.memories)) if due(index).any())
        queued = set(waiting)
        while waiting:
            index = waiting.popleft()
            queued.remove(index)
            points = np.flatnonzero(due(index))
            self.taken[index][points] = True
            report("building the chain", len(self.memories) - len(waiting), 0)
            for steps in self.generation(self.memories[index], points):
                steps = self._numbered(steps)
                self.found.append((index, steps))
                self._steps += len(steps.source)
                for following in self._spread_weight(index, steps):
                    if following not in queued and due(following).any():
                        waiting.append(following)
                        queued.add(following)
                yield index, points

    def _numbered(self, steps: Outcomes) -> Outcomes:
        """The steps as they are kept: `memory` has the search's own numbers, and all indices have 32 bits."""
        for memory in steps.memories:
            if memory not in self.number:
                self._add_memory(memory)
        numbers = np.array([self.number[memory] for memory in steps.memories], np.int32)
        return dataclasses.replace(
            steps,
            source=steps.source.astype(np.int32),
            point=steps.point.astype(np.int32),
            memory=numbers[steps.memory],
        )

    def _add_memory(self, memory: Memory) -> None:
        points = len(self.points.open)
        self.number[memory] = len(self.memories)
        self.memories.append(memory)
        self.weight.append(np.zeros(points))
        self.reached.append(np.zeros(points, bool))
        self.taken.append(np.zeros(points, bool))

    def _spread_weight(self, index: int, steps: Outcomes) -> list[int]:
        """Passes the weight of the parents on along their steps, and gives the numbers of the memories that
        these lead to."""
        if len(self.memories) == 1:  # all its states were due from the start
            return []
        flow = self._flow(index, steps)
        following = sorted({self.number[memory] for memory in steps.memories})
        for other in following:
            there = steps.memory == other
            self.reached[other][steps.point[there]] = True
            self.weight[other] += np.bincount(steps.point[there], flow[there], len(self.points.open))
        return following

    def _flow(self, index: int, steps: Outcomes) -> np.ndarray:
        """The weight of each step. That of a state is shared among the steps that leave it."""
        arithmetic = self.request.arithmetic
        if arithmetic.exact:  # it takes in every state, whatever its weight
            return np.zeros(len(steps.source))
        leaves = (steps.memory != index) | (steps.point != steps.parents[steps.source])
        chance = steps.chance * leaves
        leave = arithmetic.sum_by(steps.source, chance, len(steps.parents))
        share = arithmetic.floats(arithmetic.divide(chance, leave[steps.source]))
        return np.asarray(share * self.weight[index][steps.parents][steps.source])

    # Sizing. The states cannot be counted beforehand, so the search keeps an eye on the limits as it runs.

    def _forecast(self, weight: float) -> float:
        """How many times the work so far it will take until the newest `weight` has faded to the floor.

        That is judged each time the number of memories has doubled, by how much the weight has faded since
        the last time. In between, the answer is 1.
        """
        if len(self.memories) < self._next_forecast:
            return 1.0
        faded = self._last_log_weight - math.log(weight)  # in the second half of the work so far
        still_to_fade = math.log(weight / self.floor)
        self._next_forecast = 2 * len(self.memories)
        self._last_log_weight = math.log(weight)
        # At that pace, as much work again as so far would fade the logarithm of the weight by 2 * faded.
        return min(_LONGEST_FORECAST, 1 + still_to_fade / max(2 * faded, 1e-9))

    def _require(self, times: float = 1.0) -> None:
        """Refuses unless so many times the work so far fits the limits."""
        memories = len(self.memories)
        so_far = costs.EXPLORED_STEP * self._steps + costs.EXPLORED_BATCH * len(self.found)
        so_far += costs.EXPLORED_PAIR * (memories * len(self.points.open))
        so_far = so_far.priced(self.request.arithmetic)
        # The request's clock already has the time so far. An attempt has no clock, only this estimate.
        times_to_come = times if is_attempt() else times - 1
        require(
            f"the chain of {self.request.study.algorithm.name}, whose memory has taken {memories} values,",
            Cost(bytes=times * so_far.bytes, seconds=times_to_come * so_far.seconds),
            instead="bound the memory",
            smaller_n=True,
            charge=False,
        )
