"""The chance that a generation reaches fitness j on LeadingOnes. These are steps 1 to 5 of `leadingones.py`.

Bits count from 0. The parent is on level k: its bits before k are ones, bit k is a zero, and the bits behind
are uniform. Fitness j or more takes flipping all z zeros among the first j bits, and none of the ones there.
A *mask* is the set of bits that a mutant flips, and a flip is *bad* if it hits a one among the first j bits.
A child keeps each flip of the best mutant with the chance c, and *succeeds* if it has fitness j or more.

A best mutant of fitness t < j has flipped all zeros before bit t. If bit t is a zero that it has missed, no
child can repair that. So only those best mutants count that have *broken* a one at t.

Take the parent 11010 and j = 5, so that k = 2 and z = 2. The mutant 10111 has broken a leading one at t = 1
(step 4), and the mutant 11101 has broken a later one at t = 3 (step 5). Both flip the two zeros and have one
bad flip, so a child of either succeeds with the chance c² (1 - c).

The axis `flips` goes over the numbers in `Reach.flips`.
"""

import math
from typing import NamedTuple

import numpy as np

from markov.arithmetic import FLOAT, Arithmetic, Array
from markov.chains.ollga.lambdas import Operators
from markov.chains.ollga.winners import MOST_DIGITS
from markov.chains.operators.counting import HALF, binomial, choose, remainder
from markov.chains.operators.flips import likely_flips
from markov.chains.operators.selection import advantages

_FAR_BELOW = 1e-10  # this share of a negligible chance is set to 0, since subnormal doubles are slow


class Most(NamedTuple):
    """What matters at most: the `flips` of a mutant, the `gain`, and the `zeros` that a child repairs."""

    flips: int
    gain: int
    zeros: int

    @classmethod
    def of(cls, operators: Operators, digits: float) -> "Most":
        """Each further bit about halves the chance of a gain, and each further zero multiplies it by c."""
        n = operators.flips.n
        bias = operators.float_bias
        digits = operators.digits_of_one_offspring(digits)
        flips = likely_flips(operators.flips, digits)
        gain = int(min(n, digits * math.log2(10) + 2))
        zeros = 1 + digits / -math.log10(bias) if bias < 1 else n
        return cls(flips, gain, int(min(flips, gain, zeros)))


class Events(NamedTuple):
    """Some events about the children, such as "the first child is fresh". `Reach.at_least` gives the chance
    that fitness j is reached and the event happens. The cost of a generation is found from these.

    `chance` is P(so many flips, and the event), at [flips, event]. It serves where a mutant reaches j.

    Where a child has to reach j, what is needed is P(so many flips, the event, and some child succeeds),
    given z and the number of bad flips. As one table that would be large, so it is given as a sum of a few
    terms: `weight` at [term, flips] times `with_success` at [term, z - 1, bad - 1, event].
    """

    chance: Array
    weight: Array
    with_success: Array


class Reach:
    """The tables of one generation with given operators. They serve all levels."""

    def __init__(self, arithmetic: Arithmetic, operators: Operators, digits: float) -> None:
        self.arithmetic = arithmetic
        self.n = operators.flips.n
        self.count = operators.count
        self.negligible = 10.0 ** -min(digits, MOST_DIGITS)
        self.most = most = Most.of(operators, digits)
        self.flips, self.flips_chance = operators.number_of_flips(arithmetic, most.flips, digits)

        self._ways = choose(arithmetic, np.arange(self.n + 1), most.flips)  # C(m, i) at [i, m]
        self._ways_by_total = self._ways.T.copy()  # the same at [m, i], so that a slice of it is contiguous
        self._all_masks = self._ways[self.flips, self.n]  # at [flips]
        self._coins = binomial(arithmetic, np.arange(most.gain), [HALF], most.gain)  # at [heads, coins]

        # One child succeeds if it keeps the z good flips and none of the bad. This is at [z - 1, bad - 1].
        z = np.arange(1, most.zeros + 1)[:, None]
        bad = np.arange(1, most.flips + 1)
        self.success = arithmetic.power([operators.bias], z) * arithmetic.power([1 - operators.bias], bad)
        self._best_mutant = self.best_mutant()

    def _masks(self, length: np.ndarray | int, flipped: np.ndarray) -> Array:
        """How many masks begin with one given pattern of `length` bits, of which so many are `flipped`. The
        two arguments broadcast, and the result has a further axis for the flips."""
        flips_behind = self.flips - flipped[..., None]
        bits_behind = self.n - np.asarray(length)[..., None]
        masks: Array = self._ways[np.maximum(flips_behind, 0), bits_behind] * (flips_behind >= 0)
        return masks

    def at_least(self, levels: np.ndarray, events: Events) -> Array:
        """P(the generation gains so much or more, and the event) at [level, gain - 1, event], for ascending
        levels. The last gain is one more than matters, and has the chance 0."""
        most_gain = self.most.gain
        found = self.arithmetic.zeros((len(levels), most_gain + 1, events.chance.shape[1]))
        success_by_further = self._success_by_further_flips(events.with_success)
        within_reach = np.unique(np.minimum(levels[:, None] + np.arange(1, most_gain + 1), self.n))
        for j in within_reach.tolist():
            near = np.arange(*np.searchsorted(levels, [j - most_gain, j]))  # the places of the levels below j
            k = levels[near]
            z_law = self.zeros_in_the_way(j, k)
            chance = self.by_a_mutant(j, z_law, events)
            if j > 1 and self.most.flips > 1:  # a child needs a mutant with a good and a bad flip before j
                masks = self._weighted_masks(j, events)
                chance = chance + self.after_a_worse_mutant(j, k, z_law=z_law, masks=masks, events=events)
                chance = chance + self.after_a_better_mutant(j, k, masks=masks, success=success_by_further)
            found[near, j - k - 1] = chance
        return found

    def zeros_in_the_way(self, j: int, k: np.ndarray) -> Array:
        """Step 1. The law of z = 1 + Bin(j - k - 1, 1/2), at [level, z - 1]."""
        z = np.arange(1, min(self.most.gain, self.most.flips, j) + 1)
        law: Array = self._coins[z[:, None] - 1, j - k - 1].T
        return law

    def by_a_mutant(self, j: int, z_law: Array, events: Events) -> Array:
        """Step 2. Some mutant flips the z zeros and no other of the first j bits. At [level, event]."""
        z = np.arange(1, z_law.shape[1] + 1)
        one_mutant = self._masks(j, z) / self._all_masks  # at [z - 1, flips]
        some_mutant = self.arithmetic.at_least_once(one_mutant, self.count)
        chance: Array = z_law @ (some_mutant @ events.chance)
        return chance

    def best_mutant(self) -> Array:
        """Step 3. The chance that the best mutant has one given mask, which repairs the zeros before bit t
        and breaks the one at t. It is at [zeros before t, t, flips].

        Selection sees only whether the other mutants have a fitness below t, of t, or above. So all masks
        that agree up to bit t are equally likely to be the best.
        """
        arithmetic = self.arithmetic
        zeros = np.arange(self.most.zeros + 1)[:, None]
        t = np.arange(self.n)
        is_possible = (zeros <= t)[:, :, None]
        # A mutant has fitness t if it flips the zeros and bit t, and more if it flips the zeros alone.
        equal = self._masks(t + 1, zeros + 1) / self._all_masks * is_possible
        above = self._masks(t + 1, zeros) / self._all_masks * is_possible
        below = remainder(arithmetic, 1, equal + above)
        (by_fitness,) = advantages(arithmetic, [(np.stack([below, equal, above]), self.count)])
        advantage = by_fitness[1]  # the factor by which selection multiplies the chance of such a mask
        if arithmetic is FLOAT:
            advantage *= advantage > self.negligible * _FAR_BELOW
        chance: Array = advantage / self._all_masks
        return chance

    def _weighted_masks(self, j: int, events: Events) -> Array:
        """The masks that begin with one given pattern of j bits, times the weight of each term. This is at
        [term, flips, flipped bits in the pattern]. The last entry is 0, and stands for all larger numbers."""
        flipped = np.arange(min(j, self.most.flips) + 2)
        masks: Array = self._masks(j, flipped) * events.weight[:, None]
        masks[:, -1] = self.arithmetic.zeros(1)
        return masks.transpose(0, 2, 1)

    def after_a_worse_mutant(
        self, j: int, k: np.ndarray, *, z_law: Array, masks: Array, events: Events
    ) -> Array:
        """Step 4. The best mutant breaks a leading one at t < k, and a child succeeds. At [level, event].

        Among the first j bits, the mutant flips bit t, the z zeros, and bad - 1 of the j - 1 - t - z ones
        behind t. None of this depends on k, so the sum over t < k is a running sum that serves all levels.
        """
        arithmetic = self.arithmetic
        most_flipped = masks.shape[2] - 2
        highest = int(k[-1])
        best = self._best_mutant[0, :highest] @ masks  # for one given pattern, at [term, t, flipped]
        none = arithmetic.zeros((1, events.chance.shape[1]))

        total = arithmetic.zeros((len(k), events.chance.shape[1]))
        for z in range(1, min(self.most.zeros, z_law.shape[1], most_flipped - 1) + 1):
            t_end = min(highest, j - z)
            most_bad = most_flipped - z
            # C(j - 1 - t - z, bad - 1), the ways to place the other bad flips
            patterns = self._ways_by_total[j - z - t_end : j - z, :most_bad][::-1]  # at [t, bad - 1]
            mutant = best[:, :t_end, z + 1 : most_flipped + 1] * patterns  # at [term, t, bad - 1]
            by_t = (mutant @ events.with_success[:, z - 1, :most_bad]).sum(axis=0)  # at [t, event]
            below = np.concatenate([none, by_t]).cumsum(axis=0)
            total = total + below[np.minimum(k, t_end)] * z_law[:, z - 1, None]
        return total

    def after_a_better_mutant(self, j: int, k: np.ndarray, *, masks: Array, success: Array) -> Array:
        """Step 5. The best mutant breaks a one at k < t < j, and a child succeeds. At [level, event].

        Among the first j bits, the mutant flips the zeros before t, bit t, and some `further` of the
        j - 1 - t bits between t and j. `success` is from `_success_by_further_flips`.
        """
        too_many = masks.shape[2] - 1
        t = np.arange(min(k[0] + 1, j - 1), j)
        zeros = np.arange(1, min(self.most.zeros, too_many, len(t)) + 1)  # before t
        further = np.arange(min(success.shape[2], len(t), too_many))

        flipped = np.minimum(zeros[:, None] + 1 + further, too_many)
        masks = masks[:, :, flipped].transpose(0, 2, 1, 3)  # at [term, zeros - 1, flips, further]
        best = self._best_mutant[1 : len(zeros) + 1, t[0] : j] @ masks  # at [term, zeros - 1, t, further]

        # C(j - 1 - t, further) ways to place the further flips, times the chance 2^-(j - 1 - t) of one given
        # pattern of the parent there. `success` has summed over the patterns that allow a child to succeed.
        behind_t = self._coins[further, (j - 1 - t)[:, None]]  # at [t, further]
        by_t = ((best * behind_t) @ success[:, : len(zeros), : len(further)]).sum(axis=0)

        # P(the parent has so many zeros before t, and bit t is a one) at [zeros - 1, level, t]
        between = t - k[:, None] - 1
        up_to_t = self._coins[zeros[:, None, None] - 1, np.maximum(between, 0)] * (between >= 0) / 2
        chance: Array = (up_to_t @ by_t).sum(axis=0)
        return chance

    def _success_by_further_flips(self, with_success: Array) -> Array:
        """At [term, zeros before t - 1, further flips, event]: `with_success`, summed over the patterns of
        the parent between t and j in which the further flips hit every zero.

        In C(further, hits) of those patterns, `hits` of the further flips fall on zeros, and add to z. The
        others fall on ones and are bad, as is the flip of bit t. So bad - 1 = further - hits.
        """
        terms, most_zeros, _, events = with_success.shape
        further_end = min(self.most.flips, self.most.gain)
        total = self.arithmetic.zeros((terms, most_zeros, further_end, events))
        for hits in range(min(most_zeros, further_end)):
            patterns = self._ways[hits, hits:further_end, None]
            total[:, : most_zeros - hits, hits:] += with_success[:, hits:, : further_end - hits] * patterns
        return total
