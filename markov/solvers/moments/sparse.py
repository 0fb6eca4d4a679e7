"""Expected visits in any stretch of a chain whose level never falls.

Moves within a level may form cycles, as on a plateau. The states are therefore sorted into *blocks*, the
strongly connected components of the graph. No cycle passes through two blocks, so the blocks have an order
in which every move goes forward. A *sweep* takes them in that order: it solves a block for what has flowed
into it, and passes its visits on to the later ones.
"""

import itertools

import numpy as np

from markov.arithmetic import FLOAT, Arithmetic, Array
from markov.chains.moves import Sparse
from markov.resources import report
from markov.solvers.moments.blocks import Inverse, dense_system
from markov.solvers.moments.elimination import System
from markov.solvers.moments.joined import joined
from markov.solvers.moments.partition import Partition
from markov.solvers.moments.rounds import Rounds

_MANY = 2000  # fewer states are swept sooner than they are joined
_SMALL = 64  # states of a block that is joined with others; a larger inverse is better left as a matrix

# A block is solved by `Rounds` if it has more than so many states, and less than this share of all pairs of
# them have a move.
_ROUNDS_FROM = 200
_ROUNDS_BELOW_SHARE = 1 / 16


class SparseSystem:
    """A `System`. A `trapped` state is in a block that cannot be left. Its "visits" are the chance that a
    run enters the block there.

    The sweep takes the states in the partition's `order`, from each of the `bounds` to the next. `systems`
    has the system of each such group of states, by its first bound. A single state or a trap needs none.
    """

    def __init__(self, arithmetic: Arithmetic, moves: Sparse, level: np.ndarray) -> None:
        source = moves.source()
        block_of = _ordered_blocks(level, source, moves.destination)
        self.arithmetic = arithmetic
        self.partition = Partition(arithmetic, moves, source, block_of)
        self.trapped = self.partition.trapped
        self.leave = self.partition.leave
        self.bounds = self.partition.bounds
        self.systems: dict[int, System] = {}
        self._choose_systems()

    def _choose_systems(self) -> None:
        partition = self.partition
        blocks = partition.with_cycles()
        is_sparse = self._suit_rounds(blocks)
        for block in blocks[is_sparse].tolist():
            self._set(block, Rounds(self.arithmetic, partition.inner_moves(partition.states(block))))

        dense = blocks[~is_sparse]
        if self.arithmetic is not FLOAT:
            for block in dense.tolist():
                inner = partition.inner_moves(partition.states(block))
                self._set(block, dense_system(self.arithmetic, inner))
        elif partition.size > _MANY and not self.trapped.any():
            is_small = partition.sizes[dense] <= _SMALL
            self._invert(dense[~is_small])
            self._join(dense[is_small])
        else:
            self._invert(dense)

    def _suit_rounds(self, blocks: np.ndarray) -> np.ndarray:
        """For each of these blocks, whether it is large and has few moves."""
        partition = self.partition
        sizes = partition.sizes[blocks]
        suits: np.ndarray = sizes > _ROUNDS_FROM
        for i in np.flatnonzero(suits):
            moves = partition.move_counts(partition.states(blocks[i])).sum()
            suits[i] = moves < _ROUNDS_BELOW_SHARE * int(sizes[i]) ** 2
        return suits

    def _set(self, block: int, system: System) -> None:
        self.systems[int(self.partition.bounds[block])] = system

    def _invert(self, blocks: np.ndarray) -> None:
        for batch in self.partition.inverted(blocks):
            for block, padded in zip(batch.blocks.tolist(), batch.visits):
                size = self.partition.sizes[block]
                self._set(block, Inverse(padded[:size, :size]))

    def _join(self, small_blocks: np.ndarray) -> None:
        """Make one group of all the blocks between two that have a system already."""
        partition = self.partition
        has_system = np.isin(self.bounds[:-1], list(self.systems))
        ends_one = np.append(True, has_system)
        begins_one = np.append(has_system, True)
        self.bounds = self.bounds[ends_one | begins_one]

        whole = joined(partition, small_blocks)
        for first, end in itertools.pairwise(self.bounds.tolist()):
            if first not in self.systems:
                self.systems[first] = whole.part(partition, first, end)

    def visits(self, inflow: Array) -> Array:
        size = self.partition.size
        inflow = np.concatenate([inflow, self.arithmetic.zeros(1)])  # the last entry is past the stretch
        visits = self.arithmetic.zeros(size)
        for count, (first, end) in enumerate(itertools.pairwise(self.bounds.tolist())):
            if count % 256 == 255:
                report("solving", first, size)
            states = self.partition.order[first:end]
            if first in self.systems:
                visits[states] = self.systems[first].visits(inflow[states])
                if end < size:
                    self._pass_on_all(states, visits, inflow)
                continue
            for state in states.tolist():
                visits[state] = inflow[state] / self.leave[state]
                if not self.trapped[state]:
                    self._pass_on(state, visits, inflow)
        return visits

    def _pass_on(self, state: int, visits: Array, inflow: Array) -> None:
        """Add to the `inflow` of other states what the visits to this one send them."""
        moves = self.partition.moves
        own = slice(moves.first[state], moves.first[state + 1])
        inflow[self.partition.destination[own]] += moves.chance[own] * visits[state]

    def _pass_on_all(self, states: np.ndarray, visits: Array, inflow: Array) -> None:
        """As `_pass_on`, for a group that was just solved. The moves within the group are passed on too, but
        the inflow of its states is not read again."""
        if self.arithmetic is not FLOAT:
            for state in states.tolist():
                self._pass_on(state, visits, inflow)
            return
        position, index = self.partition.moves_of(states)
        flow = self.partition.moves.chance[index] * visits[states][position]
        np.add.at(inflow, self.partition.destination[index], flow)


def _ordered_blocks(level: np.ndarray, source: np.ndarray, destination: np.ndarray) -> np.ndarray:
    """For each state the number of its block, such that no move goes to a lower number. A block lies within
    a level, so only the moves within levels need to be searched."""
    size = len(level)
    end_of_level = np.searchsorted(level, level, side="right").astype(np.int32)
    within = destination < end_of_level[source]
    place = block_places(source[within], destination[within], size)
    _, number = np.unique(level.astype(np.int64) * size + place, return_inverse=True)
    return np.asarray(number, dtype=np.int32)


def block_places(source: np.ndarray, destination: np.ndarray, size: int) -> np.ndarray:
    """For each state, the place of its block in an order in which no move goes back. `source` ascends."""
    if not np.any(destination < source):
        return np.arange(size)
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import connected_components

    first = np.searchsorted(source, np.arange(size + 1)).astype(np.int32)
    graph = csr_array((np.ones(len(source)), destination, first), shape=(size, size))
    count, label = connected_components(graph, connection="strong")
    # A search like Tarjan's finishes the last block first. SciPy does so too, but does not promise it.
    place = count - 1 - label
    if np.any(place[destination] < place[source]):
        import networkx as nx

        blocks = nx.DiGraph((a, b) for a, b in zip(label[source], label[destination]) if a != b)
        blocks.add_nodes_from(range(count))
        place = np.argsort(list(nx.topological_sort(blocks)))[label]
    return np.asarray(place)
