"""The few ways to a p-value that all the tests share. Each is valid for any number of runs."""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

_SMALLEST_TAIL = 1e-300  # keeps the normal score of an impossible outcome finite


def two_sided(lower: float, upper: float) -> float:
    """From the chances that the statistic is at most, and at least, what was seen."""
    return min(1.0, 2 * float(min(lower, upper)))


def from_likelihood_ratios(log_ratios: np.ndarray) -> float:
    """From the logarithms of P(runs | alternative) / P(runs | null), for a fixed list of alternatives.

    Under the null hypothesis each ratio has an expectation of at most 1, and so has their mean. By Markov's
    inequality, that mean exceeds 1/p with a chance of at most p. This holds however the runs were stopped.
    """
    log_of_one_over_mean = math.log(len(log_ratios)) - special.logsumexp(log_ratios)
    return math.exp(min(0, log_of_one_over_mean))


class Ranks(NamedTuple):
    """Where outcomes lie in their discrete law: for each, the mass `below` it, `above` it and `at` it."""

    below: np.ndarray
    above: np.ndarray
    at: np.ndarray


def normal_scores(ranks: Ranks, rng: np.random.Generator) -> np.ndarray:
    """A number for each outcome that is exactly standard normal if the law is the true one.

    With U uniform on [0, 1], `below + U * at` is uniform too, and the score is its normal quantile. That is
    taken from the smaller tail, which has more digits.
    """
    uniform = rng.random(len(ranks.at))
    lower = np.maximum(ranks.below + uniform * ranks.at, _SMALLEST_TAIL)
    upper = np.maximum(ranks.above + (1 - uniform) * ranks.at, _SMALLEST_TAIL)
    from_lower = special.ndtri(np.minimum(lower, 1))
    from_upper = -special.ndtri(np.minimum(upper, 1))
    return np.asarray(np.where(lower < upper, from_lower, from_upper))


def from_sum_of_squares(squares: float, count: float) -> float:
    """The squares of `count` independent normal scores add up to a chi-squared number."""
    return two_sided(special.chdtr(count, squares), special.chdtrc(count, squares))
