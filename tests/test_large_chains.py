"""The methods for large n, against those for small n on sizes that both reach."""

import pickle

import numpy as np
import pytest
from scipy import stats

import markov
from markov import LeadingOnes, OneMax, chains, solve
from markov.arithmetic import FLOAT, WIDE
from markov.chains import (
    drift_maximizer,
    greedy_onemax,
    greedy_rates,
    greedy_ties,
    lazy,
    moves,
    smooth,
    windows,
)
from markov.chains.chain import Request
from markov.chains.moves import Sparse
from markov.solvers import moments, solution, sparse
from markov.tuning import by_windows


def assert_alike(one, other, rtol=1e-11):
    for column in ("mean", "sd"):
        sure = other.profile.mean > 1e-9
        np.testing.assert_allclose(
            getattr(one.profile, column)[sure],
            getattr(other.profile, column)[sure],
            rtol=rtol * (1 if column == "mean" else 100),
        )


@pytest.mark.parametrize("n", [7, 100, 301])
def test_the_flips_of_rls_opt(n):
    def drifts(ones):
        good, flips = np.arange(n + 1)[:, None], np.arange(n + 1)
        return np.nansum(
            stats.hypergeom.pmf(good, n, n - ones, flips) * np.maximum(2 * good - flips, 0), axis=0
        )

    levels = np.arange(0, n, 1 + n // 40)
    expected = [np.argmax((gain := drifts(ones)) >= gain.max() * (1 - 1e-9)) for ones in levels]
    assert drift_maximizer.on_onemax(n, levels).tolist() == expected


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
    monkeypatch.setattr(
        chains, "DERIVATIONS", [row for row in chains.DERIVATIONS if row.module != "onemax_wide"]
    )
    band = solve(algorithm, OneMax(1500), start=730, target=800)
    assert isinstance(sparse.chain.moves, Sparse) and not isinstance(band.chain.moves, Sparse)
    assert_alike(sparse, band)


@pytest.mark.parametrize("name", ["rls", "ea", "ea-resample", "ea-shift"])
def test_the_search_from_a_neighbour_finds_the_best_policy(name, monkeypatch):
    full = markov.optimize(name, OneMax(150), per_level=True)
    monkeypatch.setattr(by_windows, "FROM_N", 1)
    near = markov.optimize(name, OneMax(150), per_level=True)
    assert "neighbour" in near.method and near.mean == pytest.approx(full.mean, rel=1e-9)


def test_a_band_in_several_blocks():
    n = 40_000
    rate = (1 - 1 / n) ** np.arange(n) / n
    assert solve("ea", LeadingOnes(n)).mean() == pytest.approx((0.5 / rate).sum(), rel=1e-11)
    expansion = np.e * n * np.log(n) - 1.8925417883 * n + np.e / 2 * np.log(n) + 0.59789876
    assert solve("ea", OneMax(n)).mean() == pytest.approx(expansion, abs=1e-3)


def test_rare_lambdas_with_fewer_digits():
    """With wide exponents, the chain keeps all digits in all rows."""
    thrifty = solve("ollga-mod", OneMax(210), start=195)
    assert_alike(thrifty, thrifty.rounded((whole := thrifty.build(WIDE)).narrowed()))
    assert len(whole.moves.chance) > len(thrifty.chain.moves.chance)


def test_distant_ties_in_windows():
    """For tails, the chain keeps the ties at all distances."""
    thinned = solve("greedy-ga-mod", LeadingOnes(610), target=4)
    assert (whole := thinned.in_doubles(tails=True)).size > thinned.chain.size
    assert_alike(thinned, thinned.rounded(whole))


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
        for module in (moments, solution):
            monkeypatch.setattr(module, "CHUNK", 9)

    return begin


@pytest.mark.parametrize("algorithm, problem, options", SMALL, ids=str)
def test_a_chain_that_is_not_held(algorithm, problem, options, in_small_parts):
    whole = solve(algorithm, problem, **options)
    whole.profile, (median := whole.distribution().median())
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
    cost, (source, destination, chance) = runtime.chain.step_costs(), runtime.chain.moves.edges(FLOAT)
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


@pytest.mark.parametrize(
    "n, options", [(2500, {"target": 1130}), (4000, {"start": 2000}), (4000, {"start": 500})]
)
def test_distant_ties_in_strides(n, options, monkeypatch):
    """Against the chain with every distance, and with far less left out."""
    options = {"target": options.get("start", 0) + 90} | options
    strided = solve("greedy-ga-mod", OneMax(n), **options)
    monkeypatch.setattr(greedy_ties, "_stride", lambda *_: (1, 0))
    every = solve("greedy-ga-mod", OneMax(n), **options)
    assert every.chain.size > strided.chain.size + 50
    monkeypatch.setattr(greedy_ties, "_RARE_TIE", 1e-19)
    monkeypatch.setattr(greedy_onemax, "_RARE_MOVE", 1e-22)
    assert_alike(strided, solve("greedy-ga-mod", OneMax(n), **options), rtol=5e-13)


def test_too_long_strides_show_in_the_truncation(monkeypatch):
    right = solve("greedy-ga-mod", OneMax(3000), start=1500, target=1560)
    monkeypatch.setattr(greedy_ties, "_ALIASING", 1e-3)
    rough = solve("greedy-ga-mod", OneMax(3000), start=1500, target=1560)
    assert right.truncation < 1e-12 < abs(rough.mean() / right.mean() - 1) < rough.truncation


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


def test_the_drift_of_a_rare_state_has_all_its_digits():
    """Tied parents at distance 2h gain the positive part of Bin(2h, 1/2) - h, but for the mutation."""
    n, level, rate = 900, 430, 0.773581 / 900
    runtime = solve("greedy-ga-mod", OneMax(n), start=level, target=level + 150)
    half, flips = (
        greedy_ties.ties_on(
            level, greedy_rates.GreedyRates(Request(runtime.study, FLOAT), np.array([level])), 1, False
        ).half[-1],
        np.arange(30),
    )
    law = np.convolve(
        stats.binom.pmf(np.arange(2 * half + 1), 2 * half, 0.5),
        stats.binom.pmf(flips, n - level - half, rate),
    )
    law = np.convolve(law, stats.binom.pmf(flips, level - half, rate)[::-1])
    drift = law @ np.maximum(np.arange(len(law)) - half - 29, 0)
    assert markov.theory.proof_bounds(runtime).greatest_drift[0] == pytest.approx(drift, rel=1e-11)
