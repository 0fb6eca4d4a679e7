"""Checking a claimed bound against the exact chain, on a range of sizes."""

import dataclasses
import math
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from markov.arithmetic import Ball, Real, to_fraction
from markov.chains import estimate
from markov.errors import MarkovError, TooLarge, unknown, warn
from markov.expressions.expression import Level, parse, sizes, split_commas, whole_number
from markov.figures import Curve, Panel
from markov.model.algorithms import Algorithm, parse_algorithm
from markov.model.problem_names import problem_family
from markov.model.problems import OneMax, Problem
from markov.model.study import Study, plain
from markov.resources import attempt, establishing, report, request, require_resources
from markov.result import Result
from markov.theory.claims import Claim
from markov.theory.truth import NEVER_NEGATIVE, ON_A_LEVEL, QUANTITIES, Truth

KINDS = {"upper": (0, 1), "lower": (0, -1), "equal": (0,)}  # the signs of bound - exact that each allows
TIE_DIGITS = 300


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
    t: int | None = dataclasses.field(default=None, repr=False)


@dataclass(frozen=True)
class Verification(Result):
    """A check on a range, not a proof. It stops at the first `counterexample`.

    `trend` has the tightest case for each size and algorithm. `unsettled` counts the cases in which
    both sides agree as far as they could be computed, without being shown to be equal. `read_as` is the
    bound as it was read. `negative` counts the cases in which a lower bound holds only because it is below 0.
    `assumptions` are those of the runtimes. The object is true if the bound holds.

    >>> assert markov.verify("e n H_n", "upper", "ea", n="2..20")
    """

    holds: bool
    counterexample: Case | None
    tightest: Case | None
    trend: list[Case]
    cases: int
    unsettled: int
    read_as: str = ""
    negative: int = 0
    assumptions: list[str] = dataclasses.field(default_factory=list)

    def __bool__(self) -> bool:
        return self.holds

    @property
    def columns(self) -> dict[str, Any]:
        """The `trend`, and then the counterexample."""
        cases = [*self.trend, *filter(None, [self.counterexample])]
        names = [
            field.name for field in dataclasses.fields(Case) if field.name != "t" or cases[0].t is not None
        ]
        return {name: [getattr(case, name) for case in cases] for name in names}

    def _panel(self) -> Panel:
        n, ratio, algo = (np.array(self.columns[name]) for name in ("n", "ratio", "algo"))
        curves = [
            Curve(one, n[algo == one], ratio[algo == one], i)
            for i, one in enumerate(dict.fromkeys(algo.tolist()))
        ]
        return Panel("n", "bound / exact, where tightest", curves)

    def __repr__(self) -> str:
        case = self.counterexample
        how = f"fails at n={case.n}, k={case.k}" if case else f"holds in {self.cases} cases"
        return f"<Verification: {self.read_as} {how}>"


def _ball(value: Real | float) -> Ball:
    from markov.arithmetic.exact import ball

    return ball(value)


def _settle(
    bound: Callable[[], Real], truth: Callable[[str | int], Real | None], where: str
) -> tuple[Real, bool]:
    """bound - exact for a near tie, and whether its sign is certain."""
    from flint import ctx

    difference: Ball = None
    for precision in (60, "rational", TIE_DIGITS):
        with ctx.workprec(4 * TIE_DIGITS), suppress(MarkovError):
            value = bound()
            if precision == "rational":
                with attempt(0.5):
                    if isinstance(value, Fraction) and (exact := truth(precision)) is not None:
                        return value - to_fraction(exact), True
            elif (exact := truth(precision)) is not None:
                difference = _ball(value) - exact
                if not difference.contains(0) or difference.is_zero():
                    return difference, True
    if difference is None:
        raise TooLarge(
            f"bound and exact value agree to 9 digits at {where}, and more are out of reach",
            "use a smaller n",
        )
    return Fraction(0), False


def _compare(claim: Claim, truth: Truth, point: Level, side: int) -> tuple[Case, int, bool]:
    """The case at a level or a budget, the sign of bound - exact, and whether that is certain."""
    study, budget = truth.study, truth.quantity == "fitness"

    def bound() -> Real:
        return claim.at(
            study, None if budget else point, int(point) if budget else None, truth.quantity in ON_A_LEVEL
        )

    value, rough = _ball(bound()), truth.at(point, side, "float")
    case = Case(
        str(study.algorithm),
        study.n,
        plain(study.target if budget else point),
        float(value),
        math.inf,
        0.0,
        "-inf",
        int(point) if budget else None,
    )
    if rough == math.inf:
        return case, -1, True
    if rough != rough:  # a deviation that doubles do not give
        if abs(value) > 1e7 * truth.ceiling(point):
            sign = 1 if value > 0 else -1
            shown = value.mid().str(6, radius=False)
            return (
                dataclasses.replace(case, exact=math.nan, ratio=sign * math.inf, difference=shown),
                sign,
                True,
            )
        if (rough := truth.at(point, side, 60)) is None:
            raise TooLarge(
                f"the deviation of {study.algorithm} at n={study.n}, k={point} is out of reach",
                "`markov exact` says why; leave that level out with --levels",
            )
    exact, settled = _ball(rough), True
    difference = value - exact
    if not abs(difference) > truth.noise(exact):
        found, settled = (
            (Fraction(0), False)
            if budget
            else _settle(bound, lambda precision: truth.at(point, side, precision), f"k={point}")
        )
        difference = _ball(found)
    sign = (difference > 0) - (difference < 0)
    ratio = 1.0 if not sign else math.copysign(math.inf, sign) if exact.is_zero() else float(value / exact)
    return (
        dataclasses.replace(
            case, exact=float(exact), ratio=ratio, difference=difference.mid().str(6, radius=False)
        ),
        sign,
        settled,
    )


def _between(levels: object, n: int) -> tuple[Real, Real]:
    """From `A..B`, a pair or a range; the ends may be formulas in n."""
    if isinstance(levels, range):
        levels = levels[0], levels[-1]
    ends = (
        levels.split("..")
        if isinstance(levels, str)
        else list(levels)
        if isinstance(levels, Iterable)
        else [levels]
    )
    if len(ends) not in (1, 2):
        raise MarkovError(f"cannot read the levels {str(levels)[:40]!r}", "write them as n/2..n-1")
    low, high = (to_fraction(parse(ends[end])(n=n)) for end in (0, -1))
    return low, high


def _budgets(at: object, n: int) -> list[int]:
    """From numbers, formulas in n (rounded down), and ranges of those."""
    found: list[int] = []
    for item in split_commas(at) if isinstance(at, str) else at if isinstance(at, Iterable) else [at]:
        first, *rest = (
            whole_number(math.floor(to_fraction(parse(end)(n=n))), "a budget")
            for end in str(item).split("..")
        )
        span = range(first, rest[0] + 1, *[max(step, 1) for step in rest[1:2]]) if rest else [first]
        require_resources("these budgets", memory=100.0 * n * len(span), instead="give fewer")
        found += span
    return sorted(set(found))


def _cases(
    claim: Claim, kind: str, truth: Truth, every: bool, levels: object
) -> Iterator[tuple[Case, int, bool]]:
    points = truth.points if every else truth.study.targets[-1:].tolist()
    if levels is not None:
        low, high = _between(levels, truth.study.n)
        points = [point for point in points if low <= point <= high]
    for point in points:
        for side in truth.sides(point, kind):
            yield _compare(claim, truth, point, side)


def _require_the_rest(
    algorithms: list[Algorithm], family: Callable[[int], Problem], sizes: list[int]
) -> None:
    """From the estimates for a few of the sizes."""
    some = sorted({sizes[round(share * (len(sizes) - 1))] for share in (0, 0.3, 0.7, 1)})
    seconds = [sum(estimate(Study.of(one, family(n))).seconds for one in algorithms) for n in some]
    total = float(np.exp(np.interp(np.log(sizes), np.log(some), np.log(np.maximum(seconds, 1e-6)))).sum())
    what = f"checking {len(sizes)} more sizes up to n={sizes[-1]}"
    require_resources(what, seconds=total, instead="give a shorter range", charge=False)


@request
def verify(
    bound: object,
    kind: str,
    algorithm: Algorithm | str | Iterable[Algorithm | str],
    problem: str | Callable[[int], Problem] = OneMax,
    *,
    n: object,
    rates: Iterable[object] | None = None,
    quantity: str = "time",
    levels: object = None,
    at: object = None,
    start: object = None,
    target: object = None,
    count_initial: bool = False,
) -> Verification:
    """Is `bound` an "upper" or a "lower" bound, or "equal", for each size in `n` and each of `rates`?

    `bound` is text, a catalogue entry, a sympy expression or a function: in n, the level k, the problem's
    `gap` and the algorithm's settings, with p for the rate. `quantity` is the mean "time" or its "sd"; the
    "drift" on level k, or the chance to "leave" or to "visit" it; or the mean "fitness" after the budgets
    t in `at`. With k, every level is checked, or the `levels` "A..B". Near ties are settled in ball or
    rational arithmetic.

    >>> markov.verify("(n - k)/(e n)", "lower", "ea", n="2..30", quantity="leave")
    <Verification: (n - k)/(e*n) holds in 464 cases>
    """
    if kind not in KINDS:
        raise unknown("kind", kind, KINDS)
    if quantity not in QUANTITIES:
        raise unknown("quantity", quantity, QUANTITIES)
    if (at is None) == (quantity == "fitness") or (at is not None and levels is not None):
        raise MarkovError(
            "the fitness goes with budgets, and the other quantities with levels",
            "give --quantity fitness with --at, and no --levels",
        )
    algorithms = [
        parse_algorithm(one) for one in ([algorithm] if isinstance(algorithm, Algorithm | str) else algorithm)
    ]
    if rates is not None:
        rates = [rates] if isinstance(rates, str) else list(rates)
        algorithms = [one.with_settings({"rate": rate}) for one in algorithms for rate in rates]
    claim, family, listed = Claim(bound, algorithms), problem_family(problem), sizes(n)
    every = "k" in claim.names or quantity not in ("time", "sd") or levels is not None
    seconds = sum(listed) * len(algorithms) * (1e-4 if every else 1e-6)
    require_resources(
        f"checking {len(listed)} sizes up to n={listed[-1]}",
        memory=200.0 * listed[-1],
        seconds=seconds,
        instead="give a shorter range",
    )
    if (
        "k" in claim.names
        and "gap" not in claim.names
        and (first := family(listed[0])).gap
        and quantity in ("time", "sd")
    ):
        warn(
            f"k is the fitness level here, and every level is checked; for the {first.gap} of "
            f"{first}, write gap"
        )
    trend, cases, unsettled = list[Case](), 0, 0
    negative = 0
    assumptions: list[str] = []
    held: list[int] = []

    def outcome(counterexample: Case | None) -> Verification:
        tightest = None if counterexample else min(trend, key=lambda case: abs(case.ratio - 1))
        return Verification(
            counterexample is None,
            counterexample,
            tightest,
            trend,
            cases,
            unsettled,
            read_as=claim.text,
            negative=negative,
            assumptions=list(dict.fromkeys(assumptions)),
        )

    with establishing(
        lambda: f"it held for the {len(held)} size(s) from n={held[0]} to {held[-1]}" if held else ""
    ):
        for done, size in enumerate(listed):
            report("verifying", done, len(listed))
            if done == 2:  # most false claims have failed by now
                _require_the_rest(algorithms, family, listed[done:])
            for one in algorithms:
                study, here = Study.of(one, family(size), start, target, count_initial), []
                truth = Truth(study, quantity, [] if at is None else _budgets(at, size))
                assumptions += truth.rough.assumptions
                for case, sign, settled in _cases(claim, kind, truth, every, levels):
                    cases, unsettled = cases + 1, unsettled + (not settled)
                    if sign not in KINDS[kind]:
                        return outcome(case)
                    negative += case.bound < 0 and quantity in NEVER_NEGATIVE
                    here.append(case)
                trend += [min(here[::-1], key=lambda case: abs(case.ratio - 1))] if here else []
            held.append(size)
    if not trend:
        raise MarkovError(
            "there is no level to check between the start and the target",
            "raise the target or widen the levels",
        )
    return outcome(None)
