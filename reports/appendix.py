"""The report's experiments beside the exact laws."""

import math

from reports.page import table
from reports.quoted_rows import ROWS
from reports.work import Work, exact, percentiles

TITLES = {
    "onemax-runtime": "Runtimes on OneMax",
    "leadingones-runtime": "Runtimes on LeadingOnes",
    "ga-runtime": "The genetic algorithms on OneMax",
    "onemax-profile": "Profiles on OneMax",
    "leadingones-profile": "Profiles on LeadingOnes",
}
RUNS = 100


def _problem(name: str) -> str:
    return "leadingones" if name.startswith("leadingones") else "onemax"


def rows(work: Work, name: str, algorithm: str) -> list[tuple[float, ...]]:
    """In quick mode, only the first of each, and of the GAs only those of `ollga`."""
    listed = ROWS[name, algorithm]
    return listed[: "-mod" not in algorithm] if work.quick else listed


def z_scores(work: Work, name: str, algorithm: str, model: str | None = None) -> list[float]:
    """Of the quoted means under `model`, in exact standard errors."""
    asked = [
        (row, work(exact, model or algorithm, _problem(name), row[0])) for row in rows(work, name, algorithm)
    ]
    return [
        (row[7] - chain.result().mean[row[1]]) / chain.result().sd[row[1]] * math.sqrt(RUNS)
        for row, chain in asked
    ]


def section(work: Work) -> list[str]:
    laws = {
        (name, algorithm, row): work(percentiles, algorithm, _problem(name), row[0], row[1])
        for name, algorithm in ROWS
        for row in rows(work, name, algorithm)
        if name != "ga-runtime"
    }
    blocks = [
        "## The appendix",
        f"Each cell has the exact value, then the quoted one from {RUNS} "
        f"runs in brackets. z is the quoted mean "
        "minus the exact one, in exact standard errors. The rows of one profile share their runs, so their "
        f"scores are not independent.",
    ]
    for name, title in TITLES.items():
        lines = []
        for algorithm in (algorithm for part, algorithm in ROWS if part == name):
            for row, z in zip(rows(work, name, algorithm), z_scores(work, name, algorithm)):
                n, target, *marks, mean, spread = row
                chain, key = work.profile(algorithm, _problem(name), int(n)), (name, algorithm, row)
                found = laws[key].result() if key in laws else chain.percentiles
                ours = (
                    f"{chain.mean[target]:.1f} ({mean})",
                    f"{100 * chain.sd[target] / chain.mean[target]:.1f} ({spread})",
                )
                lines.append(
                    [
                        algorithm,
                        n,
                        target,
                        *ours,
                        f"{z:+.1f}",
                        *(f"{a:.0f} ({b})" for a, b in zip(found, marks)),
                    ]
                )
        blocks += [
            f"### {title}",
            table(
                ["algorithm", "n", "target", "mean", "sd/mean %", "z", "2%", "25%", "50%", "75%", "98%"],
                lines,
            ),
        ]
    return blocks
