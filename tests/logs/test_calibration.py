"""In every form, correct runs are refuted no more often than alpha says, and wrong runs are refuted."""

import numpy as np
import pytest
from forms import FORMS
from scipy import stats

import markov
from markov import OneMax, check

N = 12
ALPHA = 0.1


def climbs(rng, algorithm, runs):
    """By plain loops, which share nothing with the package."""
    found = []
    for _ in range(runs):
        x = rng.integers(0, 2, N)
        values = [x.sum()]
        while values[-1] < N:
            flips = np.arange(N) == rng.integers(N) if algorithm == "rls" else rng.random(N) < 1 / N
            x = x ^ flips if (x ^ flips).sum() >= x.sum() else x
            values.append(x.sum())
        found.append(np.array(values))
    return found


def checked(form, runs, folder, **options):
    folder.mkdir()
    return check(algorithm="rls", problem=OneMax(N), **FORMS[form](runs, folder), **options)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.slow
def test_every_run_is_read_and_a_wrong_claim_is_refuted(tmp_path, form):
    rng = np.random.default_rng(1)
    right = checked(form, climbs(rng, "rls", 60), tmp_path / "right")
    assert right and sum(found.runs for found in right.sets) == 60 and len(right.sets) <= 2
    assert not checked(form, climbs(rng, "ea", 60), tmp_path / "wrong")


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.slow
def test_false_alarms(tmp_path, form):
    rng = np.random.default_rng(2)
    trials = 25
    alarms = [
        not checked(form, climbs(rng, "rls", 25), tmp_path / str(i), alpha=ALPHA) for i in range(trials)
    ]
    assert sum(alarms) <= stats.binom.ppf(0.99, trials, ALPHA)


POPULATIONS = [
    ("mu-plus-ea:parents=3", "onemax", "mu-plus-ea:parents=3,rate=3/n"),
    ("mu-plus-ga", "jump:2", "mu-plus-ea"),
    ("gsemo", "oneminmax", "semo"),
    ("sd-rls", "leadingones", "ea"),
]


def as_logged(algorithm, problem, runs, seed, traces):
    """With every initial point counted."""
    found = markov.simulate(algorithm, problem, runs, seed=seed, exact=False)
    offset = markov.solve(algorithm, problem, count_initial=True).offset
    if not traces:
        return found.batch.evaluations + offset
    return {"run": found.batch.run, "evaluations": found.batch.time + offset, "best": found.batch.fitness}


@pytest.mark.parametrize("traces", [False, True])
@pytest.mark.parametrize("algorithm, problem, other", POPULATIONS)
@pytest.mark.slow
def test_populations_can_be_claimed(algorithm, problem, other, traces):
    problem = markov.parse_problem(problem, 6)
    trials = 12
    logs = (as_logged(algorithm, problem, 20, seed, traces) for seed in range(trials))
    alarms = [not check(log, algorithm, problem, alpha=ALPHA, count_initial=True) for log in logs]
    assert sum(alarms) <= stats.binom.ppf(0.99, trials, ALPHA)
    assert not check(as_logged(other, problem, 1500, 1, traces), algorithm, problem)
