"""The greedy (2+1) GAs on OneMax.

Seen from the better parent x, another string has `lost` some of its ones and `gained` some of its
zeros; those two counts and the level are an exact state. Parents are either

- *tied*, with lost = gained = `half` of their distance, or
- x is *alone* at the top. It is then the only parent, and the other matters only to the modified
  GA, for which an offspring equal to it is free: so its state has the `gap` in fitness, and the
  distance if that is near (see `rates.py`). Two equal strings are alone with gap 0.

A better offspring is alone, with x as the other parent. An equal one ties. A worse one replaces the
other parent if that is no fitter. A step of the modified GA is an offspring given that it is evaluated.
`ties.py` says which ties are kept.
"""

import math
from collections.abc import Iterator

import numpy as np

from markov.arithmetic import Array
from markov.chains.chain import LevelChain, Request, finished
from markov.chains.greedy.offspring import Offspring
from markov.chains.greedy.states import Populations, States
from markov.chains.lazy import held, in_stretches, reported
from markov.chains.moves import PIECE, SparseBuilder, Stretch
from markov.chains.operators.counting import Coins, remainder

_RARE_MOVE = 1e-17


def _apart(states: States, offspring: Offspring, better: bool) -> tuple[np.ndarray, np.ndarray, Array]:
    """The gaps and slots in which x and a better or a worse offspring are the parents, and their chances at
    [slot, population]. The far ones have what the near pairs leave of their gap."""
    arithmetic, slots = offspring.arithmetic, states.slots
    near = np.flatnonzero(slots.gap[: slots.near] > 0)
    lost, gained, gap = slots.lost[near], slots.gained[near], slots.gap[near]
    chance = offspring.exactly(gained, lost) if better else offspring.exactly(lost, gained)
    if not slots.widest:
        return gap, near, chance
    gaps = np.arange(1, max(slots.widest, offspring.largest_gain * better) + 1)
    far = offspring.gaining(gaps if better else -gaps)
    for row, own in enumerate(gap.tolist()):
        far[own - 1] = remainder(arithmetic, far[own - 1], chance[row])
    return np.append(gap, gaps), np.append(near, slots.far(gaps)), np.concatenate([chance, far])


def _as_fit(states: States, populations: Populations, offspring: Offspring) -> tuple[np.ndarray, Array]:
    """Destinations and chances of offspring that are at least as fit as x, at [outcome, population]."""
    gap, slot, improving = _apart(states, offspring, True)
    half, tying = offspring.tying()
    tie, stands_for = populations.tie(offspring.level, half)
    better = states.alone(offspring.level + gap[:, None], slot[:, None])
    return np.concatenate([better, tie]), np.concatenate([improving, tying * stands_for])


def _from_alone(
    states: States, offspring: Offspring, to: np.ndarray, chance: Array
) -> tuple[np.ndarray, np.ndarray, Array]:
    """Given the moves of x by offspring that are as fit, at [outcome, level]: the sources, destinations and
    chances of all moves, at [level, slot, outcome]."""
    slots, alone, arithmetic = states.slots, offspring.half == 0, offspring.arithmetic
    level, possible = offspring.level[alone, None], arithmetic.nonzero(chance).any(axis=1)
    source = states.alone(level, np.arange(slots.count))[:, :, None]
    to, chance = to[possible].T, chance[possible].T
    if not states.rates.modified:
        return source, to[:, None], chance[:, None]
    gap, slot, replacing = _apart(states, offspring, False)
    accepted = np.append(np.zeros(possible.sum(), int), gap) <= slots.gap[:, None]
    to = np.concatenate([to, states.alone(level, slot)], axis=1)[:, None]
    chance = np.concatenate([chance, replacing[:, alone].T], axis=1)[:, None] * (accepted & (to != source))
    distance = np.full((len(level), slots.count), -1)  # there is no copy of what cannot be there
    exists = (slots.lost <= level) & (slots.gained <= states.n - level)
    distance[:, : slots.near] = np.where(exists, slots.distance[: slots.near], -1)
    return source, to, arithmetic.divide(chance, states.rates.evaluated(level[0, 0])[distance][:, :, None])


def _stretch(states: States, coins: Coins, levels: np.ndarray) -> Stretch:
    rates, populations, slots = states.rates, Populations(states, levels), np.arange(states.slots.count)
    arithmetic, (first, end) = rates.arithmetic, states.alone(levels[[0, -1]] + [0, 1], 0).tolist()
    moves, dropped = [], np.full(end - first, rates.dropped)
    scale = np.log2(np.maximum(populations.half, 64)).astype(int)  # ties of one scale have similar windows
    for alike in (scale == value for value in sorted(set(scale.tolist()))):
        half, state = populations.half[alike], populations.state[alike]
        offspring = Offspring(rates, coins, populations.level[alike], half)
        to, chance = _as_fit(states, populations, offspring)
        rough, alone = arithmetic.floats(chance), half == 0
        drop = (to < 0) | (
            rough < _RARE_MOVE / populations.share[alike] * (half > rates.most) * states.thrifty
        )
        lost = rough.sum(axis=0, where=drop) + populations.error[alike]
        dropped[state - first] += lost + 4 * 10.0**-coins.digits * (half > 50)
        if alone.any():
            dropped[state[alone, None] - first + slots[1:]] += lost[alone, None]
            moves.append(_from_alone(states, offspring, to[:, alone], chance[:, alone] * ~drop[:, alone]))
        keep = (arithmetic.nonzero(chance) & ~drop & ~alone).T
        moves.append((state.repeat(keep.sum(axis=1)), to.T[keep], chance.T[keep]))
    builder = SparseBuilder(arithmetic, end - first, first, states.size)
    builder.add_all(moves)
    return Stretch(builder.moves(), dropped)


def build(request: Request) -> LevelChain:
    study, n = request.study, request.study.n
    request.require(1e3 * n, 0, 5e-4 * n)
    if (study.start or 0) >= len(study.targets) - 1:
        return finished(request)
    states = States(request)
    rates, slots, levels = states.rates, states.slots.count, states.levels
    of_ties = {ties: (2 * rates.most + 6 * ties.kept**0.5).sum() for ties in set(states.ties)}
    tied = np.array([of_ties[ties] for ties in states.ties])
    moves = slots * (slots + 2 * rates.most) + tied
    numbers, runs = 1.6 * moves.sum(), rates.runs(levels, moves)
    request.require(
        held(request, numbers) + 12.0 * states.size,
        70 * moves.sum() + 6 * rates.most * tied.sum(),
        0.5 + 4e-3 * len(runs),
        scratch=480 * min(moves.sum(), PIECE + moves.max()),
        last=True,
    )

    def stretches() -> Iterator[Stretch]:
        coins = Coins(request.arithmetic, rates.digits - math.log10(n) + 1)
        return (_stretch(states, coins, run) for run in reported(runs))

    start, skipped = states.start()
    return in_stretches(
        request,
        stretches,
        numbers,
        level=np.repeat(levels, np.diff(states.offset)),
        start=start,
        dropped_start=skipped + rates.error,
        resolution=states.resolution,
        keys=states.keys(),
    )
