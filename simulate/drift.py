"""The number of flips with the largest expected gain, by summing over the outcomes. Ties go to fewer."""

import math
from bisect import bisect_left
from functools import lru_cache
from typing import Any

import numpy as np

from simulate.problems import LeadingOnes, OneMax, OnesFunction, Problem


class BestFlips:
    """Make one with `best_flips`, which shares it among the batches on a problem."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.n = problem, problem.n
        self.log_factorial = np.array([math.lgamma(k + 1) for k in range(self.n + 1)])
        self.by_summary, self.by_string = np.zeros(self.n + 1, np.intp), dict[bytes, int]()

    def __call__(self, bits: np.ndarray, summary: np.ndarray, rows: np.ndarray) -> np.ndarray:
        if isinstance(self.problem, OneMax | OnesFunction | LeadingOnes):
            return self.at(summary[rows])
        return np.array([self._on_string(bits[row]) for row in rows])

    @property
    def single_from(self) -> float:
        """A fitness from which one flip is best for good, if one is known."""
        if isinstance(self.problem, LeadingOnes):  # a second flip pays only if most bits are free
            return self.n // 2
        if isinstance(self.problem, OneMax):
            levels = range(self.n // 2 + 1, self.n)
            return levels.start + bisect_left(
                levels, True, key=lambda ones: self.at(np.array([ones]))[0] == 1
            )
        return math.inf

    def at(self, summaries: np.ndarray) -> np.ndarray:
        while len(unknown := summaries[self.by_summary[summaries] == 0]):
            if isinstance(self.problem, OneMax):
                ones = self._neighbours(int(unknown.min()))
                self.by_summary[ones] = self._on_onemax(ones[:, None])
            else:
                self.by_summary[unknown[0]] = 1 + _first_best(self._gains(int(unknown[0])))
        return np.asarray(self.by_summary[summaries])

    def _log_choose(self, total: Any, part: Any) -> np.ndarray:
        table = self.log_factorial
        return np.asarray(table[total] - table[part] - table[total - part])

    def _gains(self, summary: int) -> np.ndarray:
        """For 1, 2, ... flips, up to a common factor."""
        n = self.n
        if isinstance(self.problem, LeadingOnes):  # every improvement gains the same on average
            k = np.arange(1, n - summary + 1)
            return np.asarray(np.exp(self._log_choose(n - summary - 1, k - 1) - self._log_choose(n, k)))
        return self._by_ones(summary, np.arange(1, n + 1)[:, None], np.arange(n - summary + 1))

    def _reach(self, ones: int) -> int:
        """More flips than are best on OneMax: with a lead of the ones, about 0.375 (n/lead)^2 are."""
        return min(self.n, self.n**2 // max(2 * ones - self.n, 1) ** 2 // 2 + 4)

    def _neighbours(self, ones: int) -> np.ndarray:
        """The levels from this one on that are cheap to settle along with it."""
        count = min(2**13 // self._reach(ones), max(2 * ones - self.n, 32) // 2)
        return np.arange(ones, min(ones + 1 + count, self.n))

    def _on_onemax(self, ones: np.ndarray) -> np.ndarray:
        """For a column of levels. An even number of flips, short of n, never beats the next odd one.

        Flipping bit after bit is a walk, up at a zero and down at a one. After an odd number k of steps
        it is positive unless at most (k-1)/2 went up, and two more steps change that only from +1 or -1.
        """
        n, zeros = self.n, self.n - ones
        k = np.arange(1, self._reach(int(ones.min())) + 1, 2)
        less, more = k // 2, k // 2 + 1
        above, under = self._chance(ones, more, less), self._chance(ones, less, more)
        rises = under * (zeros - less) * (zeros - more) - above * (ones - less) * (ones - more)
        rises /= np.maximum((n - k) * (n - k - 1), 1)
        positive = zeros / n + np.cumsum(rises, axis=1) - rises
        gain = 2 * more * (ones - less) / n * above + k * (zeros - ones) / n * positive
        return np.asarray(np.append(k, n)[_first_best(np.hstack([gain, np.maximum(zeros - ones, 0)]))])

    def _chance(self, ones: np.ndarray, good: np.ndarray, bad: np.ndarray) -> np.ndarray:
        """Of flipping that many zeros and ones."""
        zeros = self.n - ones
        logs = self._log_choose(zeros, np.minimum(good, zeros)) + self._log_choose(
            ones, np.minimum(bad, ones)
        )
        possible = (good <= zeros) & (bad <= ones)
        return np.asarray(np.exp(np.where(possible, logs - self._log_choose(self.n, good + bad), -np.inf)))

    def _by_ones(self, ones: int, k: np.ndarray, good: np.ndarray) -> np.ndarray:
        """For a column of flips `k`, summed over the `good` ones."""
        n, zeros = self.n, self.n - ones
        row, column = np.nonzero((good <= np.minimum(k, zeros)) & (k - good <= ones))
        good, flips = np.broadcast_to(good, (len(k), good.shape[-1]))[row, column], k[row, 0]
        logs = (
            self._log_choose(zeros, good) + self._log_choose(ones, flips - good) - self._log_choose(n, flips)
        )
        gain = self.problem.fitness(ones + 2 * good - flips) - self.problem.fitness(np.array([ones]))
        logs, row, gain = logs[gain > 0], row[gain > 0], gain[gain > 0].astype(float)
        return np.bincount(row, np.exp(logs - logs.max()) * gain, len(k))

    def _on_string(self, bits: np.ndarray) -> int:
        if (key := bits.tobytes()) not in self.by_string:
            masks = self.problem.all_strings()
            fitness = self.problem.summary(masks ^ bits)
            flips, gain = masks.sum(axis=1).astype(int), np.maximum(fitness - fitness[0], 0).astype(float)
            self.by_string[key] = 1 + int(_first_best((np.bincount(flips, gain) / np.bincount(flips))[1:]))
        return self.by_string[key]


def _first_best(gain: np.ndarray) -> Any:
    return np.argmax(gain >= gain.max(axis=-1, keepdims=True) * (1 - 1e-9), axis=-1)


best_flips = lru_cache(maxsize=1)(BestFlips)
