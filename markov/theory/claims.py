"""A bound that a user claims, as a function of its variables."""

import inspect
import math
from collections.abc import Callable, Iterable, Mapping
from fractions import Fraction
from typing import TYPE_CHECKING, TypeAlias, Union

import numpy as np

from markov.arithmetic import Real
from markov.errors import MarkovError
from markov.expressions.expression import Expression, parse
from markov.expressions.intervals import EVERYTHING, Interval, around, enclose
from markov.expressions.values import Level, NumberLike
from markov.model.algorithms import NAMES, Algorithm, Heuristic
from markov.model.portable import Portable
from markov.model.steady import NotSteady
from markov.model.study import Study
from markov.resources import report
from markov.theory.catalogue import FORMULAS, VARIABLES, Formula

if TYPE_CHECKING:
    import sympy

Answer: TypeAlias = Real | float  # what a function returns

# A formula or its name in the catalogue, an entry of the catalogue, a sympy expression, or a function.
Bound: TypeAlias = Union[NumberLike, Formula, "sympy.Expr", Callable[..., Answer]]

_SHORT_NAMES = {"p": "rate", "l": "flips", "lam": "lambda", "mu": "parents"}
_ROUNDING_OF_A_BASE = 4e-16
_UNDERFLOW = 1e-300


class Claim:
    """A bound that can be evaluated for a study. `text` is how it was read, and `names` are its variables.

    It may name the size `n`, the level `k`, the time `t`, the problem's `gap`, and every setting of the
    algorithm; also `p` for the rate, `l` for the flips, `mu` for the parents, and `lambda` for the offspring
    of an EA. A setting wins over any of these names but n and k, and over a constant, except in a catalogue
    entry.
    """

    def __init__(self, bound: Bound, algorithms: Iterable[Algorithm] = ()) -> None:
        if isinstance(bound, str):
            bound = FORMULAS.get(bound.strip(), bound)
        self._settings_win = not isinstance(bound, Formula)
        variables = _variables(algorithms if self._settings_win else ())

        self._source: Expression | Portable[Answer]
        if callable(bound) and not _is_sympy(bound):
            self._source = Portable(bound)
            self.text: str = getattr(bound, "__name__", "a function")
            self.names = _arguments_of(bound, variables)
        else:
            self._source = _expression(bound, variables)
            self.text = self._source.as_read
            self.names = set(filter(self._source.uses, variables))

    def at(self, study: Study, k: Level | None, t: int | None = None, on_level: bool = False) -> Real:
        """The value on the level k or after the budget t, as a `Fraction` or a ball. For a quantity
        `on_level` k, such as the drift, a setting may be one that depends on the level."""
        values = {name: self._variable(name, study, k=k, t=t, on_level=on_level) for name in self.names}
        if isinstance(self._source, Expression):
            return self._source(**values)
        answer = _answer(self._source, values, where=f"n={study.n}, k={k}")
        if _is_sympy(answer):
            return Claim(answer, [study.algorithm]).at(study, k, t, on_level)
        return _as_real(answer, study.n, t or 0)

    def at_times(self, study: Study, times: np.ndarray) -> Interval:
        """An interval in doubles around its value at each time t."""
        if isinstance(self._source, Expression):
            fixed = {name: self._variable(name, study, k=None, t=0, on_level=False) for name in self.names}
            if not (self._settings_win and study.algorithm.accepts("t")):
                return enclose(self._source.tree, fixed, "t", times)
        ends = []
        for done, time in enumerate(times.tolist()):
            if done % 1000 == 0:
                report("evaluating the bound", done, len(times))
            try:
                ends.append(around(self.at(study, k=None, t=int(time))))
            except MarkovError:  # it is raised again if the check comes this far
                ends.append(EVERYTHING)
        return Interval(*np.array(ends).T)

    def _variable(self, name: str, study: Study, *, k: Level | None, t: int | None, on_level: bool) -> Real:
        algorithm = study.algorithm
        setting = name.replace("_", "-")
        if not (self._settings_win and algorithm.accepts(setting)):
            if name in ("n", "k", "t", "gap"):
                return _of_the_case(name, study, k, t)
            setting = _setting_meant_by(setting, algorithm)

        parameter = algorithm.parameter(setting) if on_level else algorithm.static(setting)
        if not parameter:
            raise MarkovError(
                f"the bound uses {name}, but {algorithm} has no static {setting}", "write it out"
            )
        value = parameter.at(study.n, k or 0)
        if algorithm.setting(setting).whole and name not in VARIABLES:
            return int(value)
        return value


# Reading a bound


def _is_sympy(value: object) -> bool:
    """It is told without importing sympy, which is slow."""
    return hasattr(value, "free_symbols")


def _variables(algorithms: Iterable[Algorithm]) -> tuple[str, ...]:
    """The names that a bound may use. The numeric settings of the built-in algorithms are always among them,
    so that one which does not apply gets a message of its own."""
    own = [setting for algorithm in algorithms for setting in algorithm.settings]
    built_in = [setting for make in NAMES.values() for setting in make().settings if setting.numeric]
    settings = [setting.identifier for setting in (*own, *built_in)]
    return tuple(dict.fromkeys([*VARIABLES, "t", "gap", "lam", "mu", *settings]))


def _expression(bound: Bound, variables: tuple[str, ...]) -> Expression:
    if _is_sympy(bound):
        from markov.theory.symbolic import from_sympy

        return from_sympy(bound, variables)
    return parse(bound.text if isinstance(bound, Formula) else bound, variables)


def _arguments_of(function: Callable[..., Answer], variables: tuple[str, ...]) -> set[str]:
    """Those that get a value. An argument with a default keeps it, unless it is n, p, k or l."""
    arguments = inspect.signature(function).parameters.values()
    names = {one.name for one in arguments if one.name in VARIABLES or one.default is one.empty}
    if not names <= set(variables):
        raise MarkovError(f"a bound's arguments must be named from {', '.join(variables)}; rename them")
    return names


# The values of its variables


def _of_the_case(name: str, study: Study, k: Level | None, t: int | None) -> Level:
    value = {"n": study.n, "k": k, "t": t, "gap": study.problem.gap}[name]
    if value is None:
        reason, way_out = {
            "k": ("it is no claim on a level", "write the target in its place"),
            "t": ("only the tail and the fitness have a time", "choose one of them with --quantity"),
            "gap": (f"{study.problem} has none", "write it out"),
        }[name]
        raise MarkovError(f"the bound uses {name}, but {reason}", way_out)
    return value


def _setting_meant_by(name: str, algorithm: Algorithm) -> str:
    """The setting that a short name of the field stands for."""
    setting = _SHORT_NAMES.get(name, name)
    if setting == "lambda" and not algorithm.accepts("lambda") and algorithm.accepts("offspring"):
        return "offspring"
    if name in ("p", "l") and algorithm.accepts(setting) and isinstance(algorithm, Heuristic):
        mutation = algorithm.parts.mutation
        if mutation and str(mutation) != setting:  # it mutates with, say, twice its setting `rate`
            raise MarkovError(
                f"the bound uses {name}, but the {mutation.name} of {algorithm.name} is {mutation}",
                "write it out",
            )
    return setting


# A bound that is a Python function


def _answer(function: Portable[Answer], values: Mapping[str, Real], where: str) -> Answer:
    def undefined(reason: Exception | float) -> MarkovError:
        return MarkovError(f"the bound is undefined at {where} ({reason}); change it or the range")

    try:
        answer = function.answer(**values)
    except NotSteady as error:
        raise MarkovError(f"the bound {error.cause}", "return one value for each case") from None
    except (ArithmeticError, ValueError) as error:
        raise undefined(error) from None
    if isinstance(answer, float) and not math.isfinite(answer):
        raise undefined(answer)
    return answer


def _as_real(answer: Answer, n: int, t: int) -> Real:
    """A float stands for a ball of 14 digits. But a small multiple of 1/4 is hardly the result of rounding,
    so it is taken to be exact.

    It may well hold an n-th or a t-th power, which has so many times the rounding of its base. A t-th
    power may also underflow.
    """
    if isinstance(answer, float):
        from flint import arb

        if t and abs(answer) < _UNDERFLOW:
            return arb(0, _UNDERFLOW)
        is_exact = abs(answer) < 2**40 and (answer * 4).is_integer()
        if not is_exact:
            return arb(answer, abs(answer) * max(1e-14, _ROUNDING_OF_A_BASE * max(n, t)))
    is_ball = hasattr(answer, "mid")
    return answer if is_ball else Fraction(answer)
