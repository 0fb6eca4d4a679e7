"""The computations of the report, each done once, on two processes."""

import inspect
import multiprocessing
import threading
import zlib
from collections.abc import Callable, Hashable, Iterable
from concurrent.futures import Future, ProcessPoolExecutor
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeVar

import numpy as np
from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress, TimeElapsedColumn

import markov
from reports.quoted_rows import quoted_rows

T = TypeVar("T")

PERCENTILES = (2, 25, 50, 75, 98)
EAS = ("ea", "ea-resample", "ea-shift")
USUAL = ("rls", *EAS)
BEST_RLS = "time-optimal rls"


@dataclass(frozen=True)
class Exact:
    """Columns over the targets; and the percentiles of the runtime, for the GAs in the appendix."""

    mean: np.ndarray
    sd: np.ndarray
    percentiles: list[float]


class Simulated(NamedTuple):
    """The mean of some runs over the targets, and its 95% interval."""

    mean: np.ndarray
    low: np.ndarray
    high: np.ndarray


class Work:
    """`work(function, *arguments)` starts that call in another process, and is its future. The same call
    gives the same future. Sections leave their `figures` here, each as a title and panels by file name."""

    def __init__(self, quick: bool) -> None:
        self.quick = quick
        self.runs = 20 if quick else 100
        self.figures: dict[str, tuple[str, list[markov.Panel]]] = {}
        self._pool = ProcessPoolExecutor(2, multiprocessing.get_context("spawn"))
        self._known: dict[Hashable, Future[Any]] = {}
        self._lock = threading.Lock()
        self._bar = Progress(
            *Progress.get_default_columns()[:2],
            MofNCompleteColumn(),
            TimeElapsedColumn(),
            console=Console(stderr=True),
        )
        self._task = self._bar.add_task("computing")

    def __enter__(self) -> "Work":
        self._bar.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._pool.shutdown(cancel_futures=True)
        self._bar.stop()

    def __call__(self, function: Callable[..., T], *arguments: Hashable) -> Future[T]:
        call = inspect.signature(function).bind(*arguments)
        call.apply_defaults()
        key = (function, *call.args)
        with self._lock:
            if key not in self._known:
                self._known[key] = self._pool.submit(function, *arguments)
                self._known[key].add_done_callback(lambda _: self._bar.advance(self._task))
                self._bar.update(self._task, total=len(self._known))
            return self._known[key]

    def all(self, function: Callable[..., T], cases: Iterable[tuple[Hashable, ...]]) -> list[T]:
        """The results for several tuples of arguments. All are started before the first is waited for."""
        futures = [self(function, *case) for case in cases]
        return [future.result() for future in futures]

    def profile(self, algorithm: str, problem: str, n: int) -> Exact:
        return self(exact, algorithm, problem, n).result()

    def mean(self, algorithm: str, n: int, problem: str = "onemax") -> float:
        return float(self.profile(algorithm, problem, n).mean[-1])


def _percentiles(runtime: markov.Runtime, target: int | None = None) -> list[float]:
    return list(runtime.distribution(target).ppf(np.array(PERCENTILES) / 100))


def exact(algorithm: str, problem: str, n: int, start: int | None = None) -> Exact:
    if algorithm == BEST_RLS:
        runtime = markov.optimize("rls", markov.parse_problem(problem, n), per_level=True).runtime
    else:
        runtime = markov.solve(algorithm, markov.parse_problem(problem, n), start=start)
    quoted = problem == "onemax" and any(row.n == n for row in quoted_rows("ga-runtime", algorithm))
    return Exact(runtime.profile.mean, runtime.profile.sd, _percentiles(runtime) if quoted else [])


def percentiles(algorithm: str, problem: str, n: int, target: int) -> list[float]:
    return _percentiles(markov.solve(algorithm, markov.parse_problem(problem, n)), target)


def seed_for(algorithm: str, problem: str, n: int) -> int:
    return zlib.crc32(f"{algorithm} {problem} {n}".encode())


def simulated(algorithm: str, problem: str, n: int, runs: int, start: int | None = None) -> Simulated:
    seed = seed_for(algorithm, problem, n)
    found = markov.simulate(
        algorithm, markov.parse_problem(problem, n), runs, seed=seed, exact=False, start=start
    )
    return Simulated(found.profile.mean, found.profile.low, found.profile.high)
