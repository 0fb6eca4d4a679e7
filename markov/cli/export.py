from pathlib import Path
from typing import Annotated

from typer import Option

from markov.cli.options import Algo, Counting, ProblemName, Rate, Settings, Size, Text
from markov.cli.output import write
from markov.errors import MarkovError, unknown
from markov.files import check_writable
from markov.solvers.solve import solve

_ALIASES = {"pm": "prism", "matrixmarket": "mtx", "matrix-market": "mtx"}


def export(
    settings: Settings,
    counting: Counting,
    algo: Algo,
    problem: ProblemName = "onemax",
    n: Size = None,
    rate: Rate = None,
    format: Annotated[Text, Option(metavar="KIND", help="graphml, mtx (Matrix Market) or prism.")] = None,
    output: Annotated[
        Path | None, Option(metavar="FILE", help="Write here; its ending sets the format.")
    ] = None,
    embedded: Annotated[
        bool, Option("--embedded", help="The moves alone; each cost is divided by the chance of leaving.")
    ] = False,
) -> None:
    """The chain as GraphML, Matrix Market or a PRISM model.

    \b
    Examples:
      markov export --algo ea --n 20 --output chain.prism
      markov export --algo ea --problem jump:10 --n 100 --embedded --output chain.mtx
    """
    from markov.render import exports

    if not (kind := (format or (output.suffix[1:] if output else "")).lower()):
        raise MarkovError("the format is missing; give --format graphml, mtx or prism")
    if (kind := _ALIASES.get(kind, kind)) not in exports.WRITERS:
        raise unknown("format", kind, exports.WRITERS)
    if output:
        check_writable(output)
    study = counting.study(settings.algorithm(algo, rate), problem, n)
    runtime = solve(study.algorithm, study.problem, **vars(counting))
    write(exports.export(study, runtime, kind, embedded), output)
