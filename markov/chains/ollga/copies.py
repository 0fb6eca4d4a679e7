"""How many children are fresh, and what a generation of `ollga-mod` then costs.

A child is a *copy* if it equals the parent or the best mutant, and else it is *fresh*. Copies are free, so a
generation costs its `count` mutants and its fresh children. Given the number of flips, each child is fresh
with the same chance and independently, so their number is binomial.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from markov.arithmetic import Arithmetic, Array, to_fraction
from markov.chains.ollga.lambdas import Operators
from markov.chains.operators.counting import remainder


class Copies(NamedTuple):
    """The chances that a child is the parent, and that it is not the parent but the best mutant."""

    of_parent: Array
    of_mutant: Array


class CostMoments(NamedTuple):
    """The mean and the mean square of the evaluations in a generation."""

    mean: Array
    square: Array


def copies(arithmetic: Arithmetic, operators: Operators, flips: np.ndarray) -> Copies:
    """At [flips]: the child keeps none of the flips, or all. It keeps each with the chance `bias`. Without
    any flip, the mutant is the parent, and the child counts as a copy of the parent only."""
    keeps_none = arithmetic.power([1 - operators.bias], flips)
    keeps_all = arithmetic.power([operators.bias], flips)
    return Copies(keeps_none, keeps_all * (flips > 0))


class Freshness(NamedTuple):
    """The chances that a child is `fresh` and that it is a `copy`, with an entry for each of some cases."""

    fresh: Array
    copy: Array

    @classmethod
    def by_flips(cls, arithmetic: Arithmetic, operators: Operators, flips: np.ndarray) -> "Freshness":
        """At [flips]. Where no child can be fresh, that chance is exactly 0, and no rounding error."""
        of_parent, of_mutant = copies(arithmetic, operators, flips)
        copy = of_parent + of_mutant
        can_be_fresh = (flips > 1) & (to_fraction(operators.bias) < 1)
        return cls(remainder(arithmetic, 1, copy) * can_be_fresh, copy)

    def cost_moments(self, count: int) -> CostMoments:
        """For each case. The cost is count + Bin(count, fresh)."""
        mean = (self.fresh + 1) * count
        variance = self.fresh * self.copy * count
        return CostMoments(mean, mean * mean + variance)

    def fresh_children(self, arithmetic: Arithmetic, count: int) -> Iterator[tuple[int, Array]]:
        """Each number of fresh children from 0 to `count`, with its chance in each case.

        That is C(count, number) fresh^number copy^(count - number). `never(a, b, m)` is b^m, and takes
        a = 1 - b as well, to keep the digits of a b near 1.
        """
        wide = arithmetic.wide
        fresh = self.fresh if arithmetic is wide else wide.array(self.fresh)
        copy = self.copy if arithmetic is wide else wide.array(self.copy)
        ways = wide.array([1])  # C(count, number)
        for number in range(count + 1):
            these_are_fresh = wide.never(copy, fresh, number)
            others_are_copies = wide.never(fresh, copy, count - number)
            yield number, arithmetic.narrow(ways * these_are_fresh * others_are_copies)
            ways = ways * (count - number) / (number + 1)
