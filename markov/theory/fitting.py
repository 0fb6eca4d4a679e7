"""Asymptotic coefficients, by interpolating exact means with the given terms and smaller ones.

`means.py` solves for the means, and `interpolation.py` says which digits of a coefficient are stable. This
file chooses the terms. Larger terms than the given ones are fitted too, and must vanish. All of that is
evidence, not an enclosure.
"""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction

from markov.errors import MarkovError
from markov.expressions.expression import Expression, parse, sizes, split_commas
from markov.expressions.values import LevelLike, Sizes
from markov.figures import Curve, Panel
from markov.model.algorithms import Algorithm, parse_algorithm
from markov.model.problems import OneMax, Problem
from markov.model.problems.names import problem_family
from markov.resources import request
from markov.result import Column, Result
from markov.theory.growth import Exponential, exponential_growth
from markov.theory.interpolation import Estimate, Interpolation
from markov.theory.means import PRECISE_SIZES, Means, MeanSolver
from markov.theory.orders import Order, most_logs, order_of
from markov.theory.steps import require_no_later_step

_WORKING_BITS = 1000  # the linear systems are so badly conditioned that they eat hundreds of bits
_HIGHEST_POWER = 40  # of n; a mean that grows faster is taken to be no polynomial


@dataclass(frozen=True)
class Fit(Result):
    """`stable` has each coefficient's stable digits as text, and `coefficients` that as a float; both
    are None where no digit is stable. `corrections` are the terms that were added. `missing` are those
    that the mean has and the given ones lack, down to the smallest given one. `assumptions` are those of the
    runtimes. If the mean grows too fast for any such terms, `exponential` says how.

    >>> markov.fit("rls", terms="n", n="48..288..12").missing
    ['n*ln(n)']
    """

    coefficients: dict[str, float | None]
    stable: dict[str, str | None]
    corrections: list[str]
    n: list[int]
    missing: list[str] = field(default_factory=list)
    assumptions: list[str] = field(default_factory=list)
    exponential: Exponential | None = None

    def __str__(self) -> str:
        known = [
            digits if term == "1" else f"{digits} * {term}" for term, digits in self.stable.items() if digits
        ]
        if not known:
            return str(self.exponential or "no stable digit")
        return " + ".join([*known, "..."]).replace("+ -", "- ")

    @property
    def columns(self) -> dict[str, Column]:
        return {
            "term": list(self.stable),
            "coefficient": list(self.coefficients.values()),
            "digits": list(self.stable.values()),
        }

    def _panel(self) -> Panel:
        known = {term: value for term, value in self.coefficients.items() if value is not None}
        fitted = [sum(value * float(parse(term)(n=n)) for term, value in known.items()) for n in self.n]
        return Panel("n", "expected evaluations", [Curve(str(self), self.n, fitted)])

    def __repr__(self) -> str:
        return f"<Fit: {self}>"


@request
def fit(
    algorithm: Algorithm | str,
    problem: str | Callable[[int], Problem] = OneMax,
    *,
    terms: str | Iterable[str] | None = None,
    n: "Sizes | None" = None,
    start: "LevelLike | None" = None,
    target: "LevelLike | None" = None,
    count_initial: bool = False,
) -> Fit:
    """The coefficients of `terms`, such as "n*ln(n), n, ln(n), 1", in the mean as n grows. Without terms, it
    finds those of the form n^a ln(n)^b, down to the constant.

    >>> markov.fit("rls", markov.LeadingOnes)
    <Fit: 0.500000000000000 * n^2 + ...>
    """
    from flint import ctx

    algorithm = parse_algorithm(algorithm)
    family = problem_family(problem)
    given = {} if terms is None else _terms_by_order(terms)
    given_sizes = None if n is None else _enough_sizes(n, given)
    levels = [level for level in (start, target) if level is not None]
    require_no_later_step(algorithm, family, levels=levels, sizes=given_sizes or PRECISE_SIZES)

    solver = MeanSolver(algorithm, family, start=start, target=target, count_initial=count_initial)
    glance = solver.at_a_glance(given_sizes)
    if glance and (growth := exponential_growth(glance)):
        shown = dict.fromkeys(term.text for term in given.values())
        return Fit(shown, dict(shown), corrections=[], n=sorted(glance), exponential=growth)
    means = solver.on(given_sizes) if given_sizes else solver.on_default_sizes()
    with ctx.workprec(_WORKING_BITS):
        return _fit_the_given_terms(means, given) if given else _find_the_terms(means)


def _terms_by_order(terms: str | Iterable[str]) -> dict[Order, Expression]:
    texts = split_commas(terms) if isinstance(terms, str) else terms
    parsed = [parse(text) for text in texts]
    if not parsed:
        raise MarkovError('there is no term to fit; give some, as in "n*ln(n), n"')
    by_order = {order_of(term): term for term in parsed}
    if len(by_order) < len(parsed):
        raise MarkovError("two terms grow alike, so their coefficients cannot be told apart; remove one")
    return by_order


def _enough_sizes(n: Sizes, given: Mapping[Order, Expression]) -> list[int]:
    """One for each term, one for each correction with the next power of n, and two to spare."""
    listed = sizes(n)
    needed = len(given) + most_logs(given) + 3
    if len(listed) < needed:
        raise MarkovError(f"this fit needs at least {needed} sizes; give more with --n")
    return listed


def _fit_the_given_terms(means: Means, given: Mapping[Order, Expression]) -> Fit:
    interpolation = Interpolation(means, given)
    shown = {order: term.text for order, term in given.items()}
    if larger := _larger_terms(interpolation, max(given), _growth(means)):
        return _without_digits(means, shown, missing=larger)
    estimate = interpolation.estimate(largest=max(given), smallest=min(given))
    if estimate is None:
        return _without_digits(means, shown)
    between = [order for order in estimate.error if order not in given and estimate.is_nonzero(order)]
    return _with_digits(interpolation, estimate, shown, missing=between)


def _larger_terms(interpolation: Interpolation, leading: Order, growth: Fraction) -> list[Order]:
    """The terms of the mean that outgrow the `leading` one of the user's. They are looked for among more
    logarithms, unless the mean is seen to have a higher power of n, and then among higher powers."""
    powers = [max(leading.power + 1, growth)]
    if growth <= leading.power:
        powers.insert(0, leading.power)
    for power in powers:
        estimate = interpolation.estimate(largest=Order.above_all_with(power), smallest=leading)
        if estimate is not None:
            larger = [order for order in estimate.error if order > leading and estimate.is_nonzero(order)]
            if larger:
                return larger
    return []


def _find_the_terms(means: Means) -> Fit:
    """Down to the constant if that is within reach, or else as far as it is."""
    interpolation = Interpolation(means, given={})
    growth = _growth(means)
    for lowest_power in range(int(growth) + 1):
        smallest = Order(Fraction(lowest_power), logs=0)
        estimate = interpolation.estimate(largest=Order.above_all_with(growth), smallest=smallest)
        if estimate is not None and (shown := _leading_terms(estimate)):
            return _with_digits(interpolation, estimate, shown)
    return _without_digits(means, {})


def _leading_terms(estimate: Estimate) -> dict[Order, str]:
    """The terms that do not vanish, down to the first one that has no stable digit."""
    shown = {}
    for order in estimate.error:
        if not estimate.stable_digits(order):
            break
        if estimate.is_nonzero(order):
            shown[order] = str(order)
    return shown


def _growth(means: Means) -> Fraction:
    """A whole power of n that the means do not outgrow by more than logarithms."""
    middle = means.sizes[len(means.sizes) // 2 - 1]
    last = means.sizes[-1]
    if not (means.on_grid[middle] > 0 and means.on_grid[last] > 0):
        return Fraction(0)
    slope = float((means.on_grid[last] / means.on_grid[middle]).log()) / math.log(last / middle)
    power = math.ceil(slope - 0.4)  # on the usual sizes, a logarithm adds about 0.2 to the slope
    return Fraction(min(max(power, 0), _HIGHEST_POWER))


def _with_digits(
    interpolation: Interpolation,
    estimate: Estimate,
    shown: Mapping[Order, str],
    missing: Sequence[Order] = (),
) -> Fit:
    """`shown` has the text of each term that is reported."""
    estimate = interpolation.checked_off_the_grid(estimate)
    stable = {text: estimate.stable_digits(order) for order, text in shown.items()}
    return Fit(
        coefficients={term: float(digits) if digits else None for term, digits in stable.items()},
        stable=stable,
        corrections=[str(order) for order in estimate.value if order not in shown],
        n=interpolation.means.sizes,
        missing=[str(order) for order in missing],
        assumptions=interpolation.means.assumptions,
    )


def _without_digits(means: Means, shown: Mapping[Order, str], missing: Sequence[Order] = ()) -> Fit:
    return Fit(
        coefficients=dict.fromkeys(shown.values()),
        stable=dict.fromkeys(shown.values()),
        corrections=[],
        n=means.sizes,
        missing=[str(order) for order in missing],
        assumptions=means.assumptions,
    )
