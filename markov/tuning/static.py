"""The best static value. The objective is the logarithm of the mean, which may have several minima."""

import math
from collections.abc import Callable, Iterable
from functools import cache

from markov.errors import TooLarge
from markov.model.algorithms import MutationOnly, redraws
from markov.model.study import Study
from markov.resources import report

Objective = Callable[[float], float]
NEARLY_ZERO = 1e-12  # times 1/n, it stands for a rate of 0 where that is not allowed
SHORT_OF_HALF = 1e-9  # λ this far below a half still rounds down
_HOPELESS = math.log10(2.5)


def lowest_rate(study: Study) -> float:
    return NEARLY_ZERO / study.n if redraws(study.algorithm) else 0.0


def refine(objective: Objective, low: float, high: float, tolerance: float = 1e-7) -> float:
    from scipy.optimize import minimize_scalar

    found = minimize_scalar(
        lambda x: min(objective(float(x)), 1e100), bounds=(low, high), options={"xatol": tolerance * high}
    )
    return float(found.x)


def _scan(objective: Objective, values: Iterable[float], seen: dict[float, float], patience: int = 1) -> None:
    """Until `patience` values in a row are far worse than the best."""
    bad = 0
    for value in values:
        try:
            seen[value] = objective(value)
        except TooLarge:
            if not seen or seen[max(seen)] <= min(seen.values()):
                raise
            return
        bad = bad + 1 if seen[value] > min(seen.values()) + _HOPELESS else 0
        if bad >= patience:
            return


def _rate(study: Study, objective: Objective, rough: bool) -> tuple[float, float, str | None]:
    n, seen, simple = study.n, dict[float, float](), isinstance(study.algorithm, MutationOnly)
    step, floor = 1.25 if simple else 1.6, lowest_rate(study)
    _scan(objective, [*(0.7 / n * step**k for k in range(math.ceil(math.log(n / 0.7, step)))), 1.0], seen)
    _scan(objective, [0.7 / n / factor for factor in (1.5, 2.5, 5, 15, 100, 1e4)] + [floor], seen)
    if simple and n <= 300:
        _scan(objective, [k / 20 for k in range(1, 21)], seen, 20)
    grid, best = sorted(seen), min(seen.values())
    for i, rate in enumerate(grid):
        near = grid[max(i - 1, 0) : i + 2]
        if (
            not rough
            and rate > 1e-3 / n
            and seen[rate] <= min(seen[other] for other in near)
            and seen[rate] < best + 0.05
        ):
            inner = float(f"{refine(objective, near[0], near[-1], 1e-7 if simple else 1e-5):.7g}")
            seen[inner] = objective(inner)
    best = min(seen.values())
    rate = next(rate for rate in (floor, 1.0, *seen) if seen.get(rate, math.inf) <= best + 1e-12)
    return (rate, 0.0, "lower") if rate == floor else (rate, rate, "upper" if rate == 1 else None)


def _lambda(study: Study, objective: Objective, rough: bool) -> tuple[float, float, str | None]:
    """The mean jumps at each half, so the stretches between halves are searched one by one."""
    n, seen = study.n, dict[float, float]()
    _scan(objective, [*range(1, n + 1)], seen, 2)
    best = min(seen.values())
    for count in [count for count in seen if seen[count] < best + 0.04 and not rough]:
        low, high = max(1, count - 0.5), min(n, count + 0.5 - SHORT_OF_HALF)
        for lam in (low, high, float(f"{refine(objective, low, high, 1e-5):.7g}") if low < high else low):
            seen[lam] = objective(lam)
    lam = min(seen, key=lambda lam: seen[lam])
    return lam, lam, "lower" if lam == 1 else "upper" if lam == n else None


def search(study: Study, mean: Objective, rough: bool = False) -> tuple[float, float, str | None]:
    """The value to run, the value to report, and the edge that it lies on."""

    @cache
    def objective(value: float) -> float:
        report("searching", 0, 0)
        return mean(value)

    if study.algorithm.tunable != "flips":
        return (_rate if study.algorithm.tunable == "rate" else _lambda)(study, objective, rough)
    n, seen = study.n, dict[float, float]()
    _scan(objective, range(1, n + 1), seen, n if n <= 300 else 8)
    flips = min(seen, key=lambda flips: seen[flips])
    return flips, flips, "lower" if flips == 1 else "upper" if flips == n else None
