"""Asymptotic coefficients, by interpolating exact means with the given terms and smaller ones.

A digit is *stable* if it survives both dropping the last corrections and moving to other sizes, with
a margin of ten. That is evidence, not an enclosure.
"""

import math
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any

from markov.arithmetic import to_fraction
from markov.errors import MarkovError, NoExactChain, TooLarge
from markov.model.algorithms import Algorithm, MutationOnly, parse_algorithm
from markov.model.expression import Expression, parse, sizes, split_commas
from markov.model.problems import OneMax, Problem, problem_family
from markov.resources import limits, report
from markov.solvers.solve import solve

_DIGITS = 60


@dataclass(frozen=True)
class Fit:
    """`stable` has each coefficient's stable digits as text, and `coefficients` that as a float; both
    are None where no digit is stable. `corrections` are the terms that were added."""

    coefficients: dict[str, float | None]
    stable: dict[str, str | None]
    corrections: list[str]
    n: list[int]


def _order(term: Expression) -> tuple[Fraction, int]:
    """(a, b) such that the term grows about like n^a ln(n)^b."""
    from markov.arithmetic.exact import ball

    values = [abs(ball(term(n=Fraction(10) ** power))) for power in (600, 1200)]
    if any(value.contains(0) for value in values):
        raise MarkovError(f"the term {term} is zero; remove it")
    growth = float((values[1] / values[0]).log())
    power = Fraction(round(12 * growth / (600 * math.log(10))), 12)
    return power, round((growth - power * 600 * math.log(10)) / math.log(2))


def _corrections(terms: list[Expression]) -> tuple[list[str], int]:
    """Smaller terms in falling order, and how many of them share a power of n."""
    orders = [_order(term) for term in terms]
    if len(set(orders)) < len(orders):
        raise MarkovError("two terms grow alike, so their coefficients cannot be told apart; remove one")
    top, logs = max(orders), max(0, *(b for _, b in orders))
    step = Fraction(1, math.lcm(*(a.denominator for a, _ in orders)))
    lower = [(top[0] - j * step, b) for j in range(60) for b in range(logs, -1, -1)]
    return [
        f"n^({a})" + f"*ln(n)^{b}" * (b > 0) for a, b in lower if (a, b) < top and (a, b) not in orders
    ], logs + 1


def _rounded(value: Fraction, error: Fraction) -> str | None:
    """The decimal places that the error cannot change by more than a tenth of a unit."""
    for places in range(15, -1, -1):
        if 10 * error <= Fraction(1, 10**places):
            digits = round(value * 10**places)
            return f"{Decimal(digits).scaleb(-places):f}" if digits or places > 1 else None
    return None


def fit(
    algorithm: Algorithm | str,
    problem: str | Callable[[int], Problem] = OneMax,
    *,
    terms: str | Iterable[str],
    n: Any = None,
    start: Any = None,
    target: Any = None,
    count_initial: bool = False,
) -> Fit:
    """The coefficients of `terms`, such as "n*ln(n), n, ln(n), 1", in the mean as n grows."""
    from flint import arb_mat, ctx

    from markov.arithmetic.exact import ball

    algorithm, family = parse_algorithm(algorithm), problem_family(problem)
    given = [parse(term) for term in (split_commas(terms) if isinstance(terms, str) else terms)]
    if not given:
        raise MarkovError('there is no term to fit; give some, as in "n*ln(n), n"')
    extra, group = _corrections(given)
    simple = isinstance(algorithm, MutationOnly)
    listed = sizes(n if n is not None else range(168, 433, 12) if simple else range(48, 481, 48))
    if len(listed) < len(given) + group + 2:
        raise MarkovError(f"this fit needs at least {len(given) + group + 2} sizes; give more with --n")
    listed = listed if len(listed) <= 30 else [listed[i * (len(listed) - 1) // 29] for i in range(30)]
    means, options = [], {"start": start, "target": target, "count_initial": count_initial}
    for done, size in enumerate(listed):
        report("solving", done, len(listed))
        mean = None
        with suppress(TooLarge, NoExactChain), limits(max_time=30 * simple):
            mean = solve(algorithm, family(size), precision=_DIGITS, **options).mean()
        means.append(solve(algorithm, family(size), **options).mean() if mean is None else mean)
        if means[-1] == math.inf:
            raise MarkovError(
                f"the mean is infinite at n={size}, so there is nothing to fit; change the algorithm"
            )

    with ctx.workprec(1000):
        basis = given + [parse(text) for text in extra[: len(listed)]]
        table = [[ball(term(n=size)) for term in basis] for size in listed]

        def solved(count: int, first: int, end: int) -> list[Fraction]:
            rows = [first + round(i * (end - 1 - first) / max(count - 1, 1)) for i in range(count)]
            matrix, right = (
                arb_mat([table[i][:count] for i in rows]),
                arb_mat([[ball(means[i]).mid()] for i in rows]),
            )
            try:
                return [to_fraction(value) for value in matrix.solve(right).entries()[: len(given)]]
            except ZeroDivisionError:
                raise MarkovError("the terms are not independent on these sizes; remove one") from None

        trials, total = [], len(listed)
        for count in range(len(given) + group, total - 1):
            cut = max(2, (total - count) // 2)
            best = solved(count, 0, total)
            others = [
                solved(count - group, 0, total),
                solved(count, cut, total),
                solved(count, 0, total - cut),
            ]
            errors = [max(abs(other[i] - value) for other in others) for i, value in enumerate(best)]
            trials.append((max(errors), count, best, errors))
    _, count, best, errors = min(trials)
    stable = {term.text: _rounded(value, error) for term, value, error in zip(given, best, errors)}
    return Fit(
        {term: float(text) if text else None for term, text in stable.items()},
        stable,
        extra[: count - len(given)],
        listed,
    )
