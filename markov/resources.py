"""Limits on a request, checked before each step and kept while it runs, and progress reports.

A *request* is one call of the library, or one command. It has one `Account` of the time and memory that it
has used. The limits are kept in two ways:

- Before a step starts, it passes its estimated `Cost` to `require`, which refuses it if that would not fit.
- While it runs, it calls `report` now and then. That stops the request if it has passed a limit after all.
"""

import functools
import math
import os
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from time import monotonic as clock
from typing import NamedTuple, NoReturn, ParamSpec, TypeVar

from markov import costs
from markov.cost import Cost
from markov.errors import TooLarge

GIB = 2**30
_LIBRARIES = 2**26  # bytes that imports may still add once a request has begun
_TO_TIDY_UP = 1.0  # seconds after a stop, in which the request is not stopped again
_LOOK_EVERY = 0.05  # seconds between two looks at the memory, since each is a system call
Listener = Callable[[str, float, float], None]
P = ParamSpec("P")
T = TypeVar("T")


class _Limits(NamedTuple):
    memory: float = 4.0 * GIB
    seconds: float = 3600.0
    time_given: bool = False


class Overrun(BaseException):
    """A request has passed a limit. It is no `Exception`, so that no step can take it for its own failure
    and go on; it leaves the request as `TooLarge`."""

    def __init__(self, cause: str, way_out: str) -> None:
        self.cause = cause
        self.way_out = way_out


def resident() -> int:
    """The bytes that this process holds."""
    try:
        with open("/proc/self/statm", "rb") as file:
            return int(file.read().split()[1]) * os.sysconf("SC_PAGE_SIZE")
    except OSError:
        import psutil

        return int(psutil.Process().memory_info().rss)


@dataclass
class Account:
    """What one request has used, and what it has foreseen. Times are readings of the `clock`."""

    limits: _Limits
    began: float
    base: float  # the bytes of the process that do not count against the limit
    held: float = 0  # the bytes that earlier steps have kept
    step: int = 0  # the number of the step that is under way
    looked: float = -math.inf  # when the memory was last looked at
    stopped: float = -math.inf  # when the request was last stopped
    closed: bool = False  # the answer is being written, which is never cut off
    peak: float = 0  # the most bytes that were foreseen
    estimates: dict[tuple[int, str], float] = field(default_factory=dict)  # seconds, by step and work

    @classmethod
    def opened(cls, whole_process: bool = False) -> "Account":
        """A limit that leaves no room for Python and its libraries is taken to be for the data alone."""
        limits = _limits.get()
        counted = whole_process and limits.memory >= 4 * _LIBRARIES
        return cls(limits, clock(), 0 if counted else resident() + _LIBRARIES)

    def check(self) -> None:
        """Raise `Overrun` if a limit has been passed."""
        now = clock()
        if self.closed or now < self.stopped + _TO_TIDY_UP:
            return
        if now - self.began > self.limits.seconds:
            self._stop(duration(self.limits.seconds), "--max-time")
        if now > self.looked + _LOOK_EVERY:
            self.looked = now
            if resident() - self.base > self.limits.memory:
                self._stop(_size(self.limits.memory), "--max-memory")

    def _stop(self, limit: str, flag: str) -> NoReturn:
        self.stopped = clock()
        raise Overrun(f"stopped at the limit of {limit}", f"ask for less, or raise {flag}")

    def lift_the_time_limit(self) -> None:
        self.limits = self.limits._replace(seconds=math.inf)

    def next_step(self) -> None:
        self.step += 1
        self.held = self.used()

    def used(self) -> float:
        """The bytes that count against the limit now."""
        return max(resident() - self.base, 0)

    def include(self, inner: "Account") -> None:
        """Take over the estimates of a part of this request that had limits of its own."""
        self.step += 1
        self.peak = max(self.peak, inner.peak + inner.base - self.base)
        self.estimates[self.step, ""] = sum(inner.estimates.values())


_limits: ContextVar[_Limits] = ContextVar("limits", default=_Limits())  # noqa: B039
_account: ContextVar[Account | None] = ContextVar("account", default=None)
_attempt: ContextVar[float] = ContextVar("attempt", default=math.inf)
_charging: ContextVar[bool] = ContextVar("charging", default=True)
_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)


@contextmanager
def _setting(variable: ContextVar[T], value: T) -> Iterator[T]:
    token = variable.set(value)
    try:
        yield value
    finally:
        variable.reset(token)


@contextmanager
def limits(*, max_memory: float | None = None, max_time: float | None = None) -> Iterator[None]:
    """The bytes and seconds for each call in the block (defaults: 4 GiB, one hour). A call is refused if it
    is estimated to need more, and stopped if it turns out to.

    >>> with markov.limits(max_memory=1e6):
    ...     markov.solve("ea", markov.OneMax(10**6))
    Traceback (most recent call last):
    markov.errors.TooLarge: ...
    """
    changed = _limits.get()
    if max_memory is not None:
        changed = changed._replace(memory=max_memory)
    if max_time is not None:
        changed = changed._replace(seconds=max_time, time_given=True)
    with _setting(_limits, changed):
        yield


def current_account() -> Account | None:
    return _account.get()


@contextmanager
def accounted(account: Account | None = None, *, afresh: bool = False) -> Iterator[Account]:
    """A step of the request that is under way, or else a request of its own, on the given or a new
    account."""
    outer = _account.get()
    if outer and not afresh:
        outer.check()
        outer.next_step()
        yield outer
        return
    own = account or Account.opened()
    try:
        with _setting(_account, own):
            own.held = own.used()
            yield own
    except Overrun as stop:
        raise TooLarge(stop.cause, stop.way_out) from None
    finally:
        if outer:
            outer.include(own)


def request(function: Callable[P, T]) -> Callable[P, T]:
    """Makes each call of a public function a request, or a step of the one that is under way."""

    @functools.wraps(function)
    def within_limits(*arguments: P.args, **named: P.kwargs) -> T:
        with accounted():
            return function(*arguments, **named)

    return within_limits


@contextmanager
def establishing(so_far: Callable[[], str]) -> Iterator[None]:
    """If a limit ends the block, its message says what `so_far` gives."""
    try:
        yield
    except (Overrun, TooLarge) as stop:
        if not (known := so_far()):
            raise
        raise type(stop)(f"{stop.cause}; {known}", stop.way_out) from None


@contextmanager
def attempt(seconds: float) -> Iterator[None]:
    """For optional work. `require` refuses a step in the block if it would take longer than this, or than
    half of the time that is left. The caller catches that refusal, and does without.
    """
    account = _account.get()
    left = (account.limits.seconds - (clock() - account.began)) / 2 if account else math.inf
    with _setting(_attempt, min(seconds, left, _attempt.get())):
        yield


def is_attempt() -> bool:
    """Whether nobody will read a refusal, so that no time need be spent on its wording."""
    return _attempt.get() < math.inf


@contextmanager
def uncharged() -> Iterator[None]:
    """For a block that only finds out what some work would cost. What it asks for is not in the account."""
    with _setting(_charging, False):
        yield


@contextmanager
def progress(listener: Listener | None) -> Iterator[None]:
    """Call `listener(task, done, total)` during long work. It may raise to cancel the work.

    >>> tasks = set()
    >>> with markov.progress(lambda task, done, total: tasks.add(task)):
    ...     _ = markov.simulate("rls", markov.OneMax(9))
    >>> "simulating" in tasks
    True
    """
    with _setting(_listener, listener):
        yield


def report(task: str, done: float, total: float) -> None:
    """Long work calls this as it goes. `total` is 0 if that is not known."""
    if account := _account.get():
        account.check()
    if listener := _listener.get():
        listener(task, done, total)


@contextmanager
def uninterrupted() -> Iterator[None]:
    """Hold back Ctrl-C and the limits until the block is done, so that it leaves nothing half updated."""
    with _setting(_account, None):
        if threading.current_thread() is not threading.main_thread():
            yield
            return
        caught = []
        earlier = signal.signal(signal.SIGINT, lambda *_: caught.append(True))
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, earlier)
    if caught:
        signal.raise_signal(signal.SIGINT)


def current_limits() -> dict[str, float]:
    """The limits in force, as arguments of `limits`, for handing to another process."""
    limit = _limits.get()
    if limit.time_given:
        return {"max_memory": limit.memory, "max_time": limit.seconds}
    return {"max_memory": limit.memory}


def memory_left() -> float:
    account = _account.get()
    return _limits.get().memory - (account.used() if account else 0)


def duration(seconds: float) -> str:
    """A time as people say it.

    >>> markov.duration(9000)
    '2.5 hours'
    """
    for unit, length in (("years", 3.156e7), ("days", 86400), ("hours", 3600), ("minutes", 60)):
        if seconds >= 2 * length:
            return f"{seconds / length:.3g} {unit}"
    return f"{seconds:.3g} s"


def _size(memory: float) -> str:
    return f"{memory / GIB:.3g} GiB" if memory >= 1e9 else f"{memory / 1e6:.3g} MB"


def require(
    what: str, cost: Cost, *, instead: str = "", smaller_n: bool = False, charge: bool = True
) -> None:
    """Raise `TooLarge` if the cost is past what the request has left. It is taken to be in doubles, unless it
    was `priced`.

    The way out is what to do `instead`, or else a smaller n; with `smaller_n`, it is both. Without `charge`,
    the cost is a sum of steps that will ask for themselves.
    """
    memory = cost.bytes + cost.numbers * costs.DOUBLE_BYTES
    seconds = cost.seconds + cost.operations * costs.DOUBLE_SECONDS
    account = _account.get()
    limit = _limits.get()
    held = account.held if account else 0
    spent = clock() - account.began if account and account.limits.seconds < math.inf else 0

    def refusal(cause: str, flag: str, out_of_time: bool = False) -> TooLarge:
        way_out = f"{instead}, or raise {flag}" if instead else f"raise {flag}"
        return TooLarge(cause, way_out, smaller_n=smaller_n or not instead, out_of_time=out_of_time)

    if held + memory > limit.memory:
        cause = f"{what} needs about {_size(held + memory)}, past the limit of {_size(limit.memory)}"
        raise refusal(cause, "--max-memory")
    if seconds and (spent + seconds > limit.seconds or seconds > _attempt.get()):
        out_of_time = seconds <= limit.seconds
        past = "what is left of" if out_of_time else "the limit of"
        cause = f"{what} would take about {duration(seconds)}, past {past} {duration(limit.seconds)}"
        raise refusal(cause, "--max-time", out_of_time)
    if account and _charging.get():
        account.check()
        account.peak = max(account.peak, held + memory)
        if charge:
            key = account.step, what
            account.estimates[key] = max(account.estimates.get(key, 0), seconds)
