"""The (1+(λ,λ)) GAs on OneMax.

A state is the level and λ. A failure raises λ, so with λ ascending within a level all moves go
forward. The states are found by going forward with their probability mass; in doubles, a move to
a state of negligible mass is rerouted to the next state that is kept, and counted as dropped.
A state of little mass needs fewer digits of its row, which spares the large tables of large λ.
Far from the optimum, most rows are interpolated between levels (`smooth`).
"""

import math
from collections import defaultdict
from functools import cache
from typing import NamedTuple

import numpy as np

from markov.arithmetic import FLOAT, Array, OutOfRange
from markov.chains.chain import LevelChain, RandomCost, Request, Steps, finished
from markov.chains.lowest import lowest_level
from markov.chains.moves import SparseBuilder
from markov.chains.ollga.generation import Generation
from markov.chains.ollga.lambdas import Lambdas, Operators, ollga_of
from markov.chains.ollga.smooth import interpolated
from markov.chains.operators.counting import fair_coins
from markov.resources import report

CHUNK = 48  # levels that share one pass over the tables


class _Row(NamedTuple):
    """A state with its generation: at [gain], the chance and, where copies are free, E[cost; gain]."""

    level: int
    slot: int
    operators: Operators
    digits: float
    cost_moments: tuple[Array, Array] | None
    chance: Array
    paid: Array | None
    rarity: float  # how far its mass is from being negligible: 1 at that point, and 0 for the usual states
    interpolated: bool


class _Tables:
    """The generation of one λ, and its average over the mutants of the levels that are being worked on.
    `thrifty` rows are short, and have their `digits` only as a share of all outcomes."""

    def __init__(
        self, request: Request, operators: Operators, level: int, digits: float, thrifty: bool
    ) -> None:
        algorithm, n, self.digits, self.thrifty = ollga_of(request.study), request.study.n, digits, thrifty
        spared = (math.log10(n) - 0.5) * thrifty  # which only long waits need
        self.generation = Generation(
            request.arithmetic, operators, algorithm.keep_mutant, n - level, digits - spared
        )
        self._tables = [self.generation.outcome, *([self.generation.paid()] if algorithm.modified else [])]
        self.cost_moments = self.generation.cost_moments() if algorithm.modified else None
        self._smooth = thrifty and request.digits <= FLOAT.digits
        self._column: dict[int, int] = {}
        self.interpolated = False  # whether some of the rows at hand were
        self.latest = level

    def _averages(self, levels: np.ndarray) -> Array:
        """At [table, level, gain]."""
        mutants = self.generation.mutants(levels)
        return np.stack([self.generation.average(table, mutants).T for table in self._tables])

    def _prepare(self, level: int, alike: np.ndarray) -> None:
        """For the next levels: a chunk, or a fifth of the way if a few of those levels give all."""
        zeros, ahead = self.generation.n - level, alike[np.searchsorted(alike, level) :]
        if self._smooth and zeros >= 5 * CHUNK:
            ahead = ahead[: zeros // 5 // CHUNK * CHUNK]
            self._rows, self.interpolated = interpolated(self._averages, ahead, 10.0**-self.digits)
        else:
            ahead = ahead[:CHUNK]
            self._rows, self.interpolated = self._averages(ahead), False
        ends, chance = self.generation.n - ahead + 1, self._rows[0]
        if self.thrifty:
            beyond = chance[:, ::-1].cumsum(axis=1)
            matters = beyond >= 10.0**-self.digits * chance[:, 1:].sum(axis=1)[:, None]
            ends = np.clip(matters.sum(axis=1), 2, ends)
        self._column, self._ends = {ones: i for i, ones in enumerate(ahead.tolist())}, ends.tolist()

    def row(self, level: int, alike: np.ndarray) -> tuple[Array, Array | None]:
        """`alike` are the levels that use this λ, if they use it at all."""
        if level not in self._column:
            self._prepare(level, alike)
        column, self.latest = self._column[level], level
        rows = self._rows[:, column, : self._ends[column]]
        return rows[0], rows[1] if self.cost_moments else None


def _size_up(request: Request, lambdas: Lambdas, levels: int) -> None:
    n, exact, largest = request.study.n, request.arithmetic.exact, lambdas.largest()
    few = not exact and lambdas.slots > 1 and ollga_of(request.study).rate is None  # runs come to a large λ
    if few and ollga_of(request.study).bias is None:
        return request.require(0, 0, last=True)
    flips = n * max(operators.rate for operators in largest)
    widest = n if exact else 60 + 20 * math.sqrt(flips)
    tables = widest * min(levels, widest + flips) ** 2
    if not exact and ollga_of(request.study).bias is None and ollga_of(request.study).rate is None:
        tables /= 4 + 2 * flips  # a child keeps few flips
    work = tables * (30 * len(largest) * lambdas.slots + levels)
    request.require(0 if few else 8 * tables, work / 5 if few else work, last=True)


def _rows(
    request: Request, lambdas: Lambdas, levels: np.ndarray, start: np.ndarray, digits: float
) -> list[_Row]:
    """The states that are kept, in order. `start` is each level's share of the runs that begin below
    the target; the doubles here only decide what to keep."""
    arithmetic, rows, tables = request.arithmetic, [], dict[tuple[Operators, float], _Tables]()
    thrifty = (
        arithmetic is FLOAT
        and not request.even
        and request.study.n > 200
        and lambdas.slots > 1
        and ollga_of(request.study).rate is None
    )
    mass, negligible = (
        np.zeros((lambdas.slots, len(levels) + 1)),
        (start.cumsum() * 10.0 ** -(digits - 2)).tolist(),
    )
    mass[0, :-1], raised, lowered = start, lambdas.after_failure.tolist(), lambdas.after_success.tolist()
    levels_of = cache(lambda kind: levels[lambdas.kind == kind])
    for at, (level, kind) in enumerate(zip(levels.tolist(), lambdas.kind.tolist())):
        if not at % CHUNK:
            report("building the chain", at, len(levels))
            tables = {key: kept for key, kept in tables.items() if kept.latest >= level - CHUNK}
        here, alike = mass[:, at].tolist(), levels_of(kind)
        for slot in range(lambdas.slots):
            if slot and here[slot] <= negligible[at] and not arithmetic.exact:
                continue
            operators, rarity = lambdas.operators(kind, slot), negligible[at] / max(here[slot], 1e-300)
            needed, waits = digits, raised[slot] == slot
            if thrifty and slot and not waits:
                needed = min(digits, 5 * math.ceil((2 - math.log10(max(rarity, 1e-300))) / 5))
                if (operators, needed) not in tables and (
                    operators,
                    finer := min(digits, needed + 5),
                ) in tables:
                    needed = finer
            if not (own := tables.get((operators, needed))):
                own = tables[operators, needed] = _Tables(
                    request, operators, level, needed, thrifty and not waits
                )
            chance, paid = own.row(level, alike)
            rows.append(
                _Row(level, slot, operators, needed, own.cost_moments, chance, paid, rarity, own.interpolated)
            )

            flow = chance if arithmetic is FLOAT else arithmetic.floats(chance)
            if waits:
                flow = flow / max(flow[1:].sum(), 1e-300)
            else:
                here[raised[slot]] += here[slot] * float(flow[0])
            onward = mass[lowered[slot], at + 1 : at + len(flow)]
            onward += here[slot] * flow[1 : len(onward) + 1]
        if level == alike[-1]:
            tables = {key: kept for key, kept in tables.items() if kept.latest < level}
    return rows


class _States:
    def __init__(self, rows: list[_Row], lambdas: Lambdas, top: int) -> None:
        self.level, self.slot = np.array([row.level for row in rows]), np.array([row.slot for row in rows])
        self.lambdas, self.key, self._end = (
            lambdas,
            self.level * lambdas.slots + self.slot,
            top * lambdas.slots,
        )

    def after(self, source: np.ndarray, gain: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The next state, and whether the move was rerouted."""
        lambdas, slot = self.lambdas, self.slot[source]
        slot = np.where(gain > 0, lambdas.after_success[slot], lambdas.after_failure[slot])
        wanted = np.minimum((self.level[source] + gain) * lambdas.slots + slot, self._end)
        found = np.searchsorted(self.key, wanted)
        return found, np.append(self.key, self._end)[found] != wanted


def _joint_law(request: Request, rows: list[_Row], states: _States) -> Steps:
    """Every step with its own cost, where copies are free."""
    states_of, parts = defaultdict(list), []
    for state, row in enumerate(rows):
        states_of[row.operators, row.digits].append(state)
    for done, ((operators, digits), listed) in enumerate(states_of.items()):
        zeros = request.study.n - rows[listed[0]].level
        generation = Generation(FLOAT, operators, ollga_of(request.study).keep_mutant, zeros, digits)
        report("tabulating costs", done, len(states_of))
        chosen, floor = np.array(listed), 1e-4 * np.minimum([rows[state].rarity for state in listed], 1e-10)
        mutants = generation.mutants(states.level[chosen])
        for price, table in generation.by_cost():
            law = generation.average(table, mutants)
            gain, column = np.nonzero(law > floor)
            to = states.after(chosen[column], gain)[0]
            parts.append((chosen[column], to, law[gain, column], np.full(len(to), price)))
    return Steps(*map(np.concatenate, zip(*parts)))


def _random_cost(
    request: Request, rows: list[_Row], states: _States, source: np.ndarray, destination: np.ndarray
) -> RandomCost:
    known = {(row.operators, row.digits): row.cost_moments for row in rows}
    place = {key: i for i, key in enumerate(known)}
    moments = np.stack(
        [np.concatenate([request.arithmetic.array([1]) * m for m in pair or ()]) for pair in known.values()]
    )
    mean, square = moments[np.array([place[row.operators, row.digits] for row in rows])].T
    joint = _joint_law(request, rows, states) if request.tails or request.joint else None
    return RandomCost(mean, square, source, destination, np.concatenate([row.paid for row in rows]), joint)


def build(request: Request) -> LevelChain:
    study, arithmetic, algorithm = request.study, request.arithmetic, ollga_of(request.study)
    n, wide, top = study.n, arithmetic.wide, len(study.targets) - 1
    joint = (request.tails or request.joint) and algorithm.modified
    request.require(
        1e4 * n + 2.2e7 * min(n / 300, 1) ** 2 * (1 + 2.2 * request.tails),
        0,
        (5e-4 * n + 2 * min(n / 1000, 1) if not request.tails else 8e-3 * n)
        + joint * (3e-4 * n * n if request.tails else 6e-3 * n),
    )
    if joint and arithmetic is not FLOAT:
        raise OutOfRange
    if (study.start or 0) >= top:
        return finished(request)
    coins = fair_coins(wide, n, 0, n) if study.start is None else wide.array(np.arange(n + 1) == study.start)
    below = wide.to_wide(coins[:top]).cumsum()
    lowest, resolution = lowest_level(request, below.log10())
    levels, digits = np.arange(lowest, top), request.row_digits(0)
    lambdas = Lambdas(study, levels)
    _size_up(request, lambdas, len(levels))

    rows = _rows(request, lambdas, levels, (wide.to_wide(coins[lowest:top]) / below[-1]).floats(), digits)
    states, size, lengths = (
        _States(rows, lambdas, top),
        len(rows),
        np.array([len(row.chance) for row in rows]),
    )
    source, chance = np.repeat(np.arange(size), lengths), np.concatenate([row.chance for row in rows])
    destination, rerouted = states.after(
        source, np.arange(len(source)) - (lengths.cumsum() - lengths)[source]
    )
    builder, start = SparseBuilder(arithmetic, size), wide.zeros(size + 1)
    builder.add(source, destination, chance)
    start[np.flatnonzero(states.slot == 0)], start[-1] = coins[lowest:top], coins[top:].sum()
    return LevelChain(
        arithmetic,
        study.targets,
        states.level,
        builder.moves(),
        start,
        _random_cost(request, rows, states, source, destination)
        if algorithm.modified
        else np.array([2 * row.operators.count for row in rows]),
        builder.stay,
        np.bincount(source[rerouted], arithmetic.floats(chance[rerouted]), size)
        + 4 * 10.0 ** -np.array([row.digits for row in rows]),
        float(below[lowest - 1].floats()) if lowest else 0.0,
        resolution,
        states.key,
        refinable=True,
        interpolated=any(row.interpolated for row in rows),
    )
