"""The best of several offspring, with ties broken uniformly.

Offspring come in *broods*: so many independent draws from one law. One offspring with a given outcome
wins if no other is better, and it draws the highest lot among those that tie. Let a brood of K tie with
chance `at` and be worse with chance `below`. If the own lot is t, all K lose with chance
(below + at t)^K. The *advantage* of an outcome is the integral over t of the product for all the others,
times the size of the own brood: the factor by which selection multiplies the chance of that outcome.
"""

from collections.abc import Sequence
from functools import cache
from typing import cast

import numpy as np

from markov.arithmetic import FLOAT, Arithmetic, Array
from markov.resources import require_resources

Brood = tuple[Array, int]  # a law at [outcome, column], and the number of draws
_NODES, _DECAY = 40, 45.0  # Gauss's rule integrates e^-x on [0, _DECAY] with this many nodes


def _before(arithmetic: Arithmetic, chance: Array) -> Array:
    return np.concatenate([arithmetic.zeros((1, *chance.shape[1:])), chance[:-1].cumsum(axis=0)])


def advantages(arithmetic: Arithmetic, broods: Sequence[Brood]) -> list[Array]:
    """For laws whose outcomes ascend."""
    if arithmetic.exact:
        return _exact_advantages(arithmetic, broods)
    none_better, shares = arithmetic.array(1), []
    for law, count in broods:
        at_most = law.cumsum(axis=0)
        shares.append(arithmetic.divide(law, at_most))
        if count:
            none_better = none_better * arithmetic.never(_before(arithmetic, law[::-1])[::-1], at_most, count)
    counts = [count for _, count in broods]
    wins = [arithmetic.at_least_once(share, count) for share, count in zip(shares, counts)]
    tied = sum(arithmetic.nonzero(win).astype(int) for win in wins) > 1 if len(broods) > 1 else np.False_
    if np.any(tied):
        lots = _lots([np.minimum(arithmetic.floats(share[tied]), 1) for share in shares], counts)
        for win, share, lot in zip(wins, shares, lots):
            win[tied] = share[tied] * lot
    return [none_better * arithmetic.divide(win, law) for win, (law, _) in zip(wins, broods)]


_gauss = cache(lambda nodes: np.polynomial.legendre.leggauss(nodes))


def _lots(shares: list[np.ndarray], counts: list[int]) -> list[np.ndarray]:
    """For each brood, K times the integral of the product of (1 - share x)^K over all but one of its own."""
    reach = _DECAY / np.maximum(sum(share * float(count) for share, count in zip(shares, counts)), _DECAY)
    totals = [np.zeros(len(reach)) for _ in shares]
    for node, weight in zip(*_gauss(min(_NODES, sum(counts) // 2 + 1))):
        falls = [share * (reach * ((1 + node) / 2)) for share in shares]
        product = np.exp(sum(np.log1p(-fall) * float(count) for fall, count in zip(falls, counts))) * weight
        for total, fall in zip(totals, falls):
            total += product / (1 - fall)
    return [total * reach * (count / 2) for total, count in zip(totals, counts)]


def _exact_advantages(arithmetic: Arithmetic, broods: Sequence[Brood]) -> list[Array]:
    belows = [_before(arithmetic, law) for law, _ in broods]
    if len(broods) == 1:
        return [_geometric_sum(belows[0] + broods[0][0], belows[0], broods[0][1])]
    total, found = sum(count for _, count in broods), []
    seconds = 2.0 * len(broods) * float(total) ** 2 * belows[0].size * arithmetic.operation_seconds
    require_resources(
        f"ties among {total} offspring in exact numbers", seconds=seconds, instead="use --precision float"
    )
    for own, (_, size) in enumerate(broods):
        polynomial = arithmetic.array(np.ones((1, *belows[0].shape), int))  # in t, lowest power first
        for other, ((law, count), below) in enumerate(zip(broods, belows)):
            for _ in range(count - (other == own)):
                none = polynomial[:1] * 0
                polynomial = np.concatenate([polynomial * below, none]) + np.concatenate(
                    [none, polynomial * law]
                )
        found.append((polynomial.T / np.arange(1, len(polynomial) + 1)).T.sum(axis=0) * size)
    return found


def _geometric_sum(high: Array, low: Array, count: int) -> Array:
    """(high^count - low^count) / (high - low), by doubling and without the subtractions."""
    total, high_power, low_power = high * 0, high * 0 + 1, high * 0 + 1
    for bit in bin(count)[2:]:
        total, high_power, low_power = (
            total * (high_power + low_power),
            high_power * high_power,
            low_power * low_power,
        )
        if bit == "1":
            total, high_power, low_power = total * high + low_power, high_power * high, low_power * low
    return cast(Array, total)


def best_of(arithmetic: Arithmetic, chance: Array, count: int) -> Array:
    """The law of the best of `count` draws from a law whose outcomes ascend."""
    return chance if count == 1 else chance * advantages(arithmetic, [(chance, count)])[0]


def quick_best_of(arithmetic: Arithmetic, chance: Array, count: int) -> Array:
    """As `best_of`, but rare outcomes below the likely ones have only absolute accuracy."""
    if arithmetic is not FLOAT or count == 1:
        return best_of(arithmetic, chance, count)
    at_least = chance.copy()
    for outcome in range(len(chance) - 1, 0, -1):
        at_least[outcome - 1] += at_least[outcome]
    best = at_least * count  # right to the last digit where that is tiny, and cut to 1 where it is large
    middle = (best > 1e-16) & (best < 40)
    np.minimum(best, 1, out=best)
    best[middle] = arithmetic.at_least_once(at_least[middle], count)
    best[:-1] -= best[1:]
    return np.asarray(best)


def winners(arithmetic: Arithmetic, broods: Sequence[Brood], rank: np.ndarray | None = None) -> list[Array]:
    """For each brood, P(the best offspring is one of it and has this outcome) at [outcome, column].
    `rank` orders the outcomes and broadcasts to the laws; by default they ascend."""
    if len(broods) == 1 and broods[0][1] == 1:
        return [broods[0][0]]
    if rank is None:
        return [law * factor for (law, _), factor in zip(broods, advantages(arithmetic, broods))]
    place = np.cumsum(np.bincount(rank.ravel()) > 0) - 1
    shape = broods[0][0].shape
    cell, cells = (
        np.broadcast_to(place[rank] * shape[1] + np.arange(shape[1]), shape),
        (place[-1] + 1) * shape[1],
    )
    by_rank = [
        (arithmetic.sum_by(cell.ravel(), law.reshape(-1), cells).reshape(-1, shape[1]), count)
        for law, count in broods
    ]
    return [
        law * factor.reshape(-1)[cell] for (law, _), factor in zip(broods, advantages(arithmetic, by_rank))
    ]
