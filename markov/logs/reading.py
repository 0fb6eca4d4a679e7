"""From a path to sets of runs, whatever the format."""

import os
import re
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path, PurePath

from markov.errors import MarkovError
from markov.evidence.rows import Rows, run_set
from markov.evidence.runset import RunSet
from markov.expressions.expression import whole_number
from markov.files import decode, read_bytes
from markov.logs import moptipy, workbook
from markov.logs.archive import Files, files_under
from markov.logs.ioh_read import HEADER, read_data, read_ioh
from markov.logs.tables import read_runs
from markov.logs.wanted import Found, Wanted
from markov.model.problem_names import problem_family
from markov.model.problems import Problem
from markov.resources import request

_TABLES = (".csv", ".tsv", ".txt", ".xlsx", ".dat")


def _read_file(
    data: bytes, name: str, columns: Sequence[str], count_initial: bool, notes: list[str]
) -> list[Found]:
    kind = PurePath(name).suffix.lower()
    if kind in (".xls", ".ods"):
        raise MarkovError(f"cannot read {name}", "save it as .xlsx or CSV")
    if kind in (".xlsx", ".xlsm"):
        sheets = workbook.sheets(data, name)
        texts = {f"{name}/{title}.sheet" if len(sheets) > 1 else name: text for title, text in sheets.items()}
        return _each(
            {
                name: partial(read_runs, text, name, columns, count_initial, notes)
                for name, text in texts.items()
            },
            notes,
        )
    if moptipy.MARK.search(text := decode(data)):
        return moptipy.read_run_files({name: text}, notes)
    header = found[0] if (found := HEADER.match(text)) else ""
    if (
        kind.endswith("dat")
        and ("raw_y" in header or "f(x)" in header)
        and not re.search(r"\brun|[,;]", header)
    ):
        traces, best = read_data(text + "\n", name, 0)  # a data file without its index
        if traces := [trace for trace in traces if len(trace.lines)]:
            stem = PurePath(name).stem
            return [
                Found(
                    stem,
                    None,
                    None,
                    len(traces),
                    partial(run_set, stem, rows=Rows.of(traces), maximized=None, best=best),
                )
            ]
    return read_runs(text, name, columns, count_initial, notes)


def _each(parts: dict[str, Callable[[], list[Found]]], notes: list[str]) -> list[Found]:
    """One bad part does not block the rest."""
    found = []
    for read in parts.values():
        try:
            found += read()
        except MarkovError as error:
            if len(parts) == 1:
                raise
            notes.append(f"Skipped {error}.")
    return found


def _read_folder(files: Files, columns: Sequence[str], count_initial: bool, notes: list[str]) -> list[Found]:
    """Logs with an index if there are any, else moptipy's run files, else the tables."""
    if (found := read_ioh(files, notes)) or notes:
        return _without(columns, found)
    data = {name: read() for name, read in files.items() if name.lower().endswith(_TABLES)}
    if texts := {
        name: text
        for name in data
        if name.endswith(".txt") and moptipy.MARK.search(text := decode(data[name]))
    }:
        return _without(columns, moptipy.read_run_files(texts, notes))
    once = {content: name for name, content in reversed(data.items())}
    notes += [f"Skipped {name}: a copy of {once[data[name]]}." for name in data if once[data[name]] != name]
    return _each(
        {
            name: partial(_read_file, data[name], name, columns, count_initial, notes)
            for name in sorted(once.values())
        },
        notes,
    )


def _without(columns: Sequence[str], found: list[Found]) -> list[Found]:
    if columns:
        raise MarkovError("--column is for tables, and these logs fix their own columns", "leave it out")
    return found


@request
def read_logs(
    path: str | Path,
    problem: Problem | str | Callable[[int], Problem] | None = None,
    *,
    count_initial: bool = False,
    n: object = None,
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
    size = None if n is None else whole_number(n, "n", 1)
    if isinstance(given := problem, Problem):
        if size not in (None, given.n):
            raise MarkovError(f"the problem has n={given.n}, not {size}", "leave n out")
        wanted = Wanted(lambda _: given, given.n)
    else:
        wanted = Wanted(None if given is None else problem_family(given), size)
    path, notes, columns = (
        Path(os.path.normpath(path)),
        list[str](),
        [columns] if isinstance(columns, str) else columns,
    )
    if not path.exists():
        raise MarkovError(f"there is no file or folder {path}; check the path")
    if path.is_dir() or path.suffix.lower() == ".zip":
        found = _read_folder(files_under(path), columns, count_initial, notes)
    elif path.suffix.lower() in (".json", ".info"):
        data = [file for depth in ("", "*/", "*/*/") for file in path.parent.glob(f"{depth}*.*[dD][aA][tT]")]
        beside: Files = {file.as_posix(): partial(read_bytes, file) for file in [path, *data]}
        found = _without(columns, read_ioh(beside, notes, path.as_posix()))
    else:
        found = _read_file(read_bytes(path), path.as_posix(), columns, count_initial, notes)
    if not (sets := wanted.sets(found, str(path), notes)):
        cause = notes[0].rstrip(".") if notes else "there is no index of logs and no table"
        raise MarkovError(f"{path} has no runs to check ({cause})", "check the path, --problem and --n")
    return sets, notes
