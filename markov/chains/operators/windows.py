"""Gains on OneMax by many flips, in doubles: each law is kept on the window that holds nearly all of it."""

import math

import numpy as np

Window = tuple[int, np.ndarray]  # the first value, and the chances from there on


def _reach(variance: float, digits: float) -> int:
    """Bernstein's inequality; it holds for draws without replacement as well."""
    log = digits * math.log(10)
    return int(log / 3 + math.sqrt(log * log / 9 + 2 * log * variance)) + 2


def _from_ratios(first: int, ratios: np.ndarray) -> Window:
    """From the ratios of neighbours, which fall: outwards from the mode, so that nothing overflows."""
    mode = np.count_nonzero(ratios > 1)
    chance = np.ones(len(ratios) + 1)
    np.cumprod(ratios[mode:], out=chance[mode + 1 :])
    np.cumprod(1 / ratios[:mode][::-1], out=chance[:mode][::-1])
    return first, chance / chance.sum()


def _binomial(trials: int, rate: float, digits: float) -> Window:
    if not 0 < rate < 1:
        return round(trials * rate), np.ones(1)
    centre, reach = int(trials * rate), _reach(trials * rate * (1 - rate), digits)
    count = np.arange(first := max(centre - reach, 0), min(centre + reach, trials), dtype=float)
    return _from_ratios(first, (trials - count) / (count + 1) * (rate / (1 - rate)))


def _from_zero(first: int, chance: np.ndarray) -> Window:
    """Every outcome without a gain as gain 0."""
    if first > 0:
        return first, chance
    return 0, np.append(chance[: 1 - first].sum(), chance[1 - first :])


def by_rate(n: int, ones: int, rate: float, zero_flips: str, digits: float) -> Window:
    """The gain is the difference of two binomial counts. Less than 4 * 10^-digits is left out."""
    (good, rising), (bad, falling) = _binomial(n - ones, rate, digits), _binomial(ones, rate, digits)
    first, chance = _from_zero(good - bad - len(falling) + 1, np.convolve(rising, falling[::-1]))
    if zero_flips == "keep" or first or rate == 1 or len(chance) < 2:
        return first, chance
    log_none = n * math.log1p(-rate)
    if zero_flips == "shift":
        chance[1] += math.exp(log_none) * (n - ones) / n
    else:
        chance /= -math.expm1(log_none)
    chance[0] = chance[0] if log_none < -700 else max(1 - chance[1:].sum(), 0)
    return 0, chance


def by_flips(n: int, ones: int, flips: int, digits: float) -> Window:
    """Of the flips, a hypergeometric number hits zeros."""
    zeros, reach = n - ones, _reach(min(flips, n - flips) / 4, digits)
    first = max(flips * zeros // n - reach, flips - ones, 0)
    good = np.arange(first, min(flips * zeros // n + reach, flips, zeros), dtype=float)
    chance = np.zeros(2 * len(good) + 1)
    chance[::2] = _from_ratios(
        first, (zeros - good) * (flips - good) / ((good + 1) * (ones - flips + good + 1))
    )[1]
    return _from_zero(2 * first - flips, chance)
