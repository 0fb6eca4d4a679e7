"""A bound, from text, sympy or a Python function, as a function of its variables."""

import inspect
import math
from collections.abc import Callable, Iterable
from fractions import Fraction

from markov.arithmetic import Real
from markov.errors import MarkovError
from markov.expressions.expression import Expression, Level, parse
from markov.model.algorithms import NAMES, Algorithm, Heuristic
from markov.model.portable import Portable
from markov.model.steady import NotSteady
from markov.model.study import Study
from markov.theory.catalogue import FORMULAS, VARIABLES, Formula

_ALIASES = {"p": "rate", "l": "flips", "lam": "lambda"}


def _stands_for(name: str, algorithm: Algorithm) -> str:
    """The setting that a short name of the field means."""
    setting = _ALIASES.get(name, name)
    if setting == "lambda" and not algorithm.accepts("lambda") and algorithm.accepts("offspring"):
        return "offspring"
    mutation = algorithm.parts.mutation if isinstance(algorithm, Heuristic) else None
    if mutation and name in ("p", "l") and algorithm.accepts(setting) and str(mutation) != setting:
        raise MarkovError(
            f"the bound uses {name}, but the {mutation.name} of {algorithm.name} is {mutation}",
            "write it out",
        )
    return setting


class Claim:
    """It may name the size `n`, the level `k`, the budget `t`, the problem's `gap`, and every setting of the
    algorithm; also `p` for the rate, `l` for the flips, and `lambda` for the offspring of an EA. A
    setting wins over any of these names but n and k, and over a constant, except in a catalogue entry."""

    def __init__(self, bound: object, algorithms: Iterable[Algorithm] = ()) -> None:
        bound = FORMULAS.get(bound.strip(), bound) if isinstance(bound, str) else bound
        self._catalogued = isinstance(bound, Formula)
        own = [] if self._catalogued else [setting for one in algorithms for setting in one.settings]
        usual = [setting for make in NAMES.values() for setting in make().settings if setting.numeric]
        settings = [setting.identifier for setting in (*own, *usual)]
        variables = tuple(dict.fromkeys([*VARIABLES, "t", "gap", "lam", *settings]))
        self._source: Expression | Callable[..., Real]
        if hasattr(bound, "free_symbols"):
            from markov.theory.symbolic import from_sympy

            self._source = from_sympy(bound, variables)
        elif callable(bound):
            self._source, self.text = Portable(bound).answer, getattr(bound, "__name__", "a function")
            listed = inspect.signature(bound).parameters.values()
            self.names = {p.name for p in listed if p.name in VARIABLES or p.default is p.empty}
            if not self.names <= set(variables):
                raise MarkovError(
                    f"a bound's arguments must be named from {', '.join(variables)}; rename them"
                )
            return
        else:
            self._source = parse(bound.text if isinstance(bound, Formula) else bound, variables)
        self.text, self.names = self._source.as_read, set(filter(self._source.uses, variables))

    def _value(self, name: str, study: Study, k: Level | None, t: int | None, on_level: bool) -> Real:
        algorithm, setting = study.algorithm, name.replace("_", "-")
        is_setting = algorithm.accepts(setting) and not self._catalogued
        ours = {"n": study.n, "k": k, "t": t, "gap": study.problem.gap}
        if name in ours and not is_setting:
            if (value := ours[name]) is None:
                why = {"k": "it is no claim on a level", "t": "it is no fixed-budget claim"}.get(
                    name, f"{study.problem} has none"
                )
                raise MarkovError(f"the bound uses {name}, but {why}", "write it out")
            return value
        if not is_setting:
            setting = _stands_for(setting, algorithm)
        if not (given := algorithm.parameter(setting) if on_level else algorithm.static(setting)):
            raise MarkovError(
                f"the bound uses {name}, but {algorithm} has no static {setting}", "write it out"
            )
        value = given.at(study.n, k or 0)
        return int(value) if algorithm.setting(setting).whole and name not in VARIABLES else value

    def at(self, study: Study, k: Level | None, t: int | None = None, on_level: bool = False) -> Real:
        """A `Fraction` or a ball. A function's float stands for a ball of 14 digits, unless it is whole.
        For a quantity `on_level` k, a setting may be one that depends on the level."""
        values = {name: self._value(name, study, k, t, on_level) for name in self.names}
        if isinstance(self._source, Expression):
            return self._source(**values)
        try:
            value = self._source(**values)
            if isinstance(value, float) and not math.isfinite(value):
                raise ValueError(value)
        except NotSteady as error:
            raise MarkovError(f"the bound {error.cause}", "return one value for each case") from None
        except (ArithmeticError, ValueError) as error:
            raise MarkovError(
                f"the bound is undefined at n={study.n}, k={k} ({error}); change it or the range"
            ) from None
        if isinstance(value, float) and not (abs(value) < 2**40 and (value * 4).is_integer()):
            from flint import arb

            return arb(value, abs(value) * 1e-14)
        if hasattr(value, "free_symbols"):
            return Claim(value, [study.algorithm]).at(study, k, t, on_level)
        return value if hasattr(value, "mid") else Fraction(value)
