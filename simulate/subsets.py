"""Uniformly random sets of positions."""

import numpy as np

from simulate.flips import Flips, owners, words

_STOCK = 2**15


class Subsets:
    """Called with a size for each offspring, gives their flips."""

    def __init__(self, rng: np.random.Generator, n: int) -> None:
        self.rng, self.n = rng, n
        self._stock = np.zeros(0, np.int32)

    def __call__(self, counts: np.ndarray) -> Flips:
        n, owner = self.n, owners(counts)
        most = counts.item(counts.argmax()) if len(counts) else 0
        if most <= 1:
            return Flips(counts, owner, self._positions(len(owner)).astype(np.intp))
        if 4 * most > n and n * len(counts) < 40 * len(owner):
            return Flips(counts, owner, self._table(counts).ravel().nonzero()[0] - owner * n)
        base = owner.astype(np.int32 if n * len(counts) < 2**31 else np.int64)
        base *= n
        keys = base + self._positions(len(owner))
        keys.sort()
        while len(twice := (keys[1:] == keys[:-1]).nonzero()[0]):  # redrawing repeats favours no position
            keys[twice] = base[twice] + self._positions(len(twice))
            keys.sort(kind="stable")
        keys -= base
        return Flips(counts, owner, keys.astype(np.intp))

    def _table(self, counts: np.ndarray) -> np.ndarray:
        """Large sets as rows of marks: mark at random until there are enough, or else mark the others."""
        wanted, table = np.minimum(counts, self.n - counts), np.zeros((len(counts), self.n), bool)
        rows, missing = np.arange(len(counts)), wanted
        while len(cell := (rows * self.n).repeat(missing)):
            table.ravel()[cell + self._positions(len(cell))] = True
            rows = rows[missing > 0]
            missing = wanted[rows] - np.bitwise_count(np.packbits(table[rows], axis=1)).sum(axis=1, dtype=int)
        table ^= (wanted < counts)[:, None]
        return table

    def _positions(self, size: int) -> np.ndarray:
        """Independent and uniform. They come from a stock, since a small draw costs as much as a large one."""
        if len(self._stock) < size:
            self._stock = self._fresh(size + _STOCK)
        drawn, self._stock = self._stock[:size], self._stock[size:]
        return drawn

    def _fresh(self, size: int) -> np.ndarray:
        if self.n >= 2**12:
            return self.rng.integers(0, self.n, size, dtype=np.int32)
        fresh = words(self.rng, size, np.uint16) // (0xFFFF // self.n)  # thrice as quick
        beyond = (fresh >= self.n).nonzero()[0]
        fresh[beyond] = self.rng.integers(0, self.n, len(beyond))
        return fresh.astype(np.int32)
