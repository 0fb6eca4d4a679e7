"""The policy of `by_flips` for one offspring on a large OneMax, where not every value can be tried.

The law of a gain is kept only on the *window* of gains that holds nearly all of it. From the target down,
each level's search starts at the best value of the level above. What it finds is held against both ends of
the range on every level, and now and then against a scan of the whole range.
"""

import math
from collections.abc import Callable
from functools import cache

import numpy as np

from markov import costs
from markov.chains.operators import windows
from markov.model.parameters import Setting
from markov.model.study import Study
from markov.resources import report, require
from markov.tuning import kinds
from markov.tuning.ranges import ends

FROM_N = 1500  # below this, `by_flips` can afford to try every value
_SCAN_EVERY = 50  # levels
_DIGITS = 16  # of a window
_SMALLEST_LEAVE = 1e-130  # keeps the time finite where a value cannot leave the level
_TIE = 1e-13  # an end of the range wins if its time is within this share of the best

# Newton's method, in the logarithm of the rate
_MOST_STEPS = 60
_LONGEST_STEP = 0.5
_DOWNHILL_STEP = 0.3  # where the time is not convex
_LAST_STEP = 3e-3  # the error after a step is about its square, and that of the time is the square again

Time = Callable[[float], float]  # from one level to the target, with a value of the setting on that level


def best_values(study: Study, setting: Setting) -> list[float]:
    """The best rate or number of flips that is found for each level below the target."""
    n = study.n
    growth = max(1, n / costs.POLICY_WINDOWS_GROW_FROM_N)
    cost = costs.POLICY_WINDOW_LEVEL_HELD * n + costs.POLICY_WINDOW_LEVEL * (n * growth)
    require(f"the best policy at n={n}", cost)

    by_rate = setting.name == "rate"
    low, high = ends(study, setting)
    low = max(low, 1e-300)  # a rate needs a logarithm
    scan = [value for value in _scan(n, by_rate) if value <= high]
    top = len(study.targets) - 1
    remaining = np.zeros(2 * n + 2)
    values = [0.0] * top
    best = 1 / n if by_rate else 1
    for level in reversed(range(top)):
        report("choosing parameters", top - level, top)
        time = _time_from(study, level, remaining, by_rate)
        starts = {best}
        # Newton's method cannot leave the lower end, where the time is flat.
        if (top - level) % _SCAN_EVERY == 1 or best == low:
            starts.add(min(scan, key=time))
        found = [_best_rate(time, start, low) if by_rate else _best_flips(time, start, n) for start in starts]
        options = [low, high, *found]
        least = min(map(time, options))
        best = next(option for option in options if time(option) <= least * (1 + _TIE))
        remaining[level] = time(best)
        values[level] = best
    return values


def _scan(n: int, by_rate: bool) -> list[float]:
    """A few values across the whole range. Of the numbers of flips, the odd ones are the better."""
    if by_rate:
        return [*np.geomspace(0.1 / n, 1, 30).tolist(), 0.5, 0.75]
    return sorted({int(flips) | 1 for flips in np.geomspace(1, n, 30)})


def _time_from(study: Study, level: int, remaining: np.ndarray, by_rate: bool) -> Time:
    """`remaining` has the time from each higher level."""
    n = study.n
    zero_flips = kinds.zero_flips(study)

    @cache
    def time(value: float) -> float:
        if by_rate:
            first_gain, chance = windows.by_rate(n, level, value, zero_flips, _DIGITS)
        else:
            first_gain, chance = windows.by_flips(n, level, int(value), _DIGITS)
        if first_gain == 0:  # that outcome stays on the level
            first_gain = 1
            chance = chance[1:]
        onward = chance @ remaining[level + first_gain :][: len(chance)]
        return float((1 + onward) / max(chance.sum(), _SMALLEST_LEAVE))

    return time


def _best_rate(time: Time, rate: float, low: float) -> float:
    """A local minimum near the given rate. The search stops next to an end of the range."""
    for _ in range(_MOST_STEPS):
        width = 0.02 / max(1, 1 / (1.02 - rate) ** 0.5)  # narrower towards the rate 1
        if rate <= low * 1.1 or rate * math.exp(width) >= 1:
            break
        step = _newton_step(time, rate, width)
        moved = min(rate * math.exp(step), 1)
        if not time(moved) < time(rate):
            break
        rate = moved
        if abs(step) < _LAST_STEP:
            break
    return rate


def _newton_step(time: Time, rate: float, width: float) -> float:
    """In the logarithm of the rate. The derivatives come from a tenth of the `width` to each side."""
    below = time(rate * math.exp(-width / 10))
    above = time(rate * math.exp(width / 10))
    bend = below - 2 * time(rate) + above
    if bend <= 0:
        return math.copysign(_DOWNHILL_STEP, below - above)
    step = (below - above) / (20 * bend) * width
    return max(min(step, _LONGEST_STEP), -_LONGEST_STEP)


def _best_flips(time: Time, flips: float, n: int) -> float:
    """A local minimum near the given flips. Odd and even numbers differ much, so longer steps are even."""
    while True:
        steps = [1, 2] + [step for step in (8, 32, 128) if step < flips / 4]
        near = [flips + side * step for step in steps for side in (-1, 1)]
        best = min([flips, *(count for count in near if 1 <= count <= n)], key=time)
        if best == flips:
            return flips
        flips = best
