"""The static mutation rate under which some runs are most likely.

The search is over the logarithm of the rate: first on a coarse grid, and then between the neighbours of its
best point. By Wilks' theorem, twice the log-likelihood that the true rate loses against the best one is about
chi-squared with one degree of freedom. That gives the interval.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from markov.resources import report

LEAST_SCORE = -1e300  # stands for a log-likelihood of -inf, with which the searches could not compute
_INTERVAL = 1.92  # half of the 95% quantile of that chi-squared law
_TOLERANCE = 1e-3  # of the logarithm of a rate

_USUAL_FLIPS = (0.01, 0.1, 0.3, 0.6, 1, 1.5, 2.2, 3.3, 5, 8)  # the rate times n
_LOWEST_LOG_RATE = -25
_SMALL_N = 300  # up to here, even the chains for high rates are cheap
_HOPELESS = 100  # in log-likelihood, behind the best rate so far


@dataclass(frozen=True)
class FittedRate:
    """The most likely static rate, and a 95% interval from the likelihood."""

    rate: float
    low: float
    high: float


class Fit(NamedTuple):
    """The highest log-likelihood, and where it is."""

    log_likelihood: float
    fitted: FittedRate


class _Point(NamedTuple):
    log_rate: float
    score: float


_Score = Callable[[float], float]  # the log-likelihood at the logarithm of a rate


def fit_rate(log_likelihood: Callable[[float], float], n: int) -> Fit:
    """`log_likelihood` takes a rate in (0, 1]."""

    def score(log_rate: float) -> float:
        report("fitting a rate", 0, 0)
        rate = float(f"{math.exp(log_rate):.9g}")
        return max(log_likelihood(rate), LEAST_SCORE)

    points = _grid(score, n)
    points.append(_refined(score, points))
    points.sort(key=lambda point: point.log_rate)
    best = points[_best(points)]
    low, high = _interval(score, points, least=best.score - _INTERVAL)
    return Fit(float(best.score), FittedRate(math.exp(best.log_rate), low, high))


def _best(points: list[_Point]) -> int:
    return int(np.argmax([point.score for point in points]))


def _grid(score: _Score, n: int) -> list[_Point]:
    """The usual rates, and higher or lower ones as far as they are in the running, in ascending order."""
    usual = np.array(_USUAL_FLIPS) / n
    high = usual[-1] * 3.0 ** np.arange(1, 12)
    rates = np.unique(np.minimum([*usual, *high, 0.25, 0.5, 0.75], 0.999))

    points = [_Point(log_rate, score(log_rate)) for log_rate in np.log(rates[rates <= usual[-1]])]
    for log_rate in np.log(rates[rates > usual[-1]]):
        if n > _SMALL_N and points[-1].score < points[_best(points)].score - _HOPELESS:
            break
        points.append(_Point(log_rate, score(log_rate)))

    while _best(points) == 0 and points[0].log_rate > _LOWEST_LOG_RATE:
        if points[0].score <= points[1].score + 0.01:  # the likelihood has levelled off
            break
        lower = points[0].log_rate - 2
        points.insert(0, _Point(lower, score(lower)))
    return points


def _refined(score: _Score, points: list[_Point]) -> _Point:
    """The maximum between the neighbours of the best point."""
    from scipy.optimize import minimize_scalar

    best = _best(points)
    left = points[max(best - 1, 0)]
    right = points[min(best + 1, len(points) - 1)]
    floor = points[best].score - 1e9  # the search fits parabolas, which would overflow at the least score
    found = minimize_scalar(
        lambda log_rate: -max(score(log_rate), floor),
        bounds=(left.log_rate, right.log_rate),
        options={"xatol": _TOLERANCE},
    )
    return _Point(found.x, -found.fun)


def _interval(score: _Score, points: list[_Point], least: float) -> tuple[float, float]:
    """The lowest and the highest rate with at least this score; 0 or 1 where the points do not bound it."""
    from scipy.optimize import brentq

    def crossing(inside: _Point, outside: _Point) -> float:
        log_rate = brentq(lambda x: score(x) - least, inside.log_rate, outside.log_rate, xtol=_TOLERANCE)
        return math.exp(log_rate)

    good = [place for place, point in enumerate(points) if point.score >= least]
    first = good[0]
    last = good[-1]
    low = crossing(points[first], points[first - 1]) if first > 0 else 0.0
    high = crossing(points[last], points[last + 1]) if last + 1 < len(points) else 1.0
    return low, high
