"""What a researcher would write without `markov`. Speed goals are ratios to these two."""

import time

import numpy as np


def dense_solve(n: int = 4000) -> tuple[float, float]:
    """D: the seconds for one mean of the (1+1) EA on OneMax by a dense matrix, and that mean."""
    from scipy.stats import binom

    began = time.perf_counter()
    matrix = np.eye(n + 1)
    for ones in range(n + 1):
        surviving = binom.pmf(range(ones + 1), ones, 1 - 1 / n)
        offspring = np.convolve(surviving, binom.pmf(range(n - ones + 1), n - ones, 1 / n))
        matrix[ones, ones] -= offspring[: ones + 1].sum()
        matrix[ones, ones + 1 :] -= offspring[ones + 1 :]
    times = np.linalg.solve(matrix[:n, :n], np.ones(n))
    return time.perf_counter() - began, float(binom.pmf(range(n), n, 0.5) @ times)


def python_loop(n: int = 1000, steps: int = 50_000) -> float:
    """L: the seconds for one evaluation of a (1+1) EA in Python, on OneMax from the `ioh` package."""
    import ioh

    onemax = ioh.get_problem(1, instance=1, dimension=n, problem_class=ioh.ProblemClass.PBO)
    rng = np.random.default_rng(0)
    parent = rng.integers(2, size=n)
    level = onemax(parent)
    began = time.perf_counter()
    for _ in range(steps):
        child = parent ^ (rng.random(n) < 1 / n)
        value = onemax(child)
        if value >= level:
            parent, level = child, value
    return (time.perf_counter() - began) / steps
