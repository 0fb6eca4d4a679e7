"""A solved chain: its means and deviations in the types that users get."""

import math
import pickle
from bisect import bisect_left
from contextlib import suppress
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeAlias, TypeVar

import numpy as np

from markov.arithmetic import FLOAT, WIDE, Array, OutOfRange, Wide, to_fraction
from markov.chains.chain import Builder, LevelChain
from markov.errors import MarkovError, TooLarge
from markov.figures import Panel
from markov.model.portable import packed
from markov.model.problems import nearest_level
from markov.model.study import Study, plain
from markov.result import Result
from markov.solvers.depth import Depth, deep_enough
from markov.solvers.deviations import Deviations, Spread
from markov.solvers.moments import CHUNK, Moments, chunks, moments
from markov.solvers.profile import Profile, profile_panel

if TYPE_CHECKING:
    from flint import arb

Number: TypeAlias = "float | Fraction | arb"


class Solution(Result):
    """A solved chain. `study` is None for a user's `Chain`, and `build` makes the chain again in another
    arithmetic. `offset` is the number of evaluations that are counted before the first step."""

    def __init__(
        self,
        study: Study | None,
        build: Builder,
        precision: str | int,
        chain: LevelChain,
        moments: Moments,
        depth: Depth | None = None,
    ) -> None:
        self.study = study
        self.build = build
        self.precision = precision
        self.chain = chain
        self.moments = moments
        self.offset = study.offset if study else 0
        self._depth = depth
        digits = max(precision, 17) if isinstance(precision, int) else 17
        self._deviations = Deviations(build, chain.targets, moments, digits)

    def __repr__(self) -> str:
        of = f"{self.study.algorithm} on {self.study.problem}, n={self.study.n}" if self.study else "a chain"
        return f"<{type(self).__name__} of {of}: mean {self.mean_text()[:40]}>"

    def __reduce__(self) -> tuple[object, ...]:
        """Users' lambdas go by value; what is cached stays behind."""
        return _restored, (
            type(self),
            packed((self.study, self.build, self.precision, self.chain, self.moments, self._depth)),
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

    @property
    def depth(self) -> int | None:
        """None if the chain has every memory that a run can come to. Otherwise they were followed down to a
        chance of 10^-depth, and a moment is given only if much more depth did not change it."""
        return self._depth.digits if self._depth else None

    @property
    def assumptions(self) -> list[str]:
        """What the digits rest on that `truncation` does not bound, as sentences. Mostly there is nothing."""
        sentences = []
        if self.depth:
            sentences.append(
                "The memories could not all be listed, so the rarest were left out. The answer rests on the "
                "evidence that adding far rarer ones changed no number that is given."
            )
        if self.chain.interpolated:
            sentences.append(
                "The moves from some levels were interpolated between those of others, and checked to about "
                "1e-14. The truncation does not cover that."
            )
        return sentences

    def index(self, target: object) -> int:
        """Of the first level that meets a target; of the last one for None."""
        targets = self.chain.targets
        if target is None:
            return len(targets) - 1
        value = nearest_level(targets, target)
        if value > targets[-1]:
            raise MarkovError(f"the target {target} is above {targets[-1]}, the highest that was solved for")
        return bisect_left(targets, value)

    def _resolved(self, part: slice) -> np.ndarray:
        """For some targets, whether the mean is large enough to have its digits."""
        mean = self.moments.arithmetic.floats(self.moments.mean[part])
        resolved = mean >= self.resolution
        resolved[-1] |= part.stop >= len(self.chain.targets)
        return resolved

    def _means(self, part: slice) -> Wide:
        """Over some targets, with what is not resolved set to zero."""
        mean = self.moments.arithmetic.to_wide(self.moments.mean[part]) * self._resolved(part)
        return mean + self.offset if self.offset else mean

    def _spread(self, part: slice) -> Spread:
        """The deviations over some targets."""
        sd, known = self._deviations.over(part)
        index = np.arange(part.start, part.stop)
        # A mean of 0 is true at a target that every run meets at its start. From a random start, only the
        # lowest target is one; the others have a mean of 0 only if their states were skipped.
        met = self.moments.arithmetic.to_wide(self.moments.mean[part]).mantissa == 0
        if self.study and self.study.start is None:
            met &= index == 0
        known &= met | self._resolved(part)
        if self._depth:
            known &= index < self._depth.variances
        return Spread(sd * known, known)

    @cached_property
    def _all_means(self) -> Wide:
        return self._means(slice(0, len(self.chain.targets)))

    @cached_property
    def _all_spread(self) -> Spread:
        return self._spread(slice(0, len(self.chain.targets)))

    @property
    def wide_columns(self) -> tuple[Wide, Wide]:
        """Mean and deviation over all targets, with 0 for what is not resolved."""
        return self._all_means, self._all_spread.sd

    @cached_property
    def profile(self) -> Profile:
        size = len(self.chain.targets)
        means, sds, logs = columns = np.empty((3, size))
        for part in chunks(0, size):
            mean = self._all_means if size <= CHUNK else self._means(part)
            sd, known = self._all_spread if size <= CHUNK else self._spread(part)
            means[part] = np.where(np.isinf(plain := mean.floats()), np.nan, plain)
            logs[part] = mean.log10()
            plain = sd.floats()
            fits = (sd.mantissa == 0) | ((plain > 1e-300) & (plain < math.inf))
            sds[part] = np.where(known & fits, plain, np.nan)
        if self._depth:
            columns[:, self._depth.means :] = np.nan
        columns[:, self.moments.finite :] = np.inf
        return Profile(self.chain.targets, means, sds, logs)

    def _rounded_mean(self, index: int) -> Number:
        if self._depth and index >= self._depth.means:
            return math.nan
        if len(self.chain.targets) <= CHUNK:
            return _number(self._all_means[index])
        return _number(self._means(slice(index, index + 1))[0])

    def _rounded_sd(self, index: int) -> Number:
        if len(self.chain.targets) <= CHUNK:
            sd, known = self._all_spread
        else:
            (sd, known), index = self._spread(slice(index, index + 1)), 0
        return _number(sd[index]) if known[index] else math.nan

    def _precise(self, values: Array, index: int, offset: int = 0) -> Number:
        with self.moments.arithmetic.context():
            value = values[index] + offset
        return to_fraction(value) if self.precision == "rational" else value

    def mean(self, target: object = None) -> Number:
        """A `float`, a `Fraction` or a `flint.arb`, by precision; `math.inf` if the target may never
        be reached. A float that would overflow or underflow comes as an `arb`. It is `nan` if it did not
        settle at any `depth`."""
        index = self.index(target)
        if index >= self.moments.finite:
            return math.inf
        if self.precision == "float":
            return self._rounded_mean(index)
        return self._precise(self.moments.mean, index, self.offset)

    def var(self, target: object = None) -> Number:
        """The variance, in the types of `mean`."""
        index = self.index(target)
        if index >= self.moments.finite or self.precision == "float":
            sd = self.std(target)
            if isinstance(sd, float) and (1e150 < sd < math.inf or 0 < sd < 1e-150):
                from markov.arithmetic.exact import ball

                sd = ball(sd)
            return sd * sd
        if self.precision == "rational":
            return self._precise(self.moments.variance, index)
        return self._deviations.enclosed_variance(index)

    def std(self, target: object = None) -> Number:
        """The standard deviation: as `mean`, but a float in rational precision, where `var` is exact.
        It is `nan` if it did not settle, or is too small beside the mean to be resolved."""
        index = self.index(target)
        if index >= self.moments.finite:
            return math.inf
        if isinstance(self.precision, str):
            return self._rounded_sd(index)
        with self.moments.arithmetic.context():
            return self._deviations.enclosed_variance(index).nonnegative_part().sqrt()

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
        if self.chain.arithmetic.exact:
            return self._in_floats.in_doubles(**detail)
        with FLOAT.context():
            if not detail:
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

    @cached_property
    def _in_floats(self) -> "Solution":
        """Only a solve can tell how deep a chain in doubles must go."""
        solved = deep_enough(self.build)
        return Solution(self.study, solved.build, "float", solved.chain, solved.moments, solved.depth)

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


Solved = TypeVar("Solved", bound=Solution)


def with_means(runtime: Solved) -> Solved:
    """The runtime itself, for work that cannot do without its means."""
    if runtime.depth and (mean := runtime.mean()) != mean:  # it is nan
        name = runtime.study.algorithm if runtime.study else "this chain"
        raise TooLarge(f"the mean of {name} keeps growing as rarer memories are added", "bound the memory")
    return runtime


def _number(value: Wide) -> Number:
    """A double, or a ball where a double would overflow or underflow."""
    if 1e-300 < (number := float(value.floats())) < math.inf or value.mantissa == 0:
        return number
    from markov.arithmetic.exact import ball

    return ball(value.fraction()) * (1 + ball(Fraction(1, 10**12)) * ball(0).union(1).union(-1))


def _restored(kind: type[Solution], data: bytes) -> Solution:
    return kind(*pickle.loads(data))
