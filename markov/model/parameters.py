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
from typing import TypeAlias

from markov.arithmetic import Real, to_fraction
from markov.errors import MarkovError, warn
from markov.expressions.expression import Expression, Level, chance_of, exact_number, parse
from markov.expressions.values import NumberLike, NumbersByLevel
from markov.model.policy import Policy
from markov.model.portable import Portable
from markov.model.steady import NotSteady

# What users may give for a parameter: a number, a formula, a function of the level, or a table by level.
ParameterLike: TypeAlias = (
    "NumberLike | Expression | Callable[..., NumberLike] | NumbersByLevel | Policy | Parameter"
)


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
    default: object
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
        low, high = (float(parse(end)(n=n)) if isinstance(end, str) else end for end in (self.low, self.high))
        return max(low, 0) if self.positive else low, high

    def range_text(self, n: int | None) -> str:
        low, high = (
            end if isinstance(end, str) else f"{end:.10g}"
            for end in (self.ends(n) if n else (0 if self.positive else self.low, self.high))
        )
        kind, bracket = "a whole number" if self.whole else "a value", "(" if self.positive else "["
        return f"{kind} in {bracket}{low}, {high}{')' if high == 'inf' else ']'}"


@dataclass(frozen=True)
class Parameter:
    name: str
    source: Expression | Policy | Callable[[Level], object]
    setting: Setting = field(compare=False)

    @classmethod
    def of(cls, setting: Setting, value: object) -> "Parameter":
        name, source = setting.name, value.source if isinstance(value, Parameter) else value
        if isinstance(source, float) and math.isfinite(source) and _is_chance(setting):
            source = float(chance_of(source))
        if isinstance(source, Policy):
            if source.parameter != name:
                raise MarkovError(f"the policy sets {source.parameter}, but this algorithm takes {name}")
            found = cls(name, source, setting)
        elif isinstance(source, str | numbers.Number | Expression):
            found = cls(name, parse(source, ("n", "k")), setting)
        elif callable(source):
            found = cls(name, source if isinstance(source, Portable) else _of_level(name, source), setting)
        elif isinstance(source, Iterable):
            found = cls(name, Policy(name, source), setting)
        else:
            raise MarkovError(f"{name} must be a number, a formula, a function or a table, not {value!r}")
        if found.varies and not setting.by_level:
            raise MarkovError(f"{name} cannot depend on the level", "give a number or a formula in n")
        return found

    @property
    def varies(self) -> bool:
        """Whether it depends on the level."""
        return not isinstance(self.source, Expression) or self.source.uses("k")

    @property
    def constant(self) -> Fraction | None:
        """The value, if it is one fraction for every n and level."""
        if not isinstance(self.source, Expression) or self.varies or self.source.uses("n"):
            return None
        return value if isinstance(value := self.source(), Fraction) else None

    def __str__(self) -> str:
        return str(self.source) if isinstance(self.source, Expression | Policy) else "by level (a function)"

    def __repr__(self) -> str:
        return repr(str(self))

    def at(self, n: int, level: Level = 0) -> Real:
        """The value, checked against the parameter's range."""
        setting = self.setting
        low, high = setting.ends(n)
        given = self._given(n, level)
        value = chance_of(given, n) if _is_chance(setting) else exact_number(given, n)
        near = to_fraction(value)
        if near == 0 and setting._refusal_of_zero:
            raise MarkovError(setting._refusal_of_zero)
        inside = low <= near <= high or _is_an_end(near, setting, n)
        if not inside or (setting.whole and near.denominator != 1) or (setting.positive and not near):
            shown = f"{float(near):.6g}" if abs(near) < 1e300 else "huge"
            where = f"n={n}" + (f", level {level}" if self.varies else "")
            raise MarkovError(f"{self.name} {self} is {shown} at {where}", f"give {setting.range_text(n)}")
        if near and near.denominator.bit_length() - near.numerator.bit_length() > 4000:
            raise MarkovError(f"{self.name} {self} is below the limit of 1e-1200; use a larger one")
        return value

    def _given(self, n: int, level: Level) -> object:
        if isinstance(self.source, Expression):
            return self.source(n=n, k=level)
        try:
            return self.source.answer(level) if isinstance(self.source, Portable) else self.source(level)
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


def refusal_of_rate_zero(algorithm: str) -> str:
    return f"{algorithm} at rate 0 would redraw for ever; use a positive rate, or rls"


def for_redrawing(rate: Setting, algorithm: str) -> Setting:
    """The setting of a rate, for an algorithm that mutates again until a bit flips. It leaves 0 out."""
    return replace(rate, positive=True, _refusal_of_zero=refusal_of_rate_zero(algorithm))


def settings_in(value: object, settings: Sequence[Setting]) -> list[str]:
    """The settings that a formula names. Read without them, `gamma/n` would hold Euler's constant."""
    if not isinstance(value, str) or any(value in setting.words for setting in settings):
        return []
    names = [setting.identifier for setting in settings]
    try:
        return list(filter(parse(value, ("n", "k", *names)).uses, names))
    except MarkovError:  # it is no formula, or its own reader will say what is wrong
        return []


def require_no_setting(value: object, settings: Sequence[Setting], what: str) -> None:
    """For a formula that is worked out without the settings."""
    for name in settings_in(value, settings):
        raise MarkovError(f"{what} cannot use the setting {name}", "write its value out")


def _is_an_end(value: Fraction, setting: Setting, n: int) -> bool:
    """The doubles of `Setting.ends` may just miss: the double 0.01 is above 1/100."""
    ends = [end for end in (setting.low, setting.high) if end not in (-math.inf, math.inf)]
    doubles = [end for end in setting.ends(n) if math.isfinite(end)]
    return any(to_fraction(exact_number(end, n)) == value for end in (*ends, *doubles))


def _is_chance(setting: Setting) -> bool:
    return setting.high == 1 and (setting.low == 0 or setting.positive)


def _of_level(name: str, function: Callable[[Level], object]) -> Portable[object]:
    try:
        first = next(iter(inspect.signature(function).parameters), "")
    except (TypeError, ValueError):
        first = ""
    if first.lower() == "n":
        warn(
            f"the function for {name} gets the fitness level, although its argument is called n; "
            'for a formula in the length, give text such as "1/n"'
        )
    return Portable(function)


RATE = Setting("rate", "1/n", 0, 1, help="Mutation rate, in n and the level k: 1/n, 1/(10n).", per_bit=True)
FLIPS = Setting("flips", 1, 0, "n", whole=True, help="Bits to flip: 3, or 1:0.9,3:0.1, or power:1.5.")
OFFSPRING = Setting("offspring", 1, 1, 10**9, whole=True, help="Offspring in a generation: 10, ceil(ln(n)).")
