"""The law of one hitting time."""

import math
from contextlib import suppress
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from markov.arithmetic import FLOAT
from markov.chains.chain import RandomCost
from markov.chains.moves import Sparse
from markov.errors import MarkovError, warn
from markov.figures import Curve, Panel
from markov.resources import request
from markov.result import Result
from markov.solvers.laws.bulk import ACCURACY, bulk
from markov.solvers.laws.clock import Clock, Ticks
from markov.solvers.laws.stepping import LARGE, Squaring, Stepping, direct
from markov.solvers.laws.transform import NotSmooth, Transform
from markov.solvers.solution import Solution

FLOOR = 1e-40  # smaller probabilities are given as 0
_ROUNDING = 1e-13  # of a tail; so much is also allowed for an exact tie


def horizon(runtime: Solution, index: int) -> float:
    """A number of evaluations after which little is left to happen."""
    found = runtime.moments
    mean, variance = (
        abs(float(found.arithmetic.floats(m[index : index + 1])[0])) for m in (found.mean, found.variance)
    )
    if not mean < 1e100:
        raise MarkovError("these times are past 1e100, the limit for distributions; `exact` has their means")
    return 20 * mean + 100 if index >= found.finite else mean + 12 * math.sqrt(variance) + 1


class Distribution(Result):
    """The number of evaluations to one target, with the methods of a frozen `scipy.stats` law.

    Methods take a number or an array. A run that never arrives has the time `inf`. Probabilities
    keep 8 digits down to 1e-30, and those below 1e-40 are given as 0.
    """

    def __init__(self, runtime: Solution, index: int) -> None:
        self._runtime, self._target, self.offset = runtime, runtime.chain.targets[index], runtime.offset
        self._horizon, self._sure = horizon(runtime, index), index < runtime.moments.finite
        self._index = index
        self._method: Stepping | Squaring | Transform | None = None
        self._lost = sum(mass for level, mass in runtime.moments.stuck.items() if level < index)

    def __reduce__(self) -> tuple[object, ...]:
        return Distribution, (self._runtime, self._index)

    def __repr__(self) -> str:
        return f"<Distribution of the time to {self._target}: mean {self.mean():.7g}, sd {self.std():.7g}>"

    @property
    def columns(self) -> dict[str, Any]:
        """At up to 400 times, over all but the far tails."""
        low, high = self.ppf(np.array([1e-4, 0.9995]) * self._success) - self.offset
        times = np.unique(np.rint(np.linspace(low, high, 400) / self.tick)) * self.tick + self.offset
        return {"evaluations": times, "pmf": self.pmf(times), "cdf": self.cdf(times), "sf": self.sf(times)}

    def _panel(self) -> Panel:
        columns = self.columns
        return Panel("evaluations T", "P(time = T)", [Curve("", columns["evaluations"], columns["pmf"])])

    @cached_property
    def _success(self) -> float:
        runtime = self._runtime
        if self._index == len(runtime.chain.targets) - 1:
            return runtime.success_probability
        later = sum(mass for level, mass in runtime.moments.stuck.items() if level >= self._index)
        return runtime.success_probability + later

    @cached_property
    def _clock(self) -> Clock:
        return Clock(self._runtime.fine_chain, self._index)

    @property
    def tick(self) -> int:
        """All times differ by multiples of this."""
        return self._clock.tick

    @cached_property
    def _bulk(self) -> tuple[np.ndarray, np.ndarray] | None:
        """For a large sparse chain, whose far tails would take much longer."""
        chain = self._runtime.chain
        if (
            self._sure
            and chain.arithmetic is FLOAT
            and isinstance(chain.moves, Sparse)
            and chain.size > LARGE
            and not chain.falls
        ):
            with suppress(NotSmooth):
                if self._horizon < 1e7 and self.std() > 50:
                    with FLOAT.context():
                        chain = (
                            self._runtime.build(FLOAT, joint=True)
                            if isinstance(chain.cost, RandomCost)
                            else chain
                        )
                    return bulk(chain, self._index, self.mean() - self.offset, self.std())
        return None

    def _tails(self, ticks: np.ndarray) -> np.ndarray:
        clock = self._clock
        if not clock.size or not len(ticks):
            return np.stack([ticks >= 0, ticks < 0, ticks == 0]).astype(float)
        seconds, start = direct(clock, self._horizon / clock.tick)
        try:
            if self._method is None:
                self._method = Transform(clock) if clock.band is not None and seconds > 0.5 else start()
            if isinstance(self._method, Stepping):  # a late time can make squaring the cheaper
                squaring = Squaring.seconds(clock, ticks.max())
                if squaring < min(Stepping.seconds(clock, ticks.max()), 2 + 20 * seconds):
                    self._method = Squaring(clock)
            found = self._method.tails(ticks)
        except NotSmooth:
            self._method = start()
            found = self._method.tails(ticks)
        return np.where(found < FLOOR, 0, np.minimum(found, 1))

    @request
    def _at(self, times: ArrayLike, row: int) -> Any:
        times = np.asarray(times, dtype=float) - self.offset
        if not times.size:
            return times
        if np.isnan(times).any():
            raise MarkovError("a time is not a number; give evaluations")
        ticks, back = np.unique(np.floor(times / self._clock.tick), return_inverse=True)
        never = ticks > (1e20 * self._horizon if self._sure else 1e300)  # Chebyshev puts it below FLOOR
        found = np.where(never, (1 - self._lost, self._lost, 0)[row], float(row == 1))
        found[(ticks >= 0) & ~never] = self._tails(ticks[(ticks >= 0) & ~never])[row]
        values = found[back].reshape(times.shape)
        return (values * (np.clip(times, -1, 1e300) % self._clock.tick == 0) if row == 2 else values)[()]

    def cdf(self, time: ArrayLike) -> Any:
        """P(T <= time)."""
        return self._at(time, 0)

    def sf(self, time: ArrayLike) -> Any:
        """P(T > time), accurate far into the tail."""
        return self._at(time, 1)

    def pmf(self, time: ArrayLike) -> Any:
        """P(T = time)."""
        return self._at(time, 2)

    @request
    def _quantiles(self, below: np.ndarray, above: np.ndarray) -> Any:
        shape, below, above = np.shape(below), np.ravel(below), np.ravel(above)
        if not np.all((below >= 0) & (above >= 0)):
            raise MarkovError("a probability must lie in [0, 1]; write 98% as 0.98")
        if np.any((np.minimum(below, above) < 1e-35) & (np.minimum(below, above) > 0)):
            raise MarkovError("tails below 1e-35 are not resolved; ask for a milder quantile")
        below = np.maximum(below, FLOOR)
        if not len(below):
            return below.reshape(shape)
        if np.minimum(below, above).min() > 1e-5 and self._bulk:
            times, cdf = self._bulk
            early, late = (np.searchsorted(cdf, below + error) for error in (-ACCURACY, ACCURACY))
            if (early == late).all() and late.max() < len(times):
                return (times[early] + self.offset).reshape(shape)[()]

        def reached(ticks: np.ndarray, where: np.ndarray) -> np.ndarray:
            distinct, back = np.unique(ticks, return_inverse=True)
            cdf, sf, _ = self._tails(distinct)[:, back]
            return np.asarray(
                np.where(
                    below[where] < 0.5,
                    cdf >= below[where] * (1 - _ROUNDING),
                    sf <= above[where] * (1 + _ROUNDING),
                )
            )

        # With traps, or at probability 1, only a chain that ends within its number of states has a last time.
        low, high = (
            np.full(len(below), -1.0),
            np.full(len(below), np.ceil(self._horizon / self._clock.tick / 3)),
        )
        endless = above <= self._lost * (1 + 1e-12)
        if endless.any() and not (self._clock.size and _can_take_any_time(self._clock.ticks)):
            endless &= above < self._lost * (1 - 1e-12)
        endless |= below > self._success * (1 + 1e-9)
        todo = np.flatnonzero(~endless)
        while len(todo := todo[~reached(high[todo], todo)]):
            low[todo], high[todo] = high[todo], np.ceil(high[todo] * 1.3 + 1)
        while len(todo := np.flatnonzero(~endless & (high - low > np.maximum(1, 1e-15 * high)))):
            middle = np.floor((low[todo] + high[todo]) / 2)
            done = reached(middle, todo)
            high[todo[done]], low[todo[~done]] = middle[done], middle[~done]
        self._doubt_if_flat(high[~endless], np.minimum(below, above)[~endless])
        return np.where(endless, np.inf, high * self._clock.tick + self.offset).reshape(shape)[()]

    def _doubt_if_flat(self, ticks: np.ndarray, tails: np.ndarray) -> None:
        """The rounding of a tail, over the slope of the cdf, is the error of a quantile."""
        distinct, back = np.unique(ticks, return_inverse=True)
        slope = self._tails(distinct)[2, back]
        error = _ROUNDING * tails / np.where(slope > 0, slope, np.inf)  # a slope below FLOOR is not known
        if (share := np.max(error / np.maximum(ticks, 1), where=error > 1, initial=0)) > 1e-9:
            digits = max(0, math.floor(-math.log10(share)))
            warn(f"the cdf is nearly flat at a quantile, so only about {digits} of its digits are sure")

    def ppf(self, q: ArrayLike) -> Any:
        """The least budget that succeeds with probability at least `q`; `inf` if none does."""
        return self._quantiles(np.asarray(q, dtype=float), 1 - np.asarray(q, dtype=float))

    def isf(self, q: ArrayLike) -> Any:
        """The least budget that fails with probability at most `q`."""
        return self._quantiles(1 - np.asarray(q, dtype=float), np.asarray(q, dtype=float))

    def rvs(self, size: Any = None, random_state: Any = None, *, rng: Any = None) -> Any:
        """Random times. `rng` (or `random_state`) is a seed or a numpy generator."""
        return self.ppf(np.random.default_rng(random_state if rng is None else rng).random(size))

    def median(self) -> Any:
        return self.ppf(0.5)

    def mean(self) -> float:
        return float(self._runtime.mean(self._target))

    def var(self) -> float:
        return float(self._runtime.var(self._target))

    def std(self) -> float:
        return float(self._runtime.std(self._target))


def _can_take_any_time(ticks: Ticks) -> bool:
    """Whether a run can go round a cycle and still arrive."""
    from scipy.sparse import csr_array, vstack
    from scipy.sparse.csgraph import connected_components

    # With a move from the final state to the start, the states of runs that arrive are its component.
    graph = csr_array(vstack([ticks.matrix, ticks.start[None]]) > 0)
    label = connected_components(graph, connection="strong")[1]
    useful = np.flatnonzero(label[:-1] == label[-1])
    inner = graph[useful][:, useful]
    return bool(
        len(useful)
        and (inner.diagonal().any() or connected_components(inner, connection="strong")[0] < len(useful))
    )
