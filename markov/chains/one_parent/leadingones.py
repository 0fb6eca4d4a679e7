"""A plain heuristic with one offspring on LeadingOnes.

A state is the level. That loses nothing: the bits behind the first zero never influence selection, so they
stay uniformly random, whatever the run has done.

An offspring improves if it flips the first zero and nothing before it. It then also gains each of the ones
that happen to follow, the *free riders*, so it can reach any higher level. To keep the moves few, the chain
looks at those bits one at a time. Each level i has two states:

    2i       "the first i bits are ones, and the next is still to be looked at". It costs nothing. That bit
             is a zero or a one with the chance 1/2 each, which leads to the state 2i + 1 or 2i + 2.
    2i + 1   "the parent is on level i". An improvement leads to the state 2i + 2.

So every move goes one or two states forward, and the moves are a `Band` of width 2. If the start is on a
given level, the lower levels have no states, and i counts from there. The steps are:

1. `_batches` has the law of the flips on each level.
2. `improvement` is the chance that such flips improve.
3. `_moves` writes those chances and the halves into the band.
4. `_start` is the law of the first state.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np

from markov import costs
from markov.arithmetic import FLOAT, Arithmetic, Array
from markov.chains.chain import LevelChain, Request, finished
from markov.chains.lazy import held, in_stretches
from markov.chains.moves import Band, Stretch
from markov.chains.operators.counting import running_product
from markov.chains.operators.flips import Bitwise, Law, PlainBatch, Schedule
from markov.cost import Cost
from markov.resources import report

_STRETCH = 2**15  # levels
_NUMBERS_OF_A_LEVEL = 18  # its moves, and what a solve makes of them
_LONG = 10**6  # levels; a longer chain is given small integers, to save memory
_TABLE = 2**20  # the most numbers in a table over flips and levels


def size(request: Request) -> Cost:
    """Two states for each level. Unless the law is `Bitwise`, each level needs a sum over the flips too."""
    n = request.study.n
    cost = costs.PLAIN_LEADINGONES_LEVEL * n + Cost(numbers=held(request, _NUMBERS_OF_A_LEVEL * n))
    request.require_cost(cost)  # before every level is asked for its law
    if not len(request.once(_levels)):
        return cost
    batches = request.once(_batches)
    terms = sum(len(states) * law.largest for states, law in batches if not isinstance(law, Bitwise))
    return cost + costs.PLAIN_LEADINGONES_TERM * terms


def build(request: Request, start: Array | None = None) -> LevelChain:
    """`start`, a law on the levels up to the target, replaces that of the study."""
    levels = request.once(_levels)
    if not len(levels):
        return finished(request)
    arithmetic = request.arithmetic
    batches = request.once(_batches)
    is_long = len(levels) > _LONG
    if not is_long or arithmetic is not FLOAT or len(batches) > 1:
        stretches = partial(_one_stretch, arithmetic, levels, batches)
    else:
        stretches = partial(_many_stretches, range(levels[0], levels[-1] + 1), batches[0].law)
    return in_stretches(
        request,
        stretches,
        _NUMBERS_OF_A_LEVEL * len(levels),
        level=np.repeat(levels.astype(np.int32 if is_long else int), 2),
        start=_start(request, len(levels), start),
        cost=np.tile(np.array([0, 1], np.int8 if is_long else int), len(levels)),
    )


def _one_stretch(arithmetic: Arithmetic, levels: np.ndarray, batches: list[PlainBatch]) -> Iterator[Stretch]:
    yield Stretch(_moves(arithmetic, levels, batches), dropped=np.zeros(2 * len(levels)))


def _many_stretches(levels: range, law: Law) -> Iterator[Stretch]:
    """A long chain with one law is made and solved in parts, so that it is never held as a whole."""
    for first in range(0, len(levels), _STRETCH):
        report("building the chain", first, len(levels))
        part = slice(first, first + _STRETCH)
        own = np.arange(levels[part].start, levels[part].stop)
        yield from _one_stretch(FLOAT, own, [PlainBatch(np.arange(len(own)), law.part(part))])


def _levels(request: Request) -> np.ndarray:
    """Those below the target that a run can be on."""
    study = request.study
    return np.arange(int(study.start or 0), len(study.targets) - 1)


def _batches(request: Request) -> list[PlainBatch]:
    return request.once(Schedule).plain(request.once(_levels))


def improvement(arithmetic: Arithmetic, law: Law, levels: np.ndarray) -> Array:
    """The chance to flip the first zero and none of the ones before it, at [level]."""
    if isinstance(law, Bitwise):
        return _improvement_by_rate(arithmetic, law, levels)
    return _improvement_by_flips(arithmetic, law, levels)


def _improvement_by_rate(arithmetic: Arithmetic, law: Bitwise, levels: np.ndarray) -> Array:
    """On level i and at the rate p, that is p (1 - p)^i if `zero_flips` is "keep".

    "shift" flips one bit in place of none, and that is the first zero with the chance 1/n. "resample"
    conditions on some flip, which every improvement has.
    """
    chance: Array = arithmetic.reals(law.rates) * arithmetic.power([1 - p for p in law.rates], levels)
    if law.zero_flips == "shift":
        chance = chance + law.no_flip(arithmetic) / law.n
    elif law.zero_flips == "resample":
        chance = chance / law.some_flip(arithmetic)
    return chance


def _improvement_by_flips(arithmetic: Arithmetic, law: Law, levels: np.ndarray) -> Array:
    """One of k flips hits the first zero with the chance k/n. The others must then fall, one after another,
    among the n - 1 - i bits behind it. On level i, the chance is thus the sum over k of

        P(k flips) k/n * product over m = 0..k - 2 of (n - 1 - i - m) / (n - 1 - m).
    """
    n = law.n
    most = max(1, law.largest)
    k = np.arange(1, most + 1)[:, None]
    hits_first_zero = law.weights(arithmetic, most)[1:] * k / n  # at [k - 1, 1]
    placed = np.arange(most - 1)[:, None]  # m, the other flips that have fallen so far

    chances = []
    for some_levels in np.array_split(levels, 1 + len(levels) * most // _TABLE):
        next_is_behind = arithmetic.array(np.maximum(n - 1 - some_levels - placed, 0)) / (n - 1 - placed)
        others_are_behind = running_product(arithmetic, next_is_behind)  # at [k - 1, level]
        chances.append((others_are_behind * hits_first_zero).sum(axis=0))
    return np.concatenate(chances)


def _moves(arithmetic: Arithmetic, levels: np.ndarray, batches: list[PlainBatch]) -> Band:
    chance = arithmetic.zeros((2, 2 * len(levels)))  # at [length of the move - 1, state]
    chance[:, ::2] = arithmetic.array([1]) / 2
    for places, law in batches:
        chance[0, 2 * places + 1] = improvement(arithmetic, law, levels[places])
    return Band(chance)


def _start(request: Request, levels: int, by_level: Array | None) -> Array:
    """The law of the first state, with an entry for the final one. `levels` is the number of levels that have
    states. A run whose first level is known, or drawn from `by_level`, starts in the odd state of it."""
    wide = request.arithmetic.wide
    start = wide.zeros(2 * levels + 1)
    if by_level is not None:
        start[1::2] = by_level[:-1]
        start[-1] = by_level[-1]
    elif request.study.start is None:  # no bit of a random string has been looked at
        start[0] = wide.array([1])[0]
    else:
        start[1] = wide.array([1])[0]
    return start
