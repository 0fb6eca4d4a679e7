"""How the (1+(λ,λ)) GAs choose λ, for a block of generations that all fail but the last."""

import math
from typing import NamedTuple

import numpy as np

from .counts import Binomials, binomial
from .errors import CannotRun
from .flips import bias, indices, owners, running_sum
from .lockstep import Batch, ByLevel

_LONGEST = 100  # generations in a block
_MOST_RUNGS = 10**7
# A generation costs about as much as λ² flips, these evaluations for each λ, and these flips on top.
_EVALUATIONS_PER_LAMBDA = 3
_GENERATION_WORK = 5
LEAST_WORK = 1 + _EVALUATIONS_PER_LAMBDA + _GENERATION_WORK  # of a generation, at λ = 1


class Plan(NamedTuple):
    """The block of row r is the generations `begin[r]:end[r]`. The other arrays go by generation."""

    begin: np.ndarray
    end: np.ndarray
    row: np.ndarray
    size: np.ndarray  # offspring in each phase
    length: np.ndarray  # flips of each mutant
    bias: np.ndarray  # of the crossover


def _sizes(lam: np.ndarray) -> np.ndarray:
    """λ rounded to the nearest whole number, with halves going up."""
    sizes: np.ndarray = (lam + 0.5).astype(np.intp)
    return sizes


def _widths(batch: Batch, lam: np.ndarray, allowance: float, longest: int) -> np.ndarray:
    """How many generations make a block that may take the work of `allowance` flips."""
    work = (lam + _EVALUATIONS_PER_LAMBDA * batch.problem.overhead) * lam + _GENERATION_WORK
    widths: np.ndarray = np.ceil(np.minimum(allowance / work, longest)).astype(np.intp)
    return widths


class Given:
    """λ is a number, or a mapping or function of the fitness. If `positive`, a mutant flips some bit."""

    def __init__(self, batch: Batch, lam: ByLevel, positive: bool) -> None:
        self.batch = batch
        self.lam = lam
        self.positive = positive

    def plan(self, rows: np.ndarray, allowance: float) -> Plan:
        batch = self.batch
        of_run = batch.by_level(self.lam, rows)
        if not np.all((of_run >= 1) & (of_run <= batch.n)):
            raise CannotRun(f"lambda must lie in [1, {batch.n}]")
        width = _widths(batch, of_run, allowance, _LONGEST)
        end = running_sum(width)
        row = owners(width)
        lam = of_run[row]
        length = binomial(batch.rng, batch.n, lam / batch.n, self.positive)
        return Plan(begin=end - width, end=end, row=row, size=_sizes(lam), length=length, bias=bias(1 / lam))

    def update(self, rows: np.ndarray, last: np.ndarray, success: np.ndarray) -> None:
        """Only the fitness matters."""


class Ladder:
    """λ by the one-fifth rule: a success divides it by the factor, and a failure multiplies it by the
    factor's fourth root. It stays between 1 and n.

    So λ is always factor^(k/4) times the bound that it touched last, and those values are the *rungs* of two
    ladders. The one from 1 comes first, then the one from n. Both ascend to n, which is repeated, so that
    within a block a failure always goes one rung up. `rung` is at [run], and the tables are at [rung].
    """

    def __init__(self, batch: Batch, factor: float, halves: str, positive: bool) -> None:
        n = batch.n
        self.batch = batch
        below_n = math.ceil(4 * math.log(n) / math.log(factor) - 1e-9) if factor > 1 else 0
        if below_n > _MOST_RUNGS:
            raise CannotRun("the factor is too close to 1; use 1 itself, or at least 1.0001")
        self._longest = _LONGEST
        if below_n:  # within a block, λ may double
            self._longest = min(1 + int(4 / math.log2(factor)), _LONGEST)

        k = np.arange(below_n)
        from_one = (factor**0.25) ** k if halves == "doubles" else factor ** (k / 4)
        from_n = np.maximum(n / factor ** ((below_n - k) / 4), 1)
        top = np.full(self._longest, n if below_n else 1)
        self._lam = np.concatenate([from_one, top, from_n, top])
        self._size = _sizes(self._lam)
        self._bias = bias(1 / self._lam)
        self._lengths = Binomials(n, self._lam / n, positive)
        self._next_rung = _next_rungs(below_n, len(top))
        self._widths_by_scale: dict[int, np.ndarray] = {}

        self.rung = np.zeros(batch.runs, np.intp)
        self._planned = self.rung  # the rung of each generation of the latest plan

    def plan(self, rows: np.ndarray, allowance: float) -> Plan:
        first = self.rung[rows]
        width = self._widths(allowance)[first]
        row = owners(width)
        end = running_sum(width)
        begin = end - width
        rung = (first - begin)[row] + indices(len(row))
        self._planned = rung
        length = self._lengths.draw(self.batch.rng, rung)
        return Plan(
            begin=begin, end=end, row=row, size=self._size[rung], length=length, bias=self._bias[rung]
        )

    def _widths(self, allowance: float) -> np.ndarray:
        """At [rung]. Allowances within a factor of √2 share a table."""
        scale = int(2 * math.log2(allowance))
        if scale not in self._widths_by_scale:
            middle = 2 ** (scale / 2 + 0.25)
            self._widths_by_scale[scale] = _widths(self.batch, self._lam, middle, self._longest)
        return self._widths_by_scale[scale]

    def update(self, rows: np.ndarray, last: np.ndarray, success: np.ndarray) -> None:
        """Each of the rows used the plan up to its generation `last`, which may have been a `success`."""
        self.rung[rows] = self._next_rung.take(success * len(self._lam) + self._planned[last])


def _next_rungs(below_n: int, at_n: int) -> np.ndarray:
    """The rung after a generation, at [success, rung]. Each ladder has so many rungs below n and at n."""
    second = below_n + at_n  # the first rung of the ladder from n
    k = np.minimum(np.arange(second), below_n)
    up = np.minimum(k + 1, below_n)
    down = np.maximum(k - 4, 0)
    down_from_n = np.where(down > 0, second + down, 0)  # where λ touches 1, it changes ladders
    down_from_one = np.where(k < below_n, down, down_from_n)  # and where it has touched n
    return np.block([[up, second + up], [down_from_one, down_from_n]])
