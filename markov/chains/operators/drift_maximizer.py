"""The number of flips of `rls-opt`, which sees the fitness of its parent and nothing else.

It maximises the *drift*: the expected gain of the best of K offspring, for a parent that is uniformly random
among the strings of that fitness. A loss counts as no gain. Drifts that agree to nine digits are tied, and
ties go to fewer flips.

In general, the drift is a sum over the better levels. Each adds the step up to it, times the chance that one
of the K offspring gets at least that far. For one offspring, OneMax and LeadingOnes have quicker ways.
"""

import math
from bisect import bisect_left

import numpy as np

from markov import costs
from markov.arithmetic import FLOAT
from markov.arithmetic.pascal import log_choose, log_row
from markov.chains.operators import reach
from markov.cost import Cost
from markov.expressions.values import Level
from markov.model.problems import OfOnes, Problem
from markov.resources import report, require

TIED = 1e-9

# On OneMax, the drifts of many levels are worked out together.
_FEWEST_LEVELS = 256
_LARGEST_TABLE = 2**22  # numbers
_FLIPS_BETWEEN_LOOKS = 32  # so often, the search looks whether more flips can still compete


def best_flips(problem: Problem, offspring: int, levels: np.ndarray) -> np.ndarray:
    """The number of flips on each of these levels."""
    require_search(problem, offspring, len(levels))
    if offspring == 1 and problem.shape == "onemax":
        return on_onemax(problem.n, levels)
    if offspring == 1 and problem.shape == "leadingones":
        # The gain of an improvement has the same law for any k, so the best k improves most often. On level
        # i that chance is C(n - i - 1, k - 1) / C(n, k), which grows as long as k <= n / (i + 1).
        return np.asarray(problem.n // (levels + 1))
    best: list[int] = []
    for level in levels.tolist():
        report("choosing flips", len(best), len(levels))
        best.append(_on_one_level(problem, offspring, level))
    return np.array(best, dtype=int)


def _on_one_level(problem: Problem, offspring: int, level: int) -> int:
    if problem.shape == "leadingones":
        return _on_leadingones(problem.n, offspring, level)
    if problem.of_ones:
        return int(_first_best(_drifts_on_ones(problem.of_ones, offspring, level)))
    return int(_first_best(_drifts_on_strings(problem, offspring, level)))


def _first_best(drift: np.ndarray) -> np.ndarray:
    """The first index along the first axis that ties with the best."""
    return np.asarray(np.argmax(drift >= drift.max(axis=0) * (1 - TIED), axis=0))


# Sizing


def require_search(problem: Problem, offspring: int, levels: int) -> Cost:
    """What `best_flips` costs for so many levels. It is refused if that is past the limits."""
    cost = _search_cost(problem, offspring, levels)
    require(f"rls-opt at n={problem.n}", cost, charge=False)  # it is charged as a part of the chain
    return cost


def _search_cost(problem: Problem, offspring: int, levels: int) -> Cost:
    n = float(problem.n)
    if problem.shape == "leadingones":
        if offspring == 1:
            return Cost()
        candidates = levels * math.sqrt(min(offspring, n))
        return costs.DRIFT_LEADINGONES_BIT * n + costs.DRIFT_LEADINGONES_CANDIDATE * candidates
    if problem.shape == "onemax" and offspring == 1:
        return costs.DRIFT_ONEMAX_BIT * n + costs.DRIFT_ONEMAX_FLIP * math.pow(n, 1.5)
    if problem.of_ones:
        return costs.DRIFT_ONES_CELL * n**2 + costs.DRIFT_ONES_TERM * n**3
    return costs.DRIFT_STRING_PAIR * math.pow(4, min(n, 400))  # a larger power would overflow


def most_chosen(problem: Problem, offspring: int, lowest_level: int) -> int:
    """A generous estimate of the most flips that are chosen from this level on, without any search.

    On OneMax above the middle, each flip loses g = (ones - zeros)/n on average. The best of K offspring wins
    back about sqrt(2 k ln K) by luck, so the best k is of the order (1 + ln K) / g^2.
    """
    n = problem.n
    surplus = 2 * lowest_level - n
    if problem.shape != "onemax" or surplus <= 0:
        return n
    return min(n, math.ceil((1 + math.log(offspring)) * (n / surplus) ** 2))


# One offspring on OneMax


def on_onemax(n: int, levels: np.ndarray) -> np.ndarray:
    """The best number of flips on each level, for one offspring.

    Let G be the zeros less the ones, and D the gain by k flips, losses included. The mean of D is kG/n, and
    its variance is at most k(n - k)/(n - 1).

    If G is 2 sqrt(n) or more, flipping all bits is best. Against that, k flips lose (n - k)G/n of the mean.
    Since a loss counts as 0, they win back E[max(-D, 0)] <= variance / (4 mean), but that is less. So only
    the other levels need a search. (The bound holds since -D <= (D - mean)^2 / (4 mean) for any D.)
    """
    best = np.full(len(levels), n)
    waiting = np.flatnonzero(n - 2 * levels < 2 * n**0.5)
    waiting = waiting[np.argsort(levels[waiting], kind="stable")]
    together = _FEWEST_LEVELS
    while len(waiting):
        report("choosing flips", len(levels) - len(waiting), len(levels))
        now = waiting[:together]
        waiting = waiting[together:]
        drift = _drifts_on_onemax(n, levels[now].astype(float))
        best[now] = _first_best(drift)
        # On higher levels fewer flips compete, so more levels fit into one table.
        fitting = max(_FEWEST_LEVELS, _LARGEST_TABLE // len(drift))
        together = min(fitting, 2 * together)
    return best


def _drifts_on_onemax(n: int, ones: np.ndarray) -> np.ndarray:
    """E[max(D, 0)] at [flips, level], for ascending levels, and as far as more flips can compete.

    D and G are as in `on_onemax`. Flip one bit after another. D is then a walk with steps of 1 or -1, and
    after k flips the next step has the mean (G - D)/(n - k). While D is positive, max(D, 0) takes the same
    step. Otherwise it moves only if D goes from 0 to 1. So

        drift[k + 1] = drift[k] + (G P(D > 0) - drift[k]) / (n - k) + P(D goes from 0 to 1).

    It is thus enough to follow P(D > 0), and the chance that D is at the *border*: at 0 for even k, and at 1
    for odd k. At the border, k // 2 of the flips have hit ones.
    """
    zeros = n - ones
    gap = zeros - ones  # G
    decay = np.maximum(2 * ones / n - 1, 0) ** 2  # (G/n)^2 where G is negative
    drift = [np.zeros(len(ones))]
    at_border = np.ones(len(ones))
    positive = np.zeros(len(ones))
    highest_seen = np.zeros(len(ones))
    for k in range(n):
        half = k // 2
        drift.append(drift[k] + (gap * positive - drift[k]) / (n - k))
        if k % 2 == 0:  # from 0 to 1, by hitting one of the zeros that are left
            crossing = at_border * np.maximum(zeros - half, 0) / (n - k)
            positive += crossing
            drift[k + 1] += crossing
        else:  # from 1 to 0
            crossing = at_border * np.maximum(ones - half, 0) / (n - k)
            positive -= crossing
        # Of all orders of the k + 1 flips that end at the border, (half + 1) in (k + 1) end by crossing.
        at_border = crossing * ((k + 1) / (half + 1))

        if k % _FLIPS_BETWEEN_LOOKS == 2:
            at_border[at_border < 1e-150] = 0  # numbers near underflow are slow
            highest_seen = np.maximum(highest_seen, drift[-1])
            if _more_flips_lose(k, decay, np.maximum(highest_seen, drift[1])):
                break
    return np.array(drift)


def _more_flips_lose(k: int, decay: np.ndarray, to_beat: np.ndarray) -> bool:
    """Whether k flips or more have a lower drift than `to_beat`, on all of the ascending levels.

    If G is negative, Hoeffding's inequality bounds the drift of k flips by (1 + sqrt(2k)) exp(-k decay / 2),
    where `decay` is (G/n)^2. That bound falls from k = 1/decay on.
    """
    if k * decay[0] <= 1:
        return False
    bound = (1 + (2 * k) ** 0.5) * np.exp(-k * decay / 2)
    return bool(np.all(bound < to_beat / 2))


# Any number of offspring


def _on_leadingones(n: int, offspring: int, level: int) -> int:
    """An improving offspring gains less than 2 on average, so only flips that improve often can compete."""

    def drifts(flips: np.ndarray) -> np.ndarray:
        cases = reach.on_leadingones(n, level, flips)
        return np.asarray(FLOAT.at_least_once(cases.chance, offspring) @ cases.weight)

    flips = np.arange(1, n - level + 1)
    # k flips improve with the chance C(n - level - 1, k - 1) / C(n, k). Their drift is below 2K times that.
    improves = np.exp(log_row(n, n - level - 1) - log_choose(n, n, flips))
    (to_beat,) = drifts(flips[[improves.argmax()]])
    candidates = flips[2 * offspring * improves >= to_beat * (1 - 2 * TIED)]
    return int(candidates[_first_best(drifts(candidates))])


def _drifts_on_ones(problem: OfOnes, offspring: int, level: Level) -> np.ndarray:
    """The drifts at [flips], up to a common factor. They are summed as logarithms, since on a function with
    gaps all of them may be below the range of doubles."""
    n = problem.n
    steps = np.diff(problem.levels[problem.levels >= level]).astype(float)  # up to each better level
    log_total = np.full(n + 1, -np.inf)
    for ones in np.flatnonzero(problem.by_ones == level).tolist():
        scale, scaled_chance = reach.on_ones(problem, ones)
        chance = np.maximum(np.exp(scale)[:, None] * scaled_chance, 1e-200)
        # The factor by which K offspring raise the chance. It is K where the chance is tiny.
        by_all_offspring = FLOAT.at_least_once(chance, offspring) / chance
        with np.errstate(divide="ignore"):
            log_scaled_drift = np.log(scaled_chance * by_all_offspring @ steps)
        log_parents = log_choose(n, n, ones)  # so many strings of the level have this number of ones
        log_total = np.logaddexp(log_total, log_scaled_drift + scale + log_parents)
    return np.asarray(np.exp(log_total - log_total.max()))


def _drifts_on_strings(problem: Problem, offspring: int, level: Level) -> np.ndarray:
    """The drifts at [flips], summed over all strings of this level."""
    n = problem.n
    rank = np.searchsorted(problem.levels, problem.by_string)
    own_rank = bisect_left(problem.levels, level)
    steps = np.diff(problem.levels[own_rank:]).astype(float)
    better = np.flatnonzero(rank > own_rank)
    better_level = rank[better] - own_rank - 1
    all_ways = np.exp(log_row(n, n))[:, None]

    total = np.zeros(n + 1)
    for parent in np.flatnonzero(rank == own_rank):
        flips = np.bitwise_count(better ^ parent).astype(int)
        cell = flips * len(steps) + better_level
        ways = np.bincount(cell, minlength=(n + 1) * len(steps)).reshape(n + 1, -1)  # at [flips, level]
        total += FLOAT.at_least_once(reach.at_least(ways) / all_ways, offspring) @ steps
    return total
