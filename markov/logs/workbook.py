"""The sheets of an Excel workbook, as the text of tables."""

import csv
import io
import warnings
import zipfile
from datetime import date, time, timedelta

from markov.errors import MarkovError
from markov.logs import archive

_Cell = str | int | float | date | time | timedelta | None


def sheets(data: bytes, name: str) -> dict[str, str]:
    """Those that hold anything, by their titles. A formula gives the value that was saved with it."""
    import openpyxl

    refusal = MarkovError(
        f"cannot open {name}: it is damaged, too large or no .xlsx workbook", "save it as CSV"
    )
    found = {}
    try:
        if _unpacked_bytes(data) > archive.MOST_BYTES:
            raise refusal
        with warnings.catch_warnings(action="ignore"):  # on styles and extensions, which do not matter here
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            for sheet in book.worksheets:
                sheet.reset_dimensions()  # some writers state a size that is too small
                rows = [[cell_text(cell) for cell in row] for row in sheet.iter_rows(values_only=True)]
                if any(any(row) for row in rows):
                    found[sheet.title] = _as_csv(rows)
    except Exception:  # the library raises whatever its XML parser meets
        raise refusal from None
    return found


def _unpacked_bytes(data: bytes) -> int:
    """A workbook is a zip archive."""
    return sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(data)).infolist())


def cell_text(cell: _Cell) -> str:
    """A fraction gets an exponent, so that nobody can take its point for a separator of thousands."""
    if cell is None:
        return ""
    if isinstance(cell, float):
        return str(int(cell)) if cell.is_integer() else f"{cell:.17e}"
    return " ".join(str(cell).split())


def _as_csv(rows: list[list[str]]) -> str:
    text = io.StringIO()
    csv.writer(text, delimiter=";", lineterminator="\n").writerows(rows)
    return text.getvalue()
