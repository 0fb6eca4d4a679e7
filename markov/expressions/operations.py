"""The value of a formula's tree.

A value is a `Fraction` as long as it stays rational and short. After that it is a *ball*: a midpoint with a
radius that is sure to hold the true value. Balls come from `flint`, which is imported only once one is
needed, because most formulas need none.
"""

import math
import operator
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from fractions import Fraction
from functools import lru_cache, partial
from typing import TypeGuard

from markov.arithmetic import Ball, Real
from markov.expressions.tree import Node

# For each constant, how it is got from any ball.
CONSTANTS: dict[str, Callable[[Ball], Ball]] = {
    "e": lambda ball: ball.const_e(),
    "pi": lambda ball: ball.pi(),
    "gamma": lambda ball: ball.const_euler(),
}

# For each function, its number of arguments. `h` is the harmonic number.
FUNCTIONS = {
    "ln": 1,
    "log": 1,
    "log2": 1,
    "log10": 1,
    "exp": 1,
    "sqrt": 1,
    "h": 1,
    "floor": 1,
    "ceil": 1,
    "abs": 1,
    "factorial": 1,
    "min": 2,
    "max": 2,
    "binomial": 2,
    "sum": 4,
    "prod": 4,
}

# These limits keep any formula quick.
MAX_BITS = 2**22  # of a value's magnitude; that is over a million digits
_MOST_TERMS = 10**6  # of a sum or a product, times those of the sums around it
_MOST_FRACTION_BITS = 2**15  # a longer power, sum or product becomes a ball
_LARGEST_EXACT_COUNT = 4000  # above it, a factorial, a binomial or a harmonic number is a ball
_HIGHEST_EXACT_ROOT = 64

_LEAST_PRECISION = 256  # in bits


class Undefined(ArithmeticError):
    """A formula has no value. `column` is that of the innermost step that failed."""

    column = 0


_power_bits: ContextVar[int] = ContextVar("power_bits", default=_MOST_FRACTION_BITS)


@contextmanager
def short_powers() -> Iterator[None]:
    """For a value that is wanted as a ball anyway. A long power is far quicker as one."""
    token = _power_bits.set(_LEAST_PRECISION)
    try:
        yield
    finally:
        _power_bits.reset(token)


def is_ball(value: object) -> TypeGuard[Ball]:
    return hasattr(value, "mid")


# Trees


def evaluate(node: Node, values: Mapping[str, "Real | int"], repeats: int = 1) -> Real:
    """`values` are those of the variables. `repeats` is how often the sums around the node evaluate it."""
    if node.kind == "number":
        return node.arguments[0]
    if node.kind == "name":
        value = values[node.arguments[0]]
        return Fraction(value) if isinstance(value, int) else value
    if node.kind == "constant":
        return _on_balls(CONSTANTS[node.arguments[0]], Fraction(0))
    try:
        if node.kind in ("sum", "prod"):
            return _series(node, values, repeats)
        operands = [evaluate(operand, values, repeats) for operand in node.arguments]
        return _OPERATIONS[node.kind](*operands)
    except ZeroDivisionError:
        error = Undefined("division by zero")
        error.column = node.column
        raise error from None
    except Undefined as error:
        error.column = error.column or node.column
        raise


def _series(node: Node, values: Mapping[str, "Real | int"], repeats: int) -> Real:
    """A sum or a product."""
    term, index, lower_end, upper_end = node.arguments
    first = _whole(evaluate(lower_end, values, repeats))
    last = _whole(evaluate(upper_end, values, repeats))
    repeats *= max(1, last - first + 1)
    if repeats > _MOST_TERMS:
        raise Undefined("a sum or product of over a million terms")
    combine = add if node.kind == "sum" else multiply
    total: Real = Fraction(0 if node.kind == "sum" else 1)
    for position in range(first, last + 1):
        total = combine(total, evaluate(term, {**values, index.arguments[0]: position}, repeats))
        if isinstance(total, Fraction) and _bits(total) > _MOST_FRACTION_BITS:
            total = _on_balls(operator.pos, total)
    return total


def _whole(value: Real) -> int:
    if not isinstance(value, Fraction) or value.denominator != 1:
        raise Undefined("a whole number is needed")
    return value.numerator


def _bits(value: Fraction) -> int:
    """The length of the numerator or of the denominator, whichever is longer."""
    return max(abs(value.numerator), value.denominator).bit_length()


# Balls


def _ball(value: Real) -> Ball:
    from markov.arithmetic.exact import ball

    return ball(value)


def _on_balls(function: Callable[..., Ball], *values: Real) -> Real:
    """Applies a function to the values as balls, at the working precision or the least one."""
    from flint import ctx

    with ctx.workprec(max(ctx.prec, _LEAST_PRECISION)):
        result = function(*map(_ball, values))
    if not result.is_finite():
        raise Undefined("undefined")
    if result.is_zero():
        return Fraction(0)
    mantissa, exponent = result.abs_upper().man_exp()
    if abs(int(exponent) + int(mantissa).bit_length()) > MAX_BITS:
        raise Undefined("a value of over a million digits")
    return result


# Operations. Each gives a fraction where it can.


def _arithmetic(function: Callable[[Real, Real], Real], left: Real, right: Real) -> Real:
    if isinstance(left, Fraction) and isinstance(right, Fraction):
        return function(left, right)
    return _on_balls(function, left, right)


add = partial(_arithmetic, operator.add)
subtract = partial(_arithmetic, operator.sub)
multiply = partial(_arithmetic, operator.mul)
divide = partial(_arithmetic, operator.truediv)


def _power(base: Real, exponent: Real) -> Real:
    if isinstance(base, Fraction) and isinstance(exponent, Fraction):
        root = _rational_root(base, exponent.denominator)
        if root is not None and (_bits(root) - 1) * abs(exponent.numerator) <= _power_bits.get():
            return root**exponent.numerator
    if base != 0 and abs(_ball(exponent) * abs(_ball(base)).log()) > MAX_BITS:
        raise Undefined("a power of over a million digits")
    return _on_balls(operator.pow, base, exponent)


def _rational_root(value: Fraction, degree: int) -> Fraction | None:
    if degree == 1:
        return value
    if value < 0 or degree > _HIGHEST_EXACT_ROOT:
        return None
    from flint import fmpz

    numerator = int(fmpz(value.numerator).root(degree))
    denominator = int(fmpz(value.denominator).root(degree))
    root = Fraction(numerator, denominator)
    return root if root**degree == value else None


def _square_root(value: Real) -> Real:
    return _power(value, Fraction(1, 2))


def _absolute(value: Real) -> Real:
    return abs(value) if isinstance(value, Fraction) else _on_balls(abs, value)


def _is_less(left: Real, right: Real) -> bool | None:
    """None if they are balls that overlap, so that it cannot be told."""
    if isinstance(left, Fraction) and isinstance(right, Fraction):
        return left < right
    if _ball(left) != _ball(right):  # of balls, this says that they are sure to differ
        return bool(_ball(left) < _ball(right))
    return None


def _minimum(left: Real, right: Real) -> Real:
    left_is_less = _is_less(left, right)
    if left_is_less is None:
        return _on_balls(lambda one, other: one.min(other), left, right)
    return left if left_is_less else right


def _maximum(left: Real, right: Real) -> Real:
    left_is_less = _is_less(left, right)
    if left_is_less is None:
        return _on_balls(lambda one, other: one.max(other), left, right)
    return right if left_is_less else left


def _floor(value: Real) -> Fraction:
    if isinstance(value, Fraction):
        return Fraction(math.floor(value))
    return _only_whole_number_in(_on_balls(lambda ball: ball.floor(), value))


def _ceiling(value: Real) -> Fraction:
    if isinstance(value, Fraction):
        return Fraction(math.ceil(value))
    return _only_whole_number_in(_on_balls(lambda ball: ball.ceil(), value))


def _only_whole_number_in(rounded: Real) -> Fraction:
    whole = _ball(rounded).unique_fmpz()
    if whole is None:
        raise Undefined("too close to a whole number to round")
    return Fraction(int(whole))


def _exponential(value: Real) -> Real:
    return Fraction(1) if value == 0 else _on_balls(lambda ball: ball.exp(), value)


def _natural_logarithm(value: Real) -> Real:
    return _on_balls(lambda ball: ball.log(), value)


def _logarithm(value: Real, base: int) -> Real:
    """It is exact at the powers of the base, so that ceil(log2(8)) has a value."""
    logarithm = _on_balls(lambda ball: ball.log_base(base), value)
    nearest = round(float(logarithm))
    if isinstance(value, Fraction) and Fraction(base) ** nearest == value:
        return Fraction(nearest)
    return logarithm


def _is_small_count(value: Real) -> bool:
    return isinstance(value, Fraction) and value.denominator == 1 and 0 <= value <= _LARGEST_EXACT_COUNT


def _harmonic(value: Real) -> Real:
    if _is_small_count(value):
        return _exact_harmonic(int(value))
    return _on_balls(lambda ball: (ball + 1).digamma() + ball.const_euler(), value)


@lru_cache(maxsize=4096)
def _exact_harmonic(n: int) -> Fraction:
    from flint import fmpq

    exact = fmpq.harmonic(n)
    return Fraction(int(exact.p), int(exact.q))


def _factorial(value: Real) -> Real:
    if _is_small_count(value):
        return Fraction(math.factorial(int(value)))
    return _on_balls(lambda ball: ball.fac(), value)


def _binomial(upper: Real, lower: Real) -> Real:
    if _is_small_count(upper) and _is_small_count(lower):
        return Fraction(math.comb(int(upper), int(lower)))
    # rgamma(x + 1) is 1/x!, which is 0 at the negative whole numbers.
    return _on_balls(lambda n, k: n.fac() * (k + 1).rgamma() * (n - k + 1).rgamma(), upper, lower)


# For each kind of node with operands, sums and products apart.
_OPERATIONS: dict[str, Callable[..., Real]] = {
    "+": add,
    "-": subtract,
    "*": multiply,
    "/": divide,
    "^": _power,
    "sqrt": _square_root,
    "abs": _absolute,
    "min": _minimum,
    "max": _maximum,
    "floor": _floor,
    "ceil": _ceiling,
    "exp": _exponential,
    "ln": _natural_logarithm,
    "log2": partial(_logarithm, base=2),
    "log10": partial(_logarithm, base=10),
    "h": _harmonic,
    "factorial": _factorial,
    "binomial": _binomial,
}
