"""The built-in functions of the number of ones."""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import ClassVar

from markov.expressions.values import Level, NumberLike
from markov.model.problems.base import OfOnes, WithLevelsUpToN, WithWidth
from markov.model.problems.levels import fitness_value


@dataclass(frozen=True)
class OneMax(WithLevelsUpToN, OfOnes):
    """The number of ones.

    >>> markov.OneMax(4).fitness([1, 0, 1, 1])
    3
    """

    shape: ClassVar[str] = "onemax"

    def value(self, ones: int) -> int:
        return ones


@dataclass(frozen=True)
class Jump(WithWidth, OfOnes):
    """k + ones, but n - ones in the gap of width k before the optimum.

    >>> markov.Jump(5, 2).by_ones.tolist()
    [2, 3, 4, 5, 1, 7]
    """

    def value(self, ones: int) -> int:
        in_the_gap = self.n - self.k < ones < self.n
        return self.n - ones if in_the_gap else self.k + ones


@dataclass(frozen=True)
class Plateau(WithWidth, OfOnes):
    """The number of ones, but n - k on the last k steps before the optimum.

    >>> markov.Plateau(5, 2).by_ones.tolist()
    [0, 1, 2, 3, 3, 5]
    """

    def value(self, ones: int) -> int:
        return ones if ones == self.n else min(ones, self.n - self.k)


@dataclass(frozen=True)
class Needle(OfOnes):
    """1 at the string of all ones, else 0.

    >>> markov.Needle(3).by_ones.tolist()
    [0, 0, 0, 1]
    """

    def value(self, ones: int) -> int:
        return int(ones == self.n)


@dataclass(frozen=True)
class Cliff(WithWidth, OfOnes):
    """The number of ones, less k - 1/2 on the last k steps to the optimum.

    >>> [float(value) for value in markov.Cliff(5, 2).by_ones]
    [0.0, 1.0, 2.0, 3.0, 2.5, 3.5]
    """

    def value(self, ones: int) -> Level:
        if ones <= self.n - self.k:
            return ones
        return ones - self.k + Fraction(1, 2)


@dataclass(frozen=True)
class TwoMax(OfOnes):
    """The number of ones or of zeros, whichever is larger.

    >>> markov.TwoMax(4).by_ones.tolist()
    [4, 3, 2, 3, 4]
    """

    def value(self, ones: int) -> int:
        return max(ones, self.n - ones)


@dataclass(frozen=True)
class Trap(OfOnes):
    """The number of ones, but n + 1 at the string of all zeros.

    >>> markov.Trap(3).by_ones.tolist()
    [4, 1, 2, 3]
    """

    def value(self, ones: int) -> int:
        return self.n + 1 if ones == 0 else ones


@dataclass(frozen=True)
class Hurdle(WithWidth, OfOnes):
    """-ceil(z/k) - (z mod k)/k for z zeros: a local optimum at every k-th step.

    >>> [float(value) for value in markov.Hurdle(4, 2).by_ones]
    [-2.0, -2.5, -1.0, -1.5, 0.0]
    """

    def value(self, ones: int) -> Level:
        zeros = self.n - ones
        hurdles = (zeros + self.k - 1) // self.k  # rounded up
        return -hurdles - Fraction(zeros % self.k, self.k)


@dataclass(frozen=True)
class OnesFunction(OfOnes):
    """Your own function of the number of ones.

    >>> markov.OnesFunction(4, lambda ones: ones % 3).levels.tolist()
    [0, 1, 2]
    """

    function: Callable[[int], NumberLike]

    def value(self, ones: int) -> Level:
        return fitness_value(self.function(ones))
