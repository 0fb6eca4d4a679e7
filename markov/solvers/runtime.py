"""The answer of `solve`: a solved chain, with its means and deviations in the types that users get."""

import dataclasses
import math
import pickle
from bisect import bisect_left
from collections.abc import Callable
from contextlib import suppress
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, TypeAlias, Unpack

import numpy as np

from markov.arithmetic import FLOAT, WIDE, Array, OutOfRange, Wide, to_fraction
from markov.chains.chain import Builder, Detail, LevelChain, RandomCost
from markov.errors import MarkovError, TooLarge
from markov.expressions.values import LevelLike, Precision
from markov.figures import Panel
from markov.model.algorithms import Program
from markov.model.portable import packed
from markov.model.problems import nearest_level
from markov.model.study import Study, plain
from markov.result import Result
from markov.solvers.depth import Depth, deep_enough
from markov.solvers.deviations import Deviations
from markov.solvers.moments import Moments, moments
from markov.solvers.profile import Profile, profile_panel
from markov.solvers.rounded import Rounded
from markov.wording import FITNESS

if TYPE_CHECKING:
    from flint import arb

    from markov.solvers.laws.budget import Budgets, FixedBudget
    from markov.solvers.laws.distribution import Distribution
    from markov.solvers.laws.rough import RoughChain

__all__ = ["Number", "Profile", "Runtime", "with_means"]

Number: TypeAlias = "float | Fraction | arb"

_DOUBLE_DIGITS = 17
_LEAST_LEAVE = 1e-290  # of a state, for a chain that is handed out in doubles


class Runtime(Result):
    """The hitting times of all targets up to the one that was solved for.

    `study` is None for a user's `Chain`, and `build` makes the chain again in another arithmetic. `offset` is
    the number of evaluations that are counted before the first step.

    >>> runtime = markov.solve("rls", markov.LeadingOnes(10))
    >>> runtime.mean(), runtime.mean(target=4), float(runtime.distribution().median())
    (50.0, 20.0, 46.0)
    """

    def __init__(
        self,
        study: Study | None,
        build: Builder,
        precision: Precision,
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
        self.wording = study.problem.wording if study else FITNESS
        self._depth = depth
        digits = max(precision, _DOUBLE_DIGITS) if isinstance(precision, int) else _DOUBLE_DIGITS
        self._deviations = Deviations(build, chain.targets, moments, digits)
        self._rounded = Rounded(
            chain.targets,
            moments,
            self._deviations,
            offset=self.offset,
            resolution=self.resolution,
            depth=depth,
            random_start=study is not None and study.start is None,
        )

    def __repr__(self) -> str:
        of = f"{self.study.algorithm} on {self.study.problem}, n={self.study.n}" if self.study else "a chain"
        return f"<{type(self).__name__} of {of}: mean {self.mean_text()[:40]}>"

    def __reduce__(self) -> tuple[Callable[..., "Runtime"], tuple[type["Runtime"], bytes]]:
        """Users' lambdas go by value. What is cached stays behind."""
        arguments = (self.study, self.build, self.precision, self.chain, self.moments, self._depth)
        return _restored, (type(self), packed(arguments))

    # One target

    def index(self, target: "LevelLike | None") -> int:
        """Of the first level that meets a target; of the last one for None."""
        targets = self.chain.targets
        if target is None:
            return len(targets) - 1
        value = nearest_level(targets, target)
        if value > targets[-1]:
            raise MarkovError(f"the target {target} is above {targets[-1]}, the highest that was solved for")
        return bisect_left(targets, value)

    def mean(self, target: "LevelLike | None" = None) -> Number:
        """A `float`, a `Fraction` or a `flint.arb`, by precision; `math.inf` if the target may never
        be reached. A float that would overflow or underflow comes as an `arb`. It is `nan` if it did not
        settle at any `depth`."""
        index = self.index(target)
        if index >= self.moments.finite:
            return math.inf
        if self.precision == "float":
            return self._rounded.mean(index)
        return self._precise(self.moments.mean, index, self.offset)

    def var(self, target: "LevelLike | None" = None) -> Number:
        """The variance, in the types of `mean`."""
        index = self.index(target)
        if index >= self.moments.finite:
            return math.inf
        if self.precision == "float":
            return _squared(self._rounded.sd(index))
        if self.precision == "rational":
            return self._precise(self.moments.variance, index)
        return self._deviations.enclosed_variance(index)

    def std(self, target: "LevelLike | None" = None) -> Number:
        """The standard deviation: as `mean`, but a float in rational precision, where `var` is exact.
        It is `nan` if it did not settle, or is too small beside the mean to be resolved."""
        index = self.index(target)
        if index >= self.moments.finite:
            return math.inf
        if self.precision in ("float", "rational"):
            return self._rounded.sd(index)
        with self.moments.arithmetic.context():
            return self._deviations.enclosed_variance(index).nonnegative_part().sqrt()

    def mean_text(self, target: "LevelLike | None" = None) -> str:
        """The mean as a fraction, an enclosure, a decimal or "inf"."""
        mean = self.mean(target)
        if isinstance(mean, float):
            return repr(mean)
        if isinstance(mean, Fraction):
            from flint import fmpq

            return str(fmpq(mean.numerator, mean.denominator))  # Python limits the digits that it prints
        if isinstance(self.precision, int):
            return str(mean.str(self.precision))
        return str(mean.mid().str(12, radius=False))  # a float that is out of the range of doubles

    def _precise(self, values: Array, index: int, offset: int = 0) -> Number:
        """One entry of the moments, as a fraction or a ball."""
        with self.moments.arithmetic.context():
            value = values[index] + offset
        return to_fraction(value) if self.precision == "rational" else value

    # Laws. Their modules are imported on first use, which keeps the start of a command quick.

    def distribution(self, target: "LevelLike | None" = None) -> "Distribution":
        """The law of the hitting time of a target, with the methods of `scipy.stats`."""
        from markov.solvers.laws.distribution import Distribution

        return Distribution(self, self.index(target))

    def budget(self, evaluations: "Budgets") -> "FixedBudget":
        """The law of the best fitness so far after each given number of evaluations."""
        from markov.solvers.laws.budget import fixed_budget

        return fixed_budget(self, evaluations)

    # All targets

    @cached_property
    def profile(self) -> Profile:
        """The mean and the deviation for every target, in doubles."""
        return dataclasses.replace(self._rounded.profile(), wording=self.wording)

    @property
    def columns(self) -> dict[str, np.ndarray]:
        return self.profile.columns

    @property
    def wide_columns(self) -> tuple[Wide, Wide]:
        """Mean and deviation over all targets, with 0 for what is not resolved."""
        return self._rounded.means, self._rounded.spread.sd

    def _panel(self) -> Panel:
        label = str(self.study.algorithm) if self.study else ""
        return profile_panel({label: self.profile}, 0)

    @property
    def success_probability(self) -> float:
        """The chance that the last target is ever reached."""
        return min(1.0, float(self.moments.arithmetic.floats(self.moments.success)[0]))

    @property
    def stuck(self) -> dict[float, float]:
        """The levels that a run can reach and never get beyond, each with the chance of that."""
        return {plain(self.chain.targets[level]): mass for level, mass in self.moments.stuck.items()}

    # What the digits rest on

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
            what = "states" if self.study and isinstance(self.study.algorithm, Program) else "memories"
            sentences.append(
                f"The {what} could not all be listed, so the rarest were left out. The answer rests on the "
                "evidence that adding far rarer ones changed no number that is given."
            )
        if self.chain.interpolated:
            sentences.append(
                "The moves from some levels were interpolated between those of others, and checked to about "
                "1e-14. The truncation does not cover that."
            )
        return sentences

    # The chain in doubles

    @cached_property
    def fine_chain(self) -> LevelChain:
        """The chain in doubles, fine enough for far tails."""
        return self.in_doubles(tails=True)

    @cached_property
    def rough_chain(self) -> "RoughChain | None":
        """The chain in doubles without its rarest steps, if that is much quicker to follow."""
        from markov.solvers.laws.rough import EXTRA_DIGITS, is_worth_thinning, thinned

        if self.chain.arithmetic is not FLOAT or not is_worth_thinning(self.chain):
            return None
        if isinstance(self.chain.cost, RandomCost):
            return thinned(self.in_doubles(joint=True, extra_digits=EXTRA_DIGITS), solution=None)
        return thinned(self.chain, self.moments)

    def in_doubles(self, **detail: Unpack[Detail]) -> LevelChain:
        """The chain in doubles, whatever it was solved in. `detail` is as in a `Request`."""
        if self.chain.arithmetic.exact:
            return self._solved_in_doubles.in_doubles(**detail)
        with FLOAT.context():  # the first of these ways that stays within range is taken
            if not detail:
                with suppress(OutOfRange):
                    return self.chain.narrowed(_LEAST_LEAVE)
            if self.chain.arithmetic is FLOAT:
                with suppress(OutOfRange, FloatingPointError):
                    return self.build(FLOAT, **detail)
            with suppress(OutOfRange, FloatingPointError):
                return self.build(WIDE, **detail).narrowed(_LEAST_LEAVE)
            with suppress(OutOfRange, FloatingPointError):
                # Some joint laws exist only in doubles. They serve if no underflow has made a new trap.
                chain = self.build(FLOAT, **detail)
                if chain.size and moments(chain).finite == self.moments.finite:
                    return chain
        raise MarkovError("these chances and times are beyond the range of doubles", "`exact` has the means")

    @cached_property
    def _solved_in_doubles(self) -> "Runtime":
        """Only a solve can tell how deep a chain in doubles must go."""
        return solved_in_doubles(self.study, self.build)

    def rounded(self, chain: LevelChain) -> "Runtime":
        """The solution of `in_doubles()`, whose states may be fewer than those of an exact chain."""
        try:
            with FLOAT.context():
                return Runtime(self.study, self.build, precision="float", chain=chain, moments=moments(chain))
        except (OutOfRange, FloatingPointError):
            raise MarkovError(
                "these times are beyond the range of doubles", "solve with precision float"
            ) from None


def solved_in_doubles(study: Study | None, build: Builder) -> Runtime:
    solved = deep_enough(build)
    return Runtime(
        study, solved.build, precision="float", chain=solved.chain, moments=solved.moments, depth=solved.depth
    )


def with_means(runtime: Runtime) -> Runtime:
    """The runtime itself, for work that cannot do without its means."""
    if runtime.depth:
        mean = runtime.mean()
        if isinstance(mean, float) and math.isnan(mean):
            name = runtime.study.algorithm if runtime.study else "this chain"
            cause = f"the mean of {name} keeps growing as rarer memories are added"
            raise TooLarge(cause, "bound the memory")
    return runtime


def _squared(value: Number) -> Number:
    """It comes as a ball where a double would overflow or underflow."""
    if isinstance(value, float) and (1e150 < value < math.inf or 0 < value < 1e-150):
        from markov.arithmetic.exact import ball

        value = ball(value)
    return value * value


def _restored(kind: type[Runtime], data: bytes) -> Runtime:
    return kind(*pickle.loads(data))
