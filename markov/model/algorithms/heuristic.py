"""Any algorithm with one parent that mutates, selects and remembers."""

import copy
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, ClassVar, Self

from markov.expressions.values import Level, NumbersByKey
from markov.model.algorithms.base import Algorithm
from markov.model.algorithms.definition import ZERO_FLIPS, Definition, Memory, define, with_values
from markov.model.algorithms.parts import Named, PartLike
from markov.model.algorithms.rules import Rules, Situation
from markov.model.algorithms.simulated import for_simulator, simulated_by_rules
from markov.model.laws import FlipLaw
from markov.model.parameters import Setting, Value, ValueLike, require_no_setting
from markov.model.portable import Portable

if TYPE_CHECKING:
    from simulate.lockstep import Method

# As the value of `flips`: on each level, the number with which the best offspring gains most.
MOST_DRIFT = "opt"


class Heuristic(Algorithm):
    """One parent. A generation makes `offspring`, each by flipping distinct, uniformly chosen bits: every
    bit at a `rate`, or a number of `flips`. The best offspring (ties uniform) is the *child*. It replaces
    the parent with probability `accept`, and `update` gives the next `memory`. The first memory and the next
    may also be a law: a dict of memories with their chances.

    A part is a constant, an expression, or a function whose arguments are named from `n`, `parent` (its
    fitness), `memory` and the declared `settings`. `accept` and `update` may also name `child` (its
    fitness), `gain` (child - parent), `improved` (child > parent) and `group`. Lists for `rate`, `flips`
    or `offspring` make groups of offspring, and a dict for `rate` or `flips` is a law that each offspring
    draws from. `about` says in a line what it does.

    >>> lazy = markov.Heuristic("lazy", flips=1, accept=lambda improved: 0.5 if improved else 0)
    >>> markov.solve(lazy, markov.OneMax(3), start=0, precision="rational").mean()
    Fraction(11, 1)
    """

    family: ClassVar[str] = "heuristic"
    _definition: Definition

    def __init__(
        self,
        name: str,
        *,
        rate: PartLike = None,
        flips: PartLike = None,
        zero_flips: str = "keep",
        offspring: PartLike = 1,
        accept: PartLike = None,
        memory: "Memory | NumbersByKey" = None,
        update: PartLike = None,
        settings: Iterable[Setting] = (),
        about: str = "",
    ) -> None:
        definition = define(
            name,
            rate=rate,
            flips=flips,
            zero_flips=zero_flips,
            offspring=offspring,
            accept=accept,
            memory=memory,
            update=update,
            settings=settings,
        )
        self._adopt(definition)
        self._about = about
        self.tunable = definition.settings[0].name if definition.settings else ""

    def _adopt(self, definition: Definition) -> None:
        self._set(_definition=definition, redraws=definition.zero_flips == "resample")

    @property
    def parts(self) -> Definition:
        return self._definition

    def rules(self, n: int, exact: bool = False) -> Rules:
        """What the parts say at this size."""
        return Rules(self.parts, n, exact)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Heuristic) and type(other) is type(self) and self.parts == other.parts

    def __hash__(self) -> int:
        return hash(self.parts)

    # Settings

    @property
    def settings(self) -> tuple[Setting, ...]:
        return self.parts.settings

    def value(self, name: str) -> Value:
        return dict(self.parts.values)[name.replace("-", "_")]

    def _replaced(self, values: Mapping[str, ValueLike]) -> Self:
        for name, value in values.items():
            require_no_setting(value, self.settings, f"the value of {name}")
        changed = copy.copy(self)
        changed._adopt(with_values(self.parts, values))
        return changed

    # As text

    @property
    def name(self) -> str:
        return self.parts.name

    def __repr__(self) -> str:
        return f"<Heuristic {self}>"

    @property
    def definition(self) -> str:
        return self._about or _in_words(self.parts)

    def _fingerprint_of_definition(self) -> str:
        parts = self.parts
        listed = (parts.mutation, parts.offspring, parts.accept, parts.update)
        fingerprints = [part.fingerprint if part else None for part in listed]
        return str((fingerprints, parts.zero_flips, parts.memory, self.parameters))

    # What a generation is like

    @property
    def maximizes_drift(self) -> bool:
        """Whether it flips the number of bits with which the best offspring gains most. That depends on the
        problem, so the chains work it out, and the part `flips` is never asked."""
        return self.parts.mutation.source == Named("flips") and self.value("flips") == MOST_DRIFT

    def is_plain(self, n: int, level: Level = 0) -> bool:
        """Its offspring must also be one group, of the same size on all levels."""
        parts = self.parts
        if parts.accept or parts.remembers or "parent" in parts.uses(parts.offspring):
            return False
        rules = self.rules(n)
        at = Situation(level, parts.memory)
        mutations = _mutations_listed(rules, at)
        counts = rules.counts(at)
        return mutations == 1 and len(counts) == 1

    def generation(self, n: int, level: Level = 0) -> int | None:
        parts = self.parts
        depends_on = parts.uses(parts.offspring)
        if "parent" in depends_on or ("memory" in depends_on and parts.remembers):
            return None
        rules = self.rules(n)
        at = Situation(level, rules.first_memory)
        counts = rules.counts(at)
        if len(counts) > 1:
            return sum(counts)
        return counts[0] * _mutations_listed(rules, at)

    # In the simulator's terms

    def simulated(self, n: int) -> "Method":
        """A plain heuristic whose mutation is a setting is the simulator's EA or RLS, which are quicker."""
        if isinstance(self.parts.mutation.source, Named) and self.is_plain(n):
            offspring = self.generation(n)
            if offspring:
                return self._simulated_as_ea_or_rls(n, offspring)
        return simulated_by_rules(self.rules(n))

    def _simulated_as_ea_or_rls(self, n: int, offspring: int) -> "Method":
        from markov import simulator

        if self.parts.mutation.name == "rate":
            return simulator.EA(for_simulator(self, "rate", n), self.parts.zero_flips, offspring)
        given = self.value("flips")
        if isinstance(given, str):  # the simulator knows the word for the most drift
            return simulator.RLS(given, offspring)
        if isinstance(given, FlipLaw):
            weights = {flips: float(weight) for flips, weight in given.law(n).items()}
            return simulator.RLS(weights, offspring)
        flips = for_simulator(self, "flips", n)
        assert flips is not None  # it is neither a word nor a law, and so a number
        return simulator.RLS(int(flips) if isinstance(flips, float) else flips, offspring)


def _mutations_listed(rules: Rules, at: Situation) -> int:
    """Only a function must be asked for that."""
    source = rules.definition.mutation.source
    if isinstance(source, tuple):
        return len(source)
    if isinstance(source, Portable):
        return rules.listed(at)
    return 1


def _in_words(parts: Definition) -> str:
    flips = f"Bin(n, {parts.mutation})" if parts.mutation.name == "rate" else f"({parts.mutation})"
    clauses = [f"flips {flips} bits{ZERO_FLIPS[parts.zero_flips]}"]
    if not isinstance(parts.offspring.source, Named):  # a setting is shown among the parameters
        clauses.append(f"offspring: {parts.offspring}")
    if parts.accept:
        clauses.append(f"accepts the best with probability {parts.accept}")
    else:
        clauses.append("keeps the best unless it is worse")
    if parts.remembers:
        clauses.append(f"memory: {parts.memory!r}, then {parts.update or 'unchanged'}")
    return "; ".join(clauses)
