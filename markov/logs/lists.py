"""Lists and arrays of numbers as Python prints them, as a table.

[82, 56, 115]                           one column
rls: [82 56 115]  ea: [170 95 230]      a column for each list, named by the words before it
[(1, 9), (2, 10), (5, 11)]              a row for each list, where they are more than they are long
    [9, 9, 10, 10, 11]  [8, 9, 9, 9, 11]    a run for each list, where they are histories of the best fitness
    82 56 115 47 68                         one column, from a single line of numbers
"""

import re
from contextlib import suppress
from itertools import zip_longest

import numpy as np

from markov.errors import MarkovError
from markov.logs.guesses.rows import is_a_history
from markov.readers.tables import TextTable

_NUMPY_SCALAR = re.compile(r"\b(?:np|numpy)\.\w{1,12}\(([^()]{1,40})\)")
_LIST = re.compile(r"[\[(]([-+\d\s.,enaifNoul]*)[\])]")  # it may hold `nan`, `inf`, `None`, `null` and `...`
_BY_NUMBER = re.compile(r'\{((?:\s*"?\d+"?:\s*[\w.+-]+,?)+)\s*\}')  # a dict whose keys number the runs
_NUMBER = re.compile(r"\d+(?:\.\d*)?(?:e[-+]?\d+)?")
_LINE_OF_NUMBERS = re.compile(r"[\d., \t]+")
_LABEL = re.compile(r"([A-Za-z][\w =+-]{0,40}?)['\"]?\s*[:=]?\s*(?:array\(|tensor\()?$")
_LEAST_IN_A_LINE = 5  # fewer numbers may be one row of a table


def printed_lists(text: str, name: str) -> TextTable | None:
    """None unless such lists hold most of the numbers in the text."""
    if _LINE_OF_NUMBERS.fullmatch(text.strip()):
        cells = _cells(text)
        return _as_columns(name, [], [cells]) if len(cells) >= _LEAST_IN_A_LINE else None
    if not any(bracket in text for bracket in "[({"):
        return None

    text = _NUMPY_SCALAR.sub(r"\1", text)
    text = _BY_NUMBER.sub(lambda found: "[" + re.sub(r'"?\d+"?:', "", found[1]) + "]", text)
    lists = [(found, _cells(found[1])) for found in _LIST.finditer(text)]
    lists = [(found, cells) for found, cells in lists if len(cells) > 1 and _are_counts(cells)]
    if 2 * sum(len(cells) for _, cells in lists) <= len(_NUMBER.findall(text)):
        return None
    if any("..." in cells for _, cells in lists):
        raise MarkovError(f"{name} has an array that was cut short by ...", "print its .tolist() instead")

    numbers = [cells for _, cells in lists]
    if len(numbers) > 1 and 2 * sum(map(_is_a_history, numbers)) > len(numbers):
        rows = [(str(run), cell) for run, cells in enumerate(numbers) for cell in cells]
        return TextTable.of_cells(name, ["run", "best"], rows, counted="entry")
    if len(numbers) > max(map(len, numbers)):
        return TextTable.of_cells(name, [], numbers, counted="list")
    labels = [_label(text[max(found.start() - 60, 0) : found.start()]) for found, _ in lists]
    return _as_columns(name, labels if any(labels) else [], numbers)


def _cells(inside: str) -> list[str]:
    return inside.replace(",", " ").split()


def _are_counts(cells: list[str]) -> bool:
    """As opposed to a string of bits, or to words in brackets."""
    is_a_bit_string = len(cells) > 2 and set(cells) <= {"0", "1"}
    return any(cell[0].isdigit() or cell[0] == "-" for cell in cells) and not is_a_bit_string


def _is_a_history(cells: list[str]) -> bool:
    with suppress(ValueError):
        return is_a_history(np.diff([float(cell) for cell in cells]))
    return False


def _label(before: str) -> str:
    """The words that stand before a list, on its line."""
    found = _LABEL.search(before.rpartition("\n")[2])
    return found[1] if found and found[1] not in ("array", "tensor") else ""


def _as_columns(name: str, header: list[str], lists: list[list[str]]) -> TextTable:
    return TextTable.of_cells(name, header, list(zip_longest(*lists, fillvalue="")), counted="entry")
