"""Answers to what the report leaves open. All of it is on OneMax."""

from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from typing import NamedTuple

import markov
from markov.theory import formula
from reports.page import table
from reports.secants import first_positive
from reports.work import BEST_RLS, EAS, Work, exact

TERMS = ("n*ln(n)", "n", "ln(n)", "1")
QUOTED_C = "0.773581"
GREEDY = "greedy-ga-mod"


def _initial_points(algorithm: str) -> int:
    return 2 if algorithm == GREEDY else 1


def _threshold(work: Work, one: str, other: str, count_initial: bool) -> str:
    """The size from which `one` stays ahead. A ladder of sizes brackets it."""
    sizes = [*range(2, 13)] if work.quick else [*range(2, 41), 60, 100, 200, 300, *range(500, 5001, 500)]
    if other == BEST_RLS:
        sizes = [n for n in sizes if n <= 1500]
    handicap = _initial_points(one) - _initial_points(other) if count_initial else 0
    work.all(exact, [(algorithm, "onemax", n) for n in sizes for algorithm in (one, other)])

    def lead(n: int) -> float:
        return (work.mean(other, n) - work.mean(one, n) - handicap) / n

    behind = [n for n in sizes if lead(n) <= 0]
    if not behind:
        return str(sizes[0])
    if behind[-1] == sizes[-1]:
        return f"none up to {sizes[-1]}"
    return str(first_positive(lead, low=behind[-1], high=sizes[sizes.index(behind[-1]) + 1]))


def _thresholds(work: Work) -> list[str]:
    pairs = [(one, other) for one in (GREEDY, "ollga-mod") for other in ("rls", "rls-opt", BEST_RLS)]
    pairs.append(("ollga-mod", GREEDY))

    def row(pair: tuple[str, str]) -> list[str]:
        return [
            *pair,
            _threshold(work, *pair, count_initial=False),
            _threshold(work, *pair, count_initial=True),
        ]

    with ThreadPoolExecutor(len(pairs)) as threads:
        rows = list(threads.map(row, pairs))
    return [
        "### From which n do the modified GAs win?",
        "The first algorithm is behind at n - 1 (unless n is 2), and ahead at n and at every larger size "
        "that was tried: all up to 40, then a ladder up to 5000 (1500 against the time-optimal RLS). The "
        "greedy GA has two initial points, and the others one.",
        table(["algorithm", "beats", "from n", "with the initial evaluations"], rows),
    ]


def _looseness(work: Work) -> list[str]:
    bound_at = formula("onemax-greedy-ga-mod").parsed
    rows = []
    for n in (10,) if work.quick else (10, 100, 1000, 5000):
        bound = float(bound_at(n=n, p=Fraction(QUOTED_C) / n))
        mean = work.mean(GREEDY, n)
        rows.append([n, f"{mean:.1f}", f"{bound:.1f}", f"{bound / mean:.3f}", f"{(bound - mean) / n:.2f}"])
    return [
        "### How loose is the bound for `greedy-ga-mod`?",
        table(["n", "exact", "bound", "ratio", "difference / n"], rows),
    ]


class _Tuned(NamedTuple):
    rate: float  # 0 if it goes by the level
    mean: float


def _tuned(n: int, per_level: bool) -> _Tuned:
    found = markov.optimize(GREEDY, markov.OneMax(n), per_level=per_level)
    return _Tuned(found.parameter or 0, float(found.mean))


def _against(mean: float, usual: float) -> str:
    return f"{mean:.2f} ({100 * (mean / usual - 1):+.2f}%)"


def _rates(work: Work) -> list[str]:
    sizes = (6,) if work.quick else (10, 30, 100, 300)
    by_level = {n: work(_tuned, n, True) for n in sizes if n <= 100}
    rows = []
    for n, static in zip(sizes, work.all(_tuned, [(n, False) for n in sizes])):
        usual = work.mean(GREEDY, n)
        last = _against(by_level[n].result().mean, usual) if n in by_level else "not computed"
        rows.append([n, f"{usual:.2f}", f"{static.rate * n:.3f}/n", _against(static.mean, usual), last])
    columns = ["n", f"mean at {QUOTED_C}/n", "best static rate", "its mean", "mean with per-level rates"]
    return [
        "### What is the best rate for `greedy-ga-mod`?",
        f"The quoted {QUOTED_C}/n minimises the leading term of the bound. A best rate of 0 is a limit, in "
        "which a mutated copy flips one bit. The per-level rates come from policy iteration with rates up to "
        "8/n, so the best policy gains at least this.",
        table(columns, rows),
    ]


def _factors(work: Work) -> list[str]:
    sizes = (10,) if work.quick else (100, 1000)
    factors = (1.5, 2) if work.quick else (1.05, 1.1, 1.15, 1.2, 1.3, 1.4, 1.5, 1.75, 2, 3)
    columns = {}
    for algorithm in ("ollga", "ollga-mod"):
        for n in sizes:
            profiles = work.all(exact, [(f"{algorithm}:factor={factor}", "onemax", n) for factor in factors])
            means = [profile.mean[-1] for profile in profiles]
            cells = [f"**{mean:.1f}**" if mean == min(means) else f"{mean:.1f}" for mean in means]
            columns[f"{algorithm}, n={n}"] = cells
    return [
        "### What is the best update strength F?",
        "The mean jumps wherever a value of λ crosses a half, so it is not smooth in F. The best of each "
        "column is bold.",
        table(["F", *columns], zip(factors, *columns.values())),
    ]


def _coefficients(algorithm: str, quick: bool) -> list[str]:
    found = markov.fit(algorithm, terms=TERMS, n="40..120..8" if quick else None)
    return [found.stable[term] or "not stable" for term in TERMS]


def _expansions(work: Work) -> list[str]:
    fits = work.all(_coefficients, [(algorithm, work.quick) for algorithm in EAS])
    return [
        "### How do the two EA variants grow?",
        "Coefficients of the mean at rate 1/n, to the digits that `markov fit` finds stable. For `ea` they "
        "are known from Hwang, Panholzer, Rolin, Tsai and Chen, which checks the method.",
        table(
            ["algorithm", *(f"`{term}`" for term in TERMS)],
            [[algorithm, *fit] for algorithm, fit in zip(EAS, fits)],
        ),
    ]


def section(work: Work) -> list[str]:
    questions = (_thresholds, _looseness, _rates, _factors, _expansions)
    with ThreadPoolExecutor() as threads:
        answers = [threads.submit(question, work) for question in questions]
    blocks = ["## What the report leaves open", "All of these are on OneMax."]
    for answer in answers:
        blocks += answer.result()
    return blocks
