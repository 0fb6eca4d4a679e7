"""The likelihood of runs under a chain with one state on each level.

There a run is a start, and then a visit to each of some levels. A visit is a *wait*, the geometric number of
generations until the level is left, and a *jump*, the number of levels that are then gained. All of these are
independent. So the time spent on each level and the count of each jump hold all the evidence.

A level is an index into the study's targets here, and `top` is that of the last target.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from markov import chains
from markov.arithmetic import FLOAT
from markov.chains.chain import LevelChain, RandomCost
from markov.chains.moves import Band
from markov.model.study import Study
from markov.simulator import Runs

LONGEST_JUMP = 64  # longer jumps count as this one
IMPOSSIBLE = 1e-30  # stands for a probability of 0, so that logarithms stay finite
NEXT_TO_IMPOSSIBLE = 1e-17  # what has a smaller chance "cannot happen"; a chain in doubles may have cut it


@dataclass(frozen=True)
class Visits:
    """`level`, `wait` and `jump` have an entry for each visit to a level below the target. The wait is in
    evaluations, and the jump is 0 if the run was stopped there. `starts` has the first level of each run."""

    level: np.ndarray
    wait: np.ndarray
    jump: np.ndarray
    starts: np.ndarray

    @classmethod
    def of(cls, runs: Runs, targets: np.ndarray) -> "Visits":
        top = len(targets) - 1
        first_of_run = runs.bounds[:-1]
        last_of_run = runs.bounds[1:] - 1
        level = np.minimum(np.searchsorted(targets, runs.fitness), top)

        left_at = np.roll(runs.time, -1)
        left_at[last_of_run] = runs.evaluations
        jump = np.minimum(np.roll(level, -1) - level, LONGEST_JUMP)
        jump[last_of_run] = 0

        below = level < top
        wait = left_at - runs.time
        return cls(level=level[below], wait=wait[below], jump=jump[below], starts=level[first_of_run])


class Counts:
    """The sums of many visits. Runs `spent[level]` evaluations on a level, and made `count[i]` jumps of
    length `jump[i]` from `level[i]`. Only jumps that were seen are listed."""

    def __init__(self, top: int) -> None:
        self.spent = np.zeros(top)
        self.level: np.ndarray = np.zeros(0, int)
        self.jump: np.ndarray = np.zeros(0, int)
        self.count: np.ndarray = np.zeros(0)

    def add(self, visits: Visits) -> None:
        self.spent += np.bincount(visits.level, visits.wait, len(self.spent))

        # One whole number stands for a level and a length, so that equal jumps can be merged.
        left = visits.jump > 0
        known = self.level * LONGEST_JUMP + (self.jump - 1)
        new = visits.level[left] * LONGEST_JUMP + (visits.jump[left] - 1)
        keys, place = np.unique(np.append(known, new), return_inverse=True)
        self.count = np.bincount(place, np.append(self.count, np.ones(len(new))))
        self.level = keys // LONGEST_JUMP
        self.jump = keys % LONGEST_JUMP + 1


@dataclass(frozen=True)
class LevelLaw:
    """A chain with one state on each level, in the terms of waits and jumps."""

    covers: np.ndarray  # [level below the top]: whether the chain has a state there
    leave: np.ndarray  # [level below the top]: the chance to leave it in one generation
    jumps: np.ndarray  # [length - 1, level below the top]: the chance of that jump, once the level is left
    start: np.ndarray  # [level]: the chance to start there
    generation: int  # the evaluations in one

    @classmethod
    def of(cls, study: Study, chain: LevelChain) -> "LevelLaw | None":
        """None if a level has several states or can be lost, or if generations differ in their cost."""
        if isinstance(chain.cost, RandomCost) or not chain.size or chain.falls:
            return None
        cost = chain.whole_costs
        generation = int(cost.max())
        real = cost > 0  # the other states are bookkeeping, and are left at once
        if study.runs_as_program and not real.all():  # a program's free states are its own
            return None
        level = chain.level[real]
        if np.any(np.diff(level) == 0) or np.any(cost[real] != generation):
            return None

        top = len(chain.targets) - 1
        covers = np.zeros(top, bool)
        covers[level] = True
        start_by_state = chain.arithmetic.wide.floats(chain.start)
        start = np.zeros(top + 1)
        start[level] = start_by_state[:-1][real]
        start[top] = start_by_state[-1]

        if study.problem.shape == "leadingones" and not real.all():
            leave, jumps = _with_free_riders(chain, real)
            start += start_by_state[0] * _leading_ones_of_a_random_string(top)
        else:
            leave, jumps = _from_the_moves(chain, level)
        return cls(
            covers=covers,
            leave=np.minimum(leave, 1),
            jumps=jumps.table(top),
            start=start,
            generation=generation,
        )

    def one_generation_later(self) -> "LevelLaw":
        """With the level after the first generation as its start."""
        top = len(self.leave)
        leaving = self.start[:-1] * self.leave
        start = self.start * np.append(1 - self.leave, 1)
        for length, chance in enumerate(self.jumps, 1):
            np.add.at(start, np.minimum(np.arange(top) + length, top), leaving * chance)
        return replace(self, start=start)

    def chance_of_jumps(self, counts: Counts) -> np.ndarray:
        """For each jump in the counts: its chance, given that its level is left."""
        in_table = counts.jump <= len(self.jumps)
        row = np.where(in_table, counts.jump - 1, 0)
        return np.where(in_table, self.jumps[row, counts.level], 0)

    def log_likelihood(self, counts: Counts) -> float:
        """Given the starts, over the levels that the chain covers. Each generation either stays or jumps."""
        jumps_from = np.bincount(counts.level, counts.count, len(self.leave))
        stays = counts.spent / self.generation - jumps_from
        of_stays = stays * np.log(np.maximum(1 - self.leave, IMPOSSIBLE))

        chance = self.chance_of_jumps(counts) * self.leave[counts.level]
        of_jumps = counts.count * np.log(np.maximum(chance, IMPOSSIBLE))
        return float(of_stays[self.covers].sum() + of_jumps[self.covers[counts.level]].sum())


def level_law(study: Study) -> LevelLaw | None:
    """From the study's chain, which is built but not solved."""
    return LevelLaw.of(study, chains.build_rounded(study))


class _Jumps(NamedTuple):
    """Arrays of one shape: a run that leaves the level `source` gains `length` levels with `chance`."""

    source: np.ndarray
    length: np.ndarray
    chance: np.ndarray

    def table(self, top: int) -> np.ndarray:
        """The chances at [length - 1, level]. No jump goes past the top."""
        length = np.minimum(np.minimum(self.length, top - self.source), LONGEST_JUMP)
        longest = int(length.max(initial=1))
        cell = (length - 1) * top + self.source
        table: np.ndarray = FLOAT.sum_by(cell.ravel(), self.chance.ravel(), longest * top)
        return table.reshape(longest, top)


def _from_the_moves(chain: LevelChain, level: np.ndarray) -> tuple[np.ndarray, _Jumps]:
    """The chance to leave each level, and the jumps, where each move is a jump. `level` is by state."""
    top = len(chain.targets) - 1
    chance = chain.arithmetic.floats(chain.moves.chance)
    if isinstance(chain.moves, Band):
        state, length = np.meshgrid(np.arange(chain.size), np.arange(1, len(chance) + 1))
    else:
        state = chain.moves.source()
        length = np.append(level, top)[chain.moves.destination] - level[state]
    leave = np.zeros(top)
    leave[level] = FLOAT.sum_by(state.ravel(), chance.ravel(), chain.size)
    source = level[state]
    return leave, _Jumps(source, length, chance / np.maximum(leave[source], 1e-300))


def _with_free_riders(chain: LevelChain, real: np.ndarray) -> tuple[np.ndarray, _Jumps]:
    """The same for the LeadingOnes chain with bookkeeping states.

    A real state has one move, to the next state. The bits behind the first zero are uniformly random, so each
    further one (a *free rider*) comes with chance 1/2, and a jump has length k with chance 2^-k.
    """
    level = chain.level[real]
    leave = np.zeros(len(chain.targets) - 1)
    leave[level] = chain.arithmetic.floats(chain.moves.chance)[0, real]
    source, length = np.meshgrid(level, np.arange(1, LONGEST_JUMP + 1))
    chance = 0.5 ** np.minimum(length, LONGEST_JUMP - 1)  # the longest stands for all from there on
    return leave, _Jumps(source, length, chance)


def _leading_ones_of_a_random_string(top: int) -> np.ndarray:
    """The chances of 0, 1, ... leading ones, and at last of `top` or more. A random start enters the
    LeadingOnes chain by its first state, which is one of bookkeeping."""
    return np.asarray(0.5 ** np.minimum(np.arange(1, top + 2), top))
