"""A `Heuristic` at one size: what its parts say in each situation, checked and remembered.

Both the chains and the simulator ask here, so they run one definition. No probability of an outcome is
worked out in this file.
"""

import math
from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple, TypeVar

from markov.arithmetic import Real, to_fraction
from markov.errors import MarkovError, warn
from markov.expressions.expression import Level, chance_of, exact_number
from markov.expressions.operations import apply
from markov.model.algorithms.base import Value
from markov.model.algorithms.parts import Part
from markov.model.laws import flip_law
from markov.model.parameters import Parameter
from markov.model.portable import Portable
from markov.model.steady import NotSteady

T = TypeVar("T")
Memory = Hashable
MOST_FLOATS = 2000  # values of a memory that holds floats
_INSTEAD_OF_DRAWING = {
    "accept": "return the chance of accepting, as in `1 if gain >= 0 else 0.1`",
    "update": "return a dict of the next memories with their chances, as in {0: 0.1, memory + 1: 0.9}",
    "rate": "return a dict of rates with their chances, as in {1 / n: 0.9, 2 / n: 0.1}",
    "flips": "return a dict of numbers with their chances, as in {1: 0.9, 2: 0.1}",
    "offspring": "keep the number in the memory, and let `update` return a dict of memories with chances",
}


@dataclass(frozen=True)
class Mutation:
    """A law over rates of standard bit mutation, if `bitwise`, or else over numbers of flips.
    The `shares` are in proportion to the probabilities."""

    bitwise: bool
    values: tuple[Real, ...] = field(compare=False)
    shares: tuple[Real, ...] = field(compare=False)
    key: tuple[Fraction, ...] = field(repr=False)


class Group(NamedTuple):
    mutation: Mutation
    offspring: int


class Situation(NamedTuple):
    parent: Level
    memory: Memory
    child: Level = 0
    group: int = 0


@dataclass(frozen=True)
class MemoryLaw:
    """A first memory that is drawn at random: (memory, chance) pairs, with the chances as they were given."""

    pairs: tuple[tuple[Memory, object], ...]

    def __hash__(self) -> int:
        return hash(tuple(memory for memory, _ in self.pairs))  # a chance may be a ball, which has no hash

    def __repr__(self) -> str:
        return repr(dict(self.pairs))


@dataclass(frozen=True)
class Definition:
    """`accept` is None for "unless it is worse", and `update` for "unchanged". `memory` is the first memory,
    or a `MemoryLaw`. `values` are the settings."""

    name: str
    mutation: Part
    zero_flips: str
    offspring: Part
    accept: Part | None
    memory: Memory
    update: Part | None
    values: tuple[tuple[str, Value], ...]

    @property
    def remembers(self) -> bool:
        """Whether runs can differ in their memory."""
        return self.update is not None or isinstance(self.memory, MemoryLaw)

    @property
    def single_parts(self) -> list[Part]:
        """The parts that are given, with a list of groups taken apart."""
        given = [part for part in (self.mutation, self.offspring, self.accept, self.update) if part]
        return [one for part in given for one in (part.source if isinstance(part.source, tuple) else [part])]

    def uses(self, *parts: Part | None) -> frozenset[str]:
        """The arguments that these parts depend on, also through a setting that varies with the level."""
        names = frozenset().union(*(part.names for part in parts if part))
        varying = {name for name, value in self.values if isinstance(value, Parameter) and value.varies}
        return names | {"parent"} if names & varying else names


class Rules:
    """With `exact`, a value that looks like a rounded double earns a warning."""

    def __init__(self, definition: Definition, n: int, exact: bool = False) -> None:
        self.definition, self.n, self._exact = definition, n, exact
        self._values, self._floats = dict(definition.values), set[Memory]()
        self._known: dict[tuple[object, ...], object] = {}
        parts = definition.mutation, definition.offspring, definition.accept, definition.update
        self._keys = {
            part.name: sorted(definition.uses(part) - self._values.keys()) for part in parts if part
        }

    def __reduce__(self) -> tuple[object, ...]:
        return Rules, (self.definition, self.n)

    @cached_property
    def first_memories(self) -> dict[Memory, Real]:
        """The memories that a run may start with, and their chances."""
        given = self.definition.memory
        if not isinstance(given, MemoryLaw):
            return {given: Fraction(1)}
        try:
            return self._law(dict(given.pairs))
        except MarkovError as error:
            raise MarkovError(
                f"{self.definition.name}: memory at n={self.n} is {_shown(given)}: {error.cause}",
                error.way_out,
            ) from None

    @property
    def first_memory(self) -> Memory:
        """One of the `first_memories`, for a look at a typical generation."""
        return next(iter(self.first_memories))

    def groups(self, parent: Level, memory: Memory) -> tuple[Group, ...]:
        at = Situation(parent, memory)
        mutations, counts = self._mutations(at), self.counts(at)
        if len(counts) == 1 and len(mutations) != self._known.setdefault(("groups",), len(mutations)):
            way_out = "keep that the same, or give offspring as a list too"
            raise self._error(self.definition.mutation, at, "makes another number of groups", way_out)
        size = max(len(mutations), len(counts))
        if not {len(mutations), len(counts)} <= {1, size} or not sum(counts):
            wrong = f"is {list(counts)} for {len(mutations)} mutation(s)"
            raise self._error(self.definition.offspring, at, wrong, "give one number for each, not all 0")
        return tuple(map(Group, mutations * (size // len(mutations)), counts * (size // len(counts))))

    def listed(self, at: Situation) -> int:
        """How many mutations the part lists, without a look at them."""
        part = self.definition.mutation
        return Rules(self.definition, self.n)._ask(part, at, lambda found: len(_each(found, id)))

    def _mutations(self, at: Situation) -> tuple[Mutation, ...]:
        return self._ask(self.definition.mutation, at, lambda found: _each(found, self._mutation))

    def counts(self, at: Situation) -> tuple[int, ...]:
        """The numbers of offspring as they are given: one for all groups, or one for each."""
        return self._ask(self.definition.offspring, at, lambda found: _each(found, _count))

    def accept(self, at: Situation) -> Real:
        if self.definition.accept is None:
            return Fraction(at.child >= at.parent)
        return self._ask(self.definition.accept, at, self._probability)

    def update(self, at: Situation) -> dict[Memory, Real]:
        if self.definition.update is None:
            return {at.memory: Fraction(1)}
        return self._ask(self.definition.update, at, self._memories)

    def _arguments(self, at: Situation) -> dict[str, object]:
        gain = at.child - at.parent
        return {"n": self.n, "gain": gain, "improved": gain > 0, **at._asdict()}

    def _ask(self, part: Part, at: Situation, read: Callable[[object], T]) -> T:
        arguments = self._arguments(at)
        key = (part.name, *[arguments[name] for name in self._keys[part.name]])
        if key not in self._known:
            for name in part.names & self._values.keys():
                arguments[name] = self._setting(name, at.parent, isinstance(part.source, Portable))
            try:
                found = part(arguments)
            except NotSteady as error:
                raise self._error(part, at, error.cause, _INSTEAD_OF_DRAWING[part.name]) from None
            except Exception as error:
                cause = error.cause if isinstance(error, MarkovError) else repr(error)
                raise self._error(part, at, f"fails with {cause}", "correct it") from error
            try:
                self._known[key] = read(found)
            except MarkovError as error:
                way_out = error.way_out or "correct it"
                raise self._error(part, at, f"gives {_shown(found)}: {error.cause}", way_out) from None
        return self._known[key]  # type: ignore[return-value]

    def _error(self, part: Part, at: Situation, cause: str, way_out: str) -> MarkovError:
        arguments = self._arguments(at)
        names = sorted({"n", *self._keys[part.name]}, key=list(arguments).index)
        where = ", ".join(f"{name}={_shown(arguments[name])}" for name in names)
        return MarkovError(f"{self.definition.name}: {part.name} at {where} {cause}", way_out)

    def _setting(self, name: str, level: Level, for_function: bool) -> object:
        value = self._values[name]
        if not isinstance(value, Parameter):
            return value
        key = ("setting", name, level if value.varies else 0)
        if key not in self._known:
            self._known[key] = value.at(self.n, level)
        found = self._known[key]
        if (for_function and hasattr(found, "mid")) or isinstance(value.source, Portable):
            self._number(float(found) if hasattr(found, "mid") else found)  # type: ignore[arg-type]
        return found

    def _number(self, value: object, read: Callable[[object, int], Real] = exact_number) -> Real:
        try:
            number = read(value, self.n)
        except MarkovError:
            raise MarkovError("that is no number", "return one") from None
        long = self._exact and isinstance(number, Fraction) and number.denominator > 10**13
        if long and abs(number) < 1e300 and number == exact_number(float(number)):
            self._exact = False
            warn(
                f"{self.definition.name} uses the double {float(number)!r}, which is taken as exactly that "
                "decimal; for more than 15 true digits, use an expression or a Fraction"
            )
        return number

    def _probability(self, value: object) -> Real:
        if not 0 <= to_fraction(chance := self._number(value, chance_of)) <= 1:
            raise MarkovError("that is no probability", "keep it in [0, 1]")
        return chance

    def _law(self, value: Mapping[T, object]) -> dict[T, Real]:
        law = {key: self._probability(chance) for key, chance in value.items()}
        if abs((total := math.fsum(map(float, law.values()))) - 1) > 1e-12:
            way_out = (
                "make that 1; a dict keeps only the last of two equal keys" if total < 1 else "make that 1"
            )
            raise MarkovError(f"the probabilities sum to {total:.12g}", way_out)
        return {key: chance for key, chance in law.items() if not chance == 0}  # noqa: SIM201 (balls)

    def _mutation(self, value: object) -> Mutation:
        """Keys such as 2 and "n/2" may have the same value at this n. Their shares add up."""
        bitwise = self.definition.mutation.name == "rate"
        values: dict[Fraction, Real] = {}
        shares: dict[Fraction, Real] = {}
        for key, share in self._mutation_law(value, bitwise):
            number = self._rate(key) if bitwise else self._flips(key)
            middle = to_fraction(number)
            values[middle] = number
            shares[middle] = apply("+", [shares[middle], share]) if middle in shares else share
        return Mutation(
            bitwise,
            tuple(values.values()),
            tuple(shares.values()),
            key=(*values, *map(to_fraction, shares.values())),
        )

    def _mutation_law(self, value: object, bitwise: bool) -> Iterable[tuple[object, Real]]:
        """Each rate or number of flips as it was given, with its share."""
        if isinstance(value, Mapping):
            return self._law(value).items()
        if not bitwise and (law := flip_law(value)):
            return law.law(self.n).items()
        return [(value, Fraction(1))]

    def _rate(self, value: object) -> Real:
        rate = self._number(value, chance_of)
        middle = to_fraction(rate)
        if not 0 <= middle <= 1:
            raise MarkovError("that is no rate", "keep it in [0, 1]")
        if not middle and self.definition.zero_flips == "resample":
            raise MarkovError("at rate 0 it would redraw for ever", "use a positive rate, or rls")
        return rate

    def _flips(self, value: object) -> Real:
        flips = to_fraction(self._number(value))
        if not 0 <= flips <= self.n or flips.denominator != 1:
            raise MarkovError("that is no number of flips", f"give a whole number in [0, {self.n}]")
        return flips

    def _memories(self, value: object) -> dict[Memory, Real]:
        if not isinstance(value, Mapping) and not is_memory(value):
            raise MarkovError("that cannot be a memory", "use a whole number, a Fraction, a text or a tuple")
        law = self._law(value) if isinstance(value, Mapping) else {value: Fraction(1)}
        self._floats.update(filter(_holds_float, law))
        if len(self._floats) > MOST_FLOATS:
            raise MarkovError(
                f"a memory of floats has taken {MOST_FLOATS} values, and rounding keeps it from repeating",
                "count with whole numbers, and work out the float where it is used",
            )
        return law


def is_memory(value: object) -> bool:
    try:
        hash(value)
    except TypeError:
        return False
    return bool(value == value) and not hasattr(value, "mid")


def _holds_float(memory: Memory) -> bool:
    if isinstance(memory, tuple):
        return any(map(_holds_float, memory))
    return isinstance(memory, float) and not memory.is_integer()


def _each(found: object, read: Callable[[object], T]) -> tuple[T, ...]:
    if isinstance(found, list | tuple) and not found:
        raise MarkovError("that makes no group", "give at least one value")
    return tuple(map(read, found if isinstance(found, list | tuple) else [found]))


def _count(value: object) -> int:
    number = exact_number(value)
    if not isinstance(number, Fraction) or number.denominator != 1 or not 0 <= number < 10**150:
        raise MarkovError("that is no number of offspring", "give a whole number below 1e150")
    return number.numerator


def _shown(value: object) -> str:
    text = str(value) if isinstance(value, Fraction) or hasattr(value, "mid") else repr(value)
    return text if len(text) <= 50 else text[:47] + "..."
