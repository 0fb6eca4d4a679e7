"""The mutation rate on each level, and what it allows a lumped chain of a greedy GA to leave out.

In the modified GA, an offspring that equals the worse parent y is free. At a distance from x where that is
negligibly unlikely, y is *far*, and the chain forgets its distance. At any other distance it is *near*. Here
x is the better parent, and the modified GA is `greedy-ga-mod`. At n = 100 and p = 1/n, y is near up to the
distance 6.
"""

import itertools
import math
from functools import cached_property

import numpy as np

from markov.arithmetic import Real, to_fraction
from markov.chains.chain import Request
from markov.chains.greedy.mutation import Mutation
from markov.chains.moves import PIECE
from markov.chains.operators.counting import binomial_cutoff
from markov.model.algorithms import GreedyGA

_FAR_ERROR = 1e-14  # the most by which forgetting a far parent changes the cost of a step
_LEAST_CDF = 1e-6  # 8 digits above the chance of all that is left out
_SMALL_N = 12  # up to here, leaving something out would save nothing
FEW_FLIPS = 5  # with more flips than this on average, the distance of tied parents may grow large again


def greedy_of(request: Request) -> GreedyGA:
    assert isinstance(request.study.algorithm, GreedyGA)
    return request.study.algorithm


class GreedyRates:
    """The rates on some consecutive levels, and the cut-offs that hold for all of them.

    - `largest`: the largest rate, from which `digits` and `most_flips` are found.
    - `digits`: outcomes of a mutation with a chance below 10^-digits are left out. It is infinite if none is.
    - `extra_digits`: all that is left out as rare must be rarer by so many digits.
    - `most_flips`: more flips than this are such an outcome.
    - `near`: the largest distance of a near parent. It is -1 for `greedy-ga`, to which y never matters.
    """

    def __init__(self, request: Request, levels: np.ndarray) -> None:
        algorithm = greedy_of(request)
        self.modified = algorithm.modified
        self.arithmetic = request.arithmetic
        self.n = request.study.n

        self._varies = algorithm.mutation_rate.varies
        self._lowest = int(levels[0])
        distinct_levels = levels.tolist() if self._varies else [0]
        self._rates = [algorithm.mutation_rate.at(self.n, level) for level in distinct_levels]
        self.largest = float(max(map(to_fraction, self._rates)))

        self.extra_digits = request.extra_digits
        self.digits = self._digits() + self.extra_digits
        self.most_flips = min(self.n, max(3, binomial_cutoff(self.n, self.largest, self.digits)))
        self.near = self._near()

    def _digits(self) -> float:
        """An improvement may be as rare as (1 - p)^n / n, since it may have to flip one given bit and no
        other. What is left out lies 15 digits below that."""
        if self.arithmetic.exact or self.largest >= 0.5 or self.n <= _SMALL_N:
            return math.inf
        return 15 + math.log10(self.n) - self.n * math.log10(1 - self.largest)

    def _near(self) -> int:
        """Every rate counts: a high one flips so many bits that no given string is likely."""
        if not self.modified:
            return -1
        if math.isinf(self.digits):
            return self.n
        return max(map(self._near_at, {float(to_fraction(rate)) for rate in self._rates}))

    def _near_at(self, p: float) -> int:
        """A mutation that surely flips a bit makes one given string at distance d with the chance
        (p / (1 - p))^d (1 - p)^n / (1 - (1 - p)^n). That string is near while this is above `_FAR_ERROR`."""
        p = max(p, 1e-300)
        log_odds = math.log(p / (1 - p))
        log_no_flip = self.n * math.log1p(-p)
        log_some_flip = math.log(-math.expm1(log_no_flip))
        distance = (math.log(_FAR_ERROR) - (log_no_flip - log_some_flip)) / log_odds
        return min(self.n, max(2, int(distance)))

    @property
    def far_error(self) -> float:
        """The share by which forgetting far parents may change the runtime."""
        return _FAR_ERROR if 0 <= self.near < self.n else 0.0

    @property
    def dropped(self) -> float:
        """A bound on the chance of more than `most_flips` flips."""
        return 0.0 if math.isinf(self.digits) else 10.0**-self.digits

    @property
    def least_cdf(self) -> float:
        """What is left out are the rare lucky steps. Runs that end very early are made of those."""
        return 0.0 if math.isinf(self.digits) or self.extra_digits else _LEAST_CDF

    @property
    def mean_flips(self) -> float:
        """At the largest rate."""
        return self.n * self.largest

    def mutation(self, level: int) -> Mutation:
        if self._varies:
            return self._mutation(self._rates[level - self._lowest])
        return self._mutation_on_all_levels

    @cached_property
    def _mutation_on_all_levels(self) -> Mutation:
        return self._mutation(self._rates[0])

    def _mutation(self, rate: Real) -> Mutation:
        return Mutation(
            self.arithmetic,
            self.n,
            rate,
            most_flips=self.most_flips,
            near=self.near,
            on_all_levels=not self._varies,
        )

    def stretches(
        self, levels: np.ndarray, moves: np.ndarray, unlike_the_next: np.ndarray | None = None
    ) -> list[np.ndarray]:
        """Split the levels into *stretches*, whose moves are made together.

        The levels of a stretch follow each other and share their rate, and they have few enough `moves` to
        be worked on at once. A stretch also ends with each level that is `unlike_the_next`.
        """
        moves_before = moves.cumsum() - moves
        ends = np.diff(moves_before // PIECE) > 0
        if unlike_the_next is not None:
            ends |= unlike_the_next
        if self._varies:
            rates = map(to_fraction, self._rates)
            ends |= np.array([one != other for one, other in itertools.pairwise(rates)], bool)
        return np.split(levels, np.flatnonzero(ends) + 1)
