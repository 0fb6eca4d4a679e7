"""The answers of `distribution` and `budget`."""

import dataclasses
from typing import Any

import numpy as np

from markov.figures import Curve, Panel
from markov.model.study import Study
from markov.render.answer import Answer, Table, count, heading, model_facts, model_of, number
from markov.render.profiles import caveats
from markov.solvers.laws.budget import FixedBudget, LeadChange
from markov.solvers.laws.distribution import FLOOR
from markov.solvers.runtime import Runtime


def _chance(value: float) -> str:
    return number(value, 8) if value else f"< {FLOOR:g}"


def _whole(value: float) -> Any:
    return int(value) if value < 2**53 else value


def distribution_answer(
    study: Study, runtime: Runtime, quantiles: dict[str, float], times: dict[str, int]
) -> Answer:
    law = runtime.distribution()
    budgets = dict(zip(quantiles, law.ppf(list(quantiles.values()))))
    at = np.array(list(times.values()), dtype=float)
    cdf, sf, pmf = (dict(zip(times, method(at))) for method in (law.cdf, law.sf, law.pmf))
    tables = [
        Table(
            ("probability", "evaluations"),
            [(q, count(t)) for q, t in budgets.items()],
            "Budget that succeeds",
        )
    ]
    rows = [(t, *(_chance(column[t]) for column in (cdf, sf, pmf))) for t in times]
    tables = tables * bool(budgets) + [
        Table(("T", "P(time <= T)", "P(time > T)", "P(time = T)"), rows)
    ] * bool(times)
    if budgets:
        q = max(budgets, key=lambda text: quantiles[text])
        enough = f"{count(budgets[q])} evaluations reach" if budgets[q] < np.inf else "No budget reaches"
        headline = f"{enough} fitness {study.target} with probability {q}."
    else:
        headline = f"{rows[0][0]} evaluations reach fitness {study.target} with probability {rows[0][1]}."

    def panels() -> list[Panel]:
        x, pmf, _, sf = law.columns.values()
        shape, tail = Curve("", x, pmf), Curve("", x, sf, style="steps")
        marks = [t for t in budgets.values() if x[0] <= t <= x[-1]]
        return [
            Panel("evaluations T", "P(time = T)", [shape], marks=marks),
            Panel("evaluations T", "P(time > T)", [tail], log_y=True),
        ]

    def all_rows() -> Table:
        asked = [(float(q), t) for q, t in budgets.items()] + [(None, t) for t in at]  # type: ignore[list-item]
        chances = (method([t for _, t in asked]).tolist() for method in (law.cdf, law.sf, law.pmf))
        listed = [(q, _whole(t), *row) for (q, t), *row in zip(asked, *chances)]
        return Table(("quantile", "evaluations", "cdf", "survival", "pmf"), listed)

    return Answer(
        headline,
        [*model_facts(study), ("mean", f"{number(runtime.mean(), 9)}, deviation {number(runtime.std())}")],
        tables,
        study.echo(),
        lambda: {
            "mean": runtime.mean(),
            "sd": runtime.std(),
            "success_probability": runtime.success_probability,
            "quantiles": {q: _whole(t) for q, t in budgets.items()},
            "cdf": cdf,
            "survival": sf,
            "pmf": pmf,
        },
        all_rows,
        panels,
        heading(study),
        notes=caveats(runtime),
    )


def _budget_data(found: FixedBudget, times: list[str], quantiles: dict[str, float]) -> dict[str, Any]:
    columns = {
        "fitness": found.mean,
        "sd": found.sd,
        "regret": found.regret,
        "aocc": found.aocc,
        "probability": found.probability,
        "current": found.current,
        "current_probability": found.current_probability,
    }
    by_quantile = {text: dict(zip(times, found.quantile(q))) for text, q in quantiles.items()}
    return {name: dict(zip(times, column)) for name, column in columns.items()} | {
        "levels": found.levels,
        "quantiles": by_quantile,
    }


def budget_answer(
    studies: list[Study],
    runtimes: dict[str, Runtime],
    times: dict[str, int],
    quantiles: dict[str, float],
    changes: list[LeadChange],
) -> Answer:
    study, last = studies[0], int(np.argmax(list(times.values())))
    results = {label: runtime.budget(list(times.values())) for label, runtime in runtimes.items()}
    falls = any(runtime.chain.falls for runtime in runtimes.values())
    leader = max(results, key=lambda label: results[label].mean[last])
    headline = f"Mean fitness {number(results[leader].mean[last], 10)} after {list(times)[last]} evaluations"
    if len(results) > 1:
        headline += f": {leader} is ahead."
    else:
        sd = results[leader].sd[last]
        headline += f" (deviation {'not given' if np.isnan(sd) else number(sd, 5)})."
    names, tables, listed = (
        ("T", "fitness", "sd", *(f"q{text}" for text in quantiles), "regret", "aocc", *["current"] * falls),
        [],
        [],
    )
    for label, found in results.items():
        columns = (
            found.mean,
            found.sd,
            *map(found.quantile, quantiles.values()),
            found.regret,
            found.aocc,
            found.current,
        )
        rows = list(zip(times.values(), *(column.tolist() for column in columns)))
        listed += [(label, *row[: len(names)]) for row in rows]
        shown = [
            (
                t,
                number(mean, 9),
                number(sd, 5),
                *middle,
                number(regret),
                f"{area:.6f}",
                *[number(current, 9)] * falls,
            )
            for t, mean, sd, *middle, regret, area, current in rows
        ]
        tables.append(Table(names, shown, label * (len(results) > 1)))
    notes = [f"{label}: {note}" for label, runtime in runtimes.items() for note in caveats(runtime)]
    notes += [
        "aocc averages over the fitness after 1..T evaluations, on a linear scale. IOHprofiler's AOCC takes "
        "the value before each evaluation, counts the initial point, and by default has a logarithmic scale."
    ]
    notes += ["The fitness is that of the best parent so far; `current` is the parent's own."] * falls
    if any(np.isnan(found.sd).any() for found in results.values()):
        notes.append(
            "Where no deviation is given, the fitness is so nearly certain that it has no true digits."
        )
    if changes:
        rows = [(change.last_budget, change.ahead_before, change.ahead_after) for change in changes]
        tables.insert(0, Table(("last budget", "ahead up to it", "ahead after"), rows, "Changes of the lead"))
    elif len(results) > 1:
        notes.append("The lead does not change up to the largest budget.")

    def data() -> dict[str, Any]:
        each = {label: _budget_data(found, list(times), quantiles) for label, found in results.items()}
        return each[leader] if len(each) == 1 else {
            "fitness": {label: one["fitness"] for label, one in each.items()},
            "regret": {label: one["regret"] for label, one in each.items()},
            "current": {label: one["current"] for label, one in each.items()},
            "budgets": each,
            "lead_changes": [dataclasses.asdict(change) for change in changes],
        }  # fmt: skip

    def panels() -> list[Panel]:
        grid = np.unique(
            np.rint(np.linspace(max(s.offset for s in studies), float(max(times.values())), 150))
        )
        curves = {label: runtime.budget(grid) for label, runtime in runtimes.items()}
        lines = [
            Curve(label, grid, c.mean, i, "line", c.quantile(0.25), c.quantile(0.75))
            for i, (label, c) in enumerate(curves.items())
        ]
        gaps = [
            Curve(label, grid, c.mean - curves[leader].mean, i) for i, (label, c) in enumerate(curves.items())
        ]
        marks = [change.last_budget for change in changes]
        second = [Panel("evaluations", f"mean fitness minus that of {leader}", gaps, marks=marks)] * (
            len(curves) > 1
        )
        return [Panel("evaluations", "fitness: mean and quartiles", lines), *second]

    model = study.echo() if len(studies) == 1 else model_of(*studies)
    table = Table(("algo", "evaluations", *names[1:]), listed)
    return Answer(
        headline,
        model_facts(*studies),
        tables,
        model,
        data,
        lambda: table,
        panels,
        f"{study.problem}, n={study.n}",
        notes=notes,
    )
