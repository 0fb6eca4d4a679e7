"""Telling a setting of an experiment from an outcome, where a log does not say which it is."""

import numpy as np


def follows_a_design(codes: np.ndarray, least_runs: int) -> bool:
    """Whether all values come equally often, and either in blocks (0 0 0 1 1 1) or in turn (0 1 0 1 0 1).

    `codes` has a number for each run's value, counted from 0 in the order of their first appearance. With
    fewer than `least_runs` for each value, the pattern could be chance.
    """
    counts = np.bincount(codes)
    if counts.min() != counts.max() or counts.max() < least_runs:
        return False
    values = len(counts)
    in_blocks = np.count_nonzero(np.diff(codes)) == values - 1
    in_turn = np.array_equal(codes, np.arange(len(codes)) % values)
    return bool(in_blocks or in_turn)
