"""Which states the modified greedy GA has on LeadingOnes, and how they are numbered. `leadingones.py` says
what they are."""

import numpy as np

from markov.arithmetic import FLOAT
from markov.chains.chain import Request
from markov.chains.greedy.rates import FEW_FLIPS, GreedyRates
from markov.chains.operators.counting import binomial_cutoff

_RARE_RIDE_BITS = 41  # a gap is cut short where all runs together come to it with a chance below 2^-this
_LEVELS_WITH_STARTS = 27  # two random strings tie on this level or above with a chance below 1e-16
_MANY_DISTANCES = 600  # above this n, it pays to keep only the likely distances of distant ties
_DEVIATIONS = 8.5  # a distance is likely within so many standard deviations


class States:
    """The states of all `levels`. `gaps`, `distances` and `ties`, which counts the distances, have an entry
    for each level. `first` has the first state of each level, and ends with the final state.

    - A worse parent has a gap from 1 to the level's entry of `gaps`. Gaps past `widest_gap` count as that
      one. They need that many free riders in a row.
    - It has one of `kinds` kinds: the distances 1, 2, ... that are near, and then far.
    - Tied parents have one of the level's `distances`, which ascend from 0. Mutation makes only small ones.
      Large ones come from the start, so only the levels that are `with_distant_ties` have them. If the chain
      is `thinned`, they have only the likely ones.
    """

    def __init__(self, request: Request) -> None:
        study = request.study
        n = study.n
        self.levels = np.arange(int(study.start or 0), len(study.targets) - 1)
        self.rates = GreedyRates(request, self.levels)
        self.kinds = self.rates.near + 1
        self.widest_gap = n if request.arithmetic.exact else min(n, _RARE_RIDE_BITS + n.bit_length())
        self.gaps = np.minimum(self.levels, self.widest_gap)

        self.with_distant_ties = self.levels == self.levels[0]
        if study.start is None:
            self.with_distant_ties |= self.levels < _LEVELS_WITH_STARTS
        self.thinned = (
            request.arithmetic is FLOAT
            and n > _MANY_DISTANCES
            and self.rates.mean_flips < FEW_FLIPS
            and not request.tails
        )
        self.distances = self._distances()
        self.ties = np.array([len(distances) for distances in self.distances])

        riders_and_alone = 2 * self.gaps * self.kinds
        ladder_and_as_fit = np.where(self.gaps > 0, self.gaps + 1, 0)
        self.first = np.append(0, np.cumsum(riders_and_alone + ladder_and_as_fit + self.ties))
        self.size = int(self.first[-1])

    def _distances(self) -> list[np.ndarray]:
        """The distances of tied parents on each level.

        If a bit of the tail differs with the chance q, then after crossover and mutation it does with about
        q/2 + p. That settles at about 2p, so the `usual` distances are those of Bin(n, 2p), and two more.
        """
        rates = self.rates
        usual = binomial_cutoff(rates.n, min(1, 2 * rates.largest), rates.digits) + 2
        distances = []
        for level, distant in zip(self.levels.tolist(), self.with_distant_ties.tolist()):
            tail = rates.n - level - 1
            if not distant:
                distances.append(np.arange(min(tail, usual) + 1))
            elif self.thinned:
                distances.append(_likely_distances(tail, usual))
            else:
                distances.append(np.arange(tail + 1))
        return distances

    def unlike_the_next(self) -> np.ndarray:
        """For each level but the last, whether the next one may have other gaps or distances."""
        return np.asarray((np.diff(self.gaps) != 0) | (np.diff(self.ties) != 0) | self.with_distant_ties[:-1])


def _likely_distances(bits: int, usual: int) -> np.ndarray:
    """Those up to `usual`, those of two random strings of so many bits, and those after each halving."""
    distance = np.arange(bits + 1)
    likely = distance <= usual
    mean = bits / 2
    variance = bits / 4
    while mean > 1:
        likely |= np.abs(distance - mean) <= _DEVIATIONS * variance**0.5 + usual
        variance = (variance + mean) / 4  # that of Bin(distance, 1/2)
        mean /= 2
    return np.flatnonzero(likely)


class Layout:
    """The numbers of the states on consecutive levels that have the same `gap`s and tie `distances`.

    On each level they come in this order, and the arrays have these shapes:

        riders   [level, gap - 1, kind]
        alone    [level, gap - 1, kind]
        ladder   [level, gap - 1]
        as_fit   [level, 1]
        tied     [level, place in `distances`]

    Level 0 has no worse strings, and so only the last. `next_riders`, at [level, kind], are the riders with
    gap 1 on the next level. `tail`, at [level], is the number of bits behind the first zero.
    """

    def __init__(self, states: States, levels: np.ndarray) -> None:
        place = levels - states.levels[0]
        gaps = int(states.gaps[place[0]])
        self.level = levels
        self.tail = states.rates.n - levels - 1
        self.gap = np.arange(1, gaps + 1)
        self.kinds = states.kinds
        self.distances = states.distances[place[0]]

        first = states.first[place, None]
        end = states.first[place + 1, None]
        self.first = int(first[0, 0])
        self.count = int(end[-1, 0]) - self.first

        worse_parents = gaps * self.kinds
        self.riders = first[:, None] + np.arange(worse_parents).reshape(gaps, self.kinds)
        self.alone = self.riders + worse_parents
        self.ladder = first + 2 * worse_parents + np.arange(gaps)
        self.as_fit = self.ladder[:, -1:] + 1
        self.tied = end + np.arange(-len(self.distances), 0)
        self.next_riders = end + np.arange(self.kinds)

    def keys(self, n: int) -> np.ndarray:
        """A number for each state that does not depend on the rate, and is close for similar states.

        A level has a block of base² numbers for each of the four `groups`. The first two are the riders and
        x alone, in which the gap and the kind are two digits.
        """
        base = n + 2
        kind = np.append(np.arange(self.kinds - 1), base - 1)  # far has one number, however many are near
        worse_parent = (self.gap[:, None] * base + kind).ravel()
        ladder_and_as_fit = np.append(self.gap, self.gap[:1] * (base - 1))
        groups = [worse_parent, worse_parent, ladder_and_as_fit, self.distances]
        on_a_level = np.concatenate([i * base**2 + group for i, group in enumerate(groups)])
        return np.ravel(len(groups) * base**2 * self.level[:, None] + on_a_level)
