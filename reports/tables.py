"""The report's three small tables. The values in this file are quoted from it."""

import math
from fractions import Fraction

from markov.theory import best_c, formula
from reports.page import table
from reports.work import EAS, Work

RATES = ("1/n", "1/(10n)", "1/(100n)")
BY_RATE = {
    "ea": (0.8589, 5.2583, 50.2506),
    "ea-resample": (0.5431, 0.5004, 0.5),
    "ea-shift": (0.5166, 0.5, 0.5),
}
BY_SIZE = {
    "ea": (0.8405, 0.8573, 0.8589, 0.8591, 0.8591, 0.8591),
    "ea-resample": (0.5474, 0.5435, 0.5431, 0.5430, 0.5430, 0.5430),
    "ea-shift": (0.5536, 0.5197, 0.5166, 0.5163, 0.5163, 0.5163),
}
BEST_C = {
    10: (0.783953, 0.831839),
    100: (0.774577, 0.859091),
    500: (0.773778, 0.850581),
    1000: (0.773679, 0.850766),
    5000: (0.773599, 0.850915),
}


def leading_factor(n: int) -> float:
    """Of n ln n in the bound for the modified greedy GA, at the best c."""
    bound = formula("onemax-greedy-ga-mod-constant").parsed
    return float(bound(n=n, p=Fraction(best_c(n=n)) / n)) / (n * math.log(n))


def _cell(work: Work, algorithm: str, n: int, quoted: float) -> str:
    return f"{work.mean(algorithm, n, 'leadingones') / n**2:.5f} ({quoted:.4f})"


def _by_rate(work: Work) -> str:
    rows = []
    for ea, values in BY_RATE.items():
        cells = [_cell(work, f"{ea}:rate={rate}", 1000, quoted) for rate, quoted in zip(RATES, values)]
        rows.append([ea, *cells])
    return table(["", *RATES], rows)


def _by_size(work: Work) -> str:
    sizes = [10**power for power in range(1, 4 if work.quick else 7)]
    rows = [[n, *(_cell(work, ea, n, BY_SIZE[ea][place]) for ea in EAS)] for place, n in enumerate(sizes)]
    return table(["n", *EAS], rows)


def _best_rates() -> str:
    rows = [
        [n, f"{best_c(n=n):.6f} ({c})", f"{leading_factor(n):.6f} ({factor})"]
        for n, (c, factor) in BEST_C.items()
    ]
    return table(["n", "c", "factor of n ln n"], rows)


def section(work: Work) -> list[str]:
    return [
        "## The three tables",
        "Each cell has the computed value, then the quoted one in brackets.",
        "LeadingOnes at n=1000, in units of n², by rate:",
        _by_rate(work),
        "LeadingOnes at rate 1/n, in units of n², by size:",
        _by_size(work),
        "The c for which the rate c/n minimises the leading term of the bound for `greedy-ga-mod`:",
        _best_rates(),
    ]
