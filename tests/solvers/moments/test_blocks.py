"""Chains with cycles within their levels, against the same chains in fractions."""

import random
from fractions import Fraction

import pytest

from markov import Chain, solve
from markov.solvers.moments import sparse


def rings(sizes):
    """Each level is a ring of states. Each state goes round its ring, or to some state of the next."""
    rng = random.Random(1)
    total = sum(sizes) + 1
    rows = [[0] * total for _ in range(total)]
    levels = []
    first = 0
    for level, size in enumerate(sizes):
        end = first + size
        for state in range(first, end):
            leave = Fraction(1, rng.randint(2, 9))
            rows[state][first + (state + 1 - first) % size] = 1 - leave
            rows[state][min(end + rng.randrange(2), total - 1)] = leave
            levels.append(level)
        first = end
    rows[-1][-1] = 1
    return Chain(rows, [*levels, len(sizes)])


@pytest.mark.parametrize("joined", [False, True])
def test_blocks_of_unequal_sizes_are_inverted_together(joined, monkeypatch):
    if joined:
        monkeypatch.setattr(sparse, "_MANY", 0)
    chain = rings([6, 8, 7, 70, 1, 2, 66, 3, 4, 7])
    exact = solve(chain, precision="rational").profile
    rounded = solve(chain).profile
    assert rounded.mean == pytest.approx(exact.mean, rel=1e-13)
    assert rounded.sd == pytest.approx(exact.sd, rel=1e-12)
