"""The built-in functions that depend on more of a string than its number of ones."""

import itertools
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from markov import costs
from markov.errors import MarkovError
from markov.expressions.expression import number_text, whole_number
from markov.expressions.values import Level, NumberLike
from markov.model.problems.base import Problem, WithLevelsUpToN, WithWidth
from markov.model.problems.levels import fitness_value
from markov.resources import require

if TYPE_CHECKING:
    from simulate.problems import Problem as SimulatedProblem


@dataclass(frozen=True)
class LeadingOnes(WithLevelsUpToN):
    """The number of ones before the first zero.

    >>> markov.LeadingOnes(4).fitness([1, 0, 1, 1])
    1
    """

    shape: ClassVar[str] = "leadingones"

    def fitness(self, bits: Sequence[int]) -> int:
        for position, bit in enumerate(bits):
            if not bit:
                return position
        return self.n


@dataclass(frozen=True)
class RoyalRoad(WithWidth):
    """k times the number of all-ones blocks of length k.

    >>> markov.RoyalRoad(4, 2).fitness([1, 1, 0, 1])
    2
    """

    shape: ClassVar[str] = "royalroad"

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.n % self.k:
            raise MarkovError(f"{self} needs n to be a multiple of {self.k}, but n={self.n}")

    def fitness(self, bits: Sequence[int]) -> int:
        blocks = (bits[first : first + self.k] for first in range(0, self.n, self.k))
        return self.k * sum(map(all, blocks))

    @cached_property
    def levels(self) -> np.ndarray:
        require(f"n={self.n}", costs.PROBLEM_ROYAL_ROAD_BIT * self.n)
        return np.arange(0, self.n + 1, self.k)

    def simulated(self) -> "SimulatedProblem":
        from markov import simulator

        if self.shape != "royalroad":  # a subclass has changed the function
            return super().simulated()
        return simulator.RoyalRoad(self.n, self.k)


@dataclass(frozen=True, init=False)
class Linear(Problem):
    """The sum of the weights of the one bits.

    >>> markov.Linear([1, 2, 4]).fitness([1, 0, 1])
    5
    """

    weights: tuple[Level, ...]
    shape: ClassVar[str] = "linear"

    def __init__(self, weights: Iterable[NumberLike]) -> None:
        exact = tuple(fitness_value(weight, "a weight") for weight in weights)
        object.__setattr__(self, "weights", exact)
        Problem.__init__(self, n=len(exact))

    def __str__(self) -> str:
        return "linear:" + ",".join(number_text(Fraction(weight)) for weight in self.weights)

    def fitness(self, bits: Sequence[int]) -> Level:
        return fitness_value(sum(itertools.compress(self.weights, bits)))

    @property
    def optimum(self) -> Level:
        best_string = [weight > 0 for weight in self.weights]
        return self.fitness(best_string)

    def _resized(self, n: int) -> Problem:
        if n != self.n:
            raise MarkovError(f"linear has {self.n} weights but n={n}; give one weight for each bit")
        return self

    def simulated(self) -> "SimulatedProblem":
        from markov import simulator

        if self.shape != "linear":  # a subclass has changed the function
            return super().simulated()
        return simulator.Linear(self.weights)


class BinVal(Linear):
    """Bit i has the weight 2^i.

    >>> markov.BinVal(3).optimum
    7
    """

    def __init__(self, n: int) -> None:
        n = whole_number(n, "n", 1)
        if n > 1000:
            raise MarkovError("binval is limited to n <= 1000, where its values still fit a double")
        super().__init__([2**i for i in range(n)])

    def __str__(self) -> str:
        return "binval"

    def _resized(self, n: int) -> Problem:
        return type(self)(n)


@dataclass(frozen=True)
class StringFunction(Problem):
    """Your own function of the string, which it gets as a numpy array of zeros and ones.

    Give its `maximum` to simulate at sizes where the strings cannot be listed.

    >>> markov.StringFunction(3, lambda x: x[0] * x.sum()).optimum
    3
    """

    function: Callable[[np.ndarray], NumberLike]
    maximum: "NumberLike | None" = None

    @property
    def optimum(self) -> Level:
        return super().optimum if self.maximum is None else fitness_value(self.maximum)

    def fitness(self, bits: Sequence[int]) -> Level:
        return fitness_value(self.function(np.array(bits, dtype=np.int64)))
