"""The types of what the app gets from `markov`, where its public API has no name for them."""

from fractions import Fraction
from typing import TYPE_CHECKING, Protocol, TypeAlias

import numpy as np

import markov
from markov.simulator import Runs

if TYPE_CHECKING:
    from flint import arb

# A fitness value.
Level: TypeAlias = float | Fraction

# A point of the horizontal axis. Depending on the tab, that is a level or a number of evaluations.
Place: TypeAlias = float | Fraction

# The two ends of a range on an axis.
Window: TypeAlias = tuple[float, float]

# An exact mean or deviation. It is an `arb` if it has certified digits, or is past the range of floats.
Number: TypeAlias = "float | Fraction | arb"


class EmpiricalProfile(Protocol):
    """For each target, the mean time that the runs took, and the ends of its 95% interval."""

    @property
    def mean(self) -> np.ndarray: ...

    @property
    def low(self) -> np.ndarray: ...

    @property
    def high(self) -> np.ndarray: ...


class LoggedRuns(Protocol):
    """One of the sets of runs that `markov.read_logs` gives."""

    @property
    def name(self) -> str: ...

    @property
    def problem(self) -> markov.Problem: ...

    @property
    def detail(self) -> str:
        """What was logged: all "improvements", only the "runtimes", or "bounds" on the hitting times."""

    def runs(self, *, target: int | Fraction) -> Runs: ...

    def profile(self, targets: np.ndarray, offset: int) -> EmpiricalProfile: ...
