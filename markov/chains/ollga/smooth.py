"""Rows that are polynomials in the level, and change slowly: far from the optimum, a few levels give all."""

from collections.abc import Callable
from functools import cache

import numpy as np

NODES = 12
ROUNDING = 1e-14  # a check cannot ask for less


def _lagrange(nodes: np.ndarray, points: np.ndarray) -> np.ndarray:
    """The weight of each node in the interpolating polynomial, at [point, node]."""
    other = ~np.eye(len(nodes), dtype=bool)
    apart = np.where(other, nodes[:, None] - nodes, 1)
    return np.asarray(np.prod((points[:, None, None] - nodes) / apart, axis=2, where=other))


@cache
def _rule(length: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Chebyshev's nodes on whole numbers; their weights; and those of a check, by how much the middle node
    lies off the polynomial through the others."""
    nodes = np.unique(np.rint((1 - np.cos(np.linspace(0, np.pi, NODES))) * (length - 1) / 2).astype(int))
    middle = len(nodes) // 2
    check = np.insert(_lagrange(np.delete(nodes, middle), nodes[middle : middle + 1])[0], middle, -1)
    return nodes, _lagrange(nodes, np.arange(length)), check


def interpolated(
    rows: Callable[[np.ndarray], np.ndarray], levels: np.ndarray, slack: float
) -> tuple[np.ndarray, bool]:
    """`rows(levels)`, at [table, level, outcome], and whether any of them was interpolated. The levels are
    halved until one node fewer would have done, to within `slack` of the sum of a row."""
    if len(levels) < 2 * NODES or levels[-1] - levels[0] >= len(levels):
        return rows(levels), False
    nodes, weights, check = _rule(len(levels))
    known = rows(levels[nodes])
    if np.all(np.abs(check @ known).sum(axis=1) <= max(slack, ROUNDING) * known[:, 0].sum(axis=1)):
        return np.asarray(np.maximum(weights @ known, 0)), True
    halves, smoothed = zip(*(interpolated(rows, half, slack) for half in np.array_split(levels, 2)))
    return np.concatenate(halves, axis=1), any(smoothed)
