"""The likelihood of runs under a chain with one state on each level.

There a run is a start, then a geometric *wait* and a *jump* on each level it visits, all
independent. So the time spent on each level and the count of each jump hold all the evidence.
"""

import dataclasses
import math
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from scipy import special

from markov import chains
from markov.arithmetic import FLOAT, to_fraction
from markov.chains.chain import LevelChain, RandomCost
from markov.chains.moves import Band
from markov.errors import TooLarge
from markov.model.algorithms import EA, RLS
from markov.model.algorithms.heuristic import ZERO_FLIPS
from markov.model.study import Study
from markov.resources import attempt
from markov.simulator import Runs

WIDEST = 64  # longer jumps count as this one
IMPOSSIBLE = 1e-30  # stands for a probability of 0


@dataclass(frozen=True)
class Stays:
    """One entry for each visit to a level below the target; `jump` is 0 if the run was stopped there."""

    level: np.ndarray
    wait: np.ndarray
    jump: np.ndarray
    starts: np.ndarray

    @classmethod
    def of(cls, runs: Runs, targets: np.ndarray) -> "Stays":
        top, last = len(targets) - 1, runs.bounds[1:] - 1
        level = np.minimum(np.searchsorted(targets, runs.fitness), top)
        until, jump = np.roll(runs.time, -1), np.minimum(np.roll(level, -1) - level, WIDEST)
        until[last], jump[last] = runs.evaluations, 0
        below = level < top
        return cls(level[below], (until - runs.time)[below], jump[below], level[runs.bounds[:-1]])


class Counts:
    """`spent[level]` evaluations; and `count[i]` jumps of length `jump[i]` from `level[i]`."""

    def __init__(self, top: int) -> None:
        self.spent = np.zeros(top)
        self.count: np.ndarray = np.zeros(0)
        self.level = self.jump = np.zeros(0, int)

    def add(self, stays: Stays) -> None:
        self.spent += np.bincount(stays.level, stays.wait, len(self.spent))
        left = stays.jump > 0
        keys = np.append(self.level * WIDEST + self.jump, stays.level[left] * WIDEST + stays.jump[left])
        keys, place = np.unique(keys - 1, return_inverse=True)
        self.count = np.bincount(place, np.append(self.count, np.ones(left.sum())))
        self.level, self.jump = keys // WIDEST, keys % WIDEST + 1


@dataclass(frozen=True)
class LevelLaw:
    """For each level: whether the chain `covers` it, the chance to `leave` it in a generation of
    `tick` evaluations, and the law of the jump at `jumps[length - 1, level]`."""

    covers: np.ndarray
    leave: np.ndarray
    jumps: np.ndarray
    start: np.ndarray
    tick: int

    @classmethod
    def of(cls, study: Study, chain: LevelChain) -> "LevelLaw | None":
        """None if a level has several states, or can be lost."""
        if isinstance(chain.cost, RandomCost) or not chain.size or chain.falls:
            return None
        cost, top = chain.whole_costs, len(chain.targets) - 1
        real, tick = cost > 0, int(cost.max())
        level = chain.level[real]
        if np.any(np.diff(level) == 0) or np.any(cost[real] != tick):
            return None
        chance = chain.arithmetic.floats(chain.moves.chance)
        first = chain.arithmetic.wide.floats(chain.start)
        start, covers, leave = np.zeros(top + 1), np.zeros(top, bool), np.zeros(top)
        start[level], start[top], covers[level] = first[:-1][real], first[-1], True
        if study.problem.shape == "leadingones" and not real.all():  # free riders make jumps geometric
            leave[level] = chance[0, real]
            source, length = np.meshgrid(level, np.arange(1, WIDEST + 1))
            share = 0.5 ** np.minimum(length, WIDEST - 1)
            start[0] += first[0] / 2
            start[1:] += first[0] * 0.5 ** np.minimum(np.arange(2, top + 2), top)
        else:
            if isinstance(chain.moves, Band):
                state, length = np.meshgrid(np.arange(chain.size), np.arange(1, len(chance) + 1))
            else:
                state = chain.moves.source()
                length = np.append(level, top)[chain.moves.destination] - level[state]
            leave[level] = FLOAT.sum_by(state.ravel(), chance.ravel(), chain.size)
            source = level[state]
            share = chance / np.maximum(leave[source], 1e-300)
        length = np.minimum(np.minimum(length, top - source), WIDEST)
        width = int(length.max(initial=1))
        jumps = FLOAT.sum_by(((length - 1) * top + source).ravel(), share.ravel(), width * top)
        return cls(covers, np.minimum(leave, 1), jumps.reshape(width, top), start, tick)

    def chance(self, counts: Counts) -> np.ndarray:
        """Of each kind of jump that was seen."""
        inside = counts.jump <= len(self.jumps)
        return np.where(inside, self.jumps[(counts.jump - 1) * inside, counts.level], 0)

    def log_likelihood(self, counts: Counts) -> float:
        """Given the starts, over the levels that the chain covers."""
        left = np.bincount(counts.level, counts.count, len(self.leave))
        stayed = (counts.spent / self.tick - left) * np.log(np.maximum(1 - self.leave, IMPOSSIBLE))
        moved = counts.count * np.log(np.maximum(self.chance(counts) * self.leave[counts.level], IMPOSSIBLE))
        return float(stayed[self.covers].sum() + moved[self.covers[counts.level]].sum())


def level_law(study: Study) -> LevelLaw | None:
    """Without solving the chain."""
    return LevelLaw.of(study, chains.build_rounded(study))


def by_ratios(log_ratios: np.ndarray) -> float:
    """A p-value from likelihood ratios against the model: their mean exceeds 1/p with probability at most
    p."""
    return math.exp(min(0, math.log(len(log_ratios)) - special.logsumexp(log_ratios)))


def rivals(study: Study, law: LevelLaw, far: bool) -> list[tuple[Study, LevelLaw]]:
    """The algorithms that this one is most easily confused with. Runs that show little can also be
    confused with `far` ones, up to random search."""
    n, own = study.n, study.algorithm.static("rate")
    if study.problem.shape not in ("onemax", "leadingones") or n > 10_000 or law.tick > 1:
        return []
    rate = float(to_fraction(own.at(n))) if own else 1 / n
    near = [
        p for factor in (0.5, 0.7, 0.85, 1, 1.2, 1.45, 2) if 1e-9 < (p := rate * factor) < min(0.99, 6 / n)
    ]
    others = [RLS(), *(EA(f"{p * n:.3g}/n", zero) for p in near for zero in ZERO_FLIPS)]
    if far and n <= 1000:
        others += [EA(f"{c}/n") for c in (0.1, 1, 4, 12) if c < n / 2] + [EA("1/4"), EA("1/2")]
    found = []
    for other in (dataclasses.replace(study, algorithm=other) for other in others):
        with suppress(TooLarge), attempt(1):
            if (theirs := level_law(other)) and np.array_equal(theirs.covers, law.covers):
                found.append((other, theirs))
    return found
