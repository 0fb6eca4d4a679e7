"""Text for a terminal whose encoding lacks some of its characters. Files are always UTF-8."""

import re
import unicodedata

BARS = " ▁▂▃▄▅▆▇█"  # a cell of a text chart, filled by 0 to 8 eighths
AXIS = "│"
_ASCII_CHART = str.maketrans(BARS + AXIS, " __..::##|")

_SPELLINGS = {
    "λ": "lambda",  # Unicode's name for it is "lamda"
    "Λ": "Lambda",
    "−": "-",
    "–": "-",
    "—": "--",
    "±": "+/-",
    "·": "*",
    "⋅": "*",
    "∗": "*",
    "×": "*",
    "÷": "/",
    "√": "sqrt",
    "∑": "sum",
    "∏": "prod",
    "∞": "inf",
    "≤": "<=",
    "≥": ">=",
    "≠": "!=",
    "≈": "~",
    "→": "->",
    "⌊": "floor(",
    "⌋": ")",
    "⌈": "ceil(",
    "⌉": ")",
    "…": "...",
    "‘": "'",
    "’": "'",
    "“": '"',
    "”": '"',
    "ß": "ss",
}
_SCRIPTS = {"^": "[⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻ⁿᵏ]+", "_": "[₀₁₂₃₄₅₆₇₈₉₊₋ₙₖ]+"}  # by the mark that stands for them


def for_terminal(text: str, encoding: str | None) -> str:
    """The text in characters that the encoding has. Charts fall back to ASCII, and symbols are spelled out.
    A character with no spelling becomes a question mark. An encoding of None is taken to be UTF-8.

    In ASCII, "λ ≤ n² − 1" becomes "lambda <= n^2 - 1".
    """
    encoding = encoding or "utf-8"
    if _can_encode(text, encoding):
        return text
    if not _can_encode(BARS + AXIS, encoding):  # a chart with only some of its blocks would mislead
        text = text.translate(_ASCII_CHART)
    for mark, pattern in _SCRIPTS.items():
        text = _without_scripts(text, pattern, mark, encoding)
    missing = [character for character in set(text) if not _can_encode(character, encoding)]
    return text.translate({ord(character): _spelling(character) for character in missing})


def _can_encode(text: str, encoding: str) -> bool:
    try:
        text.encode(encoding)
    except UnicodeEncodeError:
        return False
    return True


def _without_scripts(text: str, pattern: str, mark: str, encoding: str) -> str:
    """Superscripts or subscripts are spelled a whole run at a time, so that n¹⁰ becomes n^10."""

    def spelled(run: re.Match[str]) -> str:
        if _can_encode(run[0], encoding):
            return run[0]
        plain = unicodedata.normalize("NFKC", run[0])
        return mark + plain if plain.isdigit() or len(plain) == 1 else f"{mark}({plain})"

    return re.sub(pattern, spelled, text)


def _spelling(character: str) -> str:
    """In ASCII: from the table, as the name of a Greek letter, or as a letter without its accents."""
    if character in _SPELLINGS:
        return _SPELLINGS[character]
    base = unicodedata.normalize("NFKD", character)[0]
    greek = re.fullmatch(r"GREEK (SMALL|CAPITAL) LETTER (\w+)", unicodedata.name(base, ""))
    if greek:
        return greek[2].lower() if greek[1] == "SMALL" else greek[2].capitalize()
    return base if base.isascii() and not base.isdigit() else "?"
