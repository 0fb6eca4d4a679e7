"""The test of simulated runs against a chain."""

import numpy as np


def assert_agrees(found, exact):
    """In mean and deviation, each within four standard errors."""
    times = found.runtimes
    squares = (times - exact.mean()) ** 2
    assert abs(times.mean() - exact.mean()) < 4 * exact.std() / np.sqrt(len(times))
    assert abs(squares.mean() - exact.var()) < 4 * squares.std() / np.sqrt(len(times))
