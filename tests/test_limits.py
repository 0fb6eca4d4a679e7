"""One account for a request, on a clock that the tests own."""

import itertools
import re
import time

import pytest

import markov
from markov import (
    MarkovError,
    OneMax,
    TooLarge,
    resources,
    solve,
)
from markov.cli.account import command_account


@pytest.fixture
def clock(monkeypatch):
    """Each look at it takes a tenth of a second."""
    ticks = itertools.count()
    monkeypatch.setattr(resources, "clock", lambda: next(ticks) / 10)


def test_verify_says_which_sizes_held(clock, cli):
    done = cli("verify n^2+9 --upper --algo rls --n 2..300 --max-time 20s")
    count, last = map(
        int, re.search(r"it held for the (\d+) size\(s\) from n=2 to (\d+);", done.err).groups()
    )
    assert (done.status, done.out, done.err.count("\n")) == (2, "", 1) and 2 < count == last - 1 < 100


def test_optimize_says_what_was_best(clock):
    with (
        markov.limits(max_time=9),
        pytest.raises(TooLarge, match=r"best of the \d+ value\(s\) tried was rate"),
    ):
        markov.optimize("ea", OneMax(50))


def test_each_call_has_its_own_account(clock):
    with markov.limits(max_time=5):
        assert all(solve("rls", OneMax(n)).mean() for n in range(2, 60))


def test_the_time_between_batches_is_the_callers(clock):
    with markov.limits(max_time=30):
        for found in markov.simulations("rls", OneMax(5), 6, seed=1, batch=2):  # noqa: B007
            _ = [resources.clock() for _ in range(400)]
    assert found.runs == 6


def test_finished_work_is_kept(clock, cli, tmp_path):
    done = cli("simulate --algo rls --n 1000 --runs 40000 --budget 20 --seed 1 --max-time 6s --format json")
    assert done.status == 2 and "stopped at the limit" in done.err and 0 < done.json["runs"] < 40000
    done = cli("sweep --algo rls --n 2..60 --jobs 1 --output a.csv --max-time 20s")
    kept = int(re.search(r"(\d+) of 59 cells are in a.csv", done.err)[1])
    assert 0 < kept == (tmp_path / "a.csv").read_text().count("\n") - 1


def test_sums_are_sized_before_the_work(monkeypatch):
    with markov.limits(max_memory=4e8):
        assert markov.coverage("ea", "onemax").largest_n > 10**6
        monkeypatch.setattr("markov.solvers.compare.solve", None)
        with pytest.raises(TooLarge, match="comparing 3 algorithms"):
            markov.compare(["ea", "ea-shift", "ea-resample"], OneMax(10**6))
    with markov.limits(max_time=20), pytest.raises(TooLarge, match="more sizes up to n=900"):
        markov.verify("n^2", "upper", "ollga", n="20..900")


def test_memory_that_was_not_foreseen_stops_the_work(clock, monkeypatch):
    growth = itertools.count(step=10**7)
    monkeypatch.setattr(resources, "resident", lambda: next(growth))
    with markov.limits(max_memory=3e8), pytest.raises(TooLarge, match="limit of 300 MB"):
        markov.verify("n^2+9", "upper", "rls", n="2..300")


def test_no_step_can_swallow_the_deadline(clock):
    def stubborn():
        with resources.accounted():
            while True:
                try:
                    resources.report("working", 0, 0)
                except Exception:
                    return

    with markov.limits(max_time=1), pytest.raises(TooLarge, match="stopped at the limit of 1 s"):
        stubborn()


def test_a_command_stops_without_any_report(clock):
    with markov.limits(max_time=0.25), pytest.raises(MarkovError, match="stopped"), command_account(False):
        time.sleep(60)


def test_little_memory_means_smaller_batches_and_fewer_workers(monkeypatch):
    def first(**options):
        return next(markov.simulations("rls", OneMax(2000), 1000, budget=5, exact=False, **options)).runs

    roomy = first()
    monkeypatch.setattr("simulate.workers.results", None)
    with markov.limits(max_memory=1.2e8):
        assert first(jobs=8) < roomy


def test_sizing_does_not_overflow():
    for problem in (markov.RoyalRoad(10_000, 2), markov.BinVal(1000)):
        for name in ("ea:offspring=10", "ollga", "greedy-ga", "adaptive-comma-ea"):
            with pytest.raises(MarkovError, match="markov simulate"):
                solve(name, problem, precision=20)
