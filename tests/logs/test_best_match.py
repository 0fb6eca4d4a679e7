"""A best match is named only if the runs fit it, and could have told it from the others."""

import numpy as np
import pytest

import markov
from markov import OneMax, check
from markov.evidence import judging


def ant_system(rng, n=50, evaporation=0.1):
    """The improvements of a max-min ant system on OneMax. It is none of the algorithms that are tried."""
    pheromone = np.full(n, 0.5)
    rows = []
    best, time = -1, 0
    while best < n:
        y = rng.random(n) < pheromone
        time += 1
        if y.sum() > best:
            rows.append((time, y.sum()))
        if y.sum() >= best:
            x, best = y, y.sum()
        pheromone = np.clip((1 - evaporation) * pheromone + evaporation * x, 1 / n, 1 - 1 / n)
    return rows


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.slow
def test_an_ant_system_is_no_ga(seed):
    rng = np.random.default_rng(seed)
    runs = [ant_system(rng) for _ in range(30)]
    traces = [{"run": number, "evals": t, "best": f} for number, run in enumerate(runs) for t, f in run]
    assert check(traces, n=50).sets[0].best_match is None
    assert "ga" not in str(check([run[-1][0] - 1 for run in runs], n=50).sets[0].best_match)


def test_few_runs_name_nothing(cli, tmp_path):
    (tmp_path / "t.csv").write_text("runtime\n70\n90\n")
    (found,) = cli("check t.csv --n 20 --format json").json["sets"]
    assert found["best_match"] is None and found["closest"] and len(found["look_alikes"]) == 3
    words = cli("check t.csv --n 20 --algo ea:rate=0.001/n").words
    assert "are not ea:rate=0.001/n; they cannot tell" in words


def logged(algorithm, runs):
    batch = markov.simulate(algorithm, OneMax(30), runs, seed=1, exact=False).batch
    return {"run": batch.run, "evals": batch.time + 2, "best": batch.fitness}


@pytest.mark.slow
def test_enough_runs_name_a_ga_that_nobody_claimed():
    assert check(logged("greedy-ga", 400), n=30).sets[0].best_match == markov.GreedyGA()


def test_a_search_out_of_time_says_what_it_left_out(monkeypatch):
    monkeypatch.setattr(judging, "_SEARCH", 0)
    monkeypatch.setattr(judging, "_LEAST_SEARCH", 0)
    tasks = set()
    with markov.progress(lambda task, done, total: tasks.add(task)):
        (found,) = check(logged("greedy-ga", 400), n=30).sets
    assert found.best_match is None and "greedy-ga, greedy-ga-mod. --algo tests" in found.notes[-1]
    assert {"checking", "trying greedy-ga"} <= tasks
