"""The greedy (2+1) GAs.

The batch holds the better parent x, and offspring are flips relative to it. The other parent is y.

- If y is *tied* with x in fitness, it is kept as the positions in which it differs from x.
- If y is worse, x breeds *alone*, and y never breeds again. Its fitness and a 64-bit *fingerprint* of those
  positions are then enough to tell which offspring replace it or equal it.

A block holds up to the first new offspring that is as fit as x. Tied parents change within a few offspring
and x alone may wait long, so the two kinds of runs take turns, each with blocks of their own width.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .blocks import Block, first_true
from .errors import CannotRun
from .flips import Flips, bias, crossover, indices, running_sum, words
from .lockstep import Batch, ByLevel
from .operators import standard

_MOST_FREE = 10**6  # free offspring in a row, after which a run counts as stuck
_UNIFORM = bias(0.5)
# The chance to take a bit from y, if the parents drawn are (x, x), (x, y), (y, x) or (y, y). A bias cannot
# be 0, so the first is not used: that child is given no differences to take.
_BIAS_BY_DRAW = bias([1, 0.5, 0.5, 1])


@dataclass(frozen=True)
class GreedyGA:
    """`rate`: a number or a function of the fitness; by default (1+sqrt(5))/(2n), or 0.773581/n.

    >>> len(simulate.run(simulate.GreedyGA(), simulate.OneMax(50), 10, rng=1))
    10
    """

    rate: ByLevel | None = None
    modified: bool = False

    def advance(self, herd: Batch) -> None:
        batch = herd
        pairs = _Pairs(batch, self._rate(batch.n), self.modified)
        for rows in batch.rounds():
            alone = rows[~pairs.tied[rows]]
            if len(alone):
                pairs.mutate(alone)
            tied = batch.going(rows[pairs.tied[rows]])
            if len(tied):
                pairs.cross(tied)

    def _rate(self, n: int) -> ByLevel:
        if self.rate is not None:
            return self.rate
        flips = 0.773581 if self.modified else (1 + math.sqrt(5)) / 2
        return min(1, flips / n)


class _Offspring(NamedTuple):
    """The blocks of a round, end to end."""

    flips: Flips
    summary: np.ndarray
    fingerprint: np.ndarray


class _Pairs:
    """The parent y of each run: its `fitness`, its `fingerprint`, and whether it is `tied` with x.

    If it is, it differs from x in `distance[run]` positions, which are in `differing` from `run * n` on.
    """

    def __init__(self, batch: Batch, rate: ByLevel, modified: bool) -> None:
        self.batch = batch
        self.rate = rate
        self.modified = modified
        self.mutation = standard(batch, rate, "resample" if modified else "keep")
        self.alone_block = Block()
        self.tied_block = Block()
        # A fingerprint is the sum of these over a set of positions.
        self._random_words = batch.rng.integers(0, 2**64, batch.n, dtype=np.uint64)

        self.tied = np.zeros(batch.runs, bool)
        self.distance = np.zeros(batch.runs, np.intp)
        self.differing = np.empty(batch.runs * batch.n, np.intp)
        # Each run has made `_free` free offspring since its clock came to `_free_since`.
        self._free = np.zeros(batch.runs, np.int64)
        self._free_since = np.zeros(batch.runs, np.int64)
        self._draw_second_parents()

    def _draw_second_parents(self) -> None:
        """The batch has drawn one string for each run, and goes on with the better of the two."""
        batch = self.batch
        problem = batch.problem
        first = batch.bits
        second = problem.initial(batch.rng, batch.runs, batch.start)
        first_fitness = problem.fitness(batch.summary)
        second_fitness = problem.fitness(problem.summary(second))
        batch.begin(np.where((first_fitness < second_fitness)[:, None], second, first))

        owner, position = np.nonzero(first ^ second)
        differences = Flips.of_owners(owner, position, batch.runs)
        self.fitness = np.minimum(first_fitness, second_fitness)
        self.fingerprint = self._fingerprints(differences)
        self._remember(np.arange(batch.runs), differences, first_fitness == second_fitness)

    def mutate(self, rows: np.ndarray) -> None:
        """A block for runs in which x breeds alone."""
        batch = self.batch
        width = self.alone_block.width(len(rows), batch.problem.overhead + self.mutation.mean(rows))
        offspring = self._evaluated(rows.repeat(width), self.mutation.draw(rows, width))
        fitness = batch.problem.fitness(offspring.summary)
        of_x = batch.fitness(rows)
        accepted = fitness >= of_x.repeat(width)
        if not self.modified:  # only this GA makes copies of x
            accepted &= offspring.flips.counts > 0

        last, paid = first_true(accepted, width)
        if self.modified:
            self._refund_copies(rows, fitness, offspring.fingerprint, paid)
        cut = accepted[last]
        changed = batch.pay(rows, paid, cut)
        self._replace(rows[changed], of_x[changed], offspring, chosen=last[changed])
        self.alone_block.adapt(cut)

    def cross(self, rows: np.ndarray) -> None:
        """A block for runs with tied parents."""
        batch = self.batch
        distance = self.distance[rows]
        mean_distance = np.add.reduce(distance) / len(rows)
        weight = batch.problem.overhead + self.mutation.mean(rows) + mean_distance
        width = self.tied_block.width(len(rows), 2 * weight)  # each flip is drawn, and then merged
        run = rows.repeat(width)
        mutation = self.mutation.draw(rows, width)
        breed = self._breed_modified if self.modified else self._breed_plain
        offspring = self._evaluated(run, breed(run, distance.repeat(width), mutation))

        of_x = batch.fitness(rows)
        is_new = np.logical_and(offspring.flips.counts, offspring.fingerprint != self.fingerprint[run])
        accepted = is_new & (batch.problem.fitness(offspring.summary) >= of_x.repeat(width))
        last, paid = first_true(accepted, width)
        if self.modified:
            paid = running_sum(is_new.reshape(-1, width), axis=1, dtype=np.intp).take(last)
        cut = accepted[last]
        changed = batch.pay(rows, paid, cut)
        if not len(changed):
            self._stop_stuck(rows[paid == 0], width)
        self._replace(rows[changed], of_x[changed], offspring, chosen=last[changed])
        self.tied_block.adapt(cut)

    def _breed_plain(self, run: np.ndarray, distance: np.ndarray, mutation: Flips) -> Flips:
        """Two parents are drawn with replacement, crossed, and mutated. All arguments go by offspring."""
        draw = words(self.batch.rng, len(run), np.uint16) & 3
        crossed = self._crossover(run, distance * (draw > 0), _BIAS_BY_DRAW[draw])
        return crossed.then(mutation, self.batch.n)

    def _breed_modified(self, run: np.ndarray, distance: np.ndarray, mutation: Flips) -> Flips:
        """Each `mutation` flips a bit for sure. Only a copy of a parent needs that, so the other children
        get back their chance to stay as they are."""
        batch = self.batch
        crossed = self._crossover(run, distance, _UNIFORM)
        is_copy = np.minimum(crossed.counts, distance - crossed.counts) == 0
        rate = self.rate if isinstance(self.rate, int | float) else batch.by_level(self.rate, run)
        some_bit_flips = batch.rng.random(len(run)) >= (1.0 - rate) ** batch.n
        return crossed.then(mutation, batch.n, where=is_copy | some_bit_flips)

    def _crossover(self, run: np.ndarray, distance: np.ndarray, from_y: np.ndarray) -> Flips:
        end = run * self.batch.n + distance
        return crossover(self.batch.rng, self.differing, end=end, counts=distance, bias=from_y)

    def _evaluated(self, run: np.ndarray, flips: Flips) -> _Offspring:
        return _Offspring(flips, self.batch.mutated(run, flips), self._fingerprints(flips))

    def _fingerprints(self, flips: Flips) -> np.ndarray:
        return flips.totals(self._random_words.take(flips.position, mode="clip"))

    def _replace(self, rows: np.ndarray, of_x: np.ndarray, offspring: _Offspring, chosen: np.ndarray) -> None:
        """In each of the runs, the `chosen` offspring and x become the parents. `of_x` is the fitness of x.

        Of two tied parents a coin picks the one called x, so it is a random one that survives.
        """
        batch = self.batch
        flips = offspring.flips.of(chosen)
        summary = offspring.summary[chosen]
        tied = batch.problem.fitness(summary) == of_x
        self.fitness[rows] = of_x
        self.fingerprint[rows] = offspring.fingerprint[chosen]
        self._remember(rows, flips, tied)
        x_stays = tied & (batch.rng.random(len(rows)) < 0.5)
        batch.move(rows, flips, summary, unless=x_stays)

    def _remember(self, rows: np.ndarray, differences: Flips, tied: np.ndarray) -> None:
        self.tied[rows] = tied
        self.distance[rows] = differences.counts
        # Each run's differences move from where they begin among the flips to where its own room begins.
        shift = rows * self.batch.n + differences.counts - differences.ends()
        self.differing[shift[differences.owner] + indices(len(differences.owner))] = differences.position

    def _refund_copies(
        self, rows: np.ndarray, fitness: np.ndarray, fingerprint: np.ndarray, paid: np.ndarray
    ) -> None:
        """Take the offspring that equal y off the counts in `paid`, and bring y up to date.

        y changes within a block: it is always the latest of the fittest so far. So an offspring is a copy
        if it becomes y, and has the fingerprint of the y before.
        """
        # At [run, 0] is the old y, and the block follows.
        fitness = np.concatenate([self.fitness[rows][:, None], fitness.reshape(len(rows), -1)], axis=1)
        fingerprint = np.concatenate(
            [self.fingerprint[rows][:, None], fingerprint.reshape(len(rows), -1)], axis=1
        )
        width = fitness.shape[1]
        fitness_of_y = np.maximum.accumulate(fitness, axis=1)
        becomes_y = (fitness == fitness_of_y).ravel().nonzero()[0]
        fingerprint_of_y = fingerprint.take(becomes_y)

        last_y = becomes_y.searchsorted(np.arange(width - 1, fitness.size, width), side="right") - 1
        self.fitness[rows] = fitness_of_y[:, -1]
        self.fingerprint[rows] = fingerprint_of_y[last_y]

        copies = becomes_y[1:][fingerprint_of_y[1:] == fingerprint_of_y[:-1]]
        if len(copies):
            row, place = np.divmod(copies, width)
            was_counted = (place > 0) & (place <= paid[row])
            np.subtract.at(paid, row[was_counted], 1)
            self._stop_stuck(rows[paid == 0], width)

    def _stop_stuck(self, rows: np.ndarray, width: int) -> None:
        """These runs have made a block of only free offspring. End those that have long made no others."""
        if not len(rows):
            return
        batch = self.batch
        clock = batch.clock[rows]
        self._free[rows] = np.where(self._free_since[rows] == clock, self._free[rows], 0) + width
        self._free_since[rows] = clock
        stuck = rows[self._free[rows] > _MOST_FREE]
        if len(stuck):
            if batch.budget is None:
                raise CannotRun("a run makes only free copies for ever; use a rate below 1")
            batch.clock[stuck] = batch.budget
