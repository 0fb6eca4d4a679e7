"""Where the chain of a GA on OneMax begins.

A random start hardly ever lies far below n/2, and these algorithms never lose fitness. So a rounded chain
leaves out the lowest levels. The price is that it cannot give the tiny mean times to levels near its first.
"""

import math
from typing import NamedTuple

import numpy as np

from markov.chains.chain import Request

_BEST_RESOLUTION = 1e-290  # smaller means lose their relative accuracy in doubles anyway
_SMALL_N = 300  # up to here, it is cheap to keep every level that doubles can tell from impossible
_DIGITS_AT_SMALL_N = 310
_LEAST_DIGITS = 26
_DIGITS_OF_A_MEAN = 14  # a mean is resolved if it lies this many digits above the start mass left out


class LowestLevel(NamedTuple):
    """The first `level` of the chain. Means below the `resolution` have lost their relative accuracy."""

    level: int
    resolution: float


def lowest_level(request: Request, log_mass: np.ndarray) -> LowestLevel:
    """`log_mass[k]` is log10 of the chance to start on level k or below, for each k below the target."""
    if request.arithmetic.exact or request.study.start is not None:
        first_possible = int(np.argmax(log_mass > -math.inf))
        return LowestLevel(first_possible, _BEST_RESOLUTION)

    digits = _DIGITS_AT_SMALL_N if request.study.n <= _SMALL_N else max(_LEAST_DIGITS, request.digits)
    log_negligible = log_mass[-1] - digits
    level = int(np.argmax(log_mass > log_negligible))
    if level == 0:
        return LowestLevel(0, _BEST_RESOLUTION)
    return LowestLevel(level, max(10.0 ** (log_negligible + _DIGITS_OF_A_MEAN), _BEST_RESOLUTION))
