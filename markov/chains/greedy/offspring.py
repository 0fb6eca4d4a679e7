"""The offspring of a greedy GA on OneMax, as the ones that it has `lost` and the zeros that it has `gained`
against the better parent x.

Crossover makes the bits in which tied parents differ uniform, and mutation leaves them so; lost and
gained are then independent.
"""

from typing import cast

import numpy as np

from markov.arithmetic import Array
from markov.chains.greedy.rates import GreedyRates
from markov.chains.operators.counting import Coins, convolve


class Offspring:
    """Each column is a population on its `level`: a tie, or x alone if `half` is 0. They share one rate."""

    def __init__(self, rates: GreedyRates, coins: Coins, level: np.ndarray, half: np.ndarray):
        arithmetic, n, most, columns = rates.arithmetic, rates.n, rates.most, len(half)
        self.arithmetic, self.level, self.half = arithmetic, level, half
        table = rates.flips(
            level[0], np.concatenate([level - half, n - level - half, half, level, n - level])
        )
        lose, gain, spare, x_loses, x_gains = (table[:, i * columns : (i + 1) * columns] for i in range(5))

        # The offspring is a mixture: crossed and mutated, a mutant of x, or a mutant of the other parent.
        one, tied = arithmetic.array(np.ones(columns, int)), half > 0
        if rates.modified:
            crossed, mutant = rates.mixture(level[0], 2 * half)
        else:  # half of the time, one parent is drawn twice
            crossed, mutant = np.where(tied, one / 2, one), one / 4 * tied
        first, fair = coins.window(half)
        self.parts = [
            (crossed, first, convolve(arithmetic, fair, lose), convolve(arithmetic, fair, gain)),
            (mutant, half * 0, x_loses, x_gains),
            (mutant, half - most, *(convolve(arithmetic, spare[::-1], flips) for flips in (lose, gain))),
        ]

        by_mutation = convolve(arithmetic, gain, lose[::-1])
        first, fair = coins.window(2 * half, most)  # the losses of tied parents change nothing
        self.lowest_gain, self.by_crossover = (
            first - half - most,
            convolve(arithmetic, fair, by_mutation) * crossed,
        )
        self.by_mutants, self.most = convolve(arithmetic, x_gains, x_loses[::-1]) * mutant * 2, most

    @property
    def largest_gain(self) -> int:
        return int(self.lowest_gain.max()) + len(self.by_crossover)

    def _at(self, table: Array, row: np.ndarray) -> Array:
        inside = (row >= 0) & (row < len(table))
        return cast(Array, table[row * inside, np.arange(len(self.half))] * inside)

    def exactly(self, lost: np.ndarray, gained: np.ndarray) -> Array:
        """The chance of each pair of counts, at [pair, population]."""
        terms = [
            self._at(loses, lost[:, None] - first) * self._at(gains, gained[:, None] - first) * weight
            for weight, first, loses, gains in self.parts
        ]
        return cast(Array, terms[0] + terms[1] + terms[2])

    def gaining(self, gain: np.ndarray) -> Array:
        """The chance of each change in fitness, at [change, population]."""
        return cast(
            Array,
            self._at(self.by_crossover, gain[:, None] - self.lowest_gain)
            + self._at(self.by_mutants, gain[:, None] + self.most + 0 * self.half),
        )

    def tying(self) -> tuple[np.ndarray, Array]:
        """(half, chance) of an equally fit offspring, at [outcome, population]."""
        halves = [first + np.arange(len(loses))[:, None] for _, first, loses, _ in self.parts]
        chances = [loses * gains * weight for weight, _, loses, gains in self.parts]
        return np.concatenate(halves), np.concatenate(chances)
