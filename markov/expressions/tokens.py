"""The words of a formula, whether it was typed, copied from a PDF or pasted as LaTeX."""

import re
from collections.abc import Collection, Iterator
from typing import NamedTuple

_RAISED, _LOWERED = "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻ⁿᵏ", "₀₁₂₃₄₅₆₇₈₉₊₋ₙₖ"
_FLAT = str.maketrans(_RAISED + _LOWERED, "0123456789+-nk" * 2)
_LETTER = rf"(?:(?![{_RAISED}{_LOWERED}])[^\W\d_])"
_SILENT = r"left|right|[bB]igg?[lr]?|displaystyle|textstyle|limits|q?quad"  # layout, which means nothing
_TOKEN = re.compile(
    rf"(?P<space>\s+|\$|\\(?:{_SILENT})(?![A-Za-z])|\\[,;:! ()\[\]])"
    r"|(?P<number>(?:[0-9]+(?:_[0-9]+)*\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)"
    r"|\\(?:mathrm|mathit|mathcal|operatorname|text)\s*\{\s*(?P<styled>[A-Za-z]+)\s*\}"
    r"|\\(?P<command>[A-Za-z]+|[{}])"
    rf"|(?P<word>__\w+|{_LETTER}(?:{_LETTER}|[0-9]|_(?={_LETTER}|[0-9]))*)"
    rf"|(?P<raised>[{_RAISED}]+)|(?P<lowered>[{_LOWERED}]+)|(?P<sign>\*\*|.)",
    re.S,
)
_SAME = {
    **dict.fromkeys(("×", "·", "⋅", "∗", "cdot", "times"), "*"),
    **{"**": "^", "−": "-", "–": "-", "÷": "/", "div": "/", "√": "sqrt", "∑": "sum", "∏": "prod", "ell": "l"},
    **{"lceil": "⌈", "rceil": "⌉", "lfloor": "⌊", "rfloor": "⌋", "dfrac": "frac", "tfrac": "frac"},
    **dict.fromkeys(("binom", "dbinom", "tbinom"), "binomial"),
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


class Token(NamedTuple):
    """`kind` is "number", "word" or "sign". A token is `apart` if a blank stands before it, and a `command`
    if it was written with a backslash or as a Greek letter."""

    kind: str
    text: str
    column: int
    apart: bool = False
    command: bool = False


def quoted(text: str) -> str:
    return repr(text if len(text) <= 70 else text[:67] + "...")


def is_latex(text: str) -> bool:
    return "\\" in text or "$" in text


def tokens(text: str, variables: Collection[str] = ()) -> Iterator[Token]:
    """A word that is one of the `variables` stays as it is."""
    apart = False
    for found in _TOKEN.finditer(re.sub("[~&]", " ", text) if is_latex(text) else text):
        kind, column = found.lastgroup or "", found.start() + 1
        word = found[kind]
        if kind in ("raised", "lowered"):
            inside = tokens(("^{" if kind == "raised" else "_{") + word.translate(_FLAT) + "}")
            yield from (token._replace(column=column) for token in inside)
        elif kind == "word" and word in variables:
            yield Token("word", word, column, apart)
        elif kind == "word" and (parts := re.split(f"([{''.join(_GREEK)}])", word)):
            for part in filter(None, parts):
                name = part if part in variables else _GREEK.get(part, part)
                yield Token("word", name, column, apart, command=part in _GREEK)
                column, apart = column + len(part), False
        elif kind != "space":
            word = _SAME.get(word, word)
            yield Token(
                kind if kind == "number" else "word" if word.isalpha() else "sign",
                word,
                column,
                apart,
                kind == "command",
            )
        apart = kind == "space"
