"""IOHprofiler logs: from index files to the runs in their data files."""

import dataclasses
import hashlib
import posixpath
import re
from collections import Counter, defaultdict
from collections.abc import Iterator

import numpy as np

from markov.errors import MarkovError
from markov.evidence.rows import Rows, Trace, run_set
from markov.evidence.runset import WHOLE_GENERATIONS, RunSet
from markov.files import decode
from markov.logs.archive import Files
from markov.logs.ioh_index import Entry, Listed, read_info, read_json
from markov.logs.wanted import Found
from markov.model.problems import Problem
from markov.resources import report

_TIME = ("evaluations", "function evaluation", "function evaluations", "evaluation", "evals")
_BEST = ("raw_y_best", "best-so-far f(x)", "best original f(x)", "best so far f(x)", "best f(x)", "best_y")
_VALUE = (*_BEST, "raw_y", "current f(x)", "original f(x)", "f(x)")
_UNNAMED = ("algorithm_name", "unnamed", "none", "")
HEADER = re.compile(r"^[ \t]*[^\d\s].*", re.M)


def _columns(line: str, where: str) -> tuple[int, int, bool]:
    """Those of the time and the value, and whether that is the best so far."""
    names = [(quoted or bare).strip().lower() for quoted, bare in re.findall(r'"([^"]+)"|([^\s"%]+)', line)]
    time, value = (
        next((names.index(name) for name in known if name in names), None) for known in (_TIME, _VALUE)
    )
    if time is None or value is None:
        raise MarkovError(
            f"{where}: expected numbers, or a header with evaluations and raw_y; check the file"
        )
    return time, value, names[value] in _BEST


def _trace(block: str, name: str, line: int, time: int, value: int, final: bool) -> Trace:
    """The rows under the header in `line`. The file's `final` row may have been cut off in mid-line."""
    texts = block.replace(",", ".").split("\n")
    numbers = [
        number for number, text in enumerate(texts[: len(texts) - final]) if text and not text.isspace()
    ]
    times, values = [], []
    try:
        for number in numbers:
            cells = texts[number].split()
            times.append(float(cells[time]))
            values.append(float(cells[value]))
    except (IndexError, ValueError):
        raise MarkovError(
            f"{name}, line {line + number}: the row is cut short or damaged; copy the file again"
        ) from None
    return Trace(name, np.array(numbers, int) + line, np.array(times), np.array(values))


def read_data(text: str, name: str, listed: int) -> tuple[list[Trace], bool]:
    """Each header starts a run. Also returns whether the values are the best so far."""
    headers, traces = list(HEADER.finditer(text)), []
    if text[: headers[0].start() if headers else None].strip():
        raise MarkovError(f"{name}, line 1: the header is missing; copy the file again")
    line, done, known, columns = 1, 0, "", (0, 0, False)
    for number, header in enumerate(headers, 1):
        report("reading", header.start(), len(text))
        line, done = line + text.count("\n", done, header.start()), header.start()
        block = text[header.end() : headers[number].start() if number < len(headers) else None]
        if block and header[0] != known:
            known, columns = header[0], _columns(header[0], f"{name}, line {line}")
        traces.append(_trace(block, name, line, *columns[:2], final=number == len(headers) != listed))
    return traces, columns[2]


def _matched(
    traces: list[Trace], listed: list[Listed], path: str, notes: list[str]
) -> list[tuple[Trace, Listed | None]]:
    """The runs with their entries in the index, as far as the two can be trusted to go together."""
    if empty := max(sum(not len(trace.lines) for trace in traces), sum(not run.total for run in listed)):
        notes.append(f"{path}: skipped {empty} empty run(s).")
    if len(traces) == len(listed):
        listed = [run for run, trace in zip(listed, traces) if len(trace.lines)]
    else:
        listed = [run for run in listed if run.total]
    traces = [trace for trace in traces if len(trace.lines)]
    if len(traces) > len(listed):
        notes.append(
            f"{path}: the index lacks {len(traces) - len(listed)} of its runs; each counts up to "
            "its last row."
        )
        if any(
            trace.evaluations[0] > 1 or trace.evaluations[-1] > run.total
            for trace, run in zip(traces, listed)
        ):
            listed = []  # with an interval trigger, ioh leaves out runs from anywhere in its index
    elif len(traces) < len(listed):
        notes.append(f"{path}: the index lists {len(listed)} runs, but the file ends after {len(traces)}.")
    short = [
        run.best is not None
        and trace.evaluations[0] <= 1
        and not trace.values.min() <= run.best <= trace.values.max()
        for trace, run in zip(traces, listed)
    ]
    if (
        short and len(traces) <= len(listed) and short[-1] and not any(short[:-1])
    ):  # else the index is at fault
        notes.append(
            f"{path}: the last run is cut short before its best value, and counts up to its last row."
        )
        listed = listed[: len(traces) - 1]
    pairs = [(dataclasses.replace(trace, total=run.total), run) for trace, run in zip(traces, listed)]
    return [*pairs, *((trace, None) for trace in traces[len(pairs) :])]


def _entries(files: Files, only: str | None, notes: list[str]) -> dict[str, list[Entry]]:
    """By the data file that they name."""
    by_file: dict[str, list[Entry]] = defaultdict(list)
    for name in [only] if only else files:
        if not name.lower().endswith((".info", ".json")):
            continue
        try:
            text, legacy = decode(files[name]()), name.lower().endswith(".info")
            if only or legacy or "scenarios" in text or "iohprofiler" in posixpath.basename(name).lower():
                for entry in (read_info if legacy else read_json)(text, name):
                    path = posixpath.join(posixpath.dirname(name), entry.path.replace("\\", "/"))
                    entry = dataclasses.replace(entry, folder=posixpath.dirname(name))
                    by_file[posixpath.normpath(re.sub(r"\.[ti]dat$", ".dat", path))].append(entry)
        except MarkovError as error:
            notes.append(f"Skipped {error}.")
    return by_file


@dataclasses.dataclass
class _Set:
    entry: Entry
    best: bool
    traces: list[Trace] = dataclasses.field(default_factory=list)
    notes: list[str] = dataclasses.field(default_factory=list)
    name: str = ""

    def read(self, problem: Problem) -> RunSet:
        vouched, rows = WHOLE_GENERATIONS in self.entry.description, Rows.of(self.traces)
        return run_set(
            self.name,
            problem,
            rows,
            maximized=self.entry.maximized,
            best=self.best,
            vouched=vouched,
            notes=tuple(self.notes),
        )


def _settings(runs: list[Listed | None]) -> list[tuple[str, ...]]:
    """For each run, the attributes that were set for blocks of runs. Others are outcomes or seeds."""
    columns = []
    for key in sorted({key for run in runs if run for key in run.attributes}):
        values = [run.attributes.get(key, "") if run else "" for run in runs]
        counts, changes = Counter(values).values(), sum(a != b for a, b in zip(values, values[1:]))
        if min(counts) == max(counts) > 2 and (
            changes == len(counts) - 1 or values[len(counts) :] == values[: -len(counts)]
        ):
            columns.append([f"{key}={value}" for value in values])
    return list(zip(*columns)) or [()] * len(runs)


def _data(
    files: Files, by_file: dict[str, list[Entry]], notes: list[str]
) -> Iterator[tuple[str, str, list[Entry]]]:
    """The name, the text and the entries of each data file, once."""
    lower, known = {name.lower(): name for name in files}, dict[object, str]()
    for path, entries in by_file.items():
        spellings = (lower.get(path.lower()[:-3] + ending) for ending in ("dat", "cdat", "tdat", "idat"))
        if not (
            found := path if path in files else lower.get(path.lower()) or next(filter(None, spellings), None)
        ):
            notes.append(f"Skipped a part: the data file {path} is missing; keep it beside its index.")
            continue
        data, first = files[found](), entries[0]
        key = hashlib.sha256(data).digest(), first.algorithm, first.function, first.n, first.attributes
        if known.setdefault(key, found) != found:
            notes.append(f"Skipped {found}: a copy of {known[key]}.")
        else:
            yield found, decode(data), entries


def read_ioh(files: Files, notes: list[str], only: str | None = None) -> list[Found]:
    """Runs form a set if all that the index says about their algorithm agrees. A default name says
    nothing, so there each folder is a set. `only` names the one index file to read."""
    by_file, sets = _entries(files, only, notes), dict[tuple[str, str, int, tuple[str, ...]], _Set]()
    for path, text, entries in _data(files, by_file, notes):
        listed, remarks = [run for entry in entries for run in entry.runs], list[str]()
        try:
            traces, best = read_data(text, path, len(listed))
        except MarkovError as error:
            notes.append(f"Skipped {error}.")
            continue
        pairs = _matched(traces, listed, path, remarks)
        owners = {id(run): entry for entry in entries for run in entry.runs}
        for (trace, run), settings in zip(pairs, _settings([run for _, run in pairs])):
            entry = owners.get(id(run), entries[-1])
            folder = entry.folder * (entry.algorithm.lower() in _UNNAMED)
            key = (
                entry.algorithm,
                entry.function,
                entry.n,
                (folder, entry.description, *entry.attributes, *settings),
            )
            sets.setdefault(key, _Set(entry, best)).traces.append(trace)
        (sets[key].notes if pairs else notes).extend(remarks)
    used = {path.lower() for path in by_file}
    for name in files if by_file and not only else ():
        if name.lower().endswith(".dat") and name.lower() not in used:
            notes.append(f"Skipped {name}: no index file names it.")
    for (name, function, n, marks), found in sets.items():
        twins = [set(key[3]) for key in sets if key[:3] == (name, function, n)]
        own = [
            posixpath.basename(mark) if mark == found.entry.folder else mark
            for mark in marks
            if mark and not all(mark in twin for twin in twins)
        ]
        found.name = f"{name} ({', '.join(own)})" if own else name
    return [
        Found(found.name, function, n, len(found.traces), found.read)
        for (_, function, n, _), found in sets.items()
    ]
