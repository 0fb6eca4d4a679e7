"""What an unbiased mutation does to the number of ones.

Of k flips, `good` hit zeros and `bad` hit ones with probability C(zeros, good) C(ones, bad) / C(n, k).
The *gain* is good - bad.
"""

from fractions import Fraction

import numpy as np

from markov.arithmetic import FLOAT, Arithmetic, Array, OutOfRange, Real, Wide, to_fraction
from markov.chains.operators.counting import choose, remainder
from markov.chains.operators.flips import Bitwise, Law
from markov.errors import TooLarge

FLOAT_FLIPS = 100  # up to here, factorials fit into doubles with room to spare


def gains(arithmetic: Arithmetic, law: Law, ones: np.ndarray, most: int, lowest: int) -> Array:
    """P(gain = lowest + row, with at most `most` flips) at [row, state]."""
    n, wide = law.n, arithmetic.wide
    if arithmetic is FLOAT and most > FLOAT_FLIPS:
        raise OutOfRange
    unit = 1 if arithmetic.exact else 2.0 ** -n.bit_length()  # cancels; it only keeps factors in range
    good = choose(arithmetic, n - ones, most, unit)
    bad = choose(arithmetic, ones, min(most, (most - lowest) // 2), unit)
    each = arithmetic.narrow(law.weights(wide, most) / choose(wide, n, most, unit))
    table = arithmetic.zeros((most - lowest + 1, len(ones)))
    for k in law.counts(most).tolist():
        if k >= lowest:
            worst = min(k, (k - lowest) // 2)
            rows = slice(k - 2 * worst - lowest, k - lowest + 1, 2)
            table[rows] += good[k - worst : k + 1] * bad[worst::-1] * each[k]
    return table


def likely_gains(law: Law, ones: np.ndarray, most: int, floor: float) -> Array:
    """In doubles and for any number of flips: P(gain = row - most, with at most `most` flips) at
    [row, state], less a share of at most `floor`. The bits are flipped one after another."""
    n, weights = law.n, law.weights(FLOAT, most)
    floor /= 2 * most + 2
    table, matters = np.zeros((2 * most + 1, len(ones))), weights.max(axis=1) > floor
    first, chance = 0, np.ones((1, len(ones)))  # P(good = first + row) after k flips
    zeros_left = n - ones - np.arange(most + 1.0)[:, None]  # at [good, state]
    ones_left = ones - np.arange(most, -1.0, -1)[:, None]  # at [most - bad, state]
    for k in range(most + 1):
        if matters[k]:
            table[most + 2 * first - k :: 2][: len(chance)] += chance * weights[k]
        if k < most:
            after = np.zeros((len(chance) + 1, len(ones)))
            np.multiply(chance, ones_left[most - k + first :][: len(chance)], out=after[:-1])
            after[1:] += chance * zeros_left[first:][: len(chance)]
            after /= n - k
            low, high = (int(after[end].max() < floor) for end in (0, -1))
            first, chance = first + low, after[low : len(after) - high]
    return table


def offspring_ones(arithmetic: Arithmetic, law: Law, ones: np.ndarray) -> Array:
    """P(the offspring has j ones) at [j, state], with nothing truncated."""
    n, states = law.n, np.arange(len(ones))
    if arithmetic is FLOAT:
        raise OutOfRange
    if not isinstance(law, Bitwise):
        most = law.largest
        row = np.arange(n + 1)[:, None] - ones + most
        inside = (row >= 0) & (row <= 2 * most)
        table = gains(arithmetic, law, ones, most, -most)
        return np.where(inside, table[row * inside, states], arithmetic.zeros(1))
    table = _bitwise(arithmetic, law, ones)
    if law.zero_flips == "keep":
        return table
    none = law.no_flip(arithmetic)
    same = remainder(arithmetic, table[ones, states], none)
    table[ones, states] = arithmetic.zeros(1)
    if law.zero_flips == "shift":
        for step, ways in ((1, n - ones), (-1, ones)):
            table[np.clip(ones + step, 0, n), states] += none * ways / n
    else:
        table, same = table / law.some_flip(arithmetic), same / law.some_flip(arithmetic)
    others = remainder(arithmetic, 1, table.sum(axis=0))
    table[ones, states] = np.where(arithmetic.floats(none) > 0.5, others, same)
    return table


def _bitwise(arithmetic: Arithmetic, law: Bitwise, ones: np.ndarray) -> Array:
    """The coefficients c of (q + px)^zeros (p + qx)^ones, which with r = p/q satisfy

        (n - j + 1) c[j-1] = (j + 1) c[j+1] + (r (j - zeros) + (j - ones) / r) c[j].

    All terms are positive above the j where the bracket vanishes, so that part is run downwards.
    The rest is the same for the complemented string.
    """
    n = law.n
    rates = [to_fraction(rate) for rate in law.rates]
    if n * -Wide.of_fractions(min(p, 1 - p) for p in rates).log10().min() > 2e7:
        raise TooLarge(f"at n={n} this rate needs exponents past 2e7; use a smaller n or a milder rate")
    lean = np.array([float(p**2 / (p**2 + (1 - p) ** 2)) for p in rates])
    turn = np.rint(lean * (n - ones) + (1 - lean) * ones).astype(int)
    upper = _downwards(arithmetic, law, ones, int(turn.min()))
    lower = _downwards(arithmetic, law, n - ones, n + 1 - int(turn.max()))[::-1]
    return np.where(np.arange(n + 1)[:, None] >= turn, upper, lower)


def _split(arithmetic: Arithmetic, values: list[Real]) -> tuple[Array, Array]:
    """Each value as a sum whose first part times an integer is exact, so that rounding has no bias."""
    if arithmetic.exact:
        return arithmetic.reals(values), arithmetic.zeros(1)
    exact = [to_fraction(value) for value in values]
    units = [Fraction(2) ** (v.numerator.bit_length() - v.denominator.bit_length() - 24) for v in exact]
    heads = [v // unit * unit for v, unit in zip(exact, units)]
    return arithmetic.reals(heads), arithmetic.reals([v - head for v, head in zip(exact, heads)])


def _downwards(arithmetic: Arithmetic, law: Bitwise, ones: np.ndarray, lowest: int) -> Array:
    n, zeros = law.n, law.n - ones
    odds = [rate / (1 - rate) for rate in law.rates]
    mild = not arithmetic.exact and all(1e-100 < to_fraction(r) < 1e100 for r in odds)
    head, tail = _split(FLOAT if mild else arithmetic, odds)
    inverse_head, inverse_tail = _split(FLOAT if mild else arithmetic, [1 / r for r in odds])
    table = arithmetic.zeros((n + 2, len(ones)))
    table[n] = arithmetic.power(law.rates, zeros) * arithmetic.power([1 - p for p in law.rates], ones)
    for j in range(n, lowest, -1):
        bracket = head * (j - zeros) + inverse_head * (j - ones)
        bracket = bracket + (tail * (j - zeros) + inverse_tail * (j - ones))
        table[j - 1] = (table[j + 1] * (j + 1) + table[j] * bracket) / (n - j + 1)
    return table[: n + 1]
