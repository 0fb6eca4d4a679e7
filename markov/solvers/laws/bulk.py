"""The *bulk* of the law of a large sparse chain: its middle, to an absolute `ACCURACY`.

That is enough for ordinary quantiles, and much cheaper than far tails. As in `transform.py`, the generating
function G(z) = E[z^T] is evaluated at some dozens of points on a circle, and then inverted. Here one sweep
over the levels serves all points at once, and one inverse FFT gives the pmf at all times of a *period* of 24
deviations around the mean.

The FFT cannot tell times apart that differ by a whole period, so later times fold into the result. The circle
is a little smaller than the unit circle, which damps them by e^-15, and by Chebyshev's inequality they are
rare to begin with. Undoing the damping magnifies errors, so only the first half of the period is used. That
half is the *window*.
"""

import itertools
import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from markov import costs
from markov.arithmetic import FLOAT
from markov.chains.chain import LevelChain, RandomCost, Steps
from markov.chains.moves import Sparse
from markov.cost import Cost
from markov.resources import report
from markov.solvers.laws.clock import Clock, cut_off, selected
from markov.solvers.laws.method import Method, NotSmooth, Tails

if TYPE_CHECKING:
    from scipy.sparse import csr_array

ACCURACY = 2e-9
PERIOD = 24  # deviations
_BELOW_MEAN = 7  # deviations, where the window begins; so it ends five above the mean
_LOG_DAMPING = 15  # over one period
_LATEST_WINDOW = 30  # periods; the damping up to a later one would come near underflow
_MOST_POINTS = 600
_QUIET_POINTS = 4  # so many negligible points in a row are enough

_DIRECT = 32  # so many states of a level are solved for directly; the others are left quickly
_MOST_ITERATIONS = 400
_SETTLED = 1e-14  # the iteration ends once it adds fewer visits


class Bulk(Method):
    """`mean` and `sd` are those of the time, in evaluations. `window` has the ticks at which it answers."""

    def __init__(self, clock: Clock, mean: float, sd: float) -> None:
        super().__init__(clock)
        first = math.floor((mean - _BELOW_MEAN * sd) / clock.tick)
        period = math.ceil(PERIOD * sd / clock.tick)
        if first > _LATEST_WINDOW * period:
            raise NotSmooth
        since_first = np.arange(period // 2)
        damped = np.fft.irfft(_circle(clock, first, period), period)[since_first]
        cdf = np.cumsum(damped * np.exp(_LOG_DAMPING * since_first / period))
        half_a_deviation = period // (2 * PERIOD)
        if cdf[half_a_deviation] > ACCURACY / 10:  # then runs also end before the window
            raise NotSmooth
        self.window = first + since_first
        self._cdf = np.maximum.accumulate(cdf)

    @staticmethod
    def cost(clock: Clock, ticks: float) -> Cost:
        """The ticks are those of the period."""
        sweeps = costs.BULK_MOVE * len(clock.chain.moves.chance) + costs.BULK_STATE * clock.size
        return sweeps + costs.BULK_TIME * (ticks * clock.tick)

    @staticmethod
    def task(clock: Clock, ticks: float) -> str:
        return "these quantiles"

    def tails(self, ticks: np.ndarray) -> Tails:
        """For ticks in the window."""
        at = (ticks - self.window[0]).astype(int)
        return Tails(cdf=self._cdf[at], sf=1 - self._cdf[at], pmf=np.diff(self._cdf, prepend=0)[at])


def _circle(clock: Clock, first: int, period: int) -> np.ndarray:
    """E[z^(T - first)] with T in ticks, at as many points of the circle as matter."""
    values = np.zeros(0, complex)
    count = 80 if clock.longest_step == 1 else 40  # points of the first sweep; longer steps make one dearer
    while True:
        if len(values) + count > min(period / 2, _MOST_POINTS):
            raise NotSmooth
        frequencies = len(values) + np.arange(count)
        points = (-_LOG_DAMPING - 2j * math.pi * frequencies) / period  # these are ln z
        more = _generating_function(clock, points / clock.tick) * np.exp(-points * first)
        values = np.append(values, more)
        if not np.abs(values[-_QUIET_POINTS:]).max() > ACCURACY * abs(values[0]):
            return values
        count = len(values) // 2


def _generating_function(clock: Clock, points: np.ndarray) -> np.ndarray:
    """E[exp(s T)] with T in evaluations, for each point s. It is the flow into the final state, if each step
    multiplies what it carries by exp(s * cost)."""
    size = clock.size
    inflow = np.zeros((size + 1, len(points)), complex)  # untouched pages take no memory
    inflow[size] = clock.start[size]
    for states, steps in _levels(clock.chain, size):
        report("inverting the transform", states.start, size)
        level = _Level(states, cut_off(steps, size), points)
        visits = level.visits(inflow[states] + clock.start[states, None])
        reached, flow = level.outflow(visits)
        inflow[reached] += flow
    return np.asarray(inflow[size].copy())


def _levels(chain: LevelChain, size: int) -> Iterator[tuple[slice, Steps]]:
    """The states of each level below the state `size`, and their steps. Stays are among those."""
    firsts = np.flatnonzero(np.diff(chain.level[:size], prepend=-1))
    bounds = [*firsts.tolist(), size]
    if isinstance(chain.cost, RandomCost):
        steps = chain.steps()
        order = np.argsort(steps.source, kind="stable")
        cuts = np.searchsorted(steps.source, bounds, sorter=order)
        for i, (first, end) in enumerate(itertools.pairwise(bounds)):
            yield slice(first, end), selected(steps, order[cuts[i] : cuts[i + 1]])
        return

    # Here `chain.steps()` would copy all moves at once.
    moves = chain.moves
    assert isinstance(moves, Sparse)
    cost = chain.whole_costs
    stay = 1 - moves.leave(FLOAT)
    for first, end in itertools.pairwise(bounds):
        states = np.arange(first, end)
        own = slice(moves.first[first], moves.first[end])
        source = np.append(states.repeat(np.diff(moves.first[first : end + 1])), states)
        steps = Steps(
            source=source,
            destination=np.append(moves.destination[own], states),
            chance=np.append(moves.chance[own], stay[states]),
            cost=cost[source],
        )
        yield slice(first, end), steps


class _Kinds(NamedTuple):
    """Steps with the same source and the same cost are of one *kind*."""

    of_step: np.ndarray
    source: np.ndarray  # of each kind
    factor: np.ndarray  # exp(s * cost), at [kind, point]


class _Level:
    """The steps from one level. States count from its first, and flows and visits are at [state, point]."""

    def __init__(self, states: slice, steps: Steps, points: np.ndarray) -> None:
        self.first = states.start
        self.size = states.stop - states.start
        self.chance = steps.chance
        self.source = steps.source - self.first
        self.destination = steps.destination - self.first
        self.kinds = _kinds(self.source, steps.cost, points)

    def visits(self, inflow: np.ndarray) -> np.ndarray:
        """The first states are solved for directly. If there are more, each of them only sums its own
        stays, and all remaining steps within the level are taken again and again until nothing is left."""
        direct = min(self.size, _DIRECT)
        among_direct = (self.destination < direct) & (self.source < direct)
        pair = self.destination * direct + self.source
        moves = _product(self._matrix(among_direct, row=pair, rows=direct**2), self.kinds.factor)
        balance = np.eye(direct) - moves.T.reshape(-1, direct, direct)  # at [point, to, from]
        if self.size == direct:
            return np.asarray(np.linalg.solve(balance, inflow.T[:, :, None])[:, :, 0].T)

        inverse = np.linalg.inv(balance)
        is_stay = (self.destination == self.source) & ~among_direct
        stay = _product(self._matrix(is_stay, row=self.destination, rows=self.size), self.kinds.factor)
        waiting = 1 / (1 - stay)
        is_remaining = (self.destination < self.size) & ~among_direct & ~is_stay
        remaining = self._matrix(is_remaining, row=self.destination, rows=self.size)
        if remaining.nnz > remaining.shape[0] * remaining.shape[1] / 10:  # then dense products are faster
            remaining = remaining.toarray()

        visits = np.zeros_like(inflow)
        more = inflow.copy()
        for _ in range(_MOST_ITERATIONS):
            more[:direct] = (inverse @ more[:direct].T[:, :, None])[:, :, 0].T
            more *= waiting
            visits += more
            if np.abs(more[:, 0]).sum() < _SETTLED:
                return visits
            more = _product(remaining, self._by_kind(more))
        raise NotSmooth

    def outflow(self, visits: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The states of the chain that are reached beyond the level, and what flows into each."""
        reached = np.flatnonzero(np.bincount(self.destination)[self.size :]) + self.size
        place = np.zeros(self.destination.max() + 1, int)
        place[reached] = np.arange(len(reached))
        leaving = self._matrix(self.destination >= self.size, row=place[self.destination], rows=len(reached))
        return reached + self.first, _product(leaving, self._by_kind(visits))

    def _by_kind(self, visits: np.ndarray) -> np.ndarray:
        """At [kind, point], what a step of that kind would carry if it were sure."""
        return np.ascontiguousarray(visits[self.kinds.source] * self.kinds.factor)

    def _matrix(self, chosen: np.ndarray, row: np.ndarray, rows: int) -> "csr_array":
        """The chances of the chosen steps at [row, kind], where `row` has an entry for each step."""
        from scipy.sparse import csr_array

        places = row[chosen], self.kinds.of_step[chosen]
        return csr_array((self.chance[chosen], places), shape=(rows, len(self.kinds.source)))


def _kinds(source: np.ndarray, cost: np.ndarray, points: np.ndarray) -> _Kinds:
    width = int(cost.max()) + 1
    pairs, of_step = np.unique(source * width + cost, return_inverse=True)
    kind_source, kind_cost = np.divmod(pairs, width)
    distinct_costs, which = np.unique(kind_cost, return_inverse=True)
    return _Kinds(of_step, kind_source, factor=np.exp(np.outer(distinct_costs, points))[which])


def _product(real: "csr_array | np.ndarray", values: np.ndarray) -> np.ndarray:
    """A real matrix times a complex one. That is faster if real and imaginary parts are just columns."""
    return np.asarray(real @ values.view(float)).view(complex)
