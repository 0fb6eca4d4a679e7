"""The number of flips with the largest expected gain, by summing over the outcomes. Ties go to fewer."""

import math
from typing import Any

import numpy as np

from simulate.problems import LeadingOnes, OneMax, OnesFunction, Problem


class BestFlips:
    def __init__(self, problem: Problem) -> None:
        self.problem, self.n = problem, problem.n
        self.log_factorial = np.array([math.lgamma(k + 1) for k in range(self.n + 1)])
        self.known: dict[Any, int] = {}

    def __call__(self, bits: np.ndarray, summary: np.ndarray, rows: np.ndarray) -> np.ndarray:
        lumped = isinstance(self.problem, OneMax | OnesFunction | LeadingOnes)
        keys = summary[rows].tolist() if lumped else [bits[row].tobytes() for row in rows]
        for key in set(keys) - self.known.keys():
            if isinstance(self.problem, LeadingOnes):  # every improvement gains the same on average
                k = np.arange(1, self.n - key + 1)
                gain = np.exp(self._log_choose(self.n - key - 1, k - 1) - self._log_choose(self.n, k))
            else:
                gain = self._by_ones(key) if lumped else self._by_string(np.frombuffer(key, np.uint8))
            self.known[key] = 1 + int(np.argmax(gain >= gain.max() * (1 - 1e-9)))
        return np.array([self.known[key] for key in keys])

    def _log_choose(self, total: int, part: np.ndarray) -> np.ndarray:
        table = self.log_factorial
        return np.asarray(table[total] - table[part] - table[total - part])

    def _by_ones(self, ones: int) -> np.ndarray:
        n, zeros = self.n, self.n - ones
        k, good = np.arange(1, n + 1)[:, None], np.arange(zeros + 1)
        if isinstance(self.problem, OneMax):
            # Hoeffding's bound rules out long flips, and counts of good flips far from their mean.
            lean = max(ones / n - 0.5, 0)
            k = k[: np.flatnonzero(k[:, 0] * np.exp(-2 * k[:, 0] * lean**2) >= zeros / n / 2)[-1] + 1]
            reach = int(4 * math.sqrt(min(len(k), n / 2))) + 2
            good = np.maximum(k // 2 + 1, k * zeros // n - reach) + np.arange(reach * (1 if lean else 2))
        row, column = np.nonzero((good <= np.minimum(k, zeros)) & (k - good <= ones))
        good, flips = np.broadcast_to(good, (len(k), good.shape[-1]))[row, column], row + 1
        logs = (
            self._log_choose(zeros, good) + self._log_choose(ones, flips - good) - self._log_choose(n, flips)
        )
        gain = self.problem.fitness(ones + 2 * good - flips) - self.problem.fitness(np.array([ones]))
        logs, row, gain = logs[gain > 0], row[gain > 0], gain[gain > 0].astype(float)
        return np.bincount(row, np.exp(logs - logs.max()) * gain)

    def _by_string(self, bits: np.ndarray) -> np.ndarray:
        masks = self.problem.all_strings()
        fitness = self.problem.summary(masks ^ bits)
        flips, gain = masks.sum(axis=1).astype(int), np.maximum(fitness - fitness[0], 0).astype(float)
        return np.asarray(np.bincount(flips, gain) / np.bincount(flips))[1:]
