"""Simulated runs beside the exact chain."""

import dataclasses
import math
import os
from collections.abc import Generator, Iterator
from contextlib import closing, suppress
from typing import Any

import numpy as np

from markov import resources, simulator
from markov.errors import MarkovError, NoExactChain, TooLarge
from markov.evidence.checkpoints import CheckpointTrial
from markov.evidence.empirical import EmpiricalProfile, ProfileTally
from markov.evidence.likelihood import LevelLaw
from markov.evidence.verdict import Verdict
from markov.evidence.waits import WaitTrial
from markov.expressions.expression import whole_number
from markov.figures import Curve, Panel
from markov.model.algorithms import EA, NAMES, Algorithm
from markov.model.problems import OneMax, Problem
from markov.model.study import Study
from markov.resources import (
    Account,
    accounted,
    attempt,
    establishing,
    memory_left,
    report,
    request,
    require_resources,
    uninterrupted,
)
from markov.result import Result
from markov.simulator import Runs
from markov.solvers.runtime import Runtime
from markov.solvers.solution import with_means
from markov.solvers.solve import solve

PERCENTILES = (2, 25, 50, 75, 98)


WORKER = 8e7  # bytes of a process before it has a task
_BYTES_PER_BIT, _ROUND = 60.0, 5e7  # of a batch: for each bit of each run, and for the offspring of a round


class Simulation(Result):
    """The runs so far. `exact` is the chain's answer, or None, and then `why_not_exact` says why.

    `batch` holds the latest runs in full, with times that leave out the initial points.

    >>> markov.simulate("rls", markov.LeadingOnes(10), runs=50, seed=1)
    <Simulation of rls on leadingones, n=10: 50 runs, mean ..., exactly 50>
    """

    def __init__(self, study: Study, exact: Runtime | None, why_not_exact: str = "") -> None:
        self._study, self.exact, self.why_not_exact = study, exact, why_not_exact
        self.runs, self._spent, self._finished = 0, list[np.ndarray](), list[np.ndarray]()
        self._trial: WaitTrial | CheckpointTrial | None = None
        if exact:
            law = LevelLaw.of(study, exact.chain)
            self._trial = WaitTrial(study, law) if law else CheckpointTrial(exact)

    def __repr__(self) -> str:
        study, exact = (
            self._study,
            f", exactly {float(min(self.exact.mean(), 1e308)):.7g}" if self.exact else "",
        )
        outcome = f"{self.censored} stopped" if self.censored else f"mean {self.mean():.7g}{exact}"
        return (
            f"<Simulation of {study.algorithm} on {study.problem}, n={study.n}: {self.runs} runs, {outcome}>"
        )

    @property
    def columns(self) -> dict[str, Any]:
        return self.profile.columns | ({"exact_mean": self.exact.profile.mean} if self.exact else {})

    def _panel(self) -> Panel:
        panel, exact = self.profile._panel(), self.exact.profile if self.exact else None
        line = [Curve("exact", exact.target, exact.mean, style="profile")] if exact else []
        return dataclasses.replace(panel, curves=[*line, *panel.curves])

    def _add(self, runs: Runs) -> None:
        if not self.runs:
            self._tally = ProfileTally(self._targets(runs), self._study.offset)
        self._tally.add(runs)
        if self._trial:
            self._trial.add(runs)
        self._spent.append(runs.evaluations + self._study.offset)
        self._finished.append(runs.finished)
        self.batch, self.runs = runs, self.runs + len(runs)

    def _targets(self, runs: Runs) -> np.ndarray:
        """All levels if they can be listed, else a hundred steps up from the worst start."""
        with suppress(TooLarge), attempt(2):
            return self._study.targets
        low, high = min(runs.fitness.min(), self._study.target), self._study.target
        return np.unique(np.array([low + (high - low) * i // 100 for i in range(100)] + [high], dtype=object))

    @property
    def evaluations(self) -> np.ndarray:
        """What each run spent, whether it finished or not."""
        return np.concatenate(self._spent)

    @property
    def runtimes(self) -> np.ndarray:
        """The time of each run; `nan` if the budget stopped it."""
        return np.where(np.concatenate(self._finished), self.evaluations, np.nan)

    @property
    def censored(self) -> int:
        return int(np.isnan(self.runtimes).sum())

    @property
    def expected_running_time(self) -> float:
        """All evaluations over the number of successes: the cost of a success with restarts."""
        successes = self.runs - self.censored
        return float(self.evaluations.sum() / successes) if successes else math.inf

    @property
    def profile(self) -> EmpiricalProfile:
        return self._tally.profile()

    def mean(self) -> float:
        """`nan` if a run was stopped, since the others alone would understate it."""
        return float(self.runtimes.mean())

    def std(self) -> float:
        return float(self.runtimes.std(ddof=1)) if self.runs > 1 else math.nan

    def percentile(self, percent: float) -> float:
        """The least time by which that share of the runs had finished; `nan` if it is past the budget."""
        return float(np.sort(self.runtimes)[max(math.ceil(round(percent * self.runs / 100, 9)) - 1, 0)])

    @request
    def verdict(self) -> Verdict | None:
        """The test of the runs against the chain, if there is one."""
        return self._trial.verdict() if self._trial else None


def _effort(study: Study, exact: Runtime | None, budget: float, guess: float) -> float:
    """The evaluations in a run; refuses runs that may never end."""
    if exact:
        mean = float(min(exact.mean(), 1e300)) if exact.mean() != math.inf else math.inf
        if math.isinf(mean) and math.isinf(budget):
            raise MarkovError(
                f"runs reach the target with probability {exact.success_probability:.6g} and else go on "
                "for ever; stop them with --budget"
            )
        return min(mean, budget)
    algorithm, problem, rate = study.algorithm, study.problem, study.algorithm.static("rate")
    if math.isinf(budget) and not (str(algorithm) in NAMES and algorithm == NAMES[algorithm.name]()):
        if algorithm.family == "heuristic" and not any(
            p and p.varies for p in map(algorithm.parameter, algorithm.parameters)
        ):
            guess = max(guess, _on_onemax(study, algorithm))
        elif rate and algorithm.family != "ollga":
            guess = max(guess, _on_onemax(study, EA(rate)) / 3)
    if problem.shape == "ones":
        with suppress(TooLarge), attempt(60):  # a gap that costs the (1+1) EA ages is not crossed much sooner
            guess = max(guess, float(min(solve("ea", problem, target=study.target).mean(), 1e300)) / study.n)
    elif problem.shape == "royalroad":
        guess *= 2.0 ** min(problem.gap or 0, 900)
    return min(guess, budget)


def _on_onemax(study: Study, algorithm: Algorithm) -> float:
    """OneMax is the easiest function, so what gets stuck or takes ages there is no safer elsewhere."""
    start, target = (study.start, study.target) if study.problem.shape == "onemax" else (None, None)
    try:
        with attempt(10):
            easy = solve(algorithm, OneMax(study.n), start=start, target=target)
    except MarkovError:
        return 0
    return _effort(study, easy, math.inf, 0)


def _refusing(batches: Iterator[Runs]) -> Iterator[Runs]:
    """The simulator's refusals as ours."""
    try:
        yield from batches
    except simulator.CannotRun as error:
        raise MarkovError(error) from None


def _batches(
    study: Study, runs: int, budget: object, rng: Any, jobs: int, batch: int | None, exact: Runtime | bool
) -> Generator[Simulation]:
    problem, count_initial = study.problem, study.count_initial
    runs, jobs = whole_number(runs, "runs", 1), whole_number(jobs, "jobs", 1)
    limit = math.inf if budget is None else whole_number(budget, "the budget", study.offset) - study.offset
    memory = 300.0 * study.n + 100.0 * runs + 200.0 * (study.generation or 1)
    require_resources("this simulation", memory=memory, instead="use a smaller n or fewer runs")
    lumped = bool(problem.of_ones) or problem.shape == "leadingones"
    if study.algorithm.name == "rls-opt" and study.n > 12 and not lumped:
        raise TooLarge(f"rls-opt on {problem} looks at all pairs of strings", "use n <= 12, or rls")
    method, function = study.algorithm.simulated(study.n), problem.simulated()
    runtime, why_not = exact if isinstance(exact, Runtime) else None, "it was not asked for"
    if exact is True:
        try:
            with attempt(120):
                runtime = solve(
                    study.algorithm,
                    problem,
                    start=study.start,
                    target=study.target,
                    count_initial=count_initial,
                )
        except (NoExactChain, TooLarge) as error:
            why_not = error.cause
    try:
        runtime = runtime and with_means(runtime)
    except TooLarge as error:
        runtime, why_not = None, error.cause
    effort = _effort(study, runtime, limit, function.effort)
    quick = study.is_plain and lumped
    each = _BYTES_PER_BIT * study.n + 200.0 * (study.generation or 1)  # of a run in a batch
    size = batch or int(
        max(1, min(simulator.batches.batch_size(method, function, effort), memory_left() / 2 / each))
    )
    size_bytes = min(size, runs) * each + min(_ROUND, 1e4 * study.n * runs)
    jobs = int(max(1, min(jobs, -(-runs // size), (memory_left() - size_bytes) // (size_bytes + WORKER))))
    require_resources(
        f"simulating {runs} runs of about {effort:.3g} evaluations",
        memory=size_bytes + (size_bytes + WORKER) * jobs * (jobs > 1),
        seconds=runs * effort * (5e-8 if quick else 3e-7) / min(jobs, os.cpu_count() or 1),
        instead="use fewer --runs or a --budget",
    )
    found = Simulation(study, runtime, "" if runtime else why_not)

    def watch(evaluations: float) -> None:
        report("simulating", min(found.runs + min(evaluations / max(effort, 1), size), runs), runs)

    options: dict[str, Any] = {
        "start": study.start,
        "target": study.target,
        "budget": None if budget is None else limit,
    }
    watch(0)
    for part in _refusing(
        simulator.stream(method, function, runs, rng=rng, jobs=jobs, batch=size, watch=watch, **options)
    ):
        with uninterrupted():
            found._add(part)
        yield found
        watch(0)


def simulations(
    algorithm: Algorithm | str,
    problem: Problem,
    runs: int = 100,
    *,
    start: object = None,
    target: object = None,
    count_initial: bool = False,
    budget: object = None,
    rng: Any = None,
    jobs: int = 1,
    batch: int | None = None,
    exact: Runtime | bool = True,
    seed: int | None = None,
) -> Iterator[Simulation]:
    """As `simulate`, but yields the growing `Simulation` after each batch of at most `batch` runs.

    >>> [found.runs for found in markov.simulations("rls", markov.OneMax(9), 30, seed=1, batch=10)]
    [10, 20, 30]
    """
    if seed is not None and rng is not None:
        raise MarkovError("seed and rng both set the random numbers", "give one of them")
    rng = rng if seed is None else whole_number(seed, "the seed")
    study, account, done = Study.of(algorithm, problem, start, target, count_initial), Account.opened(), 0
    with closing(_batches(study, runs, budget, rng, jobs, batch, exact)) as batches:
        while True:
            with accounted(account), establishing(lambda: f"{done} of {runs} runs were done" * bool(done)):  # noqa: B023
                found = next(batches, None)
            if found is None:
                return
            paused, done = resources.clock(), found.runs
            yield found
            account.began += resources.clock() - paused  # that was the caller's time


@request
def simulate(
    algorithm: Algorithm | str,
    problem: Problem,
    runs: int = 100,
    *,
    start: object = None,
    target: object = None,
    count_initial: bool = False,
    budget: object = None,
    seed: int | None = None,
    rng: Any = None,
    jobs: int = 1,
    batch: int | None = None,
    exact: Runtime | bool = True,
) -> Simulation:
    """Run the algorithm on real bit strings, and solve its chain for comparison.

    `start`, `target` and `count_initial` are as in `solve`, and `budget` stops a run. `seed`, or a numpy
    generator `rng`, gives the same result for any number of processes `jobs`. `exact=False` skips the
    chain, and `exact=runtime` reuses one.

    >>> bool(markov.simulate("ea", markov.OneMax(20), seed=1).verdict())
    True
    """
    *_, found = simulations(
        algorithm, problem, runs, start=start, target=target, count_initial=count_initial, budget=budget,
        seed=seed, rng=rng, jobs=jobs, batch=batch, exact=exact,
    )  # fmt: skip
    return found
