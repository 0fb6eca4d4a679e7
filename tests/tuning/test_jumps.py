"""A setting that is rounded makes the mean a saw, with a minimum in each tooth."""

import math
from fractions import Fraction

import pytest

import markov
from markov import Heuristic, LeadingOnes, OneMax, Setting, solve


@pytest.mark.slow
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
