"""How the moves of a level chain are stored: as a band or sparse, and whole or a stretch at a time."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import cast

import numpy as np

from markov.arithmetic import Arithmetic, Array

Moves = tuple[np.ndarray, np.ndarray, Array]  # sources, destinations and chances that broadcast
PIECE = 2**19  # this many moves are worked on together


@dataclass(frozen=True)
class Band:
    """`chance[d - 1, i]` moves state i to i + d, or to the final state if that is beyond it."""

    chance: Array

    @property
    def size(self) -> int:
        return int(self.chance.shape[1])

    @staticmethod
    def states_of_a_piece(width: int) -> int:
        """So many that the calls do not count, and so few that they stay in the cache."""
        return max(8192, 8 * width)

    def cuts(self) -> np.ndarray:
        """The first states of pieces that are small enough to work on."""
        return np.arange(0, self.size, self.states_of_a_piece(len(self.chance)))

    def part(self, states: slice) -> "Band":
        return Band(self.chance[:, states])

    def beyond(self, visits: np.ndarray) -> np.ndarray:
        """What these visits send to each of the states that follow the last."""
        flow = np.zeros(width := len(self.chance))
        for back in range(1, min(width, self.size) + 1):
            flow[: width - back + 1] += self.chance[back - 1 :, -back] * visits[-back]
        return flow

    def leave(self, arithmetic: Arithmetic) -> Array:
        return cast(Array, self.chance.sum(axis=0))

    def edges(self, arithmetic: Arithmetic) -> tuple[np.ndarray, np.ndarray, Array]:
        source, step = np.nonzero(arithmetic.nonzero(self.chance).T)
        return source, np.minimum(source + step + 1, self.size), self.chance[step, source]


@dataclass(frozen=True)
class Sparse:
    """The moves of state i are at `first[i]:first[i + 1]`, each destination once."""

    first: np.ndarray
    destination: np.ndarray
    chance: Array

    @property
    def size(self) -> int:
        return len(self.first) - 1

    def source(self) -> np.ndarray:
        return np.repeat(np.arange(self.size, dtype=np.int32), np.diff(self.first))

    def cuts(self) -> np.ndarray:
        return np.searchsorted(self.first, np.arange(0, self.first[-1], PIECE))

    def part(self, states: slice) -> "Sparse":
        first = self.first[states.start : states.stop + 1]
        moves = slice(first[0], first[-1])
        return Sparse(first - first[0], self.destination[moves] - np.int32(states.start), self.chance[moves])

    def beyond(self, visits: np.ndarray) -> np.ndarray:
        out = np.flatnonzero(self.destination >= self.size)
        return np.bincount(self.destination[out] - self.size, self.chance[out] * visits[self.source()[out]])

    def pieces(self) -> Iterator[tuple[slice, slice, np.ndarray]]:
        """Runs of (states, their moves, the source of each move), small enough to work on."""
        cuts = sorted({0, *self.cuts().tolist(), self.size})
        for low, high in zip(cuts, cuts[1:]):
            source = np.repeat(np.arange(low, high), np.diff(self.first[low : high + 1]))
            yield slice(low, high), slice(self.first[low], self.first[high]), source

    def leave(self, arithmetic: Arithmetic, among: np.ndarray | None = None) -> Array:
        """The sum of each state's moves, or of those marked in `among`."""
        total = arithmetic.zeros(self.size)
        for states, moves, source in self.pieces():
            chance = self.chance[moves] if among is None else self.chance[moves] * among[moves]
            total[states] = arithmetic.sum_by(source - states.start, chance, states.stop - states.start)
        return total

    def edges(self, arithmetic: Arithmetic) -> tuple[np.ndarray, np.ndarray, Array]:
        return self.source(), self.destination, self.chance

    def as_band(self, arithmetic: Arithmetic) -> "Band | Sparse":
        """A band, if all moves go forward and fill most of one."""
        source, size = self.source(), self.size
        step = self.destination - source
        if not len(step) or step.min() < 1 or int(step.max()) * size > 3 * len(step):
            return self
        chance = arithmetic.zeros((int(step.max()), size))
        chance[step - 1, source] = self.chance
        return Band(chance)


class SparseBuilder:
    """Collects the steps of the states, a run of consecutive states at a time. For a stretch, give the
    numbers that its `first` state and the `final` one have in the whole chain."""

    def __init__(self, arithmetic: Arithmetic, size: int, first: int = 0, final: int | None = None) -> None:
        self.arithmetic, self.first, self.final = arithmetic, first, int(size if final is None else final)
        self.counts = np.zeros(size + 1, dtype=np.int64)
        self.stay = np.zeros(size)
        self.destinations = [np.zeros(0, dtype=np.int32)]
        self.chances = [arithmetic.zeros(0)]

    def add(self, source: np.ndarray, destination: np.ndarray, chance: Array) -> None:
        """Steps in any order. Repeats are summed, and a destination past the end is the final state."""
        arithmetic, bits = self.arithmetic, self.final.bit_length()
        keep = arithmetic.nonzero(chance)
        pairs = (source.astype(np.int64) << bits | np.minimum(destination, self.final))[keep]
        order = np.argsort(pairs, kind="stable")
        pairs, chance = pairs[order], chance[keep][order]
        if not (fresh := np.diff(pairs, prepend=-1) > 0).all():
            pairs, chance = pairs[fresh], arithmetic.sum_by(fresh.cumsum() - 1, chance, int(fresh.sum()))
        source, destination = (
            part.astype(np.int32) - self.first for part in (pairs >> bits, pairs & (2**bits - 1))
        )
        if not (moving := source != destination).all():
            self.stay[source[~moving]] = arithmetic.floats(chance[~moving])
            source, destination, chance = source[moving], destination[moving], chance[moving]
        np.add.at(self.counts, source + 1, 1)
        self.destinations.append(destination)
        self.chances.append(chance)

    def add_all(self, kinds: Iterable[Moves]) -> None:
        """Several kinds of steps of the same run of states."""
        flat = []
        for source, destination, chance in kinds:
            shape = np.broadcast_shapes(source.shape, destination.shape, chance.shape)
            chance = chance if chance.shape == shape else chance + self.arithmetic.zeros(shape)
            keep = self.arithmetic.nonzero(chance)
            flat.append([*(np.broadcast_to(end, shape)[keep] for end in (source, destination)), chance[keep]])
        self.add(*map(np.concatenate, zip(*flat)))

    def moves(self) -> Sparse:
        destination, self.destinations = np.concatenate(self.destinations), []
        return Sparse(self.counts.cumsum(), destination, _drained(self.arithmetic, self.chances))


@dataclass(frozen=True)
class Stretch:
    """Consecutive levels of a chain that does not fall, with `stay` and `dropped` as in a `LevelChain`.
    States count from the first of these levels, and a destination may lie past the last."""

    moves: Band | Sparse
    dropped: np.ndarray
    stay: np.ndarray | None = None


def _drained(arithmetic: Arithmetic, parts: list[Array]) -> Array:
    """`concatenate`, but it empties the list as it goes, so that the memory is not needed twice."""
    whole = arithmetic.zeros(end := sum(map(len, parts)))
    while parts:
        part = parts.pop()
        whole[end - len(part) : end], end = part, end - len(part)
    return whole


def joined(arithmetic: Arithmetic, stretches: Iterable[Stretch]) -> Stretch:
    """All stretches of a chain as one."""
    parts = list(stretches)
    if len(parts) == 1:
        return parts[0]
    firsts = np.cumsum([0, *(part.moves.size for part in parts)]).tolist()
    dropped, stays = np.concatenate([part.dropped for part in parts]), [part.stay for part in parts]
    stay = None if stays[0] is None else np.concatenate(cast(list[np.ndarray], stays))
    if isinstance(parts[0].moves, Band):
        band = arithmetic.zeros((max(len(part.moves.chance) for part in parts), firsts.pop()))
        while parts:
            chance, first = parts.pop().moves.chance, firsts.pop()
            band[: len(chance), first : first + chance.shape[1]] = chance
        return Stretch(Band(band), dropped, stay)
    rows = cast(list[Sparse], [part.moves for part in parts])
    first = np.concatenate([[0], *(np.diff(moves.first) for moves in rows)]).cumsum()
    destination = np.concatenate([moves.destination for moves in rows])
    for state, end in zip(firsts, firsts[1:]):
        destination[first[state] : first[end]] += state
    chances = [moves.chance for moves in rows]
    del parts, rows
    return Stretch(Sparse(first, destination, _drained(arithmetic, chances)), dropped, stay)
