"""The algorithms that a claimed one is most easily confused with.

They are the alternatives in a test by likelihood ratios. The list depends on the claim and not on how well it
fits, so the test stays valid.
"""

import dataclasses
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from markov.arithmetic import to_fraction
from markov.errors import TooLarge
from markov.evidence.likelihood import LevelLaw, level_law
from markov.evidence.p_values import from_likelihood_ratios
from markov.evidence.verdict import Finding
from markov.model.algorithms import EA, RLS, Algorithm
from markov.model.algorithms.definition import ZERO_FLIPS
from markov.model.study import Study
from markov.resources import attempt

# Each rival needs a chain of its own, and that takes longer the higher its rate is.
_LARGEST_N = 10_000
_LARGEST_N_FOR_FAR_RATES = 1000
_SECONDS_FOR_A_CHAIN = 1

_NEAR_FACTORS = (0.5, 0.7, 0.85, 1, 1.2, 1.45, 2)  # times the claimed rate
_FAR_FLIPS = (0.1, 1, 4, 12)  # the rate times n


class Rival(NamedTuple):
    study: Study
    law: LevelLaw


def rivals(study: Study, law: LevelLaw, far: bool) -> list[Rival]:
    """RLS, and the EAs at rates near the claimed one. Runs that show little can also be confused with EAs at
    `far` rates, up to random search."""
    if study.problem.shape not in ("onemax", "leadingones") or study.n > _LARGEST_N or law.generation > 1:
        return []
    algorithms: list[Algorithm] = [RLS(), *_at_near_rates(study)]
    if far and study.n <= _LARGEST_N_FOR_FAR_RATES:
        algorithms += _at_far_rates(study.n)

    found = []
    for algorithm in algorithms:
        other = dataclasses.replace(study, algorithm=algorithm)
        with suppress(TooLarge), attempt(_SECONDS_FOR_A_CHAIN):
            theirs = level_law(other)
            if theirs and np.array_equal(theirs.covers, law.covers):  # else the likelihoods do not compare
                found.append(Rival(other, theirs))
    return found


def _at_near_rates(study: Study) -> list[EA]:
    n = study.n
    own = study.algorithm.static("rate")
    claimed = float(to_fraction(own.at(n))) if own else 1 / n
    rates = [claimed * factor for factor in _NEAR_FACTORS]
    usual = [rate for rate in rates if 1e-9 < rate < min(0.99, 6 / n)]
    return [EA(f"{rate * n:.3g}/n", zero_flips) for rate in usual for zero_flips in ZERO_FLIPS]


def _at_far_rates(n: int) -> list[EA]:
    rates = [f"{flips}/n" for flips in _FAR_FLIPS if flips < n / 2]
    return [EA(rate) for rate in [*rates, "1/4", "1/2"]]


def finding_against(others: list[Rival], log_ratios: np.ndarray, named: int) -> Finding:
    """From each rival's log-likelihood, less that of the claim. The text is about the rival `named`."""
    algorithm = others[named].study.algorithm
    text = f"{algorithm} explains the runs better, by {log_ratios[named]:.1f} in log-likelihood"
    return Finding(from_likelihood_ratios(log_ratios), weight=3, text=text)
