"""The answer of `bounds`."""

import dataclasses
import math
from typing import NamedTuple

import numpy as np

from markov.figures import Panel
from markov.model.study import Study
from markov.render.answer import Answer, Data, Row, Table
from markov.render.choice import evenly_spread
from markov.render.laws.distribution import chance_text
from markov.render.numbers import count, number
from markov.render.studies import heading, model_facts
from markov.theory import Potential, ProofBounds
from markov.theory.proofs import CONDITIONS, drift_curves, states_differ
from markov.theory.tail_bounds import TAIL_CONDITIONS, TailBounds

_BOUND_COLUMNS = ("method", "side", "bound", "bound/exact")


class _Bound(NamedTuple):
    method: str
    side: str
    value: float

    def row(self, exact: float) -> Row:
        return self.method, self.side, number(self.value), number(self.value / exact, 4)


def bounds_answer(
    study: Study, found: ProofBounds, assumptions: list[str], *, at_given_times: bool = False
) -> Answer:
    """The CSV has a row for each level, or for each time if the user has given those."""
    return Answer(
        headline=_headline(found),
        facts=model_facts(study),
        tables=_tables(found),
        notes=_notes(study, found) + assumptions,
        data=lambda: _data(found),
        rows=lambda: _rows(found, at_given_times),
        model=study.echo(),
        panels=lambda: _panels(found),
        title=heading(study),
    )


def _rows(found: ProofBounds, at_given_times: bool) -> Table:
    if at_given_times and (tail := found.tail):
        upper = {method.replace(" ", "_"): bound for method, bound in tail.upper.items()}
        return Table.of_columns({"t": tail.t, "exact": tail.exact} | upper)
    return Table.of_columns({"level": found.level} | _by_level(found))


def _bounds(found: ProofBounds) -> list[_Bound]:
    upper = [_Bound(method, "upper", value) for method, value in found.upper.items()]
    lower = [_Bound(method, "lower", value) for method, value in found.lower.items()]
    return upper + lower


def _by_level(found: ProofBounds) -> dict[str, np.ndarray]:
    columns = {
        "least_drift": found.least_drift,
        "greatest_drift": found.greatest_drift,
        "leave": found.leave,
        "visit": found.visit,
    }
    if found.potential:
        columns["potential"] = found.potential.value
        columns["potential_least_drift"] = found.potential.least_drift
        columns["potential_greatest_drift"] = found.potential.greatest_drift
    return columns


def _headline(found: ProofBounds) -> str:
    # With the exact chances to visit, that method mostly gives the mean itself, so it does not compete.
    methods = [method for method in found.upper if method != "visit probabilities"]
    best = min(methods, key=lambda method: found.upper[method])
    headline = f"The exact mean is {number(found.exact, 9)}; "
    if found.upper[best] == math.inf:
        headline += "no method gives an upper bound with the distance in fitness."
    else:
        headline += f"the best upper bound, by {best}, is {number(found.upper[best])}."
    if found.potential:
        headline += "\n" + _potential_text(found.potential)
    return headline


def _potential_text(own: Potential) -> str:
    upper = min(own.upper, own.multiplicative)
    text = f"With the potential {own.text}, the drift theorems give {number(own.lower)} to {number(upper)}."
    if own.least <= 0:
        text += f" Its drift is not positive on level {own.least_level}, so they give no upper bound."
    return text


def _tables(found: ProofBounds) -> list[Table]:
    tables = []
    if found.potential:
        tables.append(_potential_table(found.potential, found.exact))
    rows = [bound.row(found.exact) for bound in _bounds(found)]
    tables.append(Table(_BOUND_COLUMNS, rows, title="The usual methods" if found.potential else ""))
    if found.tail and len(found.tail.t):
        tables.append(_tail_table(found.tail))
    tables.append(_level_table(found))
    return tables


def _potential_table(own: Potential, exact: float) -> Table:
    upper = _Bound("additive drift", "upper", own.upper)
    lower = _Bound("additive drift", "lower", own.lower)
    multiplicative = _Bound("multiplicative drift", "upper", own.multiplicative)
    rows = [
        (*upper.row(exact), f"least drift {number(own.least)}", own.least_level),
        (*lower.row(exact), f"greatest drift {number(own.greatest)}", own.greatest_level),
        (*multiplicative.row(exact), f"least drift/potential {number(own.rate)}", own.rate_level),
    ]
    return Table((*_BOUND_COLUMNS, "decided by", "on level"), rows, title="Your potential")


def _tail_table(tail: TailBounds) -> Table:
    def text(chance: float) -> str:
        return "not given" if np.isnan(chance) else chance_text(chance, digits=5)

    rows = [
        (count(time), *map(text, chances)) for time, *chances in zip(tail.t, tail.exact, *tail.upper.values())
    ]
    return Table(("t", "exact", *tail.upper), rows, title="The tail P(time > t), and its upper bounds")


def _level_table(found: ProofBounds) -> Table:
    columns = _by_level(found)
    if not states_differ(found):  # one column will do for each drift
        columns = {key.replace("least_", ""): one for key, one in columns.items() if "greatest" not in key}

    def row(place: int) -> Row:
        return found.level.item(place), *(number(column[place]) for column in columns.values())

    return Table.choice(
        ("level", *(key.replace("_", " ") for key in columns)),
        keys=found.level,
        row=row,
        shown=evenly_spread(len(found.level)),
        title="Drift per evaluation, and the chances to leave in a generation and to visit",
    )


def _notes(study: Study, found: ProofBounds) -> list[str]:
    notes = [
        "Each method has the best constants that the chain allows, with the distance in fitness as "
        "its potential. Visit probabilities mostly give the mean itself, so they do not count as the best."
    ]
    if states_differ(found):
        notes.append("The least and the greatest leave out states that hardly any run comes to.")
    if study.target < study.problem.optimum:
        notes.append("A gain counts up to the target only.")
    if found.exact < math.inf:
        says_nothing = (study.offset, math.inf)
        failed = dict.fromkeys(bound.method for bound in _bounds(found) if bound.value in says_nothing)
        notes += [f"No bound here by {name}, which needs that {CONDITIONS[name]}." for name in failed]
    return notes + (_notes_on_the_tail(found.tail) if found.tail else [])


def _notes_on_the_tail(tail: TailBounds) -> list[str]:
    notes = []
    if np.isnan(tail.exact).any():
        notes.append("The exact tail would take a while; --at computes it in any case.")
    for name in tail.failed if len(tail.t) else ():
        notes.append(f"{name.capitalize()} gives no tail bound here: it needs that {TAIL_CONDITIONS[name]}.")
    return notes


def _data(found: ProofBounds) -> Data:
    data: Data = {
        "mean": found.exact,
        "upper": found.upper,
        "lower": found.lower,
        "conditions": CONDITIONS,
        "drift": {"level": found.level, "least": found.least_drift, "greatest": found.greatest_drift},
        "levels": {"level": found.level, "leave": found.leave, "visit": found.visit},
    }
    if found.tail:
        data["tail"] = dataclasses.asdict(found.tail)
    if found.potential:
        data["potential"] = dataclasses.asdict(found.potential)
    return data


def _panels(found: ProofBounds) -> list[Panel]:
    panels = [found._panel()]
    if own := found.potential:
        curves = drift_curves(found, own.least_drift, own.greatest_drift)
        panels.append(Panel("level", f"drift of {own.text}", curves, marks=[own.least_level]))
    return panels
