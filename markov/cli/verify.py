import dataclasses
from typing import Annotated

from typer import Argument, Option

from markov.cli.options import Algos, Counting, Rates, Settings, Sizes, Text, split_rates
from markov.cli.output import Output, emit
from markov.errors import MarkovError
from markov.expressions.expression import sizes
from markov.model.userfile import load_family


def verify(
    settings: Settings,
    counting: Counting,
    out: Output,
    expression: Annotated[
        str, Argument(metavar="EXPR", help="In n, the level k, gap and the settings; or a formula's name.")
    ],
    n: Sizes,
    upper: Annotated[bool, Option("--upper", help="It claims to be an upper bound.")] = False,
    lower: Annotated[bool, Option("--lower", help="It claims to be a lower bound.")] = False,
    equal: Annotated[bool, Option("--equal", help="It claims to be exact.")] = False,
    algo: Algos = None,
    problem: Annotated[Text, Option(metavar="NAME", help="As in exact (default onemax).")] = None,
    rate: Rates = None,
    quantity: Annotated[
        Text, Option(metavar="WHAT", help="time (default), sd, drift, leave, visit or fitness.")
    ] = None,
    levels: Annotated[Text, Option(metavar="A..B", help="Check these levels only: n/2..n-1.")] = None,
    at: Annotated[
        list[str] | None, Option("--at", metavar="T", help="Budgets t for the fitness: 2n, 1..n.")
    ] = None,
) -> int:
    """Check a bound on a range of sizes. Exits 1 at a counterexample.

    \b
    Examples:
      markov verify "e*n*H(n)" --upper --algo ea --n 2..500
      markov verify "k*n/2" --equal --algo rls --problem leadingones --n 1..30
      markov verify "(n-k)/(e n)" --lower --quantity leave --algo ea --n 2..50
    """
    import markov
    from markov.render.theorems import verify_answer
    from markov.theory import FORMULAS

    kinds = [kind for kind, asked in (("upper", upper), ("lower", lower), ("equal", equal)) if asked]
    if entry := FORMULAS.get(expression):
        algo, problem, quantity = (
            algo or [entry.algorithm],
            problem or entry.problem,
            quantity or entry.quantity,
        )
        kinds = kinds or [entry.kind[:5]] * (entry.kind != "asymptotic")
        counting = (
            counting
            if counting.start or entry.start is None
            else dataclasses.replace(counting, start=str(entry.start))
        )
    if len(kinds) != 1 or not algo:
        raise MarkovError("say what is claimed: give --algo, and one of --upper, --lower and --equal")
    algorithms = [
        *dict.fromkeys(
            one for each in split_rates(rate) or [""] for one in settings.algorithms(algo, each or None)
        )
    ]
    listed, problem, quantity = sizes(n), problem or "onemax", (quantity or "time").lower()
    found = markov.verify(
        expression,
        kinds[0],
        algorithms,
        load_family(problem),
        n=listed,
        quantity=quantity,
        levels=levels,
        at=",".join(at) if at else None,
        **vars(counting),
    )
    studies = [counting.study(algorithm, problem, listed[0]) for algorithm in algorithms]
    return emit(verify_answer(found, expression, kinds[0], quantity, studies, listed, counting.target), out)
