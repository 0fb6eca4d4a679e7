import sys
from pathlib import Path
from typing import Annotated

from typer import Option

from markov.cli import account
from markov.cli.options import USUAL, Algos, Counting, Precision, Rate, Settings, Size, Text
from markov.errors import MarkovError
from markov.expressions.expression import rational, whole_number
from markov.model.problems import fitness_value
from markov.model.userfile import load_problem, load_sized_or_not
from markov.resources import current_limits, progress


def _in_a_terminal() -> bool:
    return sys.stdin.isatty() and sys.stdout.isatty()


def tui(
    settings: Settings,
    counting: Counting,
    algo: Algos = None,
    problem: Annotated[Text, Option(metavar="NAME", help="As in exact (default leadingones).")] = None,
    n: Size = None,
    rate: Rate = None,
    precision: Precision = "float",
    runs: Annotated[str, Option(metavar="R", help="Simulated runs of each algorithm.")] = "100",
    seed: Annotated[str, Option(metavar="S", help="The seed of the simulations.")] = "1",
    logs: Annotated[Path | None, Option(metavar="PATH", help="Show your own runs, as read by check.")] = None,
    view: Annotated[
        Text, Option("--view", metavar="VIEW", help="ratio (default), difference or time.")
    ] = None,
    baseline: Annotated[str, Option(metavar="I", help="Compare with the I-th algorithm.")] = "1",
    tab: Annotated[
        str, Option("--tab", metavar="TAB", help="profile, distribution, budget or levels.")
    ] = "profile",
    level: Annotated[Text, Option(metavar="K", help="Put the cursor on this level.")] = None,
    zoom: Annotated[Text, Option(metavar="A..B", help="Show this part of the horizontal axis.")] = None,
    at: Annotated[Text, Option("--at", metavar="T", help="Put the budget tab's cursor here.")] = None,
    select: Annotated[Text, Option(metavar="I", help="Select the I-th algorithm.")] = None,
    focus: Annotated[Text, Option(metavar="I,J", help="Fit the vertical axis to these algorithms.")] = None,
    overlay: Annotated[bool, Option("--overlay", help="Draw the runs over the exact curves.")] = False,
    log: Annotated[bool, Option("--log", help="A logarithmic axis in the time view.")] = False,
) -> None:
    """Explore exact and empirical profiles, and where they cross.

    \b
    Examples:
      markov tui
      markov tui --problem onemax --n 1000 --algo rls,greedy-ga-mod
    """
    from markov.logs.reading import read_logs

    algorithms = settings.algorithms(algo or USUAL, rate)
    try:
        given = load_problem(problem or "leadingones", n)
    except MarkovError:  # most problems have no size of their own
        given = load_problem(problem or "leadingones", n or 500)
    chosen = None if problem is None else load_sized_or_not(problem)
    sets = read_logs(logs, chosen, count_initial=counting.count_initial, n=n)[0] if logs else []
    given = sets[0].problem if sets else given
    study = counting.study(algorithms[0], given.family.spec, given.n)
    numbers = whole_number(runs, "--runs"), whole_number(seed, "--seed")
    ends = [float(rational(end, "--zoom")) for end in zoom.split("..")] if zoom else []
    if ends and (len(ends) != 2 or ends[0] >= ends[1]):
        raise MarkovError("cannot read --zoom; write it as 380..420")
    if not _in_a_terminal():
        raise MarkovError("the TUI needs a terminal; run it in one, or use markov compare")
    from markov.cli.app import Setup, View, explore

    setup = Setup(
        study.problem, tuple(algorithms), *numbers, **vars(counting), precision=precision, logs=logs
    )

    def place(text: str, flag: str) -> int:
        if (number := whole_number(text, flag, 1)) > len(algorithms):
            raise MarkovError(f"{flag} {number} is past the last algorithm", f"give 1 to {len(algorithms)}")
        return number - 1

    cursor = None if level is None else fitness_value(level, "--level")
    shown = View(
        view or ("time" if log else "ratio"),
        place(baseline, "--baseline"),
        tab,
        cursor,
        (ends[0], ends[1]) if ends else None,
        tuple(place(text, "--focus") for text in focus.split(",")) if focus else (),
        log,
        overlay,
        None if at is None else whole_number(at, "--at", 2),
        None if select is None else place(select, "--select"),
    )
    account.close()  # each thing that is asked of the app is a request of its own
    with progress(None):
        explore(setup, shown, sets, current_limits())
