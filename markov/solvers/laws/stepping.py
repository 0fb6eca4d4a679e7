"""Following a chain tick by tick: the mass on its states is multiplied with the matrix of one tick.

This is the plainest method, and it serves any chain. Nothing is subtracted, so far tails keep their digits.
Its time grows with the number of ticks. To save some, it drops the levels that all mass has left behind.
"""

from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from markov import costs
from markov.cost import Cost
from markov.resources import report, require
from markov.solvers.laws.clock import Clock, settling
from markov.solvers.laws.method import FOLLOWING, LevelLaws, Method, Tails

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_MANY_AGES = 5  # for each state
_TICKS_BETWEEN_CLEANUPS = 32
_TICKS_BETWEEN_REPORTS = 512
_SHARE_WORTH_DROPPING = 0.1  # of the matrix, which must be copied to drop it


class _Snapshot(NamedTuple):
    """The law at one tick."""

    first: int  # no state before this holds mass
    mass: np.ndarray  # from there on; the last entry is what has arrived at the target in this very tick
    lost: float  # so far


class Stepping(Method):
    def __init__(self, clock: Clock) -> None:
        super().__init__(clock)
        self._level = clock.ticks.level  # made here, since a refusal within the walk would end that for good
        self._walk = _walk(clock)
        self._known = Tails(np.zeros(0), np.zeros(0), np.zeros(0))  # at all ticks that the walk has passed

    @staticmethod
    def cost(clock: Clock, ticks: float) -> Cost:
        products = costs.STEPPING_ENTRY * clock.entries + costs.STEPPING_INSTANT * clock.instant_count
        return (costs.STEPPING_TICK + products) * ticks

    def tails(self, ticks: np.ndarray) -> Tails:
        self._walk_on(ticks.max() + 1)
        last = len(self._known.cdf) - 1  # if it is earlier than a tick, all runs have ended by then
        at = np.minimum(ticks, last).astype(int)
        return Tails(*(column[at] for column in self._known))

    def _walk_on(self, needed: float) -> None:
        """Until this many ticks are known, or no mass is left."""
        known = len(self._known.cdf)
        sf: list[float] = []
        pmf: list[float] = []
        try:
            while known + len(sf) < needed:
                snapshot = next(self._walk, None)
                if snapshot is None:
                    break
                sf.append(snapshot.mass[:-1].sum())
                pmf.append(snapshot.mass[-1])
                if len(sf) % _TICKS_BETWEEN_REPORTS == 0:
                    report(FOLLOWING, known + len(sf), needed)
                    # Only half of the time is asked for, so that an estimate which is too high stops nothing.
                    so_far = self.cost(self.clock, known + len(sf)) * 0.5
                    require("this distribution", costs.STEPPING_RECORD * len(sf) + so_far)
        finally:  # the walk cannot go back, so what it gave is kept even if a limit stops the request
            if pmf:
                all_pmf = np.append(self._known.pmf, pmf)
                all_sf = np.append(self._known.sf, sf[: len(pmf)])
                self._known = Tails(cdf=all_pmf.cumsum(), sf=all_sf, pmf=all_pmf)

    def levels(self, ticks: np.ndarray) -> LevelLaws:
        clock = self.clock
        level = self._level
        laws = LevelLaws(
            now=np.zeros((len(ticks), clock.top + 1)),
            before=np.zeros((len(ticks), clock.top)),
            lost=np.zeros(len(ticks)),
        )
        earlier = np.zeros(clock.states + 1)  # the mass on each state, summed over all earlier ticks
        walk = _walk(clock)
        snapshot = next(walk)
        tick = 0
        for row, wanted in enumerate(ticks):
            while tick < wanted:
                following = next(walk, None)
                if following is None:
                    break
                earlier[snapshot.first :] += snapshot.mass
                snapshot = following
                tick += 1
                if tick % _TICKS_BETWEEN_REPORTS == 0:
                    report(FOLLOWING, tick, ticks[-1])
            laws.now[row, :-1] = np.bincount(level[snapshot.first :], snapshot.mass[:-1], clock.top)
            laws.now[row, -1] = earlier[-1] + snapshot.mass[-1]
            laws.before[row] = np.bincount(level, earlier[:-1], clock.top)
            laws.lost[row] = snapshot.lost
        return laws


def _walk(clock: Clock) -> Iterator[_Snapshot]:
    """The law at the ticks 0, 1, 2 and so on. It ends with a snapshot that has no mass left."""
    ticks = clock.ticks
    mass = settling(ticks.matrix, ticks.instant)(ticks.start)
    first = 0
    lost = 0.0
    while True:
        matrix = ticks.matrix[first:, first:]
        forward = _with_ages(matrix) if clock.states > _MANY_AGES * clock.size else matrix.T.tocsr().dot
        settle = settling(matrix, ticks.instant[first:])
        left_behind = 0  # states, counted from the first
        while matrix.indptr[left_behind] <= _SHARE_WORTH_DROPPING * matrix.nnz:
            for _ in range(_TICKS_BETWEEN_CLEANUPS):
                yield _Snapshot(first, mass, lost)
                mass = settle(forward(mass[:-1]))
            gone = mass < clock.negligible
            lost += mass[gone].sum()
            mass[gone] = 0
            if not mass.any():
                yield _Snapshot(first, mass, lost)
                return
            if not clock.chain.falls:
                lowest_state = min(first + int(np.argmax(mass > 0)), clock.states - 1)
                left_behind = int(np.searchsorted(ticks.level, ticks.level[lowest_state])) - first
        first += left_behind
        mass = mass[left_behind:]


def _with_ages(matrix: "csr_array") -> Callable[[np.ndarray], np.ndarray]:
    """The product with the matrix of one tick, where most states only pass their mass on to the next age.
    That is quicker as a shift of the whole vector."""
    from scipy.sparse import csr_array

    to_the_next = matrix.diagonal(1)
    entries = matrix.tocoo()
    others = entries.col != entries.row + 1
    reached, place = np.unique(entries.col[others], return_inverse=True)
    shape = (len(reached), matrix.shape[0])
    to_others = csr_array((entries.data[others], (place, entries.row[others])), shape=shape)

    def forward(mass: np.ndarray) -> np.ndarray:
        moved = np.empty(len(mass) + 1)
        moved[0] = 0
        np.multiply(mass, to_the_next, out=moved[1:])
        moved[reached] += to_others @ mass
        return moved

    return forward
