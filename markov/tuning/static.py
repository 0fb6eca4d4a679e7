"""The best static value of one setting. The objective is log10 of the mean.

It may have several minima, so the search has these steps.

1. `scan_near`: a fine scan outwards from the usual value, until the mean is hopeless.
2. `scan_far` and `scan_ends`: a coarse scan of the rest of the range, and both of its ends.
3. `refined`: each good minimum of the scans is refined. For a setting that is also used rounded, such as λ,
   `refine_between_halves` follows.

If the mean jumps as the setting changes, the ever finer grids of `refine_between_jumps` replace step 3.
"""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from markov.model.parameters import Setting
from markov.model.study import Study
from markov.resources import establishing
from markov.tuning import kinds
from markov.tuning.jumps import Jumps, jumps
from markov.tuning.ranges import ends, refine, rounding_to, usual_value
from markov.tuning.trials import HOPELESS, Trials

# Differences of log10 means
_NEARLY_BEST = math.log10(1.1)
_RIDGE = 1e-3  # two minima are distinct if the mean rises by this much between them
_CLEAR_CHANGE = 1e-6
_SURE_CHANGE = 1e-10
_ROUNDING = 1e-12

# The most estimated seconds for one value of the coarse scan, and for an end of the range
_FAR_SECONDS = 3
_END_SECONDS = 30

_MOST_MINIMA = 4  # that are refined
_MOST_WHOLE_VALUES = 300  # a dense scan tries every whole value in a range up to this wide
_FLAT_RATE = 1e-3  # times 1/n; below this rate, the mean is too flat to be worth refining
_ROUNDS = (8, 6, 4, 3, 2, 2, 1, 1, 1, 1, 1, 1)  # around so many of the best values, the grid is made finer
_ROUNDS_AT_AN_END = 3


@dataclass(frozen=True)
class Found:
    """`value` is the best, and `shown` what it stands for. `second` is another good minimum, and
    `untried` the values that were too costly to solve. If the mean `jumps`, a value between those that were
    tried may be better."""

    value: float
    shown: float
    edge: str | None
    second: float | None
    untried: tuple[float, ...]
    jumps: bool


def search(study: Study, setting: Setting, log_mean: Callable[[float], float], *, rough: bool) -> Found:
    """A `rough` search has only the fine scan and the ends."""
    trials = Trials(study, setting.name, log_mean)
    steps = _Search(study, setting, trials)
    with establishing(trials.so_far):
        steps.scan_near()
        if rough:
            steps.scan_ends()
            return steps.found(minima=[])
        steps.scan_far()
        steps.scan_ends()

        by_definition = Jumps.NO if steps.is_whole else jumps(study.algorithm, setting)
        if by_definition is not Jumps.NO:
            log_means = steps.scan_nearly_best()
            if by_definition is Jumps.YES or _seems_to_jump(log_means):
                steps.refine_between_jumps()
                return steps.found(minima=[], jumps=True)

        minima = [steps.refined(bracket) for bracket in steps.minima()]
        if setting.rounded:
            steps.refine_between_halves()
    return steps.found(minima)


def _seems_to_jump(log_means: np.ndarray) -> bool:
    """Whether the means on a grid around the best value stand still beside a clear change, or have a peak."""
    changes = np.diff(log_means[np.isfinite(log_means)])
    before = changes[:-1]
    after = changes[1:]
    is_stair = (before * after == 0) & (np.abs(before + after) > _CLEAR_CHANGE)
    is_peak = (before > _SURE_CHANGE) & (after < -_SURE_CHANGE)
    return bool(np.any(is_stair | is_peak))


def _short(value: float, digits: int = 7) -> float:
    """With few digits, so that a user can type the answer in again."""
    return float(f"{value:.{digits}g}")


class _Bracket(NamedTuple):
    """A value that was tried, between its neighbours. At an end of the grid, it is its own neighbour."""

    low: float
    value: float
    high: float

    @classmethod
    def at(cls, grid: list[float], place: int) -> "_Bracket":
        return cls(grid[max(place - 1, 0)], grid[place], grid[min(place + 1, len(grid) - 1)])


class _Search:
    """The steps of a search. Each adds to the `trials`."""

    def __init__(self, study: Study, setting: Setting, trials: Trials) -> None:
        self.study = study
        self.setting = setting
        self.trials = trials
        self.effort = kinds.effort(study)
        self.low, self.high = ends(study, setting)
        self.is_whole = setting.whole or setting.rounded  # the scans then try whole numbers only

    def _inside(self, values: Iterable[float]) -> list[float]:
        """Those that are in the range, as the scans try them, and each once."""
        in_range = (value for value in values if self.low <= value <= self.high)
        return list(dict.fromkeys(round(value) if self.is_whole else float(value) for value in in_range))

    def _best(self, low: float = -math.inf, high: float = math.inf) -> float:
        """The best value that was tried in [low, high]. Within rounding, an end of the range is preferred."""
        log_means = self.trials.log_means
        ends_first = (self.low, self.high, *log_means)
        among = [value for value in ends_first if value in log_means and low <= value <= high]
        least = min(log_means[value] for value in among)
        return next(value for value in among if log_means[value] <= least + _ROUNDING)

    # Scans

    def scan_near(self) -> None:
        centre = min(max(usual_value(self.study, self.setting), self.low), self.high)
        self.trials.at_usual = self.trials.at(round(centre) if self.is_whole else centre)
        if self.is_whole:
            upwards = [centre]
            for _ in range(200):
                upwards.append(max(upwards[-1] + 1, upwards[-1] * 1.1))
            self._scan_until_hopeless(upwards)
            self._scan_until_hopeless(round(centre) - np.unique(np.rint(1.3 ** np.arange(60))))
        else:
            self._scan_until_hopeless(centre * self.effort.step ** np.arange(150))
            self._scan_until_hopeless(centre / np.array([1.5, 2.5, 5, 15, 100, 1e4]))

    def _scan_until_hopeless(self, values: Iterable[float]) -> None:
        if self.setting.name == "flips":
            patience = 8  # some numbers of flips never reach the target, while their neighbours do well
        elif self.is_whole:
            patience = 2
        else:
            patience = 1
        in_a_row = 0
        for value in self._inside(values):
            log_mean = self.trials.at(value)
            is_hopeless = log_mean == math.inf or log_mean > self.trials.least + HOPELESS
            in_a_row = in_a_row + 1 if is_hopeless else 0
            if in_a_row == patience:
                return

    def scan_far(self) -> None:
        """The values beyond those of the fine scan. A dense scan of whole numbers also fills its gaps."""
        lowest = min(self.trials.log_means)
        highest = max(self.trials.log_means)
        fills_gaps = self.is_whole and self.effort.scans_densely
        for value in sorted(self._inside(self._far_values(lowest, highest))):
            if fills_gaps or not lowest <= value <= highest:
                self.trials.try_within(_FAR_SECONDS, value)

    def _far_values(self, lowest: float, highest: float) -> list[float]:
        """Powers of 3 from both ends of the fine scan, an even grid, and some values near the upper end."""
        width = self.high - self.low
        unit = 1 if self.is_whole else width / self.study.n
        dense = self.effort.scans_densely
        values = []
        for end in (lowest, highest):
            sizes = [abs(end or unit) * 3.0**power for power in range(-8, 40)]
            values += sizes + [-size for size in sizes]
        values += np.linspace(self.low, self.high, 21 if dense else 5).tolist()
        values += [self.high - unit * units for units in (1, 2, 4)]
        if dense and self.is_whole and width <= _MOST_WHOLE_VALUES:
            values += range(int(self.low), int(self.high) + 1)
        return values

    def scan_ends(self) -> None:
        for end in (self.low, self.high):
            self.trials.try_within(_END_SECONDS, end)

    def scan_nearly_best(self) -> np.ndarray:
        """The log means on an even grid over the values that are nearly best."""
        trials = self.trials
        grid = sorted(trials.log_means)
        near = [place for place, value in enumerate(grid) if trials.at(value) <= trials.least + _NEARLY_BEST]
        low = _Bracket.at(grid, near[0]).low
        high = _Bracket.at(grid, near[-1]).high
        spaced = np.geomspace(low, high, 32) if low > 0 else np.linspace(low, high, 32)
        values = [_short(value, 6) for value in spaced[1:-1]]
        return np.array([trials.at(value) for value in self._inside(values)])

    # Refinements

    def minima(self) -> list[_Bracket]:
        """The good minima of the scans, the best first."""
        at = self.trials.at
        good = self.trials.good
        grid = sorted(self.trials.log_means)
        found = []
        for place, value in enumerate(grid):
            bracket = _Bracket.at(grid, place)
            if math.isfinite(at(value)) and at(value) <= min(good, at(bracket.low), at(bracket.high)):
                found.append(bracket)
        return sorted(found, key=lambda bracket: at(bracket.value))[:_MOST_MINIMA]

    def refined(self, bracket: _Bracket) -> float:
        """The best value in the bracket."""
        if self.is_whole:
            return self._refined_whole(bracket)
        low, _, high = bracket
        is_flat = self.setting.per_bit and high < _FLAT_RATE / self.study.n
        if low < high and not is_flat:
            self.trials.at(_short(refine(self.trials.at, low, high, self.effort.tolerance)))
        return self._best(low, high)

    def _refined_whole(self, bracket: _Bracket) -> float:
        """Tries a few values across the bracket and shrinks it around the best, until none is new."""
        trials = self.trials
        low, best, high = bracket
        while True:
            new = [value for value in self._inside(np.linspace(low, high, 9)) if trials.is_new(value)]
            if not new:
                return best
            best = min([best, *new], key=trials.at)
            low = max([low, *(value for value in trials.log_means if value < best)])
            high = min([high, *(value for value in trials.log_means if value > best)])

    def refine_between_halves(self) -> None:
        """The mean jumps at each half, so the stretches between halves are searched one by one."""
        trials = self.trials
        bar = trials.least + _NEARLY_BEST
        for count in [count for count, log_mean in trials.log_means.items() if log_mean < bar]:
            low, high = rounding_to(count, self.low, self.high)
            inner = _short(refine(trials.at, low, high, tolerance=1e-5)) if low < high else low
            for value in (low, high, inner):
                trials.at(value)

    def refine_between_jumps(self) -> None:
        """Halves the gaps on both sides of the best values, again and again. An end of the range that is
        still the best after a few rounds is taken, since values next to an end are often the dearest."""
        trials = self.trials
        for done, count in enumerate(_ROUNDS):
            if done >= _ROUNDS_AT_AN_END and self._best() in (self.low, self.high):
                return
            grid = sorted(trials.log_means)
            for value in sorted(grid, key=trials.at)[:count]:
                bracket = _Bracket.at(grid, grid.index(value))
                for middle in self._inside(_short((value + other) / 2) for other in bracket):
                    trials.at(middle)

    # The answer

    def found(self, minima: list[float], jumps: bool = False) -> Found:
        best = self._best()
        edge = None
        if best == self.low:
            edge = "lower"
        elif best == self.high:
            edge = "upper"
        stands_for_zero = edge == "lower" and self.setting.ends(self.study.n)[0] == 0 and not self.is_whole
        others = [value for value in minima if self._is_another_minimum(value, best)]
        return Found(
            value=best,
            shown=0.0 if stands_for_zero else best,
            edge=edge,
            second=min(others, key=self.trials.at, default=None),
            untried=tuple(sorted(self.trials.untried)),
            jumps=jumps,
        )

    def _is_another_minimum(self, value: float, best: float) -> bool:
        """A ridge must part the two. That at a half, between two neighbouring counts, is not enough."""
        if self.setting.rounded and abs(value - best) <= 1:
            return False
        low, high = sorted((value, best))
        bar = self.trials.at(value) + _RIDGE
        return any(low < other < high and log_mean > bar for other, log_mean in self.trials.log_means.items())
