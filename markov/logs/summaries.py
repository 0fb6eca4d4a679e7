"""The rows of a table that sum up its runs, such as a total or a mean, and so are no runs themselves."""

import re

import numpy as np

from markov.logs.columns import RUN
from markov.readers.tables import TextTable

_SUMMARY = re.compile(
    r"(grand |sub)?"
    r"(total|sum|mean|average|avg|median|sd|std|stdev|variance|min|max|minimum|maximum|count|ert|summary|overall)"
    r"\b.{0,20}",
    re.I,
)
_LEADING_COLUMNS = 3  # in which a summary may say what it is
_LAST_ROWS = 3  # which may be summaries without saying so
_FEW_ROWS = 5  # in a table of no more, such rows could be chance


def without_summaries(table: TextTable, notes: list[str]) -> TextTable:
    """A summary row says so in a cell, or is one of the last and has no label, or is the sum of the rest."""
    is_summary = np.zeros(len(table.lines), bool)
    for column in range(min(table.width, _LEADING_COLUMNS)):
        codes, texts = table.factors(column)
        marked = np.array([bool(_SUMMARY.fullmatch(text)) for text in texts])[codes]
        if column == 0:
            marked[_unlabelled_last_rows(table)] = True
        if marked.mean() < 0.5:  # else the word is a label of the runs
            is_summary |= marked
    if not is_summary.any():
        is_summary[-1] = _ends_in_its_sum(table)
        is_summary[0] |= _begins_with_the_name_zero(table)
    if not is_summary.any():
        return table
    notes.append(f"Skipped {is_summary.sum()} summary row(s), from {table.place(int(is_summary.argmax()))}.")
    return table.part(np.flatnonzero(~is_summary))


def _unlabelled_last_rows(table: TextTable) -> list[int]:
    """Where the first column labels the runs: those of the last rows in which it is empty."""
    rows = len(table.lines)
    labels_runs = table.header and re.fullmatch(RUN, table.header[0].replace(" ", ""))
    if not labels_runs or table.width == 1 or rows <= _FEW_ROWS:
        return []
    codes, texts = table.factors(0)
    if np.count_nonzero(codes == codes[-1]) > _LAST_ROWS:  # the last label, or the lack of one, is usual
        return []
    return [row for row in range(rows - _LAST_ROWS, rows) if not texts[codes[row]]]


def _begins_with_the_name_zero(table: TextTable) -> bool:
    """pandas names a column 0 if it has no name. No other cell is anywhere near that small."""
    if table.width > 1 or table.header or len(table.lines) <= _FEW_ROWS:
        return False
    first, *others = table.cells(0)
    return first == "0" and all(cell.isdecimal() and len(cell) > 1 for cell in others)


def _ends_in_its_sum(table: TextTable) -> bool:
    """Whether the table is one column of whole numbers, the last of which is the sum of the others."""
    if table.width > 1 or len(table.lines) <= _FEW_ROWS:
        return False
    cells = table.cells(0)
    if not all(cell.isdecimal() for cell in cells):
        return False
    *others, last = map(int, cells)
    return last == sum(others)
