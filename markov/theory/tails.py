"""Checking a bound on the tail P(T > t) of one study, at very many times.

Most times are *clear*: in doubles, the whole interval of the bound lies on the right side of the tail. Those
are only counted. Each of the others becomes a `Comparison`, which settles near ties as it does for a mean.
"""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING

import numpy as np

from markov.arithmetic import Real
from markov.errors import MarkovError, NoExactChain, TooLarge
from markov.expressions.values import Level, Precision
from markov.model.study import Study
from markov.resources import attempt, report
from markov.solvers.laws.times import (
    ABSOLUTE_ERROR,
    LEAST_TAIL,
    RELATIVE_ERROR,
    Times,
    first_failing,
    last_time,
    times_until,
)
from markov.solvers.runtime import with_means
from markov.solvers.solve import solve
from markov.theory.cases import Comparison, Outcome
from markov.theory.claims import Claim
from markov.theory.truth import Side

if TYPE_CHECKING:
    from markov.solvers.laws.precise import PreciseLaw

_SECONDS_FOR_A_TIE = 60  # by the estimates, for the law in one precision
_SPARE_DIGITS = 40  # the tail is 1 minus the cdf, and so loses as many digits as it has zeros


@dataclass(frozen=True)
class CheckedTimes:
    """For one algorithm and size, `count` times from `first` to `last` were to be checked. They are `every`
    whole number of that range, or some of them."""

    algo: str
    n: int
    first: int
    last: int
    count: int
    every: bool


class TailTruth:
    """As a `Truth`, for the tail. A point is a time."""

    quantity = "tail"

    def __init__(self, study: Study, given: list[int] | None) -> None:
        self.study = study
        self.rough = with_means(
            solve(
                study.algorithm,
                study.problem,
                start=study.start,
                target=study.target,
                count_initial=study.count_initial,
            )
        )
        self._law = self.rough.distribution()
        self._at_rest = last_time(self._law) if self._law.failure or given is None else math.inf
        if given is None:
            self.times = times_until(self._at_rest, for_ever=self._law.failure >= LEAST_TAIL)
        else:
            self.times = Times(np.array(given, float), every=given[-1] - given[0] == len(given) - 1)
        self.cdf, self.sf = self._in_doubles(self.times.values)
        self._precise: dict[Precision, PreciseLaw | None] = {}

    def _in_doubles(self, times: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """A tail that never vanishes keeps its first 8 digits once it has come to rest."""
        return self._law.tails(np.minimum(times, self._at_rest) if self._law.failure >= LEAST_TAIL else times)

    def _at_one_time(self, time: Level) -> tuple[np.ndarray, np.ndarray]:
        """The cdf and the tail. They are known already, unless a bisection asks between two sampled times."""
        place = int(np.searchsorted(self.times.values, float(time)))
        if place < len(self.cdf) and self.times.values[place] == time:
            return self.cdf[place], self.sf[place]
        return self._in_doubles(np.array(float(time)))

    def at(self, point: Level, side: Side, precision: Precision) -> "Real | None":
        """None if that precision is out of reach. Near 1, the double is 1 minus the cdf, without rounding."""
        if precision == "float":
            cdf, sf = self._at_one_time(point)
            return 1 - Fraction(float(cdf)) if cdf < 0.5 else Fraction(float(sf))
        if not self.has_given_up(precision):
            with suppress(TooLarge, NoExactChain), attempt(_SECONDS_FOR_A_TIE):
                return 1 - self._precise_law(precision).cdf(int(point))
        self._precise[precision] = None  # later times would take longer still
        return None

    def has_given_up(self, precision: Precision) -> bool:
        return self._precise.get(precision, True) is None

    def _precise_law(self, precision: Precision) -> "PreciseLaw":
        from markov.solvers.laws.precise import PreciseLaw

        law = self._precise.get(precision)
        if law is None:
            digits = precision + _SPARE_DIGITS if isinstance(precision, int) else None
            law = self._precise[precision] = PreciseLaw(self.rough.build, digits, self.rough.offset)
        return law

    def rounding_error(self, value: Real) -> Real:
        smaller = value if value < 0.5 else 1 - value
        return abs(smaller) * 2 * RELATIVE_ERROR + ABSOLUTE_ERROR


class TailCases:
    """The cases of one study. `allowed` are the signs that bound - tail may have."""

    def __init__(self, claim: Claim, truth: TailTruth, allowed: tuple[int, ...], *, all_times: bool) -> None:
        self.claim = claim
        self.truth = truth
        self.allowed = allowed
        self.may_bisect = all_times and not truth.times.every
        skipped = 1 if all_times and self._is_undefined_at_zero() else 0  # as Markov's inequality is
        self.times = truth.times.values[skipped:]
        self.sf = truth.sf[skipped:]
        self._out_of_reach: TooLarge | None = None

    @property
    def checked(self) -> CheckedTimes:
        study = self.truth.study
        return CheckedTimes(
            algo=str(study.algorithm),
            n=study.n,
            first=int(self.times[0]),
            last=int(self.times[-1]),
            count=len(self.times),
            every=self.truth.times.every,
        )

    def _is_undefined_at_zero(self) -> bool:
        with suppress(MarkovError):
            self.claim.at(self.truth.study, k=None, t=0)
            return False
        return len(self.truth.times.values) > 1

    def outcomes(self) -> Iterator[Outcome]:
        """In the order of their times. Each counts the clear cases since the one before."""
        low, high = self.claim.at_times(self.truth.study, self.times)
        is_clear = self._is_clear(low, high)
        negatives = np.append(0, np.cumsum(is_clear & (high < 0)))
        places = np.union1d(np.flatnonzero(~is_clear), self._worth_showing(low, high, is_clear))

        counted = 0  # the cases before this place
        for done, place in enumerate(places.tolist()):
            if done % 100 == 0:
                report("settling the close cases", done, len(places))
            outcome = self._outcome(int(self.times[place]))
            if outcome is None:
                continue
            if outcome.sign not in self.allowed:
                outcome = self._first_failure(outcome, place)
            yield outcome._replace(clear=place - counted, negative=int(negatives[place] - negatives[counted]))
            counted = place + 1
        if self._out_of_reach:
            raise self._out_of_reach

    def _first_failure(self, failure: Outcome, place: int) -> Outcome:
        """It may lie between this sampled time and the one before. It is not `settled` if an earlier near tie
        was left open."""
        if self.may_bisect and place > 0:
            time = first_failing(
                self._fails, holds_at=int(self.times[place - 1]), fails_at=int(self.times[place])
            )
            failure = self._outcome(time) or failure
        return failure._replace(settled=not self._out_of_reach)

    def _is_clear(self, low: np.ndarray, high: np.ndarray) -> np.ndarray:
        """No tail is above 1 or below 0, however near it may come."""
        error = 2 * RELATIVE_ERROR * self.sf + ABSOLUTE_ERROR
        if 1 in self.allowed:
            return np.asarray(low >= np.minimum(self.sf + error, 1))
        if -1 in self.allowed:
            return np.asarray(high <= np.maximum(self.sf - error, 0))
        return np.zeros(len(low), bool)

    def _worth_showing(self, low: np.ndarray, high: np.ndarray, is_clear: np.ndarray) -> np.ndarray:
        """Of the clear cases, the tightest; and the last of all, which counts those before it."""
        with np.errstate(all="ignore"):
            looseness = np.abs((low if 1 in self.allowed else high) / self.sf - 1)
        looseness = np.where(is_clear & np.isfinite(looseness), looseness, np.inf)
        last = len(low) - 1
        return np.array([last - np.argmin(looseness[::-1]), last])

    def _outcome(self, time: int) -> Outcome | None:
        """None for a near tie that is out of reach. That refuses the request only at the end, since where the
        two sides cross, a clear counterexample comes next."""
        try:
            return Comparison(self.claim, self.truth, time, Side.GREATEST, self.allowed).outcome()
        except TooLarge as error:
            self._out_of_reach = self._out_of_reach or error
            return None

    def _fails(self, time: int) -> bool:
        outcome = self._outcome(time)
        return outcome is not None and outcome.sign not in self.allowed
