"""Stochastic domination: whether one algorithm is at least as likely as another to be done, at every time.

Two laws are compared by whichever of the cdf and the tail is the smaller, since only that has all its digits.
At each time, the first of these steps that tells the two apart decides.

1. The laws in doubles. They have 8 digits down to 1e-30.
2. At early times, where both cdfs are smaller still: doubles again, on chains that keep far rarer steps.
3. Balls, for as long as that is quick. Laws that agree there to 40 digits are tied.

Where the balls are out of reach, laws that agree to 12 digits in doubles are tied. Any other time that is
left open is *unsettled*. It counts as a tie too, and the answer says so.
"""

import itertools
import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from markov.arithmetic import FLOAT, Ball, OutOfRange
from markov.errors import MarkovError
from markov.resources import attempt, report, request, require
from markov.solvers.laws.clock import Clock
from markov.solvers.laws.distribution import Distribution
from markov.solvers.laws.solved import SolvedChain
from markov.solvers.laws.stepping import Stepping
from markov.solvers.laws.times import (
    ABSOLUTE_ERROR,
    LEAST_TAIL,
    RELATIVE_ERROR,
    first_failing,
    last_time,
    times_until,
)
from markov.solvers.moments import moments

if TYPE_CHECKING:
    from markov.solvers.laws.precise import PreciseLaw

_SECONDS_FOR_EARLY_TIMES = 10  # by the estimates
_SECONDS_FOR_BALLS = 3
_MOST_EXTRA_DIGITS = 200  # doubles have no room for more
_LEAST_MASS = 1e-280
_SPARE_DIGITS = 60  # of the balls, beyond the zeros of the smallest cdf
_TIE_IN_DOUBLES = 1e-12  # relative
_TIE_IN_BALLS = 1e-40
_TIMES_AT_ONCE = 50_000  # so that an early failure spares the rest


@dataclass(frozen=True)
class Dominance:
    """It `holds` if P(T > t) of `algo` is at most that of `other` at every time t that was checked. Otherwise
    it first `fails_at` some time. The object is true if it holds.

    The times go from 0 to `last_time`, where the tail of `algo` is below 1e-30. They are `every_time` of that
    range, or a sample of it. Before any failure, so many were `unsettled`: the laws agree there as far as
    they could be computed, which counts as a tie. The last of those is `last_unsettled`.
    """

    algo: str
    other: str
    holds: bool
    fails_at: int | None
    last_time: int
    every_time: bool
    unsettled: int
    last_unsettled: int | None

    def __bool__(self) -> bool:
        return self.holds


@request
def dominance(runtimes: Mapping[str, SolvedChain]) -> list[Dominance]:
    """For each ordered pair, whether the first is stochastically at least as fast. (a, b) is followed by
    (b, a).

    >>> both = markov.compare(["rls", "ea-shift"], markov.OneMax(8))
    >>> [(one.algo, one.holds, one.fails_at) for one in markov.dominance(both.runtimes)]
    [('rls', True, None), ('ea-shift', False, 2)]
    """
    laws = {label: _Law(runtime) for label, runtime in runtimes.items()}
    pairs = [pair for one, other in itertools.combinations(laws, 2) for pair in ((one, other), (other, one))]
    found = []
    for done, (one, other) in enumerate(pairs):
        report("comparing the laws", done, len(pairs))
        found.append(_Pair(laws[one], laws[other]).dominance(one, other))
    return found


class _Chances(NamedTuple):
    """At some times. The `error` bounds that of the smaller of the two."""

    cdf: np.ndarray
    sf: np.ndarray
    error: np.ndarray


class _Law:
    """Of one algorithm, in each of the three ways."""

    def __init__(self, runtime: SolvedChain) -> None:
        self.runtime = runtime
        self.law = Distribution(runtime, len(runtime.chain.targets) - 1)
        self.last_time = last_time(self.law)
        self._known: dict[tuple[float, float, int], _Chances] = {}

    def in_doubles(self, times: np.ndarray) -> _Chances:
        """Each batch of times is asked for again, by each other algorithm."""
        key = (times[0], times[-1], len(times))
        if key not in self._known:
            cdf, sf = self.law.tails(np.minimum(times, self.last_time) if self.law.failure else times)
            self._known[key] = _Chances(cdf, sf, RELATIVE_ERROR * np.minimum(cdf, sf) + ABSOLUTE_ERROR)
        return self._known[key]

    @cached_property
    def _zeros(self) -> float:
        """About how many the least cdf has, unless it is 0. A random start is optimal with the chance 2^-n.
        Any other may have to flip every bit."""
        study = self.runtime.study
        if study is None:
            return _MOST_EXTRA_DIGITS
        return study.n * math.log10(2 if study.start is None else 10 * study.n)

    def early(self, times: np.ndarray) -> _Chances | None:
        """None if it is out of reach."""
        if self._finer is None:
            return None
        method, left_out = self._finer
        clock = method.clock
        ticks = (times - self.runtime.offset) // clock.tick
        with suppress(MarkovError), attempt(_SECONDS_FOR_EARLY_TIMES):
            require(method.task(clock, ticks.max()), method.cost(clock, ticks.max()))
            cdf = np.where(ticks < 0, 0, method.tails(np.maximum(ticks, 0)).cdf)
            let_go = clock.negligible * clock.states * (times + 1)
            return _Chances(cdf, 1 - cdf, RELATIVE_ERROR * cdf + left_out + let_go)
        return None

    @cached_property
    def _finer(self) -> tuple[Stepping, float] | None:
        """Stepping on the finer chain, and the chance that a run takes a step which even that leaves out."""
        with suppress(MarkovError, OutOfRange, FloatingPointError), attempt(_SECONDS_FOR_EARLY_TIMES):
            chain = self.runtime.in_doubles(tails=True, extra_digits=min(self._zeros, _MOST_EXTRA_DIGITS))
            if chain.size:
                with FLOAT.context():
                    clock = Clock(chain, len(chain.targets) - 1, negligible=_LEAST_MASS)
                    return Stepping(clock), moments(chain).truncation
        return None

    def in_a_ball(self, time: int) -> "Ball | None":
        """The cdf; None if it is out of reach."""
        if self._precise:
            with suppress(MarkovError), attempt(_SECONDS_FOR_BALLS):
                return self._precise.cdf(time)
        return None

    @cached_property
    def _precise(self) -> "PreciseLaw | None":
        from markov.solvers.laws.precise import PreciseLaw

        with suppress(MarkovError), attempt(_SECONDS_FOR_EARLY_TIMES):
            digits = math.ceil(max(self._zeros, -math.log10(LEAST_TAIL))) + _SPARE_DIGITS
            return PreciseLaw(self.runtime.build, digits, self.runtime.offset)
        return None


class _Pair:
    """The claim that `one` dominates the `other`."""

    def __init__(self, one: _Law, other: _Law) -> None:
        self.one = one
        self.other = other
        self.unsettled: list[int] = []
        self.balls_are_in_reach = True

    def dominance(self, label: str, other_label: str) -> Dominance:
        # If some runs never end, both laws must have come to rest.
        last = max(self.one.last_time, self.other.last_time if self.one.law.failure else 0)
        times = times_until(last)
        fails_at = self._first_failure(times.values)
        if fails_at and not times.every:
            before = int(times.values[np.searchsorted(times.values, fails_at) - 1])
            fails_at = first_failing(self._fails, holds_at=before, fails_at=fails_at)
        return Dominance(
            algo=label,
            other=other_label,
            holds=fails_at is None,
            fails_at=fails_at,
            last_time=int(last),
            every_time=times.every,
            unsettled=len(self.unsettled),
            last_unsettled=max(self.unsettled, default=None),
        )

    def _fails(self, time: int) -> bool:
        return self._first_failure(np.array([float(time)])) is not None

    def _first_failure(self, times: np.ndarray) -> int | None:
        for first in range(0, len(times), _TIMES_AT_ONCE):
            part = times[first : first + _TIMES_AT_ONCE]
            lead = self._lead_in_doubles(part)
            for place in np.flatnonzero(lead != 1).tolist():
                time = int(part[place])
                sign = lead[place] if lead[place] < 0 else self._lead_in_balls(time)
                if sign < 0:
                    return time
                if np.isnan(sign) and np.isnan(lead[place]):
                    self.unsettled.append(time)
        return None

    def _lead_in_doubles(self, times: np.ndarray) -> np.ndarray:
        """For each time: 1 if `one` is more likely to be done, -1 if the `other` is, 0 for a tie, and else
        `nan`."""
        one = self.one.in_doubles(times)
        other = self.other.in_doubles(times)
        lead = _lead(one, other)
        is_early = np.isnan(lead) & (np.maximum(one.cdf, other.cdf) < LEAST_TAIL)
        if is_early.any():
            early = self.one.early(times[is_early])
            other_early = self.other.early(times[is_early]) if early else None
            if early and other_early:
                lead[is_early] = _lead(early, other_early)
        return np.where(one.sf < LEAST_TAIL, 1, lead)

    def _lead_in_balls(self, time: int) -> float:
        """As in doubles. A comparison of balls is true only if it is sure."""
        one = self.one.in_a_ball(time) if self.balls_are_in_reach else None
        other = self.other.in_a_ball(time) if one is not None else None
        if one is None or other is None:
            self.balls_are_in_reach = False  # later times would take longer still
            return math.nan
        if one < other or one > other:
            return 1 if one > other else -1
        return 0 if one.rad() + other.rad() <= _TIE_IN_BALLS * one.abs_upper() else math.nan


def _lead(one: _Chances, other: _Chances) -> np.ndarray:
    difference = np.where(one.cdf < 0.5, one.cdf - other.cdf, other.sf - one.sf)
    size = np.minimum(one.cdf, one.sf)
    error = one.error + other.error
    has_digits = error < 3 * RELATIVE_ERROR * size
    is_tie = has_digits & (np.abs(difference) <= _TIE_IN_DOUBLES * size)
    return np.where(np.abs(difference) > error, np.sign(difference), np.where(is_tie, 0, np.nan))
