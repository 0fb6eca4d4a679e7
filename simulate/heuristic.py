"""Any algorithm with one parent that mutates, selects and remembers.

A block is some generations, and holds up to the first that changes the string or the memory. The functions of
a definition are asked once for each situation, and their answers go into tables.
"""

from collections.abc import Callable, Collection, Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .blocks import Block, first_true
from .counts import Mutations
from .errors import CannotRun
from .flips import Flips, indices, owners, running_sum
from .lockstep import Batch
from .problems import Fitness
from .tables import GrowingTable, Numbering, distinct

MOST_OFFSPRING = 10**7  # in one generation
_MOST_WORK = 2**22  # flips in one generation of all runs; past this, the runs take turns to save memory


class Brood(NamedTuple):
    """`offspring` that each draw from `law` a number of flips, or a rate if `zero_flips` is "keep",
    "resample" or "shift".

    >>> simulate.Brood(5, {0.01: 1.0}, "keep").offspring
    5
    """

    offspring: int
    law: Mapping[float, float]
    zero_flips: str | None = None


@dataclass(frozen=True)
class Heuristic:
    """An algorithm with one parent, given by three functions. `parent` and `child` are fitness values.

    - `broods(parent, memory)` makes a generation. Its best offspring is the child, and `group` is the place
      of the child's brood.
    - `accept(parent, memory, child, group)` is the chance that the child replaces the parent. By default it
      does unless it is worse.
    - `update(parent, memory, child, group)` is the law of the next memory. `memory` is the first one, or a
      law from which each run draws its own.

    For speed, say whether the broods go `by_parent`, and what the other two `see`.

    >>> walk = simulate.Heuristic(lambda parent, memory: [simulate.Brood(1, {1: 1})], accept=lambda *seen: 1)
    >>> bool(simulate.run(walk, simulate.OneMax(5), 10, rng=1).finished.all())
    True
    """

    broods: Callable[[Fitness, Hashable], Sequence[Brood]]
    accept: Callable[[Fitness, Hashable, Fitness, int], float] | None = None
    memory: Hashable | Mapping[Hashable, float] = None
    update: Callable[[Fitness, Hashable, Fitness, int], Mapping[Hashable, float]] | None = None
    by_parent: bool = True
    see: Collection[str] = ("parent", "memory", "child", "group")

    def advance(self, herd: Batch) -> None:
        runs = _Runs(self, herd)
        for rows in herd.rounds():
            runs.step(rows)


class _Memories:
    """Memories go by number in the arrays. `values` has them in that order, and `of_run` is at [run]."""

    def __init__(self, algorithm: Heuristic, batch: Batch) -> None:
        first = algorithm.memory if isinstance(algorithm.memory, Mapping) else {algorithm.memory: 1.0}
        self.values = list(first)
        self._numbers = {memory: number for number, memory in enumerate(first)}
        self.vary = algorithm.update is not None or len(first) > 1
        self.of_run = np.zeros(batch.runs, np.intp)
        if len(first) > 1:
            chances = np.array(list(first.values()))
            self.of_run[:] = batch.rng.choice(len(first), batch.runs, p=chances / chances.sum())

    def number(self, memory: Hashable) -> int:
        if memory not in self._numbers:
            self._numbers[memory] = len(self.values)
            self.values.append(memory)
        return self._numbers[memory]


class _Generation(NamedTuple):
    """What each run makes in one generation."""

    offspring: np.ndarray  # at [run, brood]
    mutation: np.ndarray  # its number in `Mutations`, at [run, brood]
    work: np.ndarray  # in flips, at [run, 1]


class _Broods:
    """The answers of `broods`, with a row for each situation."""

    def __init__(self, algorithm: Heuristic, batch: Batch, memories: _Memories) -> None:
        self.mutations = Mutations(batch.n)
        self._algorithm = algorithm
        self._overhead = batch.problem.overhead
        self._memories = memories
        self._situations = Numbering()
        self._offspring = GrowingTable(0)
        self._mutation = GrowingTable(0)
        self._work = GrowingTable(0.0)

    def at(self, parent: np.ndarray, memory: np.ndarray) -> _Generation:
        columns = []
        if self._algorithm.by_parent:
            columns.append(parent)
        if self._memories.vary:
            columns.append(memory)
        row = self._situations.of(columns, len(parent), lambda i: self._ask(parent.item(i), memory.item(i)))
        return _Generation(self._offspring.array[row], self._mutation.array[row], self._work.array[row])

    def _ask(self, parent: Fitness, memory: int) -> None:
        broods = self._algorithm.broods(parent, self._memories.values[memory])
        offspring = [brood.offspring for brood in broods]
        if not 0 < sum(offspring) <= MOST_OFFSPRING:
            raise CannotRun(
                f"a generation must have 1 to {MOST_OFFSPRING:,} offspring; stop the runs with a budget"
            )
        numbers = [self.mutations.number(brood.law, brood.zero_flips) for brood in broods]
        each = [self._overhead + self.mutations.means[number] for number in numbers]
        self._offspring.append(offspring)
        self._mutation.append(numbers)
        self._work.append([sum(count * work for count, work in zip(offspring, each))])


class _Seen(NamedTuple):
    """The arguments of `accept` and `update`, each at [generation]."""

    parent: np.ndarray
    memory: np.ndarray
    child: np.ndarray
    group: np.ndarray


class _Decisions:
    """The answers of `accept` and `update`, with a row for each situation."""

    def __init__(self, algorithm: Heuristic, memories: _Memories) -> None:
        self._algorithm = algorithm
        self._memories = memories
        self._situations = Numbering()
        self._accept = GrowingTable(0.0)
        # A uniform number picks the next memory by how many cuts it passes. It never passes the filler.
        self._cuts = GrowingTable(2.0)
        self._next_memory = GrowingTable(0)

    def draw(self, rng: np.random.Generator, seen: _Seen) -> tuple[np.ndarray, np.ndarray]:
        """For each generation: whether the child is accepted, and the next memory."""
        row = self._rows(seen)
        next_memory = self._next_memory.array
        choice: int | np.ndarray = 0
        if next_memory.shape[1] > 1:
            choice = (rng.random((len(row), 1)) >= self._cuts.array[row]).sum(axis=1)
        accepted = rng.random(len(row)) < self._accept.array[row, 0]
        return accepted, next_memory[row, choice]

    def _rows(self, seen: _Seen) -> np.ndarray:
        """Generations are in the same situation if they agree in all that the functions see."""
        see = self._algorithm.see
        columns = [seen.memory] if self._memories.vary else []
        if "group" in see:
            columns.append(seen.group)
        if "parent" in see:
            columns.append(seen.parent)
        if "child" in see:
            columns.append(seen.child)
        gain = seen.child - seen.parent
        columns.append(gain if "gain" in see else np.sign(gain))
        examples, example_of = distinct(columns)

        def ask(example: int) -> None:
            self._ask(*(column.item(examples[example]) for column in seen))

        rows = self._situations.of([column[examples] for column in columns], len(examples), ask)
        by_generation: np.ndarray = rows[example_of]
        return by_generation

    def _ask(self, parent: Fitness, memory_number: int, child: Fitness, group: int) -> None:
        algorithm = self._algorithm
        memory = self._memories.values[memory_number]
        law = algorithm.update(parent, memory, child, group) if algorithm.update else {memory: 1.0}
        accept = algorithm.accept(parent, memory, child, group) if algorithm.accept else child >= parent
        cumulative = np.cumsum(list(law.values()))
        self._accept.append([float(accept)])
        self._cuts.append((cumulative[:-1] / cumulative[-1]).tolist())
        self._next_memory.append([self._memories.number(new) for new in law])


class _Children(NamedTuple):
    """The `flips` of all offspring of a round. The other arrays are of the child, at [generation]."""

    flips: Flips
    place: np.ndarray  # among all offspring
    summary: np.ndarray
    group: np.ndarray


class _Runs:
    def __init__(self, algorithm: Heuristic, batch: Batch) -> None:
        self.batch = batch
        self.block = Block()
        self.memories = _Memories(algorithm, batch)
        self.broods = _Broods(algorithm, batch, self.memories)
        self.decisions = _Decisions(algorithm, self.memories)
        batch.keep_best()

    def step(self, rows: np.ndarray) -> None:
        """One round."""
        batch = self.batch
        parent = batch.fitness(rows)
        memory = self.memories.of_run[rows]
        generation = self.broods.at(parent, memory)
        work = float(generation.work.sum())
        width = self.block.width(len(rows), work / len(rows))
        if len(rows) > 1 and work > _MOST_WORK:
            self.step(rows[: len(rows) // 2])
            self.step(rows[len(rows) // 2 :])
            return

        size = generation.offspring.sum(axis=1)
        children = self._children(rows, generation, size, width)
        seen = _Seen(
            parent=parent.repeat(width),
            memory=memory.repeat(width),
            child=batch.problem.fitness(children.summary),
            group=children.group,
        )
        accepted, next_memory = self.decisions.draw(batch.rng, seen)
        moves = accepted & (children.flips.counts[children.place] > 0)

        changes = moves | (next_memory != seen.memory)
        last, used = first_true(changes, width)
        cut = changes[last]
        changed = batch.pay(rows, used * size, cut)
        self.memories.of_run[rows[changed]] = next_memory[last[changed]]
        moved = changed[moves[last[changed]]]
        chosen = last[moved]
        batch.move(rows[moved], children.flips.of(children.place[chosen]), children.summary[chosen])
        self.block.adapt(cut)

    def _children(self, rows: np.ndarray, generation: _Generation, size: np.ndarray, width: int) -> _Children:
        """Draw `width` generations of `size` offspring for each run, and find the best in each."""
        batch = self.batch
        broods = generation.offspring.shape[1]
        brood = owners(generation.offspring.repeat(width, axis=0).ravel())  # counted across the round
        mutation = generation.mutation.repeat(width, axis=0).ravel()[brood]
        flips = self.broods.mutations.flips(batch.subsets, mutation)
        summary = batch.mutated(rows.repeat(size * width), flips)
        best = _fittest(batch, summary, size.repeat(width), by_lot=broods > 1)
        return _Children(flips, place=best, summary=summary[best], group=brood[best] % broods)


def _fittest(batch: Batch, summary: np.ndarray, sizes: np.ndarray, *, by_lot: bool) -> np.ndarray:
    """The place of a random one among the fittest offspring of each generation, given their `sizes`.

    The offspring of one brood are exchangeable, so there the last of them will do, and no lot is needed.
    """
    if len(summary) == len(sizes):
        return indices(len(sizes))
    ranks = batch.problem.ranks(summary)
    first = running_sum(sizes) - sizes
    if not by_lot:
        rank_and_place = (ranks << 32) + indices(len(ranks))
        return np.asarray(np.maximum.reduceat(rank_and_place, first) & (2**32 - 1))
    fittest = (ranks == np.maximum.reduceat(ranks, first).repeat(sizes)).nonzero()[0]
    bounds = fittest.searchsorted(np.append(first, len(ranks)))
    lot = (batch.rng.random(len(sizes)) * np.diff(bounds)).astype(np.intp)
    return np.asarray(fittest[bounds[:-1] + lot])
