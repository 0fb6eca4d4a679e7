"""Laws for the number of flipped bits, and which law an algorithm uses in which state."""

import math
from collections import defaultdict
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from markov.arithmetic import WIDE, Arithmetic, Array, Real, to_fraction
from markov.chains.chain import Request
from markov.chains.operators.counting import binomial, binomial_cutoff
from markov.chains.operators.drift_maximizer import best_flips
from markov.model.algorithms import Heuristic
from markov.model.algorithms.rules import Memory, Mutation
from markov.resources import require_resources


@dataclass(frozen=True, eq=False)
class Bitwise:
    """Bin(n, rate) flips, with one rate for all states or one for each."""

    n: int
    rates: list[Real]
    zero_flips: str = "keep"

    @property
    def largest(self) -> int:
        return self.n

    def part(self, states: slice) -> "Bitwise":
        return Bitwise(self.n, self.rates[states], self.zero_flips) if len(self.rates) > 1 else self

    def counts(self, most: int) -> np.ndarray:
        return np.arange(most + 1)

    def some_flip(self, arithmetic: Arithmetic) -> Array:
        return arithmetic.at_least_once(arithmetic.reals(self.rates), self.n)

    def no_flip(self, arithmetic: Arithmetic) -> Array:
        return arithmetic.power([1 - rate for rate in self.rates], self.n)

    def weights(self, arithmetic: Arithmetic, most: int) -> Array:
        """P(k flips) at [k, state], for k = 0..most."""
        wide = arithmetic.wide
        weights = binomial(wide, self.n, self.rates, most)
        if self.zero_flips == "shift":
            weights[1] = weights[1] + weights[0]
        if self.zero_flips != "keep":
            weights[0] = wide.zeros(1)
        return arithmetic.narrow(weights / self.some_flip(wide) if self.zero_flips == "resample" else weights)

    def log_weights(self, digits: float) -> np.ndarray:
        """ln(P(k flips) / P(1 flip)), at most, for k = 1 up to where the rest is negligible."""
        rate = min(max(float(max(map(to_fraction, self.rates))), 1e-300), 1 - 1e-16)
        k = np.arange(1, binomial_cutoff(self.n, rate, digits + 30 + self.n * rate))
        ratios = np.log((self.n - k) / (k + 1)) + math.log(rate / (1 - rate))
        return np.concatenate([[0], ratios.cumsum()])


@dataclass(frozen=True, eq=False)
class Counted:
    """A listed law, the same in all its states. `shares` are in proportion to the probabilities."""

    n: int
    shares: dict[int, Real]

    @property
    def largest(self) -> int:
        return max(self.shares)

    def part(self, states: slice) -> "Counted":
        return self

    def counts(self, most: int) -> np.ndarray:
        return np.array([k for k in self.shares if k <= most], dtype=int)

    def weights(self, arithmetic: Arithmetic, most: int) -> Array:
        wide, flips = arithmetic.wide, np.array(list(self.shares))
        shares, weights = wide.reals(list(self.shares.values())), wide.zeros(most + 1)
        weights[flips[flips <= most]] = (shares / shares.sum())[flips <= most]
        return arithmetic.narrow(weights)[:, None]


class Mixed:
    """Each offspring draws its rate from a law, which is the same in all states."""

    def __init__(self, n: int, mutation: Mutation, zero_flips: str) -> None:
        self.n, self.largest, self._mutation, self._zero_flips = n, n, mutation, zero_flips
        self._known: dict[Arithmetic, Array] = {}

    def part(self, states: slice) -> "Mixed":
        return self

    def counts(self, most: int) -> np.ndarray:
        return np.arange(most + 1)

    def weights(self, arithmetic: Arithmetic, most: int) -> Array:
        wide, rates, n = arithmetic.wide, list(self._mutation.values), self.n
        if wide not in self._known:
            seconds = 10.0 * n * len(rates) * wide.operation_seconds
            require_resources(f"mixing {len(rates)} rates at n={n}", seconds=seconds)
            shares, total, step = wide.reals(self._mutation.shares), wide.zeros(n + 1), 1 + 2**19 // n
            for first in range(0, len(rates), step):
                each = Bitwise(n, rates[first : first + step], self._zero_flips).weights(wide, n)
                total = total + (each * shares[first : first + step]).sum(axis=1)
            self._known[wide] = total / shares.sum()
        return arithmetic.narrow(self._known[wide][: most + 1])[:, None]


Law = Bitwise | Counted | Mixed
Broods = list[tuple[Law, int]]  # the groups of a generation, each with its number of offspring


def likely_flips(law: Law, digits: float) -> int:
    """A number of flips that is exceeded with probability below 10^-digits."""
    if math.isinf(digits) or not isinstance(law, Bitwise | Mixed):
        return law.largest
    if isinstance(law, Bitwise):
        return max(
            1, binomial_cutoff(law.n, float(max(map(to_fraction, law.rates))), digits + 1, positive=True)
        )
    tail = law.weights(WIDE, law.n)[::-1, 0].cumsum(axis=0)[::-1]
    return max(1, int(np.count_nonzero(WIDE.to_wide(tail).log10() > -digits)) - 1)


def most_flips(law: Law, zeros: np.ndarray, digits: float) -> int:
    """On OneMax, the number of flips beyond which all improving steps together are 10^-digits of
    those by one flip. k flips improve with probability at most k zeros/n, and past the middle at
    most (2 sqrt(zeros ones)/n)^k."""
    n = law.n
    if isinstance(law, Bitwise):
        if n <= 32 or math.isinf(digits) or max(map(to_fraction, law.rates)) > 0.5:
            return n
        logs = law.log_weights(digits)
    else:
        if len(law.counts(n)) < 32 or 1 not in law.counts(1) or digits > 60:
            return law.largest
        logs = WIDE.to_wide(law.weights(WIDE, law.largest)[1:, 0]).log10() * math.log(10)
        if np.isinf(logs[0]):
            return law.largest
        logs = logs - logs[0]
    k, share = np.arange(1, len(logs) + 1), min(int(zeros.max()) / n, 0.5)
    decay = k * math.log(4 * share * (1 - share)) / 2 + math.log(n / int(zeros.min()))
    tail = np.logaddexp.accumulate((logs + np.minimum(np.log(k), decay))[::-1])[::-1]
    return max(1, int(np.count_nonzero(tail > -digits * math.log(10) - 1)))


def exactly(n: int, flips: int) -> Counted:
    return Counted(n, {flips: Fraction(1)})


def _alike(mutation: Mutation) -> Mutation | None:
    """None for one rate that leaves something to chance: states with such rates share one `Bitwise`."""
    return None if mutation.bitwise and len(mutation.values) == 1 and 0 < mutation.key[0] < 1 else mutation


class Schedule:
    """Which groups of offspring a `Heuristic` makes in which states."""

    def __init__(self, request: Request) -> None:
        study = request.study
        assert isinstance(study.algorithm, Heuristic)
        self.study, self.algorithm, self.n = study, study.algorithm, study.n
        self.rules, parts = self.algorithm.rules(study.n, request.arithmetic.exact), self.algorithm.parts
        self.varies = self.algorithm.maximizes_drift or "parent" in parts.uses(
            parts.mutation, parts.offspring
        )
        self._laws: dict[Mutation, Law] = {}

    def at(self, levels: np.ndarray, memory: Memory) -> list[tuple[np.ndarray, Broods]]:
        """(states, broods) pairs that cover states with the given fitness values."""
        if self.algorithm.maximizes_drift:
            count = self.study.generation or 1
            distinct, back = np.unique(levels, return_inverse=True)
            flips = best_flips(self.study.problem, count, distinct)[back]
            order = np.argsort(flips, kind="stable")
            alike = np.split(order, np.flatnonzero(np.diff(flips[order])) + 1)
            return [(states, [(exactly(self.n, int(flips[states[0]])), count)]) for states in alike]
        asked = [
            self.rules.groups(level, memory) for level in (levels if self.varies else levels[:1]).tolist()
        ]
        states_of: dict[object, list[int]] = defaultdict(list)
        for state, groups in enumerate(asked):
            states_of[tuple((_alike(mutation), count) for mutation, count in groups)].append(state)
        return [
            (
                np.array(states) if self.varies else np.arange(len(levels)),
                [
                    (self._law([asked[state][i].mutation for state in states]), count)
                    for i, (_, count) in enumerate(asked[states[0]])
                ],
            )
            for states in states_of.values()
        ]

    def plain(self, levels: np.ndarray) -> list[tuple[np.ndarray, Law]]:
        """(states, law) pairs for a plain algorithm."""
        return [(states, law) for states, ((law, _),) in self.at(levels, self.rules.first_memory)]

    def _law(self, mutations: list[Mutation]) -> Law:
        """For states whose mutations are `_alike`."""
        first, n, zero_flips = mutations[0], self.n, self.algorithm.parts.zero_flips
        if _alike(first) is None and any(other != first for other in mutations):
            return Bitwise(n, [mutation.values[0] for mutation in mutations], zero_flips)
        if first not in self._laws:
            if not first.bitwise:
                law: Law = Counted(n, {int(k): share for k, share in zip(first.values, first.shares)})
            elif len(first.values) > 1:
                law = Mixed(n, first, zero_flips)
            elif _alike(first) is None:
                law = Bitwise(n, [first.values[0]], zero_flips)
            else:  # rates 0 and 1 leave nothing to chance
                law = exactly(n, n if first.key[0] else int(zero_flips == "shift"))
            self._laws[first] = law
        return self._laws[first]
