"""`markov verify`."""

import dataclasses
from typing import Annotated

from typer import Argument, Option

from markov.cli.lists import split_rates
from markov.cli.options import Algos, Counting, Rates, Sizes, Text
from markov.cli.output import Output, emit
from markov.cli.settings import Settings
from markov.errors import MarkovError
from markov.expressions.expression import sizes
from markov.model.algorithms import Algorithm
from markov.model.userfile import load_family

# What a published formula of each kind claims. An asymptotic one claims nothing at a given n.
_CLAIMS = {"upper": "upper", "lower": "lower", "equality": "equal"}


def verify(
    settings: Settings,
    counting: Counting,
    out: Output,
    expression: Annotated[
        str, Argument(metavar="EXPR", help="In n, the level k, t, gap and settings; or a formula's name.")
    ],
    n: Sizes,
    upper: Annotated[bool, Option("--upper", help="It claims to be an upper bound.")] = False,
    lower: Annotated[bool, Option("--lower", help="It claims to be a lower bound.")] = False,
    equal: Annotated[bool, Option("--equal", help="It claims to be exact.")] = False,
    algo: Algos = None,
    problem: Annotated[Text, Option(metavar="NAME", help="As in exact (default onemax).")] = None,
    rate: Rates = None,
    quantity: Annotated[
        Text, Option(metavar="WHAT", help="time (default), sd, drift, leave, visit, fitness or tail.")
    ] = None,
    levels: Annotated[Text, Option(metavar="A..B", help="Check these levels only: n/2..n-1.")] = None,
    at: Annotated[
        list[str] | None, Option("--at", metavar="T", help="Times t for the fitness or the tail: 2n, 1..n.")
    ] = None,
) -> int:
    """Check a bound on a range of sizes. Exits 1 at a counterexample.

    The tail is the chance that a run needs more than t evaluations. It is checked at every t until it is
    below 1e-30, or at those of --at.

    \b
    Examples:
      markov verify "e*n*H(n)" --upper --algo ea --n 2..500
      markov verify "k*n/2" --equal --algo rls --problem leadingones --n 1..30
      markov verify "(n-k)/(e n)" --lower --quantity leave --algo ea --n 2..50
      markov verify "n(1-1/n)^t" --upper --quantity tail --algo rls --n 2..20
    """
    import markov
    from markov.render.theorems import verify_answer
    from markov.theory import FORMULAS

    switches = {"upper": upper, "lower": lower, "equal": equal}
    claims = [claim for claim, given in switches.items() if given]
    published = FORMULAS.get(expression)
    if published:  # it supplies whatever the user has left out
        algo = algo or [published.algorithm]
        problem = problem or published.problem
        quantity = quantity or published.quantity
        if not claims and published.kind in _CLAIMS:
            claims = [_CLAIMS[published.kind]]
        if not counting.start and published.start is not None:
            counting = dataclasses.replace(counting, start=str(published.start))
    if len(claims) != 1 or not algo:
        raise MarkovError("say what is claimed: give --algo, and one of --upper, --lower and --equal")
    (claim,) = claims
    algorithms = _at_each_rate(settings, algo, split_rates(rate or []))
    lengths = sizes(n)
    problem = problem or "onemax"
    quantity = (quantity or "time").lower()
    times = ", ".join(at) if at else None
    found = markov.verify(
        expression,
        claim,
        algorithms,
        load_family(counting.with_noise(problem)),
        n=lengths,
        quantity=quantity,
        levels=levels,
        at=times,
        **counting.keywords,
    )
    studies = [counting.study(algorithm, problem, lengths[0]) for algorithm in algorithms]
    return emit(
        verify_answer(
            found,
            text=expression,
            kind=claim,
            quantity=quantity,
            studies=studies,
            sizes=lengths,
            target=counting.target,
            at=times,
        ),
        out,
    )


def _at_each_rate(settings: Settings, names: list[str], rates: list[str]) -> list[Algorithm]:
    """Each algorithm at each rate. One that takes no rate comes only once."""
    if not rates:
        algorithms = settings.algorithms(names)
    else:
        algorithms = [one for rate in rates for one in settings.algorithms(names, rate or None)]
    return list(dict.fromkeys(algorithms))
