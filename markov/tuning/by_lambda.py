"""The time-optimal λ for each level of OneMax, from the target down.

The mean jumps where round(λ) does, and is smooth in between. Whole values are tried outwards from the best
one of the level above, until three in a row are far from the best. The stretches that come close to it are
then interpolated at Chebyshev nodes.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache

import numpy as np

from markov.arithmetic import FLOAT
from markov.chains.ollga.lambdas import Operators, ollga_of
from markov.chains.ollga.onemax_generation import Generation
from markov.model.algorithms.ollga import half_up
from markov.model.study import Study
from markov.resources import report, require_resources
from markov.tuning.static import SHORT_OF_HALF

_CHUNK = 50  # levels that share one pass over the tables
_NODES = np.cos(np.linspace(np.pi, 0, 8))
_FINE = np.linspace(-1, 1, 2001)


def most(n: int) -> int:
    return min(n, max(100, 4 * math.isqrt(n)))


def best_values(study: Study, among: Sequence[float] | None) -> list[float]:
    algorithm, n, top = ollga_of(study), study.n, len(study.targets) - 1
    rate, bias = (given and given.at(n) for given in map(algorithm.parameter, ("rate", "bias")))
    tried = [(float(lam), half_up(Fraction(lam))) for lam in among or range(1, most(n) + 1)]
    require_resources(
        f"the best policy at n={n}",
        memory=5e7 + 1e5 * n,
        seconds=8e-3 * n + (1e-5 * n * len(tried) * tried[-1][1] if among else 0),
    )
    chebvander = np.polynomial.chebyshev.chebvander
    spread = chebvander(_FINE, len(_NODES) - 1) @ np.linalg.inv(chebvander(_NODES, len(_NODES) - 1))

    @lru_cache(200)
    def tables(lam: float, count: int, zeros: int) -> Generation:
        return Generation(
            FLOAT,
            Operators.of(algorithm, n, lam=Fraction(lam), count=count, rate=rate, bias=bias),
            keep_mutant=algorithm.keep_mutant,
            zeros=zeros,
            digits=14,
        )

    @lru_cache(2000)
    def step(lam: float, count: int, first: int) -> tuple[float, np.ndarray]:
        """The mean cost of a generation, and the chance of each gain at [level - first, gain - 1]."""
        small = count <= 12  # such tables serve many chunks, and are worth keeping
        generation = tables(lam, count, n) if small else tables.__wrapped__(lam, count, n - first)
        gains = generation.average(
            generation.gain, generation.best_mutant(np.arange(first, min(first + _CHUNK, top)))
        )
        return float(generation.cost_moments().mean[0]) if algorithm.modified else 2.0 * count, gains[1:].T

    remaining, values, before = np.zeros(3 * n + 2), [], 0

    def parts(level: int, lam: float, count: int) -> tuple[float, float, float]:
        """The time in and after a generation that is not lost to staying, the chance to leave, and the
        cost."""
        cost, gains = step(lam, count, level - level % _CHUNK)
        row = gains[level % _CHUNK]
        return cost + row @ remaining[level + 1 :][: len(row)], max(row.sum(), 1e-200), cost

    def is_close(found: tuple[float, float, float], least: float, count: int) -> bool:
        """Within a stretch, the time changes by no more than a few times its change between stretches."""
        return (found[0] - least * found[1]) / found[2] <= 1.5 / count

    for level in range(top - 1, -1, -1):
        report("choosing parameters", top - level, top)
        seen, least = {}, math.inf
        everywhere = bool(among) or level == top - 1 or level % _CHUNK == 0 and n <= 200 or n <= 40
        for way in (range(before, len(tried)), range(before - 1, -1, -1)):
            far = 0
            for place in way:
                seen[place] = parts(level, *tried[place])
                least = min(least, seen[place][0] / seen[place][1])
                far = 0 if everywhere or is_close(seen[place], least, tried[place][1]) else far + 1
                if far == 3:
                    break
        before = min(sorted(seen), key=lambda place: seen[place][0] / seen[place][1])
        best = least, tried[before][0]
        for place in sorted(seen) if n > 1 and not among else []:
            if is_close(seen[place], least, count := tried[place][1]):
                low, high = max(1, count - 0.5), min(n, count + 0.5 - SHORT_OF_HALF)
                nodes, fine = (low + (high - low) * (points + 1) / 2 for points in (_NODES, _FINE))
                spent, leave, _ = (spread @ [parts(level, float(lam), count) for lam in nodes]).T
                inside = np.where(leave > 1e-3 * leave.max(), spent / np.maximum(leave, 1e-200), np.inf)
                best = min(best, (inside.min(), float(fine[inside.argmin()])))
        remaining[level] = best[0]
        values.append(best[1])
    return values[::-1]
