"""Who is fastest on which targets."""

import itertools
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from markov.chains import estimate
from markov.costs import Cost
from markov.errors import MarkovError
from markov.figures import Panel
from markov.model.algorithms import Algorithm, parse_algorithm
from markov.model.problems import Problem
from markov.model.study import Study, plain
from markov.resources import report, request, require, require_resources
from markov.result import Result
from markov.solvers.profile import profile_panel
from markov.solvers.runtime import Runtime
from markov.solvers.signs import sign_changes
from markov.solvers.solution import with_means
from markov.solvers.solve import solve

KEPT = 0.7  # the share of a solve's memory that its result keeps


@dataclass(frozen=True)
class Lead:
    """`algo` is fastest from target `first` to `last`; those in `tied` match it all the way."""

    algo: str
    first: float
    last: float
    tied: tuple[str, ...] = ()


@dataclass(frozen=True)
class Crossover:
    """`last_target` is the last at which `faster_below` is strictly faster."""

    faster_below: str
    faster_above: str
    last_target: float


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
    def columns(self) -> dict[str, Any]:
        """The targets, and the means of each algorithm."""
        profiles = {label: runtime.profile for label, runtime in self.runtimes.items()}
        return {"target": next(iter(profiles.values())).target} | {
            label: p.mean for label, p in profiles.items()
        }

    def _panel(self) -> Panel:
        profiles = {label: runtime.profile for label, runtime in self.runtimes.items()}
        return profile_panel(profiles, 0, [crossover.last_target for crossover in self.crossovers])

    def __repr__(self) -> str:
        leads = ", then ".join(f"{lead.algo} to {lead.last}" for lead in self.best[-4:])
        return f"<Comparison of {len(self.runtimes)} algorithms: fastest is {leads or 'none'}>"

    @staticmethod
    def of(runtimes: dict[str, Runtime]) -> "Comparison":
        """Of runtimes that are already solved, on one problem and in one precision."""
        kinds = {(len(r.chain.targets), r.chain.targets[-1], r.precision) for r in runtimes.values()}
        if len(kinds) != 1:
            raise MarkovError("these runtimes differ in their targets or precision; solve them alike")
        return _compared(runtimes)


def _sign(one: Runtime, other: Runtime) -> np.ndarray:
    """For each target: -1 if `one` is faster, 1 if `other` is, 0 if the precision cannot tell."""
    first, second = one.moments, other.moments
    if one.precision == "float":
        a, b = one.wide_columns[0], other.wide_columns[0]
        total = a + b
        gap = ((a - b) / np.where(total.mantissa == 0, 1.0, total)).floats()
        noise = 1e-12 + 10 * (one.truncation + other.truncation)
        sign = np.sign(gap) * (np.abs(gap) > noise)
        floor = max(one.resolution, other.resolution)
        sign[:-1][np.maximum(a.floats(), b.floats())[:-1] < 1e3 * floor] = 0
    else:
        with first.arithmetic.context():
            difference = first.mean + one.offset - second.mean - other.offset
        sign = (difference > 0).astype(float) - (difference < 0)
    index = np.arange(len(sign))
    never = (index >= first.finite).astype(int) - (index >= second.finite)
    return np.asarray(np.where(index >= min(first.finite, second.finite), never, sign).astype(np.int8))


def _compared(runtimes: dict[str, Runtime]) -> Comparison:
    names = list(runtimes)
    for runtime in runtimes.values():
        with_means(runtime)
    targets = runtimes[names[0]].chain.targets
    require_resources("this comparison", memory=len(targets) * (130.0 + 70 * len(names)))
    beaten = np.zeros((len(names), len(targets)), bool)
    crossovers = []
    for i, j in itertools.combinations(range(len(names)), 2):
        sign = _sign(runtimes[names[i]], runtimes[names[j]])
        beaten[i] |= sign > 0
        beaten[j] |= sign < 0
        for last, side in sign_changes(sign):
            pair = (names[i], names[j]) if side < 0 else (names[j], names[i])
            crossovers.append(Crossover(*pair, plain(targets[last])))
    best = []
    at = min(1, len(targets) - 1)  # every run starts at or above the lowest level
    end = max(runtime.moments.finite for runtime in runtimes.values())
    while at < end:
        unbeaten = np.append(beaten[:, at:end], np.ones((len(names), 1), bool), axis=1).argmax(axis=1)
        longest = max(1, int(unbeaten.max()))
        leader, *tied = (names[i] for i in np.flatnonzero(unbeaten == unbeaten.max()))
        best.append(Lead(leader, plain(targets[at]), plain(targets[at + longest - 1]), tuple(tied)))
        at += longest
    return Comparison(runtimes, best, sorted(crossovers, key=lambda crossover: crossover.last_target))


def labelled(algorithms: Iterable[Algorithm | str]) -> dict[str, Algorithm]:
    """Algorithms by their names with settings; look-alikes are numbered."""
    found: dict[str, Algorithm] = {}
    for algorithm in map(parse_algorithm, [algorithms] if isinstance(algorithms, str) else algorithms):
        labels = itertools.chain([str(algorithm)], (f"{algorithm} #{i}" for i in itertools.count(2)))
        found[next(label for label in labels if label not in found)] = algorithm
    if not found:
        raise MarkovError("there is nothing to compare; give at least one algorithm")
    return found


@request
def compare(
    algorithms: Iterable[Algorithm | str],
    problem: Problem,
    *,
    start: object = None,
    target: object = None,
    count_initial: bool = False,
    precision: str | int = "float",
) -> Comparison:
    """Solve each algorithm, with the options of `solve`, and find leaders and crossovers.

    Differences within rounding (2e-12 of the mean, in floats) are ties, and a tie is no crossover.

    >>> markov.compare(["rls", "ea-resample"], markov.LeadingOnes(10_000)).crossovers
    [Crossover(faster_below='ea-resample', faster_above='rls', last_target=8565)]
    """
    chosen = labelled(algorithms)
    runtimes = {}
    if len(chosen) > 1:
        sizes = [estimate(Study.of(one, problem, start, target)) for one in chosen.values()]
        *kept, largest = sorted(size.bytes for size in sizes)
        total = Cost(bytes=largest + KEPT * sum(kept), seconds=sum(size.seconds for size in sizes))
        require(f"comparing {len(chosen)} algorithms at n={problem.n}", total, charge=False)
    for done, (label, algorithm) in enumerate(chosen.items()):
        report("comparing", done, len(chosen))
        runtimes[label] = solve(
            algorithm, problem, start=start, target=target, count_initial=count_initial, precision=precision
        )
    return _compared(runtimes)
