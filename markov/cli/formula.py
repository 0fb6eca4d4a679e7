from typing import Annotated

from typer import Argument, Option

from markov.cli.options import Counting, Rate, Settings, Text
from markov.cli.output import Output, emit, format_of, write
from markov.errors import MarkovError
from markov.expressions.expression import sizes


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
    from markov import theory
    from markov.render import formulas

    if name:
        if algo or problem or start:
            raise MarkovError(
                "a formula has its own algorithm, problem and start; leave those out, or use verify"
            )
        entry = theory.formula(name)
        if (rate or flips) and not (entry.parsed.uses("p") or entry.parsed.uses("l")):
            raise MarkovError(
                f"{entry.name} holds for the default parameters only; leave --rate and --flips out"
            )
        algorithm, counting = (
            Settings(flips=flips).algorithm(entry.algorithm, rate),
            Counting(None if entry.start is None else str(entry.start), target),
        )
        answer = formulas.formula_answer(
            entry, [counting.study(algorithm, entry.problem, size) for size in (sizes(n) if n else [])]
        )
    elif algo:
        if rate or flips:
            raise MarkovError("here the rate is the variable p; leave --rate and --flips out, or use exact")
        study = Counting(start, target).study(Settings().algorithm(algo), problem or "onemax", n)
        answer = formulas.rational_answer(
            study, theory.rational_function(study.algorithm, study.problem, start=start, target=target)
        )
    elif n or problem or rate or target:
        raise MarkovError("say which formula: give its name, or --algo for a rational function of p")
    else:
        answer = formulas.catalogue_answer()
    if format_of(out) == "latex" and not answer.tables and not out.plot:
        comments = "".join(f"% {key}: {' '.join(text.split())}\n" for key, text in answer.facts)
        write(f"{comments}\\[ {answer.data()['latex']} \\]\n", out.output)
        return 0
    return emit(answer, out)
