"""The answer of `fit`."""

import dataclasses

from markov.model.study import Study
from markov.render.answer import Answer, Data, Table
from markov.render.studies import facts_over_sizes, model_over_sizes
from markov.theory import Fit

_COLUMNS = ("term", "coefficient")


def fit_answer(study: Study, found: Fit, target: str | None) -> Answer:
    rows = [(term, digits or "not stable") for term, digits in found.stable.items()]
    return Answer(
        headline=_headline(found),
        facts=facts_over_sizes([study], found.n, target),
        tables=[Table(_COLUMNS, rows)] if rows else [],
        notes=_notes(found),
        data=lambda: _data(found),
        rows=lambda: Table(_COLUMNS, found.stable.items()),
        rows_lack_the_verdict=found.exponential is not None,
        model=model_over_sizes([study], found.n, target),
    )


def _headline(found: Fit) -> str:
    if found.exponential:
        return f"No powers of n describe this mean, since {found.exponential}."
    missing = ", ".join(found.missing)
    if any(found.stable.values()):
        headline = f"mean = {found}"
        if missing:
            headline += f"\nThe mean also has the term(s) {missing}, which you left out."
        return headline
    if missing:
        return f"These terms cannot describe the mean: it has the larger term(s) {missing}."
    return "No digit is stable: these terms do not describe the mean on these sizes."


def _notes(found: Fit) -> list[str]:
    if found.exponential:
        return ["That is read off three sizes, and is no proof. `markov sweep` gives the means at more."]
    digits = found.stable.values()
    notes = []
    if any(digits):
        notes.append(
            f"{len(found.corrections)} other terms were fitted too. Digits are shown if other sizes and "
            "other corrections leave them unchanged; that is no proof."
        )
    if not digits or not all(digits):
        notes.append(
            "Where no digit is stable, a larger term may be missing, or the sizes are too few or too small."
        )
    return notes + found.assumptions


def _data(found: Fit) -> Data:
    return {
        "coefficients": found.coefficients,
        "stable": found.stable,
        "corrections": found.corrections,
        "missing": found.missing,
        "exponential": dataclasses.asdict(found.exponential) if found.exponential else None,
    }
