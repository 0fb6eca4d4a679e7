"""The answer of `distribution` for one algorithm."""

import math
from typing import NamedTuple

import numpy as np

from markov.figures import Curve, Panel
from markov.model.study import Study
from markov.render.answer import Answer, Data, Row, Table
from markov.render.caveats import caveats
from markov.render.numbers import count, number
from markov.render.studies import heading, model_facts
from markov.solvers.laws.distribution import FLOOR, Distribution
from markov.solvers.runtime import Runtime

COLUMNS = ("quantile", "evaluations", "cdf", "survival", "pmf")
CHANCES = ("P(time <= T)", "P(time > T)", "P(time = T)")


class _Quantile(NamedTuple):
    probability: float
    budget: float  # the least that succeeds with this probability; `inf` if none does


class _Chances(NamedTuple):
    """That the time is at most some budget, that it is above it, and that it is equal to it."""

    cdf: float
    survival: float
    pmf: float


class Asked(NamedTuple):
    """What was asked about one law, keyed by how the probabilities and the times are to be shown."""

    runtime: Runtime
    law: Distribution
    quantiles: dict[str, _Quantile]
    times: dict[str, int]
    chances: dict[str, _Chances]

    @classmethod
    def of(cls, runtime: Runtime, quantiles: dict[str, float], times: dict[str, int]) -> "Asked":
        law = runtime.distribution()
        probabilities = list(quantiles.values())
        found = dict(zip(quantiles, map(_Quantile, probabilities, law.ppf(probabilities))))
        chances = dict(zip(times, _chances(law, [float(time) for time in times.values()])))
        return cls(runtime, law, quantiles=found, times=times, chances=chances)

    def data(self) -> Data:
        return {
            "mean": self.runtime.mean(),
            "sd": self.runtime.std(),
            "success_probability": self.runtime.success_probability,
            "quantiles": {text: _whole(quantile.budget) for text, quantile in self.quantiles.items()},
            "cdf": {time: at_time.cdf for time, at_time in self.chances.items()},
            "survival": {time: at_time.survival for time, at_time in self.chances.items()},
            "pmf": {time: at_time.pmf for time, at_time in self.chances.items()},
        }

    def rows(self) -> list[Row]:
        """In the `COLUMNS`: one for each quantile, and then one for each time."""
        quantiles = self.quantiles.values()
        times = [float(time) for time in self.times.values()]
        probabilities = [one.probability for one in quantiles] + [None for _ in times]
        budgets = [one.budget for one in quantiles] + times
        return [
            (probability, _whole(budget), *chances)
            for probability, budget, chances in zip(probabilities, budgets, _chances(self.law, budgets))
        ]


def distribution_answer(
    study: Study, runtime: Runtime, quantiles: dict[str, float], times: dict[str, int]
) -> Answer:
    asked = Asked.of(runtime, quantiles, times)
    moments = f"{number(runtime.mean(), 9)}, deviation {number(runtime.std())}"
    return Answer(
        headline=_headline(study, asked.quantiles, asked.chances),
        facts=[*model_facts(study), ("mean", moments)],
        tables=_tables(asked.quantiles, asked.chances),
        notes=caveats(runtime),
        data=asked.data,
        rows=lambda: Table(COLUMNS, asked.rows()),
        model=study.echo(),
        panels=lambda: _panels(asked.law, asked.quantiles),
        title=heading(study),
    )


def _chances(law: Distribution, budgets: list[float]) -> list[_Chances]:
    at = np.array(budgets, dtype=float)
    return list(map(_Chances, law.cdf(at).tolist(), law.sf(at).tolist(), law.pmf(at).tolist()))


def chance_text(chance: float, digits: int = 8) -> str:
    return number(chance, digits) if chance >= FLOOR else f"< {FLOOR:g}"


def _whole(budget: float) -> float:
    """As an integer, as long as a double holds all of its digits."""
    return int(budget) if budget < 2**53 else budget


def _headline(study: Study, quantiles: dict[str, _Quantile], chances: dict[str, _Chances]) -> str:
    """About the highest quantile, or else about the first budget."""
    if quantiles:
        probability = max(quantiles, key=lambda text: quantiles[text].probability)
        budget = quantiles[probability].budget
        enough = f"{count(budget)} evaluations reach" if budget < math.inf else "No budget reaches"
    else:
        time = next(iter(chances))
        probability = chance_text(chances[time].cdf)
        enough = f"{time} evaluations reach"
    return f"{enough} {study.goal} with probability {probability}."


def _tables(quantiles: dict[str, _Quantile], chances: dict[str, _Chances]) -> list[Table]:
    tables = []
    if quantiles:
        budgets = [(text, count(quantile.budget)) for text, quantile in quantiles.items()]
        tables.append(Table(("probability", "evaluations"), budgets, title="Budget that succeeds"))
    if chances:
        rows = [(time, *map(chance_text, at_time)) for time, at_time in chances.items()]
        tables.append(Table(("T", *CHANCES), rows))
    return tables


def _panels(law: Distribution, quantiles: dict[str, _Quantile]) -> list[Panel]:
    times, pmf, _, survival = (np.asarray(column) for column in law.columns.values())
    marks = [one.budget for one in quantiles.values() if times[0] <= one.budget <= times[-1]]
    return [
        Panel("evaluations T", "P(time = T)", [Curve("", times, pmf)], marks=marks),
        Panel("evaluations T", "P(time > T)", [Curve("", times, survival, style="steps")], log_y=True),
    ]
