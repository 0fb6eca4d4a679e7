"""For every number of flips at once: the chance that one offspring reaches each better level.

These tables are in doubles and by logarithms. They serve to choose a number of flips or a rate, and are
too rough for a chain.
"""

import numpy as np

from markov.arithmetic import FLOAT
from markov.arithmetic.pascal import log_choose
from markov.model.problems import OfOnes

FURTHEST = 64  # on LeadingOnes, no gain beyond this matters


def on_ones(problem: OfOnes, ones: int) -> tuple[np.ndarray, np.ndarray]:
    """`scale` at [flips] and `reach` at [flips, better level], where the chance is exp(scale) * reach."""
    n, rank = problem.n, np.searchsorted(problem.levels, problem.by_ones)
    better, width = np.flatnonzero(rank > rank[ones]), len(problem.levels) - 1 - rank[ones]
    good = better[:, None] - ones + np.arange(ones + 1)
    child, bad = np.nonzero((good >= 0) & (good <= n - ones))
    good = good[child, bad]
    flips = good + bad
    logs = log_choose(n, n - ones, good) + log_choose(n, ones, bad) - log_choose(n, n, flips)
    scale = np.full(n + 1, -np.inf)
    np.maximum.at(scale, flips, logs)
    cell = flips * width + (rank[better] - rank[ones] - 1)[child]
    chance = FLOAT.sum_by(cell, np.exp(logs - scale[flips]), (n + 1) * width).reshape(n + 1, width)
    return scale, chance[:, ::-1].cumsum(axis=1)[:, ::-1]


def on_leadingones(n: int, level: int, flips: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """A *case* is a gain, and the number of zeros that stand in its way. Gives the chance at
    [flips, case], and for each case the gain and the probability of those zeros."""
    gain, more = np.nonzero(
        np.tri(min(n - level, FURTHEST), min(FURTHEST, max(int(flips.max()), 1)), dtype=bool)
    )
    weight = np.exp(log_choose(n, gain, more) - gain * np.log(2.0))
    behind, rest = n - level - 1 - gain, flips[:, None] - 1 - more
    possible = (rest >= 0) & (rest <= behind)
    logs = log_choose(n, behind, rest * possible) - log_choose(n, n, flips)[:, None]
    return np.exp(np.where(possible, logs, -np.inf)), gain + 1, weight
