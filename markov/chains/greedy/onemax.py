"""The greedy (2+1) GAs on OneMax.

`greedy-ga` is Sudholt's. The *modified* GA, `greedy-ga-mod`, always crosses tied parents, flips at least one
bit of a copy of a parent, and does not pay for an offspring that equals a parent.

**States.** Let x be the better parent and y the other. Seen from x, any string has `lost` some of the ones
of x and `gained` some of its zeros. A state is the level, which is the fitness of x, and one of these:

- The parents are *tied*: y is another string of the same fitness. Then lost = gained = `half` of their
  distance, and the state holds that number.
- x is *alone*: y is worse by a `gap` in fitness, or is the same string. Only x breeds, and the state holds
  the *kind* of y. To `greedy-ga`, y does not matter, so there is one kind. For the modified GA an offspring
  that equals y is free. There the kind is (lost, gained) if y is near, and only the gap if y is *far*, which
  means that an offspring next to never equals it (see `rates.py`).

Take x = 11100. With y = 11010 the parents are tied, and `half` is 1. With y = 10010, x is alone: y has lost 2
and gained 1, so the gap is 1.

**Why lumping loses nothing.** OneMax, mutation and crossover treat all positions alike. Two pairs of parents
with the same level and the same two counts differ only in the order of the positions, so they have the same
future. Tied parents breed alike, so the counts of their offspring have the same law against either. Hence it
does not matter which of the two survives, and we let it be x.

**Steps.** A step of the chain is one offspring. For the modified GA, it is one that is paid for.

1. `Offspring`, in `onemax_offspring.py`, is the law of (lost, gained) of the offspring.
2. `_better_offspring`: it is alone on a higher level, and x becomes its worse parent.
3. `_equal_offspring`: it ties with x.
4. `_worse_offspring`: it replaces y, if y is no fitter. That matters only to the modified GA with x alone.
5. `_moves_from_ties` and `_moves_from_alone` turn these outcomes into the moves of each state.
6. `start_law`, in `onemax_start.py`, is the law of the first state.

A chain in doubles leaves out the ties that next to no run comes to (see `ties.py`), and the outcomes that
`_left_out` names. Their chances are added up as `dropped`. `onemax_states.py` numbers the states.

The axis `population` goes over the parents that have their own law of the offspring. On each level, those are
x alone, with `half` 0 for all kinds of y, and each tie. A tie is *distant* if `half` is more than the most
flips of a mutation that matter. A *stretch* is a run of levels whose moves are made together.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from markov import costs
from markov.arithmetic import Array
from markov.chains.chain import LevelChain, Request, finished
from markov.chains.greedy.mutation import Mutation
from markov.chains.greedy.onemax_offspring import Offspring
from markov.chains.greedy.onemax_start import start_law
from markov.chains.greedy.onemax_states import Levels, Populations, States, TieTable
from markov.chains.greedy.ties import keeps_all
from markov.chains.lazy import held, in_stretches, reported
from markov.chains.moves import PIECE, Moves, SparseBuilder, Stretch
from markov.chains.operators.counting import Coins, remainder
from markov.cost import Cost

_RARE_MOVE = 1e-17  # a move of a distant tie is dropped if a smaller share of the level's runs takes it
_WHOLE_WINDOWS = 50  # up to this `half`, the windows of `Coins` leave out nothing, or far less than they may
_SMALL_HALF = 64  # ties below twice this are worked on together, since their tables are all short
_SLOW_TO_LIST = 20_000  # above this n, even listing the states takes too long for an estimate


class _Outcomes(NamedTuple):
    """Where an offspring leads and with what chance, both at [outcome, population]."""

    destination: np.ndarray
    chance: Array


class _Unequal(NamedTuple):
    """Offspring that differ from x in fitness: by what `gap`, and the `kind` of the worse of the two. Both
    are at [outcome], and `chance` is at [outcome, population]."""

    gap: np.ndarray
    kind: np.ndarray
    chance: Array


def build(request: Request) -> LevelChain:
    if _starts_at_the_target(request):
        return finished(request)
    states = request.once(States)
    rates = states.rates
    counts = request.once(_count)

    def stretches() -> Iterator[Stretch]:
        # `Coins` gives Bin(m, 1/2) in a window around its mean. Only ties need it. They do not wait long for
        # an improvement, so one digit takes the place of the log10(n) that `rates.digits` has for waiting.
        coins = Coins(request.arithmetic, rates.digits - math.log10(rates.n) + 1)
        return (_stretch(states, coins, levels) for levels in reported(counts.stretches))

    start, skipped = start_law(request, states)
    return in_stretches(
        request,
        stretches,
        costs.GREEDY_NUMBERS_PER_MOVE * counts.moves.sum(),
        level=states.level_of_each(),
        start=start,
        dropped_start=skipped + rates.far_error,
        resolution=states.levels.resolution,
        keys=states.keys(),
        least_cdf=rates.least_cdf,
    )


def _starts_at_the_target(request: Request) -> bool:
    return (request.study.start or 0) >= len(request.study.targets) - 1


def _stretch(states: States, coins: Coins, levels: np.ndarray) -> Stretch:
    """Steps 1 to 5, for consecutive levels that share their rate."""
    rates = states.rates
    mutation = rates.mutation(levels[0])
    table = TieTable(states, levels)
    first = states.first_on(levels[0])
    dropped = np.full(states.first_on(levels[-1] + 1) - first, rates.dropped)

    moves = []
    for parents in _by_distance(table.populations()):
        offspring = Offspring(
            mutation, coins, level=parents.level, half=parents.half, modified=rates.modified
        )
        as_fit = _joined(_better_offspring(states, offspring), _equal_offspring(table, offspring))
        left_out, chance_left_out = _left_out(states, parents, as_fit)

        alone = parents.half == 0
        if alone.any():
            kept = _Outcomes(as_fit.destination[:, alone], as_fit.chance[:, alone] * ~left_out[:, alone])
            moves.append(_moves_from_alone(states, mutation, offspring, kept))
        moves.append(_moves_from_ties(states, parents, as_fit, left_out))

        # The lost and the gained count each come from a window, which leaves out 2 * 10^-digits.
        outside_the_windows = np.where(parents.half > _WHOLE_WINDOWS, 4 * 10.0**-coins.digits, 0)
        dropped[parents.state - first] += chance_left_out + outside_the_windows
        other_kinds = parents.state[alone, None] + np.arange(1, states.kinds.count)
        dropped[other_kinds - first] += chance_left_out[alone, None]

    builder = SparseBuilder(rates.arithmetic, len(dropped), first, states.size)
    builder.add_all(moves)
    return Stretch(builder.moves(), dropped)


def _by_distance(populations: Populations) -> Iterator[Populations]:
    """Groups whose distances are within a factor of two. The tables of a group are as long as its most
    distant tie needs, so this wastes little."""
    scale = np.log2(np.maximum(populations.half, _SMALL_HALF)).astype(int)
    for value in sorted(set(scale.tolist())):
        yield populations.only(scale == value)


# Steps 2 to 4: what the offspring leads to


def _better_offspring(states: States, offspring: Offspring) -> _Outcomes:
    """Step 2. The offspring is the new x, and the old x is its worse parent."""
    better = _unequal(states, offspring, better=True)
    destination = states.alone(offspring.level + better.gap[:, None], better.kind[:, None])
    return _Outcomes(destination, better.chance)


def _equal_offspring(table: TieTable, offspring: Offspring) -> _Outcomes:
    """Step 3. The offspring and x are the new tie. The destination is -1 if that tie is not kept.

    A distant tie may stand for some of its neighbours, and then gets that multiple of its own chance (see
    `ties.py`). A copy of x gets the chance 0, and a copy of a tied y leads back to the same state. Neither is
    a move, so it does no harm that `Offspring` gives the modified GA no true chance for these two.
    """
    half, chance = offspring.equally_fit()
    destination, stands_for = table.look_up(offspring.level, half)
    return _Outcomes(destination, chance * stands_for)


def _worse_offspring(states: States, offspring: Offspring) -> _Unequal:
    """Step 4, for x alone on each level. The chances are at [outcome, level]."""
    worse = _unequal(states, offspring, better=False)
    return worse._replace(chance=worse.chance[:, offspring.half == 0])


def _unequal(states: States, offspring: Offspring, *, better: bool) -> _Unequal:
    """The offspring that are `better` than x, or else those that are worse, by the kind of the pair."""
    kinds = states.kinds
    near = np.flatnonzero(kinds.gap[: kinds.near_count] > 0)
    near_gap = kinds.gap[near]
    if better:  # the kind describes x as seen from the offspring, so its counts change places
        near_chance = offspring.with_counts(lost=kinds.gained[near], gained=kinds.lost[near])
    else:
        near_chance = offspring.with_counts(lost=kinds.lost[near], gained=kinds.gained[near])
    if not kinds.widest_gap:
        return _Unequal(near_gap, near, near_chance)

    # A far kind has what the near ones leave of the chance of its gap.
    widest = max(kinds.widest_gap, offspring.largest_gain) if better else kinds.widest_gap
    far_gap = np.arange(1, widest + 1)
    far_chance = offspring.with_change(far_gap if better else -far_gap)
    for outcome, gap in enumerate(near_gap.tolist()):
        far_chance[gap - 1] = remainder(states.rates.arithmetic, far_chance[gap - 1], near_chance[outcome])
    return _Unequal(
        gap=np.append(near_gap, far_gap),
        kind=np.append(near, kinds.far(far_gap)),
        chance=np.concatenate([near_chance, far_chance]),
    )


def _joined(one: _Outcomes, other: _Outcomes) -> _Outcomes:
    return _Outcomes(
        np.concatenate([one.destination, other.destination]), np.concatenate([one.chance, other.chance])
    )


def _left_out(states: States, parents: Populations, outcomes: _Outcomes) -> tuple[np.ndarray, np.ndarray]:
    """Which outcomes get no move, at [outcome, population], and the chance left out, at [population].

    Those are the ties that are not kept, and the moves of distant ties that next to no run takes.
    """
    chance = states.rates.arithmetic.floats(outcomes.chance)
    left_out = outcomes.destination < 0
    if not states.even:
        distant = parents.half > states.rates.most_flips
        left_out |= chance < np.where(distant, _RARE_MOVE / parents.share, 0)
    return left_out, chance.sum(axis=0, where=left_out) + parents.error


# Step 5: the moves


def _moves_from_ties(states: States, parents: Populations, as_fit: _Outcomes, left_out: np.ndarray) -> Moves:
    """Tied parents take every offspring that is at least as fit. The three arrays are at [move]."""
    tied = parents.half > 0
    is_move = (states.rates.arithmetic.nonzero(as_fit.chance) & ~left_out & tied).T
    source = parents.state.repeat(is_move.sum(axis=1))
    return source, as_fit.destination.T[is_move], as_fit.chance.T[is_move]


def _moves_from_alone(states: States, mutation: Mutation, offspring: Offspring, as_fit: _Outcomes) -> Moves:
    """`as_fit` is at [outcome, level], and serves every kind of y. The three arrays that come back
    broadcast to [level, kind, outcome].

    In the modified GA, a worse offspring replaces y if its gap is no wider. An offspring that equals y has
    the kind of y, so it makes no move. It is free, so the moves are divided by the chance of any other.
    """
    arithmetic = states.rates.arithmetic
    kinds = states.kinds
    level = offspring.level[offspring.half == 0, None]
    source = states.alone(level, np.arange(kinds.count))[:, :, None]
    possible = arithmetic.nonzero(as_fit.chance).any(axis=1)
    destination = as_fit.destination[possible].T
    chance = as_fit.chance[possible].T
    if not states.rates.modified:
        return source, destination[:, None], chance[:, None]

    worse = _worse_offspring(states, offspring)
    destination = np.concatenate([destination, states.alone(level, worse.kind)], axis=1)[:, None]
    chance = np.concatenate([chance, worse.chance.T], axis=1)[:, None]
    worse_by = np.append(np.zeros(possible.sum(), int), worse.gap)  # at [outcome]; 0 if it is as fit
    is_move = (worse_by <= kinds.gap[:, None]) & (destination != source)
    paid = _chance_to_be_paid(states, mutation, level)
    return source, destination, arithmetic.divide(chance * is_move, paid[:, :, None])


def _chance_to_be_paid(states: States, mutation: Mutation, level: np.ndarray) -> Array:
    """The chance that a mutant of x is not y, at [level, kind]. `level` is a column."""
    kinds = states.kinds
    far = -1  # the last entry of the table; it also serves for a y that cannot exist on this level
    exists = (kinds.lost <= level) & (kinds.gained <= states.rates.n - level)
    distance = np.full((len(level), kinds.count), far)
    distance[:, : kinds.near_count] = np.where(exists, kinds.lost + kinds.gained, far)
    paid: Array = mutation.paid_when_alone[distance]
    return paid


# Sizing


class _Counts(NamedTuple):
    """About how many `moves` each level has, how many of all leave ties, and the levels of each stretch."""

    moves: np.ndarray
    from_ties: float
    stretches: list[np.ndarray]


def _count(request: Request) -> _Counts:
    """The offspring of a tie spreads over 2 `most_flips` outcomes by mutation, and by crossover over a
    number that grows as the root of `half`."""
    states = request.once(States)
    by_mutation = 2 * states.rates.most_flips
    of_ties = {ties: (by_mutation + 6 * ties.kept**0.5).sum() for ties in set(states.ties)}
    from_ties = np.array([of_ties[ties] for ties in states.ties])
    moves = states.kinds.count * (states.kinds.count + by_mutation) + from_ties
    return _Counts(moves, from_ties.sum(), states.rates.stretches(states.levels.in_chain, moves))


def size(request: Request) -> Cost:
    """Three estimates follow each other. Each makes sure that the counting for the next is within reach."""
    n = request.study.n
    set_up = costs.GREEDY_ONEMAX_BIT * n
    request.require_cost(set_up)
    if _starts_at_the_target(request):
        return set_up

    rough = _rough_size(request)
    request.require_cost(rough)
    if n > _SLOW_TO_LIST and request.lazy and not keeps_all(request.once(Levels).rates):
        return rough  # it is rather too high, unless all moves are held or all ties are kept

    states = request.once(States)
    counts = request.once(_count)
    moves = float(counts.moves.sum())
    return (
        costs.GREEDY_ONEMAX_CHAIN
        + Cost(numbers=held(request, costs.GREEDY_NUMBERS_PER_MOVE * moves))
        + costs.GREEDY_STATE * states.size
        + costs.GREEDY_STRETCH * len(counts.stretches)
        + costs.GREEDY_ONEMAX_MOVE * moves
        + costs.GREEDY_ONEMAX_CONVOLUTION_TERM * (states.rates.most_flips * counts.from_ties)
        + costs.GREEDY_ONEMAX_MOVE_IN_THE_MAKING * min(moves, PIECE + float(counts.moves.max()))
    )


def _rough_size(request: Request) -> Cost:
    """From the number of levels alone. Its time counts only where the states are slow to list."""
    levels = request.once(Levels)
    rates = levels.rates
    count = len(levels.in_chain)
    # A distant tie of `greedy-ga` also moves to its neighbours, so it has no strides, and many more states.
    many_distant_ties = not rates.modified and request.study.start is None

    if keeps_all(rates):
        cost = costs.GREEDY_ONEMAX_POSSIBLE_TIE * (rates.n * count)
    elif many_distant_ties:
        cost = costs.GREEDY_ONEMAX_LEVEL_STATES * (2 * count)
    else:
        cost = costs.GREEDY_ONEMAX_LEVEL_STATES * count
    if rates.n <= _SLOW_TO_LIST:
        return cost

    pairs_of_flips = rates.most_flips**2
    cost += costs.GREEDY_ONEMAX_LARGE_STRETCH + costs.GREEDY_ONEMAX_LEVEL_MOVES * (count * pairs_of_flips)
    if many_distant_ties:
        cost += costs.GREEDY_ONEMAX_DISTANT_MOVES * (rates.n**1.5 * pairs_of_flips)
    return cost
