"""The range in which the best value of a setting is sought, and the minimum of a smooth function in one."""

from collections.abc import Callable

from markov.arithmetic import to_fraction
from markov.model.parameters import Setting
from markov.model.study import Study
from markov.tuning.kinds import may_be_zero

SHORT_OF_HALF = 1e-9  # λ this far below a half still rounds down
_NEARLY_ZERO_RATE = 1e-12  # times 1/n, it stands for a value of 0 where that is not allowed
_NEARLY_ZERO = 1e-3  # times the usual value, it does so for a setting whose unit is not 1/n
_OPEN_END = 1e6  # an open end of a range is cut at so many times the usual value
_USUAL_RATE = 0.7  # times 1/n


def ends(study: Study, setting: Setting) -> tuple[float, float]:
    """The lowest and the highest value that is searched."""
    low, high = setting.ends(study.n)
    usual = usual_value(study, setting)
    if low == 0 and not may_be_zero(study, setting):
        low = _NEARLY_ZERO_RATE / study.n if setting.per_bit else _NEARLY_ZERO * usual
    far = _OPEN_END * max(abs(usual), 1)
    low = 1 if setting.name == "flips" else max(low, -far)
    return low, min(high, far)


def usual_value(study: Study, setting: Setting) -> float:
    """Where a search begins: at the algorithm's own value, unless that is a rate or no single number."""
    given = study.algorithm.static(setting.name)
    if setting.name == "rate" or given is None:
        _, high = setting.ends(study.n)
        return min(_USUAL_RATE / study.n if setting.per_bit else 1, high)
    value = float(to_fraction(given.at(study.n)))
    if value != 0:
        return value
    return 1 / study.n if setting.per_bit else 1.0


def rounding_to(count: float, low: float, high: float) -> tuple[float, float]:
    """The ends of the values in [low, high] that are rounded half up to a whole `count`."""
    return max(low, count - 0.5), min(high, count + 0.5 - SHORT_OF_HALF)


def refine(objective: Callable[[float], float], low: float, high: float, tolerance: float = 1e-7) -> float:
    """Where a smooth function has a minimum in [low, high], to a relative `tolerance`, by Brent's method."""
    from scipy.optimize import minimize_scalar

    def finite(value: float) -> float:
        return min(objective(float(value)), 1e100)

    options = {"xatol": tolerance * max(abs(low), abs(high))}
    return float(minimize_scalar(finite, bounds=(low, high), options=options).x)
