r"""Calls of functions, in the many ways that people write them: `ln(n)`, `ln^2 n`, `H_n`, `\frac12`."""

from functools import reduce
from typing import Protocol

from markov.errors import warn
from markov.expressions.cursor import Cursor
from markov.expressions.leaves import Leaves
from markov.expressions.operations import FUNCTIONS
from markov.expressions.tokens import Token
from markov.expressions.tree import Node, number_node

_OPENING = ("(", "[", "{")  # the brackets that arguments may stand in


class Grammar(Protocol):
    """The rules of `Parser` by which a call reads its arguments."""

    def terms(self) -> Node: ...

    def factors(self, product_index: str | None = None) -> Node: ...

    def power(self) -> Node: ...

    def atom(self) -> Node: ...

    def bracket(self) -> list[Node]: ...


class Calls:
    """Reads the calls of one formula. Its private methods begin behind the function's name, and a `column`
    is that of the name."""

    def __init__(self, cursor: Cursor, leaves: Leaves, grammar: Grammar) -> None:
        self._cursor = cursor
        self._leaves = leaves
        self._grammar = grammar

    def call(self, function: Token) -> Node:
        """The call of a function whose name has just been taken."""
        name = function.text.lower()
        column = function.column
        following = self._cursor.peek()
        if name in ("sum", "prod"):
            return self._latex_series(name, column) if following == "_" else self._typed_series(name, column)
        if name == "frac":
            return self._fraction(column)
        if name == "binomial" and following not in ("(", "["):
            return Node("binomial", (self._latex_argument(), self._latex_argument()), column)
        if name == "gamma":
            return self._gamma_function(column)
        if name == "sqrt" and following == "[" and function.text != "Sqrt":  # Sqrt[n] is Mathematica's
            return self._root(function)
        if name == "h" and following == "_":
            self._cursor.take()
            return Node("h", (self._script(),), column)
        return self._ordinary_call(function)

    # Most functions

    def _ordinary_call(self, function: Token) -> Node:
        """The arguments, and before them perhaps a base and a power, as in `log_2^3 n`."""
        cursor = self._cursor
        name = function.text.lower()
        base = self._base_of_logarithm(function) if name == "log" else None
        exponent = self._exponent_of_function(name)
        in_braces = cursor.peek() == "{"  # LaTeX does not show those
        arguments = self._arguments(name, function.column)
        if in_braces and cursor.peek() == "^" and name.startswith(("ln", "log")):
            raise cursor.error("it is unclear what is raised; write ln(n)^2 or ln(n^2)")
        tree = self._applied(name, arguments, base, function.column)
        return Node("^", (tree, exponent), function.column) if exponent else tree

    def _applied(self, name: str, arguments: list[Node], base: Node | None, column: int) -> Node:
        if name in ("min", "max") and len(arguments) > 1:
            return reduce(lambda left, right: Node(name, (left, right), column), arguments)
        if len(arguments) != FUNCTIONS[name]:
            raise self._cursor.error(f"{name} takes {FUNCTIONS[name]} argument(s) in brackets", column)
        if name == "log":
            return _logarithm(arguments[0], base, column)
        return Node(name, tuple(arguments), column)

    def _base_of_logarithm(self, function: Token) -> Node | None:
        """The 2 of `log_2 n`. The argument may follow it without a blank."""
        if self._cursor.peek() == "_":
            self._cursor.take()
            return self._grammar.atom()
        if function.command:
            warn(r"\log is read as the natural logarithm; for base 2, write \log_2")
        return None

    def _exponent_of_function(self, name: str) -> Node | None:
        """The 2 of `ln^2 n`."""
        cursor = self._cursor
        if cursor.peek() != "^":
            return None
        column = cursor.take().column
        shown = "H" if name == "h" else name
        if cursor.order_follows():
            raise cursor.error(
                f"this may be an order or an iteration; write {shown}(n)^2, or spell it out as in ln(ln(n))",
                column,
            )
        if cursor.ahead(4) in (["{", "-", "1", "}"], ["(", "-", "1", ")"]):
            raise cursor.error(
                f"this may be the inverse function; write 1/{shown}(n), or name that one", column
            )
        return self._grammar.atom()

    def _arguments(self, name: str, column: int) -> list[Node]:
        """They are in brackets, or else there is one power, as in `ln n`."""
        cursor = self._cursor
        if cursor.peek() in _OPENING:
            return self._grammar.bracket()
        argument_follows = cursor.next().kind == "number" or cursor.factor_follows()
        if FUNCTIONS[name] > 1 or not argument_follows:
            return []
        argument = self._grammar.power()
        self._require_end_of_argument(name, argument, column)
        return [argument]

    def _require_end_of_argument(self, name: str, argument: Node, column: int) -> None:
        """`ln 2n` and `ln n/2` can be read in two ways. `ln n ln n` cannot: a function begins a new
        factor."""
        cursor = self._cursor
        if cursor.peek() == "/" and cursor.adjoins():
            cursor.take()
            if cursor.function_follows():
                cursor.step_back()
                return
            sign = "/"
        elif cursor.factor_follows() and not cursor.function_follows():
            sign = "*"
        else:
            return
        rest = self._grammar.power()
        shown = "ln" if name == "log" else name
        inside = Node(shown, (Node(sign, (argument, rest)),))
        outside = Node(sign, (Node(shown, (argument,)), rest))
        raise cursor.error(f"it is unclear where the argument ends; write {inside} or {outside}", column)

    # Functions with a form of their own

    def _fraction(self, column: int) -> Node:
        if self._cursor.peek() == "(":
            raise self._cursor.error(r"frac is a quotient; write \frac{a}{b}, or x - floor(x)", column)
        return Node("/", (self._latex_argument(), self._latex_argument()), column)

    def _gamma_function(self, column: int) -> Node:
        """Gamma(x) is (x - 1)!."""
        arguments = self._grammar.bracket() if self._cursor.peek() in _OPENING else []
        if len(arguments) != 1:
            raise self._cursor.error("Gamma takes 1 argument in brackets; Euler's constant is gamma", column)
        one_less = Node("-", (arguments[0], number_node(1)), column)
        return Node("factorial", (one_less,), column)

    def _root(self, function: Token) -> Node:
        r"""`\sqrt[3]{n}` is a cube root. Without the backslash, `sqrt[n]` may also be a square root."""
        cursor = self._cursor
        column = function.column
        in_brackets = self._grammar.atom()
        if function.command or cursor.peek() == "{":
            exponent = Node("/", (number_node(1), in_brackets), column)
            return Node("^", (self._grammar.atom(), exponent), column)
        if cursor.factor_follows():
            raise cursor.error("this may be the degree of a root; write n^(1/3), or sqrt(...)", column)
        return Node("sqrt", (in_brackets,), column)

    # Sums and products

    def _typed_series(self, name: str, column: int) -> Node:
        """`sum(term, j, first, last)`."""
        cursor = self._cursor
        arguments = self._grammar.bracket() if cursor.peek() == "(" else []
        if len(arguments) != 4:
            raise cursor.error(f"{name} takes 4 argument(s) in brackets", column)
        index = arguments[1]
        if index.kind != "name":
            raise cursor.error(f"write {name}(term, j, first, last), with a new name for j", column)
        self._leaves.introduce(index, since_column=column)
        return Node(name, tuple(arguments), column)

    def _latex_series(self, name: str, column: int) -> Node:
        r"""`\sum_{j=first}^{last} term`."""
        cursor = self._cursor
        how_to_write = rf"write \{name}_{{j=1}}^{{n}}, with both ends"
        _, opening, index, equals = self._take_texts(4)
        if opening != "{" or not index.isalpha() or equals != "=":
            raise cursor.error(how_to_write, column)
        first = self._grammar.terms()
        if self._take_texts(2) != ["}", "^"]:
            raise cursor.error(how_to_write, column)
        last = self._script()
        if cursor.peek() in ("+", "-") and cursor.adjoins() and cursor.previous().text != "}":
            raise cursor.error("it is unclear where the upper end stops; put it in braces, as in ^{n-1}")
        with cursor.with_variable(index):
            term = self._grammar.factors(product_index=index if name == "prod" else None)
        return Node(name, (term, Node("name", (index,)), first, last), column)

    def _take_texts(self, count: int) -> list[str]:
        return [self._cursor.take().text.lower() for _ in range(count)]

    # Arguments as LaTeX takes them

    def _script(self) -> Node:
        """What stands behind `_` or `^`: a group, one name or one number."""
        cursor = self._cursor
        is_number = cursor.next().kind == "number"
        script = self._grammar.atom()
        if is_number and cursor.next().kind == "word" and cursor.adjoins() and not cursor.function_follows():
            raise cursor.error(
                f"it is unclear where the index ends; write {{{script}{cursor.peek()}}} or {{{script}}}"
            )
        return script

    def _latex_argument(self) -> Node:
        r"""A group, one name or one digit: `\frac12` is a half."""
        token = self._cursor.next()
        if token.kind == "number" and len(token.text) > 1:
            if not token.text.isdigit():
                raise self._cursor.error(f"only one digit is taken here; write {{{token.text}}}")
            self._cursor.cut_off_first_digit()
        return self._grammar.atom()


def _logarithm(argument: Node, base: Node | None, column: int) -> Node:
    """Without a base it is the natural one."""
    natural = Node("ln", (argument,), column)
    if base is None:
        return natural
    if str(base) in ("2", "10"):  # these are exact at the powers of their base
        return Node(f"log{base}", (argument,), column)
    return Node("/", (natural, Node("ln", (base,), column)), column)
