"""The (1+(λ,λ)) GAs on any function of the number of ones. A state is that number and λ.

All mutants flip the same number of bits. `good` of them hit zeros and `bad` hit ones, which is
hypergeometric, and the best mutant is the best *by fitness*. A child keeps Bin(good, c) and Bin(bad, c)
of them, which does not depend on the parent, and again the fitness picks the best.
"""

import math
from functools import lru_cache
from typing import cast

import numpy as np

from markov.arithmetic import FLOAT, Array, OutOfRange, to_fraction
from markov.chains.chain import LevelChain, Request
from markov.chains.explore import Points
from markov.chains.ollga.crossover import Columns, Winners, build_on, copies, cross, joined, mutants_cut
from markov.chains.ollga.lambdas import Lambdas, Operators, ollga_of
from markov.chains.operators.counting import binomial, binomial_cutoff, choose
from markov.chains.operators.flips import likely_flips
from markov.chains.operators.selection import winners
from markov.resources import report

_MARGIN = 9  # digits, so that waits of millions of generations need no second build


def _reach(operators: Operators, digits: float) -> tuple[int, int]:
    """The most flips of a mutant, and the most that a child keeps of them."""
    digits = mutants_cut(digits, operators.count)
    most = likely_flips(operators.flips, digits)
    return most, binomial_cutoff(most, float(to_fraction(operators.bias)), digits)


class _Generation:
    def __init__(self, request: Request, points: Points, operators: Operators, digits: float) -> None:
        self.request, self.points, self.operators, self.floor = request, points, operators, 10.0**-digits
        arithmetic, (self.most, self.kept) = request.arithmetic, _reach(operators, digits)
        weights = operators.flips.weights(arithmetic, self.most)[:, 0]
        self.flips = np.flatnonzero(
            arithmetic.nonzero(weights) & (arithmetic.floats(weights) >= self.floor / self.most)
        )
        self.weights, self.copies = weights[self.flips], copies(arithmetic, operators, self.flips)
        self.keeps = binomial(arithmetic, np.arange(self.most + 1), [operators.bias], self.kept)
        self.fresh = arithmetic.zeros((2 * self.kept + 1, self.most + 1, len(self.flips)))
        self._known = np.zeros(self.fresh.shape[1:], bool)

    def __call__(self, parents: np.ndarray) -> Winners:
        found = []
        for at in range(len(parents)):
            report("building the chain", at, len(parents))
            columns = self._columns(int(parents[at]))
            found.append(
                cross(self.request, self.points, parents[at : at + 1], columns, self.operators.count)
            )
        return joined(found, range(len(found)))

    def _best_mutant(self, ones: int) -> Array:
        """P(flips, good flips of the best mutant) at [good, flips]."""
        arithmetic, n = self.request.arithmetic, self.request.study.n
        good, ways = (
            np.arange(min(self.most, n - ones) + 1)[:, None],
            choose(arithmetic.wide, [n - ones, ones, n], self.most),
        )
        bad = self.flips - good
        one = arithmetic.narrow(
            ways[good, 0] * ways[np.maximum(bad, 0), 1] / ways[self.flips, 2] * (bad >= 0)
        )
        rank = self.points.rank[np.clip(ones + good - bad, 0, n)]
        return cast(Array, winners(arithmetic, [(one, self.operators.count)], rank)[0] * self.weights)

    def _fresh(self, good: np.ndarray, column: np.ndarray) -> Array:
        """P(a child is no copy and has this gain) at [gain + kept, mutant]."""
        if (new := ~self._known[good, column]).any():
            ups, downs, kept = (
                good[new],
                self.flips[column[new]] - good[new],
                np.arange(self.kept + 1)[:, None],
            )
            table, harms = self.request.arithmetic.zeros((2 * self.kept + 1, len(ups))), self.keeps[:, downs]
            for up in range(min(self.kept, int(ups.max())) + 1):
                is_copy = ((up == 0) & (kept == 0)) | ((up == ups) & (kept == downs))
                table[up : up + self.kept + 1] += (harms * self.keeps[up, ups] * ~is_copy)[::-1]
            self.fresh[:, ups, column[new]], self._known[ups, column[new]] = table, True
        return self.fresh[:, good, column]

    def _columns(self, ones: int) -> Columns:
        arithmetic, n, best = self.request.arithmetic, self.request.study.n, self._best_mutant(ones)
        good, column = np.nonzero(
            arithmetic.nonzero(best) & (arithmetic.floats(best) >= self.floor / math.prod(best.shape))
        )
        fresh, point = self._fresh(good, column), np.clip(ones + np.arange(-self.kept, self.kept + 1), 0, n)
        worse = self.points.rank[point] < self.points.rank[ones]
        if worse.any():  # the children that cannot replace the parent count as one
            fresh = np.concatenate([fresh[worse].sum(axis=0)[None], fresh[~worse]])
            point = np.append(point[worse][0], point[~worse])
        mutant, (parent_copy, mutant_copy) = ones + 2 * good - self.flips[column], self.copies
        point = np.broadcast_to(point[:, None], fresh.shape)
        return Columns(
            0 * good, mutant, best[good, column], point, fresh, parent_copy[column], mutant_copy[column]
        )


def build(request: Request) -> LevelChain:
    study, n, digits = request.study, request.study.n, request.row_digits(_MARGIN)
    if math.isinf(digits) and request.arithmetic is FLOAT:
        raise OutOfRange
    request.require(30.0 * n, 100.0 * n)
    points = Points.of_ones(request)
    lambdas = Lambdas(study, points.fitness[points.open])
    most, kept = max((_reach(operators, digits) for operators in lambdas.largest()), default=(0, 0))
    table, count = (
        (2.0 * kept + 1) * most * min(most, 20 * most**0.5),
        max((o.count for o in lambdas.largest()), default=1),
    )
    passes = (count if request.tails or request.joint else 3) if ollga_of(study).modified else 1
    states = float(n) * (1 + lambdas.slots / 10)
    request.require(
        10 * table + 5 * states * kept * passes, 5 * states * table * passes, 2e-3 * states, last=True
    )
    generation = lru_cache(4)(lambda operators: _Generation(request, points, operators, digits))
    dropped = 0 if math.isinf(digits) else 4 * 10.0 ** -min(digits, 300)
    return build_on(
        request, points, lambdas, lambda operators, parents: generation(operators)(parents), dropped
    )
