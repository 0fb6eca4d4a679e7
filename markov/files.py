"""Reading text as people save it, and writing files whole or not at all."""

import codecs
import errno
import os
import re
import stat
import sys
from collections.abc import Iterable
from contextlib import suppress
from fractions import Fraction
from pathlib import Path

from markov.errors import MarkovError

# UTF-32 comes first, since one of its marks begins with one of UTF-16.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")  # a spreadsheet would run a cell that begins with one
_NEGATIVE_NUMBER = re.compile(r"-(inf|[\d.]+(e[-+]?\d+)?)")
_NEEDS_QUOTES = re.compile(r'[",\n\r]')
_MOST_LINKS = 40  # as many symbolic links in a row as Linux follows


# Reading


def read_bytes(path: str | Path) -> bytes:
    try:
        return Path(path).read_bytes()
    except OSError as error:
        raise MarkovError(f"cannot read {path}: {error.strerror}; check the path") from None


def decode(data: bytes) -> str:
    """Text with plain newlines. A legacy code page can only garble names, never a number."""
    encoding = _evident_encoding(data)
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        text = data.decode(encoding or "cp1252", errors="replace")
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text.strip("\ufeff\x1a")  # a second byte order mark, and the end-of-file mark of DOS


def _evident_encoding(data: bytes) -> str | None:
    """The one that a byte order mark names. Without a mark, UTF-16 shows by a zero in every other byte."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:200]
    if b"\0" not in head:
        return None
    return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"


# CSV


def csv_line(cells: Iterable[object]) -> str:
    """Numbers in full, `nan` and None as empty cells, and text that stays text in a spreadsheet."""
    return ",".join(map(_csv_cell, cells)) + "\n"


def _csv_cell(value: object) -> str:
    if isinstance(value, Fraction):
        return str(value.numerator if value.denominator == 1 else float(value))
    if isinstance(value, str):
        return _csv_text(value)
    if value is None or value != value:  # only nan differs from itself
        return ""
    return str(value)


def _csv_text(text: str) -> str:
    if text.startswith(_FORMULA_STARTS) and not _NEGATIVE_NUMBER.fullmatch(text):
        text = "'" + text
    if _NEEDS_QUOTES.search(text):
        text = '"' + text.replace('"', '""') + '"'
    return text


# Writing


def check_writable(path: str | Path) -> None:
    """Refuse a bad destination before the work that would fill it."""
    path = Path(path)
    if os.path.isdir(path):
        raise MarkovError(f"cannot write {path}: it is a folder; give a file name")
    if not os.path.isdir(path.parent):
        raise MarkovError(f"cannot write {path}: there is no folder {path.parent}; create it first")


def write_whole(path: str | Path, content: str | bytes) -> None:
    """A regular file is replaced at once, and keeps its permissions. Anything else, such as a pipe or a
    device, is written to as it is. Text is written as UTF-8."""
    check_writable(path)
    path = Path(path)
    data = content.encode() if isinstance(content, str) else content
    try:
        descriptor = _descriptor(path)
        if descriptor is not None:
            sys.stdout.flush()
            with suppress(BrokenPipeError), open(descriptor, "wb", closefd=False) as file:
                file.write(data)
        elif path.exists() and not path.is_file():
            path.write_bytes(data)
        else:
            _replace(Path(os.path.realpath(path)), data)
    except OSError as error:
        raise MarkovError(f"cannot write {path}: {error.strerror}; choose another place") from None


def _descriptor(path: Path) -> int | None:
    """The open file that a name such as /dev/stdout stands for, perhaps through links."""
    for _ in range(_MOST_LINKS):
        place = os.path.join(os.path.realpath(path.parent), path.name)
        if found := re.fullmatch(rf"/(?:dev|proc/{os.getpid()})/fd/(\d+)", place):
            return int(found[1])
        if not path.is_symlink():
            break
        path = path.parent / os.readlink(path)
    return None


def _replace(final: Path, data: bytes) -> None:
    """Write a draft beside the file and rename it, so that nobody ever sees half of the data."""
    earlier = final.stat() if final.exists() else None
    if earlier and not os.access(final, os.W_OK):  # renaming would get round a write protection
        raise PermissionError(errno.EACCES, os.strerror(errno.EACCES))
    draft = final.with_name(f".{final.name[:60]}.{os.getpid()}.part")
    try:
        with draft.open("wb") as file:
            if earlier:
                with suppress(OSError, AttributeError):  # it may be forbidden, and Windows has no chown
                    os.chown(draft, earlier.st_uid, earlier.st_gid)
                draft.chmod(stat.S_IMODE(earlier.st_mode))
            file.write(data)
        draft.replace(final)
    finally:
        draft.unlink(missing_ok=True)
