"""Finding the header and the delimiter of a table in text, below whatever title stands above it."""

import csv
import re
from collections.abc import Callable
from typing import NamedTuple

_COMMENT = re.compile(r"\s*(```|#(?!#|N/A|[A-Z/0]+[!?]))")  # a spreadsheet's #DIV/0! is none
_UNDER_A_FRAME = re.compile(r"\[\d+ rows x \d+ columns\]|.{0,200}\bdtype: \w+")  # as pandas prints one
_NUMBERS_ONLY = re.compile(r"[-+\d\s.,;|\"'eE]*\d[\s,;|\"']*")
_BEFORE_A_HEADER = "#% "  # a header may be written as a comment

# The delimiters, in the order in which they are tried. Among numbers, a comma may be a decimal comma.
_HEADER_DELIMITERS = ";\t,| "
_ROW_DELIMITERS = ";\t|, "
_ONE_COLUMN = ";"  # the delimiter of a table that has none: it splits no number
_NEAR_THE_HEADER = 4  # lines, with the header itself: two comments may stand above the first row
_ROWS_COMPARED = 5  # without a known header, the delimiter is one that so many rows all have


class Header(NamedTuple):
    names: list[str]  # of the columns, in lower case; empty if the table has no header
    first_row: int  # as an index into the lines
    delimiter: str


def is_comment(line: str) -> bool:
    return bool(_COMMENT.match(line) or _UNDER_A_FRAME.fullmatch(line))


def split_cells(line: str, delimiter: str) -> list[str]:
    """Cells may be quoted. If the delimiter is a blank, any run of white space is one."""
    if delimiter == " ":
        line = " ".join(line.split())
    if '"' in line:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    return line.split(delimiter)


def find_header(lines: list[str], known: Callable[[str], bool], any_header: bool) -> Header:
    """A line above the numbers that has `known` column names. With `any_header`, other names will do if the
    line stands right above the numbers. None of the `lines` is empty.

    A title or a line of settings may hold known words as well. So the header is the line that most of the
    rows below it fit, and of several such lines the first.
    """
    if lines[:1] == [",0"]:  # as pandas saves a series without a name
        return Header(["", "0"], 1, ",")
    first_numbers = next((place for place, line in enumerate(lines) if _holds_only_numbers(line)), None)
    found = [_known_header(lines, place, known, any_header) for place in range(len(lines))[:first_numbers]]
    headers = [header for header in found if header]
    if headers:
        return max(headers, key=lambda header: _rows_that_fit(header, lines))
    if any_header:
        return _any_header(lines, first_numbers or 0)
    return Header([], first_numbers or 0, _ONE_COLUMN)


def _known_header(
    lines: list[str], place: int, known: Callable[[str], bool], any_header: bool
) -> Header | None:
    """The line at that place, if it may be a header with known names."""
    line = lines[place].lstrip(_BEFORE_A_HEADER)
    below = lines[place + 1 :]
    if known(column_name(line)) and _heads_one_column(line, below):
        return Header([column_name(line)], place + 1, _ONE_COLUMN)
    for delimiter in _HEADER_DELIMITERS:
        if delimiter not in line.strip():
            continue
        names = _aligned_names(line, below) if delimiter == " " else _column_names(line, delimiter)
        known_count = sum(map(known, names))
        if known_count == 0 or _states_values(names, below, delimiter):
            continue
        if place and _column_names(lines[place - 1], delimiter)[0] == names[0] and _has_digits(line):
            continue  # it is one of several like lines, as `Run 3: None` under `Run 2: 118`
        header = Header(names, place + 1, delimiter)
        mostly_known = known_count > len(names) / 2
        only_candidate = delimiter != " " and not any_header
        if mostly_known or only_candidate or _rows_that_fit(header, lines[: place + _NEAR_THE_HEADER]):
            return header
    return None


def _states_values(names: list[str], below: list[str], delimiter: str) -> bool:
    """Whether the line is a setting such as `size: 20` or a row such as `rls,52`, and so no header.

    A header may have numbers for names too, as in `run,10,20`. But then it has a word over some number.
    """
    if not any(map(_holds_only_numbers, names)):
        return False
    cells = split_cells(below[0], delimiter) if below else []
    if len(cells) != len(names):
        return True
    return not any(
        _holds_only_numbers(cell) and not _holds_only_numbers(name) for name, cell in zip(names, cells)
    )


def _rows_that_fit(header: Header, lines: list[str]) -> int:
    """How many lines below it have a cell for each name, and a number."""
    rows = [split_cells(line, header.delimiter) for line in lines[header.first_row :] if not is_comment(line)]
    return sum(len(cells) == len(header.names) and any(map(_holds_only_numbers, cells)) for cells in rows)


def _heads_one_column(line: str, below: list[str]) -> bool:
    """Whether any blanks in the line are part of one name, as in `function evaluations`."""
    if re.search(r"[;\t,|]", line):
        return False
    return not below or len(below[0].split()) < 2


def _any_header(lines: list[str], first_row: int) -> Header:
    """The line above the first row is the header if it has as many cells, and is no comment or setting."""
    delimiter = _shared_delimiter(lines[first_row : first_row + _ROWS_COMPARED])
    if first_row > 0 and not is_comment(lines[first_row - 1]):
        names = _column_names(lines[first_row - 1].lstrip(_BEFORE_A_HEADER), delimiter)
        is_setting = len(names) > 1 and names[0].endswith((":", "=")) or "=" in names
        if len(names) == len(split_cells(lines[first_row], delimiter)) and not is_setting:
            return Header(names, first_row, delimiter)
    return Header([], first_row, delimiter)


def _shared_delimiter(rows: list[str]) -> str:
    for delimiter in _ROW_DELIMITERS:
        if all(delimiter in row.strip() for row in rows):
            return delimiter
    return _ONE_COLUMN


def _aligned_names(line: str, below: list[str]) -> list[str]:
    """Of a header over columns that blanks align. A name may hold single blanks if wider gaps part the names.
    And a printed DataFrame has no name over its index."""
    cells = len(below[0].split()) if below else 0
    by_wide_gaps = [column_name(name) for name in re.split(r"\s{2,}", line.strip())]
    by_any_gap = _column_names(line, " ")
    for names in (by_any_gap, by_wide_gaps):
        if len(names) == cells:
            return names
    has_an_index = len(by_any_gap) + 1 == cells and below[0].split()[0] in ("0", "1")
    return ["", *by_any_gap] if has_an_index else by_any_gap


def _column_names(line: str, delimiter: str) -> list[str]:
    return [column_name(cell) for cell in split_cells(line, delimiter)]


def column_name(cell: str) -> str:
    """In lower case, without quotes, and with single blanks between its words."""
    bare = cell.strip().lstrip("#").strip(" \"'\ufeff")
    words = bare.lower().replace("_", " ").split()
    return " ".join(words)


def _has_digits(line: str) -> bool:
    return any(map(str.isdigit, line))


def _holds_only_numbers(text: str) -> bool:
    return _NUMBERS_ONLY.fullmatch(text) is not None
