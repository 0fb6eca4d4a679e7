"""The report's experiments beside the exact laws."""

import math

from reports.page import table
from reports.quoted_rows import Row, quoted_rows, tables_and_algorithms
from reports.work import Work, exact, percentiles

TITLES = {
    "onemax-runtime": "Runtimes on OneMax",
    "leadingones-runtime": "Runtimes on LeadingOnes",
    "ga-runtime": "The genetic algorithms on OneMax",
    "onemax-profile": "Profiles on OneMax",
    "leadingones-profile": "Profiles on LeadingOnes",
}
COLUMNS = ["algorithm", "n", "target", "mean", "sd/mean %", "z", "2%", "25%", "50%", "75%", "98%"]
RUNS = 100  # behind each quoted row


def _problem(name: str) -> str:
    return "leadingones" if name.startswith("leadingones") else "onemax"


def _rows(work: Work, name: str, algorithm: str) -> list[Row]:
    """In quick mode, only the first of each, and none of the modified GAs."""
    rows = quoted_rows(name, algorithm)
    if not work.quick:
        return rows
    return [] if algorithm.endswith("-mod") else rows[:1]


def z_scores(work: Work, name: str, algorithm: str, model: str | None = None) -> list[float]:
    """How far each quoted mean is from the exact one, in exact standard errors. The exact mean is that of the
    algorithm itself, or of another `model` for its runs."""
    rows = _rows(work, name, algorithm)
    profiles = work.all(exact, [(model or algorithm, _problem(name), row.n) for row in rows])
    return [
        (row.mean - profile.mean[row.target]) / profile.sd[row.target] * math.sqrt(RUNS)
        for row, profile in zip(rows, profiles)
    ]


def _percentiles(work: Work, name: str, algorithm: str) -> list[list[float]]:
    """For each row. Those of the GAs come with their profiles, so that each chain is built only once."""
    rows = _rows(work, name, algorithm)
    if name == "ga-runtime":
        return [work.profile(algorithm, _problem(name), row.n).percentiles for row in rows]
    return work.all(percentiles, [(algorithm, _problem(name), row.n, row.target) for row in rows])


def _lines(work: Work, name: str, algorithm: str) -> list[list[str]]:
    lines = []
    scores = z_scores(work, name, algorithm)
    for row, z, marks in zip(_rows(work, name, algorithm), scores, _percentiles(work, name, algorithm)):
        profile = work.profile(algorithm, _problem(name), row.n)
        mean = profile.mean[row.target]
        spread = 100 * profile.sd[row.target] / mean
        lines.append(
            [
                algorithm,
                str(row.n),
                str(row.target),
                f"{mean:.1f} ({row.mean})",
                f"{spread:.1f} ({row.spread})",
                f"{z:+.1f}",
                *(f"{ours:.0f} ({quoted})" for ours, quoted in zip(marks, row.percentiles)),
            ]
        )
    return lines


def section(work: Work) -> list[str]:
    blocks = [
        "## The appendix",
        f"Each cell has the exact value, then the quoted one from {RUNS} runs in brackets. z is the quoted "
        "mean minus the exact one, in exact standard errors. The rows of one profile share their runs, so "
        "their scores are not independent.",
    ]
    for name, title in TITLES.items():
        algorithms = [algorithm for part, algorithm in tables_and_algorithms() if part == name]
        lines = [line for algorithm in algorithms for line in _lines(work, name, algorithm)]
        blocks += [f"### {title}", table(COLUMNS, lines)]
    return blocks
