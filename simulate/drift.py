"""The number of flips with the largest expected gain, by summing over the outcomes. Ties go to fewer."""

import math
from functools import lru_cache
from typing import Any

import numpy as np

from simulate.problems import LeadingOnes, OneMax, OnesFunction, Problem


class BestFlips:
    """Make one with `best_flips`, which shares it among the batches on a problem."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.n = problem, problem.n
        self.log_factorial = np.array([math.lgamma(k + 1) for k in range(self.n + 1)])
        self.known: dict[Any, int] = {}

    def __call__(self, bits: np.ndarray, summary: np.ndarray, rows: np.ndarray) -> np.ndarray:
        lumped = isinstance(self.problem, OneMax | OnesFunction | LeadingOnes)
        keys = summary[rows].tolist() if lumped else [bits[row].tobytes() for row in rows]
        return np.array([self.known.get(key) or self.at(key) for key in keys])

    def at(self, key: Any) -> int:
        """For a summary, or for the bytes of a string."""
        if isinstance(key, bytes):
            gain = self._by_string(np.frombuffer(key, np.uint8))
        elif isinstance(self.problem, LeadingOnes):  # every improvement gains the same on average
            k = np.arange(1, self.n - key + 1)
            gain = np.exp(self._log_choose(self.n - key - 1, k - 1) - self._log_choose(self.n, k))
        elif isinstance(self.problem, OneMax):
            gain = self._on_onemax(key)
        else:
            gain = self._by_ones(key, np.arange(1, self.n + 1)[:, None], np.arange(self.n - key + 1))
        self.known[key] = 1 + int(np.argmax(gain >= gain.max() * (1 - 1e-9)))
        return self.known[key]

    def _log_choose(self, total: int, part: np.ndarray) -> np.ndarray:
        table = self.log_factorial
        return np.asarray(table[total] - table[part] - table[total - part])

    def _on_onemax(self, ones: int) -> np.ndarray:
        """Over the odd numbers the gain rises and then falls, so a coarse scan finds where to look."""
        n, zeros, gain = self.n, self.n - ones, np.zeros(self.n)
        if 4 * zeros < n:  # three flips gain 3z^2/n^2 or so, and one gains z/n
            return np.ones(1)
        low, high, step = 1, n, n
        while step > 1:
            step = 1 if high - low < 24 else 2 * ((high - low) // 24)
            k = np.arange(low, high + 1, step)[:, None]
            reach = int(4 * math.sqrt(min(high, n / 2))) + 2  # by Hoeffding's bound, nothing lies beyond
            good = np.maximum(k // 2 + 1, k * zeros // n - reach) + np.arange(reach * (1 + (zeros > ones)))
            gain[k[:, 0] - 1] = found = self._by_ones(ones, k, good, 0)
            best = int(k[found.argmax(), 0])
            low, high = max(best - step, 1), min(best + step, n)
        gain[-1] = max(zeros - ones, 0)
        return gain

    def _by_ones(self, ones: int, k: np.ndarray, good: np.ndarray, scale: float | None = None) -> np.ndarray:
        """For a column of flips `k`, summed over the `good` ones; in units of e^scale."""
        n, zeros = self.n, self.n - ones
        row, column = np.nonzero((good <= np.minimum(k, zeros)) & (k - good <= ones))
        good, flips = np.broadcast_to(good, (len(k), good.shape[-1]))[row, column], k[row, 0]
        logs = (
            self._log_choose(zeros, good) + self._log_choose(ones, flips - good) - self._log_choose(n, flips)
        )
        gain = self.problem.fitness(ones + 2 * good - flips) - self.problem.fitness(np.array([ones]))
        logs, row, gain = logs[gain > 0], row[gain > 0], gain[gain > 0].astype(float)
        return np.bincount(row, np.exp(logs - (logs.max() if scale is None else scale)) * gain, len(k))

    def _by_string(self, bits: np.ndarray) -> np.ndarray:
        masks = self.problem.all_strings()
        fitness = self.problem.summary(masks ^ bits)
        flips, gain = masks.sum(axis=1).astype(int), np.maximum(fitness - fitness[0], 0).astype(float)
        return np.asarray(np.bincount(flips, gain) / np.bincount(flips))[1:]


best_flips = lru_cache(maxsize=1)(BestFlips)
