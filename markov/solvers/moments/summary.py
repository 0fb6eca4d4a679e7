"""From what each state contributes, to the moments for each target.

The states ascend by level, so E[T] and E[T²] for a target are running sums up to the last state below it. If
some runs are stuck on a level for ever, the time to every higher target is infinite. `elimination.py` says
what *lifted* and *caught* mean.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from markov.arithmetic import FLOAT, Arithmetic, Array, OutOfRange
from markov.chains.chain import LevelChain
from markov.solvers.chunks import chunks
from markov.solvers.moments.elimination import Contributions, lowered

# Outside this range, a lifted mean is about to underflow, or its square to overflow.
_LEAST_MEAN_IN_DOUBLES = 1e-280
_GREATEST_MEAN_IN_DOUBLES = 1e100
_SUMMED_AT_ONCE = 2**20


@dataclass(frozen=True)
class Moments:
    """The solution of a chain. Its numbers are in `arithmetic`, in which nothing underflows."""

    arithmetic: Arithmetic
    mean: Array  # of the time to each target
    variance: Array
    success: Array  # one entry: the chance of reaching the last target
    finite: int  # entries of `mean` and `variance` from this index on stand for infinity
    stuck: dict[int, float]  # by the index of a level, the chance of getting there and never higher
    truncation: float  # a bound on the chance that a run takes a step which the chain leaves out
    kept_visits: "Array | Callable[[], Array]"  # as `visits`, or a function that finds them again
    caught: np.ndarray  # for each state, whether some runs come to it and never get further
    traps: bool  # whether some state cannot reach the last target, even one that no run comes to

    @cached_property
    def visits(self) -> Array:
        """To each state; for a `caught` one, the chance of ending there."""
        return self.kept_visits() if callable(self.kept_visits) else self.kept_visits


def summarized(chain: LevelChain, found: Contributions, visits_again: Callable[[], Array]) -> Moments:
    wide = chain.arithmetic.wide
    mean, variance = _mean_and_variance(chain, found)
    if chain.arithmetic is FLOAT and wide.nonzero(chain.start[: chain.size]).any():
        last_mean = wide.floats(mean[-1:])[0]
        if not _LEAST_MEAN_IN_DOUBLES < last_mean < _GREATEST_MEAN_IN_DOUBLES:
            raise OutOfRange

    if found.success is None:
        success = wide.array([1])
        stuck = {}
        finite = len(chain.targets)
    else:
        success = lowered(chain.arithmetic, found.success) + chain.start[-1:]
        stuck = _stuck(chain, found)
        finite = min(stuck) + 1
    return Moments(
        arithmetic=wide,
        mean=mean,
        variance=variance,
        success=success,
        finite=finite,
        stuck=stuck,
        truncation=chain.dropped_start + found.dropped_steps,
        kept_visits=visits_again if found.visits is None else lowered(chain.arithmetic, found.visits),
        caught=found.caught,
        traps=found.has_traps,
    )


def _mean_and_variance(chain: LevelChain, found: Contributions) -> tuple[Array, Array]:
    """For each target. Both are 0 for a target that has no state below it."""
    arithmetic = chain.arithmetic
    targets = len(chain.targets)
    mean = arithmetic.wide.zeros(targets)
    variance = arithmetic.wide.zeros(targets)
    if not chain.size:
        return mean, variance

    summed_mean = _summed_in_place(arithmetic, found.mean)
    summed_square = _summed_in_place(arithmetic, found.square)
    for part in chunks(int(chain.level[0]) + 1, targets):
        wanted = np.arange(part.start, part.stop, dtype=chain.level.dtype)  # or the levels would be copied
        last_state_below = np.searchsorted(chain.level, wanted) - 1
        means = lowered(arithmetic, summed_mean[last_state_below])
        squares = lowered(arithmetic, summed_square[last_state_below])
        mean[part] = means
        variance[part] = squares - means * means
    return mean, variance


def _summed_in_place(arithmetic: Arithmetic, values: Array) -> Array:
    """Their running sum, in the same array."""
    for first in range(0, len(values), _SUMMED_AT_ONCE):
        part = slice(first, first + _SUMMED_AT_ONCE)
        sums = arithmetic.running_sum(values[part])
        values[part] = sums + values[part.start - 1 : part.start] if part.start else sums
    return values


def _stuck(chain: LevelChain, found: Contributions) -> dict[int, float]:
    level = chain.level[found.caught]
    lost = lowered(chain.arithmetic, found.lost[found.caught])
    by_level = np.bincount(level, chain.arithmetic.wide.floats(lost))
    return {index: float(by_level[index]) for index in np.unique(level).tolist()}
