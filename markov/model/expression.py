"""The one parser for rates and bounds. Text becomes a tree of listed operations and is never executed."""

import numbers
import re
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from markov.arithmetic import Real
from markov.errors import MarkovError, unknown
from markov.model.operations import CONSTANTS, FUNCTIONS, Undefined, evaluate

MAX_LENGTH = 1000
MAX_DEPTH = 60
_TOKEN = re.compile(r"\s*(?:(\d[\d_]*\.?\d*|\.\d+)([eE][-+]?\d+)?|([^\W\d]\w*)|(\*\*|\S))")
_SIGNS = {"**": "^", "×": "*", "·": "*", "−": "-"}


@dataclass(frozen=True)
class Node:
    """`kind` is "number", "name", an operator or a function; `column` counts from 1."""

    kind: str
    arguments: tuple[Any, ...]
    column: int = 1

    def names(self) -> frozenset[str]:
        if self.kind in ("number", "name"):
            return frozenset(self.arguments if self.kind == "name" else ())
        found = frozenset[str]().union(*(argument.names() for argument in self.arguments))
        return found - self.arguments[1].names() if self.kind == "sum" else found


@dataclass(frozen=True)
class Expression:
    text: str
    tree: Node = field(repr=False, compare=False)

    def __str__(self) -> str:
        return self.text

    def uses(self, name: str) -> bool:
        return name in self.tree.names()

    def __call__(self, **values: Real) -> Real:
        """The value: a `Fraction` where the arithmetic stays rational, else a ball."""
        try:
            return evaluate(self.tree, values)
        except Undefined as error:
            at = ", ".join(f"{name}={value}"[:30] for name, value in values.items() if self.uses(name))
            raise MarkovError(
                f"{_quote(self.text)} at column {error.column}: {error}{' at ' + at if at else ''}; "
                "change the expression or the range"
            ) from None


def _quote(text: str) -> str:
    return repr(text if len(text) <= 70 else text[:67] + "...")


def parse(value: Any, variables: tuple[str, ...] = ("n",)) -> Expression:
    """An expression from text or a number. A float means its shortest decimal: 0.1 is 1/10."""
    if isinstance(value, Expression):
        return value
    if isinstance(value, numbers.Rational) and not isinstance(value, bool):
        exact = Fraction(int(value.numerator), int(value.denominator))
        return Expression(str(exact), Node("number", (exact,)))
    text = str(value).strip()
    if len(text) > MAX_LENGTH:
        raise MarkovError(f"the expression has {len(text)} characters, past the limit of 1,000; shorten it")
    return Expression(text, _Parser(text, variables).whole())


def split_commas(text: str) -> list[str]:
    """The expressions in a list with commas: `min(1, 2/n), 1/n` has two."""
    return re.split(r",(?![^()]*\))", text)


def whole_number(value: Any, name: str, lowest: int = 0) -> int:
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


def sizes(value: Any, name: str = "n") -> list[int]:
    """Whole numbers from one, from many, or from text: `100,200`, `2..500`, `500..4000..500`."""
    if not isinstance(value, str):
        many = value if hasattr(value, "__iter__") else [value]
        if isinstance(many, range) and many[10**6 :]:
            raise MarkovError(f"{name} lists more than a million values; give a shorter range")
        checked = isinstance(many, range) and min(many[:1] or [1]) >= 1 <= min(many[-1:] or [1])
        found = list(many) if checked else [whole_number(item, name, 1) for item in many]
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


def rational(value: Any, name: str) -> Fraction:
    number = parse(value, ())()
    if not isinstance(number, Fraction):
        raise MarkovError(f"{name} must be a decimal or a fraction, not {str(value)[:40]!r}")
    return number


class _Parser:
    """Recursive descent. Writing two factors side by side multiplies them: `10n`, `n ln(n)`."""

    def __init__(self, text: str, variables: tuple[str, ...]) -> None:
        self.text, self.variables = text, variables
        self.tokens = [*_TOKEN.finditer(text)]
        self.at = self.depth = 0
        self.unresolved: list[Node] = []

    def peek(self) -> str:
        word = self.tokens[self.at].group().strip() if self.at < len(self.tokens) else ""
        return _SIGNS.get(word, word)

    def column(self) -> int:
        if self.at == len(self.tokens):
            return len(self.text) + 1
        return self.tokens[self.at].end() - len(self.tokens[self.at].group().strip()) + 1

    def error(self, message: object, column: int | None = None) -> MarkovError:
        return MarkovError(f"{_quote(self.text)} at column {column or self.column()}: {message}")

    def take(self) -> tuple[str, int]:
        taken = self.peek(), self.column()
        self.at += 1
        return taken

    def whole(self) -> Node:
        tree = self.terms()
        if self.peek() == ")":
            raise self.error("this bracket was never opened; remove it")
        if self.peek():
            raise self.error(f"unexpected {self.peek()!r}; use + - * / ^ and a point for decimals")
        for node in self.unresolved:
            raise self.error(unknown("name", node.arguments[0], [*self.variables, *CONSTANTS]), node.column)
        return tree

    def terms(self) -> Node:
        tree = self.factors()
        while self.peek() in ("+", "-"):
            sign, column = self.take()
            tree = Node(sign, (tree, self.factors()), column)
        return tree

    def factors(self) -> Node:
        tree, divided = self.signed(), False
        while True:
            if self.peek() in ("*", "/"):
                sign, column = self.take()
            elif self.peek() == "(" or self.peek().isidentifier():
                if divided:
                    raise self.error("ambiguous after a division; write brackets, as in 1/(2n) or (1/2)n")
                sign, column = "*", self.column()
            else:
                return tree
            tree, divided = Node(sign, (tree, self.signed()), column), sign == "/"

    def signed(self) -> Node:
        self.depth += 1
        if self.depth > MAX_DEPTH or self.at > 6 * MAX_DEPTH:
            raise self.error("too deeply nested or too many terms; simplify it")
        if self.peek() in ("+", "-"):
            sign, column = self.take()
            tree = Node(sign, (Node("number", (Fraction(0),)), self.signed()), column)
        else:
            tree = self.atom()
            if self.peek() == "^":
                column = self.take()[1]
                tree = Node("^", (tree, self.signed()), column)
        self.depth -= 1
        return tree

    def bracket(self) -> list[Node]:
        opened = self.take()[1]
        inside = [self.terms()]
        while self.peek() == ",":
            self.take()
            inside.append(self.terms())
        if self.peek() != ")":
            raise self.error("this bracket is never closed; add a ')'", opened)
        self.take()
        return inside

    def atom(self) -> Node:
        word, column = self.peek(), self.column()
        if word == "(":
            inside = self.bracket()
            if len(inside) > 1:
                raise self.error("a comma inside brackets; use a point for decimals", column)
            return inside[0]
        if not word or not (word.isidentifier() or self.tokens[self.at][1]):
            raise self.error(f"expected a number or a name, found {repr(word) if word else 'the end'}")
        token = self.tokens[self.at]
        self.take()
        if token[1]:
            if abs(int((token[2] or "e0")[1:])) > 9999:
                raise self.error("the exponent is past the limit of 9999; use a smaller one", column)
            return Node("number", (Fraction(word.replace("_", "")),), column)
        name = word.lower()
        if name in FUNCTIONS or (self.peek() == "(" and name not in (*self.variables, *CONSTANTS)):
            return self.call(name, column)
        node = Node("name", (name,), column)
        if name not in (*self.variables, *CONSTANTS):
            self.unresolved.append(node)
        return node

    def call(self, name: str, column: int) -> Node:
        if name not in FUNCTIONS:
            raise self.error(unknown("function", name, FUNCTIONS), column)
        earlier = len(self.unresolved)
        arguments = self.bracket() if self.peek() == "(" else []
        if len(arguments) != FUNCTIONS[name]:
            raise self.error(f"{name} takes {FUNCTIONS[name]} argument(s) in brackets", column)
        if name == "sum":
            if arguments[1] not in self.unresolved:
                raise self.error("write sum(term, j, first, last), with a new name for j", column)
            bound = arguments[1].arguments
            self.unresolved[earlier:] = [
                node
                for node in self.unresolved[earlier:]
                if node.arguments != bound or node.column > arguments[1].column
            ]
        return Node("ln" if name == "log" else name, tuple(arguments), column)
