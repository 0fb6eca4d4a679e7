"""From an algorithm and a problem to a level chain: one derivation a file, and the table that picks one."""

import dataclasses
import shlex
from collections.abc import Callable, Iterator
from contextlib import suppress
from importlib import import_module
from typing import NamedTuple

from markov.arithmetic import FLOAT, WIDE, Arithmetic, OutOfRange
from markov.chains.chain import LevelChain, NotLumpable, Request, Sized
from markov.errors import MarkovError, NoExactChain, TooLarge
from markov.model.algorithms import Algorithm
from markov.model.expression import Level
from markov.model.problem_names import problem_family
from markov.model.problems import Problem
from markov.model.study import Study
from markov.resources import progress, sizing


class Derivation(NamedTuple):
    """`module.build` makes the chain for that family of algorithms on problems of these shapes (or of
    any), if the study meets the `condition`. It may still find that its lumping does not hold."""

    family: str
    shapes: tuple[str, ...]
    module: str
    state: str
    condition: Callable[[Study], object] = lambda study: True


_ONES = ("onemax", "ones")
DERIVATIONS = (
    Derivation(
        "heuristic",
        ("onemax",),
        "onemax_wide",
        "the level",
        lambda s: s.is_plain and s.generation == 1 and s.n >= 1500,
    ),
    Derivation("heuristic", ("onemax",), "onemax", "the level", lambda s: s.is_plain),
    Derivation(
        "heuristic", ("leadingones",), "leadingones", "the level", lambda s: s.is_plain and s.generation == 1
    ),
    Derivation("heuristic", ("leadingones",), "leadingones_offspring", "the level, and any memory"),
    Derivation("heuristic", _ONES, "ones", "the number of ones, and any memory"),
    Derivation("heuristic", (), "full_mutation", "the string, and any memory"),
    Derivation("ollga", ("onemax",), "ollga_onemax", "the level and λ"),
    Derivation("ollga", _ONES, "ollga_ones", "the number of ones and λ"),
    Derivation(
        "ollga",
        ("leadingones",),
        "ollga_leadingones",
        "the level and λ",
        lambda s: s.algorithm.value("keep-mutant"),
    ),
    Derivation("ollga", (), "full_ollga", "the string and λ"),
    Derivation("greedy", ("onemax",), "greedy_onemax", "the level, and the parents' gap and distance"),
    Derivation(
        "greedy", ("leadingones",), "greedy_leadingones", "the level, and the parents' gap and distance"
    ),
    Derivation("greedy", (), "full_greedy", "the pair of strings"),
)


def derivations(study: Study) -> Iterator[Derivation]:
    """Those that may apply, the best first. The last one lumps nothing."""
    family, shape = study.algorithm.family, study.problem.shape
    return (
        row
        for row in DERIVATIONS
        if row.family == family and shape in (row.shapes or [shape]) and row.condition(study)
    )


def _build(request: Request, tried: list[Derivation] | None = None) -> LevelChain:
    for row in derivations(request.study):
        if tried is not None:
            tried.append(row)
        try:
            with suppress(NotLumpable):
                chain: LevelChain = import_module(f"{__name__}.{row.module}").build(request)
                return chain
        except TooLarge as error:
            if row.shapes:
                raise
            study = request.study
            cause = f"no lumped chain is known for {study.algorithm} on {study.problem}, and {error.cause}"
            raise NoExactChain(cause, "use a smaller n") from None
    raise NoExactChain(f"there is no derivation for {request.study.algorithm}", "define it as a Heuristic")


def build(study: Study, arithmetic: Arithmetic, target: Level | None = None, **detail: float) -> LevelChain:
    """The chain of a study, or its part up to a lower `target`. `detail` sets the other fields of a
    `Request`."""
    if target is not None:
        study = dataclasses.replace(study, target=target)
    try:
        return _build(Request(study, arithmetic, **detail))  # type: ignore[arg-type]
    except NoExactChain as error:
        if error.way_out != "use a smaller n":
            raise
        algorithm, problem = shlex.quote(study.algorithm.spec), shlex.quote(study.problem.family.spec)
        command = f"markov simulate --algo {algorithm} --problem {problem} --n {study.n}"
        raise NoExactChain(error.cause, f"{error.way_out}, or run: {command}") from None


def build_rounded(study: Study) -> LevelChain:
    """The chain in doubles, or with wide exponents where those run out of range."""
    with FLOAT.context():
        try:
            return build(study, FLOAT)
        except (OutOfRange, FloatingPointError):
            return build(study, WIDE)


def fits(study: Study, arithmetic: Arithmetic) -> bool:
    """Whether the estimates for the chain are within the limits, without building it."""
    try:
        with arithmetic.context(), progress(None), suppress(Sized):
            _build(Request(study, arithmetic, lazy=True, sizing=True))
    except (OutOfRange, FloatingPointError):
        return arithmetic is FLOAT and fits(study, WIDE)
    except (TooLarge, NoExactChain):
        return False
    return True


def estimate(study: Study) -> tuple[float, float]:
    """The bytes and seconds of the chain in doubles; zeros if that alone is refused, and will say why."""
    with sizing() as sizes:
        known = fits(study, FLOAT)
    return (
        (max(memory for memory, _ in sizes), max(seconds for _, seconds in sizes))
        if known and sizes
        else (0, 0)
    )


def largest_n(
    study: Study, arithmetic_at: Callable[[Study], Arithmetic] = lambda study: FLOAT, below: int | None = None
) -> int | None:
    """The largest size of two significant digits, `below` a size or that of the study, whose chain `fits`."""
    below = min(below or study.n, 10**9)
    sizes = sorted({lead * 10**power for power in range(len(str(below))) for lead in range(1, 100)})
    sizes = [n for n in sizes if n < below]
    low, high = -1, len(sizes)
    while high - low > 1:
        middle = (low + high) // 2
        at, smaller = next(
            ((i, s) for i in range(middle, high) if (s := _resized(study, sizes[i]))), (middle, None)
        )
        if smaller and fits(smaller, arithmetic_at(smaller)):
            low = at
        else:
            high = middle
    return sizes[low] if low >= 0 else None


class Coverage(NamedTuple):
    """What a `state` of the chain is, and the `largest_n` within the limits."""

    state: str
    largest_n: int | None


def coverage(algorithm: Algorithm | str, problem: str | Callable[[int], Problem]) -> Coverage:
    """How far an algorithm is exact on a problem, by the estimates for its chain in doubles.

    >>> markov.coverage("ollga", "leadingones")
    Coverage(state='the string and λ', largest_n=...)
    """
    family, tried = problem_family(problem), list[Derivation]()
    small = Study.of(algorithm, family(12))
    with suppress(Sized, MarkovError), WIDE.context():
        _build(Request(small, WIDE, sizing=True), tried)
    return Coverage(tried[-1].state, largest_n(small, below=10**9 if tried[-1].shapes else 30))


def _resized(study: Study, n: int) -> Study | None:
    """From a random start to the optimum; None where the problem or a parameter has no such size."""
    with suppress(MarkovError, TypeError):
        problem = study.problem.family(n)
        if n > 10**6 and problem.shape == "ones":  # even its optimum would take long to find
            return None
        for setting in study.algorithm.settings:
            if (parameter := study.algorithm.parameter(setting.name)) and not parameter.varies:
                parameter.at(n)
        return dataclasses.replace(study, problem=problem, start=None, target=problem.optimum)
    return None
