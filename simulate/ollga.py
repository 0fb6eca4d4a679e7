"""The (1+(λ,λ)) GAs.

A block is a few generations, each drawn with the λ that it has if all before it fail. It holds up
to the first one that replaces the string.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from simulate.blocks import Block
from simulate.counts import Binomials, binomial
from simulate.flips import Flips, crossover, owners, running_sum
from simulate.herd import Herd

_LONGEST = 100  # generations in a block


class _Ladder:
    """An adjusted λ is factor^(k/4) times the bound that it touched last: the rungs from 1 come
    first, then those from n. Both sets ascend to n, which is repeated, so that within a block of at
    most `longest` generations a failure always goes one up. `after[success, rung]` is the next one."""

    def __init__(self, n: int, factor: float, halves: str) -> None:
        count = math.ceil(4 * math.log(n) / math.log(factor) - 1e-9) if factor > 1 else 0
        if count > 10**7:
            raise ValueError("the factor is too close to 1; use 1 itself, or at least 1.0001")
        self.longest = min(1 + int(4 / math.log2(factor)), _LONGEST) if count else _LONGEST  # λ may double
        k, top = np.arange(count + self.longest), n if count else 1
        below, second = k[:count], len(k)
        rising = (factor**0.25) ** below if halves == "doubles" else factor ** (below / 4)
        tops = np.full(self.longest, top)
        self.value = np.concatenate([rising, tops, n / factor ** ((count - below) / 4), tops])
        failure, down = np.minimum(k + 1, count), np.minimum(k, count) - 4
        from_n = np.where(down > 0, second + down, 0)
        from_one = np.where(k < count, np.maximum(down, 0), from_n)
        self.after = np.array([np.append(failure, second + failure), np.append(from_one, from_n)])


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
        n, problem = herd.n, herd.problem
        ladder = _Ladder(n, float(self.factor) if self.lam is None else 1, self.halves)
        lengths = Binomials(n, ladder.value / n, self.modified)
        rung, block = np.zeros(len(herd.clock), np.intp), Block()
        for rows in herd.rounds():
            start = rung[rows]
            lam = ladder.value[start] if self.lam is None else self._given(herd, rows)
            # A generation costs about as much as (λ + overhead)^2 flips.
            width = block.allowance(len(rows), 9) / np.square(lam + (1 + problem.overhead))
            width = np.ceil(np.minimum(width, ladder.longest)).astype(np.intp)
            row, end = owners(width), running_sum(width)
            run, begin = rows[row], end - width
            rungs = (start - begin)[row] + np.arange(len(row))
            if self.lam is None:
                lam, length = ladder.value[rungs], lengths.draw(herd.rng, rungs)
            else:
                lam, length = lam[row], binomial(herd.rng, n, lam[row] / n, self.modified)
            children, best, summary, paid = self._generations(herd, run, lam, length)

            fitness, parent = problem.fitness(summary), herd.fitness(rows)
            accepted = np.logical_and(fitness >= parent[row], children.counts[best])
            stops, last = accepted.nonzero()[0], end - 1
            np.minimum.at(last, row[stops], stops)
            spent = running_sum(paid)
            changed = herd.pay(rows, spent[last] - (spent - paid)[begin], cut := accepted[last])
            rung[rows] = ladder.after[(fitness[last] > parent).view(np.int8), rungs[last]]
            last = last[changed]
            herd.move(rows[changed], children.of(best[last]), summary[last])
            block.adapt(cut)

    def _given(self, herd: Herd, rows: np.ndarray) -> np.ndarray:
        lam = herd.by_level(self.lam, rows)
        if not np.all((lam >= 1) & (lam <= herd.n)):
            raise ValueError(f"lambda must lie in [1, {herd.n}]")
        return lam

    def _generations(
        self, herd: Herd, run: np.ndarray, lam: np.ndarray, length: np.ndarray
    ) -> tuple[Flips, np.ndarray, np.ndarray, np.ndarray]:
        """All crossover children, and for each generation its best child, that one's summary and the cost."""
        rng, fitness_of, size = herd.rng, herd.problem.fitness, (lam + 0.5).astype(np.intp)
        group = owners(size)
        mutants = herd.subsets(length[group])
        best = _any_best(fitness_of(herd.mutated(run[group], mutants)), group, len(run))

        if self.keep_mutant or self.modified:  # the mutant competes from a random place among the children
            group = owners(places := size + 1)
            keep = np.reciprocal(lam)[group]
            keep[running_sum(places) - places + (rng.random(len(run)) * places).astype(np.intp)] = 1
        else:
            keep = np.reciprocal(lam)[group]
        distance = length[group]
        children = crossover(rng, mutants.position, mutants.ends()[best][group], distance, keep)
        summary = herd.mutated(run[group], children)
        best = _any_best(fitness_of(summary), group, len(run))

        paid = size
        if self.modified:
            new = np.logical_and(children.counts, children.counts < distance)
            paid = np.bincount(group.compress(new), minlength=len(run))
        return children, best, summary[best], size + paid


def _any_best(fitness: np.ndarray, group: np.ndarray, groups: int) -> np.ndarray:
    """In each group, one of the fittest by its place: a uniformly random one if members are exchangeable."""
    highest, chosen = np.empty(groups, fitness.dtype), np.empty(groups, np.intp)
    highest[group] = fitness
    np.maximum.at(highest, group, fitness)
    best = (fitness == highest[group]).nonzero()[0]
    chosen[group[best]] = best
    return chosen
