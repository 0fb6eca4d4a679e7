"""python -m reports.benchmarks: every speed and memory goal, against baselines from the same run."""

import argparse
import math
import multiprocessing
import os
import platform
import sys
import time
from collections.abc import Callable
from pathlib import Path
from statistics import median
from typing import NamedTuple

from rich.console import Console
from rich.progress import track

import markov
from reports import baselines, estimates, timings
from reports.goals import GOALS, Goal
from reports.page import table, write

PATIENCE = 300  # seconds for one case
TURNS_FOR = 5  # seconds in which a case takes turns with a quick baseline
BASELINES_EVERY = 12  # goals
QUICK: dict[str, Callable[[], float]] = {
    "L": lambda: min(baselines.python_loop(steps=10_000) for _ in range(3)),
    "S": timings.import_scipy,
}


class Measured(NamedTuple):
    time: float  # in multiples of a quick baseline, or else in seconds
    megabytes: float


class Outcome(NamedTuple):
    """A text says why there is no measurement."""

    goal: Goal
    usual: Measured | str
    larger: Measured | str


def _peak_megabytes(of_a_child: bool) -> float:
    import resource

    status = Path("/proc/self/status")
    if not status.exists():
        return (
            resource.getrusage(resource.RUSAGE_CHILDREN if of_a_child else resource.RUSAGE_SELF).ru_maxrss
            / 1e6
        )
    if of_a_child:
        kilobytes = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
    else:  # on Linux, getrusage would also count the parent
        kilobytes = int(status.read_text().partition("VmHWM:")[2].split()[0])
    return kilobytes * 1024 / 1e6


def _run(index: int, size: int) -> Measured | str:
    """A case takes turns with its quick baseline, so that a slow spell of the machine cannot hit just one."""
    markov.solve("ea", markov.OneMax(9))  # imports are timed only in the main command
    goal = GOALS[index]
    end = time.monotonic() + TURNS_FOR
    try:
        with markov.limits(max_memory=8 * 2**30):
            seconds = goal.measure(size)
    except markov.TooLarge:
        return "refused as too large"
    megabytes = _peak_megabytes(of_a_child=goal.name.startswith("markov "))
    if goal.unit not in QUICK:
        return Measured(seconds, megabytes)
    baseline = QUICK[goal.unit]()
    while time.monotonic() < end:
        seconds = min(seconds, goal.measure(size))
        baseline = min(baseline, QUICK[goal.unit]())
    return Measured(seconds / baseline, megabytes)


def _in_a_new_process(index: int, size: int) -> Measured | str:
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        try:
            return pool.apply_async(_run, (index, size)).get(PATIENCE)
        except multiprocessing.TimeoutError:
            return f"stopped after {PATIENCE} s"


class Baselines:
    """Their seconds, measured again and again during the run."""

    def __init__(self) -> None:
        self.samples: dict[str, list[float]] = {"D": [], "L": [], "S": []}
        self.measure()

    def measure(self) -> None:
        self.samples["D"].append(baselines.dense_solve()[0])
        self.samples["L"].append(baselines.python_loop())
        self.samples["S"].append(timings.import_scipy())

    def ratio(self, found: Measured, unit: str) -> float:
        return found.time if unit in QUICK else found.time / median(self.samples[unit])

    def __str__(self) -> str:
        dense = self.samples["D"]
        loop = [seconds * 1e6 for seconds in self.samples["L"]]
        return (
            f"Baselines, as medians of {len(dense)} measurements spread over the run: "
            f"D = {median(dense):.2f} s ({min(dense):.3g} to {max(dense):.3g}), "
            f"L = {median(loop):.1f} µs ({min(loop):.3g} to {max(loop):.3g}), "
            f"S = {median(self.samples['S']):.2f} s."
        )


def _ratio_text(ratio: float, unit: str) -> str:
    if ratio >= 10:
        return f"{ratio:.0f} {unit}"
    if ratio > 0.5:
        return f"{ratio:.2g} {unit}"
    decimals = 1 if ratio > 0.1 else 0
    return f"{unit}/{1 / ratio:.{decimals}f}".removesuffix(".0")


def _is_met(outcome: Outcome, units: Baselines) -> bool:
    goal, found, _ = outcome
    if isinstance(found, str):
        return False
    in_time = units.ratio(found, goal.unit) <= (goal.limit or math.inf)
    return in_time and found.megabytes <= (goal.megabytes or math.inf)


def _row(outcome: Outcome, units: Baselines) -> list[str]:
    goal = outcome.goal

    def shown(found: Measured | str) -> str:
        if isinstance(found, str):
            return found
        return f"{_ratio_text(units.ratio(found, goal.unit), goal.unit)}, {found.megabytes:.0f} MB"

    wanted = verdict = ""
    if goal.limit:
        wanted = _ratio_text(goal.limit, goal.unit)
        verdict = "yes" if _is_met(outcome, units) else "**no**"
    if goal.megabytes:
        wanted += f", {goal.megabytes} MB"
    return [goal.name, str(goal.size), wanted, shown(outcome.usual), verdict, shown(outcome.larger)]


def _results(chosen: list[int], also_larger: bool) -> list[str]:
    units = Baselines()
    outcomes: list[Outcome] = []
    for index in track(chosen, "measuring", console=Console(stderr=True)):
        goal = GOALS[index]
        usual = _in_a_new_process(index, goal.size)
        larger = _in_a_new_process(index, 10 * goal.size) if goal.larger and also_larger else ""
        outcomes.append(Outcome(goal, usual, larger))
        if len(outcomes) % BASELINES_EVERY == 0 or len(outcomes) == len(chosen):
            units.measure()
    missed = [f"{one.goal.name} at {one.goal.size}" for one in outcomes if not _is_met(one, units)]
    columns = ["task", "size", "goal", "measured", "met", "at ten times the size"]
    return [
        f"{units} Simulations are per evaluation, for 100 runs.",
        f"Goals missed: {'; '.join(missed) or 'none'}.",
        table(columns, [_row(outcome, units) for outcome in outcomes]),
    ]


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m reports.benchmarks", description=__doc__)
    parser.add_argument(
        "--only", default="", metavar="TEXT", help="print just the goals whose names hold this"
    )
    only = parser.parse_args(arguments).only
    chosen = [index for index, goal in enumerate(GOALS) if only in goal.name]
    if not chosen:
        parser.error(f"no goal has {only!r} in its name; try solve, simulate or TUI")
    results = _results(chosen, also_larger=not only)
    if only:
        print("\n\n".join(results))
        return
    origin = (
        f"Made by `python -m reports.benchmarks` on {os.cpu_count()} cores ({platform.machine()}, Python "
        f"{sys.version.split()[0]}); [performance](../docs/performance.md) has the method."
    )
    write(Path(__file__).with_name("benchmarks.md"), ["# Benchmarks", origin, *results, *estimates.section()])


if __name__ == "__main__":
    main()
