"""The (μ+1) GA on a function of the number of ones, with every state that a run can come to.

Write the parents one below the other. The *type* of a column is its bits, read as a number whose bit i is
that of the parent i. A state is the count of each type, up to the order of the parents. That loses nothing:
fitness and both operators treat all positions alike, and all parents too.

The parents 1110 and 1101 have two columns of the type 11, one of 01 and one of 10. On the plateau of Jump,
all but a few columns are all ones, so from a start there, the number of states does not grow with n. From a
random start, it grows like n^(2^μ - 1). The steps are:

1. `_Generation._children`. A child is told by its number of zeros in the columns of each type. Only those
   that can survive are listed.
2. `_Generation._chances`. Given the two parents, each bit of the child is a zero independently: with the
   chance 1 - p, 1/2 or p, if none, one or both of them have a one there. So its zeros in each type are
   binomial.
3. `_Generation.following`. One of the worst goes, uniformly, and the child takes its row.
4. `_Orders` puts the parents of the new state in a standard order.
5. `_first_populations` adds one random parent after another.
"""

import itertools
import math
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import numpy as np

from markov import costs
from markov.arithmetic import FLOAT, Array, OutOfRange
from markov.chains.chain import LevelChain, Request
from markov.chains.explore import ByLevel, Points, Rows, Search, Start, explore_all
from markov.chains.operators.counting import HALF, binomial, choose, remainder
from markov.chains.populations.multisets import MOST_COUNTED, count_of_rows
from markov.chains.populations.parameters import Parameters
from markov.cost import Cost
from markov.errors import NoExactChain
from markov.resources import report

MOST_PARENTS = 8  # all their orders are tried
_TINY_STAY = 1e-5  # a smaller chance to stay has too few digits if it is found by subtracting
_BATCH = 20_000  # steps


def size(request: Request) -> Cost:
    """From a random start, a run may be in any state. From a given one, only the search can tell."""
    if request.arithmetic is FLOAT:  # the rarest child may be the only way on
        raise OutOfRange
    study = request.study
    parents = Parameters.of(request).parents
    if parents > MOST_PARENTS:
        cause = f"the chain of {study.algorithm.name} is limited to {MOST_PARENTS} parents"
        raise NoExactChain(cause, f"use fewer, or run: {study.simulate_command}")
    cost: Cost = costs.EXPLORED_LEVEL * study.n
    if study.start is not None:
        return cost
    types: int = 2**parents
    ordered_populations = count_of_rows(types, study.n)  # a type for each column, in any order of the columns
    states = min(ordered_populations // math.factorial(parents) + 1, MOST_COUNTED)
    usual_types = min(types, study.n)
    children: float = min(
        (study.n / usual_types + 1) ** min(usual_types, 16) / 2**usual_types + 1, MOST_COUNTED
    )
    state: Cost = costs.COLUMNS_STATE + _cost_of_a_child(parents) * children
    return cost + state * states


def _cost_of_a_child(parents: int) -> Cost:
    orders: Cost = costs.COLUMNS_TYPE_IN_AN_ORDER * (2**parents * math.factorial(parents))
    return costs.COLUMNS_CHILD + costs.COLUMNS_CHILD_OF_A_PAIR * parents**2 + orders


def build(request: Request) -> LevelChain:
    return explore_all(Search(_Space(request)))


def _ways_to_share(counts: np.ndarray, most: int, request: Request) -> np.ndarray:
    """At [way, type]: all ways to put up to `most` zeros into types that have so many columns."""
    ways = np.zeros((1, 0), int)
    for count in counts.tolist():
        options = np.minimum(count, most - ways.sum(axis=1)) + 1
        request.require_cost(costs.COLUMNS_CHILD * float(options.sum()))
        zeros = np.arange(options.sum()) - np.repeat(options.cumsum() - options, options)
        ways = np.column_stack([np.repeat(ways, options, axis=0), zeros])
    return ways


def _with_row(types: np.ndarray, counts: np.ndarray, zeros: np.ndarray, row: int, rows: int) -> np.ndarray:
    """At [way, type], the counts of all types once a string with these `zeros` stands in one of so many rows.
    Only the `types` that occur are given."""
    bit = 1 << row
    new = np.zeros((len(zeros), 2**rows), np.int64)
    for place, old in enumerate(types.tolist()):
        new[:, old & ~bit] += zeros[:, place]
        new[:, old | bit] += counts[place] - zeros[:, place]
    return new


class _Orders:
    """Step 4. Each type has a fixed random weight, and the standard order is the one in which the columns
    weigh least. Should two different orders ever tie, one state would be listed twice, which does no harm."""

    def __init__(self, parents: int, n: int) -> None:
        types = np.arange(2**parents)
        bits = (types[:, None] >> np.arange(parents)) & 1
        orders = np.array(list(itertools.permutations(range(parents))))
        self._old_type = (1 << orders) @ bits.T  # at [order, new type]
        exactly_summed = 2 ** (52 - n.bit_length())
        weight = np.random.default_rng(0).integers(exactly_summed, size=len(types))
        self._weight = np.zeros((len(types), len(orders)))  # at [old type, order]
        self._weight[self._old_type, np.arange(len(orders))[:, None]] = weight

    def keys(self, counts: np.ndarray) -> list[bytes]:
        """For counts at [population, type]. They are equal for populations that differ only in their
        order."""
        together = 1 + 2**21 // self._weight.shape[1]
        keys: list[bytes] = []
        for first in range(0, len(counts), together):
            some = counts[first : first + together]
            lightest = (some.astype(float) @ self._weight).argmin(axis=1)
            keys += map(np.ndarray.tobytes, np.take_along_axis(some, self._old_type[lightest], axis=1))
        return keys


class _Population(NamedTuple):
    """The `types` that occur, and their `counts`."""

    types: np.ndarray
    counts: np.ndarray

    @staticmethod
    def of(key: bytes) -> "_Population":
        counts = np.frombuffer(key, np.int64)
        types = np.flatnonzero(counts)
        return _Population(types, counts[types])

    def bits(self, parents: int) -> np.ndarray:
        """At [parent, type]."""
        return np.asarray((self.types >> np.arange(parents)[:, None]) & 1)


class _Following(NamedTuple):
    """The populations that one generation may lead to, each with the `rank` of its level."""

    keys: list[bytes]
    rank: np.ndarray
    chance: Array


class _Generation:
    """`rank` has, for each number of ones, the number of its level."""

    def __init__(self, request: Request, parameters: Parameters, rank: np.ndarray) -> None:
        self._request = request
        self._arithmetic = request.arithmetic
        self._parameters = parameters
        self._rank = rank
        self._orders = _Orders(parameters.parents, parameters.n)
        self._most_zeros = cache(self._most_zeros_to_survive)
        self._zeros_law = cache(self._law_of_zeros)

        # The two parents are drawn with replacement. A copy counts as a parent that is drawn twice.
        parents = parameters.parents
        self._first, self._second = np.triu_indices(parents)
        by_crossover = parameters.crossover / parents**2
        one_twice = (1 - parameters.crossover) / parents + by_crossover
        by_kind = self._arithmetic.reals([one_twice, 2 * by_crossover])
        self._pairs = by_kind[np.where(self._first == self._second, 0, 1)]

    def following(self, key: bytes) -> _Following:
        """Step 3. The last of them is the same population, for when the child goes itself."""
        parents = self._parameters.parents
        population = _Population.of(key)
        rank = self._rank[population.bits(parents) @ population.counts]
        worst_rank = int(rank.min())
        worst = np.flatnonzero(rank == worst_rank)
        zeros, child_rank = self._children(population, self._most_zeros(worst_rank))
        may_survive = child_rank >= worst_rank
        zeros = zeros[may_survive]
        child_rank = child_rank[may_survive]

        chance = self._chances(population, zeros)
        ties = child_rank == worst_rank
        each_goes = chance / (len(worst) + ties)
        stay = self._stay(population, worst_rank, not_worse=chance, loses_a_tie=each_goes * ties)

        counts = [_with_row(*population, zeros, row, parents) for row in worst.tolist()]
        return _Following(
            keys=[*self._orders.keys(np.concatenate(counts)), key],
            rank=np.append(np.tile(np.maximum(child_rank, rank.max()), len(worst)), rank.max()),
            chance=np.concatenate([*(each_goes for _ in worst), stay]),
        )

    def _stay(self, population: _Population, worst_rank: int, not_worse: Array, loses_a_tie: Array) -> Array:
        """There are too many worse children to list them, unless a tiny chance to stay needs its digits."""
        is_worse = remainder(self._arithmetic, 1, not_worse[None].sum(axis=1))
        in_a_tie = loses_a_tie[None].sum(axis=1)
        if not self._arithmetic.exact and self._arithmetic.floats(is_worse + in_a_tie)[0] < _TINY_STAY:
            zeros, rank = self._children(population, self._parameters.n)
            is_worse = (self._chances(population, zeros) * (rank < worst_rank))[None].sum(axis=1)
        stay: Array = is_worse + in_a_tie
        return stay

    def _children(self, population: _Population, most_zeros: int) -> tuple[np.ndarray, np.ndarray]:
        """Step 1: their zeros at [child, type], and their ranks."""
        zeros = _ways_to_share(population.counts, most_zeros, self._request)
        return zeros, self._rank[self._parameters.n - zeros.sum(axis=1)]

    def _most_zeros_to_survive(self, worst: int) -> int:
        return self._parameters.n - int(np.argmax(self._rank >= worst))

    def _chances(self, population: _Population, zeros: np.ndarray) -> Array:
        """Step 2."""
        bits = population.bits(self._parameters.parents)
        ones_of_pair = bits[self._first] + bits[self._second]  # at [pair, type]
        chance = self._pairs  # it grows to [child, pair]
        for place, count in enumerate(population.counts.tolist()):
            law = self._zeros_law(count, int(zeros[:, place].max()))
            chance = chance * law[zeros[:, place, None], ones_of_pair[:, place]]
        total: Array = chance.sum(axis=1)
        return total

    def _law_of_zeros(self, columns: int, most: int) -> Array:
        """At [zeros, the ones that the two parents have in such a column]."""
        rate = self._parameters.rate
        return binomial(self._arithmetic, columns, [1 - rate, HALF, rate], most)


def _first_populations(request: Request, parameters: Parameters) -> tuple[list[bytes], Array]:
    """Step 5. Each set of columns is as likely to hold the zeros of a new parent as any other of its size."""
    arithmetic = request.arithmetic
    n = parameters.n
    start = request.study.start
    keys = [np.array([n], np.int64).tobytes()]
    chance = arithmetic.array([1])
    for row in range(parameters.parents):
        orders = _Orders(row + 1, n)
        numbers: dict[bytes, int] = {}
        groups = []
        chances = []
        for place, key in enumerate(keys):
            report("listing the first populations", place, len(keys))
            population = _Population.of(key)
            zeros = _ways_to_share(population.counts, n if start is None else n - int(start), request)
            if start is not None:
                zeros = zeros[zeros.sum(axis=1) == n - start]
            request.require_cost(_cost_of_a_child(row + 1) * (len(zeros) * (len(keys) - place)))
            ways = arithmetic.array([1])
            for column, count in zip(zeros.T, population.counts.tolist()):
                ways = ways * choose(arithmetic, count, int(column.max()))[column, 0]
            chances.append(ways / ways.sum() * chance[place : place + 1])
            larger = orders.keys(_with_row(*population, zeros, row, row + 1))
            groups += [numbers.setdefault(new, len(numbers)) for new in larger]
        keys = list(numbers)
        chance = arithmetic.sum_by(np.array(groups), np.concatenate(chances), len(keys))
    return keys, chance


class _Space(ByLevel[bytes]):
    """A state goes by its key."""

    def __init__(self, request: Request) -> None:
        super().__init__(request)
        self._parameters = parameters = Parameters.of(request)
        rank = Points.of_ones(request).rank
        self._generation = _Generation(request, parameters, rank)
        self._cost = Cost()

        keys, chance = _first_populations(request, parameters)
        populations = map(_Population.of, keys)
        ranks = [int(rank[one.bits(parameters.parents) @ one.counts].max()) for one in populations]
        self._start = self.start_in(np.array(list(map(self.number, keys, ranks))), chance)

    @property
    def cost(self) -> Cost:
        return self._cost

    @property
    def instead(self) -> str:
        return f"run: {self.request.study.simulate_command}"

    def start(self) -> Start:
        return self._start

    def rows(self, states: np.ndarray) -> Iterator[Rows]:
        batch: list[_Following] = []
        for end, state in enumerate(states.tolist(), 1):
            batch.append(self._generation.following(self.take(state)))
            if end == len(states) or sum(len(one.keys) for one in batch) > _BATCH:
                yield self._rows(states[end - len(batch) : end], batch)
                batch = []

    def _rows(self, states: np.ndarray, batch: list[_Following]) -> Rows:
        """Many children lead to the same state, so their steps are summed before they are held."""
        source = np.repeat(np.arange(len(batch)), [len(one.keys) for one in batch])
        destination = np.array(
            [number for one in batch for number in map(self.number, one.keys, one.rank.tolist())]
        )
        pairs, pair_of = np.unique(source * len(self) + destination, return_inverse=True)
        chance = self.request.arithmetic.sum_by(
            pair_of, np.concatenate([one.chance for one in batch]), len(pairs)
        )

        self._cost += costs.COLUMNS_STATE * len(states) + costs.EXPLORED_STEP * len(pairs)
        self._cost += Cost(seconds=_cost_of_a_child(self._parameters.parents).seconds) * len(source)
        source, destination = np.divmod(pairs, len(self))
        return Rows(
            states=states, source=source, destination=destination, chance=chance, dropped=0.0, price=1
        )
