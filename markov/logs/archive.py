"""The files under a folder or inside zip archives, read in place."""

import io
import zipfile
import zlib
from collections.abc import Callable
from functools import partial
from pathlib import Path

from markov.errors import MarkovError
from markov.files import read_bytes

# A small archive can unpack to any size, or hold itself.
MOST_BYTES = 2**30
MOST_DEPTH = 3

# For each name, with `/` between its parts, a function that reads the file.
Files = dict[str, Callable[[], bytes]]


def files_under(path: Path) -> Files:
    """`path` is a folder or a zip archive."""
    files: Files = {}
    if not path.is_dir():
        _Unpacker(files).add(path.as_posix(), path)
        return files
    for file in sorted(path.rglob("*")):
        if file.is_dir() or _is_hidden(file.relative_to(path).as_posix()):
            continue
        if file.suffix.lower() == ".zip":
            _Unpacker(files).add(file.as_posix(), file)
        else:
            files[file.as_posix()] = partial(read_bytes, file)
    return files


def _is_hidden(name: str) -> bool:
    """macOS keeps its own data on a file under nearly the same name."""
    return any(part == "__MACOSX" or part.startswith("._") for part in name.split("/"))


class _Unpacker:
    """Lists one archive, and those inside it, in `files`. Together they have `room` for so many bytes."""

    def __init__(self, files: Files) -> None:
        self.files = files
        self.room = MOST_BYTES

    def add(self, name: str, source: Path | io.BytesIO, depth: int = 1) -> None:
        if depth > MOST_DEPTH:
            raise MarkovError(f"{name} is more than {MOST_DEPTH} archives deep", "unpack it yourself")
        archive = _opened(name, source)
        self.room -= sum(member.file_size for member in archive.infolist())
        if self.room < 0:
            raise MarkovError(f"{name} unpacks to more than 1 GiB", "unpack the part you need")

        for member in archive.infolist():
            if member.is_dir() or _is_hidden(member.filename):
                continue
            inner_name = name + "/" + member.filename.replace("\\", "/")
            read = partial(_read_member, archive, member, inner_name)
            if inner_name.lower().endswith(".zip"):
                self.add(inner_name, io.BytesIO(read()), depth + 1)
            else:
                self.files[inner_name] = read


def _opened(name: str, source: Path | io.BytesIO) -> zipfile.ZipFile:
    try:
        return zipfile.ZipFile(source)
    except (zipfile.BadZipFile, OSError):
        raise MarkovError(f"cannot open {name}: it is cut short or no zip archive", "copy it again") from None


def _read_member(archive: zipfile.ZipFile, member: zipfile.ZipInfo, name: str) -> bytes:
    try:
        with archive.open(member) as stream:
            return stream.read(member.file_size + 1)  # no more than it claims to hold
    except (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError, OSError):
        cause = f"cannot unpack {name}: it is damaged or encrypted"
        raise MarkovError(cause, "unpack the archive yourself") from None
