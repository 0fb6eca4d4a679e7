"""The means over all targets, and their figure."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from markov.figures import Curve, Panel, flattens
from markov.result import Result


@dataclass(frozen=True)
class Profile(Result):
    """Columns over the targets, from the lowest level up: on OneMax and LeadingOnes `mean[k]` is
    the mean time to level k. An entry is `inf` if the target may never be reached, and `nan` if it
    is not given. That is so for a moment that did not settle, for a deviation that cannot be resolved, and
    for a number outside the range of doubles, which `Runtime.mean` and `Runtime.std` do give."""

    target: np.ndarray
    mean: np.ndarray
    sd: np.ndarray
    log10_mean: np.ndarray

    @property
    def columns(self) -> dict[str, Any]:
        return dict(vars(self))

    def _panel(self) -> Panel:
        return profile_panel({"": self}, 0)

    def __repr__(self) -> str:
        return f"<Profile of {len(self.target)} targets: mean {self.mean[-1]:.7g} to {self.target[-1]}>"


def profile_panel(named: dict[str, Profile], first: int, marks: Any = ()) -> Panel:
    """One profile with a band of one deviation, or several; logarithms if doubles cannot hold them."""
    profiles, curves = list(named.values()), []
    huge = any(np.any(np.isfinite(one.log10_mean) & (one.log10_mean > 100)) for one in profiles)
    for color, (label, profile) in enumerate(named.items()):
        mean, sd = (profile.log10_mean if huge else profile.mean)[first:], profile.sd[first:]
        band = (
            (None, None)
            if huge or len(profiles) > 1 or np.isinf(mean[-1])
            else (np.maximum(mean - sd, 0), mean + sd)
        )
        if band[0] is not None:
            label = f"{label}{': ' * bool(label)}mean ± one deviation"
        label += " (infinite where not drawn)" * bool(np.isinf(mean[-1]))
        curves.append(Curve(label, profile.target[first:], mean, color, "profile", *band))
    return Panel(
        "target fitness",
        "log10 of the " * huge + "expected evaluations",
        curves,
        not huge and flattens(curves),
        marks=marks,
    )
