"""From a source to sets of runs: the likeliest reading of it, and the other plausible ones."""

import dataclasses
import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import TypeAlias

from markov.errors import MarkovError
from markov.evidence.runset import RunSet
from markov.expressions.expression import whole_number
from markov.expressions.values import NumberLike
from markov.logs.guesses.choice import Doubt, Guesser, Said
from markov.logs.patterns import Pattern
from markov.logs.pooling import families, size_in
from markov.logs.sources import Source, each_on_its_own, open_source
from markov.logs.tables import sets_in
from markov.logs.wanted import Found, Wanted
from markov.model.problems import Problem
from markov.model.problems.names import problem_family
from markov.readers.tables import TextTable
from markov.resources import request

# A path; or a list or an array of runtimes, a DataFrame, or a dict of columns.
RunsLike: TypeAlias = str | os.PathLike[str] | Iterable[object]
ProblemLike: TypeAlias = Problem | str | Callable[[int], Problem]

_MOST_READINGS = 64
_FILES_SAMPLED = 5  # to see whether files hold one run each


@request
def read_logs(
    path: RunsLike,
    problem: ProblemLike | None = None,
    *,
    count_initial: bool = False,
    n: "NumberLike | None" = None,
    columns: Sequence[str] = (),
    pattern: str | None = None,
    assume: Sequence[str] = (),
) -> tuple[list[RunSet], list[str]]:
    """The sets of runs at `path` in their likeliest reading, and notes on what was skipped.

    `path` is a table or other text, or a folder, a zip or an index file of logs. It may also be the data
    itself: a list or an array of runtimes, a DataFrame, or a dict of columns.

    `problem` (with or without its size) and `n` select among runs that name their own, and tell it for the
    others. `count_initial` says that runtimes include the initial evaluation. `columns` are texts such as
    `"runtime=steps"`, `pattern` is a text such as `"solved after {runtime} steps"`, and `assume` has words
    such as `"traces"`, all as on the command line.

    >>> _ = open("runs.csv", "w").write("n,RT\\n10,25\\n10,31\\n20,70\\n")
    >>> [(len(found.logged), found.problem) for found in markov.read_logs("runs.csv")[0]]
    [(2, OneMax(n=10)), (1, OneMax(n=20))]
    """
    reading = Readings(path, problem, n, Said.of(columns, assume, count_initial), pattern).first
    return reading.sets, reading.notes


@dataclass(frozen=True)
class Reading:
    """The `sets` of runs, given what is `said`, and `notes` on what was skipped. It differs from the first
    reading by the answers that it has `changed`, and leaves `doubts` of its own."""

    sets: list[RunSet]
    notes: list[str]
    said: Said
    changed: tuple[Doubt, ...]
    doubts: list[Doubt]


class Readings:
    """Of one source. It is opened once, and the `first` reading is made at once."""

    def __init__(
        self,
        runs: RunsLike,
        problem: ProblemLike | None,
        n: "NumberLike | None",
        said: Said,
        pattern: str | None,
    ) -> None:
        self._wanted = _wanted(problem, None if n is None else whole_number(n, "n", 1))
        by_pattern = None if pattern is None else Pattern(pattern)
        if by_pattern and said.columns:
            raise MarkovError("the fields of --pattern say what the columns are", "leave --column out")
        self._source = open_source(runs, said.columns, by_pattern)
        if said.columns and self._source.found and not self._source.tables:
            raise MarkovError("--column is for tables, and these logs fix their own columns", "leave it out")
        self.first = self._read(said + Said(by_pattern.columns) if by_pattern else said, changed=())

    def others(self) -> Iterator[Reading]:
        """Those that change one answer, then those that change two, and so on. A reading is not plausible if
        it is refused, or skips more than the first."""
        seen: set[frozenset[str]] = set()
        waiting = deque([self.first])
        while waiting:
            reading = waiting.popleft()
            for doubt in reading.doubts:
                said = reading.said + doubt.other.said
                key = frozenset(said.columns + said.assumed)
                if key in seen or len(seen) >= _MOST_READINGS:
                    continue
                seen.add(key)
                try:
                    other = self._read(said, changed=(*reading.changed, doubt))
                except MarkovError:
                    continue
                if len(other.notes) <= len(self.first.notes):
                    waiting.append(other)
                    yield other

    def _read(self, said: Said, changed: tuple[Doubt, ...]) -> Reading:
        source = self._source
        notes = list(source.notes)
        guesser = Guesser(said)
        found = source.found + self._in_tables(guesser, notes)
        sets = self._wanted.sets(found, source.name, notes)
        if not sets:
            raise _no_runs(source, notes)
        guesser.require_all_heeded(source.name)
        return Reading(sets, notes, said=said, changed=changed, doubts=guesser.doubts)

    def _in_tables(self, guesser: Guesser, notes: list[str]) -> list[Found]:
        """If the names of the files give several sizes, they tell the size of runs that do not."""
        tables = self._pooled(guesser.said)
        sizes = [size_in(table.files[0].removeprefix(self._source.name)) for table in tables]
        names_tell = len(set(sizes) - {None}) > 1
        found: list[Found] = []

        def add(table: TextTable, n: int | None) -> None:
            largest_value = (
                self._wanted.largest_value if n is None else Wanted(self._wanted.family, n).largest_value
            )
            own = list(sets_in(table, guesser, largest_value))
            found.extend(dataclasses.replace(one, n=one.n or n) for one in own)

        steps = [partial(add, table, n if names_tell else None) for table, n in zip(tables, sizes)]
        each_on_its_own(steps, notes)
        return found

    def _pooled(self, said: Said) -> list[TextTable]:
        """The tables, with those joined that have the same columns and hold one run each."""
        by_form: dict[object, dict[str, TextTable]] = {}
        for table in self._source.tables:
            by_form.setdefault((*table.header, table.delimiter, table.width), {})[table.name] = table
        pooled = []
        for by_name in by_form.values():
            for name, members in families(by_name).items():
                tables = [by_name[member] for member in members]
                if len(tables) > 1 and self._hold_one_run_each(tables, said):
                    tables = [TextTable.joined(name, tables)]
                pooled += tables
        order = {table.name: place for place, table in enumerate(self._source.tables)}
        return sorted(pooled, key=lambda table: order[table.files[0]])

    def _hold_one_run_each(self, tables: list[TextTable], said: Said) -> bool:
        """By most of the longest few, since a short table is easily misread."""
        sample = sorted(tables, key=lambda table: -len(table.lines))[:_FILES_SAMPLED]
        with_one_run = 0
        for table in sample:
            with suppress(MarkovError):
                sets = sets_in(table, Guesser(said), self._wanted.largest_value)
                with_one_run += all(one.runs == 1 for one in sets)
        return 2 * with_one_run > len(sample)


def _wanted(problem: ProblemLike | None, n: int | None) -> Wanted:
    if not isinstance(problem, Problem):
        return Wanted(None if problem is None else problem_family(problem), n)
    if n not in (None, problem.n):
        raise MarkovError(f"the problem has n={problem.n}, not {n}", "leave n out")
    return Wanted(lambda _: problem, problem.n)


def _no_runs(source: Source, notes: list[str]) -> MarkovError:
    if not notes:
        cause = f"{source.name} has no runs to check (there is no index of logs and no table)"
        return MarkovError(cause, "check the path")
    return MarkovError(f"{source.name} has no runs to check. {notes[-1 if source.tables else 0].rstrip('.')}")
