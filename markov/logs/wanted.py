"""Which problem a set of runs is on, from what its file says and what was asked for."""

import math
import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import NamedTuple

from markov.errors import MarkovError
from markov.evidence.runset import RunSet
from markov.model.problems import OneMax, Problem
from markov.model.problems.names import has_a_width, parse_problem

# Functions of IOHprofiler's suites that have no chain here. `--problem` is never taken to mean one of them.
_OF_A_SUITE = re.compile(
    r"(onemax|leadingones)(dummy|neutrality|epistasis|ruggedness)\d*|labs|mis|ising\w+|nqueens"
    r"|concatenatedtrap|nklandscapes|function \d+ of (bbob|pbo)",
    re.I,
)
_NAME_AND_NUMBERS = re.compile(
    r"(?P<name>[a-z].{0,60}?)(?P<numbers>([_ (,-]{1,3}([nk]=?)?\d{1,12}){1,4})\)?", re.I
)
_PBO = {"1": "OneMax", "2": "LeadingOnes"}


@dataclass(frozen=True)
class Found:
    """Runs as a file names them. `function` is its text for their problem, and `read(problem)` makes them a
    set."""

    name: str
    function: str | None
    n: int | None
    runs: int
    read: Callable[[Problem], RunSet]


def function_of_suite(number: str, suite: str) -> str:
    """The name for a function that a log gives by its number. The same numbers recur in each suite."""
    if suite.upper() == "PBO" and number in _PBO:
        return _PBO[number]
    return f"function {number} of {suite}"


def name_and_size(text: str, n: int | None = None) -> tuple[str, int | None]:
    """Of a problem's name that may end in numbers. `onemax_40` gives its size. `jump_12_2` gives its size and
    its width, which is the smaller, and comes back as `jump:2`.

    `n` is the size if the file has that elsewhere. Then the one number of `jump_2` is the width.
    """
    found = _NAME_AND_NUMBERS.fullmatch(text)
    if not found:
        return text, n
    name = found["name"]
    numbers = sorted(int(number) for number in re.findall(r"\d+", found["numbers"]))
    if len(numbers) == 2 and has_a_width(name):
        return f"{name}:{numbers[0]}", n or numbers[1]
    if len(numbers) > 1:  # some function of the user's, whose numbers could mean anything
        return text, n
    if n not in (None, numbers[0]) or re.search(r"k", found["numbers"], re.I):
        return f"{name}:{numbers[0]}", n
    return name, numbers[0]


def named_problem(function: str, n: int) -> Problem | None:
    """None if no problem has this name and size."""
    without_size = re.sub(rf"[_ -]+(n=?)?{n}$", "", function)
    with suppress(MarkovError):
        return parse_problem(without_size, n)
    return None


class _Sized(NamedTuple):
    """Runs with their size settled, and the problem that their file names, if that is known here."""

    found: Found
    n: int
    named: Problem | None

    @property
    def label(self) -> str:
        problem = self.named or self.found.function or "a problem"
        return f"{self.found.runs} runs of {self.found.name} on {problem}, n={self.n}"


@dataclass(frozen=True)
class Wanted:
    """`--problem` and `--n`. They select among runs that name their own, and tell it for the others."""

    family: Callable[[int], Problem] | None
    n: int | None

    def sets(self, found: Iterable[Found], source: str, notes: list[str]) -> list[RunSet]:
        """What is left out goes into the `notes`. `source` is the path, for messages."""
        sized = [self._sized(one, source) for one in found]
        alias = self._alias(sized, source)
        sets = []
        for one in sized:
            problem = one.named
            if self._wants_size(one.n) and (not one.found.function or one.found.function == alias):
                problem = self.family(one.n) if self.family else OneMax(one.n)
            elif problem and (asked := self._asked(one.n)) and problem == asked.noiseless:
                problem = asked  # a log hardly ever names its noise

            if not self._wants_size(one.n) or (problem and self.family and problem != self._asked(one.n)):
                notes.append(f"Skipped {one.label}: not the problem asked for.")
            elif not problem:
                why = "no chain for that function, unless --problem says what it is"
                notes.append(f"Skipped {one.label}: {why}.")
            else:
                try:
                    sets.append(one.found.read(problem))
                except MarkovError as error:
                    if len(sized) == 1:
                        raise
                    notes.append(f"Skipped {one.label}: {error}.")
        return sets

    @property
    def largest_value(self) -> float:
        """No fitness that is asked for lies further from 0, and no distance to the optimum."""
        if not self.n:
            return math.inf
        problem = self._asked(self.n)
        return abs(float(problem.optimum)) if problem else self.n

    def _sized(self, found: Found, source: str) -> _Sized:
        if found.function and found.n and has_a_width(found.function) and self.n not in (None, found.n):
            with_width = f"{found.function}:{found.n}"  # the one number of `jump_2` may be its width
            if self.n and named_problem(with_width, self.n) and not self._asked_for_another(with_width):
                found = replace(found, function=with_width, n=None)
        n = found.n or self.n
        if not n:
            raise MarkovError(f"{source} names no size", "give --n, and --problem unless it is onemax")
        return _Sized(found, n, named_problem(found.function, n) if found.function else None)

    def _asked_for_another(self, function: str) -> bool:
        asked = self._asked(self.n) if self.n else None
        return asked is not None and asked.noiseless != named_problem(function, asked.n)

    def _wants_size(self, n: int) -> bool:
        return self.n is None or self.n == n

    def _asked(self, n: int) -> Problem | None:
        """None if no problem was asked for, or it does not have this size."""
        with suppress(MarkovError):
            return self.family(n) if self.family else None
        return None

    def _alias(self, sized: list[_Sized], source: str) -> str | None:
        """The user's own name in the logs that `--problem` stands for. There is none if some runs name that
        problem as it is known here."""
        if not self.family:
            return None
        of_the_size = [one for one in sized if self._wants_size(one.n)]
        for one in of_the_size:
            asked = self._asked(one.n)
            if asked and one.named in (asked, asked.noiseless):
                return None
        unknown = {one.found.function for one in of_the_size if one.found.function and not one.named}
        names = sorted(name for name in unknown if not _OF_A_SUITE.fullmatch(name))
        if len(names) > 1:
            cause = f"--problem could mean {names[0]!r} or {names[1]!r} in {source}"
            raise MarkovError(cause, "check one at a time")
        return names[0] if names else None
