"""The shortcuts of the greedy GAs for large n, against the plain chain."""

import numpy as np
import pytest
from agreement import assert_alike
from scipy import stats

import markov
from markov import LeadingOnes, OneMax, solve
from markov.arithmetic import FLOAT
from markov.chains.chain import Request
from markov.chains.greedy import onemax as greedy_onemax
from markov.chains.greedy import rates as greedy_rates
from markov.chains.greedy import ties as greedy_ties


def test_distant_ties_in_windows():
    """For tails, the chain keeps the ties at all distances."""
    thinned = solve("greedy-ga-mod", LeadingOnes(610), target=4)
    assert (whole := thinned.in_doubles(tails=True)).size > thinned.chain.size
    assert_alike(thinned, thinned.rounded(whole))


@pytest.mark.parametrize(
    "n, options", [(2500, {"target": 1130}), (4000, {"start": 2000}), (4000, {"start": 500})]
)
@pytest.mark.slow
def test_distant_ties_in_strides(n, options, monkeypatch):
    """Against the chain with every distance, and with far less left out."""
    options = {"target": options.get("start", 0) + 90} | options
    strided = solve("greedy-ga-mod", OneMax(n), **options)
    monkeypatch.setattr(greedy_ties, "_stride", lambda *_: (1, 0))
    every = solve("greedy-ga-mod", OneMax(n), **options)
    assert every.chain.size > strided.chain.size + 50
    monkeypatch.setattr(greedy_ties, "_RARE_TIE", 1e-19)
    monkeypatch.setattr(greedy_onemax, "_RARE_MOVE", 1e-22)
    assert_alike(strided, solve("greedy-ga-mod", OneMax(n), **options), rtol=5e-13)


def test_too_long_strides_show_in_the_truncation(monkeypatch):
    right = solve("greedy-ga-mod", OneMax(3000), start=1500, target=1560)
    monkeypatch.setattr(greedy_ties, "_ALIASING", 1e-3)
    rough = solve("greedy-ga-mod", OneMax(3000), start=1500, target=1560)
    assert right.truncation < 1e-12 < abs(rough.mean() / right.mean() - 1) < rough.truncation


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


@pytest.mark.parametrize("problem", [OneMax(50), LeadingOnes(50)], ids=str)
def test_a_high_rate_on_one_level_hides_no_near_parent_on_the_others(problem, monkeypatch):
    """At a rate near 1/2, no given string is likely, so that level alone would call every parent far."""
    algorithm = markov.GreedyGA(rate="max(1/n, 0.49*(11-k))", modified=True)
    found = solve(algorithm, problem, start=10, target=30).mean()
    monkeypatch.setattr(greedy_rates.GreedyRates, "_near", lambda self: 12)
    assert found == pytest.approx(solve(algorithm, problem, start=10, target=30).mean(), rel=1e-12)
