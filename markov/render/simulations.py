"""The answer of `simulate`."""

import math
from contextlib import suppress
from typing import Any

import numpy as np

from markov.errors import MarkovError
from markov.evidence.simulation import PERCENTILES, Simulation
from markov.evidence.verdict import ALPHA
from markov.figures import Curve, Panel, flattens
from markov.model.study import Study
from markov.render.answer import Answer, Table, chosen_levels, count, heading, model_facts, number
from markov.resources import attempt


def _exact_percentiles(found: Simulation) -> list[float]:
    with suppress(MarkovError), attempt(15):
        if found.exact:
            return list(found.exact.distribution().ppf(np.array(PERCENTILES) / 100))
    return [math.nan] * len(PERCENTILES)


def simulation_answer(study: Study, found: Simulation, seed: int, asked: int) -> Answer:
    profile, exact, verdict, blank = (
        found.profile,
        found.exact,
        found.verdict(),
        np.full(len(found.profile.mean), np.nan),
    )
    exact_mean, exact_sd = (exact.profile.mean, exact.profile.sd) if exact else (blank, blank)
    percentiles, notes = _exact_percentiles(found) if found.runs == asked else [math.nan] * 5, []
    if found.censored:
        headline = (
            f"{found.runs - found.censored} of {found.runs} runs reached fitness "
            f"{study.target}; the budget stopped the rest."
        )
        headline += (
            f"\nSuccess rate {1 - found.censored / found.runs:.4g}, expected running "
            f"time {number(found.expected_running_time)}."
        )
        notes.append("A level that some run did not reach has no empirical mean.")
    else:
        headline = f"{number(found.mean())} evaluations on average in {found.runs} runs" + (
            f"; exactly {number(exact.mean())}." if exact else "."
        )
    refuted = verdict is not None and not verdict
    if verdict is not None:
        headline += (
            f"\nThe runs {'DO NOT agree' if refuted else 'agree'} with the exact chain: "
            f"p = {verdict.p_value:.3g} for the whole profile."
        )
        notes += [
            f"Tested: {verdict.method}.",
            *(f"Departure: {text}." for text in verdict.departures(ALPHA)),
        ]
    else:
        notes.append(f"Simulation only: {found.why_not_exact or 'too few runs finished for a test'}.")
    if exact and math.isnan(percentiles[0]) and found.runs == asked:
        notes.append("Exact percentiles would take long here; `markov distribution` computes them.")
    if exact:
        notes += exact.assumptions
    if found.runs < asked:
        notes.append(f"Interrupted: these are the first {found.runs} of {asked} runs, in whole batches.")

    with np.errstate(divide="ignore", invalid="ignore"):
        shown = chosen_levels(
            exact.profile.log10_mean
            if exact
            else np.log10(np.nan_to_num(profile.mean, nan=np.inf, posinf=np.inf))
        )
        spread = [100 * found.std() / np.float64(found.mean()), 100 * exact_sd[-1] / exact_mean[-1]]
    columns: dict[str, Any] = {"target": profile.target, "exact_mean": exact_mean, "exact_sd": exact_sd}
    columns |= {name: getattr(profile, name) for name in ("mean", "sd", "low", "high", "reached")}
    names = {
        "exact_mean": "exact",
        "mean": "simulated",
        "low": "95% low",
        "high": "95% high",
        "exact_sd": "exact sd",
        "sd": "sd",
    }
    names = {key: name for key, name in names.items() if exact or "exact" not in key} | (
        {"reached": "reached"} if found.censored else {}
    )
    statistics = [
        (name, *map(count, marks), number(mean, 6), number(ratio, 3))
        for name, marks, mean, ratio in zip(
            ("simulated", "exact") if exact else ("simulated",),
            ([found.percentile(p) for p in PERCENTILES], percentiles),
            (found.mean(), exact_mean[-1]),
            spread,
        )
    ]

    def panels() -> list[Panel]:
        part, spent = slice(shown[0], None), np.sort(found.runtimes)
        x, share = profile.target[part], np.arange(1, found.runs + 1) / found.runs
        left = [
            Curve(
                f"{found.runs} runs, 95% interval",
                x,
                profile.mean[part],
                1,
                "points",
                profile.low[part],
                profile.high[part],
            )
        ]
        right = [Curve("runs", spent, share, 1, "steps")]
        if exact:
            left.insert(0, Curve("exact", x, exact_mean[part], style="profile"))
            right.append(Curve("exact percentiles", percentiles, np.array(PERCENTILES) / 100, 0, "points"))
        return [
            Panel("target fitness", "mean evaluations", left, flattens(left)),
            Panel("evaluations", "share of runs finished", right),
        ]

    return Answer(
        headline,
        [*model_facts(study), ("seed", str(seed))],
        [
            Table.choice(
                ("target", *names.values()),
                profile.target,
                shown,
                lambda i, k: (k, *(number(columns[key][i], 6) for key in names)),
            ),
            Table(("", *(f"{p}%" for p in PERCENTILES), "mean", "sd/mean %"), statistics),
        ],
        study.echo() | {"seed": seed},
        lambda: {
            "runs": found.runs,
            "interrupted": found.runs < asked,
            "censored": found.censored,
            "success_rate": 1 - found.censored / found.runs,
            "expected_running_time": found.expected_running_time,
            "mean": found.mean(),
            "sd": found.std(),
            "runtimes": [None if math.isnan(time) else int(time) for time in found.runtimes.tolist()],
            "percentiles": {p: found.percentile(p) for p in PERCENTILES},
            "exact_mean": exact_mean[-1],
            "exact_sd": exact_sd[-1],
            "exact_percentiles": dict(zip(PERCENTILES, percentiles)),
            "p_value": None if verdict is None else verdict.p_value,
            "profile": columns,
        },
        lambda: Table(
            [*columns, "seed"], zip(*(column.tolist() for column in columns.values()), [seed] * len(blank))
        ),
        panels,
        heading(study),
        notes=notes,
        status=1 if refuted else 130 if found.runs < asked else 0,
    )
