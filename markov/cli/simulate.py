"""`markov simulate`."""

import os
from collections.abc import Callable, Iterator
from contextlib import nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from markov.cli import account
from markov.cli.messages import Status, tell
from markov.cli.options import Algo, Budget, Counting, ProblemName, Rate, Size, Text
from markov.cli.output import Output, emit
from markov.cli.settings import Settings
from markov.expressions.expression import whole_number
from markov.resources import Overrun, uninterrupted

if TYPE_CHECKING:
    from markov.evidence.simulation import Simulation
    from markov.simulator import Runs

_MOST_JOBS_PER_CORE = 4


def simulate(
    settings: Settings,
    counting: Counting,
    out: Output,
    algo: Algo,
    problem: ProblemName = "onemax",
    n: Size = None,
    rate: Rate = None,
    runs: Annotated[str, Option(metavar="R", help="The number of runs.")] = "100",
    seed: Annotated[Text, Option(metavar="S", help="Reproduces a result (default: a fresh one).")] = None,
    jobs: Annotated[str, Option(metavar="J", help="Processes; the result does not depend on it.")] = "1",
    budget: Budget = None,
    ioh: Annotated[
        Path | None, Option(metavar="DIR", help="Also write the runs as an IOHprofiler log.")
    ] = None,
) -> int:
    """Runs on real bit strings, tested against the chain.

    Exits 1 if they disagree at level 0.001. Ctrl-C reports the runs that are done.

    \b
    Examples:
      markov simulate --algo ea-shift --n 1000 --runs 100 --seed 1
      markov simulate --algo rls --flips 2 --n 20 --budget 500 --seed 1 --ioh runs
    """
    from markov.evidence.simulation import simulations
    from markov.logs.ioh_write import ioh_log
    from markov.render.simulations import simulation_answer

    study = counting.study(settings.algorithm(algo, rate), problem, n)
    asked_runs = whole_number(runs, "--runs", 1)
    used_seed = int.from_bytes(os.urandom(4)) if seed is None else whole_number(seed, "--seed")
    most_jobs = _MOST_JOBS_PER_CORE * (os.cpu_count() or 1)
    stream = simulations(
        study.algorithm,
        study.problem,
        asked_runs,
        budget=budget,
        rng=used_seed,
        jobs=min(whole_number(jobs, "--jobs", 1), most_jobs),
        **counting.keywords,
    )
    with ioh_log(ioh, study) if ioh else nullcontext() as log:
        found, hit_a_limit = _until_stopped(stream, log)
        if ioh or found.runs < asked_runs:  # no limit may take the finished runs away
            account.close()
    status = emit(simulation_answer(study, found, used_seed, asked_runs), out)
    return Status.REFUSED if hit_a_limit else status


def _until_stopped(
    stream: Iterator["Simulation"], log: Callable[["Runs"], None] | None
) -> tuple["Simulation", bool]:
    """The runs that are done when the stream ends, Ctrl-C is pressed or a limit is hit, and whether it was
    a limit. Each batch goes to the `log` whole."""
    found = None
    hit_a_limit = False
    try:
        for found in stream:
            with uninterrupted():
                if log:
                    log(found.batch)
    except KeyboardInterrupt:
        if found is None:
            tell("interrupted before the first batch of runs was done")
            raise
    except Overrun as stop:
        if found is None:
            raise
        tell(f"{stop.cause}; {stop.way_out}")
        hit_a_limit = True
    assert found is not None
    return found, hit_a_limit
