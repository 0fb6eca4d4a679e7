"""The answer of `compare`."""

import dataclasses
from collections.abc import Iterator

import numpy as np

from markov.figures import Curve, Panel, flattens
from markov.model.study import Study
from markov.render.answer import Answer, Data, Row, Table
from markov.render.caveats import labelled_caveats
from markov.render.choice import chosen_levels
from markov.render.numbers import number
from markov.render.profiles.exact import runtime_data
from markov.render.studies import model_facts, shared_model
from markov.solvers.compare import Comparison, Lead
from markov.solvers.profile import profile_panel

_MOST_LEADS = 6  # in the headline


def compare_answer(studies: list[Study], found: Comparison) -> Answer:
    # The rows are chosen along the profile that is finite on the most targets.
    profiles = (runtime.profile for runtime in found.runtimes.values())
    guide = min(profiles, key=lambda profile: np.isinf(profile.mean).sum())
    shown = chosen_levels(guide.log10_mean)
    return Answer(
        headline=_headline(found),
        facts=model_facts(*studies),
        tables=_tables(found, guide.target, shown),
        notes=_notes(found),
        data=lambda: _data(found),
        rows=lambda: Table(("algo", "target", "mean", "sd"), _rows(found)),
        model=shared_model(*studies),
        panels=lambda: _panels(found, guide.target, first=shown[0]),
        title=f"{studies[0].problem}, n={studies[0].n}",
    )


def _headline(found: Comparison) -> str:
    if not found.best:
        return "No algorithm is sure to reach any target."
    leads = [
        f"{' = '.join((lead.algo, *lead.tied))} on {lead.first}..{lead.last}" for lead in _usual_leads(found)
    ]
    return f"Fastest: {', then '.join(leads[-_MOST_LEADS:])}."


def _usual_leads(found: Comparison) -> list[Lead]:
    return [lead for lead in found.best if not lead.rare]


def _tables(found: Comparison, targets: np.ndarray, shown: list[int]) -> list[Table]:
    def means(place: int) -> Row:
        target = targets.item(place)
        return target, *(number(runtime.mean(target)) for runtime in found.runtimes.values())

    tables = []
    for rare, title in (
        (False, "Crossovers"),
        (True, "Rare crossovers: fewer than one run in a million starts this low"),
    ):
        own = [one for one in found.crossovers if one.rare == rare]
        if own:
            rows = [(one.last_target, one.faster_below, one.faster_above) for one in own]
            tables.append(Table(("last target", "faster up to it", "faster above"), rows, title=title))
    names = (next(iter(found.runtimes.values())).wording.column, *found.runtimes)
    tables.append(Table.choice(names, keys=targets, row=means, shown=shown, title="Mean evaluations"))
    return tables


def _notes(found: Comparison) -> list[str]:
    notes = []
    if not found.crossovers:
        notes.append("No two profiles cross.")
    usual = _usual_leads(found)
    if len(usual) > _MOST_LEADS:
        notes.append(f"{len(found.best) - _MOST_LEADS} earlier leads are in the JSON.")
    elif len(usual) < len(found.best):
        notes.append(f"Hardly a run starts below {usual[0].first}; the leads there are in the JSON.")
    return notes + labelled_caveats(found.runtimes)


def _data(found: Comparison) -> Data:
    return {
        "best": [dataclasses.asdict(lead) for lead in found.best],
        "crossovers": [dataclasses.asdict(crossover) for crossover in found.crossovers],
        "runtimes": {label: runtime_data(runtime) for label, runtime in found.runtimes.items()},
    }


def _rows(found: Comparison) -> Iterator[Row]:
    for label, runtime in found.runtimes.items():
        profile = runtime.profile
        for target, mean, sd in zip(profile.target.tolist(), profile.mean.tolist(), profile.sd.tolist()):
            yield label, target, mean, sd


def _panels(found: Comparison, targets: np.ndarray, first: int) -> list[Panel]:
    """From the `first` target on: the profiles, and their ratios to that of the first algorithm."""
    profiles = {label: runtime.profile for label, runtime in found.runtimes.items()}
    base_label, base = next(iter(profiles.items()))
    log_base = np.where(np.isfinite(base.log10_mean), base.log10_mean, np.nan)
    curves = []
    for color, (label, profile) in enumerate(profiles.items()):
        log_ratio = (profile.log10_mean - log_base)[first:]
        ratio = 10 ** np.where(log_ratio < 300, log_ratio, np.nan)
        curves.append(Curve(label, base.target[first:], ratio, color=color, style="profile"))
    marks = [one.last_target for one in found.crossovers if one.last_target >= targets[first]]
    ratios = Panel(
        base.wording.axis, f"time relative to {base_label}", curves, log_y=flattens(curves), marks=marks
    )
    return [profile_panel(profiles, first), ratios]
