"""The solve of a band in several blocks."""

import numpy as np
import pytest

from markov import LeadingOnes, OneMax, solve


def test_a_band_in_several_blocks():
    n = 40_000
    rate = (1 - 1 / n) ** np.arange(n) / n
    assert solve("ea", LeadingOnes(n)).mean() == pytest.approx((0.5 / rate).sum(), rel=1e-11)
    expansion = np.e * n * np.log(n) - 1.8925417883 * n + np.e / 2 * np.log(n) + 0.59789876
    assert solve("ea", OneMax(n)).mean() == pytest.approx(expansion, abs=1e-3)
