"""From a path, or from data in Python, to what it holds. Nothing is guessed about the runs yet."""

import os
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path, PurePath

from markov.errors import MarkovError
from markov.evidence.rows import Rows, Trace, run_set
from markov.files import decode, read_bytes
from markov.logs import frames, ioh_data, moptipy, workbook
from markov.logs.archive import Files, files_under
from markov.logs.columns import is_known
from markov.logs.ioh_read import read_ioh
from markov.logs.lists import printed_lists
from markov.logs.patterns import Pattern, plain
from markov.logs.pooling import families
from markov.logs.sentences import Suggestion, suggestion
from markov.logs.summaries import without_summaries
from markov.logs.wanted import Found
from markov.readers.tables import TextTable, is_number, read_table
from markov.resources import report

_TABLES = (".csv", ".tsv", ".txt", ".xlsx", ".dat")  # the files of a folder that may hold runs
_OUTPUTS = (".log", ".out", ".json", ".jsonl")  # these are tried with a pattern, or if there are no others
_SETTING = re.compile(r"\s*([^\W\d][^\d=:,;]{0,60})[=:]")
_LONGEST_SETTINGS = 10_000  # characters
_SHORT_FILE = 100  # bytes
_LINES_OF_A_COPY = 4


@dataclass
class Source:
    """Runs in formats that fix their meaning are `found`, and all others are in `tables`. The `notes` say
    what was skipped."""

    name: str
    found: list[Found] = field(default_factory=list)
    tables: list[TextTable] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def open_source(runs: object, columns: Sequence[str], pattern: Pattern | None) -> Source:
    """`runs` is a path or data. `columns` are the texts of `--column`, whose names help to find a header."""
    if not isinstance(runs, str | os.PathLike):
        if pattern:
            raise MarkovError("a pattern is for text in files", "leave it out, or give a path")
        return Source("the data", tables=[frames.table_of(runs)])

    path = Path(os.path.normpath(runs))
    if not path.exists():
        raise MarkovError(f"there is no file or folder {path}", "check the path")
    opener = _Opener(Source(str(path)), columns, pattern)
    if path.is_dir() or path.suffix.lower() == ".zip":
        opener.add_folder(files_under(path))
    else:
        opener.add_path(path)
    return opener.finished()


class _Opener:
    """Adds files to a source."""

    def __init__(self, source: Source, columns: Sequence[str], pattern: Pattern | None) -> None:
        self.source = source
        self.notes = source.notes
        self.pattern = pattern
        self.named = {text.rpartition("=")[2].strip().lower().replace("_", " ") for text in columns}
        self.data_files: dict[str, ioh_data.Data] = {}  # those of IOHprofiler that have no index

    def finished(self) -> Source:
        for name, members in families(self.data_files).items():
            files = [self.data_files[member] for member in members]
            if all(len(file.traces) == 1 for file in files):
                self._add_traces(name, [file.traces[0] for file in files], files[0].best)
            else:
                for member, file in zip(members, files):
                    self._add_traces(member, file.traces, file.best)
        return self.source

    def _add_traces(self, name: str, traces: list[Trace], best: bool) -> None:
        stem = PurePath(name).stem
        read = partial(run_set, stem, rows=Rows.of(traces), maximized=None, best=best)
        self.source.found.append(Found(name=stem, function=None, n=None, runs=len(traces), read=read))

    def add_path(self, path: Path) -> None:
        """One file. If it is an index of IOHprofiler, its data files are at most two folders further down."""
        content = read_bytes(path)
        is_index = path.suffix.lower() in (".json", ".info") and not content.lstrip().startswith(b"[")
        if self.pattern or not is_index:
            self._add_file(content, path.as_posix())
            return
        beside = [path]
        for folders in ("", "*/", "*/*/"):
            beside += path.parent.glob(f"{folders}*.*[dD][aA][tT]")
        files: Files = {file.as_posix(): partial(read_bytes, file) for file in beside}
        self.source.found += read_ioh(files, self.notes, only=path.as_posix())

    def add_folder(self, files: Files) -> None:
        """Logs with an index if there are any, else moptipy's run files, else the tables."""
        if self.pattern:
            self._add_files({name: read() for name, read in files.items() if _may_be_text(name)})
            return
        self.source.found += read_ioh(files, self.notes)
        if self.source.found or self.notes:  # there was an index, if only a bad one
            return

        names = [name for name in files if name.lower().endswith(_TABLES)]
        names = names or [name for name in files if name.lower().endswith(_OUTPUTS)]
        contents = {name: files[name]() for name in names}
        texts = ((name, decode(content)) for name, content in contents.items() if name.endswith(".txt"))
        run_files = {name: text for name, text in texts if moptipy.is_run_file(text)}
        if run_files:
            self.source.found += moptipy.read_run_files(run_files, self.notes)
        else:
            self._add_files(contents)

    def _add_files(self, contents: dict[str, bytes]) -> None:
        names = _without_copies(contents, self.notes)
        each_on_its_own([partial(self._add_file, contents[name], name) for name in names], self.notes)

    def _add_file(self, content: bytes, name: str) -> None:
        suffix = PurePath(name).suffix.lower()
        if suffix in (".xls", ".ods"):
            raise MarkovError(f"cannot read {name}", "save it as .xlsx or CSV")
        if suffix in (".xlsx", ".xlsm"):
            self._add_workbook(content, name)
            return

        text = decode(content)
        if self.pattern:
            self._add_by_pattern(self.pattern, text, name)
        elif moptipy.is_run_file(text):
            self.source.found += moptipy.read_run_files({name: text}, self.notes)
        elif suffix.endswith("dat") and (data := _data_without_index(text, name)):
            self.data_files[name] = data
        elif lists := printed_lists(text, name):
            self.source.tables.append(lists)
        else:
            self._add_text(text, name)

    def _add_workbook(self, content: bytes, name: str) -> None:
        """A set is named after the stem of its file. So each of several sheets poses as a file of its own."""
        if self.pattern:
            raise MarkovError(f"--pattern is for text, and {name} is a workbook", "use --column")
        sheets = workbook.sheets(content, name)
        names = {title: f"{name}/{title}.sheet" if len(sheets) > 1 else name for title in sheets}
        each_on_its_own(
            [partial(self._add_text, sheets[title], names[title]) for title in sheets], self.notes
        )

    def _add_by_pattern(self, pattern: Pattern, text: str, name: str) -> None:
        table = pattern.table(text, name, self.notes)
        if table is None:
            better = suggestion(text)
            way_out = better.advice if better else "copy a line, and put {runtime} in place of its number"
            raise MarkovError(f"no line of {name} matches the pattern", way_out)
        self.source.tables.append(table)

    def _add_text(self, text: str, name: str) -> None:
        if _holds_settings(text):
            better = suggestion(text)
            if better and better.labelled:
                raise _no_table(name, better)
            raise MarkovError(f"{name} holds settings, and no runs", "if a line has a runtime, use --pattern")
        try:
            table = read_table(text, name, lambda cell: cell in self.named or is_known(cell), any_header=True)
        except MarkovError:
            better = suggestion(text)
            if better and _is_a_sentence(better):
                raise _no_table(name, better) from None
            raise
        if not self.named and (better := _reads_better(table, text)):
            raise _no_table(name, better)
        self.source.tables.append(without_summaries(table, self.notes))


def _is_a_sentence(found: Suggestion) -> bool:
    """As opposed to a row of a table that has some words in it."""
    has_words = sum(word.isalpha() for word in found.line.split()) > 1
    return found.labelled or has_words or any(sign in found.line for sign in "=:[(")


def _reads_better(table: TextTable, text: str) -> Suggestion | None:
    """A pattern, if the table is only sentences that were split at their blanks or commas."""
    if table.header and table.delimiter != " " and table.width > 1:
        return None
    better = suggestion(text)
    if not better or not _is_a_sentence(better):
        return None
    pattern = Pattern(better.pattern)
    sample = [plain(row) for row in table.texts[:100]]
    matches = sum(pattern.cells(row) is not None for row in sample)
    if 10 * matches <= len(sample):  # it is a title or a remark
        return None
    if better.labelled:
        return better
    is_a_column = (
        matches == len(sample) and " {runtime} " in f" {better.pattern} " and "{}" not in better.pattern
    )
    has_a_header = table.header and any(map(is_number, table.texts[0].split()))
    return None if has_a_header or is_a_column else better


def _holds_settings(text: str) -> bool:
    """Whether its lines are like `runs = 40`, each with a name of its own."""
    lines = [line for line in text[:_LONGEST_SETTINGS].split("\n") if line.strip()]
    names = {found[1] for found in map(_SETTING.match, lines) if found}
    return len(names) > max(1, len(lines) * 2 / 3)


def _no_table(name: str, better: Suggestion) -> MarkovError:
    return MarkovError(f"{name} is no table", better.advice)


def _may_be_text(name: str) -> bool:
    suffix = PurePath(name).suffix.lower()
    return suffix != ".xlsx" and (suffix in ("", *_TABLES, *_OUTPUTS) or suffix.lstrip(".o").isdecimal())


def _data_without_index(text: str, name: str) -> ioh_data.Data | None:
    """A data file of IOHprofiler, if it is one and has any rows. Its last line is taken to be whole."""
    if not ioh_data.is_data_file(text):
        return None
    data = ioh_data.read_data(text + "\n", name, listed=0)
    traces = [trace for trace in data.traces if len(trace.lines)]
    return ioh_data.Data(traces, data.best) if traces else None


def _without_copies(contents: dict[str, bytes], notes: list[str]) -> list[str]:
    """The sorted names of the files, with only the first of any that are equal. Short ones may be equal by
    chance, as two that hold one runtime each."""
    originals: dict[bytes, str] = {}
    kept = []
    for name, content in contents.items():
        original = originals.setdefault(content, name)
        is_short = len(content) < _SHORT_FILE and content.strip().count(b"\n") < _LINES_OF_A_COPY
        if original == name or is_short:
            kept.append(name)
        else:
            notes.append(f"Skipped {name}: a copy of {original}.")
    return sorted(kept)


def each_on_its_own(steps: Sequence[Callable[[], object]], notes: list[str]) -> None:
    """One bad part does not block the rest."""
    for done, step in enumerate(steps):
        report("reading", done, len(steps))
        try:
            step()
        except MarkovError as error:
            if len(steps) == 1:
                raise
            notes.append(f"Skipped {error}.")
