"""What an unbiased mutation does to the number of ones.

Of k flips, `good` hit zeros and `bad` hit ones, with probability

    C(zeros, good) C(ones, bad) / C(n, k).

The *gain* is good - bad. There are three ways to its law, for different numbers of flips:

    gains            sums the formula above. It suits few flips, in any arithmetic.
    likely_gains     flips the bits one after another. It suits many flips, in doubles.
    offspring_ones   leaves out no outcome at all. For standard bit mutation it uses a recurrence.

Each takes `ones`, the parent's number of ones in each state.
"""

from collections.abc import Callable
from fractions import Fraction

import numpy as np

from markov.arithmetic import FLOAT, Arithmetic, Array, OutOfRange, Real, Wide, to_fraction
from markov.chains.operators.counting import choose, remainder
from markov.chains.operators.flips import Bitwise, Law
from markov.errors import TooLarge

FLOAT_FLIPS = 100  # up to here, factorials fit into doubles with room to spare

_LARGEST_EXPONENT = 2e7  # of ten; `Wide` holds that with room to spare
_HEAD_BITS = 24  # binary digits; such a number times a whole number up to n is still exact in a double


def gains(arithmetic: Arithmetic, law: Law, ones: np.ndarray, *, most: int, lowest: int) -> Array:
    """P(the gain is this, by at most `most` flips) at [gain - lowest, state], for the gains lowest..most."""
    if arithmetic is FLOAT and most > FLOAT_FLIPS:
        raise OutOfRange
    n = law.n
    wide = arithmetic.wide
    unit = 1 if arithmetic.exact else 2.0 ** -n.bit_length()  # it cancels, and only keeps factors in range
    good_ways = choose(arithmetic, n - ones, most, unit)  # at [good, state]
    bad_ways = choose(arithmetic, ones, min(most, (most - lowest) // 2), unit)  # at [bad, state]
    each_way = arithmetic.narrow(law.weights(wide, most) / choose(wide, n, most, unit))  # at [k, state]

    table = arithmetic.zeros((most - lowest + 1, len(ones)))
    # k flips gain k - 2 bad, so to gain `lowest` or more, at most (k - lowest) / 2 of them may be bad.
    for k in law.counts(most).tolist():
        if k >= lowest:
            most_bad = min(k, (k - lowest) // 2)
            rows = slice(k - 2 * most_bad - lowest, k - lowest + 1, 2)  # the gains k - 2 bad, ascending
            table[rows] += good_ways[k - most_bad : k + 1] * bad_ways[most_bad::-1] * each_way[k]
    return table


def likely_gains(law: Law, ones: np.ndarray, *, most: int, floor: float) -> Array:
    """P(the gain is this, by at most `most` flips) at [gain + most, state], for the gains -most..most.

    It works in doubles for any number of flips, and leaves out a chance of at most `floor`.
    """
    n = law.n
    # At most most + 1 numbers of flips are skipped, and at most as many rows are cut from `chance`.
    floor /= 2 * most + 2
    weights = law.weights(FLOAT, most)
    matters = weights.max(axis=1) > floor
    zeros_left = n - ones - np.arange(most + 1.0)[:, None]  # at [good, state]
    ones_left = ones - np.arange(most, -1.0, -1)[:, None]  # at [most - bad, state]

    table = np.zeros((2 * most + 1, len(ones)))
    # After k flips, `chance` is the law of the good ones among them, at [good - least_good, state].
    chance = np.ones((1, len(ones)))
    least_good = 0
    for k in range(most + 1):
        rows = len(chance)
        if matters[k]:
            least_gain = 2 * least_good - k
            table[most + least_gain :: 2][:rows] += chance * weights[k]
        if k == most:
            break

        # The next flip hits one of the n - k other bits: a one, or else a zero.
        after = np.zeros((rows + 1, len(ones)))
        np.multiply(chance, ones_left[most - k + least_good :][:rows], out=after[:-1])
        after[1:] += chance * zeros_left[least_good:][:rows]
        after /= n - k

        chance = after
        if after[0].max() < floor:
            chance = chance[1:]
            least_good += 1
        if after[-1].max() < floor:
            chance = chance[:-1]
    return table


def recurrence_pays(n: int, most: int) -> bool:
    """Whether, for standard bit mutation, `offspring_ones` is quicker than `gains` by `most` flips. The work
    for a state grows as n in the first, and as most^2 in the second."""
    return most**2 > 30 * n


def offspring_ones(arithmetic: Arithmetic, law: Law, ones: np.ndarray) -> Array:
    """P(the offspring has j ones) at [j, state], for j = 0..n. Doubles cannot hold the rarest of these."""
    if arithmetic is FLOAT:
        raise OutOfRange
    if not isinstance(law, Bitwise):
        return _ones_from_gains(arithmetic, law, ones)
    table = _ones_by_recurrence(arithmetic, law, ones)
    if law.zero_flips == "keep":
        return table
    return _without_copies(arithmetic, law, ones, table)


def _ones_from_gains(arithmetic: Arithmetic, law: Law, ones: np.ndarray) -> Array:
    most = law.largest
    table = gains(arithmetic, law, ones, most=most, lowest=-most)
    gain = np.arange(law.n + 1)[:, None] - ones  # at [j, state]
    possible = np.abs(gain) <= most
    row = np.where(possible, gain + most, 0)
    return np.where(possible, table[row, np.arange(len(ones))], arithmetic.zeros(1))


def _without_copies(arithmetic: Arithmetic, law: Bitwise, ones: np.ndarray, table: Array) -> Array:
    """Turns the `table` of standard bit mutation into that of "shift" or "resample", which flip some bit."""
    n = law.n
    states = np.arange(len(ones))
    no_flip = law.no_flip(arithmetic)
    flips_cancel = remainder(arithmetic, table[ones, states], no_flip)  # some flips, as many good as bad
    table[ones, states] = arithmetic.zeros(1)
    if law.zero_flips == "shift":
        table[np.minimum(ones + 1, n), states] += no_flip * (n - ones) / n
        table[np.maximum(ones - 1, 0), states] += no_flip * ones / n
    else:
        some_flip = law.some_flip(arithmetic)
        table = table / some_flip
        flips_cancel = flips_cancel / some_flip

    # Two differences give the chance of as many ones as before: `flips_cancel`, and 1 less all other
    # outcomes. Where a mutation is likely to flip no bit, the first has lost its digits.
    no_other_outcome = remainder(arithmetic, 1, table.sum(axis=0))
    table[ones, states] = np.where(arithmetic.floats(no_flip) > 0.5, no_other_outcome, flips_cancel)
    return table


def _ones_by_recurrence(arithmetic: Arithmetic, law: Bitwise, ones: np.ndarray) -> Array:
    """P(j ones) at [j, state] for standard bit mutation at rate p = 1 - q.

    A zero becomes a one with the chance p, and a one stays with the chance q. So these are the coefficients c
    of f(x) = (q + px)^zeros (p + qx)^ones. Compare the coefficients of x^j on both sides of

        (q + px) (p + qx) f'(x) = (zeros p (p + qx) + ones q (q + px)) f(x).

    With the odds r = p/q, that gives

        (n - j + 1) c[j-1] = (j + 1) c[j+1] + (r (j - zeros) + (j - ones) / r) c[j].

    The bracket changes its sign at some j, the *turn*. Above the turn all terms are positive, so that part is
    run downwards from j = n, and loses no digits. The part below is the same for the complemented string.
    """
    n = law.n
    rates = [to_fraction(rate) for rate in law.rates]
    digits_of_a_bit = -Wide.of_fractions(min(p, 1 - p) for p in rates).log10().min()
    if n * digits_of_a_bit > _LARGEST_EXPONENT:
        raise TooLarge(f"at n={n} this rate needs exponents past 2e7", "use a milder rate", smaller_n=True)

    # The bracket is 0 at j = (p^2 zeros + q^2 ones) / (p^2 + q^2).
    towards_zeros = np.array([float(p**2 / (p**2 + (1 - p) ** 2)) for p in rates])
    turn = np.rint(towards_zeros * (n - ones) + (1 - towards_zeros) * ones).astype(int)
    if len(rates) > 1:
        upper = _downwards(arithmetic, law, ones, lowest=turn)
        lower = _downwards(arithmetic, law, n - ones, lowest=n + 1 - turn)
    else:  # a string may be the complement of another, and then the two share their work
        both, place = np.unique(np.append(ones, n - ones), return_inverse=True)
        lowest = np.full(len(both), n)
        np.minimum.at(lowest, place, np.append(turn, n + 1 - turn))
        table = _downwards(arithmetic, law, both, lowest)
        upper = table[:, place[: len(ones)]]
        lower = table[:, place[len(ones) :]]
    return np.where(np.arange(n + 1)[:, None] >= turn, upper, lower[::-1])


def _downwards(arithmetic: Arithmetic, law: Bitwise, ones: np.ndarray, lowest: np.ndarray) -> Array:
    """The recurrence from j = n down to the `lowest` j of each state, at [j, state]. Below that, it means
    nothing."""
    n = law.n
    zeros = n - ones
    bracket = _bracket(arithmetic, law, ones)
    table = arithmetic.zeros((n + 2, len(ones)))
    table[n] = arithmetic.power(law.rates, zeros) * arithmetic.power([1 - p for p in law.rates], ones)
    for j in range(n, int(lowest.min()), -1):
        needed = np.flatnonzero(lowest < j)
        some = slice(needed[0], needed[-1] + 1)
        above, below = arithmetic.array([j + 1, n - j + 1])[:, None]
        table[j - 1, some] = (table[j + 1, some] * above + table[j, some] * bracket(j, some)) / below
    return table[: n + 1]


def _bracket(arithmetic: Arithmetic, law: Bitwise, ones: np.ndarray) -> Callable[[int, slice], Array]:
    """r (j - zeros) + (j - ones) / r, as a function of j and of some of the states."""
    zeros = law.n - ones
    odds = [rate / (1 - rate) for rate in law.rates]
    inverse_odds = [1 / r for r in odds]

    def of_states(values: Array, some: slice) -> Array:
        return values if len(odds) == 1 else values[some]

    if arithmetic.exact:  # every operation counts here, and rounding does not
        slope = arithmetic.reals(odds) + arithmetic.reals(inverse_odds)
        at_zero = arithmetic.reals(odds) * zeros + arithmetic.reals(inverse_odds) * ones
        return lambda j, some: of_states(slope, some) * j - at_zero[some]

    odds_fit_doubles = all(1e-100 < to_fraction(r) < 1e100 for r in odds)
    parts = list(
        zip(*(_head_and_tail(FLOAT if odds_fit_doubles else arithmetic, own) for own in (odds, inverse_odds)))
    )

    def rounded(j: int, some: slice) -> Array:
        heads, tails = (
            of_states(r, some) * (j - zeros[some]) + of_states(inverse, some) * (j - ones[some])
            for r, inverse in parts
        )
        total: Array = heads + tails
        return total

    return rounded


def _head_and_tail(arithmetic: Arithmetic, values: list[Real]) -> tuple[Array, Array]:
    """Each value as the sum of its leading bits and the rest.

    A value that was rounded once would err to the same side in all n steps of the recurrence. The head times
    a whole number is exact, so the rounding that remains has no such bias.
    """
    heads = []
    tails = []
    for value in map(to_fraction, values):
        exponent = value.numerator.bit_length() - value.denominator.bit_length()
        last_bit = Fraction(2) ** (exponent - _HEAD_BITS)
        head = value // last_bit * last_bit
        heads.append(head)
        tails.append(value - head)
    return arithmetic.reals(heads), arithmetic.reals(tails)
