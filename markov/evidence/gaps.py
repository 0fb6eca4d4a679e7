"""What a log leaves out, told from its rows alone.

A row that sets a record is a hitting time only if every improvement was logged. Three other triggers
are common, and each leaves a trace:

- a *schedule* (every tenth evaluation, or listed ones): all runs have rows at the same times;
- a *step* (only gains of two or more): no record gains a single level;
- anything else that logs rows without an improvement.

A wrong guess in this direction only costs power, so a doubt counts as a gap.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from markov.simulator import Runs


@dataclass(frozen=True)
class Seen:
    """Rows, run after run: `level[i]` indexes the problem's levels, and `top` is the optimum's.
    The run made `spent[run]` evaluations. `best` vouches that the values are the best so far."""

    run: np.ndarray
    time: np.ndarray
    level: np.ndarray
    spent: np.ndarray
    top: int
    best: bool

    @cached_property
    def first(self) -> np.ndarray:
        return np.diff(self.run, prepend=-1) > 0

    @cached_property
    def last(self) -> np.ndarray:
        return np.roll(self.first, -1)

    @cached_property
    def so_far(self) -> np.ndarray:
        lift = self.run * (self.top + 1)
        return np.asarray(np.maximum.accumulate(self.level + lift) - lift)

    @cached_property
    def gain(self) -> np.ndarray:
        return np.where(self.first, 0, np.diff(self.so_far, prepend=0))

    @cached_property
    def record(self) -> np.ndarray:
        return np.asarray(self.first | (self.gain > 0))

    @cached_property
    def before(self) -> np.ndarray:
        """The time of the run's previous row; -1 for its first."""
        return np.where(self.first, -1, np.roll(self.time, 1))

    @cached_property
    def has_starts(self) -> bool:
        return bool(self.time[self.first].max() <= 1)

    def shared(self, rows: np.ndarray) -> np.ndarray:
        """For each of these rows: whether every run that lasted longer has a row at its time."""
        ends, fresh = self.spent[self.run], self.time > self.before
        present = np.sort(self.time[fresh & (self.time < ends)])
        times, back = np.unique(self.time[rows], return_inverse=True)  # in order, they are found far sooner
        count = np.searchsorted(present, times, "right") - np.searchsorted(present, times)
        return np.asarray(count == len(self.spent) - np.searchsorted(np.sort(self.spent), times, "right"))[
            back
        ]

    def rows(self, keep: np.ndarray) -> "Seen":
        return Seen(self.run[keep], self.time[keep], self.level[keep], self.spent, self.top, self.best)


@dataclass(frozen=True)
class Gaps:
    """`trigger` is "schedule", "step", "other", or "" if only the start is missing. Of the `readings` of a
    value, "best" so far and the latest "offspring", those that the rows allow. If `exact_end`, a run's
    row at the optimum is its hitting time. If `silent_ends`, runs that found it have no row for that, as
    happens with ioh's `Each`."""

    seen: Seen
    trigger: str
    readings: tuple[str, ...]
    exact_end: bool
    step: int = 1
    grain: int = 0  # improvements are logged at the next multiple of this, and nothing else is
    silent_ends: bool = False

    @classmethod
    def of(cls, seen: Seen) -> "Gaps | None":
        """None if the log has every improvement."""
        trigger, step, grain = _trigger(seen)
        if not trigger and seen.has_starts:
            return None
        hits = seen.record & (seen.level == seen.top)
        falls, repeats = (seen.level < seen.so_far).any(), np.count_nonzero(~seen.record)
        readings: tuple[str, ...] = ("offspring",) if falls else ("best", "offspring")
        if not falls and (seen.best or repeats > 200) or grain or trigger in ("step", ""):
            readings = ("best",)
        times, stopped = seen.time[hits], seen.spent[seen.run[hits]]
        scheduled = np.isin(times, seen.time[~seen.last]) | (times == seen.spent.max())
        exact = bool(hits.any() and (times == stopped).all()) and not grain
        if trigger == "schedule" and not seen.first.all():
            exact &= not scheduled[times <= seen.time[~seen.last].max(initial=0)].all() or (
                not scheduled.all() and _off_the_grid(seen, times)
            )
        elif trigger == "other" and not falls:  # logged by generation, perhaps
            exact &= not (~seen.first & ~seen.last).any()
        if len(times) > 2 and (times == seen.spent.max()).all():  # the budget, not the optimum, ended them
            exact = False
        if (
            trigger and not hits.any() and not seen.first.all() and _distinct(seen.spent) > 2
        ):  # why did they stop?
            trigger, readings = "other", ("offspring",)
        early = (seen.so_far < seen.top)[seen.last] & (seen.spent < seen.time[~seen.last].max(initial=0))
        if silent := bool(trigger in ("schedule", "other") and falls and early.sum() > 1):
            exact = False
        return cls(seen, trigger, readings, exact or not trigger, step, grain, silent)

    def soonest(self, levels: np.ndarray) -> Runs:
        """The runs if every level was reached as early as the rows allow."""
        seen, known = self.seen, self.readings == ("best",)
        time = (seen.before + 1) * known
        if not self.trigger or self.grain:
            time = np.maximum(seen.time + 1 - max(self.grain, 1), 0) * ~seen.first
        time = np.where(seen.first & seen.has_starts, 0, np.minimum(time, seen.time))
        # Past the row that last vouches for the best fitness, a run may have been anywhere.
        vouched = seen.time[seen.last] * known
        if self.trigger == "step":
            vouched = np.zeros_like(vouched)
            np.maximum.at(vouched, seen.run[seen.record], seen.time[seen.record])
        open_runs = np.flatnonzero((vouched < seen.spent) & bool(self.trigger and not self.grain))
        run = np.append(seen.run[seen.record], open_runs)
        time = np.append(time[seen.record], vouched[open_runs] + 1)
        level = np.append(seen.level[seen.record], np.full(len(open_runs), seen.top))
        if self.exact_end and self.trigger:
            hits = seen.record & (seen.level == seen.top)
            run, time = np.append(run, seen.run[hits]), np.append(time, seen.time[hits])
            level = np.append(np.minimum(level, max(seen.top - 1, 0)), seen.level[hits])
        order = np.lexsort((level, time, run))
        bound = Seen(run[order], time[order], level[order], seen.spent, seen.top, True)
        return as_runs(bound, levels)

    @property
    def note(self) -> str:
        seen = self.seen
        if not self.trigger:
            return "The log lacks the first evaluation, so the time before a run's first row is unknown."
        if seen.first.all():
            return "Only the end of each run is known: when it found the optimum, or how far it had come."
        how = {
            "schedule": "has rows at fixed times",
            "step": f"has only gains of {self.step} levels or more",
            "other": "does not seem to have a row for every improvement",
        }[self.trigger]
        return f"The log {how}, so hitting times are unknown; what it does show is tested."


def _off_the_grid(seen: Seen, times: np.ndarray) -> bool:
    inner = seen.time[~seen.last & ~seen.first]
    grid = int(np.gcd.reduce(inner - inner[:1])) if len(inner) else 0
    return not grid or bool(((times - inner[0]) % grid).any())


def _distinct(values: np.ndarray) -> int:
    """By sorting, which for millions of them is far quicker than the hashing of `np.unique`."""
    return int(np.count_nonzero(np.diff(np.sort(values)))) + bool(len(values))


def _trigger(seen: Seen) -> tuple[str, int, int]:
    """The trigger, the least gain, and the grain."""
    if seen.first.all():
        return "" if seen.has_starts else "schedule", 1, 0
    leaps = ~seen.first & (seen.time > seen.before + 1)
    if not leaps.any():
        return "", 1, 0
    inner = ~seen.first & ~seen.last
    idle, trusted = inner & ~seen.record, inner & seen.record & leaps
    late = seen.first & ~seen.last & (seen.time > 2)
    if len(shared := seen.shared(inner | late)) and shared.all():
        times = seen.time[trusted | late]
        if idle.any() or len(times) - _distinct(times) >= 2:
            return "schedule", 1, 0
    # Rows without an improvement do no harm if they follow a schedule and the improvements do not.
    if idle.any() and not (seen.shared(idle).all() and not seen.shared(trusted).all()):
        return "other", 1, 0
    firsts = seen.time[seen.first]
    if (usual := np.median(firsts)) > 2 and (firsts == usual).sum() > 2 and seen.first.mean() > 0.5:
        return "other", 1, 0  # a schedule with hardly more than one time
    gains = seen.gain[inner & seen.record & (seen.level < seen.top)]
    if len(gains) > 1 and gains.min() > 1:
        return ("other", 1, 0) if idle.any() else ("step", int(gains.min()), 0)
    if not len(gains) and np.median(seen.gain[seen.last]) > 2:  # the start and the end alone
        return "other", 1, 0
    times = seen.time[inner & seen.record]
    grain = int(np.gcd.reduce(times - times[:1])) if _distinct(times) > 8 else 1
    return ("other", 1, grain) if grain > 1 else ("", 1, 0)


def as_runs(seen: Seen, levels: np.ndarray) -> Runs:
    """The records, taken for hitting times."""
    run, level = seen.run[seen.record], seen.level[seen.record]
    finished = np.bincount(run, level == seen.top, len(seen.spent)) > 0
    return Runs(run, seen.time[seen.record], levels[level], seen.spent, finished)
