"""The leaves of a formula's tree: numbers, variables and constants."""

import re
from fractions import Fraction

from markov.errors import unknown, warn
from markov.expressions.cursor import CLOSING, Cursor
from markov.expressions.operations import CONSTANTS, FUNCTIONS
from markov.expressions.tokens import Token
from markov.expressions.tree import Node, number_node

_LANDAU_SYMBOLS = ("O", "o", "Theta", "Omega", "omega")
_MOST_EXPONENT_DIGITS = 4


class Leaves:
    """Reads the numbers and the names of one formula.

    An unknown name is refused only at the end. In `sum(1/j, j, 1, n)`, the j is used before it is introduced.
    """

    def __init__(self, cursor: Cursor) -> None:
        self._cursor = cursor
        self._unknown: list[Node] = []
        self._spellings: dict[str, str] = {}  # how each letter was first written, as N or as n

    def number(self) -> Node:
        token = self._cursor.take()
        digits, _, exponent = token.text.lower().replace("_", "").partition("e")
        if len(exponent.lstrip("+-0")) > _MOST_EXPONENT_DIGITS:
            raise self._cursor.error(
                "the exponent is past the limit of 9999; use a smaller one", token.column
            )
        number = number_node(Fraction(digits) * Fraction(10) ** int(exponent or 0), token.column)
        if self._may_hold_eulers_number(digits, exponent):
            warn(
                f"{token.text} is read as the number {number}; "
                f"for Euler's number, write {digits}*e {exponent[0]} {exponent[1]}"
            )
        return number

    def _may_hold_eulers_number(self, digits: str, exponent: str) -> bool:
        """In a formula with letters, `2e-1` may mean 2*e - 1. Nobody writes `1e-3` for e - 3."""
        if digits == "1" or not re.fullmatch(r"[-+][1-9]", exponent):
            return False
        return any(token.kind == "word" for token in self._cursor.tokens)

    def name(self) -> Node:
        cursor = self._cursor
        token = cursor.take()
        name = token.text.lower()
        is_constant = name in CONSTANTS and name not in cursor.variables
        node = Node("constant" if is_constant else "name", (name,), token.column)
        if name in cursor.names:
            self._require_one_spelling(token)
            self._require_no_call(token)
        else:
            self._require_no_unknown_function(token)
            self._unknown.append(node)
        return node

    def introduce(self, index: Node, since_column: int) -> None:
        """Lets the index of a sum pass as known, from the column where that sum begins up to itself."""
        self._unknown = [
            node
            for node in self._unknown
            if not (node.arguments == index.arguments and since_column <= node.column <= index.column)
        ]

    def require_all_known(self) -> None:
        if self._unknown:
            first = self._unknown[0]
            raise self._cursor.error(unknown("name", first.arguments[0], self._cursor.names), first.column)

    # Each check below is of a name that has just been taken.

    def _require_no_unknown_function(self, token: Token) -> None:
        cursor = self._cursor
        if token.text in _LANDAU_SYMBOLS and cursor.peek() in CLOSING:
            raise cursor.error(
                f"{token.text}(...) hides a constant, so it has no value; write one out, or let "
                "`markov fit` find it",
                token.column,
            )
        name = token.text.lower()
        if cursor.peek() == "(" and len(name) > 1:
            raise cursor.error(unknown("function", name, FUNCTIONS), token.column)

    def _require_one_spelling(self, token: Token) -> None:
        r"""Case is ignored, unless it seems to tell two things apart, as in `\Pi` or `N/n`."""
        written = token.text
        name = written.lower()
        if token.command and written != name:
            raise self._cursor.error(
                f"{written} is another symbol than {name}; write what it stands for", token.column
            )
        if len(name) == 1 and self._spellings.setdefault(name, written) != written:
            raise self._cursor.error(
                f"{name.upper()} and {name} would be read as the same; use one of them", token.column
            )

    def _require_no_call(self, token: Token) -> None:
        """`n(n - 1)` is a product, but `p(k)` and `E[n + 1]` look like calls of functions."""
        cursor = self._cursor
        opening = cursor.peek()
        if opening not in ("(", "[") or not cursor.adjoins():
            return
        written = token.text
        if written == "gamma" and not token.command and written not in cursor.variables:
            raise cursor.error(
                "gamma is Euler's constant; write gamma*(...) for a product, or Gamma(...) for the function",
                token.column,
            )
        holds_one_token = cursor.ahead(3)[2:] == [CLOSING[opening]]
        # E and P are the expectation and the probability, and N[...] is a function of Mathematica.
        is_known_as_function = written in ("E", "P") or written + opening == "N["
        if holds_one_token or is_known_as_function:
            raise cursor.error(
                f"{written} is no function; for a product, write {written.lower()}*{opening}...", token.column
            )
