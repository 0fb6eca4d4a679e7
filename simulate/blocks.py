"""Blocks of tries.

In a round, each run draws a block of offspring of its current string, and uses the block as far as
a loop over single offspring would have seen the same. The rest is thrown away, whatever it holds.
The length of a block is chosen before it is drawn, so it changes the speed and nothing else.
"""

import numpy as np

ROOM = 2**16  # flips in a round, so that its arrays stay in the cache
BREAK_EVEN = 12000  # flips in a round that waste as much time as its numpy calls take


class Block:
    """The work of each run in a round, in flips. Short blocks waste calls, and long ones waste draws."""

    def __init__(self) -> None:
        self.work = 4.0

    def allowance(self, runs: int, weight: float) -> float:
        """The work for this round, if a try costs `weight`: enough for one try at least."""
        self.work = max(weight, min(self.work, ROOM / runs))
        return self.work

    def width(self, runs: int, weight: float) -> int:
        """How many tries each run makes in this round."""
        return int(self.allowance(runs, weight) / weight)

    def adapt(self, cut: np.ndarray) -> None:
        """Learn from the runs that cut their block short.

        For geometric waits, the time per event is least at about the share of them that is aimed at.
        """
        aim = min(BREAK_EVEN / (BREAK_EVEN + len(cut) * self.work), 0.95)
        self.work *= 2 ** (aim - int(np.count_nonzero(cut)) / len(cut))


def first_true(flags: np.ndarray, width: int) -> tuple[np.ndarray, np.ndarray]:
    """For each block of `width` flags: the index of its first true one, or else of its last, and how
    many flags lie up to there."""
    stops = flags.copy()
    stops[width - 1 :: width] = True
    column = stops.reshape(-1, width).argmax(axis=1)
    return column + np.arange(0, len(flags), width), column + 1
