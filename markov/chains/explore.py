"""A chain whose states are a *point* and a *memory*, found by going forward from the start.

A point is what a derivation keeps of the parent: its number of ones, its level, or the string. Every
point has a state with the first memory, of weight 1. Weight flows along the moves, and a state is taken
in once its weight passes a floor. A move to a state that was not taken in is rerouted and counted as
dropped. The weights only guess at the visits; the solve measures what was dropped, and asks for more
digits if that is too much. An exact arithmetic takes in every state, so its memories must run out.
"""

import dataclasses
import math
import time
from collections import deque
from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from markov.arithmetic import Arithmetic, Array
from markov.chains.chain import LevelChain, RandomCost, Request, Steps, finished
from markov.chains.counting import fair_coins
from markov.chains.moves import SparseBuilder
from markov.model.algorithms.rules import Memory
from markov.resources import is_attempt, report, require_resources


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


class _Search:
    """`weight[i]` and `taken[i]` go over the points, for the i-th memory."""

    def __init__(self, request: Request, points: Points, first: Memory) -> None:
        self.request, self.points, self.memories, self.number = request, points, [first], {first: 0}
        self.weight, self.taken = [points.open * 1.0], [np.zeros(len(points.open), bool)]
        self.floor = max(10.0 ** -(request.digits + math.log10(len(points.open))), 1e-290)
        self.found: list[tuple[int, Outcomes]] = []
        self._began, self._steps, self._mark = time.monotonic(), 0, (512, 0.0)

    def run(self, generation: Generation) -> None:
        waiting = deque([0])
        while waiting:
            index = waiting.popleft()
            new = np.flatnonzero(self._due(index))
            self.taken[index][new] = True
            report("building the chain", len(self.memories) - len(waiting), 0)
            for outcomes in generation(self.memories[index], new) if len(new) else ():
                outcomes = self._numbered(outcomes)
                self.found.append((index, outcomes))
                reached = self._spread(index, outcomes)
                waiting.extend(other for other in reached if other not in waiting and self._due(other).any())
                self._account(len(outcomes.source), float(self.weight[index][new].max()))

    def _due(self, index: int) -> np.ndarray:
        return np.asarray((self.weight[index] > self.floor) & self.points.open & ~self.taken[index])

    def _numbered(self, outcomes: Outcomes) -> Outcomes:
        """With the search's own numbers for the memories."""
        for memory in outcomes.memories:
            if self.number.setdefault(memory, len(self.memories)) == len(self.memories):
                self.memories.append(memory)
                self.weight.append(np.zeros(len(self.points.open)))
                self.taken.append(np.zeros(len(self.points.open), bool))
        numbers = np.array([self.number[memory] for memory in outcomes.memories], np.int32)
        small = {name: getattr(outcomes, name).astype(np.int32) for name in ("source", "point")}
        return dataclasses.replace(outcomes, memory=numbers[outcomes.memory], **small)

    def _spread(self, index: int, steps: Outcomes) -> list[int]:
        """Pass on the weight of the parents, and say to which memories."""
        if len(self.memories) == 1:
            return []
        arithmetic = self.request.arithmetic
        if arithmetic.exact:
            flow = arithmetic.nonzero(steps.chance) * 1.0
        else:
            moving = (steps.memory != index) | (steps.point != steps.parents[steps.source])
            leave = arithmetic.sum_by(steps.source, steps.chance * moving, len(steps.parents))
            share = arithmetic.floats(arithmetic.divide(steps.chance * moving, leave[steps.source]))
            flow = share * self.weight[index][steps.parents][steps.source]
        reached = sorted({self.number[memory] for memory in steps.memories})
        for other in reached:
            there = steps.memory == other
            self.weight[other] += np.bincount(steps.point[there], flow[there], len(self.points.open))
        return reached

    def _account(self, steps: int, weight: float) -> None:
        """Stop at the limits; and long before them, if the weight fades too slowly to end within them."""
        self._steps, count, ahead = self._steps + steps + 40, len(self.memories), 1.0
        if count >= self._mark[0]:
            faded = self._mark[1] - math.log(weight)
            ahead = min(16, 1 + math.log(weight / self.floor) / max(2 * faded, 1e-9))
            self._mark = 2 * count, math.log(weight)
        number_bytes = self.request.arithmetic.number_bytes
        require_resources(
            f"the chain of {self.request.study.algorithm.name}, whose memory has taken {count} values,",
            memory=ahead * (self._steps * (50 + 3 * number_bytes) + 13.0 * count * len(self.points.open)),
            seconds=(ahead - 1) * (spent := time.monotonic() - self._began) + spent * is_attempt(),
            charge=False,
            instead="bound the memory or use a smaller n",
        )


def explore(request: Request, points: Points, first: Memory, generation: Generation) -> LevelChain:
    arithmetic = request.arithmetic
    if not points.open.any():
        return finished(request)
    search = _Search(request, points, first)
    search.run(generation)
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
            # Another point goes on with the first memory. The same point waits, if it has a way out.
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
    level, started = points.rank[point], state[0] >= 0
    return LevelChain(
        arithmetic,
        request.study.targets,
        level,
        moves.as_band(arithmetic) if isinstance(cost, int) and np.all(np.diff(level) > 0) else moves,
        arithmetic.wide.sum_by(state[0][started], points.start[started], size + 1),
        cost,
        builder.stay,
        dropped,
        keys=point * 2**32 + _names(search.memories)[memory],
        refinable=True,
    )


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
