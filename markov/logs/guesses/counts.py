"""What the times and the values of one set stand for. Each function lists plausible words of `--assume`."""

import re

import numpy as np

from markov.logs.columns import EVALUATIONS, GENERATIONS
from markov.readers.tables import TextTable

_LEAST_BUDGET = 10  # smaller times are equal by chance


def initial_point_of_runtimes(word: str) -> list[str]:
    """`word` is that of their column. A runtime usually counts offspring, but moptipy's does not."""
    return ["count-initial"] if word == "lastimprovementfe" else ["no-initial", "count-initial"]


def initial_point_of_traces(first_times: np.ndarray) -> list[str]:
    """The first row of a trace is usually its initial point. But if some begin at 1 and many later, the first
    row is the first improvement, and the count began with the first offspring."""
    if (first_times == 1).any() and np.count_nonzero(first_times > 1) > max(len(first_times) / 5, 1):
        return ["no-initial", "count-initial"]
    return ["count-initial", "no-initial"]


def unit(word: str) -> list[str]:
    """Of a column of times with this word. An iteration or a step may be a generation or one evaluation."""
    if re.fullmatch(f"{EVALUATIONS}|lastimprovementfe", word):
        return ["evaluations"]
    if not re.fullmatch(GENERATIONS, word):
        return ["evaluations", "generations"]
    return ["generations"] if "gen" in word else ["generations", "evaluations"]


def largest_time(spent: np.ndarray) -> list[str]:
    """Of bare runtimes. More than twice as many runs at the largest time as at any other betray a budget.
    Two such runs, or a round number, may be one."""
    times, counts = np.unique(spent, return_counts=True)
    if times[-1] < _LEAST_BUDGET:
        return ["no-budget"]
    if counts[-1] > 2 * counts[:-1].max(initial=1):
        return ["budget"]
    is_round = times[-1] % 100 == 0
    return ["no-budget", "budget"] if counts[-1] > 1 or is_round else ["no-budget"]


def missing_runs(labels: list[str]) -> int:
    """How many numbers are missing among the labels of bare runtimes, if those count the runs from 0 or 1.
    A program may write a row only for a run that finished."""
    if not all(label.isdecimal() and len(label) < 10 for label in labels):
        return 0
    numbers = np.array([int(label) for label in labels])
    steps = np.diff(numbers)
    counts_runs = len(steps) > 0 and steps.min() == 1 and numbers[-1] <= 4 * len(numbers)
    return int(numbers[-1] - min(numbers[0], 1) + 1 - len(numbers)) if counts_runs else 0


def runs_without_a_row(table: TextTable) -> list[str]:
    """Lines that a pattern skipped may be runs that were stopped. They are if they say so."""
    return ["missing-stopped"] if table.unread.says_failure else ["none-missing", "missing-stopped"]


def last_row(ends: np.ndarray, shows_the_optimum: bool) -> list[str]:
    """Of traces that end at these times. A loop that logs before its step never logs the optimum. A budget
    would have stopped all runs at one time."""
    if shows_the_optimum or len(np.unique(ends)) <= len(ends) / 4 + 1:
        return ["last-row"]
    return ["last-row", "no-last-row"]


def direction(values: np.ndarray, optimum: float) -> list[str]:
    """For values that change in no run, as with one row each. The optimum shows as itself if they are the
    fitness, and as 0 if they are distances. Negative values are minus the fitness."""
    as_fitness = np.count_nonzero(values == optimum)
    as_distance = np.count_nonzero(values <= 0)
    if as_fitness or as_distance:
        return ["maximised" if as_fitness >= as_distance else "minimised"]
    return ["maximised", "minimised"]
