"""Algorithms from the literature, written as a user would write them.

The bytecode of a function that is a part goes into the fingerprint of a sweep. If such a function is
rewritten, even to the same effect, the stored sweeps of its algorithm can no longer be resumed.
"""

from dataclasses import replace
from fractions import Fraction

from markov.arithmetic import Real
from markov.model.algorithms.heuristic import Heuristic
from markov.model.algorithms.ollga import FACTOR
from markov.model.laws import power_law
from markov.model.parameters import OFFSPRING, Setting


def fast_ea() -> Heuristic:
    """The fast (1+1) EA of Doerr, Le, Makhmara and Nguyen (2017)."""

    def rate(n: int, beta: Fraction) -> dict[Fraction, Real]:
        return {Fraction(alpha, n): chance for alpha, chance in power_law(beta, n // 2).items()}

    return Heuristic(
        "fast-ea",
        rate=rate,
        settings=[Setting("beta", 1.5, low=0, high=100, help="Exponent of the power law of the rate.")],
        about="each offspring draws alpha with weight alpha^-beta on 1..n/2 and flips Bin(n, alpha/n) bits; "
        "keeps the best offspring unless it is worse",
    )


def comma_ea() -> Heuristic:
    """The (1,λ) EA, by default at the threshold of efficiency of Rowe and Sudholt (2014)."""
    return Heuristic(
        "comma-ea",
        rate="1/n",
        offspring="max(1, ceil(ln(n)/ln(e/(e-1))))",
        accept=1,
        about="flips Bin(n, rate) bits; the best offspring always replaces the parent",
    )


def metropolis() -> Heuristic:
    """The algorithm of Metropolis, Rosenbluth, Rosenbluth, Teller and Teller (1953)."""
    return Heuristic(
        "metropolis",
        flips=1,
        accept="exp(min(gain, 0)/temperature)",
        settings=[Setting("temperature", "1/ln(n)", positive=True, help="A loss d passes with exp(-d/T).")],
        about="flips that many bits; accepts a loss d with probability exp(-d/temperature), and all else",
    )


def mahh() -> Heuristic:
    """The move-acceptance hyper-heuristic, as Lissovoi, Oliveto and Warwicker (2019) study it."""
    accept_any = Setting(
        "accept-any", "1/n", low=0, high=1, per_bit=True, help="The chance of accepting no gain."
    )
    return Heuristic(
        "mahh",
        flips=1,
        accept="max(improved, accept_any)",
        settings=[accept_any],
        about="flips that many bits; accepts a strict gain, and all else with probability accept-any",
    )


def adaptive_ea(comma: bool = False) -> Heuristic:
    """The (1+λ) and (1,λ) EA with the 1:s success rule, as Hevia Fajardo and Sudholt (2021) study it.
    The memory counts failures, so that λ is F^(memory/s)."""

    def update(improved: bool, memory: Fraction, factor: Fraction, success_ratio: Fraction) -> Fraction:
        return max(memory - success_ratio, Fraction(0)) if improved or factor == 1 else memory + 1

    success_ratio = Setting(
        "success-ratio", 1, low=0.01, high=100, by_level=False, help="Failures that undo one success."
    )
    return Heuristic(
        "adaptive-comma-ea" if comma else "adaptive-ea",
        rate="1/n",
        offspring="floor(factor^(memory/success_ratio) + 1/2)",
        accept=1 if comma else None,
        memory=0,
        update=update,
        settings=[replace(FACTOR, high=100), success_ratio],
        about="flips Bin(n, rate) bits; lambda starts at 1, is divided by factor after a strict gain and "
        "else multiplied by factor^(1/success-ratio), and is rounded half up for the number of offspring; "
        + ("the best offspring always replaces the parent" if comma else "keeps the best unless it is worse"),
    )


def two_rate_ea() -> Heuristic:
    """The (1+λ) EA with two rates of Doerr, Gießen, Witt and Yang (2017). The memory is their r."""

    def update(n: int, memory: Fraction, group: int) -> dict[Fraction, Fraction]:
        # Group 0 had the lower rate, and group 1 the higher. Mostly, r moves toward that of the child.
        halved, doubled = (max(Fraction(2), min(memory * f, Fraction(n, 4))) for f in (Fraction(1, 2), 2))
        toward, away = (doubled, halved) if group else (halved, doubled)
        return {toward: Fraction(1)} if toward == away else {toward: Fraction(3, 4), away: Fraction(1, 4)}

    return Heuristic(
        "two-rate-ea",
        rate=["memory/(2n)", "min(1, 2*memory/n)"],
        offspring=["floor(offspring/2)", "ceil(offspring/2)"],
        memory=2,
        update=update,
        settings=[replace(OFFSPRING, default=10)],
        about="half the offspring flip at rate r/(2n), half at 2r/n; r starts at 2 and is halved or doubled "
        "within [2, n/4], toward the best offspring's rate with probability 3/4; keeps the best unless it is "
        "worse",
    )
