"""Expected visits in a chain whose moves form a band: each goes forward, and by only a few states.

The *visits* to a state are the expected number of steps from it. They solve

    visits[j] * leave[j] = inflow[j] + sum over d of visits[j - d] * chance[d - 1, j - d].

This system is triangular. The visits to the first state are its inflow over its chance to leave. They
send a flow to the next states, and so on. In doubles, LAPACK runs that loop.
"""

from functools import cached_property

import numpy as np

from markov.arithmetic import FLOAT, Arithmetic, Array
from markov.chains.moves import Band
from markov.resources import report

_DRIFT_FREE = 2000  # in fewer states, rounding has no room to add up
_LEAST_FLOW = 1e-280  # a smaller one has lost its digits, and cannot be used to rescale


class BandSystem:
    """A `System`. A `trapped` state cannot be left, and its "visits" are the chance of getting there.

    `dropped` has, for each state, the chance of the moves that were left out of the band.
    """

    def __init__(self, arithmetic: Arithmetic, moves: Band, dropped: np.ndarray) -> None:
        self.arithmetic = arithmetic
        self.chance = moves.chance  # at [length of the move - 1, state]
        self.width = len(moves.chance)
        self.size = moves.size
        leave = moves.leave(arithmetic)
        self.trapped = ~arithmetic.nonzero(leave)
        self.leave = np.where(self.trapped, arithmetic.array(1), leave)

        # Balls must enclose the true answer, so they are widened by what was dropped. `slack` is a ball
        # around 0 that holds the dropped share of a state's moves. In other arithmetics it is None.
        self.slack = arithmetic.slack() if dropped.any() else None
        if self.slack is not None:
            self.leave = self.leave * (1 + self.slack)

    def visits(self, inflow: Array) -> Array:
        if self.arithmetic is not FLOAT:
            return self._state_by_state(inflow)
        from scipy.linalg.lapack import dtbtrs

        solution, _ = dtbtrs(self._for_lapack, inflow[:, None], uplo="L")
        visits: np.ndarray = solution[:, 0]
        if self.size <= _DRIFT_FREE or self.trapped.any():
            return visits
        return self._without_drift(visits, inflow)

    @cached_property
    def _for_lapack(self) -> np.ndarray:
        """The diagonal of the system in the first row, and each diagonal below it in a further row."""
        matrix = np.empty((self.width + 1, self.size), order="F")
        matrix[0] = self.leave
        np.negative(self.chance, out=matrix[1:])
        return matrix

    def _state_by_state(self, inflow: Array) -> Array:
        flow = inflow.copy()  # each entry turns from the flow into a state to the visits to it
        if self.slack is not None:
            # Each earlier state may send the dropped share of all mass so far.
            flow = flow + inflow.cumsum() * np.arange(self.size) * self.slack
        for state in range(self.size):
            if state % 256 == 0:
                report("solving", state, self.size)
            visits = flow[state] / self.leave[state]
            flow[state] = visits
            reach = min(self.width, self.size - state - 1)
            flow[state + 1 : state + 1 + reach] += self.chance[:reach, state] * visits
        return flow

    def _without_drift(self, visits: np.ndarray, inflow: np.ndarray) -> np.ndarray:
        """All that enters up to a state must flow past it. Rescaling to that removes the slow drift of
        rounding, which a variance, as a small difference of large moments, would magnify.

        Without rounding, `passing[j]` would equal `entered[j]`, and every correction would be 1.
        """
        passing = np.zeros(self.size + self.width)  # the flow from a state or before it to beyond it
        further = np.zeros(self.size)  # the chance of a move by more than `distance`
        for distance in reversed(range(self.width)):
            further += self.chance[distance]
            passing[distance : self.size + distance] += visits * further
        passing = passing[: self.size]
        entered = FLOAT.running_sum(inflow)
        correction = np.divide(entered, passing, out=np.ones(self.size), where=passing > _LEAST_FLOW)
        return np.asarray(visits * correction)
