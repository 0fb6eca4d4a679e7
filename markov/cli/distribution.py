"""`markov distribution`."""

from markov.cli.lists import read_budgets, read_quantiles
from markov.cli.options import Algo, At, Counting, ProblemName, Quantiles, Rate, Size
from markov.cli.output import Output, emit
from markov.cli.settings import Settings
from markov.solvers.solve import solve

_USUAL_QUANTILES = ["0.02", "0.25", "0.5", "0.75", "0.98"]


def distribution(
    settings: Settings,
    counting: Counting,
    out: Output,
    algo: Algo,
    problem: ProblemName = "onemax",
    n: Size = None,
    rate: Rate = None,
    quantile: Quantiles = None,
    at: At = None,
) -> int:
    """The law of the time to the target: quantiles and tails.

    Without --quantile or --at, it gives the quantiles 0.02, 0.25, 0.5, 0.75 and 0.98.

    \b
    Examples:
      markov distribution --algo ea-shift --n 1000 --quantile 0.98
      markov distribution --algo ea --problem leadingones --n 100 --at 30000
    """
    from markov.render.laws import distribution_answer

    study = counting.study(settings.algorithm(algo, rate), problem, n)
    if not quantile and not at:
        quantile = _USUAL_QUANTILES
    quantiles = read_quantiles(quantile or [])
    times = read_budgets(at or [], study.n)
    runtime = solve(study.algorithm, study.problem, **counting.keywords)
    return emit(distribution_answer(study, runtime, quantiles, times), out)
