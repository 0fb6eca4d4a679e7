"""The runtime as a rational function of the rate, from the mutation's definition, in sympy's QQ(p)."""

import math
from collections import Counter, defaultdict
from typing import Any

from markov.errors import MarkovError, TooLarge
from markov.expressions.expression import Level
from markov.model.algorithms import EA, Algorithm
from markov.model.problems import Problem
from markov.model.study import Study
from markov.resources import report

MOST_BITS, MOST_STATES = 12, 16


def _points(study: Study) -> tuple[list[Level], list[int], list[Counter[tuple[int, int]]]]:
    """For each point: its fitness, its start weight, and how many masks lead to (point, flips)."""
    n, problem = study.n, study.problem
    if problem.of_ones:
        ways = [
            Counter(
                {
                    (u + g - b, g + b): math.comb(n - u, g) * math.comb(u, b)
                    for g in range(n - u + 1)
                    for b in range(u + 1)
                }
            )
            for u in range(n + 1)
        ]
        return (
            problem.of_ones.by_ones.tolist(),
            [math.comb(n, u) * (study.start in (None, u)) for u in range(n + 1)],
            ways,
        )
    if problem.shape != "leadingones":
        fitness, strings = problem.by_string.tolist(), range(2**n)
        ways = [Counter((x ^ mask, mask.bit_count()) for mask in strings) for x in strings]
        return fitness, [int(study.start in (None, value)) for value in fitness], ways
    share = [2 ** max(n - 1 - level, 0) for level in range(n + 1)]  # the strings on each level
    ways = [
        Counter(
            {
                (j, k): math.comb(n - 1 - i, k - 1) * share[j]
                for j in range(i + 1, n + 1)
                for k in range(1, n - i + 1)
            }
        )
        for i in range(n + 1)
    ]
    return list(range(n + 1)), [share[i] * (study.start in (None, i)) for i in range(n + 1)], ways


def rational_function(
    algorithm: Algorithm | str, problem: Problem, *, start: object = None, target: object = None
) -> Any:
    """The exact mean of a (1+1) EA as a factored sympy expression in the symbol p.

    >>> markov.theory.rational_function("ea", markov.OneMax(1))
    1/(2*p)
    """
    import sympy

    study = Study.of(algorithm, problem, start, target)
    chosen, n, lumped = study.algorithm, study.n, problem.of_ones or problem.shape == "leadingones"
    if not isinstance(chosen, EA) or study.generation != 1:
        raise MarkovError("a rational function of p is offered for ea, ea-resample and ea-shift; choose one")
    if n > (most := MOST_BITS if lumped else MOST_STATES.bit_length() - 1):
        raise TooLarge(
            f"rational functions on {problem} are limited to n <= {most}; try --precision rational in `exact`"
        )
    field, p = sympy.field("p", sympy.QQ)
    mask, none = [p**k * (1 - p) ** (n - k) for k in range(n + 1)], (1 - p) ** n
    if chosen.zero_flips == "shift":
        mask[1] += none / n
    cost = 1 - none if chosen.zero_flips == "resample" else field(1)  # zero flips are free

    fitness, weight, ways = _points(study)
    rows: dict[int, dict[int, Any]] = {}
    costs = {}
    for i in (i for i in range(len(fitness)) if fitness[i] < study.target):
        rows[i], costs[i] = defaultdict(lambda: field(0)), cost
        for (j, flips), count in ways[i].items():
            if j != i and fitness[j] >= fitness[i]:
                rows[i][j] += (
                    mask[flips] * count / (2 ** (n - 1 - i) if problem.shape == "leadingones" else 1)
                )
    # Take the points out one by one, passing on their cost and their moves.
    rows[-1], costs[-1] = (
        defaultdict(lambda: field(0), {i: field(w) / sum(weight) for i, w in enumerate(weight)}),
        field(0),
    )
    for done, i in enumerate(sorted(rows.keys() - {-1}, key=lambda i: fitness[i])):
        report("eliminating states", done, len(costs))
        row = rows.pop(i)
        row.pop(i, None)
        leave = sum(row.values())
        for other, moves in rows.items():
            if into := moves.pop(i, 0) / leave:
                costs[other] += into * costs[i]
                for j, chance in row.items():
                    moves[j] += into * chance
    return sympy.factor(costs[-1].as_expr())
