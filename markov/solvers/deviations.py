"""Standard deviations whose digits are true.

A variance is found as E[T²] - E[T]². In doubles, that difference is off by about 1e-14 E[T]², so a time
that is nearly deterministic loses the digits of its variance. Such a variance is *doubtful*. The chain up to
the highest doubtful target is then solved again in balls, with more digits each time. It is also solved in
fractions, which can show that a variance is exactly 0. A deviation that stays out of reach is not given.
"""

import math
import warnings
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from markov.arithmetic import Arithmetic, Ball, Indeterminate, Wide
from markov.chains.chain import Builder
from markov.errors import MarkovError, MarkovWarning
from markov.model.problems import fitness_value
from markov.resources import attempt, request
from markov.solvers.chunks import chunks
from markov.solvers.moments import Moments, moments

# For a variance in doubles, as a share of the squared mean:
_DOUBTFUL = 1e-6  # above this, the deviation has 8 digits
_USELESS = 1e-7  # below this, it lacks the 7 digits that are printed
_SECONDS = 10  # by the estimates, for each further solve


class Spread(NamedTuple):
    """Over some targets. Where a deviation is not `known`, its entry means nothing."""

    sd: Wide
    known: np.ndarray


class Deviations:
    """Of one solved chain. `digits` is how many a ball must have to count as resolved."""

    def __init__(self, build: Builder, targets: np.ndarray, found: Moments, digits: int) -> None:
        self._build = build
        self._targets = targets
        self._found = found
        self._digits = digits

    def over(self, part: slice) -> Spread:
        """The deviations at the targets with these indices."""
        found = self._found
        variance = found.arithmetic.to_wide(found.variance[part]).copy()
        doubtful = np.flatnonzero(self._lacks_digits(part, _DOUBTFUL))
        if not len(doubtful):
            return Spread(variance.sqrt(), known=np.ones(len(variance), bool))
        known = ~self._lacks_digits(part, _USELESS)
        if self._redone:
            from markov.arithmetic.exact import Balls

            places = [place for place in doubtful.tolist() if part.start + place in self._redone]
            redone = np.array([self._redone[part.start + place] for place in places], dtype=object)
            variance[places] = Balls(self._digits).to_wide(redone)
            known[places] = True
        return Spread((variance * known).sqrt(), known)

    def enclosed_variance(self, index: int) -> Ball:
        """For a chain in balls: the narrowest ball that can be had."""
        doubtful = self._lacks_digits(slice(index, index + 1), _DOUBTFUL)[0]
        own = self._found.variance[index]
        return self._redone.get(index, own) if doubtful else own

    def _lacks_digits(self, part: slice, least_share: float) -> np.ndarray:
        """For some targets. In doubles, a variance must be at least this share of the squared mean."""
        found = self._found
        finite = np.arange(part.start, part.stop) < found.finite
        if found.arithmetic.exact:
            return np.asarray(finite & ~np.array([self._is_resolved(one) for one in found.variance[part]]))
        mean = found.arithmetic.to_wide(found.mean[part])
        variance = found.arithmetic.to_wide(found.variance[part])
        return np.asarray(finite & ((variance - mean * mean * least_share).mantissa < 0))

    def _is_resolved(self, variance: Ball) -> bool:
        if not hasattr(variance, "mid"):  # a fraction
            return True
        return bool(variance.is_zero() or variance.rel_accuracy_bits() > self._digits * math.log2(10))

    @cached_property
    @request
    def _redone(self) -> dict[int, Ball]:
        """The doubtful variances that a wider arithmetic resolves, by the index of their target."""
        from markov.arithmetic.exact import Balls, ball

        parts = chunks(0, len(self._targets))
        doubtful = np.concatenate([self._lacks_digits(part, _DOUBTFUL) for part in parts]).nonzero()[0]
        redone: dict[int, Ball] = {}
        for arithmetic in self._wider():
            if not len(doubtful):
                break
            try:
                variances = self._variances(arithmetic, up_to=int(doubtful[-1]))
            except Indeterminate:
                continue
            except MarkovError:  # too large; or, in fractions, an irrational parameter
                if isinstance(arithmetic, Balls):
                    break
                continue
            with Balls(self._digits + 16).context():
                resolved = np.array([self._is_resolved(variances[index]) for index in doubtful])
                redone |= {index: ball(variances[index]) for index in doubtful[resolved].tolist()}
            doubtful = doubtful[~resolved]
        return redone

    def _wider(self) -> Iterator[Arithmetic]:
        """The arithmetics to try, the cheapest first."""
        from markov.arithmetic.exact import Balls, Rationals

        yield Balls(self._digits + 60)
        yield Balls(self._digits + 400)
        yield Rationals(bits=10_000)
        yield Balls(self._digits + 5000)

    def _variances(self, arithmetic: Arithmetic, up_to: int) -> np.ndarray:
        with (
            attempt(_SECONDS),
            arithmetic.context(),
            warnings.catch_warnings(action="ignore", category=MarkovWarning),
        ):
            chain = self._build(arithmetic, target=fitness_value(self._targets[up_to]))
            return moments(chain).variance
