"""The answer of `solve`."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from markov.arithmetic import FLOAT, WIDE, Array, OutOfRange, Wide, to_fraction
from markov.chains.chain import LevelChain
from markov.errors import MarkovError
from markov.model.problems import fitness_value
from markov.model.study import Study, plain
from markov.solvers.moments import Moments

if TYPE_CHECKING:
    from markov.solvers.budget import FixedBudget
    from markov.solvers.distribution import Distribution


@dataclass(frozen=True)
class Profile:
    """Columns over the targets, from the lowest level up: on OneMax and LeadingOnes `mean[k]` is
    the mean time to level k. An entry is `inf` if the target may never be reached, and `nan` if it
    is finite but too large for a double; `log10_mean` and `Runtime.mean` have those."""

    target: np.ndarray
    mean: np.ndarray
    sd: np.ndarray
    log10_mean: np.ndarray


class Runtime:
    """The hitting times of all targets up to the one that was solved for."""

    def __init__(
        self,
        study: Study | None,
        build: Callable[..., LevelChain],
        precision: str | int,
        chain: LevelChain,
        moments: Moments,
    ) -> None:
        self.precision = precision
        self._study, self._build, self._chain, self._moments = study, build, chain, moments
        self._offset = study.offset if study else 0

    def __repr__(self) -> str:
        of = (
            f"{self._study.algorithm} on {self._study.problem}, n={self._study.n}"
            if self._study
            else "a chain"
        )
        return f"<Runtime of {of}: mean {self.mean_text()[:40]}>"

    @property
    def success_probability(self) -> float:
        """The chance that the last target is ever reached."""
        return min(1.0, float(self._moments.arithmetic.floats(self._moments.success)[0]))

    @property
    def stuck(self) -> dict[Any, float]:
        """The levels on which runs can be trapped, each with the chance of that."""
        return {plain(self._chain.targets[level]): mass for level, mass in self._moments.stuck.items()}

    @property
    def truncation(self) -> float:
        """A bound on the chance that a run takes a step which the chain leaves out. Enclosures
        account for it, and rationals leave nothing out."""
        return self._moments.truncation if self.precision == "float" else 0.0

    @property
    def resolution(self) -> float:
        """In the profile, means below this are given as 0."""
        return self._chain.resolution if self.precision == "float" else 0.0

    def _index(self, target: Any) -> int:
        targets = self._chain.targets
        if target is None:
            return len(targets) - 1
        value = fitness_value(target, "the target")
        if value > targets[-1]:
            raise MarkovError(f"the target {target} is above {targets[-1]}, the highest that was solved for")
        return int(np.searchsorted(targets, value))

    @cached_property
    def _columns(self) -> tuple[Wide, Wide]:
        """Mean and deviation over the targets, with what is not resolved set to zero."""
        found = self._moments
        mean, variance = map(found.arithmetic.to_wide, (found.mean, found.variance))
        resolved = mean.floats() >= self.resolution
        resolved[-1] = True
        sure = variance.mantissa > 0
        if found.arithmetic.name == "ball":
            sure &= np.array([not value.contains(0) for value in found.variance])
        mean, sd = mean * resolved, (variance * (resolved & sure)).sqrt()
        return mean + self._offset if self._offset else mean, sd

    @cached_property
    def profile(self) -> Profile:
        columns = [column.floats() for column in self._columns]
        for column in columns:
            column[np.isinf(column)] = np.nan
        columns.append(self._columns[0].log10())
        for column in columns:
            column[self._moments.finite :] = np.inf
        return Profile(self._chain.targets, *columns)

    def _rounded(self, column: int, index: int) -> Any:
        value = self._columns[column][index]
        if 1e-300 < (number := float(value.floats())) < math.inf or value.mantissa == 0:
            return number
        from markov.arithmetic.exact import ball

        return ball(value.fraction()) * (1 + ball(Fraction(1, 10**12)) * ball(0).union(1).union(-1))

    def _precise(self, values: Array, index: int, offset: int = 0) -> Any:
        with self._moments.arithmetic.context():
            value = values[index] + offset
        return to_fraction(value) if self.precision == "rational" else value

    def mean(self, target: Any = None) -> Any:
        """A `float`, a `Fraction` or a `flint.arb`, by precision; `math.inf` if the target may never
        be reached. A float that would overflow or underflow comes as an `arb`."""
        index = self._index(target)
        if index >= self._moments.finite:
            return math.inf
        if self.precision == "float":
            return self._rounded(0, index)
        return self._precise(self._moments.mean, index, self._offset)

    def var(self, target: Any = None) -> Any:
        """The variance, in the types of `mean`."""
        index = self._index(target)
        if index >= self._moments.finite or self.precision == "float":
            sd = self.std(target)
            if isinstance(sd, float) and 1e150 < sd < math.inf:
                from markov.arithmetic.exact import ball

                sd = ball(sd)
            return sd * sd
        return self._precise(self._moments.variance, index)

    def std(self, target: Any = None) -> Any:
        """The standard deviation: as `mean`, but a float in rational precision, where `var` is exact."""
        index = self._index(target)
        if index >= self._moments.finite:
            return math.inf
        if isinstance(self.precision, str):
            return self._rounded(1, index)
        with self._moments.arithmetic.context():
            return self._moments.variance[index].nonnegative_part().sqrt()

    def mean_text(self, target: Any = None) -> str:
        """The mean as a fraction, an enclosure, a decimal or "inf"."""
        return self._text(self.mean(target))

    def _text(self, value: Any) -> str:
        if isinstance(value, float):
            return repr(value)
        if isinstance(value, Fraction):
            from flint import fmpq

            return str(fmpq(value.numerator, value.denominator))  # Python limits the digits it prints
        if isinstance(self.precision, int):
            return str(value.str(self.precision))
        return str(value.mid().str(12, radius=False))

    @cached_property
    def _fine_chain(self) -> LevelChain:
        """The chain in doubles, fine enough for far tails."""
        with FLOAT.context():
            if self._chain.arithmetic is FLOAT:
                with suppress(OutOfRange, FloatingPointError):
                    return self._build(FLOAT, tails=True)
            try:
                try:
                    return self._build(WIDE, tails=True).narrowed(1e-290)
                except OutOfRange:
                    if not self._chain.arithmetic.exact:
                        raise
                    return self._build(FLOAT, tails=True)
            except (OutOfRange, FloatingPointError):
                raise MarkovError(
                    "these times are beyond the range of doubles; `exact` has their means"
                ) from None

    def distribution(self, target: Any = None) -> "Distribution":
        """The law of the hitting time of a target, with the methods of `scipy.stats`."""
        from markov.solvers.distribution import Distribution

        return Distribution(self, self._index(target))

    def budget(self, evaluations: Any) -> "FixedBudget":
        """The law of the fitness after each given number of evaluations."""
        from markov.solvers.budget import fixed_budget

        return fixed_budget(self, evaluations)
