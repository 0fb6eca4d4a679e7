"""Who leads on which levels, along the axis of the plots."""

import itertools

import numpy as np
from rich.text import Text
from textual.widget import Widget

from tui.plot import color_of
from tui.scene import Scene


class LeadStrip(Widget):
    _scene: Scene | None = None
    _window = (0.0, 1.0)

    def show(self, scene: Scene, window: tuple[float, float]) -> None:
        self._scene, self._window = scene, window
        self.refresh()

    def render(self) -> Text:
        scene, text = self._scene, Text(" fastest ", no_wrap=True, style="dim")
        leads = scene.comparison.best if scene and scene.comparison else []
        if not scene or not leads:
            return text
        text = Text.assemble(text, no_wrap=True)
        levels = np.linspace(*self._window, max(self.size.width - 10, 1))
        for index, cells in itertools.groupby(
            np.searchsorted([lead.last + 0.5 for lead in leads], levels).tolist()
        ):
            width = len(list(cells))
            if index < len(leads):
                lead, color = leads[index], scene.color(leads[index].algo)
                label = next(
                    name
                    for name in (
                        f"{lead.algo} to {lead.last}",
                        lead.algo,
                        lead.algo.removeprefix("ea-"),
                        str(color + 1),
                        "",
                    )
                    if len(name) <= width
                )
                text.append(label.center(width), f"{'white' if color == 0 else 'black'} on {color_of(color)}")
        return text
