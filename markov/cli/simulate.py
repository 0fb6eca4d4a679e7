import os
import sys
from contextlib import nullcontext
from pathlib import Path
from typing import Annotated

from typer import Option

from markov.cli import account
from markov.cli.options import Algo, Counting, ProblemName, Rate, Settings, Size, Text
from markov.cli.output import Output, emit
from markov.expressions.expression import whole_number
from markov.resources import Overrun, uninterrupted

Budget = Annotated[Text, Option(metavar="T", help="Stop a run after this many evaluations.")]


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
    ioh: Annotated[Path | None, Option(metavar="DIR", help="Also write the runs for IOHanalyzer.")] = None,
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

    study, asked = counting.study(settings.algorithm(algo, rate), problem, n), whole_number(runs, "--runs", 1)
    chosen = int.from_bytes(os.urandom(4)) if seed is None else whole_number(seed, "--seed")
    processes, found = min(whole_number(jobs, "--jobs", 1), 4 * (os.cpu_count() or 1)), None
    stream = simulations(
        study.algorithm, study.problem, asked, budget=budget, rng=chosen, jobs=processes, **vars(counting)
    )
    status = 0
    with ioh_log(ioh, study) if ioh else nullcontext() as log:
        try:
            for found in stream:
                with uninterrupted():
                    if log:
                        log(found.batch)
        except KeyboardInterrupt:
            if found is None:
                print("markov: interrupted before the first batch of runs was done", file=sys.stderr)
                raise
        except Overrun as stop:
            if found is None:
                raise
            print(f"markov: {stop.cause}; {stop.way_out}", file=sys.stderr)
            status = 2
        if ioh or (found and found.runs < asked):  # finished work is kept
            account.close()
    assert found is not None
    done = emit(simulation_answer(study, found, chosen, asked), out)
    return status or done
