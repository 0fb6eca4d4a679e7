"""A place in the tokens of a formula, and the names that are known there."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import pairwise

from markov.errors import MarkovError
from markov.expressions.operations import CONSTANTS, FUNCTIONS
from markov.expressions.tokens import Token, quoted, tokens

CLOSING = {"(": ")", "{": "}", "[": "]", "⌈": "⌉", "⌊": "⌋"}  # for each opening bracket


class Cursor:
    """It stands before the *next* token. Past the last one, that is a sign without text.

    A word is cut into known names only when it is next, because a sum brings a name of its own.
    """

    def __init__(self, text: str, variables: tuple[str, ...]) -> None:
        self.text = text
        self.variables = list(variables)  # they win over constants and functions of the same name
        self.tokens = list(tokens(text, variables))
        self.taken = 0  # how many tokens lie behind

    @property
    def names(self) -> list[str]:
        """The variables and the constants."""
        return list(dict.fromkeys([*self.variables, *CONSTANTS]))

    @contextmanager
    def with_variable(self, name: str) -> Iterator[None]:
        self.variables.append(name)
        yield
        self.variables.pop()

    def error(self, message: str | MarkovError, column: int | None = None) -> MarkovError:
        """A refusal that points at a column, by default at that of the next token."""
        return MarkovError(f"{quoted(self.text)} at column {column or self.next().column}: {message}")

    # Looking

    def next(self) -> Token:
        if self.taken >= len(self.tokens):
            return Token("sign", "", len(self.text) + 1)
        token = self.tokens[self.taken]
        if token.kind == "word" and not token.command:
            parts = self._known_parts(token.text)
            if len(parts) > 1:
                self._cut_next(parts)
        return self.tokens[self.taken]

    def peek(self) -> str:
        """The text of the next token."""
        return self.next().text

    def ahead(self, count: int | None = None) -> list[str]:
        """The texts of the next `count` tokens, or of all that are left. No word is cut for this."""
        end = None if count is None else self.taken + count
        return [token.text for token in self.tokens[self.taken : end]]

    def previous(self) -> Token:
        return self.tokens[self.taken - 1]

    def adjoins(self) -> bool:
        """Whether the next token follows without a blank."""
        return not self.next().apart

    def factor_follows(self) -> bool:
        """Whether a word or an opening bracket is next. Behind a factor, that makes a product."""
        token = self.next()
        return token.kind == "word" or token.text in CLOSING

    def function_follows(self) -> bool:
        written = self.peek()
        if written == "Gamma":  # in lower case it is Euler's constant
            return True
        name = written.lower()
        return (name in FUNCTIONS or name == "frac") and name not in self.variables

    def order_follows(self) -> bool:
        """Whether an exponent is next that is written as people write an order: `{(k + 1)}` or `(2)`."""
        rest = self.ahead()
        if rest[:2] == ["{", "("] and ")" in rest:
            behind = rest.index(")") + 1
            return rest[behind : behind + 1] == ["}"]
        return rest[:1] == ["("] and rest[2:3] == [")"]

    # Moving

    def take(self) -> Token:
        token = self.next()
        self.taken += 1
        return token

    def step_back(self) -> None:
        self.taken -= 1

    # Cutting a token

    def cut_off_first_digit(self) -> None:
        """Makes two tokens of the number that is next."""
        digits = self.peek()
        self._cut_next([digits[0], digits[1:]])

    def _known_parts(self, word: str) -> list[str]:
        """`en` is e times n, and `H_n` has a subscript, if those parts are known and the whole is not."""
        names = self.names
        if word.lower() in names or word.lower() in FUNCTIONS:
            return [word]
        letters = [name for name in names if len(name) == 1]
        longest_first = sorted([*letters, *FUNCTIONS], key=len, reverse=True)
        parts = re.findall("|".join([*longest_first, "_", "(?<=_)[0-9]+"]), word, re.I)
        doubled = any(one == other for one, other in pairwise(parts) if len(one) == 1)  # `ell` is no e*l*l
        if doubled or "".join(parts) != word:
            return [word]
        return parts

    def _cut_next(self, parts: list[str]) -> None:
        """Puts a token for each of its parts in the place of the next one."""
        whole = self.tokens[self.taken]
        pieces = []
        column = whole.column
        for part in parts:
            pieces.append(Token(_kind_of(part), part, column, apart=whole.apart and column == whole.column))
            column += len(part)
        self.tokens[self.taken : self.taken + 1] = pieces


def _kind_of(part: str) -> str:
    if part.isdigit():
        return "number"
    return "sign" if part == "_" else "word"
