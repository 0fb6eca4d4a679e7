"""The index files of IOHprofiler: JSON in the current format, `.info` in the legacy one.

An index names an algorithm, and for each function and size a data file and the runs in it.
"""

import json
import re
from dataclasses import dataclass, field
from typing import NotRequired, TypedDict

from markov.errors import MarkovError
from markov.logs.wanted import function_of_suite


@dataclass(frozen=True, eq=False)
class Listed:
    """A run in an index: its evaluations, and its best value if that is untransformed. Only the first
    instance of a function leaves its values as they are."""

    total: float
    best: float | None
    attributes: dict[str, str] = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True)
class Entry:
    """One data file, at `path` from the index's `folder`. `attributes` are those of the experiment, as
    `name=value`."""

    algorithm: str
    description: str
    function: str
    n: int
    maximized: bool | None
    path: str
    runs: list[Listed]
    attributes: tuple[str, ...] = ()
    folder: str = ""


# The current format


class BestJson(TypedDict, total=False):
    evals: int
    y: float
    x: list[int]


class RunJson(TypedDict, total=False):
    """Any further keys are attributes of the run."""

    instance: int
    evals: int
    best: BestJson


class ScenarioJson(TypedDict):
    dimension: int
    path: str
    runs: list[RunJson]


class IndexJson(TypedDict):
    version: str
    suite: str
    function_id: int
    function_name: str
    maximization: bool
    algorithm: dict[str, str]
    attributes: list[str]
    experiment_attributes: NotRequired[list[dict[str, str]]]
    scenarios: list[ScenarioJson]


def read_json(text: str, name: str) -> list[Entry]:
    try:
        index = _parsed(text)
        algorithm = index["algorithm"]
        return [_entry(index, algorithm, scenario) for scenario in index["scenarios"]]
    except json.JSONDecodeError as error:
        cause = f"{name}, line {error.lineno}: the index is cut short or damaged"
        raise MarkovError(cause, "copy it again") from None
    except (KeyError, TypeError, ValueError, AttributeError, OverflowError, RecursionError) as error:
        cause = f"{name}, line 1: not an IOHprofiler index ({error!r:.40})"
        raise MarkovError(cause, "check the file") from None


def _parsed(text: str) -> IndexJson:
    """That it has this shape only shows when its parts are read."""
    try:
        index: IndexJson = json.loads(text)
    except ValueError:
        index = json.loads(_repaired(text))
    return index


def _repaired(text: str) -> str:
    """IOHprofiler escapes no text, and writes `nan` and `inf` as C does."""

    def algorithm(found: re.Match[str]) -> str:
        return '"algorithm": ' + json.dumps({"name": found[1], "info": found[2]})

    def attribute(found: re.Match[str]) -> str:
        return json.dumps({found[1]: found[2]})

    def attributes(line: re.Match[str]) -> str:
        return re.sub(r'\{"(.*?)":\s*"(.*?)"\}', attribute, line[0])

    def path(found: re.Match[str]) -> str:
        return found[1] + found[2].replace("\\", "/") + '"'

    text = re.sub(r'"algorithm":\s*\{"name":\s*"(.*)",\s*"info":\s*"(.*)"\}', algorithm, text)
    text = re.sub(r'"experiment_attributes":.*', attributes, text)
    text = re.sub(r"(?<=[:,\[]) ?-?(nan(\(ind\))?|inf)(?=\s*[,}\]])", " null", text)
    return re.sub(r'("path":\s*")(.*?)"', path, text)


def _entry(index: IndexJson, algorithm: dict[str, str], scenario: ScenarioJson) -> Entry:
    return Entry(
        algorithm=str(algorithm["name"]),
        description=str(algorithm.get("info")),
        function=_function(index),
        n=int(scenario["dimension"]),
        maximized=index.get("maximization"),
        path=str(scenario["path"]),
        runs=[_listed(run) for run in scenario["runs"]],
        attributes=tuple(
            f"{key}={value}" for pair in index.get("experiment_attributes", []) for key, value in pair.items()
        ),
    )


def _function(index: IndexJson) -> str:
    name = str(index["function_name"])
    if str(index.get("suite")).upper() == "BBOB":
        return function_of_suite(str(index["function_id"]), "BBOB")
    return name


def _listed(run: RunJson) -> Listed:
    best = run.get("best", {}).get("y") if run.get("instance") == 1 else None
    return Listed(
        total=float(run.get("evals", 0)),
        best=None if best is None else float(best),
        attributes={
            key: str(value) for key, value in run.items() if key not in ("instance", "evals", "best")
        },
    )


# The legacy format. Each entry has a line of pairs, a comment, and a line with the data file and its runs:
#
#     funcId = 1, DIM = 4, algId = 'mine'
#     %
#     data/f1.dat, 1:9|4, 1:20|3

_PAIR = re.compile(r"""(\w+)\s*=\s*(?:'(.*?)'|"(.*?)"|(.*?))\s*(?=,\s*\w+\s*=|,?\s*$)""")
_RUN = re.compile(r"(?P<instance>\d+)\s*:\s*(?P<total>[^|\s]+)\s*\|\s*(?P<best>[^;\s]+).*")
_USUAL_KEYS = ("suite", "funcid", "funcname", "dim", "maximization", "algid", "alginfo", "precision")


def read_info(text: str, name: str) -> list[Entry]:
    lines = text.split("\n")
    entries = []
    pairs = None  # of the entry whose second line is still to come
    for number, line in enumerate(lines, 1):
        if not line.strip() or line.lstrip().startswith("%"):
            continue
        where = f"{name}, line {number}"
        if pairs is None:
            pairs = _pairs(line, where)
        else:
            entries.append(_legacy_entry(pairs, line, where))
            pairs = None
    if pairs is not None or not entries:
        cause = f"{name}, line {len(lines)}: the index ends before it names a data file"
        raise MarkovError(cause, "copy it again")
    return entries


def _pairs(line: str, where: str) -> dict[str, str]:
    """A value has single quotes, double quotes or none."""
    pairs = {key.lower(): single or double or bare for key, single, double, bare in _PAIR.findall(line)}
    names_a_function = "funcid" in pairs or pairs.get("funcname")
    if not names_a_function or not pairs.get("dim", "").isdecimal():
        raise MarkovError(f"{where}: expected funcId and DIM", "check the file")
    return pairs


def _legacy_entry(pairs: dict[str, str], line: str, where: str) -> Entry:
    try:
        path, *listed = (part.strip() for part in line.split(",") if part.strip())
        runs = [_legacy_run(text) for text in listed]
    except ValueError:
        raise MarkovError(f"{where}: the list of runs is cut short or damaged", "copy it again") from None

    function = pairs.get("funcname") or pairs["funcid"]
    if function.isdecimal():
        function = function_of_suite(function, pairs.get("suite", "PBO"))
    flag = pairs.get("maximization", "")[:1].lower()
    return Entry(
        algorithm=pairs.get("algid", "unnamed"),
        description=pairs.get("alginfo", ""),
        function=function,
        n=int(pairs["dim"]),
        maximized={"t": True, "f": False}.get(flag),
        path=path,
        runs=runs,
        attributes=tuple(f"{key}={value}" for key, value in pairs.items() if key not in _USUAL_KEYS),
    )


def _legacy_run(text: str) -> Listed:
    run = _RUN.fullmatch(text)
    if not run:
        raise ValueError(text)
    return Listed(float(run["total"]), best=float(run["best"]) if run["instance"] == "1" else None)
