"""`markov optimize`."""

from pathlib import Path
from typing import Annotated

from typer import Option

from markov.cli.options import Algo, Counting, ProblemName, Rate, Size, Text
from markov.cli.output import Output, emit
from markov.cli.settings import Settings
from markov.errors import MarkovError
from markov.files import check_writable


def optimize(
    settings: Settings,
    counting: Counting,
    out: Output,
    algo: Algo,
    problem: ProblemName = "onemax",
    n: Size = None,
    per_level: Annotated[bool, Option("--per-level", help="The best value for each level.")] = False,
    tune: Annotated[
        Text, Option(metavar="NAME", help="The setting to choose (default: the main one).")
    ] = None,
    among: Annotated[Text, Option(metavar="VALUES", help="Choose from this portfolio: 1,2,4.")] = None,
    rate: Rate = None,
    save: Annotated[Path | None, Option(metavar="FILE", help="Write the policy here, for --policy.")] = None,
) -> int:
    """The best value of a setting, static or per level.

    \b
    Examples:
      markov optimize --algo ea --problem leadingones --n 100
      markov optimize --algo rls --n 100 --per-level --save flips.csv
      markov exact --algo rls --n 100 --policy flips.csv
      markov optimize --algo comma-ea --n 50 --tune offspring --among 4,8,16
    """
    import markov
    from markov.render.optima import optimum_answer

    if save:
        check_writable(save)
        if not per_level:
            raise MarkovError("--save writes a policy", "add --per-level")
    study = counting.study(settings.algorithm(algo, rate), problem, n)
    found = markov.optimize(
        study.algorithm, study.problem, per_level=per_level, tune=tune, among=among, **counting.keywords
    )
    if save and found.policy:
        found.policy.save(save)
    try:
        untuned = markov.solve(study.algorithm, study.problem, **counting.keywords)
    except MarkovError:  # it is only there for comparison
        untuned = None
    return emit(optimum_answer(study, found, untuned), out)
