"""A rounded parameter makes the mean a saw in a search, and a piece of another algorithm in a fit."""

import math
from fractions import Fraction

import pytest

import markov
from markov import Heuristic, Jump, LeadingOnes, MarkovError, OneMax, Setting, solve


def test_the_best_factor_lies_between_the_steps(cli):
    answer = cli("optimize --algo adaptive-comma-ea --n 12 --tune factor --format json").json
    elsewhere = solve("adaptive-comma-ea:factor=1.2933", OneMax(12)).mean()
    assert answer["mean"] < elsewhere == pytest.approx(94.526, abs=1e-3)
    assert answer["jumps"] is True
    assert any("a value between those tried may be better" in note for note in answer["notes"])
    again = solve(f"adaptive-comma-ea:factor={answer['parameter']}", OneMax(12))
    assert again.mean() == pytest.approx(answer["mean"], rel=1e-12)


@pytest.mark.parametrize("rate", ["floor(10*c)/(10*n)", lambda c, n: math.floor(10 * c) / (10 * n)])
def test_a_staircase_against_all_its_steps(rate):
    stairs = Heuristic("stairs", rate=rate, settings=[Setting("c", 1, low=0.1, high=4)])
    best = min(solve(markov.EA(Fraction(step, 100)), LeadingOnes(10)).mean() for step in range(1, 41))
    found = markov.optimize(stairs, LeadingOnes(10), tune="c")
    assert found.mean == pytest.approx(best, rel=1e-12)
    assert found.jumps


@pytest.mark.parametrize("rate", ["c/n", lambda c, n: c / n])
def test_a_smooth_setting_is_not_said_to_jump(rate):
    smooth = Heuristic("smooth", rate=rate, settings=[Setting("c", 1, low=0.1, high=4)])
    found = markov.optimize(smooth, LeadingOnes(10), tune="c")
    assert found.mean == pytest.approx(markov.optimize("ea", LeadingOnes(10)).mean, rel=1e-10)
    assert not found.jumps


@pytest.mark.parametrize(
    ("algorithm", "options"),
    [
        ("rls:offspring=ceil(ln(ln(n)))", {}),
        ("rls:flips=1,offspring=1+floor(n/1000)", {}),
        ("ea:rate=max(1/n, 1/1000)", {}),
        ("ollga:lambda=ln(ln(n))", {}),
        ("rls", {"target": "n - ln(ln(n))"}),
        ("ea", {"problem": "jump:ceil(ln(ln(n)))"}),
        ("ea", {"problem": lambda n: Jump(n, 2 if n < 5000 else 3)}),
        (Heuristic("mine", flips=1, offspring=lambda n: math.ceil(math.log(math.log(n)))), {}),
    ],
)
def test_no_fit_across_a_parameter_that_has_yet_to_step(algorithm, options):
    with pytest.raises(MarkovError, match="has yet to step"):
        markov.fit(algorithm, terms="n*ln(n), n", **options)


def test_a_choice_that_never_changes_is_fitted():
    """RLS takes about n H(n/2) on OneMax, which is n ln n + (gamma - ln 2) n + ..."""
    found = markov.fit("rls:offspring=min(1, n)", terms="n*ln(n), n", n="48..288..12")
    assert found.coefficients == pytest.approx({"n*ln(n)": 1, "n": 0.5772156649015329 - math.log(2)})
