"""From the tokens of a formula to its tree, by recursive descent. Each rule of the grammar is a method:

    terms     factors, joined by + or -
    factors   signed powers, joined by * or /, or side by side
    signed    a power, perhaps behind signs
    power     an atom, perhaps with ! and with an exponent
    atom      a number, a name, the call of a function, or terms in brackets

Two factors side by side are a product: `10n`, `e n ln n`. That lets much text pass that means something
else, such as `p(k)` or `n^{(k)}`. So where readers would disagree, the text is refused with the spellings
that are clear.
"""

import re

from markov.expressions.calls import Calls
from markov.expressions.cursor import CLOSING, Cursor
from markov.expressions.leaves import Leaves
from markov.expressions.tokens import is_latex
from markov.expressions.tree import Node, number_node

# Trees are built and read by recursion. These limits keep that within Python's own.
MAX_DEPTH = 60
MAX_TOKENS = 400

_ROUNDING_BRACKETS = {"⌈": "ceil", "⌊": "floor"}


class Parser:
    """Reads one formula, in which the `variables` may stand."""

    def __init__(self, text: str, variables: tuple[str, ...]) -> None:
        self._cursor = Cursor(text, variables)
        self._leaves = Leaves(self._cursor)
        self._depth = 0

    def whole(self) -> Node:
        """The tree of the whole text."""
        cursor = self._cursor
        tree = self.terms()
        left_over = cursor.peek()
        if left_over in CLOSING.values():
            raise cursor.error("this bracket was never opened; remove it")
        if left_over:
            raise cursor.error(f"unexpected {left_over!r}; use + - * / ^ and a point for decimals")
        self._leaves.require_all_known()
        return tree

    # Sums and products

    def terms(self) -> Node:
        tree = self.factors()
        while self._cursor.peek() in ("+", "-"):
            sign = self._cursor.take()
            tree = Node(sign.text, (tree, self.factors()), sign.column)
        return tree

    def factors(self, product_index: str | None = None) -> Node:
        r"""With a `product_index`, they are the term of a `\prod` over that index."""
        cursor = self._cursor
        tree = self.signed()
        previous = tree
        sign = "*"
        while cursor.peek() in ("*", "/") or cursor.factor_follows():
            column = cursor.next().column
            is_latex_fraction = cursor.peek() == "frac"
            sign = self._sign_of_next_factor(previous_sign=sign)
            factor = self.signed()
            if is_latex_fraction and _look_like_a_mixed_number(previous, factor):
                raise cursor.error("this may be a mixed number; write + or * before the fraction", column)
            if product_index and sign == "*" and product_index in tree.names() - factor.names():
                raise cursor.error(
                    f"it is unclear whether {factor} is part of the product; put it first, or use brackets",
                    column,
                )
            tree = Node(sign, (tree, factor), column)
            previous = factor
        return tree

    def _sign_of_next_factor(self, previous_sign: str) -> str:
        """Takes the * or /. Factors side by side have a * that is not written."""
        cursor = self._cursor
        if not cursor.factor_follows():
            return cursor.take().text
        if previous_sign == "/":
            raise cursor.error("ambiguous after a division; write brackets, as in 1/(2n) or (1/2)n")
        return "*"

    def signed(self) -> Node:
        cursor = self._cursor
        self._depth += 1
        if self._depth > MAX_DEPTH or cursor.taken > MAX_TOKENS:
            raise cursor.error("too deeply nested or too many terms; simplify it")
        if cursor.peek() in ("+", "-"):
            sign = cursor.take()
            tree = Node(sign.text, (number_node(0), self.signed()), sign.column)
        else:
            tree = self.power()
        self._depth -= 1
        return tree

    # Powers

    def power(self) -> Node:
        cursor = self._cursor
        is_harmonic_number = cursor.peek().lower() == "h" and cursor.ahead(2)[1:] == ["_"]
        base = self.atom()
        if cursor.peek() == "!":
            base = Node("factorial", (base,), cursor.take().column)
        if cursor.peek() != "^":
            return base
        column = cursor.take().column
        self._require_an_exponent(base, is_harmonic_number, column)
        exponent = self.atom() if cursor.peek() == "{" else self.signed()
        if self._exponent_may_go_on(base, exponent):
            rest = self.atom()
            inside = Node("^", (base, Node("*", (exponent, rest))))
            outside = Node("*", (Node("^", (base, exponent)), rest))
            raise cursor.error(f"it is unclear where the exponent ends; write {inside} or {outside}", column)
        return Node("^", (base, exponent), column)

    def _require_an_exponent(self, base: Node, is_harmonic_number: bool, column: int) -> None:
        """Refuses what follows a ^ if it is likely to mean more than it says: `H_n^{(2)}`, `n^{(k)}` and
        `n^1/2`."""
        cursor = self._cursor
        if is_harmonic_number and cursor.order_follows():
            raise cursor.error(
                "a harmonic number of higher order is a sum; write sum(1/j^2, j, 1, n)", column
            )
        opens_twice = cursor.ahead(2) == ["{", "("]
        if opens_twice and cursor.order_follows() and cursor.ahead(4)[3] == ")" and base.names():
            raise cursor.error("this may be a falling or rising factorial; for a power, drop the ( )", column)
        if cursor.ahead(2) == ["1", "/"]:
            raise cursor.error("it is unclear where the exponent ends; write a root as n^(1/2)", column)

    def _exponent_may_go_on(self, base: Node, exponent: Node) -> bool:
        """Whether the next factor may be meant as a part of the exponent, as the n of `2^2n` is."""
        cursor = self._cursor
        is_closed = cursor.previous().kind == "sign"
        if is_closed or not cursor.factor_follows() or not cursor.adjoins():
            return False
        base_is_constant = not base.names()
        name_follows = cursor.next().kind == "word" and not cursor.function_follows()
        if name_follows:  # in LaTeX, n^2k is a usual way to write a product
            return base_is_constant or not is_latex(cursor.text)
        return base_is_constant and not exponent.names()

    # Atoms

    def atom(self) -> Node:
        cursor = self._cursor
        token = cursor.next()
        if token.text in CLOSING:
            return self._one_in_brackets()
        if token.kind == "sign":
            found = repr(token.text) if token.text else "the end"
            raise cursor.error(f"expected a number or a name, found {found}")
        if token.kind == "number":
            return self._leaves.number()
        if cursor.function_follows():
            return self._call()
        return self._leaves.name()

    def _call(self) -> Node:
        function = self._cursor.take()
        self._depth += 1
        if self._depth > MAX_DEPTH:
            raise self._cursor.error("too deeply nested; simplify it")
        tree = Calls(self._cursor, self._leaves, grammar=self).call(function)
        self._depth -= 1
        return tree

    def _one_in_brackets(self) -> Node:
        opening = self._cursor.next()
        inside = self.bracket()
        if len(inside) > 1:
            raise self._cursor.error("a comma inside brackets; use a point for decimals", opening.column)
        if opening.text in _ROUNDING_BRACKETS:
            return Node(_ROUNDING_BRACKETS[opening.text], (inside[0],), opening.column)
        return inside[0]

    def bracket(self) -> list[Node]:
        """What stands between the bracket that is next and its partner, parted by commas."""
        cursor = self._cursor
        opening = cursor.take()
        inside = [self.terms()]
        while cursor.peek() == ",":
            cursor.take()
            if re.fullmatch(r"0\d\d", cursor.peek()) and cursor.adjoins():
                raise cursor.error("a comma parts arguments; write 10000 or 10_000")
            inside.append(self.terms())
        closing = CLOSING[opening.text]
        if cursor.peek() != closing:
            raise cursor.error(f"this bracket is never closed; add a {closing!r}", opening.column)
        cursor.take()
        return inside


def _look_like_a_mixed_number(whole: Node, fraction: Node) -> bool:
    r"""`2\frac{1}{2}` may be two and a half."""
    if fraction.kind != "/" or not str(whole).lstrip("+-").isdigit():
        return False
    return all(part.kind == "number" for part in fraction.arguments)
