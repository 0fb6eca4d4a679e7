"""Elementary laws, in any arithmetic. Outcomes run along the first axis.

A small difference of two rounded chances has lost its digits, so only `remainder` takes such a difference.
"""

import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from markov.arithmetic import FLOAT, Arithmetic, Array, Real

HALF = Fraction(1, 2)

_LONG_ROW = 400  # from this length on, a loop over the rows is quicker than numpy's `cumprod`
_LONG_TABLE = 100  # counts
_BLOCK = 16
_HALF_LN_10 = 1.16  # rounded up


def running_product(arithmetic: Arithmetic, ratios: Array) -> Array:
    """1, r0, r0 r1, ... along the first axis, so the result has one more row than `ratios`."""
    ones = arithmetic.array(np.ones((1, *ratios.shape[1:]), int))
    table = np.concatenate([ones, ratios])
    if arithmetic is not FLOAT or table[0].size < _LONG_ROW:
        return table.cumprod(axis=0)
    for row in range(2, len(table)):  # numpy would go column by column
        table[row] *= table[row - 1]
    return table


def choose(arithmetic: Arithmetic, totals: ArrayLike, most: int, unit: float | Array = 1) -> Array:
    """C(total, k) unit^k at [k, total], for k = 0..most. A small `unit` keeps the products in range."""
    k = np.arange(most)[:, None]
    ratios = arithmetic.array(np.maximum(np.atleast_1d(totals) - k, 0)) * unit / (k + 1)
    return running_product(arithmetic, ratios)


def binomial(arithmetic: Arithmetic, trials: int | np.ndarray, rates: Sequence[Real], most: int) -> Array:
    """P(Bin(trials, rate) = k) at [k, column], for k = 0..most. `trials` and `rates` broadcast."""
    wide = arithmetic.wide
    trials = np.atleast_1d(trials)
    miss_rates = [1 - rate for rate in rates]
    if any(rate == 1 for rate in rates):  # its odds are infinite
        k = np.arange(most + 1)[:, None]
        misses = wide.power(miss_rates, np.maximum(trials - k, 0))
        return arithmetic.narrow(choose(wide, trials, most) * wide.power(rates, k) * misses)
    odds = wide.reals([rate / miss for rate, miss in zip(rates, miss_rates)])
    return arithmetic.narrow(choose(wide, trials, most, odds) * wide.power(miss_rates, trials))


def binomial_cutoff(trials: int, rate: float, digits: float, positive: bool = False) -> int:
    """A count that Bin(trials, rate) exceeds with probability below 10^-digits.

    With `positive`, that also holds given that the count is at least 1.
    """
    mean = trials * rate
    if positive:
        chance_of_any = min(1, max(mean / 2, 1e-300))  # at most 1.16 times too large, and often too small
        digits -= math.log10(chance_of_any)
    if math.isinf(digits) or rate >= 1:
        return trials

    # By Chernoff's bound, the count reaches c with a chance of at most exp(-(c ln(c / mean) - c + mean)).
    needed = digits * math.log(10)
    positive_mean = max(mean, 1e-300)
    count = int(mean) + 1
    while count < trials and count * math.log(count / positive_mean) - count + mean < needed:
        count += 1 + count // 64  # large counts need not be tried one by one
    return min(count, trials)


def fair_coins(arithmetic: Arithmetic, n: int, lowest: int, highest: int) -> Array:
    """The law of the number of ones of a random string, given that it lies in lowest..highest."""
    ones = np.arange(lowest, highest)
    weights = running_product(arithmetic, arithmetic.array(n - ones) / (ones + 1))
    law: Array = weights / weights.sum()
    return law


class Coins:
    """The laws Bin(m, 1/2), each worked out once, for every m that is asked for.

    Only a *window* of counts around the mean is kept. It leaves out a chance of at most 2 * 10^-digits.
    """

    def __init__(self, arithmetic: Arithmetic, digits: float) -> None:
        self.arithmetic = arithmetic
        self.digits = digits
        self._known: dict[int, tuple[int, Array]] = {}

    def window(self, trials: np.ndarray, below: float = math.inf) -> tuple[np.ndarray, Array]:
        """For each number of `trials`, the first count of its window; and the chances at
        [count - first, column]. Counts that are more than `below` under the mean are left out as well."""
        distinct, column_of = np.unique(trials, return_inverse=True)
        windows = [self._cut_window(m, below) for m in distinct.tolist()]
        firsts = np.array([first for first, _ in windows])
        longest = max(len(law) for _, law in windows)
        table = self.arithmetic.zeros((longest, len(windows)))
        for column, (_, law) in enumerate(windows):
            table[: len(law), column] = law
        return firsts[column_of], table[:, column_of]

    def _cut_window(self, m: int, below: float) -> tuple[int, Array]:
        if m not in self._known:
            self._known[m] = self._whole_window(m)
        first, law = self._known[m]
        cut = int(max(m // 2 - below, first))
        return cut, law[cut - first :]

    def _whole_window(self, m: int) -> tuple[int, Array]:
        first = 0
        if not math.isinf(self.digits):
            reach = math.sqrt(m * self.digits * _HALF_LN_10)  # Hoeffding: exp(-2 reach^2 / m) <= 10^-digits
            first = max(0, int(m / 2 - reach))
        law = fair_coins(self.arithmetic.wide, m, first, m - first)
        return first, self.arithmetic.narrow(law)


def convolve(arithmetic: Arithmetic, one: Array, other: Array) -> Array:
    """The law of the sum of two independent counts. All three are at [count, column]."""
    short, long = sorted((one, other), key=len)
    if arithmetic is FLOAT:
        return _convolve_doubles(short, long)
    columns = max(one.shape[1], other.shape[1])
    total = arithmetic.zeros((len(short) + len(long) - 1, columns))
    for shift in range(len(short)):
        total[shift : shift + len(long)] += long * short[shift]
    return total


def _convolve_doubles(short: np.ndarray, long: np.ndarray) -> np.ndarray:
    """The same sum, with the loop over the shifts left to numpy."""
    if len(long) > _LONG_TABLE and short.shape[1] == long.shape[1]:
        return _convolve_by_products(short, long)
    margin = len(short) - 1
    padded = np.zeros((len(long) + 2 * margin, long.shape[1]))
    padded[margin : margin + len(long)] = long
    shifted = sliding_window_view(padded, len(short), axis=0)  # at [count, column, shift]
    return np.asarray(np.einsum("ics,sc->ic", shifted, short[::-1]))


def _convolve_by_products(short: np.ndarray, long: np.ndarray) -> np.ndarray:
    """The same again, as one product of matrices for each column, which is twice as quick for long tables.

    The result is cut into blocks of counts. Each block is a window of the long law, times one matrix whose
    columns are the short law, reversed and moved down by one row after another.
    """
    columns = long.shape[1]
    margin = len(short) - 1
    counts = len(long) + margin
    padded = np.zeros((columns, counts + -counts % _BLOCK + margin))
    padded[:, margin:counts] = long.T
    windows = sliding_window_view(padded, _BLOCK + margin, axis=1)[:, ::_BLOCK]  # at [column, block, place]

    reversed_short = np.pad(short[::-1].T, ((0, 0), (_BLOCK - 1, _BLOCK - 1)))
    moved = sliding_window_view(reversed_short, _BLOCK, axis=1)[:, :, ::-1]  # at [column, place, count]
    blocks = np.ascontiguousarray(windows) @ np.ascontiguousarray(moved)
    return np.asarray(blocks.reshape(columns, -1)[:, :counts].T)


def remainder(arithmetic: Arithmetic, whole: int | Array, part: Array) -> Array:
    """`whole - part`, for use where only its absolute accuracy matters. Rounding never makes it negative."""
    rest: Array = whole - part
    if arithmetic is FLOAT:
        rest = np.maximum(rest, 0)
    elif not arithmetic.exact:
        rest = rest * (arithmetic.to_wide(rest).mantissa > 0)
    return rest
