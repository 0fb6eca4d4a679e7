"""The answers of `formula`: the catalogue, one of its entries, or a mean as a function of the rate."""

import dataclasses
from dataclasses import dataclass
from typing import TYPE_CHECKING

from markov.arithmetic import Real
from markov.errors import MarkovError
from markov.expressions.values import Level
from markov.model.study import Study
from markov.render.answer import Answer, Data, Fact, Table
from markov.render.numbers import number
from markov.render.studies import model_facts
from markov.solvers.runtime import Number
from markov.solvers.solve import solve
from markov.theory import FORMULAS, Formula, best_c, proof_bounds
from markov.theory.claims import Claim

if TYPE_CHECKING:
    import sympy


def _record(entry: Formula) -> Data:
    """With the key `algo`, as in all other answers."""
    fields = dataclasses.asdict(entry)
    return {("algo" if key == "algorithm" else key): value for key, value in fields.items()}


def _latex(expression: "sympy.Expr") -> str:
    import sympy

    return str(sympy.latex(expression, ln_notation=True)).replace(r"\operatorname{harmonic}", "H")


# The catalogue


def catalogue_answer() -> Answer:
    entries = FORMULAS.values()
    records = [_record(entry) for entry in entries]
    rows = [
        (entry.name, entry.kind, entry.quantity, "corrected" if entry.printed else "") for entry in entries
    ]
    return Answer(
        headline=f"{len(rows)} formulas. Name one to see it, and add --n to set it beside the exact value.",
        facts=[],
        tables=[Table(("name", "kind", "of the", ""), rows)],
        data=lambda: {"formulas": records},
        rows=lambda: Table.of_records(records),
        model={},
    )


# One entry


@dataclass(frozen=True)
class _Value:
    """A formula beside the exact value, at one size. `printed_value` is that of the report's version."""

    n: int
    k: Level
    value: Real
    exact: Number
    ratio: float | None
    printed_value: "Real | None"


def formula_answer(entry: Formula, studies: list[Study]) -> Answer:
    """There is one study for each size at which the formula is to be evaluated, and there may be none."""
    constants = _best_constants(entry, studies)
    values = [_evaluated(entry, study) for study in studies]
    return Answer(
        headline=f"{entry.name}: {entry.text}",
        facts=_facts(entry, studies, constants),
        tables=[_table(entry, values)] if values else [],
        data=lambda: _data(entry, values, constants),
        rows=lambda: _rows(entry, values),
        model=_model(studies),
    )


def _best_constants(entry: Formula, studies: list[Study]) -> dict[str, float]:
    """For a formula about the rate c/n: the best c in the limit, and at each size."""
    if not entry.name.endswith("-constant"):
        return {}
    return {"limit": best_c(entry.name)} | {str(study.n): best_c(entry.name, study.n) for study in studies}


def _evaluated(entry: Formula, study: Study) -> _Value:
    k = study.target
    if entry.quantity == "drift":
        k = min(k, study.n - 1)
        exact = _exact_drift(study, k)
    else:
        exact = _exact_time(entry, study)
    value = Claim(entry).at(study, k)
    fits_doubles = 0 < exact < 1e300 and abs(value) < 1e300
    return _Value(
        n=study.n,
        k=k,
        value=value,
        exact=exact,
        ratio=float(value) / float(exact) if fits_doubles else None,
        printed_value=Claim(entry.printed).at(study, k) if entry.printed else None,
    )


def _exact_drift(study: Study, k: Level) -> Number:
    if k < 0:
        raise MarkovError("a drift needs a level from 0 to n - 1; give it with --target")
    return proof_bounds(solve(study.algorithm, study.problem, start=k)).least_drift[0]


def _exact_time(entry: Formula, study: Study) -> Number:
    if study.target != study.n and not entry.parsed.uses("k"):
        raise MarkovError(
            f"{entry.name} is for the optimum only; leave --target out, or use a profile formula"
        )
    return solve(study.algorithm, study.problem, start=entry.start, target=study.target).mean()


def _facts(entry: Formula, studies: list[Study], constants: dict[str, float]) -> list[Fact]:
    conditions = entry.conditions
    if entry.start is not None:
        conditions += f"; from {entry.start} ones"
    facts = [
        ("kind", f"{entry.kind}, for the {entry.quantity} of {entry.algorithm} on {entry.problem}"),
        ("holds for", conditions),
        ("source", entry.source),
    ]
    if entry.printed:
        facts.append(("printed as", entry.printed))
    if entry.note:
        facts.append(("note", entry.note.rstrip(".")))
    if constants:
        texts = [f"{c:.6f} (large n)" if n == "limit" else f"{c:.6f} (n={n})" for n, c in constants.items()]
        facts.append(("best c", ", ".join(texts)))
    if studies:
        facts += [(name, text) for name, text in model_facts(studies[0]) if name != "problem"]
    return facts


def _model(studies: list[Study]) -> Data:
    """What all the sizes have in common."""
    if not studies:
        return {}
    return {key: value for key, value in studies[0].echo().items() if key not in ("n", "target")}


def _table(entry: Formula, values: list[_Value]) -> Table:
    records = []
    for one in values:
        record = {
            "n": one.n,
            "k": one.k,
            "formula": number(one.value, 9),
            "exact": number(one.exact, 9),
            "formula/exact": number(one.ratio, 9),
        }
        if entry.printed:
            record["as printed"] = number(one.printed_value, 9)
        records.append(record)
    return Table.of_records(records)


def _data(entry: Formula, values: list[_Value], constants: dict[str, float]) -> Data:
    data = _record(entry) | {"latex": _latex(entry.expression), "values": [vars(one) for one in values]}
    if constants:
        data["best_c"] = constants
    return data


def _rows(entry: Formula, values: list[_Value]) -> Table:
    """The values if there are any, and else the entry itself."""
    if not values:
        return Table.of_records([_record(entry)])

    def cell(value: "Number | None") -> int | str | None:
        return value if value is None or isinstance(value, int) else number(value, 15)

    return Table.of_records([{name: cell(value) for name, value in vars(one).items()} for one in values])


# A mean as a function of the rate


def rational_answer(study: Study, expression: "sympy.Expr") -> Answer:
    text = str(expression).replace("**", "^")
    data = {"text": text, "latex": _latex(expression)}
    _, *other_facts = model_facts(study)
    return Answer(
        headline=f"mean = {text}",
        facts=[("algorithm", f"{study.algorithm.name}, rate p: {study.algorithm.definition}"), *other_facts],
        tables=[],
        data=lambda: data,
        rows=lambda: Table.of_records([data]),
        model=study.echo() | {"parameters": {"rate": "p"}},
    )
