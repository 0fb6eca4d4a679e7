"""Plain heuristics on OneMax: elitist, without memory, with one law for all offspring.

A state is the number of ones: mutation and fitness treat all positions alike, so nothing else
matters. The moves are the positive gains, which form a band as wide as the flips that matter.
"""

import math
from collections.abc import Iterator
from functools import partial
from typing import cast

import numpy as np

from markov.arithmetic import FLOAT, WIDE, Arithmetic, Array
from markov.chains.chain import LevelChain, Request, finished
from markov.chains.lazy import held, in_stretches
from markov.chains.moves import Band, Stretch
from markov.chains.operators.counting import fair_coins
from markov.chains.operators.drift_maximizer import size_up
from markov.chains.operators.flips import Bitwise, Law, Schedule, most_flips
from markov.chains.operators.mutation import FLOAT_FLIPS, gains, likely_gains, offspring_ones
from markov.chains.operators.selection import best_of
from markov.resources import report

SPREAD = 22  # a random string is this many times sqrt(n) from the middle with probability below 1e-420


def start_range(request: Request, schedule: Schedule) -> tuple[int, int]:
    """The levels on which runs start. Those of a chance below 1e-420 are left out, unless some wait may
    be so long that it makes up for that."""
    study, n = request.study, request.study.n
    if study.start is not None:
        return int(study.start), int(study.start)
    quick = schedule.algorithm.maximizes_drift
    if n <= SPREAD**2:  # no level is that far from the middle
        return 0, n
    if not schedule.varies:
        ((_, law),) = schedule.plain(np.zeros(1, int))
        quick = bool(WIDE.floats(law.weights(WIDE, 1))[1, 0] > 1e-50)
    if request.arithmetic.exact or not quick:
        return 0, n
    reach = SPREAD * (math.isqrt(n) + 1)
    return max(0, min(len(study.targets) - 1, n // 2) - reach), min(n, n // 2 + reach)


def _method(arithmetic: Arithmetic, law: Law, most: int) -> str:
    """How the rows are made: "sum" over the flips, "whole" rows by recurrence, or a "walk" flip by flip."""
    if most <= FLOAT_FLIPS:
        return "sum"
    if isinstance(law, Bitwise):
        return "whole" if most**2 > 30 * law.n else "sum"
    many = len(law.counts(most)) > 32 and arithmetic is FLOAT
    return "walk" if many and law.weights(FLOAT, 1)[1, 0] > 1e-50 else "sum"


def _work(arithmetic: Arithmetic, law: Law, most: int) -> float:
    """The operations for one row."""
    by_sum = len(law.counts(most)) * most / 2
    return cast(
        float,
        {"sum": by_sum, "whole": 30.0 * law.n, "walk": 30.0 * most**1.5}[_method(arithmetic, law, most)],
    )


def build(request: Request) -> LevelChain:
    study, arithmetic, n = request.study, request.arithmetic, request.study.n
    request.require(10.0 * n, 100.0 * n)
    schedule, top, offspring = Schedule(request), len(study.targets) - 1, study.generation or 1
    lowest, highest = start_range(request, schedule)
    if lowest >= top:
        return finished(request)
    levels = np.arange(lowest, top)
    if request.sizing and schedule.algorithm.maximizes_drift:
        size_up(study.problem, offspring, len(levels))
        request.require(2.0 * n * len(levels), 5.0 * n * len(levels), last=True)

    # A ball can absorb what is dropped from a single offspring; best-of-many is kept whole.
    digits = math.inf if arithmetic.exact and offspring > 1 else request.digits + math.log10(offspring)
    laws = [
        (states, law, most_flips(law, n - levels[states], digits)) for states, law in schedule.plain(levels)
    ]
    width = max(1, min(max(most for *_, most in laws), len(levels)))
    work = sum(len(states) * (4.0 * width + _work(arithmetic, law, most)) for states, law, most in laws)
    numbers = (width + 2.0) * len(levels)
    request.require(held(request, numbers) + 23.0 * len(levels), work, 6e-7 * len(levels), last=True)

    make = partial(_stretches, arithmetic, levels, laws, width, offspring, digits)
    start = start_law(arithmetic.wide, n, lowest, highest, top)
    return in_stretches(request, make, numbers, level=levels, start=start, cost=offspring)


def _stretches(
    arithmetic: Arithmetic,
    levels: np.ndarray,
    laws: list[tuple[np.ndarray, Law, int]],
    width: int,
    offspring: int,
    digits: float,
) -> Iterator[Stretch]:
    """`laws` has each law with its states and the most flips that matter in them."""
    for first in range(0, len(levels), length := Band.states_of_a_piece(width)):
        size = min(length, len(levels) - first)
        chance, (stay, dropped), used = arithmetic.zeros((width, size)), np.zeros((2, size)), 1
        for states, law, most in _blocks(arithmetic, laws, first, first + size):
            report("building the chain", first + int(np.count_nonzero(stay)), len(levels))
            ones, columns, method = levels[states], _as_slice(states - first), _method(arithmetic, law, most)
            flips = law.n if method == "whole" else max(1, min(most, most_flips(law, law.n - ones, digits)))
            rows = best_of(arithmetic, _rows(arithmetic, law, ones, flips, method, digits), offspring)
            stay[columns], used = arithmetic.floats(rows[0]), max(used, len(rows) - 1)
            chance[: min(width, len(rows) - 1), columns] = rows[1 : width + 1]
            if len(rows) > width + 1:
                chance[width - 1, columns] = rows[width:].sum(axis=0)
            if flips < law.largest or method == "walk":
                leave = arithmetic.floats(rows[1:].sum(axis=0))
                dropped[columns] = np.maximum(10.0**-digits * offspring * leave, 1e-300)
        yield Stretch(Band(chance[:used]), dropped, stay)


def _blocks(
    arithmetic: Arithmetic, laws: list[tuple[np.ndarray, Law, int]], first: int, end: int
) -> Iterator[tuple[np.ndarray, Law, int]]:
    """The `laws` of the states from `first` to `end`, cut into as many states as suit their method."""
    for states, law, most in laws:
        if states[0] < end and states[-1] >= first:
            room = {"sum": 2**20 // (most + 1), "whole": 2**23 // law.n, "walk": 0}[
                _method(arithmetic, law, most)
            ]
            (low, high), length = np.searchsorted(states, [first, end]).tolist(), max(48, room)
            for at in range(low, high, length):
                part = slice(at, min(at + length, high))
                yield states[part], law.part(part), most


def _as_slice(states: np.ndarray) -> slice | np.ndarray:
    return slice(states[0], states[-1] + 1) if states[-1] - states[0] + 1 == len(states) else states


def start_law(wide: Arithmetic, n: int, lowest: int, highest: int, top: int) -> Array:
    coins, size = fair_coins(wide, n, lowest, highest), top - lowest
    start = wide.zeros(size + 1)
    start[: min(len(coins), size)] = coins[:size]
    if highest >= top:
        start[-1] = coins[size:].sum()
    return start


def _rows(
    arithmetic: Arithmetic, law: Law, ones: np.ndarray, flips: int, method: str, digits: float
) -> Array:
    """For one offspring: the chance of no gain, then of the gains 1, 2, ..., at [gain, state]."""
    n = law.n
    if method == "whole":
        table, states = offspring_ones(arithmetic, law, ones), np.arange(len(ones))
        reached = ones + np.arange(n - ones.min() + 1)[:, None]
        rows = np.where(reached <= n, table[np.minimum(reached, n), states], arithmetic.zeros(1))
        rows[0] = (table * (np.arange(n + 1)[:, None] <= ones)).sum(axis=0)
        return rows
    if method == "walk":  # one flip alone improves with more than this share
        table = likely_gains(law, ones, flips, 10.0**-digits * law.weights(FLOAT, 1)[1, 0] / n)
        rows, none = table[flips:], table[: flips + 1].sum(axis=0)
        rows[0] = np.where((leave := rows[1:].sum(axis=0)) > 0.9, none, 1 - leave)
        return rows
    rows = gains(arithmetic, law, ones, flips, 0)
    leave = rows[1:].sum(axis=0)
    rows[0] = 1 - leave
    sure = arithmetic.floats(leave) > 0.9  # there the subtraction would lose digits
    if sure.any() and not arithmetic.exact:  # no gain is a gain of at least 0 for the complemented string
        rows[0] = np.where(sure, gains(arithmetic, law, n - ones, flips, 0).sum(axis=0), rows[0])
    return rows
