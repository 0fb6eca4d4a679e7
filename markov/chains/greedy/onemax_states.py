"""How the states of the greedy GAs on OneMax are numbered. `onemax.py` says what they are.

The levels follow each other. Each has first a state for every kind of worse parent, in which x is alone, and
then a state for every tie that `ties.py` keeps.
"""

from typing import NamedTuple

import numpy as np

from markov.chains.chain import Request
from markov.chains.greedy.rates import GreedyRates
from markov.chains.greedy.ties import ties_on
from markov.chains.lowest import lowest_level
from markov.chains.operators.counting import fair_coins


class Levels:
    """The levels `in_chain`, from `lowest` to below the target `top`, and their `rates`.

    Levels on which next to no run starts are left out, so this also holds the law of the fitness at the
    start: the chances that one string starts on a level, that it starts under it, and that both strings start
    on it or under it. Those three arrays are at [level], and have wide exponents, which do not underflow.
    """

    def __init__(self, request: Request) -> None:
        study = request.study
        wide = request.arithmetic.wide
        if study.start is None:
            self.one_starts_on = fair_coins(wide, study.n, 0, study.n)
        else:
            self.one_starts_on = wide.array(np.arange(study.n + 1) == study.start)
        self.one_starts_under = np.concatenate([wide.zeros(1), self.one_starts_on.cumsum(axis=0)])
        one_starts_up_to = self.one_starts_under[1:]
        self.both_start_up_to = wide.to_wide(one_starts_up_to * one_starts_up_to)

        self.top = len(study.targets) - 1
        self.lowest, self.resolution = lowest_level(request, self.both_start_up_to[: self.top].log10())
        self.in_chain = np.arange(self.lowest, self.top)
        self.rates = GreedyRates(request, self.in_chain)

    def share_that_starts_tied(self) -> np.ndarray:
        """For each level in the chain: of the runs that start on or below it, the share tied on it."""
        both_start_on = self.rates.arithmetic.wide.to_wide(self.one_starts_on * self.one_starts_on)
        runs = self.both_start_up_to[self.in_chain] + self.resolution
        return (both_start_on[self.in_chain] / runs).floats()


class Kinds:
    """What the chain knows about y while x is alone. It is the same on every level.

    - The first `near_count` kinds are the pairs (`lost`, `gained`) of a near y. The last of them is (0, 0),
      for two equal strings.
    - Then there is a far kind for each gap in fitness from 1 to `widest_gap`. No mutant is worse than x by
      more than that, so the last one serves for all wider gaps too.

    `greedy-ga` needs nothing of y, and has a single far kind. `lost` and `gained` are at [near kind], and
    `gap` is at [kind]. If y is near up to the distance 3, the pairs are (1, 0), (2, 0), (2, 1), (3, 0) and
    (0, 0), with the gaps 1, 2, 1, 3 and 0.
    """

    def __init__(self, rates: GreedyRates) -> None:
        pairs = [
            (lost, gained)
            for lost in range(rates.near + 1)
            for gained in range(lost)
            if lost + gained <= rates.near
        ]
        if rates.modified:
            pairs.append((0, 0))
        self.near_count = len(pairs)
        self.lost, self.gained = np.array(pairs, dtype=int).reshape(-1, 2).T

        if not rates.modified:
            self.widest_gap = 1
        elif rates.near == rates.n:
            self.widest_gap = 0  # no string is far
        else:
            self.widest_gap = max(rates.most_flips, rates.near + 1)
        self.gap = np.concatenate([self.lost - self.gained, np.arange(1, self.widest_gap + 1)])
        self.count = len(self.gap)

    def far(self, gap: np.ndarray) -> np.ndarray:
        """The far kind of each gap."""
        return np.asarray(self.near_count + np.minimum(gap, self.widest_gap) - 1)


class States:
    """`ties` and `first` have an entry for each level in the chain, and `first` ends with the final state."""

    def __init__(self, request: Request) -> None:
        self.levels = request.once(Levels)
        self.rates = self.levels.rates
        self.kinds = Kinds(self.rates)
        self.even = request.even or request.extra_digits > 0  # if so, no tie gets fewer digits for being rare
        shares = self.levels.share_that_starts_tied()
        self.ties = [
            ties_on(level, self.rates, share, strides=not self.even)
            for level, share in zip(self.levels.in_chain.tolist(), shares.tolist())
        ]
        self.first = np.append(0, np.cumsum([self.kinds.count + len(ties.kept) for ties in self.ties]))
        self.size = int(self.first[-1])

    def first_on(self, level: int) -> int:
        return int(self.first[level - self.levels.lowest])

    def alone(self, level: np.ndarray, kind: np.ndarray) -> np.ndarray:
        """The state in which x is alone. From the target on, that is the final state or a number past it."""
        return np.asarray(self.first[np.minimum(level, self.levels.top) - self.levels.lowest] + kind)

    def level_of_each(self) -> np.ndarray:
        return np.repeat(self.levels.in_chain, np.diff(self.first))

    def keys(self) -> np.ndarray:
        """A number for each state that does not depend on the rate, and is close for similar states.

        Each level has a block of 4 base² numbers. In its lower half, x alone has the gap and the distance of
        y as two digits, with the distance n for a far y. In its upper half, a tie has its `half`.
        """
        kinds = self.kinds
        n = self.rates.n
        base = n + 1
        distance = np.append(kinds.lost + kinds.gained, np.full(kinds.widest_gap, n))
        alone = np.minimum(kinds.gap, n) * base + distance
        return np.concatenate(
            [
                level * 4 * base**2 + np.append(alone, 2 * base**2 + ties.kept)
                for level, ties in zip(self.levels.in_chain.tolist(), self.ties)
            ]
        )


class Populations(NamedTuple):
    """Parents with their own law of the offspring: a tie, or x alone if `half` is 0. All arrays are at
    [population]."""

    level: np.ndarray
    half: np.ndarray
    state: np.ndarray  # for x alone, that of the first kind
    share: np.ndarray  # roughly, of the runs on its level that come to it
    error: np.ndarray  # from standing for other ties, as in `Ties`

    def only(self, chosen: np.ndarray) -> "Populations":
        return Populations(*(field[chosen] for field in self))


class TieTable:
    """The `Ties` of some consecutive levels, as tables at [level, half].

    Column 0 is x alone. The last column is past every tie that matters, and serves for all of those.
    """

    def __init__(self, states: States, levels: np.ndarray) -> None:
        self._levels = levels
        ties = [states.ties[place] for place in levels - states.levels.lowest]
        row = np.repeat(np.arange(len(levels)), [len(own.half) for own in ties])
        half = np.concatenate([own.half for own in ties])
        stands_for = np.concatenate([own.stands_for for own in ties])
        shape = len(levels), half.max(initial=0) + 2

        self._stands_for = np.ones(shape, int)
        self._stands_for[row, half] = stands_for
        self._stands_for[:, 0] = 0  # an offspring at distance 0 is a copy of x, which makes no move
        self._share = np.ones(shape)
        self._share[row, half] = np.concatenate([own.share for own in ties])
        self._error = np.zeros(shape)
        self._error[row, half] = np.concatenate([own.error for own in ties])

        self._kept = np.zeros(shape, bool)
        self._kept[row, half] = stands_for > 0
        place_on_level = states.kinds.count + self._kept.cumsum(axis=1) - 1
        place_on_level[:, 0] = 0
        self._kept[:, 0] = True
        self._state = np.where(self._kept, states.alone(levels[:, None], place_on_level), -1)

    def populations(self) -> Populations:
        """On each level x alone, and then the ties that are kept."""
        row, half = np.nonzero(self._kept)
        return Populations(
            level=self._levels[row],
            half=half,
            state=self._state[self._kept],
            share=self._share[self._kept],
            error=self._error[self._kept],
        )

    def look_up(self, level: np.ndarray, half: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The state of each tie, or -1 if it is not kept, and for how many ties it stands."""
        width = self._state.shape[1]
        cell = np.clip(half, 0, width - 1) + (level - self._levels[0]) * width
        return self._state.take(cell), self._stands_for.take(cell)
