"""A *policy*: a value of one parameter for each fitness level."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import pairwise
from pathlib import Path
from typing import Self

from markov.errors import MarkovError
from markov.expressions.expression import number_text, rational
from markov.expressions.values import Level, NumbersByLevel
from markov.files import write_whole
from markov.readers.policies import read_policy


@dataclass(frozen=True, init=False)
class Policy:
    """A `parameter`, such as "rate", by level: from a mapping, or from a sequence that begins at level 0.

    >>> policy = markov.Policy("flips", {0: 3, 1: 3, 2: 1})
    >>> markov.solve(markov.RLS(policy), markov.OneMax(3), precision="rational").mean()
    Fraction(11, 4)
    """

    parameter: str
    values: Mapping[Level, Fraction]  # with the levels ascending
    path: str | None = field(default=None, compare=False)  # the file that it was loaded from

    def __init__(self, parameter: str, values: NumbersByLevel) -> None:
        if not re.fullmatch(r"[a-z][a-z0-9-]*", str(parameter)):
            raise MarkovError(f"{str(parameter)[:30]!r} is no name of a parameter", "give one such as rate")
        object.__setattr__(self, "parameter", parameter)
        object.__setattr__(self, "values", _exact_by_level(parameter, values))

    def __hash__(self) -> int:
        return hash((self.parameter, tuple(self.values.items())))

    def __str__(self) -> str:
        return f"by level ({len(self.values)} values)"

    def __call__(self, level: Level) -> Fraction:
        if level not in self.values:
            raise MarkovError(f"the policy has no {self.parameter} for level {level}; add that row")
        return self.values[level]

    def save(self, path: str | Path) -> None:
        """As a CSV file that `load` reads without loss."""
        lines = [f"level,{self.parameter}\n"]
        for level, value in self.values.items():
            lines.append(f"{number_text(Fraction(level))},{number_text(value)}\n")
        write_whole(path, "".join(lines))

    @classmethod
    def load(cls, path: str | Path) -> "Policy":
        """From a table with the column `level`, and one that is named after the parameter."""
        return cls(*read_policy(path))._loaded_from(path)

    def _loaded_from(self, path: str | Path) -> Self:
        object.__setattr__(self, "path", str(path))
        return self


def _exact_by_level(parameter: str, values: NumbersByLevel) -> dict[Level, Fraction]:
    given = values.items() if isinstance(values, Mapping) else enumerate(values)
    rows = sorted((rational(level, "a level"), rational(value, f"a {parameter}")) for level, value in given)
    for (level, value), (next_level, next_value) in pairwise(rows):
        if level == next_level and value != next_value:  # keys such as 0.5 and "1/2" name one level
            raise MarkovError(f"the policy has two values for level {level}", "give each level once")
    return {int(level) if level.denominator == 1 else level: value for level, value in rows}
