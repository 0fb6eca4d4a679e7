"""The best static value of one setting. The objective is the logarithm of the mean.

It may have several minima, so the search has two scans: a fine one outwards from the usual value, until
the mean is hopeless, and a coarse one over the rest of the range, with both ends. Each good minimum of the
scans is then refined. If the mean jumps as the setting changes, ever finer grids take the place of that.
"""

import itertools
import math
from collections.abc import Callable, Iterable
from contextlib import nullcontext
from dataclasses import dataclass

import numpy as np

from markov.arithmetic import WIDE, to_fraction
from markov.arithmetic.pascal import log_row
from markov.chains.chain import Request
from markov.chains.operators.flips import Schedule
from markov.errors import OutOfReach
from markov.model.parameters import Setting
from markov.model.study import Study
from markov.resources import attempt, establishing, report
from markov.tuning.jumps import Jumps, jumps

NEARLY_ZERO = 1e-12  # times 1/n, it stands for a value of 0 where that is not allowed
SHORT_OF_HALF = 1e-9  # λ this far below a half still rounds down
_HOPELESS = math.log10(2.5)
_NEARLY_BEST = math.log10(1.1)
_ROUNDS = (8, 6, 4, 3, 2, 2, 1, 1, 1, 1, 1, 1)  # around so many of the best values, the grid is made finer
_FAR, _END = 3, 30  # estimated seconds for one value of the coarse scan, and for an end of the range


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


def ends(study: Study, setting: Setting) -> tuple[float, float]:
    """The range that is searched. An open end is cut at a million times the usual value."""
    low, high = setting.ends(study.n)
    if low == 0 and (setting.positive or (setting.name == "rate" and study.algorithm.redraws)):
        low = NEARLY_ZERO / study.n if setting.per_bit else 1e-3 * _usual(study, setting)
    far = 1e6 * max(abs(_usual(study, setting)), 1)
    return 1 if setting.name == "flips" else max(low, -far), min(high, far)


def _usual(study: Study, setting: Setting) -> float:
    given = study.algorithm.parameter(setting.name)
    if setting.name == "rate" or not given or given.varies:
        return min(0.7 / study.n if setting.per_bit else 1, setting.ends(study.n)[1])
    return float(to_fraction(given.at(study.n))) or 1 / (study.n if setting.per_bit else 1)


def refine(objective: Callable[[float], float], low: float, high: float, tolerance: float = 1e-7) -> float:
    from scipy.optimize import minimize_scalar

    options = {"xatol": tolerance * max(abs(low), abs(high))}
    return float(
        minimize_scalar(lambda x: min(objective(float(x)), 1e100), bounds=(low, high), options=options).x
    )


def _at_least(study: Study) -> float:
    """log10 of a lower bound that needs no chain: some offspring must be one of the strings at the target."""
    n, problem = study.n, study.problem
    lumped = problem.shape == "leadingones" or problem.of_ones
    if (
        not study.is_plain
        or not lumped
        or study.target != problem.optimum
        or (schedule := Schedule(Request(study, WIDE))).varies
    ):
        return -math.inf
    masks, ((_, law),) = log_row(n, n), schedule.plain(problem.levels[:1])
    optima = (
        np.logaddexp.reduce(masks[problem.of_ones.by_ones == study.target])
        if problem.shape == "ones" and problem.of_ones
        else 0
    )
    if study.start is None and law.counts(n).tolist() == [n] and optima < (n - 1.5) * math.log(2):
        return math.inf  # a run sees only its start and the complement
    likeliest = (WIDE.to_wide(law.weights(WIDE, n)[1:, 0]).log10() - masks[1:] / math.log(10)).max()
    return (
        float(-likeliest - (optima + math.log(2)) / math.log(10))
        if optima < (n - 1) * math.log(2)
        else -math.inf
    )


class _Search:
    def __init__(self, study: Study, setting: Setting, mean: Callable[[float], float]) -> None:
        self.study, self.setting, self.mean, self.seen = study, setting, mean, dict[float, float]()
        (self.low, self.high), self.usual = ends(study, setting), math.inf
        self.whole, self.untried = setting.whole or setting.rounded, dict[float, Exception]()
        self.fine = 1.25 if study.algorithm.family == "heuristic" else 1.6

    def at(self, value: float, seconds: float | None = None) -> float:
        """With `seconds`, a value is passed over if it is sure to be hopeless or would take longer."""
        if value not in self.seen and value not in self.untried:
            report("searching", 0, 0)
            try:
                if seconds and _at_least(self.study.with_settings({self.setting.name: value})) > self.good:
                    self.seen[value] = math.inf
                    return math.inf
                with attempt(seconds) if seconds else nullcontext():
                    self.seen[value] = self.mean(value)
            except OutOfReach as error:
                if not self.seen or (not seconds and error.out_of_time):
                    raise
                self.untried[value] = error
        return self.seen.get(value, math.inf)

    @property
    def good(self) -> float:
        """A minimum is worth naming if it is no worse than this."""
        return max(min(self.seen.values()) + 1, self.usual + _HOPELESS)

    def _inside(self, values: Iterable[float]) -> list[float]:
        kept = (value for value in values if self.low <= value <= self.high)
        return list(dict.fromkeys(round(value) if self.whole else float(value) for value in kept))

    def scan_near(self) -> None:
        centre = min(max(_usual(self.study, self.setting), self.low), self.high)
        self.usual = self.at(round(centre) if self.whole else centre)
        if self.whole:
            up = itertools.accumulate(
                range(200), lambda value, _: max(value + 1, value * 1.1), initial=centre
            )
            ways = [self._inside(up), self._inside(round(centre) - np.unique(np.rint(1.3 ** np.arange(60))))]
        else:
            ways = [
                self._inside(centre * self.fine ** np.arange(150)),
                self._inside(centre / np.array([1.5, 2.5, 5, 15, 100, 1e4])),
            ]
        for values in ways:
            bad, patience = 0, 8 if self.setting.name == "flips" else 2 if self.whole else 1
            for value in values:
                bad = (
                    bad + 1
                    if self.at(value) > min(self.seen.values()) + _HOPELESS or self.at(value) == math.inf
                    else 0
                )
                if bad >= patience:
                    break

    def scan_ends(self) -> None:
        for end in (self.low, self.high):
            self.at(end, _END)

    def scan_far(self) -> None:
        n, width, quick = self.study.n, self.high - self.low, self.study.is_plain and self.study.n <= 300
        covered, unit = (min(self.seen), max(self.seen)), 1 if self.whole else width / n
        values = [
            sign * abs(edge or unit) * 3.0**power
            for edge in covered
            for power in range(-8, 40)
            for sign in (1, -1)
        ]
        values += [
            *np.linspace(self.low, self.high, 21 if quick else 5),
            *(self.high - unit * c for c in (1, 2, 4)),
        ]
        values += range(int(self.low), int(self.high) + 1) if self.whole and quick and width <= 300 else []
        for value in sorted(self._inside(values)):
            if not covered[0] <= value <= covered[1] or (self.whole and quick):
                self.at(value, _FAR)

    def minima(self) -> list[tuple[float, float, float]]:
        """Each good minimum of the scans between its neighbours, the best first."""
        grid = sorted(self.seen)
        around = [
            (grid[max(i - 1, 0)], value, grid[min(i + 1, len(grid) - 1)]) for i, value in enumerate(grid)
        ]
        lowest = [
            three
            for three in around
            if self.seen[three[1]] <= min(self.good, *map(self.at, three)) < math.inf
        ]
        return sorted(lowest, key=lambda three: self.seen[three[1]])[:4]

    def refined(self, low: float, value: float, high: float) -> float:
        tolerance = 1e-7 if self.study.is_plain else 1e-5
        if not self.whole:
            if low < high and not (self.setting.per_bit and high < 1e-3 / self.study.n):
                self.at(float(f"{refine(self.at, low, high, tolerance):.7g}"))
            return self._best(low, high)
        while len(
            between := [
                v
                for v in self._inside(np.linspace(low, high, 9))
                if v not in self.seen and v not in self.untried
            ]
        ):
            value = min([value, *between], key=self.at)
            low, high = (
                max([low, *(v for v in self.seen if v < value)]),
                min([high, *(v for v in self.seen if v > value)]),
            )
        return value

    def refine_halves(self) -> None:
        """The mean jumps at each half, so the stretches between halves are searched one by one."""
        best = min(self.seen.values())
        for count in [count for count in self.seen if self.seen[count] < best + _NEARLY_BEST]:
            low, high = max(self.low, count - 0.5), min(self.high, count + 0.5 - SHORT_OF_HALF)
            for value in (low, high, float(f"{refine(self.at, low, high, 1e-5):.7g}") if low < high else low):
                self.at(value)

    def scan_densely(self) -> bool:
        """An even grid over the values that are nearly best. Says whether the mean seems to jump there: it
        stands still beside a clear change, or has a peak."""
        grid, best = sorted(self.seen), min(self.seen.values())
        near = [i for i, value in enumerate(grid) if self.seen[value] <= best + _NEARLY_BEST]
        low, high = grid[max(near[0] - 1, 0)], grid[min(near[-1] + 1, len(grid) - 1)]
        spaced = np.geomspace if low > 0 else np.linspace
        values = [float(f"{value:.6g}") for value in spaced(low, high, 32)[1:-1]]
        means = np.array([self.at(value) for value in self._inside(values)])
        changes = np.diff(means[np.isfinite(means)])
        before, after = changes[:-1], changes[1:]
        stair = (before * after == 0) & (np.abs(before + after) > 1e-6)
        peak = (before > 1e-10) & (after < -1e-10)
        return bool(np.any(stair | peak))

    def refine_between_jumps(self) -> None:
        """Halves the gaps on both sides of the best values, again and again. An end of the range that is
        still the best after three rounds is taken, since values next to an end are often the dearest."""
        for done, count in enumerate(_ROUNDS):
            if done >= 3 and self._best() in (self.low, self.high):
                return
            grid = sorted(self.seen)
            for value in sorted(grid, key=self.seen.__getitem__)[:count]:
                place = grid.index(value)
                for neighbour in grid[max(place - 1, 0) : place + 2]:
                    for middle in self._inside([float(f"{(value + neighbour) / 2:.7g}")]):
                        self.at(middle)

    def _best(self, low: float = -math.inf, high: float = math.inf) -> float:
        """Within rounding, an end of the range is preferred."""
        among = [
            value
            for value in (self.low, self.high, *self.seen)
            if value in self.seen and low <= value <= high
        ]
        return next(value for value in among if self.seen[value] <= min(map(self.at, among)) + 1e-12)

    def so_far(self) -> str:
        best = min(self.seen, key=self.seen.__getitem__, default=None)
        return (
            ""
            if best is None
            else f"the best of the {len(self.seen)} value(s) tried was {self.setting.name} {best:.4g}"
        )

    def found(self, minima: list[float], jumps: bool = False) -> Found:
        value = self._best()
        edge = "lower" if value == self.low else "upper" if value == self.high else None

        def apart(other: float) -> bool:
            between = [self.seen[v] for v in self.seen if min(value, other) < v < max(value, other)]
            return (
                max(between, default=-math.inf) > self.seen[other] + 1e-3
                and abs(other - value) > self.setting.rounded
            )

        second = min(filter(apart, minima), key=self.at, default=None)
        shown = (
            0.0 if edge == "lower" and self.setting.ends(self.study.n)[0] == 0 and not self.whole else value
        )
        return Found(value, shown, edge, second, tuple(sorted(self.untried)), jumps)


def search(study: Study, setting: Setting, mean: Callable[[float], float], rough: bool = False) -> Found:
    """A `rough` search has only the fine scan and the ends."""
    scans = _Search(study, setting, mean)
    with establishing(scans.so_far):
        scans.scan_near()
        if rough:
            scans.scan_ends()
            return scans.found([])
        scans.scan_far()
        scans.scan_ends()
        kind = Jumps.NO if scans.whole else jumps(study.algorithm, setting)
        if kind is not Jumps.NO and (scans.scan_densely() or kind is Jumps.YES):
            scans.refine_between_jumps()
            return scans.found([], jumps=True)
        minima = [scans.refined(*three) for three in scans.minima()]
        if setting.rounded:
            scans.refine_halves()
    return scans.found(minima)
