"""Any algorithm with one parent that mutates, selects and remembers."""

import copy
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import TYPE_CHECKING, ClassVar, Self

from markov.arithmetic import Real, to_fraction
from markov.errors import MarkovError, unknown
from markov.expressions.expression import Level, parse, whole_number
from markov.model.algorithms.base import Algorithm, Value
from markov.model.algorithms.numbers import for_simulator
from markov.model.algorithms.parts import AFTER, BEFORE, Named, Part
from markov.model.algorithms.rules import Definition, Memory, MemoryLaw, Rules, Situation, is_memory
from markov.model.laws import FlipLaw, flip_law
from markov.model.parameters import (
    FLIPS,
    OFFSPRING,
    RATE,
    Parameter,
    Setting,
    for_redrawing,
    require_no_setting,
    settings_in,
)
from markov.model.policy import Policy
from markov.model.portable import Portable

if TYPE_CHECKING:
    from simulate.heuristic import Brood
    from simulate.lockstep import Method

ZERO_FLIPS = {"keep": "", "resample": ", given at least one", "shift": ", or one in place of none"}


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

    def __init__(
        self,
        name: str,
        *,
        rate: object = None,
        flips: object = None,
        zero_flips: str = "keep",
        offspring: object = 1,
        accept: object = None,
        memory: Memory | Mapping[Memory, object] = None,
        update: object = None,
        settings: Iterable[Setting] = (),
        about: str = "",
    ) -> None:
        if (rate is None) == (flips is None):
            raise MarkovError(f"{name} needs either a rate or a number of flips", "give one of the two")
        if zero_flips not in ZERO_FLIPS:
            raise unknown("zero_flips", str(zero_flips), ZERO_FLIPS)
        if rate is None and zero_flips != "keep":
            raise MarkovError(f"{name}: zero_flips is for a rate", "leave it out, or give a rate")
        if isinstance(memory, Mapping):
            memory = MemoryLaw(tuple(memory.items()))
        if not is_memory(memory):
            raise MarkovError(f"{name}: the memory {memory!r:.40} is not hashable", "use a number or a tuple")
        declared = _checked(name, list(settings))
        own = {setting.name for setting in declared}
        given = [(FLIPS, flips) if rate is None else (RATE, rate), (OFFSPRING, offspring)]
        # A part that is a plain value is a setting too, so that a flag or `optimize` can change it.
        implied = {
            setting.name: replace(setting, default=value)
            for setting, value in given
            if setting.name not in own and _is_plain(value, declared)
        }
        self._settings = (*declared, *implied.values())
        if zero_flips == "resample":
            self._settings = tuple(
                for_redrawing(one, name) if one.name == "rate" and one.low == 0 else one
                for one in self._settings
            )
        names = [setting.identifier for setting in self._settings]
        try:
            mutation, count = (
                Part(s.name, Named(s.name), frozenset([s.name]))
                if s.name in implied
                else Part.of(s.name, value, [*BEFORE, *names])
                for s, value in given
            )
            accepts, updates = (
                None if value is None else Part.of(part, value, [*AFTER, *names])
                for part, value in (("accept", accept), ("update", update))
            )
            for setting in declared:
                for formula in (setting.default, setting.low, setting.high):
                    require_no_setting(formula, declared, f"the setting {setting.name}")
            values = tuple((setting.identifier, read(setting, setting.default)) for setting in self._settings)
        except MarkovError as error:
            raise MarkovError(f"{name}: {error}") from None
        self._definition = Definition(
            str(name), mutation, zero_flips, count, accepts, memory, updates, values
        )
        self._about, self.tunable = about, self._settings[0].name if self._settings else ""

    @property
    def parts(self) -> Definition:
        return self._definition

    @property
    def name(self) -> str:
        return self.parts.name

    @property
    def settings(self) -> tuple[Setting, ...]:
        return self._settings

    def value(self, name: str) -> Value:
        return dict(self.parts.values)[name.replace("-", "_")]

    def _replaced(self, values: dict[str, object]) -> Self:
        for name, value in values.items():
            require_no_setting(value, self.settings, f"the value of {name}")
        changed, new = (
            copy.copy(self),
            {self.setting(k).identifier: read(self.setting(k), v) for k, v in values.items()},
        )
        changed._definition = replace(self.parts, values=tuple((dict(self.parts.values) | new).items()))
        return changed

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Heuristic) and type(other) is type(self) and self.parts == other.parts

    def __hash__(self) -> int:
        return hash(self.parts)

    def __repr__(self) -> str:
        return f"<Heuristic {self}>"

    @property
    def definition(self) -> str:
        parts = self.parts
        if self._about:
            return self._about
        mutation = f"Bin(n, {parts.mutation})" if parts.mutation.name == "rate" else f"({parts.mutation})"
        said = [f"flips {mutation} bits{ZERO_FLIPS[parts.zero_flips]}"]
        said += [f"offspring: {parts.offspring}"] * (not isinstance(parts.offspring.source, Named))
        said += [
            f"accepts the best with probability {parts.accept}"
            if parts.accept
            else "keeps the best unless it is worse"
        ]
        if parts.remembers:
            said.append(f"memory: {parts.memory!r}, then {parts.update or 'unchanged'}")
        return "; ".join(said)

    @property
    def fingerprint(self) -> str:
        parts = self.parts
        listed = (parts.mutation, parts.offspring, parts.accept, parts.update)
        own = [part and part.fingerprint for part in listed], parts.zero_flips, parts.memory, self.parameters
        return f"{own}{super().fingerprint}"

    @property
    def maximizes_drift(self) -> bool:
        return False

    @property
    def redraws(self) -> bool:
        return self.parts.zero_flips == "resample"

    def is_plain(self, n: int, level: Level = 0) -> bool:
        parts = self.parts
        if parts.accept or parts.remembers or "parent" in parts.uses(parts.offspring):
            return False
        return self._groups(n, level) == len(self.rules(n).counts(Situation(level, parts.memory))) == 1

    def _groups(self, n: int, level: Level) -> int:
        """How many mutations it lists."""
        source = self.parts.mutation.source
        if isinstance(source, tuple):
            return len(source)
        rules = self.rules(n)
        return rules.listed(Situation(level, rules.first_memory)) if isinstance(source, Portable) else 1

    def rules(self, n: int, exact: bool = False) -> Rules:
        return Rules(self.parts, n, exact)

    def generation(self, n: int, level: Level = 0) -> int | None:
        parts = self.parts
        if parts.uses(parts.offspring) & ({"parent", "memory"} if parts.remembers else {"parent"}):
            return None
        rules = self.rules(n)
        counts = rules.counts(Situation(level, rules.first_memory))
        return sum(counts) if len(counts) > 1 else counts[0] * self._groups(n, level)

    def simulated(self, n: int) -> "Method":
        from markov import simulator

        parts = self.parts
        if isinstance(parts.mutation.source, Named) and self.is_plain(n) and (count := self.generation(n)):
            value = self.value(parts.mutation.name)
            number = for_simulator(self, parts.mutation.name, n)
            if parts.mutation.name == "rate":
                return simulator.EA(number, parts.zero_flips, count)
            if isinstance(value, FlipLaw):
                return simulator.RLS({flips: float(weight) for flips, weight in value.law(n).items()}, count)
            return simulator.RLS(int(number) if isinstance(number, float) else number or value, count)
        rules = self.rules(n)
        drawn = isinstance(parts.memory, MemoryLaw)
        return simulator.Heuristic(
            partial(_broods, rules),
            partial(_accept, rules) if parts.accept else None,
            _in_doubles(rules.first_memories) if drawn else parts.memory,
            partial(_update, rules) if parts.update else None,
            "parent" in parts.uses(parts.mutation, parts.offspring),
            parts.uses(parts.accept, parts.update),
        )


def _broods(rules: Rules, parent: Level, memory: Memory) -> list["Brood"]:
    from markov.simulator import Brood

    broods = []
    for mutation, count in rules.groups(parent, memory):
        law: dict[float, float] = defaultdict(float)
        for value, share in zip(mutation.values, mutation.shares):
            law[float(to_fraction(value))] += float(share)  # two rates may be the same double
        broods.append(Brood(count, dict(law), rules.definition.zero_flips if mutation.bitwise else None))
    return broods


def _accept(rules: Rules, parent: Level, memory: Memory, child: Level, group: int) -> float:
    return float(rules.accept(Situation(parent, memory, child, group)))


def _update(rules: Rules, parent: Level, memory: Memory, child: Level, group: int) -> dict[Memory, float]:
    return _in_doubles(rules.update(Situation(parent, memory, child, group)))


def _in_doubles(law: dict[Memory, Real]) -> dict[Memory, float]:
    return {memory: float(chance) for memory, chance in law.items()}


def read(setting: Setting, value: object) -> Value:
    """A value for a setting of a heuristic."""
    if isinstance(value, str) and value in setting.words:
        return value
    if not setting.numeric:
        raise unknown(f"value of {setting.name}", str(value), setting.words)
    if setting.name == "flips" and (law := flip_law(value)):
        return law
    found = Parameter.of(setting, value)
    if setting.name == "offspring" and found.constant is not None:
        if whole_number(found.constant, "offspring", 1) > 10**9:
            raise MarkovError("offspring is past the limit of 1e9; use fewer")
        return Parameter.of(setting, found.constant)
    return found


def _is_plain(value: object, declared: list[Setting]) -> bool:
    """Whether a part is one value for each n and level, or a law of flips."""
    if settings_in(value, declared):
        return False
    if isinstance(value, str) and ":" not in value:
        try:
            parse(value, ("n", "k"))
        except MarkovError:
            return False
    return isinstance(value, str | int | float | Fraction | Policy | Parameter | FlipLaw)


def _checked(name: str, settings: list[Setting]) -> list[Setting]:
    taken = [*AFTER, "k", "policy"]
    for setting in settings:
        if not isinstance(setting, Setting):
            raise MarkovError(f"{name}: {setting!r:.40} is no Setting", 'write Setting("name", default)')
        if setting.identifier in taken or not setting.identifier.isidentifier() or not setting.name.islower():
            raise MarkovError(
                f"{name}: a setting cannot be called {setting.name!r}", "use a new, lower-case name"
            )
        taken.append(setting.identifier)
    return [replace(setting, name=setting.name.replace("_", "-")) for setting in settings]
