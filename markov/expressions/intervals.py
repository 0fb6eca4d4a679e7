"""A formula at many values of one variable at once, in doubles, as an interval around each true value.

Balls give the same far more precisely, but one value at a time. So the intervals decide the clear cases of a
comparison, and leave the few others to the balls. Where a step is not known here, or is undefined, the
interval is everything.
"""

from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from markov.arithmetic import Real
from markov.expressions.operations import Undefined, evaluate, is_ball
from markov.expressions.tree import Node

_ROUNDING = 1e-15  # of one step, relative; numpy's functions are right to a few units in the last place
_UNDERFLOW = 1e-300


class Interval(NamedTuple):
    low: np.ndarray
    high: np.ndarray


EVERYTHING = Interval(np.array(-np.inf), np.array(np.inf))


def enclose(node: Node, values: Mapping[str, Real], name: str, points: np.ndarray) -> Interval:
    """The variable with this `name` takes the `points`, and the others have their `values`."""
    with np.errstate(all="ignore"):
        low, high = _enclosed(node, values, name, points)
    return Interval(np.broadcast_to(low, points.shape), np.broadcast_to(high, points.shape))


def around(value: Real) -> Interval:
    """Of one fraction or ball."""
    with suppress(OverflowError):
        ends = (value.lower(), value.upper()) if is_ball(value) else (value, value)
        low, high = (np.array(float(end)) for end in ends)
        is_exact = not is_ball(value) and float(low) == value
        return Interval(low, high) if is_exact else _widened(low, high)
    return EVERYTHING


def _enclosed(node: Node, values: Mapping[str, Real], name: str, points: np.ndarray) -> Interval:
    if name not in node.names():
        with suppress(Undefined):
            return around(evaluate(node, values))
        return EVERYTHING
    if node.kind == "name":
        return Interval(points, points)
    if node.kind not in _STEPS:
        return EVERYTHING
    return _STEPS[node.kind](*(_enclosed(operand, values, name, points) for operand in node.arguments))


def _widened(low: np.ndarray, high: np.ndarray) -> Interval:
    """By the rounding of one step. An end that is no number says nothing."""
    low = np.minimum(low, np.finfo(float).max)
    high = np.maximum(high, np.finfo(float).min)
    low = low - np.abs(low) * _ROUNDING - _UNDERFLOW
    high = high + np.abs(high) * _ROUNDING + _UNDERFLOW
    is_undefined = np.isnan(low) | np.isnan(high)
    return Interval(np.where(is_undefined, -np.inf, low), np.where(is_undefined, np.inf, high))


def _rising(function: Callable[[np.ndarray], np.ndarray]) -> Callable[[Interval], Interval]:
    return lambda x: _widened(function(x.low), function(x.high))


def _at_the_corners(
    function: np.ufunc, x: Interval, y: Interval, where: np.ndarray | bool = True
) -> Interval:
    """For a function that is monotone in each argument, as it is `where` that says so."""
    corners = np.array(np.broadcast_arrays(*(function(a, b) for a in x for b in y)))
    corners = np.where(where, corners, np.nan)
    return _widened(corners.min(axis=0), corners.max(axis=0))


def _absolute(x: Interval) -> Interval:
    return Interval(np.maximum(np.maximum(x.low, -x.high), 0), np.maximum(-x.low, x.high))


def _power(base: Interval, exponent: Interval) -> Interval:
    is_even = (exponent.low == exponent.high) & (exponent.low % 2 == 0) & (exponent.low > 0)
    base = Interval(*(np.where(is_even, size, end) for size, end in zip(_absolute(base), base)))
    return _at_the_corners(
        np.power, base, exponent, where=(base.low > 0) | (base.low >= 0) & (exponent.low > 0)
    )


_STEPS: dict[str, Callable[..., Interval]] = {
    "+": lambda x, y: _widened(x.low + y.low, x.high + y.high),
    "-": lambda x, y: _widened(x.low - y.high, x.high - y.low),
    "*": lambda x, y: _at_the_corners(np.multiply, x, y),
    "/": lambda x, y: _at_the_corners(np.divide, x, y, where=(y.low > 0) | (y.high < 0)),
    "^": _power,
    "abs": _absolute,
    "min": lambda x, y: Interval(np.minimum(x.low, y.low), np.minimum(x.high, y.high)),
    "max": lambda x, y: Interval(np.maximum(x.low, y.low), np.maximum(x.high, y.high)),
    "floor": lambda x: Interval(np.floor(x.low), np.floor(x.high)),
    "ceil": lambda x: Interval(np.ceil(x.low), np.ceil(x.high)),
    "sqrt": _rising(np.sqrt),
    "exp": _rising(np.exp),
    "ln": _rising(np.log),
    "log2": _rising(np.log2),
    "log10": _rising(np.log10),
}
