"""Laws for the number of flipped bits, and which law an algorithm uses in which state."""

import math
from collections import defaultdict
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from markov.arithmetic import WIDE, Arithmetic, Array, Real, to_fraction
from markov.chains.counting import binomial, binomial_cutoff
from markov.model.algorithms import EA, needs_a_flip
from markov.model.parameters import Parameter


@dataclass(frozen=True)
class Bitwise:
    """Bin(n, rate) flips, with one rate for all states or one for each."""

    n: int
    rates: list[Real]
    zero_flips: str = "keep"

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


@dataclass(frozen=True)
class Counted:
    """A listed law, the same in all its states. `shares` are in proportion to the probabilities."""

    n: int
    shares: dict[int, Real]

    def part(self, states: slice) -> "Counted":
        return self

    def counts(self, most: int) -> np.ndarray:
        return np.array([k for k in self.shares if k <= most], dtype=int)

    def weights(self, arithmetic: Arithmetic, most: int) -> Array:
        wide, flips = arithmetic.wide, np.array(list(self.shares))
        shares, weights = wide.reals(list(self.shares.values())), wide.zeros(most + 1)
        weights[flips[flips <= most]] = (shares / shares.sum())[flips <= most]
        return arithmetic.narrow(weights)[:, None]


Law = Bitwise | Counted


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
        if len(law.shares) < 32 or 1 not in law.shares or digits > 40:
            return max(law.shares)
        logs = law.weights(WIDE, max(law.shares))[1:, 0].log10() * math.log(10)
        logs = logs - logs[0]
    k, share = np.arange(1, len(logs) + 1), min(int(zeros.max()) / n, 0.5)
    decay = k * math.log(4 * share * (1 - share)) / 2 + math.log(n / int(zeros.min()))
    tail = np.logaddexp.accumulate((logs + np.minimum(np.log(k), decay))[::-1])[::-1]
    return max(1, int(np.count_nonzero(tail > -digits * math.log(10) - 1)))


def exactly(n: int, flips: np.ndarray) -> list[tuple[np.ndarray, Law]]:
    """The states that share a number of flips, with that law."""
    order = np.argsort(flips, kind="stable")
    groups = np.split(order, np.flatnonzero(np.diff(flips[order])) + 1)
    return [(states, Counted(n, {int(flips[states[0]]): Fraction(1)})) for states in groups if len(states)]


def schedule(algorithm: Any, n: int, levels: np.ndarray) -> list[tuple[np.ndarray, Law]]:
    """(states, law) pairs that cover states with the given fitness values."""
    everywhere = np.arange(len(levels))
    parameter = algorithm.rate if isinstance(algorithm, EA) else algorithm.flips
    if not isinstance(parameter, Parameter):
        return [(everywhere, Counted(n, parameter.law(n)))]
    values = [parameter.at(n, level) for level in levels.tolist()] if parameter.varies else [parameter.at(n)]
    if not isinstance(algorithm, EA):
        if not parameter.varies:
            return [(everywhere, Counted(n, {int(values[0]): Fraction(1)}))]
        return exactly(n, np.array([int(value) for value in values]))
    sure: dict[int | None, list[int]] = defaultdict(list)  # rates 0 and 1 leave nothing to chance
    for state, rate in enumerate(values):
        needs_a_flip(algorithm, rate)
        sure[n if rate == 1 else int(algorithm.zero_flips == "shift") if rate == 0 else None].append(state)
    return [
        (
            np.array(states) if parameter.varies else everywhere,
            Bitwise(n, [values[state] for state in states], algorithm.zero_flips)
            if flips is None
            else Counted(n, {flips: Fraction(1)}),
        )
        for flips, states in sure.items()
    ]
