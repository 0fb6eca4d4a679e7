"""Tables of numbers as people and spreadsheets save them: the one reader of policies and plain logs."""

import csv
import re
import unicodedata
from collections.abc import Callable, Collection
from dataclasses import dataclass, field, replace
from fractions import Fraction

import numpy as np

from markov.errors import MarkovError
from markov.resources import report

_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?|\d+/\d+")
_COMMENT = re.compile(r"\s*(```|#(?!#|N/A|[A-Z/0]+[!?]))")  # a spreadsheet's #DIV/0! is none
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}")
_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}(?:([,. '’\xa0\u202f])\d{3})(?:\1\d{3})*([.,]\d+)?")


@dataclass(frozen=True)
class TextTable:
    """`texts` are the rows, and `lines` their numbers in the file. A column is split off when it is
    needed, and each distinct cell is read once, so that millions of rows are cheap."""

    name: str
    header: list[str]  # in lower case; empty if the file has none
    texts: list[str]
    lines: np.ndarray
    delimiter: str
    width: int
    _factors: dict[int, tuple[np.ndarray, list[str]]] = field(default_factory=dict)

    def part(self, rows: np.ndarray) -> "TextTable":
        texts = [self.texts[row] for row in rows.tolist()]
        return replace(self, texts=texts, lines=self.lines[rows], _factors={})

    def factors(self, column: int) -> tuple[np.ndarray, list[str]]:
        """For each row a number, and the text that each number stands for."""
        if column not in self._factors:
            report("reading", column, self.width)
            raw, clean, mark = dict[str, int](), dict[str, int](), self.delimiter
            rows = (
                _split(text, mark) if mark == " " or '"' in text else text.split(mark) for text in self.texts
            )
            codes = [raw.setdefault(row[column] if column < len(row) else "", len(raw)) for row in rows]
            merged = [
                clean.setdefault(unicodedata.normalize("NFKC", text).strip(), len(clean)) for text in raw
            ]
            self._factors[column] = np.array(merged, int)[codes], list(clean)
        return self._factors[column]

    def cells(self, column: int) -> list[str]:
        codes, texts = self.factors(column)
        return [texts[code] for code in codes.tolist()]

    def numbers(self, column: int, *, whole: bool = False) -> np.ndarray:
        codes, texts = self.factors(column)
        values = np.zeros(len(texts))
        for code, row in enumerate(np.unique(codes, return_index=True)[1].tolist()):
            text = self.number(row, column, whole=whole)
            try:
                values[code] = value = float(Fraction(text)) if "/" in text else float(text)
            except (ZeroDivisionError, OverflowError):
                raise self.error(row, f"{text[:40]!r} is not a number; correct it") from None
            if whole and not (0 <= value < 2**53 and value.is_integer()):
                raise self.error(row, f"{text[:40]} is no number of evaluations; correct it")
        return np.asarray(values[codes])

    def column(self, names: Collection[str]) -> int | None:
        found = [i for i, name in enumerate(self.header) if name in names]
        if len(found) > 1:
            twins = " and ".join(repr(self.header[i]) for i in found)
            raise MarkovError(f"{self.name}: the columns {twins} mean the same; remove one")
        return found[0] if found else None

    def error(self, row: int, message: str) -> MarkovError:
        return MarkovError(f"{self.name}, line {self.lines[row]}: {message}")

    def cell(self, row: int, column: int) -> str:
        codes, texts = self.factors(column)
        if not texts[codes[row]]:
            raise self.error(row, f"column {column + 1} is empty; complete the row or remove it")
        return str(texts[codes[row]])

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


def _split(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        line = " ".join(line.split())
    return (
        next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        if '"' in line
        else line.split(delimiter)
    )


def _is_numeric(line: str) -> bool:
    return bool(re.fullmatch(r"[-+\d\s.,;|\"'eE]*\d[\s,;|\"']*", line))


def _header(lines: list[str], known: Callable[[str], bool], any_header: bool) -> tuple[list[str], int, str]:
    """The column names, the place of the first row, and the delimiter."""
    for at, line in enumerate(lines):
        if _is_numeric(line):
            break
        line = line.lstrip("#% ")
        if (
            known(_plain(line))
            and not re.search(r"[;\t,|]", line)
            and len(lines[at + 1 : at + 2] and lines[at + 1].split()) < 2
        ):
            return [_plain(line)], at + 1, ";"
        for mark in (mark for mark in ";\t,| " if mark in line.strip()):
            cells = [*map(_plain, _split(line, mark))]
            # Words of a title are not a header: it has known names, and the rows below have as many cells.
            share = sum(map(known, cells)) / len(cells)
            below = [_split(row, mark) for row in lines[at + 1 : at + 4] if not _COMMENT.match(row)]
            fits = any(len(row) == len(cells) and any(map(_is_numeric, row)) for row in below[:1])
            if share > 0.5 or (share and (fits or (mark != " " and not any_header))):
                return cells, at + 1, mark
    else:
        at = 0
    marks = [
        mark for mark in ";\t|, " if any_header and all(mark in row.strip() for row in lines[at : at + 5])
    ]
    mark = next(iter(marks), ";")
    if (
        any_header
        and at
        and len(above := _split(lines[at - 1].lstrip("#% "), mark)) == len(_split(lines[at], mark))
        and not _COMMENT.match(lines[at - 1])
    ):
        return [*map(_plain, above)], at, mark
    return [], at, mark


def read_table(text: str, name: str, known: Callable[[str], bool], any_header: bool = False) -> TextTable:
    """Split `text` under its header: the first line with `known` column names. With `any_header`, other
    names will do if the line stands right above the numbers."""
    texts = text.split("\n")
    if "\0" in text or max(map(len, texts)) > 100_000:
        raise MarkovError(f"{name} is not a text table; save it as CSV")
    filled = [i for i, line in enumerate(texts) if line.strip(' \t\xa0,;|"')]
    header, first, mark = _header([texts[i] for i in filled[:50]], known, any_header)
    repeated = texts[filled[first - 1]] if header else None
    body = [
        i
        for i in filled[first:]
        if texts[i][0].isdigit() or not (_COMMENT.match(texts[i]) or texts[i] == repeated)
    ]
    if not body:
        raise MarkovError(f"{name} has no rows of data; check that it is the right file")
    width = len(header) or (len(_split(texts[body[0]], mark)) if any_header else 1)
    table = TextTable(name, header, [texts[i] for i in body], np.array(body) + 1, mark, width)
    for row, line in enumerate(table.texts):
        if (line.count(mark) >= width or mark == " ") and any(map(str.strip, _split(line, mark)[width:])):
            raise table.error(row, "more cells than column names; add a header, and quote decimal commas")
    return table
