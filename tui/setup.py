"""What is studied, how it is shown, and the command line that says both."""

import shlex
from collections import Counter
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, TypedDict

import markov

from .nudging import nudged_value
from .values import Level, Window

MODES = ("ratio", "difference", "time")
TABS = ("profile", "distribution", "budget", "levels")
FIELDS = ("problem", "n", "runs", "seed", "parameter")  # of a setup, that the user can type in
_USUAL_ALGORITHMS = tuple(map(markov.parse_algorithm, ("rls", "ea", "ea-resample", "ea-shift")))
_MOST_DIGITS = 18  # of the runs and the seed, so that they fit into 64 bits


@dataclass(frozen=True)
class View:
    """How a setup is shown.

    `mode` says whether the curves are shown as they are ("time"), or as their "ratio" to or "difference"
    from the algorithm with the index `baseline`. `level` is the cursor, and `budget` the cursor of that tab.
    `window` is the visible range of x. The vertical axis fits the curves of the algorithms with the indices
    in `focus`, or else those that cross, or else all. `selected` is the algorithm that is selected at first.

    >>> view = tui.View(mode='difference', level=90)
    """

    mode: str = "ratio"
    baseline: int = 0
    tab: str = "profile"
    level: Level | None = None
    window: Window | None = None
    focus: tuple[int, ...] = ()
    log: bool = False
    overlay: bool = False
    budget: int | None = None
    selected: int | None = None

    def __post_init__(self) -> None:
        _check_among(MODES, self.mode, "view")
        _check_among(TABS, self.tab, "tab")

    @property
    def by_level(self) -> bool:
        """Whether the horizontal axis has levels. On the other tabs it has evaluations."""
        return self.tab in ("profile", "levels")


def _check_among(known: tuple[str, ...], value: str, kind: str) -> None:
    if value not in known:
        raise markov.MarkovError(f"unknown {kind} {value[:30]!r}", f"choose from {', '.join(known)}")


class Counting(TypedDict):
    start: Level | str | None
    target: Level | str | None
    count_initial: bool


@dataclass(frozen=True)
class Setup:
    """What is compared.

    >>> tui.Setup(markov.OneMax(100), (markov.RLS(), markov.EA())).labels
    ['rls', 'ea']
    """

    problem: markov.Problem = markov.LeadingOnes(500)
    algorithms: tuple[markov.Algorithm, ...] = _USUAL_ALGORITHMS
    runs: int = 100
    seed: int = 1
    start: Level | str | None = None
    target: Level | str | None = None
    count_initial: bool = False
    precision: str = "float"
    logs: Path | None = None
    log_flags: tuple[tuple[str, str], ...] = ()  # how the logs were read, such as ("--column", "runtime=2")

    @property
    def counting(self) -> Counting:
        """The keywords that tell the library from where to where it counts."""
        return {"start": self.start, "target": self.target, "count_initial": self.count_initial}

    @property
    def labels(self) -> list[str]:
        """A different one for each algorithm: if `ea` comes twice, the second is `ea #2`."""
        labels = []
        times: Counter[str] = Counter()
        for name in map(str, self.algorithms):
            times[name] += 1
            labels.append(name if times[name] == 1 else f"{name} #{times[name]}")
        return labels

    @property
    def conventions(self) -> str:
        start = "random start" if self.start is None else f"start at {self.start}"
        with_or_without = "with" if self.count_initial else "without"
        has_programs = any(isinstance(algorithm, markov.Program) for algorithm in self.algorithms)
        counted = "evaluations" if has_programs or isinstance(self.problem, markov.Noisy) else "offspring"
        return f"{start}; {counted} counted, {with_or_without} the initial points"

    def edited(self, field: str, text: str, selected: int, setting: str | None = None) -> "Setup":
        """With the text of one field in place. Raises `MarkovError` if it is no good.

        The field "parameter" stands for the `setting` of the `selected` algorithm, by default its main one.
        """
        _check_among((*FIELDS, "start", "target"), field, "field")
        if field == "problem":
            has_its_own_size = "linear" in text.lower()
            problem = markov.load_problem(text, None if has_its_own_size else self.problem.n)
            return replace(self, problem=problem)
        if field == "n":
            return replace(self, problem=self.problem.family(text))
        if field == "parameter":
            algorithm = self.algorithms[selected]
            return self.replacing(selected, algorithm.with_settings({setting or algorithm.tunable: text}))
        changes: dict[str, Any] = {field: _whole_number(text, field)}
        return replace(self, **changes)

    def replacing(self, index: int, *algorithms: markov.Algorithm) -> "Setup":
        """With these algorithms, or none, in place of the one at `index`. Past the end, they are added."""
        return replace(
            self, algorithms=(*self.algorithms[:index], *algorithms, *self.algorithms[index + 1 :])
        )

    def nudged(self, selected: int, step: int, name: str | None = None) -> "Setup":
        """With a setting of the `selected` algorithm moved up (`step` 1) or down (-1) a little.

        A rate moves by 0.1/n, or by a factor of 2 below that; a count by 1; another number by a tenth of
        itself; and a word or a switch to the next one.
        """
        algorithm = self.algorithms[selected]
        name = name or algorithm.tunable
        return self.edited("parameter", nudged_value(algorithm, name, step, self.problem.n), selected, name)

    def command(self, view: View) -> str:
        """The command line that opens this setup in this view."""
        words = ["markov", "tui"]
        for flag, value in [*_options_of_setup(self), *_options_of_view(view)]:
            if value is not None:
                words += [flag, str(value)]
        switches = {"--count-initial": self.count_initial, "--overlay": view.overlay, "--log": view.log}
        words += [flag for flag, is_on in switches.items() if is_on]
        return shlex.join(words)


def _whole_number(text: str, field: str) -> int:
    if not text.strip().isdecimal() or len(text) > _MOST_DIGITS:
        raise markov.MarkovError(
            f"{field} must be a whole number of up to {_MOST_DIGITS} digits, such as 100"
        )
    return int(text)


_Option = tuple[str, Level | str | Path | None]  # a flag, and its value or None to leave it out


def _options_of_setup(setup: Setup) -> list[_Option]:
    return [
        ("--problem", setup.problem.family.spec),
        ("--n", setup.problem.n),
        *(("--algo", algorithm.spec) for algorithm in setup.algorithms),
        ("--start", setup.start),
        ("--target", setup.target),
        ("--runs", setup.runs),
        ("--seed", setup.seed),
        ("--logs", setup.logs),
        *setup.log_flags,
        ("--precision", None if setup.precision == "float" else setup.precision),
    ]


def _options_of_view(view: View) -> list[_Option]:
    """The command line counts the algorithms from 1."""
    zoom = None
    if view.window:
        left, right = view.window
        zoom = f"{float(left)!r}..{float(right)!r}"
    return [
        ("--tab", view.tab),
        ("--view", view.mode),
        ("--baseline", view.baseline + 1),
        ("--select", None if view.selected is None else view.selected + 1),
        ("--focus", ",".join(str(index + 1) for index in view.focus) or None),
        ("--level", view.level),
        ("--at", view.budget),
        ("--zoom", zoom),
    ]
