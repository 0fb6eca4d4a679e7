"""Levels. A *level* is a value of the fitness: an `int`, or a `Fraction` where it is not whole."""

from bisect import bisect_left
from collections.abc import Sequence

import numpy as np

from markov.arithmetic import Real
from markov.expressions.expression import rational
from markov.expressions.values import Level, LevelLike

_SAFE_IN_INT64 = 2**62  # the difference of two such values still fits


def fitness_value(value: "LevelLike | Real", name: str = "a fitness") -> Level:
    """A number that a user gave, as a level. A refusal calls it by its `name`."""
    if isinstance(value, int | np.integer | np.bool_):
        return int(value)
    exact = rational(value, name)
    return int(exact) if exact.denominator == 1 else exact


def nearest_level(levels: np.ndarray, value: "LevelLike | Real") -> Level:
    """As `fitness_value`, but a double that is the nearest one to one of the ascending `levels`, such as
    1/3, means that level."""
    exact = fitness_value(value, "the target")
    if isinstance(value, float) and levels.dtype == object:
        above = bisect_left(levels, exact)
        neighbours: list[Level] = levels[max(above - 1, 0) : above + 1].tolist()
        for level in neighbours:
            if float(level) == value:
                return level
    return exact


def level_array(values: Sequence[Level]) -> np.ndarray:
    """An array of integers if all values fit, and else of the exact objects."""
    fits = all(isinstance(value, int) and abs(value) < _SAFE_IN_INT64 for value in values)
    return np.array(values, dtype=np.int64 if fits else object)
