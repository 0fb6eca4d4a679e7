"""The answers of `verify`, `bounds` and `fit`."""

import dataclasses
import math
from typing import Any

from markov.figures import Curve, Panel
from markov.model.study import Study
from markov.render.answer import Answer, Table, heading, model_facts, model_of, number
from markov.theory import Case, Fit, Potential, ProofBounds, Verification
from markov.theory.proofs import CONDITIONS
from markov.theory.truth import QUANTITIES
from markov.theory.verification import TIE_DIGITS

_CLAIMS = {"upper": "an upper bound on", "lower": "a lower bound on", "equal": "equal to"}


def _spread(length: int, how_many: int = 10) -> list[int]:
    return sorted({round(i * (length - 1) / (how_many - 1)) for i in range(how_many)}) if length else []


def _over_sizes(
    studies: list[Study], listed: list[int], target: str | None
) -> tuple[list[tuple[str, str]], dict[str, Any]]:
    problem = (
        f"{studies[0].problem.family.spec}, {len(listed)} size(s) from n={listed[0]} to "
        f"{listed[-1]}, target {target or 'the optimum'}"
    )
    model = studies[0].echo() if len(studies) == 1 else model_of(*studies)
    return model_facts(*studies, problem=problem), model | {
        "problem": studies[0].problem.family.spec,
        "n": listed,
        "target": target,
    }


def verify_answer(
    found: Verification,
    text: str,
    kind: str,
    quantity: str,
    studies: list[Study],
    listed: list[int],
    target: str | None,
) -> Answer:
    case, claim = (
        found.counterexample or found.tightest,
        f"{_CLAIMS[kind]} the {QUANTITIES[quantity]}",
    )
    assert case is not None
    point = "t" if quantity == "fitness" else "k"
    where = (
        f"{case.algo} at n={case.n}, {point}={getattr(case, point)}: bound {number(case.bound, 9)}, "
        f"exact {number(case.exact, 9)}"
    )
    notes = []
    if found.holds:
        headline = (
            f"Holds in {found.cases} of {found.cases} cases: {found.read_as} is {claim}.\nTightest: "
            f"{where}, ratio {number(case.ratio)}."
        )
        if found.negative:
            headline += (
                f"\nIn {found.negative} of these cases the bound is negative, so it holds there for any "
                "algorithm."
            )
        notes.append("This is a check on a range, and no proof.")
    else:
        headline = (
            f"Refuted: {found.read_as} is not {claim}.\nFirst counterexample: {where}, difference "
            f"{case.difference}."
        )
    if found.unsettled:
        notes.append(
            f"In {found.unsettled} cases the sides agree as far as computed (up "
            f"to {9 if point == 't' else TIE_DIGITS} digits), and count as equal."
        )
    by_algo: dict[str, list[Case]] = {}
    for one in [*found.trend, *([] if found.holds else [case])]:
        by_algo.setdefault(one.algo, []).append(one)
    for algo, cases in by_algo.items() if found.holds else ():
        middle, last = cases[len(cases) // 2 - (len(cases) == 2)], cases[-1]
        if middle is not last:
            verb = (
                "stays" if middle.ratio == last.ratio else "rises" if last.ratio > middle.ratio else "falls"
            )
            notes.insert(
                0,
                f"For {algo} the ratio {verb}: {number(middle.ratio)} at n={middle.n}, "
                f"{number(last.ratio)} at n={last.n}.",
            )
    every = [one for cases in by_algo.values() for one in cases]
    shown = {
        id(cases[i]) for cases in by_algo.values() for i in _spread(len(cases), max(3, 10 // len(by_algo)))
    }
    table = Table.choice(
        ("algo", "n", point, "bound", "exact", "bound/exact"),
        [one.n for one in every],
        [i for i, one in enumerate(every) if id(one) in shown],
        lambda i, n: (
            every[i].algo,
            n,
            getattr(every[i], point),
            *map(number, (every[i].bound, every[i].exact, every[i].ratio)),
        ),
    )
    facts, model = _over_sizes(studies, listed, target)
    names = [field.name for field in dataclasses.fields(Case) if field.name != "t" or point == "t"]
    return Answer(
        headline,
        facts,
        [table],
        model | {"expression": text, "kind": kind, "quantity": quantity},
        lambda: dataclasses.asdict(found),
        lambda: Table(
            names, [dataclasses.astuple(one)[: len(names)] for cases in by_algo.values() for one in cases]
        ),
        lambda: [found._panel()],
        text,
        notes=notes + found.assumptions,
        status=int(not found.holds),
    )


def _potential(own: Potential, exact: float) -> tuple[str, Table]:
    rows = [
        ("additive drift", "upper", own.upper, f"least drift {number(own.least)}", own.least_level),
        ("additive drift", "lower", own.lower, f"greatest drift {number(own.greatest)}", own.greatest_level),
        (
            "multiplicative drift",
            "upper",
            own.multiplicative,
            f"least share {number(own.rate)}",
            own.rate_level,
        ),
    ]
    listed = [
        (name, side, number(bound), number(bound / exact, 4), why, level)
        for name, side, bound, why, level in rows
    ]
    best = min(own.upper, own.multiplicative)
    said = f"With the potential {own.text}, the drift theorems give {number(own.lower)} to {number(best)}."
    if own.least <= 0:
        said += f" Its drift is not positive on level {own.least_level}, so they give no upper bound."
    return said, Table(
        ("method", "side", "bound", "bound/exact", "decided by", "on level"), listed, "Your potential"
    )


def bounds_answer(study: Study, found: ProofBounds, assumptions: list[str]) -> Answer:
    own, several = found.potential, bool((found.least_drift != found.greatest_drift).any())
    methods = [
        (name, side, value)
        for side, bounds in (("upper", found.upper), ("lower", found.lower))
        for name, value in bounds.items()
    ]
    rows = [(name, side, number(value), number(value / found.exact, 4)) for name, side, value in methods]
    failed = dict.fromkeys(
        name for name, _, value in methods if value in (study.offset, math.inf) and found.exact < math.inf
    )
    best = min(
        (name for name in found.upper if name != "visit probabilities"), key=lambda name: found.upper[name]
    )
    headline = (
        f"The exact mean is {number(found.exact, 9)}; the best upper bound, by {best}, is "
        f"{number(found.upper[best])}."
    )
    if found.upper[best] == math.inf:
        headline = (
            f"The exact mean is {number(found.exact, 9)}; no method gives an upper bound with the "
            "distance in fitness."
        )
    drift = {"level": found.level, "least": found.least_drift, "greatest": found.greatest_drift}
    levels = {"level": found.level, "leave": found.leave, "visit": found.visit}
    columns = {
        "least_drift": found.least_drift,
        "greatest_drift": found.greatest_drift,
        "leave": found.leave,
        "visit": found.visit,
    }
    tables, data = (
        [Table(("method", "side", "bound", "bound/exact"), rows)],
        {"drift": drift, "levels": levels},
    )
    panels = [found._panel()]
    if own:
        said, table = _potential(own, found.exact)
        headline, tables = f"{headline}\n{said}", [table, *tables]
        columns |= {
            "potential": own.value,
            "potential_least_drift": own.least_drift,
            "potential_greatest_drift": own.greatest_drift,
        }
        data["potential"] = dataclasses.asdict(own)
        curves = [
            Curve(name * several, found.level, y, i)
            for i, (name, y) in enumerate(
                [("least", own.least_drift), ("greatest", own.greatest_drift)][: 1 + several]
            )
        ]
        panels.append(Panel("level", f"drift of {own.text}", curves, marks=[own.least_level]))
    names = {
        key: key.replace("_", " ") if several else key.replace("least_", "").replace("_", " ")
        for key in columns
        if several or "greatest" not in key
    }
    tables.append(
        Table.choice(
            ("level", *names.values()),
            found.level,
            _spread(len(found.level)),
            lambda i, k: (k, *(number(columns[key][i]) for key in names)),
            "Drift per evaluation, and the chances to leave in a generation and to visit",
        )
    )
    notes = [
        "Each method has the best constants that the chain allows, with the distance in fitness as "
        "its potential."
    ]
    notes += ["The least and the greatest leave out states that hardly any run comes to."] * several
    notes += ["A gain counts up to the target only."] * (study.target < study.problem.optimum)
    notes += [f"{name.capitalize()} fails here: it needs that {CONDITIONS[name]}." for name in failed]
    return Answer(
        headline,
        model_facts(study),
        tables,
        study.echo(),
        lambda: (
            {"mean": found.exact, "upper": found.upper, "lower": found.lower, "conditions": CONDITIONS} | data
        ),
        lambda: Table(
            ("level", *columns), zip(found.level.tolist(), *(column.tolist() for column in columns.values()))
        ),
        lambda: panels,
        heading(study),
        notes=notes + assumptions,
    )


def fit_answer(study: Study, found: Fit, target: str | None) -> Answer:
    known, missing = sum(map(bool, found.stable.values())), ", ".join(found.missing)
    facts, model = _over_sizes([study], found.n, target)
    headline, notes = f"mean = {found}", []
    if known:
        notes.append(
            f"{len(found.corrections)} other terms were fitted too. Digits are shown if other "
            "sizes and other "
            "corrections leave them unchanged; that is no proof."
        )
        headline += f"\nThe mean also has the term(s) {missing}, which you left out." * bool(missing)
    elif missing:
        headline = f"These terms cannot describe the mean: it has the larger term(s) {missing}."
    else:
        headline = "No digit is stable: these terms do not describe the mean on these sizes."
    if known < len(found.stable) or not known:
        notes.append(
            "Where no digit is stable, a larger term may be missing, or the sizes are too few or too small."
        )
    return Answer(
        headline,
        facts,
        [
            Table(
                ("term", "coefficient"),
                [(term, digits or "not stable") for term, digits in found.stable.items()],
            )
        ]
        * bool(found.stable),
        model,
        lambda: {
            "coefficients": found.coefficients,
            "stable": found.stable,
            "corrections": found.corrections,
            "missing": found.missing,
        },
        lambda: Table(("term", "coefficient"), found.stable.items()),
        notes=notes + found.assumptions,
    )
