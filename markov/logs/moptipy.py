"""moptipy's file for each run. It has sections between `BEGIN_NAME` and `END_NAME`:

    BEGIN_PROGRESS
    fes;timeMS;f
    1;1;3
    8;1;0
    END_PROGRESS
    BEGIN_STATE
    totalFEs: 30
    bestF: 0
    END_STATE

The values are the best so far, and are minimised.
"""

import posixpath
import re
from collections import defaultdict
from functools import partial
from typing import NamedTuple

import numpy as np

from markov.evidence.rows import Rows, Trace, run_set
from markov.logs.wanted import Found, name_and_size

_MARK = re.compile(r"^BEGIN_(PROGRESS|STATE)\s*$", re.M)
_FACT = re.compile(r"^([\w.]+): (.*)$", re.M)


class _SetKey(NamedTuple):
    """What the runs of one set have in common."""

    algorithm: str
    instance: str
    has_progress: bool


def is_run_file(text: str) -> bool:
    return bool(_MARK.search(text))


def read_run_files(texts: dict[str, str], notes: list[str]) -> list[Found]:
    """`texts` are by the names of their files."""
    sets: dict[_SetKey, dict[tuple[str, str], Trace]] = defaultdict(dict)
    for name, text in texts.items():
        facts = {key.lower(): value.strip() for key, value in _FACT.findall(text)}
        traces = sets[_set_key(name, text, facts)]
        identity = (posixpath.basename(name), text)
        if identity in traces:
            notes.append(f"Skipped {name}: a copy of {traces[identity].file}.")
            continue
        try:
            traces[identity] = _trace(name, text, facts)
        except (KeyError, ValueError, IndexError):
            notes.append(f"Skipped {name}: the run is cut short or damaged; copy the file again.")
    return [_found(key, list(traces.values())) for key, traces in sets.items() if traces]


def _set_key(name: str, text: str, facts: dict[str, str]) -> _SetKey:
    """The algorithm and the problem are in a file's setup, or else are its two folders."""
    *_, outer_folder, folder = ["", *posixpath.dirname(name).split("/")]
    return _SetKey(
        algorithm=facts.get("a.name", outer_folder or "unnamed"),
        instance=facts.get("f.name", folder),
        has_progress="BEGIN_PROGRESS" in text,
    )


def _trace(name: str, text: str, facts: dict[str, str]) -> Trace:
    """Without a section of progress, the run's one row is its last improvement."""
    total = float(facts["totalfes"])
    best = float(facts["bestf"])
    lines = [line.strip() for line in text.split("\n")]
    if "BEGIN_PROGRESS" not in lines:
        time = np.array([float(facts["lastimprovementfe"])])
        return Trace(name, lines=np.ones(1, int), evaluations=time, values=np.array([best]), total=total)

    first = lines.index("BEGIN_PROGRESS") + 1
    header, *rows = (line.lower().split(";") for line in lines[first : lines.index("END_PROGRESS")] if line)
    if not rows:
        raise ValueError("the progress has no rows")

    def column(heading: str) -> np.ndarray:
        place = header.index(heading)
        return np.array([float(row[place]) for row in rows])

    numbers = np.arange(len(rows)) + first + 2  # lines count from 1, and the header is the first
    return Trace(name, lines=numbers, evaluations=column("fes"), values=column("f"), total=total)


def _found(key: _SetKey, traces: list[Trace]) -> Found:
    function, n = name_and_size(key.instance)
    read = partial(run_set, key.algorithm, rows=Rows.of(traces), maximized=False, best=True)
    return Found(name=key.algorithm, function=function or None, n=n, runs=len(traces), read=read)
