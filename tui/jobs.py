"""Slow work in threads. A newer job of the same kind cancels the older, whose results are dropped.

A job's thread never touches the app's state. It posts each result as a `Delivery`, which the app's own thread
then hands to `Jobs.deliver`.
"""

import contextvars
import itertools
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from typing import Literal, NamedTuple, TypeVar

from textual.app import App
from textual.message import Message
from textual.worker import Worker, get_current_worker

import markov

T = TypeVar("T")
Kind = Literal["solving", "computing", "simulating"]  # of a scene, of a tab's laws, and of the runs

_SECONDS_BETWEEN_REPORTS = 0.2


class Progress(NamedTuple):
    task: str
    done: float = 0
    total: float = 0


@dataclass
class Delivery(Message):
    """Something that the job with this `number` wants done on the app's thread."""

    kind: Kind
    number: int
    action: Callable[[], None]


class _Cancelled(BaseException):
    """It is no `Exception`, so that it is not taken for a failure of the user's own function."""


def reason_for(error: Exception) -> str:
    """What to tell the user."""
    if isinstance(error, MemoryError):
        return "out of memory; use a smaller n"
    if isinstance(error, markov.MarkovError):
        return str(error)
    return f"internal error, {error!r:.200}; please report it"


class Jobs:
    """`running` has the latest progress of each job that is under way. `limits` are for `markov.limits`."""

    def __init__(self, app: App[None], limits: dict[str, float]) -> None:
        self.app = app
        self.limits = limits
        self.running: dict[Kind, Progress] = {}
        self._numbers = itertools.count()
        self._wanted: dict[Kind, int] = {}  # the number of the one job of each kind whose results count

    def cancel(self, kind: Kind) -> None:
        self._wanted.pop(kind, None)
        self.running.pop(kind, None)
        self.app.workers.cancel_group(self.app, kind)

    def start(
        self,
        kind: Kind,
        work: Callable[[], Iterable[T]],
        *,
        take: Callable[[T], None],
        fail: Callable[[str], None],
    ) -> None:
        """`take` gets each result of `work`, and `fail` the reason of a refusal, both on the app's thread."""
        self.cancel(kind)
        number = next(self._numbers)
        self._wanted[kind] = number
        self.running[kind] = Progress(kind)

        def send(action: Callable[[], None]) -> None:
            self.app.post_message(Delivery(kind, number, action))

        def report(progress: Progress) -> None:
            send(lambda: self.running.update({kind: progress}))

        def run(worker: Worker[None]) -> None:
            try:
                with markov.limits(**self.limits), markov.progress(_listener(worker, report)):
                    for result in work():
                        send(partial(take, result))
            except _Cancelled:
                return
            except Exception as error:
                send(partial(fail, reason_for(error)))
            send(partial(self._finish, kind))

        def run_in_a_context_of_its_own() -> None:
            """Its calls of the library are then no steps of the command that opened the app."""
            contextvars.Context().run(run, get_current_worker())

        self.app.run_worker(run_in_a_context_of_its_own, group=kind, exclusive=True, thread=True)

    def deliver(self, delivery: Delivery) -> bool:
        """Do what a job has asked for, unless it was cancelled since. Returns whether that was done."""
        if self._wanted.get(delivery.kind) != delivery.number:
            return False
        delivery.action()
        return True

    def _finish(self, kind: Kind) -> None:
        del self.running[kind]


def _listener(
    worker: Worker[None], report: Callable[[Progress], None]
) -> Callable[[str, float, float], None]:
    """For `markov.progress`. It passes on a few reports a second, and stops the work once it is cancelled."""
    last_report = time.monotonic()

    def listen(task: str, done: float, total: float) -> None:
        nonlocal last_report
        if worker.is_cancelled:
            raise _Cancelled
        if time.monotonic() > last_report + _SECONDS_BETWEEN_REPORTS:
            last_report = time.monotonic()
            report(Progress(task, done, total))

    return listen
