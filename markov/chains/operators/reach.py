"""For every number of flips at once: the chance that one offspring gets at least as far as each better level.

These tables are in doubles and by logarithms. They serve to choose a number of flips or a rate, and are
too rough for a chain.
"""

from typing import NamedTuple

import numpy as np

from markov.arithmetic import FLOAT
from markov.arithmetic.pascal import log_choose
from markov.model.problems import OfOnes

FURTHEST = 64  # on LeadingOnes each further gain is half as likely, so none beyond this matters


class ScaledReach(NamedTuple):
    """The chance is exp(scale) * reach, which may be far below the range of doubles."""

    scale: np.ndarray  # at [flips]
    reach: np.ndarray  # at [flips, better level]


class Cases(NamedTuple):
    """On LeadingOnes, a *case* is a gain together with the number of zeros that stand in its way."""

    chance: np.ndarray  # at [flips, case], that the offspring gains at least so much
    gain: np.ndarray  # at [case]
    weight: np.ndarray  # at [case], the probability that so many zeros stand in the way


def on_ones(problem: OfOnes, ones: int) -> ScaledReach:
    """For a parent with so many ones, on a function of the number of ones."""
    n = problem.n
    rank = np.searchsorted(problem.levels, problem.by_ones)
    better = np.flatnonzero(rank > rank[ones])  # the numbers of ones with a higher fitness
    better_levels = len(problem.levels) - 1 - rank[ones]

    # List every way to a better child: `good` flips hit zeros, and `bad` flips hit ones.
    good = better[:, None] - ones + np.arange(ones + 1)  # at [child, bad]
    child, bad = np.nonzero((good >= 0) & (good <= n - ones))
    good = good[child, bad]
    flips = good + bad
    log_chance = log_choose(n, n - ones, good) + log_choose(n, ones, bad) - log_choose(n, n, flips)

    # Sum them into a table at [flips, level], with each row scaled by its largest term.
    scale = np.full(n + 1, -np.inf)
    np.maximum.at(scale, flips, log_chance)
    level = (rank[better] - rank[ones] - 1)[child]
    cell = flips * better_levels + level
    chance = FLOAT.sum_by(cell, np.exp(log_chance - scale[flips]), (n + 1) * better_levels)
    return ScaledReach(scale, at_least(chance.reshape(n + 1, better_levels)))


def on_leadingones(n: int, level: int, flips: np.ndarray) -> Cases:
    """For a parent on this level, and the given numbers of flips.

    To gain g or more, an offspring must flip exactly the zeros among the first level + g bits. These are the
    first zero, and Bin(g - 1, 1/2) more. All its other flips must lie behind those bits. With z zeros in all,
    k flips do so with the chance C(n - level - g, k - z) / C(n, k).
    """
    most_gain = min(n - level, FURTHEST)
    most_zeros = min(FURTHEST, max(int(flips.max()), 1))
    more_bits, more_zeros = np.nonzero(np.tri(most_gain, most_zeros, dtype=bool))  # g - 1, and its zeros
    weight = np.exp(log_choose(n, more_bits, more_zeros) - more_bits * np.log(2.0))

    bits_behind = n - level - 1 - more_bits
    flips_behind = flips[:, None] - 1 - more_zeros
    possible = (flips_behind >= 0) & (flips_behind <= bits_behind)
    log_ways = log_choose(n, bits_behind, np.where(possible, flips_behind, 0))
    log_chance = np.where(possible, log_ways - log_choose(n, n, flips)[:, None], -np.inf)
    return Cases(chance=np.exp(log_chance), gain=more_bits + 1, weight=weight)


def at_least(table: np.ndarray) -> np.ndarray:
    """For a table at [flips, level], the sums over this level and all higher ones."""
    return table[:, ::-1].cumsum(axis=1)[:, ::-1]
