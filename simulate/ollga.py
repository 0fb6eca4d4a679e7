"""The (1+(λ,λ)) GAs, one generation of every run in a round."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from simulate.flips import binomial, distinct
from simulate.herd import Herd


def _first_best(fitness: np.ndarray, group: np.ndarray, begin: np.ndarray) -> np.ndarray:
    """In each group, the first of the fittest: a uniformly random one if members are exchangeable."""
    best = np.flatnonzero(fitness == np.maximum.reduceat(fitness, begin)[group])
    return np.asarray(best[best.searchsorted(begin)])


@dataclass(frozen=True)
class OLLGA:
    """`lam`: a number, a function of the fitness, or None to adjust it with the strength `factor`.

    With `halves="doubles"`, four failures from 1 give (factor**0.25)**4 as doubles compute it, which
    can fall just short of a half; with "up" they give `factor` itself.
    """

    lam: Any = None
    factor: float = 1.5
    keep_mutant: bool = False
    modified: bool = False
    halves: str = "doubles"

    def advance(self, herd: Herd) -> None:
        n, rng, fitness_of = herd.n, herd.rng, herd.problem.fitness
        extra, factor = int(self.keep_mutant or self.modified), float(self.factor)
        # An adjusted λ is factor^(steps/4) times 1 or n, whichever bound it touched last.
        steps, capped = np.zeros(len(herd.clock), int), np.zeros(len(herd.clock), bool)
        for rows in herd.rounds():
            if self.lam is None:
                k, high = steps[rows], capped[rows]
                lam = np.where(high, n / factor ** (-k / 4), factor ** (k / 4))
                steps[rows], capped[rows] = k * ((lam > 1) & (lam < n)), (lam >= n) | (high & (lam > 1))
                lam = lam.clip(1, n)
                if self.halves == "doubles":
                    lam = np.where(capped[rows], lam, np.minimum((factor**0.25) ** steps[rows], n))
            elif not np.all(((lam := herd.by_level(self.lam, rows)) >= 1) & (lam <= n)):
                raise ValueError(f"lambda must lie in [1, {n}]")
            size, each = (lam + 0.5).astype(np.intp), np.arange(len(rows))
            length = binomial(rng, n, lam / n, self.modified)

            group = each.repeat(size)
            mutants = distinct(rng, n, length[group])
            best = _first_best(fitness_of(herd.mutated(rows[group], mutants)), group, size.cumsum() - size)

            group, begin = each.repeat(size + extra), (size + extra).cumsum() - size - extra
            keep = (1 / lam)[group]
            if extra:  # the mutant competes from a random place among the offspring
                keep[begin + (rng.random(len(rows)) * (size + 1)).astype(np.intp)] = 1
            children = mutants.of(best[group]).crossed(rng, keep)
            summary = herd.mutated(rows[group], children)
            fitness, parent = fitness_of(summary), herd.fitness(rows)
            best = _first_best(fitness, group, begin)

            paid = size
            if self.modified:
                new = (children.counts > 0) & (children.counts < length[group])
                paid = np.bincount(group[new], minlength=len(rows))
            herd.clock[rows] += size + paid
            accepted, better = fitness[best] >= parent, fitness[best] > parent
            herd.move(rows[accepted], children.of(best[accepted]), summary[best[accepted]])
            herd.improved(rows[better])
            steps[rows] += 1 - 5 * better
