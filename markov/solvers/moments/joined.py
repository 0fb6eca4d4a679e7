"""Many small blocks in doubles, joined into one triangular system that SciPy solves in a single call.

A sweep in Python pays for each block, and the chain of a GA has tens of thousands. To get rid of their
cycles, each state is given two unknowns: what flows into it from other blocks, and its visits. The inflows
of a block come before its visits. Each unknown is then a sum of earlier ones, with positive factors:

    inflow[j] = the given inflow[j] + sum over the i of other blocks of visits[i] * chance[i -> j]
    visits[j] = sum over the i of its own block of inflow[i] * inverse[i, j]

Here `inverse[i, j]` are the visits to j of a run that enters the block at i. For a block of one state, that
is 1 / leave. `sparse.py` says what a block is.
"""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from markov.arithmetic import Array
from markov.solvers.moments.partition import Partition

if TYPE_CHECKING:
    from scipy.sparse import csc_array


class _Terms(NamedTuple):
    """Each entry says that the `unknown` has the term `factor` times the unknown `of`."""

    unknown: np.ndarray
    of: np.ndarray
    factor: np.ndarray


class Joined(NamedTuple):
    """A `System` for the states of consecutive blocks. The arrays give the two unknowns of each state."""

    matrix: "csc_array"
    inflow_unknown: np.ndarray
    visits_unknown: np.ndarray

    def visits(self, inflow: Array) -> Array:
        from scipy.sparse.linalg import spsolve_triangular

        known = np.zeros(self.matrix.shape[0])
        known[self.inflow_unknown] = inflow
        unknowns = spsolve_triangular(self.matrix, known, overwrite_A=True, unit_diagonal=True)
        return np.asarray(unknowns[self.visits_unknown])

    def part(self, partition: Partition, first: int, end: int) -> "Joined":
        """Of the system of a whole stretch, that of the states `partition.order[first:end]`."""
        own = slice(2 * first, 2 * end)
        matrix = self.matrix if end - first == partition.size else self.matrix[own, own]
        return Joined(
            matrix, self.inflow_unknown[first:end] - own.start, self.visits_unknown[first:end] - own.start
        )


def joined(partition: Partition, small_blocks: np.ndarray) -> Joined:
    """The system of all states, in the partition's `order`. It has the equations of the single states and of
    the `small_blocks`, so only parts without any other block may be solved."""
    from scipy.sparse import csc_array

    block_size = partition.sizes[partition.block_of].astype(np.int32)
    # The numbers of each state's two unknowns. A block has twice as many unknowns as states.
    inflow = (2 * partition.bounds[partition.block_of] + partition.place).astype(np.int32)
    visits = inflow + block_size

    every = np.arange(2 * partition.size, dtype=np.int32)
    single = block_size == 1
    between = np.flatnonzero(~partition.is_inner & (partition.destination < partition.size))
    terms = [
        _Terms(unknown=every, of=every, factor=-np.ones(len(every))),  # the other side of each equation
        _Terms(unknown=visits[single], of=inflow[single], factor=1 / partition.leave[single]),
        _Terms(
            unknown=inflow[partition.destination[between]],
            of=visits[partition.source[between]],
            factor=partition.moves.chance[between],
        ),
    ]
    for batch in partition.inverted(small_blocks):
        real = batch.real[:, :, None] & batch.real[:, None, :]
        entered, visited = np.broadcast_arrays(
            inflow[batch.states][:, :, None], visits[batch.states][:, None, :]
        )
        terms.append(_Terms(unknown=visited[real], of=entered[real], factor=batch.visits[real]))

    rows, columns, factors = map(np.concatenate, zip(*terms))
    matrix = csc_array((-factors, (rows, columns)))
    return Joined(matrix, inflow[partition.order], visits[partition.order])
