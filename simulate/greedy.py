"""The greedy (2+1) GAs.

The herd holds the better parent x, and offspring are flips relative to it. A *tied* parent is kept
as its differences from x. A worse one never breeds again, so its fitness and a 64-bit fingerprint
of those differences are enough to tell which offspring replace it or equal it. A block holds up to
the first new offspring that is as fit as x.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from simulate.flips import CountLaw, Flips, binomial, distinct
from simulate.herd import Herd, first_true

_MOST_FREE = 10**6  # free offspring in a row, after which a run counts as stuck


@dataclass(frozen=True)
class GreedyGA:
    """`rate`: a number or a function of the fitness; by default (1+sqrt(5))/(2n), or 0.773581/n."""

    rate: Any = None
    modified: bool = False

    def advance(self, herd: Herd) -> None:
        n, rng, fitness_of, runs = herd.n, herd.rng, herd.problem.fitness, len(herd.clock)
        rate = self.rate
        if rate is None:
            rate = min(1, (0.773581 if self.modified else (1 + math.sqrt(5)) / 2) / n)
        fixed = isinstance(rate, int | float)
        laws = [CountLaw.binomial(n, rate, "resample" if self.modified else "keep")] if fixed else []
        stamp = rng.integers(0, 2**64, n, dtype=np.uint64)

        second = herd.problem.initial(rng, runs, herd.start)
        other, owner, position = herd.problem.summary(second), *np.nonzero(herd.bits ^ second)
        swap = fitness_of(other) > fitness_of(herd.summary)
        herd.bits[swap], herd.summary[swap], other[swap] = second[swap], other[swap], herd.summary[swap]
        print_of_other = Flips(np.bincount(owner, minlength=runs), owner, position).totals(stamp[position])
        free = np.zeros(runs, np.int64)
        for rows in herd.rounds():
            # Swapping tied parents at random lets the offspring always replace the other one.
            tied = np.zeros(runs, bool)
            tied[rows] = fitness_of(other[rows]) == (parent := herd.fitness(rows))
            owner, position = owner[still := tied[owner]], position[still]
            apart = Flips(np.bincount(owner, minlength=runs), owner, position)
            swap = tied & (rng.random(runs) < 0.5)
            herd.bits[owner[turned := swap[owner]], position[turned]] ^= 1
            herd.summary[swap], other[swap] = other[swap], herd.summary[swap]

            rates = None if fixed else herd.by_level(rate, rows)
            usual = laws[0].mean if rates is None else n * rates.mean()
            width = herd.width(rows, (usual + len(owner) / len(rows)) / 2)
            run = rows.repeat(width)
            keep = np.full(len(run), 0.5) if self.modified else rng.integers(0, 2, (2, len(run))).sum(0) / 2
            crossed = apart.crossed(rng, run, keep)
            each = None if rates is None else rates.repeat(width)
            counts = laws[0].draw(rng, len(run)) if each is None else binomial(rng, n, each, self.modified)
            if self.modified:
                new = np.flatnonzero((crossed.counts > 0) & (crossed.counts < apart.counts[run]))
                counts[new] = rng.binomial(n, rate if each is None else each[new], len(new))
            flips = distinct(rng, n, counts).then(crossed, n)
            summary, prints = herd.mutated(run, flips), flips.totals(stamp[flips.position])
            fitness, index = fitness_of(summary).reshape(-1, width), np.arange(len(run)).reshape(-1, width)

            # Before each offspring, the worse parent is the latest of the fittest so far.
            moved = (flips.counts > 0).reshape(-1, width)
            worse = fitness_of(other[rows])[:, None]
            bar = np.maximum.accumulate(np.hstack([worse, np.where(moved, fitness, worse)]), axis=1)
            fit = moved & (fitness >= bar[:, :-1])
            latest = np.maximum.accumulate(np.where(fit & (fitness < parent[:, None]), index, -1), axis=1)
            after = np.where(latest < 0, print_of_other[rows, None], prints[latest])
            fresh = moved & (prints[index] != np.hstack([print_of_other[rows, None], after[:, :-1]]))
            column, hit = first_true(fresh & (fitness >= parent[:, None]))
            last = np.arange(len(rows)), column
            paid = fresh.cumsum(axis=1)[last] if self.modified else column + 1
            herd.clock[rows] += paid
            free[rows] = (free[rows] + width) * (paid == 0)
            if free.max() > _MOST_FREE:
                if math.isinf(herd.budget):
                    raise ValueError("a run makes only free copies for ever; use a rate below 1")
                herd.clock[free > _MOST_FREE], free[free > _MOST_FREE] = herd.budget, 0

            chosen = np.where(hit, index[last], latest[last])
            changed, chosen = rows[chosen >= 0], chosen[chosen >= 0]
            other[changed], print_of_other[changed] = summary[chosen], prints[chosen]
            winners, taken = rows[hit], flips.of(index[last][hit])
            better = fitness[last][hit] > parent[hit]
            up, risen = better[taken.owner], winners[better]
            herd.bits[winners[taken.owner[up]], taken.position[up]] ^= 1
            herd.summary[risen], other[risen] = other[risen], herd.summary[risen]
            herd.improved(risen)
            tied[winners] = False
            owner = np.concatenate([owner[still := tied[owner]], winners[taken.owner[~up]]])
            order = owner.argsort(kind="stable")
            owner, position = owner[order], np.concatenate([position[still], taken.position[~up]])[order]
            herd.adapt(hit, 0.93)
