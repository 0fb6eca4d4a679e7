"""Algorithms in the simulator's terms, which are doubles and plain functions.

The functions are partial applications of those in this file, so that they can go to other processes.
"""

from collections import defaultdict
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from markov.arithmetic import Real, to_fraction
from markov.expressions.values import Level
from markov.model.algorithms.base import Algorithm
from markov.model.algorithms.definition import Memory, MemoryLaw
from markov.model.algorithms.rules import Rules, Situation
from markov.model.parameters import Parameter

if TYPE_CHECKING:
    from simulate.heuristic import Brood
    from simulate.lockstep import Method


def for_simulator(algorithm: Algorithm, name: str, n: int) -> float | Callable[[Level], float] | None:
    """A setting as a float, or as a function from the level to one. It is None if it is no number."""
    parameter = algorithm.parameter(name)
    if parameter is None:
        return None
    at_level = partial(_double, algorithm, parameter, n)
    return at_level if parameter.varies else at_level()


def _double(algorithm: Algorithm, parameter: Parameter, n: int, level: Level = 0) -> float:
    value = float(to_fraction(parameter.at(n, level)))
    if parameter.name == "rate":
        algorithm.check_rate(value)  # a tiny rate is 0 as a double
    return value


def simulated_by_rules(rules: Rules) -> "Method":
    """Any heuristic. The simulator asks the same rules as the chains do."""
    from markov import simulator

    parts = rules.definition
    is_drawn = isinstance(parts.memory, MemoryLaw)
    return simulator.Heuristic(
        broods=partial(_broods, rules),
        accept=partial(_accept, rules) if parts.accept else None,
        memory=_in_doubles(rules.first_memories) if is_drawn else parts.memory,
        update=partial(_update, rules) if parts.update else None,
        by_parent="parent" in parts.uses(parts.mutation, parts.offspring),
        see=parts.uses(parts.accept, parts.update),
    )


def _broods(rules: Rules, parent: Level, memory: Memory) -> list["Brood"]:
    """A brood is the simulator's group of offspring."""
    from markov.simulator import Brood

    broods = []
    for mutation, offspring in rules.groups(parent, memory):
        law: dict[float, float] = defaultdict(float)
        for value, share in zip(mutation.values, mutation.shares):
            law[float(to_fraction(value))] += float(share)  # two rates may be the same double
        zero_flips = rules.definition.zero_flips if mutation.bitwise else None
        broods.append(Brood(offspring, dict(law), zero_flips))
    return broods


def _accept(rules: Rules, parent: Level, memory: Memory, child: Level, group: int) -> float:
    return float(rules.accept(Situation(parent, memory, child, group)))


def _update(rules: Rules, parent: Level, memory: Memory, child: Level, group: int) -> dict[Memory, float]:
    return _in_doubles(rules.update(Situation(parent, memory, child, group)))


def _in_doubles(law: dict[Memory, Real]) -> dict[Memory, float]:
    return {memory: float(chance) for memory, chance in law.items()}
