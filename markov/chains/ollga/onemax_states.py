"""Which states the chain of a (1+(λ,λ)) GA on OneMax keeps, and their rows. This is step 6 of `onemax.py`.

The *row* of a state is the law of its gain. Its *mass* is the chance that a run comes to it. All moves go
forward, so one sweep through the states in their order finds each mass before it is needed. A state whose
mass is negligible is left out, unless the arithmetic is exact. Masses are doubles in any arithmetic, since
they only decide what to keep.

A state's `index` is the place of its λ among the possible values. Levels are of one `kind` if the user's
parameters are the same on them (see `lambdas.py`). E[cost; gain] is E[cost | gain] P(gain).

For a self-adjusting λ and a large n, a chain in doubles takes three *shortcuts*:

- A state of little mass needs fewer digits of its row. That spares the large tables of a large λ.
- A row ends where the rest of it is negligible.
- Far from the optimum, most rows are interpolated between levels: see `smooth.py`.
"""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from markov.arithmetic import FLOAT, Array
from markov.chains.chain import Request
from markov.chains.ollga.copies import CostMoments
from markov.chains.ollga.lambdas import Lambdas, Operators, ollga_of
from markov.chains.ollga.onemax_generation import Generation
from markov.chains.ollga.smooth import interpolated
from markov.resources import report

_CHUNK = 48  # so many levels share one pass over the tables
_SHORTCUTS_ABOVE_N = 200  # up to here, the whole chain is quick enough
_SMOOTH_PART = 5  # rows change slowly enough to be interpolated over a fifth of the way to the optimum
_MASS_MARGIN = 2  # if outcomes are negligible below 10^-digits, then masses are below 10^-(digits - this)
_DIGITS_STEP = 5  # digits are rounded up to a multiple of this, so that many rows share their tables
_TINY = 1e-300  # stands for 0 in a divisor or a logarithm


class Row(NamedTuple):
    """A state that is kept, with its generation."""

    level: int
    lambda_index: int
    operators: Operators
    rarity: float  # the negligible mass over its own: 1 if it is barely kept, and near 0 for a usual state
    digits: float  # outcomes with a chance below 10^-digits were left out
    chance: Array  # at [gain]
    paid: Array | None  # E[cost; gain] at [gain], where copies are free
    cost_moments: CostMoments | None  # where copies are free
    interpolated: bool  # whether it was made along with rows that were interpolated


def kept_states(request: Request, lambdas: Lambdas, levels: np.ndarray, start: np.ndarray) -> list[Row]:
    """The states in ascending order of level and λ. `levels` are consecutive, and `start` is each one's share
    of the runs that begin below the target."""
    arithmetic = request.arithmetic
    maker = _RowMaker(request, lambdas, levels)
    after_failure = lambdas.after_failure.tolist()
    after_success = lambdas.after_success.tolist()

    mass = np.zeros((len(lambdas), len(levels) + 1))  # at [index of λ, level - levels[0]]
    mass[0, :-1] = start
    # A mass is compared with the share of the runs that begin on its level or below. Only those take any time
    # to the next level, and that time keeps its relative accuracy even if they are few.
    negligible = (start.cumsum() * 10.0 ** -(maker.digits - _MASS_MARGIN)).tolist()

    rows = []
    for at, (level, kind) in enumerate(zip(levels.tolist(), lambdas.kind.tolist())):
        if at % _CHUNK == 0:
            report("building the chain", at, len(levels))
            maker.forget_tables(unused_since=level - _CHUNK)
        here = mass[:, at].tolist()  # the masses on this level, at [index of λ]
        for index, raised in enumerate(after_failure):
            # Every level keeps its first λ, with which a run may start there.
            if index > 0 and here[index] <= negligible[at] and not arithmetic.exact:
                continue
            row = maker.row(level, kind, index, rarity=negligible[at] / max(here[index], _TINY))
            rows.append(row)

            # A failure passes the mass on to a larger λ. If λ cannot grow, the run waits here for a success,
            # so all of its mass flows on by the law of the gain given a success.
            flow = row.chance if arithmetic is FLOAT else arithmetic.floats(row.chance)
            if raised == index:
                flow = flow / max(flow[1:].sum(), _TINY)
            else:
                here[raised] += here[index] * float(flow[0])
            higher_levels = mass[after_success[index], at + 1 : at + len(flow)]
            higher_levels += here[index] * flow[1 : len(higher_levels) + 1]
        if level == maker.levels_of(kind)[-1]:
            maker.forget_finished_tables(level)
    return rows


class _RowMaker:
    """Gives the rows of ascending levels, each with the digits it needs, and holds the tables in use."""

    def __init__(self, request: Request, lambdas: Lambdas, levels: np.ndarray) -> None:
        self.digits = request.row_digits(0)
        self.levels_of = cache(lambda kind: levels[lambdas.kind == kind])
        self._request = request
        self._lambdas = lambdas
        self._tables: dict[tuple[Operators, float], _Tables] = {}  # by the operators and the digits

        takes_shortcuts = (
            request.arithmetic is FLOAT
            and not request.even
            and request.study.n > _SHORTCUTS_ABOVE_N
            and ollga_of(request.study).rate is None
        )
        # At [index of λ]. Where a failure leaves λ as it is, a run may wait for long, and needs all digits.
        self._has_shortcuts = [
            takes_shortcuts and raised != index for index, raised in enumerate(lambdas.after_failure.tolist())
        ]

    def forget_tables(self, unused_since: int) -> None:
        self._tables = {key: own for key, own in self._tables.items() if own.last_level >= unused_since}

    def forget_finished_tables(self, level: int) -> None:
        """On the last level of a kind, the tables just used are finished. Other kinds may come back."""
        self._tables = {key: own for key, own in self._tables.items() if own.last_level < level}

    def row(self, level: int, kind: int, index: int, rarity: float) -> Row:
        operators = self._lambdas.operators(kind, index)
        shortcuts = self._has_shortcuts[index]
        digits = self._fewer_digits(operators, rarity) if shortcuts and index > 0 else self.digits
        tables = self._tables.get((operators, digits))
        if tables is None:
            levels = self.levels_of(kind)
            ahead = levels[np.searchsorted(levels, level) :]
            tables = _Tables(self._request, operators, ahead, digits=digits, shortcuts=shortcuts)
            self._tables[operators, digits] = tables
        chance, paid = tables.row(level)
        return Row(
            level=level,
            lambda_index=index,
            operators=operators,
            rarity=rarity,
            digits=digits,
            chance=chance,
            paid=paid,
            cost_moments=tables.cost_moments,
            interpolated=tables.interpolated,
        )

    def _fewer_digits(self, operators: Operators, rarity: float) -> float:
        """Enough that what the row leaves out has a negligible mass. A finer table at hand serves too.

        The state's mass is a negligible one over `rarity`. Times 10^-needed, it lies `_MASS_MARGIN` digits
        below a negligible one.
        """
        needed = _MASS_MARGIN - math.log10(max(rarity, _TINY))
        digits = min(self.digits, _DIGITS_STEP * math.ceil(needed / _DIGITS_STEP))
        if (operators, digits) in self._tables:
            return digits
        finer = min(self.digits, digits + _DIGITS_STEP)
        return finer if (operators, finer) in self._tables else digits


class _Tables:
    """The generation of one λ, and its rows on the next few of some ascending `levels`.

    Without `shortcuts`, what a row leaves out is about 10^-digits / n. With them it is about 10^-digits,
    which is enough since a run makes only one generation in such a state.
    """

    def __init__(
        self, request: Request, operators: Operators, levels: np.ndarray, *, digits: float, shortcuts: bool
    ) -> None:
        algorithm = ollga_of(request.study)
        self.last_level = int(levels[0])  # that it was used for
        self.interpolated = False  # whether some of the rows at hand were
        self._n = request.study.n
        self._levels = levels
        self._negligible = 10.0**-digits
        self._cuts_rows = shortcuts
        self._interpolates = shortcuts and request.digits <= FLOAT.digits
        self._place: dict[int, int] = {}  # of each level in the rows at hand

        if shortcuts:  # `Generation` adds log10(n) digits for long waits; half a digit of that is left
            digits -= math.log10(self._n) - 0.5
        self._generation = Generation(
            request.arithmetic,
            operators,
            keep_mutant=algorithm.keep_mutant,
            zeros=self._n - self.last_level,
            digits=digits,
        )
        self._tables = [self._generation.gain]
        self.cost_moments = None
        if algorithm.modified:
            self._tables.append(self._generation.paid())
            self.cost_moments = self._generation.cost_moments()

    def row(self, level: int) -> tuple[Array, Array | None]:
        """P(gain) and, where copies are free, E[cost; gain]. Both are at [gain]."""
        if level not in self._place:
            self._make_rows_from(level)
        self.last_level = level
        place = self._place[level]
        rows = self._rows[:, place, : self._lengths[place]]  # `_rows` is at [table, place, gain]
        return rows[0], rows[1] if self.cost_moments else None

    def _make_rows_from(self, level: int) -> None:
        """For a chunk of levels, or for a longer run of chunks if that can be interpolated."""
        ahead = self._levels[np.searchsorted(self._levels, level) :]
        smooth_chunks = (self._n - level) // _SMOOTH_PART // _CHUNK
        if self._interpolates and smooth_chunks:
            ahead = ahead[: smooth_chunks * _CHUNK]
            self._rows, self.interpolated = interpolated(self._averages, ahead, self._negligible)
        else:
            ahead = ahead[:_CHUNK]
            self._rows = self._averages(ahead)
            self.interpolated = False
        self._place = {level: place for place, level in enumerate(ahead.tolist())}
        self._lengths = self._row_lengths(ahead).tolist()

    def _averages(self, levels: np.ndarray) -> Array:
        """Step 5, at [table, level, gain]. Table 0 is P(gain), and table 1, if any, is E[cost; gain]."""
        best_mutant = self._generation.best_mutant(levels)
        return np.stack([self._generation.average(table, best_mutant).T for table in self._tables])

    def _row_lengths(self, levels: np.ndarray) -> np.ndarray:
        """A row ends at the optimum. With shortcuts, it ends where the rest is a negligible share of the
        improvements, but not before the gain 1."""
        up_to_the_optimum: np.ndarray = self._n - levels + 1
        if not self._cuts_rows:
            return up_to_the_optimum
        chance = self._rows[0]
        from_the_end = chance[:, ::-1].cumsum(axis=1)
        improves = chance[:, 1:].sum(axis=1)
        matters = from_the_end >= self._negligible * improves[:, None]
        return np.asarray(np.clip(matters.sum(axis=1), 2, up_to_the_optimum))
