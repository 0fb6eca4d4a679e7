"""The number of flips of `rls-opt`, which sees the fitness of its parent and nothing else.

It maximises the expected gain of the best of K offspring, for a parent that is uniformly random among
the strings of that fitness. Gains that agree to nine digits are tied, and ties go to fewer flips.
The gain is the sum over the better levels of the step up to each, times the chance that one of the K
offspring gets that far.
"""

from bisect import bisect_left

import numpy as np

from markov.arithmetic import FLOAT
from markov.arithmetic.pascal import log_choose, log_row
from markov.chains.operators import reach
from markov.expressions.expression import Level
from markov.model.problems import OfOnes, Problem
from markov.resources import report, require_resources

TIED = 1e-9


def _first_best(gain: np.ndarray) -> np.ndarray:
    return np.asarray(np.argmax(gain >= gain.max(axis=0) * (1 - TIED), axis=0))


def size_up(problem: Problem, offspring: int, levels: int) -> None:
    """Refuse if choosing the flips for that many levels is past the limits."""
    n = float(problem.n)
    if problem.shape == "leadingones":
        memory, seconds = (
            2e5 * n * (offspring > 1),
            2e-3 * levels * (offspring > 1) * min(offspring, n) ** 0.5,
        )
    elif problem.shape == "onemax" and offspring == 1:
        memory, seconds = 5e3 * n, 1e-5 * n + 2e-8 * n**1.5
    else:
        memory, seconds = (80 * n * n, 1.5e-8 * n**3) if problem.of_ones else (0, 4.0 ** min(n, 400) * 1e-7)
    require_resources(f"rls-opt at n={problem.n}", memory=memory, seconds=seconds)


def best_flips(problem: Problem, offspring: int, levels: np.ndarray) -> np.ndarray:
    size_up(problem, offspring, len(levels))
    if offspring == 1 and problem.shape == "onemax":
        return on_onemax(problem.n, levels)
    if offspring == 1 and problem.shape == "leadingones":
        return np.asarray(
            problem.n // (levels + 1)
        )  # it maximises the chance of a gain, and all gains are alike
    best: list[int] = []
    for level in levels.tolist():
        report("choosing flips", len(best), len(levels))
        if problem.shape == "leadingones":
            best.append(_on_leadingones(problem.n, offspring, level))
        else:
            of_ones = problem.of_ones
            gain = _on_ones(of_ones, offspring, level) if of_ones else _on_strings(problem, offspring, level)
            best.append(int(_first_best(gain)))
    return np.array(best, dtype=int)


def on_onemax(n: int, levels: np.ndarray) -> np.ndarray:
    """For one offspring. Let G be the zeros less the ones, and D the gain by k flips, whose mean is kG/n and
    whose variance is at most k(n - k)/(n - 1).

    If G is 2 sqrt(n) or more, flipping all bits is best: k flips lose (n - k)G/n against that, and win back
    E[max(-D, 0)] <= variance / (4 mean), which is less. If G is negative, Hoeffding's inequality bounds what
    k flips can gain by (1 + sqrt(2k)) exp(-k (G/n)^2 / 2), which falls from k = (n/G)^2 on.
    """
    best = np.full(len(levels), n)
    rest = np.flatnonzero(n - 2 * levels < 2 * n**0.5)
    rest, size = rest[np.argsort(levels[rest], kind="stable")], 256
    while len(rest):
        report("choosing flips", len(levels) - len(rest), len(levels))
        drift = _drifts(n, levels[rest[:size]].astype(float))
        best[rest[:size]], rest, size = (
            _first_best(drift),
            rest[size:],
            min(max(256, 2**22 // len(drift)), 2 * size),
        )
    return best


def _drifts(n: int, ones: np.ndarray) -> np.ndarray:
    """At [flips, level], as far as flips can compete. Flip one bit after another. D is then a walk with mean
    step (G - D)/(n - k), so P(D > 0) and E[max(D, 0)] follow from the chance of standing at 0 or 1."""
    zeros, lean = n - ones, np.maximum(2 * ones / n - 1, 0) ** 2
    drift, top = [np.zeros(len(ones))], np.zeros(len(ones))
    edge, ahead, gap = np.ones(len(ones)), np.zeros(len(ones)), zeros - ones
    for k in range(n):
        half = k // 2
        crossing = edge * np.maximum((ones if k % 2 else zeros) - half, 0) / (n - k)
        drift.append(drift[k] + (gap * ahead - drift[k]) / (n - k))
        if k % 2:
            ahead -= crossing
        else:
            ahead += crossing
            drift[k + 1] += crossing
        edge = crossing * ((k + 1) / (half + 1))
        if k % 32 == 2:
            edge[edge < 1e-150], top = 0, np.maximum(top, drift[-1])
            if k * lean[0] > 1 and np.all(
                (1 + (2 * k) ** 0.5) * np.exp(-k * lean / 2) < np.maximum(top, drift[1]) / 2
            ):
                break
    return np.array(drift)


def _on_leadingones(n: int, offspring: int, level: int) -> int:
    """An improving offspring gains less than 2 on average, so only flips that improve often can compete."""
    flips = np.arange(1, n - level + 1)
    improves = np.exp(log_row(n, n - level - 1) - log_choose(n, n, flips))

    def gain(flips: np.ndarray) -> np.ndarray:
        chance, _, weight = reach.on_leadingones(n, level, flips)
        return np.asarray(FLOAT.at_least_once(chance, offspring) @ weight)

    flips = flips[2 * offspring * improves >= gain(flips[[improves.argmax()]])[0] * (1 - 2 * TIED)]
    return int(flips[_first_best(gain(flips))])


def _on_ones(problem: OfOnes, offspring: int, level: Level) -> np.ndarray:
    """The gains at [flips], up to a common factor."""
    n, levels = problem.n, problem.levels
    steps, logs = np.diff(levels[levels >= level]).astype(float), np.full(n + 1, -np.inf)
    for ones in np.flatnonzero(problem.by_ones == level).tolist():
        scale, chance = reach.on_ones(problem, ones)
        one = np.maximum(np.exp(scale)[:, None] * chance, 1e-200)
        with np.errstate(divide="ignore"):
            gain = np.log(chance * (FLOAT.at_least_once(one, offspring) / one) @ steps)
        logs = np.logaddexp(logs, gain + scale + log_choose(n, n, ones))
    return np.asarray(np.exp(logs - logs.max()))


def _on_strings(problem: Problem, offspring: int, level: Level) -> np.ndarray:
    n, levels = problem.n, problem.levels
    rank, own = np.searchsorted(levels, problem.by_string), bisect_left(levels, level)
    steps, better, gain = np.diff(levels[own:]).astype(float), np.flatnonzero(rank > own), np.zeros(n + 1)
    for string in np.flatnonzero(rank == own):
        cell = np.bitwise_count(better ^ string).astype(int) * len(steps) + rank[better] - own - 1
        ways = np.bincount(cell, minlength=(n + 1) * len(steps)).reshape(n + 1, -1)
        chance = ways[:, ::-1].cumsum(axis=1)[:, ::-1] / np.exp(log_row(n, n))[:, None]
        gain += FLOAT.at_least_once(chance, offspring) @ steps
    return gain
