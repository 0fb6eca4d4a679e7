"""Checking a claimed bound against the exact chain, on a range of sizes."""

import dataclasses
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field

import numpy as np

from markov import costs
from markov.chains import estimate
from markov.cost import Cost
from markov.errors import MarkovError, unknown, warn
from markov.expressions.expression import sizes
from markov.expressions.values import LevelLike, NumberLike, Sizes
from markov.figures import Curve, Panel
from markov.model.algorithms import Algorithm, parse_algorithm
from markov.model.problems import OneMax, Problem
from markov.model.problems.names import problem_family
from markov.model.study import Study
from markov.resources import establishing, report, request, require
from markov.result import Column, Result
from markov.theory.cases import Case, Comparison, Outcome
from markov.theory.claims import Bound, Claim
from markov.theory.ranges import Budgets, LevelRange, budget_list, level_range
from markov.theory.tails import CheckedTimes, TailCases, TailTruth
from markov.theory.truth import AT_A_TIME, NEVER_NEGATIVE, QUANTITIES, TO_A_TARGET, Truth

KINDS = {"upper": (0, 1), "lower": (0, -1), "equal": (0,)}  # the signs of bound - exact that each allows

# Most false claims fail on the first sizes. So these are checked before the cost of the rest is asked for.
_FIRST_SIZES = 2


@dataclass(frozen=True)
class Verification(Result):
    """A check on a range, not a proof. It stops at the first `counterexample`.

    `trend` has the tightest case for each size and algorithm. `unsettled` counts the cases in which
    both sides agree as far as they could be computed, without being shown to be equal. `read_as` is the
    bound as it was read. `negative` counts the cases in which a lower bound holds only because it is below 0.
    `assumptions` are those of the runtimes. For a tail, `times` says which were checked. The object is true
    if the bound holds.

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
    assumptions: list[str] = field(default_factory=list)
    times: list[CheckedTimes] = field(default_factory=list)

    def __bool__(self) -> bool:
        return self.holds

    @property
    def columns(self) -> dict[str, Column]:
        """The `trend`, and then the counterexample."""
        cases = listed_cases(self)
        names = [one.name for one in dataclasses.fields(Case)]
        if cases[0].t is None:
            names.remove("t")
        return {name: [getattr(case, name) for case in cases] for name in names}

    def _panel(self) -> Panel:
        curves = [
            Curve(algo, np.array([case.n for case in cases]), np.array([case.ratio for case in cases]), color)
            for color, (algo, cases) in enumerate(cases_by_algorithm(self).items())
        ]
        return Panel("n", "bound / exact, where tightest", curves)

    def __repr__(self) -> str:
        case = self.counterexample
        how = f"holds in {self.cases} cases"
        if case:
            how = f"fails at n={case.n}, " + (f"k={case.k}" if case.t is None else f"t={case.t}")
        return f"<Verification: {self.read_as} {how}>"


def listed_cases(found: Verification) -> list[Case]:
    """The trend, and then the counterexample if there is one."""
    return [*found.trend, found.counterexample] if found.counterexample else found.trend


def cases_by_algorithm(found: Verification) -> dict[str, list[Case]]:
    groups: dict[str, list[Case]] = {}
    for case in listed_cases(found):
        groups.setdefault(case.algo, []).append(case)
    return groups


@request
def verify(
    bound: Bound,
    kind: str,
    algorithm: Algorithm | str | Iterable[Algorithm | str],
    problem: str | Callable[[int], Problem] = OneMax,
    *,
    n: Sizes,
    rates: Iterable[NumberLike] | None = None,
    quantity: str = "time",
    levels: "LevelRange | None" = None,
    at: "Budgets | None" = None,
    start: "LevelLike | None" = None,
    target: "LevelLike | None" = None,
    count_initial: bool = False,
) -> Verification:
    """Is `bound` an "upper" or a "lower" bound, or "equal", for each size in `n` and each of `rates`?

    `bound` is text, a catalogue entry, a sympy expression or a function: in n, the level k, the problem's
    `gap` and the algorithm's settings, with p for the rate. `quantity` is the mean "time" or its "sd"; the
    "drift" on level k, or the chance to "leave" or to "visit" it; or the mean "fitness" after the budgets
    t in `at`; or the "tail" P(T > t), at the times `at` or at every t until it is below 1e-30. With k, every
    level is checked, or the `levels` "A..B". Near ties are settled in ball or rational arithmetic.

    >>> markov.verify("0.499 n (1 - 1/n)^t", "upper", "rls", n=20, quantity="tail")
    <Verification: 0.499*n*(1 - 1/n)^t fails at n=20, t=144>

    >>> markov.verify("(n - k)/(e n)", "lower", "ea", n="2..30", quantity="leave")
    <Verification: (n - k)/(e*n) holds in 464 cases>
    """
    if kind not in KINDS:
        raise unknown("kind", kind, KINDS)
    _check_quantity(quantity, has_levels=levels is not None, has_budgets=at is not None)
    algorithms = _algorithms(algorithm, rates)
    claim = Claim(bound, algorithms)
    family = problem_family(problem)
    all_sizes = sizes(n)

    check = _Check(claim, kind=kind, quantity=quantity, levels=levels, budgets=at)
    _require_the_comparisons(all_sizes, len(algorithms), on_every_point=check.on_every_point)
    if quantity in TO_A_TARGET:
        _warn_if_k_may_mean_the_gap(claim, family, all_sizes[0])

    with establishing(lambda: check.progress):
        for done, size in enumerate(all_sizes):
            report("verifying", done, len(all_sizes))
            if done == _FIRST_SIZES:
                _require_the_chains(algorithms, family, all_sizes[done:])
            for one in algorithms:
                study = Study.of(one, family(size), start=start, target=target, count_initial=count_initial)
                if counterexample := check.first_failure(study):
                    return check.refuted(counterexample)
            check.sizes_that_held.append(size)
    return check.confirmed()


@dataclass
class _Check:
    """A verification that is under way: what is claimed, and what has been found so far."""

    claim: Claim
    kind: str
    quantity: str
    levels: "LevelRange | None"
    budgets: "Budgets | None"

    sizes_that_held: list[int] = field(default_factory=list)
    trend: list[Case] = field(default_factory=list)
    cases: int = 0
    unsettled: int = 0
    negative: int = 0
    assumptions: list[str] = field(default_factory=list)
    times: list[CheckedTimes] = field(default_factory=list)

    @property
    def on_every_point(self) -> bool:
        """If not, the claim is about the last target alone."""
        if self.quantity == "tail":
            return False
        return "k" in self.claim.names or self.quantity not in TO_A_TARGET or self.levels is not None

    @property
    def progress(self) -> str:
        """What the user is told if a limit stops the work."""
        held = self.sizes_that_held
        return f"it held for the {len(held)} size(s) from n={held[0]} to {held[-1]}" if held else ""

    def first_failure(self, study: Study) -> Case | None:
        """Go through the cases of one study, and count them, until one fails."""
        outcomes = self._of_the_tail(study) if self.quantity == "tail" else self._outcomes(study)
        tightest = None
        for outcome in outcomes:
            case = outcome.case
            self.cases += outcome.clear + 1
            self.negative += outcome.negative
            if not outcome.settled:
                self.unsettled += 1
            if outcome.sign not in KINDS[self.kind]:
                return case
            if case.bound < 0 and self.quantity in NEVER_NEGATIVE:
                self.negative += 1
            tightest = _tightest([case, tightest or case])  # of equally tight cases, the last
        if tightest:
            self.trend.append(tightest)
        return None

    def _outcomes(self, study: Study) -> Iterator[Outcome]:
        budgets = [] if self.budgets is None else budget_list(self.budgets, study.n, levels=study.n)
        truth = Truth(study, self.quantity, budgets)
        self.assumptions += truth.rough.assumptions
        points = truth.points if self.on_every_point else study.targets[-1:].tolist()
        if self.levels is not None:
            low, high = level_range(self.levels, study.n)
            points = [point for point in points if low <= point <= high]
        for point in points:
            for side in truth.sides(point, self.kind):
                yield Comparison(self.claim, truth, point, side, KINDS[self.kind]).outcome()

    def _of_the_tail(self, study: Study) -> Iterator[Outcome]:
        times = None if self.budgets is None else budget_list(self.budgets, study.n, levels=2)
        if times == []:  # a range such as 10..n has none at small sizes
            return
        truth = TailTruth(study, times)
        self.assumptions += truth.rough.assumptions
        cases = TailCases(self.claim, truth, KINDS[self.kind], all_times=times is None)
        self.times.append(cases.checked)
        yield from cases.outcomes()

    def refuted(self, counterexample: Case) -> Verification:
        return self._result(counterexample=counterexample, tightest=None)

    def confirmed(self) -> Verification:
        if not self.trend and self.quantity == "tail":
            raise MarkovError("--at gives no time at any of these sizes", "widen it")
        if not self.trend:
            raise MarkovError(
                "there is no level to check between the start and the target",
                "raise the target or widen the levels",
            )
        return self._result(counterexample=None, tightest=_tightest(self.trend))

    def _result(self, *, counterexample: Case | None, tightest: Case | None) -> Verification:
        return Verification(
            holds=counterexample is None,
            counterexample=counterexample,
            tightest=tightest,
            trend=self.trend,
            cases=self.cases,
            unsettled=self.unsettled,
            read_as=self.claim.text,
            negative=self.negative,
            assumptions=list(dict.fromkeys(self.assumptions)),
            times=self.times,
        )


def _tightest(cases: Iterable[Case]) -> Case:
    return min(cases, key=lambda case: abs(case.ratio - 1))


# The arguments


def _check_quantity(quantity: str, *, has_levels: bool, has_budgets: bool) -> None:
    if quantity not in QUANTITIES:
        raise unknown("quantity", quantity, QUANTITIES)
    if quantity == "fitness" and not has_budgets:
        raise MarkovError("the fitness is that after a budget", "give the budgets with --at")
    if has_budgets and quantity not in AT_A_TIME:
        raise MarkovError("--at goes with the fitness or the tail", "give one of them with --quantity")
    if has_levels and quantity in AT_A_TIME:
        raise MarkovError(f"the {quantity} goes with times, and not with --levels", "use --at and --target")


def _algorithms(
    given: Algorithm | str | Iterable[Algorithm | str], rates: Iterable[NumberLike] | None
) -> list[Algorithm]:
    """Each of the given algorithms with each of the rates."""
    several = [given] if isinstance(given, Algorithm | str) else given
    algorithms = [parse_algorithm(one) for one in several]
    if rates is None:
        return algorithms
    rates = [rates] if isinstance(rates, str) else list(rates)
    return [algorithm.with_settings({"rate": rate}) for algorithm in algorithms for rate in rates]


def _warn_if_k_may_mean_the_gap(claim: Claim, family: Callable[[int], Problem], n: int) -> None:
    """Papers write k for the gap of Jump."""
    if "k" in claim.names and "gap" not in claim.names:
        problem = family(n)
        if problem.gap:
            warn(
                f"k is the fitness level here, and every level is checked; for the {problem.gap} of "
                f"{problem}, write gap"
            )


# Sizing


def _require_the_comparisons(all_sizes: list[int], algorithms: int, *, on_every_point: bool) -> None:
    per_level = costs.VERIFY_LEVEL_COMPARED if on_every_point else costs.VERIFY_LEVEL_SOLVED
    cost = per_level * sum(all_sizes) * algorithms + costs.VERIFY_LEVEL_HELD * all_sizes[-1]
    require(f"checking {len(all_sizes)} sizes up to n={all_sizes[-1]}", cost, instead="give a shorter range")


def _require_the_chains(
    algorithms: list[Algorithm], family: Callable[[int], Problem], rest: list[int]
) -> None:
    """The time is estimated for a few of the sizes, and taken to follow a power of n between those."""
    few = sorted({rest[round(share * (len(rest) - 1))] for share in (0, 0.3, 0.7, 1)})
    seconds = [sum(estimate(Study.of(one, family(n))).seconds for one in algorithms) for n in few]
    log_seconds = np.interp(np.log(rest), np.log(few), np.log(np.maximum(seconds, 1e-6)))
    require(
        f"checking {len(rest)} more sizes up to n={rest[-1]}",
        Cost(seconds=float(np.exp(log_seconds).sum())),
        instead="give a shorter range",
        charge=False,
    )
