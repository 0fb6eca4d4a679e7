"""The answer of `verify`."""

import dataclasses

from markov.model.study import Study
from markov.render.answer import Answer, Fact, Row, Table
from markov.render.choice import evenly_spread
from markov.render.numbers import count, number
from markov.render.studies import facts_over_sizes, model_over_sizes
from markov.theory import Case, Verification
from markov.theory.cases import TIE_DIGITS
from markov.theory.truth import AT_A_TIME, QUANTITIES
from markov.theory.verification import cases_by_algorithm

_RELATIONS = {"upper": "an upper bound on", "lower": "a lower bound on", "equal": "equal to"}


def verify_answer(
    found: Verification,
    text: str,
    kind: str,
    quantity: str,
    studies: list[Study],
    sizes: list[int],
    target: str | None,
    at: str | None = None,
) -> Answer:
    """`text` and `at` are the bound and the times as they were typed. Each algorithm has one study."""
    named = QUANTITIES[quantity].replace("fitness", studies[0].problem.wording.name)
    point = "t" if quantity in AT_A_TIME else "k"  # the field of a `Case` that says where it was compared
    model = model_over_sizes(studies, sizes, target)
    return Answer(
        headline=_headline(found, claim=f"{_RELATIONS[kind]} the {named}", point=point, at=at),
        facts=[*facts_over_sizes(studies, sizes, target), *_times(found, at)],
        tables=[_table(found, point)],
        notes=_notes(found, quantity),
        data=lambda: dataclasses.asdict(found),
        rows=lambda: _rows(found, point),
        model=model | {"expression": text, "kind": kind, "quantity": quantity},
        panels=lambda: [found._panel()],
        title=text,
        status=0 if found.holds else 1,
    )


def _headline(found: Verification, claim: str, point: str, at: str | None) -> str:
    if case := found.counterexample:
        return (
            f"Refuted: {found.read_as} is not {claim}.\n"
            f"First counterexample: {_case_text(case, point)}, difference {case.difference}."
        )
    assert found.tightest is not None
    lines = [
        f"Holds in {found.cases} of {found.cases} cases: {found.read_as} is {claim}.",
        f"Tightest: {_case_text(found.tightest, point)}, ratio {number(found.tightest.ratio)}.",
    ]
    if found.times and not at:
        if all(one.every for one in found.times):
            lines.append("That is for every t until the tail is below 1e-30.")
        else:
            lines.append("Not every t was checked; see the times below.")
    if found.negative:
        lines.append(
            f"In {found.negative} of these cases the bound is negative, so it holds there for any algorithm."
        )
    return "\n".join(lines)


def _times(found: Verification, at: str | None) -> list[Fact]:
    """At which the tail was checked."""
    if not found.times:
        return []
    last = found.times[-1]
    span = f"{last.first}" if last.count == 1 else f"{last.first} to {last.last}"
    if not last.every:
        span = f"{last.count} times from {span}"
    example = f"at n={last.n}: {span}"
    if at:
        return [("times", f"t = {at}, rounded down; {example}")]
    sampled = [one for one in found.times if not one.every]
    if not sampled:
        return [("times", f"every t until the tail is below 1e-30; {example}")]
    last = sampled[-1]
    example = f"at n={last.n}: {last.count} times from {last.first} to {count(last.last)}"
    return [("times", f"too many to check each from n={sampled[0].n} on, so they are sampled; {example}")]


def _case_text(case: Case, point: str) -> str:
    where = f"{case.algo} at n={case.n}, {point}={getattr(case, point)}"
    return f"{where}: bound {number(case.bound, 9)}, exact {number(case.exact, 9)}"


def _table(found: Verification, point: str) -> Table:
    """It shows about ten cases, and at least three of each algorithm."""
    groups = cases_by_algorithm(found).values()
    cases: list[Case] = []
    shown = []
    for group in groups:
        shown += [len(cases) + place for place in evenly_spread(len(group), max(3, 10 // len(groups)))]
        cases += group

    def row(place: int) -> Row:
        case = cases[place]
        return case.algo, case.n, getattr(case, point), *map(number, (case.bound, case.exact, case.ratio))

    names = ("algo", "n", point, "bound", "exact", "bound/exact")
    title = "The tightest time at each size" if point == "t" and found.holds else ""
    return Table.choice(names, keys=[case.n for case in cases], row=row, shown=shown, title=title)


def _notes(found: Verification, quantity: str) -> list[str]:
    notes = []
    if found.holds:
        notes += [_trend(cases) for cases in reversed(cases_by_algorithm(found).values()) if len(cases) > 1]
        notes.append("This is a check on a range, and no proof.")
    if found.unsettled and found.counterexample and quantity == "tail":
        notes.append(
            "Some earlier times were too close to call, so the first failure may be a little sooner."
        )
    elif found.unsettled:
        # The fitness after a budget is known only in doubles.
        digits = 9 if quantity == "fitness" else TIE_DIGITS
        notes.append(
            f"In {found.unsettled} cases the sides agree as far as computed (up to {digits} digits), and "
            "count as equal."
        )
    return notes + found.assumptions


def _trend(cases: list[Case]) -> str:
    """How the ratio of one algorithm changes over the second half of the sizes."""
    middle = cases[0] if len(cases) == 2 else cases[len(cases) // 2]
    last = cases[-1]
    if last.ratio == middle.ratio:
        verb = "stays"
    elif last.ratio > middle.ratio:
        verb = "rises"
    else:
        verb = "falls"
    return (
        f"For {last.algo} the ratio {verb}: {number(middle.ratio)} at n={middle.n}, "
        f"{number(last.ratio)} at n={last.n}."
    )


def _rows(found: Verification, point: str) -> Table:
    records = [dataclasses.asdict(case) for cases in cases_by_algorithm(found).values() for case in cases]
    if point != "t":
        for record in records:
            del record["t"]
    return Table.of_records(records)
