"""Every digit that `fit` prints is held against an expansion that is known in closed form."""

import math
from fractions import Fraction

import flint
import pytest
from flint import arb, ctx

import markov
from markov import Heuristic, Jump, MarkovError
from markov.theory.growth import exponential_growth

with ctx.workprec(200):
    E, GAMMA, LN2, LN3, ROOT = arb(1).exp(), arb.const_euler(), arb(2).log(), arb(3).log(), arb(0.5).exp()
    HWANG = arb("-1.89254178834468682302")  # Hwang, Panholzer, Rolin, Tsai and Chen
    KNOWN = [
        # The coupon collector, n H(z), from z zeros; and n H(n/2) - 1/2 from a random string (Doerr and
        # Doerr).
        ("rls", "onemax", {"start": 0}, {"n*ln(n)": 1, "n": GAMMA, "1": 0.5, "1/n": arb(-1) / 12}),
        ("rls", "onemax", {}, {"n*ln(n)": 1, "n": GAMMA - LN2, "1": 0.5}),
        ("rls", "onemax", {"count_initial": True}, {"n*ln(n)": 1, "n": GAMMA - LN2, "1": 1.5}),
        ("rls", "onemax", {"start": "2n/3"}, {"n*ln(n)": 1, "n": GAMMA - LN3, "1": 1.5}),
        ("rls", "onemax", {"start": 0, "target": "n/2"}, {"n": LN2, "1": -0.5}),
        ("rls", "onemax", {"start": 0, "target": "n-1"}, {"n*ln(n)": 1, "n": GAMMA - 1}),
        ("rls", "onemax", {"start": "n-3"}, {"n": arb(11) / 6, "1": 0}),
        ("rls:flips=0:0.5,1:0.5", "onemax", {"start": 0}, {"n*ln(n)": 2, "n": 2 * GAMMA}),
        ("ea", "onemax", {"start": "n-1"}, {"n": E, "1": -E / 2}),
        ("ea-resample", "onemax", {"start": "n-1"}, {"n": E - 1}),
        ("ea-shift", "onemax", {"start": "n-1"}, {"n": E / 2}),
        ("ea", "onemax", {}, {"n*ln(n)": E, "n": HWANG, "ln(n)": E / 2}),
        # The (1+1) EA on LeadingOnes: ((1-p)^(1-n) - (1-p)) / (2 p^2) (Böttcher, Doerr and Neumann).
        ("rls", "leadingones", {}, {"n^2": 0.5, "n": 0}),
        ("rls", "leadingones", {"target": "n/2"}, {"n^2": 0.25}),
        ("ea", "leadingones", {}, {"n^2": (E - 1) / 2, "n": (2 - E) / 4}),
        ("ea:rate=2/n", "leadingones", {}, {"n^2": (E * E - 1) / 8}),
        ("ea:rate=0.5/n", "leadingones", {}, {"n^2": 2 * (ROOT - 1)}),
        ("ea", "leadingones", {"target": "n/2"}, {"n^2": (ROOT - 1) / 2}),
        ("ea-resample", "leadingones", {}, {"n^2": (E - 1) ** 2 / (2 * E)}),
        ("ea-shift", "leadingones", {}, {"n^2": E / 2 * (LN2 + 1 - (1 + E).log())}),
        # A plateau of width K costs n^K / K! (Antipov and Doerr), and a gap of K costs e n^K.
        ("rls", "plateau:2", {}, {"n^2": 0.5}),
        ("rls", "plateau:3", {}, {"n^3": arb(1) / 6}),
        ("ea", "jump:2", {}, {"n^2": E}),
        ("ea", "jump:3", {}, {"n^3": E}),
    ]


def assert_true_digits(found, expansion, at_least):
    for term, value in expansion.items():
        places = len(found.stable[term].partition(".")[2])
        with ctx.workprec(200):
            assert abs(arb(found.stable[term]) - value) < arb(10) ** -places * 0.5001, (term, found)
        assert places >= at_least, (term, found)


@pytest.mark.parametrize("name, problem, options, expansion", KNOWN, ids=lambda v: str(v)[:30])
@pytest.mark.slow
def test_every_digit_is_true(name, problem, options, expansion):
    sizes = "30..114..6" if ":" in problem and name == "ea" else "36..132..6"
    sizes = "72..216..6" if "n*ln(n)" in expansion else sizes
    found = markov.fit(name, problem, terms=list(expansion), n=sizes, **options)
    assert_true_digits(found, expansion, 3)


@pytest.mark.parametrize(
    "name, problem, terms, missing",
    [
        ("rls", "onemax", "n", "n*ln(n)"),
        ("rls", "leadingones", "n, 1", "n^2"),
        ("rls", "plateau:3", "n", "n^3"),
    ],
)
def test_terms_that_cannot_describe_the_mean(name, problem, terms, missing):
    found = markov.fit(name, problem, terms=terms, n="72..216..6")
    assert missing in found.missing and not any(found.stable.values())


def test_the_command_says_so(cli):
    assert "cannot describe the mean" in cli("fit --algo rls --terms n --n 72..216..6").out
    assert "also has the term(s) n," in cli("fit --algo rls --terms 'n ln n, 1' --n 72..216..6").words


def test_exponential_growth_has_no_digit():
    assert markov.fit("rls", "needle", terms="n^3", n="10..40..2").stable == {"n^3": None}


@pytest.mark.slow
def test_a_term_that_depends_on_the_parity_costs_its_digits():
    """From 0 to floor(n/2) takes n ln 2 - 1/2 for even n, and n ln 2 - 3/2 for odd n."""
    assert markov.fit("rls", terms="n, 1", start=0, target="floor(n/2)").stable["1"] is None


def test_it_finds_its_own_terms():
    found = markov.fit("rls", n="72..216..6")
    assert list(found.stable) == ["n*ln(n)", "n", "1"]
    assert_true_digits(found, KNOWN[1][3], 4)
    assert markov.fit("ea", "leadingones", n="72..216..6").coefficients["n^2"] == pytest.approx(
        (math.e - 1) / 2
    )
    assert Fraction(markov.fit("rls", "plateau:2", n="72..216..6").stable["n^2"]) == Fraction(1, 2)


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


def test_a_start_that_is_too_costly_to_check_is_refused_at_the_smallest_size():
    with pytest.raises(markov.TooLarge, match=r"2\^48 strings"):
        markov.fit("ea", "binval", start=0)


def test_an_exponential_mean_is_named_as_one():
    """On `needle`, the mean of the EA tends to a constant times 2^n (Garnier, Kallel and Schoenauer)."""
    growth = markov.fit("ea", "needle").exponential
    assert growth.factor == pytest.approx(2, rel=1e-3)
    assert not growth.rises
    assert markov.fit("ea", "trap").exponential.rises  # like n^n


@pytest.mark.parametrize("power", [2, 9, 30])
def test_no_power_is_taken_for_an_exponential(power):
    assert exponential_growth({n: flint.arb(n) ** power for n in (72, 120, 168)}) is None
