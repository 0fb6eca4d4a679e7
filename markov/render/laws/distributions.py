"""The answer of `distribution` for several algorithms."""

import dataclasses
from collections.abc import Iterator

import numpy as np

from markov.figures import Curve, Panel
from markov.model.study import Study
from markov.render.answer import Answer, Data, Table
from markov.render.caveats import labelled_caveats
from markov.render.laws.distribution import CHANCES, COLUMNS, Asked, chance_text
from markov.render.numbers import count, number
from markov.render.studies import model_facts, model_of
from markov.solvers.laws.dominance import Dominance
from markov.solvers.runtime import Runtime


def distributions_answer(
    studies: list[Study],
    runtimes: dict[str, Runtime],
    quantiles: dict[str, float],
    times: dict[str, int],
    pairs: list[Dominance],
) -> Answer:
    asked = {label: Asked.of(runtime, quantiles, times) for label, runtime in runtimes.items()}
    return Answer(
        headline="\n".join(map(_verdict, pairs[::2], pairs[1::2])),
        facts=model_facts(*studies),
        tables=_tables(asked, pairs),
        notes=[*_notes(pairs), *labelled_caveats(runtimes)],
        data=lambda: _data(asked, pairs),
        rows=lambda: Table(
            ("algo", *COLUMNS), [(label, *row) for label in asked for row in asked[label].rows()]
        ),
        rows_lack_the_verdict=True,
        model=model_of(*studies),
        panels=lambda: _panels(asked),
        title=f"{studies[0].problem}, n={studies[0].n}",
    )


def _verdict(forth: Dominance, back: Dominance) -> str:
    """On one pair of algorithms, from its two orders."""
    if forth.holds and back.holds:
        return f"{forth.algo} and {forth.other} have the same law{_proviso(forth)}."
    for one in (forth, back):
        if one.holds:
            return f"{one.algo} dominates {one.other}{_proviso(one)}."
    return (
        f"Neither dominates: {back.algo} is more likely to be done at t={forth.fails_at}, "
        f"and {forth.algo} at t={back.fails_at}."
    )


def _proviso(pair: Dominance) -> str:
    if not pair.every_time:
        return ", at the times that were sampled"
    return ", as far as could be computed" if pair.unsettled else ""


def _first_failure(pair: Dominance) -> str:
    if pair.holds:
        return ""
    return f"{pair.fails_at}, or sooner" if pair.unsettled else str(pair.fails_at)


def _tables(asked: dict[str, Asked], pairs: list[Dominance]) -> list[Table]:
    rows = [(one.algo, one.other, "yes" if one.holds else "no", _first_failure(one)) for one in pairs]
    tables = [Table(("algorithm", "other", "dominates", "first fails at t"), rows)]

    first = next(iter(asked.values()))
    summary = [
        ("mean", *(number(one.runtime.mean()) for one in asked.values())),
        ("deviation", *(number(one.runtime.std()) for one in asked.values())),
        *(
            (f"quantile {text}", *(count(one.quantiles[text].budget) for one in asked.values()))
            for text in first.quantiles
        ),
    ]
    tables.append(Table(("evaluations", *asked), summary))
    if first.chances:
        chances = [
            (time, label, *map(chance_text, one.chances[time]))
            for time in first.chances
            for label, one in asked.items()
        ]
        tables.append(Table(("T", "algorithm", *CHANCES), chances))
    return tables


def _notes(pairs: list[Dominance]) -> Iterator[str]:
    yield (
        "An algorithm dominates another if it is at least as likely to be done after t evaluations, for "
        "every t until its P(time > t) is below 1e-30."
    )
    for one in pairs:
        claim = f"{one.algo} against {one.other}"
        if not one.every_time:
            yield f"{claim}: the times up to {count(one.last_time)} are too many, so they are sampled."
        if one.unsettled:
            yield (
                f"{claim}: at {one.unsettled} time(s), the last at t={one.last_unsettled}, the chances are "
                "too close or too small to be told apart. They count as ties."
            )


def _data(asked: dict[str, Asked], pairs: list[Dominance]) -> Data:
    return {
        "dominance": [dataclasses.asdict(one) for one in pairs],
        "distributions": {label: one.data() for label, one in asked.items()},
    }


def _panels(asked: dict[str, Asked]) -> list[Panel]:
    """Each law is drawn over its own bulk. If those lie far apart, the times get a logarithmic axis."""
    bulks = {label: one.law.columns for label, one in asked.items()}
    ends = [columns["evaluations"][-1] for columns in bulks.values()]
    pmfs = []
    tails = []
    for color, (label, columns) in enumerate(bulks.items()):
        law = asked[label].law
        times = columns["evaluations"]
        pmfs.append(Curve(label, times, columns["pmf"] / law.tick, color=color))
        tail = columns["sf"]
        if law.failure and times[-1] < max(ends):  # it never falls below that
            times = np.append(times, max(ends))
            tail = np.append(tail, law.failure)
        tails.append(Curve(label, times, tail, color=color, style="steps"))
    log_x = bool(np.max(ends) > 30 * np.min(ends))
    return [
        Panel("evaluations T", "P(time = T), per evaluation", pmfs, log_x=log_x),
        Panel("evaluations T", "P(time > T)", tails, log_y=True, log_x=log_x),
    ]
