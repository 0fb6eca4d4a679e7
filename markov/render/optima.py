"""The answer of `optimize`."""

import dataclasses
import math

from markov.model.study import Study
from markov.render.answer import Answer, Table, chosen_levels, heading, model_facts, number
from markov.render.figures import Curve, Panel
from markov.render.profiles import profile_panel
from markov.solvers.runtime import Runtime
from markov.tuning import Optimum


def optimum_answer(given: Study, found: Optimum, before: Runtime | None) -> Answer:
    study, name, n = dataclasses.replace(given, algorithm=found.algorithm), given.algorithm.tunable, given.n
    mean, notes, tables = number(found.mean, 9), [f"Found by {found.method}."], []
    shown = chosen_levels(found.runtime.profile.log10_mean)
    policy = (
        {level: int(v) if name == "flips" else float(v) for level, v in found.policy.values.items()}
        if found.policy
        else {}
    )
    scaled, means = name == "rate", {"mean": found.runtime.profile.mean[-1]}
    means["mean_exact"] = found.runtime.mean_text()
    if policy:
        headline, levels = f"{mean} evaluations on average with the best {name} for each level.", list(policy)
        picked = [levels[i] for i in sorted({0, *(i - 1 for i in shown)})]
        rows = [
            (level, number(policy[level], 6), *[number(policy[level] * n, 5)] * scaled) for level in picked
        ]
        tables = [Table(("level", name, *["rate * n"] * scaled), rows)]
        full = Table(("level", name), policy.items())
        notes.append("--save FILE writes the whole policy, for --policy FILE.")
    else:
        assert found.parameter is not None
        value = number(found.parameter, 5 if scaled else 11) + (
            f" = {number(found.parameter * n, 4)}/n" if scaled else ""
        )
        headline = f"{mean} evaluations on average at the best static {name}, {value}."
        full = Table((name, *means, "edge"), [(found.parameter, *means.values(), found.edge)])
        if found.mean == math.inf:
            headline = f"With each static value of {name} that was tried, a run may never reach the target."
        elif found.edge:
            limit = " That is a limit: this algorithm needs a positive rate." * (
                found.parameter != found.algorithm.tuned.at(n) and not found.parameter
            )
            headline += f"\nThe best value lies at the {found.edge} edge of the range.{limit}"
    runtimes = {"optimised": found.runtime} | ({str(given.algorithm): before} if before else {})
    if before:
        notes.insert(0, f"For comparison, {given.algorithm} needs {number(before.mean(), 9)}.")
    curves = [Curve("", list(policy), list(policy.values()), style="steps")]
    second = [Panel("level", name, curves, log_y=min(policy.values()) > 0)] if policy else []
    return Answer(
        headline,
        model_facts(study),
        tables,
        study.echo(),
        lambda: (
            means
            | {"sd": found.runtime.std(), "tuned": name, "method": found.method}
            | ({"policy": policy} if policy else {"parameter": found.parameter, "edge": found.edge})
        ),
        lambda: full,
        lambda: [profile_panel(runtimes, shown[0]), *second],
        heading(given),
        notes=notes,
    )
