"""RLS and the EAs are ordinary heuristics, and also dataclasses."""

import dataclasses
import pickle

import pytest

import markov
from markov import EA, RLS, Heuristic, MarkovError, OneMax


@pytest.mark.parametrize(
    "classic, by_hand",
    [
        (RLS(3, offspring=2), Heuristic("rls", flips=3, offspring=2)),
        (RLS("power:1.5"), Heuristic("rls", flips="power:1.5")),
        (EA("2/n"), Heuristic("ea", rate="2/n")),
        (EA(zero_flips="resample"), Heuristic("ea-resample", rate="1/n", zero_flips="resample")),
    ],
    ids=str,
)
def test_a_classic_has_the_parts_of_the_same_heuristic_by_hand(classic, by_hand):
    assert classic.parts == by_hand.parts
    assert classic.redraws == by_hand.redraws


@pytest.mark.parametrize("classic", [RLS(), RLS("opt"), EA("1/(k+1)", "shift")], ids=str)
def test_a_classic_is_a_dataclass(classic):
    changed = dataclasses.replace(classic, offspring="1e1")
    assert changed.offspring == 10
    assert changed == classic.with_settings({"offspring": 10}) != classic
    copy = pickle.loads(pickle.dumps(changed))
    assert copy == changed
    assert hash(copy) == hash(changed)
    assert copy.parts == changed.parts
    assert copy.fingerprint == "None"  # stored sweeps rely on it


def test_a_setting_can_turn_rls_into_rls_opt():
    changed = RLS().with_settings({"flips": "opt"})
    assert changed == markov.parse_algorithm("rls-opt")
    assert changed.maximizes_drift
    assert not changed.accepts("flips")
    assert not RLS().maximizes_drift


@pytest.mark.parametrize("name", markov.ALGORITHMS)
def test_the_rate_leaves_out_zero_just_where_the_algorithm_redraws(name):
    algorithm = markov.parse_algorithm(name)
    if algorithm.accepts("rate"):
        assert algorithm.setting("rate").positive == algorithm.redraws
    if algorithm.redraws:
        with pytest.raises(MarkovError, match=f"{name} at rate 0 would redraw for ever"):
            markov.solve(algorithm.with_settings({"rate": 0}), OneMax(5))


def test_a_rate_that_is_zero_on_one_level_is_refused_with_that_level():
    with pytest.raises(MarkovError, match="is 0 at n=4, level 2: ea-resample at rate 0 would redraw"):
        markov.solve(markov.EA([0.5, 0.5, 0, 0.5], "resample"), OneMax(4))


def test_a_declared_rate_may_be_zero_where_it_is_only_part_of_the_rate():
    def redrawing(rate):
        settings = [markov.Setting("rate", 0.5, low=0, high=1)]
        return markov.Heuristic("mine", rate=rate, zero_flips="resample", settings=settings)

    problem = markov.OneMax(4)
    shifted = redrawing("(1 + rate)/n").with_settings({"rate": 0})
    assert markov.solve(shifted, problem).mean() == pytest.approx(markov.solve("ea-resample", problem).mean())
    best = markov.optimize(redrawing("rate"), problem, tune="rate")
    assert (best.parameter, best.edge) == (0, "lower")
