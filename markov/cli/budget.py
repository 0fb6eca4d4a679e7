import math

from markov.cli.distribution import At, Quantiles, budgets, probabilities
from markov.cli.options import Algos, Counting, ProblemName, Rate, Settings, Size
from markov.cli.output import Output, emit
from markov.errors import MarkovError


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

    algorithms, quantiles = (
        settings.algorithms(algo or [], rate),
        probabilities(quantile or ["0.25", "0.5", "0.75"]),
    )
    studies = [counting.study(algorithm, problem, n) for algorithm in algorithms]
    times = budgets(at or [], studies[0].n)
    runtimes = markov.compare(algorithms, studies[0].problem, **vars(counting)).runtimes
    if not times:
        if not (longest := max(runtime.mean() for runtime in runtimes.values())) < 1e100:
            raise MarkovError(
                "the mean time is infinite or huge, so no budget suggests itself; give one with --at"
            )
        step = math.ceil(float(f"{max(longest / 8, 1):.1e}"))
        times = budgets(
            [str(step * i) for i in range(1, 10) if step * i >= max(s.offset for s in studies)], 0
        )
    changes = markov.lead_changes(runtimes, max(times.values())) if len(runtimes) > 1 else []
    return emit(budget_answer(studies, runtimes, times, quantiles, changes), out)
