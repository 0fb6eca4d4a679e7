"""What the laws need to know of a solved chain."""

import math
from typing import Protocol, SupportsFloat, Unpack

from markov.chains.chain import Builder, Detail, LevelChain
from markov.errors import MarkovError
from markov.expressions.values import LevelLike
from markov.model.study import Study
from markov.solvers.laws.rough import RoughChain
from markov.solvers.moments import Moments
from markov.wording import Wording

_LONGEST_MEAN = 1e100


class SolvedChain(Protocol):
    """A `Runtime`, which explains these. That class imports the laws, so they cannot import it."""

    study: Study | None
    chain: LevelChain
    moments: Moments
    build: Builder
    offset: int
    wording: Wording

    @property
    def fine_chain(self) -> LevelChain: ...

    @property
    def rough_chain(self) -> RoughChain | None: ...

    def in_doubles(self, **detail: Unpack[Detail]) -> LevelChain: ...

    @property
    def success_probability(self) -> float: ...

    def mean(self, target: "LevelLike | None" = None) -> SupportsFloat: ...

    def var(self, target: "LevelLike | None" = None) -> SupportsFloat: ...

    def std(self, target: "LevelLike | None" = None) -> SupportsFloat: ...


def horizon(found: Moments, index: int) -> float:
    """A number of evaluations after which little is left to happen, for the target with this index."""
    target = slice(index, index + 1)
    mean = abs(float(found.arithmetic.floats(found.mean[target])[0]))
    variance = abs(float(found.arithmetic.floats(found.variance[target])[0]))
    if not mean < _LONGEST_MEAN:
        raise MarkovError("these times are past 1e100, the limit for distributions; `exact` has their means")
    if index >= found.finite:  # the variance means nothing, and the mean is the time until a run is stuck
        return 20 * mean + 100
    return mean + 12 * math.sqrt(variance) + 1
