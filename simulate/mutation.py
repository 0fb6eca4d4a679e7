"""The mutation-only algorithms.

In a round, each run draws a block of offspring of its current string, and uses the block as far as
a loop over single offspring would have seen the same. The rest is thrown away, whatever it holds.
"""

import math
from bisect import bisect_left
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from simulate.drift import best_flips
from simulate.flips import CountLaw, Flips, binomial, distinct
from simulate.herd import Herd, first_true
from simulate.problems import LeadingOnes, Linear, OneMax

Counts = Callable[[np.ndarray], np.ndarray]


@dataclass(frozen=True)
class RLS:
    """`flips`: a number, a law such as `{1: 0.9, 3: 0.1}`, a function of the fitness, or "opt"."""

    flips: Any = 1
    offspring: int = 1

    def advance(self, herd: Herd) -> None:
        if self.flips == "opt":
            best = best_flips(herd.problem)
            if isinstance(herd.problem, OneMax):  # once one flip is best, it stays so
                herd.pause = bisect_left(
                    range(herd.n), True, key=lambda ones: best.at(ones) == 1, lo=(herd.n + 1) // 2
                )
            _evolve(herd, lambda rows: best(herd.bits, herd.summary, rows), None, self.offspring)
            herd.pause = math.inf
            return RLS(1, self.offspring).advance(herd)
        if callable(self.flips):
            return _evolve(herd, lambda rows: herd.by_level(self.flips, rows), None, self.offspring)
        law = self.flips if isinstance(self.flips, Mapping) else {self.flips: 1}
        if not 0 <= min(law) <= max(law) <= herd.n:
            raise ValueError(f"the number of flips must lie in 0..{herd.n}")
        weights = np.bincount(list(law), [float(weight) for weight in law.values()])
        _evolve(herd, CountLaw(weights), None, self.offspring)


@dataclass(frozen=True)
class EA:
    """`rate`: a number (default 1/n) or a function of the fitness. `zero_flips`: keep, resample or shift."""

    rate: Any = None
    zero_flips: str = "keep"
    offspring: int = 1

    def advance(self, herd: Herd) -> None:
        if self.zero_flips not in ("keep", "resample", "shift"):
            raise ValueError("zero_flips must be 'keep', 'resample' or 'shift'")
        rate = 1 / herd.n if self.rate is None else self.rate
        if callable(rate) or isinstance(rate, Mapping):
            return _evolve(herd, lambda rows: herd.by_level(rate, rows), self.zero_flips, self.offspring)
        if not 0 <= rate <= 1:
            raise ValueError("the rate must lie in [0, 1]")
        _evolve(herd, CountLaw.binomial(herd.n, float(rate), self.zero_flips), None, self.offspring)


def _evolve(herd: Herd, law: CountLaw | Counts, zero_flips: str | None, offspring: int) -> None:
    """`law` is fixed, or gives each run its number of flips, or its rate if `zero_flips` is set."""
    n, rng, problem = herd.n, herd.rng, herd.problem
    marks = np.zeros(0, np.int32)
    if isinstance(law, CountLaw) and isinstance(problem, OneMax | Linear) and offspring == 1:
        marks = np.full(herd.bits.size, 2**30, np.int32)
    for rows in herd.rounds():
        if isinstance(law, CountLaw):
            width = herd.width(rows, max(law.mean / 2, 1) * offspring)
            counts = law.draw(rng, len(rows) * width * offspring)
        else:
            each = law(rows)
            width = herd.width(rows, max(each.mean() * (n if zero_flips else 1) / 2, 1) * offspring)
            each = each.repeat(width * offspring)
            counts = binomial(rng, n, each, zero_flips == "resample") if zero_flips else each.astype(np.intp)
            counts = np.maximum(counts, int(zero_flips == "shift"))
        flips = distinct(rng, n, counts)
        if len(marks):
            _until_overlap(herd, rows, width, flips, marks)
        elif isinstance(problem, LeadingOnes) and offspring == 1:
            _until_improvement(herd, problem, rows, width, flips)
        else:
            _until_change(herd, rows, width, flips, offspring)


def _until_change(herd: Herd, rows: np.ndarray, width: int, flips: Flips, offspring: int) -> None:
    """On any problem, a block holds up to the first generation that replaces the string."""
    summary, parent = herd.mutated(rows.repeat(width * offspring), flips), herd.fitness(rows)
    fitness = herd.problem.fitness(summary)
    # Siblings are exchangeable, so the first of the best is a uniformly random one of them.
    best = fitness.reshape(-1, offspring).argmax(axis=1) + np.arange(0, len(fitness), offspring)
    best = best.reshape(-1, width)
    column, changed = first_true((fitness[best] >= parent[:, None]) & (flips.counts[best] > 0))
    herd.clock[rows] += (column + 1) * offspring
    chosen = best[changed, column[changed]]
    herd.move(rows[changed], flips.of(chosen), summary[chosen])
    herd.improved(rows[changed][fitness[chosen] > parent[changed]])
    herd.adapt(changed, 0.75)


def _until_improvement(herd: Herd, problem: LeadingOnes, rows: np.ndarray, width: int, flips: Flips) -> None:
    """On LeadingOnes, moves behind the first zero are all accepted and do not affect one another."""
    first, level = problem.earliest(flips).reshape(-1, width), herd.summary[rows, None]
    column, better = first_true(first == level)
    accepted = (first >= level) & (np.arange(width) <= column[:, None])
    used = np.flatnonzero(accepted.ravel().take(flips.owner))
    cell = (rows * herd.n).repeat(width).take(flips.owner.take(used)) + flips.position.take(used)
    np.add.at(herd.bits.ravel(), cell, np.uint8(1))
    herd.bits.ravel()[cell] &= 1
    herd.clock[rows] += column + 1
    herd.summary[rows[better]] = problem.summary(herd.bits[rows[better]])
    herd.improved(rows[better])
    herd.adapt(better, 0.4)


def _until_overlap(herd: Herd, rows: np.ndarray, width: int, flips: Flips, marks: np.ndarray) -> None:
    """On a linear function, an offspring gains the same until an accepted one shares a bit with it."""
    problem: Any = herd.problem
    cell = (rows * herd.n).repeat(width).take(flips.owner) + flips.position
    gain = problem.change(herd.bits, cell, flips)
    taken = np.flatnonzero((gain >= 0).take(flips.owner))
    taken_cell, taker = cell[taken], flips.owner[taken]
    np.minimum.at(marks, taken_cell, taker.astype(np.int32))
    stale = flips.owner[marks.take(cell) < flips.owner]
    marks[taken_cell] = 2**30
    begin = np.arange(len(rows)) * width
    end = begin + width
    np.minimum.at(end, stale // width, stale)
    herd.adapt(overlapped := end < begin + width, 0.35)

    better = np.flatnonzero(gain > 0)
    better = better[better < end[better // width]]
    row, running = better // width, np.append(0, gain[better].cumsum()).astype(gain.dtype)
    fitness = herd.summary[rows[row]] + (running[1:] - running[row.searchsorted(row)])
    arrived = fitness >= herd.target
    np.minimum.at(end, row[arrived], better[arrived] + 1)
    counted = better < end[row]
    row, fitness = row[counted], fitness[counted]
    herd.improved(rows[row], herd.clock[rows[row]] + better[counted] - begin[row] + 1, fitness)
    np.maximum.at(herd.summary, rows[row], fitness)
    herd.bits.ravel()[taken_cell[taker < end[taker // width]]] ^= 1
    herd.clock[rows] += end - begin

    # The overlapping offspring was singled out for its bits, so to drop it would bias the run.
    overlapped &= herd.summary[rows] < herd.target
    if overlapped.any():
        rows, flips = rows[overlapped], flips.of(end[overlapped])
        gain = problem.change(herd.bits, cell := rows[flips.owner] * herd.n + flips.position, flips)
        herd.bits.ravel()[cell[(gain >= 0)[flips.owner]]] ^= 1
        herd.summary[rows] += gain * (gain > 0)
        herd.clock[rows] += 1
        herd.improved(rows[gain > 0])
