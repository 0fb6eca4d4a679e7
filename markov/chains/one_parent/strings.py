"""Any `Heuristic` on any function: a point is the string itself."""

from typing import cast

import numpy as np

from markov.arithmetic import FLOAT, Array, OutOfRange
from markov.chains.chain import LevelChain, Request, Sized
from markov.chains.explore import Points
from markov.chains.one_parent.generation import Children, Verdicts, build_on
from markov.chains.operators.counting import choose
from markov.chains.operators.flips import Broods, Law, Schedule
from markov.chains.operators.selection import winners
from markov.costs import Cost
from markov.resources import require, require_resources


def size_of_strings(request: Request, cost: Cost, *, bits: int) -> Cost:
    """For the `size` of a chain whose states are whole strings, of `bits` bits in all.

    It gives the cost back if that fits the limits. If not, the refusal names the number of states.
    """
    require(f"the full-state chain with 2^{bits} states", cost.priced(request.arithmetic), charge=False)
    return cost


def require_states(request: Request, bits: int, numbers: float, operations: float) -> None:
    arithmetic = request.arithmetic
    require_resources(
        f"the full-state chain with 2^{bits} states",
        memory=numbers * arithmetic.number_bytes,
        seconds=operations * arithmetic.operation_seconds,
    )
    if request.sizing:
        raise Sized


def offspring_strings(request: Request, law: Law, parents: np.ndarray) -> Array:
    """P(the offspring is this string) at [string, parent]."""
    n, wide = law.n, request.arithmetic.wide
    each = law.weights(wide, n) / choose(wide, n, n)
    if request.arithmetic is FLOAT and np.any(wide.nonzero(each) & (wide.floats(each) < 1e-200)):
        raise OutOfRange
    distance = np.bitwise_count(np.arange(2**n)[:, None] ^ parents)
    return cast(Array, request.arithmetic.narrow(each)[distance, np.arange(each.shape[1])])


class _Strings:
    def __init__(self, request: Request, schedule: Schedule) -> None:
        n, parts, self.request = request.study.n, schedule.algorithm.parts, request
        pairs = 4.0 ** min(n, 300) * (20 if parts.update else 1)
        solving = pairs**1.5 * (1 / 30 * request.arithmetic.exact + 1 / 10 * bool(parts.accept))
        require_states(request, n, (12 if parts.accept else 7) * pairs, 30 * pairs + solving)
        self.points, self.block = Points.of_strings(request, parts.accept is not None), max(1, 2**20 >> n)

    def children(self, broods: Broods, parents: np.ndarray) -> Children:
        arithmetic, rank = self.request.arithmetic, self.points.rank
        laws = [(offspring_strings(self.request, law, parents), count) for law, count in broods]
        return Children.of(
            arithmetic, np.arange(len(rank))[:, None], winners(arithmetic, laws, rank[:, None])
        )

    def check(self, parents: np.ndarray, children: Children, verdicts: Verdicts) -> None:
        """Nothing is lumped."""


def build(request: Request) -> LevelChain:
    return build_on(request, _Strings)
