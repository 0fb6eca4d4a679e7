"""The coefficients of an expansion, and which of their digits can be trusted.

With as many terms as sizes, one sum of the terms goes exactly through the means. Its first coefficients are
close to the true ones if the terms that follow, the *corrections*, are the right ones. They are taken from
a scale (see `orders.py`), and several scales are tried.

The *error* of a coefficient is the most that it moves when the last corrections are dropped, when other
sizes are taken, or when a term from outside the scale is added. A digit is *stable* if it survives ten times
that error.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from markov.arithmetic import Ball, to_fraction
from markov.errors import MarkovError
from markov.expressions.expression import Expression
from markov.theory.means import Means
from markov.theory.orders import Order, Scale, scales_for

_MARGIN = 10
_MOST_PLACES = 15


@dataclass(frozen=True)
class Estimate:
    """`value` has the coefficient of every term that was fitted. `error` is only for those that were asked
    for. Both are in descending order."""

    value: dict[Order, Fraction]
    error: dict[Order, Fraction]

    def stable_digits(self, order: Order) -> str | None:
        """The coefficient, to as many decimal places as are the same at both ends of the margin."""
        margin = _MARGIN * self.error[order]
        for places in range(_MOST_PLACES, -1, -1):
            low = round((self.value[order] - margin) * 10**places)
            high = round((self.value[order] + margin) * 10**places)
            if low == high:
                says_nothing = low == 0 and places < 2  # "0" or "0.0"
                return None if says_nothing else f"{Decimal(low).scaleb(-places):f}"
        return None

    def is_nonzero(self, order: Order) -> bool:
        return abs(self.value[order]) > _MARGIN * self.error[order] + Fraction(1, 10**_MOST_PLACES)


class Interpolation:
    """Expansions of some means. A `given` term, such as H(n), stands in for its order, here ln(n)."""

    def __init__(self, means: Means, given: Mapping[Order, Expression]) -> None:
        self.means = means
        self._sizes = means.sizes
        self._given = given
        self._term_values: dict[tuple[Order, int], Ball] = {}

    def estimate(self, largest: Order, smallest: Order) -> Estimate | None:
        """The coefficients from the `largest` order to the `smallest`, on the scale that fits best. It is
        None if the sizes are too few for any scale."""
        by_scale = {}
        for scale in scales_for(self._given):
            estimate = self._on_scale(scale, largest, smallest)
            if estimate is not None:
                by_scale[scale] = estimate
        if not by_scale:
            return None
        best = min(by_scale, key=lambda scale: self._doubt(by_scale[scale]))
        richer = [estimate for scale, estimate in by_scale.items() if scale.is_richer_than(best)]
        return self._checked_outside_the_scale(by_scale[best], best, richer)

    def checked_off_the_grid(self, estimate: Estimate) -> Estimate:
        """A size off the grid shows whether some term depends on the parity of n, or the like. Whatever the
        expansion misses there may be the fault of any one coefficient."""
        error = dict(estimate.error)
        for n, mean in self.means.off_grid.items():
            expansion = sum(
                value * to_fraction(self._term(order, n)) for order, value in estimate.value.items()
            )
            missed = abs(to_fraction(mean) - expansion)
            for order in error:
                error[order] = max(error[order], missed / (self._magnitude(order, n) or 1))
        return Estimate(estimate.value, error)

    def _on_scale(self, scale: Scale, largest: Order, smallest: Order) -> Estimate | None:
        """With as many corrections as make the coefficients down to the `smallest` order most stable."""
        given = [order for order in self._given if smallest <= order <= largest]
        orders = sorted({*scale.orders_from(largest), *given}, reverse=True)
        wanted = [order for order in orders if order >= smallest]
        per_power = scale.logs + 1  # the terms that share one power of n
        trials = [
            self._with_errors(orders[:count], wanted, droppable=per_power)
            for count in range(len(wanted) + per_power, len(self._sizes) - 1)
        ]
        return min(trials, key=self._doubt, default=None)

    def _with_errors(self, orders: list[Order], wanted: list[Order], droppable: int) -> Estimate:
        """The errors come from dropping the last terms, the smallest sizes, or the largest sizes."""
        spare = max(2, (len(self._sizes) - len(orders)) // 2)
        value = self._coefficients(orders, self._sizes)
        variants = [
            self._coefficients(orders[:-droppable], self._sizes),
            self._coefficients(orders, self._sizes[spare:]),
            self._coefficients(orders, self._sizes[:-spare]),
        ]
        error = {order: max(abs(variant[order] - value[order]) for variant in variants) for order in wanted}
        return Estimate(value, error)

    def _checked_outside_the_scale(
        self, estimate: Estimate, scale: Scale, richer: list[Estimate]
    ) -> Estimate:
        """With errors that cover each of a few terms from outside the scale, and what the estimates on
        `richer` scales are sure of."""
        variants = [
            self._coefficients([*estimate.value, outsider], self._sizes)
            for outsider in scale.outsiders_near(min(estimate.error))
        ]
        error = {}
        for order, own_error in estimate.error.items():
            value = estimate.value[order]
            shifts = [abs(variant[order] - value) for variant in variants]
            shifts += [abs(other.value[order] - value) - self._leeway(other, order) for other in richer]
            error[order] = max(own_error, *shifts)
        return Estimate(estimate.value, error)

    def _leeway(self, estimate: Estimate, order: Order) -> Fraction:
        """How far one coefficient may be off, if all the doubt of the estimate is laid on it."""
        magnitude = self._magnitude(order, self._sizes[-1]) or Fraction(1)
        return _MARGIN * Fraction(self._doubt(estimate)) / min(magnitude, Fraction(1))

    def _doubt(self, estimate: Estimate) -> float:
        """How much of the mean at the largest size is in doubt."""
        n = self._sizes[-1]
        return max(float(error * self._magnitude(order, n)) for order, error in estimate.error.items())

    def _coefficients(self, orders: list[Order], sizes: list[int]) -> dict[Order, Fraction]:
        """Those of the sum that meets the means at one size for each term, spread evenly over `sizes`."""
        from flint import arb_mat

        chosen = [sizes[round(i * (len(sizes) - 1) / max(len(orders) - 1, 1))] for i in range(len(orders))]
        terms = arb_mat([[self._term(order, n) for order in orders] for n in chosen])
        means = arb_mat([[self.means.on_grid[n]] for n in chosen])
        try:
            solution = terms.solve(means)
        except ZeroDivisionError:
            raise MarkovError("the terms are not independent on these sizes; remove one") from None
        return dict(zip(orders, map(to_fraction, solution.entries())))

    def _magnitude(self, order: Order, n: int) -> Fraction:
        return abs(to_fraction(self._term(order, n)))

    def _term(self, order: Order, n: int) -> Ball:
        value = self._term_values.get((order, n))
        if value is None:
            from markov.arithmetic.exact import ball

            if order in self._given:
                value = ball(self._given[order](n=n))
            else:
                value = ball(n) ** ball(order.power) * ball(n).log() ** order.logs
            self._term_values[order, n] = value
        return value
