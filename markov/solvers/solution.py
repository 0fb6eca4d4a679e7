"""A solved chain: its means and deviations in the types that users get."""

import math
import pickle
from bisect import bisect_left
from collections.abc import Callable
from contextlib import suppress
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from markov.arithmetic import FLOAT, WIDE, Array, OutOfRange, Wide, to_fraction
from markov.chains.chain import LevelChain
from markov.errors import MarkovError
from markov.figures import Panel
from markov.model.portable import packed
from markov.model.problems import nearest_level
from markov.model.study import Study, plain
from markov.result import Result
from markov.solvers.moments import CHUNK, Moments, chunks, moments
from markov.solvers.profile import Profile, profile_panel

if TYPE_CHECKING:
    from flint import arb

Number: TypeAlias = "float | Fraction | arb"
Builder = Callable[..., LevelChain]  # from an arithmetic and the details of a `Request`


class Solution(Result):
    """A solved chain. `study` is None for a user's `Chain`, and `build` makes the chain again in another
    arithmetic. `offset` is the number of evaluations that are counted before the first step."""

    def __init__(
        self, study: Study | None, build: Builder, precision: str | int, chain: LevelChain, moments: Moments
    ) -> None:
        self.study, self.build, self.precision, self.chain, self.moments = (
            study,
            build,
            precision,
            chain,
            moments,
        )
        self.offset = study.offset if study else 0

    def __repr__(self) -> str:
        of = f"{self.study.algorithm} on {self.study.problem}, n={self.study.n}" if self.study else "a chain"
        return f"<{type(self).__name__} of {of}: mean {self.mean_text()[:40]}>"

    def __reduce__(self) -> tuple[object, ...]:
        """Users' lambdas go by value; what is cached stays behind."""
        return _restored, (
            type(self),
            packed((self.study, self.build, self.precision, self.chain, self.moments)),
        )

    @property
    def columns(self) -> dict[str, Any]:
        return self.profile.columns

    def _panel(self) -> Panel:
        return profile_panel({str(self.study.algorithm) if self.study else "": self.profile}, 0)

    @property
    def success_probability(self) -> float:
        """The chance that the last target is ever reached."""
        return min(1.0, float(self.moments.arithmetic.floats(self.moments.success)[0]))

    @property
    def stuck(self) -> dict[float, float]:
        """The levels that a run can reach and never get beyond, each with the chance of that."""
        return {plain(self.chain.targets[level]): mass for level, mass in self.moments.stuck.items()}

    @property
    def truncation(self) -> float:
        """A bound on the chance that a run takes a step which the chain leaves out. Enclosures
        account for it, and rationals leave nothing out."""
        return self.moments.truncation if self.precision == "float" else 0.0

    @property
    def resolution(self) -> float:
        """In the profile, means below this are given as 0."""
        return self.chain.resolution if self.precision == "float" else 0.0

    def index(self, target: object) -> int:
        """Of the first level that meets a target; of the last one for None."""
        targets = self.chain.targets
        if target is None:
            return len(targets) - 1
        value = nearest_level(targets, target)
        if value > targets[-1]:
            raise MarkovError(f"the target {target} is above {targets[-1]}, the highest that was solved for")
        return bisect_left(targets, value)

    def _wide(self, part: slice) -> tuple[Wide, Wide]:
        """Mean and deviation over some targets, with what is not resolved set to zero."""
        found = self.moments
        mean, variance = map(found.arithmetic.to_wide, (found.mean[part], found.variance[part]))
        resolved = mean.floats() >= self.resolution
        resolved[-1] |= part.stop >= len(found.mean)
        sure = variance.mantissa > 0
        if not found.arithmetic.exact:  # a variance is a difference, of which this much is rounding
            sure &= (variance - mean * mean * 2e-14).mantissa > 0
        elif found.arithmetic.name == "ball":
            sure &= np.array([not value.contains(0) for value in found.variance[part]])
        mean, sd = mean * resolved, (variance * (resolved & sure)).sqrt()
        return mean + self.offset if self.offset else mean, sd

    @cached_property
    def wide_columns(self) -> tuple[Wide, Wide]:
        """Mean and deviation over all targets."""
        return self._wide(slice(len(self.chain.targets)))

    @cached_property
    def profile(self) -> Profile:
        columns = np.empty((3, size := len(self.chain.targets)))
        for part in chunks(0, size):
            mean, sd = self.wide_columns if size <= CHUNK else self._wide(part)
            plain = np.stack([mean.floats(), sd.floats()])
            columns[:2, part], columns[2, part] = np.where(np.isinf(plain), np.nan, plain), mean.log10()
        columns[:, self.moments.finite :] = np.inf
        return Profile(self.chain.targets, *columns)

    def _rounded(self, column: int, index: int) -> Number:
        if len(self.chain.targets) <= CHUNK:
            value = self.wide_columns[column][index]
        else:
            value = self._wide(slice(index, index + 1))[column][0]
        if 1e-300 < (number := float(value.floats())) < math.inf or value.mantissa == 0:
            return number
        from markov.arithmetic.exact import ball

        return ball(value.fraction()) * (1 + ball(Fraction(1, 10**12)) * ball(0).union(1).union(-1))

    def _precise(self, values: Array, index: int, offset: int = 0) -> Number:
        with self.moments.arithmetic.context():
            value = values[index] + offset
        return to_fraction(value) if self.precision == "rational" else value

    def mean(self, target: object = None) -> Number:
        """A `float`, a `Fraction` or a `flint.arb`, by precision; `math.inf` if the target may never
        be reached. A float that would overflow or underflow comes as an `arb`."""
        index = self.index(target)
        if index >= self.moments.finite:
            return math.inf
        if self.precision == "float":
            return self._rounded(0, index)
        return self._precise(self.moments.mean, index, self.offset)

    def var(self, target: object = None) -> Number:
        """The variance, in the types of `mean`."""
        index = self.index(target)
        if index >= self.moments.finite or self.precision == "float":
            sd = self.std(target)
            if isinstance(sd, float) and 1e150 < sd < math.inf:
                from markov.arithmetic.exact import ball

                sd = ball(sd)
            return sd * sd
        return self._precise(self.moments.variance, index)

    def std(self, target: object = None) -> Number:
        """The standard deviation: as `mean`, but a float in rational precision, where `var` is exact."""
        index = self.index(target)
        if index >= self.moments.finite:
            return math.inf
        if isinstance(self.precision, str):
            return self._rounded(1, index)
        with self.moments.arithmetic.context():
            return self.moments.variance[index].nonnegative_part().sqrt()

    def mean_text(self, target: object = None) -> str:
        """The mean as a fraction, an enclosure, a decimal or "inf"."""
        return self._text(self.mean(target))

    def _text(self, value: Number) -> str:
        if isinstance(value, float):
            return repr(value)
        if isinstance(value, Fraction):
            from flint import fmpq

            return str(fmpq(value.numerator, value.denominator))  # Python limits the digits it prints
        if isinstance(self.precision, int):
            return str(value.str(self.precision))
        return str(value.mid().str(12, radius=False))

    def in_doubles(self, **detail: bool) -> LevelChain:
        """The chain in doubles, whatever it was solved in. `detail` is as in a `Request`."""
        with FLOAT.context():
            if not detail and not self.chain.arithmetic.exact:
                with suppress(OutOfRange):
                    return self.chain.narrowed(1e-290)
            if self.chain.arithmetic is FLOAT:
                with suppress(OutOfRange, FloatingPointError):
                    return self.build(FLOAT, **detail)
            with suppress(OutOfRange, FloatingPointError):
                return self.build(WIDE, **detail).narrowed(1e-290)
            with suppress(OutOfRange, FloatingPointError):  # some joint laws exist only in doubles
                if (chain := self.build(FLOAT, **detail)).size and self.moments.finite == moments(
                    chain
                ).finite:
                    return chain
        raise MarkovError("these chances and times are beyond the range of doubles", "`exact` has the means")

    def rounded(self, chain: LevelChain) -> "Solution":
        """The solution of `in_doubles()`, whose states may be fewer than those of an exact chain."""
        try:
            with FLOAT.context():
                return Solution(self.study, self.build, "float", chain, moments(chain))
        except (OutOfRange, FloatingPointError):
            raise MarkovError(
                "these times are beyond the range of doubles", "solve with precision float"
            ) from None

    @cached_property
    def fine_chain(self) -> LevelChain:
        """The chain in doubles, fine enough for far tails."""
        return self.in_doubles(tails=True)


def _restored(kind: type[Solution], data: bytes) -> Solution:
    return kind(*pickle.loads(data))
