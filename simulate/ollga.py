"""The (1+(λ,λ)) GAs, one generation of every run in a round."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from simulate.flips import binomial, distinct
from simulate.herd import Herd


def _first_best(fitness: np.ndarray, group: np.ndarray, begin: np.ndarray) -> np.ndarray:
    """In each group, the first of the fittest: a uniformly random one if members are exchangeable."""
    best = np.flatnonzero(fitness == np.maximum.reduceat(fitness, begin)[group])
    return np.asarray(best[best.searchsorted(begin)])


class _Ladder:
    """An adjusted λ is factor^(k/4) times the bound that it touched last: the rungs from 1 come
    first, then those from n. `after[success, rung]` is the next one."""

    def __init__(self, n: int, factor: float, halves: str) -> None:
        count = math.ceil(4 * math.log(n) / math.log(factor) - 1e-9) if factor > 1 else 0
        if count > 10**7:
            raise ValueError("the factor is too close to 1; use 1 itself, or at least 1.0001")
        k, cap = np.arange(max(count, 1)), count
        rising = (factor**0.25) ** k if halves == "doubles" else factor ** (k / 4)
        self.value = np.concatenate([rising, n / factor ** (k / 4)])
        failure = np.concatenate([np.minimum(k + 1, cap), cap + np.maximum(k - 1, 0)])
        success = np.concatenate([np.maximum(k - 4, 0), np.where(k + 4 < count, cap + k + 4, 0)])
        self.after = np.stack([failure, success])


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
        extra, ladder = int(self.keep_mutant or self.modified), _Ladder(n, float(self.factor), self.halves)
        rung = np.zeros(len(herd.clock), np.intp)
        for rows in herd.rounds():
            lam = ladder.value[rung[rows]] if self.lam is None else herd.by_level(self.lam, rows)
            if self.lam is not None and not np.all((lam >= 1) & (lam <= n)):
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
            children = mutants.of(best).crossed(rng, group, keep)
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
            rung[rows] = ladder.after[better.view(np.int8), rung[rows]]
