"""`markov export`."""

from collections.abc import Collection
from pathlib import Path
from typing import Annotated

from typer import Option

from markov.cli.options import Algo, Counting, ProblemName, Rate, Size, Text
from markov.cli.output import write
from markov.cli.settings import Settings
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

    kind = _format_of(format, output, known=exports.WRITERS)
    if output:
        check_writable(output)
    study = counting.study(settings.algorithm(algo, rate), problem, n)
    runtime = solve(study.algorithm, study.problem, **counting.keywords)
    write(exports.export(study, runtime, kind, embedded), output)


def _format_of(asked: Text, output: Path | None, known: Collection[str]) -> str:
    """The format that was asked for, or else that of the file's ending."""
    ending = output.suffix.removeprefix(".") if output else ""
    name = (asked or ending).lower()
    if not name:
        raise MarkovError("the format is missing", "give --format graphml, mtx or prism")
    kind = _ALIASES.get(name, name)
    if kind not in known:
        raise unknown("format", kind, known)
    return kind
