"""The law of the level in a long band chain, to an absolute 1e-12.

In 2^k ticks a run moves only so far, so the powers of the matrix stay bands. The matrix is squared as long as
that pays, and the rest of the way is taken in leaps of the last power. Nothing is subtracted.
"""

import math
from typing import NamedTuple

import numpy as np

from markov.resources import memory_left, report, require_resources
from markov.solvers.laws.clock import Clock, Ticks
from markov.solvers.laws.stepping import LevelLaws

_ROWS = 64  # of a block
_TASK = "following the chain"
_SECONDS = 7e-11  # for one product of two numbers


class _Block(NamedTuple):
    """Some rows, in the columns from `first` on; the others hold zeros."""

    first: int
    rows: np.ndarray

    @property
    def end(self) -> int:
        return self.first + len(self.rows.T)


def _cropped(first: int, rows: np.ndarray, floor: float) -> _Block:
    rows *= rows > floor
    used = np.asarray(rows.any(axis=0))
    low, high = int(used.argmax()), len(used) - int(used[::-1].argmax())
    return _Block(first + low, rows[:, low:high].copy())


def _times(block: _Block, matrix: list[_Block], floor: float) -> _Block:
    numbers = range(block.first // _ROWS, (block.end - 1) // _ROWS + 1)
    first, end = min(matrix[i].first for i in numbers), max(matrix[i].end for i in numbers)
    product = np.zeros((len(block.rows), end - first))
    for number in numbers:
        other, top = matrix[number], number * _ROWS
        low, high = max(block.first, top), min(block.end, top + _ROWS)
        left, right = (
            block.rows[:, low - block.first : high - block.first],
            other.rows[low - top : high - top],
        )
        product[:, other.first - first : other.end - first] += left @ right
    return _cropped(first, product, floor)


def _stochastic(block: _Block) -> _Block:
    """Rounding would otherwise grow with the number of ticks, and not with its logarithm."""
    return _Block(block.first, block.rows / block.rows.sum(axis=1)[:, None])


def _one_tick(ticks: Ticks, floor: float) -> tuple[np.ndarray, list[_Block]]:
    """The start and the matrix without the states of cost 0, and with the final state."""
    from scipy.sparse import diags_array, eye_array, vstack

    size, real = len(ticks.start), np.append(~ticks.instant, True)
    matrix, start = vstack([ticks.matrix, eye_array(1, size, k=size - 1)], format="csr"), ticks.start
    if ticks.instant.any():
        settling = diags_array(1.0 * ~real) @ matrix + diags_array(1.0 * real)
        while not real[settling.indices].all():
            settling = settling @ settling
            settling.data[settling.data < floor] = 0
            settling.eliminate_zeros()
        matrix, start = (matrix[real] @ settling)[:, real], (start @ settling)[real]
    parts = (matrix[first : first + _ROWS] for first in range(0, len(start), _ROWS))
    spans = ((part, part.indices.min(), part.indices.max() + 1) for part in parts)
    return start, [
        _stochastic(_cropped(int(low), part[:, low:end].toarray(), floor)) for part, low, end in spans
    ]


def _widened(block: _Block, first: int, end: int) -> np.ndarray:
    return np.pad(block.rows, ((0, 0), (block.first - first, end - block.end)))


def _doubled(state: _Block, power: list[_Block], odd: np.ndarray, floor: float) -> _Block:
    """The rows of `state` are the law after each time, then its sum over the ticks before each time, and last
    that sum for the ticks of `power`. Those ticks are added to the times that are `odd`, and to
    themselves."""
    moving = np.concatenate([odd, odd, [True]])
    moved = _times(_Block(state.first, state.rows[moving]), power, floor)
    rows = _widened(state, first := min(state.first, moved.first), end := max(state.end, moved.end))
    span, rows[moving] = rows[-1].copy(), _widened(moved, first, end)
    rows[len(odd) :][moving[len(odd) :]] += span
    return _Block(first, rows)


def levels_at(clock: Clock, ticks: np.ndarray) -> LevelLaws:
    """For ascending ticks."""
    count, floor = len(ticks), 1e-17 / (ticks[-1] + 1)  # what a tick may lose in one entry
    start, power = _one_tick(clock.ticks, floor)
    state = _cropped(0, np.outer(np.repeat([1, 0, 1], [count, count, 1]), start), 1e-17)
    crowd, leaps = (count + 30) * min(1, 25 / math.sqrt(len(start))), ticks
    while True:
        area, work = (sum(_ROWS * block.rows.shape[1] ** k for block in power) for k in (1, 2))
        if leaps[-1] * crowd * area <= 3 * work or 60 * area > memory_left():
            break
        report(_TASK, math.log2(ticks[-1] / leaps[-1]), math.log2(ticks[-1] + 1))
        what = f"following {len(start)} states in {leaps[-1]:.3g} leaps"
        require_resources(what, memory=30.0 * area, seconds=_SECONDS * work + 1e-8 * area)
        state, leaps, floor = _doubled(state, power, leaps % 2 == 1, floor), leaps // 2, 2 * floor
        power = [_stochastic(_times(block, power, floor)) for block in power]

    require_resources(
        f"{leaps[-1]:.3g} leaps through {len(start)} states", seconds=_SECONDS * leaps[-1] * crowd * area
    )
    level, passed = np.append(clock.ticks.level[~clock.ticks.instant], clock.top), np.zeros(len(start))
    found, waiting = np.zeros((2, count, clock.top + 1)), np.arange(count)
    for leap in range(int(leaps[-1]) + 1):
        report(_TASK, leap, leaps[-1])
        here, there = slice(state.first, state.end), leaps[waiting] == leap
        for row in np.flatnonzero(there):
            now, before = (
                np.bincount(level[here], state.rows[i], clock.top + 1) for i in (row, len(waiting) + row)
            )
            found[:, waiting[row]] = now, before + np.bincount(level, passed)
        passed[here] += state.rows[-1]
        state, waiting = (
            _Block(state.first, state.rows[np.concatenate([~there, ~there, [True]])]),
            waiting[~there],
        )
        state = _times(state, power, floor)
    return LevelLaws(now=found[0], before=found[1, :, :-1], lost=np.where(ticks > 0, 1e-16, 0))
