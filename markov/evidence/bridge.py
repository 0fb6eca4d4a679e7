"""A study in the simulator's terms. Only parameters cross over, never probabilities of a chain."""

from functools import partial
from typing import Any

import simulate
from markov.arithmetic import to_fraction
from markov.errors import MarkovError
from markov.model import problems
from markov.model.algorithms import EA, OLLGA, GreedyGA, needs_a_flip
from markov.model.parameters import Parameter


def _value(algorithm: Any, n: int, level: Any = 0) -> float:
    value = float(to_fraction(algorithm.tuned.at(n, level)))
    needs_a_flip(algorithm, value)
    return value


def simulated_algorithm(algorithm: Any, n: int) -> Any:
    value = algorithm.tuned
    if isinstance(value, Parameter):
        value = partial(_value, algorithm, n) if value.varies else _value(algorithm, n)
    if isinstance(algorithm, EA):
        return simulate.EA(value, algorithm.zero_flips, algorithm.offspring)
    if isinstance(algorithm, OLLGA):
        if 1 < algorithm.factor < 1.0001:
            raise MarkovError("the factor is too close to 1 to simulate; use 1 itself, or at least 1.0001")
        return simulate.OLLGA(
            value, float(algorithm.factor), algorithm.keep_mutant, algorithm.modified, algorithm.halves
        )
    if isinstance(algorithm, GreedyGA):
        return simulate.GreedyGA(value, algorithm.modified)
    if hasattr(value, "law"):
        value = {flips: float(weight) for flips, weight in value.law(n).items()}
    return simulate.RLS(int(value) if isinstance(value, float) else value, algorithm.offspring)


def _exact_fitness(problem: problems.Problem, bits: Any) -> Any:
    return problem.fitness(bits)


def simulated_problem(problem: problems.Problem) -> Any:
    match problem:
        case problems.OneMax():
            return simulate.OneMax(problem.n)
        case problems.LeadingOnes():
            return simulate.LeadingOnes(problem.n)
        case problems.OfOnes():
            return simulate.OnesFunction(problem.by_ones.tolist())
        case problems.Linear():
            return simulate.Linear(problem.weights)
        case problems.RoyalRoad():
            return simulate.RoyalRoad(problem.n, problem.k)
    return simulate.StringFunction(problem.n, partial(_exact_fitness, problem), problem.optimum)
