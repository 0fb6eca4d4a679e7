"""The levels of a plain heuristic on OneMax, and where its runs start. Both chains on OneMax begin here."""

import math
from functools import cached_property

import numpy as np

from markov.arithmetic import Arithmetic, Array
from markov.chains.chain import Request
from markov.chains.operators.counting import fair_coins
from markov.chains.operators.flips import PlainBatch, Schedule

# By Hoeffding's inequality, the ones of a random string are SPREAD sqrt(n) or more from n/2 with a chance of
# at most 2 exp(-2 SPREAD^2). That is below 1e-420.
SPREAD = 22


class Levels:
    """State i is the level `lowest + i`, and `ones` lists these levels. The final state is the level `top`
    and all above it. Runs start on the levels from `lowest` to `highest_start`."""

    def __init__(self, request: Request) -> None:
        self.n = request.study.n
        self.schedule = request.once(Schedule)
        self.top = len(request.study.targets) - 1
        self.lowest, self.highest_start = _start_range(request, self.schedule, self.top)
        self.ones = np.arange(self.lowest, self.top)

    def __len__(self) -> int:
        return len(self.ones)

    @cached_property
    def batches(self) -> list[PlainBatch]:
        """The law of the flips in each state."""
        return self.schedule.plain(self.ones)

    def start(self, wide: Arithmetic) -> Array:
        """The law of the first state, with an entry for the final one."""
        coins = fair_coins(wide, self.n, self.lowest, self.highest_start)
        size = len(self)
        start = wide.zeros(size + 1)
        start[: min(len(coins), size)] = coins[:size]
        if self.highest_start >= self.top:
            start[-1] = coins[size:].sum()
        return start


def _start_range(request: Request, schedule: Schedule, top: int) -> tuple[int, int]:
    """The lowest and the highest level on which runs start.

    In rounded numbers, levels with a chance below 1e-420 are left out, which at large n is nearly half of the
    chain. They stay if some wait may be so long that it makes up for that chance.
    """
    study = request.study
    n = study.n
    if study.start is not None:
        return int(study.start), int(study.start)
    if n <= SPREAD**2:  # no level is that far from the middle
        return 0, n
    if request.arithmetic.exact or not schedule.never_waits_long():
        return 0, n
    reach = SPREAD * (math.isqrt(n) + 1)
    lowest = max(0, min(top, n // 2) - reach)
    highest = min(n, n // 2 + reach)
    return lowest, highest
