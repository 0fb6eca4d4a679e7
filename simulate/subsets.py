"""Uniformly random sets of positions.

To find repeats in all sets at once, a position becomes the *key* `owner * n + position`, and keys are sorted.
"""

import numpy as np

from .flips import Flips, owners, words

_STOCK = 2**15  # positions
_SMALL_SHARE = 4  # in a set of up to n / this many positions, few of the draws repeat
_FEW_REPEATS = 30  # so many fresh keys are checked more quickly than all are sorted again
_SHORT_STRING = 2**12  # below this n, 16 random bits make a position with little waste


class Subsets:
    """Called with a size for each offspring, gives their flips."""

    def __init__(self, rng: np.random.Generator, n: int) -> None:
        self.rng = rng
        self.n = n
        self._largest_small = max(n // _SMALL_SHARE, 1)
        self._stock = np.zeros(0, np.int32)

    def __call__(self, counts: np.ndarray) -> Flips:
        owner = owners(counts)
        most = counts.item(counts.argmax()) if len(counts) else 0  # quicker than `max`
        if most <= 1:
            return Flips(counts, owner, self._positions(len(owner)).astype(np.intp))
        if most <= self._largest_small:
            return Flips(counts, owner, self._small(owner, len(counts)))
        is_large = counts > self._largest_small
        in_large = is_large[owner]
        position = np.empty(len(owner), np.intp)
        position[in_large] = self._large(counts[is_large])
        position[~in_large] = self._small(owner[~in_large], len(counts))
        return Flips(counts, owner, position)

    def hit(self, hits: np.ndarray) -> Flips:
        """The bits that so many independent, uniform positions fall on."""
        owner = owners(hits)
        base, keys = self._sorted_keys(owner, len(hits))
        is_first = np.ones(len(keys), bool)
        np.not_equal(keys[1:], keys[:-1], out=is_first[1:])
        repeats = np.bincount(owner[~is_first], minlength=len(hits))
        keys -= base
        return Flips(hits - repeats, owner[is_first], keys[is_first].astype(np.intp))

    def _sorted_keys(self, owner: np.ndarray, offspring: int) -> tuple[np.ndarray, np.ndarray]:
        """`owner * n`, and the keys of independent positions. Sorting leaves each key with its owner."""
        base: np.ndarray = owner.astype(np.int32 if self.n * offspring < 2**31 else np.int64)
        base *= self.n
        keys = base + self._positions(len(owner))
        keys.sort()
        return base, keys

    def _small(self, owner: np.ndarray, offspring: int) -> np.ndarray:
        """Draw the positions, and draw repeats again until none is left: that favours no position."""
        base, keys = self._sorted_keys(owner, offspring)
        while len(repeats := (keys[1:] == keys[:-1]).nonzero()[0]):
            fresh = base[repeats] + self._positions(len(repeats))
            done = len(repeats) < _FEW_REPEATS and _all_new(fresh, keys)
            keys[repeats] = fresh
            if done:
                break
            keys.sort(kind="stable")
        keys -= base
        return keys.astype(np.intp)

    def _large(self, counts: np.ndarray) -> np.ndarray:
        """Each set has a row of n cells, and random ones are marked until there are enough. For a set of
        more than half of the positions, it is those left out that are marked."""
        wanted = np.minimum(counts, self.n - counts)
        marked = np.zeros((len(counts), self.n), bool)
        rows = np.arange(len(counts))
        missing = wanted
        while len(row_start := (rows * self.n).repeat(missing)):
            marked.ravel()[row_start + self._positions(len(row_start))] = True
            rows = rows[missing > 0]
            found = np.bitwise_count(np.packbits(marked[rows], axis=1)).sum(axis=1, dtype=int)
            missing = wanted[rows] - found
        marked ^= (wanted < counts)[:, None]
        position: np.ndarray = marked.ravel().nonzero()[0] - owners(counts) * self.n
        return position

    def _positions(self, size: int) -> np.ndarray:
        """Independent and uniform. They come from a stock, since each draw has a high fixed cost."""
        if len(self._stock) < size:
            self._stock = self._fresh(size + _STOCK)
        drawn = self._stock[:size]
        self._stock = self._stock[size:]
        return drawn

    def _fresh(self, size: int) -> np.ndarray:
        if self.n >= _SHORT_STRING:
            return self.rng.integers(0, self.n, size, dtype=np.int32)
        # Equally many words give each position. The few that are left over are drawn again, the slow way.
        fresh: np.ndarray = words(self.rng, size, np.uint16) // (0xFFFF // self.n)
        beyond = (fresh >= self.n).nonzero()[0]
        fresh[beyond] = self.rng.integers(0, self.n, len(beyond))
        return fresh.astype(np.int32)


def _all_new(fresh: np.ndarray, keys: np.ndarray) -> bool:
    """Whether these differ from one another and from all the sorted `keys`."""
    values = set(fresh.tolist())
    nearest = keys.take(keys.searchsorted(fresh), mode="clip")
    return len(values) == len(fresh) and values.isdisjoint(nearest.tolist())
