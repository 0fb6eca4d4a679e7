"""The greedy (2+1) GAs on LeadingOnes.

Let x be the better parent and y the other. The level is the fitness of x, and the *tail* of a string is its
bits behind the first zero of x.

**`greedy-ga`.** Equally fit parents agree up to their first zero, so crossover cannot change those bits. On
level k, every offspring therefore improves with the chance p (1 - p)^k, and its tail is uniform. The level
moves as in the (1+1) EA, started from the better of two strings: see `_better_of_two`.

**States of the modified GA.** `greedy-ga-mod` gets an offspring that equals a parent for free, and the chance
of that depends on the distance of the parents. A state is the level and one of these:

- The parents are *tied* at some distance, where 0 means two equal strings.
- x is *alone*, and y is worse by a `gap` in fitness. The *kind* of y is its distance from x if that is near,
  and else it is just *far*, which means that an offspring next to never equals it (see `rates.py`).

**Why lumping loses nothing.** Selection never looks at the tail of x. So that stays uniform, and independent
of the positions in which the parents differ. Only the number of those matters to the chance of a copy. Tied
parents breed alike, so it does not matter which of the two survives, and we let it be x.

**States of cost 0.** These split one step into several, which keeps the rows short.

- A *rider* is an improved x whose next bit is still to be looked at, and may be a free rider. It carries the
  gap and the kind along. An improvement from level 3 to level 5 is the rider with gap 1 on level 4, then the
  rider with gap 2 on level 5, and then x alone there with gap 2.
- Rung g of the *ladder* means "the offspring is worse than x, by a gap of at most g". From there a run stops
  at the gap g or goes a rung down. So a state needs one move to the ladder, and not one to each smaller gap.
- *As fit* means "the offspring of x alone is at least as fit". What follows does not depend on y.

**Steps.** A step of the chain is one offspring that is paid for.

1. `_tail_differences`: in how many bits of the tail the offspring of tied parents differs from x.
2. `_as_fit_offspring`: it improves if it flips the first zero and no bit before, and ties if it flips none.
3. `_moves_from_ties`: tied parents take those offspring, and no others.
4. `_worse_offspring`: a mutant of x whose first flip is `gap` bits before the first zero.
5. `_moves_from_alone`: x alone has the offspring of two equal strings, and a worse one may replace y.
6. `_moves_of_riders`: each further bit of an improved x is a one with chance 1/2.
7. `_start_law`: the law of the first state.

`leadingones_states.py` numbers the states, and says which of them a chain in doubles leaves out.
"""

import dataclasses
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from markov import costs
from markov.arithmetic import FLOAT, Arithmetic, Array
from markov.chains.chain import LevelChain, Request, finished
from markov.chains.greedy.leadingones_states import Layout, States
from markov.chains.greedy.mutation import Mutation
from markov.chains.greedy.rates import greedy_of
from markov.chains.lazy import held, in_stretches, reported
from markov.chains.moves import PIECE, Moves, SparseBuilder, Stretch
from markov.chains.one_parent import leadingones as one_parent
from markov.chains.operators.counting import HALF, Coins, binomial, convolve, remainder
from markov.cost import Cost
from markov.model.algorithms import EA

_RARE_MOVE = 1e-19  # a thinned chain drops such moves between ties,
_MANY_TIES = 200  # on the levels that have more ties than this,
_MOVES_OF_A_THINNED_TIE = 300  # which leaves about so many


class _AsFit(NamedTuple):
    """The chances of an offspring that is at least as fit as tied parents. An axis of distances goes over
    `Layout.distances`."""

    better: Array  # at [level, distance of the parents, kind of x as its worse parent]
    equal: Array  # at [level, distance of the parents, new distance], without the new distance 0
    dropped: np.ndarray  # at [level, distance of the parents]


def build(request: Request) -> LevelChain:
    if not greedy_of(request).modified:
        return one_parent.build(_for_the_ea(request), _better_of_two(request))
    if _starts_at_the_target(request):
        return finished(request)
    states = request.once(States)
    counts = request.once(_count)

    def stretches() -> Iterator[Stretch]:
        coins = Coins(request.arithmetic, _digits_of_crossover(states))
        return (_stretch(states, coins, Layout(states, levels)) for levels in reported(counts.stretches))

    cost = np.zeros(states.size, int)
    keys = []
    for levels in counts.stretches:
        here = Layout(states, levels)
        cost[here.alone] = 1
        cost[here.tied] = 1
        keys.append(here.keys(request.study.n))
    start, skipped = _start_law(request, states, counts.stretches)
    return in_stretches(
        request,
        stretches,
        costs.GREEDY_NUMBERS_PER_MOVE * counts.moves,
        level=np.repeat(states.levels, np.diff(states.first)),
        start=start,
        cost=cost,
        dropped_start=skipped + states.rates.far_error,
        keys=np.concatenate(keys),
    )


def _starts_at_the_target(request: Request) -> bool:
    return (request.study.start or 0) >= len(request.study.targets) - 1


def _digits_of_crossover(states: States) -> float:
    """Results of a crossover that are rarer than 10^-this are left out."""
    if states.thinned:
        return 20  # one digit below `_RARE_MOVE`
    if states.rates.arithmetic is FLOAT:
        return 150  # the product of two such chances is still a double
    return math.inf


def _stretch(states: States, coins: Coins, here: Layout) -> Stretch:
    """Steps 1 to 6, for consecutive levels that share their rate."""
    arithmetic = states.rates.arithmetic
    mutation = states.rates.mutation(here.level[0])
    as_fit = _as_fit_offspring(states, mutation, coins, here)
    moves = _moves_from_ties(here, as_fit)
    if len(here.gap):
        moves += _moves_from_alone(mutation, here, as_fit)
        moves += _moves_of_riders(states, here)
    builder = SparseBuilder(arithmetic, here.count, here.first, states.size)
    builder.add_all(moves)

    dropped = np.zeros(here.count)
    dropped[here.tied - here.first] = as_fit.dropped
    dropped[here.alone - here.first] = as_fit.dropped[:, :1, None]
    return Stretch(builder.moves(), dropped)


# `greedy-ga`


def _for_the_ea(request: Request) -> Request:
    """The same request for the (1+1) EA with the rate of the GA."""
    study = dataclasses.replace(request.study, algorithm=EA(greedy_of(request).rate))
    return dataclasses.replace(request, study=study)


def _better_of_two(request: Request) -> Array | None:
    """The law of the first level, up to the target. It is None if the study gives that level.

    One string has at least k leading ones with the chance a = 2^-k, so the better of two has with 2a - a².
    Less the same for a/2, that leaves a - 3a²/4 for exactly k.
    """
    if request.study.start is not None:
        return None
    at_least = request.arithmetic.wide.power([HALF], np.arange(len(request.study.targets)))
    start: Array = at_least - at_least * at_least * 3 / 4
    start[-1] = at_least[-1] * (2 - at_least[-1])
    return start


# Steps 1 to 3: tied parents


def _tail_differences(mutation: Mutation, coins: Coins, here: Layout) -> tuple[np.ndarray, Array]:
    """Step 1. A number of differences and its chance, both at [outcome, column]. There is a column for each
    level and each distance of the parents, and the distance changes fastest.

    For parents at distance d and a tail of t bits, the number has a law that mixes three parts:

        crossed and mutated   Bin(d, 1/2) + Bin(t - d, p)
        a mutant of y         d - Bin(d, p) + Bin(t - d, p)
        a mutant of x         Bin(t, p)

    `Mutation.modified_mixture` has their weights.
    """
    arithmetic = mutation.arithmetic
    distance = np.tile(here.distances, len(here.level))
    tail = here.tail.repeat(len(here.distances))
    flips = mutation.flips(np.concatenate([tail - distance, distance, tail]))
    width = len(tail)
    in_common_bits = flips[:, :width]
    in_differing_bits = flips[:, width : 2 * width]
    in_tail = flips[:, 2 * width :]
    weights = mutation.modified_mixture(distance)
    least_from_y, from_y = coins.window(distance)

    crossed = convolve(arithmetic, from_y, in_common_bits) * weights.crossed
    mutant_of_y = convolve(arithmetic, in_differing_bits[::-1], in_common_bits) * weights.mutant
    mutant_of_x = in_tail * weights.mutant
    laws = [crossed, mutant_of_y, mutant_of_x]
    firsts = [least_from_y, distance - mutation.most_flips, np.zeros_like(distance)]
    count = np.concatenate([first + np.arange(len(law))[:, None] for first, law in zip(firsts, laws)])
    return np.maximum(count, 0), np.concatenate(laws)  # a negative count has the chance 0


def _as_fit_offspring(states: States, mutation: Mutation, coins: Coins, here: Layout) -> _AsFit:
    """Step 2. The bits up to the first zero are common to both parents, so only mutation changes them."""
    arithmetic = mutation.arithmetic
    count, chance = _tail_differences(mutation, coins, here)
    ones_stay = mutation.none_flips[here.level][:, None, None]
    better = _by_kind(arithmetic, here, count, chance) * (ones_stay * mutation.all_flip[1:2])
    tying = _by_distance(arithmetic, here, count, chance) * (ones_stay * mutation.none_flips[1:2])

    # At distance 0 the offspring is x itself, and the last place holds the distances that are not kept. A
    # copy of y is still counted, but it leads back to the same state and so makes no move.
    equal = tying[:, :, 1:-1]
    dropped = arithmetic.floats(tying[:, :, -1]) + states.rates.dropped
    if states.thinned and len(here.distances) > _MANY_TIES:
        rare = equal < _RARE_MOVE
        dropped += equal.sum(axis=2, where=rare) + 2 * 10.0**-coins.digits
        equal[rare] = 0
    return _AsFit(better, equal, dropped)


def _moves_from_ties(here: Layout, as_fit: _AsFit) -> list[Moves]:
    """Step 3. The arrays broadcast to [level, distance of the parents, outcome]."""
    source = here.tied[:, :, None]
    return [
        (source, here.next_riders[:, None], as_fit.better),
        (source, here.tied[:, None, 1:], as_fit.equal),
    ]


def _by_kind(arithmetic: Arithmetic, here: Layout, count: np.ndarray, chance: Array) -> Array:
    """The law of the kind of a string that differs from x in one given bit and `count` others. A near kind
    is the distance less 1, and the last kind is far. `chance` is at [outcome, column], with equally many
    columns for each level. The result is at [level, column of that level, kind]."""
    kind = np.minimum(count, here.kinds - 1)
    return _summed(arithmetic, chance, kind, here.kinds).reshape(len(here.level), -1, here.kinds)


def _by_distance(arithmetic: Arithmetic, here: Layout, count: np.ndarray, chance: Array) -> Array:
    """The law of the place of `count` among the distances. One more place holds all that are not kept."""
    kept = len(here.distances)
    place = np.full(max(count.max(), here.distances[-1]) + 1, kept)
    place[here.distances] = np.arange(kept)
    return _summed(arithmetic, chance, place[count], kept + 1).reshape(len(here.level), -1, kept + 1)


def _summed(arithmetic: Arithmetic, chance: Array, place: np.ndarray, places: int) -> Array:
    """Add up chances at [outcome, column] by their `place`. The sums are at [column and place]."""
    columns = chance.shape[1]
    cell = np.arange(columns) * places + place
    return arithmetic.sum_by(cell.ravel(), chance.reshape(-1), columns * places)


# Steps 4 to 6: x alone


def _worse_offspring(mutation: Mutation, here: Layout) -> tuple[Array, Array]:
    """Step 4. The chance of each gap at [level, gap - 1], and of each gap and kind at [level, gap - 1, kind].

    The first flip decides the gap. The `gap` + `tail` bits behind it flip freely, and decide the kind.
    """
    ones_stay = mutation.none_flips[here.level[:, None] - here.gap]
    by_gap = ones_stay * mutation.all_flip[1:2] / mutation.some_flip
    flips = mutation.flips((here.tail[:, None] + here.gap).ravel())
    kind = _by_kind(mutation.arithmetic, here, np.arange(len(flips))[:, None], flips)
    return by_gap, kind * by_gap[:, :, None]


def _moves_from_alone(mutation: Mutation, here: Layout, as_fit: _AsFit) -> list[Moves]:
    """Step 5. Chances from a state of cost 1 are divided by the chance that the offspring is not y."""
    arithmetic = mutation.arithmetic
    alone = here.alone
    ladder = here.ladder
    paid = mutation.paid_when_alone[1:]  # at [kind]
    # 1 / paid, or 0 where every offspring is y
    given_paid = arithmetic.divide(arithmetic.array(arithmetic.nonzero(paid)), paid)

    # An offspring that is at least as fit is always taken. Its law is that for tied parents at distance 0.
    better = as_fit.better[:, 0]
    equal = as_fit.equal[:, 0]
    either = (better.sum(axis=1) + equal.sum(axis=1))[:, None]
    at_least_as_fit = [
        (alone, here.as_fit[:, None], either[:, None] * given_paid),
        (here.as_fit, here.next_riders, arithmetic.divide(better, either)),
        (here.as_fit, here.tied[:, 1:], arithmetic.divide(equal, either)),
    ]

    # One with the gap of y replaces it. That is a move only if its kind is another.
    by_gap, by_gap_and_kind = _worse_offspring(mutation, here)
    to_another_kind = given_paid[:, None] * ~np.eye(here.kinds, dtype=bool)
    same_gap = [(alone[..., None], alone[:, :, None], by_gap_and_kind[:, :, None] * to_another_kind)]

    # One with a smaller gap replaces y too. It steps onto the ladder, and down that to its own gap.
    up_to_gap = by_gap.T.cumsum(axis=0).T  # the chance of each rung, at [level, gap - 1]
    smaller_gap = [
        (alone[:, 1:], ladder[:, :-1, None], up_to_gap[:, :-1, None] * given_paid),
        (ladder[..., None], alone, arithmetic.divide(by_gap_and_kind, up_to_gap[..., None])),
        (ladder[:, 1:], ladder[:, :-1], arithmetic.divide(up_to_gap[:, :-1], up_to_gap[:, 1:])),
    ]
    return at_least_as_fit + same_gap + smaller_gap


def _moves_of_riders(states: States, here: Layout) -> list[Moves]:
    """Step 6. The next bit of x is a zero, and x is alone here. Or it is a one, which widens the gap."""
    half = states.rates.arithmetic.array([1]) / 2
    wider_gap = np.minimum(here.gap + 1, states.widest_gap)
    riding_on = here.next_riders[:, None] + (wider_gap - 1)[:, None] * here.kinds
    return [(here.riders, here.alone, half), (here.riders, riding_on, half)]


# Step 7: the start


def _start_law(request: Request, states: States, stretches: list[np.ndarray]) -> tuple[Array, float]:
    """The law at [state], with wide exponents, and the mass that is left out or put on another state.

    Two random strings both have k leading ones with the chance 4^-k. A quarter of those tie on level k. In
    half of them, one string has a zero next, and the other rides on. Their tails are independent.
    """
    study = request.study
    wide = request.arithmetic.wide
    start = wide.zeros(states.size + 1)
    # Each of at most n improvements rides past the widest gap with a chance of at most 2^-widest_gap.
    skipped = 0.0 if states.widest_gap >= study.n else study.n * 0.5**states.widest_gap
    if study.start is not None:
        skipped += _start_tied(states, Layout(states, states.levels[:1]), wide.array([1]), start)
        return start, skipped

    top = len(study.targets) - 1
    for levels in stretches:
        here = Layout(states, levels)
        tied = wide.power([HALF], 2 * levels + 2)
        skipped += _start_tied(states, here, tied, start)
        near = binomial(wide, here.tail, [HALF], states.kinds - 2)
        far = remainder(wide, 1, near.sum(axis=0))
        riding = np.concatenate([near, far[None]]) * tied * 2  # at [kind, level]
        below_top = levels + 1 < top
        start[here.next_riders[below_top]] = riding.T[below_top]
    start[-1] = wide.power([HALF], 2 * top)[0] * 3  # both reach the target, or one rides onto it
    return start, skipped


def _start_tied(states: States, here: Layout, mass: Array, start: Array) -> float:
    """Spread the `mass` of each level over its ties in `start`. Gives the mass that finds no state."""
    wide = states.rates.arithmetic.wide
    # A level that lacks the distances of two random tails loses the whole chance of a tie, 4^-(level + 1).
    has_all_distances = len(here.distances) > here.tail
    has_the_likely_ones = (here.distances[-1] >= here.tail / 2) & (states.thinned | has_all_distances)
    skipped = float((0.25 ** (here.level[~has_the_likely_ones] + 1.0)).sum())
    for place in np.flatnonzero(has_the_likely_ones).tolist():
        tail = int(here.tail[place])
        by_distance = binomial(wide, tail, [HALF], tail)[:, 0] * mass[place]
        start[here.tied[place]] = by_distance[here.distances]
        skipped += float(np.delete(wide.floats(by_distance), here.distances).sum())
    return skipped


# Sizing


class _Counts(NamedTuple):
    """About how many `moves` the chain has, and the levels of each stretch."""

    moves: int
    stretches: list[np.ndarray]


def _count(request: Request) -> _Counts:
    states = request.once(States)
    to_ties = np.minimum(states.ties, _MOVES_OF_A_THINNED_TIE) if states.thinned else states.ties
    from_ties = states.ties * (to_ties + states.kinds)
    from_the_others = states.gaps * states.kinds * (states.kinds + 4)
    moves = from_ties + from_the_others
    return _Counts(int(moves.sum()), states.rates.stretches(states.levels, moves, states.unlike_the_next()))


def size(request: Request) -> Cost:
    n = request.study.n
    if not greedy_of(request).modified:
        return costs.GREEDY_LEADINGONES_AS_EA_BIT * n

    set_up = costs.GREEDY_LEADINGONES_BIT * n
    request.require_cost(set_up)  # it makes sure that the states can be listed
    if _starts_at_the_target(request):
        return set_up
    states = request.once(States)
    counts = request.once(_count)
    return (
        Cost(numbers=held(request, costs.GREEDY_NUMBERS_PER_MOVE * counts.moves))
        + costs.GREEDY_STATE * states.size
        + costs.GREEDY_STRETCH * len(counts.stretches)
        + costs.GREEDY_LEADINGONES_MOVE * counts.moves
        + costs.GREEDY_LEADINGONES_MOVE_IN_THE_MAKING * min(counts.moves, PIECE)
        + costs.GREEDY_LEADINGONES_PAIR_OF_TIES * float(states.ties.max()) ** 2
    )
