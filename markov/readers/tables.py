"""Tables of numbers as people and spreadsheets save them: the one reader of policies and plain logs."""

import re
import unicodedata
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from markov.errors import MarkovError
from markov.readers.headers import column_name, find_header, is_comment, split_cells
from markov.resources import report

_PLAIN_NUMBER = re.compile(r"[-+]?(\d+(\.\d*)?|\.\d+)(e[-+]?\d+)?|\d+/\d+")
_DECIMALS_OR_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}")  # 1,234 or 1.234
_WITH_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}(?:([,. '’\xa0\u202f])\d{3})(?:\1\d{3})*([.,]\d+)?")
# A number as Python prints it in a list, a tuple or a type of numpy: [6.], (6.0,), np.float64(6.0).
_WRAPPED = re.compile(r"(?:(?:[a-z][\w.]{0,20})?[\[(] *){1,4}([^\[\]() ,]+)(?:[ ,]*[\])]){1,4}")

_RULE = re.compile(r"[\s|+:,;]*[-=_*]{3}[-=_*\s|+:,;]*")  # a line drawn across a table
_IN_AN_EMPTY_ROW = ' \t\xa0,;|"'
_LONGEST_LINE = 100_000  # a file with a longer one is no table
_HEADER_WITHIN = 50  # the header is looked for in so many lines
_EXACT_COUNTS = 2**53  # from here on, doubles skip whole numbers


class Unread(NamedTuple):
    """So many lines of one kind stood among the rows, and are none. They may say that something failed."""

    lines: int = 0
    says_failure: bool = False


@dataclass(frozen=True)
class TextTable:
    """The rows of a table, still as text. A column is split off when it is needed, and each distinct cell
    is read once, so that millions of rows are cheap."""

    name: str  # of the file
    header: list[str]  # in lower case; empty if the file has none
    texts: list[str]  # of the rows
    lines: np.ndarray  # for each row, the number of its line in the file
    delimiter: str
    width: int  # the number of columns
    file: np.ndarray  # for each row, its place in `files`
    files: tuple[str, ...]  # several, if tables were joined
    counted: str = "line"  # what `lines` count, for messages
    unread: Unread = Unread()
    _factors: dict[int, tuple[np.ndarray, list[str]]] = field(default_factory=dict, init=False)
    _doubles: dict[tuple[int, bool], np.ndarray] = field(default_factory=dict, init=False)  # by code

    @classmethod
    def of_cells(
        cls,
        name: str,
        header: Sequence[str],
        rows: Sequence[Sequence[str]],
        lines: Sequence[int] | None = None,
        counted: str = "line",
    ) -> "TextTable":
        """From cells that were never a table in text. Without `lines`, the rows are numbered from 1."""
        if not rows:
            raise MarkovError(f"{name} has no rows of data", "check that it holds the runs")
        return cls(
            name=name,
            header=[column_name(cell) for cell in header],
            texts=[";".join(map(_quoted, row)) for row in rows],
            lines=np.arange(1, len(rows) + 1) if lines is None else np.array(lines),
            delimiter=";",
            width=len(header) or max(map(len, rows)),
            file=np.zeros(len(rows), np.int32),
            files=(name,),
            counted=counted,
        )

    @staticmethod
    def joined(name: str, tables: Sequence["TextTable"]) -> "TextTable":
        """The rows of all, one table after the other. They have the same header and delimiter."""
        return replace(
            tables[0],
            name=name,
            texts=[text for table in tables for text in table.texts],
            lines=np.concatenate([table.lines for table in tables]),
            file=np.repeat(np.arange(len(tables)), [len(table.lines) for table in tables]),
            files=tuple(table.name for table in tables),
            unread=Unread(),
        )

    def part(self, rows: np.ndarray) -> "TextTable":
        """The table of the rows with these indices."""
        texts = [self.texts[row] for row in rows.tolist()]
        return replace(self, texts=texts, lines=self.lines[rows], file=self.file[rows])

    def place(self, row: int) -> str:
        return f"{self.files[self.file[row]]}, {self.counted} {self.lines[row]}"

    def error(self, row: int, message: str) -> MarkovError:
        return MarkovError(f"{self.place(row)}: {message}")

    # Columns

    def column(self, names: Collection[str]) -> int | None:
        """The one column that has one of these names, if any."""
        found = [column for column, name in enumerate(self.header) if name in names]
        if len(found) > 1:
            twins = " and ".join(repr(self.header[column]) for column in found)
            raise MarkovError(f"{self.name}: the columns {twins} mean the same; remove one")
        return found[0] if found else None

    def factors(self, column: int) -> tuple[np.ndarray, list[str]]:
        """A column as `pandas.factorize` would give it: for each row a code, and for each code its text.
        The codes count up from 0, in the order in which the texts first appear."""
        if column not in self._factors:
            report("reading", column, self.width)
            codes, written = _factorized(self._written_cells(column))
            # Cells that differ only in blanks or in their Unicode form share a code.
            merged, texts = _factorized(unicodedata.normalize("NFKC", cell).strip() for cell in written)
            self._factors[column] = np.array(merged, int)[codes], texts
        return self._factors[column]

    def _written_cells(self, column: int) -> Iterator[str]:
        """A row that is too short has an empty cell."""
        delimiter = self.delimiter
        # Most rows need no more than `str.split`, which is much quicker.
        rows = (
            split_cells(text, delimiter) if delimiter == " " or '"' in text else text.split(delimiter)
            for text in self.texts
        )
        return (row[column] if column < len(row) else "" for row in rows)

    def cells(self, column: int) -> list[str]:
        codes, texts = self.factors(column)
        return [texts[code] for code in codes.tolist()]

    def numbers(self, column: int, *, whole: bool = False) -> np.ndarray:
        """A double for each row. With `whole`, they must be counts of evaluations."""
        codes, _ = self.factors(column)
        if (column, whole) not in self._doubles:
            _, first_rows = np.unique(codes, return_index=True)
            by_code = [self._double(row, column, whole) for row in first_rows.tolist()]
            self._doubles[column, whole] = np.array(by_code, float)
        return np.asarray(self._doubles[column, whole][codes])

    # Single cells

    def cell(self, row: int, column: int) -> str:
        """Its text. An empty cell is refused."""
        codes, texts = self.factors(column)
        text: str = texts[codes[row]]
        if not text:
            raise self.error(row, f"column {column + 1} is empty; complete the row or remove it")
        return text

    def number(self, row: int, column: int, *, whole: bool = False) -> str:
        """A cell as plain decimal text. `1,234` and `1.234` are taken for decimals, but in a column of
        counts they are ambiguous."""
        cell = self.cell(row, column)
        if cell.isascii() and cell.isdigit():
            return cell
        text = _unwrapped(cell)
        if not _DECIMALS_OR_THOUSANDS.fullmatch(text):
            text = _without_thousands_separators(text)
        elif whole:
            raise self.error(row, f"{cell!r} is ambiguous; write counts without separators or decimals")
        text = text.replace(",", ".")
        if not _PLAIN_NUMBER.fullmatch(text):
            raise self.error(row, f"{cell[:40]!r} is not a number; correct it")
        return text

    def _double(self, row: int, column: int, whole: bool) -> float:
        text = self.number(row, column, whole=whole)
        try:
            value = float(Fraction(text)) if "/" in text else float(text)
        except (ZeroDivisionError, OverflowError):
            raise self.error(row, f"{text[:40]!r} is not a number; correct it") from None
        if whole and not (0 <= value < _EXACT_COUNTS and value.is_integer()):
            raise self.error(row, f"{text[:40]} is no number of evaluations; correct it")
        return value


def is_number(cell: str) -> bool:
    """Whether `TextTable.number` would read it."""
    if cell.isascii() and cell.isdigit():
        return True
    text = _without_thousands_separators(_unwrapped(cell))
    return _PLAIN_NUMBER.fullmatch(text.replace(",", ".")) is not None


def _unwrapped(cell: str) -> str:
    text = cell.lower().replace("−", "-")
    wrapped = _WRAPPED.fullmatch(text)
    return wrapped[1] if wrapped else text


def _quoted(cell: str) -> str:
    if ";" not in cell and '"' not in cell:
        return cell
    return '"' + cell.replace('"', '""') + '"'


def _factorized(cells: Iterable[str]) -> tuple[list[int], list[str]]:
    """For each cell a code, and for each code its text."""
    code_of: dict[str, int] = {}
    codes = [code_of.setdefault(cell, len(code_of)) for cell in cells]
    return codes, list(code_of)


def _without_thousands_separators(text: str) -> str:
    found = _WITH_THOUSANDS.fullmatch(text)
    return text.replace(found[1], "") if found else text


def read_table(text: str, name: str, known: Callable[[str], bool], any_header: bool = False) -> TextTable:
    """Splits `text` under its header: the first line with `known` column names. With `any_header`, other
    names will do if the line stands right above the numbers. `name` is that of the file."""
    lines = text.split("\n")
    if "\0" in text or max(map(len, lines)) > _LONGEST_LINE:
        raise MarkovError(f"{name} is not a text table; save it as CSV")
    filled = [place for place, line in enumerate(lines) if _is_filled(line)]
    header = find_header([lines[place] for place in filled[:_HEADER_WITHIN]], known, any_header)
    header_line = lines[filled[header.first_row - 1]] if header.names else None
    rows = _rows_of_data(lines, filled[header.first_row :], header_line)
    if not rows:
        raise MarkovError(f"{name} has no rows of data; check that it is the right file")

    if header.names:
        width = len(header.names)
    elif any_header:
        width = len(split_cells(lines[rows[0]], header.delimiter))
    else:
        width = 1
    table = TextTable(
        name=name,
        header=header.names,
        texts=[lines[place] for place in rows],
        lines=np.array(rows) + 1,
        delimiter=header.delimiter,
        width=width,
        file=np.zeros(len(rows), np.int32),
        files=(name,),
    )
    _require_no_further_cells(table)
    return table


def _is_filled(line: str) -> bool:
    return line[:1].isdigit() or bool(line.strip(_IN_AN_EMPTY_ROW) and not _RULE.fullmatch(line))


def _rows_of_data(lines: list[str], places: list[int], header_line: str | None) -> list[int]:
    """Those of the places that hold neither a comment nor the header again, as files that were joined do.
    A line that begins with a digit is data, which is quick to see."""
    header = header_line.split() if header_line else None  # its padding may differ from one time to the next
    return [
        place
        for place in places
        if lines[place][0].isdigit() or not (is_comment(lines[place]) or lines[place].split() == header)
    ]


def _require_no_further_cells(table: TextTable) -> None:
    delimiter = table.delimiter
    width = table.width
    for row, text in enumerate(table.texts):
        may_have_more = delimiter == " " or text.count(delimiter) >= width
        if may_have_more and any(map(str.strip, split_cells(text, delimiter)[width:])):
            cause = f"the row has more cells than the {'header' if table.header else 'first row'}"
            raise table.error(row, f"{cause}; give each column a name, and quote decimal commas")
