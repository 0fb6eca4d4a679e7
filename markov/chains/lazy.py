"""A chain that is too large to hold is made a stretch at a time, and each is solved and let go."""

from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any

import numpy as np

from markov.arithmetic import FLOAT
from markov.chains.chain import LevelChain, Request
from markov.chains.moves import Band, Sparse, Stretch, joined
from markov.resources import report, require_resources

LARGE = 2**25  # numbers
Maker = Callable[[], Iterator[Stretch]]


class LazyChain(LevelChain):
    """Its moves are made again, and then kept, once anything but `stretches` needs them."""

    _make: Maker
    _numbers: float
    falls = False

    def __init__(self, make: Maker, numbers: float, **fields: Any) -> None:
        vars(self).update(fields, _make=make, _numbers=numbers)

    def stretches(self) -> Iterator[Stretch]:
        return self._make()

    @cached_property
    def _whole(self) -> Stretch:
        require_resources(f"holding all moves of {self.size} states", memory=8.0 * self._numbers)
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


def reported(runs: list[np.ndarray]) -> Iterator[np.ndarray]:
    """The levels of each stretch in turn, with the progress."""
    for done, run in enumerate(runs):
        report("building the chain", done, len(runs))
        yield run


def held(request: Request, numbers: float) -> float:
    """Of the numbers that it takes to hold all moves, those that this request will hold."""
    return 0 if request.lazy and request.arithmetic is FLOAT and numbers > LARGE else numbers


def in_stretches(request: Request, make: Maker, numbers: float, **fields: Any) -> LevelChain:
    """The chain with the stretches that `make` gives, and the other `fields` of a `LevelChain`."""
    fields |= {"arithmetic": request.arithmetic, "targets": request.study.targets}
    if held(request, numbers) < numbers:
        return LazyChain(make, numbers, **fields)
    return LevelChain(**vars(joined(request.arithmetic, make())), **fields)
