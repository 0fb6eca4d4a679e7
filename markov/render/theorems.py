"""The answers of `verify`, `bounds` and `fit`."""

import dataclasses
from typing import Any

import numpy as np

from markov.model.study import Study
from markov.render.answer import Answer, Table, heading, model_facts, model_of, number
from markov.render.figures import Curve, Panel
from markov.theory import Case, Fit, ProofBounds, Verification
from markov.theory.verification import TIE_DIGITS

_CLAIMS = {"upper": "an upper bound on", "lower": "a lower bound on", "equal": "equal to"}


def _spread(length: int, how_many: int = 10) -> list[int]:
    return sorted({round(i * (length - 1) / (how_many - 1)) for i in range(how_many)}) if length else []


def _over_sizes(
    studies: list[Study], listed: list[int], target: Any
) -> tuple[list[tuple[str, str]], dict[str, Any]]:
    problem = (
        f"{studies[0].problem}, {len(listed)} size(s) from n={listed[0]} to "
        f"{listed[-1]}, target {target or 'the optimum'}"
    )
    model = studies[0].echo() if len(studies) == 1 else model_of(*studies)
    return model_facts(*studies, problem=problem), model | {"n": listed, "target": target}


def verify_answer(
    found: Verification,
    text: str,
    kind: str,
    quantity: str,
    studies: list[Study],
    listed: list[int],
    target: Any,
) -> Answer:
    case, claim = (
        found.counterexample or found.tightest,
        f"{_CLAIMS[kind]} the {'mean time' if quantity == 'time' else 'drift'}",
    )
    assert case is not None
    where = (
        f"{case.algo} at n={case.n}, k={case.k}: bound {number(case.bound, 9)}, exact {number(case.exact, 9)}"
    )
    notes = []
    if found.holds:
        headline = (
            f"Holds in {found.cases} of {found.cases} cases: {text} is {claim}.\nTightest: "
            f"{where}, ratio {number(case.ratio)}."
        )
        notes.append("This is a check on a range, and no proof.")
    else:
        headline = (
            f"Refuted: {text} is not {claim}.\nFirst counterexample: {where}, difference {case.difference}."
        )
    if found.unsettled:
        notes.append(
            f"In {found.unsettled} cases the sides agree as far as computed (up "
            f"to {TIE_DIGITS} digits), and count as equal."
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
    shown = [cases[i] for cases in by_algo.values() for i in _spread(len(cases), max(3, 10 // len(by_algo)))]
    rows = [(c.algo, c.n, c.k, number(c.bound), number(c.exact), number(c.ratio)) for c in shown]
    curves = [
        Curve(algo, [c.n for c in cases], [c.ratio for c in cases], i)
        for i, (algo, cases) in enumerate(by_algo.items())
    ]
    facts, model = _over_sizes(studies, listed, target)
    names = [field.name for field in dataclasses.fields(Case)]
    return Answer(
        headline,
        facts,
        [Table(("algo", "n", "k", "bound", "exact", "bound/exact"), rows)],
        model | {"expression": text, "kind": kind, "quantity": quantity},
        lambda: dataclasses.asdict(found),
        lambda: Table(names, [dataclasses.astuple(one) for cases in by_algo.values() for one in cases]),
        lambda: [Panel("n", "bound / exact, where tightest", curves)],
        text,
        notes=notes,
        status=int(not found.holds),
    )


def bounds_answer(study: Study, found: ProofBounds) -> Answer:
    methods = [
        (name, side, value)
        for side, bounds in (("upper", found.upper), ("lower", found.lower))
        for name, value in bounds.items()
    ]
    rows = [(name, side, number(value), number(value / found.exact, 4)) for name, side, value in methods]
    best, several = (
        min(found.upper, key=lambda name: found.upper[name]),
        bool((found.least_drift != found.greatest_drift).any()),
    )
    columns = {"level": found.level, "least": found.least_drift, "greatest": found.greatest_drift}
    drift = [
        (found.level[i], *(number(c[i]) for c in (found.least_drift, found.greatest_drift)[: 1 + several]))
        for i in _spread(len(found.level))
    ]
    curves = [
        Curve(name * several, found.level, columns[name], i)
        for i, name in enumerate(("least", "greatest")[: 1 + several])
    ]
    return Answer(
        f"The exact mean is {number(found.exact, 9)}; the best upper bound, "
        f"by {best}, is {number(found.upper[best])}.",
        model_facts(study),
        [
            Table(("method", "side", "bound", "bound/exact"), rows),
            Table(
                ("level", *(("least", "greatest") if several else ("drift",))),
                drift,
                "Expected gain per evaluation",
            ),
        ],
        study.echo(),
        lambda: {"mean": found.exact, "upper": found.upper, "lower": found.lower, "drift": columns},
        lambda: Table(
            ("level", "least_drift", "greatest_drift"), zip(*(column.tolist() for column in columns.values()))
        ),
        lambda: [
            Panel(
                "level", "expected gain per evaluation", curves, log_y=bool(np.any(found.greatest_drift > 0))
            )
        ],
        heading(study),
        notes=[
            "Each method has the best constants that the chain allows, with "
            "the distance in fitness as its potential."
        ],
    )


def fit_answer(study: Study, found: Fit, target: Any) -> Answer:
    known = [
        f"{digits} * {term}" if term != "1" else digits for term, digits in found.stable.items() if digits
    ]
    facts, model = _over_sizes([study], found.n, target)
    notes = [
        f"{len(found.corrections)} smaller terms were fitted too. Digits are shown if other sizes "
        f"and corrections leave them unchanged; that is no proof."
    ]
    notes += ["Where no digit is stable, a larger term may be missing, or the sizes are too small."] * (
        len(known) < len(found.stable)
    )
    return Answer(
        "mean = " + " + ".join([*known, "..."]).replace("+ -", "- ")
        if known
        else "No digit of these coefficients is stable.",
        facts,
        [
            Table(
                ("term", "coefficient"),
                [(term, digits or "not stable") for term, digits in found.stable.items()],
            )
        ],
        model,
        lambda: {
            "coefficients": found.coefficients,
            "stable": found.stable,
            "corrections": found.corrections,
        },
        lambda: Table(("term", "coefficient"), found.stable.items()),
        notes=notes,
    )
