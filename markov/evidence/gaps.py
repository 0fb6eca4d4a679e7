"""What a log leaves out, and how early its improvements may therefore have come."""

from dataclasses import dataclass

import numpy as np

from markov.evidence.seen import Seen, as_runs
from markov.evidence.triggers import Trigger, count_distinct, trigger_of
from markov.simulator import Runs

_ROWS_WITHOUT_A_FALL = 200  # among more rows than these, some offspring would have been worse than its parent


@dataclass(frozen=True)
class Gaps:
    """What is known about a log that lacks some improvements, or the starts."""

    seen: Seen
    trigger: str  # "schedule", "step" or "other", as in `triggers.py`; "" if only the starts are missing
    readings: tuple[str, ...]  # what a value may be: the "best" so far, or the latest "offspring"'s
    exact_end: bool  # a run's row at the optimum is its hitting time
    step: int = 1  # the least gain that is logged
    grain: int = 0  # improvements are logged at the next multiple of this, and nothing else is
    silent_ends: bool = False  # runs that found the optimum have no row for that, as with ioh's `Each`

    @classmethod
    def of(cls, seen: Seen) -> "Gaps | None":
        """None if the log has every start and every improvement."""
        trigger = trigger_of(seen)
        if not trigger.kind and seen.has_starts:
            return None
        falls = seen.falls
        readings = _readings(seen, trigger, falls)
        if trigger.kind and _stop_for_no_reason(seen):
            trigger = trigger._replace(kind="other")
            readings = ("offspring",)
        silent_ends = trigger.kind in ("schedule", "other") and falls and _early_stops(seen) > 1
        exact_end = not trigger.kind or (not silent_ends and _ends_are_exact(seen, trigger, falls))
        return cls(
            seen=seen,
            trigger=trigger.kind,
            readings=readings,
            exact_end=exact_end,
            step=trigger.step,
            grain=trigger.grain,
            silent_ends=silent_ends,
        )

    def soonest(self, levels: np.ndarray) -> Runs:
        """The runs if every level was reached as early as the rows allow."""
        seen = self.seen
        run = seen.run[seen.record]
        time = self._soonest_times()[seen.record]
        level = seen.level[seen.record]

        if self.trigger and not self.grain:
            # Past the row that last vouches for its best fitness, a run may have been anywhere.
            vouched = self._vouched_until()
            unseen = np.flatnonzero(vouched < seen.spent)
            run = np.append(run, unseen)
            time = np.append(time, vouched[unseen] + 1)
            level = np.append(level, np.full(len(unseen), seen.top))
        if self.trigger and self.exact_end:
            # But the optimum was found no sooner than its row says.
            hits = _hits_of_the_optimum(seen)
            run = np.append(run, seen.run[hits])
            time = np.append(time, seen.time[hits])
            level = np.append(np.minimum(level, max(seen.top - 1, 0)), seen.level[hits])

        order = np.lexsort((level, time, run))
        rows = Seen(run[order], time[order], level[order], spent=seen.spent, top=seen.top, best=True)
        return as_runs(rows, levels)

    def _soonest_times(self) -> np.ndarray:
        """For each row: the first time at which its run may have had the level that it shows."""
        seen = self.seen
        if not self.trigger or self.grain:  # each improvement has a row, within one grain
            delay = max(self.grain, 1) - 1
            time = np.where(seen.first, 0, np.maximum(seen.time - delay, 0))
        elif self.readings == ("best",):
            time = seen.before + 1  # this is 0 for a first row
        else:  # the row before may show an offspring that was worse than its parent
            time = np.zeros_like(seen.time)
        return np.asarray(np.minimum(time, seen.time))

    def _vouched_until(self) -> np.ndarray:
        """For each run: the last time at which its best fitness is known."""
        seen = self.seen
        vouched: np.ndarray = np.zeros(len(seen.spent), seen.time.dtype)
        if self.trigger == "step":
            np.maximum.at(vouched, seen.run[seen.record], seen.time[seen.record])
        elif self.readings == ("best",):
            vouched = seen.time[seen.last]
        return vouched

    @property
    def note(self) -> str:
        if not self.trigger:
            return "The log lacks the first evaluation, so the time before a run's first row is unknown."
        if self.seen.first.all():
            return "Only the end of each run is known: when it found the optimum, or how far it had come."
        how = {
            "schedule": "has rows at fixed times",
            "step": f"has only gains of {self.step} levels or more",
            "other": "does not seem to have a row for every improvement",
        }[self.trigger]
        return f"The log {how}, so hitting times are unknown; what it does show is tested."


def _readings(seen: Seen, trigger: Trigger, falls: bool) -> tuple[str, ...]:
    """`falls` says whether some row is worse than an earlier one of its run."""
    if trigger.grain or trigger.kind in ("step", ""):  # these log improvements only
        return ("best",)
    if falls:
        return ("offspring",)
    if seen.best or np.count_nonzero(~seen.record) > _ROWS_WITHOUT_A_FALL:
        return ("best",)
    return ("best", "offspring")


def _hits_of_the_optimum(seen: Seen) -> np.ndarray:
    """For each row: whether it is the first of its run to show the optimum."""
    return np.asarray(seen.record & (seen.level == seen.top))


def _stop_for_no_reason(seen: Seen) -> bool:
    """Whether runs stop at various times although none shows the optimum. The rows then hide something."""
    return not _hits_of_the_optimum(seen).any() and not seen.first.all() and count_distinct(seen.spent) > 2


def _early_stops(seen: Seen) -> int:
    """The number of runs that end below the optimum, at a time when others went on."""
    below = seen.so_far[seen.last] < seen.top
    return int(np.count_nonzero(below & (seen.spent < seen.time[~seen.last].max(initial=0))))


def _ends_are_exact(seen: Seen, trigger: Trigger, falls: bool) -> bool:
    """Whether runs were stopped by the optimum itself, and not by a later look at their fitness."""
    hits = _hits_of_the_optimum(seen)
    times = seen.time[hits]
    if trigger.grain or not len(times) or (times != seen.spent[seen.run[hits]]).any():
        return False
    if len(times) > 2 and (times == seen.spent.max()).all():  # the budget ended them
        return False
    if trigger.kind == "schedule" and not seen.first.all():
        return _off_the_schedule(seen, times)
    if trigger.kind == "other" and not falls:  # with inner rows, it may have been logged by generation
        return bool((seen.first | seen.last).all())
    return True


def _off_the_schedule(seen: Seen, times: np.ndarray) -> bool:
    """Whether one of these times is none at which the schedule would have written a row anyway."""
    schedule = seen.time[~seen.last]
    unscheduled = ~np.isin(times, schedule) & (times != seen.spent.max())
    if not unscheduled.any():
        return False
    if (times[unscheduled] <= schedule.max(initial=0)).any():
        return True
    # They lie past all that is seen of the schedule, which is taken to go on evenly.
    inner = seen.time[~seen.last & ~seen.first]
    spacing = int(np.gcd.reduce(inner - inner[0])) if len(inner) else 0
    return not spacing or bool(((times - inner[0]) % spacing).any())
