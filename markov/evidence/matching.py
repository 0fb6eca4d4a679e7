"""One set of logged runs against one algorithm or many."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from markov.errors import MarkovError
from markov.evidence.checkpoints import CheckpointTrial
from markov.evidence.likelihood import Counts, LevelLaw, Stays, level_law
from markov.evidence.runset import RunSet
from markov.evidence.samples import SampleTrial
from markov.evidence.verdict import Verdict
from markov.evidence.waits import WaitTrial
from markov.model.algorithms import EA, OF_THE_REPORT, Algorithm
from markov.model.study import Study
from markov.resources import attempt, report
from markov.simulator import Runs
from markov.solvers.runtime import Runtime
from markov.solvers.solution import with_means
from markov.solvers.solve import solve

_FITTING = 4.0  # the log-likelihood that a fitted rate must gain over a default one


@dataclass(frozen=True)
class FittedRate:
    """The most likely static rate, and a 95% interval from the likelihood."""

    rate: float
    low: float
    high: float


class Matcher:
    def __init__(self, runs: RunSet, start: object, target: object) -> None:
        self.set, self.start, self.target = runs, start, target
        self._verdicts: dict[Algorithm, Verdict | None] = {}
        self._counts: dict[tuple[int, int], Counts] = {}
        self._runs: dict[tuple[int, int, bool], Runs] = {}
        self._likelihoods: dict[Algorithm, float] = {}
        self._fits: dict[EA, tuple[float, FittedRate]] = {}

    def study(self, algorithm: Algorithm) -> Study:
        return Study.of(algorithm, self.set.problem, self.start, self.target)

    def runtime(self, algorithm: Algorithm) -> Runtime:
        return with_means(solve(algorithm, self.set.problem, start=self.start, target=self.target))

    def generation(self, algorithm: Algorithm) -> int:
        """What the times of a log are rounded up to."""
        generation = self.study(algorithm).generation
        if self.set.in_generations and not generation:
            raise MarkovError(
                f"{self.set.name} counts generations, whose cost varies for {algorithm}",
                "log the evaluations",
            )
        return generation or 1

    def runs(self, algorithm: Algorithm, soonest: bool = False) -> Runs:
        key = algorithm.initial_points, self.generation(algorithm), soonest and bool(self.set.gaps)
        if key not in self._runs:
            self._runs[key] = self.set.runs(*key[:2], self.study(algorithm).target, soonest=key[2])
        return self._runs[key]

    def is_complete(self, algorithm: Algorithm) -> bool:
        """Whether the log has the generation of every improvement. One row a generation is enough."""
        if not self.set.gaps:
            return self.set.detail == "improvements"
        soonest, latest = self.runs(algorithm, True), self.runs(algorithm)
        return np.array_equal(soonest.time, latest.time) and np.array_equal(soonest.fitness, latest.fitness)

    def slack(self, algorithm: Algorithm) -> int:
        """How much sooner than the end of its generation an improvement may have been logged."""
        if self.set.whole_generations or self.study(algorithm).generation:
            return 0
        return algorithm.longest_generation(self.set.problem.n) or int(
            np.max(self.runtime(algorithm).chain.step_costs())
        )

    def _law(self, algorithm: Algorithm) -> LevelLaw | None:
        study, bare = self.study(algorithm), self.set.detail != "improvements" and not self.set.gaps
        return level_law(study) if study.is_plain and not bare else None

    def _trial(self, algorithm: Algorithm) -> WaitTrial | SampleTrial | CheckpointTrial:
        law, study, runs = self._law(algorithm), self.study(algorithm), self.runs(algorithm)
        if law and self.is_complete(algorithm):
            waits = WaitTrial(study, law)
            waits.add(runs)
            return waits
        if law and (samples := SampleTrial.of(study, law, self.set)):
            return samples
        gaps = self.set.gaps
        ends_only = (
            gaps.seen.first.all() and runs.finished.all() if gaps else self.set.detail != "improvements"
        )
        budget = math.inf if runs.finished.all() else float(np.median(runs.evaluations[~runs.finished]))
        trial = CheckpointTrial(
            self.runtime(algorithm), only_last=bool(ends_only), slack=self.slack(algorithm), budget=budget
        )
        trial.add(runs, self.runs(algorithm, True))
        return trial

    def verdict(self, algorithm: Algorithm, screen: bool = False) -> Verdict | None:
        """With `screen`, None for an algorithm that the means alone rule out."""
        if algorithm not in self._verdicts:
            trial = self._trial(algorithm)
            if screen and isinstance(trial, CheckpointTrial) and trial.is_far_off():
                return None
            self._verdicts[algorithm] = trial.verdict()
        return self._verdicts[algorithm]

    def log_likelihood(self, algorithm: Algorithm) -> float:
        if algorithm not in self._likelihoods:
            self._likelihoods[algorithm] = -math.inf
            with suppress(MarkovError), attempt(5):
                self._likelihoods[algorithm] = self._log_likelihood(algorithm)
        return self._likelihoods[algorithm]

    def _log_likelihood(self, algorithm: Algorithm) -> float:
        if not (self.is_complete(algorithm) and (law := self._law(algorithm))):
            trial = self._trial(algorithm)
            assert not isinstance(trial, WaitTrial)
            return trial.log_likelihood()
        if (key := (algorithm.initial_points, law.tick)) not in self._counts:
            self._counts[key] = Counts(len(law.leave))
            self._counts[key].add(Stays.of(self.runs(algorithm), self.study(algorithm).targets))
        return law.log_likelihood(self._counts[key])

    def look_alikes(self, algorithm: Algorithm, level: float) -> tuple[Algorithm, ...]:
        """Other common algorithms that these runs neither refute nor make 20 times less likely."""
        study, found = self.study(algorithm), []
        others = [OF_THE_REPORT[name]() for name in ("rls", "ea", "ea-resample", "ea-shift")]
        comparable = study.is_plain and study.generation == 1
        for other in (other for other in others if other.name != algorithm.name):
            with suppress(MarkovError), attempt(3):
                if comparable and self.log_likelihood(other) < self.log_likelihood(algorithm) - 3:
                    continue
                verdict = self.verdict(other, screen=True)
                found += [other] * (verdict is not None and verdict.p_value >= level)
        return tuple(found)

    def fit(self, algorithm: EA) -> tuple[float, FittedRate]:
        """The highest log-likelihood over static rates in (0, 1], and where it is."""
        from scipy.optimize import brentq, minimize_scalar

        if (family := EA("1/n", algorithm.zero_flips, algorithm.offspring)) in self._fits:
            return self._fits[family]

        def score(log_rate: float) -> float:
            report("fitting a rate", 0, 0)
            return max(
                self.log_likelihood(family.with_settings({"rate": float(f"{math.exp(log_rate):.9g}")})),
                -1e300,
            )

        n = self.set.problem.n
        usual = np.array([0.01, 0.1, 0.3, 0.6, 1, 1.5, 2.2, 3.3, 5, 8]) / n
        rates = np.unique(np.minimum([*usual, *(8 / n * 3.0 ** np.arange(1, 12)), 0.25, 0.5, 0.75], 0.999))
        grid = np.log(rates[rates <= usual[-1]])
        scores = np.array([score(x) for x in grid])
        for x in np.log(rates[rates > usual[-1]]):  # costly, so only while they are in the running
            if n > 300 and scores[-1] < scores.max() - 100:
                break
            grid, scores = np.append(grid, x), np.append(scores, score(x))
        while scores.argmax() == 0 and grid[0] > -25 and scores[0] > scores[1] + 0.01:
            grid, scores = np.append(grid[0] - 2, grid), np.append(score(grid[0] - 2), scores)
        at = int(scores.argmax())
        bounds = grid[max(at - 1, 0)], grid[min(at + 1, len(grid) - 1)]
        best = minimize_scalar(
            lambda x: -max(score(x), scores[at] - 1e9), bounds=bounds, options={"xatol": 1e-3}
        )
        grid, scores = np.append(grid, best.x), np.append(scores, -best.fun)
        grid, scores = np.sort(grid), scores[np.argsort(grid)]
        inside, ends = np.flatnonzero(scores >= (bar := scores.max() - 1.92)), []
        for last, beyond, edge in ((inside[0], inside[0] - 1, 0.0), (inside[-1], inside[-1] + 1, 1.0)):
            if 0 <= beyond < len(grid):
                edge = math.exp(brentq(lambda x: score(x) - bar, grid[last], grid[beyond], xtol=1e-3))
            ends.append(edge)
        self._fits[family] = float(scores.max()), FittedRate(math.exp(grid[scores.argmax()]), *ends)
        return self._fits[family]

    def candidates(self, claim: Algorithm | None) -> Iterator[Algorithm]:
        """Algorithms to try, the most plausible first."""
        known = [make() for make in OF_THE_REPORT.values()]
        simple: list[Algorithm] = [
            a for a in known if self.study(a).is_plain and (a.name != "rls-opt" or self.set.problem.n <= 1000)
        ]
        scores = {a: self.log_likelihood(a) - 2 * (a.name == "rls-opt") for a in simple}
        if claim and self.study(claim).is_plain:
            scores[claim] = self.log_likelihood(claim) + 2
        coarse = self.set.detail != "improvements"
        if coarse:  # runtimes alone fit some rate of almost any EA, so named algorithms come first
            yield from sorted(scores, key=lambda a: -scores[a])
            yield from [claim] if claim else []
        offspring = self.generation(claim) if claim and claim.family == "heuristic" else 1
        for family in (EA("1/n", a.zero_flips, offspring) for a in simple if isinstance(a, EA)):
            score, fitted = self.fit(family)
            scores.setdefault(
                family.with_settings({"rate": f"{fitted.rate * self.set.problem.n:.4g}/n"}), score - _FITTING
            )
        ranked = sorted(scores, key=lambda a: -scores[a])
        ranked = [a for a in ranked if scores[a] > max(scores[ranked[0]] - 10, -1e299)]
        if claim and not self.study(claim).is_plain:
            ranked.insert(int(bool(ranked) and ranked[0] in simple), claim)
        yield from ranked
        # A test with slack is too weak to name an algorithm that nobody claimed.
        yield from (a for a in known if not self.study(a).is_plain and not self.slack(a))
