"""Where the report and exact computation differ."""

import math
from dataclasses import replace
from fractions import Fraction

import numpy as np

import markov
from markov.theory import formula, proof_bounds
from reports import tables
from reports.appendix import TITLES, z_scores
from reports.quoted_rows import ROWS
from reports.work import USUAL, Work

QUOTED_CROSSOVERS = (7980, 8566, 8998)
QUOTED_LINEAR_TERM = 0.918
NOTABLE = 3.3


def _shift(work: Work) -> str:
    exact = ", ".join(f"{work.mean('ea-shift', n, 'leadingones') / n**2:.4f}" for n in (10, 100, 1000))
    quoted = ", ".join(map(str, tables.BY_SIZE["ea-shift"][:3]))
    return (
        "**The LeadingOnes time of `ea-shift`** is printed with the exponent "
        "n - j under the sum. With j, as in the "
        f"report's own profile theorem, it equals the chain. At n = 10, 100 "
        f"and 1000 the times are {exact} n² (quoted: "
        f"{quoted}). So at n=10 shifting beats resampling, which needs "
        f"{work.mean('ea-resample', 10, 'leadingones') / 100:.4f} n²."
    )


def _ollga(work: Work) -> str:
    plain, kept = (z_scores(work, "ga-runtime", "ollga", model) for model in ("ollga", "ollga:keep-mutant"))
    return (
        f"**The runs of the plain (1+(λ,λ)) GA** average {ROWS['ga-runtime', 'ollga'][0][7]} "
        f"at n=500 (quoted), and the "
        f"algorithm as described needs {work.mean('ollga', 500):.1f}. Its "
        f"{len(plain)} rows have z from {min(plain):.1f} to "
        f"{max(plain):.1f}. For the variant in which the best mutant competes in the final selection "
        f"({work.mean('ollga:keep-mutant', 500):.1f} at n=500), z runs from "
        f"{min(kept):.1f} to {max(kept):.1f}, which "
        "suggests that this variant was run."
    )


def lemma() -> str:
    entry, n = formula("onemax-ea-resample-drift"), 100
    drift = proof_bounds(markov.solve("ea-resample", markov.OneMax(n), start=0)).least_drift
    printed = replace(entry, text=entry.printed or "").parsed
    wrong = sum(float(printed(n=n, p=Fraction(1, n), k=k)) < drift[k] * (1 - 1e-9) for k in range(n))
    holds = markov.verify(entry, "upper", "ea-resample", n=[10, 100, 1000], quantity="drift").holds
    return (
        f"**The drift lemma** has the exponent n - 1, and then fails on "
        f"{wrong} of the {n} levels at n={n}. With the "
        f"exponent n - i, which its proof uses, it {'holds' if holds else 'also fails'} "
        f"at n = 10, 100 and 1000."
    )


def profiles(n: int) -> list[str]:
    found = markov.compare(USUAL, markov.LeadingOnes(n)).crossovers
    exact = "; ".join(
        f"`{c.faster_below}` is faster than `{c.faster_above}` up to {c.last_target}" for c in found
    )
    entries = [formula(f"leadingones-{algorithm}-profile") for algorithm in USUAL]
    equal = sum(
        markov.verify(entry, "equal", entry.algorithm, "leadingones", n="2..20").holds for entry in entries
    )
    return [
        f"**The LeadingOnes crossovers** at n={n}: {exact} (quoted for n=10000: "
        f"{', '.join(map(str, QUOTED_CROSSOVERS))}).",
        f"**The LeadingOnes profiles** are stated as upper bounds, and more is true: "
        f"{equal} of the {len(entries)} equal the chain "
        "on every level for n from 2 to 20.",
    ]


def _others(work: Work) -> str:
    scores = {key: z_scores(work, *key) for key in ROWS if key != ("ga-runtime", "ollga")}
    every = np.concatenate(list(scores.values()))
    pooled = {
        key: sum(z) / math.sqrt(len(z)) if "runtime" in key[0] else max(z, key=abs)
        for key, z in scores.items()
        if z
    }
    odd = [
        f"`{algorithm}` in “{TITLES[name]}” ({z:+.1f})"
        for (name, algorithm), z in pooled.items()
        if abs(z) > NOTABLE
    ]
    return (
        f"**The other {len(every)} rows of the appendix**: {np.sum(np.abs(every) < 2)} "
        f"lie within two standard errors of the "
        f"exact mean. Pooling each algorithm's rows in a table (for a profile, "
        f"taking its largest), z passes {NOTABLE} for "
        f"{'; '.join(odd) or 'none'}."
    )


def section(work: Work) -> list[str]:
    return [
        "## Where the report and exact computation differ",
        "The report had bounds and 100 runs to go on; these points show only with exact values.",
        _shift(work),
        _ollga(work),
        work(lemma).result(),
        f"**The leading factor for `greedy-ga-mod`** at n=100 is "
        f"{tables.leading_factor(100):.6f}; the quoted "
        f"{tables.BEST_C[100][1]} differs in one digit.",
        f"**The linear term of the bound for `ea-resample`** is (e - 1)γ n = "
        f"{(math.e - 1) * np.euler_gamma:.3f} n (quoted: "
        f"{QUOTED_LINEAR_TERM} n).",
        *work(profiles, 500 if work.quick else 10_000).result(),
        _others(work),
    ]
