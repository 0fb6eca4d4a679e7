"""Sets of flipped positions, one for each offspring, stored end to end."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np


@dataclass
class Flips:
    """Offspring `owner[i]` flips bit `position[i]`. Owners ascend; offspring j has `counts[j]` flips."""

    counts: np.ndarray
    owner: np.ndarray
    position: np.ndarray

    def totals(self, values: np.ndarray) -> np.ndarray:
        """For each offspring, the sum of `values` over its flips."""
        total = np.zeros(len(self.counts), values.dtype)
        np.add.at(total, self.owner, values)
        return total

    def of(self, offspring: np.ndarray) -> "Flips":
        """The flips of the listed offspring, which may repeat."""
        counts = self.counts[offspring]
        owner = np.arange(len(counts)).repeat(counts)
        shift = self.counts.cumsum()[offspring] - counts.cumsum()
        return Flips(counts, owner, self.position[np.arange(len(owner)) + shift[owner]])

    def crossed(self, rng: np.random.Generator, source: np.ndarray, keep: np.ndarray) -> "Flips":
        """Child j keeps each flip of offspring `source[j]` with probability `keep[j]`."""
        counts = self.counts[source]
        ends = counts.cumsum()
        kept = (rng.random(ends[-1]) < keep.repeat(counts)).nonzero()[0]
        owner = np.arange(len(counts)).repeat(counts).take(kept)
        position = self.position.take(kept + (self.counts.cumsum()[source] - ends).take(owner))
        return Flips(np.bincount(owner, minlength=len(counts)), owner, position)

    def then(self, other: "Flips", n: int) -> "Flips":
        """Both sets of flips in turn: a bit that is flipped twice is not flipped."""
        if not len(other.owner):
            return self
        keys = np.concatenate([self.owner * n + self.position, other.owner * n + other.position])
        keys.sort()
        once = np.ones(len(keys) + 1, bool)
        np.not_equal(keys[1:], keys[:-1], out=once[1:-1])
        owner, position = np.divmod(keys[once[1:] & once[:-1]], n)
        return Flips(np.bincount(owner, minlength=len(self.counts)), owner, position)


def distinct(rng: np.random.Generator, n: int, counts: np.ndarray) -> Flips:
    """Uniformly random sets of positions, of the given sizes."""
    most = counts.max(initial=0)
    if most > 1 and 3 * most > n and n * len(counts) < 20 * counts.sum():
        order = rng.permuted(np.broadcast_to(np.arange(n), (len(counts), n)), axis=1)
        return Flips(counts, *np.nonzero(order < counts[:, None]))
    owner = np.arange(len(counts)).repeat(counts)
    if most <= 1:
        return Flips(counts, owner, rng.integers(0, n, len(owner)))
    kind: Any = np.int32 if n * len(counts) < 2**31 else np.int64
    base = owner.astype(kind) * kind(n)
    keys = base + rng.integers(0, n, len(owner), dtype=kind)
    keys.sort()
    while len(twice := (keys[1:] == keys[:-1]).nonzero()[0]):  # redrawing repeats favours no position
        keys[twice] = base[twice] + rng.integers(0, n, len(twice), dtype=kind)
        keys.sort(kind="stable")
    return Flips(counts, owner, (keys - base).astype(np.intp))


def binomial(rng: np.random.Generator, n: int, rate: np.ndarray, positive: bool) -> np.ndarray:
    """Bin(n, rate), or that given at least one: place the first flip, then toss the bits behind it."""
    if not positive:
        return np.asarray(rng.binomial(n, rate))
    if rate.min() <= 0:
        raise ValueError("at rate 0 no bit ever flips; use a positive rate")
    miss = np.log1p(-np.minimum(rate, 1 - 2.0**-53))
    first = np.log1p(rng.random(len(rate)) * np.expm1(n * miss)) / miss
    return np.asarray(1 + rng.binomial(n - 1 - np.minimum(first.astype(int), n - 1), rate))


class CountLaw:
    """A fixed law for the number of flips, given by weights for 0, 1, 2, ..."""

    def __init__(self, weights: np.ndarray) -> None:
        self.least = int(np.flatnonzero(weights)[0])
        cumulative = np.cumsum(weights[self.least :])
        self.cuts = cumulative[cumulative < cumulative[-1]] / cumulative[-1]
        self.mean = float(weights @ np.arange(len(weights)) / cumulative[-1])

    @classmethod
    def binomial(cls, n: int, rate: float, zero_flips: str) -> "CountLaw":
        k = np.arange(min(n, int(n * rate + 10 * math.sqrt(n * rate) + 40)) + 1)
        if 0 < rate < 1:
            logs = np.append(0, np.cumsum(np.log((n - k[:-1]) / k[1:]) + math.log(rate / (1 - rate))))
        else:
            logs = np.where(k == n * rate, 0, -np.inf)
        if zero_flips == "resample" and rate == 0:
            raise ValueError("at rate 0 no bit ever flips; use a positive rate")
        if zero_flips == "shift":
            logs[1] = np.logaddexp(logs[0], logs[1])
        if zero_flips != "keep":
            logs[0] = -np.inf
        return cls(np.exp(logs - logs.max()))

    def draw(self, rng: np.random.Generator, size: int) -> np.ndarray:
        if not len(self.cuts):
            return np.full(size, self.least)
        if size < 1000:
            return self.cuts.searchsorted(rng.random(size), side="right") + self.least
        uniform, common = rng.random(size), self.cuts[:4]
        passed = np.zeros(size, np.int8)
        for cut in common:
            passed += (uniform >= cut).view(np.int8)
        counts, rare = passed.astype(np.intp), np.flatnonzero(passed == len(common))
        counts[rare] = self.cuts.searchsorted(uniform[rare], side="right")
        return counts + self.least if self.least else counts
