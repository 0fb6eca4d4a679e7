"""A `Heuristic` at one size: what its parts say in each situation, checked and remembered.

Both the chains and the simulator ask here, so they run one definition. No probability of an outcome is
worked out in this file.
"""

from collections.abc import Callable, Hashable
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple, TypeAlias, TypeVar

from markov.arithmetic import Real
from markov.errors import MarkovError
from markov.expressions.expression import exact_number
from markov.expressions.operations import is_ball
from markov.expressions.values import Level
from markov.model.algorithms.answers import Answers, Mutation, by_group, offspring_counts
from markov.model.algorithms.definition import Definition, Memory, MemoryLaw, given_parts
from markov.model.algorithms.parts import Part
from markov.model.parameters import Parameter, Value
from markov.model.portable import Portable
from markov.model.steady import NotSteady

T = TypeVar("T")

# The answers of one part so far, by the values of the arguments that it depends on.
_Known: TypeAlias = dict[tuple[Hashable, ...], T]

_INSTEAD_OF_DRAWING = {
    "accept": "return the chance of accepting, as in `1 if gain >= 0 else 0.1`",
    "update": "return a dict of the next memories with their chances, as in {0: 0.1, memory + 1: 0.9}",
    "rate": "return a dict of rates with their chances, as in {1 / n: 0.9, 2 / n: 0.1}",
    "flips": "return a dict of numbers with their chances, as in {1: 0.9, 2: 0.1}",
    "offspring": "keep the number in the memory, and let `update` return a dict of memories with chances",
}


class Group(NamedTuple):
    """So many offspring of a generation are made by the same mutation."""

    mutation: Mutation
    offspring: int


class Situation(NamedTuple):
    """What a part may depend on. The last two are known only once the child, the best offspring, is."""

    parent: Level  # its fitness
    memory: Memory
    child: Level = 0  # its fitness
    group: int = 0  # the one that the child came from


class Rules:
    """With `exact`, a value that looks like a rounded double earns a warning."""

    def __init__(self, definition: Definition, n: int, exact: bool = False) -> None:
        self.definition = definition
        self.n = n
        self._answers = Answers(definition, n, exact)
        self._settings = dict(definition.values)
        self._depends_on = {
            part.name: sorted(definition.uses(part) - self._settings.keys())
            for part in given_parts(definition)
        }
        self._known_mutations: _Known[tuple[Mutation, ...]] = {}
        self._known_counts: _Known[tuple[int, ...]] = {}
        self._known_accepts: _Known[Real] = {}
        self._known_updates: _Known[dict[Memory, Real]] = {}
        self._known_parameters: dict[tuple[str, Level], Real] = {}
        self._groups_sharing_a_count: int | None = None

    def __reduce__(self) -> tuple[type["Rules"], tuple[Definition, int]]:
        """What is remembered stays behind."""
        return Rules, (self.definition, self.n)

    # The start of a run

    @cached_property
    def first_memories(self) -> dict[Memory, Real]:
        """The memories that a run may start with, and their chances."""
        given = self.definition.memory
        if not isinstance(given, MemoryLaw):
            return {given: Fraction(1)}
        try:
            return self._answers.law(dict(given.pairs))
        except MarkovError as error:
            raise MarkovError(
                f"{self.definition.name}: memory at n={self.n} is {_shown(given)}: {error.cause}",
                error.way_out,
            ) from None

    @property
    def first_memory(self) -> Memory:
        """One of the `first_memories`, for a look at a typical generation."""
        return next(iter(self.first_memories))

    # The offspring of a generation

    def groups(self, parent: Level, memory: Memory) -> tuple[Group, ...]:
        """Mutations and counts are paired off. A single mutation, or a single count, serves all groups."""
        at = Situation(parent, memory)
        mutations = self._ask(self.definition.mutation, at, self._answers.mutations, self._known_mutations)
        counts = self.counts(at)
        if len(counts) == 1:
            self._require_as_many_groups_as_before(len(mutations), at)
        can_be_paired = len(mutations) == len(counts) or len(mutations) == 1 or len(counts) == 1
        if not can_be_paired or not any(counts):
            wrong = f"is {list(counts)} for {len(mutations)} mutation(s)"
            raise self._error(self.definition.offspring, at, wrong, "give one number for each, not all 0")
        if len(counts) == 1:
            return tuple(Group(mutation, counts[0]) for mutation in mutations)
        if len(mutations) == 1:
            return tuple(Group(mutations[0], count) for count in counts)
        return tuple(map(Group, mutations, counts))

    def _require_as_many_groups_as_before(self, groups: int, at: Situation) -> None:
        """Otherwise the cost of a generation would vary, although its count of offspring does not."""
        if self._groups_sharing_a_count is None:
            self._groups_sharing_a_count = groups
        if groups != self._groups_sharing_a_count:
            way_out = "keep that the same, or give offspring as a list too"
            raise self._error(self.definition.mutation, at, "makes another number of groups", way_out)

    def listed(self, at: Situation) -> int:
        """How many mutations the part lists, without a look at them."""
        return len(self._ask(self.definition.mutation, at, by_group, known={}))

    def counts(self, at: Situation) -> tuple[int, ...]:
        """The numbers of offspring as they are given: one for all groups, or one for each."""
        return self._ask(self.definition.offspring, at, offspring_counts, self._known_counts)

    # The end of a generation

    def accept(self, at: Situation) -> Real:
        """The chance that the child replaces the parent."""
        if self.definition.accept is None:
            return Fraction(1 if at.child >= at.parent else 0)
        return self._ask(self.definition.accept, at, self._answers.probability, self._known_accepts)

    def update(self, at: Situation) -> dict[Memory, Real]:
        """The next memories, and their chances."""
        if self.definition.update is None:
            return {at.memory: Fraction(1)}
        return self._ask(self.definition.update, at, self._answers.memories, self._known_updates)

    # Asking a part

    def _ask(self, part: Part, at: Situation, check: Callable[[object], T], known: _Known[T]) -> T:
        """The checked answer. Situations that differ only in what the part ignores share one."""
        arguments = self._arguments(at)
        key = tuple([arguments[name] for name in self._depends_on[part.name]])
        if key not in known:
            answer = self._unchecked_answer(part, at)
            try:
                known[key] = check(answer)
            except MarkovError as error:
                way_out = error.way_out or "correct it"
                raise self._error(part, at, f"gives {_shown(answer)}: {error.cause}", way_out) from None
        return known[key]

    def _unchecked_answer(self, part: Part, at: Situation) -> object:
        arguments = self._arguments(at)
        for name in part.names & self._settings.keys():
            arguments[name] = self._setting(name, at.parent, for_function=isinstance(part.source, Portable))
        try:
            return part(arguments)
        except NotSteady as error:
            raise self._error(part, at, error.cause, _INSTEAD_OF_DRAWING[part.name]) from None
        except Exception as error:
            cause = error.cause if isinstance(error, MarkovError) else repr(error)
            raise self._error(part, at, f"fails with {cause}", "correct it") from error

    def _arguments(self, at: Situation) -> dict[str, Hashable]:
        """All but the settings, in the order in which a refusal lists them."""
        gain = at.child - at.parent
        return {
            "n": self.n,
            "gain": gain,
            "improved": gain > 0,
            "parent": at.parent,
            "memory": at.memory,
            "child": at.child,
            "group": at.group,
        }

    def _setting(self, name: str, level: Level, for_function: bool) -> "Real | Value":
        """Its value on this level."""
        setting = self._settings[name]
        if not isinstance(setting, Parameter):  # a word, or a law of flips
            return setting
        key = (name, level if setting.varies else 0)
        if key not in self._known_parameters:
            self._known_parameters[key] = setting.at(self.n, level)
        value = self._known_parameters[key]
        # A rounded double may come from a user's function, or go to one in place of a ball.
        if isinstance(setting.source, Portable) or (for_function and is_ball(value)):
            self._answers.warn_if_rounded(exact_number(float(value)) if is_ball(value) else value)
        return value

    def _error(self, part: Part, at: Situation, cause: str, way_out: str) -> MarkovError:
        """A refusal that names the part, and the arguments that it depends on."""
        named = {"n", *self._depends_on[part.name]}
        arguments = self._arguments(at)
        where = ", ".join(f"{name}={_shown(value)}" for name, value in arguments.items() if name in named)
        return MarkovError(f"{self.definition.name}: {part.name} at {where} {cause}", way_out)


def _shown(value: object) -> str:
    text = str(value) if isinstance(value, Fraction) or is_ball(value) else repr(value)
    return text if len(text) <= 50 else text[:47] + "..."
