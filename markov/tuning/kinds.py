"""What the searches do differently for each `Kind` of algorithm."""

import math
from typing import NamedTuple

from markov.arithmetic import WIDE
from markov.chains import Kind, kind_of
from markov.chains.chain import Request
from markov.chains.operators.flips import Law, Schedule
from markov.model.algorithms import OLLGA, Heuristic
from markov.model.algorithms.parts import Named
from markov.model.parameters import Setting
from markov.model.study import Study

_QUICK_UP_TO_N = 300  # the chain of a plain algorithm takes milliseconds up to here
_ANY_RATE_UP_TO_N = 12  # the chain of a GA is small at any rate up to here


class Effort(NamedTuple):
    """How closely a search looks. The chains of the GAs cost far more than those of a `Heuristic`."""

    step: float  # the factor between two values of the fine scan
    tolerance: float  # the relative accuracy to which a minimum is refined
    scans_densely: bool  # whether the scan of the whole range can afford many values
    grid_size: int  # the values that policy iteration tries on all levels, for a real setting
    highest_rate: float  # that policy iteration tries; the chains of the GAs grow too large above it


def effort(study: Study) -> Effort:
    kind = kind_of(study)
    if not kind.only_mutates:
        highest_rate = math.inf if study.n <= _ANY_RATE_UP_TO_N else min(0.45, 8 / study.n)
        return Effort(step=1.6, tolerance=1e-5, scans_densely=False, grid_size=5, highest_rate=highest_rate)
    return Effort(
        step=1.25,
        tolerance=1e-7 if kind is Kind.PLAIN else 1e-5,
        scans_densely=kind is Kind.PLAIN and study.n <= _QUICK_UP_TO_N,
        grid_size=30,
        highest_rate=math.inf,
    )


def is_plain_mutation(study: Study, setting: Setting) -> bool:
    """Whether the algorithm is plain, and the setting is its rate or its number of flips."""
    algorithm = study.algorithm
    if not isinstance(algorithm, Heuristic) or kind_of(study) is not Kind.PLAIN:
        return False
    return algorithm.parts.mutation.source == Named(setting.name)


def is_lone_lambda(study: Study, setting: Setting) -> bool:
    """Whether the setting is the λ of a (1+(λ,λ)) GA whose other parameters are the same on all levels."""
    algorithm = study.algorithm
    if not isinstance(algorithm, OLLGA) or setting.name != "lambda":
        return False
    others = [algorithm.parameter(other.name) for other in algorithm.settings if other.name != setting.name]
    return not any(other.varies for other in others if other)


def may_be_zero(study: Study, setting: Setting) -> bool:
    """A user's own setting called rate is likely to be the rate, which must not be 0 if it redraws."""
    return not setting.positive and not (setting.name == "rate" and study.algorithm.redraws)


def zero_flips(study: Study) -> str:
    """What a plain algorithm does if its rate flips no bit."""
    assert isinstance(study.algorithm, Heuristic)
    return study.algorithm.parts.zero_flips


def only_law_of_flips(study: Study) -> Law | None:
    """The law by which a plain algorithm makes every offspring, if that is the same on all levels."""
    if kind_of(study) is not Kind.PLAIN:
        return None
    schedule = Schedule(Request(study, WIDE))
    if schedule.varies:
        return None
    ((_, law),) = schedule.plain(study.problem.levels[:1])
    return law
