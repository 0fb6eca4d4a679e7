"""`markov check`."""

from fractions import Fraction
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from markov.cli.options import Counting, HowToRead, Rate, Size, Text
from markov.cli.output import Output, emit
from markov.cli.settings import Settings
from markov.errors import MarkovError
from markov.expressions.expression import rational
from markov.model.userfile import load_sized_or_not


def check(
    settings: Settings,
    how: HowToRead,
    counting: Counting,
    out: Output,
    path: Annotated[
        Path, Argument(metavar="PATH", help="A table, printed output, logs, or a folder or zip of them.")
    ],
    algo: Annotated[Text, Option(metavar="NAME", help="The algorithm that the runs are meant to be.")] = None,
    problem: Annotated[
        Text, Option(metavar="NAME", help="Check only runs on this problem; or say what theirs is.")
    ] = None,
    n: Size = None,
    rate: Rate = None,
    alpha: Annotated[str, Option(metavar="A", help="The chance of a false alarm, over all sets.")] = "0.01",
) -> int:
    """Do your own runs fit an algorithm? Exits 1 if they do not.

    A table has one runtime a row, or the columns run, evaluations and fitness. --pattern reads any
    other text. If a file can be read in several ways, a claim is refuted only if it is under each.

    \b
    Examples:
      markov simulate --algo ea-resample --n 100 --runs 10 --seed 1 --ioh mine
      markov check mine --algo ea-resample
    """
    import markov
    from markov.render.checks import check_answer

    if not algo and (rate or settings.given):
        raise MarkovError("these settings need an algorithm", "add --algo")
    claim = settings.algorithm(algo, rate) if algo else None
    false_alarm = float(min(rational(alpha, "--alpha"), Fraction(1)))  # a huge one would overflow a float
    if counting.has_noise:
        problem = counting.with_noise(problem or "onemax")
    chosen_problem = None if problem is None else load_sized_or_not(problem)
    found = markov.check(
        path, claim, chosen_problem, alpha=false_alarm, n=n, **how.keywords, **counting.keywords
    )
    return emit(check_answer(found, claim, false_alarm, counting.start, counting.target), out)
