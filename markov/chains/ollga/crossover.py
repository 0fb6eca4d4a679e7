"""The crossover phase of the (1+(λ,λ)) GAs, for children that are listed one by one.

A *pair* is a parent with one of its possible best mutants. Given the pair, the children are independent, and
each is *fresh* or else a copy of the parent or of the mutant. The best child wins, with ties uniform; a
mutant that is kept is one more candidate. If all are worse than the parent, the parent stays.

Where copies are free, the cost depends on how many children are fresh, and so on who wins. `cross` therefore
has three cases: a fixed cost, the joint law of the cost and the winner, and the moments of the cost.

A *point* is what a derivation keeps of a string, such as its number of ones. Its *rank* orders it by fitness.
"""

from dataclasses import dataclass

import numpy as np

from markov.arithmetic import Array
from markov.chains.chain import Request
from markov.chains.explore import Points
from markov.chains.ollga.copies import Copies, Freshness
from markov.chains.ollga.lambdas import ollga_of
from markov.chains.ollga.winners import MOST_DIGITS, Winners, add_cases
from markov.chains.operators import selection
from markov.chains.operators.selection import Brood

# The candidates of a pair are its fresh children, and then these two.
_PARENT = -2
_MUTANT = -1


@dataclass(frozen=True, kw_only=True)
class Pairs:
    """What the mutation phase can give for some parents, and the law of one child in each case."""

    source: np.ndarray  # at [pair]: the number of the parent
    mutant: np.ndarray  # at [pair]: the point of the best mutant
    chance: Array  # at [pair]: the chance that the parent has this best mutant
    child: np.ndarray  # at [child, pair]: the point of each fresh child
    child_chance: Array  # at [child, pair]: the chance that one crossover gives it
    copies: Copies  # at [pair]


class _Selection:
    """The choice of the winner in every pair. `fresh` and `copy` are the two parts of the law of one child,
    and `child` is their sum. All three are at [candidate, pair]."""

    def __init__(self, request: Request, points: Points, parents: np.ndarray, pairs: Pairs) -> None:
        arithmetic = request.arithmetic
        self.arithmetic = arithmetic
        self.pairs = pairs
        self.parents = len(parents)
        self._points = len(points.rank)

        parent = parents[pairs.source]
        candidate = np.concatenate([pairs.child, parent[None], pairs.mutant[None]])
        self.fresh = arithmetic.zeros(candidate.shape)
        self.fresh[:_PARENT] = pairs.child_chance
        self.copy = arithmetic.zeros(candidate.shape)
        self.copy[_PARENT] = pairs.copies.of_parent
        self.copy[_MUTANT] = pairs.copies.of_mutant
        self.child = self.fresh + self.copy

        is_possible = arithmetic.nonzero(self.child)
        self._kept_mutant: list[Brood] = []
        if ollga_of(request.study).keep_mutant:
            surely_the_mutant = arithmetic.zeros(candidate.shape)
            surely_the_mutant[_MUTANT] = arithmetic.array(1)
            self._kept_mutant.append((surely_the_mutant, 1))
            is_possible[_MUTANT] = True

        # The candidates that cannot replace the parent share the lowest rank, and lead back to the parent.
        can_replace = is_possible & (points.rank[candidate] >= points.rank[parent])
        self._rank = np.where(can_replace, points.rank[candidate] + 1, 0)
        winner = np.where(can_replace, candidate, parent)
        # The step that is taken if a candidate wins, at [candidate, pair] and flattened
        self._step = (pairs.source * self._points + winner).ravel()

    def winner(self, broods: list[Brood], weight: Array) -> Array:
        """The chance of each step, at [parent * points + winner]. A brood is a law and the number of children
        that are drawn from it. `weight` is the chance that the children are so, at [pair]."""
        broods = [(law, count) for law, count in broods if count] + self._kept_mutant
        wins = sum(selection.winners(self.arithmetic, broods, self._rank))
        chance = wins * (weight * self.pairs.chance)
        return self.arithmetic.sum_by(self._step, chance.reshape(-1), self.parents * self._points)

    def listed(
        self, chance: Array, *, price: int = 0, paid: Array | None = None, square: Array | None = None
    ) -> Winners:
        """The steps that can happen. `chance` and `paid` are laid out as `winner` gives them."""
        steps = np.flatnonzero(self.arithmetic.nonzero(chance))
        source, point = np.divmod(steps, self._points)
        return Winners(
            source=source,
            point=point,
            chance=chance[steps],
            price=price,
            paid=None if paid is None else paid[steps],
            square=square,
        )


def cross(request: Request, points: Points, parents: np.ndarray, pairs: Pairs, *, count: int) -> Winners:
    """The winners after `count` crossovers, with the cost of the whole generation."""
    choice = _Selection(request, points, parents, pairs)
    if not ollga_of(request.study).modified:
        return _with_fixed_cost(choice, count)
    if request.tails or request.joint:
        return _with_law_of_cost(choice, count, request.row_digits(2))
    return _with_moments_of_cost(choice, count)


def _with_fixed_cost(choice: _Selection, count: int) -> Winners:
    chance = choice.winner([(choice.child, count)], choice.arithmetic.array(1))
    return choice.listed(chance, price=2 * count)


def _with_law_of_cost(choice: _Selection, count: int, digits: float) -> Winners:
    """One case for each number of fresh children. The fresh ones and the copies are then two broods, and the
    cost is that number plus the `count` mutants. Cases rarer than 10^-digits are left out."""
    arithmetic = choice.arithmetic
    freshness = Freshness(choice.fresh.sum(axis=0), choice.copy.sum(axis=0))
    given_fresh = arithmetic.divide(choice.fresh, freshness.fresh)
    given_copy = arithmetic.divide(choice.copy, freshness.copy)
    negligible = 10.0 ** -min(digits, MOST_DIGITS)
    cases = []
    for number, weight in freshness.fresh_children(arithmetic, count):
        if arithmetic.floats(weight * choice.pairs.chance).sum() > negligible:
            chance = choice.winner([(given_fresh, number), (given_copy, count - number)], weight)
            cases.append(choice.listed(chance).each_at(count + number))
    return add_cases(cases)


def _with_moments_of_cost(choice: _Selection, count: int) -> Winners:
    """The cost is `count` for the mutants, and 1 for each fresh child. The `count` children are alike, so
    E[cost | step] P(step) = count (P(step) + P(step, and the first child is fresh))."""
    arithmetic = choice.arithmetic
    pairs = choice.pairs
    freshness = Freshness(choice.fresh.sum(axis=0), choice.copy.sum(axis=0))
    given_fresh = arithmetic.divide(choice.fresh, freshness.fresh)
    chance = choice.winner([(choice.child, count)], arithmetic.array(1))
    first_is_fresh = choice.winner([(given_fresh, 1), (choice.child, count - 1)], freshness.fresh)
    square_of_pair = freshness.cost_moments(count).square
    return choice.listed(
        chance,
        paid=(chance + first_is_fresh) * count,
        square=arithmetic.sum_by(pairs.source, square_of_pair * pairs.chance, choice.parents),
    )
