"""The tree of an expression, and its plain spelling."""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

_BINDS = {"+": 1, "-": 1, "*": 2, "/": 2, "^": 4}


@dataclass(frozen=True)
class Node:
    """`kind` is "number", "constant", "name" (of a variable), an operator or a function; `column` counts from
    1. The arguments are a `Fraction`, a name, or else nodes; those of "sum" and "prod" are the term, the
    index and its two ends."""

    kind: str
    arguments: tuple[Any, ...]
    column: int = 1

    def names(self) -> frozenset[str]:
        if self.kind in ("number", "constant", "name"):
            return frozenset(self.arguments if self.kind == "name" else ())
        found: list[frozenset[str]] = [argument.names() for argument in self.arguments]
        if self.kind in ("sum", "prod"):
            found[:2] = [found[0] - found[1]]
        return frozenset[str]().union(*found)

    def nodes(self) -> Iterator["Node"]:
        """This one, and all below it."""
        yield self
        for argument in self.arguments:
            if isinstance(argument, Node):
                yield from argument.nodes()

    def __str__(self) -> str:
        return self._within(0)

    def _within(self, around: float) -> str:
        """In brackets if it binds less tightly than what is around it."""
        kind, arguments = self.kind, self.arguments
        if kind in ("constant", "name"):
            return str(arguments[0])
        if kind == "number":
            text, binds = _number(arguments[0])
        elif kind not in _BINDS:
            return f"{'H' if kind == 'h' else kind}({', '.join(map(str, arguments))})"
        elif kind in "+-" and arguments[0].arguments == (0,):
            text, binds = kind + arguments[1]._within(2.5), 1.5
        else:
            binds, sign = _BINDS[kind], f" {kind} " if kind in "+-" else kind
            left, right = (4.5, 4.5) if kind == "^" else (binds, binds + 0.75)
            text = arguments[0]._within(left) + sign + arguments[1]._within(right)
        return f"({text})" if binds < around else text


def _number(value: Fraction) -> tuple[str, float]:
    """The text, and how tightly it binds."""
    if not value or (1e-300 < abs(value) < 1e300 and Fraction(text := repr(float(value))) == value):
        return text.removesuffix(".0") if value else "0", 5 if value >= 0 else 1.5
    from flint import fmpq

    return str(
        fmpq(value.numerator, value.denominator)
    ), 1.5 if value < 0 else 5 if value.denominator == 1 else 2
