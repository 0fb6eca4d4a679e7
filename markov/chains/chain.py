"""The one chain type.

A *level chain* has states 0..size-1, in ascending order of their levels, and a final
state `size` for "the last target is reached". It *falls* if some move lowers the level. A *step* costs
some evaluations and either *stays* or *moves* to another state. Only moves are stored: the chance to
*leave* a state is their sum, which keeps its relative accuracy however small it is. A state of cost 0 is a
bookkeeping device that is left at once.
"""

import dataclasses
import itertools
import math
from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass, field
from enum import Enum, auto
from functools import cached_property
from typing import Any, TypedDict, TypeVar

import numpy as np

from markov.arithmetic import FLOAT, Arithmetic, Array, OutOfRange
from markov.chains.moves import Band, Sparse, SparseBuilder, Stretch
from markov.costs import Cost
from markov.errors import MarkovError
from markov.model.study import Study
from markov.resources import report, require

T = TypeVar("T")


class NotLumpable(Exception):
    """A derivation has found that its states would lose something, so the next one is tried."""


class Sized(Exception):
    """A request that was only to be sized has passed its last estimate."""


class Memories(Enum):
    """Which of the memories that a run can come to are in a chain."""

    ALL = auto()
    UNSURE = auto()  # all that its moves lead to; but an outcome that was cut from a row may lead to another
    LIKELY = auto()  # they do not run out within a reasonable effort, so the least likely were left out


class Detail(TypedDict, total=False):
    """The optional fields of a `Request`."""

    tails: bool
    joint: bool
    extra_digits: float
    whole_rows: bool
    even: bool
    lazy: bool
    likely_memories: bool


@dataclass(frozen=True)
class Request:
    """What a derivation is asked for."""

    study: Study
    arithmetic: Arithmetic
    tails: bool = False  # fine enough for probabilities down to 1e-30
    joint: bool = False  # with the joint law of a random cost and the move, to about 1e-10
    extra_digits: float = 0  # for a `refinable` chain whose runs are so long that rare moves add up
    whole_rows: bool = False  # for a `refinable` chain with traps: no outcome of a generation is dropped
    even: bool = False  # a rare state has the digits of a usual one, since single states will be looked at
    lazy: bool = False  # it is only to be solved, so its moves need not be held
    sizing: bool = False
    likely_memories: bool = False  # they are known not to run out, so no time is spent on trying to list all
    _made: dict[Hashable, Any] = field(default_factory=dict, init=False, compare=False, repr=False)

    @property
    def digits(self) -> float:
        """Moves this many decimal places below the rest of their row may be dropped."""
        return (40 if self.tails else 14.5 if self.joint else self.arithmetic.digits) + self.extra_digits

    def row_digits(self, margin: float) -> float:
        """For a refinable chain: outcomes of a generation with a chance below 10^-this may be dropped."""
        if self.arithmetic.exact or self.whole_rows:
            return math.inf
        if self.arithmetic is FLOAT and self.digits + margin > 250:
            raise OutOfRange
        return self.digits + margin

    def once(self, make: Callable[["Request"], T]) -> T:
        """What `make` gives for this request. It is kept, so that `size` and `build` can share it."""
        if make not in self._made:
            self._made[make] = make(self)
        made: T = self._made[make]
        return made

    def require_cost(self, cost: Cost) -> None:
        """Refuse unless this cost, in the request's arithmetic, fits the limits."""
        require(
            f"the {self.arithmetic.name} chain of {self.study.algorithm.name} at n={self.study.n}",
            cost.priced(self.arithmetic),
            instead="a lower --precision" if self.arithmetic.exact else "",
            smaller_n=True,
        )

    def require(
        self,
        numbers: float,
        operations: float,
        overhead: float = 0,
        *,
        scratch: float = 0,
        last: bool = False,
    ) -> None:
        """Refuse unless this many stored numbers, operations, further seconds and bytes of `scratch` fit
        the limits. A derivation marks the `last` estimate that it makes before the work."""
        self.require_cost(Cost(numbers=numbers, operations=operations, seconds=overhead, bytes=scratch))
        if last and self.sizing:
            raise Sized


@dataclass(frozen=True)
class Steps:
    """Every kind of step, stays included, each with its own whole cost."""

    source: np.ndarray
    destination: np.ndarray
    chance: np.ndarray
    cost: np.ndarray


@dataclass(frozen=True)
class RandomCost:
    """For a cost that depends on the outcome: its moments, and E[cost; this step] for each step."""

    mean: Array
    square: Array
    source: np.ndarray
    destination: np.ndarray
    paid: Array
    steps: Steps | None = None  # the joint law, which only distributions need


@dataclass(frozen=True)
class LevelChain:
    arithmetic: Arithmetic
    targets: np.ndarray  # ascending fitness values; the last is that of the final state
    level: np.ndarray  # of each state, as an index into `targets`
    moves: Band | Sparse
    start: Array  # in `arithmetic.wide`, with an entry for the final state
    cost: int | np.ndarray | RandomCost = 1  # whole numbers, one for all states or one for each
    stay: np.ndarray | None = None  # accurate where leaving is nearly sure and 1 - leave is not
    dropped: float | np.ndarray = 0.0  # for each state, the chance of a step that was left out or rerouted
    dropped_start: float = 0.0
    resolution: float = 1e-290  # smaller means have lost their relative accuracy
    keys: np.ndarray | None = None  # ascending; they name the same state at other parameters
    refinable: bool = False  # whether `extra_digits` and `whole_rows` lower what is dropped
    memories: Memories | None = None  # for a `Heuristic` whose memory changes
    interpolated: bool = False  # whether some rows were interpolated between those of other levels

    @property
    def size(self) -> int:
        return len(self.level)

    @cached_property
    def falls(self) -> bool:
        if isinstance(self.moves, Band):
            return False
        first_of_level, moves = np.searchsorted(self.level, self.level), self.moves
        return any(
            (moves.destination[part] < first_of_level[source]).any() for _, part, source in moves.pieces()
        )

    def stretches(self) -> Iterator[Stretch]:
        """The chain, if it does not fall, in parts that are small enough to work on."""
        cuts = self.moves.cuts()[1:] if self.arithmetic is FLOAT else np.zeros(0, int)
        dropped = np.broadcast_to(self.dropped, self.size)
        if not len(cuts):
            yield Stretch(self.moves, dropped)
            return
        firsts = np.searchsorted(self.level, self.level[np.minimum(cuts, self.size - 1)])
        for first, end in itertools.pairwise(sorted({0, *firsts.tolist(), self.size})):
            report("solving", first, self.size)
            yield Stretch(self.moves.part(slice(first, end)), dropped[first:end])

    @cached_property
    def reachable(self) -> np.ndarray:
        """For each state, whether a run can come to it."""
        from scipy.sparse import csr_array
        from scipy.sparse.csgraph import breadth_first_order

        source, destination, _ = self.moves.edges(self.arithmetic)
        starts, root = np.flatnonzero(self.arithmetic.wide.nonzero(self.start)), self.size + 1
        pairs = np.append(source, np.full(len(starts), root)), np.append(destination, starts)
        graph = csr_array((np.ones(len(pairs[0]), bool), pairs), shape=(root + 1, root + 1))
        reached = np.zeros(root + 1, bool)
        reached[breadth_first_order(graph, root, return_predecessors=False)] = True
        return reached[: self.size]

    @property
    def whole_costs(self) -> np.ndarray:
        """The cost of a step from each state, if it is not random."""
        assert not isinstance(self.cost, RandomCost)
        return np.broadcast_to(self.cost, self.size)

    def step_costs(self) -> Array:
        """The mean cost of a step from each state."""
        if isinstance(self.cost, RandomCost):
            return self.cost.mean
        return self.arithmetic.array(self.whole_costs)

    def narrowed(self, smallest_leave: float = 1e-60) -> "LevelChain":
        """The same chain in doubles; raises `OutOfRange` if they would lose something that matters."""
        arithmetic, cost = self.arithmetic, self.cost
        if arithmetic is FLOAT:
            return self
        leave, chance = self.moves.leave(arithmetic), arithmetic.floats(self.moves.chance)
        stuck = ~arithmetic.nonzero(leave)
        if np.any(arithmetic.floats(leave)[~stuck] < smallest_leave):
            raise OutOfRange
        vanished = arithmetic.nonzero(self.moves.chance) & (chance < 1e-300)
        chance[vanished] = 1e-300 if stuck.any() or isinstance(self.moves, Sparse) else 0  # keeps the graph
        if isinstance(cost, RandomCost):
            rounded = {name: arithmetic.floats(getattr(cost, name)) for name in ("mean", "square", "paid")}
            cost = dataclasses.replace(cost, **rounded)  # type: ignore[arg-type]
        moves = dataclasses.replace(self.moves, chance=chance)
        return dataclasses.replace(self, arithmetic=FLOAT, moves=moves, cost=cost)

    def steps(self) -> Steps:
        """The joint law of destination and cost, for a chain in doubles."""
        if isinstance(self.cost, RandomCost):
            if self.cost.steps is None:
                raise MarkovError("a chain with mean costs has no distribution", "give whole costs")
            return self.cost.steps
        source, destination, chance = self.moves.edges(FLOAT)
        states, cost = np.arange(self.size), self.whole_costs
        stay = 1 - self.moves.leave(FLOAT)
        stay[stay < 1e-14] = 0
        if self.stay is not None:
            stay = np.where(stay < 0.1, self.stay, stay)
        stays = states[(stay != 0) & (cost > 0)]
        source = np.concatenate([source, stays])
        return Steps(
            source, np.concatenate([destination, stays]), np.concatenate([chance, stay[stays]]), cost[source]
        )


# Makes a chain from an arithmetic. Keywords may give a lower `target`, and the details of a `Request`.
Builder = Callable[..., LevelChain]


def finished(request: Request) -> LevelChain:
    """The chain of a run that starts at its target."""
    arithmetic = request.arithmetic
    moves = SparseBuilder(arithmetic, 0).moves()
    return LevelChain(arithmetic, request.study.targets, np.zeros(0, int), moves, arithmetic.wide.array([1]))
