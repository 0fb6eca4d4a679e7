"""The fitness functions, all maximised.

A fitness is an `int`, or a `Fraction` where it is not whole. Bit 0 is the leading bit.
"""

import dataclasses
import itertools
import sys
from bisect import bisect_left
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, partial
from typing import TYPE_CHECKING, ClassVar, TypeVar

import numpy as np

from markov.errors import MarkovError, warn
from markov.expressions.expression import Level, rational, whole_number
from markov.model.policy import number_text
from markov.model.portable import Portable
from markov.model.steady import NotSteady, Watch
from markov.resources import require_resources

if TYPE_CHECKING:
    from simulate.problems import Problem as SimulatedProblem

T = TypeVar("T")


def fitness_value(value: object, name: str = "a fitness") -> Level:
    if isinstance(value, int | np.integer | np.bool_):
        return int(value)
    exact = rational(value, name)
    return int(exact) if exact.denominator == 1 else exact


def nearest_level(levels: np.ndarray, value: object) -> Level:
    """A fitness. A double that is the nearest one to a level, such as 1/3, means that level."""
    exact = fitness_value(value, "the target")
    if isinstance(value, float) and levels.dtype == object:
        at = bisect_left(levels, exact)
        return next((level for level in levels[max(at - 1, 0) : at + 1] if float(level) == value), exact)
    return exact


def level_array(values: Sequence[object]) -> np.ndarray:
    """Integers if all values fit, else exact objects."""
    fits = all(isinstance(value, int) and abs(value) < 2**62 for value in values)
    return np.array(values, dtype=np.int64 if fits else object)


@dataclass(frozen=True)
class Problem:
    """A fitness function on strings of `n` bits. A subclass supplies `fitness`.

    `shape` names the structure that derivations and the simulator may rely on. A subclass that
    overrides the function loses the shape, the levels and the optimum of the class that it extends.

    >>> class Alternating(markov.Problem):
    ...     def fitness(self, bits):
    ...         return sum(a != b for a, b in zip(bits, bits[1:]))
    >>> markov.solve("ea", Alternating(2), precision="rational").mean()
    Fraction(1, 1)
    """

    n: int
    shape: ClassVar[str] = "strings"

    def __init_subclass__(cls) -> None:
        def owner(name: str) -> int:
            return next((i for i, one in enumerate(cls.__mro__) if name in vars(one)), len(cls.__mro__))

        function = min(owner("fitness"), owner("value"))
        if function < owner("shape") and cls.shape != "strings":
            by_ones = issubclass(cls, OfOnes) and owner("fitness") == cls.__mro__.index(OfOnes)
            general = OfOnes if by_ones else Problem
            for name in ("levels", "optimum", *["__str__"] * (cls.shape == "linear")):
                if function < owner(name):
                    inherited = partial(_inherited, general, name)
                    setattr(cls, name, Problem.__str__ if name == "__str__" else property(inherited))
            cls.shape = general.shape

    def __post_init__(self) -> None:
        object.__setattr__(self, "n", whole_number(self.n, "n", 1))
        if self.n > 10**18:
            raise MarkovError("n is past the limit of 1e18; use a smaller one")

    def __str__(self) -> str:
        return type(self).__name__.lower()

    def fitness(self, bits: Sequence[int]) -> Level:
        raise NotImplementedError

    @cached_property
    def by_string(self) -> np.ndarray:
        """The fitness of each of the 2^n strings; bit i of the index is bit i of the string."""
        strings = 2.0 ** min(self.n, 1000)
        require_resources(f"listing all 2^{self.n} strings", memory=100 * strings, seconds=1e-5 * strings)
        listed = (bits[::-1] for bits in itertools.product((0, 1), repeat=self.n))
        return _table(self, self.fitness, listed)

    @cached_property
    def levels(self) -> np.ndarray:
        """The fitness values, ascending."""
        return np.unique(self.by_string)

    @property
    def optimum(self) -> Level:
        return fitness_value(self.levels[-1])

    @property
    def of_ones(self) -> "OfOnes | None":
        """The problem itself, if it is a function of the number of ones."""
        return self if isinstance(self, OfOnes) and self.shape in ("onemax", "ones") else None

    @property
    def gap(self) -> int | None:
        """The K of `jump:K` and its like."""
        return None

    @property
    def family(self) -> "Family":
        """The same problem at other sizes."""
        known: Family | None = vars(self).get("_family")
        return known or Family(str(self), self._resized)

    def _resized(self, n: int) -> "Problem":
        return dataclasses.replace(self, n=n)

    def simulated(self) -> "SimulatedProblem":
        """The same function in the simulator's terms."""
        from markov import simulator

        if self.shape in ("onemax", "leadingones"):
            return (simulator.OneMax if self.shape == "onemax" else simulator.LeadingOnes)(self.n)
        if self.of_ones:
            return simulator.OnesFunction(self.of_ones.by_ones.tolist())
        return simulator.StringFunction(self.n, Portable(partial(_asked, self, self.fitness)), self.optimum)


@dataclass(frozen=True)
class Family:
    """A problem at every size. `spec` is its text for `--problem`, formulas included."""

    spec: str
    make: Callable[[int], Problem]
    fingerprint: str = ""  # of the file that defines it

    def __call__(self, n: object) -> Problem:
        problem = self.make(whole_number(n, "n", 1))
        object.__setattr__(problem, "_family", self)
        return problem


def _inherited(general: type[Problem], name: str, problem: Problem) -> object:
    return getattr(general, name).__get__(problem)


def _asked(problem: Problem, function: Callable[[T], object], point: T) -> Level:
    try:
        return fitness_value(function(point))
    except Exception as error:
        cause = error.cause if isinstance(error, MarkovError) else repr(error)
        raise MarkovError(
            f"the fitness of {problem} at {point!s:.60} fails with {cause}", "correct it"
        ) from error


def _table(problem: Problem, function: Callable[[T], object], points: Iterable[T]) -> np.ndarray:
    """The fitness of each point. It is looked up from here on, so it must have no noise."""
    watch = Watch(function, tolerated=True)
    if not watch.is_needed:
        return level_array([_asked(problem, function, point) for point in points])
    try:
        values = [watch.ask(partial(_asked, problem, function, point)) for point in points]
    except NotSteady as error:
        raise MarkovError(
            f"the fitness of {problem} {error.cause}, and noise cannot be solved",
            "return one value for each point; for a random instance, draw its numbers once, beforehand",
        ) from None
    if watch.drew:
        warn(f"the fitness of {problem} draws random numbers, but gave the same values, which are used")
    return level_array(values)


class _Counting(Problem):
    """A problem whose levels are 0..n."""

    @cached_property
    def levels(self) -> np.ndarray:
        require_resources(f"n={self.n}", memory=50.0 * self.n)
        return np.arange(self.n + 1)

    @property
    def optimum(self) -> int:
        return self.n


class OfOnes(Problem):
    """A function of the number of ones."""

    shape: ClassVar[str] = "ones"

    def value(self, ones: int) -> Level:
        raise NotImplementedError

    def fitness(self, bits: Sequence[int]) -> Level:
        return self.value(int(sum(bits)))

    @cached_property
    def by_ones(self) -> np.ndarray:
        require_resources(f"n={self.n}", memory=100.0 * self.n, seconds=1e-6 * self.n)
        return _table(self, self.value, range(self.n + 1))

    @cached_property
    def levels(self) -> np.ndarray:
        return np.unique(self.by_ones)


@dataclass(frozen=True)
class OneMax(_Counting, OfOnes):
    """The number of ones.

    >>> markov.OneMax(4).fitness([1, 0, 1, 1])
    3
    """

    shape: ClassVar[str] = "onemax"

    def value(self, ones: int) -> int:
        return ones


@dataclass(frozen=True)
class LeadingOnes(_Counting):
    """The number of ones before the first zero.

    >>> markov.LeadingOnes(4).fitness([1, 0, 1, 1])
    1
    """

    shape: ClassVar[str] = "leadingones"

    def fitness(self, bits: Sequence[int]) -> int:
        return next((i for i, bit in enumerate(bits) if not bit), self.n)


@dataclass(frozen=True)
class _WithWidth(Problem):
    k: int

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "k", whole_number(self.k, f"K of {super().__str__()}:K", 1))
        if self.k > self.n:
            raise MarkovError(f"{self} needs K <= n, but n={self.n}; lower K or raise n")

    def __str__(self) -> str:
        return f"{super().__str__()}:{self.k}"

    @property
    def gap(self) -> int:
        return self.k


@dataclass(frozen=True)
class Jump(_WithWidth, OfOnes):
    """k + ones, but n - ones in the gap of width k before the optimum.

    >>> markov.Jump(5, 2).by_ones.tolist()
    [2, 3, 4, 5, 1, 7]
    """

    def value(self, ones: int) -> int:
        return self.k + ones if ones <= self.n - self.k or ones == self.n else self.n - ones


@dataclass(frozen=True)
class Plateau(_WithWidth, OfOnes):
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
class Cliff(_WithWidth, OfOnes):
    """The number of ones, less k - 1/2 on the last k steps to the optimum.

    >>> [float(value) for value in markov.Cliff(5, 2).by_ones]
    [0.0, 1.0, 2.0, 3.0, 2.5, 3.5]
    """

    def value(self, ones: int) -> Level:
        return ones if ones <= self.n - self.k else ones - self.k + Fraction(1, 2)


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
        return ones or self.n + 1


@dataclass(frozen=True)
class Hurdle(_WithWidth, OfOnes):
    """-ceil(z/k) - (z mod k)/k for z zeros: a local optimum at every k-th step.

    >>> [float(value) for value in markov.Hurdle(4, 2).by_ones]
    [-2.0, -2.5, -1.0, -1.5, 0.0]
    """

    def value(self, ones: int) -> Level:
        hurdles, rest = divmod(self.n - ones, self.k)
        return -hurdles - (rest > 0) - Fraction(rest, self.k)


@dataclass(frozen=True)
class OnesFunction(OfOnes):
    """Your own function of the number of ones.

    >>> markov.OnesFunction(4, lambda ones: ones % 3).levels.tolist()
    [0, 1, 2]
    """

    function: Callable[[int], object]

    def value(self, ones: int) -> Level:
        return fitness_value(self.function(ones))


@dataclass(frozen=True)
class StringFunction(Problem):
    """Your own function of the string, which it gets as a numpy array of zeros and ones.

    Give its `maximum` to simulate at sizes where the strings cannot be listed.

    >>> markov.StringFunction(3, lambda x: x[0] * x.sum()).optimum
    3
    """

    function: Callable[[np.ndarray], object]
    maximum: object = None

    @property
    def optimum(self) -> Level:
        return super().optimum if self.maximum is None else fitness_value(self.maximum)

    def fitness(self, bits: Sequence[int]) -> Level:
        return fitness_value(self.function(np.array(bits, dtype=np.int64)))


@dataclass(frozen=True)
class RoyalRoad(_WithWidth):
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
        return self.k * sum(all(bits[i : i + self.k]) for i in range(0, self.n, self.k))

    @cached_property
    def levels(self) -> np.ndarray:
        require_resources(f"n={self.n}", memory=100.0 * self.n)
        return np.arange(0, self.n + 1, self.k)

    def simulated(self) -> "SimulatedProblem":
        from markov import simulator

        return simulator.RoyalRoad(self.n, self.k) if self.shape == "royalroad" else super().simulated()


@dataclass(frozen=True, init=False)
class Linear(Problem):
    """The sum of the weights of the one bits.

    >>> markov.Linear([1, 2, 4]).fitness([1, 0, 1])
    5
    """

    weights: tuple[Level, ...]
    shape: ClassVar[str] = "linear"

    def __init__(self, weights: Sequence[object]) -> None:
        object.__setattr__(self, "weights", tuple(fitness_value(w, "a weight") for w in weights))
        Problem.__init__(self, len(self.weights))

    def __str__(self) -> str:
        return "linear:" + ",".join(number_text(Fraction(weight)) for weight in self.weights)

    def fitness(self, bits: Sequence[int]) -> Level:
        return fitness_value(sum(itertools.compress(self.weights, bits)))

    @property
    def optimum(self) -> Level:
        return self.fitness([weight > 0 for weight in self.weights])

    def _resized(self, n: int) -> Problem:
        if n != self.n:
            raise MarkovError(f"linear has {self.n} weights but n={n}; give one weight for each bit")
        return self

    def simulated(self) -> "SimulatedProblem":
        from markov import simulator

        return simulator.Linear(self.weights) if self.shape == "linear" else super().simulated()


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


def __getattr__(name: str) -> object:
    """`parse_problem` was first released here."""
    if name != "parse_problem":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return sys.modules["markov"].parse_problem
