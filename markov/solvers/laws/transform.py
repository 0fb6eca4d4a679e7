"""The law of a long band chain over time, from its generating function at a few frequencies.

With z = e^s, the wait in a state has E[z^wait] = 1 / (1 + expm1(-s) / leave), so E[z^T] is one band
solve. Summing it over a circle of radius e^tilt gives a tail, up to *aliasing* from times that are a
`period` apart. Chernoff's bounds at the other tilts size the period, and choose the tilt at which
the tail is large in the sum, which keeps its relative accuracy.
"""

import math
from collections.abc import Iterator

import numpy as np

from markov.resources import report, require_resources
from markov.solvers.laws.clock import Clock

_TASK = "inverting the transform"
_MOST_FREQUENCIES = 30_000
_BEYOND = -105.0  # the logarithm of a tail that counts as 0


class NotSmooth(ArithmeticError):
    """The law has sharp features, so too many frequencies matter."""


class Transform:
    def __init__(self, clock: Clock) -> None:
        assert clock.band is not None
        self.clock, self.size, self.leave = clock, clock.size, clock.band.sum(axis=0)
        entries = self.size * (len(clock.band) + 10.0)
        require_resources(
            f"the transform of {self.size} states",
            memory=8e7 * min(entries / 1e5, 2.5) + 60 * entries,
            seconds=3e-6 * entries,
        )
        if self.leave.min() <= 0:
            raise NotSmooth
        self.jumps = clock.band / self.leave
        self.reach = np.minimum(np.arange(self.size) + np.arange(1, len(self.jumps) + 1)[:, None], self.size)
        self.slowness = clock.cost / self.leave
        self.visited = next(self._solutions([0.0], np.zeros(self.size + 1)))[0].real
        self.tilts = self.logs = np.zeros(0)
        self.circles: dict[tuple[int, int], tuple[np.ndarray, np.ndarray]] = {}

    def _solutions(self, points: object, gauge: np.ndarray) -> Iterator[tuple[np.ndarray, complex]]:
        """For each s: E[z^time of leaving] of each state and E[z^T], both over e^gauge."""
        from scipy.linalg.lapack import ztbtrs

        jumps = self.jumps * np.exp(np.minimum(gauge[:-1] - gauge[self.reach], 300))
        start = self.clock.start * np.exp(np.minimum(-gauge, 600))
        matrix = np.asfortranarray(np.vstack([self.leave, -jumps]), dtype=complex)
        final, source = (
            (jumps * (self.reach == self.size)).sum(axis=0),
            start[:-1, None] + (1e-130 + 0j),
        )  # no slow subnormals
        for s in np.asarray(points):
            matrix[0] = 1 + np.expm1(-s) * self.slowness
            left = ztbtrs(matrix, source, uplo="L")[0][:, 0]
            with np.errstate(over="ignore", invalid="ignore"):
                value = (left * final).sum() + start[-1]
            if not np.isfinite(value):
                raise NotSmooth
            yield left, value

    def _gauge(self, tilt: float) -> np.ndarray:
        """About ln E[z^time] up to each state, which keeps a solve within the range of doubles."""
        return np.append(0, np.cumsum(-self.visited * np.log1p(np.expm1(-tilt) * self.slowness)))

    def _survey(self) -> None:
        """ln E[e^(tilt T)] on a ladder of tilts, out to where the tails vanish."""
        pole = -math.log1p(-min(1 / self.slowness.max(), 0.5))
        first = min(0.5 / math.sqrt((self.visited * self.slowness**2).sum()), pole / 8)
        found: dict[float, float] = {}
        for sign in (-1, 1):
            tilt, last, last_log = sign * first, 0.0, 0.0
            while len(found) < 200 and tilt > -2:
                gauge = self._gauge(tilt)
                value = next(self._solutions([tilt], gauge))[1].real
                if not 0 < value < math.inf:
                    raise NotSmooth
                found[tilt] = log = math.log(value) + gauge[-1]
                slope = (log - last_log) / (tilt - last)
                if log - tilt * slope < _BEYOND - 60 or pole - tilt < 1e-3 * pole:
                    break
                last, last_log = tilt, log
                tilt = min(
                    tilt + sign * min(abs(tilt) * 0.4, max(4 * first, abs(tilt) / 8)), (tilt + pole) / 2
                )
        self.tilts, self.logs = np.array(sorted(found.items())).T

    def _circle(self, index: int, period: int) -> tuple[np.ndarray, np.ndarray]:
        if (index, period) not in self.circles:
            tilt, values = self.tilts[index], list[complex]()
            gauge = self._gauge(tilt)
            points = tilt + 2j * math.pi / period * np.arange(min(_MOST_FREQUENCIES, period // 2))
            for _, value in self._solutions(points, gauge):
                values.append(value * math.exp(gauge[-1] - self.logs[index]))
                report(_TASK, min(-math.log10(abs(values[-1]) + 1e-300), 16), 16)
                if len(values) > 8 and max(map(abs, values[-8:])) < 1e-16:
                    break
            else:
                raise NotSmooth
            self.circles[index, period] = (
                points[: len(values)],
                np.array([0.5] + [1] * (len(values) - 1)) * values,
            )
        return self.circles[index, period]

    def tails(self, ticks: np.ndarray) -> np.ndarray:
        if not len(self.tilts):
            self._survey()
        return np.hstack([self._tails(part) for part in np.array_split(ticks, 1 + len(ticks) // 1000)])

    def _tails(self, ticks: np.ndarray) -> np.ndarray:
        tilts, rows = self.tilts, np.arange(len(ticks))
        bound = self.logs - tilts * ticks[:, None]  # ln of Chernoff's bound, at [tick, tilt]
        best = bound.argmin(axis=1)
        least, upper = bound[rows, best], tilts[best] > 0
        small, pmf = np.zeros((2, len(ticks)))
        # The period that each tilt needs: tails a period away, on either side, must weigh e^-34 of this one.
        gap = tilts[None, :] - tilts[:, None]
        excess = (bound - least[:, None] + 34)[:, None, :] / np.maximum(np.abs(gap), 1e-300)
        side = np.sign(tilts)[:, None] == np.sign(tilts)
        outward = np.where(side & (gap * tilts[:, None] > 0), excess, np.inf).min(axis=2)
        inward = np.where(side & (gap * tilts[:, None] < 0), excess, np.inf).min(axis=2)
        period = np.maximum(outward, np.minimum(inward, (34 - least[:, None]) / np.abs(tilts)))
        period[bound > least[:, None] + 5] = np.inf
        todo = least > _BEYOND
        while todo.any():
            usable = [(i, p) for i, p in self.circles if (period[todo, i] <= p).any()]
            if not usable:
                needs = period[np.argmax(todo)]
                if not np.isfinite(needs.min()):
                    raise NotSmooth
                usable = [(int(needs.argmin()), int(1.2 * needs.min()))]
            index, length = usable[0]
            here, (points, values) = todo & (period[:, index] <= length), self._circle(index, length)
            waves = np.exp(-1j * np.outer(ticks[here], points.imag)) * values
            scale = np.exp(bound[here, index]) * 2 / length
            tail = (waves / np.expm1(points)).sum(axis=1).real * scale * np.sign(tilts[index])
            small[here], pmf[here], upper[here] = tail, waves.sum(axis=1).real * scale, tilts[index] > 0
            todo &= ~here
        return np.stack([np.where(upper, 1 - small, small), np.where(upper, small, 1 - small), pmf]).clip(
            0, 1
        )
