"""The best of several offspring, with ties broken uniformly.

Offspring come in *broods*. A brood is a law of outcomes together with a number K of independent draws from
it. To break ties, let every offspring draw a *lot*, uniformly from [0, 1]. An offspring then wins if no other
is better, and it has the highest lot among those that tie with it.

Take one offspring with a given outcome and the lot t. Let a draw from some brood tie with it with the chance
`at`, and be worse with the chance `below`. All K of that brood then lose to it with the chance

    (below + at t)^K.

Multiply this over all the other offspring, integrate over t, and multiply by the size of the own brood. That
is the *advantage* of the outcome: the factor by which selection multiplies its chance.

For a single brood, the advantage is K times the integral of (below + at t)^(K - 1). The best offspring then
has the outcome with the chance `at` times that, which is the familiar (below + at)^K - below^K.
"""

from collections.abc import Sequence
from functools import cache

import numpy as np

from markov import costs
from markov.arithmetic import FLOAT, Arithmetic, Array
from markov.resources import require

Brood = tuple[Array, int]  # a law at [outcome, column], and the number of draws

# Gauss's rule integrates e^-x on [0, _DECAY] with _NODES nodes, and what lies beyond is negligible.
_NODES = 40
_DECAY = 45.0


def winners(arithmetic: Arithmetic, broods: Sequence[Brood], rank: np.ndarray | None = None) -> list[Array]:
    """For each brood, P(the best offspring is one of it, and has this outcome) at [outcome, column].

    `rank` says which outcomes are better, and broadcasts to the laws. Without it, later outcomes are better.
    """
    laws = [law for law, _ in broods]
    if len(broods) == 1 and broods[0][1] == 1:
        return laws
    if rank is None:
        return [law * advantage for law, advantage in zip(laws, advantages(arithmetic, broods))]

    # Outcomes of equal rank have the same advantage. So each law is first summed into a table at
    # [place of the rank, column], and `cell` says where in that table each of its entries goes.
    shape = laws[0].shape
    columns = shape[1]
    place = np.cumsum(np.bincount(rank.ravel()) > 0) - 1  # of each rank, among those that occur
    cell = np.broadcast_to(place[rank] * columns + np.arange(columns), shape)
    cells = (place[-1] + 1) * columns
    by_rank = [
        (arithmetic.sum_by(cell.ravel(), law.reshape(-1), cells).reshape(-1, columns), count)
        for law, count in broods
    ]
    return [
        law * advantage.reshape(-1)[cell] for law, advantage in zip(laws, advantages(arithmetic, by_rank))
    ]


def best_of(arithmetic: Arithmetic, chance: Array, count: int) -> Array:
    """The law of the best of `count` draws from a law at [outcome, column]. Later outcomes are better."""
    (best,) = winners(arithmetic, [(chance, count)])
    return best


def quick_best_of(arithmetic: Arithmetic, chance: Array, count: int) -> Array:
    """As `best_of`, but rare outcomes below the likely ones have only absolute accuracy."""
    if arithmetic is not FLOAT or count == 1:
        return best_of(arithmetic, chance, count)
    at_least = chance.copy()
    for outcome in range(len(chance) - 1, 0, -1):
        at_least[outcome - 1] += at_least[outcome]

    # The best is at least this outcome with the chance 1 - (1 - at_least)^count. To the last digit, that is
    # count * at_least where that product is below 1e-16, and 1 where it is above 40, since e^-40 < 1e-17.
    # Only the rest needs a logarithm.
    best = at_least * count
    between = (best > 1e-16) & (best < 40)
    np.minimum(best, 1, out=best)
    best[between] = arithmetic.at_least_once(at_least[between], count)
    best[:-1] -= best[1:]
    return np.asarray(best)


def advantages(arithmetic: Arithmetic, broods: Sequence[Brood]) -> list[Array]:
    """For each brood, the advantages at [outcome, column]. Later outcomes are better."""
    if arithmetic.exact:
        return _exact_advantages(arithmetic, broods)
    return _rounded_advantages(arithmetic, broods)


def _below(arithmetic: Arithmetic, law: Array) -> Array:
    """The chance of an earlier outcome than this."""
    return np.concatenate([arithmetic.zeros((1, *law.shape[1:])), law[:-1].cumsum(axis=0)])


# In rounded numbers


def _rounded_advantages(arithmetic: Arithmetic, broods: Sequence[Brood]) -> list[Array]:
    """A brood wins with an outcome if no offspring is better, and, given that, it holds the highest lot
    among the offspring with that outcome.

    `none_better` is the chance of the first, and `wins` that of the second. Their product, divided by the
    chance of the outcome in one draw, is the advantage. All these arrays are at [outcome, column].
    """
    counts = [count for _, count in broods]
    none_better = arithmetic.array(1)
    ties = []  # for each brood, the chance that a draw has this outcome, given that it is no better
    for law, count in broods:
        at_most = law.cumsum(axis=0)
        ties.append(arithmetic.divide(law, at_most))
        if count:
            above = _below(arithmetic, law[::-1])[::-1]
            none_better = none_better * arithmetic.never(above, at_most, count)

    # Where only one brood can have the outcome, it wins as soon as one of its draws does.
    wins = [arithmetic.at_least_once(tie, count) for tie, count in zip(ties, counts)]
    if len(broods) > 1:
        contested = np.sum([arithmetic.nonzero(win) for win in wins], axis=0) > 1
        if contested.any():
            doubles = [np.minimum(arithmetic.floats(tie[contested]), 1) for tie in ties]
            for win, tie, integral in zip(wins, ties, _integrals_over_the_lot(doubles, counts)):
                win[contested] = tie[contested] * integral
    return [arithmetic.divide(none_better * win, law) for win, (law, _) in zip(wins, broods)]


def _integrals_over_the_lot(ties: list[np.ndarray], counts: list[int]) -> list[np.ndarray]:
    """For each brood, K times the chance that one of its offspring that ties has the highest lot.

    `ties` has a vector for each brood, with an entry for each outcome and column that broods compete for.
    With x = 1 - t, another offspring beats it with the chance `tie` x. So this is K times the integral over x
    of the product of (1 - tie x), with a factor for every offspring but the one. That product decays about as
    exp(-x * expected ties), so the integral may end early.
    """
    expected_ties = sum(tie * float(count) for tie, count in zip(ties, counts))
    end = _DECAY / np.maximum(expected_ties, _DECAY)
    # The product is a polynomial of degree sum(counts) - 1, and m nodes are exact up to the degree 2m - 1.
    nodes = min(_NODES, sum(counts) // 2 + 1)

    totals = [np.zeros(len(end)) for _ in ties]
    for node, weight in zip(*_gauss_rule(nodes)):
        x = end * ((1 + node) / 2)
        beats = [tie * x for tie in ties]
        log_product = sum(np.log1p(-beat) * float(count) for beat, count in zip(beats, counts))
        product = np.exp(log_product) * weight
        for total, beat in zip(totals, beats):
            total += product / (1 - beat)
    # The nodes lie in [-1, 1], so the change to [0, end] brings the factor end / 2.
    return [total * end * (count / 2) for total, count in zip(totals, counts)]


@cache
def _gauss_rule(nodes: int) -> tuple[np.ndarray, np.ndarray]:
    """The nodes in [-1, 1], and their weights."""
    return np.polynomial.legendre.leggauss(nodes)


# In exact numbers


def _exact_advantages(arithmetic: Arithmetic, broods: Sequence[Brood]) -> list[Array]:
    belows = [_below(arithmetic, law) for law, _ in broods]
    if len(broods) == 1:
        law, count = broods[0]
        return [_geometric_sum(belows[0] + law, belows[0], count)]

    offspring = sum(count for _, count in broods)
    coefficients = len(broods) * float(offspring) ** 2 * belows[0].size
    cost = (costs.EXACT_TIE_COEFFICIENT * coefficients).priced(arithmetic)
    require(f"ties among {offspring} offspring in exact numbers", cost, instead="use --precision float")
    return [_exact_advantage(arithmetic, broods, belows, own) for own in range(len(broods))]


def _exact_advantage(arithmetic: Arithmetic, broods: Sequence[Brood], belows: list[Array], own: int) -> Array:
    """Multiplies out the factors (below + at t) of all the other offspring, and integrates term by term."""
    polynomial = arithmetic.array(np.ones((1, *belows[0].shape), int))  # at [power of t, outcome, column]
    zero = polynomial * 0
    for index, (at, count) in enumerate(broods):
        others = count - 1 if index == own else count
        for _ in range(others):
            times_below = np.concatenate([polynomial * belows[index], zero])
            times_at_t = np.concatenate([zero, polynomial * at])
            polynomial = times_below + times_at_t
    terms = (polynomial.T / np.arange(1, len(polynomial) + 1)).T
    _, own_count = broods[own]
    advantage: Array = terms.sum(axis=0) * own_count
    return advantage


def _geometric_sum(high: Array, low: Array, count: int) -> Array:
    """(high^count - low^count) / (high - low), without the subtractions.

    The exponent grows from 0 to `count` along its binary digits: it is doubled, and then raised by the digit.
    """
    total: Array = high * 0
    high_power = high * 0 + 1
    low_power = high * 0 + 1
    for digit in f"{count:b}":
        total = total * (high_power + low_power)
        high_power = high_power * high_power
        low_power = low_power * low_power
        if digit == "1":
            total = total * high + low_power
            high_power = high_power * high
            low_power = low_power * low
    return total
