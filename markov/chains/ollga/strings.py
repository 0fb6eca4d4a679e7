"""The (1+(λ,λ)) GAs on any function: a state is the string and λ.

A generation picks the best of the *masks* with the drawn number of bits, then the best of the *parts* of
that mask which crossover keeps.
"""

import math
from functools import partial

import numpy as np

from markov.arithmetic import FLOAT, OutOfRange
from markov.chains.chain import LevelChain, Request
from markov.chains.explore import Points
from markov.chains.ollga.crossover import Columns, Winners, build_on, copies, cross, joined
from markov.chains.ollga.lambdas import Lambdas, Operators, ollga_of
from markov.chains.one_parent.strings import require_states
from markov.chains.operators.selection import winners


def _columns(
    request: Request, points: Points, operators: Operators, parents: np.ndarray, flips: int
) -> Columns:
    """One for each mask with that many bits and each parent, given that number."""
    arithmetic, strings, bias = request.arithmetic, np.arange(len(points.rank)), operators.bias
    masks = strings[np.bitwise_count(strings) == flips]
    mutants = masks[:, None] ^ parents
    each = arithmetic.array(np.ones(mutants.shape, int)) / len(masks)
    (chosen,) = winners(arithmetic, [(each, operators.count)], points.rank[mutants])

    parts = np.stack([strings[strings & mask == strings] for mask in masks], axis=1)[1:-1]  # at [part, mask]
    kept, ones = np.bitwise_count(parts[:, :1]).astype(int), arithmetic.array(np.ones(mutants.size, int))
    fresh = arithmetic.power([bias], kept) * arithmetic.power([1 - bias], flips - kept) * ones
    children = (parts[:, :, None] ^ parents).reshape(len(parts), mutants.size)
    weight = operators.flips.weights(arithmetic, flips or 1)[flips]
    copied = (chance * ones for chance in copies(arithmetic, operators, np.array([flips])))
    source = np.tile(np.arange(len(parents)), len(masks))
    return Columns(source, mutants.ravel(), chosen.reshape(-1) * weight, children, fresh, *copied)


def _generation(request: Request, points: Points, operators: Operators, parents: np.ndarray) -> Winners:
    wide = request.arithmetic.wide
    weights = operators.flips.weights(wide, request.study.n)[:, 0]
    possible = np.flatnonzero(wide.nonzero(weights))
    if request.arithmetic is FLOAT and wide.floats(weights[possible]).min() < 1e-200:
        raise OutOfRange
    parts = (_columns(request, points, operators, parents, flips) for flips in possible.tolist())
    found = [cross(request, points, parents, columns, operators.count) for columns in parts]
    together = joined(found)
    return (
        together
        if ollga_of(request.study).modified
        else Winners(together.source, together.point, together.chance, found[0].price)
    )


def build(request: Request) -> LevelChain:
    algorithm, n = ollga_of(request.study), min(request.study.n, 300)
    slots = 1 if algorithm.lam is not None else 20 * math.log(n + 1)
    costs = n / 2 if algorithm.modified else 1
    require_states(
        request, request.study.n, 5 * 6.0**n + 6 * slots * costs * 4.0**n, 25 * slots * costs * 6.0**n
    )
    points = Points.of_strings(request)
    lambdas = Lambdas(request.study, points.fitness[points.open])
    return build_on(request, points, lambdas, partial(_generation, request, points), 0)
