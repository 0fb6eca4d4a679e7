"""The answer of `check`."""

import dataclasses

from markov.evidence.judging import Check, SetCheck
from markov.expressions.values import LevelLike
from markov.figures import Curve, Panel, flattens
from markov.model.algorithms import Algorithm
from markov.model.problems import Problem
from markov.model.study import Study
from markov.render.answer import Answer, Data, Fact, Table
from markov.render.numbers import number
from markov.render.studies import algorithm_model, algorithm_text
from markov.solvers.solve import solve

_MOST_PANELS = 12
_MOST_DEPARTURES = 4


def check_answer(
    result: Check,
    claim: Algorithm | None,
    alpha: float,
    start: "LevelLike | None",
    target: "LevelLike | None",
) -> Answer:
    sets = result.sets
    # Without a claim, the study only serves to describe the start and the counting.
    study = Study.of(claim or _any_algorithm(sets[0].problem), sets[0].problem, start, target)
    model = algorithm_model(study) if claim else {}
    verdicts = [f"{_label(found)}: {_verdict(found, claim)}" for found in sets]
    if result.assumed:
        verdicts.append(f"That holds only if {result.assumed} is right about your runs; see the first note.")
    return Answer(
        headline="\n".join(verdicts),
        facts=_facts(study, has_claim=bool(claim), alpha=alpha, sets=len(sets)),
        tables=[_table(sets)],
        notes=[*result.notes, *map(_note, sets)],
        data=lambda: {
            "refuted": result.refuted,
            "assumed": result.assumed or None,
            "sets": [_record(found) for found in sets],
        },
        rows=lambda: Table.of_records([_flat_record(found) for found in sets]),
        model=model | {"alpha": alpha, "conventions": study.conventions},
        panels=lambda: [_panel(found, start, target) for found in sets[:_MOST_PANELS]],
        status=1 if result.refuted else 0,
    )


def _label(found: SetCheck) -> str:
    return f"{found.name} on {found.problem}, n={found.problem.n}"


def _verdict(found: SetCheck, claim: Algorithm | None) -> str:
    if found.p_value is None:
        return "this log supports no test."
    if found.tested != claim:
        claim = None
    fit = _what_the_runs_fit(found)
    if not claim:
        return f"these runs {fit}."
    if found.refuted:
        return f"these runs are not {claim}; they {fit}."
    if found.look_alikes:
        return f"these runs do not refute {claim}, but they {_cannot_tell(claim, found)}."
    if found.best_match and _has_no_clear_rate(found):
        return f"these runs do not refute {claim}, but they {fit}."
    if found.best_match and (found.fitted_rate or found.best_match != claim):
        return f"these runs are consistent with {claim}; they best {fit}."
    return f"these runs are consistent with {claim}."


def _what_the_runs_fit(found: SetCheck) -> str:
    match = found.best_match
    fitted = found.fitted_rate
    if not found.closest:
        return "fit no algorithm that was tried"
    if not match:
        if found.look_alikes:
            return _cannot_tell(found.closest, found)
        return f"do not refute {found.closest}, but were not held against all others"
    if not fitted:
        return f"fit {match}"
    n = found.problem.n
    if _has_no_clear_rate(found):
        rates = f"{fitted.low * n:.2g}/n to {fitted.high * n:.3g}/n"
        return f"cannot tell the rates of {match.name} from {rates} apart"
    interval = f"{fitted.low * n:.2f}/n to {fitted.high * n:.2f}/n"
    return f"fit {match.name} at {fitted.rate * n:#.2g}/n (95% interval {interval})"


def _cannot_tell(algorithm: Algorithm, found: SetCheck) -> str:
    return f"cannot tell {algorithm} from {', '.join(map(str, found.look_alikes))}"


def _has_no_clear_rate(found: SetCheck) -> bool:
    return found.fitted_rate is not None and found.fitted_rate.high > 10 * found.fitted_rate.low


def _any_algorithm(problem: Problem) -> str:
    return "rls" if problem.noiseless.objectives == 1 else "semo"


def _facts(study: Study, *, has_claim: bool, alpha: float, sets: int) -> list[Fact]:
    evaluated = "points" if study.runs_as_program else "offspring"
    facts = [("claim", algorithm_text(study))] if has_claim else []
    return [
        *facts,
        ("start", study.start_text),
        (
            "counted",
            f"{evaluated} evaluated; the initial evaluation in a log is taken off",
        ),
        ("level", f"alpha = {alpha:g}; p-values are corrected for {sets} set(s)"),
    ]


def _table(sets: list[SetCheck]) -> Table:
    records = [
        {
            "name": found.name[:40],
            "problem": found.problem,
            "n": found.problem.n,
            "runs": found.runs,
            "censored": found.censored,
            "p-value": number(found.p_value, 3),
            "best match": found.best_match.name if found.best_match else "none",
        }
        for found in sets
    ]
    return Table.of_records(records)


def _note(found: SetCheck) -> str:
    sentences = [f"{_label(found)}. Tested: {found.method}."]
    if found.departures:
        sentences.append(f"Against {found.tested}: {'; '.join(found.departures[:_MOST_DEPARTURES])}.")
    return " ".join([*sentences, *found.notes])


def _summary(found: SetCheck) -> Data:
    """What JSON and CSV have in common."""
    return {
        "name": found.name,
        "problem": str(found.problem),
        "n": found.problem.n,
        "runs": found.runs,
        "censored": found.censored,
        "tested": str(found.tested) if found.tested else None,
        "p_value": found.p_value,
        "refuted": found.refuted,
        "best_match": found.best_match.name if found.best_match else None,
    }


def _record(found: SetCheck) -> Data:
    return _summary(found) | {
        "best_match_parameters": found.closest.parameters if found.closest else None,
        "fitted_rate": dataclasses.asdict(found.fitted_rate) if found.fitted_rate else None,
        "closest": str(found.closest) if found.closest else None,
        "look_alikes": [str(other) for other in found.look_alikes],
        "method": found.method,
        "departures": found.departures,
        "notes": found.notes,
    }


def _flat_record(found: SetCheck) -> Data:
    fitted = found.fitted_rate
    return _summary(found) | {
        "fitted_rate": fitted.rate if fitted else None,
        "rate_low": fitted.low if fitted else None,
        "rate_high": fitted.high if fitted else None,
        "closest": str(found.closest) if found.closest else None,
    }


def _panel(found: SetCheck, start: "LevelLike | None", target: "LevelLike | None") -> Panel:
    """The runs, in colour 1, beside the exact profiles of the tested algorithm and of the best match."""
    algorithms = dict.fromkeys(one for one in (found.tested, found.best_match) if one)
    curves = []
    for algorithm, color in zip(algorithms, (0, 2)):
        exact = solve(algorithm, found.problem, start=start, target=target).profile
        curves.append(Curve(f"{algorithm}, exact", exact.target, exact.mean, color=color, style="profile"))
    runs = found.profile
    label = f"{found.runs} runs, 95% interval"
    curves.append(Curve(label, runs.target, runs.mean, color=1, style="points", low=runs.low, high=runs.high))
    return Panel(
        found.problem.wording.axis, "mean evaluations", curves, log_y=flattens(curves), title=_label(found)
    )
