"""A grid of studies, solved and simulated into one CSV file that survives a kill."""

import itertools
import os
from collections.abc import Iterable
from contextlib import suppress
from functools import partial
from pathlib import Path

from markov import costs
from markov.chains import estimate
from markov.errors import MarkovError, warn
from markov.expressions.expression import parse, sizes, whole_number
from markov.expressions.values import LevelLike, NumberLike, Sizes
from markov.files import check_writable, csv_line, write_whole
from markov.model.algorithms import Algorithm, parse_algorithm
from markov.model.algorithms.names import takers
from markov.model.problems import Family
from markov.model.problems.names import parse_family
from markov.resources import (
    current_account,
    current_limits,
    establishing,
    memory_left,
    report,
    request,
    require,
    uninterrupted,
)
from markov.sweeps.cells import Cell, Options, compute, failure, fingerprint
from markov.sweeps.saved import COLUMNS, Row, saved
from markov.sweeps.workers import results


@request
def sweep(
    path: str | Path,
    algorithms: Iterable[Algorithm | str],
    problems: Iterable[str | Family] = ("onemax",),
    *,
    n: Sizes,
    rates: Iterable[NumberLike] = (),
    runs: int = 0,
    budget: int | None = None,
    seed: int = 0,
    start: "LevelLike | None" = None,
    target: "LevelLike | None" = None,
    count_initial: bool = False,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> list[Row]:
    """Solve every combination, simulate it if `runs` is positive, and return the rows of the file.

    `rates` apply to the algorithms that have one. Finished rows in the file are kept, and failed ones
    are tried again. The work goes to `jobs` local processes or to a Dask `scheduler`, with the same result.

    >>> [row["mean"] for row in markov.sweep("grid.csv", ["rls"], ["leadingones"], n=[2, 4], jobs=1)]
    ['2.0', '8.0']
    """
    path = Path(path)
    all_sizes = sizes(n)
    check_writable(path)
    variants = _at_each_rate(algorithms, list(rates))
    families = _families(problems)
    options = Options(start=_formula(start), target=_formula(target), count_initial=bool(count_initial))
    count = len(families) * len(variants) * len(all_sizes)
    if not count:
        raise MarkovError("this grid is empty", "give at least one algorithm and one problem")
    require("this grid", costs.SWEEP_CELL * count, instead="give fewer values")

    budget = None if budget is None else whole_number(budget, "the budget")
    runs = whole_number(runs, "runs")
    seed = whole_number(seed, "the seed")
    cells = [
        Cell(
            algorithm=algorithm, problem=family, n=size, options=options, runs=runs, budget=budget, seed=seed
        )
        for family, algorithm, size in itertools.product(families, variants, all_sizes)
    ]

    file = _File(path, cells)
    file.rewrite()
    _fill(file, jobs=whole_number(jobs or os.cpu_count() or 1, "jobs", 1), scheduler=scheduler)
    with uninterrupted():
        file.rewrite()
    return file.rows_in_order()


# The axes of the grid


def _at_each_rate(algorithms: Iterable[Algorithm | str], rates: list[NumberLike]) -> list[Algorithm]:
    """Without repeats. An algorithm that has no rate comes once."""
    given = [algorithms] if isinstance(algorithms, str) else algorithms
    parsed = [parse_algorithm(algorithm) for algorithm in given]
    has_rate = takers(parsed, "rate")
    if rates and not any(has_rate):
        raise MarkovError("none of these algorithms has a rate", "leave the rates out")
    variants = []
    for algorithm, takes_rates in zip(parsed, has_rate):
        if rates and takes_rates:
            variants += [algorithm.with_settings({"rate": rate}) for rate in rates]
        else:
            variants.append(algorithm)
    return list(dict.fromkeys(variants))


def _families(problems: Iterable[str | Family]) -> list[Family]:
    """Without repeats."""
    given = [problems] if isinstance(problems, str) else problems
    parsed = [parse_family(problem) if isinstance(problem, str) else problem for problem in given]
    return list({family.spec: family for family in parsed}.values())


def _formula(level: "LevelLike | None") -> str | None:
    """In one spelling, so that the fingerprint does not depend on how it was written."""
    return None if level is None else str(parse(level))


# The work


class _File:
    """The file of a sweep. `rows` are those that it holds, by the numbers of their cells."""

    def __init__(self, path: Path, cells: list[Cell]) -> None:
        self.path = path
        self.cells = cells
        self.grid = fingerprint(cells)
        self.rows = saved(path, self.grid, [cell.fixed_columns() for cell in cells])

    def rows_in_order(self) -> list[Row]:
        return [self.rows[number] for number in sorted(self.rows)]

    def rewrite(self) -> None:
        lines = [csv_line(row.values()) for row in self.rows_in_order()]
        write_whole(self.path, csv_line(COLUMNS) + "".join(lines))

    def append(self, number: int, computed: Row) -> None:
        """The row is on the disk when this returns."""
        known = self.cells[number].fixed_columns() | {"cell": str(number), "grid": self.grid} | computed
        with uninterrupted(), self.path.open("a", encoding="utf-8", newline="") as file:
            self.rows[number] = {column: known.get(column, "") for column in COLUMNS}
            file.write(csv_line(self.rows[number].values()))
            file.flush()
            os.fsync(file.fileno())


def _fill(file: _File, jobs: int, scheduler: str | None) -> None:
    """Compute the cells that the file lacks, and append each as it is done."""
    missing = {number: cell for number, cell in enumerate(file.cells) if number not in file.rows}
    allowed = current_limits()
    processes = max(min(jobs, len(missing)), 1)
    if processes > 1 and not scheduler:
        processes, allowed["max_memory"] = _share_memory(missing.values(), processes)
    account = current_account()
    if account and "max_time" not in allowed:  # the default hour is for each cell, and not for the sweep
        account.lift_the_time_limit()

    def so_far() -> str:
        return f"{len(file.rows)} of {len(file.cells)} cells are in {file.path}, and the same command resumes"

    report("sweeping", len(file.rows), len(file.cells))
    work = partial(compute, allowed=allowed, sweeper=os.getpid())
    warned = set()
    with establishing(so_far):
        for number, answer in results(work, missing, processes, scheduler):
            computed = _lost(answer) if isinstance(answer, BaseException) else answer
            file.append(number, computed)
            if computed.get("assumptions"):
                warning = f"{missing[number].algorithm}: {computed['assumptions'].removesuffix('.')}"
                if warning not in warned:
                    warned.add(warning)
                    warn(warning)
            report("sweeping", len(file.rows), len(file.cells))


def _lost(error: BaseException) -> Row:
    """The columns of a cell that never came back."""
    if isinstance(error, MarkovError):
        return failure(str(error))
    return failure(f"its worker was lost ({str(error) or type(error).__name__}); run the sweep again")


def _share_memory(cells: Iterable[Cell], jobs: int) -> tuple[int, float]:
    """As many processes as can each hold the largest cell, and the bytes for each."""
    left = memory_left()
    at_last_size = {(cell.algorithm, cell.problem.spec): cell for cell in cells}  # the sizes ascend
    largest_chain = 0.0
    for cell in at_last_size.values():
        with suppress(Exception):  # its own attempt will say what is wrong
            largest_chain = max(largest_chain, estimate(cell.study()).bytes)

    overhead = costs.WORKER_PROCESS.bytes
    jobs = int(min(jobs, left // (costs.SWEEP_CHAINS_IN_A_CELL * largest_chain + overhead)))
    if jobs <= 1:
        return 1, left
    return jobs, left / jobs - overhead
