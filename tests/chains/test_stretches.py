"""A chain that is made and solved in parts, against the whole one."""

import pickle

import numpy as np
import pytest
from agreement import assert_alike

import markov
from markov import LeadingOnes, OneMax, chains, solve
from markov.arithmetic import FLOAT, WIDE
from markov.chains import lazy, moves
from markov.chains.greedy import rates as greedy_rates
from markov.solvers import chunks
from markov.solvers.moments import sparse

SMALL = [
    ("ea-shift:offspring=3", OneMax(90), {}),
    ("ea:rate=(2+k/20)/n", OneMax(60), {"start": 7, "target": 55, "count_initial": True}),
    ("rls-opt", OneMax(70), {}),
    ("greedy-ga", OneMax(60), {}),
    ("greedy-ga-mod:rate=(1+floor(k/10))/n", OneMax(30), {"target": 28}),
    ("greedy-ga-mod", LeadingOnes(20), {}),
]


@pytest.fixture
def in_small_parts(monkeypatch):
    """Everything that is cut up at large n is cut up from here on."""

    def begin():
        monkeypatch.setattr(lazy, "LARGE", 0)
        monkeypatch.setattr(moves, "PIECE", 3000)
        monkeypatch.setattr(moves.Band, "states_of_a_piece", staticmethod(lambda width: 7))
        monkeypatch.setattr(greedy_rates, "PIECE", 5000)
        monkeypatch.setattr(sparse, "_MANY", 0)
        monkeypatch.setattr(chunks, "CHUNK", 9)

    return begin


@pytest.mark.parametrize("algorithm, problem, options", SMALL, ids=str)
def test_a_chain_that_is_not_held(algorithm, problem, options, in_small_parts):
    whole = solve(algorithm, problem, **options)
    assert whole.profile is not None  # it is worked out on first use, which must be before the cuts
    median = whole.distribution().median()
    in_small_parts()
    passing = solve(algorithm, problem, **options)
    assert_alike(passing, whole, rtol=1e-13)
    assert passing.std(problem.n - 9) == pytest.approx(whole.profile.sd[problem.n - 9], rel=1e-11)
    assert passing.truncation == pytest.approx(whole.truncation, rel=1e-6, abs=1e-16)
    assert isinstance(passing.chain, lazy.LazyChain) and "_whole" not in vars(passing.chain)

    passing = pickle.loads(pickle.dumps(passing))
    assert passing.distribution().median() == median
    np.testing.assert_allclose(passing.chain.moves.leave(FLOAT), whole.chain.moves.leave(FLOAT), rtol=1e-13)
    assert_alike(passing, passing.rounded(chains.build(passing.study, FLOAT)), rtol=1e-13)


@pytest.mark.parametrize("algorithm", ["ollga-mod", "two-rate-ea", "adaptive-ea"])
def test_a_held_chain_in_stretches(algorithm, in_small_parts):
    in_small_parts()
    runtime = solve(algorithm, OneMax(40))
    assert len(list(runtime.chain.stretches())) > 2
    cost = runtime.chain.step_costs()
    source, destination, chance = runtime.chain.moves.edges(FLOAT)
    matrix = np.diag(np.append(runtime.chain.moves.leave(FLOAT), 1))
    matrix[source, destination] -= chance
    remaining = np.linalg.solve(matrix, np.append(cost, 0))
    assert runtime.mean() == pytest.approx(WIDE.floats(runtime.chain.start) @ remaining, rel=1e-11)
    moves.PIECE = 10**9
    assert_alike(runtime, solve(algorithm, OneMax(40)), rtol=1e-13)


def test_holding_the_moves_after_all_is_within_the_limits(monkeypatch):
    monkeypatch.setattr(lazy, "LARGE", 0)
    runtime = solve("ea", OneMax(20_000))
    with markov.limits(max_memory=1e6), pytest.raises(markov.TooLarge, match="holding all moves"):
        runtime.chain.moves.leave(FLOAT)
