"""Tables for the answers of Python functions, so that each is asked once and whole arrays are looked up."""

from collections.abc import Callable, Hashable, Sequence

import numpy as np

from .flips import indices

_FEW_KEYS = 150  # so many are looked up more quickly than they are searched for repeats
_SPARSEST = 20  # cells of a table of all possible keys, for each key


class Numbering:
    """Gives keys the numbers 0, 1, 2, ... as they are first met. A key is one row across some columns."""

    def __init__(self) -> None:
        self._numbers: dict[tuple[Hashable, ...], int] = {}

    def of(self, columns: list[np.ndarray], size: int, on_new: Callable[[int], None]) -> np.ndarray:
        """The number of each of the `size` keys. `on_new(row)` is called for a key before it gets one."""
        if not columns:  # all keys are the empty one
            self._number((), 0, on_new)
            return np.zeros(size, np.intp)
        keys = list(zip(*(column.tolist() for column in columns)))
        numbers = list(map(self._numbers.get, keys))
        if None in numbers:
            for row, number in enumerate(numbers):
                if number is None:
                    numbers[row] = self._number(keys[row], row, on_new)
        return np.array(numbers)

    def _number(self, key: tuple[Hashable, ...], row: int, on_new: Callable[[int], None]) -> int:
        if key not in self._numbers:
            on_new(row)
            self._numbers[key] = len(self._numbers)
        return self._numbers[key]


class GrowingTable:
    """An `array` to which rows are appended. It has the type of the `filler`, which pads the short rows."""

    def __init__(self, filler: float) -> None:
        self.array = np.full((1, 1), filler)
        self._filler = filler
        self._rows = 0

    def append(self, row: Sequence[float]) -> None:
        height, width = self.array.shape
        more_rows = height if self._rows == height else 0
        more_columns = max(len(row) - width, 0)
        if more_rows or more_columns:
            self.array = np.pad(self.array, [(0, more_rows), (0, more_columns)], constant_values=self._filler)
        self.array[self._rows, : len(row)] = row
        self._rows += 1


def distinct(columns: list[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """Some rows that hold every distinct key, and for each row which of those it equals. Where repeats are
    not quick to find, that is all rows."""
    size = len(columns[0])
    if size <= _FEW_KEYS or any(column.dtype.kind != "i" for column in columns):
        return indices(size), indices(size)

    cell = np.zeros(size, np.intp)
    cells = 1
    for column in columns:
        lowest = int(column.min())
        span = int(column.max()) - lowest + 1
        cell = cell * span + (column - lowest)
        cells *= span
    if cells >= _SPARSEST * size:
        return indices(size), indices(size)

    row_of_cell = np.full(cells, -1)
    row_of_cell[cell] = indices(size)
    used = row_of_cell >= 0
    return row_of_cell[used], (np.cumsum(used) - 1)[cell]
