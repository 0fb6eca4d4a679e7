"""Where the report and exact computation differ."""

import math
from dataclasses import replace
from fractions import Fraction

import numpy as np

import markov
from markov.theory import formula, proof_bounds
from reports import tables
from reports.appendix import TITLES, z_scores
from reports.quoted_rows import quoted_rows, tables_and_algorithms
from reports.work import USUAL, Work

QUOTED_CROSSOVERS = (7980, 8566, 8998)
QUOTED_LINEAR_TERM = 0.918
NOTABLE = 3.3  # a z that chance gives once in a thousand times


def _shift(work: Work) -> str:
    exact = ", ".join(f"{work.mean('ea-shift', n, 'leadingones') / n**2:.4f}" for n in (10, 100, 1000))
    quoted = ", ".join(map(str, tables.BY_SIZE["ea-shift"][:3]))
    resampling = work.mean("ea-resample", 10, "leadingones") / 10**2
    return (
        "**The LeadingOnes time of `ea-shift`** is printed with the exponent n - j under the sum. With j, as "
        "in the report's own profile theorem, it equals the chain. At n = 10, 100 and 1000 the times are "
        f"{exact} n² (quoted: {quoted}). So at n=10 shifting beats resampling, which needs "
        f"{resampling:.4f} n²."
    )


def _ollga(work: Work) -> str:
    quoted = quoted_rows("ga-runtime", "ollga")[0].mean
    plain = z_scores(work, "ga-runtime", "ollga")
    kept = z_scores(work, "ga-runtime", "ollga", model="ollga:keep-mutant")
    return (
        f"**The runs of the plain (1+(λ,λ)) GA** average {quoted} at n=500 (quoted), and the algorithm as "
        f"described needs {work.mean('ollga', 500):.1f}. Its {len(plain)} rows have z from {min(plain):.1f} "
        f"to {max(plain):.1f}. For the variant in which the best mutant competes in the final selection "
        f"({work.mean('ollga:keep-mutant', 500):.1f} at n=500), z runs from {min(kept):.1f} to "
        f"{max(kept):.1f}, which suggests that this variant was run."
    )


def _lemma() -> str:
    n = 100
    entry = formula("onemax-ea-resample-drift")
    drift = proof_bounds(markov.solve("ea-resample", markov.OneMax(n), start=0)).least_drift
    printed = replace(entry, text=entry.printed or "").parsed
    wrong = sum(float(printed(n=n, p=Fraction(1, n), k=k)) < drift[k] * (1 - 1e-9) for k in range(n))
    holds = markov.verify(entry, "upper", "ea-resample", n=[10, 100, 1000], quantity="drift").holds
    return (
        f"**The drift lemma** has the exponent n - 1, and then fails on {wrong} of the {n} levels at n={n}. "
        f"With the exponent n - i, which its proof uses, it {'holds' if holds else 'also fails'} at "
        "n = 10, 100 and 1000."
    )


def _profiles(n: int) -> list[str]:
    crossovers = markov.compare(USUAL, markov.LeadingOnes(n)).crossovers
    exact = "; ".join(
        f"`{one.faster_below}` is faster than `{one.faster_above}` up to {one.last_target}"
        for one in crossovers
    )
    quoted = ", ".join(map(str, QUOTED_CROSSOVERS))
    entries = [formula(f"leadingones-{algorithm}-profile") for algorithm in USUAL]
    equal = sum(
        markov.verify(entry, "equal", entry.algorithm, "leadingones", n="2..20").holds for entry in entries
    )
    return [
        f"**The LeadingOnes crossovers** at n={n}: {exact} (quoted for n=10000: {quoted}).",
        f"**The LeadingOnes profiles** are stated as upper bounds, and more is true: {equal} of the "
        f"{len(entries)} equal the chain on every level for n from 2 to 20.",
    ]


def _pooled(name: str, scores: list[float]) -> float:
    """One z for an algorithm in a table. The rows of a profile share their runs, so they cannot be added."""
    if name.endswith("runtime"):
        return sum(scores) / math.sqrt(len(scores))
    return max(scores, key=abs)


def _others(work: Work) -> str:
    every: list[float] = []
    notable = []
    for name, algorithm in tables_and_algorithms():
        if (name, algorithm) == ("ga-runtime", "ollga"):
            continue
        scores = z_scores(work, name, algorithm)
        every += scores
        if scores and abs(z := _pooled(name, scores)) > NOTABLE:
            notable.append(f"`{algorithm}` in “{TITLES[name]}” ({z:+.1f})")
    near = sum(abs(z) < 2 for z in every)
    return (
        f"**The other {len(every)} rows of the appendix**: {near} lie within two standard errors of the "
        "exact mean. Pooling each algorithm's rows in a table (for a profile, taking its largest), z passes "
        f"{NOTABLE} for {'; '.join(notable) or 'none'}."
    )


def section(work: Work) -> list[str]:
    return [
        "## Where the report and exact computation differ",
        "The report had bounds and 100 runs to go on; these points show only with exact values.",
        _shift(work),
        _ollga(work),
        work(_lemma).result(),
        f"**The leading factor for `greedy-ga-mod`** at n=100 is {tables.leading_factor(100):.6f}; the "
        f"quoted {tables.BEST_C[100][1]} differs in one digit.",
        "**The linear term of the bound for `ea-resample`** is (e - 1)γ n = "
        f"{(math.e - 1) * np.euler_gamma:.3f} n (quoted: {QUOTED_LINEAR_TERM} n).",
        *work(_profiles, 500 if work.quick else 10_000).result(),
        _others(work),
    ]
