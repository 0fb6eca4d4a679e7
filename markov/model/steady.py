"""Catching a user's function that draws random numbers.

Each function of a definition is asked once for each situation, and its answer is kept. One that draws random
numbers would be frozen at its first answers, and the result would be that of another algorithm.

Asking again catches such a function only if its answers often differ. `random() < 1e-9` hardly ever does. So
the generators that it can reach are watched as well. A function that seeds its own generator, or keeps what
it drew, gives the same answer each time, and passes.
"""

import pickle
import random
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from functools import partial
from itertools import islice
from types import CodeType, FunctionType, ModuleType
from typing import TypeVar

from markov.errors import MarkovError

T = TypeVar("T")

_WORDS_OF_CHANCE = frozenset({"random", "secrets", "urandom", "default_rng", "rvs"})
_FIRST_SITUATIONS = 32  # in so many, even a function that shows no sign of randomness is asked twice
_REPEATS = 100  # in one situation, for a function that does
_SPARE_CALLS = 20_000  # for all those repeats together
_MOST_OBJECTS = 2000  # that are looked at, in the search for generators
_MOST_ITEMS = 50  # of one list or dict, in that search
_DRAWS_IN_A_ROW = 3  # another thread may use the same generator, but hardly in step with so many calls

_DIFFERS = "gives different answers to the same arguments"
_DRAWS = "draws random numbers"


class NotSteady(MarkovError):
    """A function gave two answers to the same arguments, or drew random numbers for one."""


class Watch:
    """Asks one function, and raises `NotSteady` if it is random.

    A function may draw numbers at each call and throw them away, as `known.setdefault(x, random())` does.
    With `tolerate_draws`, it passes as long as its answers stay the same, and `drew` tells of it.
    """

    def __init__(self, function: Callable[..., object], tolerate_draws: bool = False) -> None:
        reachable = list(islice(_reachable(function), _MOST_OBJECTS))
        self.drew = False
        self._tolerate_draws = tolerate_draws
        self._generators = [thing for thing in reachable if _is_generator(thing)]
        self._suspect = bool(self._generators) or any(map(_names_randomness, reachable))
        self._situations_left = _FIRST_SITUATIONS if any(map(_is_users_code, reachable)) else 0
        self._spare_calls = _SPARE_CALLS
        self._fault = ""  # once it has one, it gives no more answers

    @property
    def is_needed(self) -> bool:
        """Whether the next situation will be checked."""
        return self._suspect or self._situations_left > 0

    def ask(self, call: Callable[[], T]) -> T:
        """`call` asks the function in one situation."""
        answer = call()
        if not self._fault and self.is_needed:
            self._situations_left -= 1
            self._fault = self._fault_in(call, answer)
        if self._fault:
            raise NotSteady(self._fault)
        return answer

    def _fault_in(self, call: Callable[[], object], answer: object) -> str:
        """Asks again, and says what is wrong with the function. The text is empty if nothing is."""
        for _ in range(_DRAWS_IN_A_ROW):
            before = self._states()
            if not _same(call(), answer):
                return _DIFFERS
            if self._states() == before:
                break
        else:  # each call has moved a generator
            if not self._tolerate_draws:
                return _DRAWS
            self.drew = True
            self._suspect = True
        if self._suspect and self._spare_calls > 0:
            self._spare_calls -= _REPEATS
            if not all(_same(call(), answer) for _ in range(_REPEATS)):
                return _DIFFERS
        return ""

    def _states(self) -> list[object]:
        """Of the global generators of Python and numpy, and of those that the function holds."""
        states: list[object] = [random.getstate()]
        numpy_random = sys.modules.get("numpy.random")
        if numpy_random:
            states.append(_state(numpy_random.get_bit_generator()))
        return states + [_state(generator) for generator in self._generators]


def _same(one: object, other: object) -> bool:
    """Balls and arrays are not equal to themselves in the usual sense, but their texts are."""
    with suppress(ValueError):
        if one == other:
            return True
    return repr(one) == repr(other)


def _is_generator(thing: object) -> bool:
    numpy_random = sys.modules.get("numpy.random")  # if it was never imported, it made no generator
    if numpy_random and isinstance(thing, numpy_random.Generator | numpy_random.RandomState):
        return True
    return isinstance(thing, random.Random)


def _state(generator: object) -> object:
    """Something that changes with each draw."""
    if isinstance(generator, random.SystemRandom):  # it has no state
        return None
    if isinstance(generator, random.Random):
        return generator.getstate()
    return pickle.dumps(generator)


# The search for generators. It goes through whatever a function refers to, which may be any object.


def _is_users_code(thing: object) -> bool:
    if not isinstance(thing, FunctionType):
        return False
    package = str(thing.__module__).partition(".")[0]
    is_library = package in sys.stdlib_module_names or "site-packages" in thing.__code__.co_filename
    return package != "markov" and not is_library


def _names_randomness(thing: object) -> bool:
    if isinstance(thing, FunctionType) and _is_users_code(thing):
        return bool(_WORDS_OF_CHANCE & _names(thing.__code__))
    return isinstance(thing, ModuleType) and thing.__name__.rpartition(".")[2] in _WORDS_OF_CHANCE


def _names(code: CodeType) -> set[str]:
    """The globals and attributes that some code uses, inner functions included."""
    inner = (_names(constant) for constant in code.co_consts if isinstance(constant, CodeType))
    return set(code.co_names).union(*inner)


def _reachable(function: object) -> Iterator[object]:
    """The function and all that it refers to, the nearest first."""
    found = [function]
    seen = {id(function)}
    for thing in found:  # the list grows on the way
        yield thing
        for part in _referred_to_by(thing):
            if id(part) not in seen and not isinstance(part, int | float | str):
                seen.add(id(part))
                found.append(part)


def _referred_to_by(thing: object) -> list[object]:
    if isinstance(thing, FunctionType):
        return _used_by(thing) if _is_users_code(thing) else []
    if isinstance(thing, partial):
        return [thing.func, *thing.args, *thing.keywords.values()]
    if isinstance(thing, Mapping):
        return list(islice(thing.values(), _MOST_ITEMS))
    if isinstance(thing, list | tuple):
        return list(islice(thing, _MOST_ITEMS))
    if isinstance(thing, ModuleType):
        return []
    if isinstance(thing, type):
        return [*vars(thing).values(), *thing.__bases__] if thing.__module__ != "builtins" else []
    bound_to = [getattr(thing, name, None) for name in ("__self__", "__func__")]
    return [*bound_to, *getattr(thing, "__dict__", {}).values(), type(thing)]


def _used_by(function: FunctionType) -> list[object]:
    """The globals that it names, what it names of modules among them, its closure and its defaults."""
    names = _names(function.__code__)
    used = [function.__globals__[name] for name in names if name in function.__globals__]
    modules = [vars(thing) for thing in used if isinstance(thing, ModuleType)]
    used += [module[name] for module in modules for name in names if name in module]
    for cell in function.__closure__ or ():
        with suppress(ValueError):  # it is still empty
            used.append(cell.cell_contents)
    used += function.__defaults__ or ()
    used += (function.__kwdefaults__ or {}).values()
    return used
