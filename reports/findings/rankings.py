"""All algorithms in the order of their mean times, and where that order changes."""

import itertools
import math
from collections import defaultdict

import markov
from markov import Curve, Panel
from reports.findings.routes import mean, simulated
from reports.page import table
from reports.work import Work

_SLOW = {("ollga-mod", "leadingones"): 100}  # the largest sizes for chains that take long
_DRAWN = ("rls", "rls-opt", "ea-shift", "ollga-mod", "greedy-ga-mod", "ea-resample")
_TIE = 1e-9
_BUDGET = 20  # times n², for runs without a chain


def _estimate(algorithm: str, n: int, runs: int) -> str:
    found = markov.simulate(
        algorithm, markov.LeadingOnes(n), runs, seed=1, budget=_BUDGET * n * n, exact=False
    )
    if found.censored:
        return f"`{algorithm}` {found.censored} of {runs} runs unfinished after {_BUDGET} n²"
    return f"`{algorithm}` {found.mean():.0f} ± {1.96 * found.std() / runs**0.5:.0f}"


def _ranking(work: Work, problem: str, sizes: list[int], scale: str) -> tuple[list[str], Panel]:
    def time(name: str, n: int) -> float:
        return (
            float(work(mean, name, problem, n).result()) if n <= _SLOW.get((name, problem), n) else math.nan
        )

    def lead(one: str, other: str, n: int) -> float:
        return math.log(time(other, n) / time(one, n))

    names = [name for name in markov.ALGORITHMS if not math.isnan(time(name, sizes[1]))]
    for name, n in itertools.product(names, sizes):  # so that the processes have work
        if n <= _SLOW.get((name, problem), n):
            work(mean, name, problem, n)
    names.sort(key=lambda name: (math.isnan(last := time(name, sizes[-1])), last))
    passes = defaultdict(list)
    for (one, other), (low, high) in itertools.product(
        itertools.permutations(names, 2), itertools.pairwise(sizes)
    ):
        if lead(one, other, low) < -_TIE and lead(one, other, high) > _TIE:
            while high - low > 1:  # a lead is nearly linear in ln n
                share = 1 / (1 - lead(one, other, high) / min(lead(one, other, low), -_TIE))
                middle = min(max(round(low * (high / low) ** share), low + 1), high - 1)
                low, high = (low, middle) if lead(one, other, middle) > _TIE else (middle, high)
            passes[one].append((high, other))
    shown = [n for n in sizes if n in (10, 100, 1000, sizes[-1])]
    rows = [
        [
            f"`{name}`",
            *(f"{time(name, n):.6g}".replace("nan", "") for n in shown),
            ", ".join(f"{other} at {n}" for n, other in sorted(passes[name])),
        ]
        for name in names
    ]
    blocks = [table(["algorithm", *(f"n={n}" for n in shown), "overtakes"], rows)]
    second = f"At n={sizes[1]}, {simulated(work, [(name, problem, sizes[1]) for name in names])}"
    if others := [
        work(_estimate, name, sizes[1], 2 * work.runs) for name in markov.ALGORITHMS if name not in names
    ]:
        second += (
            " The others have no chain here; their simulated means at that size, with 95% intervals, are "
        )
        second += "; ".join(future.result() for future in others) + "."
    unit = [n * math.log(n) if problem == "onemax" else n * n for n in sizes]
    curves = [  # the other panel has room for the legend
        Curve(name * (problem != "onemax"), sizes, [time(name, n) / u for n, u in zip(sizes, unit)], color)
        for color, name in enumerate(_DRAWN)
    ]
    return [*blocks, second], Panel("n", f"mean / {scale}", curves, log_x=True, title=problem)


def section(work: Work) -> list[str]:
    sizes = [10, 20, 30] if work.quick else [10, 30, 50, 100, 200, 500, 1000, 2000, 5000]
    (onemax, left), (leading, right) = (
        _ranking(work, "onemax", sizes, "(n ln n)"),
        _ranking(work, "leadingones", sizes, "n²"),
    )
    work.figures["rankings.png"] = "Six of the fastest algorithms", [left, right]
    return [
        "## Who is fastest",
        f"Exact means, in their order at n={sizes[-1]}. The order was compared at "
        f"n={', '.join(map(str, sizes))}, and "
        "each change was then narrowed down: the algorithm is faster at the given n, and not at the one "
        "before. Two changes "
        "of one pair between neighbouring sizes would be missed. An empty cell was not computed.",
        "![Six of the fastest algorithms](rankings.png)",
        *("### OneMax", *onemax, "### LeadingOnes", *leading),
    ]
