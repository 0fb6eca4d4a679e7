"""The values of expression trees: fractions as long as they stay rational and short, then balls."""

import math
import operator
from collections.abc import Callable
from fractions import Fraction
from functools import lru_cache

from markov.arithmetic import Ball, Real
from markov.expressions.tree import Node

CONSTANTS = ("e", "pi", "gamma")
FUNCTIONS = {  # name: number of arguments
    **dict.fromkeys(("ln", "log", "log2", "log10", "exp", "sqrt", "h", "floor", "ceil", "abs"), 1),
    **{"factorial": 1, "min": 2, "max": 2, "binomial": 2, "sum": 4, "prod": 4},
}
MAX_BITS = 2**22  # of any value's magnitude
_FRACTION_BITS = 2**15  # a longer power becomes a ball
_OPERATORS = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}


class Undefined(ArithmeticError):
    column = 0


def _ball(value: Real) -> Ball:
    from markov.arithmetic.exact import ball

    return ball(value)


def _precise(function: Callable[..., Ball], *values: Real) -> Ball:
    """Apply `function` to balls, at 256 bits or the working precision if that is more."""
    from flint import ctx

    with ctx.workprec(max(ctx.prec, 256)):
        result = function(*map(_ball, values))
    if not result.is_finite():
        raise Undefined("undefined")
    if result.is_zero():
        return Fraction(0)
    mantissa, exponent = result.abs_upper().man_exp()
    if abs(int(exponent) + int(mantissa).bit_length()) > MAX_BITS:
        raise Undefined("a value of over a million digits")
    return result


def _whole(value: Real) -> int:
    if not isinstance(value, Fraction) or value.denominator != 1:
        raise Undefined("a whole number is needed")
    return value.numerator


def _root(value: Fraction, degree: int) -> Fraction | None:
    if value < 0 or degree > 64:
        return None
    from flint import fmpz

    root = Fraction(*(int(fmpz(part).root(degree)) for part in value.as_integer_ratio()))
    return root if root**degree == value else None


def _power(base: Real, power: Real) -> Real:
    if isinstance(base, Fraction) and isinstance(power, Fraction):
        root = base if power.denominator == 1 else _root(base, power.denominator)
        if root is not None:
            length = max(abs(root.numerator), root.denominator).bit_length() - 1
            if length * abs(power.numerator) <= _FRACTION_BITS:
                return root**power.numerator
    if base != 0 and abs(_ball(power) * abs(_ball(base)).log()) > MAX_BITS:
        raise Undefined("a power of over a million digits")
    return _precise(operator.pow, base, power)


@lru_cache(maxsize=4096)
def _harmonic(value: int) -> Fraction:
    from flint import fmpq

    exact = fmpq.harmonic(value)
    return Fraction(int(exact.p), int(exact.q))


def _rounded(kind: str, value: Real) -> Fraction:
    if isinstance(value, Fraction):
        return Fraction(getattr(math, kind)(value))
    rounded = _ball(_precise(lambda x: getattr(x, kind)(), value)).unique_fmpz()
    if rounded is None:
        raise Undefined("too close to a whole number to round")
    return Fraction(int(rounded))


def apply(kind: str, values: list[Real]) -> Real:
    exact = all(isinstance(value, Fraction) for value in values)
    first = values[0]
    small = exact and all(value.denominator == 1 and 0 <= value <= 4000 for value in values)
    match kind:
        case "+" | "-" | "*" | "/":
            return _OPERATORS[kind](*values) if exact else _precise(_OPERATORS[kind], *values)
        case "^":
            return _power(*values)
        case "sqrt":
            return _power(first, Fraction(1, 2))
        case "abs":
            return abs(first) if exact else _precise(abs, first)
        case "min" | "max":
            if exact or _ball(first) != _ball(values[1]):
                key = None if exact else _ball
                return min(values, key=key) if kind == "min" else max(values, key=key)  # type: ignore[arg-type]
            return _precise(lambda a, b: getattr(a, kind)(b), *values)
        case "floor" | "ceil":
            return _rounded(kind, first)
        case "exp":
            return Fraction(1) if first == 0 else _precise(lambda x: x.exp(), first)
        case "ln":
            return _precise(lambda x: x.log(), first)
        case "log2" | "log10":
            base = int(kind[3:])
            value = _precise(lambda x: x.log_base(base), first)
            nearest = round(float(value))
            return Fraction(nearest) if exact and Fraction(base) ** nearest == first else value
        case "h" if small:
            return _harmonic(int(first))
        case "h":
            return _precise(lambda x: (x + 1).digamma() + x.const_euler(), first)
        case "factorial":
            return Fraction(math.factorial(int(first))) if small else _precise(lambda x: x.fac(), first)
        case _ if small:
            return Fraction(math.comb(*map(int, values)))
        case _:
            return _precise(lambda a, b: a.fac() * (b + 1).rgamma() * (a - b + 1).rgamma(), *values)


def _series(node: Node, values: dict[str, Real]) -> Real:
    term, index, *ends = node.arguments
    first, last = (_whole(evaluate(end, values)) for end in ends)
    work = max(1, last - first + 1) * values.get("#terms", 1)
    if work > 10**6:
        raise Undefined("a sum or product of over a million terms")
    total: Real = Fraction(node.kind == "prod")
    for j in range(first, last + 1):
        total = apply(
            "+" if node.kind == "sum" else "*",
            [total, evaluate(term, {**values, index.arguments[0]: j, "#terms": work})],
        )
        if (
            isinstance(total, Fraction)
            and max(total.denominator, abs(total.numerator)).bit_length() > _FRACTION_BITS
        ):
            total = _precise(operator.pos, total)
    return total


def evaluate(node: Node, values: dict[str, Real]) -> Real:
    if node.kind == "number":
        return node.arguments[0]
    if node.kind == "name":
        value = values[node.arguments[0]]
        return Fraction(value) if isinstance(value, int) else value
    if node.kind == "constant":
        method = {"e": "const_e", "pi": "pi", "gamma": "const_euler"}[node.arguments[0]]
        return _precise(lambda x: getattr(x, method)(), 0)
    try:
        if node.kind in ("sum", "prod"):
            return _series(node, values)
        return apply(node.kind, [evaluate(argument, values) for argument in node.arguments])
    except (Undefined, ZeroDivisionError) as cause:
        error = cause if isinstance(cause, Undefined) else Undefined("division by zero")
        error.column = error.column or node.column
        raise error from None
