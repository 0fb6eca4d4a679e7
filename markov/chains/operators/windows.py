"""The gain on OneMax by many flips, in doubles and for one parent at a time.

A law with a large variance has a long range, but nearly all of its mass lies within some standard deviations
of its mean. That part is its *window*, and only the window is kept. Every offspring that is no better than
its parent counts as the gain 0.
"""

import math
from typing import NamedTuple

import numpy as np

_LOG_UNDERFLOW = -700  # e to a lower power is about 0 in doubles


class Window(NamedTuple):
    """`chance[i]` is the chance of the value `first + i`."""

    first: int
    chance: np.ndarray


def by_rate(n: int, ones: int, rate: float, zero_flips: str, digits: float) -> Window:
    """The gain by standard bit mutation. Less than 4 * 10^-digits is left out.

    It is the difference of two binomial counts: the good flips, which hit zeros, and the bad ones. Each loses
    two tails, hence the 4. `zero_flips` says what becomes of a mutation that flips no bit; see `Bitwise`.
    """
    good = _binomial(n - ones, rate, digits)
    bad = _binomial(ones, rate, digits)
    most_bad = bad.first + len(bad.chance) - 1
    gain = _losses_as_zero(good.first - most_bad, np.convolve(good.chance, bad.chance[::-1]))
    chance = gain.chance
    if zero_flips == "keep" or gain.first > 0 or rate == 1 or len(chance) < 2:
        return gain

    log_no_flip = n * math.log1p(-rate)
    if zero_flips == "shift":
        chance[1] += math.exp(log_no_flip) * (n - ones) / n
    else:
        chance /= -math.expm1(log_no_flip)
    if log_no_flip >= _LOG_UNDERFLOW:  # otherwise nothing has changed
        chance[0] = max(1 - chance[1:].sum(), 0)
    return Window(0, chance)


def by_flips(n: int, ones: int, flips: int, digits: float) -> Window:
    """The gain by a fixed number of flips. The number of good ones, which hit zeros, is hypergeometric."""
    zeros = n - ones
    centre = flips * zeros // n
    # A draw has a variance of at most 1/4, and the bits that are not flipped may be drawn instead.
    reach = _reach(min(flips, n - flips) / 4, digits)
    least_good = max(centre - reach, flips - ones, 0)
    most_good = min(centre + reach, flips, zeros)

    good = np.arange(least_good, most_good, dtype=float)
    # P(good + 1) / P(good), where P(good) = C(zeros, good) C(ones, flips - good) / C(n, flips).
    ratios = (zeros - good) * (flips - good) / ((good + 1) * (ones - flips + good + 1))
    chance = np.zeros(2 * len(good) + 1)
    chance[::2] = _from_ratios(ratios)  # the gain is 2 good - flips
    return _losses_as_zero(2 * least_good - flips, chance)


def _binomial(trials: int, rate: float, digits: float) -> Window:
    if not 0 < rate < 1:
        return Window(round(trials * rate), np.ones(1))
    centre = int(trials * rate)
    reach = _reach(trials * rate * (1 - rate), digits)
    first = max(centre - reach, 0)
    count = np.arange(first, min(centre + reach, trials), dtype=float)
    return Window(first, _from_ratios((trials - count) / (count + 1) * (rate / (1 - rate))))


def _reach(variance: float, digits: float) -> int:
    """A distance from the mean that a count exceeds on one side with a chance below 10^-digits.

    By Bernstein's inequality, the distance t is exceeded with a chance of at most
    exp(-t^2 / (2 variance + 2t/3)). This solves that for t, and adds 2 since t and the mean are rounded down.
    The inequality holds for draws without replacement as well, given the variance of draws with it.
    """
    log = digits * math.log(10)
    return int(log / 3 + math.sqrt(log * log / 9 + 2 * log * variance)) + 2


def _from_ratios(ratios: np.ndarray) -> np.ndarray:
    """The law with chance[i + 1] / chance[i] = ratios[i], for ratios that fall.

    The products run outwards from the most likely value, so that none overflows.
    """
    mode = np.count_nonzero(ratios > 1)
    chance = np.ones(len(ratios) + 1)
    np.cumprod(ratios[mode:], out=chance[mode + 1 :])
    np.cumprod(1 / ratios[:mode][::-1], out=chance[:mode][::-1])
    return np.asarray(chance / chance.sum())


def _losses_as_zero(first: int, chance: np.ndarray) -> Window:
    """For a law of gains from `first` on."""
    if first > 0:
        return Window(first, chance)
    gain_of_one = 1 - first  # its index
    return Window(0, np.append(chance[:gain_of_one].sum(), chance[gain_of_one:]))
