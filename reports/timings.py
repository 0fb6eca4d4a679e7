"""The tasks that have a speed goal. Each prepares, and then returns the seconds that count."""

import asyncio
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

import markov
from markov import parse_problem


def _seconds(work: Callable[[], object]) -> float:
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def _best(work: Callable[[], object]) -> float:
    """The best of up to five tries, within about four seconds."""
    times: list[float] = []
    while len(times) < 5 and sum(times) < 2:
        times.append(_seconds(work))
    return min(times)


def _python(*words: str) -> None:
    subprocess.run([sys.executable, *words], check=True, capture_output=True)


def import_scipy() -> float:
    return _best(lambda: _python("-c", "import scipy.linalg"))


def main_command(n: int) -> float:
    return _best(lambda: _python("-m", "markov", "exact", "--algo", "ea-shift", "--n", str(n)))


def command(line: str, n: int) -> float:
    """Once, since these take long."""
    return _seconds(lambda: _python("-m", "markov", *line.split(), "--n", str(n)))


def command_with_its_own_sizes(line: str, _: int) -> float:
    return _seconds(lambda: _python("-m", "markov", *line.split()))


def solve(algorithm: str, problem: str, n: int, precision: str | int = "float") -> float:
    return _best(lambda: markov.solve(algorithm, parse_problem(problem, n), precision=precision).profile)


def own_program(n: int) -> float:
    """It is checked for mistakes as it is solved, which a built-in program is not."""

    def start(run: Any) -> Any:
        return markov.Population(run.evaluate(run.uniform()) for _ in range(3))

    def step(parents: Any, run: Any) -> Any:
        child = run.mutate(run.choice(parents), 1 / run.n)
        return run.survivors([run.evaluate(child), *parents], 3)

    return _best(lambda: markov.solve(markov.Program("(3+1) EA", start, step), markov.OneMax(n)).profile)


def random_walk(states: int) -> float:
    """From its matrix to its mean."""
    from scipy.sparse import csr_array

    below = np.arange(states - 1)
    source = np.append(below, below)
    destination = np.append(np.maximum(below - 1, 0), below + 1)
    matrix = csr_array((np.full(len(source), 0.5), (source, destination)), (states, states))
    return _best(lambda: markov.solve(markov.Chain(matrix, [0] * (states - 1) + [1])).mean())


def chain_of_random_moves(states: int) -> markov.Chain:
    """Each state has four moves to random others, with random chances, and one in a hundred has a fifth, to
    the target."""
    from scipy.sparse import csr_array

    source = np.repeat(np.arange(states), 4)
    rng = np.random.default_rng(1)
    destination = rng.integers(states, size=len(source))
    exits = np.arange(0, states, 100)
    source = np.append(source, exits)
    destination = np.append(destination, np.full(len(exits), states))
    chance = rng.random(len(source))
    chance /= np.bincount(source, chance)[source]
    matrix = csr_array((chance, (source, destination)), (states + 1, states + 1))
    return markov.Chain(matrix, [0] * states + [1])


def random_moves(states: int) -> float:
    """From its matrix to its mean."""
    return _best(lambda: markov.solve(chain_of_random_moves(states)).mean())


def plateau(n: int) -> float:
    return _best(lambda: markov.solve("mu-plus-ga:parents=5", markov.Jump(n, 2), start=n - 2).profile)


def simulate(algorithm: str, problem: str, n: int, runs: int = 100) -> float:
    """For one evaluation."""
    spent = []

    def work() -> None:
        found = markov.simulate(algorithm, parse_problem(problem, n), runs, seed=1, exact=False)
        spent.append(found.evaluations.sum())

    return float(_best(work) / spent[0])


def percentiles(problem: str, n: int) -> float:
    def work() -> None:
        law = markov.solve("ea-shift", parse_problem(problem, n)).distribution()
        law.ppf([0.02, 0.25, 0.5, 0.75, 0.98])

    return _best(work)


def budget_curve(problem: str, n: int) -> float:
    runtime = markov.solve("ea-shift", parse_problem(problem, n))
    budgets = np.rint(np.linspace(0, 1.5 * runtime.mean(), 100))
    return _best(lambda: runtime.budget(budgets))


def check_log(rows: int) -> float:
    """Of RLS on LeadingOnes, where each run has about n/2 rows."""
    n = 1000
    rng = np.random.default_rng(1)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "runs.dat"
        with path.open("w") as file:
            for _ in range(rows // (n // 2)):
                levels = np.append(np.flatnonzero(rng.integers(0, 2, n)), n)
                times = np.append(1, rng.geometric(1 / n, len(levels) - 1)).cumsum()
                file.write("evaluations raw_y\n")
                file.writelines(map("{} {}.0000000000\n".format, times.tolist(), levels.tolist()))
        return _best(lambda: markov.check(path, "rls", markov.LeadingOnes(n)))


def check_table(algorithm: str, n: int) -> float:
    """Of 100 runs. A table does not vouch for its generations, which makes the test dearer."""
    runs = markov.simulate(algorithm, markov.OneMax(n), seed=1, exact=False, batch=100).batch
    rows = np.column_stack([runs.run, runs.time + 1, runs.fitness])
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "runs.csv"
        np.savetxt(path, rows, fmt="%d", delimiter=",", header="run,evaluations,fitness")
        return _best(lambda: markov.check(path, algorithm, n=n))


def verify(n: int) -> float:
    return _best(lambda: markov.verify("e*n*H(n)", "upper", "ea", n=range(2, n + 1)))


def optimize(algorithm: str, n: int) -> float:
    return _best(lambda: markov.optimize(algorithm, markov.OneMax(n), per_level=True))


def keypress(key: str, n: int) -> float:
    """From a key to the frame that shows its effect, at 160x50: the median of nine."""
    from textual.events import Key

    from tui import Explorer, Setup

    app = Explorer(Setup(markov.LeadingOnes(n)))

    def shown() -> object:
        return app.scene and app.scene.setup, app.view

    async def press() -> float:
        before = shown()
        drawn = asyncio.Event()
        began = time.perf_counter()
        app.post_message(Key(key, None))
        while shown() == before:
            await asyncio.sleep(0.001)
        app.call_after_refresh(drawn.set)
        await drawn.wait()
        return time.perf_counter() - began

    async def drive() -> float:
        times = []
        async with app.run_test(size=(160, 50)) as pilot:
            while app.scene is None:
                await pilot.pause(0.05)
            await pilot.press("n")
            for _ in range(9):
                await pilot.pause(0.2)
                times.append(await press())
        return float(np.median(times))

    return asyncio.run(drive())
