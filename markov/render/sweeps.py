"""The answer of `sweep`."""

import math
from collections import defaultdict
from pathlib import Path

from markov.expressions.expression import Expression
from markov.figures import Curve, Panel
from markov.render.answer import Answer, Table, number

Row = dict[str, str]


def sweep_panels(rows: list[Row], scale: Expression | None) -> list[Panel]:
    groups: dict[str, dict[str, list[Row]]] = defaultdict(lambda: defaultdict(list))
    for row in rows:
        groups[row["problem"]][row["algo"]].append(row)
    panels = []
    for problem, by_algo in groups.items():
        curves = []
        for color, (algo, part) in enumerate(by_algo.items()):
            sizes = [int(row["n"]) for row in part]
            units = [float(scale(n=n)) or math.nan if scale else 1.0 for n in sizes]
            exact, mean, sd = (
                [float(row[key] or "nan") / unit for row, unit in zip(part, units)]
                for key in ("mean", "simulated_mean", "simulated_sd")
            )
            half = [1.96 * s / math.sqrt(int(row["runs"] or 1)) for s, row in zip(sd, part)]
            bars = [m - h for m, h in zip(mean, half)], [m + h for m, h in zip(mean, half)]
            curves += [Curve(algo, sizes, exact, color), Curve("", sizes, mean, color, "points", *bars)]
        wide = max(int(row["n"]) for row in rows) > 50 * min(int(row["n"]) for row in rows)
        label = "mean evaluations" + (f" / ({scale})" if scale else "")
        panels.append(Panel("n", label, curves, log_x=wide, log_y=wide and not scale, title=problem))
    return panels


def sweep_answer(rows: list[Row], path: Path, scale: Expression | None, count_initial: bool) -> Answer:
    failed, simulated = [row for row in rows if row["error"]], any(row["runs"] for row in rows)
    keys = ("mean", "sd", *("simulated_mean", "p_value") * simulated)

    def shown(i: int, n: int) -> tuple[object, ...]:
        row = rows[i]
        return (
            row["algo"],
            row["problem"],
            n,
            *(number(float(row[k] or "nan"), 3 if k == "p_value" else 7) for k in keys),
        )

    notes = [f"Failed: {row['algo']} on {row['problem']}, n={row['n']}: {row['error']}." for row in failed]
    notes += ["The table shows the first 40; --rows chooses others."] * (len(rows) > 40)
    counted = (
        f"offspring evaluated, generations paid in full, initial points "
        f"{'included' if count_initial else 'not counted'}"
    )
    numeric = {"n", "runs", "censored", "cell", "simulated_sd", *keys}
    return Answer(
        f"{len(rows) - len(failed)} of {len(rows)} cells are in {path}.",
        [("counted", counted)],
        [
            Table.choice(
                ("algo", "problem", "n", *(key.replace("_mean", "") for key in keys)),
                [int(row["n"]) for row in rows],
                range(min(len(rows), 40)),
                shown,
            )
        ],
        {"conventions": counted},
        lambda: {
            "rows": [
                {
                    k: None if not v else (int(v) if v.isdecimal() else float(v)) if k in numeric else v
                    for k, v in row.items()
                }
                for row in rows
            ]
        },
        lambda: Table(list(rows[0]), [list(row.values()) for row in rows]),
        lambda: sweep_panels(rows, scale),
        "Exact means (lines)" + " and simulations with 95% intervals (points)" * simulated,
        notes=notes,
        status=2 * bool(failed),
    )
