"""One set of logged runs against an algorithm: which trial applies, and what it finds."""

import math
from contextlib import suppress
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from markov.chains import Kind, kind_of
from markov.chains.chain import LevelChain, RandomCost
from markov.errors import MarkovError
from markov.evidence.checkpoints import CheckpointTrial
from markov.evidence.fitting import Fit, fit_rate
from markov.evidence.likelihood import Counts, LevelLaw, Visits, level_law
from markov.evidence.runset import RunSet
from markov.evidence.samples import SampleTrial
from markov.evidence.verdict import Verdict
from markov.evidence.waits import WaitTrial
from markov.expressions.values import LevelLike
from markov.model.algorithms import EA, Algorithm
from markov.model.problems import Problem
from markov.model.study import Study
from markov.resources import attempt
from markov.simulator import Runs
from markov.solvers.laws.distribution import Distribution
from markov.solvers.runtime import Runtime, with_means
from markov.solvers.solve import solve

_SECONDS_FOR_A_LIKELIHOOD = 5  # by the estimates
_MODELS_KEPT = 2
_DOUBTFUL_RECORDS = 3  # among offspring whose first parent was not logged, these may be worse than that
_HOPELESS = 1e-9  # a p-value
_LONGEST_STEP = 1e18  # it fits numpy's integers


class _Counting(NamedTuple):
    """All that the times of a log depend on, when they are read as those of some algorithm."""

    initial_points: int
    generation: int


def _longest_step(chain: LevelChain) -> int:
    """Its cost; or its mean cost, where the chain knows no more."""
    if isinstance(chain.cost, RandomCost) and chain.cost.steps:
        return int(chain.cost.steps.cost.max())
    return int(min(chain.arithmetic.floats(chain.step_costs()).max(initial=0), _LONGEST_STEP))


def _without_first_records(runs: Runs, records: int) -> Runs:
    """A run that has no more keeps its last, and is taken to end there."""
    bounds = runs.bounds
    place = np.arange(len(runs.run)) - bounds[runs.run]
    keep = place >= np.minimum(records, np.diff(bounds) - 1)[runs.run]
    spent = np.where(np.diff(bounds) > records, runs.evaluations, runs.time[bounds[1:] - 1])
    return Runs(
        runs.run[keep], runs.time[keep], runs.fitness[keep], evaluations=spent, finished=runs.finished
    )


class _Solved(NamedTuple):
    """A chain, and the laws of its times as far as they were needed, by the index of their target."""

    runtime: Runtime
    laws: dict[int, Distribution]


class Models:
    """Solves algorithms for one start and target. The last few are kept, since one claim is held against many
    sets of runs, and against many readings of each."""

    def __init__(self, start: "LevelLike | None" = None, target: "LevelLike | None" = None) -> None:
        self.start = start
        self.target = target
        self.solved = lru_cache(_MODELS_KEPT)(self._solved)

    def _solved(self, algorithm: Algorithm, problem: Problem) -> _Solved:
        return _Solved(with_means(solve(algorithm, problem, start=self.start, target=self.target)), laws={})


class Matcher:
    """Many algorithms are tried on the same runs, so whatever was found for one is kept."""

    def __init__(self, logged: RunSet, models: Models) -> None:
        self.logged = logged
        self.models = models
        self._runs: dict[tuple[_Counting, bool], Runs] = {}
        self._counts: dict[_Counting, Counts] = {}
        self._verdicts: dict[Algorithm, Verdict | None] = {}
        self._likelihoods: dict[Algorithm, float] = {}
        self._fits: dict[EA, Fit] = {}

    def study(self, algorithm: Algorithm) -> Study:
        return Study.of(algorithm, self.logged.problem, self.models.start, self.models.target)

    def _solved(self, algorithm: Algorithm) -> _Solved:
        return self.models.solved(algorithm, self.logged.problem)

    # The log, read as runs of an algorithm

    def generation(self, algorithm: Algorithm) -> int:
        """What the times of the log are rounded up to: the cost of a generation, or 1 if that varies."""
        generation = self.study(algorithm).generation
        if generation:
            return generation
        if self.logged.in_generations:
            cause = f"{self.logged.name} counts generations, whose cost varies for {algorithm}"
            raise MarkovError(cause, "log the evaluations")
        return 1

    def runs(self, algorithm: Algorithm, soonest: bool = False) -> Runs:
        """With `soonest`, each improvement is as early as the rows allow."""
        counting = _Counting(self.study(algorithm).initial_points, self.generation(algorithm))
        soonest = soonest and self.logged.gaps is not None
        if (counting, soonest) not in self._runs:
            self._runs[counting, soonest] = self.logged.runs(
                counting.initial_points, counting.generation, self.study(algorithm).target, soonest=soonest
            )
        return self._runs[counting, soonest]

    def is_complete(self, algorithm: Algorithm) -> bool:
        """Whether the log has the generation of every improvement. One row a generation is enough."""
        if not self.logged.gaps:
            return self.logged.detail == "improvements" and not self.logged.lacks_only_starts
        soonest = self.runs(algorithm, soonest=True)
        latest = self.runs(algorithm)
        return np.array_equal(soonest.time, latest.time) and np.array_equal(soonest.fitness, latest.fitness)

    def _climbs(self, algorithm: Algorithm) -> Runs | None:
        """The runs, from where on every wait and jump is known. None if the log has gaps all the way."""
        runs = self.runs(algorithm)
        if self.is_complete(algorithm):
            return runs
        if not self.logged.lacks_only_starts:
            return None
        return _without_first_records(runs, _DOUBTFUL_RECORDS) if self.logged.shows_offspring else runs

    def slack(self, algorithm: Algorithm) -> int:
        """How much sooner than the end of its generation an improvement may have been logged. Where all
        generations cost the same, `runs` has moved it there."""
        if self.logged.whole_generations or self.study(algorithm).generation:
            return 0
        longest = algorithm.longest_generation(self.logged.problem.n)
        return longest or _longest_step(self._solved(algorithm).runtime.chain)

    @property
    def _has_bare_runtimes(self) -> bool:
        """Whether the log has no fitness values at all."""
        return self.logged.detail != "improvements" and not self.logged.gaps

    # The choice of a trial

    def _law(self, algorithm: Algorithm) -> LevelLaw | None:
        """None unless the levels in the log tell the state of a run."""
        study = self.study(algorithm)
        if kind_of(study) is not Kind.PLAIN or self._has_bare_runtimes:
            return None
        law = level_law(study)
        return law.one_generation_later() if law and self.logged.starts_late else law

    def _wait_trial(self, algorithm: Algorithm) -> WaitTrial | None:
        law = self._law(algorithm)
        climbs = self._climbs(algorithm) if law else None
        if not law or climbs is None:
            return None
        trial = WaitTrial(self.study(algorithm), law, from_the_start=self.is_complete(algorithm))
        trial.add(climbs)
        return trial

    def _coarser_trial(self, algorithm: Algorithm, law: LevelLaw | None) -> SampleTrial | CheckpointTrial:
        samples = SampleTrial.of(self.study(algorithm), law, self.logged) if law else None
        return samples or self._checkpoint_trial(algorithm)

    def _checkpoint_trial(self, algorithm: Algorithm) -> CheckpointTrial:
        runs = self.runs(algorithm)
        if self.logged.gaps:
            only_runtimes = bool(self.logged.gaps.seen.first.all() and runs.finished.all())
        else:
            only_runtimes = self._has_bare_runtimes
        stops = runs.evaluations[~runs.finished]
        unseen = self.generation(algorithm) if self.logged.starts_late else 0
        solved = self._solved(algorithm)
        trial = CheckpointTrial(
            solved.runtime,
            laws=solved.laws,
            only_last=only_runtimes,
            slack=self.slack(algorithm) + unseen,
            budget=float(np.median(stops)) if len(stops) else math.inf,
        )
        trial.add(runs, soonest=self.runs(algorithm, soonest=True))
        return trial

    # The answers

    def verdict(self, algorithm: Algorithm, screen: bool = False) -> Verdict | None:
        """By the most telling trial that the chain and the log allow, or None if there is none. With
        `screen`, it is also None if a first look rules the algorithm out."""
        if algorithm in self._verdicts:
            return self._verdicts[algorithm]
        waits = self._wait_trial(algorithm)
        verdict = waits.verdict() if waits else None
        if not waits or not waits.from_the_start:  # the times to a few levels also test how the runs began
            if screen and verdict is not None and verdict.p_value < _HOPELESS:
                return None
            trial = self._coarser_trial(algorithm, None if waits else self._law(algorithm))
            if screen and isinstance(trial, CheckpointTrial) and trial.is_far_off():
                return None
            coarse = trial.verdict()
            if coarse is not None:
                verdict = coarse if verdict is None else verdict.and_also(coarse)
        self._verdicts[algorithm] = verdict
        return verdict

    def is_tested_by_levels(self, algorithm: Algorithm) -> bool:
        """Whether its verdict rests on all that the log shows, and not on the times to a few levels."""
        law = self._law(algorithm)
        if not law or self._climbs(algorithm) is not None:
            return bool(law)
        return SampleTrial.of(self.study(algorithm), law, self.logged) is not None

    def verdict_at_checkpoints(self, algorithm: Algorithm) -> Verdict | None:
        """By the times to a few levels, even if the log allows more. None if the means rule it out."""
        trial = self._checkpoint_trial(algorithm)
        return None if trial.is_far_off() else trial.verdict()

    def log_likelihood(self, algorithm: Algorithm) -> float:
        """It is -inf where it is out of reach."""
        if algorithm not in self._likelihoods:
            self._likelihoods[algorithm] = -math.inf
            with suppress(MarkovError), attempt(_SECONDS_FOR_A_LIKELIHOOD):
                self._likelihoods[algorithm] = self._log_likelihood(algorithm)
        return self._likelihoods[algorithm]

    def _log_likelihood(self, algorithm: Algorithm) -> float:
        law = self._law(algorithm)
        climbs = self._climbs(algorithm) if law else None
        if not law or climbs is None:
            return self._coarser_trial(algorithm, law).log_likelihood()
        counting = _Counting(self.study(algorithm).initial_points, law.generation)
        if counting not in self._counts:
            counts = Counts(top=len(law.leave))
            counts.add(Visits.of(climbs, self.study(algorithm).targets))
            self._counts[counting] = counts
        return law.log_likelihood(self._counts[counting])

    def has_fitted(self, algorithm: Algorithm) -> bool:
        return algorithm in self._fits

    def fit(self, algorithm: EA) -> Fit:
        """The most likely static rate, for an EA that is otherwise like this one."""
        base = EA("1/n", algorithm.zero_flips, algorithm.offspring)

        def at_rate(rate: float) -> float:
            return self.log_likelihood(base.with_settings({"rate": rate}))

        if base not in self._fits:
            self._fits[base] = fit_rate(at_rate, self.logged.problem.n)
        return self._fits[base]
