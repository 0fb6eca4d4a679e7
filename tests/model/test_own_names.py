"""A user's setting wins over a constant, a function or a short name of ours."""

from pathlib import Path

import pytest

import markov
from markov import Heuristic, MarkovError, OneMax, Setting, solve

NAMES = ["gamma", "e", "pi", "p", "l", "lam", "lambda", "f", "t", "gap", "h", "c", "log", "en", "γ", "λ"]


def named(name, default=1):
    return Heuristic("mine", rate=f"{name}/n", settings=[Setting(name, default, low=0, high=4)])


def ea(c):
    return solve(markov.EA(f"{c}/n"), OneMax(20)).mean()


def test_a_setting_called_gamma():
    assert solve(named("gamma"), OneMax(20)).mean() == pytest.approx(130.065272615, rel=1e-11)


@pytest.mark.parametrize("name", NAMES)
def test_in_a_part(name):
    assert solve(named(name, 2), OneMax(20)).mean() == pytest.approx(ea(2), rel=1e-13)


@pytest.mark.parametrize("name", NAMES)
def test_on_the_command_line(cli, name):
    source = f"from test_own_names import named\nmine = named({name!r})"
    Path("mine.py").write_text(source, encoding="utf-8")
    answer = cli(f"exact --algo mine.py:mine:{name}=3 --n 20 --format json").json
    assert answer["mean"] == pytest.approx(ea(3), rel=1e-13)


@pytest.mark.parametrize("name", NAMES)
def test_in_a_bound(name):
    found = markov.verify(f"1000*{name}", "upper", named(name, 2), n=[20])
    assert found.tightest.bound == 2000


def test_in_a_bound_that_is_a_function():
    assert markov.verify(lambda p: 1000 * p, "upper", named("p", 2), n=[20]).tightest.bound == 2000


@pytest.mark.parametrize("name", ["gamma", "lam", "f"])
def test_in_a_search(name):
    assert markov.optimize(named(name), OneMax(20), tune=name, among=[1, 3]).parameter == 1


def test_the_short_names_still_serve_our_algorithms():
    short, long = (markov.parse_algorithm(text) for text in ("ollga:lam=2", "ollga:lambda=2"))
    assert short == long
    assert markov.verify("1e5 * p", "upper", "ea", n=[20]).tightest.bound == 5000


def test_a_catalogue_entry_keeps_its_names():
    """Its p is the rate, whatever else the algorithm calls so."""
    lazy = Heuristic("lazy", rate="1/n", accept=lambda gain, p: p * (gain > 0), settings=[Setting("p", 1)])
    ours, users = (markov.verify("onemax-ea", "upper", one, n=[20]) for one in ("ea", lazy))
    assert users.tightest.bound == ours.tightest.bound


@pytest.mark.parametrize(
    "use",
    [
        lambda: solve(named("gamma"), OneMax(20), start="10*gamma"),
        lambda: solve(named("gamma"), OneMax(20), target="10*gamma"),
        lambda: named("gamma").with_settings({"gamma": "2*gamma"}),
        lambda: Heuristic("mine", rate="c/n", settings=[Setting("e", 1), Setting("c", "2*e")]),
    ],
)
def test_where_no_setting_is_known_its_name_is_not_read_as_a_constant(use):
    with pytest.raises(MarkovError, match="cannot use the setting"):
        use()
