"""The report's seven figures, and the GAs on LeadingOnes."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

import numpy as np
from numpy.typing import ArrayLike

from markov import Curve, Panel
from markov.theory import formula
from reports.work import USUAL, Simulated, Work, exact, simulated

GAS = ("rls", "rls-opt", "ollga", "ollga-mod", "greedy-ga", "greedy-ga-mod")
ON_LEADINGONES = ("rls", "ea", "ea-resample", "ollga:keep-mutant", "ollga-mod", "greedy-ga", "greedy-ga-mod")


def _scaled(curves: list[Curve], unit: ArrayLike) -> list[Curve]:
    """The same curves in another unit, and without labels."""

    def over(values: ArrayLike | None) -> np.ndarray | None:
        return None if values is None else np.divide(values, unit)

    return [
        replace(curve, label="", y=np.divide(curve.y, unit), low=over(curve.low), high=over(curve.high))
        for curve in curves
    ]


def _points(x: np.ndarray, runs: Simulated, color: int) -> Curve:
    return Curve("", x, runs.mean, color, "points", low=runs.low, high=runs.high)


def _against_n(work: Work, algorithms: tuple[str, ...], problem: str, sizes: Sequence[int]) -> list[Panel]:
    sizes = [10, 20] if work.quick else sizes
    x = np.array(sizes)
    curves = []
    for color, algorithm in enumerate(algorithms):
        profiles = work.all(exact, [(algorithm, problem, n) for n in sizes])
        samples = work.all(simulated, [(algorithm, problem, n, work.runs) for n in sizes])
        at_the_optimum = np.array([[column[-1] for column in sample] for sample in samples])
        curves.append(Curve(algorithm, x, [profile.mean[-1] for profile in profiles], color))
        curves.append(_points(x, Simulated(*at_the_optimum.T), color))
    name, unit = ("n ln n", x * np.log(x)) if problem == "onemax" else ("n²", x * x)
    return [
        Panel("n", "mean evaluations", curves),
        Panel("n", f"mean evaluations / ({name})", _scaled(curves, unit)),
    ]


def _bound(algorithm: str, n: int, start: int, targets: np.ndarray) -> np.ndarray:
    """The report's bound for the time from the start to each target on OneMax."""
    bound = formula(f"onemax-{algorithm}-profile").parsed
    values = np.array([float(bound(n=n, p=Fraction(1, n), k=k)) for k in (start, *targets.tolist())])
    return np.asarray(values[1:] - values[0])


def _profiles(work: Work, problem: str, n: int, runs: int, bounds: bool = False) -> list[Panel]:
    """With `bounds`, the runs start at n/2."""
    if work.quick:
        n, runs = 40, 20
    start = n // 2 if bounds else None
    profiles = work.all(exact, [(algorithm, problem, n, start) for algorithm in USUAL])
    samples = work.all(simulated, [(algorithm, problem, n, runs, start) for algorithm in USUAL])
    x = np.arange(n * 11 // 20 if problem == "onemax" else n // 10, n + 1)
    curves = []
    for color, (algorithm, profile, sample) in enumerate(zip(USUAL, profiles, samples)):
        curves.append(Curve(algorithm, x, profile.mean[x], color))
        curves.append(_points(x, Simulated(*(column[x] for column in sample)), color))
        if start:
            curves.append(Curve("", x, _bound(algorithm, n, start, x), color, "dashed"))
    return [
        Panel("target fitness", "mean evaluations", curves),
        Panel("target fitness", "relative to rls", _scaled(curves, curves[0].y)),
    ]


def section(work: Work) -> list[str]:
    drawn = {
        "Runtimes on OneMax": _against_n(work, USUAL, "onemax", range(500, 4001, 500)),
        "Runtimes on LeadingOnes": _against_n(work, USUAL, "leadingones", range(100, 601, 100)),
        "The genetic algorithms on OneMax": _against_n(work, GAS, "onemax", (500, 1000, 2000, 3500, 5000)),
        "Profiles on OneMax from n/2, with the report's bounds dashed": _profiles(
            work, "onemax", 10_000, 100, bounds=True
        ),
        "Profiles on OneMax": _profiles(work, "onemax", 4000, 100),
        "Profiles on a long LeadingOnes": _profiles(work, "leadingones", 10_000, 5),
        "Profiles on LeadingOnes": _profiles(work, "leadingones", 500, 100),
        "The genetic algorithms on LeadingOnes, which the report leaves out": _against_n(
            work, ON_LEADINGONES, "leadingones", range(20, 101, 20)
        ),
    }
    blocks = [
        "## The report's seven figures, and one more",
        f"Lines are exact. Points are fresh simulations with 95% intervals: {work.runs} runs each, "
        "and 5 on LeadingOnes at n=10,000.",
    ]
    for number, (title, panels) in enumerate(drawn.items(), 1):
        work.figures[f"figure-{number}.png"] = title, panels
        blocks.append(f"![Figure {number}: {title}](figure-{number}.png)")
    return blocks
