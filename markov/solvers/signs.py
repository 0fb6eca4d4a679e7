"""Where a difference changes its sign."""

import numpy as np


def sign_changes(sign: np.ndarray) -> list[tuple[int, int]]:
    """(last index, sign there) for each run of equal signs that another follows. Zeros are ties.

    For the signs -1, -1, 0, 1, 1 that is [(1, -1)].
    """
    decided = np.flatnonzero(sign)
    next_differs = np.diff(sign[decided]) != 0
    return [(int(i), int(sign[i])) for i in decided[:-1][next_differs]]
