"""`markov compare`."""

from markov.cli.options import USUAL_ALGORITHMS, Algos, Counting, Precision, ProblemName, Rate, Size
from markov.cli.output import Output, emit
from markov.cli.settings import Settings


def compare(
    settings: Settings,
    counting: Counting,
    out: Output,
    algo: Algos = None,
    problem: ProblemName = "onemax",
    n: Size = None,
    rate: Rate = None,
    precision: Precision = "float",
) -> int:
    """Who is fastest on which targets, and every crossover.

    Without --algo, it compares rls and the three EAs.

    \b
    Examples:
      markov compare --problem leadingones --n 10000
      markov compare --algo ea --algo ea:rate=2/n --n 500 --plot rates.pdf
    """
    import markov
    from markov.render.profiles import compare_answer

    algorithms = settings.algorithms(algo or USUAL_ALGORITHMS, rate)
    studies = [counting.study(algorithm, problem, n) for algorithm in algorithms]
    comparison = markov.compare(algorithms, studies[0].problem, precision=precision, **counting.keywords)
    return emit(compare_answer(studies, comparison), out)
