"""Following a chain by repeated squaring of its matrix.

The square of the matrix for 2^k ticks is that for 2^(k+1). A time of 13 ticks is then reached with the
matrices for 1, 4 and 8, by its binary digits. So the work grows only with the logarithm of the time, and even
1e50 ticks are cheap. But the matrices are dense, which limits this to a few thousand states.

Nothing is subtracted, so far tails keep their digits.
"""

import math

import numpy as np

from markov import costs
from markov.cost import Cost
from markov.resources import report, require
from markov.solvers.laws.clock import Clock, settling
from markov.solvers.laws.method import FOLLOWING, LevelLaws, Method, Tails

MOST_STATES = 4200  # from here on, dense powers of the matrix are out of reach
_TINY = 1e-150  # an entry that is let go, since its square would underflow
_ENTRIES_AT_ONCE = 2**21  # ticks times states


class Squaring(Method):
    """`powers[k]` is the matrix for 2^k ticks, at [from, to]. It has no instant states. As in `start`, the
    last column is the final state."""

    def __init__(self, clock: Clock) -> None:
        super().__init__(clock)
        ticks = clock.ticks
        settle = settling(ticks.matrix, ticks.instant)
        kept_rows = ~ticks.instant
        kept_columns = np.append(kept_rows, True)
        self.start = settle(ticks.start)[kept_columns]
        self.level = ticks.level[kept_rows]
        one_tick = settle(ticks.matrix[kept_rows].toarray().T)[kept_columns].T
        self.powers = [_rescaled(one_tick)]

    @staticmethod
    def cost(clock: Clock, ticks: float) -> Cost:
        states = float(clock.states)
        if clock.band is not None:
            states -= clock.instant_count
        if states >= MOST_STATES:
            return Cost(seconds=math.inf)
        product = costs.SQUARING_PRODUCT * states**3 + costs.SQUARING_ENTRY * states**2
        return (costs.SQUARING_CALLS + product) * math.log2(ticks + 2)

    def tails(self, ticks: np.ndarray) -> Tails:
        """A tick is split into a multiple of a stride, and a rest of 1 to one stride. The mass is carried
        forward to the multiple, and what becomes of each state in the rest is looked up. So a long run of
        ticks needs only a few products. What arrives in the last tick is the pmf, without a difference."""
        are_dense = np.ptp(ticks) < 4 * len(ticks)
        stride = 2 ** (len(ticks).bit_length() // 2) if are_dense else 1
        futures = self._futures(stride)
        parts = np.array_split(ticks, 1 + len(ticks) * len(self.start) // _ENTRIES_AT_ONCE)
        return Tails(*np.hstack([self._tails(part, futures) for part in parts]))

    def _futures(self, ticks: int) -> Tails:
        """At [tick - 1, state]: the law of the time from that state, at the ticks 1, 2 and so on."""
        among_states = self.powers[0][:, :-1]
        pmf = [self.powers[0][:, -1]]
        sf = [among_states.sum(axis=1)]
        for _ in range(ticks - 1):
            pmf.append(among_states @ pmf[-1])
            sf.append(among_states @ sf[-1])
        return Tails(cdf=np.cumsum(pmf, axis=0), sf=np.array(sf), pmf=np.array(pmf))

    def _tails(self, ticks: np.ndarray, futures: Tails) -> Tails:
        stride = len(futures.cdf)
        before = np.maximum(ticks - 1, 0)
        rest = (before % stride).astype(int)
        multiples, multiple = np.unique(before - rest, return_inverse=True)
        mass = self._mass_at(multiples)
        cdf, sf, pmf = ((mass[:, :-1] @ future.T)[multiple, rest] for future in futures)
        at_start = ticks == 0
        return Tails(
            cdf=np.where(at_start, self.start[-1], mass[multiple, -1] + cdf),
            sf=np.where(at_start, self.start[:-1].sum(), sf),
            pmf=np.where(at_start, self.start[-1], pmf),
        )

    def levels(self, ticks: np.ndarray) -> LevelLaws:
        top = self.clock.top
        earlier = self._mass_before(ticks)
        with_target = np.append(self.level, top)
        return LevelLaws(
            now=np.array([np.bincount(with_target, mass) for mass in self._mass_at(ticks)]),
            before=np.array([np.bincount(self.level, mass, top) for mass in earlier]),
            lost=_TINY * len(self.level) * ticks,
        )

    def _mass_at(self, ticks: np.ndarray) -> np.ndarray:
        """At [tick, state], with the final state."""
        mass = np.tile(self.start, (len(ticks), 1))
        for k in range(int(ticks.max()).bit_length()):
            moving = _has_digit(ticks, k)
            if moving.any():
                moved = mass[moving, :-1] @ self._power(k)
                moved[:, -1] += mass[moving, -1]
                mass[moving] = moved
        return mass

    def _mass_before(self, ticks: np.ndarray) -> np.ndarray:
        """At [tick, state], the mass summed over all earlier ticks.

        The sum over 2^k + t ticks is that over the first 2^k, plus that over t moved on by 2^k ticks.
        """
        total = np.zeros((len(ticks), len(self.level)))
        over_power = self.start[:-1]  # the sum over the first 2^k ticks
        for k in range(int(ticks.max()).bit_length()):
            power = self._power(k)[:, :-1]
            moving = _has_digit(ticks, k)
            total[moving] = over_power + total[moving] @ power
            over_power = over_power + over_power @ power
        return total

    def _power(self, k: int) -> np.ndarray:
        while len(self.powers) <= k:
            last = self.powers[-1]
            if not last[:, :-1].any():  # every run has ended, so all further powers are the same
                return last
            report(FOLLOWING, len(self.powers), k)
            matrices = k + 3  # the powers up to k, and two while one is made
            require("this distribution", costs.SQUARING_KEPT_ENTRY * (last.size * matrices))
            square = last[:, :-1] @ last
            square[:, -1] += last[:, -1]
            self.powers.append(_rescaled(square))
        return self.powers[k]


def _has_digit(ticks: np.ndarray, k: int) -> np.ndarray:
    """Whether 2^k is in the binary form of each. The ticks are doubles, and may be far past 2^64."""
    return np.asarray(np.floor(np.ldexp(ticks, -k)) % 2 == 1)


def _rescaled(matrix: np.ndarray) -> np.ndarray:
    """Each row is made to sum to 1, since rounding would otherwise grow with the number of ticks, and not
    with its logarithm. A row that has mostly arrived is left alone: 1 minus that would lack digits."""
    matrix[matrix < _TINY] = 0
    arrived = matrix[:, -1]
    on_the_way = matrix[:, :-1].sum(axis=1)
    factor = np.where(arrived < 0.5, (1 - arrived) / np.maximum(on_the_way, 0.25), 1)
    matrix[:, :-1] *= factor[:, None]
    return np.ascontiguousarray(matrix)
