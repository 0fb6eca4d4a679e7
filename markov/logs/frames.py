"""Runs that a Python program holds, as a table: a list or an array of runtimes, a DataFrame, or a dict."""

from collections.abc import Iterable, Mapping
from numbers import Number
from typing import Any

from markov.errors import MarkovError
from markov.logs.workbook import cell_text
from markov.readers.tables import TextTable

_NAME = "runs"


def table_of(data: Any) -> TextTable:
    """A DataFrame, of pandas or of polars, is known by what it can do. So neither has to be installed."""
    if hasattr(data, "columns") and hasattr(data, "shape"):
        if any(getattr(getattr(data, "index", None), "names", ())):  # pandas may hold labels in its index
            data = data.reset_index(allow_duplicates=True)
        rows = data.rows() if hasattr(data, "iter_rows") else data.itertuples(index=False)
        return _table([str(name) for name in data.columns], rows)
    if getattr(getattr(data, "dtype", None), "names", None):  # numpy's records
        return _table(list(data.dtype.names), data.tolist())
    if isinstance(data, Mapping):
        return _side_by_side(data)

    entries = _entries(data)
    if entries and all(isinstance(entry, Mapping) for entry in entries):
        names = list(dict.fromkeys(name for entry in entries for name in entry))
        return _table(list(map(str, names)), ([entry.get(name) for name in names] for entry in entries))
    if entries and all(_is_a_sequence(entry) for entry in entries):
        return _table([], map(_entries, entries))
    return _runtimes(entries)


def _is_a_sequence(data: Any) -> bool:
    return isinstance(data, Iterable) and not isinstance(data, str | bytes) and getattr(data, "ndim", 1) > 0


def _entries(data: Any) -> list[Any]:
    if not _is_a_sequence(data) or isinstance(data, set | frozenset):
        cause = f"cannot read runs from {type(data).__name__}"
        raise MarkovError(cause, "give a path, a list or an array of runtimes, or a DataFrame")
    return list(data.tolist() if hasattr(data, "tolist") else data)


def _runtimes(entries: list[Any]) -> TextTable:
    for number, entry in enumerate(entries, 1):
        if isinstance(entry, bool) or not isinstance(entry, Number | str | None):
            raise MarkovError(f"runtime {number} is {entry!r:.40}", "give numbers of evaluations")
    return TextTable.of_cells(_NAME, ["runtime"], [[cell_text(entry)] for entry in entries], counted="entry")


def _side_by_side(data: Mapping[Any, Any]) -> TextTable:
    """The lists may differ in length, as with one for each algorithm."""
    lists = [_entries(one) for one in data.values()]
    rows = max(map(len, lists), default=0)
    padded = [one + [None] * (rows - len(one)) for one in lists]
    return _table([str(name) for name in data], zip(*padded))


def _table(header: list[str], rows: Iterable[Iterable[Any]]) -> TextTable:
    """Columns that pandas has only numbered have no names."""
    if header == [str(column) for column in range(len(header))]:
        header = []
    return TextTable.of_cells(_NAME, header, [[_text(cell) for cell in row] for row in rows], counted="row")


def _text(cell: Any) -> str:
    """A missing value is an empty cell."""
    text = cell_text(cell)
    return "" if text in ("nan", "<NA>") else text
