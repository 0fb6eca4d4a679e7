"""The exact side of one setup, and the samples that fill in beside it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

import markov
from markov.simulator import Runs

from .setup import Setup

GHOST = "before"  # the label of the curve from before a nudge


class Crossing(NamedTuple):
    """`below` is ahead up to `last`, and `above` after that."""

    last: Any
    below: str
    above: str


@dataclass(frozen=True)
class Ghost:
    """An algorithm as it was before a nudge, and the crossovers then, with colours for labels."""

    label: str
    color: int
    runtime: markov.Runtime
    crossings: list[tuple[Any, int, int]]


@dataclass(frozen=True)
class Sample:
    """Runs of one algorithm: their profile, and as many of them in full as memory allows."""

    label: str
    color: int
    runs: int
    profile: Any
    kept: Runs
    offset: int = 0
    traced: bool = True  # whether the runs hold every improvement
    seconds: float = 0  # that the runs took
    seen: dict[object, Any] = field(default_factory=dict, compare=False)  # the latest tab's curve


@dataclass
class Scene:
    """`runtimes` lacks the algorithms without a chain; `notes` says why."""

    setup: Setup
    runtimes: dict[str, markov.Runtime]
    comparison: markov.Comparison | None
    targets: np.ndarray
    notes: list[str]
    samples: dict[str, Sample] = field(default_factory=dict)
    ghost: Ghost | None = None

    @property
    def drawn(self) -> dict[str, markov.Runtime]:
        return self.runtimes | ({GHOST: self.ghost.runtime} if self.ghost else {})

    @property
    def first(self) -> int:
        """The index from which times are worth a look: below it, most runs simply start."""
        logs = [runtime.profile.log10_mean for runtime in self.runtimes.values()]
        floor = math.log10(2 * self.setup.count_initial + 0.2)
        return min(
            max(1, *(int(np.searchsorted(log, floor)) for log in logs), 1), max(len(self.targets) - 2, 0)
        )

    @property
    def crossovers(self) -> list[Any]:
        return self.comparison.crossovers if self.comparison else []

    @property
    def crossings(self) -> list[Crossing]:
        return [Crossing(c.last_target, c.faster_below, c.faster_above) for c in self.crossovers]

    def color(self, label: str) -> int:
        return self.ghost.color if self.ghost and label == GHOST else self.setup.labels.index(label)

    def level(self, index: Any) -> Any:
        return self.targets[index : index + 1].tolist()[0]

    def index(self, level: Any) -> int:
        return min(int(np.searchsorted(self.targets, level - 1e-9)), len(self.targets) - 1)

    def seconds(self) -> float:
        """A guess at how long the simulations take, good enough to size their batches. It is never shown."""
        total = 0.0
        for label, algorithm in zip(self.setup.labels, self.setup.algorithms):
            mean = self.runtimes[label].mean() if label in self.runtimes else 10.0 * self.setup.problem.n**2
            total += (
                0
                if mean == math.inf
                else float(min(mean, 1e200)) * (1e-7 if algorithm.is_plain(self.setup.problem.n) else 1e-6)
            )
        return (
            total
            * self.setup.runs
            * (1 if isinstance(self.setup.problem, markov.OneMax | markov.LeadingOnes) else 5)
        )

    def moved(self, crossing: Crossing) -> str:
        """How far a crossover has moved since the former setup, whose algorithms had the same places."""
        assert self.ghost
        pair = self.color(crossing.below), self.color(crossing.above)
        shifts = [crossing.last - last for last, *colors in self.ghost.crossings if tuple(colors) == pair]
        return (
            f"{min(shifts, key=abs):+.9g}".replace("+0", "0", min(shifts, key=abs) == 0) if shifts else "new"
        )


def _ghost(setup: Setup, earlier: Scene) -> Ghost | None:
    """If one algorithm has changed, and nothing else."""
    before = earlier.setup
    changed = [i for i, (old, new) in enumerate(zip(before.algorithms, setup.algorithms)) if old != new]
    if len(before.algorithms) != len(setup.algorithms) or len(changed) > 1:
        return None
    if not changed or before.labels[changed[0]] not in earlier.runtimes:
        return None if changed else earlier.ghost
    crossings = [(c.last, earlier.color(c.below), earlier.color(c.above)) for c in earlier.crossings]
    return Ghost(label := before.labels[changed[0]], changed[0], earlier.runtimes[label], crossings)


def solved(setup: Setup, earlier: Scene | None) -> Scene:
    """Whatever the earlier scene shares with this one is not computed again."""
    same = earlier and all(
        getattr(earlier.setup, name) == getattr(setup, name) for name in ("problem", "counting", "precision")
    )
    known = dict(zip(earlier.setup.algorithms, earlier.setup.labels)) if earlier and same else {}
    runtimes, notes = {}, []
    for label, algorithm in zip(setup.labels, setup.algorithms):
        try:
            reused = earlier.runtimes.get(known.get(algorithm, "")) if earlier else None
            runtimes[label] = runtime = reused or markov.solve(
                algorithm, setup.problem, precision=setup.precision, **setup.counting
            )
        except markov.NoExactChain:
            notes.append(f"{label} has no exact chain here, so it is only simulated.")
            continue
        if np.isnan(runtime.profile.log10_mean).any():
            del runtimes[label]
            notes.append(f"The mean of {label} does not settle and may be infinite, so it is only simulated.")
            continue
        if runtime.depth:
            notes.append(f"{label} leaves out its rarest memories; far rarer ones changed nothing.")
        if runtime.stuck:
            notes.append(
                f"{label} is infinite above level {min(runtime.stuck)}, "
                f"so it is not drawn there or simulated."
            )
        elif np.isnan(runtime.profile.mean).any():
            notes.append(f"{label} is past 1e308; the time view draws it on a logarithmic axis (key l).")
    if not runtimes:  # one short run tells the levels
        targets = markov.simulate(
            setup.algorithms[0], setup.problem, 1, budget=2, exact=False, **setup.counting
        ).profile.target
        return Scene(setup, {}, None, targets, notes)
    scene = Scene(
        setup, runtimes, markov.Comparison.of(runtimes), next(iter(runtimes.values())).profile.target, notes
    )
    if earlier and same and (ghost := _ghost(setup, earlier)):
        scene.ghost = ghost
        notes.append(f"The faint curve is {ghost.label}.")
    if (
        earlier
        and same
        and not setup.logs
        and (earlier.setup.runs, earlier.setup.seed) == (setup.runs, setup.seed)
    ):
        for index, (label, algorithm) in enumerate(zip(setup.labels, setup.algorithms)):
            sample = earlier.samples.get(known.get(algorithm, ""))
            if sample and sample.color == index and sample.runs == setup.runs:
                scene.samples[label] = replace(sample, label=label)
    return scene


def logged(scene: Scene, sets: Sequence[Any]) -> None:
    """Put the user's runs on this problem on the empirical side."""
    setup = scene.setup
    for runs in (runs for runs in sets if runs.problem == setup.problem):
        label, offset = f"log: {runs.name}", int(setup.count_initial)
        if runs.detail == "bounds":
            scene.notes.append(f"{runs.name} was logged at intervals, so its hitting times are unknown.")
            continue
        kept, profile = runs.runs(target=scene.targets[-1]), runs.profile(scene.targets, offset)
        scene.samples[label] = Sample(
            label,
            len(setup.labels) + len(scene.samples),
            len(kept),
            profile,
            kept,
            offset,
            runs.detail == "improvements",
        )
    if not scene.samples:
        scene.notes.append(f"The logs have no hitting times on {setup.problem} at n={setup.problem.n}.")
