"""An answer as a table for a paper. Text from the user is escaped, so that it stays text."""

import math
import re
from collections.abc import Callable, Sequence
from functools import partial
from typing import TypeGuard

from markov.model.algorithms.names import field_name
from markov.render.answer import Answer, Table, printable
from markov.render.numbers import Rounded

_ESCAPES = {
    **{character: "\\" + character for character in "&%$#_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": "$<$",
    ">": "$>$",
    "|": "$|$",
    "[": "{[}",
    "]": "{]}",
    "λ": r"$\lambda$",
    "±": r"$\pm$",
    "·": r"$\cdot$",
}
_NUMBER = re.compile(r"(?P<mantissa>-?[\d.]+)(?:e\+?(?P<sign>-?)0*(?P<power>\d+))?")
_IN_PLACE_OF_A_NUMBER = {"inf": r"$\infty$", "-inf": r"$-\infty$", "-": "--", "": ""}
_WORD_OR_LABEL = re.compile(r"([\w-]+(?::[^\s;]*[^\s;,.:])?)")  # a label may be ea:rate=2/n
_MANTISSA_DIGITS = 4


def as_latex(answer: Answer) -> str:
    """With a caption of the user's, the model that the table rests on goes into a comment."""
    lines = [r"% Needs \usepackage{booktabs}."]
    if answer.caption:
        lines.append(f"% {answer.description}")
    lines += [
        r"\begin{table}",
        r"\centering",
        rf"\caption{{{_caption(answer)}}}",
        rf"\label{{{_label(answer)}}}",
    ]
    for place, table in enumerate(answer.tables):
        if place > 0:
            lines.append(r"\par\medskip")
        lines += _tabular(table)
    lines.append(r"\end{table}")
    return "\n".join(lines) + "\n"


def _caption(answer: Answer) -> str:
    """Names of algorithms are typeset in the headline. In the facts after it, they stay as they are typed."""
    if answer.caption:
        return _escaped(answer.caption)
    headline, separator, facts = answer.description.partition(". Algorithm: ")
    if not separator:
        return _escaped(headline)
    words = _WORD_OR_LABEL.split(headline)
    return "".join(_algorithm_name(word) or _escaped(word) for word in words) + _escaped(separator + facts)


def _label(answer: Answer) -> str:
    from_the_title = re.sub(r"[^a-z0-9]+", "-", answer.title.lower()).strip("-")[:50]
    return answer.label or f"tab:{from_the_title or 'markov'}"


def _tabular(table: Table) -> list[str]:
    columns = list(zip(*table.rows)) or [() for _ in table.columns]
    alignment = "".join("r" if all(map(_is_numeric, cells)) else "l" for cells in columns)
    lines = [rf"\begin{{tabular}}{{@{{}}{alignment}@{{}}}}"]
    if table.title:
        lines.append(rf"\multicolumn{{{len(columns)}}}{{@{{}}l}}{{{_cell(table.title)}}} \\")
    lines += [r"\toprule", _line([_cell(name) for name in table.columns]), r"\midrule"]
    lines += [_line(row) for row in zip(*map(_column, columns))]
    lines += [r"\bottomrule", r"\end{tabular}"]
    return lines


def _line(cells: Sequence[str]) -> str:
    return " & ".join(cells) + r" \\"


def _is_numeric(cell: object) -> bool:
    text = str(cell)
    return bool(_NUMBER.fullmatch(text.lstrip("< "))) or text in _IN_PLACE_OF_A_NUMBER


# Single cells


def _escaped(text: str) -> str:
    escaped = "".join(_ESCAPES.get(character, character) for character in printable(text))
    return escaped.replace(" $<$= ", r" $\le$ ")


def _algorithm_name(label: str) -> str | None:
    """The label of a built-in algorithm as a paper would print it; None for any other text."""
    named = field_name(label)
    if not named:
        return None
    name, settings = named
    name = name.replace("$ ", "$~")  # no line may break inside it
    return f"{name} ({_escaped(settings)})" if settings else name


def _cell(text: str) -> str:
    if name := _algorithm_name(text):
        return name
    parts = _NUMBER.fullmatch(text)
    if not parts:
        return _IN_PLACE_OF_A_NUMBER.get(text) or _escaped(text)
    if parts["power"]:
        return rf"${parts['mantissa']} \times 10^{{{parts['sign']}{parts['power']}}}$"
    return f"${text}$"


# Columns of numbers, which are rounded alike so that they line up


def _column(cells: Sequence[object]) -> list[str]:
    written = _common_form([cell for cell in cells if _is_rounded(cell)])
    return [written(cell.value) if _is_rounded(cell) else _cell(str(cell)) for cell in cells]


def _is_rounded(cell: object) -> TypeGuard[Rounded]:
    return isinstance(cell, Rounded) and math.isfinite(cell.value)


def _common_form(numbers: list[Rounded]) -> Callable[[float], str]:
    """One number of decimals, the most that all of them have; or, if that would leave one with fewer than
    two digits, one length of mantissa."""
    nonzero = [one for one in numbers if one.value]
    powers = [math.floor(math.log10(abs(one.value))) for one in nonzero]
    decimals = min((one.digits - 1 - power for one, power in zip(nonzero, powers)), default=0)
    if all(one.value.is_integer() for one in numbers):
        decimals = min(decimals, 0)

    def keeps_enough_digits(power: int) -> bool:
        is_one_whole_digit = power == 0 and decimals == 0
        return power + 1 + decimals >= 2 or is_one_whole_digit

    if decimals >= 0 and all(map(keeps_enough_digits, powers)):
        return lambda value: f"${value:.{decimals}f}$"
    digits = min(_MANTISSA_DIGITS, *(one.digits for one in nonzero))
    return partial(_scientific, digits=digits, widest_power=max(map(str, powers), key=len))


def _scientific(value: float, digits: int, widest_power: str) -> str:
    """A short power is padded with invisible characters to the width of the widest."""
    mantissa, power = f"{value:.{digits - 1}e}".split("e")
    power = str(int(power))
    spare = len(widest_power) - len(power)
    if spare > 0:
        power += rf"\phantom{{{widest_power[:spare]}}}"
    return rf"${mantissa} \times 10^{{{power}}}$"
