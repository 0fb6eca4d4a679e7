"""Testing the hitting times of a few levels, where a chain has hidden states or a log is coarse.

A *checkpoint* is a level whose times are tested. The null hypothesis is that the runs' times to it are
independent draws from its exact law. Each then gives a standard normal score. So the sum of the scores is
normal, which tests whether runs are too slow or too fast. The sum of their squares is chi-squared, which
tests the spread. For a run that was stopped, all the mass past its last evaluation is one outcome.

A log may only show that a time lies in a range. "Too slow" is then tested on the range's start and "too fast"
on its end. That is valid whatever made the rows appear.

Where the exact law would take too long, the mean of the times is tested, with the exact deviation.
"""

import math
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from scipy import special

from markov.errors import MarkovError
from markov.evidence.p_values import Ranks, from_sum_of_squares, normal_scores, two_sided
from markov.evidence.verdict import Finding, Verdict
from markov.resources import attempt, report
from markov.simulator import Runs
from markov.solvers.laws.distribution import Distribution
from markov.solvers.runtime import Runtime

PATIENCE = 3  # estimated seconds for one exact law
_LAST_RESORT = 10  # times as long, for stopped runs that could else not be tested at all

_SHARES = (0.25, 0.6, 0.9, 1)  # where the checkpoints lie among the levels that a typical run climbs
_WIDEST_SCORE = 4  # from a range of times: one run with a wide range must not hide the others
_FAR_OFF = 6  # standard errors
_ENOUGH_FOR_A_MEAN = 30  # runs × (mean/sd)², about the number of runs that do not start past the level
_LEAST_CHANCE = 1e-40  # stands for a probability of 0 in a likelihood


class _Times(NamedTuple):
    """For each run: when it `hit` a checkpoint (`nan` if it was stopped before), and all that it `spent`."""

    hit: np.ndarray
    spent: np.ndarray


class _Range(NamedTuple):
    """The true times lie between these."""

    soonest: _Times
    latest: _Times

    @property
    def is_exact(self) -> bool:
        same_hits = np.array_equal(self.soonest.hit, self.latest.hit, equal_nan=True)
        return same_hits and np.array_equal(self.soonest.spent, self.latest.spent)


class CheckpointTrial:
    """`only_last` tests the target alone. A true time may be up to `slack` later than the logged one.
    `budget` is the usual time at which runs were stopped. `laws` are those found so far, by checkpoint, and
    new ones are added to it."""

    def __init__(
        self,
        runtime: Runtime,
        *,
        only_last: bool = False,
        slack: int = 0,
        budget: float = math.inf,
        laws: dict[int, Distribution] | None = None,
    ) -> None:
        self.runtime = runtime
        self.slack = slack
        self.checkpoints = _checkpoints(runtime, () if only_last else _SHARES, budget)
        self._soonest: list[np.ndarray] = []  # a `_table` for each batch
        self._latest: list[np.ndarray] = []
        self._laws = {} if laws is None else laws
        self._last_resort = False

    def add(self, runs: Runs, soonest: Runs | None = None) -> None:
        """`soonest` are the same runs with every improvement as early as the log allows."""
        self._soonest.append(self._table(runs if soonest is None else soonest))
        self._latest.append(self._table(runs))

    def _table(self, runs: Runs) -> np.ndarray:
        """The times at [run, checkpoint], and in a last column what each run spent."""
        hits = runs.hitting_times(self.runtime.profile.target[self.checkpoints])
        return np.asarray(np.column_stack([hits, runs.evaluations]) + self.runtime.offset)

    def _range(self, index: int) -> _Range:
        """Of the times to a checkpoint, which is named by its index into the targets."""
        column = self.checkpoints.index(index)
        soonest = np.concatenate(self._soonest)
        latest = np.concatenate(self._latest)
        return _Range(
            soonest=_Times(soonest[:, column], soonest[:, -1]),
            latest=_Times(latest[:, column] + self.slack, latest[:, -1]),
        )

    def _ranks(self, index: int, times: _Times) -> Ranks | None:
        """Where the times lie in the exact law. None if that is out of reach."""
        stopped = np.isnan(times.hit)
        patience = PATIENCE * _LAST_RESORT if self._last_resort and stopped.any() else PATIENCE
        time = np.where(stopped, times.spent, times.hit)
        with suppress(MarkovError), attempt(patience):
            if index not in self._laws:
                self._laws[index] = Distribution(self.runtime, index).roughly
            law = self._laws[index]
            below = law.cdf(np.where(stopped, time, time - 1))
            later = law.sf(time)
            at = np.where(stopped, later, law.pmf(time)) + law.error  # so that no time seems rarer than it is
            return Ranks(below, above=np.where(stopped, 0, later), at=at)
        return None

    def verdict(self) -> Verdict | None:
        """None if nothing could be tested, even with more patience."""
        verdict = self._verdict()
        if verdict is None and not self._last_resort:
            self._last_resort = True
            verdict = self._verdict()
        return verdict

    def _verdict(self) -> Verdict | None:
        findings: list[Finding] = []
        tested = []
        how = "by their exact laws"
        for done, index in enumerate(self.checkpoints):
            report("testing hitting times", done, len(self.checkpoints))
            times = self._range(index)
            found = self._by_the_law(index, times)
            if not found:
                found = self._by_the_mean(index, times)
                if not found:
                    continue
                how = "approximately, by exact means and deviations"
            findings += found
            tested.append(str(self.runtime.profile.target[index]))
        if not findings:
            return None
        return Verdict.of(findings, f"the times to level {', '.join(tested)}, {how}")

    def _by_the_law(self, index: int, times: _Range) -> list[Finding]:
        """The tests of the module's docstring, or none if the law is out of reach."""
        early = self._ranks(index, times.soonest)
        if early is None:
            return []
        early_scores = normal_scores(early, np.random.default_rng(index))
        if times.is_exact:
            return [self._spread(index, early_scores), self._speed(index, times, early_scores, early_scores)]

        late = self._ranks(index, times.latest)
        if late is None:
            return []
        late_scores = normal_scores(late, np.random.default_rng(index))  # with the same random draws
        early_scores = np.maximum(early_scores, -_WIDEST_SCORE)
        late_scores = np.minimum(late_scores, _WIDEST_SCORE)
        return [self._speed(index, times, early_scores, late_scores)]

    def _speed(self, index: int, times: _Range, early_scores: np.ndarray, late_scores: np.ndarray) -> Finding:
        deviation = math.sqrt(len(early_scores))
        so_slow = special.ndtr(-early_scores.sum() / deviation)
        so_fast = special.ndtr(late_scores.sum() / deviation)
        return Finding(two_sided(so_slow, so_fast), self._weight(index), self._text_on_speed(index, times))

    def _spread(self, index: int, scores: np.ndarray) -> Finding:
        text = f"the times to level {self.runtime.profile.target[index]} are not spread as expected"
        return Finding(from_sum_of_squares(scores @ scores, len(scores)), self._weight(index) / 3, text)

    def _by_the_mean(self, index: int, times: _Range) -> list[Finding]:
        """An approximate test, or none if a run was stopped or the mean rests on a few runs.

        The mean of the runs is close to a gamma law. One long wait can make it as skewed as a mean of
        exponentials, and no part of a run is more symmetric than a normal law. So each side takes the law
        with the heavier tail: "too slow" a gamma law of shape runs/2, and "too fast" the normal law.
        """
        mean = self.runtime.profile.mean[index]
        sd = self.runtime.profile.sd[index]
        runs = len(times.latest.hit)
        if np.isnan(times.latest.hit).any() or not 0 < sd < math.inf:
            return []
        if not (mean > sd or runs * (mean / sd) ** 2 > _ENOUGH_FOR_A_MEAN):
            return []
        least_excess = (times.soonest.hit.mean() - mean) / sd
        most_excess = (times.latest.hit.mean() - mean) / sd
        shape = runs / 2
        so_slow = special.gammaincc(shape, max(0, shape + least_excess * runs / math.sqrt(2)))
        so_fast = special.ndtr(most_excess * math.sqrt(runs))
        return [Finding(two_sided(so_slow, so_fast), self._weight(index), self._text_on_speed(index, times))]

    def _weight(self, index: int) -> int:
        """The time to the target counts most."""
        return 3 if index == self.checkpoints[-1] else 1

    def _text_on_speed(self, index: int, times: _Range) -> str:
        level = self.runtime.profile.target[index]
        expected = self.runtime.profile.mean[index]
        logged = times.latest.hit - self.slack
        stopped = int(np.isnan(logged).sum())
        if stopped:
            return (
                f"{stopped} of {len(logged)} runs were stopped below level {level}, which is not as expected"
            )
        return (
            f"runs reach level {level} after {logged.mean():.5g} evaluations, against {expected:.5g} expected"
        )

    def log_likelihood(self) -> float:
        """Of the times to the target: each has the chance P(soonest <= T <= latest)."""
        target = self.checkpoints[-1]
        times = self._range(target)
        early = self._ranks(target, times.soonest)
        late = self._ranks(target, times.latest)
        if early is None or late is None:
            return -math.inf
        # P(soonest <= T < latest) is a difference of two tails. The smaller ones have more digits.
        from_below = late.below - early.below
        from_above = early.above + early.at - late.above - late.at
        chance = np.where(early.below < 0.5, from_below, from_above) + late.at
        return float(np.log(np.maximum(chance, _LEAST_CHANCE)).sum())

    def is_far_off(self) -> bool:
        """Whether a mean is so wrong that the exact laws need not be asked."""
        for index in self.checkpoints:
            mean = self.runtime.profile.mean[index]
            sd = self.runtime.profile.sd[index]
            soonest, latest = self._range(index)
            runs = len(latest.hit)
            room = _FAR_OFF * sd / math.sqrt(runs) + 2 * sd / runs  # the mean of a few runs is skewed
            if soonest.hit.mean() - room > mean or latest.hit.mean() + room < mean:
                return True
        return False


def _checkpoints(runtime: Runtime, shares: tuple[float, ...], budget: float) -> list[int]:
    """Ascending indices into the targets: the last one, and those at these shares of a typical run's way."""
    means = runtime.profile.mean[:-1]
    lowest = int(np.searchsorted(means, runtime.offset + 3))  # on lower levels, a run may just start
    highest = max(int(np.searchsorted(means, budget)), lowest)
    on_the_way = {round(lowest + share * (highest - lowest)) for share in shares}
    return sorted(on_the_way | {len(means)})
