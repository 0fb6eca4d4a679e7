"""The shortcuts of the (1+(λ,λ)) GAs for large n, against the plain chain."""

import numpy as np
import pytest
from agreement import assert_alike

from markov import OneMax, solve
from markov.arithmetic import WIDE
from markov.chains.ollga import smooth


@pytest.mark.slow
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
