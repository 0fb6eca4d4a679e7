"""Chains that are too large to hold.

The moments of a chain that does not fall can be found a `Stretch` of levels at a time. So if the chain is
only to be solved, each stretch can be made, used and let go. A derivation allows for that by giving
`in_stretches` a function that makes its stretches.
"""

from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Required, TypedDict, Unpack

import numpy as np

from markov.arithmetic import FLOAT, Array
from markov.chains.chain import LevelChain, Request
from markov.chains.moves import Band, Sparse, Stretch, joined
from markov.cost import Cost
from markov.resources import report, require

LARGE = 2**25  # the moves are held if they take no more than this many numbers

# It gives all stretches of a chain in order, each time that it is called.
Maker = Callable[[], Iterator[Stretch]]


class Outline(TypedDict, total=False):
    """The fields of a `LevelChain` that a derivation gives beside its stretches."""

    level: Required[np.ndarray]
    start: Required[Array]
    cost: int | np.ndarray
    dropped_start: float
    resolution: float
    least_cdf: float
    keys: np.ndarray | None


def in_stretches(request: Request, make: Maker, numbers: float, **outline: Unpack[Outline]) -> LevelChain:
    """The chain with the stretches that `make` gives. It would take so many `numbers` to hold them all."""
    if _is_lazy(request, numbers):
        return LazyChain(request.study.targets, outline, make=make, numbers=numbers)
    whole = joined(request.arithmetic, make())
    return LevelChain(
        request.arithmetic,
        request.study.targets,
        moves=whole.moves,
        stay=whole.stay,
        dropped=whole.dropped,
        **outline,
    )


def held(request: Request, numbers: float) -> float:
    """For a `size`: of the `numbers` that it takes to hold all moves, those that this request will hold."""
    return 0 if _is_lazy(request, numbers) else numbers


def _is_lazy(request: Request, numbers: float) -> bool:
    return request.lazy and request.arithmetic is FLOAT and numbers > LARGE


def reported(runs: list[np.ndarray]) -> Iterator[np.ndarray]:
    """The levels of each stretch in turn, with a report of the progress."""
    for done, run in enumerate(runs):
        report("building the chain", done, len(runs))
        yield run


class LazyChain(LevelChain):
    """A chain in doubles that makes its stretches anew whenever they are asked for.

    It can stand in for any `LevelChain`. The three fields that come from the stretches (`moves`, `stay` and
    `dropped`) are properties here. The first use of one makes the whole chain after all, and keeps it.
    """

    falls = False

    def __init__(self, targets: np.ndarray, outline: Outline, *, make: Maker, numbers: float) -> None:
        # The constructor of `LevelChain` would ask for the moves, and its fields are frozen. So the known
        # fields are written directly, and the others keep their defaults.
        vars(self).update(outline, arithmetic=FLOAT, targets=targets)
        self._make = make
        self._numbers = numbers

    def stretches(self) -> Iterator[Stretch]:
        return self._make()

    @cached_property
    def _whole(self) -> Stretch:
        require(f"holding all moves of {self.size} states", Cost(numbers=self._numbers))
        with FLOAT.context():
            return joined(FLOAT, self._make())

    @property
    def moves(self) -> Band | Sparse:
        return self._whole.moves

    @property
    def stay(self) -> np.ndarray | None:
        return self._whole.stay

    @property
    def dropped(self) -> np.ndarray:
        return self._whole.dropped
