"""RLS and the (1+1) EA with its variants, as Carvalho Pinto and Doerr define them."""

from dataclasses import dataclass
from typing import Self

from markov.errors import MarkovError, unknown
from markov.model.algorithms.base import Algorithm, Value
from markov.model.algorithms.heuristic import ZERO_FLIPS, Heuristic, read
from markov.model.algorithms.parts import Named, Part
from markov.model.algorithms.rules import Definition
from markov.model.parameters import FLIPS, OFFSPRING, RATE, Parameter, Setting, for_redrawing


class _Classic(Heuristic):
    """A heuristic whose settings are the fields of a dataclass, and which has nothing else."""

    offspring: object

    def _define(self, name: str, setting: Setting, value: Value, zero_flips: str = "keep") -> None:
        count = read(OFFSPRING, self.offspring)
        assert isinstance(count, Parameter)
        mutation, offspring = (Part(s.name, Named(s.name), frozenset([s.name])) for s in (setting, OFFSPRING))
        values = (setting.name, value), ("offspring", count)
        self._set(_definition=Definition(name, mutation, zero_flips, offspring, None, None, None, values))
        self._set(offspring=int(count.constant) if count.constant else count, **{setting.name: value})

    def _replaced(self, values: dict[str, object]) -> Self:
        return Algorithm._replaced(self, values)

    @property
    def fingerprint(self) -> str:
        return super(Heuristic, self).fingerprint

    def _keeping_the_best(self, mutation: str) -> str:
        best = f"best of {self.offspring} " if self.offspring != 1 else ""
        return f"{mutation}; keeps the {best}offspring unless it is worse"


@dataclass(frozen=True)
class RLS(_Classic):
    """Flips exactly `flips` bits: a number, a law (`{1: 0.9, 3: 0.1}`, `"power:1.5"`), a value by level,
    or `"opt"` for the number with which the best offspring of a random string of that fitness gains most.

    >>> markov.solve(markov.RLS(), markov.LeadingOnes(100)).mean()
    5000.0
    """

    flips: object = 1
    offspring: object = 1
    tunable = "flips"

    def __post_init__(self) -> None:
        if not self.maximizes_drift:
            return self._define("rls", FLIPS, read(FLIPS, self.flips))
        self._define("rls-opt", FLIPS, "opt")
        if "parent" in self.parts.uses(self.parts.offspring):
            raise MarkovError("rls-opt needs the same number of offspring on all levels", "leave k out")

    @property
    def maximizes_drift(self) -> bool:
        return isinstance(self.flips, str) and self.flips == "opt"

    @property
    def settings(self) -> tuple[Setting, ...]:
        return (OFFSPRING,) if self.maximizes_drift else (FLIPS, OFFSPRING)

    @property
    def definition(self) -> str:
        best = "" if self.offspring == 1 else " of the best offspring"
        how_many = f"the number of bits with the largest expected gain{best}"
        return self._keeping_the_best(
            f"flips {how_many if self.maximizes_drift else 'that many distinct bits'}"
        )


@dataclass(frozen=True)
class EA(_Classic):
    """Flips Bin(n, rate) bits. `zero_flips` is "keep", "resample" or "shift" (flip one instead).
    A function for `rate` gets the fitness level.

    >>> round(markov.solve(markov.EA("1/n", "shift"), markov.OneMax(1000)).mean(), 6)
    8783.524647
    """

    rate: object = "1/n"
    zero_flips: str = "keep"
    offspring: object = 1

    def __post_init__(self) -> None:
        if self.zero_flips not in ZERO_FLIPS:
            raise unknown("zero_flips", str(self.zero_flips), ZERO_FLIPS)
        name = "ea" if self.zero_flips == "keep" else f"ea-{self.zero_flips}"
        self._define(name, RATE, read(self.settings[0], self.rate), self.zero_flips)

    @property
    def settings(self) -> tuple[Setting, ...]:
        if self.zero_flips == "resample":
            return for_redrawing(RATE, "ea-resample"), OFFSPRING
        return RATE, OFFSPRING

    @property
    def definition(self) -> str:
        return self._keeping_the_best(f"flips Bin(n, rate) bits{ZERO_FLIPS[self.zero_flips]}")
