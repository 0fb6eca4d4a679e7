"""A time that is nearly deterministic has a variance far below the rounding error of its mean square."""

import decimal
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


def coupon_deviation(n, budget):
    """Of the bits that RLS has not yet flipped, from level 0."""
    with decimal.localcontext(prec=200):
        one, two = ((1 - decimal.Decimal(bits) / n) ** budget for bits in (1, 2))
        return float((n * (n - 1) * two + n * one - (n * one) ** 2).sqrt())


@pytest.mark.parametrize(
    ("n", "given", "too_small"),
    [(100, [2, 500, 3000, 6000], [9000, 20_000]), (3000, [2, 30_000, 70_000], [200_000, 400_000])],
)
def test_the_deviation_of_the_fitness_after_a_budget(n, given, too_small):
    found = solve("rls", OneMax(n), start=0).budget(given + too_small).sd
    assert found[: len(given)] == pytest.approx([coupon_deviation(n, t) for t in given], rel=1e-7, abs=0)
    assert np.isnan(found[len(given) :]).all()


def test_a_fitness_that_is_certain_has_no_deviation():
    assert solve("rls", OneMax(100), start=0).budget([0, 1]).sd.tolist() == [0, 0]


@pytest.mark.parametrize("budget", [10, 10**6, 10**10])
def test_a_rare_jump_makes_the_deviation_of_the_fitness(budget):
    jumped = -math.expm1(budget * math.log1p(-(0.01**10) * 0.99**90))
    found = solve("ea", markov.Jump(100, 10), start=90).budget([budget]).sd[0]
    assert found == pytest.approx(10 * math.sqrt(jumped * (1 - jumped)), rel=1e-9, abs=0)


def test_a_rare_record_where_the_fitness_can_fall():
    rare = 1e-20
    chain = Chain([[0.5, 0.5, 0], [1 - rare, 0, rare], [0, 0, 1]], levels=[0, 1, 2], start=1)
    assert solve(chain).budget([1]).sd[0] == pytest.approx(math.sqrt(rare), rel=1e-12, abs=0)


def test_a_budget_says_why_it_gives_no_deviation(cli):
    done = cli("budget --algo rls --n 20 --at 100000")
    assert "(deviation not given)" in done.words
    assert "so nearly certain" in done.words
