"""`markov distribution`."""

from markov.cli.lists import read_budgets, read_quantiles
from markov.cli.options import Algos, At, Counting, ProblemName, Quantiles, Rate, Size
from markov.cli.output import Output, emit
from markov.cli.settings import Settings

_USUAL_QUANTILES = ["0.02", "0.25", "0.5", "0.75", "0.98"]


def distribution(
    settings: Settings,
    counting: Counting,
    out: Output,
    algo: Algos,
    problem: ProblemName = "onemax",
    n: Size = None,
    rate: Rate = None,
    quantile: Quantiles = None,
    at: At = None,
) -> int:
    """The law of the time: quantiles, tails and domination.

    With several algorithms, it also says for each pair whether one is at least as likely to be done at every
    time (stochastic domination).

    Without --quantile or --at, it gives the quantiles 0.02, 0.25, 0.5, 0.75 and 0.98.

    \b
    Examples:
      markov distribution --algo ea-shift --n 1000 --quantile 0.98
      markov distribution --algo ea --problem leadingones --n 100 --at 30000
      markov distribution --algo rls --algo ea-shift --n 50
    """
    import markov
    from markov.render.laws import distribution_answer, distributions_answer

    algorithms = settings.algorithms(algo or [], rate)
    studies = [counting.study(algorithm, problem, n) for algorithm in algorithms]
    if not quantile and not at:
        quantile = _USUAL_QUANTILES
    quantiles = read_quantiles(quantile or [])
    times = read_budgets(at or [], studies[0].n)
    if len(studies) == 1:
        runtime = markov.solve(algorithms[0], studies[0].problem, **counting.keywords)
        return emit(distribution_answer(studies[0], runtime, quantiles, times), out)
    runtimes = markov.compare(algorithms, studies[0].problem, **counting.keywords).runtimes
    return emit(distributions_answer(studies, runtimes, quantiles, times, markov.dominance(runtimes)), out)
