"""What every algorithm can be asked."""

import dataclasses
from collections.abc import Mapping
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING, ClassVar, Self, TypeAlias

from markov.errors import MarkovError
from markov.expressions.expression import Level
from markov.model.laws import FlipLaw
from markov.model.parameters import Parameter, ParameterLike, Setting, refusal_of_rate_zero
from markov.model.policy import Policy, number_text

if TYPE_CHECKING:
    from simulate.lockstep import Method

Value = Parameter | FlipLaw | Fraction | int | str | None

# What users may give for a setting. A path is that of a policy's file, and None leaves a parameter unused.
ValueLike: TypeAlias = "ParameterLike | FlipLaw | Path | None"

# An algorithm, or its text such as "ea:rate=2/n".
AlgorithmLike: TypeAlias = "Algorithm | str"


def _text(value: object) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    return number_text(value) if isinstance(value, Fraction) else str(value)


class Algorithm:
    """What all algorithms share. `settings` declares the parameters, and `tunable` names the main one.

    >>> ea = markov.parse_algorithm("ea").with_settings({"rate": "2/n"})
    >>> str(ea), ea.parameters, [setting.name for setting in ea.settings]
    ('ea:rate=2/n', {'rate': '2/n'}, ['rate', 'offspring'])
    """

    family: ClassVar[str]  # the derivations that apply
    initial_points: ClassVar[int] = 1
    tunable: str = "rate"
    origin: tuple[str, str] | None = None  # `file.py:name` and a fingerprint of the file, if it came from one
    _FIELDS: ClassVar[dict[str, str]] = {}  # of the settings whose attribute has another name

    @property
    def name(self) -> str:
        raise NotImplementedError

    @property
    def definition(self) -> str:
        """What the algorithm does, since other tools give these names other meanings."""
        raise NotImplementedError

    @property
    def settings(self) -> tuple[Setting, ...]:
        raise NotImplementedError

    def generation(self, n: int, level: Level = 0) -> int | None:
        """The evaluations in a generation, or None if that varies."""
        raise NotImplementedError

    def longest_generation(self, n: int) -> int | None:
        """The most evaluations in one, if that is known without the chain."""
        return None

    def simulated(self, n: int) -> "Method":
        """The same algorithm in the simulator's terms. Only parameters cross over, never probabilities."""
        raise NotImplementedError

    def is_plain(self, n: int, level: Level = 0) -> bool:
        """Whether it only mutates, keeps the best offspring unless it is worse, and has no memory.
        `level` is any that a run may be on."""
        return False

    @property
    def redraws(self) -> bool:
        """Whether it mutates at its rate until a bit flips."""
        return False

    @property
    def fingerprint(self) -> str:
        """What tells it from another algorithm with the same text, in a sweep's file."""
        policies = [str(policy.values) for policy in self.policies]
        return ("".join(policies) or "None") + (self.origin[1] if self.origin else "")

    def setting(self, name: str) -> Setting:
        for setting in (setting for setting in self.settings if setting.name == name):
            return setting
        takes = ", ".join(setting.name for setting in self.settings)
        raise MarkovError(f"{self.name} has no setting {name!r}", f"it takes {takes or 'none'}")

    def value(self, name: str) -> Value:
        found: Value = getattr(self, self._FIELDS.get(name, name))
        return found

    def parameter(self, name: str) -> Parameter | None:
        """The value of a setting, if it is a number at each n and level."""
        value = self.value(name) if self.accepts(name) else None
        if isinstance(value, Parameter | Fraction | int) and self.setting(name).numeric:
            return Parameter.of(self.setting(name), value)
        return None

    def static(self, name: str) -> Parameter | None:
        """As `parameter`, if that is the same on all levels."""
        return found if (found := self.parameter(name)) and not found.varies else None

    @property
    def tuned(self) -> Value:
        """The value of the `tunable` parameter."""
        return self.value(self.tunable) if self.tunable else None

    @property
    def policies(self) -> list[Policy]:
        values = (self.value(setting.name) for setting in self.settings)
        return [v.source for v in values if isinstance(v, Parameter) and isinstance(v.source, Policy)]

    @property
    def parameters(self) -> dict[str, str]:
        """The settings in force, by the names of their flags. One offspring goes without saying."""
        values = {setting.name: self.value(setting.name) for setting in self.settings}
        texts = {name: _text(value) for name, value in values.items() if value is not None}
        return {name: text for name, text in texts.items() if not self._unsaid(name, text)}

    def _unsaid(self, name: str, text: str) -> bool:
        return name == "offspring" and text == _text(self.setting(name).default) == "1"

    def __str__(self) -> str:
        """The name with the settings that are not defaults: `ea:rate=1.59/n`."""
        return self.name + self._changes()

    @property
    def spec(self) -> str:
        """The text for `--algo`."""
        return self.origin[0] + self._changes() if self.origin else str(self)

    def _changes(self) -> str:
        changed = {k: v for k, v in self.parameters.items() if v != _text(self.setting(k).default)}
        for policy in (policy for policy in self.policies if policy.path):
            del changed[policy.parameter]
            changed["policy"] = str(policy.path)
        return ":" + ",".join(f"{key}={value}" for key, value in changed.items()) if changed else ""

    def accepts(self, setting: str) -> bool:
        wanted = self.tunable if setting == "policy" else setting
        return any(one.name == wanted for one in self.settings)

    def with_settings(self, settings: Mapping[str, "ValueLike | object"]) -> Self:
        """A copy with settings changed, by the names of their flags."""
        changes: dict[str, object] = dict(settings)
        if "policy" in changes:
            given = changes.pop("policy")
            policy = given if isinstance(given, Policy) else Policy.load(str(given))
            name = policy.parameter if self.accepts(policy.parameter) else self.tunable
            if name in changes:
                raise MarkovError(f"give either a policy or a {name}, not both")
            changes[name or policy.parameter] = policy
        for name in changes:
            self.setting(name)
        changed = self._replaced(changes)
        changed._set(origin=self.origin)
        return changed

    having = with_settings

    def _replaced(self, values: dict[str, object]) -> Self:
        fields = {self._FIELDS.get(name, name): value for name, value in values.items()}
        return dataclasses.replace(self, **fields)  # type: ignore[type-var]

    def _set(self, **values: object) -> None:
        for key, value in values.items():
            object.__setattr__(self, key, value)

    def check_rate(self, rate: object) -> None:
        if self.redraws and rate == 0:
            raise MarkovError(refusal_of_rate_zero(self.name))
