"""What mutation at one rate p does in a greedy GA.

The better parent is x and the other is y. They are *tied* if they are equally fit and differ, and otherwise x
breeds *alone*. The *modified* GA, `greedy-ga-mod`, does not pay for an offspring that equals a parent.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from markov.arithmetic import Arithmetic, Array, Real
from markov.chains.operators.counting import HALF, binomial, choose
from markov.chains.operators.flips import Bitwise


class Mixture(NamedTuple):
    """The law of an offspring as a sum of three laws, with weights at [pair of parents].

    A uniform crossover of the parents that is then mutated has the weight `crossed`. A mutant of x and a
    mutant of y each have the weight `mutant`. All three mutations are plain ones, which may flip no bit. In
    the modified GA the weights need not add up to 1, since the terms for the parents themselves do not count.
    """

    crossed: Array
    mutant: Array


@dataclass(frozen=True)
class Mutation:
    """`most_flips` and `near` are as in `GreedyRates`. The tables are made on first use. If the rate is the
    same `on_all_levels`, it pays to tabulate the flips once for every number of bits."""

    arithmetic: Arithmetic
    n: int
    rate: Real
    most_flips: int
    near: int
    on_all_levels: bool

    def flips(self, bits: np.ndarray) -> Array:
        """The law of the number of flips among so many bits, at [0..most_flips, entry of `bits`]."""
        if self.on_all_levels:
            return self._flips_among_any_bits[:, bits]
        return binomial(self.arithmetic, bits, [self.rate], self.most_flips)

    @cached_property
    def _flips_among_any_bits(self) -> Array:
        return binomial(self.arithmetic, np.arange(self.n + 1), [self.rate], self.most_flips)

    @cached_property
    def all_flip(self) -> Array:
        """p^k, the chance that k given bits all flip, for k = 0..n."""
        return self._powers(self.rate)

    @cached_property
    def none_flips(self) -> Array:
        """(1 - p)^k, the chance that none of k given bits flips, for k = 0..n."""
        return self._powers(1 - self.rate)

    @cached_property
    def _one_crossover(self) -> Array:
        """2^-k, the chance of one given result of a crossover at distance k, for k = 0..n."""
        return self._powers(HALF)

    def _powers(self, base: Real) -> Array:
        return self.arithmetic.power([base], np.arange(self.n + 1))

    @cached_property
    def some_flip(self) -> Array:
        """1 - (1 - p)^n, as an array of one entry."""
        return Bitwise(self.n, [self.rate]).some_flip(self.arithmetic)

    def plain_mixture(self, distance: np.ndarray) -> Mixture:
        """The offspring of `greedy-ga`, for tied parents at these distances. Distance 0 is x alone.

        Half of the time, one of two tied parents is drawn twice, and the crossover only copies it.
        """
        tied = distance > 0
        one = self.arithmetic.array(np.ones(len(distance), int))
        return Mixture(crossed=np.where(tied, one / 2, one), mutant=one / 4 * tied)

    def modified_mixture(self, distance: np.ndarray) -> Mixture:
        """The offspring of the modified GA given that it is paid for, for tied parents at these distances.
        The law holds for all strings but the parents themselves.

        A crossover that gives a parent is mutated until a bit flips. That multiplies the chance of each of
        its mutants by 1 / some_flip = 1 + no_flip / some_flip, and the second term is the weight `mutant`.

        Both weights are then divided by the chance that the offspring is neither parent.

        At distance 0, every offspring is such a mutant of x. That it may equal a worse y is left to the
        caller: see `paid_when_alone`.
        """
        arithmetic = self.arithmetic
        tied = distance > 0
        no_flip = self.none_flips[self.n :]
        gives_x = self._one_crossover[distance]  # the chance that the crossover gives x, and likewise y

        # With plain mutation, the offspring is x if no common bit flips and the other bits, which are
        # uniform, come out right. A copy of x in which no bit flips does not occur here, and is taken away.
        # A copy of y is mutated until a bit flips, which adds to the chance that it turns into x.
        common_bits_stay = self.none_flips[self.n - distance]
        y_turns_into_x = self.all_flip[distance] * common_bits_stay * no_flip / self.some_flip
        is_x = (common_bits_stay - no_flip + y_turns_into_x) * gives_x * tied
        paid = 1 - is_x * 2  # it is y with the same chance

        ever_paid = arithmetic.nonzero(paid)
        crossed = np.where(tied, arithmetic.array(np.ones(len(distance), int)), 1 / self.some_flip)
        mutant = gives_x * no_flip / self.some_flip
        return Mixture(
            crossed=arithmetic.divide(crossed * ever_paid, paid),
            mutant=arithmetic.divide(mutant * (tied & ever_paid), paid),
        )

    @cached_property
    def paid_when_alone(self) -> Array:
        """The chance that the modified GA pays for an offspring of x alone, which is that it does not equal
        y. It is given for y at the distances 0..near, and the last entry is for a far y.

        To hit y at distance d, the mutation must flip d bits, and pick one given set of the C(n, d).
        """
        wide = self.arithmetic.wide
        flips = Bitwise(self.n, [self.rate], "resample").weights(wide, self.near)
        misses_y = 1 - flips / choose(wide, self.n, self.near)
        if self.near == self.n:
            # Only the complement of x can be nearly sure, so only there would the subtraction lose digits.
            misses_y[self.n] = flips[: self.n].sum(axis=0)
        return np.concatenate([self.arithmetic.narrow(misses_y)[:, 0], self.arithmetic.array([1])])
