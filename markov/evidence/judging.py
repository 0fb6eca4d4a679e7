"""Are these logged runs the algorithm they are meant to be?"""

from dataclasses import dataclass, replace

import numpy as np

from markov import costs
from markov.evidence.candidates import named_algorithms
from markov.evidence.empirical import EmpiricalProfile
from markov.evidence.fitting import FittedRate
from markov.evidence.matching import Matcher, Models
from markov.evidence.runset import RunSet
from markov.evidence.search import Search
from markov.evidence.verdict import sidak
from markov.figures import Panel
from markov.model.algorithms import EA, Algorithm
from markov.model.problems import Noisy, Problem
from markov.resources import accounted, require
from markov.result import Result

# Seconds of the search for a best match: shared by all sets, but no fewer than so many for each.
_SEARCH_IF_A_CLAIM_HOLDS = 2
_SEARCH = 6
_LEAST_SEARCH = 1.5


@dataclass(frozen=True)
class SetCheck(Result):
    """`p_value` is that of `tested`: the claimed algorithm, or else the one with the highest. It is corrected
    for the number of sets, and None if the log supports no test.

    `closest` is an algorithm that the runs fit, if there is any, and `fitted_rate` is its own. It is the
    `best_match` only if they could have told it from the others. `look_alikes` are common algorithms that
    they cannot tell from a claim that holds, or else any that they cannot tell from the closest."""

    name: str
    problem: Problem
    runs: int
    censored: int
    tested: Algorithm | None
    p_value: float | None
    refuted: bool
    method: str
    departures: tuple[str, ...]
    best_match: Algorithm | None
    fitted_rate: FittedRate | None
    profile: EmpiricalProfile
    notes: tuple[str, ...]
    look_alikes: tuple[Algorithm, ...] = ()
    closest: Algorithm | None = None

    @property
    def columns(self) -> dict[str, np.ndarray]:
        return self.profile.columns

    def _panel(self) -> Panel:
        return self.profile._panel()

    def __repr__(self) -> str:
        if self.p_value is None:
            test = "no test"
        else:
            outcome = "refuted" if self.refuted else "not refuted"
            test = f"{self.tested} is {outcome}, p={self.p_value:.3g}"
        return f"<SetCheck of {self.runs} runs of {self.name} on {self.problem}, n={self.problem.n}: {test}>"

    def __bool__(self) -> bool:
        return not self.refuted


@dataclass(frozen=True)
class Check(Result):
    """It is true unless some set is refuted. If the likeliest reading of a file refutes the claim and another
    does not, the `sets` are those of the other, and `assumed` has the options that would say so."""

    sets: list[SetCheck]
    notes: list[str]
    assumed: str = ""

    @property
    def refuted(self) -> bool:
        return any(found.refuted for found in self.sets)

    @property
    def columns(self) -> dict[str, list[str | float | None]]:
        return {
            "name": [found.name for found in self.sets],
            "problem": [str(found.problem) for found in self.sets],
            "runs": [found.runs for found in self.sets],
            "censored": [found.censored for found in self.sets],
            "tested": [_text(found.tested) for found in self.sets],
            "p_value": [found.p_value for found in self.sets],
            "refuted": [found.refuted for found in self.sets],
            "best_match": [_text(found.best_match) for found in self.sets],
            "n": [found.problem.n for found in self.sets],
        }

    def _panel(self) -> Panel:
        panels = [found._panel() for found in self.sets]
        curves = [
            replace(panel.curves[0], label=found.name, color=color)
            for color, (found, panel) in enumerate(zip(self.sets, panels))
        ]
        return replace(panels[0], curves=curves)

    def __repr__(self) -> str:
        return f"<Check of {len(self.sets)} set(s): {sum(found.refuted for found in self.sets)} refuted>"

    def __bool__(self) -> bool:
        return not self.refuted


def _text(algorithm: Algorithm | None) -> str | None:
    return None if algorithm is None else str(algorithm)


class ClaimTest:
    """A claim, if there is any, held against one of so many `sets` of runs. They share `alpha`."""

    def __init__(
        self, logged: RunSet, claim: Algorithm | None, models: Models, alpha: float, sets: int
    ) -> None:
        with accounted():
            require(f"testing {logged.name}", _cost(logged), instead="give fewer runs")
        self.claim = claim
        self.sets = sets
        self.alpha = sidak(alpha, 1 / sets)
        self.matcher = Matcher(logged, models)
        self.verdict = self.matcher.verdict(claim) if claim else None
        self.refuted = self.verdict is not None and bool(self.verdict.p_value < self.alpha)

    def with_best_match(self) -> SetCheck:
        """The whole answer, which takes a search among other algorithms."""
        matcher = self.matcher
        logged = matcher.logged
        holds = self.verdict is not None and not self.refuted
        seconds = max((_SEARCH_IF_A_CLAIM_HOLDS if holds else _SEARCH) / self.sets, _LEAST_SEARCH)
        match = Search(matcher, self.claim, self.alpha, seconds).match(claim_holds=holds)

        tested = self.claim or match.nearest
        verdict = matcher.verdict(tested) if tested else None
        counted_as = tested or named_algorithms(matcher)[0]  # its generation is one evaluation
        study = matcher.study(counted_as)
        runs = matcher.runs(counted_as)
        notes = logged.notes + _notes_on_times(matcher, counted_as)
        if match.untried:
            notes += (f"Not tried, to save time: {', '.join(match.untried)}. --algo tests any one in full.",)
        return SetCheck(
            name=logged.name,
            problem=logged.problem,
            runs=len(runs),
            censored=int((~runs.finished).sum()),
            tested=tested,
            p_value=None if verdict is None else sidak(verdict.p_value, self.sets),
            refuted=self.refuted,
            method="none that this log supports" if verdict is None else verdict.method,
            departures=() if verdict is None else tuple(verdict.departures(self.alpha)),
            best_match=match.best,
            fitted_rate=_fitted_rate(matcher, match.closest),
            profile=logged.profile(study.targets, initial_points=study.initial_points),
            notes=notes,
            look_alikes=match.look_alikes,
            closest=match.closest,
        )


def _fitted_rate(matcher: Matcher, match: Algorithm | None) -> FittedRate | None:
    if isinstance(match, EA) and match.static("rate") and not isinstance(matcher.logged.problem, Noisy):
        return matcher.fit(match).fitted
    return None


def _cost(runs: RunSet) -> costs.Cost:
    improvements = len(runs.logged.run)
    levels = min(runs.problem.n, costs.CHECK_MOST_LEVELS)
    return costs.CHECK_SET + costs.CHECK_IMPROVEMENT * improvements + costs.CHECK_LEVEL * levels


def _notes_on_times(matcher: Matcher, algorithm: Algorithm) -> tuple[str, ...]:
    """How the times of the log differ from the algorithm's true hitting times."""
    logged = matcher.logged
    notes = []
    if logged.gaps and not matcher.is_complete(algorithm):
        notes.append(logged.gaps.note)
    if not (logged.whole_generations or logged.in_generations) and matcher.generation(algorithm) > 1:
        notes.append("Hits in mid-generation count at the end of their generation.")
    if isinstance(logged.problem, Noisy) and (logged.detail == "improvements" or logged.gaps):
        notes.append("The fitness in the log is taken to be the true one, without noise.")
    slack = matcher.slack(algorithm)
    if slack:
        notes.append(
            f"Hits in mid-generation come early, so runs up to {slack} evaluations too fast go unnoticed."
        )
    return tuple(notes)
