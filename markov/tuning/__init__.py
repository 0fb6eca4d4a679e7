"""The best static parameter, and the best parameter for each level."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from typing import Any

from markov.arithmetic import WIDE, to_fraction
from markov.errors import MarkovError
from markov.expressions.expression import split_commas
from markov.figures import Curve, Panel
from markov.model.algorithms import Algorithm, Heuristic
from markov.model.algorithms.parts import Named
from markov.model.parameters import Parameter, Setting
from markov.model.policy import Policy
from markov.model.problems import Problem
from markov.model.study import Study
from markov.resources import request
from markov.result import Result
from markov.solvers.runtime import Runtime
from markov.solvers.solution import Number, with_means
from markov.solvers.solve import solve
from markov.tuning import by_flips, by_lambda, by_windows, iteration, static


@dataclass(frozen=True)
class Optimum(Result):
    """`algorithm` has the best `parameter`, or the best `policy`, for the setting named `tuned`, and
    `runtime` is solved for it.

    If the best static value is at an `edge` of its range, that says which. Where the edge itself is not
    allowed (rate 0 for `ea-resample`), `parameter` is the edge and `algorithm` is next to it. `second` is
    another good static optimum, and `untried` the values that were too costly to solve. If the mean
    `jumps` as the setting changes, `parameter` is only the best value that was found.
    """

    algorithm: Algorithm
    runtime: Runtime
    method: str
    parameter: float | None = None
    policy: Policy | None = None
    edge: str | None = None
    tuned: str = "rate"
    second: "Optimum | None" = None
    untried: tuple[float, ...] = ()
    jumps: bool = False

    @property
    def mean(self) -> Number:
        return self.runtime.mean()

    @property
    def columns(self) -> dict[str, Any]:
        """The policy by level, or else one row."""
        if self.policy:
            return {
                "level": list(self.policy.values),
                self.tuned: [float(v) for v in self.policy.values.values()],
            }
        return {self.tuned: [self.parameter], "mean": self.runtime.profile.mean[-1:]}

    def _panel(self) -> Panel:
        if not self.policy:
            return self.runtime._panel()
        levels, values = self.columns.values()
        return Panel("level", self.tuned, [Curve("", levels, values, style="steps")], log_y=min(values) > 0)

    def __repr__(self) -> str:
        value = "by level" if self.parameter is None else f"{self.parameter:.7g}"
        return (
            f"<Optimum of {self.algorithm.name}: {self.tuned} {value}, mean {self.runtime.mean_text()[:40]}>"
        )


def _solved(study: Study, name: str, value: object) -> tuple[Algorithm, Runtime]:
    tuned = study.algorithm.with_settings({name: value})
    runtime = solve(
        tuned, study.problem, start=study.start, target=study.target, count_initial=study.count_initial
    )
    return tuned, with_means(runtime)


def _log_mean(study: Study, name: str, value: object) -> float:
    runtime = _solved(study, name, value)[1]
    if not runtime.chain.size:
        raise MarkovError("the run starts at its target, so every parameter is as good; raise the target")
    if runtime.stuck:
        return math.inf
    return float(WIDE.to_wide(runtime.moments.mean[-1:] + runtime.offset).log10()[0])


def _setting(algorithm: Algorithm, tune: str | None, per_level: bool) -> Setting:
    if tune is None and not algorithm.accepts(algorithm.tunable):
        others = "".join(f", or --tune {setting.name}" for setting in algorithm.settings[:1])
        raise MarkovError(
            f"{algorithm.name} has no parameter to choose", f"optimize rls with --per-level{others}"
        )
    setting = algorithm.setting((tune or algorithm.tunable).strip().lower().replace("_", "-"))
    if not setting.numeric:
        raise MarkovError(f"{setting.name} is no number", "set its values side by side with compare")
    if per_level and not setting.by_level:
        raise MarkovError(f"{setting.name} cannot depend on the level", "leave --per-level out")
    if not algorithm.with_settings({setting.name: max(setting.ends(1)[0], 1)}).parameters.get(
        setting.name, setting.whole
    ):
        raise MarkovError(f"{setting.name} has no effect on {algorithm}", "tune another setting")
    return setting


def _portfolio(study: Study, setting: Setting, among: str | Iterable[object]) -> dict[float, Fraction]:
    """The exact values by their doubles, ascending."""
    given = [
        Parameter.of(setting, value) for value in (split_commas(among) if isinstance(among, str) else among)
    ]
    if not given or any(value.varies for value in given):
        raise MarkovError("a portfolio lists numbers or formulas in n", "write it as 1,2,4")
    return {float(value): value for value in sorted(to_fraction(value.at(study.n)) for value in given)}


def _static(
    study: Study, setting: Setting, portfolio: dict[float, Fraction] | None, rough: bool = False
) -> Optimum:
    name, mean = setting.name, partial(_log_mean, study, setting.name)
    if portfolio:
        best = min(portfolio.values(), key=mean)
        shown = int(best) if setting.whole else float(best)
        return Optimum(*_solved(study, name, best), f"trying all {len(portfolio)} values", shown, tuned=name)
    found = static.search(study, setting, mean, rough)
    refinement = "with ever finer grids around the best values" if found.jumps else "refined at each minimum"
    method = f"a scan of the whole range, {refinement}"
    second = (
        None
        if found.second is None
        else Optimum(*_solved(study, name, found.second), method, found.second, tuned=name)
    )
    return Optimum(
        *_solved(study, name, found.value),
        method,
        parameter=found.shown,
        edge=found.edge,
        tuned=name,
        second=second,
        untried=found.untried,
        jumps=found.jumps,
    )


def _by_level(
    study: Study, setting: Setting, portfolio: dict[float, Fraction] | None
) -> tuple[list[float], str, Optimum]:
    """The values, the method, and a static optimum to hold them against."""
    algorithm, shape, among = study.algorithm, study.problem.shape, portfolio and list(portfolio)
    others = [algorithm.parameter(other.name) for other in algorithm.settings if other is not setting]
    mutation = algorithm.parts.mutation.source if isinstance(algorithm, Heuristic) else None
    if study.is_plain and mutation == Named(setting.name) and shape in ("onemax", "leadingones"):
        if shape == "onemax" and study.generation == 1 and study.n >= by_windows.FROM_N and not among:
            method = "dynamic programming, with a search from the neighbouring level's best value"
            return by_windows.best_values(study, setting), method, _static(study, setting, None, rough=True)
        values = by_flips.best_values(study, setting, among or None)
        return values, "dynamic programming", _static(study, setting, portfolio, rough=True)
    if (
        algorithm.family == "ollga"
        and setting.name == "lambda"
        and shape == "onemax"
        and not any(p and p.varies for p in others)
    ):
        method = "dynamic programming" + f" over lambda up to {by_lambda.most(study.n)}" * (not among)
        return (
            by_lambda.best_values(study, among or None),
            method,
            _static(study, setting, portfolio, rough=True),
        )
    best = _static(study, setting, portfolio)
    first = float(
        to_fraction((best.algorithm.parameter(setting.name) or Parameter.of(setting, 1)).at(study.n))
    )
    method = "policy iteration to a local optimum"
    method += f", with {setting.name} up to {iteration.span(study, setting)[1]:g}" * (not among)
    return iteration.best_values(study, setting, first, among or None), method, best


@request
def optimize(
    algorithm: Algorithm | str,
    problem: Problem,
    *,
    per_level: bool = False,
    tune: str | None = None,
    among: str | Iterable[object] | None = None,
    start: object = None,
    target: object = None,
    count_initial: bool = False,
) -> Optimum:
    """The value of a setting with the least mean time to the target. `tune` names the setting, by default
    the algorithm's main one, and `among` restricts it to a portfolio.

    >>> markov.optimize("rls", markov.OneMax(100), per_level=True, among=[1, 3])
    <Optimum of rls: flips by level, mean 441.53...>
    """
    study = Study.of(algorithm, problem, start, target, count_initial)
    setting = _setting(study.algorithm, tune, per_level)
    name, portfolio = setting.name, None if among is None else _portfolio(study, setting, among)
    if not per_level:
        return _static(study, setting, portfolio)
    values, method, best = _by_level(study, setting, portfolio)
    levels = study.targets.tolist()[:-1]
    policy = Policy(
        name, dict(zip(levels, [portfolio[v] if portfolio else float(f"{v:.12g}") for v in values]))
    )
    tuned, runtime = _solved(study, name, policy)
    if not runtime.profile.log10_mean[-1] <= best.runtime.profile.log10_mean[-1] + 1e-12:
        constant = to_fraction((best.algorithm.parameter(name) or Parameter.of(setting, 1)).at(study.n))
        policy, method = (
            Policy(name, dict.fromkeys(levels, constant)),
            f"{method}, which did not beat the best static value",
        )
        tuned, runtime = _solved(study, name, policy)
    return Optimum(tuned, runtime, method, policy=policy, tuned=name)
