import math
import random
import subprocess
import sys

import numpy as np
import plain
import pytest
from scipy import stats

import markov
import simulate
from markov.chains.drift_maximizer import on_onemax
from markov.model.algorithms import NAMES
from simulate.drift import best_flips
from simulate.subsets import Subsets


def assert_agrees(found, exact):
    """In mean and deviation, each within four standard errors."""
    times = found.runtimes
    squares = (times - exact.mean()) ** 2
    assert abs(times.mean() - exact.mean()) < 4 * exact.std() / np.sqrt(len(times))
    assert abs(squares.mean() - exact.var()) < 4 * squares.std() / np.sqrt(len(times))


@pytest.mark.parametrize(
    "name", [*NAMES, "ollga:keep-mutant,halves=up", "ollga-mod:factor=4", "ollga:lambda=2.5"]
)
@pytest.mark.parametrize("problem", [markov.OneMax(2), markov.OneMax(40), markov.LeadingOnes(20)], ids=repr)
def test_each_algorithm_agrees_with_its_chain(name, problem):
    if "ollga" in name and problem.n != 40:
        problem = type(problem)(3 if problem.n == 2 else 5)
    found = markov.simulate(name, problem, 2000, rng=1)
    assert_agrees(found, found.exact)
    assert found.verdict().p_value > 1e-4


@pytest.mark.parametrize(
    "name, problem, options",
    [
        ("ea", "jump:2 12", {"start": 3}),
        ("ea-shift", "plateau:3 12", {}),
        ("ea-resample", "needle 5", {}),
        ("ea", "binval 7", {}),
        ("rls", "linear:1,0.5,-2,3 4", {}),
        ("ea", "royalroad:2 8", {"start": 2}),
        ("rls-opt", "royalroad:2 6", {}),
        ("rls-opt", "jump:2 10", {}),
        ("ea:offspring=4", "onemax 30", {"target": 25}),
        ("ea:offspring=2", "leadingones 6", {}),
        ("rls:flips=power:1.5", "onemax 30", {"count_initial": True}),
        ("ea-resample:rate=1/(k+1)", "leadingones 20", {"start": 5}),
        ("ea:rate=0.8", "onemax 5", {}),
        ("greedy-ga-mod:rate=1/(k+2)", "onemax 15", {"start": 4}),
        ("greedy-ga-mod", "jump:2 5", {}),
        ("greedy-ga", "binval 4", {}),
        ("ollga", "plateau:2 5", {}),
        ("ea-resample:rate=1e-18", "onemax 20", {}),
    ],
)
def test_other_problems_and_settings(name, problem, options):
    found = markov.simulate(name, markov.parse_problem(*problem.split()), 2000, rng=2, **options)
    assert_agrees(found, found.exact)
    assert found.verdict().p_value > 1e-4


def test_agreement_fails_for_the_wrong_algorithm():
    with pytest.raises(AssertionError):
        assert_agrees(
            markov.simulate("ea:rate=1.8/n", markov.OneMax(40), 2000, rng=1),
            markov.solve("ea", markov.OneMax(40)),
        )


def _leading(x):
    return (list(x) + [0]).index(0)


@pytest.mark.parametrize(
    "problem, f",
    [(simulate.OneMax(10), sum), (simulate.LeadingOnes(8), _leading)],
    ids=["onemax", "leadingones"],
)
@pytest.mark.parametrize(
    "kind", ["rls", "keep", "resample", "shift", "ollga", "ollga-mod", "greedy", "greedy-mod"]
)
def test_the_fast_simulator_matches_the_plain_one(problem, f, kind):
    n, rng, modified = problem.n, random.Random(3), kind.endswith("mod")
    if kind.startswith("ollga"):
        fast, slow = simulate.OLLGA(modified=modified), lambda: plain.ollga(rng, n, f, n, modified)
    elif kind.startswith("greedy"):
        fast, slow = simulate.GreedyGA(modified=modified), lambda: plain.greedy(rng, n, f, n, modified)
    else:
        fast = simulate.RLS() if kind == "rls" else simulate.EA(zero_flips=kind)
        draw = (lambda: 1) if kind == "rls" else lambda: plain.binomial(rng, n, 1 / n, kind)
        slow = lambda: plain.mutation_only(rng, n, f, n, draw)  # noqa: E731
    times = [slow() for _ in range(1200)]
    assert stats.ks_2samp(simulate.run(fast, problem, 4000, rng=4).runtimes, times).pvalue > 0.001
    assert (
        stats.ks_2samp(simulate.run(simulate.EA(0.3 / n), problem, 4000, rng=4).runtimes, times).pvalue
        < 0.001
    )


@pytest.mark.parametrize(
    "family, exact", [(simulate.OneMax, markov.OneMax), (simulate.LeadingOnes, markov.LeadingOnes)]
)
@pytest.mark.parametrize(
    "algorithm, name",
    [(simulate.EA(), "ea"), (simulate.GreedyGA(modified=True), "greedy-ga-mod"), (simulate.OLLGA(), "ollga")],
)
def test_shifting_and_permuting_change_nothing(family, exact, algorithm, name):
    shift, order = [1, 0, 1, 1, 0], [3, 0, 4, 2, 1]
    runs = simulate.run(algorithm, family(5, shift, order), 3000, rng=5, start=1)
    assert (np.unpackbits(runs.strings, axis=1)[:, :5] == 1 - np.array(shift)).all()
    assert_agrees(runs, markov.solve(name, exact(5), start=1))


@pytest.mark.parametrize(
    "algorithm",
    [simulate.EA(), simulate.RLS({1: 0.5, 2: 0.5}), simulate.GreedyGA(), simulate.OLLGA()],
    ids=repr,
)
@pytest.mark.parametrize(
    "problem",
    [
        simulate.OneMax(70),
        simulate.LeadingOnes(30),
        simulate.Linear([2**i for i in range(70)]),
        simulate.StringFunction(12, lambda x: x @ x, 12),
    ],
    ids=["onemax", "leadingones", "binval", "function"],
)
def test_the_recorded_fitness_is_that_of_the_string(algorithm, problem):
    runs = simulate.run(algorithm, problem, 20, rng=6, target=problem.optimum * 9 // 10)
    assert [problem(bits[: problem.n]) for bits in np.unpackbits(runs.strings, axis=1)] == runs.fitness[
        runs.bounds[1:] - 1
    ].tolist()
    assert (runs.hitting_times([problem.optimum * 9 // 10])[:, 0] == runs.runtimes).all()


@pytest.mark.parametrize("n, k", [(5, 3), (12, 2)])
def test_flipped_sets_are_uniform(n, k):
    flips = Subsets(np.random.default_rng(7), n)(np.full(20_000, k))
    sets, counts = np.unique(flips.totals(2**flips.position), return_counts=True)
    assert (np.bitwise_count(sets) == k).all() and len(sets) == math.comb(n, k)
    assert stats.chisquare(counts).pvalue > 0.001


@pytest.mark.parametrize("n", [1, 2, 3, 4, 7, 30, 100, 101, 400])
def test_both_drift_maximisers_agree(n):
    best = best_flips(simulate.OneMax(n))
    assert best.at(np.arange(n)).tolist() == on_onemax(n, np.arange(n)).tolist()


def test_the_seed_alone_decides():
    one, two, other = (
        markov.simulate("ea-shift", markov.OneMax(30), 50, rng=seed, jobs=jobs, batch=7).runtimes
        for seed, jobs in ((8, 1), (8, 2), (9, 1))
    )
    assert (one == two).all() and (one != other).any()


def test_stopped_runs_are_censored():
    found = markov.simulate("ea", markov.OneMax(20), 2000, budget=100, rng=10)
    chance = found.exact.distribution().sf(100)
    assert stats.binomtest(found.censored, 2000, chance).pvalue > 0.001
    assert np.isnan(found.mean()) and found.evaluations.max() == 100 and found.verdict().p_value > 0.001
    assert found.expected_running_time == pytest.approx(
        found.exact.distribution().sf(range(100)).sum() / (1 - chance), rel=0.1
    )


def test_partial_results_add_up():
    seen = [
        (found.runs, found.profile)
        for found in markov.simulations("rls", markov.OneMax(9), 30, rng=11, batch=10)
    ]
    whole = markov.simulate("rls", markov.OneMax(9), 30, rng=11, batch=10)
    assert [runs for runs, _ in seen] == [10, 20, 30]
    assert (seen[-1][1].mean[-1], seen[-1][1].sd[-1]) == pytest.approx(
        (whole.runtimes.mean(), whole.runtimes.std(ddof=1))
    )


def test_the_simulator_imports_only_numpy():
    code = "import simulate, sys; print(*{'scipy', 'markov', 'flint', 'sympy'} & set(sys.modules))"
    assert (
        subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
        == "\n"
    )
