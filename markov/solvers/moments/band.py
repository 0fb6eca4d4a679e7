"""Expected visits in a chain whose moves form a band."""

from functools import cached_property

import numpy as np

from markov.arithmetic import FLOAT, Arithmetic, Array
from markov.chains.moves import Band
from markov.resources import report, require_resources

_DRIFT_FREE = 2000  # in fewer states, rounding has no room to add up


class BandSystem:
    """Solves visits[j] leave[j] = source[j] + sum of visits[i] chance[i -> j].

    A `trapped` state cannot be left; its "visits" are the chance of getting there.
    """

    def __init__(self, arithmetic: Arithmetic, moves: Band, dropped: np.ndarray) -> None:
        self.arithmetic, self.chance, self.size = arithmetic, moves.chance, moves.size
        leave = moves.leave(arithmetic)
        self.trapped = ~arithmetic.nonzero(leave)
        self.leave = np.where(self.trapped, arithmetic.array(1), leave)
        self.slack = None
        if arithmetic.exact and dropped.any():
            self.slack = arithmetic.slack()  # type: ignore[attr-defined]
            self.leave = self.leave * (1 + self.slack)

    @cached_property
    def _for_lapack(self) -> np.ndarray:
        matrix = np.empty((len(self.chance) + 1, self.size), order="F")
        matrix[0] = self.leave
        np.negative(self.chance, out=matrix[1:])
        return matrix

    def visits(self, source: Array) -> Array:
        if self.arithmetic is FLOAT:
            from scipy.linalg.lapack import dtbtrs

            visits = dtbtrs(self._for_lapack, source[:, None], uplo="L")[0][:, 0]
            return (
                visits if self.size <= _DRIFT_FREE or self.trapped.any() else self._conserved(visits, source)
            )
        require_resources(
            f"solving {self.size} states in {self.arithmetic.name} arithmetic", seconds=5e-5 * self.size
        )
        inflow = source.copy()
        if self.slack is not None:  # each earlier state may send the dropped share of all mass so far
            inflow = inflow + source.cumsum() * np.arange(self.size) * self.slack
        for state in range(self.size):
            if not state % 256:
                report("solving", state, self.size)
            inflow[state] = visits = inflow[state] / self.leave[state]
            reach = min(len(self.chance), self.size - state - 1)
            inflow[state + 1 : state + 1 + reach] += self.chance[:reach, state] * visits
        return inflow

    def _conserved(self, visits: np.ndarray, source: np.ndarray) -> np.ndarray:
        """All that enters up to a state must flow past it. Rescaling to that removes the slow drift of
        rounding, which a variance, as a small difference of large moments, would magnify."""
        passing, beyond = np.zeros(self.size + len(self.chance)), np.zeros(self.size)
        for step in reversed(range(len(self.chance))):
            beyond += self.chance[step]
            passing[step : self.size + step] += visits * beyond
        passing = passing[: self.size]
        entered = FLOAT.running_sum(source)
        return np.asarray(
            visits * np.divide(entered, passing, out=np.ones(self.size), where=passing > 1e-280)
        )
