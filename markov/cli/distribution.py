import re
from typing import Annotated

from typer import Option

from markov.cli.options import Algo, Counting, ProblemName, Rate, Settings, Size
from markov.cli.output import Output, emit
from markov.errors import MarkovError
from markov.expressions.expression import parse, rational, whole_number
from markov.solvers.solve import solve

At = Annotated[list[str] | None, Option("--at", metavar="T", help="A number of evaluations; repeatable.")]
Quantiles = Annotated[list[str] | None, Option("--quantile", metavar="Q", help="A probability; repeatable.")]


def probabilities(texts: list[str]) -> dict[str, float]:
    found = {text.strip(): rational(text, "a quantile") for text in texts}
    if not all(0 <= q <= 1 for q in found.values()):
        raise MarkovError("a quantile must lie in [0, 1]; write 98% as 0.98")
    if any(0 < 1 - q < 1e-9 for q in found.values()):
        raise MarkovError("a quantile this close to 1 loses digits; use --at, or isf in the library")
    return {text: float(q) for text, q in found.items()}


def budgets(texts: list[str], n: int) -> dict[str, int]:
    for text in (text for text in texts if re.fullmatch(r"[\d,]*,\d+", text)):
        raise MarkovError(
            f"--at {text} is ambiguous", "write a number without commas, and repeat --at for several"
        )
    found = [
        whole_number(text if "n" not in text else parse(f"floor({text})")(n=n), "--at") for text in texts
    ]
    return {str(value): value for value in found}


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
    quantiles, times = (
        probabilities(quantile or ([] if at else ["0.02", "0.25", "0.5", "0.75", "0.98"])),
        budgets(at or [], study.n),
    )
    return emit(
        distribution_answer(study, solve(study.algorithm, study.problem, **vars(counting)), quantiles, times),
        out,
    )
