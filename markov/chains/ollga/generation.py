"""One generation of the (1+(λ,λ)) GA on OneMax, for one value of λ.

All mutants flip the same number of bits, and the best has the most `good` flips: a maximum of
hypergeometric counts. A crossover offspring keeps Bin(good, c) good and Bin(flips - good, c) bad
flips, which does not depend on the level. Tables are indexed [gain, good, flips], where gain 0
stands for every outcome that is no improvement.
"""

import math
from collections.abc import Iterator
from typing import cast

import numpy as np

from markov.arithmetic import Arithmetic, Array, Real, to_fraction
from markov.chains.ollga.lambdas import Operators
from markov.chains.operators.counting import binomial, binomial_cutoff, choose, remainder
from markov.chains.operators.selection import quick_best_of


class Generation:
    """Valid for parents with at most `zeros` zeros."""

    def __init__(
        self, arithmetic: Arithmetic, operators: Operators, keep_mutant: bool, zeros: int, digits: float
    ):
        self.arithmetic, self.n, self.count = arithmetic, operators.flips.n, operators.count
        n, bias, self.digits = self.n, operators.bias, digits + math.log10(self.n)
        most = max(
            1, binomial_cutoff(n, operators.rate, self.digits, operators.flips.zero_flips == "resample")
        )
        weights = operators.flips.weights(arithmetic, most)[:, 0]
        likely = arithmetic.nonzero(weights) & (arithmetic.floats(weights) >= 10.0**-self.digits / most)
        self.flips, self.weights = np.flatnonzero(likely), weights[likely]
        good = np.arange(self._most_good(zeros) + 1)[:, None]
        bad = np.maximum(self.flips - good, 0)

        self.chance = self._child(bias, good, bad)
        self.floor = np.where((good <= self.flips) & keep_mutant, np.maximum(good - bad, 0), 0)
        if (missing := int(self.floor.max()) + 1 - len(self.chance)) > 0:
            self.chance = np.concatenate([self.chance, arithmetic.zeros((missing, *bad.shape))])
        self.at_most = self.chance.cumsum(axis=0)
        self.outcome = self._floored(quick_best_of(arithmetic, self.chance, self.count))

        copy_x, copy_mutant = (arithmetic.power([c], self.flips) for c in (1 - bias, bias))
        self.free = copy_x + copy_mutant
        self.evaluated = remainder(arithmetic, 1, self.free) * (self.flips > 1) * int(to_fraction(bias) != 1)

    def _child(self, bias: Real, good: np.ndarray, bad: np.ndarray) -> Array:
        """The law of one child's gain."""
        arithmetic, most, c = self.arithmetic, int(self.flips[-1]), float(to_fraction(bias))
        kept = binomial_cutoff(most, c, self.digits + math.log10(self.count + 1))
        keeps = binomial(
            arithmetic, np.arange(fewest := bad.min(), most + 1), [bias], kept
        )  # at [kept, of so many]
        keeps_good = binomial(arithmetic, good[:, 0], [bias], min(kept, len(good) - 1))[:, :, None]
        keeps_bad = keeps[: len(keeps_good), bad - fewest]
        chance = arithmetic.zeros((len(keeps_good), *bad.shape))
        for harm in range(len(keeps_good) - 1):
            chance[1 : len(chance) - harm] += keeps_good[harm + 1 :] * keeps_bad[harm]
        as_much_harm = keeps[::-1].cumsum(axis=0)[::-1][: len(keeps_good), bad - fewest]
        chance[0] = (keeps_good * as_much_harm).sum(axis=0)
        return chance

    def _most_good(self, zeros: int) -> int:
        flips = int(self.flips[-1])
        return min(zeros, binomial_cutoff(flips, zeros / self.n, self.digits + math.log10(self.count)))

    def _floored(self, table: Array) -> Array:
        """Outcomes below the gain of a kept mutant become that gain."""
        gain = np.arange(len(table))[:, None, None]
        return np.where(gain == self.floor, table.cumsum(axis=0), table * (gain > self.floor))

    def mutants(self, ones: np.ndarray) -> Array:
        """P(flips, good flips of the best mutant) at [good, flips, parent]."""
        arithmetic = self.arithmetic
        most, good = int(self.flips[-1]), np.arange(self._most_good(self.n - int(ones.min())) + 1)
        bad = self.flips - good[:, None]
        roomy = arithmetic if most < 400 else arithmetic.wide
        unit = 1 if arithmetic.exact else 2.0 ** (most.bit_length() - self.n.bit_length() - 1)  # cancels
        each = (roomy.array(bad >= 0) / choose(roomy, self.n, most, unit)[self.flips, 0])[:, :, None]
        ways = choose(roomy, ones, most, unit)[np.maximum(bad, 0)] * each
        chance = ways * choose(roomy, self.n - ones, good[-1], unit)[:, None]
        chance = chance if roomy is arithmetic else arithmetic.narrow(chance)
        return cast(Array, quick_best_of(arithmetic, chance, self.count) * self.weights[:, None])

    def average(self, table: Array, mutants: Array) -> Array:
        """A table over the best mutants: the result is at [gain, parent]."""
        good, flips, parents = mutants.shape
        return cast(
            Array, table[:, :good].reshape(len(table), flips * good) @ mutants.reshape(flips * good, parents)
        )

    def paid(self) -> Array:
        """E[cost; gain] where copies are free. A copy never beats the kept mutant, so given that no
        offspring exceeds a gain d >= floor, each is evaluated with weight at_most[d] - free."""
        arithmetic, count = self.arithmetic, self.count
        if count == 1:
            others = np.concatenate([self.outcome[:1] * 0 + 1, self.outcome[1:] * 0])
        else:
            others = quick_best_of(arithmetic, self.chance, count - 1)
        none_above = others.cumsum(axis=0)
        counted = remainder(arithmetic, self.at_most, self.free) * arithmetic.nonzero(self.evaluated)
        gain = np.arange(len(others))[:, None, None]
        first = counted * none_above * (gain == self.floor)
        later = (counted[:-1] * others[1:] + self.chance[1:] * none_above[1:]) * (gain[1:] > self.floor)
        return cast(Array, (self.outcome + first + np.concatenate([first[:1] * 0, later])) * count)

    def cost_moments(self) -> tuple[Array, Array]:
        """Mean and mean square of the cost where copies are free."""
        evaluated, count = self.evaluated, self.count
        mean = (evaluated + 1) * count
        square = mean * mean + evaluated * self.free * count
        return (self.weights * mean).sum(), (self.weights * square).sum()

    def by_cost(self) -> Iterator[tuple[int, np.ndarray]]:
        """(cost, P(cost, gain)) in doubles, where copies are free."""
        from scipy.special import gammaln, xlogy

        count, scale = self.count, np.where(self.evaluated != 0, self.evaluated, np.inf)
        counted, chance = np.maximum(self.at_most - self.free, 0) / scale, self.chance / scale
        gain = np.arange(len(counted))[:, None, None]
        at_floor, above = gain == self.floor, gain > self.floor
        power, step = np.ones(counted.shape), np.zeros(counted.shape)  # counted^N, and its differences
        for paid in range(count + 1):
            ways = gammaln(count + 1) - gammaln(paid + 1) - gammaln(count - paid + 1)
            weight = np.exp(ways + xlogy(paid, self.evaluated) + xlogy(count - paid, self.free))
            if weight @ self.weights > 10.0**-self.digits:
                yield count + paid, (power * at_floor + step * above) * weight
            step[1:] = counted[1:] * step[1:] + chance[1:] * power[:-1]
            power *= counted
