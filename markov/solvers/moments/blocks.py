"""Visits within a *block*: a set of states that can all reach each other, such as a plateau.

`inside[i, j]` is the chance of a move within the block, and `exit[i]` that of a move out of it. The *visits*
to a state are the expected number of steps from it, stays included, before the run exits.

Gaussian elimination takes out one state after another, and replaces each path through that state by a direct
move. It would find each pivot as 1 minus the chance of coming back, which loses all digits if exits are
rare. Grassmann, Taksar and Heyman find it as the sum of the moves that still leave the state. Both methods
here do so wherever exits may be rare, and neither looks at the diagonal of `inside`.
"""

from typing import NamedTuple

import numpy as np

from markov import costs
from markov.arithmetic import FLOAT, Arithmetic, Array
from markov.resources import report, require
from markov.solvers.moments.elimination import System

_THINNED_FROM = 100  # states; in a smaller block, it does not pay to leave out rare moves
_LEFT_SOON = 0.1  # the share of a state's moves that are exits
_FEWEST_FOR_LAPACK = 8  # states
_MOST_FOR_LAPACK = 64  # more are halved, since products of matrices are quicker than its solves
_FIRST_DIGITS = 25.0  # moves this far below their row are left out at the first try
_DOUBLE_DIGITS = 17  # a share of 10^-this changes no digit of a double


class Block(NamedTuple):
    """A block as a list of its moves, in ascending order of `source`. States count from 0."""

    source: np.ndarray
    destination: np.ndarray
    chance: Array
    exit: Array  # for each state

    @property
    def size(self) -> int:
        return len(self.exit)

    def inside(self, arithmetic: Arithmetic) -> Array:
        """The moves as a matrix, at [from, to]."""
        matrix = arithmetic.zeros((self.size, self.size))
        matrix[self.source, self.destination] = self.chance
        return matrix


def dense_system(arithmetic: Arithmetic, block: Block) -> System:
    """Halving is much the faster, but it needs the matrix products that only doubles have."""
    inside = block.inside(arithmetic)
    if arithmetic is FLOAT:
        return Inverse(inverses(inside[None], block.exit[None])[0])
    return StateByState(arithmetic, inside, block.exit)


class Inverse(NamedTuple):
    """A `System` that is solved already: `matrix[i, j]` are the visits to j of a run that enters at i."""

    matrix: np.ndarray

    def visits(self, inflow: Array) -> Array:
        return np.asarray(self.matrix.T.dot(inflow))


def inverses(inside: np.ndarray, exit: np.ndarray) -> np.ndarray:
    """The visits at [block, from, to] for a stack of blocks in doubles, by *halving*.

    `inside` is at [block, from, to], and `exit` at [block, state]. The first half of the states is solved
    as a block of its own. Each trip through it then becomes a direct move within the second half, or an exit
    from there, and the second half is solved. All the work is in products of matrices.
    """
    size = exit.shape[1]
    if size == 1:
        return np.asarray(1 / exit[:, :, None])
    if _FEWEST_FOR_LAPACK <= size <= _MOST_FOR_LAPACK:
        at_once = _inverses_if_left_soon(inside, exit)
        if at_once is not None:
            return at_once
    one = slice(size // 2)
    two = slice(size // 2, size)
    across = inside[:, one, two]
    back = inside[:, two, one]

    within_one = inverses(inside[:, one, one], exit[:, one] + across.sum(axis=2))
    # Behind the axis of the blocks, the next two are at [state of one, state of two] and the other way round.
    entering_two = within_one @ across  # where a run from the first half enters the second
    trip = back @ within_one  # the visits to the first half that follow a visit to the second
    exit_on_trip = (trip @ exit[:, one, None])[..., 0]
    within_two = inverses(inside[:, two, two] + back @ entering_two, exit[:, two] + exit_on_trip)

    visits = np.empty(inside.shape)
    visits[:, two, two] = within_two
    visits[:, one, two] = entering_two @ within_two
    visits[:, two, one] = within_two @ trip
    visits[:, one, one] = within_one + visits[:, one, two] @ trip
    return visits


def _inverses_if_left_soon(inside: np.ndarray, exit: np.ndarray) -> np.ndarray | None:
    """By plain Gaussian elimination, if a good share of the moves of each state are exits. No pivot can then
    lose more than a digit, and none of the other steps subtracts. LAPACK swaps no rows of the transposed
    system, since its columns are dominant."""
    diagonal = np.arange(exit.shape[1])
    system = -inside
    system[:, diagonal, diagonal] = 0
    leave = exit - system.sum(axis=2)
    if not (exit > _LEFT_SOON * leave).all():
        return None
    system[:, diagonal, diagonal] = leave
    return np.asarray(np.linalg.inv(system.transpose(0, 2, 1)).transpose(0, 2, 1))


class StateByState:
    """A `System` for one block in any arithmetic. Its states are taken out in their order.

    Afterwards `matrix` holds the two triangular factors. Above the diagonal are the moves that a state had
    when it was taken out, and `pivot` is their sum with its exit. Below the diagonal are the moves into it,
    over that pivot. Both are zero from `end[state]` on, so a block that is nearly a band takes little work.
    """

    matrix: Array
    pivot: Array
    end: np.ndarray

    def __init__(self, arithmetic: Arithmetic, inside: Array, exit: Array) -> None:
        self.arithmetic = arithmetic
        self.size = len(exit)
        if arithmetic.exact or self.size < _THINNED_FROM:
            self._factor(inside.copy(), exit.copy())
        else:
            self._factor_without_rare_moves(inside, exit)

    def visits(self, inflow: Array) -> Array:
        """The first loop passes the inflow on to later states, as each state is taken out. The second puts
        the states back, and adds to each the visits that come from later ones."""
        visits = inflow.copy()
        for state in range(self.size):
            later = self._later(state)
            visits[state] = visits[state] / self.pivot[state]
            visits[later] += self.matrix[state, later] * visits[state]
        for state in reversed(range(self.size - 1)):
            later = self._later(state)
            visits[state] = visits[state] + (self.matrix[later, state] * visits[later]).sum()
        return visits

    def _later(self, state: int) -> slice:
        """The later states with which this one may have moves."""
        return slice(state + 1, self.end[state])

    def _factor_without_rare_moves(self, inside: Array, exit: Array) -> None:
        """A move that is too rare to happen in the longest stay in the block would only widen the band.
        Since that stay is known only afterwards, it may take several tries."""
        leave = inside.sum(axis=1) + exit
        log_share = self.arithmetic.to_wide(inside / leave[:, None]).log10()
        digits = _FIRST_DIGITS
        while True:
            can_be_left = self._factor(inside * (log_share > -digits), exit.copy())
            if not can_be_left:
                digits *= 4
                continue
            # Each move of a stay risks at most `size` moves that were left out, of a share 10^-digits each.
            needed = self._log_longest_stay(leave) + np.log10(self.size) + _DOUBLE_DIGITS
            if needed <= digits:
                return
            digits = needed + 3

    def _factor(self, matrix: Array, exit: Array) -> bool:
        """Overwrites both arguments. It gives up and returns False if some state has no way out."""
        arithmetic = self.arithmetic
        self.end = _ends(arithmetic.nonzero(matrix))
        updates = ((self.end - np.arange(self.size)) ** 2).sum()
        require(f"a plateau of {self.size} states", (costs.BLOCK_UPDATE * updates).priced(arithmetic))

        self.matrix = matrix
        self.pivot = arithmetic.zeros(self.size)
        for state in range(self.size):
            report("solving a plateau", state, self.size)
            here = slice(state, state + 1)
            later = self._later(state)
            self.pivot[here] = exit[here] + matrix[here, later].sum(axis=1)
            if not arithmetic.nonzero(self.pivot[here])[0]:
                return False
            into = matrix[later, state] / self.pivot[here]
            matrix[later, state] = into
            exit[later] += into * exit[here]
            matrix[later, later] += into[:, None] * matrix[here, later]
        return True

    def _log_longest_stay(self, leave: Array) -> float:
        """log10 of the expected number of moves before the exit, from the worst state."""
        moves = leave.copy()
        for state in range(self.size):
            later = self._later(state)
            moves[later] += self.matrix[later, state] * moves[state]
        for state in reversed(range(self.size)):
            later = self._later(state)
            afterwards = (self.matrix[state, later] * moves[later]).sum()
            moves[state] = (moves[state] + afterwards) / self.pivot[state]
        return float(self.arithmetic.to_wide(moves).log10().max())


def _ends(has_move: np.ndarray) -> np.ndarray:
    """For each state, one past the last state that has a move to or from it or an earlier one."""
    size = len(has_move)
    linked = has_move | has_move.T | np.eye(size, dtype=bool)
    own_end = size - linked[:, ::-1].argmax(axis=1)
    return np.asarray(np.maximum.accumulate(own_end))
