"""Elitist selection among points that are listed one by one: numbers of ones, or whole strings."""

from collections.abc import Callable
from typing import Any

import numpy as np

from markov.arithmetic import Array
from markov.chains.chain import LevelChain, Request, SparseBuilder
from markov.chains.counting import best_of
from markov.chains.flips import Law, exactly, schedule
from markov.resources import report


class Ranking:
    """Points sorted by fitness. The *states* are those below the target that a run can come to."""

    def __init__(self, request: Request, fitness: np.ndarray, start: Array) -> None:
        study, self.wide = request.study, request.arithmetic.wide
        self.rank = np.searchsorted(study.problem.levels, fitness)
        self.top = len(study.targets) - 1
        lowest = self.rank[self.wide.nonzero(start)].min()
        order = np.argsort(self.rank, kind="stable")
        self.points = order[(self.rank[order] >= lowest) & (self.rank[order] < self.top)]
        self.size = len(self.points)
        self.state = np.full(len(fitness), self.size)
        self.state[self.points] = np.arange(self.size)
        self.start = self.wide.sum_by(self.state, start, self.size + 1)


def uniform_strings(request: Request) -> Array:
    """The law of one initial string."""
    fitness, study = request.study.problem.by_string, request.study
    chosen = np.ones(len(fitness), int)
    if study.start is not None:
        measure = np.bitwise_count(np.arange(len(fitness))) if hasattr(study.problem, "by_ones") else fitness
        chosen = (measure == study.start).astype(int)
    return request.arithmetic.wide.array(chosen) / int(chosen.sum())


def winner(request: Request, chance: Array, rank: np.ndarray, count: int) -> Array:
    """The law of the best of `count` draws, ties broken uniformly. `chance` is [point, column], and
    `rank` broadcasts to it."""
    arithmetic, columns = request.arithmetic, chance.shape[1]
    if count == 1:
        return chance
    cell = np.broadcast_to(rank * columns + np.arange(columns), chance.shape)
    by_rank = arithmetic.sum_by(cell.ravel(), chance.reshape(-1), (int(rank.max()) + 1) * columns)
    best = best_of(arithmetic, by_rank.reshape(-1, columns), count).reshape(-1)
    return chance * arithmetic.divide(best, by_rank)[cell]


def mutation_chain(
    request: Request,
    fitness: np.ndarray,
    start: Array,
    best_flips: Callable[[np.ndarray], np.ndarray],
    offspring: Callable[[Law, np.ndarray], Array],
) -> LevelChain:
    """The chain of a mutation-only algorithm, given `offspring(law, parents)` at [point, parent]."""
    study, arithmetic = request.study, request.arithmetic
    algorithm: Any = study.algorithm
    ranking = Ranking(request, fitness, start)
    points, rank = ranking.points, ranking.rank
    builder = SparseBuilder(arithmetic, ranking.size)
    block = max(1, 2**21 // len(fitness))
    for first in range(0, ranking.size, block):
        report("building the chain", first, ranking.size)
        parents = points[first : first + block]
        if getattr(algorithm, "maximizes_drift", False):
            laws = exactly(study.n, best_flips(parents))
        else:
            laws = schedule(algorithm, study.n, fitness[parents])
        chance = arithmetic.zeros((len(fitness), len(parents)))
        for states, law in laws:
            chance[:, states] = offspring(law, parents[states])
        chance = winner(request, chance, rank[:, None], algorithm.offspring)
        accepted = rank[:, None] >= rank[parents]
        destination = np.where(accepted, ranking.state[:, None], ranking.state[parents])
        source = np.repeat(ranking.state[parents], len(fitness))
        builder.add(source, destination.T.ravel(), chance.T.reshape(-1))
    return LevelChain(
        arithmetic,
        study.targets,
        rank[points],
        builder.moves(),
        ranking.start,
        algorithm.offspring,
        builder.stay,
        names=tuple(points.tolist()),
    )
