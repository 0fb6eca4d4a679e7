"""The file of an earlier attempt at a sweep, as it was written or as a spreadsheet saved it again.

A row is kept only if it is as this program would write it now. A file that holds anything else of value is
refused, since the sweep is about to overwrite it.
"""

import csv
import io
import re
from contextlib import suppress
from pathlib import Path

from markov.errors import MarkovError, warn
from markov.files import csv_line, decode, read_bytes

COLUMNS = (
    "algo",
    "problem",
    "n",
    "rate",
    "start",
    "target",
    "count_initial",
    "mean",
    "sd",
    "mean_exact",
    "runs",
    "censored",
    "simulated_mean",
    "simulated_sd",
    "p_value",
    "error",
    "cell",
    "grid",
)
Row = dict[str, str]

_COUNTED = ("n", "cell", "runs", "censored", "start", "target")
_MEASURED = ("mean", "sd", "mean_exact", "simulated_mean", "simulated_sd", "p_value")
_NUMBER = re.compile(r"|inf|(\d+\.?\d*|\.\d*)(e[-+]?\d+)?")  # or an empty cell
_SPREADSHEET_DIGITS = 15  # the most that one keeps; doubles are written with up to 17
_WAY_OUT = "give another --output"


def saved(path: Path, grid: str, fixed: list[Row]) -> dict[int, Row]:
    """The finished rows that have all their digits, by the numbers of their cells. `grid` is the fingerprint,
    and `fixed` has for each cell the columns that are known before any work."""
    if not path.exists():
        return {}
    if not path.is_file():
        raise MarkovError(f"a sweep reads {path} to resume, so that must be a plain file", _WAY_OUT)
    text = decode(read_bytes(path))
    header = csv_line(COLUMNS)
    if header.startswith(text):  # the attempt was killed before its first row
        return {}

    finished = {}
    saved_again = not text.startswith(header)
    for line, row in enumerate(_rows(path, text, grid), 2):
        row = _respelled(row)
        number = _cell_of(path, row, line=line, grid=grid, fixed=fixed)
        if row["count_initial"] != fixed[number]["count_initial"]:  # a spreadsheet writes FALSE
            saved_again = True
        if not row["error"]:
            finished[number] = row | fixed[number]

    rounded = _rounded_columns(list(finished.values()), saved_again)
    kept = {number: row for number, row in finished.items() if _has_all_digits(row, rounded)}
    lost = len(finished) - len(kept)
    if lost and saved_again:
        warn(f"{path} was saved again with fewer digits, so {lost} row(s) are computed anew")
    return kept


def _refusal(path: Path, why: str) -> MarkovError:
    return MarkovError(f"{path} holds something other than this grid ({why}), and is left as it is", _WAY_OUT)


# Is it this grid's file?


def _rows(path: Path, text: str, grid: str) -> list[Row]:
    """What follows the last newline was cut off, unless it has the grid's whole fingerprint."""
    text = re.sub(r"\Asep=.\n", "", text)  # a hint for Excel
    whole_lines, _, tail = text.rpartition("\n")
    first_line = (whole_lines or tail).partition("\n")[0]
    delimiter = max(",;\t", key=first_line.count)
    tail_was_cut = bool(whole_lines) and grid not in tail

    try:
        lines = csv.reader(io.StringIO(whole_lines if tail_was_cut else text), delimiter=delimiter)
        header, *body = ([cell.strip() for cell in line] for line in lines if any(line))
    except (csv.Error, ValueError):
        raise _refusal(path, "it is no table") from None
    header = [name.lower() for name in header]
    _check_columns(path, header, body)

    if tail_was_cut and tail.count(delimiter) >= len(COLUMNS) - 1:  # it came as far as its fingerprint
        its_grid = tail.rpartition(delimiter)[2]
        if its_grid not in grid:
            raise _refusal(path, "its last row is from another grid")
    named = (dict(zip(header, cells)) for cells in body)
    return [{column: cells.get(column, "") for column in COLUMNS} for cells in named]


def _check_columns(path: Path, header: list[str], body: list[list[str]]) -> None:
    """They may be in any order, and with empty ones between them."""
    missing = [column for column in COLUMNS if column not in header]
    if len(missing) >= len(COLUMNS) / 2:
        raise _refusal(path, "it is no sweep's file")
    if missing:
        raise _refusal(path, f"it lacks the column {missing[0]}")
    for place, name in enumerate(header):
        if name in COLUMNS:
            continue
        if name or any(place < len(cells) and cells[place] for cells in body):
            raise _refusal(path, f"its column {name or place + 1} would be lost")


def _respelled(row: Row) -> Row:
    """With numbers as they were before a spreadsheet wrote `1,5E+20` or `7.0`."""
    numbers = {column: row[column].replace(",", ".").lower() for column in (*_COUNTED, *_MEASURED)}
    for column in _COUNTED:
        numbers[column] = re.sub(r"\.0+$", "", numbers[column])
    return row | numbers


def _cell_of(path: Path, row: Row, *, line: int, grid: str, fixed: list[Row]) -> int:
    """The number of the row's cell. The file is refused if the row is not that cell's."""
    if not row["grid"]:
        raise _refusal(path, f"row {line} was added")
    if row["grid"] != grid:
        raise _refusal(path, f"row {line} is from other algorithms, problems, sizes or options")
    if not row["cell"].isdecimal() or int(row["cell"]) >= len(fixed):
        raise _refusal(path, f"row {line} has the cell {row['cell'][:20]!r}")
    number = int(row["cell"])
    for column in ("algo", "n"):
        expected = fixed[number][column]
        if row[column].lstrip("'") != expected:  # the quote keeps a spreadsheet from seeing a formula
            raise _refusal(path, f"row {line} has {column} {row[column][:30]!r} for {expected!r}")
    return number


# Have its numbers lost digits?


def _rounded_columns(rows: list[Row], saved_again: bool) -> list[str]:
    """Those in which no number is longer than a spreadsheet would leave it, where that is suspicious.

    It always is in a file that was saved again. It also is for a deviation: as a square root, that has either
    very few digits or all.
    """
    rounded = []
    for column in _MEASURED:
        longest = max((_digits(row[column]) for row in rows), default=0)
        is_a_cut_root = column in ("sd", "simulated_sd") and longest > 4
        if longest <= _SPREADSHEET_DIGITS and (saved_again or is_a_cut_root):
            rounded.append(column)
    if "simulated_mean" in rounded and "simulated_sd" not in rounded:  # a mean of whole numbers can be short
        rounded.remove("simulated_mean")
    return rounded


def _digits(number: str) -> int:
    """The significant ones."""
    mantissa = re.split("[eE]", number)[0]
    return len(re.sub(r"\D", "", mantissa).strip("0"))


def _has_all_digits(row: Row, rounded: list[str]) -> bool:
    if any(row[column] for column in rounded):
        return False
    if not all(_NUMBER.fullmatch(row[column]) for column in _MEASURED):
        return False
    means_agree = row["mean"] in ("", row["mean_exact"], "0.0")
    return means_agree and _is_mean_of_whole_numbers(row)


def _is_mean_of_whole_numbers(row: Row) -> bool:
    """Whether the simulated mean, if there is one, is to its last digit a whole number over the runs."""
    with suppress(ValueError, OverflowError, ZeroDivisionError):
        mean = float(row["simulated_mean"])
        runs = int(row["runs"])
        return round(mean * runs) / runs == mean
    return not row["simulated_mean"]
