"""An answer in each format. Text from the user is escaped, so that it stays text."""

import json
import math
import re
import textwrap
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from markov.arithmetic import Real
from markov.files import csv_line
from markov.render.answer import Answer, Data, Fact, Table, printable
from markov.render.latex import as_latex

WIDTH = 80
_NUMBER_OR_BLANK = re.compile(r"[-+]?[\d.]+(e[-+]?\d+)?%?|-?inf|-|")
_MODEL_IN_CSV = ("algo", "parameters", "problem", "n", "start", "count_initial")


class _Column(NamedTuple):
    cells: list[str]  # the header first
    holds_numbers: bool

    @property
    def width(self) -> int:
        return max(map(len, self.cells))


def _columns(table: Table) -> list[_Column]:
    columns = []
    for values in zip(table.columns, *table.rows):
        cells = [printable(value) for value in values]
        columns.append(_Column(cells, holds_numbers=all(map(_NUMBER_OR_BLANK.fullmatch, cells[1:]))))
    return columns


# Text


def as_text(answer: Answer) -> str:
    paragraphs = [
        [line for part in answer.headline.split("\n") for line in _wrapped(part, later="  ")],
        _text_facts(answer.facts),
        *map(_text_table, answer.tables),
        answer.picture,
        [line for note in answer.notes for line in _wrapped(note)],
    ]
    return "\n\n".join("\n".join(lines) for lines in paragraphs if lines) + "\n"


def _wrapped(text: str, first: str = "", later: str = "") -> list[str]:
    """The lines of a paragraph, with what goes before its `first` line and before each `later` one."""
    return textwrap.wrap(
        printable(text),
        WIDTH,
        initial_indent=first,
        subsequent_indent=later,
        break_long_words=False,
        break_on_hyphens=False,
    )


def _text_facts(facts: list[Fact]) -> list[str]:
    width = max((len(name) for name, _ in facts), default=0)
    lines = []
    for name, text in facts:
        margin = f"  {name:<{width}}  "
        lines += _wrapped(text, first=margin, later=" " * len(margin))
    return lines


def _text_table(table: Table) -> list[str]:
    lines = _wrapped(table.title)
    for place, block in enumerate(_blocks(_columns(table))):
        if place > 0:
            lines.append("")
        lines += ["".join(cells).rstrip() for cells in zip(*map(_padded, block))]
    return lines


def _blocks(columns: list[_Column]) -> list[list[_Column]]:
    """Columns that do not fit continue in another block, beside the first column again."""
    first, *others = columns
    blocks = [[first]]
    for column in others:
        width = sum(2 + one.width for one in (*blocks[-1], column))
        if width > WIDTH and len(blocks[-1]) > 1:
            blocks.append([first])
        blocks[-1].append(column)
    return blocks


def _padded(column: _Column) -> list[str]:
    width = column.width
    pad = str.rjust if column.holds_numbers else str.ljust
    return ["  " + pad(cell, width) for cell in column.cells]


# JSON


def as_json(answer: Answer) -> str:
    data = {"format": 1} | answer.model | answer.data()
    if answer.notes:
        data["notes"] = answer.notes
    return json.dumps(_strict(data), allow_nan=False) + "\n"


def _strict(value: object) -> object:
    """Any value as JSON can hold it, with `null` where no finite double exists."""
    if isinstance(value, np.ndarray) and value.dtype != object:
        numbers = value.astype(object)
        numbers[~np.isfinite(value)] = None
        return numbers.tolist()
    if isinstance(value, dict):
        return {str(key): _strict(item) for key, item in value.items()}
    if isinstance(value, list | tuple | np.ndarray):
        return [_strict(item) for item in value]
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, Fraction) or hasattr(value, "mid"):  # a fraction or a ball
        return _double(value)
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return value


def _double(value: Real) -> float | None:
    return float(value) if abs(value) < 1.797e308 else None


# CSV


def as_csv(answer: Answer) -> str:
    """Each row ends with the model, so that the rows of several files can be put together."""
    table = answer.rows()
    model = {name: cell for name, cell in _model_cells(answer.model).items() if name not in table.columns}
    ending = csv_line(["", *model.values()])
    lines = [csv_line([*table.columns, *model])]
    lines += [csv_line(row).removesuffix("\n") + ending for row in table.rows]
    return "".join(lines)


def _model_cells(model: Data) -> Data:
    """The parts of the model that fit into one cell each."""
    cells = {name: model[name] for name in _MODEL_IN_CSV if name in model}
    if "parameters" in cells:  # but not a policy, which is a table
        parameters = cells["parameters"].items()
        cells["parameters"] = " ".join(f"{name}={text}" for name, text in parameters if isinstance(text, str))
    if "start" in cells and cells["start"] is None:
        cells["start"] = "random"
    if "count_initial" in cells:
        cells["count_initial"] = str(cells["count_initial"]).lower()
    return {name: cell for name, cell in cells.items() if not isinstance(cell, list)}


# Markdown


def as_markdown(answer: Answer) -> str:
    paragraphs = [_escaped(text) for text in (answer.caption, answer.description) if text]
    for table in answer.tables:
        if table.title:
            paragraphs.append(_escaped(table.title))
        paragraphs.append(_markdown_table(table))
    return "\n\n".join(paragraphs) + "\n"


def _markdown_table(table: Table) -> str:
    columns = _columns(table)
    rows = zip(*(column.cells for column in columns))
    header, *body = ("| " + " | ".join(map(_escaped, row)) + " |" for row in rows)
    rule = "|" + "".join("--:|" if column.holds_numbers else ":--|" for column in columns)
    return "\n".join([header, rule, *body])


def _escaped(text: str) -> str:
    return re.sub(r"([\\`*_\[\]<>|$~&#])", r"\\\1", printable(text))


FORMATS = {"table": as_text, "json": as_json, "csv": as_csv, "latex": as_latex, "markdown": as_markdown}
