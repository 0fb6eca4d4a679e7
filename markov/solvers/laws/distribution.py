"""The law of one hitting time."""

import math
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from markov.errors import MarkovError, TooLarge, warn
from markov.figures import Curve, Panel
from markov.resources import attempt, is_attempt, request
from markov.result import Result
from markov.solvers.laws.bulk import ACCURACY
from markov.solvers.laws.choice import TailFinder, bulk_if_it_serves
from markov.solvers.laws.clock import Clock, Ticks
from markov.solvers.laws.method import Tails
from markov.solvers.laws.rough import RoughChain
from markov.solvers.laws.solved import SolvedChain, horizon

FLOOR = 1e-40  # smaller probabilities are given as 0
LEAST_QUANTILE_TAIL = 1e-35  # a quantile further out would be too near the floor
_LEAST_BULK_TAIL = 1e-5  # further out, the accuracy of the bulk would rarely decide a quantile
_ROUNDING = 1e-13  # of a tail; so much is also allowed for an exact tie
_EARLY_DIGITS = 25  # that a chain with a `least_cdf` needs on top
_SECONDS_FOR_EARLY_DIGITS = 5  # by the estimates, to build that chain
_FAR_BELOW_THE_FLOOR = 1e-50
_MOST_ROWS = 400  # of the columns

Seed: TypeAlias = int | np.random.Generator | np.random.SeedSequence | None


class Distribution(Result):
    """The number of evaluations to one target, with the methods of a frozen `scipy.stats` law.

    Methods take a number or an array, and give a numpy number or an array of that shape. A run that never
    arrives has the time `inf`. Probabilities keep 8 digits down to 1e-30, and those below 1e-40 are given
    as 0. `failure` is the chance that a run never arrives.

    The law that is found `roughly` has an absolute `error` instead.
    """

    def __init__(self, runtime: SolvedChain, index: int, rough: RoughChain | None = None) -> None:
        self.error = 2 * rough.lost if rough else 0.0
        self._rough = rough
        self.offset = runtime.offset
        self._runtime = runtime
        self._index = index
        self._target = runtime.chain.targets[index]
        self.horizon = horizon(runtime.moments, index)
        self._is_sure = index < runtime.moments.finite
        self.failure = sum(mass for level, mass in runtime.moments.stuck.items() if level < index)

    def __reduce__(self) -> tuple[Callable[..., "Distribution"], tuple[SolvedChain, int]]:
        """What is cached stays behind."""
        return Distribution, (self._runtime, self._index)

    def __repr__(self) -> str:
        return f"<Distribution of the time to {self._target}: mean {self.mean():.7g}, sd {self.std():.7g}>"

    @property
    def columns(self) -> dict[str, np.ndarray]:
        """At up to 400 times, over all but the far tails."""
        low, high = self.ppf(np.array([1e-4, 0.9995]) * self.success) - self.offset
        ticks = np.unique(np.rint(np.linspace(low, high, _MOST_ROWS) / self.tick))
        times = ticks * self.tick + self.offset
        return {"evaluations": times, "pmf": self.pmf(times), "cdf": self.cdf(times), "sf": self.sf(times)}

    def _panel(self) -> Panel:
        columns = self.columns
        return Panel("evaluations T", "P(time = T)", [Curve("", columns["evaluations"], columns["pmf"])])

    @property
    def tick(self) -> int:
        """All times differ by multiples of this."""
        return self._clock.tick

    def mean(self) -> float:
        return float(self._runtime.mean(self._target))

    def var(self) -> float:
        return float(self._runtime.var(self._target))

    def std(self) -> float:
        return float(self._runtime.std(self._target))

    def cdf(self, time: ArrayLike) -> np.ndarray:
        """P(T <= time)."""
        return self._probabilities(time).cdf

    def sf(self, time: ArrayLike) -> np.ndarray:
        """P(T > time), accurate far into the tail."""
        return self._probabilities(time, early_digits=False).sf

    def tails(self, time: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
        """`cdf` and `sf`, for the work of one."""
        found = self._probabilities(time)
        return found.cdf, found.sf

    def pmf(self, time: ArrayLike) -> np.ndarray:
        """P(T = time)."""
        return self._probabilities(time).pmf

    def ppf(self, q: ArrayLike) -> np.ndarray:
        """The least budget that succeeds with probability at least `q`; `inf` if none does."""
        success = np.asarray(q, dtype=float)
        return self._quantiles(below=success, above=1 - success)

    def isf(self, q: ArrayLike) -> np.ndarray:
        """The least budget that fails with probability at most `q`."""
        failure = np.asarray(q, dtype=float)
        return self._quantiles(below=1 - failure, above=failure)

    def median(self) -> np.ndarray:
        return self.ppf(0.5)

    def rvs(
        self, size: int | tuple[int, ...] | None = None, random_state: Seed = None, *, rng: Seed = None
    ) -> np.ndarray:
        """Random times. `rng` (or `random_state`) is a seed or a numpy generator."""
        generator = np.random.default_rng(random_state if rng is None else rng)
        return self.ppf(generator.random(size))

    # Probabilities

    @cached_property
    def success(self) -> float:
        """The chance of ever arriving. Unlike 1 minus that of failure, it is accurate when it is small."""
        runtime = self._runtime
        stuck_later = sum(mass for level, mass in runtime.moments.stuck.items() if level >= self._index)
        return runtime.success_probability + stuck_later

    @cached_property
    def roughly(self) -> "Distribution":
        """The same law, to about 1e-12. That is much quicker for a large chain; for any other it is this
        one."""
        rough = None if self._rough else self._runtime.rough_chain
        return Distribution(self._runtime, self._index, rough) if rough else self

    @cached_property
    def _clock(self) -> Clock:
        if self._rough:
            return self._rough.clock(self._index)
        return Clock(self._runtime.fine_chain, self._index)

    @cached_property
    def _finder(self) -> TailFinder:
        return TailFinder(self._clock, usual_ticks=self.horizon / self.tick)

    def _tails(self, ticks: np.ndarray, early_digits: bool = False) -> Tails:
        """At ticks that are distinct, and not negative. With `early_digits`, a tiny cdf has all its
        digits."""
        found = np.array(self._finder.tails(ticks))
        is_early = (found[0] < self._clock.chain.least_cdf) & (found[0] > _FAR_BELOW_THE_FLOOR)
        if early_digits and is_early.any() and not (self._rough or is_attempt()):
            found[:, is_early] = self._early_tails(ticks[is_early]) or found[:, is_early]
        return Tails(*np.where(found < FLOOR, 0, np.minimum(found, 1)))

    def _early_tails(self, ticks: np.ndarray) -> Tails | None:
        """On a chain that keeps rarer steps. If that is out of reach, there is a warning instead."""
        with suppress(TooLarge):
            if self._early_finder:
                return self._early_finder.tails(ticks)
        self._early_finder = None
        warn(f"chances below {self._clock.chain.least_cdf:g} to be done so early may have only a few digits")
        return None

    @cached_property
    def _early_finder(self) -> TailFinder | None:
        with attempt(_SECONDS_FOR_EARLY_DIGITS):
            chain = self._runtime.in_doubles(tails=True, extra_digits=_EARLY_DIGITS)
        return TailFinder(Clock(chain, self._index), usual_ticks=self.mean() / self.tick)

    @request
    def _probabilities(self, time: ArrayLike, early_digits: bool = True) -> Tails:
        times: np.ndarray = np.asarray(time, dtype=float) - self.offset
        if not times.size:
            return Tails(times, times, times)
        if np.isnan(times).any():
            raise MarkovError("a time is not a number; give evaluations")
        ticks, back = np.unique(np.floor(times / self.tick), return_inverse=True)

        # So long after the horizon, Chebyshev's inequality puts the tail below the floor.
        is_after_end = ticks > (1e20 * self.horizon if self._is_sure else 1e300)
        after_end = Tails(*np.array([[1 - self.failure], [self.failure], [0]]))
        before_start = Tails(*np.array([[0.0], [1], [0]]))
        found = np.where(is_after_end, after_end, before_start)  # at [kind, tick]
        is_between = (ticks >= 0) & ~is_after_end
        found[:, is_between] = self._tails(ticks[is_between], early_digits)

        cdf, sf, pmf = found[:, back]
        is_on_a_tick = np.clip(times, -1, 1e300) % self.tick == 0
        return Tails(
            *(_shaped(values, times.shape) for values in (cdf, sf, np.where(is_on_a_tick, pmf, 0.0)))
        )

    # Quantiles

    @request
    def _quantiles(self, below: np.ndarray, above: np.ndarray) -> np.ndarray:
        """The least times with a chance of at least `below` up to them, and at most `above` after them.
        The two sum to 1. Both are given, since only the smaller has all its digits."""
        shape = np.shape(below)
        below = np.ravel(below)
        above = np.ravel(above)
        if not np.all((below >= 0) & (above >= 0)):
            raise MarkovError("a probability must lie in [0, 1]; write 98% as 0.98")
        smaller = np.minimum(below, above)
        if np.any((smaller > 0) & (smaller < LEAST_QUANTILE_TAIL)):
            raise MarkovError("tails below 1e-35 are not resolved; ask for a milder quantile")
        if not len(below):
            return below.reshape(shape)

        below = np.maximum(below, FLOOR)  # the quantile 0 is the first time that is possible
        times = None
        if smaller.min() > _LEAST_BULK_TAIL:
            times = self._from_bulk(below)
            if times is None:
                times = self._from_the_rough_chain(below, above)
        if times is None:
            times = self._from_tails(below, above)
        return _shaped(times + self.offset, shape)

    @cached_property
    def _bulk(self) -> tuple[np.ndarray, np.ndarray] | None:
        """Its times and the cdf at them. The method itself is let go, since it may hold a second chain."""
        bulk = bulk_if_it_serves(self._runtime, self._index)
        if bulk is None:
            return None
        return bulk.window * float(bulk.clock.tick), bulk.tails(bulk.window).cdf

    def _from_bulk(self, below: np.ndarray) -> np.ndarray | None:
        """The quantiles, if there is a bulk and its error leaves none of them in doubt."""
        if self._bulk is None:
            return None
        times, cdf = self._bulk
        earliest = np.searchsorted(cdf, below - ACCURACY)
        latest = np.searchsorted(cdf, below + ACCURACY)
        if (earliest != latest).any() or latest.max() == len(cdf):
            return None
        return np.asarray(times[earliest])

    def _from_the_rough_chain(self, below: np.ndarray, above: np.ndarray) -> np.ndarray | None:
        """The same, from the chain without its rarest steps."""
        rough = self.roughly
        if rough is self:
            return None
        ticks = rough._search(below, above)
        ends = rough._tails(np.append(np.maximum(ticks - 1, 0), ticks)).cdf.reshape(2, -1)
        is_sure = (ends[0] + rough.error < below) & (ends[1] - rough.error > below)
        return np.asarray(ticks * rough.tick) if is_sure.all() else None

    def _from_tails(self, below: np.ndarray, above: np.ndarray) -> np.ndarray:
        is_finite = ~self._is_infinite(below, above)
        below = below[is_finite]
        above = above[is_finite]
        ticks = self._search(below, above)
        self._warn_if_flat(ticks, tails=np.minimum(below, above))
        times = np.full(len(is_finite), np.inf)
        times[is_finite] = ticks * self.tick
        return times

    def _is_infinite(self, below: np.ndarray, above: np.ndarray) -> np.ndarray:
        """For each quantile, whether no time is late enough.

        One that asks for exactly all runs that ever arrive is finite only if their time is bounded. Each is
        judged by the smaller of its two tails.
        """
        excess = np.where(below < 0.5, below - self.success, self.failure - above)
        rounding = 1e-12 * np.where(below < 0.5, self.success, self.failure)
        asks_for_all = excess >= -rounding
        if asks_for_all.any() and self._clock.size and _can_take_any_time(self._clock.ticks):
            return np.asarray(asks_for_all)
        return np.asarray(excess > rounding)

    def _search(self, below: np.ndarray, above: np.ndarray) -> np.ndarray:
        """The finite quantiles, in ticks. Each is kept between a `low` that is too early and a `high`."""
        low = np.full(len(below), -1.0)
        high: np.ndarray = np.full(len(below), np.ceil(self.horizon / self.tick / 3))

        todo = np.arange(len(below))
        while len(todo):  # move `high` up until it is late enough
            todo = todo[~self._is_late_enough(high[todo], below[todo], above[todo])]
            low[todo] = high[todo]
            high[todo] = np.ceil(high[todo] * 1.3 + 1)

        while True:  # bisect, down to one tick or to the spacing of doubles
            todo = np.flatnonzero(high - low > np.maximum(1, 1e-15 * high))
            if not len(todo):
                return high
            middle = np.floor((low[todo] + high[todo]) / 2)
            late_enough = self._is_late_enough(middle, below[todo], above[todo])
            high[todo[late_enough]] = middle[late_enough]
            low[todo[~late_enough]] = middle[~late_enough]

    def _is_late_enough(self, ticks: np.ndarray, below: np.ndarray, above: np.ndarray) -> np.ndarray:
        """Each is judged by the smaller of its two tails."""
        distinct, back = np.unique(ticks, return_inverse=True)
        found = self._tails(distinct, early_digits=below.min() < self._clock.chain.least_cdf)
        by_cdf = found.cdf[back] >= below * (1 - _ROUNDING)
        by_sf = found.sf[back] <= above * (1 + _ROUNDING)
        return np.asarray(np.where(below < 0.5, by_cdf, by_sf))

    def _warn_if_flat(self, ticks: np.ndarray, tails: np.ndarray) -> None:
        """The rounding of a tail, over the slope of the cdf, is the error of a quantile in ticks."""
        distinct, back = np.unique(ticks, return_inverse=True)
        slope = self._tails(distinct).pmf[back]
        error = _ROUNDING * tails / np.where(slope > 0, slope, np.inf)  # a slope below FLOOR is not known
        relative_error = np.max(error / np.maximum(ticks, 1), where=error > 1, initial=0)
        if relative_error > 1e-9:
            digits = max(0, math.floor(-math.log10(relative_error)))
            warn(f"the cdf is nearly flat at a quantile, so only about {digits} of its digits are sure")


def _shaped(values: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    """As in `scipy.stats`, a single number comes back as a numpy number."""
    shaped: np.ndarray = values.reshape(shape)[()]
    return shaped


def _can_take_any_time(ticks: Ticks) -> bool:
    """Whether a run can go round a cycle and still arrive."""
    from scipy.sparse import csr_array, vstack
    from scipy.sparse.csgraph import connected_components

    # With a move from the final state to the start, the states of runs that arrive are its component.
    graph = csr_array(vstack([ticks.matrix, ticks.start[None]]) > 0)
    _, component = connected_components(graph, connection="strong")
    on_the_way = np.flatnonzero(component[:-1] == component[-1])
    if not len(on_the_way):
        return False
    among_them = graph[on_the_way][:, on_the_way]
    if among_them.diagonal().any():  # a stay
        return True
    components, _ = connected_components(among_them, connection="strong")
    return bool(components < len(on_the_way))
