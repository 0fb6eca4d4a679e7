"""`markov exact`."""

from markov.cli.options import Algo, Counting, Precision, ProblemName, Rate, Size
from markov.cli.output import Output, emit
from markov.cli.settings import Settings
from markov.render.profiles import exact_answer
from markov.solvers.solve import solve


def exact(
    settings: Settings,
    counting: Counting,
    out: Output,
    algo: Algo,
    problem: ProblemName = "onemax",
    n: Size = None,
    rate: Rate = None,
    precision: Precision = "float",
) -> int:
    """The mean and deviation of the time to every level.

    \b
    Examples:
      markov exact --algo ea-shift --n 1000
      markov exact --algo ea --problem leadingones --n 100 --rate 1.59/n
      markov exact --algo ea --n 3 --precision rational --format json
    """
    study = counting.study(settings.algorithm(algo, rate), problem, n)
    runtime = solve(study.algorithm, study.problem, precision=precision, **counting.keywords)
    return emit(exact_answer(study, runtime), out)
