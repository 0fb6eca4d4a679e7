"""Whether a mean grows exponentially, in which case no sum of powers of n describes it.

Take three sizes b < c < d, and the *rate* of ln(mean) between two of them: its rise over that of n. For
n^k the rate falls like k/n, and for 2^n it stays. So the growth is exponential if the rate from c to d has
fallen by less than half as much as it would for a power. It must also be that of a high power, since a mean
that is only changing over from n^2 to n^3 looks the same for a while.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from markov.arithmetic import Ball

_LEAST_POWER = 8
_STILL_RISING = 1.02  # a rate that grows by this factor from one stretch to the next


@dataclass(frozen=True)
class Exponential:
    """Between the two sizes `n`, each further bit multiplies the mean by the `factor`. If that still `rises`,
    the growth may be faster than any exponential, like n^n."""

    factor: float
    rises: bool
    n: tuple[int, int]

    def __str__(self) -> str:
        how = "at least exponential" if self.rises else "exponential"
        low, high = self.n
        return (
            f"the growth is {how}: each bit multiplies the mean by {self.factor:.3g} from n={low} to {high}"
        )


def exponential_growth(means: Mapping[int, Ball]) -> Exponential | None:
    """From the means at three sizes."""
    b, c, d = sorted(means)
    if not all(means[n] > 0 for n in (b, c, d)):
        return None
    earlier_rate = float((means[c] / means[b]).log()) / (c - b)
    rate = float((means[d] / means[c]).log()) / (d - c)
    power = rate * (d - c) / math.log(d / c)
    fall_of_a_power = (math.log(d / c) / (d - c)) / (math.log(c / b) / (c - b))
    if power < _LEAST_POWER or rate < earlier_rate * (1 + fall_of_a_power) / 2:
        return None
    return Exponential(math.exp(rate), rises=rate > earlier_rate * _STILL_RISING, n=(c, d))
