"""Binomial coefficients in logarithms: good for a search, too rough for a chain."""

from collections.abc import Callable

import numpy as np


def log_pascal(n: int) -> Callable[[int], np.ndarray]:
    """The function from a total up to n to the logarithms of its row in Pascal's triangle."""
    from scipy.special import gammaln

    factorial = gammaln(np.arange(n + 1) + 1)
    return lambda total: np.asarray(factorial[total] - factorial[: total + 1] - factorial[total::-1])
