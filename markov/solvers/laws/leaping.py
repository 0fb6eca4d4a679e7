"""The law of the level in a long band chain, to an absolute 1e-12.

Squaring needs dense matrices, and a chain of 10,000 states is too large for them. But in 2^k ticks a run
moves only so far, so the powers of a band stay bands once their tiny entries are dropped. They do grow wider,
and each squaring costs more than the last. So the matrix is squared only as long as that pays. The rest of
the way is taken in *leaps*, which are steps with the last power. Nothing is subtracted.

A band is held as a list of *strips*. Each has 64 of its rows, as a dense array over the columns in use.
"""

import math
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from markov import costs
from markov.cost import Cost
from markov.resources import memory_left, report, require
from markov.solvers.laws.clock import Clock, Ticks
from markov.solvers.laws.method import FOLLOWING, LevelLaws, Method

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_ROWS = 64  # of a strip
_NEGLIGIBLE = 1e-17  # what one entry may lose over the whole time
_LOST = 1e-16  # about what a law loses in all
_SQUARINGS_WORTH = 3  # the matrix is squared while the leaps would cost more than so many squarings


class _Strip(NamedTuple):
    """Some rows, in the columns from `first` on. The other columns hold zeros."""

    first: int
    rows: np.ndarray

    @property
    def width(self) -> int:
        return int(self.rows.shape[1])

    @property
    def end(self) -> int:
        return self.first + self.width


class _Power(NamedTuple):
    """The matrix for some number of ticks. A product with it drops the entries up to `floor`."""

    strips: list[_Strip]
    floor: float

    @property
    def entries(self) -> int:
        return sum(_ROWS * strip.width for strip in self.strips)

    @property
    def products_to_square(self) -> int:
        return sum(_ROWS * strip.width**2 for strip in self.strips)

    def squared(self) -> "_Power":
        """It is used half as often, so it may drop twice as much."""
        coarser = _Power(self.strips, 2 * self.floor)
        return _Power([_stochastic(coarser.after(strip)) for strip in self.strips], coarser.floor)

    def after(self, left: _Strip) -> _Strip:
        """The product of these rows with the matrix."""
        numbers = range(left.first // _ROWS, (left.end - 1) // _ROWS + 1)
        first = min(self.strips[number].first for number in numbers)
        end = max(self.strips[number].end for number in numbers)
        product = np.zeros((len(left.rows), end - first))
        for number in numbers:
            right = self.strips[number]
            top_row = number * _ROWS
            # The states that are both columns on the left and rows on the right.
            low = max(left.first, top_row)
            high = min(left.end, top_row + _ROWS)
            columns = left.rows[:, low - left.first : high - left.first]
            rows = right.rows[low - top_row : high - top_row]
            product[:, right.first - first : right.end - first] += columns @ rows
        return _cropped(first, product, self.floor)


class Leaping(Method):
    """All that must be moved on in time is in one strip, the `mass`, so that one product moves it. For m
    times, its rows are:

    - m with the law after the part of each time that has been followed so far;
    - m with the sum of that law over the ticks before;
    - one with the sum of the law over the ticks of one leap.
    """

    @staticmethod
    def cost(clock: Clock, ticks: float) -> Cost:
        """The width of the powers shows only on the way, so each squaring and the leaps ask for more."""
        return costs.TICK_MATRIX_ENTRY * clock.entries

    @staticmethod
    def task(clock: Clock, ticks: float) -> str:
        return "this distribution"

    def levels(self, ticks: np.ndarray) -> LevelLaws:
        count = len(ticks)
        start, power = _one_tick(self.clock.ticks, floor=_NEGLIGIBLE / (ticks[-1] + 1))
        states = len(start)
        rows = np.zeros((2 * count + 1, states))
        rows[:count] = start
        rows[-1] = start
        mass = _cropped(0, rows, _NEGLIGIBLE)
        del rows
        # The products of a leap, for each entry of the power. The mass covers about 25 sqrt(states) states,
        # and the calls cost as much as 30 further rows.
        per_entry = (count + 30) * min(1, 25 / math.sqrt(states))

        leaps = ticks  # for each time, how many of the current power are left
        while _squaring_pays(power, leap_products=leaps[-1] * per_entry * power.entries):
            report(FOLLOWING, math.log2(ticks[-1] / leaps[-1]), math.log2(ticks[-1] + 1))
            cost = costs.LEAP_ENTRY * power.entries + costs.LEAP_PRODUCT * power.products_to_square
            require(f"following {states} states in {leaps[-1]:.3g} leaps", cost)
            mass = _with_even_leaps(mass, power, is_odd=leaps % 2 == 1)
            leaps = leaps // 2
            power = power.squared()

        cost = costs.LEAP_PRODUCT * (leaps[-1] * per_entry * power.entries)
        require(f"{leaps[-1]:.3g} leaps through {states} states", cost)
        now, before = self._leap(mass, power, leaps)
        return LevelLaws(now=now, before=before[:, :-1], lost=np.where(ticks > 0, _LOST, 0))

    def _leap(self, mass: _Strip, power: _Power, leaps: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Take the leaps that are left. Returns the law and its sum over earlier ticks, at [time, level]."""
        clock = self.clock
        level = np.append(clock.ticks.level[~clock.ticks.instant], clock.top)
        now = np.zeros((len(leaps), clock.top + 1))
        before = np.zeros((len(leaps), clock.top + 1))
        over_leaps = np.zeros(len(level))  # the law, summed over the ticks of all leaps so far
        waiting = np.arange(len(leaps))  # the times that still have rows in `mass`
        for leap in range(int(leaps[-1]) + 1):
            report(FOLLOWING, leap, leaps[-1])
            held = slice(mass.first, mass.end)
            is_done = leaps[waiting] == leap
            for row in np.flatnonzero(is_done):
                time = waiting[row]
                now[time] = np.bincount(level[held], mass.rows[row], clock.top + 1)
                own_sum = np.bincount(level[held], mass.rows[len(waiting) + row], clock.top + 1)
                before[time] = own_sum + np.bincount(level, over_leaps)
            over_leaps[held] += mass.rows[-1]
            waiting = waiting[~is_done]
            mass = power.after(_Strip(mass.first, mass.rows[_rows_of(~is_done)]))
        return now, before


def _squaring_pays(power: _Power, leap_products: float) -> bool:
    has_room = 2 * (costs.LEAP_ENTRY * power.entries).bytes <= memory_left()  # the square is wider
    return leap_products > _SQUARINGS_WORTH * power.products_to_square and has_room


def _rows_of(times: np.ndarray) -> np.ndarray:
    """Marks the rows of the mass that belong to the marked times, and the last row."""
    return np.concatenate([times, times, [True]])


def _with_even_leaps(mass: _Strip, power: _Power, is_odd: np.ndarray) -> _Strip:
    """The times with an odd number of leaps take one, and the last row becomes that of a double leap.

    A sum over earlier ticks is moved on by the leap, and gains the sum over the leap's own ticks.
    """
    moving = _rows_of(is_odd)
    moved = power.after(_Strip(mass.first, mass.rows[moving]))
    first = min(mass.first, moved.first)
    end = max(mass.end, moved.end)
    rows = _widened(mass, first, end)
    over_one_leap = rows[-1].copy()
    rows[moving] = _widened(moved, first, end)
    sums = rows[len(is_odd) :]
    sums[np.append(is_odd, True)] += over_one_leap
    return _Strip(first, rows)


def _one_tick(ticks: Ticks, floor: float) -> tuple[np.ndarray, _Power]:
    """The start and the matrix, without the instant states. The final state has a row, and stays."""
    from scipy.sparse import eye_array, vstack

    size = len(ticks.start)
    matrix = vstack([ticks.matrix, eye_array(1, size, k=size - 1)], format="csr")
    start = ticks.start
    if ticks.instant.any():
        lasts = np.append(~ticks.instant, True)
        settled = _settled(matrix, lasts, floor)
        matrix = (matrix[lasts] @ settled)[:, lasts]
        start = (start @ settled)[lasts]

    strips = []
    for top_row in range(0, len(start), _ROWS):
        rows = matrix[top_row : top_row + _ROWS]
        first = int(rows.indices.min())
        end = int(rows.indices.max()) + 1
        strips.append(_stochastic(_cropped(first, rows[:, first:end].toarray(), floor)))
    return start, _Power(strips, floor)


def _settled(matrix: "csr_array", lasts: np.ndarray, floor: float) -> "csr_array":
    """The sparse matrix that takes each state to where a run from it first comes to one that `lasts`."""
    from scipy.sparse import diags_array

    settled = diags_array((~lasts).astype(float)) @ matrix + diags_array(lasts.astype(float))
    while not lasts[settled.indices].all():
        settled = settled @ settled
        settled.data[settled.data < floor] = 0
        settled.eliminate_zeros()
    return settled


def _cropped(first: int, rows: np.ndarray, floor: float) -> _Strip:
    """Without the entries up to `floor`, and the outer columns that are then empty. It changes `rows`."""
    rows *= rows > floor
    used = np.asarray(rows.any(axis=0))
    low = int(used.argmax())
    high = len(used) - int(used[::-1].argmax())
    return _Strip(first + low, rows[:, low:high].copy())


def _widened(strip: _Strip, first: int, end: int) -> np.ndarray:
    return np.pad(strip.rows, ((0, 0), (strip.first - first, end - strip.end)))


def _stochastic(strip: _Strip) -> _Strip:
    """Each row is made to sum to 1, since rounding would otherwise grow with the number of ticks, and not
    with its logarithm."""
    return _Strip(strip.first, strip.rows / strip.rows.sum(axis=1)[:, None])
