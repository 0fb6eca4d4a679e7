"""Parameters as the simulator takes them: a float, or a function from the level to one."""

from collections.abc import Callable
from functools import partial

from markov.arithmetic import to_fraction
from markov.expressions.expression import Level
from markov.model.algorithms.base import Algorithm
from markov.model.parameters import Parameter


def _value(algorithm: Algorithm, parameter: Parameter, n: int, level: Level = 0) -> float:
    value = float(to_fraction(parameter.at(n, level)))
    if parameter.name == "rate":
        algorithm.check_rate(value)
    return value


def for_simulator(algorithm: Algorithm, name: str, n: int) -> float | Callable[[Level], float] | None:
    if (parameter := algorithm.parameter(name)) is None:
        return None
    return partial(_value, algorithm, parameter, n) if parameter.varies else _value(algorithm, parameter, n)
