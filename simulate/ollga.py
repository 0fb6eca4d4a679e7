"""The (1+(λ,λ)) GAs.

A generation has two phases. First, λ *mutants* each flip the same number of bits. Then λ *children* each take
some of the flips of the best mutant, and the best child replaces the parent unless it is worse.

A block is a few generations, each drawn with the λ that it has if all before it fail. It holds up
to the first one that replaces the string.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .blocks import Block
from .counts import binomial
from .errors import CannotRun
from .flips import ALWAYS, Flips, bias, crossover, indices, owners, running_sum
from .lambdas import LEAST_WORK, Given, Ladder, Plan
from .lockstep import Batch, ByLevel


class _Winners(NamedTuple):
    """The `flips` of all children of a round. The other arrays are at [generation]."""

    flips: Flips
    place: np.ndarray  # of the best child among all
    summary: np.ndarray  # of the best child
    paid: np.ndarray  # the evaluations of both phases


@dataclass(frozen=True)
class OLLGA:
    """`lam`: a number, a function of the fitness, or None to adjust it with the strength `factor`.

    With `halves="doubles"`, four failures from 1 give (factor**0.25)**4 as doubles compute it, which
    can fall just short of a half; with "up" they give `factor` itself. `rate` and `bias`, given as
    `lam` is, take the place of lam/n and 1/lam.

    >>> len(simulate.run(simulate.OLLGA(modified=True), simulate.OneMax(50), 10, rng=1))
    10
    """

    lam: ByLevel | None = None
    factor: float = 1.5
    keep_mutant: bool = False
    modified: bool = False
    halves: str = "doubles"
    rate: ByLevel | None = None
    bias: ByLevel | None = None

    def advance(self, herd: Batch) -> None:
        batch = herd
        lambdas = self._lambdas(batch)
        block = Block()
        for rows in batch.rounds():
            plan = lambdas.plan(rows, block.allowance(len(rows), LEAST_WORK))
            plan = self._overruled(batch, rows, plan)
            winners = self._generations(batch, rows[plan.row], plan)

            fitness = batch.problem.fitness(winners.summary)
            parent = batch.fitness(rows)
            replaces = np.logical_and(fitness >= parent[plan.row], winners.flips.counts[winners.place])
            last = _last_generations(plan, replaces)
            lambdas.update(rows, last, success=fitness[last] > parent)

            paid_up_to = running_sum(winners.paid)
            paid_before = paid_up_to - winners.paid
            cut = replaces[last]
            changed = batch.pay(rows, paid_up_to[last] - paid_before[plan.begin], cut)
            chosen = last[changed]
            batch.move(rows[changed], winners.flips.of(winners.place[chosen]), winners.summary[chosen])
            block.adapt(cut)

    def _lambdas(self, batch: Batch) -> Given | Ladder:
        if self.lam is None:
            return Ladder(batch, float(self.factor), self.halves, positive=self.modified)
        return Given(batch, self.lam, positive=self.modified)

    def _overruled(self, batch: Batch, rows: np.ndarray, plan: Plan) -> Plan:
        """The plan with the rate and the bias that were given in place of those from λ."""
        if self.rate is not None:
            rate = batch.by_level(self.rate, rows)
            if not np.all((rate >= 0) & (rate <= 1)):
                raise CannotRun("the rate must lie in [0, 1]")
            plan = plan._replace(length=binomial(batch.rng, batch.n, rate[plan.row], self.modified))
        if self.bias is not None:
            chance = batch.by_level(self.bias, rows)
            if not np.all((chance > 0) & (chance <= 1)):
                raise CannotRun("the bias must lie in (0, 1]")
            plan = plan._replace(bias=bias(chance)[plan.row])
        return plan

    def _generations(self, batch: Batch, run: np.ndarray, plan: Plan) -> _Winners:
        """Both phases of all generations of the plan. `run` is at [generation]."""
        mutants, best_mutant = _mutation_phase(batch, run, plan)

        generation, chance = self._crossover_biases(batch.rng, plan)
        distance = plan.length[generation]
        end = mutants.ends()[best_mutant][generation]
        children = crossover(batch.rng, mutants.position, end=end, counts=distance, bias=chance)
        summary = batch.mutated(run[generation], children)
        best = _last_best(batch.problem.ranks(summary), generation, len(run))

        paid_children = plan.size
        if self.modified:  # a copy of the parent or of the mutant is free
            is_new = np.logical_and(children.counts, children.counts < distance)
            paid_children = np.bincount(generation[is_new.nonzero()], minlength=len(run))
        return _Winners(children, place=best, summary=summary[best], paid=plan.size + paid_children)

    def _crossover_biases(self, rng: np.random.Generator, plan: Plan) -> tuple[np.ndarray, np.ndarray]:
        """The generation of each child, and its chance to take a flip of the mutant.

        If the mutant competes too, it is one more child, which takes every flip. It gets a random place, so
        that it wins its fair share of the ties.
        """
        if not (self.keep_mutant or self.modified):
            generation = owners(plan.size)
            return generation, plan.bias[generation]
        places = plan.size + 1
        generation = owners(places)
        chance = plan.bias[generation]
        first = running_sum(places) - places
        chance[first + (rng.random(len(places)) * places).astype(np.intp)] = ALWAYS
        return generation, chance


def _mutation_phase(batch: Batch, run: np.ndarray, plan: Plan) -> tuple[Flips, np.ndarray]:
    """All mutants, and the place of the best one of each generation."""
    generation = owners(plan.size)
    mutants = batch.subsets(plan.length[generation])
    ranks = batch.problem.ranks(batch.mutated(run[generation], mutants))
    return mutants, _last_best(ranks, generation, len(run))


def _last_generations(plan: Plan, replaces: np.ndarray) -> np.ndarray:
    """For each run, the first generation that `replaces` the string, or else the last of its block."""
    last: np.ndarray = plan.end - 1
    stops = replaces.nonzero()[0]
    np.minimum.at(last, plan.row[stops], stops)
    return last


def _last_best(ranks: np.ndarray, group: np.ndarray, groups: int) -> np.ndarray:
    """In each group, the last of the fittest: a uniformly random one if members are exchangeable."""
    rank_and_place = ranks << 32
    rank_and_place += indices(len(group))
    highest = np.zeros(groups, np.int64)
    np.maximum.at(highest, group, rank_and_place)
    return highest & (2**32 - 1)
