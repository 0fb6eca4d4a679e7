"""Notes on what a runtime leaves out or does not give."""

import numpy as np

from markov.render.numbers import number
from markov.solvers.runtime import Runtime

_MOST_TRAPS = 4  # the levels that are named, of those on which runs get stuck


def caveats(runtime: Runtime) -> list[str]:
    """Mostly there are none."""
    notes = []
    if runtime.stuck:
        notes.append(_where_runs_get_stuck(runtime))
    if runtime.truncation > 1e-13:
        notes.append(
            f"A run takes a step that the chain leaves out with probability at most {runtime.truncation:.1e}."
        )
    if runtime.resolution > 1e-290:
        notes.append(
            f"Means below {runtime.resolution:.0e} are given as 0; ask for such a level with --target."
        )
    return notes + runtime.assumptions + _missing_means(runtime) + _missing_deviations(runtime)


def labelled_caveats(runtimes: dict[str, Runtime]) -> list[str]:
    return [f"{label}: {note}" for label, runtime in runtimes.items() for note in caveats(runtime)]


def small_chance(chance: float) -> str:
    return number(chance, 6) if chance > 1e-300 else "below 1e-300"


def _where_runs_get_stuck(runtime: Runtime) -> str:
    levels = [f"{level} (probability {small_chance(chance)})" for level, chance in runtime.stuck.items()]
    text = ", ".join(levels[-_MOST_TRAPS:])
    if len(levels) > _MOST_TRAPS:
        text += f" and {len(levels) - _MOST_TRAPS} lower ones"
    return f"Runs get stuck on level {text}."


def _kept_changing(runtime: Runtime) -> str:
    return f"kept changing as memories down to a chance of 1e-{runtime.depth} were added"


def _missing_means(runtime: Runtime) -> list[str]:
    profile = runtime.profile
    missing = np.isnan(profile.log10_mean)
    if not missing.any():
        return []
    return [
        f"From target {profile.target[missing][0]} on, the mean {_kept_changing(runtime)}. It may be "
        "infinite, so neither it nor the deviation is given."
    ]


def _missing_deviations(runtime: Runtime) -> list[str]:
    """Nothing is said of the levels that nearly all runs start above, or of means beyond doubles."""
    profile = runtime.profile
    has_a_mean = (profile.mean > runtime.offset + runtime.resolution) & (profile.mean < 1e290)
    missing = np.isnan(profile.sd) & has_a_mean
    if not missing.any():
        return []
    first, last = profile.target[missing][[0, -1]]
    where = f"target {first}" if first == last else f"{missing.sum()} targets from {first} to {last}"
    if runtime.depth and (missing[-1] or np.isnan(profile.log10_mean).any()):
        why = f"it {_kept_changing(runtime)}, and may be infinite."
    else:
        why = "it is too small beside the mean. For one such target, try --target with --precision 30."
    return [f"The deviation is not given for {where}: {why}"]
