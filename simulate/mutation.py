"""The elitist algorithms that only mutate: each is an operator from `operators.py` and a rule from
`selection.py`."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np

from .blocks import Block
from .counts import CountLaw
from .drift import best_flips
from .errors import CannotRun
from .lockstep import Batch, ByLevel
from .operators import ByRun, Fixed, Operator, standard
from .problems import Fitness, LeadingOnes, Linear, OneMax
from .selection import Rule, UntilOverlap, until_change, until_improvement


@dataclass(frozen=True)
class RLS:
    """`flips`: a number, a law such as `{1: 0.9, 3: 0.1}`, a function of the fitness, or "opt".

    >>> simulate.run(simulate.RLS(3), simulate.OneMax(3), 2, start=0, rng=1).runtimes.tolist()
    [1.0, 1.0]
    """

    flips: ByLevel | Mapping[int, float] | str = 1
    offspring: int = 1

    def advance(self, herd: Batch) -> None:
        batch = herd
        if self.flips == "opt":
            self._with_best_flips(batch)
        else:
            _evolve(batch, self._operator(batch), self.offspring)

    def _with_best_flips(self, batch: Batch) -> None:
        """The runs wait for each other where one flip becomes best, and go on as the quicker plain RLS."""
        best = best_flips(batch.problem, self.offspring)
        operator = ByRun(batch, lambda rows: best.at(batch.fitness(rows)))
        _evolve(batch, operator, self.offspring, pause=best.single_from)
        RLS(1, self.offspring).advance(batch)

    def _operator(self, batch: Batch) -> Operator:
        flips = self.flips
        if isinstance(flips, str):
            raise CannotRun(f"the only word for the number of flips is 'opt', not {flips!r}")
        if callable(flips):
            return ByRun(batch, partial(batch.by_level, flips))
        law = list(flips.items()) if isinstance(flips, Mapping) else [(flips, 1.0)]
        if not all(0 <= count <= batch.n and count == int(count) for count, _ in law):
            raise CannotRun(f"the number of flips must lie in 0..{batch.n}")
        weights = np.bincount([int(count) for count, _ in law], [float(weight) for _, weight in law])
        return Fixed(batch, CountLaw(weights))


@dataclass(frozen=True)
class EA:
    """`rate`: a number (default 1/n) or a function of the fitness. `zero_flips`: keep, resample or shift.

    >>> len(simulate.run(simulate.EA(zero_flips="shift"), simulate.OneMax(50), 10, rng=1))
    10
    """

    rate: ByLevel | None = None
    zero_flips: str = "keep"
    offspring: int = 1

    def advance(self, herd: Batch) -> None:
        batch = herd
        if self.zero_flips not in ("keep", "resample", "shift"):
            raise CannotRun("zero_flips must be 'keep', 'resample' or 'shift'")
        rate = 1 / batch.n if self.rate is None else self.rate
        _evolve(batch, standard(batch, rate, self.zero_flips), self.offspring)


def _evolve(batch: Batch, operator: Operator, offspring: int, pause: Fitness = math.inf) -> None:
    """Run the (1+λ) algorithm with this operator and λ `offspring`, up to the fitness `pause`."""
    select = _rule(batch, operator, offspring)
    block = Block()
    for rows in batch.rounds(pause):
        width = block.width(len(rows), (batch.problem.overhead + operator.mean(rows)) * offspring)
        flips = operator.draw(rows, width * offspring)
        cut = select(batch, rows, width, flips)
        block.adapt(cut)


def _rule(batch: Batch, operator: Operator, offspring: int) -> Rule:
    """The one under which a block holds longest."""
    if offspring == 1 and isinstance(batch.problem, LeadingOnes):
        return until_improvement
    if offspring == 1 and isinstance(batch.problem, OneMax | Linear) and isinstance(operator, Fixed):
        return UntilOverlap(batch, operator.law)
    return until_change
