"""Formulas and numbers from what users give. Text becomes a tree of listed operations, and is never
executed."""

import math
import numbers
import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from fractions import Fraction

import numpy as np

from markov.arithmetic import Real, to_fraction
from markov.errors import MarkovError
from markov.expressions.operations import Undefined, evaluate, is_ball
from markov.expressions.parser import Parser
from markov.expressions.tokens import quoted
from markov.expressions.tree import Node, number_node, shortest_decimal
from markov.expressions.values import NumberLike, Sizes

MAX_LENGTH = 1000  # of a formula, in characters
ROUNDING = Fraction(1, 10**14)  # how far a short calculation in doubles may miss, relative to 1
_LARGEST_WHOLE_NUMBER = 10**300  # it still fits a double
_MOST_SIZES = 10**6  # in one range


@dataclass(frozen=True)
class Expression:
    """A formula. Two are equal if they have the same text."""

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
            cause = f"{quoted(self.text)} at column {error.column}: {error}"
            used = [f"{name}={value}"[:30] for name, value in values.items() if self.uses(name)]
            if used:
                cause += " at " + ", ".join(used)
            raise MarkovError(f"{cause}; change the expression or the range") from None


def parse(value: "NumberLike | Real | Expression", variables: tuple[str, ...] = ("n",)) -> Expression:
    """An expression from text or a number. A float means its shortest decimal: 0.1 is 1/10."""
    if isinstance(value, Expression):
        return value
    if isinstance(value, numbers.Rational) and not isinstance(value, bool):
        exact = Fraction(int(value.numerator), int(value.denominator))
        return Expression(str(exact), number_node(exact))
    if isinstance(value, np.ndarray) and value.size > 1:  # its text, such as [2 -1], could pass for a formula
        raise MarkovError("an array is no number", "give one number")
    text = str(value).strip()
    if isinstance(value, float) and math.isfinite(value):
        return Expression(text, number_node(Fraction(text)))
    if len(text) > MAX_LENGTH:
        raise MarkovError(f"the expression has {len(text)} characters, past the limit of 1,000; shorten it")
    return Expression(text, Parser(text, variables).whole())


def split_commas(text: str) -> list[str]:
    """The expressions in a list with commas: `min(1, 2/n), 1/n` has two."""
    return re.split(r",(?![^(){}]*[)}])", text)


# Single numbers


def exact_number(value: "NumberLike | Real", n: int | None = None) -> Real:
    """What a user gave, or a user's function returned, as a real. A float means its shortest decimal.
    With `n`, text may be a formula in n."""
    if isinstance(value, Fraction):
        return value
    if isinstance(value, int | np.integer | np.bool_):
        return Fraction(int(value))
    if isinstance(value, float) and math.isfinite(value):
        return Fraction(float.__repr__(value))  # numpy's doubles have a `repr` of their own
    if is_ball(value):
        return value
    if n:
        return parse(value)(n=n)
    return parse(value, variables=())()


def chance_of(value: "NumberLike | Real", n: int | None = None) -> Real:
    """As `exact_number`, but a value that only rounding has put outside [0, 1] is moved to the nearest end.
    In doubles, 1 - 0.8 - 0.2 is -6e-17."""
    number = exact_number(value, n)
    is_rounded = isinstance(value, float) or not isinstance(number, Fraction)
    if is_rounded:
        middle = to_fraction(number)
        if -ROUNDING <= middle < 0:
            return Fraction(0)
        if 1 < middle <= 1 + ROUNDING:
            return Fraction(1)
    return number


def rational(value: "NumberLike | Real", name: str) -> Fraction:
    """As `exact_number`, for a value that must be rational. A refusal calls it by its `name`."""
    number = exact_number(value)
    if not isinstance(number, Fraction):
        raise MarkovError(f"{name} must be a decimal or a fraction, not {str(value)[:40]!r}")
    return number


def whole_number(value: "NumberLike | Real | Expression", name: str, lowest: int = 0) -> int:
    """An integer from a number, or from text such as `1e6` or `10_000`. A refusal calls it by its `name`."""
    number = _as_integer(value)
    if number is None or number < lowest:
        raise MarkovError(f"{name} must be a whole number of at least {lowest}, not {str(value)[:40]!r}")
    if number > _LARGEST_WHOLE_NUMBER:
        raise MarkovError(f"{name} is past the limit of 1e300; use a smaller one")
    return number


def _as_integer(value: "NumberLike | Real | Expression") -> int | None:
    if type(value) is int:  # and so no `bool`
        return value
    try:
        number = parse(value, variables=())()
    except MarkovError:
        return None
    if isinstance(number, Fraction) and number.denominator == 1:
        return number.numerator
    return None


def number_text(value: Fraction) -> str:
    """The shortest decimal if it is exact, else the fraction."""
    if value.denominator == 1:
        return str(value.numerator)
    return shortest_decimal(value) or str(value)


# Lists of sizes


def sizes(value: Sizes, name: str = "n") -> list[int]:
    """Whole numbers from one, from many, or from text: `100,200`, `2..500`, `500..4000..500`.
    They come back ascending, and each once."""
    if isinstance(value, str):
        found = [size for item in value.split(",") for size in _sizes_in_text(item, name)]
    elif isinstance(value, range):
        found = _sizes_in_range(value, name)
    elif isinstance(value, Iterable):
        found = [whole_number(item, name, 1) for item in value]
    else:
        found = [whole_number(value, name, 1)]
    if not found:
        raise MarkovError(f"{name} lists no value; give at least one")
    return sorted(set(found))


def _sizes_in_text(item: str, name: str) -> list[int]:
    """`item` is one size, `first..last` or `first..last..step`."""
    first, *rest = (whole_number(part, name, 1) for part in item.split(".."))
    if not rest:
        return [first]
    last, *step = rest
    if len(step) > 1 or last < first:
        raise MarkovError(f"cannot read the range {item[:40]!r}; write first..last or first..last..step")
    return _sizes_in_range(range(first, last + 1, *step), name)


def _sizes_in_range(given: range, name: str) -> list[int]:
    if given[_MOST_SIZES:]:  # `len` would overflow for a huge range
        raise MarkovError(f"{name} lists more than a million values; give a shorter range")
    if given and min(given[0], given[-1]) >= 1:
        return list(given)  # what lies between two sound ends needs no check
    return [whole_number(size, name, 1) for size in given]
