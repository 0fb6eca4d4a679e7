"""Orders of growth, n^a ln(n)^b, and the scales of them in which a mean is expanded."""

import math
from collections.abc import Collection
from fractions import Fraction
from typing import NamedTuple

from markov.errors import MarkovError
from markov.expressions.expression import Expression

_POWERS_LISTED = 60  # more than any fit has sizes for


class Order(NamedTuple):
    """n^power ln(n)^logs. As tuples, orders compare by how fast they grow."""

    power: Fraction
    logs: int

    @classmethod
    def above_all_with(cls, power: Fraction) -> "Order":
        """With more logarithms than any scale has."""
        return cls(power, logs=99)

    def __str__(self) -> str:
        factors = []
        if self.power == 1:
            factors.append("n")
        elif self.power > 0 and self.power.denominator == 1:
            factors.append(f"n^{self.power}")
        elif self.power:
            factors.append(f"n^({self.power})")
        if self.logs == 1:
            factors.append("ln(n)")
        elif self.logs:
            factors.append(f"ln(n)^{self.logs}")
        return "*".join(factors) or "1"


def order_of(term: Expression) -> Order:
    """The order that a term grows about like, with the power in twelfths.

    From n = 10^600 to its square, n^a ln(n)^b grows by a factor of 10^(600 a) 2^b, which tells both a and b.
    """
    from markov.arithmetic.exact import ball

    try:
        before = abs(ball(term(n=Fraction(10) ** 600)))
        after = abs(ball(term(n=Fraction(10) ** 1200)))
    except MarkovError:
        cause = f"the term {term} has no value at very large n"
        raise MarkovError(
            cause, "use powers of n and ln(n); without --terms, exponential growth is named"
        ) from None
    if before.contains(0) or after.contains(0):
        raise MarkovError(f"the term {term} is zero; remove it")
    log_factor = float((after / before).log())
    power = Fraction(round(12 * log_factor / (600 * math.log(10))), 12)
    logs = round((log_factor - power * 600 * math.log(10)) / math.log(2))
    return Order(power, logs)


def most_logs(orders: Collection[Order]) -> int:
    return max([0, *(order.logs for order in orders)])


class Scale(NamedTuple):
    """The orders whose powers of n go down in steps of one size, each with up to so many logarithms.
    With step 1 and one logarithm, these are n ln(n), n, ln(n), 1, ln(n)/n, 1/n and so on."""

    step: Fraction
    logs: int

    def orders_from(self, largest: Order) -> list[Order]:
        """In descending order."""
        powers = (largest.power - steps * self.step for steps in range(_POWERS_LISTED))
        orders = (Order(power, logs) for power in powers for logs in range(self.logs, -1, -1))
        return [order for order in orders if order <= largest]

    def is_richer_than(self, other: "Scale") -> bool:
        return self != other and self.step <= other.step and self.logs >= other.logs

    def outsiders_near(self, order: Order) -> list[Order]:
        """A few orders that the scale lacks: with one more logarithm, and half way between its powers."""
        more_logs = [Order(order.power - steps * self.step, self.logs + 1) for steps in range(3)]
        half_way = [Order(order.power - (steps + Fraction(1, 2)) * self.step, 0) for steps in range(2)]
        return more_logs + half_way


def scales_for(orders: Collection[Order]) -> list[Scale]:
    """The coarsest scale that has these orders, and some with more logarithms or with half the step."""
    step = Fraction(1, math.lcm(*(order.power.denominator for order in orders)))
    logs = most_logs(orders)
    whole_steps = [Scale(step, logs + more) for more in range(4)]
    half_steps = [Scale(step / 2, logs + more) for more in range(3)]
    return whole_steps + half_steps
