"""`solve`: choose the arithmetic, build the chain, and keep at it until every digit is sound."""

import math
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np

from markov import chains
from markov.arithmetic import FLOAT, WIDE, Arithmetic, OutOfRange, to_fraction
from markov.chains.chain import LevelChain
from markov.errors import MarkovError, NoExactChain, TooLarge
from markov.model.algorithms import Algorithm
from markov.model.custom import Chain
from markov.model.expression import whole_number
from markov.model.parameters import Parameter
from markov.model.problems import LeadingOnes, Problem
from markov.model.study import Study
from markov.resources import limits
from markov.solvers.moments import Moments, moments
from markov.solvers.runtime import Runtime

MAX_DIGITS = 100_000
Builder = Callable[..., LevelChain]


def solve(
    algorithm: Algorithm | str | Chain,
    problem: Problem | None = None,
    *,
    start: Any = None,
    target: Any = None,
    count_initial: bool = False,
    precision: str | int = "float",
) -> Runtime:
    """The exact hitting times of all levels up to `target` (default: the optimum).

    `start` is the fitness of the initial string, or its number of ones on functions of that number;
    by default it is uniformly random. `precision` is "float", "rational", or a number of digits for
    a rigorous enclosure. In place of an algorithm and a problem, give your own `Chain`.
    """
    build: Builder
    if isinstance(algorithm, Chain):
        from markov.chains.custom import build as build_custom

        if problem is not None or start is not None or count_initial:
            raise MarkovError("a Chain has its own levels, start and costs; pass only target and precision")
        study = None

        def build(arithmetic: Arithmetic, **detail: bool) -> LevelChain:
            return build_custom(algorithm, arithmetic, target)
    else:
        study = Study.of(algorithm, problem, start, target, count_initial)  # type: ignore[arg-type]

        def build(arithmetic: Arithmetic, **detail: bool) -> LevelChain:
            return chains.build(study, arithmetic, **detail)  # type: ignore[arg-type]

    name = str(precision).strip().lower()
    if name == "float":
        return Runtime(study, build, "float", *_rounded(build))
    if name == "rational":
        from markov.arithmetic.exact import Rationals

        return Runtime(study, build, "rational", *_run(build, Rationals(_fraction_bits(study))))
    try:
        digits = whole_number(precision, "precision", 1)
    except MarkovError:
        raise MarkovError(
            f"unknown precision {name[:30]!r}; give float, rational or a number of digits"
        ) from None
    if digits > MAX_DIGITS:
        raise TooLarge(f"the precision is past the limit of {MAX_DIGITS} digits; ask for fewer")
    return Runtime(study, build, digits, *_enclosed(build, digits))


def _run(build: Builder, arithmetic: Arithmetic, **options: bool) -> tuple[LevelChain, Moments]:
    with arithmetic.context():
        chain = build(arithmetic)
        return chain, moments(chain, **options)


def _rounded(build: Builder) -> tuple[LevelChain, Moments]:
    """Doubles if they do, else wide exponents for the chain, else for the solve as well."""
    try:
        chain, found = _run(build, FLOAT, trust_zeros=False)
    except (OutOfRange, FloatingPointError):
        with WIDE.context():
            chain = build(WIDE)
            try:
                found = moments(chain.narrowed())
            except (OutOfRange, FloatingPointError):
                found = moments(chain)
    if chain.size and found.finite == len(chain.targets):
        spread = (found.variance[-1] / (found.mean[-1] * found.mean[-1])).floats()
        if spread * chain.size < 1e-5:  # nearly deterministic: the variance has cancelled
            with suppress(TooLarge, NoExactChain), limits(max_time=10):
                return _enclosed(build, 17)
    return chain, found


def _enclosed(build: Builder, digits: int) -> tuple[LevelChain, Moments]:
    from markov.arithmetic.exact import Balls

    needed = digits * math.log2(10) + 4
    for extra in (16, 60, 200, 1000, 5000):
        chain, found = _run(build, Balls(digits + extra))
        means, variance = found.mean[: found.finite], found.variance[found.finite - 1]
        if all(mean.is_zero() or mean.rel_accuracy_bits() > needed for mean in means) and (
            variance.rel_accuracy_bits() > needed or (extra > 60 and variance.contains(0))
        ):
            return chain, found
    raise MarkovError(f"could not certify {digits} digits; try --precision rational")


def _fraction_bits(study: Study | None) -> float:
    """Roughly the length of a rational answer: each level brings a denominator of its own."""
    if study is None:
        return 1000
    parameter = vars(study.algorithm).get("rate") or vars(study.algorithm).get("lam")
    n = study.n
    if not isinstance(parameter, Parameter):
        flips = str(vars(study.algorithm).get("flips"))
        return n * (
            math.log2(n + 1) if flips != "1" else 0.1 if isinstance(study.problem, LeadingOnes) else 3
        )
    rate = np.log2(n + 1.0)
    if not parameter.varies:
        rate = max(rate, to_fraction(parameter.at(n)).denominator.bit_length())
    return float(n * n * rate * getattr(study.algorithm, "offspring", 1))
