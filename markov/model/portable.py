"""Users' functions and classes in a form that reaches other processes, lambdas included."""

import pickle
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Generic, TypeVar

from markov.errors import MarkovError
from markov.model.steady import Watch

T = TypeVar("T")


def packed(thing: object) -> bytes:
    """For `pickle.loads`. What the other process could not import is sent by value."""
    import cloudpickle

    try:
        return bytes(cloudpickle.dumps(thing))
    except (pickle.PicklingError, TypeError, AttributeError) as error:
        raise MarkovError(f"your definition cannot go to other processes ({error})", "use one job") from None


def _unpacked(data: bytes) -> "Portable[object]":
    return Portable(pickle.loads(data))


@dataclass(frozen=True)
class Portable(Generic[T]):
    """A user's function that can be pickled. Its arguments are whatever that function takes."""

    function: Callable[..., T]

    def __call__(self, /, *arguments: object, **named: object) -> T:
        return self.function(*arguments, **named)

    def answer(self, /, *arguments: object, **named: object) -> T:
        """A call whose answer will be kept. It raises `NotSteady` if the function is random."""
        return self._watch.ask(partial(self.function, *arguments, **named))

    @cached_property
    def _watch(self) -> Watch:
        return Watch(self.function)

    def __reduce__(self) -> tuple[Callable[[bytes], "Portable[object]"], tuple[bytes]]:
        return _unpacked, (packed(self.function),)
