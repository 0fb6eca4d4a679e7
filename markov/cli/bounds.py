"""`markov bounds`."""

from typing import Annotated

from typer import Option

from markov.cli.lists import read_budgets
from markov.cli.options import Algo, Counting, ProblemName, Rate, Size, Text, Texts
from markov.cli.output import Output, emit
from markov.cli.settings import Settings
from markov.solvers.solve import solve


def bounds(
    settings: Settings,
    counting: Counting,
    out: Output,
    algo: Algo,
    problem: ProblemName = "onemax",
    n: Size = None,
    rate: Rate = None,
    potential: Annotated[Text, Option(metavar="EXPR", help="Your own potential, in the level k.")] = None,
    at: Annotated[
        Texts, Option("--at", metavar="T", help="A time for the tail bounds, or a formula in n; repeatable.")
    ] = None,
) -> int:
    """What each proof method loses, on the mean and the tail.

    \b
    Examples:
      markov bounds --algo ea --n 1000
      markov bounds --algo ea --n 100 --potential "ln(1 + n - k)"
      markov bounds --algo ea --n 100 --at 2000 --at "2 e n ln n"
    """
    from markov.render.theorems import bounds_answer
    from markov.theory import proof_bounds

    study = counting.study(settings.algorithm(algo, rate), problem, n)
    times = list(read_budgets(at, study.n).values()) if at else None
    runtime = solve(study.algorithm, study.problem, **counting.keywords)
    found = proof_bounds(runtime, potential, at=times)
    return emit(bounds_answer(study, found, runtime.assumptions, at_given_times=bool(at)), out)
