"""Correct runs are refuted no more often than stated, and wrong ones are, however they were logged."""

import itertools

import ioh
import numpy as np
import pytest
from loggers import LOOPS, ioh_runs
from scipy import stats

import markov
from markov import LeadingOnes, OneMax, check
from markov.chains.one_parent.losses import losses
from markov.evidence.gaps import Gaps
from markov.evidence.matching import Matcher, Models
from markov.evidence.rows import Rows, Trace, run_set
from markov.evidence.seen import Seen
from markov.model.study import Study

N = 16
FITNESS = {"onemax": lambda x: x.sum(axis=-1), "leadingones": lambda x: x.cumprod(axis=-1).sum(axis=-1)}


def evaluations(rng, algorithm, runs, problem="onemax", budget=2000):
    """For each run, the value of every evaluation up to the optimum or the budget."""
    fitness, x = FITNESS[problem], rng.integers(0, 2, (runs, N))
    values = [fitness(x)]
    while len(values) < budget and fitness(x).min() < N:
        flips = {"rls": np.eye(N, dtype=int)[rng.integers(0, N, runs)], "ea": rng.random((runs, N)) < 1 / N}
        values.append(fitness(y := x ^ flips[algorithm]))
        x = np.where((values[-1] >= fitness(x))[:, None], y, x)
    return [run[: np.append(run, N).argmax() + 1] for run in np.array(values).T]


def with_end(values, times):
    times = np.unique([*(t for t in times if t <= len(values)), len(values)])
    return times, values[times - 1]


def steps(values, least):
    times = [1]
    for time, value in enumerate(values, 1):
        times += [time] * int(value >= values[times[-1] - 1] + least)
    return with_end(values, times)


def best(values):
    return np.maximum.accumulate(values)


def checked_every_tenth(values):
    times = np.arange(1, len(values) + 10, 10)
    return times, best(values)[np.minimum(times, len(values)) - 1]


TRIGGERS = {
    "improvements": lambda values, _: steps(values, 1),
    "every tenth offspring": lambda values, _: with_end(values, range(1, 9999, 10)),
    "every tenth, without the first": lambda values, _: with_end(values, range(10, 9999, 10)),
    "every tenth best": lambda values, _: with_end(best(values), range(1, 9999, 10)),
    "the end is found late": lambda values, _: checked_every_tenth(values),
    "at a few times": lambda values, _: with_end(values, [1, 8, 30]),
    "gains of two": lambda values, _: steps(values, 2),
    "by the clock": lambda values, rng: with_end(best(values), [1, *rng.integers(1, 200, 15)]),
    "new lows, as when ioh minimises": lambda values, _: (lambda t, v: (t, -v))(*steps(-values, 1)),
    "first and last": lambda values, _: with_end(values, [1]),
    "improvements and every tenth": lambda values, _: with_end(
        values, [*steps(values, 1)[0], *range(1, 9999, 10)]
    ),
}


def logged(rng, trigger, algorithm, runs, problem="onemax", budget=2000):
    rows = [TRIGGERS[trigger](values, rng) for values in evaluations(rng, algorithm, runs, problem, budget)]
    traces = [Trace("log", times, times * 1.0, values * 1.0) for times, values in rows]
    return run_set("mine", markov.parse_problem(problem, N), Rows.of(traces), maximized=True)


def p_value(found, algorithm):
    verdict = Matcher(found, Models()).verdict(markov.parse_algorithm(algorithm))
    return 1 if verdict is None else verdict.p_value


@pytest.mark.parametrize("trigger", TRIGGERS)
@pytest.mark.slow
def test_calibration(trigger):
    rng, cases = np.random.default_rng(1), [("onemax", 2000), ("onemax", 40), ("leadingones", 150)]
    found = [
        p_value(logged(rng, trigger, name, 25, *case), name)
        for name, case, _ in itertools.product(("rls", "ea"), cases, range(3))
    ]
    assert sum(p < 0.1 for p in found) <= stats.binom.ppf(0.995, len(found), 0.1) and min(found) > 1e-3
    assert p_value(logged(rng, trigger, "rls", 80), "ea") < 1e-3


@pytest.mark.parametrize("trigger", ["every tenth offspring", "every tenth best", "gains of two"])
def test_stopped_runs_with_gaps_still_tell(trigger):
    assert p_value(logged(np.random.default_rng(2), trigger, "rls", 120, budget=22), "ea") < 1e-3


def test_whole_logs_are_not_taken_for_sparse_ones():
    rng = np.random.default_rng(3)
    for trigger in TRIGGERS:
        assert (logged(rng, trigger, "ea", 20).gaps is None) == trigger.startswith("improvements"), trigger


def test_a_row_for_each_generation_is_a_whole_log(tmp_path):
    runs = markov.simulate("ea:offspring=4", OneMax(30), 40, rng=1).batch
    rows = (
        f"{run},{gen},{4 if gen else 1},{int(value)}\n"
        for run, row in enumerate(runs.fitness_at(np.arange(0, 2000, 4)))
        for gen, value in enumerate(row[: row.argmax() + 1])
    )
    (tmp_path / "book.csv").write_text("run,gen,nevals,max\n" + "".join(rows))
    (found,) = check(tmp_path / "book.csv", "ea:offspring=4", n=30).sets
    assert found and found.method == "every start, waiting time and jump"
    assert not check(tmp_path / "book.csv", "rls:offspring=4", n=30)


@pytest.mark.parametrize("problem", [OneMax(6), LeadingOnes(6)])
def test_the_law_of_a_worse_offspring(problem):
    strings, fitness = np.array([*itertools.product((0, 1), repeat=6)]), FITNESS[str(problem)]
    flips = (strings[:, None] != strings).sum(axis=2)
    chance, level = 0.3**flips * 0.7 ** (6 - flips), np.eye(7)[fitness(strings)]
    expected = np.tril(level.T @ chance @ level / level.sum(axis=0)[:, None])
    np.testing.assert_allclose(losses(Study.of("ea:rate=0.3", problem))[:-1], expected[:-1], atol=1e-14)


def test_the_soonest_times():
    time, level = np.array([1, 11, 21, 31, 1, 11, 21, 24]), np.array([2, 2, 4, 4, 1, 3, 3, 5])
    gaps = Gaps.of(Seen(np.arange(8) // 4, time, level, np.array([31, 24]), 5, True))
    np.testing.assert_array_equal(
        gaps.soonest(np.arange(6)).hitting_times([3, 4, 5]), [[12, 12, np.nan], [2, 22, 24]]
    )


def test_random_search_is_no_slow_ea(cli, tmp_path):
    values = FITNESS["leadingones"](np.random.default_rng(1).integers(0, 2, (10, 4000, 60)))
    rows = (f"{run},{t},{v}\n" for run, one in enumerate(values) for t, v in zip(*steps(one, 1)))
    (tmp_path / "t.csv").write_text("run,evaluations,fitness\n" + "".join(rows))
    (found,) = check("t.csv", "ea:rate=0.1/n", LeadingOnes(60)).sets
    assert found.refuted and found.fitted_rate.low < 0.5 < found.fitted_rate.high
    assert check("t.csv", "ea:rate=1/2", LeadingOnes(60))


def test_two_runs_cannot_tell(cli, tmp_path):
    (tmp_path / "t.csv").write_text("runtime\n70\n90\n")
    words = cli("check t.csv --n 20 --algo ea").words
    assert (
        "do not refute ea, but they cannot tell ea from rls, ea-resample" in words and "they fit" not in words
    )


@pytest.mark.parametrize("function, n, every", [(2, 14, 50), (1, 24, 50), (1, 24, 7)])
def test_runs_whose_ends_ioh_leaves_out(tmp_path, function, n, every):
    triggers = [ioh.logger.trigger.Each(every)]
    folder = ioh_runs(tmp_path, n, 300, LOOPS["ea-resample"], function=function, triggers=triggers)
    (found,), _ = markov.read_logs(folder)
    assert p_value(found, "ea-resample") > 0.01 and p_value(found, "ea") < 1e-3
