"""The strip under a plot, which says who leads where along its axis."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from rich.text import Text
from textual.widget import Widget

from markov import Curve

from .evidence import NOBODY, leaders
from .frame import Frame
from .plot import CELLS_BESIDE_THE_CURVES, color_of
from .scene import GHOST
from .values import Window


class Leader(NamedTuple):
    label: str
    color: int


@dataclass(frozen=True)
class Leads:
    """The axis in stretches. In the one that ends with `last[i]`, `who[i]` leads; that is None if nobody can
    tell. If `sharp`, those ends are sure to the last digit."""

    last: Sequence[float] = ()
    who: Sequence[Leader | None] = ()
    sharp: bool = False

    @classmethod
    def exact(cls, frame: Frame) -> "Leads":
        scene = frame.scene
        if frame.view.tab == "profile":
            best = scene.comparison.best if scene.comparison else []
            who = [Leader(lead.algo, scene.color(lead.algo)) for lead in best]
            return cls([lead.last for lead in best], who, sharp=True)
        if not frame.has_all_curves:  # one that is still to come may be ahead
            return cls()
        current = [curve for curve in frame.exact if curve.label != GHOST]
        if frame.view.tab == "budget":  # whose curves have only some of the budgets
            return cls._of_curves(current, highest=True, sharp=False)
        return cls._of_curves(current, highest=False, sharp=True)

    @classmethod
    def empirical(cls, frame: Frame) -> "Leads":
        return cls._of_curves(frame.empirical, highest=frame.view.tab == "budget", sharp=False)

    @classmethod
    def _of_curves(cls, curves: Sequence[Curve], *, highest: bool, sharp: bool) -> "Leads":
        if len(curves) < 2 or not len(curves[0].x):
            return cls()
        best = leaders(curves, highest)
        ends = np.append(np.flatnonzero(np.diff(best)), len(best) - 1)
        everyone = [Leader(curve.label, curve.color) for curve in curves]
        who = [None if index == NOBODY else everyone[index] for index in best[ends].tolist()]
        return cls(np.asarray(curves[0].x)[ends].tolist(), who, sharp)


class LeadStrip(Widget):
    def __init__(self) -> None:
        super().__init__()
        self._word = ""
        self._leads = Leads()
        self._window: Window = (0.0, 1.0)
        self._otherwise = ""

    def show(self, word: str, leads: Leads, window: Window, otherwise: str = "") -> None:
        """The `word` stands before the strip. `otherwise` stands in its place if there are no leads."""
        self._word = word
        self._leads = leads
        self._window = window
        self._otherwise = otherwise
        self.refresh()

    def render(self) -> Text:
        leads = self._leads
        text = Text.assemble((f" {self._word:<8}", "dim"), no_wrap=True)
        if not leads.who:
            return text.append(self._otherwise, "dim")
        for leader, cells in itertools.groupby(self._stretch_of_each_cell(), key=lambda i: leads.who[i]):
            stretches = list(cells)
            if leader:
                text.append(self._band(leader, last=leads.last[stretches[-1]], width=len(stretches)))
            else:
                text.append(_hatched(len(stretches)), "dim")
        return text

    def _stretch_of_each_cell(self) -> list[int]:
        """Indices into the leads. A stretch goes on half way to the next whole number."""
        x = np.linspace(*self._window, max(self.size.width - CELLS_BESIDE_THE_CURVES, 1))
        stretches = np.searchsorted(np.array(self._leads.last, float) + 0.5, x)
        return [stretch for stretch in stretches.tolist() if stretch < len(self._leads.who)]

    def _band(self, leader: Leader, last: float, width: int) -> Text:
        """The leader's longest name that fits, on its colour, or without colours on a line with an end."""
        names = [leader.label, leader.label.removeprefix("ea-"), str(leader.color + 1)]
        if self._leads.sharp:
            names.insert(0, f"{leader.label} to {last:.12g}")
        if not self.app.no_color:
            ink = "white" if leader.color == 0 else "black"  # the first colour is a dark blue
            return Text(_first_that_fits(names, width).center(width), f"{ink} on {color_of(leader.color)}")
        if width == 1:
            return Text(_first_that_fits(names, 1))
        return Text(_first_that_fits(names, width - 1).center(width - 1, "─") + "┤")


def _hatched(width: int) -> str:
    return _first_that_fits([" cannot tell ", "?"], width).center(width, "░")


def _first_that_fits(texts: list[str], width: int) -> str:
    return next((text for text in texts if len(text) <= width), "")
