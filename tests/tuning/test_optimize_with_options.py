"""`optimize` with starts, targets, offspring and other problems."""

import csv
import itertools
from fractions import Fraction

import numpy as np
import pytest

import markov
from markov import (
    EA,
    RLS,
    LeadingOnes,
    OneMax,
    Policy,
    optimize,
    solve,
)


@pytest.mark.slow
def test_the_best_lambda_per_level_is_the_published_one():
    """Chen, Buzdalov, Doerr and Dang (FOGA 2023) give 2916.94."""
    assert optimize("ollga-mod", OneMax(500), per_level=True).mean == pytest.approx(2916.94, rel=1e-5)


class TestOptimize:
    @pytest.mark.parametrize("problem", [OneMax(4), LeadingOnes(4)], ids=str)
    @pytest.mark.parametrize("options", [{}, {"target": 3, "count_initial": True}, {"start": 1}])
    @pytest.mark.slow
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

    @pytest.mark.slow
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
    @pytest.mark.slow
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
