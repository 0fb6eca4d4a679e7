"""Laws for the number of flipped bits, as people write them."""

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction

from markov.arithmetic import Real
from markov.errors import MarkovError
from markov.expressions.expression import chance_of, exact_number, parse, rational, whole_number
from markov.expressions.operations import apply
from markov.model.policy import number_text


def power_law(exponent: object, most: int) -> dict[int, Real]:
    """Probabilities in proportion to k^-exponent on 1..most (on 1 alone if `most` is less).

    >>> markov.power_law(1, 2)
    {1: Fraction(2, 3), 2: Fraction(1, 3)}
    """
    weights = _power_weights(exact_number(exponent), most)
    total = Fraction(0)
    for weight in weights.values():
        total = apply("+", [total, weight])
    return {k: apply("/", [weight, total]) for k, weight in weights.items()}


def _power_weights(exponent: Real, most: int) -> dict[int, Real]:
    weight = parse("k^(-b)", ("k", "b"))
    return {k: weight(k=k, b=exponent) for k in range(1, max(1, most) + 1)}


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
        return _power_weights(self.exponent, n // 2)


FlipLaw = FlipWeights | PowerLaw


def flip_law(value: object) -> FlipLaw | None:
    """The law that a mapping or a text such as `1:0.9,3:0.1` stands for, or None if it is no law."""
    if isinstance(value, FlipLaw):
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
        return None
    weights = {whole_number(k, "a number of flips"): rational(chance_of(w), "a weight") for k, w in items}
    if len(weights) < len(items) or any(weight < 0 for weight in weights.values()):
        raise MarkovError("a law of flips needs each number once, with a weight of at least 0")
    total = sum(weights.values(), Fraction(0))
    rounded = any(isinstance(w, float) for _, w in items) and abs(total - 1) < 1e-14
    if total != 1 and not rounded:
        raise MarkovError(f"the flip weights sum to {number_text(total)}, not 1; rescale them")
    return FlipWeights(tuple(sorted((k, w / total) for k, w in weights.items() if w)))
