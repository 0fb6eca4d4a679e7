"""How far a block of mutants holds, and what it does to the runs.

A *rule* is given the `flips` of `width` generations for each of the `rows`. It advances those runs, and says
for each whether its block was cut. A *cell* is the index of a bit in all strings of the batch, end to end.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .blocks import first_true
from .counts import CountLaw
from .flips import Flips, running_sum
from .lockstep import Batch
from .problems import Additive, LeadingOnes, OneMax

Rule = Callable[[Batch, np.ndarray, int, Flips], np.ndarray]

_NOBODY = 2**30  # later than any offspring of a round


def until_change(batch: Batch, rows: np.ndarray, width: int, flips: Flips) -> np.ndarray:
    """On any problem, a block holds up to the first generation that replaces the string."""
    offspring = len(flips.counts) // (len(rows) * width)
    summary = batch.mutated(rows.repeat(width * offspring), flips)
    fitness = batch.problem.fitness(summary)
    flipped = flips.counts
    best = np.arange(0, len(fitness), offspring)
    if offspring > 1:  # siblings are exchangeable, so the first of the best is a uniformly random one
        best += fitness.reshape(-1, offspring).argmax(axis=1)
        fitness = fitness[best]
        flipped = flipped[best]

    replaces = (fitness >= batch.fitness(rows).repeat(width)) & (flipped > 0)
    last, used = first_true(replaces, width)
    cut: np.ndarray = replaces[last]
    changed = batch.pay(rows, used * offspring, cut)
    chosen = best[last[changed]]
    batch.move(rows[changed], flips.of(chosen), summary[chosen])
    return cut


def until_improvement(batch: Batch, rows: np.ndarray, width: int, flips: Flips) -> np.ndarray:
    """On LeadingOnes, a block of single offspring holds up to the first that flips the first zero and no bit
    before. Moves behind that zero are all accepted, and do not affect one another."""
    problem = batch.problem
    assert isinstance(problem, LeadingOnes)
    first_flip = problem.earliest(flips).reshape(-1, width)
    first_zero = batch.summary[rows, None]
    improves = (first_flip == first_zero).ravel()
    last, needed = first_true(improves, width)
    cut: np.ndarray = improves[last]
    used = np.minimum(needed, batch.left(rows, width))

    accepted = (first_flip >= first_zero) & (np.arange(width) < used[:, None])
    taken = flips.spread(accepted.ravel()).nonzero()[0]
    cell = (rows * batch.n).repeat(width).take(flips.owner.take(taken)) + flips.position.take(taken)
    np.add.at(batch.bits.ravel(), cell, np.uint8(1))  # a bit may flip several times, so count modulo 2
    batch.bits &= 1
    batch.clock[rows] += used

    better = rows[cut & (used == needed)]
    level = problem.summary(batch.bits[better])
    batch.summary[better] = level
    batch.record.note(better, batch.clock[better], level)
    return cut


class _Spans(NamedTuple):
    """The block of row r has `width` offspring, and holds for those at `begin[r]:end[r]`."""

    begin: np.ndarray
    end: np.ndarray
    width: int


class UntilOverlap:
    """On a linear function, an offspring gains the same whatever was accepted before it, unless one of those
    flipped one of its bits. So a block of single offspring holds up to the first such *overlap*."""

    def __init__(self, batch: Batch, law: CountLaw) -> None:
        # This goes by the law: to go by the flips of a block would favour some blocks over others.
        self._single_flips = isinstance(batch.problem, OneMax) and law.most <= 1
        # For each cell, the first offspring of the round that flips it and is no worse.
        self._first_taker = np.full(batch.bits.size, _NOBODY, np.int32)

    def __call__(self, batch: Batch, rows: np.ndarray, width: int, flips: Flips) -> np.ndarray:
        problem = batch.problem
        assert isinstance(problem, Additive)
        cell = flips.spread((rows * batch.n).repeat(width))
        cell += flips.position
        gain = problem.change(batch.bits, cell, flips)
        taken = flips.spread(gain >= 0).nonzero()[0]
        taken_cell = cell[taken]
        taker = flips.owner[taken]

        # End each block at its first overlap.
        begin = np.arange(0, len(gain), width)
        allowed = batch.left(rows, width)
        end = begin + allowed
        np.minimum.at(self._first_taker, taken_cell, taker.astype(np.int32))
        if self._single_flips:  # an overlap only undoes a gain: it is rejected, and the block goes on
            gain[taker[self._first_taker[taken_cell] < taker]] = -1
        else:
            overlapping = flips.owner.compress(self._first_taker.take(cell, mode="clip") < flips.owner)
            np.minimum.at(end, overlapping // width, overlapping)
        self._first_taker[taken_cell] = _NOBODY
        cut: np.ndarray = end < begin + allowed

        # Accept what comes before.
        end = _climb(batch, rows, gain, _Spans(begin, end, width))
        in_time = taker < end[taker // width]
        batch.bits.ravel()[taken_cell.compress(in_time)] ^= 1  # a cell that is listed twice flips once

        # The overlapping offspring was singled out for its bits, so to drop it would bias the run.
        again = (cut & (batch.summary[rows] < batch.target)).nonzero()[0]
        if len(again):
            _try_one(batch, rows[again], flips.of(end[again]))
        return cut


def _try_one(batch: Batch, rows: np.ndarray, flips: Flips) -> None:
    """One offspring for each run, on its current string."""
    summary = batch.mutated(rows, flips)
    batch.clock[rows] += 1
    batch.move(rows, flips, summary, unless=summary < batch.summary[rows])


def _climb(batch: Batch, rows: np.ndarray, gain: np.ndarray, spans: _Spans) -> np.ndarray:
    """Bring the clocks, the summaries and the record up to the end of the spans, or to the target if a run
    reaches it before. Gives where each run ended. `gain` is at [offspring]."""
    begin, end, width = spans
    better = (gain > 0).nonzero()[0]
    better = better.compress(better < end[better // width])
    row = better // width

    # One running sum over all gains serves every run, from its own `base`.
    zero = gain[:1] * 0  # in the type of the gains
    gained = running_sum(np.concatenate([zero, gain[better]]))
    base = batch.summary[rows] - gained[better.searchsorted(begin)]
    fitness = base[row] + gained[1:]
    time = (batch.clock[rows] - begin + 1)[row] + better

    arrived = (fitness >= batch.target).nonzero()[0]
    if len(arrived):
        end = end.copy()
        np.minimum.at(end, row[arrived], better[arrived] + 1)
        counted = better < end[row]
        batch.record.note(rows[row[counted]], time[counted], fitness[counted])
    else:
        batch.record.note(rows[row], time, fitness)
    batch.summary[rows] = base + gained[better.searchsorted(end)]
    batch.clock[rows] += end - begin
    return end
