"""A chain without the steps that next to no run takes, for questions that need no far tail.

The *flow* of a step is how often a run takes it: the visits to its state, times its chance. Most steps of a
large chain have a flow far below 1e-15. Leaving those out loses the runs that would take one, and no others.
So every probability is too small by at most the sum of their flows, which is known.

That makes the chain several times smaller. It helps most where a rare state has a long generation, since each
tick of that would be a state of the clock.
"""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from markov.arithmetic import FLOAT, WIDE, OutOfRange
from markov.chains.chain import LevelChain, RandomCost, Steps
from markov.chains.moves import Band
from markov.solvers.laws.clock import Clock, selected
from markov.solvers.moments import Moments, moments

EXTRA_DIGITS = 1.5  # that the joint law of a random cost needs for this
_NEGLIGIBLE = 1e-24  # mass on a state at one time
_LEFT_OUT = 1e-13  # the flow of the steps that are left out here
_MOST_LOST = 5e-12  # with all that the chain itself has left out
_FEWEST_MOVES = 20_000  # a smaller chain is quick enough as it is


class RoughChain(NamedTuple):
    """The `steps` of a chain that are kept. A probability is off by at most `lost`."""

    chain: LevelChain
    steps: Steps
    lost: float

    def clock(self, top: int) -> Clock:
        """A run takes no step more often on its way to a lower target."""
        return Clock(self.chain, top, self.steps, negligible=_NEGLIGIBLE)


def is_worth_thinning(chain: LevelChain) -> bool:
    """A band has methods of its own."""
    return not isinstance(chain.moves, Band) and len(chain.moves.chance) >= _FEWEST_MOVES


def thinned(chain: LevelChain, solution: Moments | None) -> RoughChain | None:
    """Of a chain in doubles, with the joint law of any random cost. None if too much would be lost, as where
    runs are very long or never end."""
    if solution is None:
        with suppress(OutOfRange, FloatingPointError), FLOAT.context():
            solution = moments(chain)
    if solution is None or solution.caught.any():
        return None
    visits = WIDE.floats(solution.visits)
    steps = chain.steps()
    flow = visits[steps.source] * steps.chance

    rare = np.sort(flow[flow < _LEFT_OUT])
    leave_out = int(np.searchsorted(rare.cumsum(), _LEFT_OUT))  # so many of the rarest
    is_kept = flow >= np.append(rare, _LEFT_OUT)[leave_out]
    lost = _LEFT_OUT + solution.truncation
    if isinstance(chain.cost, RandomCost):  # its joint law has left out some steps of its own
        lost += float(visits @ np.abs(1 - np.bincount(steps.source, steps.chance, chain.size)))
    return RoughChain(chain, selected(steps, is_kept), lost) if lost < _MOST_LOST else None
