"""A setup that has been solved, and the runs that fill in beside it.

An algorithm goes by its *label*. Its *colour* is its index in the setup.
"""

import math
from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

import markov
from markov.simulator import Runs

from .setup import Setup
from .values import EmpiricalProfile, Level, Place

GHOST = "before"  # the label of the ghost's curve

_NEGLIGIBLE_TIME = 0.2  # evaluations; most runs start at or above a level that takes less


class Crossing(NamedTuple):
    """The algorithm with the label `below` is ahead up to and at `last`, and `above` after that. It is
    `rare` if almost every run starts above it."""

    last: Place
    below: str
    above: str
    rare: bool = False

    @property
    def pair(self) -> tuple[str, str]:
        return self.below, self.above


@dataclass(frozen=True)
class Ghost:
    """An algorithm as it was before a nudge, which stays as a faint curve.

    `crossings` has the levels at which the profiles crossed then. They go by the two colours, since a nudge
    changes the label.
    """

    label: str
    color: int
    runtime: markov.Runtime
    crossings: dict[tuple[int, int], list[Place]]


class Estimate(NamedTuple):
    """What runs say about each point of a curve: the value, and half the width of its 95% interval."""

    value: np.ndarray
    margin: np.ndarray


@dataclass(frozen=True, kw_only=True)
class Sample:
    """The runs of one algorithm. The `profile` is of all of them, and as many as memory allows are `kept`."""

    label: str
    color: int
    runs: int
    profile: EmpiricalProfile
    kept: Runs
    offset: int = 0  # the evaluations that count before the first offspring; `kept` leaves them out
    traced: bool = True  # whether the runs hold every improvement, and not only their ends
    seconds: float = 0  # that the runs took
    cache: dict[Hashable, Estimate] = field(default_factory=dict, compare=False)  # the latest curve alone


@dataclass(kw_only=True)
class Scene:
    """`runtimes` and `samples` go by label. An algorithm without a chain has no runtime, and `notes` says so.
    `targets` are the levels, in ascending order."""

    setup: Setup
    runtimes: dict[str, markov.Runtime]
    comparison: markov.Comparison | None
    targets: np.ndarray
    notes: list[str]
    samples: dict[str, Sample] = field(default_factory=dict)
    ghost: Ghost | None = None

    @property
    def drawn(self) -> dict[str, markov.Runtime]:
        """The runtimes that get an exact curve."""
        if self.ghost:
            return self.runtimes | {GHOST: self.ghost.runtime}
        return self.runtimes

    @property
    def listed(self) -> list[str]:
        """The labels of the algorithms, and then those of the user's logs."""
        return list(dict.fromkeys([*self.setup.labels, *self.samples]))

    @property
    def first(self) -> int:
        """The index of the first target that is worth a look. Below it, most runs simply start."""
        negligible = _NEGLIGIBLE_TIME + max((runtime.offset for runtime in self.runtimes.values()), default=0)
        first = 1
        for runtime in self.runtimes.values():
            first = max(first, int(np.searchsorted(runtime.profile.log10_mean, math.log10(negligible))))
        last_but_one = max(len(self.targets) - 2, 0)
        return min(first, last_but_one)

    @property
    def crossings(self) -> list[Crossing]:
        """Those of the exact profiles."""
        crossovers = self.comparison.crossovers if self.comparison else []
        return [Crossing(one.last_target, one.faster_below, one.faster_above, one.rare) for one in crossovers]

    def color(self, label: str) -> int:
        if self.ghost and label == GHOST:
            return self.ghost.color
        return self.setup.labels.index(label)

    def colors(self, crossing: Crossing) -> tuple[int, int]:
        return self.color(crossing.below), self.color(crossing.above)

    def level(self, index: int) -> Level:
        """The target at an index, as a plain Python number."""
        level: Level = self.targets.item(index)
        return level

    def index(self, level: Level) -> int:
        """Of the first target that meets a level, but for rounding; of the last if none does."""
        return min(int(np.searchsorted(self.targets, level - 1e-9)), len(self.targets) - 1)
