"""IOHprofiler logs: from index files to the sets of runs in their data files."""

import dataclasses
import hashlib
import posixpath
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

import numpy as np

from markov.errors import MarkovError
from markov.evidence.rows import Rows, Trace, run_set
from markov.evidence.runset import WHOLE_GENERATIONS, RunSet
from markov.files import decode
from markov.logs.archive import Files
from markov.logs.guesses.design import follows_a_design
from markov.logs.ioh_data import Run, matched, read_data
from markov.logs.ioh_index import Entry, read_info, read_json
from markov.logs.wanted import Found
from markov.model.problems import Problem

_DEFAULT_NAMES = ("algorithm_name", "unnamed", "none", "")
_DATA_ENDINGS = ("dat", "cdat", "tdat", "idat")  # the first two hold hitting times, and the others may


class _SetKey(NamedTuple):
    """What the runs of one set have in common. The `marks` are all else that is said of their algorithm."""

    algorithm: str
    function: str
    n: int
    marks: tuple[str, ...]


@dataclass
class _Set:
    """`entry` is that of its first run, and `best` says that the values are the best so far."""

    entry: Entry
    best: bool
    traces: list[Trace] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def read(self, name: str, problem: Problem) -> RunSet:
        return run_set(
            name,
            problem,
            Rows.of(self.traces),
            maximized=self.entry.maximized,
            best=self.best,
            vouched=WHOLE_GENERATIONS in self.entry.description,
            notes=tuple(self.notes),
        )


class _DataFile(NamedTuple):
    """With the entries of the indices that name it."""

    name: str
    text: str
    entries: list[Entry]


def read_ioh(files: Files, notes: list[str], only: str | None = None) -> list[Found]:
    """Runs form a set if all that the index says about their algorithm agrees. A default name says
    nothing, so there each folder is a set. `only` names the one index file to read."""
    entries = _entries(files, only, notes)
    sets: dict[_SetKey, _Set] = {}
    for file in _data_files(files, entries, notes):
        try:
            _add_runs(sets, file, notes)
        except MarkovError as error:
            notes.append(f"Skipped {error}.")

    if entries and not only:
        named = {path.lower() for path in entries}
        for name in files:
            if name.lower().endswith(".dat") and name.lower() not in named:
                notes.append(f"Skipped {name}: no index file names it.")

    found = []
    for key, runs in sets.items():
        name = _name(key, runs.entry.folder, sets)
        read = partial(runs.read, name)
        found.append(Found(name=name, function=key.function, n=key.n, runs=len(runs.traces), read=read))
    return found


# The files


def _entries(files: Files, only: str | None, notes: list[str]) -> dict[str, list[Entry]]:
    """Of all indices, by the path of the data file that they name."""
    by_path: dict[str, list[Entry]] = defaultdict(list)
    for name in [only] if only else files:
        try:
            entries = _read_index(files, name, surely_one=bool(only))
        except MarkovError as error:
            notes.append(f"Skipped {error}.")
            continue
        folder = posixpath.dirname(name)
        for entry in entries:
            path = posixpath.join(folder, entry.path.replace("\\", "/"))
            path = posixpath.normpath(re.sub(r"\.[ti]dat$", ".dat", path))
            by_path[path].append(dataclasses.replace(entry, folder=folder))
    return by_path


def _read_index(files: Files, name: str, surely_one: bool) -> list[Entry]:
    """Nothing for a file that is no index. A folder may hold other JSON as well."""
    if name.lower().endswith(".info"):
        return read_info(decode(files[name]()), name)
    if name.lower().endswith(".json"):
        text = decode(files[name]())
        if surely_one or "scenarios" in text or "iohprofiler" in posixpath.basename(name).lower():
            return read_json(text, name)
    return []


def _data_files(files: Files, by_path: dict[str, list[Entry]], notes: list[str]) -> Iterator[_DataFile]:
    """Each once, although a folder may hold both the logs and an archive of them."""
    by_lower_case = {name.lower(): name for name in files}
    originals: dict[tuple[bytes, _SetKey], str] = {}
    for path, entries in by_path.items():
        name = path if path in files else _other_spelling(path, by_lower_case)
        if name is None:
            notes.append(f"Skipped a part: the data file {path} is missing; keep it beside its index.")
            continue
        content = files[name]()
        first = entries[0]
        experiment = _SetKey(first.algorithm, first.function, first.n, first.attributes)
        original = originals.setdefault((hashlib.sha256(content).digest(), experiment), name)
        if original == name:
            yield _DataFile(name, decode(content), entries)
        else:
            notes.append(f"Skipped {name}: a copy of {original}.")


def _other_spelling(path: str, by_lower_case: dict[str, str]) -> str | None:
    """The name of a file that differs from this path in its case, or is another kind of data file."""
    stem = path.lower()[:-3]
    for spelling in (path.lower(), *(stem + ending for ending in _DATA_ENDINGS)):
        if spelling in by_lower_case:
            return by_lower_case[spelling]
    return None


# The sets


def _add_runs(sets: dict[_SetKey, _Set], file: _DataFile, notes: list[str]) -> None:
    """Put each run of the file into its set. Remarks on the file go to the set of its last run."""
    entry_of = {listed: entry for entry in file.entries for listed in entry.runs}
    data = read_data(file.text, file.name, listed=len(entry_of))
    remarks: list[str] = []
    runs = matched(data.traces, list(entry_of), file.name, remarks)
    if not runs:
        notes += remarks
        return

    for run, settings in zip(runs, _settings(runs)):
        entry = entry_of[run.listed] if run.listed else file.entries[-1]
        folder = entry.folder if entry.algorithm.lower() in _DEFAULT_NAMES else ""
        marks = (folder, entry.description, *entry.attributes, *settings)
        key = _SetKey(entry.algorithm, entry.function, entry.n, marks)
        if key not in sets:
            sets[key] = _Set(entry, data.best)
        sets[key].traces.append(run.trace)
    sets[key].notes += remarks


def _settings(runs: list[Run]) -> list[list[str]]:
    """For each run, as `name=value`, the attributes that were set for it. Others are outcomes or seeds."""
    attributes = [run.listed.attributes if run.listed else {} for run in runs]
    settings: list[list[str]] = [[] for _ in runs]
    for key in sorted({key for own in attributes for key in own}):
        values = [own.get(key, "") for own in attributes]
        code_of = {value: code for code, value in enumerate(dict.fromkeys(values))}
        if follows_a_design(np.array([code_of[value] for value in values]), least_runs=3):
            for own_settings, value in zip(settings, values):
                own_settings.append(f"{key}={value}")
    return settings


def _name(key: _SetKey, folder: str, all_keys: Iterable[_SetKey]) -> str:
    """The algorithm's name, with the marks that tell this set from others of that name on its problem."""
    namesakes = [other for other in all_keys if other[:3] == key[:3]]  # all but the marks agree
    telling = [mark for mark in key.marks if mark and not all(mark in other.marks for other in namesakes)]
    if not telling:
        return key.algorithm
    shown = [posixpath.basename(mark) if mark == folder else mark for mark in telling]
    return f"{key.algorithm} ({', '.join(shown)})"
