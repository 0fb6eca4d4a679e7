"""The law of a chain over time, tick by tick or by repeated squaring. Neither subtracts.

Both answer `tails(ticks)`, the rows (cdf, sf, pmf) of the hitting time, and `levels(ticks)`, the
`LevelLaws` at those ticks.
"""

import math
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from markov.resources import report, require_resources
from markov.solvers.laws.clock import Clock

if TYPE_CHECKING:
    from scipy.sparse import csr_array

LARGE = 4200  # states; from here on, dense powers of the matrix are out of reach
_GONE = 1e-60  # mass that is let go
_TINY = 1e-150  # an entry of a matrix that is let go, since its square would underflow
_TASK = "following the chain"


class LevelLaws(NamedTuple):
    """Each has a row for each tick."""

    now: np.ndarray  # the chance of each level, the target last
    before: np.ndarray  # that of each level below the target, summed over all earlier ticks
    lost: np.ndarray  # about how much mass the method has let go


class _Moment(NamedTuple):
    """The law at one tick. The last entry of `mass` is what has just arrived at the target."""

    first: int  # the first state that holds mass
    mass: np.ndarray  # from there on
    lost: float  # so far


def _settling(matrix: "csr_array", instant: np.ndarray) -> Callable[[np.ndarray], np.ndarray]:
    """The map that passes mass, at [state] or [state, column], through the states of cost 0."""
    if not instant.any():
        return lambda mass: mass
    from scipy.sparse import eye_array
    from scipy.sparse.linalg import splu

    states = np.flatnonzero(instant)
    onward = matrix[states].T.tocsr()
    system = splu((eye_array(len(states)) - onward[states]).tocsc(), "NATURAL", diag_pivot_thresh=0)

    def settle(mass: np.ndarray) -> np.ndarray:
        mass = mass + onward @ system.solve(mass[states])
        mass[states] = 0
        return mass

    return settle


class Stepping:
    def __init__(self, clock: Clock) -> None:
        self.clock, self.walk = clock, self._walk(clock)
        self.table = np.zeros((3, 0))

    @staticmethod
    def seconds(clock: Clock, ticks: float) -> float:
        instant = np.count_nonzero(clock.cost == 0)
        return ticks * (1e-5 + 4e-10 * clock.entries + 5e-9 * instant)

    @staticmethod
    def _walk(clock: Clock) -> Iterator[_Moment]:
        """It ends with a moment that has no mass left."""
        ticks, low, lost = clock.ticks, 0, 0.0
        mass = _settling(ticks.matrix, ticks.instant)(ticks.start)
        while True:
            matrix = ticks.matrix[low:, low:]
            forward, settle = matrix.T.tocsr(), _settling(matrix, ticks.instant[low:])
            passed = 0
            while matrix.indptr[passed] <= 0.1 * matrix.nnz:
                for _ in range(32):
                    yield _Moment(low, mass, lost)
                    mass = settle(forward @ mass[:-1])
                gone = mass < _GONE
                lost += mass[gone].sum()
                mass[gone] = 0
                if not mass.any():
                    yield _Moment(low, mass, lost)
                    return
                lowest = ticks.level[min(low + int(np.argmax(mass > 0)), clock.states - 1)]
                passed = 0 if clock.chain.falls else int(np.searchsorted(ticks.level, lowest)) - low
            low, mass = low + passed, mass[passed:]

    def tails(self, ticks: np.ndarray) -> np.ndarray:
        known, needed = self.table.shape[1], ticks.max() + 1
        rows: list[tuple[float, float]] = []
        try:
            while known + len(rows) < needed and (step := next(self.walk, None)):
                rows.append((step.mass[:-1].sum(), step.mass[-1]))
                if not len(rows) % 512:
                    report(_TASK, known + len(rows), needed)
                    seconds = self.seconds(self.clock, known + len(rows)) / 2
                    require_resources("this distribution", memory=200.0 * len(rows), seconds=seconds)
        finally:
            if rows:
                sf, pmf = np.hstack([self.table[1:], np.array(rows).T])
                self.table = np.stack([pmf.cumsum(), sf, pmf])
        return np.asarray(self.table[:, np.minimum(ticks, self.table.shape[1] - 1).astype(int)])

    def levels(self, ticks: np.ndarray) -> LevelLaws:
        clock, walk = self.clock, self._walk(self.clock)
        level = clock.ticks.level
        laws = LevelLaws(
            now=np.zeros((len(ticks), clock.top + 1)),
            before=np.zeros((len(ticks), clock.top)),
            lost=np.zeros(len(ticks)),
        )
        total = np.zeros(clock.states + 1)  # the mass of all earlier ticks
        tick, moment = 0, next(walk)
        for row, wanted in enumerate(ticks):
            while tick < wanted and (following := next(walk, None)):
                total[moment.first :] += moment.mass
                tick, moment = tick + 1, following
                if not tick % 512:
                    report(_TASK, tick, ticks[-1])
            laws.now[row, :-1] = np.bincount(level[moment.first :], moment.mass[:-1], clock.top)
            laws.now[row, -1] = total[-1] + moment.mass[-1]
            laws.before[row] = np.bincount(level, total[:-1], clock.top)
            laws.lost[row] = moment.lost
        return laws


class Squaring:
    """Keeps the 2^k-tick matrices. A row is rescaled to what it has not yet lost to the target, since
    rounding would otherwise grow with the number of ticks, and not with its logarithm."""

    def __init__(self, clock: Clock) -> None:
        ticks, self.top = clock.ticks, clock.top
        settle, real = _settling(ticks.matrix, ticks.instant), np.append(~ticks.instant, True)
        self.start, self.level = settle(ticks.start)[real], ticks.level[real[:-1]]
        self.powers = [self._rescaled(settle(ticks.matrix[real[:-1]].toarray().T)[real].T)]

    @staticmethod
    def seconds(clock: Clock, ticks: float) -> float:
        size = float(clock.states - (np.count_nonzero(clock.cost == 0) if clock.band is not None else 0))
        return math.log2(ticks + 2) * (1e-3 + 5e-11 * size**3 + 1e-7 * size**2) if size < LARGE else math.inf

    @staticmethod
    def _rescaled(matrix: np.ndarray) -> np.ndarray:
        matrix[matrix < _TINY] = 0
        arrived, rest = matrix[:, -1], matrix[:, :-1].sum(axis=1)
        matrix[:, :-1] *= np.where(arrived < 0.5, (1 - arrived) / np.maximum(rest, 0.25), 1)[:, None]
        return np.ascontiguousarray(matrix)

    def _power(self, k: int) -> np.ndarray:
        while len(self.powers) <= k:
            last = self.powers[-1]
            if not last[:, :-1].any():  # every run has ended
                return last
            report(_TASK, len(self.powers), k)
            require_resources("this distribution", memory=8.0 * last.size * (k + 3))
            square = last[:, :-1] @ last
            square[:, -1] += last[:, -1]
            self.powers.append(self._rescaled(square))
        return self.powers[k]

    def _at(self, ticks: np.ndarray) -> np.ndarray:
        mass = np.tile(self.start, (len(ticks), 1))
        for k in range(int(ticks.max()).bit_length()):
            if (odd := np.floor(np.ldexp(ticks, -k)) % 2 == 1).any():
                moved = mass[odd, :-1] @ self._power(k)
                moved[:, -1] += mass[odd, -1]
                mass[odd] = moved
        return mass

    def tails(self, ticks: np.ndarray) -> np.ndarray:
        parts = []
        for part in np.array_split(ticks, 1 + len(ticks) * len(self.start) // 2**21):
            before = self._at(np.maximum(part - 1, 0))
            after = before[:, :-1] @ self.powers[0]
            rows = np.stack([before[:, -1] + after[:, -1], after[:, :-1].sum(axis=1), after[:, -1]])
            rows[:, part == 0] = [[self.start[-1]], [self.start[:-1].sum()], [self.start[-1]]]
            parts.append(rows)
        return np.hstack(parts)

    def levels(self, ticks: np.ndarray) -> LevelLaws:
        total, span = np.zeros((len(ticks), len(self.level))), self.start[:-1]  # span: of 2^k ticks
        for k in range(int(ticks.max()).bit_length()):
            power, odd = self._power(k)[:, :-1], np.floor(np.ldexp(ticks, -k)) % 2 == 1
            total[odd] = span + total[odd] @ power
            span = span + span @ power
        return LevelLaws(
            now=np.array([np.bincount(np.append(self.level, self.top), row) for row in self._at(ticks)]),
            before=np.array([np.bincount(self.level, row, self.top) for row in total]),
            lost=_TINY * len(self.level) * ticks,
        )


def direct(clock: Clock, ticks: float) -> tuple[float, Callable[[], Stepping | Squaring]]:
    """The estimated seconds of the cheaper method for that many ticks, and how to start it."""
    methods: tuple[type[Stepping | Squaring], ...] = (Stepping, Squaring)
    method = min(methods, key=lambda method: method.seconds(clock, ticks))
    seconds = method.seconds(clock, ticks)

    def start() -> Stepping | Squaring:
        require_resources(f"following {clock.states} states for {ticks:.3g} steps", seconds=seconds)
        return method(clock)

    return seconds, start
