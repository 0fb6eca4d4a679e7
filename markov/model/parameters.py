"""Parameters of algorithms: constant, a formula in n and the level k, a function or a policy."""

import numbers
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from markov.arithmetic import Real, to_fraction
from markov.errors import MarkovError
from markov.model.expression import Expression, parse, rational, whole_number
from markov.model.policy import Policy, number_text


@dataclass(frozen=True)
class Parameter:
    name: str
    source: Expression | Policy | Callable[[Any], Any]

    @classmethod
    def of(cls, name: str, value: Any) -> "Parameter":
        if isinstance(value, Parameter):
            return value
        if isinstance(value, Policy) and value.parameter != name:
            raise MarkovError(f"the policy sets {value.parameter}, but this algorithm takes {name}")
        if isinstance(value, str | numbers.Number):
            return cls(name, parse(value, ("n", "k")))
        if callable(value):
            return cls(name, value)
        if not hasattr(value, "__iter__"):
            raise MarkovError(f"{name} must be a number, a formula, a function or a table, not {value!r}")
        return cls(name, Policy(name, value))

    @property
    def varies(self) -> bool:
        """Whether it depends on the level."""
        return not isinstance(self.source, Expression) or self.source.uses("k")

    def __str__(self) -> str:
        return str(self.source) if isinstance(self.source, Expression | Policy) else "by level (a function)"

    def __repr__(self) -> str:
        return repr(str(self))

    def at(self, n: int, level: Any = 0) -> Real:
        """The value, checked against the parameter's range."""
        if isinstance(self.source, Expression):
            value = self.source(n=n, k=level)
        else:
            value = parse(self.source(level))(n=n)
        low, high = {"rate": (0, 1), "flips": (0, n), "lambda": (1, n)}[self.name]
        near = to_fraction(value)
        if not low <= near <= high or (self.name == "flips" and near.denominator != 1):
            shown = f"{float(near):.6g}" if abs(near) < 1e300 else "huge"
            where = f"n={n}" + (f", level {level}" if self.varies else "")
            kind = "a whole number" if self.name == "flips" else "a value"
            raise MarkovError(f"{self.name} {self} is {shown} at {where}; give {kind} in [{low}, {high}]")
        if 0 < near < Fraction(1, 2**4000):
            raise MarkovError(f"{self.name} {self} is below the limit of 1e-1200; use a larger one")
        return value


@dataclass(frozen=True)
class FlipWeights:
    """A law for the number of flips, as (flips, probability) pairs."""

    pairs: tuple[tuple[int, Fraction], ...]

    def __str__(self) -> str:
        return ",".join(f"{k}:{number_text(weight)}" for k, weight in self.pairs)

    def law(self, n: int) -> dict[int, Real]:
        if self.pairs[-1][0] > n:
            raise MarkovError(f"cannot flip {self.pairs[-1][0]} bits of n={n}; flip at most n")
        return dict(self.pairs)


@dataclass(frozen=True)
class PowerLaw:
    """Weights k^-exponent on 1..n/2 (on 1 alone if n = 1)."""

    exponent: Fraction

    def __str__(self) -> str:
        return f"power:{number_text(self.exponent)}"

    def law(self, n: int) -> dict[int, Real]:
        """Weights in proportion to the probabilities."""
        weight = parse("k^(-b)", ("k", "b"))
        return {k: weight(k=k, b=self.exponent) for k in range(1, max(1, n // 2) + 1)}


def flips_of(value: Any) -> Parameter | FlipWeights | PowerLaw:
    """The meaning of `--flips`. A plain mapping is a law; a `Policy` or a sequence is by level."""
    if isinstance(value, FlipWeights | PowerLaw):
        return value
    if isinstance(value, str) and value.strip().lower().startswith("power:"):
        exponent = rational(value.partition(":")[2], "the exponent")
        if abs(exponent) > 100:
            raise MarkovError("the exponent of a power law must lie in [-100, 100]")
        return PowerLaw(exponent)
    if isinstance(value, str) and ":" in value:
        items = [item.split(":") for item in value.split(",")]
        if any(len(item) != 2 for item in items):
            raise MarkovError(f"cannot read the law {value[:60]!r}; write flips:weight pairs: 1:0.9,3:0.1")
    elif isinstance(value, Mapping):
        items = [list(item) for item in value.items()]
    else:
        return Parameter.of("flips", value)
    weights = {whole_number(k, "a number of flips"): rational(w, "a weight") for k, w in items}
    if len(weights) < len(items) or any(weight < 0 for weight in weights.values()):
        raise MarkovError("a law of flips needs each number once, with a weight of at least 0")
    total = sum(weights.values(), Fraction(0))
    rounded = any(isinstance(w, float) for _, w in items) and abs(total - 1) < 1e-14
    if total != 1 and not rounded:
        raise MarkovError(f"the flip weights sum to {number_text(total)}, not 1; rescale them")
    return FlipWeights(tuple(sorted((k, w / total) for k, w in weights.items() if w)))
