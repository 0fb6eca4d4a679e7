"""`markov fit`."""

from typing import Annotated

from typer import Option

from markov.cli.options import Algo, Counting, ProblemName, Rate, Text
from markov.cli.output import Output, emit
from markov.cli.settings import Settings
from markov.errors import MarkovError
from markov.model.userfile import load_family


def fit(
    settings: Settings,
    counting: Counting,
    out: Output,
    algo: Algo,
    terms: Annotated[
        Text, Option(metavar="EXPRS", help="The leading terms in n, with commas (default: find them).")
    ] = None,
    problem: ProblemName = "onemax",
    n: Annotated[Text, Option("--n", "-n", metavar="SIZES", help="Lengths to fit on: 200..800..40.")] = None,
    rate: Rate = None,
) -> int:
    """Asymptotic coefficients, to the digits that are stable.

    If the mean grows exponentially, it says so, and by which factor for each bit.

    \b
    Example:
      markov fit --algo ea-shift --problem leadingones --terms "n^2, n, 1"
    """
    import markov
    from markov.render.theorems import fit_answer

    if out.plot:
        raise MarkovError("fit has no figure", "leave --plot out, or use sweep")
    algorithm = settings.algorithm(algo, rate)
    found = markov.fit(
        algorithm, load_family(counting.with_noise(problem)), terms=terms, n=n, **counting.keywords
    )
    largest_study = counting.study(algorithm, problem, found.n[-1])
    return emit(fit_answer(largest_study, found, counting.target), out)
