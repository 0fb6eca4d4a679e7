"""The tree of an expression, and its plain spelling."""

from collections.abc import Iterator
from dataclasses import dataclass
from enum import IntEnum, auto
from fractions import Fraction
from typing import Any, NamedTuple

_LEAVES = ("number", "constant", "name")


@dataclass(frozen=True)
class Node:
    """One step of a formula. What its `arguments` are depends on its `kind`:

    - A "number" has one `Fraction`.
    - A "constant" such as e, or the "name" of a variable, has that name.
    - An operator such as "+", or a function such as "ln", has its operands, which are nodes. A sign is an
      operator whose first operand is 0.
    - A "sum" or a "prod" has four nodes: the term, the index, and the first and last value of the index.

    `column` is its place in the text, counted from 1.
    """

    kind: str
    arguments: tuple[Any, ...]
    column: int = 1

    def names(self) -> frozenset[str]:
        """The variables that it needs a value for. The index of a sum or a product is not one of them."""
        if self.kind == "name":
            return frozenset(self.arguments)
        if self.kind in _LEAVES:
            return frozenset()
        if self.kind in ("sum", "prod"):
            term, index, first, last = self.arguments
            return frozenset((term.names() - index.names()) | first.names() | last.names())
        found: frozenset[str] = frozenset()
        for operand in self.arguments:
            found |= operand.names()
        return found

    def nodes(self) -> Iterator["Node"]:
        """This one, and all below it."""
        yield self
        if self.kind not in _LEAVES:
            for operand in self.arguments:
                yield from operand.nodes()

    def __str__(self) -> str:
        return _spelled(self).text


def number_node(value: int | Fraction, column: int = 1) -> Node:
    return Node("number", (Fraction(value),), column)


def shortest_decimal(value: Fraction) -> str | None:
    """The text that Python prints for the nearest double, if that is exactly the value."""
    if not 1e-300 < abs(value) < 1e300:
        return None
    text = repr(float(value))
    return text if Fraction(text) == value else None


class _Binding(IntEnum):
    """How tightly a piece of a formula holds together, from the loosest to the tightest."""

    SUM = auto()
    SIGN = auto()
    PRODUCT = auto()
    POWER = auto()
    ATOM = auto()


class _Spelling(NamedTuple):
    text: str
    binding: _Binding

    def at_least(self, binding: _Binding) -> str:
        """The text, in brackets if it would otherwise bind less tightly."""
        return f"({self.text})" if self.binding < binding else self.text


def _spelled(node: Node) -> _Spelling:
    if node.kind == "number":
        return _spelled_number(node.arguments[0])
    if node.kind in _LEAVES:
        return _Spelling(str(node.arguments[0]), _Binding.ATOM)
    operands = [_spelled(operand) for operand in node.arguments]
    if node.kind in ("+", "-", "*", "/", "^"):
        return _spelled_operator(node.kind, *operands)
    function = "H" if node.kind == "h" else node.kind
    listed = ", ".join(operand.text for operand in operands)
    return _Spelling(f"{function}({listed})", _Binding.ATOM)


def _spelled_operator(sign: str, left: _Spelling, right: _Spelling) -> _Spelling:
    if sign == "^":
        text = f"{left.at_least(_Binding.ATOM)}^{right.at_least(_Binding.ATOM)}"
        return _Spelling(text, _Binding.POWER)
    if sign in ("*", "/"):
        text = left.at_least(_Binding.PRODUCT) + sign + right.at_least(_Binding.POWER)
        return _Spelling(text, _Binding.PRODUCT)
    if left.text == "0":
        return _Spelling(sign + right.at_least(_Binding.POWER), _Binding.SIGN)
    return _Spelling(f"{left.text} {sign} {right.at_least(_Binding.PRODUCT)}", _Binding.SUM)


def _spelled_number(value: Fraction) -> _Spelling:
    if value == 0:
        return _Spelling("0", _Binding.ATOM)
    decimal = shortest_decimal(value)
    if decimal:
        text = decimal.removesuffix(".0")
    else:
        from flint import fmpq  # Python refuses to print an integer of thousands of digits

        text = str(fmpq(value.numerator, value.denominator))
    if value < 0:
        return _Spelling(text, _Binding.SIGN)
    return _Spelling(text, _Binding.PRODUCT if "/" in text else _Binding.ATOM)
