"""The speed and memory goals."""

from collections.abc import Callable, Iterator
from dataclasses import KW_ONLY, dataclass
from functools import partial

import markov
from reports import timings

GIB = 1074  # MB
PROBLEMS = ("onemax", "leadingones")
SIMPLE = ("rls", "rls-opt", "ea", "ea-resample", "ea-shift")
GREEDY = ("greedy-ga", "greedy-ga-mod")
_FIT_SIZES = {"jump:3": 516, "needle": 168}
GAS = ("ollga", "ollga-mod", *GREEDY)


@dataclass(frozen=True)
class Goal:
    """`measure(size)` must take at most `limit` times the baseline `unit`, and so many `megabytes`. With
    `larger`, ten times the size is measured too."""

    name: str
    measure: Callable[[int], float]
    size: int
    _: KW_ONLY
    limit: float | None = None
    unit: str = "D"
    megabytes: int | None = None
    larger: bool = True


def _solve(
    algorithm: str, problem: str, n: int, *, limit: float, megabytes: int | None = None, larger: bool = True
) -> Goal:
    measure = partial(timings.solve, algorithm, problem)
    return Goal(f"solve {algorithm}, {problem}", measure, n, limit=limit, megabytes=megabytes, larger=larger)


def _simulate(algorithm: str, problem: str, n: int, *, limit: float, larger: bool) -> Goal:
    measure = partial(timings.simulate, algorithm, problem)
    return Goal(f"simulate {algorithm}, {problem}", measure, n, limit=limit, unit="L", larger=larger)


def _command(line: str, n: int, *, limit: float) -> Goal:
    return Goal(f"markov {line}", partial(timings.command, line), n, limit=limit, megabytes=GIB, larger=False)


def _solving() -> Iterator[Goal]:
    for problem in PROBLEMS:
        yield _solve("ea-shift", problem, 4000, limit=1 / 500)
    for problem in PROBLEMS:
        yield _solve("ea-shift", problem, 10**6, limit=1 / 4, megabytes=600)
    yield _solve("rls-opt", "onemax", 5000, limit=1)
    in_balls = partial(timings.solve, "ea-shift", "onemax", precision=50)
    yield Goal("50 digits of ea-shift, onemax", in_balls, 1000, limit=1)
    yield Goal("the main command", timings.main_command, 1000, limit=1.5, unit="S")
    for algorithm in GAS:
        yield _solve(algorithm, "onemax", 1000, limit=1)
    for algorithm in GAS:
        yield _solve(algorithm, "onemax", 5000, limit=10, megabytes=2000, larger=False)
    for algorithm in GREEDY:
        yield _solve(algorithm, "leadingones", 500, limit=2)
    yield _solve("comma-ea", "onemax", 10_000, limit=1 / 4, megabytes=GIB)
    yield _solve("metropolis", "onemax", 10_000, limit=1 / 4, megabytes=GIB)
    yield _solve("fast-ea", "onemax", 2000, limit=2, megabytes=GIB, larger=False)
    yield _solve("adaptive-comma-ea", "onemax", 1000, limit=2, megabytes=GIB, larger=False)
    yield _solve("two-rate-ea", "onemax", 1000, limit=2, megabytes=GIB, larger=False)
    yield _solve("ea:offspring=10", "leadingones", 10_000, limit=1, megabytes=GIB)
    yield _solve("adaptive-ea", "leadingones", 1000, limit=1, megabytes=GIB, larger=False)
    yield _solve("ollga-mod", "leadingones", 100, limit=5, megabytes=GIB, larger=False)
    yield _solve("ollga:lambda=20", "jump:3", 200, limit=1, megabytes=GIB, larger=False)
    yield Goal(
        "solve a random walk; size is states", timings.random_walk, 100_000, limit=1 / 4, megabytes=300
    )


def _simulating() -> Iterator[Goal]:
    for n in (1000, 4000):
        for algorithm in SIMPLE:
            yield _simulate(algorithm, "onemax", n, limit=1 / 100, larger=n == 1000)
    for algorithm in SIMPLE:
        yield _simulate(algorithm, "leadingones", 500, limit=1 / 100, larger=algorithm == "rls")
    for algorithm in markov.ALGORITHMS:
        if algorithm not in SIMPLE and not isinstance(markov.parse_algorithm(algorithm), markov.Program):
            yield _simulate(algorithm, "onemax", 1000, limit=1 / 20, larger=algorithm in GAS)
    many_runs = partial(timings.simulate, "ea-shift", "onemax", 100)
    yield Goal("simulate ea-shift at n=100; size is runs", many_runs, 10**4, unit="L")


def _programs() -> Iterator[Goal]:
    yield Goal(
        "solve a user's (3+1) EA, onemax", timings.own_program, 30, limit=2, megabytes=GIB, larger=False
    )
    yield _solve("semo", "oneminmax", 100, limit=2, megabytes=GIB, larger=False)
    yield _solve("ea", "onemax+one-bit:1/n", 1000, limit=1, megabytes=GIB, larger=False)
    yield _solve("random-gradient", "leadingones", 5000, limit=3, megabytes=GIB, larger=False)
    yield _solve("sd-rls", "jump:4", 1000, limit=2, megabytes=GIB, larger=False)
    yield _simulate("mu-plus-ea:parents=3", "onemax", 100, limit=1, larger=False)
    yield _simulate("sd-ea", "onemax", 100, limit=1, larger=False)


def _populations() -> Iterator[Goal]:
    yield _solve("mu-plus-ea", "onemax", 1000, limit=1, megabytes=GIB)
    yield _solve("mu-plus-ea:parents=3", "onemax", 1000, limit=5, megabytes=GIB, larger=False)
    yield _solve("mu-plus-ea:parents=4", "onemax", 100, limit=3, megabytes=GIB, larger=False)
    yield _solve("mu-plus-ga", "onemax", 100, limit=2, megabytes=GIB, larger=False)
    yield Goal("solve the (5+1) GA from the plateau of jump:2", timings.plateau, 1000, limit=1, megabytes=GIB)
    yield Goal("solve random moves; size is states", timings.random_moves, 30_000, limit=1 / 4, megabytes=GIB)


def _laws() -> Iterator[Goal]:
    for problem in PROBLEMS:
        yield Goal(f"five percentiles, {problem}", partial(timings.percentiles, problem), 10_000, limit=1 / 2)
    for problem in PROBLEMS:
        yield Goal(
            f"fixed-budget curve, {problem}", partial(timings.budget_curve, problem), 1000, limit=1 / 2
        )


def _checking() -> Iterator[Goal]:
    yield Goal("check a log; size is rows", timings.check_log, 10**6, limit=2, larger=False)
    yield Goal("check a log; size is rows", timings.check_log, 10**7, limit=10, larger=False)
    for algorithm in ("ollga", "ollga-mod"):
        measure = partial(timings.check_table, algorithm)
        yield Goal(f"check 100 runs of {algorithm}", measure, 100, limit=1, larger=False)


def _whole_commands() -> Iterator[Goal]:
    yield _command("exact --algo greedy-ga-mod", 10_000, limit=3)
    yield _command("exact --algo ollga-mod", 10_000, limit=1.5)
    yield _command("exact --algo greedy-ga-mod --problem leadingones", 5000, limit=2)
    yield _command("exact --algo rls-opt", 50_000, limit=2)
    yield _command("optimize --algo ea --per-level", 10_000, limit=4)
    yield _command("optimize --algo ollga-mod --per-level", 1000, limit=6)
    yield _command("exact --algo ea-shift", 10**7, limit=1.5)


def _beside_the_mean() -> Iterator[Goal]:
    yield _command("budget --algo ollga-mod", 200, limit=1 / 2)
    yield _command("budget --algo comma-ea", 1000, limit=1 / 2)
    yield _command("distribution --algo adaptive-comma-ea", 200, limit=0.3)
    yield _command("exact --algo comma-ea --problem jump:2", 2000, limit=1 / 2)
    yield _command("exact --algo greedy-ga", 10_000, limit=3)
    yield _command("exact --algo ea-shift --problem leadingones", 10**7, limit=1.5)
    for problem in ("jump:3", "needle"):
        line = f"fit --algo ea --problem {problem}"
        measure = partial(timings.command_with_its_own_sizes, line)
        yield Goal(
            f"markov {line}; size is the largest n",
            measure,
            _FIT_SIZES[problem],
            limit=1,
            megabytes=GIB,
            larger=False,
        )


def _searching() -> Iterator[Goal]:
    yield Goal("verify e n H(n) from 2", timings.verify, 500, limit=1)
    yield Goal("per-level optimum, rls", partial(timings.optimize, "rls"), 1000, limit=2)
    yield Goal("per-level optimum, ea", partial(timings.optimize, "ea"), 1000, limit=2)
    yield Goal("per-level optimum, ollga-mod", partial(timings.optimize, "ollga-mod"), 100, limit=4)


def _tui() -> Iterator[Goal]:
    yield Goal("TUI: nudge a rate", partial(timings.keypress, "right_square_bracket"), 10_000, limit=1 / 25)
    for n in (5000, 10**6):
        yield Goal("TUI: pan", partial(timings.keypress, "comma"), n, larger=False)


GOALS = [
    *_solving(),
    *_simulating(),
    *_programs(),
    *_populations(),
    *_laws(),
    *_checking(),
    *_whole_commands(),
    *_beside_the_mean(),
    *_searching(),
    *_tui(),
]
