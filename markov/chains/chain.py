"""The one chain type, and the request for one.

A *level chain* has the states 0..size-1, in ascending order of their levels, and a final state `size` for
"the last target is reached". A *step* is one generation. It costs some evaluations, and either *stays* in its
state or *moves* to another. The chain *falls* if some move lowers the level.

Only the moves are stored. The chance to *leave* a state is their sum, which keeps its digits however small it
is, where 1 - stay would not. A state of cost 0 is left at once; it lets a derivation split one generation
into two simpler moves.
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
from markov.cost import Cost
from markov.errors import MarkovError
from markov.model.study import Study
from markov.resources import report, require

T = TypeVar("T")

_TAIL_DIGITS = 40  # for probabilities down to 1e-30 with 8 digits
_JOINT_DIGITS = 14.5
_MOST_DIGITS = 250  # in doubles; products of rarer chances would underflow
_GREATEST_SQUARE = 1e200  # of a cost in doubles; beside a greater one, a chance of `_TINY` might matter
_TINY = 1e-300  # near the smallest double


class NotLumpable(Exception):
    """A derivation has found that its states would lose something, so the next one is tried."""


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
    extra_digits: float = 0  # where runs are so long that rare moves add up, or so short that they need them
    whole_rows: bool = False  # for a `refinable` chain with traps: no outcome of a generation is dropped
    even: bool = False  # a rare state has the digits of a usual one, since single states will be looked at
    lazy: bool = False  # it is only to be solved, so its moves need not be held
    likely_memories: bool = False  # they are known not to run out, so no time is spent on trying to list all
    _made: dict[Hashable, Any] = field(default_factory=dict, init=False, compare=False, repr=False)

    @property
    def digits(self) -> float:
        """Moves this many decimal places below the rest of their row may be dropped."""
        if self.tails:
            return _TAIL_DIGITS + self.extra_digits
        if self.joint:
            return _JOINT_DIGITS + self.extra_digits
        return self.arithmetic.digits + self.extra_digits

    def row_digits(self, margin: float) -> float:
        """For a refinable chain: outcomes of a generation with a chance below 10^-this may be dropped."""
        if self.arithmetic.exact or self.whole_rows:
            return math.inf
        if self.arithmetic is FLOAT and self.digits + margin > _MOST_DIGITS:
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


@dataclass(frozen=True)
class Steps:
    """Every kind of step, stays included, each with its own whole cost. The arrays have one entry a step."""

    source: np.ndarray
    destination: np.ndarray
    chance: np.ndarray
    cost: np.ndarray


@dataclass(frozen=True)
class RandomCost:
    """A cost that depends on the outcome of the step, as where copies of the parent are not evaluated."""

    mean: Array  # E[cost], for each state
    square: Array  # E[cost²], for each state
    source: np.ndarray  # this and the next two go over the kinds of step, stays included
    destination: np.ndarray
    paid: Array  # E[cost, if this step is taken, and else 0]
    steps: Steps | None = None  # the joint law, which only distributions need


@dataclass(frozen=True)
class LevelChain:
    """Its numbers are those of the `arithmetic`."""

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
    least_cdf: float = 0.0  # a smaller P(T <= t) needs a chain with `extra_digits`, even beyond `tails`
    keys: np.ndarray | None = None  # they name the same state at other parameters
    refinable: bool = False  # whether `extra_digits` and `whole_rows` lower what is dropped
    memories: Memories | None = None  # for a program, or a `Heuristic` whose memory changes
    interpolated: bool = False  # whether some rows were interpolated between those of other levels

    @property
    def size(self) -> int:
        return len(self.level)

    @cached_property
    def falls(self) -> bool:
        if isinstance(self.moves, Band):
            return False
        first_of_level = np.searchsorted(self.level, self.level)
        destination = self.moves.destination
        return any(
            (destination[part] < first_of_level[source]).any() for _, part, source in self.moves.pieces()
        )

    def stretches(self) -> Iterator[Stretch]:
        """The chain, if it does not fall, in parts of whole levels that are small enough to work on."""
        cuts = self.moves.cuts()[1:] if self.arithmetic is FLOAT else np.zeros(0, int)
        dropped = np.broadcast_to(self.dropped, self.size)
        if not len(cuts):
            yield Stretch(self.moves, dropped)
            return
        cut_levels = self.level[np.minimum(cuts, self.size - 1)]
        firsts = np.searchsorted(self.level, cut_levels)
        for first, end in itertools.pairwise(sorted({0, *firsts.tolist(), self.size})):
            report("solving", first, self.size)
            yield Stretch(self.moves.part(slice(first, end)), dropped[first:end])

    @cached_property
    def reachable(self) -> np.ndarray:
        """For each state, whether a run can come to it."""
        from scipy.sparse import csr_array
        from scipy.sparse.csgraph import breadth_first_order

        source, destination, _ = self.moves.edges(self.arithmetic)
        root = self.size + 1  # one more node, with an edge to each state that a run may start in
        starts = np.flatnonzero(self.arithmetic.wide.nonzero(self.start))
        source = np.append(source, np.full(len(starts), root))
        destination = np.append(destination, starts)
        graph = csr_array((np.ones(len(source), bool), (source, destination)), shape=(root + 1, root + 1))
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
        arithmetic = self.arithmetic
        if arithmetic is FLOAT:
            return self
        leave = self.moves.leave(arithmetic)
        stuck = ~arithmetic.nonzero(leave)
        if np.any(arithmetic.floats(leave)[~stuck] < smallest_leave):
            raise OutOfRange
        chance = arithmetic.floats(self.moves.chance)
        vanished = arithmetic.nonzero(self.moves.chance) & (chance < _TINY)
        # Where it matters which states can be reached, a move that is too rare for a double must not go.
        graph_matters = stuck.any() or isinstance(self.moves, Sparse)
        chance[vanished] = _TINY if graph_matters else 0
        cost = self.cost
        if isinstance(cost, RandomCost):
            cost = dataclasses.replace(
                cost,
                mean=arithmetic.floats(cost.mean),
                square=arithmetic.floats(cost.square),
                paid=arithmetic.floats(cost.paid),
            )
            if cost.square.max() > _GREATEST_SQUARE:
                raise OutOfRange
        moves = dataclasses.replace(self.moves, chance=chance)
        return dataclasses.replace(self, arithmetic=FLOAT, moves=moves, cost=cost)

    def steps(self) -> Steps:
        """The joint law of destination and cost, for a chain in doubles."""
        if isinstance(self.cost, RandomCost):
            if self.cost.steps is None:
                raise MarkovError("a chain with mean costs has no distribution", "give whole costs")
            return self.cost.steps
        source, destination, chance = self.moves.edges(FLOAT)
        stay = self._stays()
        staying = np.flatnonzero((stay != 0) & (self.whole_costs > 0))
        source = np.concatenate([source, staying])
        return Steps(
            source=source,
            destination=np.concatenate([destination, staying]),
            chance=np.concatenate([chance, stay[staying]]),
            cost=self.whole_costs[source],
        )

    def _stays(self) -> np.ndarray:
        """1 - leave loses the digits of a small stay, so that is taken from the derivation if it gave one."""
        stay = 1 - self.moves.leave(FLOAT)
        stay[stay < 1e-14] = 0  # that is only rounding
        return stay if self.stay is None else np.where(stay < 0.1, self.stay, stay)


# Makes a chain from an arithmetic. Keywords may give a lower `target`, and the details of a `Request`.
Builder = Callable[..., LevelChain]


def finished(request: Request) -> LevelChain:
    """The chain of a run that starts at its target."""
    arithmetic = request.arithmetic
    moves = SparseBuilder(arithmetic, 0).moves()
    start = arithmetic.wide.array([1])
    return LevelChain(arithmetic, request.study.targets, level=np.zeros(0, int), moves=moves, start=start)
