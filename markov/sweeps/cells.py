"""A *cell* is one study of a grid, and gives one row of the sweep's file."""

import hashlib
import math
import os
from dataclasses import dataclass
from typing import TypedDict

from markov.errors import MarkovError, NoExactChain
from markov.evidence.simulation import simulate
from markov.model.algorithms import Algorithm
from markov.model.problems import Family
from markov.model.study import Study, plain
from markov.resources import accounted, limits, progress
from markov.solvers.runtime import Runtime, with_means
from markov.solvers.solve import solve
from markov.sweeps.saved import Row


class Options(TypedDict):
    """Keywords for `solve` and `simulate`. The levels are formulas in n."""

    start: str | None
    target: str | None
    count_initial: bool


@dataclass(frozen=True, kw_only=True)
class Cell:
    algorithm: Algorithm
    problem: Family
    n: int
    options: Options
    runs: int
    budget: int | None
    seed: int

    def study(self) -> Study:
        return Study.of(self.algorithm, self.problem(self.n), **self.options)

    def fixed_columns(self) -> Row:
        """Those that are known before any work."""
        return {
            "algo": str(self.algorithm),
            "problem": self.problem.spec,
            "n": str(self.n),
            "rate": self.algorithm.parameters.get("rate", ""),
            "count_initial": "true" if self.options["count_initial"] else "false",
        }

    def identity(self) -> str:
        """Text that differs for cells that differ, policies and users' definitions included.

        The cell's seed and the grid's fingerprint are made from it. If it changed in any way, the order of
        the options included, no earlier file could be resumed.
        """
        parts = (
            self.algorithm,
            self.problem.spec + self.problem.fingerprint,
            self.n,
            self.options,
            self.runs,
            self.budget,
            self.seed,
            self.algorithm.fingerprint,
        )
        return "|".join(map(str, parts))


def fingerprint(cells: list[Cell]) -> str:
    """Of a whole grid. It stands in every row, so that a file is never resumed as another grid."""
    return "g1-" + _digest("\n".join(cell.identity() for cell in cells))


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:12]


def compute(cell: Cell, allowed: dict[str, float], sweeper: int) -> Row:
    """The columns that take work. If that fails, `error` says why, beside what was found until then.

    `allowed` are keywords for `limits`, and `sweeper` is the id of the process that runs the sweep. There a
    given deadline ends the whole sweep. In any other case, the cell has limits of its own.
    """
    shares_the_deadline = os.getpid() == sweeper and "max_time" in allowed
    row: Row = {}
    try:
        with limits(**allowed), progress(None), accounted(afresh=not shares_the_deadline):
            study = cell.study()
            row["start"] = "random" if study.start is None else str(plain(study.start))
            row["target"] = str(plain(study.target))
            exact = _solved(cell, study)
            if exact:
                row |= _exact_columns(exact)
            if cell.runs:
                row |= _simulated_columns(cell, study, exact)
    except MarkovError as error:
        row |= failure(str(error))
    except Exception as error:  # one cell must not take the others down
        row |= failure(repr(error))
    return row


def failure(message: str) -> Row:
    """The column for it, on one line."""
    return {"error": " ".join(message.split())}


def _solved(cell: Cell, study: Study) -> Runtime | None:
    """A cell that is simulated can do without a chain."""
    try:
        return with_means(solve(cell.algorithm, study.problem, **cell.options))
    except NoExactChain:
        if not cell.runs:
            raise
        return None


def _exact_columns(exact: Runtime) -> Row:
    return {
        "mean": _text(exact.profile.mean[-1]),
        "sd": _text(exact.profile.sd[-1]),
        "mean_exact": exact.mean_text(),
        "assumptions": " ".join(exact.assumptions),  # for the user, and not for the file
    }


def _simulated_columns(cell: Cell, study: Study, exact: Runtime | None) -> Row:
    simulation = simulate(
        cell.algorithm,
        study.problem,
        cell.runs,
        budget=cell.budget,
        rng=int(_digest(cell.identity()), 16),  # the same wherever and whenever the cell is computed
        exact=exact or False,
        **cell.options,
    )
    verdict = simulation.verdict()
    return {
        "runs": str(simulation.runs),
        "censored": str(simulation.censored),
        "simulated_mean": _text(simulation.mean()),
        "simulated_sd": _text(simulation.std()),
        "p_value": "" if verdict is None else _text(verdict.p_value),
    }


def _text(number: float) -> str:
    return "" if math.isnan(number) else str(number)
