"""`markov formula`."""

from typing import Annotated

from typer import Argument, Option

from markov.cli.options import Counting, Rate, Text
from markov.cli.output import Output, emit, write
from markov.cli.settings import Settings
from markov.errors import MarkovError
from markov.expressions.expression import sizes
from markov.render.answer import Answer


def formula(
    out: Output,
    name: Annotated[Text, Argument(metavar="[NAME]", help="A formula; without one, all are listed.")] = None,
    algo: Annotated[
        Text, Option(metavar="NAME", help="In place of NAME: this EA's runtime as a function of p.")
    ] = None,
    problem: Annotated[Text, Option(metavar="NAME", help="With --algo (default onemax).")] = None,
    n: Annotated[
        Text, Option("--n", "-n", metavar="SIZES", help="Evaluate at these lengths: 100 or 10,100,1000.")
    ] = None,
    rate: Rate = None,
    flips: Annotated[Text, Option(metavar="L", help="The number of flips, for the drift of rls.")] = None,
    start: Annotated[Text, Option(metavar="K", help="With --algo: start at this fitness.")] = None,
    target: Annotated[Text, Option(metavar="K", help="The level k of a profile or a drift.")] = None,
) -> int:
    """Published formulas, and runtimes as functions of p.

    \b
    Examples:
      markov formula
      markov formula leadingones-ea-shift --n 10,100,1000
      markov formula --algo ea --n 3 --format latex
    """
    from markov.render.formulas import catalogue_answer

    if name:
        if algo or problem or start:
            raise MarkovError(
                "a formula has its own algorithm, problem and start", "leave those out, or use verify"
            )
        answer = _published(name, n=n, rate=rate, flips=flips, target=target)
    elif algo:
        if rate or flips:
            raise MarkovError("here the rate is the variable p", "leave --rate and --flips out, or use exact")
        answer = _function_of_p(algo, problem or "onemax", n, Counting(start, target))
    elif n or problem or rate or target:
        raise MarkovError("say which formula: give its name, or --algo for a rational function of p")
    else:
        answer = catalogue_answer()
    if out.kind == "latex" and not answer.tables and not out.plot:
        write(_as_equation(answer), out.output)
        return 0
    return emit(answer, out)


def _published(name: str, *, n: Text, rate: Text, flips: Text, target: Text) -> Answer:
    """A formula of the catalogue, with its values at the sizes `n`."""
    from markov import theory
    from markov.render.formulas import formula_answer

    entry = theory.formula(name)
    has_a_parameter = entry.parsed.uses("p") or entry.parsed.uses("l")
    if (rate or flips) and not has_a_parameter:
        raise MarkovError(
            f"{entry.name} holds for the default parameters only", "leave --rate and --flips out"
        )
    algorithm = Settings(flips=flips).algorithm(entry.algorithm, rate)
    start = None if entry.start is None else str(entry.start)
    counting = Counting(start, target)
    lengths = sizes(n) if n else []
    return formula_answer(entry, [counting.study(algorithm, entry.problem, length) for length in lengths])


def _function_of_p(algo: str, problem: str, n: Text, counting: Counting) -> Answer:
    """The mean runtime of an EA, as a rational function of its mutation rate."""
    from markov import theory
    from markov.render.formulas import rational_answer

    study = counting.study(Settings().algorithm(algo), problem, n)
    function = theory.rational_function(
        study.algorithm, study.problem, start=counting.start, target=counting.target
    )
    return rational_answer(study, function)


def _as_equation(answer: Answer) -> str:
    """LaTeX for the formula alone, below comments that say what it is about."""
    comments = "".join(f"% {name}: {' '.join(text.split())}\n" for name, text in answer.facts)
    return f"{comments}\\[ {answer.data()['latex']} \\]\n"
