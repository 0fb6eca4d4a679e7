"""The (1+(λ,λ)) GAs on any function.

A state is the parent's string and λ, so nothing is lumped. A string is a whole number, and a *mask* is the
set of bits that a mutant flips, also as a number. The steps of a generation are:

1. `number_of_flips`: all mutants flip the same number of bits. Steps 2 to 4 are done for each number.
2. `best_mutant`: each mask with so many bits is equally likely, and the fitness picks the best mutant.
3. `fresh_child`: a child keeps a part of the best mutant's mask, each bit with the chance c, the bias. It is
   *fresh* unless that part is empty or the whole mask.
4. `pairs` lists these outcomes for all parents, and `cross` finds the best child.
5. `chain_of_winners` moves λ after a success or a failure, and finds the states that runs come to.
"""

import math
from functools import partial

import numpy as np

from markov import costs
from markov.arithmetic import FLOAT, Array, OutOfRange
from markov.chains.chain import LevelChain, Request
from markov.chains.explore import Points
from markov.chains.ollga.copies import Copies, copies
from markov.chains.ollga.crossover import Pairs, cross
from markov.chains.ollga.lambdas import Lambdas, Operators, ollga_of
from markov.chains.ollga.winners import Winners, add_cases, chain_of_winners
from markov.chains.one_parent.strings import size_of_strings
from markov.chains.operators import selection
from markov.cost import Cost

_LONGEST_COUNTED = 300  # 6^n is still a double here, and far past any limit
_SMALLEST_IN_DOUBLES = 1e-200  # a rarer number of flips leaves no room for the other factors of a chance


def size(request: Request) -> Cost:
    """Each bit of the parent has two values, and is not flipped, flipped and kept, or flipped and not kept.
    So there are 6^n triples of a parent, a mutant and a child. A move joins two strings."""
    algorithm = ollga_of(request.study)
    n = min(request.study.n, _LONGEST_COUNTED)
    triples = 6.0**n
    moves = 4.0**n
    lambdas = costs.OLLGA_LAMBDAS_PER_LOG_N * math.log(n + 1) if algorithm.lam is None else 1
    prices = n / 2 if algorithm.modified else 1  # the different costs that a generation can have
    cost = (
        costs.OLLGA_STRINGS_TRIPLE_HELD * triples
        + costs.OLLGA_STRINGS_TRIPLE_USED * (lambdas * prices * triples)
        + costs.OLLGA_STRINGS_MOVE * (lambdas * prices * moves)
    )
    return size_of_strings(request, cost, bits=request.study.n)


def build(request: Request) -> LevelChain:
    points = Points.of_strings(request)
    lambdas = Lambdas(request.study, points.fitness[points.open])
    return chain_of_winners(
        request, points, lambdas, generation=partial(_winners, request, points), dropped=0
    )


def _winners(request: Request, points: Points, operators: Operators, parents: np.ndarray) -> Winners:
    cases = []
    for flips in number_of_flips(request, operators):
        pairs = _Generation(request, points, operators, flips).pairs(parents)
        cases.append(cross(request, points, parents, pairs, count=operators.count))
    return add_cases(cases)


def number_of_flips(request: Request, operators: Operators) -> list[int]:
    """Step 1. All numbers that are possible, however unlikely."""
    wide = request.arithmetic.wide
    chance = operators.flips.weights(wide, request.study.n)[:, 0]
    possible = np.flatnonzero(wide.nonzero(chance))
    if request.arithmetic is FLOAT and wide.floats(chance[possible]).min() < _SMALLEST_IN_DOUBLES:
        raise OutOfRange
    return [int(flips) for flips in possible]


class _Generation:
    """The generations with given operators in which the mutants flip so many bits."""

    def __init__(self, request: Request, points: Points, operators: Operators, flips: int) -> None:
        self.arithmetic = request.arithmetic
        self.rank = points.rank
        self.operators = operators
        self.flips = flips
        self.strings = np.arange(len(points.rank))
        self.masks = self.strings[np.bitwise_count(self.strings) == flips]

    def best_mutant(self, mutants: np.ndarray) -> Array:
        """Step 2. P(so many flips, and this mutant is the best), for `mutants` at [mask, parent]."""
        arithmetic = self.arithmetic
        one_mutant = arithmetic.array(np.ones(mutants.shape, int)) / len(self.masks)
        (best,) = selection.winners(arithmetic, [(one_mutant, self.operators.count)], self.rank[mutants])
        so_many_flips = self.operators.flips.weights(arithmetic, max(self.flips, 1))[self.flips]
        chance: Array = best * so_many_flips
        return chance

    def fresh_child(self) -> tuple[np.ndarray, Array]:
        """Step 3. The parts of each mask that give a fresh child at [part, mask], and their chances at
        [part, 1].

        In ascending order, the i-th part of a mask keeps those of its bits that the binary digits of i
        select. So it has the same number of bits, and the same chance, for every mask.
        """
        strings = self.strings
        bias = self.operators.bias
        all_parts = np.stack([strings[(strings & mask) == strings] for mask in self.masks], axis=1)
        parts = all_parts[1:-1]  # without the empty one and the whole mask
        kept = np.bitwise_count(parts[:, :1]).astype(int)
        chance = self.arithmetic.power([bias], kept) * self.arithmetic.power([1 - bias], self.flips - kept)
        return parts, chance

    def pairs(self, parents: np.ndarray) -> Pairs:
        """Step 4. A pair for each mask and each parent, in that order."""
        mutants = self.masks[:, None] ^ parents
        parts, part_chance = self.fresh_child()
        of_parent, of_mutant = copies(self.arithmetic, self.operators, np.array([self.flips]))
        in_each_pair = self.arithmetic.array(np.ones(mutants.size, int))
        return Pairs(
            source=np.tile(np.arange(len(parents)), len(self.masks)),
            mutant=mutants.ravel(),
            chance=self.best_mutant(mutants).reshape(-1),
            child=(parts[:, :, None] ^ parents).reshape(len(parts), mutants.size),
            child_chance=part_chance * in_each_pair,
            copies=Copies(of_parent * in_each_pair, of_mutant * in_each_pair),
        )
