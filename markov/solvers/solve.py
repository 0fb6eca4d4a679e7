"""`solve`: choose the arithmetic, build the chain, and keep at it until every digit is sound."""

import math
from contextlib import suppress
from functools import partial

from markov import chains
from markov.arithmetic import FLOAT, Arithmetic, Indeterminate
from markov.chains.chain import Builder, LevelChain
from markov.errors import MarkovError, OutOfReach, TooLarge
from markov.expressions.expression import whole_number
from markov.model.algorithms import Algorithm
from markov.model.custom import Chain
from markov.model.problems import Problem
from markov.model.study import Study
from markov.resources import is_attempt, request
from markov.solvers.depth import deep_enough
from markov.solvers.moments import Moments, moments
from markov.solvers.runtime import Runtime

MAX_DIGITS = 100_000


@request
def solve(
    algorithm: Algorithm | str | Chain,
    problem: Problem | None = None,
    *,
    start: object = None,
    target: object = None,
    count_initial: bool = False,
    precision: str | int = "float",
) -> Runtime:
    """The exact hitting times of all levels up to `target` (default: the optimum).

    `start` is the fitness of the initial string, or its number of ones on functions of that number;
    by default it is uniformly random. `precision` is "float", "rational", or a number of digits for
    a rigorous enclosure. In place of an algorithm and a problem, give your own `Chain`.

    >>> markov.solve("ea", markov.OneMax(3), precision="rational").mean()
    Fraction(1161, 176)
    """
    precision = _read(precision)
    if isinstance(algorithm, Chain):
        from markov.chains import custom

        if problem is not None or start is not None or count_initial:
            raise MarkovError("a Chain has its own levels, start and costs; pass only target and precision")
        return _solve(None, partial(custom.build, algorithm, target=target), precision)
    study = Study.of(algorithm, problem, start, target, count_initial)  # type: ignore[arg-type]
    try:
        return _solve(study, partial(chains.build, study), precision)
    except OutOfReach as error:
        raise _with_largest_n(error, study, precision) from None


def _read(precision: str | int) -> str | int:
    if (name := str(precision).strip().lower()) in ("float", "rational"):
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


def _arithmetic(precision: str | int, study: Study | None) -> Arithmetic:
    if precision == "float":
        return FLOAT
    from markov.arithmetic.exact import Balls, Rationals

    return (
        Balls(precision + 16)
        if isinstance(precision, int)
        else Rationals(study.fraction_bits if study else 1000)
    )


def _with_largest_n(error: OutOfReach, study: Study, precision: str | int) -> OutOfReach:
    """A refusal that the user will read names the largest size that would work."""
    if not error.smaller_n or error.out_of_time or is_attempt():
        return error
    with suppress(MarkovError):
        if chains.fits(study, _arithmetic(precision, study)):  # so the estimates cannot tell what would
            return error
        if n := chains.largest_n(study, partial(_arithmetic, precision)):
            return error.with_largest_n(n)
    return error


def _solve(study: Study | None, build: Builder, precision: str | int) -> Runtime:
    if isinstance(precision, int):
        return Runtime(study, build, precision, *_enclosed(build, precision))
    if precision == "rational":
        return Runtime(study, build, precision, *_run(build, _arithmetic(precision, study)))
    solved = deep_enough(build)
    return Runtime(study, solved.build, precision, solved.chain, solved.moments, solved.depth)


def _run(build: Builder, arithmetic: Arithmetic) -> tuple[LevelChain, Moments]:
    with arithmetic.context():
        chain = build(arithmetic)
        return chain, moments(chain)


def _enclosed(build: Builder, digits: int) -> tuple[LevelChain, Moments]:
    from markov.arithmetic.exact import Balls

    needed = digits * math.log2(10) + 4
    for extra in (16, 60, 200, 1000, 5000):
        with suppress(Indeterminate):
            chain, found = _run(build, Balls(digits + extra))
            means, variance = found.mean[: found.finite], found.variance[found.finite - 1]
            if all(mean.is_zero() or mean.rel_accuracy_bits() > needed for mean in means) and (
                variance.rel_accuracy_bits() > needed
                or (extra > 60 and variance.is_finite() and variance.contains(0))
            ):
                return chain, found
    raise MarkovError(f"could not certify {digits} digits", "try --precision rational")
