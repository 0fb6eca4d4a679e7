"""One generation of a (1+(λ,λ)) GA on OneMax, for one value of λ. These are steps 1 to 5 of `onemax.py`.

A flip is *good* if it hits a zero and *bad* if it hits a one. What crossover does depends on the best mutant
only through its numbers of flips and of good flips, and not on the level. So it is worked out once, in tables
at [gain, good, flips], and `average` then weighs those with the law of the best mutant of each level.

The gain 0 stands for every outcome that is no improvement. The axis `flips` goes over `Generation.flips`.
Entries with more good flips than flips mean nothing, and the best mutant gives them the weight 0.

Each phase makes `count` offspring, and a child keeps each flip with the chance c, the bias. A best mutant
that competes with the children is *kept*, and *secures* its own gain. Take 3 flips of which 2 are good. A
kept mutant secures the gain 1, and a child gains 2 with the chance c² (1 - c).
"""

import math
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from markov.arithmetic import Arithmetic, Array
from markov.chains.ollga.copies import CostMoments, Freshness
from markov.chains.ollga.lambdas import Operators
from markov.chains.operators.counting import binomial, binomial_cutoff, choose, remainder
from markov.chains.operators.selection import quick_best_of

# Below this many flips, the scaled binomial coefficients stay in the range of doubles.
_FLIPS_IN_DOUBLES = 400


class Generation:
    """The tables of one generation, for parents with at most `zeros` zeros. `child` is the result of step 3
    and `gain` that of step 4.

    Each tail that it cuts off is rarer than 10^-digits / n. An improvement may be as rare as 1/n, so the
    chance of one still has the `digits`.
    """

    def __init__(
        self, arithmetic: Arithmetic, operators: Operators, *, keep_mutant: bool, zeros: int, digits: float
    ) -> None:
        self.arithmetic = arithmetic
        self.operators = operators
        self.n = operators.flips.n
        self.count = operators.count
        self.digits = digits + math.log10(self.n)
        self.flips, self.flips_chance = self.number_of_flips()

        good = np.arange(self._most_good(zeros) + 1)[:, None]
        bad = np.maximum(self.flips - good, 0)
        # The gain that a kept mutant secures, at [good, flips]
        self.secured = np.zeros(bad.shape, int)
        if keep_mutant:
            self.secured = np.where(good <= self.flips, np.maximum(good - bad, 0), 0)
        self.child = self.one_child(good, bad)
        self.gain = self.winner()

    def number_of_flips(self) -> tuple[np.ndarray, Array]:
        """Step 1. The numbers of flips that matter, and their chances."""
        operators = self.operators
        is_positive = operators.flips.zero_flips == "resample"
        most = binomial_cutoff(self.n, operators.float_rate, self.digits, is_positive)
        return operators.number_of_flips(self.arithmetic, max(1, most), self.digits)

    def _most_good(self, zeros: int) -> int:
        """More good flips than this do not matter, even in the best of the mutants."""
        most_flips = int(self.flips[-1])
        return min(zeros, binomial_cutoff(most_flips, zeros / self.n, self.digits + math.log10(self.count)))

    def best_mutant(self, levels: np.ndarray) -> Array:
        """Step 2. P(so many flips, and the best mutant has so many good ones) at [good, flips, level]."""
        best = quick_best_of(self.arithmetic, self._one_mutant(levels), self.count)
        chance: Array = best * self.flips_chance[:, None]
        return chance

    def _one_mutant(self, ones: np.ndarray) -> Array:
        """C(ones, bad) C(zeros, good) / C(n, flips) at [good, flips, level]."""
        n = self.n
        most_flips = int(self.flips[-1])
        most_good = self._most_good(n - int(ones.min()))
        bad = self.flips - np.arange(most_good + 1)[:, None]

        arithmetic = self.arithmetic if most_flips < _FLIPS_IN_DOUBLES else self.arithmetic.wide
        # Each C(m, k) is scaled by unit^k. That cancels, since good + bad = flips, and only keeps the factors
        # in range. The unit is a power of two near most_flips / 2n, so it adds no rounding.
        unit = 1 if arithmetic.exact else 2.0 ** (most_flips.bit_length() - n.bit_length() - 1)
        one_way = arithmetic.array(bad >= 0) / choose(arithmetic, n, most_flips, unit)[self.flips, 0]
        chance: Array = choose(arithmetic, ones, most_flips, unit)[np.maximum(bad, 0)] * one_way[:, :, None]
        chance = chance * choose(arithmetic, n - ones, most_good, unit)[:, None]
        return chance if arithmetic is self.arithmetic else self.arithmetic.narrow(chance)

    def one_child(self, good: np.ndarray, bad: np.ndarray) -> Array:
        """Step 3. The law of one child's gain, Bin(good, c) - Bin(bad, c), at [gain, good, flips]. `good` is
        at [good, 1], and `bad` at [good, flips]."""
        arithmetic = self.arithmetic
        bias = self.operators.bias
        most_flips = int(self.flips[-1])
        digits = self.digits + math.log10(self.count + 1)
        most_kept = binomial_cutoff(most_flips, self.operators.float_bias, digits)
        most_gain = min(most_kept, len(good) - 1)

        keeps_good = binomial(arithmetic, good[:, 0], [bias], most_gain)[:, :, None]  # at [kept, good, 1]
        fewest_bad = bad.min()
        keeps = binomial(arithmetic, np.arange(fewest_bad, most_flips + 1), [bias], most_kept)
        keeps_or_more = keeps[::-1].cumsum(axis=0)[::-1]  # both are at [kept, bad - fewest_bad]
        keeps_bad = keeps[: most_gain + 1, bad - fewest_bad]  # at [kept, good, flips]

        # A kept mutant may gain more than any child that matters, and the table has room for that.
        law = arithmetic.zeros((max(most_gain, int(self.secured.max())) + 1, *bad.shape))
        for bad_kept in range(most_gain):  # the gain g takes g + bad_kept good flips
            law[1 : most_gain + 1 - bad_kept] += keeps_good[bad_kept + 1 :] * keeps_bad[bad_kept]
        # There is no gain if the child keeps at least as many bad flips as good ones.
        law[0] = (keeps_good * keeps_or_more[: most_gain + 1, bad - fewest_bad]).sum(axis=0)
        return law

    def winner(self) -> Array:
        """Step 4. The law of the generation's gain at [gain, good, flips]. That is the gain of the best
        child, or the gain that a kept mutant secures if that is more."""
        best_child = quick_best_of(self.arithmetic, self.child, self.count)
        is_secured, is_above = self._beside_secured()
        # The secured gain takes the chance of all lower gains too.
        return np.where(is_secured, best_child.cumsum(axis=0), best_child * is_above)

    def _beside_secured(self) -> tuple[np.ndarray, np.ndarray]:
        """Whether a gain is the secured one, and whether it is more, at [gain, good, flips]."""
        gain = np.arange(len(self.child))[:, None, None]
        return gain == self.secured, gain > self.secured

    @staticmethod
    def average(table: Array, best_mutant: Array) -> Array:
        """Step 5. The mean of a table at [gain, good, flips] over the best mutant, at [gain, level]."""
        good, flips, levels = best_mutant.shape
        by_mutant = table[:, :good].reshape(len(table), good * flips)
        mean: Array = by_mutant @ best_mutant.reshape(good * flips, levels)
        return mean

    # The cost in `ollga-mod`, where a child that is a copy of the parent or of the best mutant is free. A
    # child that is no copy is *fresh*. The mutant is kept, so no copy gains more than is secured.

    @cached_property
    def _freshness(self) -> Freshness:
        return Freshness.by_flips(self.arithmetic, self.operators, self.flips)

    def _fresh_and_at_most(self) -> Array:
        """P(a child is fresh and gains at most so much) at [gain, good, flips]. It is right only from the
        secured gain up, where all copies are among the children that gain at most so much."""
        fresh, copy = self._freshness
        chance = remainder(self.arithmetic, self.child.cumsum(axis=0), copy)
        return np.where(self.arithmetic.nonzero(fresh), chance, self.arithmetic.zeros(1))

    def cost_moments(self) -> CostMoments:
        """Of one generation on any level. Each of the two is an array with one entry."""
        by_flips = self._freshness.cost_moments(self.count)
        one = self.arithmetic.array([1])
        return CostMoments(
            mean=one * (self.flips_chance * by_flips.mean).sum(),
            square=one * (self.flips_chance * by_flips.square).sum(),
        )

    def paid(self) -> Array:
        """E[cost; gain], which is E[cost | gain] P(gain), at [gain, good, flips].

        The cost is `count` for the mutants, and 1 for each fresh child. The `count` children are alike, so
        this is count (P(gain) + P(gain, and the first child is fresh)).
        """
        arithmetic = self.arithmetic
        if self.count > 1:
            best_other = quick_best_of(arithmetic, self.child, self.count - 1)
        else:
            best_other = arithmetic.zeros(self.child.shape)
            best_other[0] = arithmetic.array(1)
        others_at_most = best_other.cumsum(axis=0)
        first_at_most = self._fresh_and_at_most()
        is_secured, is_above = self._beside_secured()

        # `self.gain` is the first term. In the second, the gain is the secured one if no child gains more.
        chance = self.gain + first_at_most * others_at_most * is_secured
        # A higher gain comes from the others while the first child gains less. Or it comes from the first
        # child, which is then fresh, while the others gain no more.
        from_the_others = first_at_most[:-1] * best_other[1:]
        from_the_first = self.child[1:] * others_at_most[1:]
        chance[1:] += (from_the_others + from_the_first) * is_above[1:]
        paid: Array = chance * self.count
        return paid

    def by_cost(self) -> Iterator[tuple[int, np.ndarray]]:
        """Each cost that matters, with P(cost, gain) at [gain, good, flips]. This is for doubles only."""
        from scipy.special import gammaln, xlogy

        count = self.count
        fresh, copy = self._freshness
        is_secured, is_above = self._beside_secured()

        # The law of a child's gain, given that it is fresh
        divisor = np.where(fresh != 0, fresh, np.inf)
        one_at_most = self._fresh_and_at_most() / divisor
        one_exactly = self.child / divisor

        # The law of the best gain among the first `number` fresh children
        best_at_most = np.ones(self.child.shape)
        best_exactly = np.zeros(self.child.shape)
        for number in range(count + 1):
            log_ways = gammaln(count + 1) - gammaln(number + 1) - gammaln(count - number + 1)
            so_many_fresh = np.exp(log_ways + xlogy(number, fresh) + xlogy(count - number, copy))
            if so_many_fresh @ self.flips_chance > 10.0**-self.digits:
                yield count + number, (best_at_most * is_secured + best_exactly * is_above) * so_many_fresh
            # Take one more child. Either the earlier ones have the best gain, or only the new one has it.
            best_exactly[1:] = one_at_most[1:] * best_exactly[1:] + one_exactly[1:] * best_at_most[:-1]
            best_at_most *= one_at_most
