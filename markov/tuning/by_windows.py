"""The policy of `by_flips` for one offspring on a large OneMax, where not every value can be tried.

From the target down, each level's search starts at the best value of the level above. It is held against
both ends of the range on every level, and against a scan of the whole range on every `_SCAN`-th.
"""

import math
from collections.abc import Callable
from functools import cache

import numpy as np

from markov.chains.operators import windows
from markov.model.algorithms import Heuristic
from markov.model.parameters import Setting
from markov.model.study import Study
from markov.resources import report, require_resources
from markov.tuning.static import ends

FROM_N, _SCAN, _DIGITS = 1500, 50, 16
Time = Callable[[float], float]


def _best_rate(time: Time, rate: float, low: float) -> float:
    """Newton's method in the logarithm of the rate."""
    for _ in range(60):
        width = 0.02 / max(1, 1 / (1.02 - rate) ** 0.5)
        if rate <= low * 1.1 or rate * math.exp(width) >= 1:
            break
        less, here, more = (time(rate * math.exp(side * width / 10)) for side in (-1, 0, 1))
        bend = less - 2 * here + more
        step = (less - more) / (20 * bend) * width if bend > 0 else math.copysign(0.3, less - more)
        step = max(min(step, 0.5), -0.5)
        if not time(moved := min(rate * math.exp(step), 1)) < here:
            break
        rate = moved
        if abs(step) < 3e-3:
            break
    return rate


def _best_flips(time: Time, flips: float, n: int) -> float:
    """Odd and even numbers differ much, so longer steps are even."""
    steps = (1, 2, 8, 32, 128)
    while True:
        near = (flips + side * step for step in steps if step < 3 or step < flips / 4 for side in (-1, 1))
        best = min((flips, *(count for count in near if 1 <= count <= n)), key=time)
        if best == flips:
            return flips
        flips = best


def best_values(study: Study, setting: Setting) -> list[float]:
    assert isinstance(study.algorithm, Heuristic)
    n, top, zero_flips = study.n, len(study.targets) - 1, study.algorithm.parts.zero_flips
    require_resources(f"the best policy at n={n}", memory=1000.0 * n, seconds=1.5e-4 * n * max(1, n / 3e4))
    by_rate, low, high = setting.name == "rate", max(ends(study, setting)[0], 1e-300), ends(study, setting)[1]
    grid = np.geomspace(0.1 / n, 1, 30) if by_rate else np.unique(np.geomspace(1, n, 30).astype(int) | 1)
    scan = [value for value in (*grid.tolist(), *(0.5, 0.75) * by_rate) if value <= high]
    remaining, values, value = np.zeros(2 * n + 2), list[float](), 1 / n if by_rate else 1
    for level in range(top - 1, -1, -1):
        report("choosing parameters", top - level, top)

        @cache
        def time(value: float, level: int = level) -> float:
            if by_rate:
                first, chance = windows.by_rate(n, level, value, zero_flips, _DIGITS)
            else:
                first, chance = windows.by_flips(n, level, int(value), _DIGITS)
            gains = chance[not first :]
            onward = gains @ remaining[level + max(first, 1) :][: len(gains)]
            return float((1 + onward) / max(gains.sum(), 1e-130))

        starts = {value, min(scan, key=time)} if (top - level) % _SCAN == 1 or value == low else {value}
        found = [_best_rate(time, start, low) if by_rate else _best_flips(time, start, n) for start in starts]
        least = min(map(time, options := (low, high, *found)))
        values.append(best := next(option for option in options if time(option) <= least * (1 + 1e-13)))
        remaining[level], value = time(best), best
    return values[::-1]
