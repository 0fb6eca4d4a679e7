"""The tokens of a formula, whether it was typed, copied from a PDF or pasted as LaTeX."""

import re
from collections.abc import Collection, Iterator
from typing import NamedTuple

_RAISED = "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻ⁿᵏ"
_LOWERED = "₀₁₂₃₄₅₆₇₈₉₊₋ₙₖ"
_TO_THE_BASELINE = str.maketrans(_RAISED + _LOWERED, "0123456789+-nk" * 2)
_LETTER = rf"(?:(?![{_RAISED}{_LOWERED}])[^\W\d_])"
_LAYOUT_COMMANDS = r"left|right|[bB]igg?[lr]?|displaystyle|textstyle|limits|q?quad"  # they mean nothing

# The first pattern that fits is taken, and the name of its group says what was found.
_PATTERNS = (
    rf"(?P<space>\s+|\$|\\(?:{_LAYOUT_COMMANDS})(?![A-Za-z])|\\[,;:! ()\[\]])",
    r"(?P<number>(?:[0-9]+(?:_[0-9]+)*\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)",
    r"\\(?:mathrm|mathit|mathcal|operatorname|text)\s*\{\s*(?P<styled>[A-Za-z]+)\s*\}",
    r"\\(?P<command>[A-Za-z]+|[{}])",
    rf"(?P<word>__\w+|{_LETTER}(?:{_LETTER}|[0-9]|_(?={_LETTER}|[0-9]))*)",
    rf"(?P<raised>[{_RAISED}]+)",
    rf"(?P<lowered>[{_LOWERED}]+)",
    r"(?P<sign>\*\*|.)",
)
_TOKEN = re.compile("|".join(_PATTERNS), re.S)

# For a sign or a LaTeX command, the one spelling that the parser knows.
_SYNONYMS = {
    "×": "*",
    "·": "*",
    "⋅": "*",
    "∗": "*",
    "cdot": "*",
    "times": "*",
    "**": "^",
    "−": "-",
    "–": "-",
    "÷": "/",
    "div": "/",
    "√": "sqrt",
    "∑": "sum",
    "∏": "prod",
    "ell": "l",
    "lceil": "⌈",
    "rceil": "⌉",
    "lfloor": "⌊",
    "rfloor": "⌋",
    "dfrac": "frac",
    "tfrac": "frac",
    "binom": "binomial",
    "dbinom": "binomial",
    "tbinom": "binomial",
}
_GREEK = {
    "λ": "lambda",
    "γ": "gamma",
    "Γ": "Gamma",
    "π": "pi",
    "β": "beta",
    "ℓ": "l",
    "Θ": "Theta",
    "Ω": "Omega",
    "ω": "omega",
    "Σ": "sum",
}
_GREEK_LETTER = re.compile(f"([{''.join(_GREEK)}])")


class Token(NamedTuple):
    kind: str  # "number", "word" or "sign"
    text: str
    column: int  # counted from 1
    apart: bool = False  # a blank stands before it
    command: bool = False  # it was written with a backslash, or as a Greek letter


def quoted(text: str) -> str:
    """A formula as a message shows it."""
    return repr(text if len(text) <= 70 else text[:67] + "...")


def is_latex(text: str) -> bool:
    return "\\" in text or "$" in text


def tokens(text: str, variables: Collection[str] = ()) -> Iterator[Token]:
    """A word that is one of the `variables` stays as it is."""
    if is_latex(text):
        text = re.sub("[~&]", " ", text)
    apart = False
    for found in _TOKEN.finditer(text):
        group = found.lastgroup or ""
        written = found[group]
        column = found.start() + 1
        if group in ("raised", "lowered"):
            yield from _of_small_characters(written, "^" if group == "raised" else "_", column)
        elif group == "word":
            yield from _of_word(Token("word", written, column, apart), variables)
        elif group == "number":
            yield Token("number", written, column, apart)
        elif group != "space":
            meant = _SYNONYMS.get(written, written)
            kind = "word" if meant.isalpha() else "sign"
            yield Token(kind, meant, column, apart=apart, command=group == "command")
        apart = group == "space"


def _of_small_characters(written: str, sign: str, column: int) -> Iterator[Token]:
    """The ² of n² is read as ^{2}, and the ₂ of log₂ as _{2}."""
    for token in tokens(sign + "{" + written.translate(_TO_THE_BASELINE) + "}"):
        yield token._replace(column=column)


def _of_word(word: Token, variables: Collection[str]) -> Iterator[Token]:
    """A Greek letter is a word of its own, so that λn has two."""
    if word.text in variables:
        yield word
        return
    column = word.column
    for part in _GREEK_LETTER.split(word.text):
        if not part:
            continue
        name = part if part in variables else _GREEK.get(part, part)
        apart = word.apart and column == word.column
        yield Token("word", name, column, apart=apart, command=part in _GREEK)
        column += len(part)
