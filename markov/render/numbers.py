"""Numbers as text, with no more digits than are true."""

import math

import numpy as np

from markov.solvers.runtime import Number


class Rounded(str):
    """A number's text, with what a table needs to round it in another way."""

    value: float
    digits: int


def number(value: "Number | None", digits: int = 7) -> str:
    """Rounded to significant digits. Below 1e9 all whole digits are written, even if they are more. A value
    that is missing or `nan` becomes a dash."""
    if value is None or value != value:
        return "-"
    if _is_beyond_doubles(value):
        from markov.arithmetic.exact import ball

        return str(ball(value).mid().str(digits, radius=False))
    magnitude: Number = abs(value)
    if 10**digits <= magnitude < 1e9:
        text = Rounded(f"{float(value):.0f}")
    else:
        text = Rounded(f"{float(value):.{digits}g}")
    text.value = float(value)
    text.digits = digits
    return text


def _is_beyond_doubles(value: Number) -> bool:
    """Only a ball, a fraction or one of Python's integers can be."""
    if isinstance(value, float | np.generic) or value == 0:
        return False
    return not 1e-300 < abs(value) < 1e300


def count(value: float) -> str:
    """A whole number of evaluations, as far as its digits are sure."""
    return str(int(value)) if math.isfinite(value) and value < 1e11 else number(value, 10)
