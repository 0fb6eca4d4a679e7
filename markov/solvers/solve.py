"""`solve`: choose the arithmetic, build the chain, and keep at it until every digit is sound."""

import math
from contextlib import suppress
from functools import partial

from markov import chains
from markov.arithmetic import FLOAT, Arithmetic, Indeterminate
from markov.chains.chain import Builder, LevelChain
from markov.errors import MarkovError, OutOfReach, TooLarge
from markov.expressions.expression import whole_number
from markov.expressions.values import LevelLike, Precision
from markov.model.algorithms import Algorithm
from markov.model.custom import Chain
from markov.model.problems import Problem
from markov.model.study import Study
from markov.resources import is_attempt, request
from markov.solvers.moments import Moments, moments
from markov.solvers.runtime import Runtime, solved_in_doubles

MAX_DIGITS = 100_000
_SPARE_DIGITS = (16, 60, 200, 1000, 5000)  # of the balls beyond those asked for, at each try
_SPARE_DIGITS_FOR_ZERO = 200  # from here on, a variance whose ball still holds 0 is accepted
_SPARE_BITS = 4  # so that the last digit can be printed
_USUAL_FRACTION_BITS = 1000  # for sizing a user's own chain


@request
def solve(
    algorithm: Algorithm | str | Chain,
    problem: Problem | None = None,
    *,
    start: "LevelLike | None" = None,
    target: "LevelLike | None" = None,
    count_initial: bool = False,
    precision: Precision = "float",
) -> Runtime:
    """The exact hitting times of all levels up to `target` (default: the optimum).

    `start` is the fitness of the initial string, or its number of ones on functions of that number;
    by default it is uniformly random. `precision` is "float", "rational", or a number of digits for
    a rigorous enclosure. In place of an algorithm and a problem, give your own `Chain`.

    >>> markov.solve("ea", markov.OneMax(3), precision="rational").mean()
    Fraction(1161, 176)
    """
    precision = _read_precision(precision)
    if isinstance(algorithm, Chain):
        from markov.chains import custom

        if problem is not None or start is not None or count_initial:
            raise MarkovError("a Chain has its own levels, start and costs; pass only target and precision")
        return _solve(None, partial(custom.build, algorithm, target=target), precision)

    if problem is None:
        raise MarkovError("the problem must be an object such as OneMax(100), not None")
    study = Study.of(algorithm, problem, start=start, target=target, count_initial=count_initial)
    try:
        return _solve(study, partial(chains.build, study), precision)
    except OutOfReach as error:
        raise _with_largest_n(error, study, precision) from None


def _read_precision(precision: Precision) -> Precision:
    """It comes back as "float", "rational" or an `int`."""
    name = str(precision).strip().lower()
    if name in ("float", "rational"):
        return name
    try:
        digits = whole_number(precision, "precision", 1)
    except MarkovError:
        raise MarkovError(
            f"unknown precision {name[:30]!r}; give float, rational or a number of digits"
        ) from None
    if digits > MAX_DIGITS:
        raise TooLarge(f"the precision is past the limit of {MAX_DIGITS} digits", "ask for fewer")
    return digits


def _solve(study: Study | None, build: Builder, precision: Precision) -> Runtime:
    if precision == "float":
        return solved_in_doubles(study, build)
    if isinstance(precision, int):
        chain, found = _enclosed(build, precision)
    else:
        chain, found = _solved_in(_first_arithmetic(precision, study), build)
    return Runtime(study, build, precision=precision, chain=chain, moments=found)


def _first_arithmetic(precision: Precision, study: Study | None) -> Arithmetic:
    """The one that is tried first for this precision."""
    if precision == "float":
        return FLOAT
    from markov.arithmetic.exact import Balls, Rationals

    if isinstance(precision, int):
        return Balls(precision + _SPARE_DIGITS[0])
    return Rationals(study.fraction_bits if study else _USUAL_FRACTION_BITS)


def _solved_in(arithmetic: Arithmetic, build: Builder) -> tuple[LevelChain, Moments]:
    with arithmetic.context():
        chain = build(arithmetic)
        return chain, moments(chain)


def _enclosed(build: Builder, digits: int) -> tuple[LevelChain, Moments]:
    """Balls grow as they are worked with. So they get more spare digits, until enough are left at the end."""
    from markov.arithmetic.exact import Balls

    for spare in _SPARE_DIGITS:
        with suppress(Indeterminate):
            chain, found = _solved_in(Balls(digits + spare), build)
            if _has_digits(found, digits, variance_may_be_zero=spare >= _SPARE_DIGITS_FOR_ZERO):
                return chain, found
    raise MarkovError(f"could not certify {digits} digits", "try --precision rational")


def _has_digits(found: Moments, digits: int, *, variance_may_be_zero: bool) -> bool:
    """Whether all finite means have them, and the last finite variance. A variance that is truly 0 is a
    difference of two equal numbers, so its ball never gets any."""
    bits = digits * math.log2(10) + _SPARE_BITS
    if not all(mean.is_zero() or mean.rel_accuracy_bits() > bits for mean in found.mean[: found.finite]):
        return False
    variance = found.variance[found.finite - 1]
    if variance.rel_accuracy_bits() > bits:
        return True
    return bool(variance_may_be_zero and variance.is_finite() and variance.contains(0))


def _with_largest_n(error: OutOfReach, study: Study, precision: Precision) -> OutOfReach:
    """A refusal that the user will read names the largest size that would work."""
    if not error.smaller_n or error.out_of_time or is_attempt():
        return error
    with suppress(MarkovError):
        if chains.fits(study, _first_arithmetic(precision, study)):  # so the estimates cannot tell what would
            return error
        if n := chains.largest_n(study, partial(_first_arithmetic, precision)):
            return error.with_largest_n(n)
    return error
