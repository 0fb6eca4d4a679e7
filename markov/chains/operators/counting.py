"""Elementary laws, in any arithmetic and without subtraction. Outcomes run along the first axis."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import cast

import numpy as np
from numpy.typing import ArrayLike

from markov.arithmetic import FLOAT, Arithmetic, Array, Real


def running_product(arithmetic: Arithmetic, ratios: Array) -> Array:
    """1, r0, r0 r1, ... along the first axis."""
    table = np.concatenate([arithmetic.array(np.ones((1, *ratios.shape[1:]), int)), ratios])
    if arithmetic is not FLOAT or table[0].size < 400:
        return table.cumprod(axis=0)
    for row in range(2, len(table)):  # numpy would go column by column, which is slow for long rows
        table[row] *= table[row - 1]
    return table


def choose(arithmetic: Arithmetic, totals: ArrayLike, most: int, unit: float | Array = 1) -> Array:
    """C(total, k) unit^k at [k, total], for k = 0..most."""
    k = np.arange(most)[:, None]
    return running_product(
        arithmetic, arithmetic.array(np.maximum(np.atleast_1d(totals) - k, 0)) * unit / (k + 1)
    )


def binomial(arithmetic: Arithmetic, trials: int | np.ndarray, rates: Sequence[Real], most: int) -> Array:
    """P(Bin(trials, rate) = k) at [k, column], for k = 0..most. `trials` and `rates` broadcast."""
    wide, trials = arithmetic.wide, np.atleast_1d(trials)
    if any(rate == 1 for rate in rates):
        k = np.arange(most + 1)[:, None]
        misses = wide.power([1 - rate for rate in rates], np.maximum(trials - k, 0))
        return arithmetic.narrow(choose(wide, trials, most) * wide.power(rates, k) * misses)
    odds = wide.reals([rate / (1 - rate) for rate in rates])
    return arithmetic.narrow(choose(wide, trials, most, odds) * wide.power([1 - r for r in rates], trials))


def fair_coins(arithmetic: Arithmetic, n: int, lowest: int, highest: int) -> Array:
    """The law of the number of ones of a random string, given that it lies in lowest..highest."""
    ones = np.arange(lowest, highest)
    weights = running_product(arithmetic, arithmetic.array(n - ones) / (ones + 1))
    return cast(Array, weights / weights.sum())


class Coins:
    """Bin(m, 1/2) around its mean, for every m that is asked for. A window leaves out 2 * 10^-digits."""

    def __init__(self, arithmetic: Arithmetic, digits: float) -> None:
        self.arithmetic, self.digits, self._known = arithmetic, digits, dict[int, tuple[int, Array]]()

    def _window(self, m: int, below: float) -> tuple[int, Array]:
        if m not in self._known:  # Hoeffding's inequality; 1.16 is ln(10) / 2, rounded up
            first = 0 if math.isinf(self.digits) else max(0, int(m / 2 - math.sqrt(m * self.digits * 1.16)))
            self._known[m] = (
                first,
                self.arithmetic.narrow(fair_coins(self.arithmetic.wide, m, first, m - first)),
            )
        first, law = self._known[m]
        cut = int(max(m // 2 - below, first))
        return cut, law[cut - first :]

    def window(self, trials: np.ndarray, below: float = math.inf) -> tuple[np.ndarray, Array]:
        """The first count, and the chances at [count - first, column], down to `below` under the mean."""
        distinct, back = np.unique(trials, return_inverse=True)
        windows = [self._window(m, below) for m in distinct.tolist()]
        table = self.arithmetic.zeros((max(len(law) for _, law in windows), len(windows)))
        for column, (_, law) in enumerate(windows):
            table[: len(law), column] = law
        return np.array([first for first, _ in windows])[back], table[:, back]


def binomial_cutoff(trials: int, rate: float, digits: float, positive: bool = False) -> int:
    """A count that Bin(trials, rate) exceeds with probability below 10^-digits (Chernoff's bound).
    With `positive`, that holds also given at least one."""
    mean = trials * rate
    digits -= math.log10(min(1, max(mean / 2, 1e-300))) * positive
    if math.isinf(digits) or rate >= 1:
        return trials
    count = int(mean) + 1
    while count < trials and count * math.log(count / max(mean, 1e-300)) - count + mean < digits * math.log(
        10
    ):
        count += 1 + count // 64
    return min(count, trials)


def convolve(arithmetic: Arithmetic, one: Array, other: Array) -> Array:
    """The law of the sum of two independent counts, column by column."""
    short, long = sorted((one, other), key=len)
    if arithmetic is FLOAT:
        padded = np.zeros((len(long) + 2 * len(short) - 2, long.shape[1]))
        padded[len(short) - 1 : len(short) - 1 + len(long)] = long
        windows = np.lib.stride_tricks.sliding_window_view(padded, len(short), axis=0)
        return cast(Array, np.einsum("ics,sc->ic", windows, short[::-1]))
    total = arithmetic.zeros((len(short) + len(long) - 1, max(one.shape[1], other.shape[1])))
    for shift in range(len(short)):
        total[shift : shift + len(long)] += long * short[shift]
    return total


def remainder(arithmetic: Arithmetic, whole: int | Array, part: Array) -> Array:
    """`whole - part` where only its absolute accuracy matters; rounding never makes it negative."""
    rest = whole - part
    if arithmetic is FLOAT:
        return cast(Array, np.maximum(rest, 0))
    return cast(Array, rest if arithmetic.exact else rest * (arithmetic.to_wide(rest).mantissa > 0))


HALF = Fraction(1, 2)
