"""Expected visits in any chain: sweep its strongly connected blocks in topological order."""

import itertools
from collections.abc import Callable, Iterator
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from markov.arithmetic import FLOAT, Arithmetic, Array, OutOfRange
from markov.chains.moves import Sparse
from markov.resources import report
from markov.solvers.moments.blocks import Elimination, Reduction, inverses

if TYPE_CHECKING:
    from scipy.sparse import csc_array

_MANY = 2000  # fewer states are swept sooner than a sparse solver is set up


def block_places(source: np.ndarray, destination: np.ndarray, size: int) -> np.ndarray:
    """For each state, the place of its strongly connected block in a topological order."""
    if not np.any(destination < source):
        return np.arange(size)
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import connected_components

    first = np.searchsorted(source, np.arange(size + 1)).astype(np.int32)
    graph = csr_array((np.ones(len(source)), destination, first), shape=(size, size))
    count, label = connected_components(graph, connection="strong")
    place = count - 1 - label  # Tarjan-like searches finish the last block first; scipy does not promise it
    if np.any(place[destination] < place[source]):
        import networkx as nx

        blocks = nx.DiGraph((a, b) for a, b in zip(label[source], label[destination]) if a != b)
        blocks.add_nodes_from(range(count))
        place = np.argsort(list(nx.topological_sort(blocks)))[label]
    return np.asarray(place)


def _ordered_blocks(level: np.ndarray, source: np.ndarray, destination: np.ndarray) -> np.ndarray:
    """For each state the number of its block, such that no move goes to a lower number. A block lies within
    a level."""
    size = len(level)
    within = destination < np.searchsorted(level, level, side="right").astype(np.int32)[source]
    place = block_places(source[within], destination[within], size)
    return np.asarray(np.unique(level.astype(np.int64) * size + place, return_inverse=True)[1])


class SparseSystem:
    """As `BandSystem`. All states of a block without an exit are trapped.

    The states are put in `order`, in which each block lies between two `bounds`. `solvers` has, by its first
    bound, how to get the visits to a block from what flows into it; a single state needs none.
    """

    def __init__(self, arithmetic: Arithmetic, moves: Sparse, level: np.ndarray) -> None:
        self.arithmetic, self.moves, self.size = arithmetic, moves, moves.size
        source, self.destination = moves.source(), np.minimum(moves.destination, self.size)
        block = np.append(_ordered_blocks(level, source, self.destination), -1).astype(np.int32)
        self.inner, block = block[source] == block[self.destination], block[:-1]
        self.exit = moves.leave(arithmetic, ~self.inner)
        self.trapped = (np.bincount(block, arithmetic.nonzero(self.exit)) == 0)[block]
        self.leave = np.where(self.trapped, arithmetic.array(1), moves.leave(arithmetic))
        self.order, self.bounds = np.argsort(block, kind="stable"), np.append(0, np.bincount(block).cumsum())
        self.place = np.zeros(self.size + 1, dtype=np.int32)  # within its block
        self.place[self.order] = np.arange(self.size) - self.bounds[block[self.order]]
        self.solvers: dict[int, Callable[[Array], Array]] = {}
        small = self._prepare_large_blocks()
        if arithmetic is FLOAT and self.size > _MANY and not self.trapped.any():
            self._join(small, block, source)
        else:
            for firsts, stack in self._inverses(small):
                self.solvers.update(zip(firsts.tolist(), (inverse.T.dot for inverse in stack)))

    def _moves_of(self, states: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For each move of these states: the place of its source in `states`, and its own index."""
        first = self.moves.first
        counts = first[states + 1] - first[states]
        row = np.repeat(np.arange(len(states)), counts)
        return row, np.arange(len(row)) + np.repeat(first[states] - counts.cumsum() + counts, counts)

    def _inside(self, states: np.ndarray) -> Array:
        """The moves within the blocks of `states` (shape [block, state]), at [block, from, to]."""
        flat = states.ravel()
        row, edge = self._moves_of(flat)
        row, edge = row[self.inner[edge]], edge[self.inner[edge]]
        inside = self.arithmetic.zeros((len(flat), states.shape[1]))
        inside[row, self.place[self.destination[edge]]] = self.moves.chance[edge]
        return inside.reshape(*states.shape, states.shape[1])

    def _prepare_large_blocks(self) -> np.ndarray:
        """Returns the numbers of the other blocks with cycles, which are left to `_inverses`."""
        firsts, sizes = self.bounds[:-1], np.diff(self.bounds)
        cyclic = (sizes > 1) & ~self.trapped[self.order[firsts]]
        large = cyclic & (sizes > 64) if self.arithmetic is FLOAT else cyclic
        for first, size in zip(firsts[large].tolist(), sizes[large].tolist()):
            states = self.order[first : first + size]
            if size > 200 and (self.moves.first[states + 1] - self.moves.first[states]).sum() < size**2 / 16:
                row, edge = self._moves_of(states)
                row, edge = row[self.inner[edge]], edge[self.inner[edge]]
                moves = row, self.place[self.destination[edge]], self.moves.chance[edge]
                self.solvers[first] = Reduction(self.arithmetic, *moves, self.exit[states]).visits
            elif self.arithmetic is not FLOAT:
                inside = self._inside(states[None])[0]
                self.solvers[first] = Elimination(self.arithmetic, inside, self.exit[states]).visits
            elif np.all(self.exit[states] > 0.1 * self.leave[states]):
                # Where every state exits often, LAPACK's pivots cancel at most one digit.
                matrix = np.diag(self.leave[states]) - self._inside(states[None])[0].T
                self.solvers[first] = partial(np.linalg.solve, matrix)
        return np.flatnonzero(cyclic & ~np.isin(firsts, list(self.solvers)))

    def _inverses(self, blocks: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """For batches of blocks of one size: their first bounds, and the visits at [block, from, to]."""
        firsts, sizes = self.bounds[blocks], np.diff(self.bounds)[blocks]
        for size in sorted(set(sizes.tolist())):
            alike = firsts[sizes == size]
            for batch in np.array_split(alike, min(len(alike), 1 + len(alike) * size**2 // 2**19)):
                states = self.order[batch[:, None] + np.arange(size)]
                stack = inverses(self._inside(states), self.exit[states])
                if not stack.max() < 1e60:
                    raise OutOfRange
                yield batch, stack

    def _join(self, small: np.ndarray, block: np.ndarray, source: np.ndarray) -> None:
        """Makes one block of all those between two large ones, since a sweep pays for their number.

        Each state has two unknowns: what flows into it from other blocks, and its visits. With a block's
        inflows before its visits, each unknown is a positive sum of earlier ones.
        """
        from scipy.sparse import csc_array

        sizes = np.diff(self.bounds)
        inflow = (2 * self.bounds[block] + self.place[:-1]).astype(np.int32)
        visit, every = inflow + sizes[block].astype(np.int32), np.arange(2 * self.size, dtype=np.int32)
        single, outer = sizes[block] == 1, np.flatnonzero(~self.inner & (self.destination < self.size))
        terms = [  # (unknown, of which unknown, times what)
            (every, every, -np.ones(len(every))),
            (visit[single], inflow[single], 1 / self.leave[single]),
            (inflow[self.destination[outer]], visit[source[outer]], self.moves.chance[outer]),
        ]
        for firsts, stack in self._inverses(small):
            states = self.order[firsts[:, None] + np.arange(stack.shape[1])]
            pairs = np.broadcast_arrays(visit[states][:, None], inflow[states][:, :, None])
            terms.append((pairs[0].ravel(), pairs[1].ravel(), stack.ravel()))
        rows, columns, factors = map(np.concatenate, zip(*terms))
        matrix, large = csc_array((-factors, (rows, columns))), np.isin(self.bounds[:-1], list(self.solvers))
        self.bounds = self.bounds[np.append(True, large) | np.append(large, True)]
        for first, end in itertools.pairwise(self.bounds.tolist()):
            if first not in self.solvers:
                states, own = self.order[first:end], slice(2 * first, 2 * end)
                part = matrix[own, own] if large.any() else matrix
                self.solvers[first] = partial(
                    _substituted, part, inflow[states] - own.start, visit[states] - own.start
                )

    def visits(self, source: Array) -> Array:
        inflow = np.concatenate([source, self.arithmetic.zeros(1)])
        visits, first = self.arithmetic.zeros(self.size), self.moves.first
        destination, chance = self.destination, self.moves.chance
        for count, (begin, end) in enumerate(itertools.pairwise(self.bounds.tolist())):
            if count % 256 == 255:
                report("solving", begin, self.size)
            states = self.order[begin:end]
            if begin in self.solvers:
                visits[states] = found = self.solvers[begin](inflow[states])
                if end == self.size:
                    break
                if self.arithmetic is FLOAT:
                    origin, edge = self._moves_of(states)
                    np.add.at(inflow, destination[edge], chance[edge] * found[origin])
                    continue
            for state in states.tolist():
                if begin not in self.solvers:
                    visits[state] = inflow[state] / self.leave[state]
                if not self.trapped[state]:
                    row = slice(first[state], first[state + 1])
                    inflow[destination[row]] += chance[row] * visits[state]
        return visits


def _substituted(
    matrix: "csc_array", inflow: np.ndarray, visit: np.ndarray, source: np.ndarray
) -> np.ndarray:
    from scipy.sparse.linalg import spsolve_triangular

    known = np.zeros(matrix.shape[0])
    known[inflow] = source
    return np.asarray(spsolve_triangular(matrix, known, overwrite_A=True, unit_diagonal=True)[visit])
