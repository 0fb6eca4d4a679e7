"""A chain whose states are a *point* and a *memory*, found by going forward from the start.

A point is what a derivation keeps of the parent: its number of ones, its level, or the string. Every
point has a state with each first memory, of weight 1. The search has two parts.

1. `take_likely`: weight flows along the moves, and a state is taken in once its weight passes a floor.
2. `take_the_rest`: every other state that a move leads to is taken in, however unlikely it is, since a small
   chance does not bound a mean. If they do not run out within a reasonable effort, this part is undone.

A move to a state that was not taken in is rerouted and counted as dropped. `solvers/depth.py` then finds out
whether that matters.
"""

import dataclasses
import math
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from markov.arithmetic import Arithmetic, Array, Real
from markov.chains.chain import LevelChain, Memories, RandomCost, Request, Steps, finished
from markov.chains.moves import SparseBuilder
from markov.chains.operators.counting import fair_coins
from markov.errors import MarkovError
from markov.model.algorithms.rules import Memory
from markov.resources import is_attempt, report, require_resources

# A reasonable effort for the unlikely states: up to this many memories, and this many steps.
MOST_MEMORIES = 5000
MOST_STEPS = 4_000_000


class Points:
    """The points of a problem, with the `rank` of their fitness and the law of the start. The `open` ones
    are below the target, and not below the start unless the algorithm `falls`."""

    def __init__(self, request: Request, fitness: np.ndarray, start: Array, falls: bool) -> None:
        study, wide = request.study, request.arithmetic.wide
        self.fitness, self.start, self.rank = fitness, start, np.searchsorted(study.problem.levels, fitness)
        self.top, lowest = len(study.targets) - 1, self.rank[wide.nonzero(start)].min()
        self.open = (self.rank < self.top) & (self.rank >= (0 if falls and lowest < self.top else lowest))

    @classmethod
    def of_ones(cls, request: Request, falls: bool = False) -> "Points":
        study, wide, n = request.study, request.arithmetic.wide, request.study.n
        assert study.problem.of_ones
        start = (
            fair_coins(wide, n, 0, n) if study.start is None else wide.array(np.arange(n + 1) == study.start)
        )
        return cls(request, study.problem.of_ones.by_ones, start, falls)

    @classmethod
    def of_leading_ones(cls, request: Request) -> "Points":
        study, wide, levels = request.study, request.arithmetic.wide, request.study.problem.levels
        random = wide.array([1]) / wide.array([2]) ** np.minimum(levels + 1, study.n)
        return cls(
            request, levels, random if study.start is None else wide.array(levels == study.start), False
        )

    @classmethod
    def of_strings(cls, request: Request, falls: bool = False) -> "Points":
        problem, start = request.study.problem, request.study.start
        measure = np.bitwise_count(np.arange(2**problem.n)) if problem.of_ones else problem.by_string
        chosen = np.ones(len(measure), int) if start is None else (measure == start).astype(int)
        return cls(
            request, problem.by_string, request.arithmetic.wide.array(chosen) / int(chosen.sum()), falls
        )


@dataclass(frozen=True)
class Outcomes:
    """Steps from `parents[source]` to `point` and `memories[memory]`. Repeats add up.

    The cost is a `price` for each step. Where it is random and its joint law was not asked for, `paid` is
    E[cost; this step] and `square` the mean square cost of each parent.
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


Generation = Callable[[Memory, np.ndarray], Iterable[Outcomes]]  # for a memory and some points


class Search:
    """The arrays `weight[i]`, `reached[i]` and `taken[i]` go over the points, for the i-th of the `memories`.
    `found` has the steps from the states that were taken in."""

    def __init__(
        self, request: Request, points: Points, first: dict[Memory, Real], generation: Generation
    ) -> None:
        self.request = request
        self.points = points
        self.first = first
        self.generation = generation
        self.memories = list(first)
        self.number = {memory: index for index, memory in enumerate(first)}
        self.weight = [points.open * 1.0 for _ in first]
        self.reached = [points.open.copy() for _ in first]
        self.taken = [np.zeros(len(points.open), bool) for _ in first]
        self.found: list[tuple[int, Outcomes]] = []
        self.floor = max(10.0 ** -(request.digits + math.log10(len(points.open))), 1e-290)
        self._steps = 0
        self._next_look = 512  # at this number of memories, `_foresee` looks at how fast the weight fades
        self._last_log_weight = 0.0

    @property
    def is_complete(self) -> bool:
        """Whether every step that was found leads to a state that was taken in."""
        return not any(self._untaken(index).any() for index in range(len(self.memories)))

    @property
    def taken_memories(self) -> set[Memory]:
        return {memory for memory, taken in zip(self.memories, self.taken) if taken.any()}

    def take_likely(self) -> None:
        for index, points in self._take(self._likely):
            self._require(self._foresee(float(self.weight[index][points].max())))

    def take_all(self) -> None:
        for _ in self._take(self._untaken):
            self._require()

    def take_the_rest(self, most_steps: float = MOST_STEPS, most_price: float = math.inf) -> bool:
        """Whether the states ran out. If not, or if the definition fails in one of them, none is kept."""
        found = len(self.found)
        taken = [row.copy() for row in self.taken]
        reached = [row.copy() for row in self.reached]
        last_step = self._steps + max(most_steps, self._steps)
        last_memory = max(MOST_MEMORIES, 2 * len(self.memories))
        try:
            for _ in self._take(self._untaken):
                self._require()
                price = np.max(self.found[-1][1].price)
                if self._steps > last_step or len(self.memories) > last_memory or price > most_price:
                    break
            else:
                return True
        except MarkovError:
            if not found:  # with no likely states to fall back on, the cause is what the user needs
                raise
        self.taken, self.reached = taken, reached
        del self.found[found:], self.memories[len(taken) :], self.weight[len(taken) :]
        return False

    def _untaken(self, index: int) -> np.ndarray:
        return np.asarray(self.reached[index] & self.points.open & ~self.taken[index])

    def _likely(self, index: int) -> np.ndarray:
        return np.asarray((self.weight[index] > self.floor) & self.points.open & ~self.taken[index])

    def _take(self, due: Callable[[int], np.ndarray]) -> Iterator[tuple[int, np.ndarray]]:
        """Takes in states until none is `due`. After each batch of steps, it gives the number of their memory
        and the points that were taken in with it."""
        waiting = deque(index for index in range(len(self.memories)) if due(index).any())
        queued = set(waiting)
        while waiting:
            index = waiting.popleft()
            queued.remove(index)
            new = np.flatnonzero(due(index))
            self.taken[index][new] = True
            report("building the chain", len(self.memories) - len(waiting), 0)
            for outcomes in self.generation(self.memories[index], new):
                outcomes = self._numbered(outcomes)
                self.found.append((index, outcomes))
                self._steps += len(outcomes.source)
                for other in self._spread(index, outcomes):
                    if other not in queued and due(other).any():
                        waiting.append(other)
                        queued.add(other)
                yield index, new

    def _numbered(self, outcomes: Outcomes) -> Outcomes:
        """With the search's own numbers for the memories."""
        for memory in outcomes.memories:
            if self.number.setdefault(memory, len(self.memories)) == len(self.memories):
                self.memories.append(memory)
                self.weight.append(np.zeros(len(self.points.open)))
                self.reached.append(np.zeros(len(self.points.open), bool))
                self.taken.append(np.zeros(len(self.points.open), bool))
        numbers = np.array([self.number[memory] for memory in outcomes.memories], np.int32)
        small = {name: getattr(outcomes, name).astype(np.int32) for name in ("source", "point")}
        return dataclasses.replace(outcomes, memory=numbers[outcomes.memory], **small)

    def _spread(self, index: int, steps: Outcomes) -> list[int]:
        """Pass on the weight of the parents, and say to which memories."""
        if len(self.memories) == 1:
            return []
        flow = self._flow(index, steps)
        following = sorted({self.number[memory] for memory in steps.memories})
        for other in following:
            there = steps.memory == other
            self.reached[other][steps.point[there]] = True
            self.weight[other] += np.bincount(steps.point[there], flow[there], len(self.points.open))
        return following

    def _flow(self, index: int, steps: Outcomes) -> np.ndarray:
        """The weight of each step: its parent's, shared among the steps that leave the state."""
        arithmetic = self.request.arithmetic
        if arithmetic.exact:  # it takes in every state
            return np.zeros(len(steps.source))
        moving = (steps.memory != index) | (steps.point != steps.parents[steps.source])
        leave = arithmetic.sum_by(steps.source, steps.chance * moving, len(steps.parents))
        share = arithmetic.floats(arithmetic.divide(steps.chance * moving, leave[steps.source]))
        return np.asarray(share * self.weight[index][steps.parents][steps.source])

    def _foresee(self, weight: float) -> float:
        """How many times the work so far it will take until this weight has faded to the floor. That is
        judged each time the number of memories has doubled."""
        if len(self.memories) < self._next_look:
            return 1.0
        faded = self._last_log_weight - math.log(weight)
        self._next_look = 2 * len(self.memories)
        self._last_log_weight = math.log(weight)
        return min(16, 1 + math.log(weight / self.floor) / max(2 * faded, 1e-9))

    def _require(self, times: float = 1.0) -> None:
        """Refuse unless so many times the work so far fits the limits."""
        arithmetic, count = self.request.arithmetic, len(self.memories)
        steps = self._steps + 40 * len(self.found)
        seconds = 4e-4 * len(self.found) + 40 * steps * arithmetic.operation_seconds
        require_resources(
            f"the chain of {self.request.study.algorithm.name}, whose memory has taken {count} values,",
            memory=times
            * (steps * (50 + 3 * arithmetic.number_bytes) + 14.0 * count * len(self.points.open)),
            seconds=(times - 1 + is_attempt()) * seconds,
            charge=False,
            instead="bound the memory, or use a smaller n",
        )


def explore(search: Search, complete: Callable[[Search], Memories] | None = None) -> LevelChain:
    """An exact arithmetic takes in every state. A rounded one takes the likely states, and leaves the others
    to `complete`. That may be left out if they cannot be costly, as with the bounded λ of the GAs."""
    if not search.points.open.any():
        return finished(search.request)
    if search.request.arithmetic.exact:
        search.take_all()
        return _chain(search, None)
    search.take_likely()
    return _chain(search, complete(search) if complete else None)


def _chain(search: Search, memories: Memories | None) -> LevelChain:
    """The chain on the states that were taken in. It uses up the search."""
    request, points, arithmetic = search.request, search.points, search.request.arithmetic
    memory, point = np.nonzero(search.taken)
    order = np.argsort(points.rank[point], kind="stable")
    memory, point, size = memory[order], point[order], len(order)
    state = np.tile(np.where(points.rank < points.top, -1, size).astype(np.int32), (len(search.taken), 1))
    state[memory, point] = np.arange(size)

    dropped, pieces = np.zeros(size), []
    while search.found:
        index, steps = search.found.pop()
        own = state[index, steps.parents]
        source, destination = own[steps.source], state[steps.memory, steps.point]
        dropped[own] += steps.dropped
        if (missing := destination < 0).any():
            dropped += np.bincount(source[missing], arithmetic.floats(steps.chance[missing]), size)
            # Another point goes on with a first memory. The same point waits, if it has a way out.
            way_out = np.bincount(steps.source, ~missing & (destination != source), len(own)) > 0
            waits = (steps.point == steps.parents[steps.source]) & way_out[steps.source]
            destination = np.where(missing, np.where(waits, source, state[0, steps.point]), destination)
        pieces.append((own, source, destination, steps))

    builder = SparseBuilder(arithmetic, size)
    source, destination = (np.concatenate([piece[i] for piece in pieces]) for i in (1, 2))
    chance = np.concatenate([steps.chance for *_, steps in pieces])
    cost = _cost(arithmetic, size, pieces, Steps(source, destination, chance, source))
    del pieces
    builder.add(source, destination, chance)
    moves = builder.moves()
    level = points.rank[point]
    return LevelChain(
        arithmetic,
        request.study.targets,
        level,
        moves.as_band(arithmetic) if isinstance(cost, int) and np.all(np.diff(level) > 0) else moves,
        _start(search, state, size),
        cost,
        builder.stay,
        dropped,
        keys=point * 2**32 + _names(search.memories)[memory],
        refinable=True,
        memories=memories,
    )


def _start(search: Search, state: np.ndarray, size: int) -> Array:
    """The first point and the first memory are independent. `state` is at [memory, point]."""
    wide = search.request.arithmetic.wide
    shares = wide.reals(list(search.first.values()))
    shares = shares / shares.sum()
    memory, point = np.nonzero(state[: len(search.first)] >= 0)
    return wide.sum_by(state[memory, point], shares[memory] * search.points.start[point], size + 1)


def _names(memories: list[Memory]) -> np.ndarray:
    """Numbers that stand for the same memory in another chain."""
    return np.array([hash(memory) % 2**32 for memory in memories])


def _cost(
    arithmetic: Arithmetic,
    size: int,
    pieces: list[tuple[np.ndarray, np.ndarray, np.ndarray, Outcomes]],
    all_steps: Steps,
) -> int | np.ndarray | RandomCost:
    """One number, one for each state, or a law: the simplest that will do."""
    if all(steps.paid is None and isinstance(steps.price, int) for *_, steps in pieces):
        prices = {int(steps.price) for *_, steps in pieces}
        fixed = np.zeros(size, np.int64 if max(prices) < 2**53 else object)
        for own, *_, steps in pieces:
            fixed[own] = steps.price
        return prices.pop() if len(prices) == 1 and fixed.dtype != object else fixed
    source, destination, chance = all_steps.source, all_steps.destination, all_steps.chance
    if pieces[0][3].paid is None:
        price = np.concatenate([np.broadcast_to(steps.price, len(steps.source)) for *_, steps in pieces])
        paid, joint = chance * price, Steps(source, destination, arithmetic.floats(chance), price)
        square = arithmetic.sum_by(source, paid * price, size)
    else:
        paid, joint = np.concatenate([steps.paid for *_, steps in pieces]), None
        square = arithmetic.zeros(size)
        for own, *_, steps in pieces:
            square[own] = steps.square
    return RandomCost(arithmetic.sum_by(source, paid, size), square, source, destination, paid, joint)
