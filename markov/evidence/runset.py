"""Logged runs of one algorithm on one problem, and how far their times can be trusted."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from markov.evidence.empirical import EmpiricalProfile, ProfileTally
from markov.evidence.gaps import Gaps
from markov.expressions.values import Level
from markov.model.problems import Problem
from markov.simulator import Runs

WHOLE_GENERATIONS = "generations paid in full"  # in an algorithm's description, it vouches for the times


@dataclass(frozen=True)
class RunSet:
    """`logged` are the runs with the times of the log.

    `detail` is "improvements" if all were logged, "runtimes" if only the end of each run is known, or
    "bounds" if a level may have been reached before it was logged. `gaps` says what the rows leave out.

    The times include the initial points if `counts_initial`. They are known to lie at the ends of generations
    if `whole_generations`. If `in_generations`, they count generations and not evaluations. If it
    `starts_late`, the first row of a run shows it after one generation, and the times count from there.
    If it `shows_offspring`, some rows are worse than earlier ones, so they are not the best so far.
    """

    name: str
    problem: Problem
    logged: Runs = field(repr=False)
    detail: str
    counts_initial: bool
    whole_generations: bool = False
    notes: tuple[str, ...] = ()
    gaps: Gaps | None = field(default=None, repr=False)
    in_generations: bool = False
    starts_late: bool = False
    shows_offspring: bool = False

    @property
    def lacks_only_starts(self) -> bool:
        """Whether every improvement has a row, while the levels that the runs started on are unknown."""
        return not self.gaps.trigger if self.gaps else self.starts_late and self.shows_offspring

    @cached_property
    def _soonest(self) -> Runs:
        return self.gaps.soonest(self.problem.levels) if self.gaps else self.logged

    def offspring(self, times: np.ndarray, initial_points: int, generation: int) -> np.ndarray:
        """Logged times as numbers of offspring, for an algorithm with so many evaluations a `generation`."""
        if self.in_generations:
            initial_generations = 1 if self.counts_initial else 0
            return np.asarray(np.maximum(times - initial_generations, 0) * generation)
        before_the_count = 1 if self.starts_late else initial_points
        initial_evaluations = before_the_count if self.counts_initial else 0
        return np.asarray(np.maximum(times - initial_evaluations, 0))

    def runs(
        self,
        initial_points: int = 1,
        generation: int = 1,
        target: Level | None = None,
        *,
        soonest: bool = False,
    ) -> Runs:
        """With times in offspring, each improvement moved to the end of its generation. `soonest` puts it
        as early as the rows allow, and not where it was logged."""
        logged = self._soonest if soonest else self.logged
        time = self.offspring(logged.time, initial_points, generation)
        time = -(-time // generation) * generation  # rounded up
        last_of_generation = np.append((np.diff(logged.run) > 0) | (np.diff(time) > 0), True)
        run = logged.run[last_of_generation]
        time = time[last_of_generation]
        fitness = logged.fitness[last_of_generation]

        # A generation that was cut short counts only if it brought an improvement.
        spent = self.offspring(logged.evaluations, initial_points, generation) // generation * generation
        np.maximum.at(spent, run, time)

        # A run ends where it first meets the target.
        arrived = fitness >= (self.problem.optimum if target is None else target)
        np.minimum.at(spent, run[arrived], time[arrived])
        finished = np.zeros(len(logged), bool)
        finished[run[arrived]] = True
        keep = time <= spent[run]
        return Runs(run[keep], time[keep], fitness[keep], evaluations=spent, finished=finished)

    def profile(self, targets: np.ndarray, offset: int = 0, initial_points: int = 1) -> EmpiricalProfile:
        """Over ascending `targets`; `nan` on the levels whose hitting times the log lacks."""
        tally = ProfileTally(targets, offset + self.starts_late, self.problem.wording)
        tally.add(self.runs(initial_points, target=targets[-1]))
        if self.detail != "improvements":
            tally.mean[:-1] = np.nan
            runtime_is_to_last_target = not self.gaps or targets[-1] >= self.problem.optimum
            if self.detail != "runtimes" or not runtime_is_to_last_target:
                tally.mean[-1] = np.nan
        return tally.profile()
