"""Limits for large n, with a margin.

Two extrapolations may agree because they share a bias, and their mean is worse than the better one. So one
extrapolation gives the value. Each choice that went into it is then made differently, once, and the margin is
ten times the most that any of these *rivals* differs.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

SAFETY = 10
LEAST_MARGIN = 5e-6

Term = tuple[float, int]  # (a, b) stands for ln(n)^b / n^a


@dataclass(frozen=True)
class Limit:
    value: float
    margin: float

    @classmethod
    def of(cls, value: float, rivals: Iterable[float]) -> "Limit":
        return cls(value, max(SAFETY * max(abs(rival - value) for rival in rivals), LEAST_MARGIN))

    def __str__(self) -> str:
        """The margin has one digit, and is rounded up so that it also covers the rounding of the value."""
        decimals = max(-math.floor(math.log10(2 * self.margin)), 0)
        shown = round(self.value, decimals)
        units = math.ceil((self.margin + abs(shown - self.value)) * 10**decimals)
        return f"{shown:.{decimals}f} ± {units / 10**decimals:.{decimals}f}"


def extrapolated(sizes: Sequence[int], values: Sequence[float], terms: Sequence[Term]) -> float:
    """The constant of the curve through the values that has a constant and the first few `terms`."""
    n = np.array(sizes, float)
    columns = [np.log(n) ** logs / (n / n[0]) ** power for power, logs in terms[: len(sizes) - 1]]
    return float(np.linalg.solve(np.column_stack([np.ones(len(n)), *columns]), values)[0])
