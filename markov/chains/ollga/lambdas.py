"""The values that λ takes in a (1+(λ,λ)) GA, and how it moves between them.

Self-adjustment multiplies by F^(1/4) or divides by F, within [1, n]. So λ lies on two lattices,
one from 1 and one from the cap n. On both, λ^4 is rational, which identifies each value exactly.

The number of offspring is λ rounded half up. With F = 1.5, four failures from 1 lead to exactly 1.5,
but a program that multiplies doubles gets 1.4999999999999993 and one offspring. Unless
`halves="up"`, the lattice from 1 is rounded as such a program rounds it.
"""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from markov.arithmetic import Real, to_fraction
from markov.chains.operators.flips import Bitwise
from markov.expressions.expression import parse
from markov.model.algorithms import OLLGA
from markov.model.algorithms.ollga import half_up
from markov.model.study import Study
from markov.resources import require_resources


@dataclass(frozen=True, eq=False)
class Operators:
    """One generation's: the law of the `flips`, the crossover's `bias`, and the offspring in each phase."""

    flips: Bitwise
    bias: Real
    count: int

    @classmethod
    def of(
        cls,
        algorithm: OLLGA,
        n: int,
        lam: Real,
        count: int,
        rate: Real | None = None,
        bias: Real | None = None,
    ) -> "Operators":
        algorithm.check_rate(rate)
        flips = Bitwise(n, [lam / n if rate is None else rate], "resample" if algorithm.modified else "keep")
        return cls(flips, 1 / lam if bias is None else bias, count)

    @property
    def rate(self) -> float:
        return float(to_fraction(self.flips.rates[0]))


def ollga_of(study: Study) -> OLLGA:
    assert isinstance(study.algorithm, OLLGA)
    return study.algorithm


class Lambdas:
    """A state has one of the `slots`, in which λ ascends. A λ that is given needs only one.
    `kind[i]` is the same for two of the given levels if they have the same parameters."""

    def __init__(self, study: Study, levels: np.ndarray) -> None:
        self._algorithm, self._n = algorithm, n = ollga_of(study), study.n
        given = [algorithm.parameter(name) for name in ("lambda", "rate", "bias")]
        varies = any(parameter and parameter.varies for parameter in given)
        values = [[p and p.at(n, level) for p in given] for level in (levels.tolist() if varies else [0])]
        kinds: dict[tuple[Fraction | None, ...], int] = {}
        kind = [
            kinds.setdefault(tuple(v if v is None else to_fraction(v) for v in row), len(kinds))
            for row in values
        ]
        self.kind, self._given = np.broadcast_to(kind, len(levels)), dict(zip(kind, values))
        self._known: dict[tuple[int, int], Operators] = {}
        self.slots, self.after_success, self.after_failure = 1, np.zeros(1, int), np.zeros(1, int)
        if algorithm.lam is None:
            self._lay_out(algorithm.strength(n))

    def _lay_out(self, factor: Fraction) -> None:
        cap = Fraction(self._n) ** 4
        count = 8 * np.log(self._n) / np.log1p(float(factor - 1)) if factor > 1 else 1
        require_resources(
            f"a lattice of {count:.3g} values of lambda", seconds=1e-5 * count**2, instead="raise the factor"
        )
        fourth, power, failures = {Fraction(1)}, Fraction(1), dict[Fraction, int]()
        while factor > 1 and power <= cap:
            fourth |= {power, cap / power}
            failures[power] = len(failures)
            power *= factor
        ordered = sorted(fourth)
        index, root = {key: i for i, key in enumerate(ordered)}, parse("k^(1/4)", ("k",))
        self._values, self.slots = [root(k=key) for key in ordered], len(ordered)
        self._counts = [half_up(value) for value in self._values]
        for key, steps in failures.items() if self._algorithm.halves == "doubles" else ():
            self._counts[index[key]] = math.floor((float(factor) ** 0.25) ** steps + 0.5)
        self.after_success = np.array([index[max(key / factor**4, Fraction(1))] for key in ordered])
        self.after_failure = np.array([index[min(key * factor, ordered[-1])] for key in ordered])

    def operators(self, kind: int, slot: int) -> Operators:
        if (kind, slot) not in self._known:
            lam, rate, bias = self._given[kind]
            lam, count = (self._values[slot], self._counts[slot]) if lam is None else (lam, half_up(lam))
            self._known[kind, slot] = Operators.of(self._algorithm, self._n, lam, count, rate, bias)
        return self._known[kind, slot]

    def largest(self) -> list[Operators]:
        """Those with the largest λ, for each kind of level."""
        return [self.operators(kind, self.slots - 1) for kind in self._given]
