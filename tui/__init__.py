"""Exact and empirical profiles side by side, in the terminal. It uses only `markov`'s public API.

From the question to the picture:

- A `Setup` says what is compared, and a `View` how it is shown: the tab, the cursor and the zoom.
- A `Scene` is a setup that has been solved. Simulated runs are added to it as they come.
- A `Frame` is a scene in a view, with the curves of that tab. The widgets draw frames, and keep no data.

The app, `Explorer`, only hands each key to one of its parts. They share one `State`.

- The `Editor` changes the setup, and has it solved.
- The `Sampler` simulates the scene.
- The `Stage` changes the view, and has the `Board` of widgets draw it.
- `Jobs` does the slow work of all three in threads.
"""

from collections.abc import Sequence

import markov

from .app import Explorer
from .setup import Setup, View
from .values import LoggedRuns

__all__ = ["Explorer", "Setup", "View", "explore"]


def explore(
    setup: Setup,
    view: View | None = None,
    logs: Sequence[LoggedRuns] = (),
    limits: dict[str, float] | None = None,
) -> None:
    """Run the app. `logs` are sets of runs from `markov.read_logs`. Raises if `setup` cannot be shown.

    >>> tui.explore(tui.Setup(markov.OneMax(100)))  # doctest: +SKIP
    """
    app = Explorer(setup, view, logs, limits)
    app.run()
    if app.exported:
        print(app.exported)
    if app.failure:
        raise markov.MarkovError(app.failure)
