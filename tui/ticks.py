"""Where the ticks of an axis go, and labels that fit beside them."""

import itertools
import math
from collections.abc import Sequence

from textual_plot import NumericAxisFormatter

_FEW_DECADES = 1.2  # on a logarithmic axis that spans less, the powers of ten would be too few ticks
_USUAL_DIGITS = range(3, 12)


class Ticks(NumericAxisFormatter):
    """About `most` ticks, whose labels have at most `room` cells. With `log`, the plot holds the logarithms
    of the values, and the labels show the values."""

    def __init__(self, most: int, log: bool = False, room: int = 12) -> None:
        self.most = max(most, 2)
        self.log = log
        self.room = room

    def get_ticks(self, min_: float, max_: float, max_ticks: int = 8) -> list[float]:
        if not self.log:
            return self._round_numbers(min_, max_)
        if max_ - min_ < _FEW_DECADES:
            return [math.log10(value) for value in self._round_numbers(10**min_, 10**max_)]
        return self._round_numbers(min_, max_, least_step=1)

    def _round_numbers(self, low: float, high: float, least_step: float = 0) -> list[float]:
        """The multiples of one step from `low` to `high`. That step is 1, 2 or 5 times a power of ten."""
        even_step = max((high - low) / self.most, 1e-12 * abs(high), 1e-300)
        power = 10.0 ** math.floor(math.log10(even_step))
        round_step = next(power * factor for factor in (1, 2, 5, 10) if power * factor >= 0.8 * even_step)
        step = max(round_step, least_step)
        return [step * count for count in range(math.ceil(low / step), math.floor(high / step) + 1)]

    def get_labels_for_ticks(self, ticks: Sequence[float]) -> list[str]:
        """With three digits, or as many more as tell them apart. If there is no room for that, with fewer."""
        values = [10**tick if self.log else tick for tick in ticks]
        fitting = [""] * len(values)
        for digits in (1, *_USUAL_DIGITS):
            labels = _in_one_style(values, digits)
            if any(len(label) > self.room for label in labels):
                break
            if digits in _USUAL_DIGITS and len(set(labels)) == len(labels):
                return labels
            fitting = labels
        return _without_the_misleading(fitting, values)


def _without_the_misleading(labels: list[str], values: list[float]) -> list[str]:
    """A label that had to be rounded is left out, unless it still is close to its own tick."""
    gap = min((abs(one - other) for one, other in itertools.pairwise(values)), default=math.inf)
    return [
        label if label and abs(float(label) - value) < gap / 4 else "" for label, value in zip(labels, values)
    ]


def _in_one_style(values: list[float], digits: int) -> list[str]:
    """If one label needs an exponent, all but 0 get one."""
    labels = [_label(value, digits) for value in values]
    if not any("e" in label for label in labels):
        return labels
    return [_with_an_exponent(value, digits) if value else "0" for value in values]


def _with_an_exponent(value: float, digits: int) -> str:
    mantissa, exponent = f"{value:.{digits - 1}e}".split("e")
    return f"{float(mantissa):.{digits}g}e{int(exponent)}"


def _label(value: float, digits: int) -> str:
    """Whole thousands are written out, and an exponent is as short as can be: 12000, 1.2e7, 3e-5."""
    is_whole = abs(value - round(value)) < 1e-6
    if digits > 1 and 999 < abs(value) < 1e6 and is_whole:
        return f"{value:.0f}"
    return f"{value:.{digits}g}".replace("e+0", "e").replace("e+", "e").replace("e-0", "e-")
