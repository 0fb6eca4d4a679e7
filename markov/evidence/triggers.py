"""What made a logger write a row (its *trigger*), told from the rows alone.

A row that sets a record is a hitting time only if every improvement was logged. Three other triggers are
common, and each leaves a trace:

- a *schedule* (every tenth evaluation, or listed ones): all runs have rows at the same times;
- a *step* (only gains of two or more): no record gains a single level;
- some *other*, which logs rows without an improvement.

To take a whole log for one with gaps only costs power, while the reverse would refute true claims. So a doubt
counts as a gap.
"""

from typing import NamedTuple

import numpy as np

from markov.evidence.seen import Seen

_TIMES_FOR_A_GRAIN = 8  # no more than these may well have a common divisor by chance


class Trigger(NamedTuple):
    """The fields are as in `Gaps`. The `kind` is "" if every improvement has a row."""

    kind: str
    step: int = 1
    grain: int = 0


_EVERY_IMPROVEMENT = Trigger("")
_SCHEDULE = Trigger("schedule")
_OTHER = Trigger("other")


def trigger_of(seen: Seen) -> Trigger:
    if seen.first.all():  # one row a run
        return _EVERY_IMPROVEMENT if seen.has_starts else _SCHEDULE
    after_a_pause = ~seen.first & (seen.time > seen.before + 1)
    if not after_a_pause.any():  # every evaluation has a row
        return _EVERY_IMPROVEMENT

    inner = ~seen.first & ~seen.last
    idle = inner & ~seen.record
    doubtful = inner & seen.record & after_a_pause  # the improvement may have come in the pause
    if _follows_a_schedule(seen, inner, idle, doubtful):
        return _SCHEDULE
    if idle.any() and not _idle_rows_are_extra(seen, idle, doubtful):
        return _OTHER
    if _has_a_short_schedule(seen):
        return _OTHER

    gains = seen.gain[inner & seen.record & (seen.level < seen.top)]
    if len(gains) > 1 and gains.min() > 1:
        return _OTHER if idle.any() else Trigger("step", step=int(gains.min()))
    if not len(gains) and np.median(seen.gain[seen.last]) > 2:  # the start and the end alone
        return _OTHER

    grain = _grain(seen.time[inner & seen.record])
    return Trigger("other", grain=grain) if grain > 1 else _EVERY_IMPROVEMENT


def _follows_a_schedule(seen: Seen, inner: np.ndarray, idle: np.ndarray, doubtful: np.ndarray) -> bool:
    """Whether the runs share the times of their rows. That is always so for a single run, so it only counts
    with rows that improve nothing, or with improvements that came at the same time more than once."""
    late_first = seen.first & ~seen.last & (seen.time > 2)
    shared = seen.shared(inner | late_first)
    if not len(shared) or not shared.all():
        return False
    if idle.any():
        return True
    times = seen.time[doubtful | late_first]
    return len(times) - count_distinct(times) >= 2


def _idle_rows_are_extra(seen: Seen, idle: np.ndarray, doubtful: np.ndarray) -> bool:
    """Rows without an improvement do no harm if they follow a schedule and the improvements do not."""
    return bool(seen.shared(idle).all() and not seen.shared(doubtful).all())


def _has_a_short_schedule(seen: Seen) -> bool:
    """One with hardly more than one time: most rows are first rows, and several share a late time."""
    first_times = seen.time[seen.first]
    usual = np.median(first_times)
    return bool(usual > 2 and (first_times == usual).sum() > 2 and seen.first.mean() > 0.5)


def _grain(times: np.ndarray) -> int:
    """The spacing of the coarsest grid that holds these times, or 1 if they are too few to tell."""
    if count_distinct(times) <= _TIMES_FOR_A_GRAIN:
        return 1
    return int(np.gcd.reduce(times - times[0]))


def count_distinct(values: np.ndarray) -> int:
    """By sorting, which for millions of them is far quicker than the hashing of `np.unique`."""
    if not len(values):
        return 0
    return 1 + int(np.count_nonzero(np.diff(np.sort(values))))
