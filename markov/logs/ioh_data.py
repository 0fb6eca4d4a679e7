"""The data files of IOHprofiler. Each run is a header and its rows:

evaluations raw_y
1 2.0
9 4.0
"""

import dataclasses
import re
from typing import NamedTuple

import numpy as np

from markov.errors import MarkovError
from markov.evidence.rows import Trace
from markov.logs.ioh_index import Listed
from markov.resources import report

# The names of columns in the various versions, the preferred first.
_TIME = ("evaluations", "function evaluation", "function evaluations", "evaluation", "evals")
_BEST = ("raw_y_best", "best-so-far f(x)", "best original f(x)", "best so far f(x)", "best f(x)", "best_y")
_VALUE = (*_BEST, "raw_y", "current f(x)", "original f(x)", "f(x)")

_HEADER = re.compile(r"^[ \t]*[^\d\s].*", re.M)  # any line that does not begin with a digit
_NAME = re.compile(r'"([^"]+)"|([^\s"%]+)')  # in quotes, or bare


class Data(NamedTuple):
    """A trace for each header, even one without rows. `best` says that the values are the best so far."""

    traces: list[Trace]
    best: bool


class _Columns(NamedTuple):
    time: int
    value: int
    best: bool


def is_data_file(text: str) -> bool:
    """Whether it begins as one does. A table may have the same names, but has a column of runs as well."""
    first = _HEADER.match(text)
    header = first[0] if first else ""
    return ("raw_y" in header or "f(x)" in header) and not re.search(r"\brun|[,;]", header)


def read_data(text: str, name: str, listed: int) -> Data:
    """The index has `listed` runs for this file. If the file has more or fewer, its writer was killed or it
    was cut short, and so a last line without an end is left out."""
    headers = list(_HEADER.finditer(text))
    bounds = [header.start() for header in headers] + [len(text)]
    if text[: bounds[0]].strip():
        raise MarkovError(f"{name}, line 1: the header is missing", "copy the file again")

    traces = []
    columns = _Columns(time=0, value=0, best=False)
    parsed_header = ""
    line = 1 + text.count("\n", 0, bounds[0])
    for header, end in zip(headers, bounds[1:]):
        report("reading", header.start(), len(text))
        block = text[header.end() : end]
        if block and header[0] != parsed_header:
            columns = _columns(header[0], f"{name}, line {line}")
            parsed_header = header[0]
        rows = block.replace(",", ".").split("\n")
        if end == len(text) and len(headers) != listed:
            rows.pop()
        traces.append(_trace(rows, columns, name, line))
        line += block.count("\n")
    return Data(traces, columns.best)


def _columns(header: str, where: str) -> _Columns:
    names = [(quoted or bare).strip().lower() for quoted, bare in _NAME.findall(header)]
    times = [name for name in _TIME if name in names]
    values = [name for name in _VALUE if name in names]
    if not times or not values:
        cause = f"{where}: expected numbers, or a header with evaluations and raw_y"
        raise MarkovError(cause, "check the file")
    return _Columns(time=names.index(times[0]), value=names.index(values[0]), best=values[0] in _BEST)


def _trace(rows: list[str], columns: _Columns, name: str, first_line: int) -> Trace:
    """`rows` are lines of the file, from the number `first_line` on."""
    time, value, _ = columns
    lines = []
    times = []
    values = []
    try:
        for line, row in enumerate(rows, first_line):
            cells = row.split()
            if cells:
                lines.append(line)
                times.append(float(cells[time]))
                values.append(float(cells[value]))
    except (IndexError, ValueError):
        cause = f"{name}, line {line}: the row is cut short or damaged"
        raise MarkovError(cause, "copy the file again") from None
    return Trace(name, np.array(lines, int), np.array(times), np.array(values))


# The runs of a data file beside those of its index


class Run(NamedTuple):
    """`listed` is None if the index cannot be trusted on this run. It then counts up to its last row."""

    trace: Trace
    listed: Listed | None


def matched(traces: list[Trace], listed: list[Listed], path: str, notes: list[str]) -> list[Run]:
    """The runs with their entries in the index, as far as the two can be trusted to go together."""
    traces, listed = _without_empty_runs(traces, listed, path, notes)
    if len(traces) > len(listed):
        missing = len(traces) - len(listed)
        notes.append(f"{path}: the index lacks {missing} of its runs; each counts up to its last row.")
        if not all(_may_go_together(trace, run) for trace, run in zip(traces, listed)):
            listed = []  # with an interval trigger, ioh leaves out runs from anywhere in its index
    else:
        if len(traces) < len(listed):
            notes.append(
                f"{path}: the index lists {len(listed)} runs, but the file ends after {len(traces)}."
            )
        lacks_best = [_lacks_its_best(trace, run) for trace, run in zip(traces, listed)]
        if lacks_best and lacks_best[-1] and not any(lacks_best[:-1]):  # with several, the index is at fault
            what = "the last run is cut short before its best value, and counts up to its last row"
            notes.append(f"{path}: {what}.")
            listed = listed[: len(traces) - 1]

    runs = [Run(dataclasses.replace(trace, total=run.total), run) for trace, run in zip(traces, listed)]
    return runs + [Run(trace, None) for trace in traces[len(runs) :]]


def _without_empty_runs(
    traces: list[Trace], listed: list[Listed], path: str, notes: list[str]
) -> tuple[list[Trace], list[Listed]]:
    with_rows = [trace for trace in traces if len(trace.lines)]
    with_evaluations = [run for run in listed if run.total]
    empty = max(len(traces) - len(with_rows), len(listed) - len(with_evaluations))
    if empty:
        notes.append(f"{path}: skipped {empty} empty run(s).")
    if len(traces) == len(listed):
        return with_rows, [run for run, trace in zip(listed, traces) if len(trace.lines)]
    return with_rows, with_evaluations


def _may_go_together(trace: Trace, run: Listed) -> bool:
    return not (trace.evaluations[0] > 1 or trace.evaluations[-1] > run.total)


def _lacks_its_best(trace: Trace, run: Listed) -> bool:
    """Whether a run that was logged from its start never comes to the best value in the index."""
    if run.best is None or not trace.evaluations[0] <= 1:
        return False
    return not trace.values.min() <= run.best <= trace.values.max()
