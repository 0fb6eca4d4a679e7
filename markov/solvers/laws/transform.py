"""The law of the hitting time T of a long band chain, by inverting its generating function.

*The generating function.* G(z) = E[z^T] is cheap to evaluate. With z = e^s, a state that is left with the
chance p in each tick has E[z^wait] = 1 / (1 + expm1(-s) / p). So G(z) takes one solve of a band system,
however long the runs are.

*Inverting it.* P(T = t) is the coefficient of z^t in G. Cauchy's formula gives it as an integral over a
circle around 0, and N evenly spaced points turn that into a sum, a discrete Fourier transform. If the law is
smooth, G is negligible at all but the few dozen points nearest to the positive axis, even for N in the
billions. The sum is not exact: it also holds the chances of the times t ± N, t ± 2N and so on. That error is
called *aliasing*, and N is the *period*.

*Tilting.* On the unit circle, the terms of the sum are of size 1, so a chance of 1e-30 would drown in their
rounding. On the circle of radius e^tilt, the same sum inverts the weights P(T = t) e^(tilt t) in place of the
chances. This is the exponential tilting of large deviations, or the saddle-point method. A positive tilt
moves the bulk of the weights to late times, and a negative one to early times. The tilt is chosen so that t
lies in that bulk. The result then has a small relative error, and keeps it when the factor is divided out.

*Choosing the circle.* For each tilt, Chernoff's bound G(e^tilt) e^(-tilt t) is above the tail at t, and the
right tilt is the one with the least bound. The bounds at the other tilts say how fast the tilted weights
fall off on both sides of t, and thus how long the period must be.
"""

import math
from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from markov import costs
from markov.cost import Cost
from markov.resources import report
from markov.solvers.laws.clock import Clock
from markov.solvers.laws.method import Method, NotSmooth, Tails

_MOST_FREQUENCIES = 30_000
_MOST_TILTS = 200
_LOWEST_TILT = -2  # beyond this, the weights are as sharp as single ticks
_TICKS_AT_ONCE = 4096
_STRIDE = 64  # about the root of that
_DIGITS = 16  # points of a circle are negligible once they are this far below the first
_QUIET_POINTS = 8  # so many negligible points in a row end a circle
_SPARE_PERIOD = 1.2  # a circle is made this much longer than needed, so that it serves nearby times too

# These are natural logarithms.
_LOG_ZERO = -105.0  # a tail that counts as 0
_LOG_MARGIN = 60  # the tilts go on this far beyond such a tail, since aliasing is bounded by further tilts
_LOG_ALIASING = 34  # the aliased tails must be this far below the one that is asked for
_LOG_LOSS = 5  # a tilt may be used if its bound is no further above the least one


class _Ladder(NamedTuple):
    """Ascending tilts, and ln G(e^tilt) for each."""

    tilts: np.ndarray
    logs: np.ndarray


class _Circle(NamedTuple):
    """The points s = ln z of a circle that matter, and G(z) / G(e^tilt) at them.

    Only the upper half is held, since the lower one is its conjugate. The point on the axis belongs to both
    halves, so its value is halved.
    """

    rung: int  # the index of its tilt in the ladder
    period: int
    points: np.ndarray
    values: np.ndarray


class _GeneratingFunction:
    """G of a band chain.

    G(e^tilt) can be far beyond the range of doubles. So each state is given a *scale*, about ln E[z^time]
    for the time at which it is reached, and all values are divided by e^scale.
    """

    def __init__(self, clock: Clock) -> None:
        assert clock.band is not None
        self.size = clock.size
        self.start = clock.start
        leave = clock.band.sum(axis=0)
        if leave.min() <= 0:  # a trap
            raise NotSmooth
        self.wait = clock.durations / leave  # the mean ticks in each state
        # At [length of the move - 1, state]: its chance, given that the state is left, and where it leads.
        self.jumps = clock.band / leave
        lengths = np.arange(1, len(self.jumps) + 1)
        self.destination = np.minimum(np.arange(self.size) + lengths[:, None], self.size)

        leaving, _ = next(self._solutions([0.0], scale=np.zeros(self.size + 1)))
        self.visited = leaving.real  # the chance that a run is ever in each state

    def scale(self, tilt: float) -> np.ndarray:
        """For each state and the final one. The waits before it are summed as if they were independent."""
        log_wait = -np.log1p(np.expm1(-tilt) * self.wait)
        return np.append(0, np.cumsum(self.visited * log_wait))

    def values(self, points: Iterable[complex], scale: np.ndarray) -> Iterator[complex]:
        """G(e^s) / e^scale[-1] for each point s."""
        return (value for _, value in self._solutions(points, scale))

    def log_at(self, tilt: float) -> float:
        """ln G(e^tilt)."""
        scale = self.scale(tilt)
        value = next(self.values([tilt], scale)).real
        if not 0 < value < math.inf:
            raise NotSmooth
        return float(math.log(value) + scale[-1])

    def _solutions(
        self, points: Iterable[complex], scale: np.ndarray
    ) -> Iterator[tuple[np.ndarray, complex]]:
        """For each point s: E[z^(time of leaving)] for each state, and E[z^T]. Both are scaled."""
        from scipy.linalg.lapack import ztbtrs

        # The two caps keep `exp` finite.
        jumps = self.jumps * np.exp(np.minimum(scale[:-1] - scale[self.destination], 300))
        start = self.start * np.exp(np.minimum(-scale, 600))
        finishing = (jumps * (self.destination == self.size)).sum(axis=0)
        inflow = start[:-1, None] + (1e-130 + 0j)  # this little keeps slow subnormal numbers out of the solve

        matrix = np.empty((len(jumps) + 1, self.size), dtype=complex, order="F")
        matrix[1:] = -jumps
        for s in points:
            matrix[0] = 1 + np.expm1(-s) * self.wait
            solution, _ = ztbtrs(matrix, inflow, uplo="L")
            leaving = solution[:, 0]
            with np.errstate(over="ignore", invalid="ignore"):
                value = (leaving * finishing).sum() + start[-1]
            if not np.isfinite(value):
                raise NotSmooth
            yield leaving, value


class Transform(Method):
    def __init__(self, clock: Clock) -> None:
        super().__init__(clock)
        self._function = _GeneratingFunction(clock)
        self._circles: list[_Circle] = []

    @staticmethod
    def cost(clock: Clock, ticks: float) -> Cost:
        assert clock.band is not None
        entries = clock.size * (len(clock.band) + costs.TRANSFORM_STATE_ENTRIES)
        scratch = costs.TRANSFORM_SCRATCH * min(entries, costs.TRANSFORM_SCRATCH_ENTRIES)
        return costs.TRANSFORM_ENTRY * entries + scratch

    @staticmethod
    def task(clock: Clock, ticks: float) -> str:
        return f"the transform of {clock.size} states"

    def tails(self, ticks: np.ndarray) -> Tails:
        order = np.argsort(ticks)
        found = np.empty((3, len(ticks)))
        for first in range(0, len(ticks), _TICKS_AT_ONCE):
            if first:
                report("inverting the transform", first, len(ticks))
            part = order[first : first + _TICKS_AT_ONCE]
            found[:, part] = self._tails(ticks[part])
        return Tails(*found.clip(0, 1))

    def _tails(self, ticks: np.ndarray) -> Tails:
        """At ascending ticks. They share one circle if the first and the last can, and are halved
        otherwise."""
        tilts, logs = self._ladder
        bounds = logs - tilts * ticks[[0, -1], None]  # ln of Chernoff's bound, at [end, tilt]
        is_upper = tilts[bounds.argmin(axis=1)] > 0
        if (bounds.min(axis=1) <= _LOG_ZERO).all() and is_upper[0] == is_upper[1]:
            return _from_one_tail(np.zeros(len(ticks)), pmf=np.zeros(len(ticks)), is_upper=is_upper[0])
        periods = _periods(tilts, bounds)
        if ticks[0] < ticks[-1] and not np.isfinite(periods).any():
            return Tails(*np.hstack([self._tails(half) for half in np.array_split(ticks, 2)]))

        circle = self._circle_for(periods)
        tilt = tilts[circle.rung]
        factor = np.exp(logs[circle.rung] - tilt * ticks) * 2 / circle.period  # it undoes the tilt
        pmf = _fourier_sums(ticks, circle.points.imag, circle.values) * factor
        # Summing the pmf over a tail is summing a geometric series in each term.
        tail = _fourier_sums(ticks, circle.points.imag, circle.values / np.expm1(circle.points)) * factor
        return _from_one_tail(tail * np.sign(tilt), pmf=pmf, is_upper=tilt > 0)

    @cached_property
    def _ladder(self) -> _Ladder:
        """Tilts on both sides of 0, out to where the tails vanish."""
        function = self._function
        pole = -math.log1p(-min(1 / function.wait.max(), 0.5))  # from this tilt on, G may be infinite
        deviation = math.sqrt((function.visited * function.wait**2).sum())  # roughly that of T
        first = min(0.5 / deviation, pole / 8)
        found: dict[float, float] = {}
        for sign in (-1, 1):
            tilt = sign * first
            last_tilt = 0.0
            last_log = 0.0
            while len(found) < _MOST_TILTS and tilt > _LOWEST_TILT:
                log = function.log_at(tilt)
                found[tilt] = log
                time = (log - last_log) / (tilt - last_tilt)  # the slope is the time that this tilt suits
                if log - tilt * time < _LOG_ZERO - _LOG_MARGIN or pole - tilt < 1e-3 * pole:
                    break
                last_tilt = tilt
                last_log = log
                tilt = _next_tilt(tilt, first, pole)
        tilts, logs = np.array(sorted(found.items())).T
        return _Ladder(tilts, logs)

    def _circle_for(self, periods: np.ndarray) -> _Circle:
        """A known circle that is as long as its tilt needs, or else the shortest new one."""
        for circle in self._circles:
            if periods[circle.rung] <= circle.period:
                return circle
        shortest = periods.min()
        if not np.isfinite(shortest):
            raise NotSmooth
        circle = self._new_circle(rung=int(periods.argmin()), period=int(_SPARE_PERIOD * shortest))
        self._circles.append(circle)
        return circle

    def _new_circle(self, rung: int, period: int) -> _Circle:
        tilt = self._ladder.tilts[rung]
        scale = self._function.scale(tilt)
        points = tilt + 2j * math.pi / period * np.arange(min(_MOST_FREQUENCIES, period // 2))
        values: list[complex] = []
        for value in self._function.values(points, scale):
            values.append(value * math.exp(scale[-1] - self._ladder.logs[rung]))
            digits = -math.log10(abs(values[-1]) + 1e-300)
            report("inverting the transform", min(digits, _DIGITS), _DIGITS)
            if len(values) > _QUIET_POINTS and max(map(abs, values[-_QUIET_POINTS:])) < 10.0**-_DIGITS:
                values[0] /= 2
                return _Circle(
                    rung=rung, period=period, points=points[: len(values)], values=np.array(values)
                )
        raise NotSmooth


def _next_tilt(tilt: float, first: float, pole: float) -> float:
    """One rung further from 0. Rungs grow by 40%, then lie evenly, and far out grow by an eighth. None goes
    more than halfway to the pole."""
    step = min(abs(tilt) * 0.4, max(4 * first, abs(tilt) / 8))
    return min(tilt + math.copysign(step, tilt), (tilt + pole) / 2)


def _from_one_tail(tail: np.ndarray, pmf: np.ndarray, is_upper: bool) -> Tails:
    """A positive tilt gives the upper tail, and a negative one the lower. The other is 1 minus that."""
    return Tails(cdf=1 - tail, sf=tail, pmf=pmf) if is_upper else Tails(cdf=tail, sf=1 - tail, pmf=pmf)


def _fourier_sums(ticks: np.ndarray, angles: np.ndarray, values: np.ndarray) -> np.ndarray:
    """For each tick t, the real part of the sum of values * e^(-i t angles). With t = a multiple of the
    stride plus a rest, that power is a product of two, and ticks that lie close together share most of
    those."""
    multiples, multiple = np.unique(ticks - ticks % _STRIDE, return_inverse=True)
    rests, rest = np.unique(ticks % _STRIDE, return_inverse=True)
    table = (np.exp(-1j * np.outer(multiples, angles)) * values) @ np.exp(-1j * np.outer(angles, rests))
    return np.asarray(table[multiple, rest].real)


def _periods(tilts: np.ndarray, bounds: np.ndarray) -> np.ndarray:
    """For each tilt, the shortest period whose aliasing is negligible at all ticks of a span. It is inf for a
    tilt that is too far from the best one. `bounds` has the logarithms of Chernoff's bounds at [end, tilt].
    Each is linear in the tick, so its excess over the least of them is greatest at one of the ends.

    By the bound at another tilt, the tilted tail a period N away is at most e^(that bound - |gap| N), where
    the gap is between the two tilts. A tilt further out bounds the side of the tail, and one further in the
    side of the bulk. So does the tilt 0, whose bound is 1.
    """
    excess = (bounds - bounds.min(axis=1)[:, None]).max(axis=0)
    gap = tilts[None, :] - tilts[:, None]  # at [tilt, other tilt]
    by_other = (excess + _LOG_ALIASING) / np.maximum(np.abs(gap), 1e-300)
    same_sign = np.sign(tilts)[:, None] == np.sign(tilts)
    further_out = same_sign & (gap * tilts[:, None] > 0)
    further_in = same_sign & (gap * tilts[:, None] < 0)

    towards_tail = np.where(further_out, by_other, np.inf).min(axis=1)
    towards_bulk = np.where(further_in, by_other, np.inf).min(axis=1)
    towards_bulk = np.minimum(towards_bulk, (_LOG_ALIASING - bounds.min()) / np.abs(tilts))
    return np.where(excess > _LOG_LOSS, np.inf, np.maximum(towards_tail, towards_bulk))
