import copy

import numpy as np
import pytest
from scipy import stats

import markov
from markov import LeadingOnes, OneMax
from markov.evidence.simulation import Simulation
from markov.model.study import Study
from simulate import run


def p_values(truth, claim, problem, runs, repeats, budget=None):
    study = Study.of(claim, problem)
    algorithm = markov.parse_algorithm(truth).simulated(problem.n)
    pool = run(algorithm, problem.simulated(), runs * repeats, rng=1, budget=budget)
    empty, found = Simulation(study, markov.solve(claim, problem)), []
    rivals = getattr(empty._trial, "_rivals", None)  # the same for all sets, and slow to make
    for first in range(0, runs * repeats, runs):
        trial = copy.deepcopy(empty._trial, {id(rivals): rivals, id(empty.exact): empty.exact})
        trial.add(pool.part(first, first + runs))
        found.append(trial.verdict().p_value)
    return np.array(found)


@pytest.mark.parametrize(
    "name, problem, runs, budget",
    [
        ("ea-shift", OneMax(2), 5, None),
        ("ea", OneMax(2), 100, None),
        ("rls", LeadingOnes(2), 5, None),
        ("ea-resample", OneMax(40), 5, None),
        ("ea", LeadingOnes(15), 5, 120),
        ("ea", OneMax(30), 1, None),
        ("ollga-mod", OneMax(2), 5, None),
        ("greedy-ga", OneMax(6), 5, 20),
    ],
    ids=str,
)
@pytest.mark.slow
def test_false_alarms_keep_their_rate(name, problem, runs, budget):
    found = p_values(name, name, problem, runs, 500, budget)
    for alpha in (0.002, 0.02, 0.2):
        assert stats.binomtest(int((found < alpha).sum()), 500, alpha, "greater").pvalue > 0.002
    assert (found < 0.5).sum() > 10


@pytest.mark.parametrize(
    "truth, claim, problem, runs",
    [
        ("ea-shift", "ea-resample", OneMax(100), 10),
        ("ea-shift", "rls", OneMax(100), 10),
        ("ea-resample", "ea", OneMax(100), 10),
        ("ea:rate=1.2/n", "ea", OneMax(300), 100),
        ("ea-shift:rate=1.2/n", "ea-shift", OneMax(300), 100),
        ("ea:rate=1.2/n", "ea", LeadingOnes(100), 100),
        ("ollga:keep-mutant", "ollga", OneMax(40), 400),
        ("greedy-ga-mod:rate=2/n", "greedy-ga-mod", OneMax(40), 100),
    ],
    ids=str,
)
@pytest.mark.slow
def test_wrong_algorithms_are_rejected(truth, claim, problem, runs):
    assert np.median(p_values(truth, claim, problem, runs, 5)) < 0.001


@pytest.mark.slow
def test_the_test_by_moments_holds_and_has_power(monkeypatch):
    monkeypatch.setattr("markov.evidence.checkpoints.PATIENCE", 0)
    assert (p_values("ollga-mod", "ollga-mod", OneMax(30), 5, 400) < 0.02).sum() <= 16
    assert np.median(p_values("ollga:keep-mutant", "ollga", OneMax(40), 600, 3)) < 0.001


def test_intervals_are_students_and_never_negative():
    found = markov.simulate("ea", OneMax(30), 6, rng=3)
    times = found.batch.hitting_times(found.profile.target)
    varies = times.std(axis=0) > 0
    low, high = stats.t.interval(0.95, 5, times[:, varies].mean(axis=0), stats.sem(times[:, varies]))
    assert low.min() < 0 < low.max()
    np.testing.assert_allclose(found.profile.low[varies], low.clip(0), rtol=1e-12)
    np.testing.assert_allclose(found.profile.high[varies], high, rtol=1e-12)
