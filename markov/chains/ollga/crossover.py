"""The crossover phase of the (1+(λ,λ)) GAs on points that are listed, and their chain from there.

A *column* is a parent with its best mutant. A child is *fresh*, or a copy of the parent or of the mutant.
The best child wins, with ties uniform; a mutant that is kept is one more candidate. Where copies are
free, the cost depends on how many children are fresh, and so on who wins.
"""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from markov.arithmetic import Arithmetic, Array
from markov.chains.chain import LevelChain, Request
from markov.chains.explore import Outcomes, Points, Search, explore
from markov.chains.ollga.lambdas import Lambdas, Operators, ollga_of
from markov.chains.operators.selection import Brood, winners
from markov.model.algorithms.rules import Memory


@dataclass(frozen=True)
class Winners:
    """The winner for `parents[source]` is `point`; the costs are as in `Outcomes`."""

    source: np.ndarray
    point: np.ndarray
    chance: Array
    price: int | np.ndarray = 0
    paid: Array | None = None
    square: Array | None = None


@dataclass(frozen=True)
class Columns:
    """`source`, `chance` and the two chances of a copy go by column; `point` and `fresh` are at [child,
    column]."""

    source: np.ndarray
    mutant: np.ndarray
    chance: Array
    point: np.ndarray
    fresh: Array
    copies_parent: Array
    copies_mutant: Array


def copies(arithmetic: Arithmetic, operators: Operators, flips: np.ndarray) -> tuple[Array, Array]:
    """The chances that a child is the parent, and else the mutant, if those differ in `flips` bits."""
    bias = operators.bias
    return arithmetic.power([1 - bias], flips), arithmetic.power([bias], flips) * (flips > 0)


def fresh_counts(
    arithmetic: Arithmetic, fresh: Array, free: Array, count: int
) -> Iterator[tuple[int, Array]]:
    """For each number of fresh children, its chance."""
    wide, ways = arithmetic.wide, arithmetic.wide.array([1])
    fresh, free = (side if arithmetic is wide else wide.array(side) for side in (fresh, free))
    for number in range(count + 1):
        yield (
            number,
            arithmetic.narrow(
                ways * wide.never(free, fresh, number) * wide.never(fresh, free, count - number)
            ),
        )
        ways = ways * (count - number) / (number + 1)


def cross(request: Request, points: Points, parents: np.ndarray, columns: Columns, count: int) -> Winners:
    arithmetic, algorithm, parent = request.arithmetic, ollga_of(request.study), parents[columns.source]
    point = np.concatenate([columns.point, parent[None], columns.mutant[None]])
    fresh, copied, mutant = (arithmetic.zeros(point.shape) for _ in range(3))
    fresh[:-2], copied[-2], copied[-1] = columns.fresh, columns.copies_parent, columns.copies_mutant
    mutant[-1] = arithmetic.array(1)
    child, kept = fresh + copied, [(mutant, 1)] * algorithm.keep_mutant
    matters = (points.rank[point] >= points.rank[parent]) & arithmetic.nonzero(
        child + mutant * algorithm.keep_mutant
    )
    rank, size = np.where(matters, points.rank[point] + 1, 0), len(points.rank)
    cell = (columns.source * size + np.where(matters, point, parent)).ravel()

    def won(broods: list[Brood], weight: Array) -> Array:
        """At [parent * size + point]."""
        broods = [brood for brood in broods if brood[1]] + kept
        table = sum(winners(arithmetic, broods, rank)) * (weight * columns.chance)
        return arithmetic.sum_by(cell, table.reshape(-1), len(parents) * size)

    def listed(chance: Array, **cost: object) -> Winners:
        some = np.flatnonzero(arithmetic.nonzero(chance))
        cost = {name: value[some] if name == "paid" else value for name, value in cost.items()}  # type: ignore[index]
        return Winners(*np.divmod(some, size), chance[some], **cost)  # type: ignore[arg-type]

    one, share, free = arithmetic.array(1), fresh.sum(axis=0), copied.sum(axis=0)
    if not algorithm.modified:
        return listed(won([(child, count)], one), price=2 * count)
    fresh, copied = arithmetic.divide(fresh, share), arithmetic.divide(copied, free)
    if request.tails or request.joint:
        return joined(
            listed(won([(fresh, number), (copied, count - number)], weight), price=count + number)
            for number, weight in fresh_counts(arithmetic, share, free, count)
            if arithmetic.floats(weight * columns.chance).sum() > 10.0 ** -min(request.row_digits(2), 300)
        )
    chance, mean = won([(child, count)], one), (share + 1) * count
    first_is_fresh = won([(fresh, 1), (child, count - 1)], share)
    square = arithmetic.sum_by(
        columns.source, (mean * mean + share * free * count) * columns.chance, len(parents)
    )
    return listed(chance, paid=(chance + first_is_fresh) * count, square=square)


def joined(parts: Iterable[Winners], offsets: Iterable[int] | None = None) -> Winners:
    """Steps of the same parents, or of parents that follow one another if there are `offsets`."""
    listed = list(parts)
    source = np.concatenate(
        [part.source + shift for part, shift in zip(listed, offsets or [0] * len(listed))]
    )
    point, chance = (np.concatenate([getattr(part, name) for part in listed]) for name in ("point", "chance"))
    if paid := [part.paid for part in listed if part.paid is not None]:
        squares = [part.square for part in listed if part.square is not None]
        square = np.concatenate(squares) if offsets else np.stack(squares).sum(axis=0)
        return Winners(source, point, chance, 0, np.concatenate(paid), square)
    if offsets and isinstance(listed[0].price, int):
        return Winners(source, point, chance, listed[0].price)
    return Winners(
        source, point, chance, np.concatenate([np.broadcast_to(p.price, len(p.source)) for p in listed])
    )


def build_on(
    request: Request,
    points: Points,
    lambdas: Lambdas,
    generation: Callable[[Operators, np.ndarray], Winners],
    dropped: float,
) -> LevelChain:
    """The chain over (point, λ). `lambdas` were made for the open points."""
    kind = np.zeros(len(points.open), int)
    kind[points.open] = lambdas.kind

    def outcomes(slot: Memory, among: np.ndarray) -> Iterator[Outcomes]:
        assert isinstance(slot, int)
        following: list[Memory] = [int(lambdas.after_failure[slot]), int(lambdas.after_success[slot])]
        for one in np.unique(kind[among]).tolist():
            parents = among[kind[among] == one]
            found = generation(lambdas.operators(one, slot), parents)
            success = (points.rank[found.point] > points.rank[parents][found.source]).astype(int)
            steps = found.source, found.point, success, following, found.chance
            yield Outcomes(parents, *steps, dropped, found.price, found.paid, found.square)

    return explore(Search(request, points, {0: Fraction(1)}, outcomes))


def mutants_cut(digits: float, count: int) -> float:
    """The digits to which one offspring is needed, if `count` of them compete in each phase."""
    return digits + 2 * math.log10(count)
