"""What the eliminations have in common.

The *visits* to a state are the expected number of steps that a run takes from it. A *trap* is a set of states
that a run can never leave, and a state is *caught* if it is in a trap that some run comes to.

In doubles, the start is *lifted*: it is multiplied by 2^300, and so is all that is linear in it. That keeps
chances down to 1e-390 accurate, such as that of a random string with very few ones.
"""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from markov.arithmetic import FLOAT, Arithmetic, Array, Wide, as_array
from markov.chains.chain import LevelChain
from markov.cost import Cost

_LIFT = 300


@dataclass(frozen=True, kw_only=True)
class Contributions:
    """What each state adds to the moments of the time. The arrays are over the states, and lifted.

    Let T be the time to some target. The sum of `mean` over the states below that target is E[T], and that of
    `square` is E[T²]. `visits` are those before the last target, or None if the chain is too long to keep
    them.
    """

    mean: Array
    square: Array
    visits: "Array | None"
    caught: np.ndarray
    lost: Array  # for a caught state, the chance that a run gets this far and never further
    has_traps: bool  # even one that no run comes to
    success: Array | None  # one entry: the chance to start below the last target and reach it; None if sure
    dropped_steps: float  # how many steps of a run the chain is expected to leave out; not lifted


class Elimination(Protocol):
    """A way to solve one chain. `task` names the work in a refusal."""

    task: str

    def cost(self) -> Cost:
        """As far as it can be told beforehand, and is not part of the estimate for the chain itself."""

    def contributions(self) -> Contributions: ...


class System(Protocol):
    """The balance of some states: what flows into a state from outside and from the others must leave it.

        visits[j] * leave[j] = inflow[j] + sum over i of visits[i] * chance[i -> j]

    The sum is over the other states, and `leave[j]` is the sum of all moves of j. With the law of the start
    as the inflow, the solution is the expected visits.

    A system is prepared once, and then solved for several inflows.
    """

    def visits(self, inflow: Array) -> Array: ...


def lifted_start(chain: LevelChain) -> Array:
    """A new array with the chance to start in each state, in the chain's arithmetic. None that is positive
    becomes 0."""
    start = chain.start[: chain.size]
    if chain.arithmetic is not FLOAT:
        return start.copy()
    wide = chain.arithmetic.wide
    possible = np.flatnonzero(wide.nonzero(start))
    lifted = np.zeros(chain.size)
    lifted[possible] = np.maximum(wide.to_wide(start[possible]).floats(_LIFT), 1e-300)
    return lifted


def lowered(arithmetic: Arithmetic, values: Array) -> Array:
    """Lifted values at their true size, in `arithmetic.wide`."""
    if arithmetic is FLOAT:
        return as_array(Wide.of(values, -_LIFT))
    return values


def dropped_steps(arithmetic: Arithmetic, visits: Array, dropped: float | np.ndarray) -> float:
    """The expected number of steps that the chain leaves out, from the lifted visits to its states."""
    true_visits = np.ldexp(visits, -_LIFT) if arithmetic is FLOAT else arithmetic.floats(visits)
    with np.errstate(over="ignore"):
        return float((np.minimum(true_visits, 1e300) * dropped).sum())
