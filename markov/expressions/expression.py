"""Rates, bounds and numbers from text, which becomes a tree of listed operations and is never executed."""

import math
import numbers
import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from fractions import Fraction

import numpy as np

from markov.arithmetic import Real, to_fraction
from markov.errors import MarkovError
from markov.expressions.operations import Undefined, evaluate
from markov.expressions.parser import Parser
from markov.expressions.tokens import quoted
from markov.expressions.tree import Node
from markov.expressions.values import Level as Level
from markov.expressions.values import NumberLike, Sizes

MAX_LENGTH = 1000
ROUNDING = Fraction(1, 10**14)  # how far a short calculation in doubles may miss, relative to 1


@dataclass(frozen=True)
class Expression:
    text: str
    tree: Node = field(repr=False, compare=False)

    def __str__(self) -> str:
        return self.text

    @property
    def as_read(self) -> str:
        """With every operator and bracket written out."""
        return str(self.tree)

    def uses(self, name: str) -> bool:
        return name in self.tree.names()

    def __call__(self, /, **values: "Real | int") -> Real:
        """The value: a `Fraction` where the arithmetic stays rational, else a ball."""
        try:
            return evaluate(self.tree, values)
        except Undefined as error:
            at = ", ".join(f"{name}={value}"[:30] for name, value in values.items() if self.uses(name))
            raise MarkovError(
                f"{quoted(self.text)} at column {error.column}: {error}{' at ' + at if at else ''}; "
                "change the expression or the range"
            ) from None


def parse(value: "NumberLike | Expression | object", variables: tuple[str, ...] = ("n",)) -> Expression:
    """An expression from text or a number. A float means its shortest decimal: 0.1 is 1/10."""
    if isinstance(value, Expression):
        return value
    if isinstance(value, numbers.Rational) and not isinstance(value, bool):
        exact = Fraction(int(value.numerator), int(value.denominator))
        return Expression(str(exact), Node("number", (exact,)))
    if isinstance(value, np.ndarray) and value.size > 1:  # its text, such as [2 -1], could pass for a formula
        raise MarkovError("an array is no number", "give one number")
    text = str(value).strip()
    if isinstance(value, float) and math.isfinite(value):
        return Expression(text, Node("number", (Fraction(text),)))
    if len(text) > MAX_LENGTH:
        raise MarkovError(f"the expression has {len(text)} characters, past the limit of 1,000; shorten it")
    return Expression(text, Parser(text, variables).whole())


def exact_number(value: "NumberLike | Real", n: int | None = None) -> Real:
    """What a user's function returned, as a real. A float means its shortest decimal."""
    if isinstance(value, Fraction) or hasattr(value, "mid"):
        return value
    if isinstance(value, int | np.integer | np.bool_):
        return Fraction(int(value))
    if isinstance(value, float) and math.isfinite(value):
        return Fraction(float.__repr__(value))
    return parse(value)(n=n) if n else parse(value, ())()


def chance_of(value: "NumberLike | Real", n: int | None = None) -> Real:
    """As `exact_number`, but a value that only rounding has put outside [0, 1] is moved to the nearest end.
    In doubles, 1 - 0.8 - 0.2 is -6e-17."""
    number = exact_number(value, n)
    if isinstance(value, float) or not isinstance(number, Fraction):
        middle = to_fraction(number)
        if -ROUNDING <= middle < 0:
            return Fraction(0)
        if 1 < middle <= 1 + ROUNDING:
            return Fraction(1)
    return number


def split_commas(text: str) -> list[str]:
    """The expressions in a list with commas: `min(1, 2/n), 1/n` has two."""
    return re.split(r",(?![^(){}]*[)}])", text)


def whole_number(value: "NumberLike | Real | Expression", name: str, lowest: int = 0) -> int:
    """An integer from a number or from text such as `1e6` or `10_000`."""
    try:
        number = value if type(value) is int else parse(value, ())()
    except MarkovError:
        number = None
    if not isinstance(number, Fraction | int) or number.denominator != 1 or number < lowest:
        raise MarkovError(f"{name} must be a whole number of at least {lowest}, not {str(value)[:40]!r}")
    if number > 10**300:
        raise MarkovError(f"{name} is past the limit of 1e300; use a smaller one")
    return int(number)


def sizes(value: "Sizes | object", name: str = "n") -> list[int]:
    """Whole numbers from one, from many, or from text: `100,200`, `2..500`, `500..4000..500`."""
    if not isinstance(value, str):
        many: Iterable[object] = value if isinstance(value, Iterable) else [value]
        if isinstance(many, range) and many[10**6 :]:
            raise MarkovError(f"{name} lists more than a million values; give a shorter range")
        checked = isinstance(many, range) and min(many[:1] or [1]) >= 1 <= min(many[-1:] or [1])
        found = (
            list(many)
            if checked and isinstance(many, range)
            else [whole_number(item, name, 1) for item in many]
        )
    else:
        found = []
        for item in value.split(","):
            first, *rest = (whole_number(part, name, 1) for part in item.split(".."))
            if len(rest) > 2 or (rest and rest[0] < first):
                raise MarkovError(
                    f"cannot read the range {item[:40]!r}; write first..last or first..last..step"
                )
            found += sizes(range(first, rest[0] + 1, *rest[1:]), name) if rest else [first]
    if not found:
        raise MarkovError(f"{name} lists no value; give at least one")
    return sorted(set(found))


def rational(value: "NumberLike | Real", name: str) -> Fraction:
    number = exact_number(value)
    if not isinstance(number, Fraction):
        raise MarkovError(f"{name} must be a decimal or a fraction, not {str(value)[:40]!r}")
    return number
