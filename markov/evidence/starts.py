"""Testing the levels on which runs start.

The null hypothesis is that they are independent draws from the chain's start. Each then gives a standard
normal score. So the sum of the scores is normal, which tests whether runs start too high or too low. The sum
of their squares is chi-squared, which tests the spread.
"""

import math

import numpy as np
from scipy import special

from markov.evidence.p_values import Ranks, from_sum_of_squares, normal_scores
from markov.evidence.verdict import Finding


class StartTest:
    """A run should start at the fitness `targets[level]` with `chance[level]`."""

    def __init__(self, chance: np.ndarray, targets: np.ndarray) -> None:
        self.chance = chance
        self.targets = targets
        self.runs = 0
        self.sum_of_fitness = 0.0
        self.sum_of_scores = 0.0
        self.sum_of_squares = 0.0

    def add(self, levels: np.ndarray, rng: np.random.Generator) -> None:
        """`levels[run]` is an index into the targets."""
        below = np.append(0, self.chance.cumsum()[:-1])
        above = np.append(0, self.chance[::-1].cumsum()[:-1])[::-1]
        scores = normal_scores(Ranks(below[levels], above[levels], self.chance[levels]), rng)
        self.runs += len(levels)
        self.sum_of_fitness += self.targets[levels].astype(float).sum()
        self.sum_of_scores += scores.sum()
        self.sum_of_squares += scores @ scores

    def findings(self) -> list[Finding]:
        return [self._location(), self._spread()]

    def _location(self) -> Finding:
        p_value = 2 * special.ndtr(-abs(self.sum_of_scores) / math.sqrt(self.runs))
        seen = self.sum_of_fitness / self.runs
        expected = self.chance @ self.targets.astype(float)
        text = f"runs start at {seen:.4g} on average, against {expected:.4g} expected"
        return Finding(p_value, weight=1, text=text)

    def _spread(self) -> Finding:
        p_value = from_sum_of_squares(self.sum_of_squares, self.runs)
        return Finding(p_value, weight=0.5, text="the starts are not spread as expected")
