"""What the rows of a log with gaps say about a run, in the form that the forward algorithm takes."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from markov.evidence.gaps import Gaps
from markov.evidence.runset import RunSet
from markov.evidence.seen import Seen

_MOST_TIMES = 24  # of a schedule; thinning by time alone leaves a valid likelihood


class Round(NamedTuple):
    """The k-th rows of all runs that have so many. Each array has an entry for each of those runs."""

    run: np.ndarray
    generations: np.ndarray  # since the run's row before, or since its start; at least 1
    level: np.ndarray  # that the row shows
    hit: np.ndarray  # whether that level is known to have been first reached just then
    ceiling: np.ndarray  # the run is known to have been below this level until then


@dataclass(frozen=True)
class Observations:
    """The runs `started` show their start, on `start_levels`. Their later rows are in `rounds`.

    If `needed_to_last` is positive, a run is only here because it lasted so many generations.
    """

    runs: int
    started: np.ndarray
    start_levels: np.ndarray
    rounds: list[Round]
    needed_to_last: int


def observations(logged: RunSet, gaps: Gaps, initial_points: int, generation: int) -> Observations | None:
    """None if rows were written in mid-generation, since the chain does not tell what they would show."""
    seen = gaps.seen
    seen = seen.rows((seen.so_far < seen.top) | seen.record)  # rows after the optimum are no evidence
    needed_to_last = 0
    if gaps.trigger == "schedule" and not seen.last.all():
        schedule = _thinned(np.unique(seen.time[~seen.last]))
        seen = _on_schedule(seen, schedule, gaps.silent_ends)
        if not seen.has_starts:  # a run that ended before its first row may be missing
            needed_to_last = int(logged.offspring(schedule[:1], initial_points, generation)[0]) // generation

    hit, ceiling = _what_the_trigger_implies(seen, gaps)
    offspring = logged.offspring(seen.time, initial_points, generation)
    if (offspring % generation)[~hit].any() or (gaps.trigger == "step" and generation > 1):
        return None

    time = -(-offspring // generation)  # in generations, rounded up
    since_last_row = np.where(seen.first, time, time - np.roll(time, 1))
    is_start = seen.first & (time == 0)
    rounds = [
        Round(
            run=seen.run[rows],
            generations=since_last_row[rows],
            level=seen.level[rows],
            hit=hit[rows],
            ceiling=ceiling[rows],
        )
        for rows in _by_place_in_run(seen, np.flatnonzero(since_last_row > 0))
    ]
    return Observations(
        runs=len(seen.spent),
        started=seen.run[is_start],
        start_levels=seen.level[is_start],
        rounds=rounds,
        needed_to_last=needed_to_last,
    )


def _what_the_trigger_implies(seen: Seen, gaps: Gaps) -> tuple[np.ndarray, np.ndarray]:
    """The `hit` and the `ceiling` of each row. Had the run been higher, there would be an earlier row."""
    if gaps.exact_end:
        hit = seen.level == seen.top
        ceiling = np.full(len(seen.time), seen.top)
    else:
        hit = np.zeros(len(seen.time), bool)
        ceiling = np.full(len(seen.time), seen.top + 1)
    if gaps.trigger == "step":
        hit |= seen.gain >= gaps.step
        ceiling = np.minimum(ceiling, np.roll(seen.so_far, 1) + gaps.step)
    return hit, ceiling


def _by_place_in_run(seen: Seen, rows: np.ndarray) -> list[np.ndarray]:
    """Of these rows: those that are the first of their run, those that are the second, and so on."""
    if not len(rows):
        return []
    place = np.arange(len(seen.time)) - np.flatnonzero(seen.first)[seen.run]
    rows = rows[np.argsort(place[rows], kind="stable")]
    return np.split(rows, np.flatnonzero(np.diff(place[rows])) + 1)


def _thinned(schedule: np.ndarray) -> np.ndarray:
    """A few of the times. More of the early ones are kept, since a run changes fastest then."""
    if len(schedule) <= _MOST_TIMES:
        return schedule
    places = np.linspace(0, 1, _MOST_TIMES) ** 2 * (len(schedule) - 1)
    return np.unique(schedule[places.round().astype(int)])


def _on_schedule(seen: Seen, schedule: np.ndarray, silent_ends: bool) -> Seen:
    """The rows at these times, and those at the start and the end of a run. If the log has no starts, only
    the runs are kept that lasted past the first time."""
    keep = np.isin(seen.time, schedule)
    if not silent_ends:
        keep |= seen.last
    if seen.has_starts:
        keep |= seen.first
    else:
        lasted = np.bincount(seen.run, (seen.time == schedule[0]) & (seen.level < seen.top)) > 0
        keep &= lasted[seen.run]
    kept = seen.rows(keep)
    if silent_ends:
        kept = _with_ends(kept, schedule)
    present, run = np.unique(kept.run, return_inverse=True)
    return Seen(run, kept.time, kept.level, spent=seen.spent[present], top=seen.top, best=seen.best)


def _with_ends(seen: Seen, schedule: np.ndarray) -> Seen:
    """A run that misses a time of the schedule had found the optimum by then. It gets a row that says so."""
    last = np.flatnonzero(seen.last & (seen.level < seen.top) & (seen.time < schedule[-1]))
    missed = schedule[np.searchsorted(schedule, seen.time[last], "right")]
    return Seen(
        run=np.insert(seen.run, last + 1, seen.run[last]),
        time=np.insert(seen.time, last + 1, missed),
        level=np.insert(seen.level, last + 1, seen.top),
        spent=seen.spent,
        top=seen.top,
        best=seen.best,
    )
