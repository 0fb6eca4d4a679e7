"""`markov budget`."""

import math

from markov.cli.lists import read_budgets, read_quantiles
from markov.cli.options import Algos, At, Counting, ProblemName, Quantiles, Rate, Size
from markov.cli.output import Output, emit
from markov.cli.settings import Settings
from markov.errors import MarkovError
from markov.solvers.runtime import Number

_QUARTILES = ["0.25", "0.5", "0.75"]
_HUGE_MEAN = 1e100
_STEPS_TO_THE_MEAN = 8


def budget(
    settings: Settings,
    counting: Counting,
    out: Output,
    algo: Algos,
    problem: ProblemName = "onemax",
    n: Size = None,
    rate: Rate = None,
    at: At = None,
    quantile: Quantiles = None,
) -> int:
    """The fitness after T evaluations, and who is ahead.

    Without --at, the budgets run up to the mean time of the slowest algorithm. Without --quantile, it gives
    the quartiles of the fitness.

    \b
    Examples:
      markov budget --algo ea-shift --n 1000 --at 1250
      markov budget --algo rls --algo ea-resample --problem leadingones --n 100
    """
    import markov
    from markov.render.laws import budget_answer

    algorithms = settings.algorithms(algo or [], rate)
    quantiles = read_quantiles(quantile or _QUARTILES)
    studies = [counting.study(algorithm, problem, n) for algorithm in algorithms]
    budgets = read_budgets(at or [], studies[0].n)
    runtimes = markov.compare(algorithms, studies[0].problem, **counting.keywords).runtimes
    if not budgets:
        longest_mean = max(runtime.mean() for runtime in runtimes.values())
        initial_points = max(study.offset for study in studies)
        budgets = read_budgets(_usual_budgets(longest_mean, initial_points), studies[0].n)
    changes = []
    if len(runtimes) > 1:
        changes = markov.lead_changes(runtimes, max(budgets.values()))
    return emit(budget_answer(studies, runtimes, budgets, quantiles, changes), out)


def _usual_budgets(mean: Number, initial_points: int) -> list[str]:
    """Round numbers at even steps, up to one step past the mean. Each pays for the initial points."""
    if not mean < _HUGE_MEAN:  # it may also be nan
        raise MarkovError(
            "the mean time is infinite or huge, so no budget suggests itself", "give one with --at"
        )
    step = max(float(mean / _STEPS_TO_THE_MEAN), 1)
    round_step = math.ceil(float(f"{step:.1e}"))  # with two significant digits
    budgets = [round_step * count for count in range(1, _STEPS_TO_THE_MEAN + 2)]
    return [str(budget) for budget in budgets if budget >= initial_points]
