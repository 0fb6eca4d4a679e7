"""The file of a policy: a table with the column `level`, and one for a parameter."""

from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

from markov.errors import MarkovError
from markov.expressions.expression import rational
from markov.files import decode, read_bytes
from markov.readers.tables import TextTable, read_table

_USUAL_PARAMETERS = ("rate", "flips", "lambda")


class PolicyTable(NamedTuple):
    parameter: str
    values: dict[Fraction, Fraction]  # by level


def read_policy(path: str | Path) -> PolicyTable:
    table = read_table(decode(read_bytes(path)), str(path), known=_is_known)
    level_column = table.column(["level"])
    value_column = _value_column(table)
    if level_column is None or value_column is None:
        raise MarkovError(f"{path} is not a policy: it needs the column level, and one such as rate")
    parameter = table.header[value_column].replace(" ", "-")
    values: dict[Fraction, Fraction] = {}
    for row in range(len(table.lines)):
        level = rational(table.number(row, level_column), "a level")
        if level in values:
            raise table.error(row, f"level {level} appears twice; keep one row")
        values[level] = rational(table.number(row, value_column), parameter)
    return PolicyTable(parameter, values)


def _is_known(name: str) -> bool:
    return name == "level" or name in _USUAL_PARAMETERS


def _value_column(table: TextTable) -> int | None:
    """That of a usual parameter, or else the only named one beside the level."""
    usual = table.column(_USUAL_PARAMETERS)
    if usual is not None:
        return usual
    others = [column for column, name in enumerate(table.header) if name and name != "level"]
    return others[0] if len(others) == 1 else None
