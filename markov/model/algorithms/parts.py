"""The parts of a `Heuristic`: constants, expressions, or functions whose arguments are named."""

import hashlib
import inspect
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from fractions import Fraction
from types import CodeType

from markov.errors import MarkovError, unknown
from markov.expressions.expression import Expression, exact_number, parse
from markov.model.portable import Portable

BEFORE = ("n", "parent", "memory")  # known when a generation begins
AFTER = (*BEFORE, "child", "gain", "improved", "group")


@dataclass(frozen=True)
class Named:
    """Stands for the value of a setting, as it is."""

    identifier: str


@dataclass(frozen=True)
class Part:
    """`names` are the arguments that it uses. A tuple of parts makes groups of offspring."""

    name: str
    source: "Expression | Portable[object] | Named | tuple[Part, ...] | Constant"
    names: frozenset[str]

    @classmethod
    def of(cls, name: str, value: object, allowed: Collection[str]) -> "Part":
        if isinstance(value, list | tuple) and name not in ("accept", "update"):
            parts = tuple(cls.of(name, item, allowed) for item in value)
            return cls(name, parts, frozenset().union(*(part.names for part in parts)))
        if isinstance(value, str) and ":" not in value:
            try:
                found = parse(value, (*allowed, "k"))
            except MarkovError as error:
                raise MarkovError(f"{name}: {error}") from None
            used = {"parent" if one == "k" else one for one in found.tree.names()}
            return cls(name, found, frozenset(used.intersection(allowed)))
        if callable(value):
            return cls(name, Portable(value), _arguments(name, value, allowed))
        return cls(name, Constant(value), frozenset())

    def __call__(self, arguments: Mapping[str, object]) -> object:
        """`arguments` hold exact numbers. A function gets whole ones as `int`, and balls as `float`."""
        source = self.source
        if isinstance(source, Constant):
            return source.value
        if isinstance(source, Named):
            return arguments[source.identifier]
        if isinstance(source, tuple):
            return [part(arguments) for part in source]
        if isinstance(source, Expression):
            values = {name: exact_number(arguments[name]) for name in self.names}
            return source(**values, **({"k": values["parent"]} if source.uses("k") else {}))
        return source.answer(**{name: _for_python(arguments[name]) for name in self.names})

    def __str__(self) -> str:
        source = self.source
        if isinstance(source, tuple):
            return f"[{', '.join(map(str, source))}]"
        if isinstance(source, Portable):
            return f"a function of {', '.join(sorted(self.names)) or 'nothing'}"
        if isinstance(source, Named):
            return source.identifier
        return str(source.value if isinstance(source, Constant) else source)

    @property
    def fingerprint(self) -> str:
        """Text that changes when the definition does, as far as that can be seen from here."""
        if isinstance(self.source, tuple):
            return "".join(part.fingerprint for part in self.source)
        if not isinstance(self.source, Portable):
            return str(self)
        function = self.source.function
        cells = [cell.cell_contents for cell in getattr(function, "__closure__", None) or ()]
        numbers = [value for value in cells if isinstance(value, int | float | Fraction | str)]
        text = _code_text(getattr(function, "__code__", None)) + repr(numbers)
        return hashlib.sha256(text.encode()).hexdigest()[:12]


@dataclass(frozen=True, eq=False)
class Constant:
    value: object

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Constant) and self.value == other.value

    def __hash__(self) -> int:
        return hash(repr(self.value))


def _code_text(code: object) -> str:
    if not isinstance(code, CodeType):
        return repr(code)
    return f"{code.co_code.hex()}{code.co_names}{[_code_text(value) for value in code.co_consts]}"


def _for_python(value: object) -> object:
    if isinstance(value, Fraction) and value.denominator == 1:
        return value.numerator
    return float(value) if hasattr(value, "mid") else value  # type: ignore[arg-type]


def _arguments(name: str, function: object, allowed: Collection[str]) -> frozenset[str]:
    try:
        listed = inspect.signature(function).parameters.values()  # type: ignore[arg-type]
    except (TypeError, ValueError):
        raise MarkovError(f"{name} is a function without named arguments", "wrap it in a lambda") from None
    if any(argument.kind is argument.VAR_KEYWORD for argument in listed):
        return frozenset(allowed)
    for argument in listed:
        if argument.name not in allowed and argument.default is argument.empty:
            raise MarkovError(f"{name}: {unknown('argument', argument.name, allowed)}")
    return frozenset(argument.name for argument in listed if argument.name in allowed)
