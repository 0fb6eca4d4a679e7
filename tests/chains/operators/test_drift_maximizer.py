"""The flips of `rls-opt`."""

import brute
import numpy as np
import pytest
from agreement import assert_agrees
from scipy import stats

import markov
from markov import (
    RLS,
    LeadingOnes,
    OneMax,
    parse_problem,
)
from markov.chains.operators import drift_maximizer
from markov.chains.operators.drift_maximizer import best_flips
from simulate.drift import BestFlips


class TestDriftMaximizer:
    @pytest.mark.parametrize("offspring", [1, 2, 30])
    @pytest.mark.parametrize(
        "spec", ["onemax", "leadingones", "plateau:3", "jump:2", "royalroad:2", "linear:1,2,2,3,5,8"]
    )
    def test_chain_and_simulator_flip_as_the_definition_says(self, spec, offspring):
        problem = parse_problem(spec, 6)
        levels, f = problem.levels[:-1], brute.fitness_table(problem)
        truth = [brute.best_flips(6, f, level, offspring) for level in levels.tolist()]
        assert best_flips(problem, offspring, levels).tolist() == truth
        assert BestFlips(problem.simulated(), offspring).at(levels).tolist() == truth

    @pytest.mark.parametrize("problem", [OneMax(80), LeadingOnes(80)], ids=str)
    def test_they_agree_at_a_larger_size(self, problem):
        levels = problem.levels[:-1]
        assert (
            best_flips(problem, 5, levels).tolist() == BestFlips(problem.simulated(), 5).at(levels).tolist()
        )
        found = markov.simulate(RLS("opt", 5), problem, 500, rng=1)
        assert_agrees(found, found.exact)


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


@pytest.mark.parametrize("n, offspring", [(3000, 1), (60, 2), (60, 1000)])
def test_the_estimate_for_sizing_covers_the_chosen_flips(n, offspring):
    levels = np.arange(n)
    chosen = best_flips(OneMax(n), offspring, levels)
    estimated = [drift_maximizer.most_chosen(OneMax(n), offspring, level) for level in levels.tolist()]
    assert np.all(chosen <= estimated)


def test_a_start_near_the_optimum_is_sized_with_few_flips():
    """Only one bit is flipped there, so this is the coupon collector."""
    n, zeros = 100_000, 20_000
    with markov.limits(max_memory=1e9):
        runtime = markov.solve("rls-opt", OneMax(n), start=n - zeros)
    assert runtime.mean() == pytest.approx(n * np.sum(1 / np.arange(1, zeros + 1)), rel=1e-12)
