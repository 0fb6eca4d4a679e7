"""A time that is nearly deterministic has a variance far below the rounding error of its mean square."""

import math
from fractions import Fraction

import numpy as np
import pytest

import markov
from markov import RLS, Chain, OneMax, solve


def variance(n, offspring, target):
    """Of RLS on OneMax from level 0. The generations on each level are geometric and independent."""
    failures = [Fraction(level, n) ** offspring for level in range(target)]
    return offspring**2 * sum(failure / (1 - failure) ** 2 for failure in failures)


@pytest.fixture(scope="module")
def deviations():
    return [math.sqrt(variance(100, 20, target)) for target in range(101)]


def test_every_deviation_of_a_profile_has_its_digits(deviations):
    runtime = solve(RLS(offspring=20), OneMax(100), start=0)
    assert runtime.profile.sd == pytest.approx(deviations, rel=1e-8, abs=0)
    assert runtime.std(30) == pytest.approx(0.00011713616968, rel=1e-10)
    assert runtime.std(29) == pytest.approx(8.149294e-5, rel=1e-7)


@pytest.mark.parametrize("precision", ["float", "rational", 20])
@pytest.mark.parametrize("target", [1, 2, 29])
def test_a_single_target_in_each_precision(deviations, precision, target):
    runtime = solve(RLS(offspring=20), OneMax(100), start=0, target=target, precision=precision)
    assert float(runtime.std()) == pytest.approx(deviations[target], rel=1e-12, abs=0)


def test_counting_the_first_evaluation_changes_no_deviation(deviations):
    runtime = solve(RLS(offspring=20), OneMax(100), start=0, count_initial=True)
    assert runtime.profile.sd == pytest.approx(deviations, rel=1e-8, abs=0)


def test_a_users_chain():
    stay = Fraction(1, 10**30)
    chain = Chain([[stay, 1 - stay], [0, 1]], levels=[0, 1])
    assert solve(chain).std() == pytest.approx(1e-15, rel=1e-12, abs=0)


@pytest.mark.parametrize(
    ("bound", "kind", "holds"),
    [
        ("8.149e-5", "lower", True),
        ("8.150e-5", "lower", False),
        ("8.150e-5", "upper", True),
        ("8.149e-5", "upper", False),
        ("0", "equal", False),
    ],
)
def test_verdicts_on_a_small_deviation(bound, kind, holds):
    found = markov.verify(bound, kind, RLS(offspring=20), n=[100], start=0, target=29, quantity="sd")
    assert found.holds == holds


def test_a_deviation_out_of_reach_is_null(cli, monkeypatch, deviations):
    monkeypatch.setattr("markov.solvers.deviations._SECONDS", 0)
    answer = cli("exact --algo rls:offspring=20 --n 100 --start 0 --format json").json
    given = np.array(answer["profile"]["sd"], dtype=float)
    known = ~np.isnan(given)
    assert not known[2:35].any()
    assert known[70:].all()
    assert given[known] == pytest.approx(np.array(deviations)[known], rel=1e-7, abs=0)
    assert any("too small beside the mean" in note for note in answer["notes"])


def test_a_deviation_is_0_only_where_every_run_starts_at_the_target():
    deviations = solve("ea", OneMax(3000)).profile.sd
    assert np.flatnonzero(deviations == 0).tolist() == [0]
