"""The law of one offspring of a greedy GA on OneMax. This is step 1 of `onemax.py`.

The better parent is x, the other is y, and p is the mutation rate.

An offspring is described by the ones of x that it has `lost`, and the zeros of x that it has `gained`. Tied
parents on level k differ in h ones and h zeros of x, where h is `half` of their distance. They have k - h
ones and n - k - h zeros in common. The offspring is a mixture of three parts, and within each part the two
counts are independent:

    part                  lost                             gained
    crossed and mutated   Bin(h, 1/2) + Bin(k - h, p)      Bin(h, 1/2) + Bin(n - k - h, p)
    a mutant of x         Bin(k, p)                        Bin(n - k, p)
    a mutant of y         h - Bin(h, p) + Bin(k - h, p)    h - Bin(h, p) + Bin(n - k - h, p)

The first row holds because crossover makes the differing bits uniform, and mutation leaves them so. If x is
alone, h is 0, and the first part is itself a mutant of x. `Mixture`, in `mutation.py`, has the weights of the
parts. For tied parents in `greedy-ga`, they are 1/2, 1/4 and 1/4.
"""

from typing import NamedTuple

import numpy as np

from markov.arithmetic import Array
from markov.chains.greedy.mutation import Mutation
from markov.chains.operators.counting import Coins, convolve


class _Law(NamedTuple):
    """The law of a whole number for each population: `chance` is at [number - first, population]."""

    first: np.ndarray
    chance: Array

    def at(self, numbers: np.ndarray) -> Array:
        """The chances of these numbers, at [number, population]. They are 0 outside the table."""
        row = numbers[:, None] - self.first
        inside = (row >= 0) & (row < len(self.chance))
        chance: Array = self.chance[row * inside, np.arange(len(self.first))] * inside
        return chance


class _Part(NamedTuple):
    """One row of the table above, with its `weight` at [population]. Both laws have the same `first`."""

    weight: Array
    lost: _Law
    gained: _Law


class _Flips(NamedTuple):
    """The law of the number of flips in each set of bits, at [flips, population]."""

    common_ones: Array
    common_zeros: Array
    differing: Array  # in the h differing ones of x, and likewise in its h differing zeros
    ones: Array
    zeros: Array


def _flips(mutation: Mutation, level: np.ndarray, half: np.ndarray) -> _Flips:
    """One table serves all five sets, since each call has a high fixed cost."""
    zeros = mutation.n - level
    sizes = [level - half, zeros - half, half, level, zeros]
    table = mutation.flips(np.concatenate(sizes))
    width = len(half)
    return _Flips(*(table[:, i * width : (i + 1) * width] for i in range(len(sizes))))


class Offspring:
    """For several *populations* at once: each is a tie on its `level`, or x alone if its `half` is 0.

    For the `modified` GA, all chances are given that the offspring is not a copy of x or of a tied y. Those
    two strings still have a term in the tables. It is no true chance, and the caller makes no move of it.
    """

    def __init__(
        self, mutation: Mutation, coins: Coins, *, level: np.ndarray, half: np.ndarray, modified: bool
    ) -> None:
        self.level = level
        self.half = half
        self._arithmetic = mutation.arithmetic
        self._most_flips = mutation.most_flips
        self._coins = coins
        self._flips = _flips(mutation, level, half)
        self._weights = mutation.modified_mixture(2 * half) if modified else mutation.plain_mixture(2 * half)
        self._parts = [self._crossed(), self._mutant_of_x(), self._mutant_of_y()]
        self._crossed_change = self._change_by_crossover()
        self._mutant_change = self._change_by_mutants()

    def _crossed(self) -> _Part:
        first, from_y = self._coins.window(self.half)  # Bin(h, 1/2), at [count - first, population]
        return _Part(
            self._weights.crossed,
            lost=_Law(first, convolve(self._arithmetic, from_y, self._flips.common_ones)),
            gained=_Law(first, convolve(self._arithmetic, from_y, self._flips.common_zeros)),
        )

    def _mutant_of_x(self) -> _Part:
        first = np.zeros_like(self.half)
        return _Part(
            self._weights.mutant, lost=_Law(first, self._flips.ones), gained=_Law(first, self._flips.zeros)
        )

    def _mutant_of_y(self) -> _Part:
        first = self.half - self._most_flips
        still_differing = self._flips.differing[::-1]  # h - Bin(h, p), at [count - first, population]
        return _Part(
            self._weights.mutant,
            lost=_Law(first, convolve(self._arithmetic, still_differing, self._flips.common_ones)),
            gained=_Law(first, convolve(self._arithmetic, still_differing, self._flips.common_zeros)),
        )

    def _change_by_crossover(self) -> _Law:
        """gained - lost in the first part, times its weight. The differing bits add Bin(2h, 1/2) - h.

        A worse offspring of tied parents changes nothing, so that law is cut off where mutation can no
        longer make up for the loss.
        """
        flips = self._flips
        # A reversed table is the law of minus the count, and begins at -most_flips.
        in_common_bits = convolve(self._arithmetic, flips.common_zeros, flips.common_ones[::-1])
        first, in_differing_bits = self._coins.window(2 * self.half, self._most_flips)
        chance = convolve(self._arithmetic, in_differing_bits, in_common_bits)
        return _Law(first - self.half - self._most_flips, chance * self._weights.crossed)

    def _change_by_mutants(self) -> _Law:
        """gained - lost in the other two parts, times their weight. It has the same law in both, since
        tied parents have equally many ones."""
        chance = convolve(self._arithmetic, self._flips.zeros, self._flips.ones[::-1])
        return _Law(np.full_like(self.half, -self._most_flips), chance * self._weights.mutant * 2)

    @property
    def largest_gain(self) -> int:
        """No change in fitness above this has a chance."""
        return int(self._crossed_change.first.max()) + len(self._crossed_change.chance)

    def with_counts(self, *, lost: np.ndarray, gained: np.ndarray) -> Array:
        """The chance of each pair of counts, at [pair, population]."""
        crossed, of_x, of_y = (
            part.lost.at(lost) * part.gained.at(gained) * part.weight for part in self._parts
        )
        chance: Array = crossed + of_x + of_y
        return chance

    def with_change(self, change: np.ndarray) -> Array:
        """The chance of each change in fitness, at [change, population]."""
        chance: Array = self._crossed_change.at(change) + self._mutant_change.at(change)
        return chance

    def equally_fit(self) -> tuple[np.ndarray, Array]:
        """The offspring with lost = gained: that count and its chance, both at [outcome, population].
        A count may be listed once for each part."""
        counts = [part.lost.first + np.arange(len(part.lost.chance))[:, None] for part in self._parts]
        chances = [part.lost.chance * part.gained.chance * part.weight for part in self._parts]
        return np.concatenate(counts), np.concatenate(chances)
