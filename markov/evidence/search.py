"""The search for the algorithm that logged runs fit best.

The *closest* algorithm is the first candidate that the runs do not refute. That says little by itself, since
few runs refute few algorithms. So it is the *best match* only if the runs could have told it from the others:
each of those must be clearly refuted, or be 20 times less likely. One that is neither is a *look-alike*.

Who the others are depends on the test that the closest has passed.

- If every wait and jump was tested, they are RLS and the three EAs.
- If only the times to a few levels were, they are all named algorithms.
- If the closest was then neither claimed nor a hill climber at its default, it was found by trying many. So
  the EAs at their fitted rates are among the others too, and all are held to the weak test that it passed.
  Its runs must also make as many improvements as simulated ones do, where the log shows them.
"""

import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from markov.errors import MarkovError, OutOfReach
from markov.evidence.candidates import (
    COMMON,
    candidates,
    is_a_climber,
    named_algorithms,
    to_fit,
    with_fitted_rate,
)
from markov.evidence.matching import Matcher
from markov.evidence.simulation import simulate
from markov.evidence.verdict import Verdict
from markov.model.algorithms import Algorithm
from markov.resources import attempt, report

_SECONDS_FOR_A_TEST = 3  # by the estimates, for an algorithm that nobody claimed
_SIMULATED_RUNS = 200
_LEAST_P_VALUE = 0.01  # of an algorithm that fits, however small alpha is
_CLEARLY_LOWER = 50  # p-values of 0.02 and 0.005 lie on two sides of 0.01, and yet tell nothing apart
_LESS_LIKELY = 3  # in log-likelihood; a factor of 20


class Match(NamedTuple):
    """`nearest` has the highest p-value of all that were tried, and is the `closest` if it fits. The
    `look_alikes` are the common ones of a claim that holds, or else those of the closest."""

    nearest: Algorithm | None
    closest: Algorithm | None
    best: Algorithm | None
    look_alikes: tuple[Algorithm, ...]
    untried: tuple[str, ...]  # their names; they would have taken too long


class Search:
    """On one set of runs. After so many `seconds` of its own work, it tries only the common algorithms."""

    def __init__(self, matcher: Matcher, claim: Algorithm | None, alpha: float, seconds: float) -> None:
        self.matcher = matcher
        self.claim = claim
        self.level = max(alpha, _LEAST_P_VALUE)
        self.deadline = time.thread_time() + seconds
        self.untried: list[str] = []

    def match(self, claim_holds: bool) -> Match:
        tried = self._tried()
        nearest = max(tried, key=lambda algorithm: tried[algorithm].p_value, default=None)
        closest = nearest if nearest and tried[nearest].p_value >= self.level else None

        held = self.claim if claim_holds else None
        look_alikes: tuple[Algorithm, ...] = ()
        is_best = False
        if closest:
            self.untried.clear()  # the candidates behind the closest matter only if they are among its others
            look_alikes = tuple(self._look_alikes(closest, held))
            is_best = not look_alikes and not self.untried
        if held:
            look_alikes = tuple(one for one in self._common() if self._looks_like(one, held, self._verdict))
        return Match(
            nearest=nearest,
            closest=closest,
            best=closest if is_best else None,
            look_alikes=look_alikes,
            untried=tuple(dict.fromkeys(self.untried)),
        )

    def _tried(self) -> dict[Algorithm, Verdict]:
        """The verdicts on the candidates, up to the first that fits."""
        tried: dict[Algorithm, Verdict] = {}
        for candidate in candidates(self.matcher, self.claim, may_fit=self._may_fit):
            # Without a claim, one verdict is needed in any case, however far off the candidate is.
            test = self._verdict if tried or self.claim else self.matcher.verdict
            verdict = self._within_reach(candidate, test)
            if verdict is None:
                continue
            fits = verdict.p_value >= self.level
            if fits and self._is_one_of_many(candidate) and not self._improves_alike(candidate):
                continue
            tried[candidate] = verdict
            if fits:
                break
        return tried

    def _is_one_of_many(self, algorithm: Algorithm) -> bool:
        """Whether only a weak test speaks for it, and nothing did beforehand."""
        matcher = self.matcher
        is_usual = algorithm in named_algorithms(matcher) and is_a_climber(matcher, algorithm)
        return algorithm != self.claim and not is_usual and not matcher.is_tested_by_levels(algorithm)

    def _improves_alike(self, algorithm: Algorithm) -> bool:
        """Welch's test on the number of improvements in a run, which the times to a few levels do not show.
        It is approximate, so it may keep an algorithm from being named, but never refutes a claim."""
        from scipy.stats import ttest_ind

        matcher = self.matcher
        logged = matcher.runs(algorithm)
        if not matcher.is_complete(algorithm) or not logged.finished.all() or len(logged) < 2:
            return True
        with suppress(MarkovError), attempt(_SECONDS_FOR_A_TEST):
            start = matcher.models.start
            target = matcher.models.target
            problem = matcher.logged.problem
            simulated = simulate(
                algorithm, problem, _SIMULATED_RUNS, seed=0, exact=False, start=start, target=target
            )
            counts = [np.diff(runs.bounds) for runs in (logged, simulated.batch)]
            if all(np.ptp(own) for own in counts):
                return bool(ttest_ind(*counts, equal_var=False).pvalue >= self.level)
        return True

    # Look-alikes

    def _common(self) -> list[Algorithm]:
        return [algorithm for algorithm in named_algorithms(self.matcher) if algorithm.name in COMMON]

    def _look_alikes(self, closest: Algorithm, held: Algorithm | None) -> Iterator[Algorithm]:
        """All of the common ones, and of the dearer ones no more than it takes to have any."""
        matcher = self.matcher
        named = named_algorithms(matcher)
        is_one_of_many = self._is_one_of_many(closest)
        test = matcher.verdict_at_checkpoints if is_one_of_many else self._verdict

        others = self._common()
        if held and held not in others:
            others.append(held)
        found = [other for other in others if self._looks_like(other, closest, test)]
        yield from found
        if found or matcher.is_tested_by_levels(closest):
            return
        dearer = (other for other in named if other not in others and other.name != "rls-opt")
        for other in self._then_fitted(dearer, is_one_of_many):
            if self._looks_like(other, closest, test):
                yield other
                return

    def _then_fitted(self, named: Iterator[Algorithm], with_fitted: bool) -> Iterator[Algorithm]:
        if with_fitted:
            for algorithm in filter(self._may_fit, to_fit(self.matcher, self.claim)):
                yield with_fitted_rate(self.matcher, algorithm)
        yield from named

    def _looks_like(
        self, other: Algorithm, algorithm: Algorithm, test: Callable[[Algorithm], Verdict | None]
    ) -> bool:
        """The same algorithm at another setting is no look-alike: a fitted rate comes with its interval."""
        if other.name == algorithm.name or self._is_less_likely(other, than=algorithm):
            return False
        verdict = self._within_reach(other, test)
        own = self.matcher.verdict(algorithm)
        if verdict is None or own is None:
            return False
        return verdict.p_value >= min(self.level, own.p_value / _CLEARLY_LOWER)

    def _is_less_likely(self, other: Algorithm, than: Algorithm) -> bool:
        """Only the likelihoods of hill climbers with one offspring compare."""
        matcher = self.matcher
        if not all(
            is_a_climber(matcher, one) and matcher.study(one).generation == 1 for one in (other, than)
        ):
            return False
        with attempt(_SECONDS_FOR_A_TEST):
            return matcher.log_likelihood(other) < matcher.log_likelihood(than) - _LESS_LIKELY

    # Time

    def _verdict(self, algorithm: Algorithm) -> Verdict | None:
        return self.matcher.verdict(algorithm, screen=True)

    def _within_reach(
        self, algorithm: Algorithm, test: Callable[[Algorithm], Verdict | None]
    ) -> Verdict | None:
        """None if the test rules it out at a glance, is refused, or would take too long."""
        report(f"trying {algorithm.name}", 0, 0)
        if algorithm == self.claim:
            return test(algorithm)
        with suppress(MarkovError):
            if self._has_slack(algorithm):
                return None
            if algorithm.name in COMMON or time.thread_time() < self.deadline:
                with suppress(OutOfReach), attempt(_SECONDS_FOR_A_TEST):
                    return test(algorithm)
            self.untried.append(algorithm.name)
        return None

    def _has_slack(self, algorithm: Algorithm) -> bool:
        """A test with slack is too weak to name what nobody claimed, or to rule it out."""
        return not self.matcher.logged.whole_generations and not self.matcher.study(algorithm).generation

    def _may_fit(self, algorithm: Algorithm) -> bool:
        is_in_time = time.thread_time() < self.deadline or self.matcher.has_fitted(algorithm)
        if not is_in_time:
            self.untried.append(f"other rates of {algorithm.name}")
        return is_in_time
