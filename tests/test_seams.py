"""Cases in which two features meet, each with its right value."""

import csv
import importlib
import itertools
import math
from fractions import Fraction

import brute
import numpy as np
import pytest
from test_simulator import assert_agrees

import markov
from markov import (
    EA,
    RLS,
    LeadingOnes,
    MarkovError,
    MarkovWarning,
    OneMax,
    Policy,
    optimize,
    parse_problem,
    solve,
    verify,
)
from markov.chains.drift_maximizer import best_flips
from simulate.drift import BestFlips


@pytest.mark.parametrize(
    "line, mean",
    [
        ("exact --algo rls-opt --offspring 2 --n 100", 452.71775694206815),
        ("exact --algo rls-opt --offspring 2 --problem leadingones --n 8", 26.19768529),
        ("exact --algo rls-opt --offspring 2 --n 10 --start 0", 2),
        (
            "exact --algo ea-shift --rate 3/n --offspring 200 --problem jump:2 --n 20 --start 19 --target 20",
            200,
        ),
        ("optimize --algo rls --offspring 2 --n 100 --per-level", 452.56615936428125),
        ("optimize --algo rls --per-level --problem needle --n 5", 31.75),
        ("optimize --algo rls --per-level --problem royalroad:3 --n 6", 18.21975414),
        ("optimize --algo ea --n 400 --start 0", 1),
        # Buzdalov and Doerr: 119.9376 generations. LeadingOnesDAC: 0.398219 n^2.
        ("optimize --algo rls --offspring 100 --n 500 --per-level", 11993.759945813206),
        ("optimize --algo rls --problem leadingones --n 50 --per-level --among 1,2,4", 995.5483529208635),
    ],
)
def test_values_of_an_independent_solver(cli, line, mean):
    assert cli(f"{line} --format json").json["mean"] == pytest.approx(mean, rel=1e-9)


def test_the_best_lambda_per_level_is_the_published_one():
    """Chen, Buzdalov, Doerr and Dang (FOGA 2023) give 2916.94."""
    assert optimize("ollga-mod", OneMax(500), per_level=True).mean == pytest.approx(2916.94, rel=1e-5)


class TestDriftMaximizer:
    @pytest.mark.parametrize("offspring", [1, 2, 30])
    @pytest.mark.parametrize(
        "spec", ["onemax", "leadingones", "plateau:3", "jump:2", "royalroad:2", "linear:1,2,2,3,5,8"]
    )
    def test_chain_and_simulator_flip_as_the_definition_says(self, spec, offspring):
        problem = parse_problem(spec, 6)
        levels, f = problem.levels[:-1], brute.fitness_table(problem)
        truth = [brute.best_flips(6, f, level, offspring) for level in levels.tolist()]
        assert best_flips(problem, offspring, levels).tolist() == truth
        assert BestFlips(problem.simulated(), offspring).at(levels).tolist() == truth

    @pytest.mark.parametrize("problem", [OneMax(80), LeadingOnes(80)], ids=str)
    def test_they_agree_at_a_larger_size(self, problem):
        levels = problem.levels[:-1]
        assert (
            best_flips(problem, 5, levels).tolist() == BestFlips(problem.simulated(), 5).at(levels).tolist()
        )
        found = markov.simulate(RLS("opt", 5), problem, 500, rng=1)
        assert_agrees(found, found.exact)


class TestOptimize:
    @pytest.mark.parametrize("problem", [OneMax(4), LeadingOnes(4)], ids=str)
    @pytest.mark.parametrize("options", [{}, {"target": 3, "count_initial": True}, {"start": 1}])
    def test_the_policy_for_offspring_is_the_best_of_all(self, problem, options):
        visited = range(options.get("start", 0), options.get("target", 4))
        best = min(
            solve(RLS(Policy("flips", flips), 3), problem, **options).mean()
            for flips in itertools.product(*((1, 2, 3, 4) if k in visited else (1,) for k in range(4)))
        )
        assert optimize(RLS(offspring=3), problem, per_level=True, **options).mean == pytest.approx(best)

    def test_a_portfolio_of_rates_keeps_its_fractions(self):
        found = optimize("ea:offspring=2", LeadingOnes(3), per_level=True, among="1/n, 2/n, 1/(3n)")
        rates = [Fraction(1, 3), Fraction(2, 3), Fraction(1, 9)]
        assert set(found.policy.values.values()) <= set(rates)
        assert found.mean == pytest.approx(
            min(solve(EA(p, offspring=2), LeadingOnes(3)).mean() for p in itertools.product(rates, repeat=3))
        )

    def test_a_policy_that_loses_to_a_static_value_is_never_given(self, monkeypatch):
        monkeypatch.setattr("markov.tuning.by_flips.best_values", lambda study, *_: [0.5] * study.n)
        found = optimize("ea", OneMax(20), per_level=True)
        assert found.mean < solve("ea", OneMax(20)).mean() and "did not beat" in found.method

    def test_the_second_optimum_is_named(self, cli):
        done = cli("optimize --algo ea --n 400 --start 0")
        assert "at the best static rate, 1 = 400/n" in done.words and "Another optimum: 6029." in done.words

    @pytest.mark.parametrize(
        "name, tune, problem, values",
        [
            ("comma-ea", "offspring", OneMax(40), range(1, 30)),
            ("metropolis", None, markov.Cliff(20, 3), np.geomspace(0.1, 5, 60)),
            ("mahh", None, markov.Jump(10, 2), np.linspace(0, 1, 60)),
            ("ollga:lambda=4", "bias", markov.Jump(10, 2), np.linspace(0.05, 1, 30)),
            ("fast-ea", None, markov.Jump(14, 3), np.linspace(0, 4, 30)),
        ],
    )
    def test_any_setting_can_be_tuned(self, name, tune, problem, values):
        algorithm, found = markov.parse_algorithm(name), optimize(name, problem, tune=tune)
        best = min(solve(algorithm.with_settings({found.tuned: value}), problem).mean() for value in values)
        assert 0.98 * best < found.mean <= best * (1 + 1e-9)

    def test_a_policy_for_any_setting_is_saved_and_loaded(self, cli):
        mean = cli(
            "optimize --algo comma-ea --n 12 --tune offspring --per-level --save p.csv --format json"
        ).json["mean"]
        assert cli("exact --algo comma-ea --n 12 --policy p.csv --format json").json["mean"] == mean
        assert mean < optimize("comma-ea", OneMax(12), tune="offspring").mean

    def test_a_huge_mean_is_not_clamped(self, cli):
        (row,) = csv.DictReader(cli("optimize --algo ea --n 1100 --among 0.5 --format csv").out.splitlines())
        assert (
            row["mean"] == ""
            and row["mean_exact"].startswith("1.358")
            and row["mean_exact"].endswith("e+331")
        )


class TestVerify:
    def test_an_exponent_that_may_reach_further_is_refused(self, cli):
        done = cli("verify 2^2n --upper --algo ea --n 2..5")
        assert done.status == 2 and "2^(2*n) or 2^2*n" in done.err
        assert "n^2*ln(n) is an upper" in cli("verify 'n^2 ln(n)' --upper --algo rls --n 9").words

    def test_what_may_be_eulers_number_gets_a_warning(self, cli):
        done = cli("verify '(2e-1)*n*ln(n)' --upper --algo ea --n 9 --format json")
        assert (
            done.json["read_as"] == "0.2*n*ln(n)"
            and "write 2*e - 1" in done.err
            and "2*e - 1" in done.json["notes"][0]
        )
        assert cli("verify 'n^2 - 1e-9' --upper --algo rls --n 9").err == ""

    def test_k_is_the_level_and_gap_the_gap(self, cli):
        assert "write gap" in cli("verify e*n^k --upper --algo ea --problem jump:3 --n 9").err
        assert verify("e*n^gap + e*n*H(n)", "upper", "ea", "jump:3", n="6..20")
        assert not verify("n^gap", "upper", "ea", "jump:3", n="6..20")

    def test_a_target_does_not_cap_the_drift(self, cli):
        assert cli("verify onemax-rls-drift --flips 5 --n 12 --target 6 --format json").json["cases"] == 6


def test_verdicts_are_as_true_as_their_claims(cli):
    assert verify("n^2", "upper", "rls", n=[5]) and not verify("n", "upper", "rls", n=[5])
    cli("simulate --algo rls --n 40 --seed 1 --ioh runs")
    right, wrong = markov.check("runs", "rls"), markov.check("runs", "ea")
    assert right and right.sets[0] and not wrong and not wrong.sets[0]
    assert markov.simulate("rls", OneMax(40), rng=1).verdict()
    assert not markov.simulate("rls", OneMax(40), rng=1, exact=solve("ea", OneMax(40))).verdict()


def test_a_function_of_n_still_gets_the_level_but_with_a_warning():
    with pytest.warns(MarkovWarning, match="gets the fitness level"):
        algorithm = EA(rate=lambda n: 1 / (n + 2))
    assert solve(algorithm, OneMax(5)).mean() == pytest.approx(solve("ea:rate=1/(k+2)", OneMax(5)).mean())


class Flattened(OneMax):
    def value(self, ones):
        return ones if ones == self.n else min(ones, self.n - 2)


class TrailingOnes(LeadingOnes):
    def fitness(self, bits):
        return 2 * super().fitness(bits[::-1]) + bits[0]


class FirstBitCounts(markov.Jump):
    def fitness(self, bits):
        return super().fitness(bits) + 3 * bits[0]


class Squared(markov.Linear):
    def fitness(self, bits):
        return (super().fitness(bits) - 4) ** 2


@pytest.mark.parametrize("name", ["ea", "ea:offspring=2", "greedy-ga", "ollga-mod:lambda=2"])
@pytest.mark.parametrize(
    "problem", [Flattened(4), TrailingOnes(4), FirstBitCounts(4, 2), Squared([1, 2, 3])], ids=str
)
def test_a_subclass_is_solved_and_simulated_as_what_it_is(name, problem):
    found = markov.simulate(name, problem, 1000, rng=1)
    assert found.exact.mean() == pytest.approx(
        solve(name, markov.StringFunction(problem.n, lambda x: problem.fitness(x.tolist()))).mean()
    )
    assert_agrees(found, found.exact)


def test_the_plateau_of_a_subclass():
    assert (
        solve("ea", Flattened(14)).mean()
        == pytest.approx(solve("ea", markov.Plateau(14, 2)).mean())
        == pytest.approx(216.79, abs=0.01)
    )


def test_a_bounded_runtime_has_a_last_quantile(cli):
    assert cli("distribution --algo rls --flips 3 --n 3 --start 0 --quantile 1 --format json").json[
        "quantiles"
    ] == {"1": 1}
    assert solve("rls", OneMax(3), start=0).distribution().ppf(1) == math.inf
    assert solve("rls:flips=0", OneMax(3), start=0).distribution().ppf(0) == math.inf


def test_a_runtime_that_was_solved_in_balls_serves_every_command(cli):
    law = cli("distribution --algo ollga-mod --n 4 --start 0 --target 1 --at 1 --format json").json
    assert law["cdf"]["1"] == pytest.approx(1)
    for command in ("export --format prism", "bounds", "budget"):
        assert cli(f"{command} --algo rls --n 10 --start 0 --target 1").status == 0


def test_sizing_does_not_overflow():
    for problem in (markov.RoyalRoad(10_000, 2), markov.BinVal(1000)):
        for name in ("ea:offspring=10", "ollga", "greedy-ga", "adaptive-comma-ea"):
            with pytest.raises(MarkovError, match="markov simulate"):
                solve(name, problem, precision=20)


def test_a_crash_is_no_refutation(cli, monkeypatch):
    monkeypatch.setattr("markov.cli.exact.solve", lambda *_, **__: 1 / 0)
    done = cli("exact --algo ea --n 3")
    assert (done.status, done.err.count("\n")) == (3, 1) and "MARKOV_TRACEBACK=1" in done.err
    monkeypatch.setenv("MARKOV_TRACEBACK", "1")
    assert "Traceback" in cli("exact --algo ea --n 3").err


def test_a_shared_rate_still_passes_over_the_lambda_gas(cli):
    both = cli("compare --algo ea,ollga --rate 2/n --n 8 --format json").json
    assert [*both["runtimes"]] == ["ea:rate=2/n", "ollga"]
    assert cli("exact --algo ollga --rate 2/n --n 8 --format json").json["parameters"]["rate"] == "2/n"
    assert "no effect" in cli("exact --algo ollga --lambda 2 --factor 3 --n 8").err


@pytest.mark.parametrize(
    "path, name",
    [
        ("evidence.check", "check"), ("evidence.logs", "read_logs"), ("evidence.sweep", "sweep"),
        ("evidence.simulation", "simulate"), ("model.algorithms", "EA"), ("model.problems", "parse_problem"),
        ("solvers.budget", "lead_changes"), ("solvers.runtime", "Runtime"),
    ],
)  # fmt: skip
def test_released_import_paths(path, name):
    assert getattr(importlib.import_module(f"markov.{path}"), name) is getattr(markov, name)
