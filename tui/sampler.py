"""The part of the app that has the scene simulated."""

from . import sampling
from .jobs import Jobs
from .scene import Sample
from .stage import Stage
from .state import State

_PATIENCE_SECONDS = 30  # a simulation that is guessed to take longer waits for the key s


class Sampler:
    def __init__(self, state: State, stage: Stage, jobs: Jobs) -> None:
        self._state = state
        self._stage = stage
        self._jobs = jobs

    def start_if_quick(self) -> None:
        if sampling.guessed_seconds(self._state.shown_scene) <= _PATIENCE_SECONDS:
            self.start()

    def start(self) -> None:
        """Make the runs that the scene lacks, and draw it again after each batch."""
        scene = self._state.shown_scene
        if scene.setup.logs or not sampling.unfinished(scene) or "simulating" in self._jobs.running:
            return

        def take(sample: Sample) -> None:
            scene.samples[sample.label] = sample
            self._stage.draw()

        self._jobs.start("simulating", lambda: sampling.samples(scene), take=take, fail=scene.notes.append)
        self._stage.show_status()
