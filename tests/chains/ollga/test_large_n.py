"""The shortcuts of the (1+(λ,λ)) GAs for large n, against the plain chain."""

import numpy as np
import pytest
from scipy import stats

import markov
from markov import OneMax, solve
from markov.arithmetic import FLOAT, WIDE
from markov.chains.chain import Request
from markov.chains.greedy import rates as greedy_rates
from markov.chains.greedy import ties as greedy_ties
from markov.chains.ollga import smooth


def assert_alike(one, other, rtol=1e-11):
    for column in ("mean", "sd"):
        sure = other.profile.mean > 1e-9
        np.testing.assert_allclose(
            getattr(one.profile, column)[sure],
            getattr(other.profile, column)[sure],
            rtol=rtol * (1 if column == "mean" else 100),
        )


def test_rare_lambdas_with_fewer_digits():
    """With wide exponents, the chain keeps all digits in all rows."""
    thrifty = solve("ollga-mod", OneMax(210), start=195)
    assert_alike(thrifty, thrifty.rounded((whole := thrifty.build(WIDE)).narrowed()))
    assert len(whole.moves.chance) > len(thrifty.chain.moves.chance)


def test_rows_between_levels(monkeypatch):
    interpolated = solve("ollga-mod", OneMax(3000), start=1800, target=2300)
    monkeypatch.setattr(smooth, "NODES", 10**9)
    every = solve("ollga-mod", OneMax(3000), start=1800, target=2300)
    assert not np.array_equal(interpolated.profile.mean, every.profile.mean)
    assert_alike(interpolated, every, rtol=1e-13)
    assert "interpolated" in interpolated.assumptions[0] and not every.assumptions


def test_a_row_with_a_kink_is_not_interpolated_across_it():
    asked = []

    def rows(levels):
        asked.extend(levels)
        return np.stack([np.abs(levels - 700) / 1e11, 1 - np.abs(levels - 700) / 1e11], axis=1)[None]

    found, _ = smooth.interpolated(rows, np.arange(1000), 0)
    assert len(asked) < 250
    np.testing.assert_allclose(found, rows(np.arange(1000)), rtol=0, atol=1e-14)


def test_the_drift_of_a_rare_state_has_all_its_digits():
    """Tied parents at distance 2h gain the positive part of Bin(2h, 1/2) - h, but for the mutation."""
    n, level, rate = 900, 430, 0.773581 / 900
    runtime = solve("greedy-ga-mod", OneMax(n), start=level, target=level + 150)
    half, flips = (
        greedy_ties.ties_on(
            level, greedy_rates.GreedyRates(Request(runtime.study, FLOAT), np.array([level])), 1, False
        ).half[-1],
        np.arange(30),
    )
    law = np.convolve(
        stats.binom.pmf(np.arange(2 * half + 1), 2 * half, 0.5),
        stats.binom.pmf(flips, n - level - half, rate),
    )
    law = np.convolve(law, stats.binom.pmf(flips, level - half, rate)[::-1])
    drift = law @ np.maximum(np.arange(len(law)) - half - 29, 0)
    assert markov.theory.proof_bounds(runtime).greatest_drift[0] == pytest.approx(drift, rel=1e-11)
