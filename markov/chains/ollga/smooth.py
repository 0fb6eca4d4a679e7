"""Interpolation of rows between levels.

The *row* of a level is the law of the gain of one generation from it. On OneMax, with a fixed rate, bias and
λ, the chance of each gain is a polynomial in the level, and far from the optimum it changes slowly.

So the rows of a long run of levels are computed on a few of them, the *nodes*, and interpolated on the rest.
"""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

NODES = 12
ROUNDING = 1e-14  # a check cannot ask for less


class _Rule(NamedTuple):
    """How to interpolate on a run of levels."""

    nodes: np.ndarray  # as places in the run
    weights: np.ndarray  # at [level, node]
    check: np.ndarray  # at [node]: gives how far the middle node lies off the polynomial through the others


def _lagrange(nodes: np.ndarray, points: np.ndarray) -> np.ndarray:
    """The weight of each node in the interpolating polynomial, at [point, node]."""
    is_other = ~np.eye(len(nodes), dtype=bool)
    apart = np.where(is_other, nodes[:, None] - nodes, 1)
    return np.asarray(np.prod((points[:, None, None] - nodes) / apart, axis=2, where=is_other))


@cache
def _rule(length: int) -> _Rule:
    """The nodes are Chebyshev's, rounded to whole numbers."""
    chebyshev = (1 - np.cos(np.linspace(0, np.pi, NODES))) * (length - 1) / 2
    nodes = np.unique(np.rint(chebyshev).astype(int))
    middle = len(nodes) // 2
    (middle_from_the_others,) = _lagrange(np.delete(nodes, middle), nodes[middle : middle + 1])
    check = np.insert(middle_from_the_others, middle, -1)
    return _Rule(nodes, _lagrange(nodes, np.arange(length)), check)


def interpolated(
    rows: Callable[[np.ndarray], np.ndarray], levels: np.ndarray, slack: float
) -> tuple[np.ndarray, bool]:
    """`rows(levels)`, at [table, level, outcome], and whether any of them was interpolated.

    As a check, the row of the middle node is interpolated from the other nodes. If it is off by more than
    `slack` times the sum of a row, each half of the levels is tried on its own. That estimates the error, and
    does not bound it.
    """
    has_gaps = levels[-1] - levels[0] >= len(levels)
    if len(levels) < 2 * NODES or has_gaps:
        return rows(levels), False

    rule = _rule(len(levels))
    at_nodes = rows(levels[rule.nodes])
    error = np.abs(rule.check @ at_nodes).sum(axis=1)
    allowed = max(slack, ROUNDING) * at_nodes[:, 0].sum(axis=1)
    if np.all(error <= allowed):
        return np.asarray(np.maximum(rule.weights @ at_nodes, 0)), True

    lower_levels, upper_levels = np.array_split(levels, 2)
    lower, lower_is_interpolated = interpolated(rows, lower_levels, slack)
    upper, upper_is_interpolated = interpolated(rows, upper_levels, slack)
    return np.concatenate([lower, upper], axis=1), lower_is_interpolated or upper_is_interpolated
