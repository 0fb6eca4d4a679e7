"""Visits inside a block of states with cycles, without subtraction (Grassmann, Taksar and Heyman).

`inside[i, j]` moves within the block and `exit[i]` leaves it. The diagonal is never used: every
pivot is the sum of what still leaves its state.
"""

import numpy as np

from markov.arithmetic import FLOAT, Arithmetic, Array
from markov.resources import report, require_resources


def inverses(inside: np.ndarray, exit: np.ndarray) -> np.ndarray:
    """Expected visits at [block, from, to] for a stack of blocks in doubles, by halving."""
    size = exit.shape[1]
    if size == 1:
        return np.asarray(1 / exit[:, :, None])
    one, two = slice(size // 2), slice(size // 2, size)
    out, back = inside[:, one, two], inside[:, two, one]
    first = inverses(inside[:, one, one], exit[:, one] + out.sum(axis=2))
    through, returning = first @ out, back @ first
    second = inverses(
        inside[:, two, two] + back @ through, exit[:, two] + (returning @ exit[:, one, None])[..., 0]
    )
    result = np.empty(inside.shape)
    result[:, two, two], result[:, one, two] = second, through @ second
    result[:, two, one] = second @ returning
    result[:, one, one] = first + result[:, one, two] @ returning
    return result


class Elimination:
    """One block in any arithmetic, eliminated state by state within its nonzero profile."""

    def __init__(self, arithmetic: Arithmetic, inside: Array, exit: Array) -> None:
        self.arithmetic, self.size = arithmetic, len(exit)
        if arithmetic.exact or self.size < 100:
            self._factor(inside.copy(), exit.copy())
            return
        # Moves too rare to happen in the longest stay in the block only widen the profile.
        leave = inside.sum(axis=1) + exit
        share, digits = arithmetic.to_wide(inside / leave[:, None]).log10(), 25.0
        while True:
            if not self._factor(inside * (share > -digits), exit.copy()):
                digits *= 4
                continue
            needed = self._longest_stay(leave) + np.log10(self.size) + 17
            if needed <= digits:
                return
            digits = needed + 3

    def _factor(self, matrix: Array, exit: Array) -> bool:
        arithmetic, size = self.arithmetic, self.size
        filled = arithmetic.nonzero(matrix)
        filled = filled | filled.T | np.eye(size, dtype=bool)
        self.end = np.maximum.accumulate(size - filled[:, ::-1].argmax(axis=1))
        work = 2.0 * ((self.end - np.arange(size)) ** 2).sum()
        require_resources(f"a plateau of {size} states", seconds=work * arithmetic.operation_seconds)
        self.matrix, self.pivot = matrix, arithmetic.zeros(size)
        for state in range(size):
            report("solving a plateau", state, size)
            rest, here = slice(state + 1, self.end[state]), slice(state, state + 1)
            self.pivot[here] = exit[here] + matrix[here, rest].sum(axis=1)
            if not arithmetic.nonzero(self.pivot[here])[0]:
                return False
            matrix[rest, state] = into = matrix[rest, state] / self.pivot[here]
            exit[rest] += into * exit[here]
            matrix[rest, rest] += into[:, None] * matrix[here, rest]
        return True

    def _longest_stay(self, leave: Array) -> float:
        """log10 of the largest expected number of moves before the exit."""
        moves = leave.copy()
        for state in range(self.size):
            rest = slice(state + 1, self.end[state])
            moves[rest] += self.matrix[rest, state] * moves[state]
        for state in reversed(range(self.size)):
            rest = slice(state + 1, self.end[state])
            moves[state] = (moves[state] + (self.matrix[state, rest] * moves[rest]).sum()) / self.pivot[state]
        return float(self.arithmetic.to_wide(moves).log10().max())

    def visits(self, inflow: Array) -> Array:
        visits = inflow.copy()
        for state in range(self.size):
            rest = slice(state + 1, self.end[state])
            visits[state] = visits[state] / self.pivot[state]
            visits[rest] += self.matrix[state, rest] * visits[state]
        for state in reversed(range(self.size - 1)):
            rest = slice(state + 1, self.end[state])
            visits[state] = visits[state] + (self.matrix[rest, state] * visits[rest]).sum()
        return visits


class Reduction:
    """A large block with few moves. States that are not neighbours are taken out together, those with
    the fewest detours first, until the rest is small or dense."""

    def __init__(
        self, arithmetic: Arithmetic, source: np.ndarray, destination: np.ndarray, chance: Array, exit: Array
    ) -> None:
        self.arithmetic, self.rounds = arithmetic, list[_Round]()
        while (size := len(exit)) > 64 and len(source) < size * size / 8:
            report("solving a plateau", len(self.rounds), 0)
            detours = np.bincount(source, minlength=size) * np.bincount(destination, minlength=size)
            priority, gone = (
                detours + np.random.default_rng(size).permutation(size) / size,
                np.ones(size, bool),
            )
            gone[np.where(priority[source] > priority[destination], source, destination)] = False
            if gone.sum() < size / 300:
                break
            require_resources(
                f"a plateau of {size} states", memory=80.0 * (len(source) + detours[gone].sum())
            )
            self.rounds.append(step := _Round(arithmetic, gone, source, destination, chance, exit))
            source, destination, chance, exit = step.rest
            del step.rest
        require_resources(
            f"a plateau of {size} states",
            memory=4.0 * size * size * arithmetic.number_bytes,
            seconds=2e-10 * size**3,
        )
        inside = arithmetic.zeros((size, size))
        inside[source, destination] = chance
        self._core = (
            inverses(inside[None], exit[None])[0].T.dot
            if arithmetic is FLOAT
            else Elimination(arithmetic, inside, exit).visits
        )

    def visits(self, inflow: Array) -> Array:
        arithmetic, inflows = self.arithmetic, []
        for step in self.rounds:
            inflows.append(inflow)
            source, destination, share = step.onward
            inflow = (inflow + arithmetic.sum_by(destination, inflow[source] * share, len(inflow)))[
                ~step.gone
            ]
        visits = self._core(inflow)
        for step, inflow in zip(reversed(self.rounds), reversed(inflows)):
            (source, destination, chance), every = step.into, arithmetic.zeros(len(inflow))
            every[~step.gone] = visits
            every[step.gone] = (inflow + arithmetic.sum_by(destination, every[source] * chance, len(inflow)))[
                step.gone
            ] / step.leave
            visits = every
        return visits


class _Round:
    """The moves `into` the states that are `gone`, their shares `onward`, and the `rest` of the block with
    a move for each detour. `source` ascends."""

    def __init__(
        self,
        arithmetic: Arithmetic,
        gone: np.ndarray,
        source: np.ndarray,
        destination: np.ndarray,
        chance: Array,
        exit: Array,
    ) -> None:
        size, out, back = len(gone), gone[source], gone[destination]
        leave = arithmetic.sum_by(source, chance, size) + exit
        self.gone, self.leave, self.into = gone, leave[gone], (source[back], destination[back], chance[back])
        self.onward = via, to, share = source[out], destination[out], chance[out] / leave[source[out]]

        first, count = (
            np.searchsorted(via, destination[back]),
            np.bincount(via, minlength=size)[destination[back]],
        )
        entry = np.repeat(np.arange(len(count)), count)
        way_on = np.arange(len(entry)) + np.repeat(first - count.cumsum() + count, count)
        direct, place = ~out & ~back, np.cumsum(~gone) - 1
        starts, ends = (
            place[np.append(source[direct], source[back][entry])],
            place[np.append(destination[direct], to[way_on])],
        )
        chances, moving = (
            np.concatenate([chance[direct], chance[back][entry] * share[way_on]]),
            starts != ends,
        )
        pairs, group = np.unique((starts * size + ends)[moving], return_inverse=True)
        exit = exit + arithmetic.sum_by(source[back], chance[back] * (exit / leave)[destination[back]], size)
        self.rest = (
            *np.divmod(pairs, size),
            arithmetic.sum_by(group, chances[moving], len(pairs)),
            exit[~gone],
        )
