"""Blocks of offspring.

In a round, each run draws a block of offspring of its current string. The block *holds* as far as a loop over
single offspring would have seen the same, which is mostly up to the first one that is accepted. There the
block is *cut*, and the rest is thrown away, whatever it contains. The width of a block is chosen before it is
drawn, so it changes the speed and nothing else.
"""

import numpy as np

_MOST_WORK = 2**16  # flips in a round, so that its arrays stay in the cache
_BREAK_EVEN = 12000  # flips in a round that waste as much time as its numpy calls take
_FIRST_WORK = 4.0
_MOST_CUT = 0.95  # the share of cut blocks that is aimed at stays below 1, so that blocks can also shrink


class Block:
    """The `work` of each run in a round, in flips. Short blocks waste calls, and long ones waste draws."""

    def __init__(self) -> None:
        self.work = _FIRST_WORK

    def allowance(self, runs: int, weight: float) -> float:
        """The work for this round, if a generation costs `weight`: enough for one at least."""
        self.work = max(weight, min(self.work, _MOST_WORK / runs))
        return self.work

    def width(self, runs: int, weight: float) -> int:
        """How many generations each run draws in this round."""
        return int(self.allowance(runs, weight) / weight)

    def adapt(self, cut: np.ndarray) -> None:
        """Learn from the round. `cut` says for each run whether its block was cut.

        For geometric waits, the time for each move is least if about the share `aim` of the blocks is cut.
        """
        aim = min(_BREAK_EVEN / (_BREAK_EVEN + len(cut) * self.work), _MOST_CUT)
        share = int(np.count_nonzero(cut)) / len(cut)
        self.work *= 2 ** (aim - share)


def first_true(flags: np.ndarray, width: int) -> tuple[np.ndarray, np.ndarray]:
    """For each block of `width` flags: the index of its first true one, or else of its last, and how
    many flags lie up to there."""
    stops = flags.copy()
    stops[width - 1 :: width] = True
    column = stops.reshape(-1, width).argmax(axis=1)
    return column + np.arange(0, len(flags), width), column + 1
