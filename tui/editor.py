"""Changes of the setup: each is solved in the background, shown, and then simulated."""

from collections.abc import Callable, Iterator
from dataclasses import replace

from textual import on
from textual.widgets import Input

import markov

from . import dialogs, navigation, sampling
from .controls import Controls
from .jobs import reason_for
from .laws import Laws
from .scene import Sample, Scene, logged, solved
from .setup import Setup
from .stage import Stage

PATIENCE = 30  # seconds of simulation that start without being asked


class Editing(Stage):
    def on_mount(self) -> None:
        self.theme_changed_signal.subscribe(self, lambda _: self.call_after_refresh(self._draw))
        self._change(lambda: self.setup)

    def on_resize(self) -> None:
        if self.scene:
            self.call_after_refresh(self.action_select, 0)

    def _change(self, make: Callable[[], Setup], field: Input | None = None) -> None:
        def refuse(reason: str) -> None:
            self.error = reason
            self.board.remove_class("stale")
            if field:
                field.add_class("bad")
            if not self.scene:
                self.failure = reason
                return self.exit()
            self.setup = self.scene.setup
            self.selected = min(self.selected, len(self.setup.algorithms) - 1)
            self.jobs.cancel("solving")
            self._resume()
            self._status()

        def work() -> Iterator[Scene]:
            scene = solved(setup, earlier)
            if setup.logs:
                logged(scene, self.logs)
            yield scene

        try:
            self.setup = setup = make()
        except Exception as error:  # no text in a field may end the app
            return refuse(reason_for(error))
        earlier, self.error = self.scene, ""
        # Dimming costs a frame, which a quick nudge can skip: its field changes only with the picture.
        self.set_timer(0.001 if field else 0.4, lambda: self.board.set_class(self._waiting(), "stale"))
        self.jobs.cancel("simulating")
        self.jobs.start("solving", work, lambda scene: self._arrive(scene, field), refuse)
        self._status()

    def _arrive(self, scene: Scene, field: Input | None) -> None:
        earlier, self.scene, view, labels = self.scene, scene, self.view, scene.setup.labels
        self.jobs.cancel("simulating", "computing")
        if earlier and earlier.setup.problem != scene.setup.problem:
            view = replace(view, level=None, budget=None, window=None, focus=())
        elif earlier and len(earlier.crossovers) == len(scene.crossovers):  # the cursor follows its crossover
            moved = (
                new for old, new in zip(earlier.crossovers, scene.crossovers) if old.last_target == view.level
            )
            view = next((navigation.at_level(scene, view, new.last_target) for new in moved), view)
        if not earlier:
            crossing = (scene.color(c.faster_below) for c in scene.crossovers)
            self.selected = next((i for i in crossing if scene.setup.algorithms[i].tunable == "rate"), 0)
            self.selected = self.selected if view.selected is None else view.selected
        self.selected, self.laws = min(self.selected, len(labels) - 1), (None, Laws())
        sighted = [c.last_target for c in scene.crossovers if c.last_target >= scene.targets[scene.first]]
        level = view.level if view.level is not None else (sighted or [scene.targets[-1]])[0]
        view = replace(
            view,
            baseline=min(view.baseline, len(labels) - 1),
            focus=view.focus * (not earlier or len(earlier.setup.labels) == len(labels)),
        )
        if field:
            self.set_focus(None)
        self.board.remove_class("stale")
        self.board.query_one(Controls).show(scene.setup, self.selected, self.setting)
        self._look(replace(navigation.at_level(scene, view, level), window=view.window))
        if not earlier:
            self.refresh_bindings()
        self._resume()

    def _waiting(self) -> bool:
        return self.scene is None or self.scene.setup is not self.setup

    def _resume(self) -> None:
        if self._scene().seconds() <= PATIENCE:
            self.action_simulate()

    def action_simulate(self) -> None:
        def take(sample: Sample) -> None:
            scene.samples[sample.label] = sample
            self._draw()

        scene = self._scene()
        if not scene.setup.logs and sampling.wanted(scene) and "simulating" not in self.jobs.running:
            self.jobs.start("simulating", lambda: sampling.samples(scene), take, scene.notes.append)
            self._status()

    @on(Input.Submitted)
    def _submitted(self, event: Input.Submitted) -> None:
        self._change(
            lambda: self.setup.edited(event.input.id or "", event.value, self.selected, self.setting),
            event.input,
        )

    def action_leave(self) -> None:
        self.set_focus(None)
        self.error = ""
        self.action_select(0)

    def action_nudge(self, step: int) -> None:
        self._change(lambda: self.setup.nudged(self.selected, step, self.setting))

    def action_choose(self) -> None:
        if names := [setting.name for setting in self.setup.algorithms[self.selected].settings]:
            self.settings[self.selected] = names[(names.index(self.setting) + 1) % len(names)]
            self.action_select(0)

    def action_add(self) -> None:
        def add(name: str | None) -> None:
            if name:
                self._change(
                    lambda: self.setup.replacing(len(self.setup.algorithms), markov.load_algorithm(name))
                )
                self.selected = self.selected if self.error else len(self.setup.algorithms) - 1

        self.push_screen(dialogs.AddAlgorithm(), add)

    def action_remove(self) -> None:
        if len(self.setup.algorithms) > 1:
            self._change(lambda: self.setup.replacing(self.selected))
            self.selected = min(self.selected, len(self.setup.algorithms) - 1)

    def action_select(self, step: int) -> None:
        self.selected = (self.selected + step) % len(self.setup.algorithms)
        self.board.query_one(Controls).show(self.setup, self.selected, self.setting)
        self._draw()
