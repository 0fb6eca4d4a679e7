"""Any `Heuristic` on a function of the number of ones.

A point is the number of ones: mutation and fitness treat all positions alike. On OneMax, outcomes of
negligible chance are dropped, which keeps the moves in a band. On other functions none is, since
crossing a gap may need the rarest.
"""

import math

import numpy as np

from markov.arithmetic import FLOAT, Array, OutOfRange
from markov.chains.chain import LevelChain, Request
from markov.chains.explore import Points
from markov.chains.one_parent.generation import Children, Verdicts, build_on
from markov.chains.operators.flips import Bitwise, Broods, Law, Schedule, likely_flips
from markov.chains.operators.mutation import FLOAT_FLIPS, gains, likely_gains, offspring_ones
from markov.chains.operators.selection import winners

_KEPT = 2**24  # numbers in the tables that are kept, since many memories may use one law


class _Ones:
    def __init__(self, request: Request, schedule: Schedule) -> None:
        self.arithmetic, self.n, parts = request.arithmetic, request.study.n, schedule.algorithm.parts
        n, self.onemax = self.n, request.study.problem.shape == "onemax"
        self.digits = request.row_digits(math.log10(n) + 1) if self.onemax else math.inf
        if math.isinf(self.digits) and self.arithmetic is FLOAT:
            raise OutOfRange
        request.require(30.0 * n, 100.0 * n)
        self.points = Points.of_ones(request, falls=parts.accept is not None)
        self._known: dict[tuple[Law, int, bytes], tuple[int, Array]] = {}

        # The first generation tells the size of the others.
        sample = self.points.fitness[self.points.open][-1:]
        usual = (
            schedule.at(sample, schedule.rules.first_memory)[0][1]
            if len(sample) and not schedule.algorithm.maximizes_drift
            else []
        )
        flips = [likely_flips(law, self.digits) for law, _ in usual] or [n]
        width = min(n + 1, 2 * max(flips) + 1)
        work = 60.0 * width * len(flips) + sum(
            len(law.counts(most)) * min(most, 300)
            for (law, _), most in zip(usual, flips)
            if not isinstance(law, Bitwise)
        )
        states = float(n) * (20 if parts.update else 1)
        request.require(
            5 * states * width, states * work, (3e-5 if parts.update else 1e-4) * states, last=True
        )
        self.whole_rows = math.isinf(self.digits) and 4 * max(flips) > n
        self.block = (
            max(16, 2**20 // n)
            if self.whole_rows
            else 128
            if parts.update or math.isinf(self.digits)
            else 2**20 // width
        )

    def children(self, broods: Broods, parents: np.ndarray) -> Children:
        arithmetic = self.arithmetic
        digits = self.digits + math.log10(sum(count for _, count in broods))
        tables = [self._gains(law, parents, digits) for law, _ in broods]
        lowest, end = min(low for low, _ in tables), max(low + len(table) for low, table in tables)
        if len(tables) > 1:
            pad = [
                [arithmetic.zeros((rows, len(parents))) for rows in (low - lowest, end - low - len(t))]
                for low, t in tables
            ]
            tables = [
                (lowest, np.concatenate([below, t, above])) for (below, above), (_, t) in zip(pad, tables)
            ]
        point = np.arange(lowest, end)[:, None]
        point = point if self.whole_rows else np.clip(point + parents, 0, self.n)
        laws = [(table, count) for (_, table), (_, count) in zip(tables, broods)]
        if math.isinf(digits):
            return Children.of(arithmetic, point, winners(arithmetic, laws, self.points.rank[point]))
        best, dropped = winners(arithmetic, laws), np.full(len(parents), 10.0 ** -min(self.digits, 300))
        for index, table in enumerate(best):
            rare = (
                arithmetic.to_wide(table).log10() < -self.digits
                if arithmetic is not FLOAT
                else table < 10.0**-self.digits
            )
            dropped += arithmetic.floats(table * rare).sum(axis=0)
            best[index] = table * ~rare
        return Children.of(arithmetic, point, best, dropped)

    def _gains(self, law: Law, parents: np.ndarray, digits: float) -> tuple[int, Array]:
        """The first outcome, and the law of one offspring at [outcome, parent]. An outcome is a number of
        ones in whole rows, and else a gain."""
        most = likely_flips(law, digits)
        key = law, most, parents.tobytes()
        if key not in self._known:
            if sum(math.prod(table.shape) for _, table in self._known.values()) > _KEPT:
                self._known.clear()
            self._known[key] = self._table(law, parents, most, digits)
        return self._known[key]

    def _table(self, law: Law, parents: np.ndarray, most: int, digits: float) -> tuple[int, Array]:
        arithmetic, n = self.arithmetic, self.n
        if self.whole_rows:
            return 0, offspring_ones(arithmetic, law, parents)
        if arithmetic is FLOAT and most > FLOAT_FLIPS / 2:
            table = likely_gains(law, parents, most, 10.0**-digits)
            rows = np.flatnonzero(table.max(axis=1) > 10.0**-digits / (2 * most + 1))
            return int(rows[0]) - most, table[rows[0] : rows[-1] + 1]
        if isinstance(law, Bitwise) and most**2 > 30 * n and arithmetic is not FLOAT:
            reached = parents + np.arange(-most, most + 1)[:, None]
            table = offspring_ones(arithmetic, law, parents)[reached.clip(0, n), np.arange(len(parents))]
            return -most, table * ((reached >= 0) & (reached <= n))
        return -most, gains(arithmetic, law, parents, most, -most)

    def check(self, parents: np.ndarray, children: Children, verdicts: Verdicts) -> None:
        """The number of ones lumps every definition."""


def build(request: Request) -> LevelChain:
    return build_on(request, _Ones)
