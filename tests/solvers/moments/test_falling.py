"""Chains whose level can fall, and long plateaus."""

import math
import random
from fractions import Fraction

import brute
import numpy as np
import pytest
import scipy.sparse

import markov
from markov import Chain, Heuristic, OneMax, solve
from markov.solvers.moments import falling


@pytest.mark.slow
def test_a_random_walk_on_a_long_string_takes_ages_and_keeps_its_digits():
    """Accepting every single flip, from n - 1 ones, takes 2^n - 1 steps: Kac's formula."""
    mean = solve(Heuristic("walk", flips=1, accept=1), OneMax(1500), start=1499).mean()
    assert float(mean / 2**1500) == pytest.approx(1, abs=1e-12)


class TestFallingChains:
    @pytest.mark.parametrize("seed", range(30))
    @pytest.mark.slow
    def test_random_chains_against_first_step_analysis(self, seed):
        rng, size = random.Random(seed), 9 if seed else 70
        rows = [[Fraction(rng.random() < 0.4) * rng.randint(1, 9) for _ in range(size)] for _ in range(size)]
        rows = [
            [p / sum(row) for p in row] if any(row) else [int(i == j) for j in range(size)]
            for i, row in enumerate(rows)
        ]
        levels, cost = (
            [0, *(rng.randrange(5) for _ in range(size - 2)), 5],
            [rng.randint(1, 3) for _ in range(size)],
        )
        exact, rounded = (
            solve(Chain(rows, levels, cost=cost), precision=precision) for precision in ("rational", "float")
        )
        for target in sorted(set(levels))[1:]:
            truth = brute.moments(
                lambda s: [(p, cost[s[0]], (j,)) for j, p in enumerate(rows[s[0]])],
                levels,
                target,
                strings=[0],
            )
            assert (exact.mean(target), exact.var(target)) == truth
            assert (rounded.mean(target), rounded.var(target)) == pytest.approx(
                [float(v) for v in truth], rel=1e-11
            )
        assert exact.success_probability + sum(exact.stuck.values()) == pytest.approx(1)

    def test_the_best_so_far_and_the_parent(self):
        runtime = solve("mahh:accept-any=0.5", OneMax(12), count_initial=True)
        found, runs = (
            runtime.budget([1, 30]),
            markov.simulate(
                "mahh:accept-any=0.5", OneMax(12), 4000, rng=1, budget=30, count_initial=True, batch=4000
            ),
        )
        best = runs.batch.fitness_at(np.arange(30))
        assert found.mean[1] == pytest.approx(best[:, -1].mean(), abs=4 * found.sd[1] / math.sqrt(4000))
        assert found.regret[1] == pytest.approx((12 - best).sum(axis=1).mean(), rel=0.02)
        law = np.array([math.comb(12, u) / 4096 for u in range(13)])
        for _ in range(29):
            up, down = law * (12 - np.arange(13)) / 12, law * np.arange(13) / 24 * (np.arange(13) < 12)
            law = law - up - down + np.roll(up, 1) + np.roll(down, -1)
        assert (
            found.current == pytest.approx([6, law @ np.arange(13)]) and found.current[1] < found.mean[1] - 1
        )

    def test_only_the_front_is_held(self, monkeypatch):
        sizes, take_out = [], falling._take_out
        monkeypatch.setattr(
            falling,
            "_take_out",
            lambda a, front, count: sizes.append(front.size) or take_out(a, front, count),
        )
        solve("metropolis", OneMax(3000))
        assert max(sizes) < 3 * 40 * 40


@pytest.mark.parametrize("size, precision", [(100_000, "float"), (400, "rational")])
def test_a_long_plateau_stays_sparse(size, precision):
    below = np.arange(size - 1)
    steps = np.append(below, below), np.append(np.maximum(below - 1, 0), below + 1)
    walk = Chain(
        scipy.sparse.csr_array((np.full(2 * size - 2, 0.5), steps), (size, size)), [0] * (size - 1) + [1]
    )
    with markov.limits(max_memory=1e8):
        assert solve(walk, precision=precision).mean() == pytest.approx(size * (size - 1), rel=1e-13)
