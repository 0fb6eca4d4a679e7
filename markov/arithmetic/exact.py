"""The two rigorous systems. Their arrays are numpy arrays of FLINT's fractions (`fmpq`) or balls (`arb`).

A *ball* is a midpoint with a radius. Every operation widens the radius by its own rounding error, so the
true value is sure to lie within it.
"""

import copyreg
import math
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from fractions import Fraction

import numpy as np
from flint import arb, ctx, fmpq
from numpy.typing import ArrayLike

from markov import costs
from markov.arithmetic.systems import Arithmetic, Array, Indeterminate, Real
from markov.arithmetic.wide import Wide
from markov.errors import MarkovError

_Binary = tuple[int, int]  # a mantissa and an exponent of two
_ROUNDING_BITS = 64  # enough for what will be rounded to a double


def ball(value: Real | float) -> arb:
    """A ball that holds the value, at the precision in force."""
    if isinstance(value, Fraction):
        return arb(fmpq(value.numerator, value.denominator))
    return arb(value)


def _working_precision(bits: int) -> AbstractContextManager[object]:
    manager: AbstractContextManager[object] = ctx.workprec(bits)
    return manager


def _entrywise(function: Callable[..., arb | fmpq], *arrays: ArrayLike) -> np.ndarray:
    """The function of each entry. Several arrays are broadcast against each other."""
    return np.asarray(np.frompyfunc(function, len(arrays), 1)(*arrays), dtype=object)


def _raised(base: arb | fmpq, power: int) -> arb | fmpq:
    """FLINT's power of a ball around zero is undefined, so that one is bounded by its largest value."""
    if isinstance(base, arb) and power and base.contains(0) and not base.is_zero():
        largest = base.abs_upper() ** int(power)
        return arb(0, largest.abs_upper())
    return base ** int(power)


class Exact(Arithmetic):
    """What fractions and balls have in common. A subclass supplies `number` and `context`."""

    exact = True

    def number(self, value: Real | int) -> arb | fmpq:
        raise NotImplementedError

    @property
    def wide(self) -> Arithmetic:
        return self

    def array(self, integers: ArrayLike) -> Array:
        return _entrywise(lambda value: self.number(int(value)), integers)

    def zeros(self, shape: int | tuple[int, ...]) -> Array:
        return np.full(shape, self.number(0), dtype=object)

    def reals(self, values: Sequence[Real]) -> Array:
        return np.array([self.number(value) for value in values], dtype=object)

    def narrow(self, values: Array) -> Array:
        return values

    def to_wide(self, values: Array) -> Wide:
        with _working_precision(_ROUNDING_BITS):
            middles = [(arb(value) * 1).mid() for value in np.ravel(values)]  # the product rounds them
        if not all(middle.is_finite() for middle in middles):
            raise Indeterminate
        parts = [middle.man_exp() for middle in middles]
        mantissas = [float(int(mantissa)) for mantissa, _ in parts]
        exponents = np.array([int(exponent) for _, exponent in parts], dtype=np.int64)
        return Wide.of(mantissas, exponents).reshape(*np.shape(values))

    def nonzero(self, values: Array) -> np.ndarray:
        return ~np.asarray(values == 0, dtype=bool)  # for a ball, `==` holds only if it is certain

    def power(self, bases: Sequence[Real], powers: ArrayLike) -> Array:
        return _entrywise(_raised, self.reals(bases), powers)

    def at_least_once(self, chance: Array, trials: ArrayLike) -> Array:
        result: Array = 1 - _entrywise(_raised, 1 - chance, trials)
        return result

    def never(self, chance: Array, rest: Array, trials: int) -> Array:
        return _entrywise(_raised, rest, trials)

    def sum_by(self, group: np.ndarray, values: Array, groups: int) -> Array:
        total = self.zeros(groups)
        np.add.at(total, group, values)
        return total

    def running_sum(self, values: Array) -> Array:
        return values.cumsum()


class Rationals(Exact):
    """Exact fractions. `bits` is the expected length of one, for sizing a request."""

    name = "rational"
    digits = math.inf

    def __init__(self, bits: float = 64) -> None:
        self.number_bytes = costs.RATIONAL_BYTES + bits / 8
        for_length = costs.RATIONAL_BIT_SECONDS * bits**costs.RATIONAL_BIT_POWER
        self.operation_seconds = costs.RATIONAL_SECONDS + for_length

    def context(self) -> AbstractContextManager[object]:
        return _working_precision(_ROUNDING_BITS)

    def number(self, value: Real | int) -> arb | fmpq:
        if not isinstance(value, Fraction | int):
            raise MarkovError(
                "a parameter is irrational, so the answer is no fraction; ask for digits: --precision 50"
            )
        return fmpq(value.numerator, value.denominator)


class Balls(Exact):
    """Balls whose midpoints have this many decimal digits."""

    name = "ball"

    def __init__(self, digits: int) -> None:
        self.digits = digits
        self.bits = math.ceil(digits * math.log2(10))
        self.number_bytes = costs.BALL_BYTES + self.bits / 8
        for_length = costs.BALL_BIT_SECONDS * self.bits**costs.BALL_BIT_POWER
        self.operation_seconds = costs.BALL_SECONDS + for_length

    def context(self) -> AbstractContextManager[object]:
        return _working_precision(self.bits)

    def number(self, value: Real | int) -> arb | fmpq:
        return ball(value)

    def at_least_once(self, chance: Array, trials: ArrayLike) -> Array:
        return _entrywise(_at_least_once, chance, trials)

    def slack(self) -> arb:
        return arb(0, arb(10) ** -int(self.digits))


def _at_least_once(p: arb, trials: int) -> arb:
    """For a small p, 1 - (1 - p)**trials would lose the digits of the ball."""
    if p < 0.5:
        return -((-p).log1p() * int(trials)).expm1()
    return 1 - _raised(1 - p, trials)


# FLINT's balls cannot be pickled as they are, so they are taken apart into whole numbers.


def _pickled_ball(value: arb) -> tuple[Callable[..., arb], tuple[float, float] | tuple[_Binary, _Binary]]:
    if not value.is_finite():
        return arb, (float(value.mid()), math.inf)
    return _unpickled_ball, (_binary(value.mid()), _binary(value.rad()))


def _binary(point: arb) -> _Binary:
    mantissa, exponent = point.man_exp()
    return int(mantissa), int(exponent)


def _unpickled_ball(middle: _Binary, radius: _Binary) -> arb:
    with _working_precision(max(middle[0].bit_length(), 53)):
        return arb(middle, radius) if radius[0] else arb(middle)


copyreg.pickle(arb, _pickled_ball)
