"""The answer of `optimize`."""

import dataclasses
import math

from markov.model.parameters import Setting
from markov.model.study import Study, plain
from markov.render.answer import Answer, Table, chosen_levels, heading, model_facts, number
from markov.solvers.profile import profile_panel
from markov.solvers.runtime import Runtime
from markov.tuning import Optimum


def _value(setting: Setting, value: float, n: int) -> str:
    if setting.per_bit:
        return f"{number(value, 5)} = {number(value * n, 4)}/n"
    return number(value, 11 if setting.whole or setting.rounded else 4)


def optimum_answer(given: Study, found: Optimum, before: Runtime | None) -> Answer:
    study, name, n = dataclasses.replace(given, algorithm=found.algorithm), found.tuned, given.n
    mean, notes, tables = number(found.mean, 9), [f"Found by {found.method}."], []
    setting = given.algorithm.setting(name)
    shown = chosen_levels(found.runtime.profile.log10_mean)
    policy = (
        {level: int(v) if setting.whole else float(v) for level, v in found.policy.values.items()}
        if found.policy
        else {}
    )
    scaled, means = setting.per_bit, {"mean": found.runtime.profile.mean[-1]}
    means["mean_exact"] = found.runtime.mean_text()
    if policy:
        headline, levels = f"{mean} evaluations on average with the best {name} for each level.", list(policy)
        if found.mean == math.inf:
            headline = f"With each policy for {name} that was tried, a run may never reach the target."
        picked = sorted({0, *(i - 1 for i in shown)})
        tables = [
            Table.choice(
                ("level", name, *[f"{name} * n"] * scaled),
                levels,
                picked,
                lambda _, k: (k, number(policy[k], 6), *[number(policy[k] * n, 5)] * scaled),
            )
        ]
        full = Table(("level", name), [(plain(level), value) for level, value in policy.items()])
        notes.append("--save FILE writes the whole policy, for --policy FILE.")
    else:
        assert found.parameter is not None
        value = _value(setting, found.parameter, n)
        headline = f"{mean} evaluations on average at the best static {name}, {value}."
        if found.jumps:
            headline = (
                f"{mean} evaluations on average at the best static {name} that was found, "
                f"{number(found.parameter, 11)}."
            )
            notes.append(f"The mean jumps as {name} changes, so a value between those tried may be better.")
        full = Table((name, *means, "edge"), [(found.parameter, *means.values(), found.edge)])
        if found.mean == math.inf:
            headline = f"With each static value of {name} that was tried, a run may never reach the target."
        elif found.edge:
            used = found.algorithm.parameter(name)
            limit = f" That is a limit: {name} must be positive." * bool(
                not found.parameter and used and used.at(n)
            )
            headline += f"\nThe best value lies at the {found.edge} edge of the range.{limit}"
        if found.second and found.second.parameter is not None:
            other = _value(setting, found.second.parameter, n)
            headline += f"\nAnother optimum: {number(found.second.mean, 9)} at {name} {other}."
        if found.untried:
            ends = " to ".join(dict.fromkeys(number(found.untried[end], 4) for end in (0, -1)))
            notes.append(
                f"{len(found.untried)} value(s) of {name}, {ends}, were too costly to solve and "
                "may be better."
            )
    second_optimum = found.second and {"parameter": found.second.parameter, "mean": found.second.mean}
    runtimes = {"optimised": found.runtime} | ({str(given.algorithm): before} if before else {})
    if before:
        notes.insert(0, f"For comparison, {given.algorithm} needs {number(before.mean(), 9)}.")
    second = [found._panel()] if policy else []
    return Answer(
        headline,
        model_facts(study),
        tables,
        study.echo(),
        lambda: (
            means
            | {"sd": found.runtime.std(), "tuned": name, "method": found.method}
            | (
                {"policy": policy}
                if policy
                else {
                    "parameter": found.parameter,
                    "edge": found.edge,
                    "second": second_optimum,
                    "untried": found.untried,
                    "jumps": found.jumps,
                }
            )
        ),
        lambda: full,
        lambda: [profile_panel({label: r.profile for label, r in runtimes.items()}, shown[0]), *second],
        heading(given),
        notes=notes + found.runtime.assumptions,
    )
