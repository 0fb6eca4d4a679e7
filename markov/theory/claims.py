"""A bound, from text, sympy or a Python function, as a function of its variables."""

import inspect
import math
from fractions import Fraction
from typing import Any

from markov.arithmetic import Real
from markov.errors import MarkovError
from markov.model.algorithms import Algorithm
from markov.model.expression import parse
from markov.model.parameters import Parameter
from markov.theory.catalogue import FORMULAS, VARIABLES, Formula


class Claim:
    def __init__(self, bound: Any) -> None:
        bound = FORMULAS.get(bound.strip(), bound) if isinstance(bound, str) else bound
        self._function = None
        if hasattr(bound, "free_symbols"):
            from markov.theory.symbolic import from_sympy

            self._expression = from_sympy(bound, VARIABLES)
        elif callable(bound):
            self._function, self.text = bound, getattr(bound, "__name__", "a function")
            listed = inspect.signature(bound).parameters.values()
            self.names = {p.name for p in listed if p.name in VARIABLES or p.default is p.empty}
            if not self.names <= set(VARIABLES):
                raise MarkovError(
                    f"a bound's arguments must be named from {', '.join(VARIABLES)}; rename them"
                )
            return
        else:
            self._expression = parse(bound.text if isinstance(bound, Formula) else bound, VARIABLES)
        self.text, self.names = self._expression.text, set(filter(self._expression.uses, VARIABLES))

    def at(self, algorithm: Algorithm, n: int, k: Any) -> Real:
        """A `Fraction` or a ball. A function's float stands for a ball of 14 digits, unless it is whole."""
        values = {"n": n, "k": k}
        for name, setting in (("p", "rate"), ("l", "flips")):
            if name in self.names:
                given = algorithm.tuned if algorithm.tunable == setting else None
                if not isinstance(given, Parameter) or given.varies:
                    raise MarkovError(
                        f"the bound uses {name}, but {algorithm} has no static {setting}; write it out"
                    )
                values[name] = given.at(n)
        if self._function is None:
            return self._expression(**values)
        try:
            value = self._function(**{name: values[name] for name in self.names})
            if isinstance(value, float) and not math.isfinite(value):
                raise ValueError(value)
        except (ArithmeticError, ValueError) as error:
            raise MarkovError(
                f"the bound is undefined at n={n}, k={k} ({error}); change it or the range"
            ) from None
        if isinstance(value, float) and not (abs(value) < 2**40 and (value * 4).is_integer()):
            from flint import arb

            return arb(value, abs(value) * 1e-14)
        if hasattr(value, "free_symbols"):
            return Claim(value).at(algorithm, n, k)
        return value if hasattr(value, "mid") else Fraction(value)
