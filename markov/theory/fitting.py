"""Asymptotic coefficients, by interpolating exact means with the given terms and smaller ones.

The smaller terms come from a *scale*: n^a ln(n)^b, with a in steps of some size and b up to some power.
A digit is *stable* if it survives, with a margin of ten, dropping the last terms, moving to other sizes,
and terms from outside the scale. Larger terms than the given ones are fitted too, and must vanish. That is
evidence, not an enclosure.
"""

import math
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from decimal import Decimal
from fractions import Fraction
from functools import partial
from typing import Any, NamedTuple

from markov.arithmetic import Ball, Real, to_fraction
from markov.errors import MarkovError, NoExactChain, TooLarge
from markov.expressions.expression import Expression, parse, sizes, split_commas
from markov.figures import Curve, Panel
from markov.model.algorithms import Algorithm, parse_algorithm
from markov.model.problem_names import problem_family
from markov.model.problems import OneMax, Problem
from markov.resources import attempt, report, request
from markov.result import Result
from markov.solvers.solution import with_means
from markov.solvers.solve import solve
from markov.theory.steps import require_no_later_step

_DIGITS, _MARGIN = 60, 10
_PRECISE_SIZES = range(168, 517, 12)  # for means of `_DIGITS` digits
_ROUGH_SIZES = range(48, 481, 24)  # for means in doubles
_ANY = 99  # more logarithms than any scale has
Order = tuple[Fraction, int]  # of n^a ln(n)^b


@dataclass(frozen=True)
class Fit(Result):
    """`stable` has each coefficient's stable digits as text, and `coefficients` that as a float; both
    are None where no digit is stable. `corrections` are the terms that were added. `missing` are those
    that the mean has and the given ones lack, down to the smallest given one. `assumptions` are those of the
    runtimes.

    >>> markov.fit("rls", terms="n", n="48..288..12").missing
    ['n*ln(n)']
    """

    coefficients: dict[str, float | None]
    stable: dict[str, str | None]
    corrections: list[str]
    n: list[int]
    missing: list[str] = field(default_factory=list)
    assumptions: list[str] = field(default_factory=list)

    def __str__(self) -> str:
        known = [
            f"{digits} * {term}" if term != "1" else digits for term, digits in self.stable.items() if digits
        ]
        return " + ".join([*known, "..."]).replace("+ -", "- ") if known else "no stable digit"

    @property
    def columns(self) -> dict[str, Any]:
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


class _Scale(NamedTuple):
    step: Fraction
    logs: int

    def orders(self, top: Fraction, count: int) -> list[Order]:
        return [(top - j * self.step, b) for j in range(count) for b in range(self.logs, -1, -1)]

    def holds(self, other: "_Scale") -> bool:
        return self != other and self.step <= other.step and self.logs >= other.logs


class _Estimate(NamedTuple):
    """`value` has every term that was fitted, and `error` those that were asked for."""

    value: dict[Order, Fraction]
    error: dict[Order, Fraction]


def _text(order: Order) -> str:
    a, b = order
    power = "" if not a else "n" if a == 1 else f"n^{a}" if a > 0 and a.denominator == 1 else f"n^({a})"
    return "*".join(filter(None, (power, "" if not b else "ln(n)" if b == 1 else f"ln(n)^{b}"))) or "1"


def _order(term: Expression) -> Order:
    """(a, b) such that the term grows about like n^a ln(n)^b."""
    from markov.arithmetic.exact import ball

    values = [abs(ball(term(n=Fraction(10) ** power))) for power in (600, 1200)]
    if any(value.contains(0) for value in values):
        raise MarkovError(f"the term {term} is zero; remove it")
    growth = float((values[1] / values[0]).log())
    power = Fraction(round(12 * growth / (600 * math.log(10))), 12)
    return power, round((growth - power * 600 * math.log(10)) / math.log(2))


def _rounded(value: Fraction, error: Fraction) -> str | None:
    """The decimal places that are the same at both ends of the margin."""
    for places in range(15, -1, -1):
        low, high = (round((value + side * _MARGIN * error) * 10**places) for side in (-1, 1))
        if low == high:
            return f"{Decimal(low).scaleb(-places):f}" if low or places > 1 else None
    return None


class _Data:
    """The means, and the value of each term at their sizes. A given term stands in for its order."""

    def __init__(self, means: dict[int, Ball], given: dict[Order, Expression]) -> None:
        self.means, self.sizes, self.given, self._known = (
            means,
            sorted(means),
            given,
            dict[tuple[Order, int], Real](),
        )

    def term(self, order: Order, n: int) -> Real:
        from markov.arithmetic.exact import ball

        if (order, n) not in self._known:
            own = self.given.get(order)
            self._known[order, n] = (
                ball(own(n=n)) if own else ball(n) ** ball(order[0]) * ball(n).log() ** order[1]
            )
        return self._known[order, n]

    def _through(self, orders: list[Order], sizes: list[int]) -> dict[Order, Fraction]:
        from flint import arb_mat

        rows = [sizes[round(i * (len(sizes) - 1) / max(len(orders) - 1, 1))] for i in range(len(orders))]
        matrix = arb_mat([[self.term(order, n) for order in orders] for n in rows])
        try:
            found = matrix.solve(arb_mat([[self.means[n]] for n in rows]))
        except ZeroDivisionError:
            raise MarkovError("the terms are not independent on these sizes; remove one") from None
        return dict(zip(orders, map(to_fraction, found.entries())))

    def estimate(self, scale: _Scale, top: Order, wanted: list[Order]) -> _Estimate | None:
        """With the terms of the scale from `top` down: as many as make the `wanted` ones most stable."""
        orders = sorted(
            {*(order for order in scale.orders(top[0], 60) if order <= top), *wanted}, reverse=True
        )
        trials, total, group = [], len(self.sizes), scale.logs + 1
        for count in range(orders.index(min(wanted)) + 1 + group, total - 1):
            cut, best = max(2, (total - count) // 2), self._through(orders[:count], self.sizes)
            others = [self._through(orders[: count - group], self.sizes)]
            others += [self._through(orders[:count], part) for part in (self.sizes[cut:], self.sizes[:-cut])]
            trials.append(
                _Estimate(
                    best,
                    {order: max(abs(other[order] - best[order]) for other in others) for order in wanted},
                )
            )
        return min(trials, key=self.doubt, default=None)

    def doubt(self, estimate: _Estimate) -> float:
        """How much of the mean at the largest size is in doubt."""
        return max(
            float(error * abs(to_fraction(self.term(order, self.sizes[-1]))))
            for order, error in estimate.error.items()
        )

    def stable(
        self, scales: list[_Scale], top: Order, wanted: Callable[[_Scale], list[Order]]
    ) -> tuple[_Scale, _Estimate] | None:
        """On the scale that fits best. The errors cover each of a few terms from outside that scale, and
        what the richer scales are sure of."""
        found = {scale: one for scale in scales if (one := self.estimate(scale, top, wanted(scale)))}
        if not (scale := min(found, key=lambda scale: self.doubt(found[scale]), default=None)):
            return None
        best, richer = found[scale], [found[other] for other in found if other.holds(scale)]
        own, last = list(best.value), min(best.error)
        foreign = [(last[0] - j * scale.step, scale.logs + 1) for j in range(3)]
        foreign += [(last[0] - (j + Fraction(1, 2)) * scale.step, 0) for j in range(2)]
        probes = [self._through([*own, order], self.sizes) for order in foreign]
        for order, error in best.error.items():
            unit = min(abs(to_fraction(self.term(order, self.sizes[-1]))) or Fraction(1), Fraction(1))
            beyond = (
                abs(one.value[order] - best.value[order]) - _MARGIN * Fraction(self.doubt(one)) / unit
                for one in richer
            )
            best.error[order] = max(error, *beyond, *(abs(one[order] - best.value[order]) for one in probes))
        return scale, best

    def allow_for(self, estimate: _Estimate, n: int, mean: Real) -> None:
        """A size off the grid shows whether some term depends on the parity of n, or the like."""
        residue = abs(
            to_fraction(mean)
            - sum(value * to_fraction(self.term(order, n)) for order, value in estimate.value.items())
        )
        for order, error in estimate.error.items():
            estimate.error[order] = max(
                error, Fraction(residue) / (abs(to_fraction(self.term(order, n))) or 1)
            )


def _nonzero(estimate: _Estimate, order: Order) -> bool:
    return abs(estimate.value[order]) > _MARGIN * estimate.error[order] + Fraction(1, 10**15)


def _means(mean: Callable[[int, bool], Real], n: object) -> tuple[dict[int, Real], dict[int, Real]]:
    """Those to fit, and one off their grid. Means of many digits have sizes that are close and many."""
    precise = True
    if n is None:
        try:
            mean(_PRECISE_SIZES[0], precise)
        except (TooLarge, NoExactChain):
            precise = False
    listed = sizes(n if n is not None else _PRECISE_SIZES if precise else _ROUGH_SIZES)
    listed = listed if len(listed) <= 30 else [listed[i * (len(listed) - 1) // 29] for i in range(30)]

    def best(size: int) -> Real:
        report("solving", sum(other < size for other in listed), len(listed))
        with suppress(TooLarge, NoExactChain):
            return mean(size, precise)
        return mean(size, False)

    means, odd = {size: best(size) for size in listed}, {}
    with suppress(MarkovError):  # the problem may have no such size
        odd = {size: best(size) for size in [listed[len(listed) // 2] + 1] * (n is None)}
    return means, odd


@request
def fit(
    algorithm: Algorithm | str,
    problem: str | Callable[[int], Problem] = OneMax,
    *,
    terms: str | Iterable[str] | None = None,
    n: object = None,
    start: object = None,
    target: object = None,
    count_initial: bool = False,
) -> Fit:
    """The coefficients of `terms`, such as "n*ln(n), n, ln(n), 1", in the mean as n grows. Without terms, it
    finds those of the form n^a ln(n)^b, down to the constant.

    >>> markov.fit("rls", markov.LeadingOnes)
    <Fit: 0.500000000000000 * n^2 + ...>
    """
    from flint import ctx

    from markov.arithmetic.exact import ball

    chosen, family = parse_algorithm(algorithm), problem_family(problem)
    listed = [parse(term) for term in (split_commas(terms) if isinstance(terms, str) else terms or ())]
    if terms is not None and not listed:
        raise MarkovError('there is no term to fit; give some, as in "n*ln(n), n"')
    if len(given := {_order(term): term for term in listed}) < len(listed):
        raise MarkovError("two terms grow alike, so their coefficients cannot be told apart; remove one")
    step, logs = Fraction(1, math.lcm(*(a.denominator for a, _ in given))), max([0, *(b for _, b in given)])
    if n is not None and len(sizes(n)) < (needed := len(given) + logs + 3):
        raise MarkovError(f"this fit needs at least {needed} sizes; give more with --n")

    assumptions: dict[str, None] = {}

    def mean(size: int, precise: bool) -> Real:
        with attempt(30 * (chosen.family == "heuristic") if precise else math.inf):
            runtime = solve(
                chosen,
                family(size),
                start=start,
                target=target,
                count_initial=count_initial,
                precision=_DIGITS if precise else "float",
            )
        assumptions.update(dict.fromkeys(runtime.assumptions))
        if (found := with_means(runtime).mean()) == math.inf:
            raise MarkovError(
                f"the mean is infinite at n={size}, so there is nothing to fit; change the algorithm"
            )
        return ball(found).mid()

    levels = [level for level in (start, target) if level is not None]
    require_no_later_step(chosen, family, levels, sizes(n if n is not None else _PRECISE_SIZES))
    means, odd = _means(mean, n)
    scales = [
        _Scale(size, power)
        for size in (step, step / 2)
        for power in range(logs, logs + (4 if size == step else 3))
    ]
    with ctx.workprec(1000):
        data = _Data(means, given)
        result = _fitted(data, scales, odd) if given else _found(data, scales, odd)
    return replace(result, assumptions=list(assumptions))


def _result(
    data: _Data,
    estimate: _Estimate | None,
    shown: dict[Order, str],
    odd: dict[int, Real],
    missing: list[Order],
) -> Fit:
    for size, mean in odd.items() if estimate else ():
        assert estimate
        data.allow_for(estimate, size, mean)
    stable = {
        text: estimate and _rounded(estimate.value[order], estimate.error[order])
        for order, text in shown.items()
    }
    corrections = [_text(order) for order in (estimate.value if estimate else ()) if order not in shown]
    return Fit(
        {term: float(text) if text else None for term, text in stable.items()},
        stable,
        corrections,
        data.sizes,
        [*map(_text, missing)],
    )


def _fitted(data: _Data, scales: list[_Scale], odd: dict[int, Real]) -> Fit:
    given, top, shown = data.given, max(data.given), {order: term.text for order, term in data.given.items()}

    def down_to(last: Order, power: Fraction, scale: _Scale, first: Order | None = None) -> list[Order]:
        listed = {*given, *scale.orders(power, 60)}
        return sorted((order for order in listed if last <= order <= (first or (power, _ANY))), reverse=True)

    growth = _growth(data)
    for higher in [top[0]] * (growth <= top[0]) + [max(top[0] + 1, growth)]:
        leading = data.stable(scales, (higher, _ANY), partial(down_to, top, higher))
        if leading and (larger := [o for o in leading[1].error if o > top and _nonzero(leading[1], o)]):
            return _result(data, None, shown, odd, larger)
    if not (found := data.stable(scales, top, partial(down_to, min(given), top[0], first=top))):
        return _result(data, None, shown, odd, [])
    return _result(
        data,
        found[1],
        shown,
        odd,
        [order for order in found[1].error if order not in given and _nonzero(found[1], order)],
    )


def _growth(data: _Data) -> Fraction:
    """A whole power of n that the means do not outgrow by more than logarithms."""
    (low, high), means = (data.sizes[end] for end in (len(data.sizes) // 2 - 1, -1)), data.means
    if not (means[low] > 0 and means[high] > 0):
        return Fraction(0)
    return Fraction(
        min(max(math.ceil(float((means[high] / means[low]).log()) / math.log(high / low) - 0.4), 0), 40)
    )


def _down_to_power(top: Fraction, last: int, scale: _Scale) -> list[Order]:
    return [order for order in scale.orders(top, 90) if order[0] >= last]


def _found(data: _Data, scales: list[_Scale], odd: dict[int, Real]) -> Fit:
    """Down to the constant if that is within reach, or else as far as it is."""
    top = _growth(data)
    for last in range(int(top) + 1):
        found = data.stable(scales, (top, _ANY), partial(_down_to_power, top, last))
        if not found:
            continue
        estimate, shown = found[1], dict[Order, str]()
        for order in estimate.error:
            if not _rounded(estimate.value[order], estimate.error[order]):
                break
            shown |= {order: _text(order)} if _nonzero(estimate, order) else {}
        if shown:
            return _result(data, estimate, shown, odd, [])
    return _result(data, None, {}, odd, [])
