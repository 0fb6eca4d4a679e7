"""Who is fastest on which targets."""

import itertools
from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from markov import costs
from markov.chains import estimate
from markov.cost import Cost
from markov.errors import MarkovError
from markov.expressions.values import LevelLike, Precision
from markov.figures import Panel
from markov.model.algorithms import Algorithm, parse_algorithm
from markov.model.problems import Problem
from markov.model.study import Study, plain
from markov.resources import report, request, require
from markov.result import Result
from markov.solvers.profile import Profile, profile_panel
from markov.solvers.runtime import Runtime, with_means
from markov.solvers.signs import sign_changes
from markov.solvers.solve import solve

_RARE = 1e-6
_ROUNDING = 1e-12  # of the sum of two means in doubles; a smaller difference is a tie
_TRUNCATION_MARGIN = 10  # so is one below this many times the chance of a step that was left out
_RESOLUTION_MARGIN = 1e3  # and so are two means below this many times their resolution


@dataclass(frozen=True)
class Lead:
    """`algo` is fastest from target `first` to `last`; those in `tied` match it all the way. It is
    `rare` if fewer than one run in a million starts below `last`."""

    algo: str
    first: float
    last: float
    tied: tuple[str, ...] = ()
    rare: bool = field(default=False, repr=False, compare=False)


@dataclass(frozen=True)
class Crossover:
    """`last_target` is the last at which `faster_below` is strictly faster. It is `rare` if fewer than
    one run in a million meets it, since all others start above."""

    faster_below: str
    faster_above: str
    last_target: float
    rare: bool = field(default=False, repr=False, compare=False)


@dataclass(frozen=True)
class Comparison(Result):
    """The `runtimes` by label, who is fastest where, and every crossover of two profiles.

    >>> [(lead.algo, lead.last) for lead in markov.compare(["rls", "ea-shift"], markov.LeadingOnes(100)).best]
    [('ea-shift', 89), ('rls', 100)]
    """

    runtimes: dict[str, Runtime]
    best: list[Lead]
    crossovers: list[Crossover]

    @property
    def _profiles(self) -> dict[str, Profile]:
        return {label: runtime.profile for label, runtime in self.runtimes.items()}

    @property
    def columns(self) -> dict[str, np.ndarray]:
        """The targets, and the means of each algorithm."""
        targets = next(iter(self._profiles.values())).target
        means = {label: profile.mean for label, profile in self._profiles.items()}
        return {"target": targets} | means

    def _panel(self) -> Panel:
        marks = [crossover.last_target for crossover in self.crossovers if not crossover.rare]
        return profile_panel(self._profiles, 0, marks)

    def __repr__(self) -> str:
        leads = ", then ".join(f"{lead.algo} to {lead.last}" for lead in self.best[-4:])
        return f"<Comparison of {len(self.runtimes)} algorithms: fastest is {leads or 'none'}>"

    @staticmethod
    def of(runtimes: dict[str, Runtime]) -> "Comparison":
        """Of runtimes that are already solved, on one problem and in one precision."""
        kinds = {(len(one.chain.targets), one.chain.targets[-1], one.precision) for one in runtimes.values()}
        if len(kinds) != 1:
            raise MarkovError("these runtimes differ in their targets or precision; solve them alike")
        return _compared(runtimes)


@request
def compare(
    algorithms: Iterable[Algorithm | str],
    problem: Problem,
    *,
    start: "LevelLike | None" = None,
    target: "LevelLike | None" = None,
    count_initial: bool = False,
    precision: Precision = "float",
) -> Comparison:
    """Solve each algorithm, with the options of `solve`, and find leaders and crossovers.

    Differences within rounding (2e-12 of the mean, in floats) are ties, and a tie is no crossover.

    >>> markov.compare(["rls", "ea-resample"], markov.LeadingOnes(10_000)).crossovers
    [Crossover(faster_below='ea-resample', faster_above='rls', last_target=8565)]
    """
    chosen = labelled(algorithms)
    if len(chosen) > 1:
        studies = (Study.of(algorithm, problem, start=start, target=target) for algorithm in chosen.values())
        cost = _cost_of_solving(studies)
        require(f"comparing {len(chosen)} algorithms at n={problem.n}", cost, charge=False)
    runtimes = {}
    for done, (label, algorithm) in enumerate(chosen.items()):
        report("comparing", done, len(chosen))
        runtimes[label] = solve(
            algorithm, problem, start=start, target=target, count_initial=count_initial, precision=precision
        )
    return _compared(runtimes)


def labelled(algorithms: Iterable[Algorithm | str]) -> dict[str, Algorithm]:
    """Algorithms by their names with settings. Those that look alike are numbered."""
    if isinstance(algorithms, str):
        algorithms = [algorithms]
    found: dict[str, Algorithm] = {}
    for algorithm in map(parse_algorithm, algorithms):
        label = str(algorithm)
        number = 1
        while label in found:
            number += 1
            label = f"{algorithm} #{number}"
        found[label] = algorithm
    if not found:
        raise MarkovError("there is nothing to compare; give at least one algorithm")
    return found


def _cost_of_solving(studies: Iterable[Study]) -> Cost:
    """At worst, the largest is solved while the results of all others are held."""
    estimates = [estimate(study) for study in studies]
    *others, largest = sorted(one.bytes for one in estimates)
    return Cost(
        bytes=largest + costs.SOLVE_KEPT_SHARE * sum(others),
        seconds=sum(one.seconds for one in estimates),
    )


def _compared(runtimes: dict[str, Runtime]) -> Comparison:
    for runtime in runtimes.values():
        with_means(runtime)
    labels = list(runtimes)
    targets = runtimes[labels[0]].chain.targets
    require("this comparison", (costs.COMPARED_TARGET + costs.COMPARED_MEAN * len(labels)) * len(targets))

    beaten = np.zeros((len(labels), len(targets)), bool)
    first_usual = {label: _first_usual_start(runtime) for label, runtime in runtimes.items()}
    crossovers = []
    for (i, one), (j, other) in itertools.combinations(enumerate(labels), 2):
        signs = _signs(runtimes[one], runtimes[other])
        beaten[i] |= signs > 0
        beaten[j] |= signs < 0
        for last, sign in sign_changes(signs):
            faster, slower = (one, other) if sign < 0 else (other, one)
            rare = last < min(first_usual[one], first_usual[other])
            crossovers.append(Crossover(faster, slower, last_target=plain(targets[last]), rare=bool(rare)))
    crossovers.sort(key=lambda crossover: crossover.last_target)

    surely_reached = max(runtime.moments.finite for runtime in runtimes.values())
    leads = _leads(labels, targets, beaten[:, :surely_reached], first_usual=min(first_usual.values()))
    return Comparison(runtimes, leads, crossovers)


def _first_usual_start(runtime: Runtime) -> int:
    """The index of the lowest level that one run in a million starts on or below."""
    chain = runtime.chain
    possible = np.flatnonzero(chain.arithmetic.wide.nonzero(chain.start))
    state = possible[np.argmax(chain.arithmetic.wide.floats(chain.start[possible]).cumsum() >= _RARE)]
    return int(chain.level[state]) if state < chain.size else len(chain.targets) - 1


def _leads(labels: list[str], targets: np.ndarray, beaten: np.ndarray, first_usual: int) -> list[Lead]:
    """The lead goes to whoever stays unbeaten the longest. `beaten` is at [algorithm, target], and ends
    where all means become infinite."""
    end = beaten.shape[1]
    beaten = np.column_stack([beaten, np.ones(len(labels), bool)])  # so that every lead ends
    leads = []
    at = min(1, len(targets) - 1)  # every run starts at or above the lowest level
    while at < end:
        unbeaten_for = beaten[:, at:].argmax(axis=1)
        leader, *tied = (labels[i] for i in np.flatnonzero(unbeaten_for == unbeaten_for.max()))
        last = at + max(1, int(unbeaten_for.max())) - 1
        leads.append(
            Lead(
                leader,
                first=plain(targets[at]),
                last=plain(targets[last]),
                tied=tuple(tied),
                rare=last <= first_usual and last < end - 1,
            )
        )
        at = last + 1
    return leads


def _signs(one: Runtime, other: Runtime) -> np.ndarray:
    """For each target: -1 if `one` is faster, 1 if `other` is, and 0 if the precision cannot tell."""
    signs = _rounded_signs(one, other) if one.precision == "float" else _exact_signs(one, other)
    signs = signs.astype(np.int8)
    # Any finite mean beats an infinite one, and two infinite ones are a tie.
    first_infinite, both_infinite = sorted([one.moments.finite, other.moments.finite])
    signs[first_infinite:both_infinite] = 1 if one.moments.finite == first_infinite else -1
    signs[both_infinite:] = 0
    return signs


def _rounded_signs(one: Runtime, other: Runtime) -> np.ndarray:
    mean, _ = one.wide_columns
    other_mean, _ = other.wide_columns
    total = mean + other_mean
    relative_gap = ((mean - other_mean) / np.where(total.mantissa == 0, 1.0, total)).floats()
    noise = _ROUNDING + _TRUNCATION_MARGIN * (one.truncation + other.truncation)
    signs = np.where(np.abs(relative_gap) > noise, np.sign(relative_gap), 0)

    least = _RESOLUTION_MARGIN * max(one.resolution, other.resolution)
    too_small = np.maximum(mean.floats(), other_mean.floats()) < least
    too_small[-1] = False  # the last mean is always resolved
    signs[too_small] = 0
    return signs


def _exact_signs(one: Runtime, other: Runtime) -> np.ndarray:
    """A ball that holds 0 is neither above nor below it."""
    with one.moments.arithmetic.context():
        difference = one.moments.mean + one.offset - other.moments.mean - other.offset
    return np.asarray((difference > 0).astype(int) - (difference < 0))
