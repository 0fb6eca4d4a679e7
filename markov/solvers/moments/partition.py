"""The states of a sparse stretch, sorted into their blocks.

A *stretch* is some consecutive levels of a chain whose level never falls. A *block* is a largest set of
states that can all reach each other; a state on no cycle is a block of its own. A move is *inner* if it ends
in the block where it began, and an *exit* otherwise. To *invert* a block is to find the visits to each of its
states, for a run that enters at each.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from markov.arithmetic import Arithmetic, OutOfRange
from markov.chains.moves import Sparse
from markov.solvers.moments.blocks import Block, inverses

_BATCH_ENTRIES = 2**19  # of the blocks that are inverted together
_MOST_VISITS_IN_DOUBLES = 1e60  # the square of more would come near overflow, once it is lifted


class Batch(NamedTuple):
    """Some inverted blocks. All are padded to one width, since numpy can then work on them together."""

    blocks: np.ndarray  # their numbers
    states: np.ndarray  # at [block, place]
    real: np.ndarray  # at [block, place]; False for the padding
    visits: np.ndarray  # at [block, from, to]


class Partition:
    """`block_of` has the number of each state's block, such that no move goes to a lower number.

    Block b has the states `order[bounds[b] : bounds[b + 1]]`, and `place` is where each state stands within
    its block. All states of a block without an exit are `trapped`.
    """

    def __init__(
        self, arithmetic: Arithmetic, moves: Sparse, source: np.ndarray, block_of: np.ndarray
    ) -> None:
        self.arithmetic = arithmetic
        self.moves = moves
        self.size = moves.size
        self.block_of = block_of
        self.sizes = np.bincount(block_of)
        self.bounds = np.append(0, self.sizes.cumsum())
        self.order = np.argsort(block_of, kind="stable")
        self.place = np.zeros(self.size, dtype=np.int32)
        self.place[self.order] = np.arange(self.size) - self.bounds[block_of[self.order]]

        # For each move. The destination `size` stands for all states past the stretch.
        self.source = source
        self.destination = np.minimum(moves.destination, self.size)
        self.is_inner = block_of[source] == np.append(block_of, np.int32(-1))[self.destination]

        # For each state. A trapped one is given a `leave` of 1, so that its visits are just its inflow.
        self.exit = moves.leave(arithmetic, ~self.is_inner)
        exits_of_block = np.bincount(block_of, arithmetic.nonzero(self.exit))
        self.trapped = (exits_of_block == 0)[block_of]
        self.leave = np.where(self.trapped, arithmetic.array(1), moves.leave(arithmetic))

    def with_cycles(self) -> np.ndarray:
        """The numbers of the blocks that have several states, and can be left."""
        is_trap = self.trapped[self.order[self.bounds[:-1]]]
        return np.flatnonzero((self.sizes > 1) & ~is_trap)

    def states(self, block: int) -> np.ndarray:
        return self.order[self.bounds[block] : self.bounds[block + 1]]

    def move_counts(self, states: np.ndarray) -> np.ndarray:
        return np.asarray(self.moves.first[states + 1] - self.moves.first[states])

    def moves_of(self, states: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For each move of these states: the position of its source in `states`, and its own index."""
        counts = self.move_counts(states)
        position = np.repeat(np.arange(len(states)), counts)
        listed_before = counts.cumsum() - counts
        index = np.arange(len(position)) + np.repeat(self.moves.first[states] - listed_before, counts)
        return position, index

    def inner_moves(self, states: np.ndarray) -> Block:
        """The moves of these states that stay within a block. A source is given as its position in
        `states`, and a destination as its place in its block. For the states of one block, those agree."""
        position, index = self.moves_of(states)
        inner = self.is_inner[index]
        index = index[inner]
        return Block(
            source=position[inner],
            destination=self.place[self.destination[index]],
            chance=self.moves.chance[index],
            exit=self.exit[states],
        )

    def inverted(self, blocks: np.ndarray) -> Iterator[Batch]:
        """These blocks in doubles, in batches whose sizes differ by a factor of at most 2^(1/2)."""
        size_class = np.ceil(2 * np.log2(self.sizes[blocks]))
        for one_class in sorted(set(size_class.tolist())):
            alike = blocks[size_class == one_class]
            entries = len(alike) * int(self.sizes[alike].max()) ** 2
            for batch in np.array_split(alike, min(len(alike), 1 + entries // _BATCH_ENTRIES)):
                yield self._inverted_batch(batch)

    def _inverted_batch(self, blocks: np.ndarray) -> Batch:
        """A state of the padding exits at once, and nothing moves to it."""
        width = int(self.sizes[blocks].max())
        real = np.arange(width) < self.sizes[blocks, None]
        states = self.order[np.where(real, self.bounds[blocks, None] + np.arange(width), 0)]
        inner = self.inner_moves(states[real])
        inside = np.zeros((real.size, width))
        inside[np.flatnonzero(real)[inner.source], inner.destination] = inner.chance
        del inner  # a large block needs the room

        visits = inverses(inside.reshape(-1, width, width), np.where(real, self.exit[states], 1))
        if not visits.max() < _MOST_VISITS_IN_DOUBLES:
            raise OutOfRange
        return Batch(blocks, states, real, visits)
