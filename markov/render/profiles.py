"""The answers of `exact` and `compare`."""

import dataclasses
import math
from fractions import Fraction
from typing import Any

import numpy as np

from markov.figures import Curve, Panel, flattens
from markov.model.study import Study
from markov.render.answer import Answer, Table, chosen_levels, heading, model_facts, model_of, number
from markov.solvers.compare import Comparison
from markov.solvers.profile import profile_panel
from markov.solvers.runtime import Runtime

_BLOCKS = " ▁▂▃▄▅▆▇█"


def sure_digits(study: Study, runtime: Runtime) -> int:
    return 10 if study.n <= 10_000 and runtime.truncation < 1e-12 else 9


def _picture(runtime: Runtime, first: int) -> list[str]:
    profile, height, width = runtime.profile, 5, 60
    logs = profile.log10_mean[first:]
    if len(logs) < 3 or not np.isfinite(logs[-1]):
        return []
    bars = np.rint(
        10 ** (logs[np.linspace(0, len(logs) - 1, width).round().astype(int)] - logs[-1]) * 8 * height
    ).astype(int)
    labels = [number(runtime.mean(), 4), *[""] * (height - 2), "0"]
    rows = [
        "".join(_BLOCKS[level] for level in (bars - 8 * row).clip(0, 8)) for row in reversed(range(height))
    ]
    low, high = str(profile.target[first]), str(profile.target[-1])
    return [f"{label:>11} │{row}" for label, row in zip(labels, rows)] + [
        f"{'':13}{low:<20}{'target':^20}{high:>20}"
    ]


def _chance(mass: float) -> str:
    return number(mass, 6) if mass > 1e-300 else "below 1e-300"


def caveats(runtime: Runtime) -> list[str]:
    notes = []
    if stuck := runtime.stuck:
        places = [f"{level} (probability {_chance(mass)})" for level, mass in stuck.items()]
        more = f" and {len(places) - 4} lower ones" * (len(places) > 4)
        notes.append(f"Runs get stuck on level {', '.join(places[-4:])}{more}.")
    if runtime.truncation > 1e-13:
        notes.append(
            f"A run takes a step that the chain leaves out with probability at most {runtime.truncation:.1e}."
        )
    if runtime.resolution > 1e-290:
        notes.append(
            f"Means below {runtime.resolution:.0e} are given as 0; ask for such a level with --target."
        )
    return notes + runtime.assumptions + _not_given(runtime)


def _not_given(runtime: Runtime) -> list[str]:
    """Why moments are missing, except on the levels that nearly all runs start above."""
    profile, notes = runtime.profile, []
    no_mean = np.isnan(profile.log10_mean)
    no_sd = (
        np.isnan(profile.sd) & (profile.mean > runtime.offset + runtime.resolution) & (profile.mean < 1e290)
    )
    unsettled = f"kept changing as memories down to a chance of 1e-{runtime.depth} were added"
    if no_mean.any():
        notes.append(
            f"From target {profile.target[no_mean][0]} on, the mean {unsettled}. It may be infinite, so "
            "neither it nor the deviation is given."
        )
    if no_sd.any():
        first, last = profile.target[no_sd][[0, -1]]
        where = f"target {first}" if first == last else f"{no_sd.sum()} targets from {first} to {last}"
        if runtime.depth and (no_sd[-1] or no_mean.any()):
            notes.append(f"The deviation is not given for {where}: it {unsettled}, and may be infinite.")
        else:
            notes.append(
                f"The deviation is not given for {where}: it is too small beside the mean. For one such "
                "target, try --target with --precision 30."
            )
    return notes


def _deviation(runtime: Runtime, target: object = None) -> str:
    """An enclosure may be too wide to have a true digit."""
    sd = runtime.std(target)
    if isinstance(sd, float | Fraction) or sd.is_zero() or sd.rel_accuracy_bits() > 30:
        return number(sd)
    return "-"


def _mean_text(runtime: Runtime, target: object = None) -> str | None:
    return None if (text := runtime.mean_text(target)) == "nan" else text


def profile_data(runtime: Runtime) -> dict[str, Any]:
    profile = runtime.profile
    columns = {"target": profile.target, "mean": profile.mean, "sd": profile.sd}
    if runtime.precision != "float" or np.isnan(profile.mean).any():
        columns["mean_exact"] = np.array(
            [_mean_text(runtime, k) for k in profile.target.tolist()], dtype=object
        )
    return {
        "precision": runtime.precision,
        "mean": profile.mean[-1],
        "sd": profile.sd[-1],
        "mean_exact": _mean_text(runtime),
        "success_probability": runtime.success_probability,
        "stuck": [{"level": level, "probability": mass} for level, mass in runtime.stuck.items()],
        "truncation": runtime.truncation,
        "resolution": runtime.resolution,
        "depth": runtime.depth,
        "profile": columns,
    }


def _headline(study: Study, runtime: Runtime) -> str:
    mean, goal = runtime.mean(), f"fitness {study.target}"
    if mean == math.inf and runtime.success_probability > 1 - 1e-6:
        missed = sum(runtime.stuck.values())
        return f"Infinite mean: {goal} is missed with probability {_chance(missed)}."
    if mean == math.inf:
        return f"Infinite mean: {goal} is reached with probability {number(runtime.success_probability, 10)}."
    if _mean_text(runtime) is None:
        return f"No mean is given for the time to {goal}: it may be infinite."
    shown = number(mean, sure_digits(study, runtime))
    deviation = "not given" if (sd := _deviation(runtime)) == "-" else sd
    headline = f"{shown} evaluations on average to {goal} (deviation {deviation})."
    if runtime.precision != "float":
        headline += (
            f"\n{'Exactly' if runtime.precision == 'rational' else 'Certified'}: {runtime.mean_text()}"
        )
    return headline


def exact_answer(study: Study, runtime: Runtime) -> Answer:
    profile = runtime.profile
    shown_levels = chosen_levels(profile.log10_mean)
    first = max(shown_levels[0] - 1, 0) if shown_levels[0] > len(profile.target) // 20 + 1 else 0

    def all_rows() -> Table:
        columns = profile_data(runtime)["profile"]
        return Table(list(columns), zip(*(column.tolist() for column in columns.values())))

    return Answer(
        _headline(study, runtime),
        model_facts(study),
        [
            Table.choice(
                ("target", "mean", "sd"),
                profile.target,
                shown_levels,
                lambda _, k: (k, number(runtime.mean(k)), _deviation(runtime, k)),
            )
        ],
        study.echo(),
        lambda: profile_data(runtime),
        all_rows,
        lambda: [profile_panel({"": profile}, first)],
        heading(study),
        _picture(runtime, first + (first > 0)),
        caveats(runtime),
    )


def ratio_panel(runtimes: dict[str, Runtime], first: int, marks: Any) -> Panel:
    (base, baseline), *_ = runtimes.items()
    below = np.where(np.isfinite(baseline.profile.log10_mean), baseline.profile.log10_mean, np.nan)
    logs = [(label, (runtime.profile.log10_mean - below)[first:]) for label, runtime in runtimes.items()]
    curves = [
        Curve(label, baseline.profile.target[first:], 10 ** np.where(log < 300, log, np.nan), i, "profile")
        for i, (label, log) in enumerate(logs)
    ]
    return Panel("target fitness", f"time relative to {base}", curves, flattens(curves), marks=marks)


def compare_answer(studies: list[Study], found: Comparison) -> Answer:
    runtimes, study = found.runtimes, studies[0]
    profile = min((runtime.profile for runtime in runtimes.values()), key=lambda p: np.isinf(p.mean).sum())
    shown = chosen_levels(profile.log10_mean)
    leads = [f"{' = '.join((lead.algo, *lead.tied))} on {lead.first}..{lead.last}" for lead in found.best]
    headline = (
        f"Fastest: {', then '.join(leads[-6:])}." if leads else "No algorithm is sure to reach any target."
    )
    means = Table.choice(
        ("target", *runtimes),
        profile.target,
        shown,
        lambda _, k: (k, *(number(r.mean(k)) for r in runtimes.values())),
        "Mean evaluations",
    )
    crossings = [(c.last_target, c.faster_below, c.faster_above) for c in found.crossovers]
    tables = [Table(("last target", "faster up to it", "faster above"), crossings, "Crossovers")] * bool(
        crossings
    )
    notes = ["No two profiles cross."] * (not crossings) + [
        f"{len(leads) - 6} earlier leads are in the JSON."
    ] * (len(leads) > 6)
    notes += [f"{label}: {note}" for label, runtime in runtimes.items() for note in caveats(runtime)]
    marks = [c.last_target for c in found.crossovers if c.last_target >= profile.target[shown[0]]]

    def all_rows() -> Table:
        parts = [(label, r.profile) for label, r in runtimes.items()]
        listed = (
            (label, *row)
            for label, p in parts
            for row in zip(p.target.tolist(), p.mean.tolist(), p.sd.tolist())
        )
        return Table(("algo", "target", "mean", "sd"), listed)

    return Answer(
        headline,
        model_facts(*studies),
        [*tables, means],
        model_of(*studies),
        lambda: {
            "best": [dataclasses.asdict(lead) for lead in found.best],
            "crossovers": [dataclasses.asdict(crossover) for crossover in found.crossovers],
            "runtimes": {label: profile_data(runtime) for label, runtime in runtimes.items()},
        },
        all_rows,
        lambda: [
            profile_panel({label: r.profile for label, r in runtimes.items()}, shown[0]),
            ratio_panel(runtimes, shown[0], marks),
        ],
        f"{study.problem}, n={study.n}",
        notes=notes,
    )
