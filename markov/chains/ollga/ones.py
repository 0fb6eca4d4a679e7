"""The (1+(λ,λ)) GAs on any function of the number of ones.

A state is the parent's number of ones and λ. That loses nothing: mutation and crossover treat all positions
alike, and the fitness sees only the number of ones, so it does not matter where the ones are.

A flip is *good* if it hits a zero and *bad* if it hits a one, whatever that does to the fitness. A *gain* is
a change in the number of ones. The steps of a generation are:

1. `Operators.number_of_flips`: all mutants flip the same number of bits.
2. `best_mutant`: one mutant's good flips are hypergeometric. The best mutant is the best *by fitness*.
3. `fresh_child`: a *child* is an offspring of the crossover phase. It keeps Bin(good, c) of the good flips
   and Bin(bad, c) of the bad, where c is the *bias*, 1/λ by default. That does not depend on the parent. A
   child is *fresh* unless it keeps no flip or all. Only fresh children cost anything in `ollga-mod`.
4. `pairs` lists these outcomes for one parent, and `cross` finds the best child, again by fitness.
5. `chain_of_winners` moves λ after a success or a failure, and finds the states that runs come to.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from markov import costs
from markov.arithmetic import FLOAT, Array, OutOfRange
from markov.chains.chain import LevelChain, Request
from markov.chains.explore import Points
from markov.chains.ollga.copies import Copies, copies
from markov.chains.ollga.crossover import Pairs, cross
from markov.chains.ollga.lambdas import Lambdas, Operators, ollga_of, usual_flip_counts
from markov.chains.ollga.winners import Winners, chain_of_winners, dropped_chance, join_parents
from markov.chains.operators import selection
from markov.chains.operators.counting import binomial, binomial_cutoff, choose
from markov.chains.operators.flips import likely_flips
from markov.cost import Cost
from markov.resources import report

_MARGIN = 9  # digits, so that waits of millions of generations need no second build
_HELD_GENERATIONS = 4  # the search comes back to a λ soon or not at all, and the tables are large


def size(request: Request) -> Cost:
    """Each state goes through the table of `fresh_child` once for each pass of `cross`."""
    n = request.study.n
    digits = _digits(request)
    request.require_cost(costs.OLLGA_POINT * n)
    lambdas = request.once(_lambdas)
    largest = lambdas.largest()
    most = max((_most(operators, digits) for operators in largest), default=_Most(flips=0, kept=0))
    entries = (2.0 * most.kept + 1) * most.flips * usual_flip_counts(most.flips)
    states = n * (1 + costs.OLLGA_ONES_SHARE_OF_LAMBDAS * len(lambdas))

    if not ollga_of(request.study).modified:
        passes = 1
    elif request.tails or request.joint:
        passes = max((operators.count for operators in largest), default=1)
    else:
        passes = 3  # one for the chances, and one with two broods for the costs
    return (
        costs.OLLGA_ONES_STATE * states
        + costs.OLLGA_ONES_MOVE * (states * most.kept * passes)
        + costs.OLLGA_ONES_ENTRY_HELD * entries
        + costs.OLLGA_ONES_ENTRY_USED * (states * entries * passes)
    )


def build(request: Request) -> LevelChain:
    digits = _digits(request)
    points = request.once(_points)

    @lru_cache(_HELD_GENERATIONS)
    def generation_with(operators: Operators) -> _Generation:
        return _Generation(request, points, operators, digits)

    return chain_of_winners(
        request,
        points,
        request.once(_lambdas),
        generation=lambda operators, parents: generation_with(operators).winners(parents),
        dropped=dropped_chance(digits),
    )


def _digits(request: Request) -> float:
    """Outcomes with a chance below 10^-this may be dropped. If none may be, doubles would underflow."""
    digits = request.row_digits(_MARGIN)
    if math.isinf(digits) and request.arithmetic is FLOAT:
        raise OutOfRange
    return digits


def _points(request: Request) -> Points:
    return Points.of_ones(request)


def _lambdas(request: Request) -> Lambdas:
    points = request.once(_points)
    return Lambdas(request.study, points.fitness[points.open])


class _Most(NamedTuple):
    """The most `flips` of a mutant that matter, and the most good or bad ones that a child has `kept`."""

    flips: int
    kept: int


def _most(operators: Operators, digits: float) -> _Most:
    digits = operators.digits_of_one_offspring(digits)
    flips = likely_flips(operators.flips, digits)
    return _Most(flips, binomial_cutoff(flips, operators.float_bias, digits))


class _Generation:
    """One generation with given operators. An axis called `flips` goes over the numbers in `self.flips`."""

    def __init__(self, request: Request, points: Points, operators: Operators, digits: float) -> None:
        arithmetic = request.arithmetic
        self.request = request
        self.arithmetic = arithmetic
        self.n = request.study.n
        self.points = points
        self.count = operators.count
        self.negligible = 10.0**-digits
        self.most = _most(operators, digits)
        self.flips, self.flips_chance = operators.number_of_flips(arithmetic, self.most.flips, digits)
        self.copies = copies(arithmetic, operators, self.flips)

        # P(a child keeps k of m flips), at [k, m]
        self.keeps = binomial(arithmetic, np.arange(self.most.flips + 1), [operators.bias], self.most.kept)

        # What `fresh_child` has found so far, at [gain + most.kept, good, flips]
        self._fresh_child = arithmetic.zeros((2 * self.most.kept + 1, self.most.flips + 1, len(self.flips)))
        self._is_known = np.zeros(self._fresh_child.shape[1:], bool)

    def best_mutant(self, ones: int) -> Array:
        """Step 2. P(so many flips, and the best mutant has so many good ones) at [good, flips]."""
        n = self.n
        good = np.arange(min(self.most.flips, n - ones) + 1)[:, None]
        bad = self.flips - good
        # One mutant has the chance C(zeros, good) C(ones, bad) / C(n, flips). The columns are those three.
        ways = choose(self.arithmetic.wide, [n - ones, ones, n], self.most.flips)
        hypergeometric = ways[good, 0] * ways[np.maximum(bad, 0), 1] / ways[self.flips, 2]
        one_mutant = self.arithmetic.narrow(hypergeometric * (bad >= 0))
        # The rank orders the mutants by fitness. Those that are clipped have the chance 0.
        rank = self.points.rank[np.clip(ones + good - bad, 0, n)]
        (best,) = selection.winners(self.arithmetic, [(one_mutant, self.count)], rank)
        chance: Array = best * self.flips_chance
        return chance

    def fresh_child(self, good: np.ndarray, bad: np.ndarray) -> Array:
        """Step 3. P(a child is fresh and has this gain) at [gain + most.kept, mutant], for best mutants with
        so many good and bad flips. Both counts are at [mutant]."""
        most = self.most.kept
        bad_kept = np.arange(most + 1)[:, None]
        keeps_bad = self.keeps[:, bad]  # at [bad kept, mutant]
        law = self.arithmetic.zeros((2 * most + 1, len(good)))
        for good_kept in range(min(most, int(good.max())) + 1):
            is_parent = (good_kept == 0) & (bad_kept == 0)
            is_mutant = (good_kept == good) & (bad_kept == bad)
            chance = keeps_bad * self.keeps[good_kept, good] * ~(is_parent | is_mutant)
            law[good_kept : good_kept + most + 1] += chance[::-1]  # the gain is good_kept - bad_kept
        return law

    def _remembered_fresh_child(self, good: np.ndarray, flips_index: np.ndarray) -> Array:
        """`fresh_child`, computed once for each mutant and shared by all parents."""
        is_new = ~self._is_known[good, flips_index]
        if is_new.any():
            new_good = good[is_new]
            new_index = flips_index[is_new]
            new_bad = self.flips[new_index] - new_good
            self._fresh_child[:, new_good, new_index] = self.fresh_child(new_good, new_bad)
            self._is_known[new_good, new_index] = True
        return self._fresh_child[:, good, flips_index]

    def pairs(self, ones: int) -> Pairs:
        """Step 4. The parent with each best mutant that matters, and the children of the two."""
        arithmetic = self.arithmetic
        best = self.best_mutant(ones)
        negligible = self.negligible / math.prod(best.shape)
        good, flips_index = np.nonzero(arithmetic.nonzero(best) & (arithmetic.floats(best) >= negligible))
        bad = self.flips[flips_index] - good

        child_chance = self._remembered_fresh_child(good, flips_index)
        child = np.clip(ones + np.arange(-self.most.kept, self.most.kept + 1), 0, self.n)
        is_worse = self.points.rank[child] < self.points.rank[ones]
        if is_worse.any():  # the children that cannot replace the parent count as one
            child_chance = np.concatenate([child_chance[is_worse].sum(axis=0)[None], child_chance[~is_worse]])
            child = np.append(child[is_worse][0], child[~is_worse])

        return Pairs(
            source=np.zeros_like(good),
            mutant=ones + good - bad,
            chance=best[good, flips_index],
            child=np.broadcast_to(child[:, None], child_chance.shape),
            child_chance=child_chance,
            copies=Copies(self.copies.of_parent[flips_index], self.copies.of_mutant[flips_index]),
        )

    def winners(self, parents: np.ndarray) -> Winners:
        """The steps from parents with so many ones."""
        each = []
        for done, ones in enumerate(parents.tolist()):
            report("building the chain", done, len(parents))
            each.append(
                cross(self.request, self.points, np.array([ones]), self.pairs(ones), count=self.count)
            )
        return join_parents(each)
