"""The chain for many flips at large n, against the band."""

import numpy as np
import pytest
from agreement import assert_alike
from scipy import stats

import markov
from markov import OneMax, solve
from markov.chains import table
from markov.chains.moves import Sparse
from markov.chains.operators import windows


def test_windows_hold_the_law():
    first, chance = windows.by_flips(3000, 1490, 901, 20)
    good = np.arange(451, 600)
    np.testing.assert_allclose(
        chance[2 * good - 901 - first][:80], stats.hypergeom.pmf(good, 3000, 1510, 901)[:80], rtol=1e-10
    )
    first, chance = windows.by_rate(3000, 1000, 0.3, "keep", 20)
    assert chance.sum() == pytest.approx(1, abs=1e-14) and chance @ (
        first + np.arange(len(chance))
    ) == pytest.approx(300)


@pytest.mark.parametrize(
    "algorithm",
    ["rls-opt", *(markov.EA(lambda k: 0.3 if k < 765 else 1 / 1500, zero) for zero in ("shift", "resample"))],
    ids=["rls-opt", "shift", "resample"],
)
def test_sparse_rows_agree_with_the_band(algorithm, monkeypatch):
    sparse = solve(algorithm, OneMax(1500), start=730, target=800)
    others = [row for row in table.DERIVATIONS if row.module != "one_parent.onemax_wide"]
    monkeypatch.setattr(table, "DERIVATIONS", others)
    band = solve(algorithm, OneMax(1500), start=730, target=800)
    assert isinstance(sparse.chain.moves, Sparse) and not isinstance(band.chain.moves, Sparse)
    assert_alike(sparse, band)
