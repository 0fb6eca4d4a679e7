"""The answer of `optimize`. The optimum is one *static* value, or a *policy* with a value for each level."""

import dataclasses
import math

from markov.expressions.values import Level
from markov.figures import Panel
from markov.model.parameters import Setting
from markov.model.policy import Policy
from markov.model.study import Study, plain
from markov.render.answer import Answer, Data, Row, Table
from markov.render.choice import chosen_levels
from markov.render.numbers import number
from markov.render.studies import heading, model_facts
from markov.solvers.profile import profile_panel
from markov.solvers.runtime import Runtime
from markov.tuning import Optimum


def optimum_answer(given: Study, found: Optimum, before: Runtime | None) -> Answer:
    """`before` is the runtime of the algorithm as it was `given`, if that could be solved."""
    study = dataclasses.replace(given, algorithm=found.algorithm)
    setting = given.algorithm.setting(found.tuned)
    shown = chosen_levels(found.runtime.profile.log10_mean)
    policy = _values(found.policy, setting) if found.policy else {}
    return Answer(
        headline=_policy_headline(found) if policy else _static_headline(found, setting, study.n),
        facts=model_facts(study),
        tables=[_policy_table(policy, setting, study.n, shown)] if policy else [],
        notes=_notes(given, found, before),
        data=lambda: _data(found, policy),
        rows=lambda: _rows(found, policy),
        model=study.echo(),
        panels=lambda: _panels(given, found, before, first=shown[0]),
        title=heading(given),
    )


def _values(policy: Policy, setting: Setting) -> dict[Level, float]:
    return {level: int(value) if setting.whole else float(value) for level, value in policy.values.items()}


def _policy_headline(found: Optimum) -> str:
    if found.mean == math.inf:
        return f"With each policy for {found.tuned} that was tried, a run may never reach the target."
    return f"{number(found.mean, 9)} evaluations on average with the best {found.tuned} for each level."


def _static_headline(found: Optimum, setting: Setting, n: int) -> str:
    lines = [_best_static_value(found, setting, n)]
    if found.edge and found.mean != math.inf:
        lines.append(_at_the_edge(found, n))
    if found.second and found.second.parameter is not None:
        value = _value_text(found.second.parameter, setting, n)
        lines.append(f"Another optimum: {number(found.second.mean, 9)} at {found.tuned} {value}.")
    return "\n".join(lines)


def _best_static_value(found: Optimum, setting: Setting, n: int) -> str:
    assert found.parameter is not None
    if found.mean == math.inf:
        return f"With each static value of {found.tuned} that was tried, a run may never reach the target."
    opening = f"{number(found.mean, 9)} evaluations on average at the best static {found.tuned}"
    if found.jumps:  # rounding the value might take it across a jump
        return f"{opening} that was found, {number(found.parameter, 11)}."
    return f"{opening}, {_value_text(found.parameter, setting, n)}."


def _at_the_edge(found: Optimum, n: int) -> str:
    text = f"The best value lies at the {found.edge} edge of the range."
    used = found.algorithm.parameter(found.tuned)
    if found.parameter == 0 and used and used.at(n):  # 0 is not allowed, so a value next to it was solved
        text += f" That is a limit: {found.tuned} must be positive."
    return text


def _value_text(value: float, setting: Setting, n: int) -> str:
    if setting.per_bit:
        return f"{number(value, 5)} = {number(value * n, 4)}/n"
    return number(value, 11 if setting.whole or setting.rounded else 4)


def _policy_table(policy: dict[Level, float], setting: Setting, n: int, shown_targets: list[int]) -> Table:
    """It shows the lowest level, and the one below each target that a profile would show."""
    levels = list(policy)
    names = ["level", setting.name]
    if setting.per_bit:
        names.append(f"{setting.name} * n")

    def row(place: int) -> Row:
        value = policy[levels[place]]
        cells = [levels[place], number(value, 6)]
        if setting.per_bit:
            cells.append(number(value * n, 5))
        return cells

    shown = sorted({0, *(place - 1 for place in shown_targets)})
    return Table.choice(names, keys=levels, row=row, shown=shown)


def _notes(given: Study, found: Optimum, before: Runtime | None) -> list[str]:
    notes = []
    if before:
        notes.append(f"For comparison, {given.algorithm} needs {number(before.mean(), 9)}.")
    notes.append(f"Found by {found.method}.")
    if found.policy:
        notes.append("--save FILE writes the whole policy, for --policy FILE.")
    else:
        notes += _why_others_may_be_better(found)
    return notes + found.runtime.assumptions


def _why_others_may_be_better(found: Optimum) -> list[str]:
    notes = []
    if found.jumps:
        notes.append(
            f"The mean jumps as {found.tuned} changes, so a value between those tried may be better."
        )
    if found.untried:
        lowest = number(found.untried[0], 4)
        highest = number(found.untried[-1], 4)
        values = lowest if lowest == highest else f"{lowest} to {highest}"
        notes.append(
            f"{len(found.untried)} value(s) of {found.tuned}, {values}, were too costly to solve and "
            "may be better."
        )
    return notes


def _means(found: Optimum) -> Data:
    return {"mean": found.runtime.profile.mean[-1], "mean_exact": found.runtime.mean_text()}


def _data(found: Optimum, policy: dict[Level, float]) -> Data:
    data = _means(found) | {"sd": found.runtime.std(), "tuned": found.tuned, "method": found.method}
    if policy:
        return data | {"policy": policy}
    second = found.second
    return data | {
        "parameter": found.parameter,
        "edge": found.edge,
        "second": {"parameter": second.parameter, "mean": second.mean} if second else None,
        "untried": found.untried,
        "jumps": found.jumps,
    }


def _rows(found: Optimum, policy: dict[Level, float]) -> Table:
    if policy:
        return Table(("level", found.tuned), [(plain(level), value) for level, value in policy.items()])
    means = _means(found)
    return Table((found.tuned, *means, "edge"), [(found.parameter, *means.values(), found.edge)])


def _panels(given: Study, found: Optimum, before: Runtime | None, first: int) -> list[Panel]:
    profiles = {"optimised": found.runtime.profile}
    if before:
        profiles[str(given.algorithm)] = before.profile
    panels = [profile_panel(profiles, first)]
    if found.policy:
        panels.append(found._panel())
    return panels
