"""The table of derivations. This is the one place that asks what kind of algorithm a study has.

A *derivation* is a module with two functions of a `Request`. `size` counts what the chain will take, and
builds nothing. `build` makes the chain. Either may raise `NotLumpable`, and the next row is then tried.
"""

import dataclasses
import shlex
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from importlib import import_module
from typing import NamedTuple, Protocol, TypeVar, Unpack

from markov import costs
from markov.arithmetic import FLOAT, WIDE, Arithmetic, OutOfRange
from markov.chains.chain import Detail, LevelChain, NotLumpable, Request, Sized
from markov.costs import Cost
from markov.errors import NoExactChain, TooLarge
from markov.expressions.expression import Level
from markov.model.study import Study
from markov.resources import sizing

T = TypeVar("T")


class Module(Protocol):
    """What the module of a derivation has."""

    def size(self, request: Request) -> Cost: ...

    def build(self, request: Request) -> LevelChain: ...


class Derivation(NamedTuple):
    """It serves a `family` of algorithms on problems of some `shapes`, if the study meets the `condition`.
    Without shapes, it serves any problem, and lumps nothing. `state` says what a state is."""

    module: str
    family: str
    shapes: tuple[str, ...]
    state: str
    condition: Callable[[Study], bool] = lambda study: True

    @property
    def code(self) -> Module:
        """It is imported on first use, which keeps the start of a command quick."""
        module: Module = import_module(f"markov.chains.{self.module}")
        return module

    @property
    def by_level(self) -> bool:
        """Whether a state is the level alone. The algorithm then only mutates, keeps the best offspring
        unless it is worse, and has no memory."""
        return self.state == _LEVEL


def _plain(study: Study) -> bool:
    return study.is_plain


def _plain_with_one_offspring(study: Study) -> bool:
    return study.is_plain and study.generation == 1


def _large_and_plain_with_one_offspring(study: Study) -> bool:
    return study.n >= 1500 and _plain_with_one_offspring(study)


def _keeps_the_mutant(study: Study) -> bool:
    return bool(study.algorithm.value("keep-mutant"))


_ONEMAX = ("onemax",)
_LEADINGONES = ("leadingones",)
_ONES = ("onemax", "ones")
_ANY = ()
_LEVEL = "the level"
_PARENTS = "the level, and the parents' gap and distance"

DERIVATIONS = (
    Derivation("one_parent.onemax_wide", "heuristic", _ONEMAX, _LEVEL, _large_and_plain_with_one_offspring),
    Derivation("one_parent.onemax", "heuristic", _ONEMAX, _LEVEL, _plain),
    Derivation("one_parent.leadingones", "heuristic", _LEADINGONES, _LEVEL, _plain_with_one_offspring),
    Derivation("one_parent.leadingones_offspring", "heuristic", _LEADINGONES, "the level, and any memory"),
    Derivation("one_parent.ones", "heuristic", _ONES, "the number of ones, and any memory"),
    Derivation("one_parent.strings", "heuristic", _ANY, "the string, and any memory"),
    Derivation("ollga.onemax", "ollga", _ONEMAX, "the level and λ"),
    Derivation("ollga.ones", "ollga", _ONES, "the number of ones and λ"),
    Derivation("ollga.leadingones", "ollga", _LEADINGONES, "the level and λ", _keeps_the_mutant),
    Derivation("ollga.strings", "ollga", _ANY, "the string and λ"),
    Derivation("greedy.onemax", "greedy", _ONEMAX, _PARENTS),
    Derivation("greedy.leadingones", "greedy", _LEADINGONES, _PARENTS),
    Derivation("greedy.strings", "greedy", _ANY, "the pair of strings"),
)


def derivations(study: Study) -> Iterator[Derivation]:
    """Those that may apply, the best first."""
    for row in DERIVATIONS:
        serves_the_problem = not row.shapes or study.problem.shape in row.shapes
        if row.family == study.algorithm.family and serves_the_problem and row.condition(study):
            yield row


def derivation_for(study: Study) -> Derivation:
    """The first that is tried."""
    for row in derivations(study):
        return row
    raise _no_derivation(study)


def size(request: Request) -> tuple[Derivation, Cost]:
    """The derivation that will serve, as far as can be told beforehand, and the cost of its chain. It is
    refused if that is past the limits."""
    return _by_the_first_that_lumps(request, lambda row: (row, _required(row, request)))


def build(
    study: Study, arithmetic: Arithmetic, target: Level | None = None, **detail: Unpack[Detail]
) -> LevelChain:
    """The chain of a study, or its part up to a lower `target`."""
    if target is not None:
        study = dataclasses.replace(study, target=target)
    request = Request(study, arithmetic, **detail)

    def built(row: Derivation) -> LevelChain:
        if hasattr(row.code, "size"):
            _required(row, request)
        return row.code.build(request)

    return _by_the_first_that_lumps(request, built)


def build_rounded(study: Study) -> LevelChain:
    """The chain in doubles, or with wide exponents where those run out of range."""
    with FLOAT.context():
        try:
            return build(study, FLOAT)
        except (OutOfRange, FloatingPointError):
            return build(study, WIDE)


def _required(row: Derivation, request: Request) -> Cost:
    if not hasattr(row.code, "size"):  # its `build` still sizes itself
        with sizing() as sizes, suppress(Sized):
            row.code.build(dataclasses.replace(request, sizing=True))
        return Cost(
            bytes=max((m for m, _ in sizes), default=0), seconds=max((s for _, s in sizes), default=0)
        )
    request.require_cost(costs.LEVEL * request.study.n)  # counting takes that much itself
    cost = row.code.size(request)
    request.require_cost(cost)
    return cost.priced(request.arithmetic)


def _by_the_first_that_lumps(request: Request, work: Callable[[Derivation], T]) -> T:
    for row in derivations(request.study):
        with suppress(NotLumpable), _pointing_to_the_simulator(row, request.study):
            return work(row)
    raise _no_derivation(request.study)


@contextmanager
def _pointing_to_the_simulator(row: Derivation, study: Study) -> Iterator[None]:
    """A chain that lumps nothing grows so fast with n that raising a limit would hardly help."""
    try:
        yield
    except TooLarge as error:
        if row.shapes:
            raise
        algorithm = shlex.quote(study.algorithm.spec)
        problem = shlex.quote(study.problem.family.spec)
        raise NoExactChain(
            f"no lumped chain is known for {study.algorithm} on {study.problem}, and {error.cause}",
            f"run: markov simulate --algo {algorithm} --problem {problem} --n {study.n}",
            smaller_n=True,
            out_of_time=error.out_of_time,
        ) from None


def _no_derivation(study: Study) -> NoExactChain:
    return NoExactChain(f"there is no derivation for {study.algorithm}", "define it as a Heuristic")
