import csv
import itertools
import math

import numpy as np
import pytest

import markov
from markov import RLS, LeadingOnes, MarkovError, OneMax, Policy, optimize, solve
from markov.theory import best_c


def test_best_static_rate_matches_the_closed_form():
    found = optimize("ea", LeadingOnes(200))
    assert (
        found.parameter * 200
        == pytest.approx(best_c("leadingones-ea", 200), rel=1e-5)
        == pytest.approx(1.59, abs=0.01)
    )


def test_a_best_value_at_the_edge_is_reported():
    found = optimize("ea-resample", LeadingOnes(50))
    assert (found.parameter, found.edge, found.mean) == (0, "lower", pytest.approx(1250))


@pytest.mark.parametrize(
    "name, problem, target, values",
    [
        ("ollga-mod", OneMax(14), None, np.arange(1, 8, 0.05)),
        ("ea", markov.Jump(12, 4), None, np.arange(0.02, 1, 0.02)),
        ("rls", OneMax(30), 18, range(1, 31)),
        ("greedy-ga", OneMax(8), None, np.arange(0.05, 0.6, 0.03)),
    ],
    ids=str,
)
def test_no_value_on_a_grid_is_better(name, problem, target, values):
    algorithm = markov.parse_algorithm(name)
    best = min(
        solve(algorithm.having({algorithm.tunable: value}), problem, target=target).mean() for value in values
    )
    assert 0.97 * best < optimize(name, problem, target=target).mean <= best * (1 + 1e-9)


@pytest.mark.parametrize("problem", [OneMax(4), LeadingOnes(4), markov.Jump(4, 2)], ids=str)
def test_the_policy_is_the_best_of_all(problem):
    levels = problem.levels[:-1].tolist()
    policies = (
        Policy("flips", dict(zip(levels, flips)))
        for flips in itertools.product(range(1, 5), repeat=len(levels))
    )
    assert optimize("rls", problem, per_level=True).mean == pytest.approx(
        min(solve(RLS(policy), problem).mean() for policy in policies)
    )


def test_the_best_rate_on_leadingones_is_known():
    assert [
        float(rate) for rate in optimize("ea", LeadingOnes(30), per_level=True).policy.values.values()
    ] == pytest.approx(1 / np.arange(1, 31), rel=1e-5)


@pytest.mark.parametrize("name, mean", [("rls", 432.35715093205295), ("ea", 1004.7217266697684)])
def test_published_optima(name, mean):
    """From Buskulic and Doerr's data."""
    assert optimize(name, OneMax(100), per_level=True).mean == pytest.approx(mean, rel=1e-9)


@pytest.mark.parametrize(
    "name, n",
    [
        ("rls", 30),
        ("ea", 30),
        ("ea-resample", 20),
        ("ollga", 12),
        ("ollga-mod", 20),
        ("greedy-ga", 7),
        ("greedy-ga-mod", 7),
    ],
)
@pytest.mark.slow
def test_policies_are_locally_best_and_confirmed_by_simulation(name, n):
    found = optimize(name, OneMax(n), per_level=True)
    parameter = found.policy.parameter
    assert found.mean <= optimize(name, OneMax(n)).mean * (1 + 1e-9)
    for level, factor in itertools.product((n - 1, n - 3), (0.7, 1.4)):
        value = float(found.policy(level)) * factor
        value = (
            min(value, 1)
            if parameter == "rate"
            else min(max(math.ceil(value) if parameter == "flips" else value, 1), n)
        )
        other = found.algorithm.having(
            {parameter: Policy(parameter, dict(found.policy.values) | {level: value})}
        )
        assert solve(other, OneMax(n)).mean() >= found.mean * (1 - 1e-6)
    runs = markov.simulate(found.algorithm, OneMax(n), 2000, rng=1)
    assert runs.verdict().p_value > 0.001 and abs(
        runs.mean() - found.mean
    ) < 4 * found.runtime.std() / math.sqrt(2000)


def test_a_policy_survives_a_spreadsheet(cli, tmp_path):
    mean = cli("optimize --algo ea --n 20 --per-level --save p.csv --format json").json["mean"]
    text = (tmp_path / "p.csv").read_text()
    (tmp_path / "q.csv").write_text(
        text.replace(",", ";").replace(".", ",").upper(), encoding="utf-16", newline="\r\n"
    )
    assert cli("exact --algo ea --n 20 --policy q.csv --format json").json["mean"] == mean
    assert cli("simulate --algo ea --n 20 --policy q.csv --seed 1").status == 0
    (tmp_path / "p.csv").write_text(
        "".join(line for line in text.splitlines(True) if not line.startswith("13,"))
    )
    with pytest.raises(MarkovError, match="no rate for level 13"):
        solve(markov.EA(Policy.load("p.csv")), OneMax(20))


def test_an_optimum_that_may_never_finish_says_so(cli):
    command = "optimize --algo rls --problem jump:2 --n 6"
    (row,) = csv.DictReader(cli(f"{command} --format csv").out.splitlines())
    assert row["mean"] == row["mean_exact"] == cli(f"{command} --format json").json["mean_exact"] == "inf"
    assert "may never reach" in cli(command).out and "best" not in cli(command).out
