"""The (1+(λ,λ)) GA of Doerr, Doerr and Ebel (2015), and Carvalho Pinto and Doerr's variant of it."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import TYPE_CHECKING, ClassVar, Self

from markov.arithmetic import Real, to_fraction
from markov.errors import MarkovError, unknown
from markov.expressions.expression import Level
from markov.model.algorithms.base import Algorithm, Value
from markov.model.algorithms.numbers import for_simulator
from markov.model.parameters import RATE, Parameter, Setting, for_redrawing

if TYPE_CHECKING:
    from simulate.lockstep import Method

ADJUSTING = "self-adjusting"
LAMBDA = Setting("lambda", ADJUSTING, 1, "n", help="A fixed lambda.", rounded=True, words=(ADJUSTING,))
FACTOR = Setting("factor", 1.5, 1, 10**9, help="Update strength F of lambda.", by_level=False)
HALVES = Setting(
    "halves", "doubles", help="Round lambda as 'doubles' do, or 'up'.", words=("doubles", "up"), numeric=False
)
KEEP_MUTANT = Setting(
    "keep-mutant", False, help="The best mutant competes.", words=("false", "true"), numeric=False
)
OWN_RATE = replace(RATE, default=None)
BIAS = Setting("bias", None, 0, 1, help="Crossover bias c, in place of 1/lambda.", positive=True)


def half_up(lam: Real) -> int:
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

    lam: object = None
    factor: object = 1.5
    keep_mutant: bool = False
    modified: bool = False
    halves: str = "doubles"
    rate: object = None
    bias: object = None
    family: ClassVar[str] = "ollga"
    tunable = "lambda"
    _FIELDS: ClassVar[dict[str, str]] = {"lambda": "lam", "keep-mutant": "keep_mutant"}

    def __post_init__(self) -> None:
        if self.halves not in HALVES.words:
            raise unknown("value of halves", str(self.halves), HALVES.words)
        factor = Parameter.of(FACTOR, self.factor)
        if factor.constant is not None and not 1 <= factor.constant <= 10**9:
            raise MarkovError("the factor F must lie in [1, 1e9]; the default is 1.5")
        self._set(factor=factor.constant or factor, keep_mutant=_flag(self.keep_mutant) or self.modified)
        for setting, field in ((LAMBDA, "lam"), (self.setting("rate"), "rate"), (BIAS, "bias")):
            value = getattr(self, field)
            unset = value is None or (isinstance(value, str) and value in setting.words)
            self._set(**{field: None if unset else Parameter.of(setting, value)})

    @property
    def settings(self) -> tuple[Setting, ...]:
        rate = for_redrawing(OWN_RATE, self.name) if self.modified else OWN_RATE
        return LAMBDA, FACTOR, HALVES, KEEP_MUTANT, rate, BIAS

    def value(self, name: str) -> Value:
        return ADJUSTING if name == "lambda" and self.lam is None else super().value(name)

    @property
    def tuned(self) -> Value:
        return self.parameter("lambda")

    def _unsaid(self, name: str, text: str) -> bool:
        if name == "keep-mutant":
            return self.modified or not self.keep_mutant
        return name in ("factor", "halves") and self.lam is not None

    def _replaced(self, values: dict[str, object]) -> Self:
        if self.modified and not _flag(values.get("keep-mutant", True)):
            raise MarkovError("ollga-mod always keeps the mutant", "leave keep-mutant out, or use ollga")
        return super()._replaced(values)

    @property
    def name(self) -> str:
        return "ollga-mod" if self.modified else "ollga"

    @property
    def definition(self) -> str:
        p, c = "rate" if self.rate else "lambda/n", "bias" if self.bias else "1/lambda"
        base = f"(1+(lambda,lambda)) GA with p = {p} and c = {c}; "
        base += "lambda is rounded half up for the number of offspring"
        base += (
            " (in doubles, where an adjusted 1.5 falls just short); "
            if self.lam is None and self.halves == "doubles"
            else "; "
        )
        if self.modified:
            return base + "at least one flip, best mutant kept, copies of a parent are free"
        return base + f"every offspring is paid, best mutant {'kept' if self.keep_mutant else 'not kept'}"

    @property
    def redraws(self) -> bool:
        return self.modified

    def strength(self, n: int) -> Fraction:
        """The factor F."""
        factor = Parameter.of(FACTOR, self.factor).at(n)
        if not isinstance(factor, Fraction):
            raise MarkovError(f"the factor F, {self.factor}, is irrational", "give a decimal or a fraction")
        return factor

    def generation(self, n: int, level: Level = 0) -> int | None:
        lam = self.parameter("lambda")
        return None if lam is None or lam.varies or self.modified else 2 * half_up(lam.at(n))

    def longest_generation(self, n: int) -> int:
        return 2 * (half_up(lam.at(n)) if (lam := self.static("lambda")) else n)

    def simulated(self, n: int) -> "Method":
        from markov import simulator

        if self.lam is None and 1 < self.strength(n) < 1.0001:
            raise MarkovError("the factor is too close to 1 to simulate; use 1 itself, or at least 1.0001")
        lam, rate, bias = (for_simulator(self, name, n) for name in ("lambda", "rate", "bias"))
        factor = float(self.strength(n))
        return simulator.OLLGA(lam, factor, self.keep_mutant, self.modified, self.halves, rate, bias)


def _flag(value: object) -> bool:
    if (word := str(value).lower()) not in ("true", "false", "1", "0", "yes", "no"):
        raise MarkovError(f"keep-mutant must be true or false, not {word[:20]!r}")
    return word in ("true", "1", "yes")
