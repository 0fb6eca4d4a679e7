"""Parameters of algorithms.

A `Setting` declares one: its name, default and range. Flags, `name:key=value`, JSON, sweeps, `optimize`
and the TUI all read that. A `Parameter` is a value for it: a constant, a formula in n and the level k, a
function of the level or a policy.
"""

import inspect
import math
import numbers
from collections.abc import Callable, Iterable, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from fractions import Fraction
from pathlib import Path
from typing import TypeAlias

from markov.arithmetic import Real, to_fraction
from markov.errors import MarkovError, warn
from markov.expressions.expression import Expression, chance_of, exact_number, parse
from markov.expressions.values import Level, NumberLike, NumbersByLevel
from markov.model.laws import FlipLaw
from markov.model.policy import Policy
from markov.model.portable import Portable
from markov.model.steady import NotSteady

# What users may give for a parameter: a number, a formula, a function of the level, or a table by level.
ParameterLike: TypeAlias = (
    "NumberLike | Expression | Callable[..., NumberLike] | NumbersByLevel | Policy | Parameter"
)

# What they may give for any setting. That may also be a law, one of its words, the path of a policy, or None
# for "not in use".
ValueLike: TypeAlias = "ParameterLike | FlipLaw | Path | None"

# The same, once it has been read.
Value: TypeAlias = "Parameter | FlipLaw | Fraction | int | str | None"

_SMALLEST_IN_BITS = 4000  # a value below 2^-this, about 1e-1200, is refused


@dataclass(frozen=True)
class Setting:
    """Declares a parameter. The default and the ends of the range may be formulas in n.

    `positive` leaves 0 out of the range. `words` are the values that are no numbers, and without
    `numeric` there are no others. A default of None means that the parameter is not in use.

    >>> strength = markov.Setting("strength", 2, low=1, high="n", whole=True, help="Bits to flip.")
    >>> mine = markov.Heuristic("mine", flips="strength", settings=[strength])
    >>> str(mine.with_settings({"strength": 3}))
    'mine:strength=3'
    """

    name: str
    default: ValueLike
    low: float | str = -math.inf
    high: float | str = math.inf
    whole: bool = False
    help: str = ""
    _: KW_ONLY
    positive: bool = False
    per_bit: bool = False  # its natural unit is 1/n
    rounded: bool = False  # it is also used rounded, so that the runtime jumps at each half
    by_level: bool = True  # it may depend on the level
    words: tuple[str, ...] = ()
    numeric: bool = True
    _refusal_of_zero: str = field(default="", repr=False, compare=False)  # it says why 0 is left out

    @property
    def identifier(self) -> str:
        """Its name in a formula, or as the argument of a function."""
        return self.name.replace("-", "_")

    def ends(self, n: int) -> tuple[float, float]:
        """The lower and the upper end of the range at this size."""
        low = _end_at(self.low, n)
        if self.positive:
            low = max(low, 0)
        return low, _end_at(self.high, n)

    def range_text(self, n: int | None) -> str:
        """Such as "a value in [0, 1]". Without an n, an end may be a formula."""
        ends: tuple[float | str, float | str]
        if n:
            ends = self.ends(n)
        elif self.positive:
            ends = 0, self.high
        else:
            ends = self.low, self.high
        low, high = (end if isinstance(end, str) else f"{end:.10g}" for end in ends)
        kind = "a whole number" if self.whole else "a value"
        opening = "(" if self.positive else "["
        closing = ")" if high == "inf" else "]"
        return f"{kind} in {opening}{low}, {high}{closing}"


def _end_at(end: float | str, n: int) -> float:
    return float(parse(end)(n=n)) if isinstance(end, str) else end


def _is_chance(setting: Setting) -> bool:
    return setting.high == 1 and (setting.low == 0 or setting.positive)


def _allows(setting: Setting, value: Fraction, n: int) -> bool:
    if setting.whole and value.denominator != 1:
        return False
    if setting.positive and value == 0:
        return False
    low, high = setting.ends(n)
    return low <= value <= high or _is_an_end(setting, value, n)


def _is_an_end(setting: Setting, value: Fraction, n: int) -> bool:
    """The doubles of `Setting.ends` may just miss: the double 0.01 is above 1/100."""
    as_declared = [end for end in (setting.low, setting.high) if end not in (-math.inf, math.inf)]
    as_doubles = [end for end in setting.ends(n) if math.isfinite(end)]
    return any(to_fraction(exact_number(end, n)) == value for end in (*as_declared, *as_doubles))


@dataclass(frozen=True)
class Parameter:
    """The value of a numeric setting, as a function of n and the level."""

    name: str
    source: Expression | Policy | Portable[NumberLike]
    setting: Setting = field(compare=False)

    @classmethod
    def of(cls, setting: Setting, value: ValueLike) -> "Parameter":
        parameter = cls(setting.name, _source_of(setting, value), setting)
        if not setting.by_level and parameter.varies:
            raise MarkovError(f"{setting.name} cannot depend on the level", "give a number or a formula in n")
        return parameter

    @property
    def varies(self) -> bool:
        """Whether it depends on the level."""
        return not isinstance(self.source, Expression) or self.source.uses("k")

    @property
    def constant(self) -> Fraction | None:
        """The value, if it is one fraction for every n and level."""
        if not isinstance(self.source, Expression) or self.varies or self.source.uses("n"):
            return None
        value = self.source()
        return value if isinstance(value, Fraction) else None

    def __str__(self) -> str:
        return "by level (a function)" if isinstance(self.source, Portable) else str(self.source)

    def __repr__(self) -> str:
        return repr(str(self))

    def at(self, n: int, level: Level = 0) -> Real:
        """The value, checked against the parameter's range."""
        given = self._given(n, level)
        value = chance_of(given, n) if _is_chance(self.setting) else exact_number(given, n)
        self._require_allowed(to_fraction(value), n, level)
        return value

    def _given(self, n: int, level: Level) -> "NumberLike | Real":
        if isinstance(self.source, Expression):
            return self.source(n=n, k=level)
        if isinstance(self.source, Policy):
            return self.source(level)
        try:
            return self.source.answer(level)
        except NotSteady as error:
            raise MarkovError(
                f"the function for {self.name} {error.cause} at level {level}",
                "return one value, or write a Heuristic with a dict of values and their chances",
            ) from None
        except MarkovError:
            raise
        except Exception as error:
            raise MarkovError(
                f"the function for {self.name} raised {error!r} at level {level}", "correct it"
            ) from error

    def _require_allowed(self, value: Fraction, n: int, level: Level) -> None:
        setting = self.setting
        if setting._refusal_of_zero and value == 0:
            where = f"{self.name} {self} is 0 at n={n}, level {level}: " if self.varies else ""
            raise MarkovError(where + setting._refusal_of_zero)
        if not _allows(setting, value, n):
            shown = f"{float(value):.6g}" if abs(value) < 1e300 else "huge"
            where = f"n={n}, level {level}" if self.varies else f"n={n}"
            raise MarkovError(f"{self.name} {self} is {shown} at {where}", f"give {setting.range_text(n)}")
        if value.denominator.bit_length() - value.numerator.bit_length() > _SMALLEST_IN_BITS:
            raise MarkovError(f"{self.name} {self} is below the limit of 1e-1200; use a larger one")


def _source_of(setting: Setting, value: ValueLike) -> Expression | Policy | Portable[NumberLike]:
    name = setting.name
    if isinstance(value, Parameter):
        value = value.source
    if isinstance(value, float) and math.isfinite(value) and _is_chance(setting):
        value = float(chance_of(value))

    if isinstance(value, Policy):
        if value.parameter != name:
            raise MarkovError(f"the policy sets {value.parameter}, but this algorithm takes {name}")
        return value
    if isinstance(value, str | int | float | numbers.Number | Expression):
        return parse(value, ("n", "k"))
    if isinstance(value, Portable):
        return value
    if callable(value):
        _warn_if_it_expects_n(name, value)
        return Portable(value)
    if isinstance(value, Iterable):
        return Policy(name, value)
    raise MarkovError(f"{name} must be a number, a formula, a function or a table, not {value!r}")


def _warn_if_it_expects_n(name: str, function: Callable[..., NumberLike]) -> None:
    try:
        arguments = list(inspect.signature(function).parameters)
    except (TypeError, ValueError):  # some built-in functions have no signature
        return
    if arguments and arguments[0].lower() == "n":
        warn(
            f"the function for {name} gets the fitness level, although its argument is called n; "
            'for a formula in the length, give text such as "1/n"'
        )


# Formulas that name settings


def settings_in(value: object, settings: Sequence[Setting]) -> list[str]:
    """The settings that a value names, if it is a formula. Read without them, `gamma/n` would hold Euler's
    constant."""
    if not isinstance(value, str) or any(value in setting.words for setting in settings):
        return []
    names = [setting.identifier for setting in settings]
    try:
        formula = parse(value, ("n", "k", *names))
    except MarkovError:  # it is no formula, or its own reader will say what is wrong
        return []
    return [name for name in names if formula.uses(name)]


def require_no_setting(value: object, settings: Sequence[Setting], what: str) -> None:
    """For a value that is worked out without the settings, if it is a formula."""
    named = settings_in(value, settings)
    if named:
        raise MarkovError(f"{what} cannot use the setting {named[0]}", "write its value out")


# The settings that many algorithms have

MOST_OFFSPRING = 10**9

RATE = Setting(
    "rate", "1/n", low=0, high=1, per_bit=True, help="Mutation rate, in n and the level k: 1/n, 1/(10n)."
)
FLIPS = Setting(
    "flips", 1, low=0, high="n", whole=True, help="Bits to flip: 3, or 1:0.9,3:0.1, or power:1.5."
)
OFFSPRING = Setting(
    "offspring", 1, low=1, high=MOST_OFFSPRING, whole=True, help="Offspring in a generation: 10, ceil(ln(n))."
)


def refusal_of_rate_zero(algorithm: str) -> str:
    return f"{algorithm} at rate 0 would redraw for ever; use a positive rate, or rls"


def for_redrawing(rate: Setting, algorithm: str) -> Setting:
    """The setting of a rate, for an algorithm that mutates again until a bit flips. It leaves 0 out."""
    return replace(rate, positive=True, _refusal_of_zero=refusal_of_rate_zero(algorithm))
