"""The law of the highest level so far, the *record*, in a chain whose level can fall.

There are two ways to find it.

- *By targets.* The record is below a target exactly until that target is hit. So each target is followed on
  its own, by any method. That serves any chain and any time, but it repeats the work for each level.
- *By records.* The pair of the record and the state is a Markov chain too, and is followed tick by tick. A
  run is hardly ever far below its record, and at any one time the records lie close together. So only few
  pairs hold any mass. They are kept in a *shelf* for every few records.
"""

import math
from typing import TYPE_CHECKING

import numpy as np

from markov import costs
from markov.cost import Cost
from markov.resources import report, require
from markov.solvers.laws.choice import choose, general_seconds, level_laws
from markov.solvers.laws.clock import Clock
from markov.solvers.laws.method import FOLLOWING, LevelLaws
from markov.solvers.laws.stepping import Stepping

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_ENTRIES_OF_A_SHELF = 30_000  # of the matrix, times its records; fewer would not pay for the calls
_ROOM = 1e-10  # a shelf that grows takes in this much rarer states, so that it need not grow often
_TICKS_BETWEEN_REPORTS = 64


def best_so_far(clock: Clock, ticks: np.ndarray) -> LevelLaws:
    """At ascending ticks. An instant state passes through levels that no run rests on, so it rules out the
    way by records."""
    if clock.instant_count or choose(clock, ticks[-1]) is not Stepping:
        return _by_targets(clock, ticks)
    return _by_records(clock, ticks)


def _by_targets(whole: Clock, ticks: np.ndarray) -> LevelLaws:
    top = whole.top
    tick = whole.tick
    times = ticks * tick
    for_all = Cost(seconds=general_seconds(whole, ticks[-1]) * top / 3)  # the lower ones have fewer states
    require(f"following the best fitness so far on {top} levels", for_all)

    # At [time, level], with one more level past the target.
    below = np.zeros((len(times), top + 2))  # P(best < level)
    below[:, -1] = 1
    reached = 1 - below  # P(best >= level), which has its digits where it is small
    summed = np.zeros((len(times), top + 1))  # `below` over all earlier ticks
    lost = np.zeros(len(times))
    for index in range(1, top + 1):
        report("following each level", index, top)
        clock = whole.up_to(index)  # its ticks may be longer than those of the whole chain
        whole_ticks, spare_evaluations = np.divmod(times, clock.tick)
        distinct, row = np.unique(whole_ticks, return_inverse=True)
        laws = level_laws(clock, distinct)
        below[:, index] = laws.now[row, :-1].sum(axis=1)
        reached[:, index] = laws.now[row, -1]
        evaluations_below = laws.before[row].sum(axis=1) * clock.tick + below[:, index] * spare_evaluations
        summed[:, index] = evaluations_below / tick
        lost = np.maximum(lost, laws.lost[row])
    now = np.where(below[:, :-1] < 0.5, np.diff(below), -np.diff(reached))
    return LevelLaws(now=np.maximum(now, 0), before=np.maximum(np.diff(summed), 0), lost=lost)


def _by_records(clock: Clock, ticks: np.ndarray) -> LevelLaws:
    top = clock.top
    require(
        f"following the best fitness so far on {top} levels",
        Stepping.cost(clock, ticks[-1]) * costs.RECORDS_TIMES_STEPPING,
    )
    chain = clock.ticks
    width = math.ceil(math.sqrt(_ENTRIES_OF_A_SHELF * top / clock.entries))
    shelves = [_Shelf(clock, range(first, min(first + width, top))) for first in range(0, top, width)]
    laws = LevelLaws(np.zeros((len(ticks), top + 1)), np.zeros((len(ticks), top)), np.zeros(len(ticks)))

    new = chain.start.copy()  # the mass that has just set a record, by its state
    now = np.zeros(top + 1)
    before = np.zeros(top)
    row = 0
    for tick in range(int(ticks[-1]) + 1):
        if tick % _TICKS_BETWEEN_REPORTS == 0:
            report(FOLLOWING, tick, ticks[-1])
        now[-1] += new[-1]
        for shelf in shelves:
            now[shelf.records] = shelf.add(new)
        while row < len(ticks) and (ticks[row] == tick or not now[:-1].any()):
            laws.now[row] = now
            laws.before[row] = before
            laws.lost[row] = sum(shelf.lost for shelf in shelves)
            row += 1
        if row == len(ticks):
            break
        before += now[:-1]
        new = np.zeros(len(new))
        for shelf in shelves:
            shelf.step(new)
    return laws


class _Shelf:
    """The runs with one of a few consecutive `records`. Their `mass` is at [state - first, record], for the
    states from `first` up to the `end` of the highest record's level. It is None while there are no such
    runs.
    """

    def __init__(self, clock: Clock, records: range) -> None:
        chain = self.chain = clock.ticks
        self.negligible = clock.negligible
        self.records = slice(records.start, records.stop)
        self.own, self.end = np.searchsorted(chain.level, [records.start, records.stop]).tolist()
        self.first = self.own
        self.mass: np.ndarray | None = None
        self.lost = 0.0
        self._width = len(records)
        self._column = chain.level[self.own : self.end] - records.start  # of the record that each state sets
        self._is_higher = self._column[:, None] > np.arange(self._width)  # at [state - own, record]
        self._forward: tuple[int, int, csr_array] | None = None

    def add(self, new: np.ndarray) -> np.ndarray | float:
        """Take in the runs that have just set one of these records. Returns the law of the record."""
        own = new[self.own : self.end]
        if self.mass is None:
            if own.sum() < self.negligible:
                self.lost += own.sum()
                return 0.0
            self.mass = np.zeros((self.end - self.first, self._width))
        self.mass[np.arange(self.own, self.end) - self.first, self._column] += own
        law = self.mass.sum(axis=0)
        if law.sum() < self.negligible:
            self.lost += law.sum()
            self.mass = None
            return 0.0
        return np.asarray(law)

    def step(self, new: np.ndarray) -> None:
        """One tick. The runs that pass their record leave the shelf, and are added to `new`."""
        if self.mass is None:
            return
        lowest, end, forward = self._moves()
        moved = forward @ self.mass  # at [state - lowest, record]
        new[self.end : end] += moved[self.end - lowest :].sum(axis=1)
        own = moved[self.own - lowest : self.end - lowest]
        new[self.own : self.end] += (own * self._is_higher).sum(axis=1)
        own *= ~self._is_higher

        fallen = moved[: self.first - lowest].sum(axis=1)
        if fallen.sum() > self.negligible:  # make room for those that have fallen further than any before
            self.first = lowest + int(np.argmax(fallen.cumsum() > self.negligible * _ROOM))
            self._forward = None
        self.lost += fallen[: self.first - lowest].sum()
        self.mass = moved[self.first - lowest : self.end - lowest]

    def _moves(self) -> tuple[int, int, "csr_array"]:
        """From the states of the shelf: the range of those they lead to, and the matrix at [to, from]."""
        if self._forward is None:
            rows = self.chain.matrix[self.first : self.end]
            lowest = int(rows.indices.min(initial=self.first))
            end = int(rows.indices.max(initial=self.end - 1)) + 1
            self._forward = lowest, end, rows[:, lowest:end].T.tocsr()
        return self._forward
