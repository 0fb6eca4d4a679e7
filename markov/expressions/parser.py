"""Recursive descent over the tokens of a formula.

Two factors side by side are a product: `10n`, `e n ln n`. That lets much text pass that means something
else, such as `p(k)` or `n^{(k)}`. So where readers would disagree, the text is refused with the spellings
that are clear.
"""

import re
from fractions import Fraction
from functools import reduce
from itertools import pairwise

from markov.errors import MarkovError, unknown, warn
from markov.expressions.operations import CONSTANTS, FUNCTIONS
from markov.expressions.tokens import Token, is_latex, quoted, tokens
from markov.expressions.tree import Node

MAX_DEPTH, MAX_TOKENS = 60, 400
_CLOSING = {"(": ")", "{": "}", "[": "]", "⌈": "⌉", "⌊": "⌋"}
_ONE = Node("number", (Fraction(1),))
_ASYMPTOTIC = ("O", "o", "Theta", "Omega", "omega")


class Parser:
    def __init__(self, text: str, variables: tuple[str, ...]) -> None:
        self.text = text
        self.variables = list(variables)  # they win over constants and functions of the same name
        self.tokens = list(tokens(text, variables))
        self.spellings: dict[str, str] = {}  # how each letter was first written, as N or as n
        self.at = self.depth = 0
        self.unresolved: list[Node] = []
        self.latex = is_latex(text)

    @property
    def names(self) -> list[str]:
        return list(dict.fromkeys([*self.variables, *CONSTANTS]))

    # Tokens

    def token(self) -> Token:
        if self.at >= len(self.tokens):
            return Token("sign", "", len(self.text) + 1)
        found = self.tokens[self.at]
        if found.kind == "word" and not found.command and (parts := self.split(found.text))[1:]:
            columns = [found.column + len("".join(parts[:i])) for i in range(len(parts))]
            kinds = ["number" if part.isdigit() else "sign" if part == "_" else "word" for part in parts]
            self.tokens[self.at : self.at + 1] = map(
                Token, kinds, parts, columns, [found.apart] + [False] * len(parts)
            )
        return self.tokens[self.at]

    def split(self, word: str) -> list[str]:
        """`en` is e times n, and `H_n` has a subscript, if those parts are known and the whole is not."""
        if word.lower() in (*self.names, *FUNCTIONS):
            return [word]
        known = sorted((*(name for name in self.names if len(name) == 1), *FUNCTIONS), key=len, reverse=True)
        parts = re.findall("|".join([*known, "_", "(?<=_)[0-9]+"]), word, re.I)
        doubled = any(one == other for one, other in pairwise(parts) if len(one) == 1)  # `ell` is no e*l*l
        return parts if "".join(parts) == word and not doubled else [word]

    def peek(self) -> str:
        return self.token().text

    def ahead(self, count: int) -> list[str]:
        """The next tokens, as they were written."""
        return [token.text for token in self.tokens[self.at : self.at + count]]

    def take(self) -> Token:
        token, self.at = self.token(), self.at + 1
        return token

    def error(self, message: object, column: int | None = None) -> MarkovError:
        return MarkovError(f"{quoted(self.text)} at column {column or self.token().column}: {message}")

    def factor_follows(self) -> bool:
        return self.token().kind == "word" or self.peek() in _CLOSING

    def function_follows(self) -> bool:
        name = self.peek().lower()
        return self.peek() == "Gamma" or (name in (*FUNCTIONS, "frac") and name not in self.variables)

    # The grammar

    def whole(self) -> Node:
        tree = self.terms()
        if self.peek() in _CLOSING.values():
            raise self.error("this bracket was never opened; remove it")
        if self.peek():
            raise self.error(f"unexpected {self.peek()!r}; use + - * / ^ and a point for decimals")
        for node in self.unresolved:
            raise self.error(unknown("name", node.arguments[0], self.names), node.column)
        return tree

    def terms(self) -> Node:
        tree = self.factors()
        while self.peek() in ("+", "-"):
            sign = self.take()
            tree = Node(sign.text, (tree, self.factors()), sign.column)
        return tree

    def factors(self, product_index: str | None = None) -> Node:
        r"""With a `product_index`, they are the term of a `\prod`."""
        tree = factor = self.signed()
        sign = "*"
        while self.peek() in ("*", "/") or self.factor_follows():
            column = self.token().column
            if self.factor_follows() and sign == "/":
                raise self.error("ambiguous after a division; write brackets, as in 1/(2n) or (1/2)n")
            after_number = self.peek() == "frac" and str(factor).lstrip("+-").isdigit()
            sign = "*" if self.factor_follows() else self.take().text
            factor = self.signed()
            if after_number and all(part.kind == "number" for part in factor.arguments):
                raise self.error("this may be a mixed number; write + or * before the fraction", column)
            if sign == "*" and product_index in tree.names() - factor.names():
                raise self.error(
                    f"it is unclear whether {factor} is part of the product; put it first, or use brackets",
                    column,
                )
            tree = Node(sign, (tree, factor), column)
        return tree

    def signed(self) -> Node:
        self.depth += 1
        if self.depth > MAX_DEPTH or self.at > MAX_TOKENS:
            raise self.error("too deeply nested or too many terms; simplify it")
        if self.peek() in ("+", "-"):
            sign = self.take()
            tree = Node(sign.text, (Node("number", (Fraction(0),)), self.signed()), sign.column)
        else:
            tree = self.power()
        self.depth -= 1
        return tree

    def power(self) -> Node:
        indexed = self.peek().lower() == "h" and self.ahead(2)[1:] == ["_"]
        base = self.atom()
        if self.peek() == "!":
            base = Node("factorial", (base,), self.take().column)
        if self.peek() != "^":
            return base
        column = self.take().column
        if indexed and self.order_follows():
            raise self.error("a harmonic number of higher order is a sum; write sum(1/j^2, j, 1, n)", column)
        if self.ahead(2) == ["{", "("] and self.order_follows() and self.ahead(4)[3] == ")" and base.names():
            raise self.error("this may be a falling or rising factorial; for a power, drop the ( )", column)
        if self.ahead(2) == ["1", "/"]:
            raise self.error("it is unclear where the exponent ends; write a root as n^(1/2)", column)
        exponent = self.atom() if self.peek() == "{" else self.signed()
        tree = Node("^", (base, exponent), column)
        if self.tokens[self.at - 1].kind != "sign" and self.factor_follows() and not self.token().apart:
            constant = not base.names()
            by_name = self.token().kind == "word" and not self.function_follows()
            if (by_name and not self.latex) or (constant and (by_name or not exponent.names())):
                rest = self.atom()
                inside, outside = Node("^", (base, Node("*", (exponent, rest)))), Node("*", (tree, rest))
                raise self.error(
                    f"it is unclear where the exponent ends; write {inside} or {outside}", column
                )
        return tree

    def order_follows(self) -> bool:
        """Whether the exponent that follows is written as people write an order: `{(k + 1)}` or `(2)`."""
        ahead = self.ahead(MAX_TOKENS)
        if ahead[:2] == ["{", "("] and ")" in ahead:
            return ahead[ahead.index(")") + 1 :][:1] == ["}"]
        return ahead[:1] == ["("] and ahead[2:3] == [")"]

    def bracket(self) -> list[Node]:
        opened = self.take()
        inside = [self.terms()]
        while self.peek() == ",":
            self.take()
            if re.fullmatch(r"0\d\d", self.peek()) and not self.token().apart:
                raise self.error("a comma parts arguments; write 10000 or 10_000")
            inside.append(self.terms())
        if self.peek() != _CLOSING[opened.text]:
            raise self.error(f"this bracket is never closed; add a {_CLOSING[opened.text]!r}", opened.column)
        self.take()
        return inside

    def atom(self) -> Node:
        token = self.token()
        if token.text in _CLOSING:
            inside = self.bracket()
            if len(inside) > 1:
                raise self.error("a comma inside brackets; use a point for decimals", token.column)
            rounding = {"⌈": "ceil", "⌊": "floor"}.get(token.text)
            return Node(rounding, (inside[0],), token.column) if rounding else inside[0]
        if token.kind == "sign":
            raise self.error(
                f"expected a number or a name, found {repr(token.text) if token.text else 'the end'}"
            )
        function, name = self.function_follows(), self.take().text.lower()
        if token.kind == "number":
            return self.number(token)
        if token.text in _ASYMPTOTIC and name not in self.names and self.peek() in _CLOSING:
            raise self.error(
                f"{token.text}(...) hides a constant, so it has no value; write one out, or let "
                "`markov fit` find it",
                token.column,
            )
        if function:
            self.depth += 1
            if self.depth > MAX_DEPTH:
                raise self.error("too deeply nested; simplify it")
            node = self.series(name, token.column) if name in ("sum", "prod") else self.call(name, token)
            self.depth -= 1
            return node
        if name not in self.names:
            if self.peek() == "(" and len(name) > 1:
                raise self.error(unknown("function", name, FUNCTIONS), token.column)
            self.unresolved.append(Node("name", (name,), token.column))
        else:
            self.require_plain_name(token)
        return Node(
            "constant" if name in CONSTANTS and name not in self.variables else "name", (name,), token.column
        )

    def require_plain_name(self, token: Token) -> None:
        """Refuses a known name, just taken, that is likely to stand for something else."""
        written, name = token.text, token.text.lower()
        if token.command and written != name:
            raise self.error(
                f"{written} is another symbol than {name}; write what it stands for", token.column
            )
        if len(name) == 1 and self.spellings.setdefault(name, written) != written:
            raise self.error(
                f"{name.upper()} and {name} would be read as the same; use one of them", token.column
            )
        if self.peek() not in ("(", "[") or self.token().apart:
            return
        bracket = self.ahead(3)
        if written == "gamma" and not token.command and name not in self.variables:
            raise self.error(
                "gamma is Euler's constant; write gamma*(...) for a product, or Gamma(...) for the function",
                token.column,
            )
        if bracket[2:] == [_CLOSING[bracket[0]]] or written in ("E", "P") or written + bracket[0] == "N[":
            raise self.error(
                f"{written} is no function; for a product, write {name}*{bracket[0]}...", token.column
            )

    def number(self, token: Token) -> Node:
        digits, _, exponent = token.text.lower().replace("_", "").partition("e")
        if len(exponent.lstrip("+-0")) > 4:
            raise self.error("the exponent is past the limit of 9999; use a smaller one", token.column)
        value = Fraction(digits) * Fraction(10) ** int(exponent or 0)
        if (
            re.fullmatch(r"[-+][1-9]", exponent)
            and digits != "1"
            and any(other.kind == "word" for other in self.tokens)
        ):
            warn(
                f"{token.text} is read as the number {Node('number', (value,))}; "
                f"for Euler's number, write {digits}*e {exponent[0]} {exponent[1]}"
            )
        return Node("number", (value,), token.column)

    def script(self) -> Node:
        """What stands behind `_` or `^`: a group, one name or one number."""
        is_number, tree = self.token().kind == "number", self.atom()
        if (
            is_number
            and self.token().kind == "word"
            and not self.token().apart
            and not self.function_follows()
        ):
            raise self.error(
                f"it is unclear where the index ends; write {{{tree}{self.peek()}}} or {{{tree}}}"
            )
        return tree

    def latex_argument(self) -> Node:
        r"""A group, one name or one digit: `\frac12` is a half."""
        token = self.token()
        if token.kind == "number" and token.text[1:]:
            if not token.text.isdigit():
                raise self.error(f"only one digit is taken here; write {{{token.text}}}")
            rest = token._replace(text=token.text[1:], column=token.column + 1, apart=False)
            self.tokens[self.at : self.at + 1] = token._replace(text=token.text[0]), rest
        return self.atom()

    def call(self, name: str, token: Token) -> Node:
        column = token.column
        if name == "frac" and self.peek() == "(":
            raise self.error(r"frac is a quotient; write \frac{a}{b}, or x - floor(x)", column)
        if name == "frac" or (name == "binomial" and self.peek() not in ("(", "[")):
            parts = self.latex_argument(), self.latex_argument()
            return Node("/" if name == "frac" else name, parts, column)
        if name == "gamma":
            if self.peek() not in ("(", "[", "{") or len(inside := self.bracket()) > 1:
                raise self.error("Gamma takes 1 argument in brackets; Euler's constant is gamma", column)
            return Node("factorial", (Node("-", (inside[0], _ONE), column),), column)
        if name == "sqrt" and self.peek() == "[" and token.text != "Sqrt":
            return self.root(token)
        base = self.subscript(name)
        if name == "h" and base:
            return Node("h", (base,), column)
        if name == "log" and not base and token.command:
            warn(r"\log is read as the natural logarithm; for base 2, write \log_2")
        power = self.power_of_function(name)
        braces = self.peek() == "{"
        arguments = self.arguments(name, column)
        if braces and self.peek() == "^" and name.startswith(("ln", "log")):
            raise self.error("it is unclear what is raised; write ln(n)^2 or ln(n^2)")
        if name in ("min", "max") and len(arguments) > 1:
            tree = reduce(lambda a, b: Node(name, (a, b), column), arguments)
        elif len(arguments) != FUNCTIONS[name]:
            raise self.error(f"{name} takes {FUNCTIONS[name]} argument(s) in brackets", column)
        elif base and str(base) not in ("2", "10"):
            tree = Node("/", (Node("ln", tuple(arguments), column), Node("ln", (base,), column)), column)
        else:
            tree = Node(f"log{base}" if base else "ln" if name == "log" else name, tuple(arguments), column)
        return Node("^", (tree, power), column) if power else tree

    def root(self, token: Token) -> Node:
        r"""`\sqrt[3]{n}` is a cube root. Without the backslash, `sqrt[n]` may also be a square root."""
        first = self.atom()
        if token.command or self.peek() == "{":
            return Node("^", (self.atom(), Node("/", (_ONE, first), token.column)), token.column)
        if self.factor_follows():
            raise self.error("this may be the degree of a root; write n^(1/3), or sqrt(...)", token.column)
        return Node("sqrt", (first,), token.column)

    def subscript(self, name: str) -> Node | None:
        """The index of `H_n`, or the base of `log_2 n`, which its argument may follow directly."""
        if name not in ("h", "log") or self.peek() != "_":
            return None
        self.take()
        return self.script() if name == "h" else self.atom()

    def power_of_function(self, name: str) -> Node | None:
        """The 2 of `ln^2 n`."""
        if self.peek() != "^":
            return None
        column, shown = self.take().column, "H" if name == "h" else name
        if self.order_follows():
            raise self.error(
                f"this may be an order or an iteration; write {shown}(n)^2, or spell it out as in ln(ln(n))",
                column,
            )
        if self.ahead(4) in (["{", "-", "1", "}"], ["(", "-", "1", ")"]):
            raise self.error(
                f"this may be the inverse function; write 1/{shown}(n), or name that one", column
            )
        return self.atom()

    def arguments(self, name: str, column: int) -> list[Node]:
        """In brackets, or else one power: `ln n`."""
        if self.peek() in ("(", "{", "["):
            return self.bracket()
        if FUNCTIONS[name] > 1 or not (self.token().kind == "number" or self.factor_follows()):
            return []
        argument, sign = self.power(), "/" if self.peek() == "/" and not self.token().apart else "*"
        self.at += sign == "/"
        if (self.factor_follows() or sign == "/") and not self.function_follows():
            rest, shown = self.power(), "ln" if name == "log" else name
            inside, outside = (
                Node(shown, (Node(sign, (argument, rest)),)),
                Node(sign, (Node(shown, (argument,)), rest)),
            )
            raise self.error(f"it is unclear where the argument ends; write {inside} or {outside}", column)
        self.at -= sign == "/"
        return [argument]

    def series(self, name: str, column: int) -> Node:
        r"""`sum(term, j, first, last)`, or `\sum_{j=first}^{last} term`."""
        if self.peek() == "_":
            opening, index, equals = ([self.take().text.lower() for _ in range(4)])[1:]
            if opening != "{" or not index.isalpha() or equals != "=":
                raise self.error(rf"write \{name}_{{j=1}}^{{n}}, with both ends", column)
            first = self.terms()
            if [self.take().text for _ in range(2)] != ["}", "^"]:
                raise self.error(rf"write \{name}_{{j=1}}^{{n}}, with both ends", column)
            last = self.script()
            if self.peek() in ("+", "-") and not self.token().apart and self.tokens[self.at - 1].text != "}":
                raise self.error("it is unclear where the upper end stops; put it in braces, as in ^{n-1}")
            self.variables.append(index)
            term = self.factors(index if name == "prod" else None)
            self.variables.pop()
            return Node(name, (term, Node("name", (index,)), first, last), column)
        earlier, arguments = len(self.unresolved), self.bracket() if self.peek() == "(" else []
        if len(arguments) != 4:
            raise self.error(f"{name} takes 4 argument(s) in brackets", column)
        if arguments[1].kind != "name":
            raise self.error(f"write {name}(term, j, first, last), with a new name for j", column)
        index_node = arguments[1]
        self.unresolved[earlier:] = [
            node
            for node in self.unresolved[earlier:]
            if node.arguments != index_node.arguments or node.column > index_node.column
        ]
        return Node(name, tuple(arguments), column)
