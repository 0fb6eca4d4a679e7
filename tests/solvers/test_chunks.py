"""Columns that are made in parts, against whole ones."""

import numpy as np
import pytest

from markov import OneMax, solve
from markov.solvers import chunks


@pytest.mark.parametrize("options", [{}, {"start": 7, "target": 55, "count_initial": True}])
def test_a_profile_in_parts(options, monkeypatch):
    whole = solve("ea", OneMax(60), **options)
    monkeypatch.setattr(chunks, "CHUNK", 9)
    in_parts = solve("ea", OneMax(60), **options)
    for name, column in whole.columns.items():
        np.testing.assert_array_equal(in_parts.columns[name], column)
    assert in_parts.mean(50) == whole.mean(50)
    assert in_parts.std(50) == whole.std(50)
