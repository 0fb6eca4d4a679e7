"""The greedy (2+1) GAs on LeadingOnes.

Tied parents share their first zero, and the bits behind it are uniform in each, so crossover
cannot help: `greedy-ga` is the (1+1) EA started from the better of two strings.

For `greedy-ga-mod` the distance of the parents decides which offspring are free. The bits behind
x's first zero stay uniform and independent of where the parents differ, so (level, gap in fitness,
distance) is an exact state. A step is an offspring given that it is evaluated. States of a level:

- *tied* at a distance, where 0 means two equal strings;
- *alone* with a gap and a near or far distance (see `rates.py`);
- *riders* of cost 0, as in `leadingones`, which carry gap and distance over the free ones;
- states of cost 0 that keep the rows short: a *ladder* of "the offspring is worse by at most this gap",
  and one for "it is *as fit*".

Gaps past `widest`, which need that many free riders in a row, count as that one.
"""

import dataclasses
import math
from collections.abc import Iterator

import numpy as np

from markov.arithmetic import FLOAT, Array
from markov.chains.chain import LevelChain, Request, finished
from markov.chains.greedy.rates import GreedyRates, greedy_of
from markov.chains.lazy import held, in_stretches, reported
from markov.chains.moves import PIECE, Moves, SparseBuilder, Stretch
from markov.chains.one_parent import leadingones
from markov.chains.operators.counting import HALF, Coins, binomial, binomial_cutoff, convolve, remainder
from markov.model.algorithms import EA

_RARE_MOVE = 1e-19


def _as_ea(request: Request) -> LevelChain:
    study, wide, start = request.study, request.arithmetic.wide, None
    request.require(40.0 * study.n, 100.0 * study.n)
    if study.start is None:
        at_least = wide.power([HALF], np.arange(len(study.targets)))
        start = at_least - at_least * at_least * 3 / 4
        start[-1] = at_least[-1] * (2 - at_least[-1])
    study = dataclasses.replace(study, algorithm=EA(greedy_of(request).rate))
    return leadingones.build(dataclasses.replace(request, study=study), start)


def _halvings(bits: int, usual: int) -> np.ndarray:
    """The distances within 8.5 deviations of those of two random strings, and of the ties that follow."""
    distance, kept, centre, variance = np.arange(bits + 1), np.arange(bits + 1) <= usual, bits / 2, bits / 4
    while centre > 1:
        kept |= np.abs(distance - centre) <= 8.5 * variance**0.5 + usual
        centre, variance = centre / 2, (variance + centre) / 4
    return np.flatnonzero(kept)


class _States:
    """A *kind* is a distance 1, 2, ... of a worse parent, and the last kind is far."""

    def __init__(self, request: Request, levels: np.ndarray) -> None:
        n, start, self.levels = request.study.n, request.study.start, levels
        self.rates = rates = GreedyRates(request, levels)
        self.widest = n if request.arithmetic.exact else min(n, 41 + n.bit_length())
        self.kinds, usual = rates.near + 1, binomial_cutoff(n, min(1, 2 * rates.largest), rates.digits) + 2
        # Only a start is tied at a large distance, and only the first levels see enough of those.
        self.distant = distant = (levels == levels[0]) | ((levels < 27) & (start is None))
        self.gaps, counts = (
            np.minimum(levels, self.widest),
            np.where(distant, n - levels, np.minimum(n - levels, usual + 1)),
        )
        self.thinned = request.arithmetic is FLOAT and n > 600 and n * rates.largest < 5 and not request.tails
        self.distances = [
            _halvings(count - 1, usual) if self.thinned and far else np.arange(count)
            for count, far in zip(counts.tolist(), distant)
        ]
        self.ties = np.array([len(distances) for distances in self.distances])
        self.offset = np.append(0, np.cumsum(self.gaps * (2 * self.kinds + 1) + (self.gaps > 0) + self.ties))
        self.size = int(self.offset[-1])


class _Levels:
    """Consecutive levels with the same rate, gaps and distances. All arrays are by level first; then `riders`
    and `alone` are at [gap - 1, kind], `ladder` at [gap - 1] and `tied` goes with `distances`. `onward` are
    the riders of the next level with gap 1."""

    def __init__(self, states: _States, levels: np.ndarray) -> None:
        at, kinds = levels - states.levels[0], states.kinds
        self.level, self.rates, self.kinds, self.widest = levels, states.rates, kinds, states.widest
        first, end, gaps = states.offset[at, None], states.offset[at + 1, None], int(states.gaps[at[0]])
        self.first, self.end, self.distances = int(first[0, 0]), int(end[-1, 0]), states.distances[at[0]]
        self.gap, self.tail = np.arange(1, gaps + 1), states.rates.n - levels - 1
        self.riders = first[:, None] + np.arange(gaps * kinds).reshape(gaps, kinds)
        self.alone, self.ladder = self.riders + gaps * kinds, first + 2 * gaps * kinds + np.arange(gaps)
        self.as_fit = self.ladder[:, -1:] + 1
        self.tied, self.onward = end + np.arange(-len(self.distances), 0), end + np.arange(kinds)

    def _summed(self, place: np.ndarray, chance: Array, places: int) -> Array:
        """Chances at [outcome, level and something] as sums at [level, something, place]."""
        columns = chance.shape[1]
        cell = np.arange(columns) * places + place
        total = self.rates.arithmetic.sum_by(cell.ravel(), chance.reshape(-1), columns * places)
        return total.reshape(len(self.level), -1, places)

    def _by_kind(self, count: np.ndarray, chance: Array) -> Array:
        """A law of further differences as one of the distance 1 + count."""
        return self._summed(np.minimum(count, self.kinds - 1), chance, self.kinds)

    def _differences(self, coins: Coins) -> tuple[np.ndarray, Array]:
        """In how many bits behind the first zero the offspring of tied parents differs from the survivor, and
        the chance of that, at [outcome, level and distance of the parents]. It is crossed, or a mutant of
        either parent."""
        arithmetic, rates, level = self.rates.arithmetic, self.rates, self.level[0]
        distance, tail = np.tile(self.distances, len(self.level)), self.tail.repeat(len(self.distances))
        table, columns = rates.flips(level, np.concatenate([tail - distance, distance, tail])), len(tail)
        common, differing, of_survivor = (table[:, i * columns : (i + 1) * columns] for i in range(3))
        (by_crossover, by_parent), (first, fair) = rates.mixture(level, distance), coins.window(distance)
        parts = (
            (first, convolve(arithmetic, fair, common) * by_crossover),
            (distance - rates.most, convolve(arithmetic, differing[::-1], common) * by_parent),
            (distance * 0, of_survivor * by_parent),
        )
        counts = np.concatenate([least + np.arange(len(law))[:, None] for least, law in parts])
        return np.maximum(counts, 0), np.concatenate([law for _, law in parts])

    def from_tied(self, coins: Coins) -> tuple[Array, Array]:
        """The chances of improving at [level, distance, kind], and of a tie at [level, distance, new
        distance]. One more new distance stands for all that are not kept."""
        (flipped, kept, _), (count, chance) = self.rates.powers(self.level[0]), self._differences(coins)
        place = np.full(max(count.max(), self.distances[-1]) + 1, ties := len(self.distances))
        place[self.distances], intact = np.arange(ties), kept[self.level][:, None, None]
        improve, tie = self._by_kind(count, chance), self._summed(place[count], chance, ties + 1)
        return improve * (intact * flipped[1:2]), tie * (intact * kept[1:2])

    def from_alone(self, improve: Array, tie: Array) -> list[Moves]:
        """x has the offspring of two equal strings. A worse one replaces the other parent if its gap is no
        larger. With the same gap and kind it changes nothing, so that is no move."""
        arithmetic, rates, level, alone, ladder = (
            self.rates.arithmetic,
            self.rates,
            self.level[0],
            self.alone,
            self.ladder,
        )
        flipped, kept, _ = rates.powers(level)
        worse = kept[self.level[:, None] - self.gap] * flipped[1:2] / rates.some_flip(level)  # by each gap
        flips = rates.flips(level, (self.tail[:, None] + self.gap).ravel())
        to_kind = self._by_kind(np.arange(len(flips))[:, None], flips) * worse[:, :, None]
        within, as_fit = worse.T.cumsum(axis=0).T, (improve.sum(axis=1) + tie.sum(axis=1))[:, None]
        evaluated = rates.evaluated(level)[1:]
        scale = arithmetic.divide(arithmetic.array(arithmetic.nonzero(evaluated)), evaluated)
        other_kind = scale[:, None] * ~np.eye(self.kinds, dtype=bool)
        return [
            (alone, self.as_fit[:, None], as_fit[:, None] * scale),
            (self.as_fit, self.onward, arithmetic.divide(improve, as_fit)),
            (self.as_fit, self.tied[:, 1:], arithmetic.divide(tie, as_fit)),
            (alone[..., None], alone[:, :, None], to_kind[:, :, None] * other_kind),
            (alone[:, 1:], ladder[:, :-1, None], within[:, :-1, None] * scale),
            (ladder[..., None], alone, arithmetic.divide(to_kind, within[..., None])),
            (ladder[:, 1:], ladder[:, :-1], arithmetic.divide(within[:, :-1], within[:, 1:])),
        ]

    def riding(self) -> list[Moves]:
        """The next bit of x is a zero, or a one that widens the gap."""
        half = self.rates.arithmetic.array([1]) / 2
        wider = self.onward[:, None] + np.minimum(self.gap, self.widest - 1)[:, None] * self.kinds
        return [(self.riders, self.alone, half), (self.riders, wider, half)]

    def keys(self) -> np.ndarray:
        width = self.rates.n + 2
        apart = (self.gap[:, None] * width + np.append(np.arange(self.kinds - 1), width - 1)).ravel()
        names = apart, apart, np.append(self.gap, self.gap[:1] * (width - 1)), self.distances
        own = np.concatenate([i * width**2 + name for i, name in enumerate(names)])
        return np.ravel(4 * width**2 * self.level[:, None] + own)


def _stretch(states: _States, coins: Coins, here: _Levels) -> Stretch:
    arithmetic, tied, dropped = states.rates.arithmetic, here.tied, np.zeros(here.end - here.first)
    improve, tie = here.from_tied(coins)
    among, lost = tie[:, :, 1:-1], arithmetic.floats(tie[:, :, -1]) + states.rates.dropped
    if states.thinned and len(here.distances) > 200:
        lost += among.sum(axis=2, where=among < _RARE_MOVE) + 2 * 10.0**-coins.digits
        among *= among >= _RARE_MOVE
    dropped[tied - here.first], dropped[here.alone - here.first] = lost, lost[:, :1, None]
    moves = [(tied[..., None], here.onward[:, None], improve), (tied[..., None], tied[:, None, 1:], among)]
    if len(here.gap):
        moves += here.from_alone(improve[:, 0], among[:, 0]) + here.riding()
    builder = SparseBuilder(arithmetic, len(dropped), here.first, states.size)
    builder.add_all(moves)
    return Stretch(builder.moves(), dropped)


def _start(request: Request, states: _States, runs: list[np.ndarray]) -> tuple[Array, float]:
    """Two random strings both have their first zero on a level, or x has a one where the other has its
    first zero, and rides on. Also gives the mass that is left out."""
    wide, random, n = request.arithmetic.wide, request.study.start is None, request.study.n
    start, skipped = wide.zeros(states.size + 1), 0.0 if states.widest >= n else n * 0.5**states.widest
    top = len(request.study.targets) - 1
    for levels in runs if random else [states.levels[:1]]:
        here = _Levels(states, levels)
        mass = wide.power([HALF], 2 * levels + 2) if random else wide.array([1])
        spanned = (here.distances[-1] >= here.tail / 2) & (states.thinned | (len(here.distances) > here.tail))
        skipped += float((0.25 ** (levels[~spanned] + 1.0)).sum())
        for at in np.flatnonzero(spanned).tolist():
            law = binomial(wide, tail := int(here.tail[at]), [HALF], tail)[:, 0] * mass[at]
            start[here.tied[at]] = law[here.distances]
            skipped += float(np.delete(wide.floats(law), here.distances).sum())
        if random:
            near = binomial(wide, here.tail, [HALF], states.kinds - 2)
            riding = np.concatenate([near, remainder(wide, 1, near.sum(axis=0))[None]]) * mass * 2
            start[here.onward[levels + 1 < top]] = riding.T[levels + 1 < top]
    if random:
        start[-1] = wide.power([HALF], 2 * top)[0] * 3
    return start, skipped


def build(request: Request) -> LevelChain:
    study, arithmetic, n = request.study, request.arithmetic, request.study.n
    if not greedy_of(request).modified:
        return _as_ea(request)
    request.require(4e3 * n, 0, 3e-4 * n)
    levels = np.arange(int(study.start or 0), len(study.targets) - 1)
    if not len(levels):
        return finished(request)
    states = _States(request, levels)
    ties, kinds, rates = states.ties, states.kinds, states.rates
    moves = ties * (np.minimum(ties, 300 if states.thinned else n) + kinds) + states.gaps * kinds * (
        kinds + 4
    )
    differs = (np.diff(states.gaps) != 0) | (np.diff(ties) != 0) | states.distant[:-1]
    numbers, runs = 1.6 * moves.sum(), rates.runs(levels, moves, differs)
    request.require(
        held(request, numbers) + 12.0 * states.size,
        140.0 * moves.sum(),
        4e-3 * len(runs),
        scratch=320 * min(moves.sum(), PIECE) + 50.0 * ties.max() ** 2,
        last=True,
    )

    def stretches() -> Iterator[Stretch]:
        coins = Coins(arithmetic, 20 if states.thinned else 150 if arithmetic is FLOAT else math.inf)
        return (_stretch(states, coins, _Levels(states, run)) for run in reported(runs))

    cost, keys = np.zeros(states.size, int), list[np.ndarray]()
    for here in (_Levels(states, run) for run in runs):
        cost[here.alone] = cost[here.tied] = 1
        keys.append(here.keys())
    start, skipped = _start(request, states, runs)
    return in_stretches(
        request,
        stretches,
        numbers,
        level=np.repeat(levels, np.diff(states.offset)),
        start=start,
        cost=cost,
        dropped_start=skipped + rates.error,
        keys=np.concatenate(keys),
    )
