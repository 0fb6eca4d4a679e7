"""One case of a verification: the claimed bound and the exact value, at one size and one point.

Doubles decide most cases. If the two sides are closer than the rounding error, the case is a *near tie*, and
is computed again with more digits.
"""

import math
from contextlib import suppress
from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple

from markov.arithmetic import Ball, Real, to_fraction
from markov.errors import MarkovError, TooLarge
from markov.expressions.values import Level, Precision
from markov.model.study import plain
from markov.resources import attempt
from markov.solvers.runtime import Number
from markov.theory.claims import Claim
from markov.theory.truth import ON_A_LEVEL, Side, Truth

_FIRST_DIGITS = 60  # these settle nearly every near tie that is no true tie
TIE_DIGITS = 300  # sides that agree this far count as equal
_RATIONAL_SECONDS = 0.5  # only fractions can prove a tie, but they soon get slow
_DWARFS = 1e7  # a bound this many times the exact value is, to 6 digits, its own difference from it


@dataclass(frozen=True)
class Case:
    """One comparison. `ratio` is bound / exact, and `difference` is bound - exact, as text. `t` is
    the budget of a fixed-budget claim.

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
    t: int | None = field(default=None, repr=False)


class Outcome(NamedTuple):
    case: Case
    sign: int  # of bound - exact
    settled: bool = True  # False if the sides agree as far as they could be computed, and so count as equal


@dataclass(frozen=True)
class Comparison:
    claim: Claim
    truth: Truth
    point: Level
    side: Side

    def outcome(self) -> Outcome:
        bound = _ball(self._bound())
        exact = self._exact("float")
        if exact == math.inf:
            return Outcome(self._case(bound, exact=math.inf, ratio=0.0, difference="-inf"), sign=-1)
        if exact != exact:  # it is nan
            return self._without_a_deviation(bound)
        return self._decided(bound, _ball(exact))

    @property
    def _budget(self) -> int | None:
        return int(self.point) if self.truth.quantity == "fitness" else None

    def _bound(self) -> Real:
        """An irrational one has as many digits as flint is set to."""
        if self._budget is not None:
            return self.claim.at(self.truth.study, k=None, t=self._budget)
        return self.claim.at(self.truth.study, self.point, on_level=self.truth.quantity in ON_A_LEVEL)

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
        if not is_clear:
            certain = self._certain_difference()
            settled = certain is not None
            difference = _ball(Fraction(0) if certain is None else certain)

        sign = (difference > 0) - (difference < 0)
        if sign == 0:
            ratio = 1.0
        elif exact.is_zero():
            ratio = sign * math.inf
        else:
            ratio = float(bound / exact)
        case = self._case(bound, exact=float(exact), ratio=ratio, difference=_text(difference))
        return Outcome(case, sign, settled)

    def _certain_difference(self) -> "Real | None":
        """bound - exact for a near tie, or None if no precision makes its sign certain."""
        from flint import ctx

        if self._budget is not None:  # the fitness after a budget is known only in doubles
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
            raise TooLarge(
                f"bound and exact value agree to 9 digits at k={self.point}, and more are out of reach",
                smaller_n=True,
            )
        return None

    def _difference(self, precision: Precision) -> "Real | None":
        """bound - exact, or None if it cannot be had in this precision."""
        bound = self._bound()
        if precision != "rational":
            exact = self._exact(precision)
            return None if exact is None else _ball(bound) - exact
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
