"""Tables of numbers as people and spreadsheets save them: the one reader of policies and plain logs."""

import csv
import re
import unicodedata
from collections.abc import Collection
from dataclasses import dataclass

from markov.errors import MarkovError

_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?|\d+/\d+")
_COMMENT = re.compile(r"\s*(```|#(?!#|N/A|[A-Z/0]+[!?]))")  # a spreadsheet's #DIV/0! is none
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}")
_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}(?:([,. '’\xa0\u202f])\d{3})(?:\1\d{3})*([.,]\d+)?")


@dataclass(frozen=True)
class TextTable:
    name: str
    header: list[str]  # in lower case; empty if the file has none
    rows: list[list[str]]
    lines: list[int]

    def column(self, names: Collection[str]) -> int | None:
        found = [i for i, name in enumerate(self.header) if name in names]
        if len(found) > 1:
            twins = " and ".join(repr(self.header[i]) for i in found)
            raise MarkovError(f"{self.name}: the columns {twins} mean the same; remove one")
        return found[0] if found else None

    def error(self, row: int, message: str) -> MarkovError:
        return MarkovError(f"{self.name}, line {self.lines[row]}: {message}")

    def cell(self, row: int, column: int) -> str:
        cells = self.rows[row]
        if column >= len(cells) or not cells[column].strip():
            raise self.error(row, f"column {column + 1} is empty; complete the row or remove it")
        return unicodedata.normalize("NFKC", cells[column]).strip()

    def number(self, row: int, column: int, *, whole: bool = False) -> str:
        """A cell as plain decimal text. In a column of counts, `1,234` and `1.234` are ambiguous."""
        cell = self.cell(row, column)
        if cell.isascii() and cell.isdigit():
            return cell
        text = cell.lower().replace("−", "-")
        if whole and _GROUPED.fullmatch(text):
            raise self.error(row, f"{cell!r} is ambiguous; write counts without separators or decimals")
        grouped = _THOUSANDS.fullmatch(text)
        if grouped and not _GROUPED.fullmatch(text):
            text = text.replace(grouped[1], "")
        text = text.replace(",", ".")
        if not _NUMBER.fullmatch(text):
            raise self.error(row, f"{cell[:40]!r} is not a number; correct it")
        return text


def _plain(cell: str) -> str:
    return " ".join(cell.strip().lstrip("#").strip(" \"'\ufeff").lower().replace("_", " ").split())


def _split(lines: list[str], delimiter: str) -> list[list[str]]:
    if delimiter == " ":
        lines = [line.strip() for line in lines]
    return [
        next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        if '"' in line or delimiter == " "
        else line.split(delimiter)
        for line in lines
    ]


def _is_numeric(line: str) -> bool:
    return bool(re.fullmatch(r"[-+\d\s.,;|\"'eE]*\d[\s,;|\"']*", line))


def read_table(text: str, name: str, known: Collection[str]) -> TextTable:
    """Split `text` under its header: the first line that has one of the `known` column names."""
    if "\0" in text or max(map(len, text.split("\n"))) > 100_000:
        raise MarkovError(f"{name} is not a text table; save it as CSV")
    numbered = [(i, line) for i, line in enumerate(text.split("\n"), 1) if line.strip(' \t\xa0,;|"')]
    header: list[str] = []
    delimiter, first = ";", 0
    for at, (_, line) in enumerate(numbered[:50]):
        if _is_numeric(line):
            first = at
            break
        for mark in (mark for mark in ";\t,| " if mark in line.strip() or mark == " "):
            cells = [_plain(line)] if _plain(line) in known else [*map(_plain, _split([line], mark)[0])]
            # Words of a title are not a header: with blanks as separators most must be column names.
            if sum(cell in known for cell in cells) > (len(cells) / 2 if mark == " " else 0):
                header, first, delimiter = cells, at + 1, mark if len(cells) > 1 else ";"
                break
        if header:
            break
    body = [
        (i, line)
        for i, line in numbered[first:]
        if not _COMMENT.match(line) and not (header and line == numbered[first - 1][1])
    ]
    if not body:
        raise MarkovError(f"{name} has no rows of data; check that it is the right file")
    table = TextTable(name, header, _split([line for _, line in body], delimiter), [i for i, _ in body])
    width = len(header) or 1
    for row, cells in enumerate(table.rows):
        if len(cells) > width and any(cell.strip() for cell in cells[width:]):
            raise table.error(row, "more cells than column names; add a header, and quote decimal commas")
    return table
