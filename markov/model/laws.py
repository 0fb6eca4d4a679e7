"""Laws for the number of flipped bits, as people write them."""

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import reduce

from markov.arithmetic import Real
from markov.errors import MarkovError
from markov.expressions.expression import chance_of, exact_number, number_text, parse, rational, whole_number
from markov.expressions.operations import add, divide
from markov.expressions.values import NumberLike

_ROUNDED_SUM = 1e-14  # weights that were given as doubles may miss a sum of 1 by so much


def power_law(exponent: NumberLike, most: int) -> dict[int, Real]:
    """Probabilities in proportion to k^-exponent on 1..most (on 1 alone if `most` is less).

    >>> markov.power_law(1, 2)
    {1: Fraction(2, 3), 2: Fraction(1, 3)}
    """
    weights = _power_weights(exact_number(exponent), most)
    total = reduce(add, weights.values(), Fraction(0))
    return {k: divide(weight, total) for k, weight in weights.items()}


def _power_weights(exponent: Real, most: int) -> dict[int, Real]:
    weight = parse("k^(-b)", ("k", "b"))
    return {k: weight(k=k, b=exponent) for k in range(1, max(1, most) + 1)}


@dataclass(frozen=True)
class FlipWeights:
    """A law for the number of flips, as (flips, probability) pairs with the flips ascending."""

    pairs: tuple[tuple[int, Fraction], ...]

    def __str__(self) -> str:
        return ",".join(f"{flips}:{number_text(weight)}" for flips, weight in self.pairs)

    def law(self, n: int) -> dict[int, Real]:
        most_flips, _ = self.pairs[-1]
        if most_flips > n:
            raise MarkovError(f"cannot flip {most_flips} bits of n={n}; flip at most n")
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
    """The law that a mapping, or a text such as `1:0.9,3:0.1` or `power:1.5`, stands for. Any other value
    gives None."""
    if isinstance(value, FlipLaw):
        return value
    if isinstance(value, Mapping):
        return _flip_weights(list(value.items()))
    if not isinstance(value, str) or ":" not in value:
        return None
    if value.strip().lower().startswith("power:"):
        return _power_law_in(value)
    return _flip_weights(_pairs_in(value))


def _power_law_in(text: str) -> PowerLaw:
    exponent = rational(text.partition(":")[2], "the exponent")
    if abs(exponent) > 100:
        raise MarkovError("the exponent of a power law must lie in [-100, 100]")
    return PowerLaw(exponent)


def _pairs_in(text: str) -> list[tuple[NumberLike, NumberLike]]:
    items = [item.split(":") for item in text.split(",")]
    if any(len(item) != 2 for item in items):
        raise MarkovError(f"cannot read the law {text[:60]!r}; write flips:weight pairs: 1:0.9,3:0.1")
    return [(flips, weight) for flips, weight in items]


def _flip_weights(given: list[tuple[NumberLike, NumberLike]]) -> FlipWeights:
    weights = {
        whole_number(flips, "a number of flips"): rational(chance_of(weight), "a weight")
        for flips, weight in given
    }
    if len(weights) < len(given) or any(weight < 0 for weight in weights.values()):
        raise MarkovError("a law of flips needs each number once, with a weight of at least 0")
    total = sum(weights.values(), Fraction(0))
    has_doubles = any(isinstance(weight, float) for _, weight in given)
    if total != 1 and not (has_doubles and abs(total - 1) < _ROUNDED_SUM):
        raise MarkovError(f"the flip weights sum to {number_text(total)}, not 1; rescale them")
    pairs = [(flips, weight / total) for flips, weight in weights.items() if weight]
    return FlipWeights(tuple(sorted(pairs)))
