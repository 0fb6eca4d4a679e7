"""`markov tui`."""

import sys
from pathlib import Path
from typing import Annotated

from typer import Option

from markov.cli import account
from markov.cli.options import USUAL_ALGORITHMS, Algos, Counting, HowToRead, Precision, Rate, Size, Text
from markov.cli.settings import Settings
from markov.errors import MarkovError
from markov.expressions.expression import rational, whole_number
from markov.model.problems import Problem, fitness_value
from markov.model.study import Study
from markov.model.userfile import load_problem, load_sized_or_not
from markov.resources import current_limits, progress

_USUAL_PROBLEM = "leadingones"
_USUAL_N = 500


def tui(
    settings: Settings,
    how: HowToRead,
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

    algorithms = settings.algorithms(algo or USUAL_ALGORITHMS, rate)
    if counting.has_noise:
        problem = counting.with_noise(problem or _USUAL_PROBLEM)
    shown_problem = _sized_problem(problem or _USUAL_PROBLEM, n)
    named_problem = None if problem is None else load_sized_or_not(problem)
    if logs:
        logged_sets, _ = read_logs(
            logs, named_problem, count_initial=counting.count_initial, n=n, **how.keywords
        )
    elif how.flags:
        raise MarkovError(f"{how.flags[0][0]} is for your own runs", "add --logs")
    else:
        logged_sets = []
    if logged_sets:
        shown_problem = logged_sets[0].problem
    study = Study.of(
        algorithms[0], load_problem(shown_problem.family.spec, shown_problem.n), **counting.keywords
    )
    number_of_runs = whole_number(runs, "--runs")
    used_seed = whole_number(seed, "--seed")
    window = _read_zoom(zoom) if zoom else None
    if not _in_a_terminal():
        raise MarkovError("the TUI needs a terminal", "run it in one, or use markov compare")

    from markov.cli.app import Setup, View, explore

    def index(text: str, flag: str) -> int:
        """Of an algorithm. The user counts them from 1."""
        number = whole_number(text, flag, 1)
        if number > len(algorithms):
            raise MarkovError(f"{flag} {number} is past the last algorithm", f"give 1 to {len(algorithms)}")
        return number - 1

    setup = Setup(
        study.problem,
        tuple(algorithms),
        runs=number_of_runs,
        seed=used_seed,
        precision=precision,
        logs=logs,
        log_flags=how.flags,
        **counting.keywords,
    )
    first_view = View(
        level=None if level is None else fitness_value(level, "--level"),
        mode=view or ("time" if log else "ratio"),
        baseline=index(baseline, "--baseline"),
        tab=tab,
        window=window,
        focus=tuple(index(text, "--focus") for text in focus.split(",")) if focus else (),
        log=log,
        overlay=overlay,
        budget=None if at is None else whole_number(at, "--at", 2),
        selected=None if select is None else index(select, "--select"),
    )
    account.close()  # each thing that is asked of the app is a request of its own
    with progress(None):
        explore(setup, first_view, logged_sets, current_limits())


def _sized_problem(name: str, n: Text) -> Problem:
    try:
        return load_problem(name, n)
    except MarkovError:  # most problems have no size of their own
        return load_problem(name, n or _USUAL_N)


def _read_zoom(text: str) -> tuple[float, float]:
    ends = [float(rational(end, "--zoom")) for end in text.split("..")]
    if len(ends) != 2 or ends[0] >= ends[1]:
        raise MarkovError("cannot read --zoom", "write it as 380..420")
    return ends[0], ends[1]


def _in_a_terminal() -> bool:
    return sys.stdin.isatty() and sys.stdout.isatty()
