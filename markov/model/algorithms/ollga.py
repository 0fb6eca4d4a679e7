"""The (1+(λ,λ)) GA of Doerr, Doerr and Ebel (2015), and Carvalho Pinto and Doerr's variant of it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import TYPE_CHECKING, ClassVar, Self

from markov.arithmetic import Real, to_fraction
from markov.errors import MarkovError, unknown
from markov.expressions.values import Level, NumberLike
from markov.model.algorithms.base import Algorithm
from markov.model.algorithms.simulated import for_simulator
from markov.model.parameters import RATE, Parameter, ParameterLike, Setting, Value, ValueLike, for_redrawing

if TYPE_CHECKING:
    from simulate.lockstep import Method

ADJUSTING = "self-adjusting"
_LARGEST_FACTOR = 10**9

LAMBDA = Setting(
    "lambda", ADJUSTING, low=1, high="n", rounded=True, words=(ADJUSTING,), help="A fixed lambda."
)
FACTOR = Setting(
    "factor", 1.5, low=1, high=_LARGEST_FACTOR, by_level=False, help="Update strength F of lambda."
)
HALVES = Setting(
    "halves", "doubles", words=("doubles", "up"), numeric=False, help="Round lambda as 'doubles' do, or 'up'."
)
KEEP_MUTANT = Setting(
    "keep-mutant", False, words=("false", "true"), numeric=False, help="The best mutant competes."
)
BIAS = Setting("bias", None, low=0, high=1, positive=True, help="Crossover bias c, in place of 1/lambda.")
_RATE = replace(RATE, default=None)  # in place of λ/n
_MODIFIED_RATE = for_redrawing(_RATE, "ollga-mod")


def half_up(lam: Real) -> int:
    """λ rounded to the nearest whole number, and a half upwards."""
    return math.floor(to_fraction(lam) + Fraction(1, 2))


@dataclass(frozen=True)
class OLLGA(Algorithm):
    """The (1+(λ,λ)) GA. `lam=None` adjusts λ with the update strength `factor`. The mutation `rate` is
    λ/n and the crossover `bias` 1/λ, unless they are given.

    An adjusted λ can land on a half, 1.5 at the default factor. `halves="doubles"` rounds it as a
    program in doubles does (1.4999999999999993, so down), and `halves="up"` as on paper.

    >>> round(markov.solve(markov.OLLGA(20, rate=0.3, bias=0.3), markov.Jump(30, 3)).mean(), 2)
    2570.72
    """

    lam: "ParameterLike | None" = None
    factor: "NumberLike | Parameter" = 1.5
    keep_mutant: bool = False
    modified: bool = False
    halves: str = "doubles"
    rate: "ParameterLike | None" = None
    bias: "ParameterLike | None" = None
    family: ClassVar[str] = "ollga"
    tunable = "lambda"
    _FIELDS: ClassVar[dict[str, str]] = {"lambda": "lam", "keep-mutant": "keep_mutant"}

    def __post_init__(self) -> None:
        if self.halves not in HALVES.words:
            raise unknown("value of halves", str(self.halves), HALVES.words)
        self._set(
            factor=_read_factor(self.factor),
            keep_mutant=_read_keep_mutant(self.keep_mutant) or self.modified,
            lam=_read_if_given(LAMBDA, self.lam),
            rate=_read_if_given(self.setting("rate"), self.rate),
            bias=_read_if_given(BIAS, self.bias),
            redraws=self.modified,
        )

    @property
    def name(self) -> str:
        return "ollga-mod" if self.modified else "ollga"

    @property
    def definition(self) -> str:
        p = "rate" if self.rate else "lambda/n"
        c = "bias" if self.bias else "1/lambda"
        rounding = "lambda is rounded half up for the number of offspring"
        if self.lam is None and self.halves == "doubles":
            rounding += " (in doubles, where an adjusted 1.5 falls just short)"
        if self.modified:
            variant = "at least one flip, best mutant kept, copies of a parent are free"
        elif self.keep_mutant:
            variant = "every offspring is paid, best mutant kept"
        else:
            variant = "every offspring is paid, best mutant not kept"
        return f"(1+(lambda,lambda)) GA with p = {p} and c = {c}; {rounding}; {variant}"

    @property
    def settings(self) -> tuple[Setting, ...]:
        rate = _MODIFIED_RATE if self.modified else _RATE
        return LAMBDA, FACTOR, HALVES, KEEP_MUTANT, rate, BIAS

    def value(self, name: str) -> Value:
        if name == "lambda" and self.lam is None:
            return ADJUSTING
        return super().value(name)

    @property
    def tuned(self) -> Value:
        """λ, or None if that adjusts itself."""
        return self.parameter("lambda")

    def _goes_without_saying(self, setting: Setting, value: Value) -> bool:
        if setting.name == "keep-mutant":
            return self.modified or not self.keep_mutant
        only_for_adjusting = setting.name in ("factor", "halves")
        return only_for_adjusting and self.lam is not None

    def _replaced(self, values: Mapping[str, ValueLike]) -> Self:
        if self.modified and not _read_keep_mutant(values.get("keep-mutant", True)):
            raise MarkovError("ollga-mod always keeps the mutant", "leave keep-mutant out, or use ollga")
        return super()._replaced(values)

    def strength(self, n: int) -> Fraction:
        """The factor F."""
        factor = Parameter.of(FACTOR, self.factor).at(n)
        if not isinstance(factor, Fraction):
            raise MarkovError(f"the factor F, {self.factor}, is irrational", "give a decimal or a fraction")
        return factor

    def generation(self, n: int, level: Level = 0) -> int | None:
        """λ mutants and λ crossovers. The modified GA pays only for those that are no copies."""
        lam = self.static("lambda")
        if lam is None or self.modified:
            return None
        return 2 * half_up(lam.at(n))

    def longest_generation(self, n: int) -> int:
        lam = self.static("lambda")
        largest = half_up(lam.at(n)) if lam else n
        return 2 * largest

    def simulated(self, n: int) -> "Method":
        from markov import simulator

        if self.lam is None and 1 < self.strength(n) < 1.0001:
            raise MarkovError("the factor is too close to 1 to simulate; use 1 itself, or at least 1.0001")
        return simulator.OLLGA(
            lam=for_simulator(self, "lambda", n),
            rate=for_simulator(self, "rate", n),
            bias=for_simulator(self, "bias", n),
            factor=float(self.strength(n)),
            keep_mutant=self.keep_mutant,
            modified=self.modified,
            halves=self.halves,
        )


def _read_if_given(setting: Setting, value: ValueLike) -> Parameter | None:
    """None, or a word such as "self-adjusting", leaves the value to the algorithm."""
    if value is None or (isinstance(value, str) and value in setting.words):
        return None
    return Parameter.of(setting, value)


def _read_factor(value: ValueLike) -> Fraction | Parameter:
    """A fraction, unless it is irrational or a formula in n."""
    factor = Parameter.of(FACTOR, value)
    constant = factor.constant
    if constant is None:
        return factor
    if not 1 <= constant <= _LARGEST_FACTOR:
        raise MarkovError("the factor F must lie in [1, 1e9]; the default is 1.5")
    return constant


def _read_keep_mutant(value: ValueLike) -> bool:
    word = str(value).lower()
    if word in ("true", "1", "yes"):
        return True
    if word in ("false", "0", "no"):
        return False
    raise MarkovError(f"keep-mutant must be true or false, not {word[:20]!r}")
