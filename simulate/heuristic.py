"""Any algorithm with one parent that mutates, selects and remembers.

A block holds up to the first generation that changes the string or the memory. The functions of a
definition are asked once for each situation, and their answers go into tables.
"""

from collections.abc import Callable, Collection, Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .blocks import Block, first_true
from .counts import Mutations
from .errors import CannotRun
from .flips import indices, owners, running_sum
from .lockstep import Batch
from .problems import Fitness

MOST_OFFSPRING = 10**7  # in one generation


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
    """`broods(parent, memory)` makes a generation, whose best offspring is the child. Given (parent,
    memory, child, group), with the fitness of both, `accept` is the chance that the child replaces the
    parent, by default unless it is worse, and `update` is the law of the next memory. `memory` is the first
    one, or a law from which each run draws its own.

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


class _Table:
    """Numbers for rows of keys. A key gets the next number when `ask(entry)` has been called for it."""

    def __init__(self) -> None:
        self.numbers: dict[tuple[object, ...], int] = {}

    def __call__(self, columns: list[np.ndarray], size: int, ask: Callable[[int], None]) -> np.ndarray:
        keys = list(zip(*(column.tolist() for column in columns))) if columns else [()]
        found = list(map(self.numbers.get, keys))
        for at in [at for at, number in enumerate(found) if number is None] if None in found else ():
            if keys[at] not in self.numbers:
                ask(at)
                self.numbers[keys[at]] = len(self.numbers)
            found[at] = self.numbers[keys[at]]
        return np.array(found) if columns else np.zeros(size, np.intp)


class _Grown:
    """Arrays with a row for each answer of a table, which grow along with it."""

    def __init__(self, *fillers: float) -> None:
        self.fillers, self.size = fillers, 0
        self.arrays = [np.full((1, 1), filler) for filler in fillers]

    def append(self, *rows: Sequence[float]) -> None:
        for i, (row, filler) in enumerate(zip(rows, self.fillers)):
            height, width = self.arrays[i].shape
            if self.size == height or len(row) > width:
                more = (0, height * (self.size == height)), (0, max(len(row) - width, 0))
                self.arrays[i] = np.pad(self.arrays[i], more, constant_values=filler)
            self.arrays[i][self.size, : len(row)] = row
        self.size += 1


class _Runs:
    def __init__(self, algorithm: Heuristic, batch: Batch) -> None:
        self.algorithm, self.batch, self.block = algorithm, batch, Block()
        first = algorithm.memory if isinstance(algorithm.memory, Mapping) else {algorithm.memory: 1.0}
        self.memories = list(first)
        self.number = {memory: number for number, memory in enumerate(first)}
        self.memory = np.zeros(len(batch.clock), np.intp)  # of each run, as its number
        if len(first) > 1:
            chances = np.array(list(first.values()))
            self.memory[:] = batch.rng.choice(len(first), len(self.memory), p=chances / chances.sum())
        self.remembers = algorithm.update is not None or len(first) > 1
        self.mutations = Mutations(batch.n)
        self.situations, self.verdicts = _Table(), _Table()
        self.broods, self.decisions = _Grown(0, 0, 0.0), _Grown(0.0, 2.0, 0)
        batch.keep_best()

    def _ask_broods(self, parent: Fitness, memory: int) -> None:
        """Into the table: the offspring and the mutation of each brood, and the flips of a generation."""
        broods = self.algorithm.broods(parent, self.memories[memory])
        if not 0 < sum(brood.offspring for brood in broods) <= MOST_OFFSPRING:
            raise CannotRun(
                f"a generation must have 1 to {MOST_OFFSPRING:,} offspring; stop the runs with a budget"
            )
        kinds = [self.mutations.number(brood.law, brood.zero_flips) for brood in broods]
        work = sum(
            b.offspring * (self.batch.problem.overhead + self.mutations.means[k])
            for b, k in zip(broods, kinds)
        )
        self.broods.append([brood.offspring for brood in broods], kinds, [work])

    def _ask_verdict(self, parent: Fitness, memory: int, child: Fitness, group: int) -> None:
        """Into the table: the chance of acceptance, and the cuts and the values of the next memory."""
        algorithm, seen = self.algorithm, (parent, self.memories[memory], child, group)
        law = algorithm.update(*seen) if algorithm.update else {seen[1]: 1.0}
        for new in law:
            if self.number.setdefault(new, len(self.memories)) == len(self.memories):
                self.memories.append(new)
        cuts = np.cumsum(list(law.values()))
        accept = algorithm.accept(*seen) if algorithm.accept else float(child >= parent)
        self.decisions.append([accept], (cuts[:-1] / cuts[-1]).tolist(), [self.number[new] for new in law])

    def _decide(
        self, parent: np.ndarray, memory: np.ndarray, child: np.ndarray, group: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """For each generation: whether the child is accepted, and the next memory."""
        see, rng, gain = self.algorithm.see, self.batch.rng, child - parent
        columns = [memory] * self.remembers + [group] * ("group" in see) + [parent] * ("parent" in see)
        columns += [child] * ("child" in see) + [gain if "gain" in see else np.sign(gain)]
        example, back = _distinct(columns)

        def ask(at: int) -> None:
            self._ask_verdict(*(column.item(example[at]) for column in (parent, memory, child, group)))

        row = self.verdicts([column[example] for column in columns], len(example), ask)[back]
        accept, cuts, following = self.decisions.arrays
        choice = (rng.random((len(row), 1)) >= cuts[row]).sum(axis=1) if following.shape[1] > 1 else 0
        return rng.random(len(row)) < accept[row, 0], following[row, choice]

    def step(self, rows: np.ndarray) -> None:
        batch, parent, memory = self.batch, self.batch.fitness(rows), self.memory[rows]
        columns = [parent] * self.algorithm.by_parent + [memory] * self.remembers
        situation = self.situations(
            columns, len(rows), lambda at: self._ask_broods(parent.item(at), memory.item(at))
        )
        counts, kinds, work = (array[situation] for array in self.broods.arrays)
        width, size = self.block.width(len(rows), float(work.sum()) / len(rows)), counts.sum(axis=1)
        if len(rows) > 1 and work.sum() > 2**22:  # large generations take turns
            self.step(rows[: len(rows) // 2])
            return self.step(rows[len(rows) // 2 :])

        counts, kinds, sizes = counts.repeat(width, axis=0), kinds.repeat(width, axis=0), size.repeat(width)
        brood = owners(counts.ravel())
        flips = self.mutations.flips(batch.subsets, kinds.ravel()[brood])
        summary = batch.mutated(rows.repeat(size * width), flips)
        best = _best(batch, summary, sizes, counts.shape[1] > 1)
        summary, group = summary[best], brood[best] % counts.shape[1]
        memories = memory.repeat(width)
        accepted, following = self._decide(
            parent.repeat(width), memories, batch.problem.fitness(summary), group
        )

        accepted &= flips.counts[best] > 0
        last, used = first_true(changes := accepted | (following != memories), width)
        changed = batch.pay(rows, used * size, cut := changes[last])
        self.memory[rows[changed]] = following[last[changed]]
        moved = changed[accepted[last[changed]]]
        batch.move(rows[moved], flips.of(best[last[moved]]), summary[last[moved]])
        self.block.adapt(cut)


def _best(batch: Batch, summary: np.ndarray, sizes: np.ndarray, by_lot: bool) -> np.ndarray:
    """The fittest offspring of each generation. In one brood, the last of them is as good as a random one."""
    if len(summary) == len(sizes):
        return indices(len(sizes))
    ranks, first = batch.problem.ranks(summary), running_sum(sizes) - sizes
    if not by_lot:
        return np.asarray(np.maximum.reduceat((ranks << 32) + indices(len(ranks)), first) & (2**32 - 1))
    fittest = (ranks == np.maximum.reduceat(ranks, first).repeat(sizes)).nonzero()[0]
    begin = fittest.searchsorted(np.append(first, len(ranks)))
    return np.asarray(fittest[begin[:-1] + (batch.rng.random(len(sizes)) * np.diff(begin)).astype(np.intp)])


def _distinct(columns: list[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """Some entries that hold every distinct row, and for each entry which of those it equals."""
    size = len(columns[0])
    if size > 150 and all(column.dtype.kind == "i" for column in columns):
        key, width = np.zeros(size, np.intp), 1
        for column in columns:
            low = int(column.min())
            span = int(column.max()) - low + 1
            key, width = key * span + (column - low), width * span
        if width < 20 * size:
            entry = np.full(width, -1)
            entry[key] = indices(size)
            return entry[entry >= 0], (np.cumsum(entry >= 0) - 1)[key]
    return indices(size), indices(size)
