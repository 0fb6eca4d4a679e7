"""A value of one parameter for each fitness level, and its file."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import pairwise
from pathlib import Path
from typing import Any

from markov.errors import MarkovError
from markov.expressions.expression import rational
from markov.files import decode, read_bytes, write_whole
from markov.readers.tables import read_table

PARAMETERS = ("rate", "flips", "lambda")


def number_text(value: Fraction) -> str:
    """The shortest decimal if it is exact, else the fraction."""
    if value.denominator == 1:
        return str(value.numerator)
    if 1e-300 < abs(value) < 1e300 and Fraction(repr(float(value))) == value:
        return repr(float(value))
    return str(value)


@dataclass(frozen=True, init=False)
class Policy:
    """A `parameter`, such as "rate", by level: from a mapping, or from a sequence that begins at level 0.

    >>> policy = markov.Policy("flips", {0: 3, 1: 3, 2: 1})
    >>> markov.solve(markov.RLS(policy), markov.OneMax(3), precision="rational").mean()
    Fraction(11, 4)
    """

    parameter: str
    values: Mapping[Fraction | int, Fraction]
    path: str | None = field(default=None, compare=False)  # the file that it was loaded from

    def __init__(self, parameter: str, values: Any) -> None:
        if not re.fullmatch(r"[a-z][a-z0-9-]*", str(parameter)):
            raise MarkovError(f"{str(parameter)[:30]!r} is no name of a parameter", "give one such as rate")
        pairs = values.items() if isinstance(values, Mapping) else enumerate(values)
        exact = sorted((rational(k, "a level"), rational(v, f"a {parameter}")) for k, v in pairs)
        for (level, value), (following, other) in pairwise(exact):
            if level == following and value != other:
                raise MarkovError(f"the policy has two values for level {level}", "give each level once")
        object.__setattr__(self, "parameter", parameter)
        object.__setattr__(self, "values", {int(k) if k.denominator == 1 else k: v for k, v in exact})

    def __hash__(self) -> int:
        return hash((self.parameter, tuple(self.values.items())))

    def __str__(self) -> str:
        return f"by level ({len(self.values)} values)"

    def __call__(self, level: Any) -> Fraction:
        if level not in self.values:
            raise MarkovError(f"the policy has no {self.parameter} for level {level}; add that row")
        return self.values[level]

    def save(self, path: str | Path) -> None:
        rows = (f"{number_text(Fraction(k))},{number_text(v)}\n" for k, v in self.values.items())
        write_whole(path, f"level,{self.parameter}\n" + "".join(rows))

    @classmethod
    def load(cls, path: str | Path) -> "Policy":
        table = read_table(decode(read_bytes(path)), str(path), ("level", *PARAMETERS).__contains__)
        level, value = table.column(["level"]), table.column(PARAMETERS)
        others = [i for i, name in enumerate(table.header) if name and i != level]
        value = others[0] if value is None and len(others) == 1 else value
        if level is None or value is None:
            raise MarkovError(f"{path} is not a policy: it needs the column level, and one such as rate")
        parameter = table.header[value].replace(" ", "-")
        values: dict[Fraction, Fraction] = {}
        for row in range(len(table.lines)):
            key = rational(table.number(row, level), "a level")
            if key in values:
                raise table.error(row, f"level {key} appears twice; keep one row")
            values[key] = rational(table.number(row, value), parameter)
        policy = cls(parameter, values)
        object.__setattr__(policy, "path", str(path))
        return policy
