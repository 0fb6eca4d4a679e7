"""From the rows of a file to a set of runs: which way the values point, and which runs are sound."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from markov.errors import MarkovError
from markov.evidence.gaps import Gaps
from markov.evidence.runset import RunSet
from markov.evidence.seen import Seen, as_runs
from markov.model.problems import Problem

_WAITS_OF_A_COPY = 9  # two runs do not agree in so many waits of three or more evaluations by chance


@dataclass(frozen=True)
class Trace:
    """The rows of one run. `lines` are their numbers in `file`; the run made `total` evaluations."""

    file: str
    lines: np.ndarray
    evaluations: np.ndarray
    values: np.ndarray
    total: float = 0


@dataclass(frozen=True)
class Rows:
    """The rows of runs 0, 1, ..., run after run. `totals` has an entry for each run, and the other arrays
    one for each row. `place(row)` names a file and a line."""

    run: np.ndarray
    evaluations: np.ndarray
    values: np.ndarray
    totals: np.ndarray
    place: Callable[[int], str]

    @classmethod
    def of(cls, traces: Sequence[Trace]) -> "Rows":
        run = np.repeat(np.arange(len(traces)), [len(trace.lines) for trace in traces])
        lines = np.concatenate([trace.lines for trace in traces])
        return cls(
            run=run,
            evaluations=np.concatenate([trace.evaluations for trace in traces]),
            values=np.concatenate([trace.values for trace in traces]),
            totals=np.array([trace.total for trace in traces]),
            place=lambda row: f"{traces[run[row]].file}, line {lines[row]}",
        )

    def error(self, row: int, message: str) -> MarkovError:
        return MarkovError(f"{self.place(row)}: {message}")


def run_set(
    name: str,
    problem: Problem,
    rows: Rows,
    *,
    maximized: bool | None,
    best: bool = False,
    vouched: bool = False,
    has_initial: bool = True,
    lacks_last_rows: bool = False,
    notes: tuple[str, ...] = (),
) -> RunSet:
    """`maximized` is what the file says about its values, if anything. `best` says that they are the best so
    far, and `vouched` that every improvement has a row, at the end of its generation. Without
    `has_initial`, the program neither counted nor logged its initial point. If it `lacks_last_rows`, a run
    found the optimum one step after its last row, unless a budget stopped it."""
    first = np.diff(rows.run, prepend=-1) > 0
    starts = np.flatnonzero(first)  # the first row of each run
    _check_times(rows, first)
    start_times = rows.evaluations[starts]
    counts_from_zero = bool((start_times == 0).any())

    if vouched or first.all() or not has_initial:
        lacks_start = np.zeros(len(starts), bool)
    elif counts_from_zero and (start_times == 1).any():
        row = starts[np.argmax(start_times == 1)]
        raise rows.error(row, "some runs start at evaluation 0 and this one at 1; count alike")
    else:
        lacks_start = start_times > 1

    level, on_direction = _levels(rows, starts, problem, maximized)
    if on_direction:
        notes += (on_direction,)
    seen = _seen(rows, starts, level, top=len(problem.levels) - 1, best=best)
    seen, on_skipped = _without_unsound_runs(seen, rows, starts, lacks_start)
    if lacks_last_rows:
        seen = _with_last_rows(seen)
    gaps = None if vouched else Gaps.of(seen)
    starts_late = not has_initial and seen.has_starts
    return RunSet(
        name=name,
        problem=problem,
        logged=as_runs(seen, problem.levels),
        detail=_detail(gaps),
        counts_initial=(has_initial or starts_late) and not counts_from_zero,
        starts_late=starts_late,
        whole_generations=vouched,
        notes=notes + on_skipped,
        gaps=gaps,
        shows_offspring=seen.falls,
    )


def _check_times(rows: Rows, first: np.ndarray) -> None:
    time = rows.evaluations
    is_count = (time >= 0) & (time < 2**53) & (time == np.floor(time))
    if not is_count.all():
        row = int(is_count.argmin())
        raise rows.error(row, f"{time[row]:g} is no number of evaluations; correct it")
    goes_back = (np.diff(time, prepend=0) < 0) & ~first
    if goes_back.any():
        row = int(goes_back.argmax())
        raise rows.error(row, "the evaluations go back within a run; start a new run there")


def _seen(rows: Rows, starts: np.ndarray, level: np.ndarray, *, top: int, best: bool) -> Seen:
    time = rows.evaluations
    spent = np.maximum(rows.totals, np.maximum.reduceat(time, starts)).astype(np.int64)
    if len(starts) == len(time):  # a run's one row holds its best value, which still stood when it stopped
        time = np.where(level == top, time, spent)
        spent = time.astype(np.int64)
    return Seen(rows.run, time.astype(np.int64), level, spent=spent, top=top, best=best)


def _with_last_rows(seen: Seen) -> Seen:
    """A step is as long as those between rows usually are. Several runs at the largest time had a budget."""
    step = int(np.median((seen.time - seen.before)[~seen.first]))
    at_the_budget = seen.spent == seen.spent.max()
    goes_on = ~at_the_budget if at_the_budget.sum() > 1 else np.ones(len(seen.spent), bool)
    last = np.flatnonzero(seen.last & goes_on[seen.run] & (seen.so_far < seen.top))
    spent = seen.spent.copy()
    spent[seen.run[last]] = seen.time[last] + step
    return Seen(
        run=np.insert(seen.run, last + 1, seen.run[last]),
        time=np.insert(seen.time, last + 1, seen.time[last] + step),
        level=np.insert(seen.level, last + 1, seen.top),
        spent=spent,
        top=seen.top,
        best=seen.best,
    )


def _detail(gaps: Gaps | None) -> str:
    if not gaps:
        return "improvements"
    return "runtimes" if gaps.exact_end else "bounds"


# From values to levels


class _Interpretation(NamedTuple):
    """The `level` of each row, or -1 where it has none. The `note` is empty if the values are the fitness."""

    level: np.ndarray
    note: str


def _levels(rows: Rows, starts: np.ndarray, problem: Problem, maximized: bool | None) -> _Interpretation:
    """The way of reading the values that makes each a fitness of the problem."""
    values = rows.values
    optimum = float(problem.optimum)
    if _values_rise(values, starts, optimum, maximized):
        surprise = "The log says that it minimises, but its values rise." if maximized is False else ""
        shifted = f"The values are read as the fitness minus {problem.optimum}."
        tried = [
            _Interpretation(_on_levels(values, problem), surprise),
            _Interpretation(_on_levels(values + optimum, problem), shifted),
        ]
    else:
        distance = f"The values fall, so they are read as {problem.optimum} minus the fitness."
        negated = "The values fall, so they are read as minus the fitness."
        tried = [
            _Interpretation(_on_levels(optimum - values, problem), distance),
            _Interpretation(_on_levels(-values, problem), negated),
        ]
    chosen = min(tried, key=lambda one: np.count_nonzero(one.level < 0))
    if (chosen.level < 0).any():
        row = int(np.argmax(chosen.level < 0))
        cause = f"{values[row]:g} is no fitness of {problem} at n={problem.n}"
        raise rows.error(row, f"{cause}; check the problem and n, and log untransformed values")
    return chosen


def _values_rise(values: np.ndarray, starts: np.ndarray, optimum: float, maximized: bool | None) -> bool:
    """Whether higher values are better. A file's word on that may only be a default, so the runs overrule it
    if they move twice as far the other way."""
    rise = abs(np.maximum.reduceat(values, starts) - values[starts]).sum()
    fall = abs(np.minimum.reduceat(values, starts) - values[starts]).sum()
    if maximized is None:
        if rise == fall:  # as with one row a run; then the optimum is likely to be the usual value
            return bool(np.sum(values == optimum) >= np.sum(values <= 0))
        return bool(rise > fall)
    if maximized:
        is_negated = fall > 2 * rise and (values <= 0).all()
        return not is_negated
    return bool(rise > 2 * fall)


def _on_levels(fitness: np.ndarray, problem: Problem) -> np.ndarray:
    """Indices into the problem's levels; -1 for a value that is none. A file may have rounded them."""
    levels = problem.levels.astype(float)
    tolerance = 1e-9
    if problem.shape not in ("onemax", "leadingones"):
        tolerance *= max(1, np.abs(levels).max()) ** 0.5
    index = np.minimum(np.searchsorted(levels, fitness - tolerance), len(levels) - 1)
    return np.where(np.abs(levels[index] - fitness) <= tolerance, index, -1)


# Runs that are left out


def _without_unsound_runs(
    seen: Seen, rows: Rows, starts: np.ndarray, lacks_start: np.ndarray
) -> tuple[Seen, tuple[str, ...]]:
    """The other runs, numbered afresh, and notes on those that were skipped."""
    reasons = {}
    if lacks_start.mean() <= 0.5:  # else that is just how this log was written
        reasons["without the first evaluation, which the others have"] = lacks_start
    reasons["that repeat another row for row, as a copy or a reused seed does"] = _copies(seen, starts)

    keep = np.ones(len(starts), bool)
    notes = []
    for reason, skipped in reasons.items():
        if skipped.any():
            place = rows.place(starts[skipped.argmax()])
            notes.append(f"Skipped {skipped.sum()} run(s) {reason}; the first is at {place}.")
            keep &= ~skipped
    if keep.all():
        return seen, ()
    kept = seen.rows(keep[seen.run])
    new_number = keep.cumsum() - 1
    spent = seen.spent[keep]
    sound = Seen(new_number[kept.run], kept.time, kept.level, spent=spent, top=seen.top, best=seen.best)
    return sound, tuple(notes)


def _copies(seen: Seen, starts: np.ndarray) -> np.ndarray:
    """For each run: whether it repeats an earlier one, and is too long to do so by chance."""
    is_copy = np.ones(len(starts), bool)
    _, first_with_hash = np.unique(_hashes(seen, starts), return_index=True)
    is_copy[first_with_hash] = False
    ends_a_wait = seen.record & (seen.time > seen.before + 2)
    waits = np.add.reduceat(ends_a_wait.astype(int), starts)
    return np.asarray(is_copy & (waits >= _WAITS_OF_A_COPY))


def _hashes(seen: Seen, starts: np.ndarray) -> np.ndarray:
    """For each run, the sum of 64-bit hashes of its rows. The odd factors only scatter the bits."""
    mixed = (seen.time * 1_000_003 + seen.level).astype(np.uint64) * np.uint64(0x9E3779B97F4A7C15)
    mixed ^= mixed >> np.uint64(31)
    mixed *= np.uint64(0xBF58476D1CE4E5B9)
    return np.asarray(np.add.reduceat(mixed, starts))
