"""The per-level search for large n, against the full one."""

import pytest

import markov
from markov import OneMax
from markov.tuning import by_windows


@pytest.mark.parametrize("name", ["rls", "ea", "ea-resample", "ea-shift"])
@pytest.mark.slow
def test_the_search_from_a_neighbour_finds_the_best_policy(name, monkeypatch):
    full = markov.optimize(name, OneMax(150), per_level=True)
    monkeypatch.setattr(by_windows, "FROM_N", 1)
    near = markov.optimize(name, OneMax(150), per_level=True)
    assert "neighbour" in near.method and near.mean == pytest.approx(full.mean, rel=1e-9)
