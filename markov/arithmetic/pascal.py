"""Binomial coefficients in logarithms. They are good for a search, and too rough for a chain."""

from functools import lru_cache

import numpy as np


@lru_cache(maxsize=1)
def _log_factorials(n: int) -> np.ndarray:
    """ln 0!, ln 1!, ..., ln n!."""
    from scipy.special import gammaln

    return np.asarray(gammaln(np.arange(n + 1) + 1))


def log_choose(n: int, total: int | np.ndarray, part: int | np.ndarray) -> np.ndarray:
    """ln C(total, part), for 0 <= part <= total <= n."""
    table = _log_factorials(n)
    return np.asarray(table[total] - table[part] - table[total - part])


def log_row(n: int, total: int) -> np.ndarray:
    """ln C(total, part) for each part from 0 to total, where total <= n."""
    table = _log_factorials(n)
    return np.asarray(table[total] - table[: total + 1] - table[total::-1])
