"""The line at the bottom: an error, or else the work in progress and the notes on the scene."""

from collections.abc import Mapping

from textual.widgets import Static

import markov

from . import sampling
from .jobs import Kind, Progress
from .scene import Scene
from .state import State

_BAR_CELLS = 10


class StatusLine(Static):
    def show(self, state: State, running: Mapping[Kind, Progress]) -> None:
        parts = _about_the_work(state.scene, running)
        if state.view.tab == "levels":
            parts.append("╎ slopes cross, ┊ profiles cross.")
            if state.laws.why_no_hybrid:
                parts.append(state.laws.why_no_hybrid)
        if state.scene:
            parts += state.scene.notes
        self.update(state.error or "  ".join(parts))
        self.set_class(bool(state.error), "bad")


def _about_the_work(scene: Scene | None, running: Mapping[Kind, Progress]) -> list[str]:
    parts = []
    for kind, progress in running.items():
        if kind == "simulating" and scene:
            parts += [_bar(_progress_of_all_runs(scene)), _time_left(scene)]
        else:
            parts.append(_bar(progress))
    if scene and not scene.setup.logs and not running and sampling.unfinished(scene):
        parts.append("Simulating may take long: press s to start, and to measure how long.")
    return parts


def _progress_of_all_runs(scene: Scene) -> Progress:
    """The simulator itself reports on one algorithm at a time."""
    done = sum(sample.runs for sample in scene.samples.values())
    return Progress("simulating", done, total=scene.setup.runs * len(scene.setup.algorithms))


def _bar(progress: Progress) -> str:
    filled = round(_BAR_CELLS * progress.done / progress.total) if progress.total else 0
    return f"{progress.task} {'━' * filled}{'┄' * (_BAR_CELLS - filled)}"


def _time_left(scene: Scene) -> str:
    seconds = sampling.seconds_left(scene)
    if seconds is None:
        return "measuring its pace"
    to_two_digits = float(f"{seconds:.2g}")
    return f"about {markov.duration(to_two_digits)} left"
