"""Each shortcut that only doubles take, against balls, a closed form or the plain sum."""

from fractions import Fraction

import numpy as np
import pytest

import markov
from markov.arithmetic import FLOAT
from markov.chains import lazy
from markov.chains.one_parent import leadingones, ones
from markov.chains.operators import counting
from markov.model.problems.names import parse_problem
from markov.solvers.moments import blocks, rising, summary


def close(expected, rel):
    return pytest.approx(expected, rel=rel, abs=0)


@pytest.mark.parametrize(
    ("algorithm", "problem"), [("ea", "jump:3"), ("comma-ea", "jump:2"), ("ea-shift", "cliff:5")]
)
def test_a_band_has_the_means_of_the_chain_with_all_outcomes(monkeypatch, algorithm, problem):
    problem = parse_problem(problem, 600)
    in_a_band = markov.solve(algorithm, problem)
    monkeypatch.setattr(ones, "_band_pays", lambda *_: False)
    whole = markov.solve(algorithm, problem)
    assert in_a_band.chain.arithmetic is FLOAT and whole.chain.arithmetic is not FLOAT
    assert in_a_band.profile.mean == close(whole.profile.mean, rel=1e-11)
    assert in_a_band.std() == close(whole.std(), rel=1e-9)


def test_a_gap_that_is_wider_than_the_band_is_still_crossed():
    """Nearly all of the time is the wait for the one jump."""
    n, gap = 600, 140
    found = markov.solve("ea", parse_problem(f"jump:{gap}", n))
    wait = gap * np.log10(n) - (n - gap) * np.log10(1 - 1 / n)
    assert found.profile.log10_mean[-1] == pytest.approx(wait, abs=1e-9)


def test_a_long_chain_of_leadingones_in_stretches(monkeypatch):
    """The mean is that of Böttcher, Doerr and Neumann."""
    n = 100
    held = markov.solve("ea", markov.LeadingOnes(n))
    monkeypatch.setattr(leadingones, "_LONG", 10)
    monkeypatch.setattr(leadingones, "_STRETCH", 7)
    monkeypatch.setattr(lazy, "LARGE", 10)
    monkeypatch.setattr(rising, "_MOST_VISITS_KEPT", 10)
    monkeypatch.setattr(summary, "_SUMMED_AT_ONCE", 9)
    long = markov.solve("ea", markov.LeadingOnes(n))
    assert isinstance(long.chain, lazy.LazyChain) and callable(long.moments.kept_visits)

    p = 1 / n
    assert long.mean() == close(((1 - p) ** (1 - n) - (1 - p)) / (2 * p**2), rel=1e-12)
    assert long.profile.mean == close(held.profile.mean, rel=1e-13)
    assert long.profile.sd == close(held.profile.sd, rel=1e-11)
    assert long.moments.visits.floats() == close(held.moments.visits.floats(), rel=1e-13)
    assert long.distribution().cdf(9000) == close(held.distribution().cdf(9000), rel=1e-10)


@pytest.mark.parametrize(("short", "long"), [(1, 101), (5, 128), (17, 150), (40, 133)])
def test_a_convolution_by_products_of_matrices(short, long):
    generator = np.random.default_rng(short)
    one = 10 ** generator.uniform(-40, 0, (short, 3))
    other = 10 ** generator.uniform(-40, 0, (long, 3))
    plain = np.transpose([np.convolve(a, b) for a, b in zip(one.T, other.T)])
    assert counting._convolve_by_products(one, other) == close(plain, rel=1e-13)


@pytest.mark.parametrize(("exits", "is_left_soon"), [(3.0, True), (1e-14, False)])
def test_even_the_rarest_visits_in_a_block_have_their_digits(exits, is_left_soon):
    import sympy

    size = 8
    inside = 10 ** np.random.default_rng(2).uniform(-30, 0, (size, size)) * (1 - np.eye(size))
    exit = np.full(size, exits)
    moves = sympy.Matrix(size, size, lambda i, j: Fraction(inside[i, j]))
    exact = (sympy.diag(*(sum(moves.row(i)) + Fraction(exits) for i in range(size))) - moves).inv()
    assert (blocks._inverses_if_left_soon(inside[None], exit[None]) is not None) == is_left_soon
    assert blocks.inverses(inside[None], exit[None])[0] == close(np.array(exact, float), rel=1e-13)
