"""One case of a verification: the claimed bound and the exact value, at one size and one point.

Doubles decide most cases. If the two sides are closer than the rounding error, the case is a *near tie*, and
is computed again with more digits.
"""

import math
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple, Protocol

from markov.arithmetic import Ball, Real, to_fraction
from markov.errors import MarkovError, TooLarge
from markov.expressions.operations import short_powers
from markov.expressions.values import Level, Precision
from markov.model.study import Study, plain
from markov.resources import attempt
from markov.solvers.runtime import Number
from markov.theory.claims import Claim
from markov.theory.truth import AT_A_TIME, ON_A_LEVEL, Side, Truth

_FIRST_DIGITS = 60  # these settle nearly every near tie that is no true tie
TIE_DIGITS = 300  # sides that agree this far count as equal
_WORKING_BITS = 256  # a tail near 1 has its digits far behind the point
_RATIONAL_SECONDS = 0.5  # only fractions can prove a tie, but they soon get slow
_DWARFS = 1e7  # a bound this many times the exact value is, to 6 digits, its own difference from it


@dataclass(frozen=True)
class Case:
    """One comparison. `ratio` is bound / exact, and `difference` is bound - exact, as text. `t` is
    the time, in a claim on the fitness or on the tail.

    >>> markov.verify("n", "upper", "rls", markov.LeadingOnes, n="1..9").counterexample
    Case(algo='rls', n=3, k=3, bound=3.0, exact=4.5, ratio=0.666..., difference='-1.50000')
    """

    algo: str
    n: int
    k: float
    bound: float
    exact: float
    ratio: float
    difference: str
    t: int | None = None

    def __repr__(self) -> str:
        shown = (f"{name}={value!r}" for name, value in vars(self).items() if value is not None)
        return f"Case({', '.join(shown)})"


class Outcome(NamedTuple):
    case: Case
    sign: int  # of bound - exact
    settled: bool = True  # False if the sides agree as far as they could be computed, and so count as equal
    clear: int = 0  # the cases just before it that held so clearly that they were only counted
    negative: int = 0  # those of them whose bound is below 0


class Exact(Protocol):
    """What a comparison asks of a `Truth` or a `TailTruth`."""

    study: Study
    quantity: str

    def at(self, point: Level, side: Side, precision: Precision) -> "Number | None": ...

    def has_given_up(self, precision: Precision) -> bool: ...

    def rounding_error(self, value: Real) -> Real: ...


@dataclass(frozen=True)
class Comparison:
    """`allowed` are the signs that bound - exact may have."""

    claim: Claim
    truth: Exact
    point: Level
    side: Side
    allowed: tuple[int, ...]

    def outcome(self) -> Outcome:
        from flint import ctx

        with ctx.workprec(_WORKING_BITS):
            return self._outcome()

    def _outcome(self) -> Outcome:
        bound = self._bound_as_a_ball()
        exact = self._exact("float")
        if exact == math.inf:
            return Outcome(self._case(bound, exact=math.inf, ratio=0.0, difference="-inf"), sign=-1)
        if exact != exact:  # it is nan
            return self._without_a_deviation(bound)
        return self._decided(bound, _ball(exact))

    @property
    def _budget(self) -> int | None:
        return int(self.point) if self.truth.quantity in AT_A_TIME else None

    def _bound(self) -> Real:
        """An irrational one has as many digits as flint is set to."""
        if self._budget is not None:
            return self.claim.at(self.truth.study, k=None, t=self._budget)
        return self.claim.at(self.truth.study, self.point, on_level=self.truth.quantity in ON_A_LEVEL)

    def _bound_as_a_ball(self) -> Ball:
        """A bound on the tail mostly has a power of t, which is needlessly slow as a fraction."""
        if self.truth.quantity == "tail":
            with suppress(MarkovError), short_powers():
                return _ball(self._bound())
        return _ball(self._bound())

    def _exact(self, precision: Precision) -> "Number | None":
        return self.truth.at(self.point, self.side, precision)

    def _case(self, bound: Ball, *, exact: float, ratio: float, difference: str) -> Case:
        study = self.truth.study
        return Case(
            algo=str(study.algorithm),
            n=study.n,
            k=plain(self.point if self._budget is None else study.target),
            bound=float(bound),
            exact=exact,
            ratio=ratio,
            difference=difference,
            t=self._budget,
        )

    def _without_a_deviation(self, bound: Ball) -> Outcome:
        """Doubles do not give a deviation that is tiny beside the mean. Either the bound is so large that
        the deviation does not matter, or more digits are needed."""
        assert isinstance(self.truth, Truth)
        if abs(bound) > _DWARFS * self.truth.deviation_ceiling(self.point):
            sign = 1 if bound > 0 else -1
            case = self._case(bound, exact=math.nan, ratio=sign * math.inf, difference=_text(bound))
            return Outcome(case, sign)
        exact = self._exact(_FIRST_DIGITS)
        if exact is None:
            study = self.truth.study
            raise TooLarge(
                f"the deviation of {study.algorithm} at n={study.n}, k={self.point} is out of reach",
                "`markov exact` says why; leave that level out with --levels",
            )
        return self._decided(bound, _ball(exact))

    def _decided(self, bound: Ball, exact: Ball) -> Outcome:
        difference = bound - exact
        settled = True
        is_clear = abs(difference) > self.truth.rounding_error(exact)
        if not is_clear and not self._holds_for_any_chance(bound):
            certain = self._certain_difference()
            settled = certain is not None
            difference = _ball(Fraction(0) if certain is None else certain)
            if self.truth.quantity == "tail":  # in doubles, it may have been given as 0
                exact = bound - difference

        sign = (difference > 0) - (difference < 0)
        if sign == 0:
            ratio = 1.0
        elif exact.is_zero():
            ratio = sign * math.inf
        else:
            ratio = float(bound / exact)
        case = self._case(bound, exact=float(exact), ratio=ratio, difference=_text(difference))
        return Outcome(case, sign, settled)

    def _holds_for_any_chance(self, bound: Ball) -> bool:
        """Whether it is an upper bound of 1 on the tail, or a lower bound of 0."""
        if self.truth.quantity != "tail":
            return False
        return bool(bound >= 1 if 1 in self.allowed else bound <= 0 and -1 in self.allowed)

    def _certain_difference(self) -> "Real | None":
        """bound - exact for a near tie, or None if no precision makes its sign certain."""
        from flint import ctx

        if self.truth.quantity == "fitness":  # the fitness after a budget is known only in doubles
            return None
        in_reach = False
        for precision in (_FIRST_DIGITS, "rational", TIE_DIGITS):
            with ctx.workprec(4 * TIE_DIGITS), suppress(MarkovError):
                difference = self._difference(precision)
                if difference is None:
                    continue
                if isinstance(difference, Fraction) or difference.is_zero() or not difference.contains(0):
                    return difference
                in_reach = True
        if not in_reach:
            where = f"k={self.point}" if self._budget is None else f"n={self.truth.study.n}, t={self.point}"
            raise TooLarge(
                f"the two sides are too close for doubles at {where}, and more digits are out of reach",
                "" if self._budget is None else "choose the times with --at",
                smaller_n=True,
            )
        return None

    def _difference(self, precision: Precision) -> "Real | None":
        """bound - exact, or None if it cannot be had in this precision."""
        if self.truth.has_given_up(precision):
            return None
        if precision != "rational":
            exact = self._exact(precision)
            return None if exact is None else self._bound_as_a_ball() - exact
        bound = self._bound()
        if not isinstance(bound, Fraction):
            return None
        with attempt(_RATIONAL_SECONDS):
            exact = self._exact(precision)
        return None if exact is None else bound - to_fraction(exact)


def _ball(value: Number) -> Ball:
    from markov.arithmetic.exact import ball  # flint is slow to import

    return ball(value)


def _text(value: Ball) -> str:
    return str(value.mid().str(6, radius=False))
