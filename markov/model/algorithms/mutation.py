"""RLS and the (1+1) EA with its variants, as Carvalho Pinto and Doerr define them.

They are ordinary heuristics, defined in the first two functions. The classes `RLS` and `EA` take those
definitions, and show their settings as the fields of a dataclass.
"""

from collections.abc import Mapping
from dataclasses import dataclass, is_dataclass, replace
from functools import cache
from typing import Self

from markov.errors import MarkovError
from markov.model.algorithms.definition import ZERO_FLIPS, Definition, with_values
from markov.model.algorithms.heuristic import MOST_DRIFT, Heuristic
from markov.model.laws import FlipLaw
from markov.model.parameters import Parameter, ParameterLike, ValueLike


@cache
def _rls() -> Heuristic:
    return Heuristic("rls", flips=1)


@cache
def _ea(zero_flips: str) -> Heuristic:
    name = "ea" if zero_flips == "keep" else f"ea-{zero_flips}"
    return Heuristic(name, rate="1/n", zero_flips=zero_flips)


class _Classic(Heuristic):
    """A heuristic that is also a frozen dataclass, with a field for each setting."""

    offspring: ParameterLike

    def _adopt(self, definition: Definition) -> None:
        """The fields then hold the values as they were read, and a constant `offspring` as an `int`."""
        super()._adopt(definition)
        self._set(**dict(definition.values))
        if isinstance(self.offspring, Parameter) and self.offspring.constant:
            self._set(offspring=int(self.offspring.constant))

    def _replaced(self, values: Mapping[str, ValueLike]) -> Self:
        """New values go through the fields, since they may choose another definition: `flips="opt"` does."""
        assert is_dataclass(self)
        return replace(self, **values)

    def _fingerprint_of_definition(self) -> str:
        """The name says what it does."""
        return ""

    def _selection_in_words(self) -> str:
        if self.offspring == 1:
            return "keeps the offspring unless it is worse"
        return f"keeps the best of {self.offspring} offspring unless it is worse"


@dataclass(frozen=True)
class RLS(_Classic):
    """Flips exactly `flips` bits: a number, a law (`{1: 0.9, 3: 0.1}`, `"power:1.5"`), a value by level,
    or `"opt"` for the number with which the best offspring of a random string of that fitness gains most.

    >>> markov.solve(markov.RLS(), markov.LeadingOnes(100)).mean()
    5000.0
    """

    flips: "ParameterLike | FlipLaw" = 1
    offspring: ParameterLike = 1
    tunable = "flips"

    def __post_init__(self) -> None:
        if isinstance(self.flips, str) and self.flips == MOST_DRIFT:
            definition = _with_most_drift(with_values(_rls().parts, {"offspring": self.offspring}))
        else:
            definition = with_values(_rls().parts, {"flips": self.flips, "offspring": self.offspring})
        self._adopt(definition)

    @property
    def definition(self) -> str:
        if not self.maximizes_drift:
            flips = "that many distinct bits"
        elif self.offspring == 1:
            flips = "the number of bits with the largest expected gain"
        else:
            flips = "the number of bits with the largest expected gain of the best offspring"
        return f"flips {flips}; {self._selection_in_words()}"


def _with_most_drift(rls: Definition) -> Definition:
    """rls-opt is RLS whose number of flips is settled, and so is no longer a setting."""
    if "parent" in rls.uses(rls.offspring):
        raise MarkovError("rls-opt needs the same number of offspring on all levels", "leave k out")
    values = dict(rls.values) | {"flips": MOST_DRIFT}
    settings = [setting for setting in rls.settings if setting.name != "flips"]
    return replace(rls, name="rls-opt", values=tuple(values.items()), settings=tuple(settings))


@dataclass(frozen=True)
class EA(_Classic):
    """Flips Bin(n, rate) bits. `zero_flips` is "keep", "resample" or "shift" (flip one instead).
    A function for `rate` gets the fitness level.

    >>> round(markov.solve(markov.EA("1/n", "shift"), markov.OneMax(1000)).mean(), 6)
    8783.524647
    """

    rate: ValueLike = "1/n"
    zero_flips: str = "keep"
    offspring: ParameterLike = 1

    def __post_init__(self) -> None:
        standard = _ea(self.zero_flips).parts
        self._adopt(with_values(standard, {"rate": self.rate, "offspring": self.offspring}))

    @property
    def definition(self) -> str:
        return f"flips Bin(n, rate) bits{ZERO_FLIPS[self.zero_flips]}; {self._selection_in_words()}"
