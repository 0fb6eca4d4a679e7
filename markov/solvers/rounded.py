"""The means and deviations of a solved chain as doubles, without those that would lack true digits."""

import math
from fractions import Fraction
from functools import cached_property

import numpy as np

from markov.arithmetic import Ball, Wide
from markov.solvers.chunks import chunks
from markov.solvers.depth import Depth
from markov.solvers.deviations import Deviations, Spread
from markov.solvers.moments import Moments
from markov.solvers.profile import Profile

_LEAST_DOUBLE = 1e-300  # a smaller one is about to lose digits
_ROUNDING = Fraction(1, 10**12)  # the relative radius of a ball that stands in for a double


class Rounded:
    """A part of a `Runtime`, which explains `offset`, `resolution` and `depth`.

    Where the targets are few, whole columns are kept. Otherwise only what is asked for is made.
    """

    def __init__(
        self,
        targets: np.ndarray,
        moments: Moments,
        deviations: Deviations,
        *,
        offset: int,
        resolution: float,
        depth: Depth | None,
        random_start: bool,
    ) -> None:
        self._targets = targets
        self._moments = moments
        self._deviations = deviations
        self._offset = offset
        self._resolution = resolution
        self._depth = depth
        self._random_start = random_start
        self._parts = chunks(0, len(targets))
        self._are_few = len(self._parts) == 1

    @cached_property
    def means(self) -> Wide:
        """Over all targets, with 0 for what is not resolved."""
        return self._means(slice(0, len(self._targets)))

    @cached_property
    def spread(self) -> Spread:
        """The deviations over all targets, with 0 for what is not known."""
        return self._spread(slice(0, len(self._targets)))

    def mean(self, index: int) -> "float | Ball":
        if self._depth and index >= self._depth.means:
            return math.nan
        if self._are_few:
            return _double_or_ball(self.means[index])
        return _double_or_ball(self._means(slice(index, index + 1))[0])

    def sd(self, index: int) -> "float | Ball":
        if self._are_few:
            spread = self.spread
            place = index
        else:
            spread = self._spread(slice(index, index + 1))
            place = 0
        return _double_or_ball(spread.sd[place]) if spread.known[place] else math.nan

    def profile(self) -> Profile:
        columns = np.empty((3, len(self._targets)))
        means, sds, logs = columns
        for part in self._parts:
            mean = self.means if self._are_few else self._means(part)
            in_doubles = mean.floats()
            means[part] = np.where(np.isinf(in_doubles), np.nan, in_doubles)
            logs[part] = mean.log10()

            sd, known = self.spread if self._are_few else self._spread(part)
            in_doubles = sd.floats()
            fits = (sd.mantissa == 0) | ((in_doubles > _LEAST_DOUBLE) & (in_doubles < math.inf))
            sds[part] = np.where(known & fits, in_doubles, np.nan)
        if self._depth:
            columns[:, self._depth.means :] = np.nan
        columns[:, self._moments.finite :] = np.inf
        return Profile(target=self._targets, mean=means, sd=sds, log10_mean=logs)

    def _is_resolved(self, part: slice) -> np.ndarray:
        """For some targets, whether the mean is large enough to have its digits. The last one always is."""
        mean = self._moments.arithmetic.floats(self._moments.mean[part])
        resolved = mean >= self._resolution
        if part.stop >= len(self._targets):
            resolved[-1] = True
        return resolved

    def _means(self, part: slice) -> Wide:
        mean = self._moments.arithmetic.to_wide(self._moments.mean[part]) * self._is_resolved(part)
        return mean + self._offset if self._offset else mean

    def _spread(self, part: slice) -> Spread:
        sd, known = self._deviations.over(part)
        index = np.arange(part.start, part.stop)
        # A mean of 0 is true at a target that every run meets at its start. From a random start, only the
        # lowest target is one; the others have a mean of 0 only if their states were skipped.
        met_at_start = self._moments.arithmetic.to_wide(self._moments.mean[part]).mantissa == 0
        if self._random_start:
            met_at_start &= index == 0
        known &= met_at_start | self._is_resolved(part)
        if self._depth:
            known &= index < self._depth.variances
        return Spread(sd if known.all() else sd * known, known)


def _double_or_ball(value: Wide) -> "float | Ball":
    """A double, or a ball where a double would overflow or underflow."""
    double = float(value.floats())
    if _LEAST_DOUBLE < double < math.inf or value.mantissa == 0:
        return double
    from markov.arithmetic.exact import ball

    within_one = ball(0).union(1).union(-1)
    return ball(value.fraction()) * (1 + ball(_ROUNDING) * within_one)
