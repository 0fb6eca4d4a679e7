"""From a path to sets of runs, whatever the format."""

import os
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path, PurePath

from markov.errors import MarkovError
from markov.evidence.rows import Rows, run_set
from markov.evidence.runset import RunSet
from markov.expressions.expression import whole_number
from markov.expressions.values import NumberLike
from markov.files import decode, read_bytes
from markov.logs import ioh_data, moptipy, workbook
from markov.logs.archive import Files, files_under
from markov.logs.ioh_read import read_ioh
from markov.logs.tables import TableOptions, read_runs
from markov.logs.wanted import Found, Wanted
from markov.model.problems import Problem
from markov.model.problems.names import problem_family
from markov.resources import request

_TABLES = (".csv", ".tsv", ".txt", ".xlsx", ".dat")  # the files of a folder that may hold runs


@request
def read_logs(
    path: str | Path,
    problem: Problem | str | Callable[[int], Problem] | None = None,
    *,
    count_initial: bool = False,
    n: "NumberLike | None" = None,
    columns: Sequence[str] = (),
) -> tuple[list[RunSet], list[str]]:
    """The sets of runs at `path`, and notes on what was skipped.

    `path` is a table, or a folder, a zip or an index file of logs. `problem` (with or without its size) and
    `n` select among runs that name their own, and tell it for the others. `count_initial` says how a bare
    runtime counts. `columns` are texts such as `"runtime=steps"`.

    >>> _ = open("runs.csv", "w").write("n,RT\\n10,25\\n10,31\\n20,70\\n")
    >>> [(len(found.logged), found.problem) for found in markov.read_logs("runs.csv")[0]]
    [(2, OneMax(n=10)), (1, OneMax(n=20))]
    """
    wanted = _wanted(problem, None if n is None else whole_number(n, "n", 1))
    options = TableOptions([columns] if isinstance(columns, str) else columns, count_initial)
    path = Path(os.path.normpath(path))
    if not path.exists():
        raise MarkovError(f"there is no file or folder {path}", "check the path")

    notes: list[str] = []
    if path.is_dir() or path.suffix.lower() == ".zip":
        found = _read_folder(files_under(path), options, notes)
    elif path.suffix.lower() in (".json", ".info"):
        found = _read_index(path, notes)
        _refuse_columns(options)
    else:
        found = _read_file(read_bytes(path), path.as_posix(), options, notes)

    sets = wanted.sets(found, str(path), notes)
    if not sets:
        cause = notes[0].rstrip(".") if notes else "there is no index of logs and no table"
        raise MarkovError(f"{path} has no runs to check ({cause})", "check the path, --problem and --n")
    return sets, notes


def _wanted(problem: Problem | str | Callable[[int], Problem] | None, n: int | None) -> Wanted:
    if not isinstance(problem, Problem):
        return Wanted(None if problem is None else problem_family(problem), n)
    if n not in (None, problem.n):
        raise MarkovError(f"the problem has n={problem.n}, not {n}", "leave n out")
    return Wanted(lambda _: problem, problem.n)


def _refuse_columns(options: TableOptions) -> None:
    if options.columns:
        raise MarkovError("--column is for tables, and these logs fix their own columns", "leave it out")


def _read_index(path: Path, notes: list[str]) -> list[Found]:
    """One index of IOHprofiler. Its data files are at most two folders further down."""
    beside = [path]
    for folders in ("", "*/", "*/*/"):
        beside += path.parent.glob(f"{folders}*.*[dD][aA][tT]")
    files: Files = {file.as_posix(): partial(read_bytes, file) for file in beside}
    return read_ioh(files, notes, only=path.as_posix())


def _read_folder(files: Files, options: TableOptions, notes: list[str]) -> list[Found]:
    """Logs with an index if there are any, else moptipy's run files, else the tables."""
    found = read_ioh(files, notes)
    if found or notes:  # there was an index, if only a bad one
        _refuse_columns(options)
        return found

    contents = {name: read() for name, read in files.items() if name.lower().endswith(_TABLES)}
    texts = ((name, decode(content)) for name, content in contents.items() if name.endswith(".txt"))
    run_files = {name: text for name, text in texts if moptipy.is_run_file(text)}
    if run_files:
        _refuse_columns(options)
        return moptipy.read_run_files(run_files, notes)

    names = _without_copies(contents, notes)
    return _read_each([partial(_read_file, contents[name], name, options, notes) for name in names], notes)


def _without_copies(contents: dict[str, bytes], notes: list[str]) -> list[str]:
    """The sorted names of the files, with only the first of any that are equal."""
    originals: dict[bytes, str] = {}
    for name, content in contents.items():
        original = originals.setdefault(content, name)
        if original != name:
            notes.append(f"Skipped {name}: a copy of {original}.")
    return sorted(originals.values())


def _read_file(content: bytes, name: str, options: TableOptions, notes: list[str]) -> list[Found]:
    suffix = PurePath(name).suffix.lower()
    if suffix in (".xls", ".ods"):
        raise MarkovError(f"cannot read {name}", "save it as .xlsx or CSV")
    if suffix in (".xlsx", ".xlsm"):
        return _read_workbook(content, name, options, notes)

    text = decode(content)
    if moptipy.is_run_file(text):
        return moptipy.read_run_files({name: text}, notes)
    if suffix.endswith("dat") and ioh_data.is_data_file(text):
        found = _read_data_without_index(text, name)
        if found:
            return [found]
    return read_runs(text, name, options, notes)


def _read_workbook(content: bytes, name: str, options: TableOptions, notes: list[str]) -> list[Found]:
    """A set is named after the stem of its file. So each of several sheets poses as a file of its own."""
    sheets = workbook.sheets(content, name)
    readers = []
    for title, text in sheets.items():
        own_name = f"{name}/{title}.sheet" if len(sheets) > 1 else name
        readers.append(partial(read_runs, text, own_name, options, notes))
    return _read_each(readers, notes)


def _read_data_without_index(text: str, name: str) -> Found | None:
    """A data file of IOHprofiler, if it has any rows. Its last line is taken to be whole."""
    data = ioh_data.read_data(text + "\n", name, listed=0)
    traces = [trace for trace in data.traces if len(trace.lines)]
    if not traces:
        return None
    stem = PurePath(name).stem
    read = partial(run_set, stem, rows=Rows.of(traces), maximized=None, best=data.best)
    return Found(name=stem, function=None, n=None, runs=len(traces), read=read)


def _read_each(readers: Sequence[Callable[[], list[Found]]], notes: list[str]) -> list[Found]:
    """One bad part does not block the rest."""
    found = []
    for read in readers:
        try:
            found += read()
        except MarkovError as error:
            if len(readers) == 1:
                raise
            notes.append(f"Skipped {error}.")
    return found
