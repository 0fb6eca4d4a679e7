"""Any `Heuristic`, given the law of its child on some kind of points.

A generation makes the child, then accepts it or not, and then updates the memory. Both decisions see
only fitness values, the memory and the child's group, so if the points lump the strings without loss,
(point, memory) is an exact state. Each part is asked once for each *kind* of child that it can tell apart.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from typing import Protocol

import numpy as np

from markov.arithmetic import WIDE, Arithmetic, Array, Real, to_fraction
from markov.chains.chain import LevelChain, Request
from markov.chains.explore import MOST_STEPS, Outcomes, Points, Search, explore
from markov.chains.memories import complete, failures_never_end
from markov.chains.operators.drift_maximizer import size_up
from markov.chains.operators.flips import Broods, Schedule
from markov.errors import NoExactChain
from markov.model.algorithms.rules import Memory, Situation

MOST_EXACT_OFFSPRING = 10**9
_NEVER = Fraction(0)


@dataclass(frozen=True)
class Children:
    """The child of `parents[source]` is `point`, from `group`. `dropped` is the chance of none listed."""

    source: np.ndarray
    point: np.ndarray
    group: np.ndarray
    chance: Array
    dropped: float | np.ndarray = 0.0

    @staticmethod
    def of(
        arithmetic: Arithmetic, point: np.ndarray, tables: list[Array], dropped: float | np.ndarray = 0.0
    ) -> "Children":
        """From a table for each group at [outcome, parent], and the points of the outcomes."""
        table = np.stack(tables)
        group, outcome, source = np.nonzero(arithmetic.nonzero(table))
        reached = np.broadcast_to(point, table.shape[1:])[outcome, source]
        return Children(source, reached, group, table[group, outcome, source], dropped)


@dataclass(frozen=True)
class Verdicts:
    """For each kind of child: the chance that it is accepted, and the law of the next memory."""

    kind: np.ndarray  # of each child
    accept: list[Real]
    update: list[dict[Memory, Real]]

    def signatures(self) -> np.ndarray:
        """For each child, a number that is the same where the verdicts are."""
        seen: dict[object, int] = {}
        keys = (
            (to_fraction(accept), frozenset((memory, to_fraction(p)) for memory, p in update.items()))
            for accept, update in zip(self.accept, self.update)
        )
        return np.asarray(np.array([seen.setdefault(key, len(seen)) for key in keys])[self.kind])


class Space(Protocol):
    """The points of a derivation. `block` parents are worked on at a time."""

    points: Points
    block: int

    def children(self, broods: Broods, parents: np.ndarray) -> Children: ...

    def check(self, parents: np.ndarray, children: Children, verdicts: Verdicts) -> None:
        """Raise if these verdicts make the lumping lose something."""


class Generation:
    def __init__(self, request: Request, schedule: Schedule, space: Space) -> None:
        self.request, self.schedule, self.space = request, schedule, space
        parts = schedule.algorithm.parts
        self.names = parts.uses(parts.accept, parts.update)

    def __call__(self, memory: Memory, points: np.ndarray) -> Iterator[Outcomes]:
        space = self.space
        for states, broods in self.schedule.at(space.points.fitness[points], memory):
            for first in range(0, len(states), space.block):
                part = slice(first, first + space.block)
                parents = points[states[part]]
                children = space.children([(law.part(part), count) for law, count in broods], parents)
                verdicts = self._verdicts(memory, parents, children)
                space.check(parents, children, verdicts)
                yield self._outcomes(parents, children, verdicts, sum(count for _, count in broods))

    def _verdicts(self, memory: Memory, parents: np.ndarray, children: Children) -> Verdicts:
        points, rules, names = self.space.points, self.schedule.rules, self.names
        parent, child = points.rank[parents][children.source], points.rank[children.point]
        whole = points.fitness.dtype != object
        columns = [np.sign(child - parent)]
        columns += [parent] * ("parent" in names or ("gain" in names and not whole))
        columns += [child] * ("child" in names or ("gain" in names and not whole))
        columns += [children.group] * ("group" in names)
        if "gain" in names and whole:
            columns.append(points.fitness[children.point] - points.fitness[parents][children.source])
        example, kind = _kinds(columns)
        fitness = (
            points.fitness[where].tolist()
            for where in (parents[children.source[example]], children.point[example])
        )
        asked = [
            Situation(old, memory, new, group)
            for old, new, group in zip(*fitness, children.group[example].tolist())
        ]
        return Verdicts(kind, [rules.accept(at) for at in asked], [rules.update(at) for at in asked])

    def _outcomes(self, parents: np.ndarray, children: Children, verdicts: Verdicts, cost: int) -> Outcomes:
        """An accepted child is a step of its own. The rejected ones of a parent are summed, memory by
        memory."""
        arithmetic, kind = self.request.arithmetic, verdicts.kind
        memories = {memory: 0 for update in verdicts.update for memory in update}
        taken, refused = (
            arithmetic.many_reals([side(p) for p in verdicts.accept])
            for side in (lambda p: p, lambda p: 1 - p)
        )
        total = sum(
            (
                arithmetic.many_reals([law.get(memory, _NEVER) for law in verdicts.update])
                for memory in memories
            ),
            arithmetic.zeros(1),
        )
        steps: list[tuple[np.ndarray, np.ndarray, np.ndarray, Array]] = []
        for index, memory in enumerate(memories):
            share = arithmetic.many_reals([law.get(memory, _NEVER) for law in verdicts.update]) / total
            moves, stays = (arithmetic.nonzero(side * share)[kind] for side in (taken, refused))
            moved = children.chance[moves] * (taken * share)[kind[moves]]
            stayed = arithmetic.sum_by(
                children.source[stays], children.chance[stays] * (refused * share)[kind[stays]], len(parents)
            )
            some = np.flatnonzero(arithmetic.nonzero(stayed))
            source, point = (
                np.append(children.source[moves], some),
                np.append(children.point[moves], parents[some]),
            )
            steps.append((source, point, np.full(len(source), index), np.concatenate([moved, stayed[some]])))
        source, point, memory_index, chance = map(np.concatenate, zip(*steps))
        return Outcomes(parents, source, point, memory_index, list(memories), chance, children.dropped, cost)


def _kinds(columns: list[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """One entry of each distinct row, and for each entry which of those it equals."""
    key, width = np.zeros(len(columns[0]), np.int64), 1
    for column in columns:
        if int(column.max()) - int(column.min()) > 2**20:
            column = np.unique(column, return_inverse=True)[1]
        span = int(column.max()) - int(column.min()) + 1
        key, width = key * span + (column - column.min()), width * span
        if width > 4 * len(key) + 64:
            key, width = np.unique(key, return_inverse=True)[1], len(key)
    entry = np.full(width, -1)
    entry[key] = np.arange(len(key))
    return entry[entry >= 0], (np.cumsum(entry >= 0) - 1)[key]


def build_on(request: Request, make: Callable[[Request, Schedule], Space]) -> LevelChain:
    search, schedule = _search(request, make)
    if not schedule.algorithm.parts.update:
        return explore(search)
    if request.arithmetic.exact and search.points.open.any():
        _require_an_end(request, make)
    return explore(search, partial(complete, rules=schedule.rules))


def _search(request: Request, make: Callable[[Request, Schedule], Space]) -> tuple[Search, Schedule]:
    schedule, study = Schedule(request), request.study
    if schedule.algorithm.maximizes_drift:
        size_up(study.problem, study.generation or 1, study.n)
    space = make(request, schedule)
    generation = Generation(request, schedule, space)
    return Search(request, space.points, schedule.rules.first_memories, generation), schedule


def _require_an_end(request: Request, make: Callable[[Request, Schedule], Space]) -> None:
    """Follow every memory that can occur in rounded numbers, where one without end does no harm."""
    search, schedule = _search(replace(request, arithmetic=WIDE, whole_rows=True), make)
    most_steps = MOST_STEPS if failures_never_end(search, schedule.rules) else math.inf
    with WIDE.context():
        if not search.take_the_rest(most_steps, most_price=MOST_EXACT_OFFSPRING):
            raise NoExactChain(
                f"the memory of {schedule.algorithm.name} shows no end, while fractions and certified "
                "digits need every state",
                "use --precision float, or bound the memory",
            )
