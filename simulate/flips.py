"""Sets of flipped positions, one for each offspring, stored end to end.

If three offspring flip the bits {4, 7}, {} and {2}, then

    counts = [2, 0, 1]      owner = [0, 0, 2]      position = [4, 7, 2]

This is the simulator's inner loop. With 100 runs its arrays are short and the number of numpy calls
counts, so it uses methods and ufuncs (`a.nonzero()[0]`) rather than their wrappers (`flatnonzero`).
`take(..., mode="clip")` is plain indexing without the check of the bounds.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

running_sum = np.add.accumulate

_INDICES = np.arange(2**16)
_INDICES.flags.writeable = False


def indices(size: int) -> np.ndarray:
    """0, 1, ..., size - 1, for reading."""
    return _INDICES[:size] if size <= len(_INDICES) else np.arange(size)


def owners(counts: np.ndarray) -> np.ndarray:
    """Each index j, `counts[j]` times."""
    return indices(len(counts)).repeat(counts)


def words(rng: np.random.Generator, size: int, kind: type[np.uint16 | np.uint32]) -> np.ndarray:
    """Random words. The generator must make 64 bits at a time."""
    words_per_draw = 4 if kind is np.uint16 else 2
    return rng.bit_generator.random_raw(size // words_per_draw + 1).view(kind)[:size]


@dataclass(slots=True)
class Flips:
    """Offspring `owner[i]` flips bit `position[i]`. Owners ascend; offspring j has `counts[j]` flips."""

    counts: np.ndarray
    owner: np.ndarray
    position: np.ndarray

    @staticmethod
    def of_owners(owner: np.ndarray, position: np.ndarray, offspring: int) -> "Flips":
        return Flips(np.bincount(owner, minlength=offspring), owner, position)

    def ends(self) -> np.ndarray:
        """For each offspring, the index after its last flip."""
        return np.asarray(running_sum(self.counts))

    def spread(self, values: np.ndarray) -> np.ndarray:
        """For each flip, the value of its offspring."""
        return values.take(self.owner, mode="clip")

    def totals(self, values: np.ndarray) -> np.ndarray:
        """For each offspring, the sum of `values` over its flips."""
        total = np.zeros(len(self.counts), values.dtype)
        np.add.at(total, self.owner, values)
        return total

    def of(self, offspring: np.ndarray) -> "Flips":
        """The flips of the listed offspring, which may repeat."""
        counts = self.counts[offspring]
        owner = owners(counts)
        new_to_old = self.ends()[offspring] - running_sum(counts)  # how far each one's flips have moved
        return Flips(counts, owner, self.position[indices(len(owner)) + new_to_old[owner]])

    def between(self, first: int, end: int) -> "Flips":
        """The flips of the offspring `first:end`."""
        part = slice(self.owner.searchsorted(first), self.owner.searchsorted(end))
        return Flips(self.counts[first:end], self.owner[part] - first, self.position[part])

    def then(self, other: "Flips", n: int, where: np.ndarray | None = None) -> "Flips":
        """Also the other flips, in the offspring `where` or in all. A bit flipped twice is not flipped."""
        more = other.owner * n + other.position
        if where is not None:
            more = more[where[other.owner]]
        keys = np.concatenate([self.owner * n + self.position, more])
        keys.sort(kind="stable")
        twice = (keys[1:] == keys[:-1]).nonzero()[0]
        if len(twice):
            keys[twice] = keys[twice + 1] = -1
            keys = keys[keys >= 0]
        owner = keys // n
        return Flips.of_owners(owner, keys - owner * n, len(self.counts))


def bias(chance: ArrayLike) -> np.ndarray:
    """A positive chance for `crossover`: the largest 32-bit word that wins a toss."""
    largest: np.ndarray = (np.ceil(np.asarray(chance) * 2**32) - 1).astype(np.uint32)
    return largest


ALWAYS = bias(1)


def crossover(
    rng: np.random.Generator, position: np.ndarray, *, end: np.ndarray, counts: np.ndarray, bias: np.ndarray
) -> Flips:
    """The other parent of child j differs in the `counts[j]` entries of `position` before `end[j]`. The child
    takes each of those flips with the `bias` of j, or with that of all if there is only one."""
    owner = owners(counts)
    if bias.ndim:
        bias = bias.take(owner, mode="clip")
    taken = (words(rng, len(owner), np.uint32) <= bias).nonzero()[0]
    owner = owner[taken]
    taken += (end - running_sum(counts))[owner]  # from an index among the tosses to one into `position`
    return Flips.of_owners(owner, position[taken], len(counts))
