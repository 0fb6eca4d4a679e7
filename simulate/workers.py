"""Independent tasks on local processes, none of which can hang the caller or outlive it."""

import multiprocessing
import os
import pickle
import signal
import sys
import threading
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import contextmanager, suppress
from multiprocessing.connection import Connection, wait
from multiprocessing.process import BaseProcess
from types import ModuleType
from typing import Generic, NamedTuple, TypeVar

T = TypeVar("T")

TRIES = 2  # of a task whose process dies
_WAIT_SECONDS = 0.1  # between two calls of `watch`


class Lost(Exception):
    """Each process that took this task died."""


def _packed(thing: object) -> bytes:
    """With cloudpickle, the functions of a script or a notebook go by value."""
    try:
        import cloudpickle
    except ImportError:
        return pickle.dumps(thing)
    return bytes(cloudpickle.dumps(thing))


def _serve(pipe: Connection) -> None:
    """The life of a worker. It leaves Ctrl-C to its parent, and ends with that if it is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if parent := multiprocessing.parent_process():
        threading.Thread(target=_exit_with, args=(parent,), daemon=True).start()
    with suppress(EOFError, OSError):
        while message := pipe.recv_bytes():
            try:
                function, arguments = pickle.loads(message)
                answer = _packed(function(*arguments))
            except Exception as error:
                answer = _packed(error)
            pipe.send_bytes(answer)


def _exit_with(parent: BaseProcess) -> None:
    parent.join()
    os._exit(1)


@contextmanager
def _without_the_script() -> Iterator[None]:
    """A process that is spawned would run the caller's script again, which may have no main guard."""
    script = sys.modules["__main__"]
    sys.modules["__main__"] = ModuleType("__main__")
    try:
        yield
    finally:
        sys.modules["__main__"] = script


class _Worker:
    def __init__(self) -> None:
        self.pipe, theirs = multiprocessing.Pipe()
        self.process = multiprocessing.Process(target=_serve, args=(theirs,), daemon=True)
        with _without_the_script():
            self.process.start()
        theirs.close()

    def end(self) -> None:
        self.process.kill()
        self.process.join()
        self.pipe.close()


class _Task(NamedTuple):
    place: int  # among all tasks
    message: bytes  # the function and its arguments
    tries: int = 1  # with this one


class _Pool(Generic[T]):
    """Workers are started as they are needed. `finished` has the results by the place of their task."""

    def __init__(self) -> None:
        self.busy: dict[_Worker, _Task] = {}
        self.finished: dict[int, T | Exception] = {}
        self._idle: list[_Worker] = []

    def give(self, task: _Task) -> None:
        worker = self._idle.pop() if self._idle else _Worker()
        self.busy[worker] = task
        with suppress(OSError):  # it has died, which `collect` will find
            worker.pipe.send_bytes(task.message)

    def collect(self) -> None:
        """Wait a moment, and take the results that have come."""
        ready = wait([worker.pipe for worker in self.busy], _WAIT_SECONDS)
        for worker, task in list(self.busy.items()):
            if worker.pipe not in ready:
                continue
            try:
                self.finished[task.place] = pickle.loads(worker.pipe.recv_bytes())
            except (EOFError, OSError):
                del self.busy[worker]
                worker.end()
                self._try_again(task)
            else:
                self._idle.append(worker)
                del self.busy[worker]

    def _try_again(self, task: _Task) -> None:
        if task.tries < TRIES:
            self.give(task._replace(tries=task.tries + 1))
        else:
            cause = f"{TRIES} processes in turn died on one task, perhaps for lack of memory"
            self.finished[task.place] = Lost(cause)

    def end(self) -> None:
        for worker in {*self._idle, *self.busy}:
            worker.end()


def results(
    function: Callable[..., T],
    tasks: Iterable[Iterable[object]],
    jobs: int,
    *,
    in_order: bool = False,
    watch: Callable[[], None] = lambda: None,
) -> Generator[tuple[int, T | Exception]]:
    """Call `function(*task)` for each task, on up to `jobs` processes.

    It yields (place, result) as the tasks finish, or `in_order`. The result of a task that failed is the
    exception. `watch` is called while waiting, and may raise.
    """
    waiting = (_Task(place, _packed((function, task))) for place, task in enumerate(tasks))
    pool: _Pool[T] = _Pool()
    turn = 0
    try:
        while True:
            # Results that wait for their turn take memory, so no task is begun while there are many.
            while len(pool.busy) < jobs and len(pool.finished) <= jobs:
                task = next(waiting, None)
                if task is None:
                    break
                pool.give(task)
            if not pool.busy:
                return
            watch()
            pool.collect()
            if in_order:
                while turn in pool.finished:
                    yield turn, pool.finished.pop(turn)
                    turn += 1
            else:
                for place in list(pool.finished):
                    yield place, pool.finished.pop(place)
    finally:
        pool.end()
