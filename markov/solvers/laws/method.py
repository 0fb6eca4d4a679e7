"""What a way to follow a chain over time must answer. Times are in the ticks of its `Clock`."""

from typing import NamedTuple

import numpy as np

from markov.cost import Cost
from markov.solvers.laws.clock import Clock

FOLLOWING = "following the chain"  # the task in reports of progress


class NotSmooth(ArithmeticError):
    """The law has sharp features, so a method that works with frequencies would need too many."""


class Tails(NamedTuple):
    """The law of the hitting time T, at some ticks t."""

    cdf: np.ndarray  # P(T <= t)
    sf: np.ndarray  # P(T > t)
    pmf: np.ndarray  # P(T = t)


class LevelLaws(NamedTuple):
    """The law of the level. Each array has a row for each tick."""

    now: np.ndarray  # the chance of each level, the target last
    before: np.ndarray  # that of each level below the target, summed over all earlier ticks
    lost: np.ndarray  # about how much mass the method has let go


class Method:
    """A subclass supplies its `cost`, and one or both of `tails` and `levels`.

    A method keeps what it has found, so that further questions are cheap.
    """

    def __init__(self, clock: Clock) -> None:
        self.clock = clock

    @staticmethod
    def cost(clock: Clock, ticks: float) -> Cost:
        """Of following the chain for this many ticks, as far as it can be told beforehand."""
        raise NotImplementedError

    @staticmethod
    def task(clock: Clock, ticks: float) -> str:
        """What that work is called in a refusal."""
        return f"following {clock.states} states for {ticks:.3g} steps"

    def tails(self, ticks: np.ndarray) -> Tails:
        """At whole numbers of ticks, none of them negative. It may raise `NotSmooth`."""
        raise NotImplementedError

    def levels(self, ticks: np.ndarray) -> LevelLaws:
        """The same, for ticks that ascend."""
        raise NotImplementedError
