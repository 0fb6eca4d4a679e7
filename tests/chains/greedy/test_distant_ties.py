"""The shortcuts of the greedy GAs for large n, against the plain chain."""

import numpy as np
import pytest

from markov import LeadingOnes, OneMax, solve
from markov.chains.greedy import onemax as greedy_onemax
from markov.chains.greedy import ties as greedy_ties


def assert_alike(one, other, rtol=1e-11):
    for column in ("mean", "sd"):
        sure = other.profile.mean > 1e-9
        np.testing.assert_allclose(
            getattr(one.profile, column)[sure],
            getattr(other.profile, column)[sure],
            rtol=rtol * (1 if column == "mean" else 100),
        )


def test_distant_ties_in_windows():
    """For tails, the chain keeps the ties at all distances."""
    thinned = solve("greedy-ga-mod", LeadingOnes(610), target=4)
    assert (whole := thinned.in_doubles(tails=True)).size > thinned.chain.size
    assert_alike(thinned, thinned.rounded(whole))


@pytest.mark.parametrize(
    "n, options", [(2500, {"target": 1130}), (4000, {"start": 2000}), (4000, {"start": 500})]
)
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
