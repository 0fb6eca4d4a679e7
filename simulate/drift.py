"""The number of flips with which the best of K offspring gains most, for a parent that is uniformly random
among the strings of its fitness. Gains that agree to nine digits are tied, and ties go to fewer flips."""

import math
from bisect import bisect_left
from functools import lru_cache

import numpy as np

from .problems import Fitness, LeadingOnes, OneMax, OnesFunction, Problem

_TIED = 1e-9
_LONGEST_GAIN = 60  # on LeadingOnes; a gain of d needs d - 1 given bits to come out right
_LOG_RARE = -60  # for a chance below e^this, that of the best of K is K times as large
_TABLE = 2**13  # entries of a table over levels and flips, up to which its numpy calls are the cost


class BestFlips:
    """Make one with `best_flips`, which shares it among the batches on a problem."""

    def __init__(self, problem: Problem, offspring: int = 1) -> None:
        self.problem = problem
        self.n = problem.n
        self.offspring = offspring
        self._log_factorial = np.array([math.lgamma(k + 1) for k in range(self.n + 1)])
        self._one_on_onemax = offspring == 1 and isinstance(problem, OneMax)
        # The answers so far. A fitness that counts bits is an index, and there 0 means "not yet known".
        self._by_count = np.zeros(self.n + 1, np.intp)
        self._by_fitness: dict[Fitness, int] = {}

    @property
    def single_from(self) -> float:
        """A fitness from which one flip is best for good, if one is known."""
        if self.offspring == 1 and isinstance(self.problem, LeadingOnes):
            return self.n // 2  # a second flip pays only if most bits are free
        if self._one_on_onemax:
            levels = range(self.n // 2 + 1, self.n)
            return levels.start + bisect_left(levels, True, key=self._one_flip_is_best)
        return math.inf

    def _one_flip_is_best(self, ones: int) -> bool:
        return bool(self.at(np.array([ones]))[0] == 1)

    def at(self, fitness: np.ndarray) -> np.ndarray:
        """The best number of flips for each fitness."""
        if not self.problem.counts_bits:
            for value in set(fitness.tolist()) - self._by_fitness.keys():
                self._by_fitness[value] = self._best(value)
            return np.array([self._by_fitness[value] for value in fitness.tolist()])
        while len(unknown := fitness[self._by_count[fitness] == 0]):
            if self._one_on_onemax:
                ones = self._neighbours(int(unknown.min()))
                self._by_count[ones] = self._best_on_onemax(ones[:, None])
            else:
                self._by_count[unknown[0]] = self._best(int(unknown[0]))
        return np.asarray(self._by_count[fitness])

    def _best(self, fitness: Fitness) -> int:
        """Each `_gains_...` gives the mean gain for 1, 2, ... flips, up to a common factor."""
        if isinstance(self.problem, LeadingOnes):
            gains = self._gains_on_leadingones(int(fitness))
        elif isinstance(self.problem, OneMax | OnesFunction):
            gains = self._gains_by_ones(fitness)
        else:
            gains = self._gains_on_strings(fitness)
        return 1 + int(_first_best(gains))

    def _log_choose(self, total: int | np.ndarray, part: int | np.ndarray) -> np.ndarray:
        table = self._log_factorial
        return np.asarray(table[total] - table[part] - table[total - part])

    def _at_least_one(self, chance: np.ndarray) -> np.ndarray:
        """The chance that one of the offspring at least does what each does with this chance."""
        with np.errstate(divide="ignore"):
            return np.asarray(-np.expm1(self.offspring * np.log1p(-np.minimum(chance, 1))))

    def _log_gain_of_the_best(self, log_chance: np.ndarray, gain: np.ndarray) -> np.ndarray:
        """ln E[gain of the best offspring] at [flips], given the positive `gain` of each outcome, and the
        logarithm of its chance for one offspring at [flips, outcome]. It sums the tail of that law."""
        order = np.argsort(-gain, kind="stable")
        to_next_gain = -np.diff(gain[order], append=0)
        log_at_least = np.logaddexp.accumulate(log_chance[:, order], axis=1)
        with np.errstate(divide="ignore"):
            log_best_at_least = np.where(
                log_at_least < _LOG_RARE,
                log_at_least + math.log(self.offspring),
                np.log(self._at_least_one(np.exp(log_at_least))),
            )
            return np.asarray(np.logaddexp.reduce(log_best_at_least + np.log(to_next_gain), axis=1))

    # LeadingOnes

    def _gains_on_leadingones(self, level: int) -> np.ndarray:
        """To gain d or more, an offspring flips the z zeros among the next d bits, and no one up to there.
        The first of those bits is a zero, and the others are uniform."""
        free = self.n - level
        k = np.arange(1, free + 1)[:, None]
        # What one offspring gains, given that it gains, does not depend on k. So d = 1 is enough for it.
        longest = min(free, _LONGEST_GAIN) if self.offspring > 1 else 1
        total = np.zeros(free)
        for d in range(1, longest + 1):
            z = np.arange(1, d + 1)
            possible = (k >= z) & (k - z <= free - d)
            flips_behind = np.where(possible, k - z, 0)
            log_chance = self._log_choose(free - d, flips_behind) - self._log_choose(self.n, k)
            best_gains_d = self._at_least_one(np.exp(np.where(possible, log_chance, -np.inf)))  # at [k, z]
            total += best_gains_d @ np.exp(self._log_choose(d - 1, z - 1)) / 2 ** (d - 1)
        return total

    # One offspring on OneMax

    def _too_many_flips(self, ones: int) -> int:
        """More flips than are best. If the ones outnumber the zeros by a lead, about 0.375 (n/lead)² are."""
        lead = max(2 * ones - self.n, 1)
        return min(self.n, self.n**2 // lead**2 // 2 + 4)

    def _neighbours(self, ones: int) -> np.ndarray:
        """The levels from this one on that are cheap to settle along with it."""
        lead = 2 * ones - self.n
        count = min(_TABLE // self._too_many_flips(ones), max(lead, 32) // 2)
        return np.arange(ones, min(ones + 1 + count, self.n))

    def _best_on_onemax(self, ones: np.ndarray) -> np.ndarray:
        """For a column of levels. An even number of flips, short of n, never beats the next odd one.

        Flipping bit after bit is a walk, up at a zero and down at a one. After an odd number k of steps
        it is positive unless at most (k-1)/2 went up, and two more steps change that only from +1 or -1.
        The tables are at [level, k].
        """
        n = self.n
        zeros = n - ones
        k = np.arange(1, self._too_many_flips(int(ones.min())) + 1, 2)
        fewer = k // 2
        more = fewer + 1
        at_plus_one = self._chance_to_flip(ones, good=more, bad=fewer)
        at_minus_one = self._chance_to_flip(ones, good=fewer, bad=more)

        two_up = at_minus_one * (zeros - fewer) * (zeros - more)
        two_down = at_plus_one * (ones - fewer) * (ones - more)
        rise = (two_up - two_down) / np.maximum((n - k) * (n - k - 1), 1)
        positive = zeros / n + np.cumsum(rise, axis=1) - rise

        gain = 2 * more * (ones - fewer) / n * at_plus_one + k * (zeros - ones) / n * positive
        gain_of_all_flips = np.maximum(zeros - ones, 0)
        best = _first_best(np.hstack([gain, gain_of_all_flips]))
        return np.asarray(np.append(k, n)[best])

    def _chance_to_flip(self, ones: np.ndarray, *, good: np.ndarray, bad: np.ndarray) -> np.ndarray:
        """That `good` + `bad` flips fall on `good` zeros and `bad` ones."""
        zeros = self.n - ones
        in_zeros = self._log_choose(zeros, np.minimum(good, zeros))
        in_ones = self._log_choose(ones, np.minimum(bad, ones))
        log_chance = in_zeros + in_ones - self._log_choose(self.n, good + bad)
        possible = (good <= zeros) & (bad <= ones)
        return np.asarray(np.exp(np.where(possible, log_chance, -np.inf)))

    # Functions of the number of ones

    def _gains_by_ones(self, fitness: Fitness) -> np.ndarray:
        """Each number of ones with this fitness counts as often as it has strings."""
        values = self.problem.fitness(np.arange(self.n + 1))
        logs = [
            self._log_gains_from(ones, values) + self._log_choose(self.n, ones)
            for ones in np.flatnonzero(values == fitness).tolist()
        ]
        total = np.logaddexp.reduce(logs)
        return np.asarray(np.exp(total - total.max()))

    def _log_gains_from(self, ones: int, values: np.ndarray) -> np.ndarray:
        """`values` is the fitness by the number of ones. The tables are at [flips, better number of ones]."""
        zeros = self.n - ones
        better = np.flatnonzero(values > values[ones])
        k = np.arange(1, self.n + 1)[:, None]
        good, odd = np.divmod(k + better - ones, 2)
        bad = k - good
        possible = (odd == 0) & (good >= 0) & (good <= zeros) & (bad >= 0) & (bad <= ones)
        in_zeros = self._log_choose(zeros, np.where(possible, good, 0))
        in_ones = self._log_choose(ones, np.where(possible, bad, 0))
        log_chance = np.where(possible, in_zeros + in_ones - self._log_choose(self.n, k), -np.inf)
        return self._log_gain_of_the_best(log_chance, (values[better] - values[ones]).astype(float))

    # Any function

    def _gains_on_strings(self, fitness: Fitness) -> np.ndarray:
        """Strings are numbers here, and the tables are at [flips, better string]."""
        values = self.problem.fitness(self.problem.summary(self.problem.all_strings()))
        better = np.flatnonzero(values > fitness)
        gain = (values[better] - fitness).astype(float)
        k = np.arange(1, self.n + 1)[:, None]
        total = np.zeros(self.n)
        for parent in np.flatnonzero(values == fitness):
            at_distance_k = np.bitwise_count(better ^ parent) == k
            log_chance = np.where(at_distance_k, -self._log_choose(self.n, k), -np.inf)
            total += np.exp(self._log_gain_of_the_best(log_chance, gain))
        return total


def _first_best(gain: np.ndarray) -> np.ndarray:
    """The first place along the last axis that is tied with the largest."""
    best = gain.max(axis=-1, keepdims=True)
    return np.asarray(np.argmax(gain >= best * (1 - _TIED), axis=-1))


best_flips = lru_cache(maxsize=1)(BestFlips)
