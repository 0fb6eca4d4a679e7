"""The states of the greedy GAs on OneMax, and the law of the first one. `onemax.py` defines them."""

import numpy as np

from markov.arithmetic import Array
from markov.chains.chain import Request
from markov.chains.greedy.rates import GreedyRates
from markov.chains.greedy.ties import keeps_all, ties_on
from markov.chains.lowest import lowest_level
from markov.chains.operators.counting import choose, fair_coins, remainder


class Slots:
    """The states of one level in which x is alone: the near ones, then a far one for each gap."""

    def __init__(self, rates: GreedyRates) -> None:
        near, modified = rates.near, rates.modified
        pairs = [(a, b) for a in range(near + 1) for b in range(min(a, near - a + 1))] + [(0, 0)] * modified
        self.lost, self.gained = np.array(pairs, dtype=int).reshape(-1, 2).T
        self.near = len(pairs)
        self.widest = 0 if near == rates.n else max(rates.most, near + 1) if modified else 1
        self.gap = np.concatenate([self.lost - self.gained, np.arange(1, self.widest + 1)])
        self.distance = np.concatenate([self.lost + self.gained, np.full(self.widest, near + 1)])
        self.count = len(self.gap)

    def far(self, gap: np.ndarray) -> np.ndarray:
        return np.asarray(self.near + np.minimum(gap, self.widest) - 1)


def _size_up(request: Request, rates: GreedyRates, levels: int) -> None:
    """Roughly, and rather too high, for sizes at which even listing the states takes long."""
    n, large = rates.n, rates.n > 20_000
    drifting = not rates.modified and request.study.start is None
    seconds = (rates.most / 20) ** 2 * (2e-3 * levels + 6e-5 * n**1.5 * drifting)
    numbers = 2.0 * n * levels if keeps_all(rates) else 1400.0 * levels * (1 + drifting)
    request.require(numbers, 0, seconds * large, scratch=4e8 * large, last=large)


class States:
    """Each level has its `slots`, and then its `ties`."""

    def __init__(self, request: Request) -> None:
        study, self.wide, n = request.study, request.arithmetic.wide, request.study.n
        wide, self.n, self.top, self._first = self.wide, n, len(study.targets) - 1, study.start
        self._one = (
            fair_coins(wide, n, 0, n) if study.start is None else wide.array(np.arange(n + 1) == study.start)
        )
        self._under = np.concatenate(
            [wide.zeros(1), self._one.cumsum(axis=0)]
        )  # one string is under this level
        self._below = wide.to_wide(self._under[1:] * self._under[1:])  # both are at most on this level
        self.lowest, self.resolution = lowest_level(request, self._below[: self.top].log10())
        self.levels = levels = np.arange(self.lowest, self.top)
        self.rates = GreedyRates(request, levels)
        _size_up(request, self.rates, len(levels))
        self.slots, self.thrifty = Slots(self.rates), not request.even
        tied = (
            wide.to_wide(self._one * self._one)[levels] / (self._below[levels] + self.resolution)
        ).floats()
        self.ties = [
            ties_on(k, self.rates, share, self.thrifty) for k, share in zip(levels.tolist(), tied.tolist())
        ]
        self.offset = np.append(0, np.cumsum([self.slots.count + len(ties.kept) for ties in self.ties]))
        self._rare_start = 1e-40 if request.tails else 1e-20
        self.size = int(self.offset[-1])

    def alone(self, level: int | np.ndarray, slot: int | np.ndarray) -> np.ndarray:
        return np.asarray(self.offset[np.minimum(level, self.top) - self.lowest] + slot)

    def keys(self) -> np.ndarray:
        """Numbers that are close for similar states, whatever the rate."""
        slots, n = self.slots, self.n
        alone = np.minimum(slots.gap, n) * (n + 1) + np.where(
            np.arange(slots.count) < slots.near, slots.distance, n
        )
        names = (np.append(alone, 2 * (n + 1) ** 2 + ties.kept) for ties in self.ties)
        return np.concatenate([k * 4 * (n + 1) ** 2 + name for k, name in zip(self.levels.tolist(), names)])

    def start(self) -> tuple[Array, float]:
        """The law of the first state, and the mass that is left out or put on another state."""
        wide, one, under, start = self.wide, self._one, self._under, self.wide.zeros(self.size + 1)
        skipped = float(self._below[self.lowest - 1].floats()) if self.lowest else 0.0
        for level in self.levels.tolist() if self._first is None else [int(self._first)]:
            here, rare = int(self.alone(level, 0)), self._rare_start * self._below[level].floats()
            if self._first is None and wide.floats(one[level : level + 1])[0] < rare:
                far = slice(here + self.slots.count - 1, here + self.slots.count)
                start[far] = one[level] * (under[level] + under[level + 1])
                skipped += float(wide.floats(start[far])[0])
            else:
                first, left_out = self._start_on(level)
                start[here : here + len(first)] = first
                skipped += left_out
        start[-1] = one[self.top :].sum() * (1 + under[self.top])
        return start, skipped

    def _start_on(self, level: int) -> tuple[Array, float]:
        """The start mass of a level's states, and that of the ties which are not kept."""
        wide, n, slots, one, ties = self.wide, self.n, self.slots, self._one, self.ties[level - self.lowest]
        most = max(min(level, n - level), int(slots.lost.max(initial=0)))
        loses, gains = choose(wide, [level, n - level], most).T
        equal = loses * gains
        each = one[level] * one[level] / equal.sum()  # of x on this level and one given other string
        first, near = wide.zeros(slots.count), slice(slots.near)
        if slots.near:  # a worse string may have been drawn first or second
            orders = np.where(slots.gap[near] > 0, 2 * (self._first is None), 1)
            first[near] = loses[slots.lost] * gains[slots.gained] * each * orders
        if slots.widest:
            gaps = np.arange(1, slots.widest + 1)
            total = one[np.maximum(level - gaps, 0)] * (gaps <= level)
            total[-1] = self._under[max(level - slots.widest + 1, 0)]
            counted = wide.sum_by(slots.gap[near], first[near], slots.widest + 1)[1:]
            first[slots.near :] = remainder(wide, total * one[level] * 2, counted)
        if not slots.near:
            first[:1] += equal[:1] * each
        missing = np.ones(most + 1, bool)
        missing[0] = missing[ties.half] = False
        tied = equal[ties.kept] * each * ties.stands_for[ties.stands_for > 0]
        return np.concatenate([first, tied]), float(wide.floats(equal[missing] * each).sum())


class Populations:
    """Those of some consecutive levels: on each x alone, with `half` 0, and then the ties that are kept.
    `state` is that of the tie, or the first slot; `share` and `error` are as in `Ties`."""

    def __init__(self, states: States, levels: np.ndarray) -> None:
        ties, self._lowest = [states.ties[at] for at in levels - states.lowest], levels[0]
        row = np.repeat(np.arange(len(levels)), [len(own.half) for own in ties])
        half, stands_for, share, error = map(
            np.concatenate, zip(*((t.half, t.stands_for, t.share, t.error) for t in ties))
        )
        shape = len(levels), half.max(initial=0) + 2
        self._stands_for, shares, errors = np.ones(shape, int), np.ones(shape), np.zeros(shape)
        self._stands_for[:, 0], self._stands_for[row, half] = 0, stands_for
        shares[row, half], errors[row, half] = share, error
        kept = np.zeros(shape, bool)
        kept[:, 0], kept[row, half] = True, stands_for > 0
        slot = (kept.cumsum(axis=1) + states.slots.count - 2) * (np.arange(shape[1]) > 0)
        self._state = np.where(kept, states.alone(levels[:, None], slot), -1)
        row, self.half = np.nonzero(kept)
        self.level, self.state, self.share, self.error = (
            levels[row],
            self._state[kept],
            shares[kept],
            errors[kept],
        )

    def tie(self, level: np.ndarray, half: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Its state, or -1 if it is not kept, and for how many ties it stands."""
        width = self._state.shape[1]
        cell = np.clip(half, 0, width - 1) + (level - self._lowest) * width
        return self._state.take(cell), self._stands_for.take(cell)
