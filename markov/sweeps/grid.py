"""A grid of studies, solved and simulated into one CSV file that survives a kill."""

import dataclasses
import hashlib
import itertools
import math
import os
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from markov.chains import estimate
from markov.errors import MarkovError, NoExactChain, warn
from markov.evidence.simulation import WORKER, simulate
from markov.expressions.expression import parse, sizes, whole_number
from markov.files import check_writable, csv_line, write_whole
from markov.model.algorithms import Algorithm, parse_algorithm
from markov.model.algorithms.names import takers
from markov.model.problem_names import parse_family
from markov.model.problems import Family
from markov.model.study import Study, plain
from markov.resources import (
    accounted,
    current_account,
    current_limits,
    establishing,
    limits,
    memory_left,
    progress,
    report,
    request,
    require_resources,
    uninterrupted,
)
from markov.solvers.solution import with_means
from markov.solvers.solve import solve
from markov.sweeps.saved import COLUMNS, Row, saved
from markov.sweeps.workers import results


@dataclass(frozen=True)
class _Cell:
    algorithm: Algorithm
    problem: Family
    n: int
    options: dict[str, Any]
    runs: int
    budget: int | None
    seed: int

    def columns(self) -> Row:
        rate, counted = self.algorithm.parameters.get("rate", ""), str(self.options["count_initial"]).lower()
        return {
            "algo": str(self.algorithm),
            "problem": self.problem.spec,
            "n": str(self.n),
            "rate": rate,
            "count_initial": counted,
        }

    def name(self) -> str:
        """Text that differs for cells that differ, policies and users' definitions included."""
        problem, *rest = (
            self.problem.spec + self.problem.fingerprint,
            self.n,
            self.options,
            self.runs,
            self.budget,
            self.seed,
        )
        return "|".join(map(str, (self.algorithm, problem, *rest, self.algorithm.fingerprint)))


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:12]


def _compute(cell: _Cell, allowed: dict[str, float], sweeper: int) -> Row:
    """In the process of the `sweeper`, a deadline ends the sweep; elsewhere the cell has its own account."""
    row: dict[str, Any] = {}
    try:
        with (
            limits(**allowed),
            progress(None),
            accounted(afresh=os.getpid() != sweeper or "max_time" not in allowed),
        ):
            problem, exact = cell.problem(cell.n), None
            study = Study.of(cell.algorithm, problem, **cell.options)
            row = {
                "start": "random" if study.start is None else plain(study.start),
                "target": plain(study.target),
            }
            try:
                exact = with_means(solve(cell.algorithm, problem, **cell.options))
                row |= {
                    "mean": exact.profile.mean[-1],
                    "sd": exact.profile.sd[-1],
                    "mean_exact": exact.mean_text(),
                    "assumptions": " ".join(exact.assumptions),  # for the user, and not for the file
                }
            except NoExactChain:
                if not cell.runs:
                    raise
            if cell.runs:
                seed = int(_digest(cell.name()), 16)
                found = simulate(
                    cell.algorithm,
                    problem,
                    cell.runs,
                    budget=cell.budget,
                    rng=seed,
                    exact=exact or False,
                    **cell.options,
                )
                verdict = found.verdict()
                row |= {
                    "runs": found.runs,
                    "censored": found.censored,
                    "p_value": None if verdict is None else verdict.p_value,
                }
                row |= {"simulated_mean": found.mean(), "simulated_sd": found.std()}
    except Exception as error:  # one cell must not take the others down
        row["error"] = " ".join((str(error) if isinstance(error, MarkovError) else repr(error)).split())
    return {
        key: str(v)
        for key, v in row.items()
        if v is not None and not (isinstance(v, float) and math.isnan(v))
    }


def _shares(cells: list[_Cell], jobs: int) -> tuple[int, float]:
    """As many processes as can each hold the largest cell, and the memory for each."""
    most, left = 0.0, memory_left()
    for cell in {(cell.algorithm, cell.problem.spec): cell for cell in cells}.values():  # the largest sizes
        with suppress(Exception):  # its own attempt will say what is wrong
            most = max(most, estimate(Study.of(cell.algorithm, cell.problem(cell.n), **cell.options)).bytes)
    jobs = int(max(1, min(jobs, left // (2 * most + WORKER))))
    return jobs, left / jobs - WORKER * (jobs > 1)


@request
def sweep(
    path: str | Path,
    algorithms: Iterable[Algorithm | str],
    problems: Iterable[str | Family] = ("onemax",),
    *,
    n: object,
    rates: Iterable[object] = (),
    runs: int = 0,
    budget: int | None = None,
    seed: int = 0,
    start: object = None,
    target: object = None,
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
    path, rates, listed = Path(path), list(rates), sizes(n)
    check_writable(path)
    chosen = [parse_algorithm(one) for one in ([algorithms] if isinstance(algorithms, str) else algorithms)]
    has_rate = takers(chosen, "rate")
    if rates and not any(has_rate):
        raise MarkovError("none of these algorithms has a rate; leave the rates out")
    chosen = [
        v
        for one, has in zip(chosen, has_rate)
        for v in ([one.with_settings({"rate": r}) for r in rates if has] or [one])
    ]
    families = [
        parse_family(p) if isinstance(p, str) else p
        for p in ([problems] if isinstance(problems, str) else problems)
    ]
    names = {family.spec: family for family in families}
    start, target = (None if level is None else str(parse(level)) for level in (start, target))
    options = {"start": start, "target": target, "count_initial": bool(count_initial)}
    require_resources(
        "this grid", memory=3000.0 * len(chosen) * len(names) * len(listed), instead="give fewer values"
    )
    budget = None if budget is None else whole_number(budget, "the budget")
    first = _Cell(
        chosen[0], families[0], 0, options, whole_number(runs, "runs"), budget, whole_number(seed, "the seed")
    )
    combinations = itertools.product(names.values(), dict.fromkeys(chosen), listed)
    cells = [
        dataclasses.replace(first, algorithm=one, problem=name, n=size) for name, one, size in combinations
    ]
    grid = "g1-" + _digest("\n".join(cell.name() for cell in cells))
    rows = saved(path, grid, [cell.columns() for cell in cells])

    def rewrite() -> None:
        write_whole(path, "".join(map(csv_line, [COLUMNS, *(rows[i].values() for i in sorted(rows))])))

    rewrite()
    todo, allowed = [index for index in range(len(cells)) if index not in rows], current_limits()
    processes = min(whole_number(jobs or os.cpu_count() or 1, "jobs", 1), len(todo))
    if not scheduler and processes > 1:
        processes, allowed["max_memory"] = _shares([cells[index] for index in todo], processes)
    if "max_time" not in allowed and (account := current_account()):  # the default hour is for each cell
        account.limits = account.limits._replace(seconds=math.inf)
    report("sweeping", len(rows), len(cells))
    said: set[tuple[str, str]] = set()
    tasks = {index: (cells[index], allowed, os.getpid()) for index in todo}
    with establishing(
        lambda: f"{len(rows)} of {len(cells)} cells are in {path}, and the same command resumes"
    ):
        for index, found in results(_compute, tasks, max(processes, 1), scheduler):
            if isinstance(found, BaseException):
                lost = f"its worker was lost ({str(found) or type(found).__name__}); run the sweep again"
                found = {"error": " ".join((str(found) if isinstance(found, MarkovError) else lost).split())}
            known = cells[index].columns() | {"cell": str(index), "grid": grid} | found
            with uninterrupted(), path.open("a", encoding="utf-8", newline="") as file:
                rows[index] = {column: known.get(column, "") for column in COLUMNS}
                file.write(csv_line(rows[index].values()))
                file.flush()
                os.fsync(file.fileno())
            if (assumed := found.get("assumptions")) and (known["algo"], assumed) not in said:
                said.add((known["algo"], assumed))
                warn(f"{known['algo']}: {assumed.removesuffix('.')}")
            report("sweeping", len(rows), len(cells))
    with uninterrupted():
        rewrite()
    return [rows[index] for index in sorted(rows)]
