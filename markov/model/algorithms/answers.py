"""Checks of what the parts of a `Heuristic` answer.

A user's function may return anything. Each check makes exact values of that, or refuses it. A refusal says
only what is wrong: `Rules` adds which part was asked, and in which situation.
"""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import TypeVar

from markov.arithmetic import Real, to_fraction
from markov.errors import MarkovError, warn
from markov.expressions.expression import chance_of, exact_number
from markov.expressions.operations import add
from markov.model.algorithms.definition import Definition, Memory, is_memory
from markov.model.laws import flip_law

T = TypeVar("T")

MOST_FLOATS = 2000  # values of a memory that holds floats
_ROUNDED_SUM = 1e-12  # the chances of a law may miss a sum of 1 by so much
_LONG_DENOMINATOR = 10**13  # a double with so many decimals was hardly meant as it is written
_MOST_OFFSPRING = 10**150  # its square still fits a double


@dataclass(frozen=True)
class Mutation:
    """A law over rates of standard bit mutation, if `bitwise`, or else over numbers of flips.
    The `shares` are in proportion to the probabilities."""

    bitwise: bool
    values: tuple[Real, ...] = field(compare=False)
    shares: tuple[Real, ...] = field(compare=False)
    key: tuple[Fraction, ...] = field(repr=False)  # their midpoints, because balls cannot be compared


class Answers:
    """For one definition at one size. With `exact`, the first value that looks like a rounded double earns
    a warning."""

    def __init__(self, definition: Definition, n: int, exact: bool) -> None:
        self._definition = definition
        self._n = n
        self._warns_of_doubles = exact
        self._memories_with_floats: set[Memory] = set()

    # Numbers

    def _number(self, answer: object, read: Callable[[object, int], Real] = exact_number) -> Real:
        try:
            number = read(answer, self._n)
        except MarkovError:
            raise MarkovError("that is no number", "return one") from None
        self.warn_if_rounded(number)
        return number

    def warn_if_rounded(self, number: Real) -> None:
        if self._warns_of_doubles and _looks_like_a_rounded_double(number):
            self._warns_of_doubles = False
            warn(
                f"{self._definition.name} uses the double {float(number)!r}, which is taken as exactly that "
                "decimal; for more than 15 true digits, use an expression or a Fraction"
            )

    def probability(self, answer: object) -> Real:
        chance = self._number(answer, chance_of)
        if not 0 <= to_fraction(chance) <= 1:
            raise MarkovError("that is no probability", "keep it in [0, 1]")
        return chance

    def law(self, answer: Mapping[T, object]) -> dict[T, Real]:
        """Without the outcomes that have no chance."""
        law = {outcome: self.probability(chance) for outcome, chance in answer.items()}
        total = math.fsum(map(float, law.values()))
        if abs(total - 1) > _ROUNDED_SUM:
            way_out = "make that 1"
            if total < 1:
                way_out += "; a dict keeps only the last of two equal keys"
            raise MarkovError(f"the probabilities sum to {total:.12g}", way_out)
        return {outcome: chance for outcome, chance in law.items() if not _is_surely_zero(chance)}

    # The parts `rate` and `flips`

    def mutations(self, answer: object) -> tuple[Mutation, ...]:
        """One for each group that the answer lists."""
        return tuple(self._mutation(item) for item in by_group(answer))

    def _mutation(self, answer: object) -> Mutation:
        """Keys such as 2 and "n/2" may have the same value at this n. Their shares add up."""
        bitwise = self._definition.mutation.name == "rate"
        values: dict[Fraction, Real] = {}
        shares: dict[Fraction, Real] = {}
        for given, share in self._with_shares(answer, bitwise):
            value = self._rate(given) if bitwise else self._flips(given)
            middle = to_fraction(value)
            values[middle] = value
            shares[middle] = add(shares[middle], share) if middle in shares else share
        return Mutation(
            bitwise=bitwise,
            values=tuple(values.values()),
            shares=tuple(shares.values()),
            key=(*values, *map(to_fraction, shares.values())),
        )

    def _with_shares(self, answer: object, bitwise: bool) -> Iterable[tuple[object, Real]]:
        """Each rate or number of flips as it was given, with its share."""
        if isinstance(answer, Mapping):
            return self.law(answer).items()
        law = None if bitwise else flip_law(answer)
        if law:
            return law.law(self._n).items()
        return [(answer, Fraction(1))]

    def _rate(self, answer: object) -> Real:
        rate = self._number(answer, chance_of)
        middle = to_fraction(rate)
        if not 0 <= middle <= 1:
            raise MarkovError("that is no rate", "keep it in [0, 1]")
        if middle == 0 and self._definition.zero_flips == "resample":
            raise MarkovError("at rate 0 it would redraw for ever", "use a positive rate, or rls")
        return rate

    def _flips(self, answer: object) -> Real:
        flips = to_fraction(self._number(answer))
        if not 0 <= flips <= self._n or flips.denominator != 1:
            raise MarkovError("that is no number of flips", f"give a whole number in [0, {self._n}]")
        return flips

    # The part `update`

    def memories(self, answer: object) -> dict[Memory, Real]:
        """The next memories and their chances."""
        law: dict[Memory, Real]
        if isinstance(answer, Mapping):
            law = self.law(answer)
        elif is_memory(answer):
            law = {answer: Fraction(1)}
        else:
            raise MarkovError("that cannot be a memory", "use a whole number, a Fraction, a text or a tuple")
        self._memories_with_floats.update(filter(_holds_float, law))
        if len(self._memories_with_floats) > MOST_FLOATS:
            raise MarkovError(
                f"a memory of floats has taken {MOST_FLOATS} values, and rounding keeps it from repeating",
                "count with whole numbers, and work out the float where it is used",
            )
        return law


def by_group(answer: object) -> list[object]:
    """A list has an item for each group of offspring. Any other answer is for one group."""
    if not isinstance(answer, list | tuple):
        return [answer]
    if not answer:
        raise MarkovError("that makes no group", "give at least one value")
    return list(answer)


def offspring_counts(answer: object) -> tuple[int, ...]:
    """One for each group that the answer lists."""
    return tuple(_offspring_count(item) for item in by_group(answer))


def _offspring_count(answer: object) -> int:
    count = exact_number(answer)
    if not isinstance(count, Fraction) or count.denominator != 1 or not 0 <= count < _MOST_OFFSPRING:
        raise MarkovError("that is no number of offspring", "give a whole number below 1e150")
    return count.numerator


def _looks_like_a_rounded_double(number: Real) -> bool:
    if not isinstance(number, Fraction) or number.denominator <= _LONG_DENOMINATOR:
        return False
    return abs(number) < 1e300 and number == exact_number(float(number))


def _is_surely_zero(chance: Real) -> bool:
    """A ball around 0 is neither equal to 0 nor unequal."""
    return bool(chance == 0)


def _holds_float(memory: Memory) -> bool:
    if isinstance(memory, tuple):
        return any(map(_holds_float, memory))
    return isinstance(memory, float) and not memory.is_integer()
