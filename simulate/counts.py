"""How many bits each offspring flips.

A law is drawn by inversion: its *cuts* divide [0, 1) into one piece for each count, and a uniform number
picks a piece. To save the search, [0, 1) is also divided into equal *slots*. Most slots hold no cut, and
then a few random bits settle the count.
"""

import math
from collections.abc import Mapping
from functools import cached_property

import numpy as np

from .errors import CannotRun
from .flips import Flips, words
from .subsets import Subsets

_SLOTS = 2**12
_UNSETTLED = -1  # the count of a slot that holds a cut
_FEW_DRAWS = 500  # for fewer than this, the search is quicker than the slots
_MOST_TABLED = 256  # laws; a uniform number that is added to a law's number then keeps 45 bits
_NEVER_FLIPS = "at rate 0 no bit ever flips; use a positive rate"


def binomial(rng: np.random.Generator, n: int, rate: np.ndarray, positive: bool) -> np.ndarray:
    """Bin(n, rate) for each rate, or that given at least one flip, if it is to be `positive`."""
    if not positive:
        return np.asarray(rng.binomial(n, rate))
    if not rate.all():
        raise CannotRun(_NEVER_FLIPS)
    # Place the first flip, by inverting its truncated geometric law. Then toss the bits behind it.
    log_miss = np.log1p(-np.minimum(rate, 1 - 2.0**-53))
    first = np.log1p(rng.random(len(rate)) * np.expm1(n * log_miss)) / log_miss
    behind = n - 1 - np.minimum(first.astype(int), n - 1)
    return np.asarray(1 + rng.binomial(behind, rate))


def _largest_likely(mean: float) -> int:
    """A binomial or Poisson count with this mean passes this with a chance that no double can show."""
    return int(mean + 10 * math.sqrt(mean) + 40)


class CountLaw:
    """A fixed law for the number of flips, given by weights for 0, 1, 2, ...

    The counts that can be drawn are `least` and one more for each of the `cuts`.
    """

    def __init__(self, weights: np.ndarray) -> None:
        self.least = int(np.flatnonzero(weights)[0])
        cumulative = np.cumsum(weights[self.least :])
        total = cumulative[-1]
        self.cuts = cumulative[cumulative < total] / total
        self.mean = float(weights @ np.arange(len(weights)) / total)

    @classmethod
    def binomial(cls, n: int, rate: float, zero_flips: str) -> "CountLaw":
        """Standard bit mutation. An offspring without a flip is kept, drawn again, or shifted to one flip."""
        if zero_flips == "resample" and rate == 0:
            raise CannotRun(_NEVER_FLIPS)
        k = np.arange(min(n, _largest_likely(n * rate)) + 1)
        if 0 < rate < 1:
            log_ratios = np.log((n - k[:-1]) / k[1:]) + math.log(rate / (1 - rate))
            logs = np.append(0, np.cumsum(log_ratios))
        else:
            logs = np.where(k == n * rate, 0, -np.inf)
        if zero_flips == "shift":
            logs[1] = np.logaddexp(logs[0], logs[1])
        if zero_flips != "keep":
            logs[0] = -np.inf
        return cls(np.exp(logs - logs.max()))

    @classmethod
    def hits(cls, n: int, rate: float) -> "CountLaw":
        """The Poisson law of the hits with which each of n bits is hit with this chance. See `Mutations`."""
        mean = -n * math.log1p(-rate)
        log_ratios = np.log(mean / np.arange(1, _largest_likely(mean)))
        logs = np.append(0, np.cumsum(log_ratios))
        return cls(np.exp(logs - logs.max()))

    @property
    def most(self) -> int:
        return self.least + len(self.cuts)

    @cached_property
    def by_slot(self) -> np.ndarray:
        """The count of each slot."""
        cuts_passed = self.cuts.searchsorted(np.arange(_SLOTS + 1) / _SLOTS, side="right")
        holds_no_cut = cuts_passed[1:] == cuts_passed[:-1]
        return np.where(holds_no_cut, cuts_passed[1:] + self.least, _UNSETTLED)

    def draw(self, rng: np.random.Generator, size: int) -> np.ndarray:
        if not len(self.cuts):
            return np.full(size, self.least)
        if size < _FEW_DRAWS:
            return self._at(rng.random(size))
        slot = _slots(rng, size)
        counts: np.ndarray = self.by_slot.take(slot, mode="clip")
        unsettled = (counts == _UNSETTLED).nonzero()[0]
        if len(unsettled):
            counts[unsettled] = self._at(_within(rng, slot[unsettled]))
        return counts

    def _at(self, uniform: np.ndarray) -> np.ndarray:
        counts: np.ndarray = self.cuts.searchsorted(uniform, side="right") + self.least
        return counts


def _slots(rng: np.random.Generator, size: int) -> np.ndarray:
    slot: np.ndarray = words(rng, size, np.uint16) & (_SLOTS - 1)
    return slot


def _within(rng: np.random.Generator, slot: np.ndarray) -> np.ndarray:
    """A uniform number in each of these slots."""
    uniform: np.ndarray = (slot + rng.random(len(slot))) / _SLOTS
    return uniform


class _Laws:
    """Laws by number. The cuts of law i lie between i and i + 1, so that one search draws from all."""

    def __init__(self) -> None:
        self.size = 0
        self._cuts = np.zeros(0)
        self._counts = np.zeros(0, np.intp)

    def append(self, law: CountLaw) -> None:
        self._cuts = np.concatenate([self._cuts, self.size + law.cuts, [self.size + 1]])
        self._counts = np.concatenate([self._counts, np.arange(law.least, law.most + 1)])
        self.size += 1

    def at(self, points: np.ndarray) -> np.ndarray:
        """A point is the number of a law plus a uniform number. Past the last law is an `IndexError`."""
        counts: np.ndarray = self._counts[self._cuts.searchsorted(points, side="right")]
        return counts


class Binomials:
    """`binomial` for rates from a list. Their laws are tabled as they are needed."""

    def __init__(self, n: int, rates: np.ndarray, positive: bool) -> None:
        self.n = n
        self.rates = rates
        self.positive = positive
        self._laws = _Laws()

    def draw(self, rng: np.random.Generator, index: np.ndarray) -> np.ndarray:
        """One count for each `index` into the rates."""
        try:  # to look first whether all are tabled would cost a call in every round
            return self._laws.at(index + rng.random(len(index)))
        except IndexError:
            last = index.max()
        if last >= _MOST_TABLED:
            return binomial(rng, self.n, self.rates[index], self.positive)
        for rate in self.rates[self._laws.size : last + 1]:
            self._laws.append(CountLaw.binomial(self.n, rate, "resample" if self.positive else "keep"))
        return self.draw(rng, index)


class Mutations:
    """Mutation operators by number, and the `means` of their counts.

    Standard bit mutation at rate p is tabled as a Poisson number of *hits* with mean -n ln(1 - p): each
    falls on a random bit, and the bits that are hit flip. That saves drawing repeated positions again.
    """

    def __init__(self, n: int) -> None:
        self.n = n
        self.means: list[float] = []
        self._numbers: dict[tuple[str | None, tuple[tuple[float, float], ...]], int] = {}
        self._laws = _Laws()
        self._counts_hits = np.zeros(0, bool)  # at [number]
        self._by_slot = np.zeros(0, np.int32)  # at [number and slot]

    def number(self, law: Mapping[float, float], zero_flips: str | None) -> int:
        """`law` is over the numbers of flips, or over rates if `zero_flips` is given."""
        key = zero_flips, tuple(law.items())
        if key not in self._numbers:
            self._add(law, zero_flips)
            self._numbers[key] = self._laws.size - 1
        return self._numbers[key]

    def _add(self, law: Mapping[float, float], zero_flips: str | None) -> None:
        largest = 1 if zero_flips else self.n
        if not 0 <= min(law) <= max(law) <= largest:
            raise CannotRun(f"a rate must lie in [0, 1], and a number of flips in 0..{self.n}")
        counts_hits = zero_flips == "keep" and 0 < min(law) <= max(law) <= 0.5  # else most hits would repeat
        counts = self._mixture(law, zero_flips, counts_hits)
        self._laws.append(counts)
        self.means.append(counts.mean)
        self._counts_hits = np.append(self._counts_hits, counts_hits)
        if self._laws.size <= _MOST_TABLED:
            self._by_slot = np.concatenate([self._by_slot, counts.by_slot], dtype=np.int32)

    def _mixture(self, law: Mapping[float, float], zero_flips: str | None, counts_hits: bool) -> CountLaw:
        weights = np.zeros(2 * self.n + 100)  # there may be more hits than bits
        for value, share in law.items():
            if not zero_flips:
                weights[int(value)] += share
                continue
            if counts_hits:
                part = CountLaw.hits(self.n, value)
            else:
                part = CountLaw.binomial(self.n, value, zero_flips)
            weights[part.least : part.most + 1] += share * np.diff(part.cuts, prepend=0, append=1)
        return CountLaw(weights)

    def flips(self, subsets: Subsets, number: np.ndarray) -> Flips:
        """For an offspring of each of these mutations."""
        counts = self._draw(subsets.rng, number)
        if self._counts_hits.all():
            return subsets.hit(counts)
        are_hits = self._counts_hits[number]
        if are_hits.any():
            counts[are_hits] = subsets.hit(counts[are_hits]).counts
        return subsets(counts)

    def _draw(self, rng: np.random.Generator, number: np.ndarray) -> np.ndarray:
        slot = _slots(rng, len(number))
        if self._laws.size <= _MOST_TABLED:
            counts: np.ndarray = self._by_slot.take(number * _SLOTS + slot).astype(np.intp)
        else:
            counts = np.full(len(number), _UNSETTLED)
        unsettled = (counts == _UNSETTLED).nonzero()[0]
        if len(unsettled):
            law = number[unsettled]
            point = law + _within(rng, slot[unsettled])
            counts[unsettled] = self._laws.at(np.minimum(point, law + (1 - 1e-12)))  # the sum may round up
        return counts
