"""How the moves of a level chain are stored.

A `Band` suits a chain whose moves all go a short way forward. `Sparse` suits any other, and a `SparseBuilder`
makes one from steps in any order. Either may hold a whole chain or only a `Stretch` of it, and `joined` makes
a whole chain of its stretches. Both have these members:

    size                the number of states
    leave(arithmetic)   for each state, the sum of its moves
    edges(arithmetic)   the source, the destination and the chance of every move
    cuts()              the first states of *pieces*, which are small enough to work on at once
    part(states)        the moves of a slice of the states, which then count from 0
    beyond(visits)      for a part, and the mean number of steps in each of its states: the mean number of
                        moves to each of the states that follow its last
"""

import itertools
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from markov.arithmetic import Arithmetic, Array

Moves = tuple[np.ndarray, np.ndarray, Array]  # sources, destinations and chances that broadcast
PIECE = 2**19  # this many moves are worked on together

_EMPTIEST_BAND = 3  # a band may have this many entries for each move


@dataclass(frozen=True)
class Band:
    """`chance[d - 1, i]` moves state i to i + d, or to the final state if that is beyond it."""

    chance: Array

    @property
    def size(self) -> int:
        return int(self.chance.shape[1])

    def leave(self, arithmetic: Arithmetic) -> Array:
        total: Array = self.chance.sum(axis=0)
        return total

    def edges(self, arithmetic: Arithmetic) -> Moves:
        source, row = np.nonzero(arithmetic.nonzero(self.chance).T)
        destination = np.minimum(source + row + 1, self.size)
        return source, destination, self.chance[row, source]

    @staticmethod
    def states_of_a_piece(width: int) -> int:
        """So many that the calls to numpy hardly count, and so few that they stay in the cache."""
        return max(8192, 8 * width)

    def cuts(self) -> np.ndarray:
        return np.arange(0, self.size, self.states_of_a_piece(len(self.chance)))

    def part(self, states: slice) -> "Band":
        return Band(self.chance[:, states])

    def beyond(self, visits: np.ndarray) -> np.ndarray:
        width = len(self.chance)
        flow = np.zeros(width)
        for back in range(1, min(width, self.size) + 1):  # this far from the end, a move needs d >= back
            flow[: width - back + 1] += self.chance[back - 1 :, -back] * visits[-back]
        return flow


class Piece(NamedTuple):
    """Some consecutive `states` of a `Sparse`, where their `moves` are, and the `source` of each of those."""

    states: slice
    moves: slice
    source: np.ndarray


@dataclass(frozen=True)
class Sparse:
    """The moves of state i are at `first[i]:first[i + 1]` in the other two arrays, each destination once."""

    first: np.ndarray
    destination: np.ndarray
    chance: Array

    @property
    def size(self) -> int:
        return len(self.first) - 1

    def source(self) -> np.ndarray:
        """The state of each move."""
        return np.repeat(np.arange(self.size, dtype=np.int32), np.diff(self.first))

    def leave(self, arithmetic: Arithmetic, among: np.ndarray | None = None) -> Array:
        """With `among`, only the moves that it marks are summed."""
        total = arithmetic.zeros(self.size)
        for states, moves, source in self.pieces():
            chance = self.chance[moves]
            if among is not None:
                chance = chance * among[moves]
            total[states] = arithmetic.sum_by(source - states.start, chance, states.stop - states.start)
        return total

    def edges(self, arithmetic: Arithmetic) -> Moves:
        return self.source(), self.destination, self.chance

    def cuts(self) -> np.ndarray:
        return np.searchsorted(self.first, np.arange(0, self.first[-1], PIECE))

    def pieces(self) -> Iterator[Piece]:
        for low, high in itertools.pairwise(sorted({0, *self.cuts().tolist(), self.size})):
            source = np.repeat(np.arange(low, high), np.diff(self.first[low : high + 1]))
            yield Piece(slice(low, high), slice(self.first[low], self.first[high]), source)

    def part(self, states: slice) -> "Sparse":
        first = self.first[states.start : states.stop + 1]
        moves = slice(first[0], first[-1])
        return Sparse(first - first[0], self.destination[moves] - np.int32(states.start), self.chance[moves])

    def beyond(self, visits: np.ndarray) -> np.ndarray:
        outward = np.flatnonzero(self.destination >= self.size)
        flow = self.chance[outward] * visits[self.source()[outward]]
        return np.bincount(self.destination[outward] - self.size, flow)

    def as_band(self, arithmetic: Arithmetic) -> "Band | Sparse":
        """The same moves as a band, if they all go forward and fill enough of one."""
        source = self.source()
        distance = self.destination - source
        if not len(distance) or distance.min() < 1:
            return self
        width = int(distance.max())
        if width * self.size > _EMPTIEST_BAND * len(distance):
            return self
        chance = arithmetic.zeros((width, self.size))
        chance[distance - 1, source] = self.chance
        return Band(chance)


class SparseBuilder:
    """Collects the steps of `size` states, and makes a `Sparse` of those that move. The chances of the others
    are in `stay`.

    Each call adds all steps of some states, and the states of a later call must be later ones. For a stretch,
    give the numbers that its `first` state and the `final` state have in the whole chain. The steps are then
    given by those numbers too.
    """

    def __init__(self, arithmetic: Arithmetic, size: int, first: int = 0, final: int | None = None) -> None:
        self.arithmetic = arithmetic
        self.first = first
        self.final = int(size if final is None else final)
        self.stay = np.zeros(size)
        self._counts = np.zeros(size + 1, dtype=np.int64)  # of the moves of state i, at [i + 1]
        self._destinations = [np.zeros(0, dtype=np.int32)]
        self._chances = [arithmetic.zeros(0)]

    def add(self, source: np.ndarray, destination: np.ndarray, chance: Array) -> None:
        """Steps in any order. Repeats are summed, and a destination past the end is the final state."""
        source, destination, chance = self._sorted_and_summed(source, destination, chance)
        stays = source == destination
        if stays.any():
            self.stay[source[stays]] = self.arithmetic.floats(chance[stays])
            moves = ~stays
            source = source[moves]
            destination = destination[moves]
            chance = chance[moves]
        np.add.at(self._counts, source + 1, 1)
        self._destinations.append(destination)
        self._chances.append(chance)

    def add_all(self, kinds: Iterable[Moves]) -> None:
        """As `add`, for several kinds of steps of the same states. The three arrays of a kind broadcast."""
        sources = []
        destinations = []
        chances = []
        for source, destination, chance in kinds:
            shape = np.broadcast_shapes(source.shape, destination.shape, chance.shape)
            if chance.shape != shape:  # `np.broadcast_to` does not know wide numbers
                chance = chance + self.arithmetic.zeros(shape)
            possible = self.arithmetic.nonzero(chance)
            sources.append(np.broadcast_to(source, shape)[possible])
            destinations.append(np.broadcast_to(destination, shape)[possible])
            chances.append(chance[possible])
        self.add(np.concatenate(sources), np.concatenate(destinations), np.concatenate(chances))

    def moves(self) -> Sparse:
        """All that were added. The builder lets go of them, so this can be asked only once."""
        destination = np.concatenate(self._destinations)
        self._destinations.clear()
        return Sparse(self._counts.cumsum(), destination, _drained(self.arithmetic, self._chances))

    def _sorted_and_summed(self, source: np.ndarray, destination: np.ndarray, chance: Array) -> Moves:
        """The possible steps in order, with each pair of states once. The states count from `first`."""
        arithmetic = self.arithmetic
        possible = arithmetic.nonzero(chance)
        # One key holds both states, so that one sort orders the steps by source and then by destination.
        bits = self.final.bit_length()
        key = (source.astype(np.int64) << bits | np.minimum(destination, self.final))[possible]
        order = np.argsort(key, kind="stable")
        key = key[order]
        chance = chance[possible][order]

        is_new = np.diff(key, prepend=-1) > 0
        if not is_new.all():
            key = key[is_new]
            chance = arithmetic.sum_by(is_new.cumsum() - 1, chance, len(key))
        source = (key >> bits).astype(np.int32) - self.first
        destination = (key & (2**bits - 1)).astype(np.int32) - self.first
        return source, destination, chance


@dataclass(frozen=True)
class Stretch:
    """Consecutive levels of a chain that does not fall, with `stay` and `dropped` as in a `LevelChain`.

    The states count from the first of these levels, and a destination may lie past the last.
    """

    moves: Band | Sparse
    dropped: np.ndarray
    stay: np.ndarray | None = None


def joined(arithmetic: Arithmetic, stretches: Iterable[Stretch]) -> Stretch:
    """All stretches of a chain as one. They must all have the same form.

    Each is let go once it is copied, so that the memory for the moves is not needed twice.
    """
    parts = list(stretches)
    if len(parts) == 1:
        return parts[0]
    dropped = np.concatenate([part.dropped for part in parts])
    stays = [part.stay for part in parts if part.stay is not None]
    stay = np.concatenate(stays) if stays else None
    bands = [part.moves for part in parts if isinstance(part.moves, Band)]
    sparse = [part.moves for part in parts if isinstance(part.moves, Sparse)]
    del parts
    moves = _joined_bands(arithmetic, bands) if bands else _joined_sparse(arithmetic, sparse)
    return Stretch(moves, dropped, stay)


def _joined_bands(arithmetic: Arithmetic, parts: list[Band]) -> Band:
    """It empties the list."""
    width = max(len(part.chance) for part in parts)
    end = sum(part.size for part in parts)
    chance = arithmetic.zeros((width, end))
    while parts:
        part = parts.pop()
        chance[: len(part.chance), end - part.size : end] = part.chance
        end -= part.size
    return Band(chance)


def _joined_sparse(arithmetic: Arithmetic, parts: list[Sparse]) -> Sparse:
    """It empties the list."""
    first = np.concatenate([[0], *(np.diff(part.first) for part in parts)]).cumsum()
    destination = np.concatenate([part.destination for part in parts])
    first_states = np.cumsum([0, *(part.size for part in parts)]).tolist()
    for state, end in itertools.pairwise(first_states):
        destination[first[state] : first[end]] += state  # each part had counted from its own first state
    chances = [part.chance for part in parts]
    parts.clear()
    return Sparse(first, destination, _drained(arithmetic, chances))


def _drained(arithmetic: Arithmetic, parts: list[Array]) -> Array:
    """`np.concatenate`, but it empties the list as it goes, so that the memory is not needed twice."""
    end = sum(len(part) for part in parts)
    whole = arithmetic.zeros(end)
    while parts:
        part = parts.pop()
        whole[end - len(part) : end] = part
        end -= len(part)
    return whole
