"""Workers that die, and scripts as people write them."""

import os
import signal

import pytest
from processes import posix, python

import markov
from markov import MarkovError


@posix
def test_a_lost_worker_is_replaced(tmp_path):
    def runtimes(deaths, jobs):
        def fitness(x):
            if os.getpid() != parent and len(list(tmp_path.iterdir())) < deaths:
                (tmp_path / str(os.getpid())).touch()
                os.kill(os.getpid(), signal.SIGKILL)
            return int(x.sum())

        problem = markov.StringFunction(20, fitness, 20)
        return markov.simulate("rls", problem, 12, seed=1, batch=3, jobs=jobs, exact=False).runtimes.tolist()

    parent = os.getpid()
    assert runtimes(1, 2) == runtimes(0, 1) and list(tmp_path.iterdir())
    with pytest.raises(MarkovError, match="died on one task"):
        runtimes(99, 2)


@posix
def test_no_worker_outlives_its_parent(tmp_path):
    script = """
import os, signal, threading, time, simulate
def work():
    print(os.getpid(), flush=True)
    time.sleep(1), os.kill(os.getppid(), signal.SIGKILL) if os.getppid() == parent else None, time.sleep(1000)
parent = os.getpid()
list(simulate.workers.results(work, [(), ()], 2))
"""
    done = python(tmp_path, "-c", script)  # it returns once nobody holds its output open
    assert done.returncode == -signal.SIGKILL and len(done.stdout.split()) == 2


SCRIPT = """
import multiprocessing, markov, markov.cli.app
multiprocessing.set_start_method("METHOD")
def rate(k): return 1 / (k + 2)
def mean(j): return markov.simulate(markov.EA(rate), markov.OneMax(9), 8, seed=1, batch=2, jobs=j).mean()
rows = markov.sweep("a.csv", ["rls"], ["leadingones"], n=[2, 4], jobs=2)
import simulate
print(mean(1) == mean(2), rows[1]["mean"], simulate.MINE, markov.cli.app.View().tab)
"""


@pytest.mark.parametrize("method", ["spawn", "forkserver"][: 1 + (os.name == "posix")])
@pytest.mark.slow
def test_a_script_without_a_guard_beside_a_simulate_of_its_own(tmp_path, method):
    (tmp_path / "simulate.py").write_text("MINE = 'mine'")
    (tmp_path / "tui.py").write_text("raise SystemExit('not this one')")
    (tmp_path / "script.py").write_text(SCRIPT.replace("METHOD", method))
    done = python(tmp_path, "script.py")
    assert (done.stdout, done.stderr) == ("True 8.0 mine profile\n", "")
