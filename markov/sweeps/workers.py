"""Independent tasks on local processes or on a Dask cluster."""

from collections.abc import Callable, Iterator
from contextlib import closing
from typing import TypeVar

from markov import simulator
from markov.errors import MarkovError
from markov.resources import current_account

Task = TypeVar("Task")
Answer = TypeVar("Answer")

_SECONDS_TO_CONNECT = 10


def results(
    function: Callable[[Task], Answer], tasks: dict[int, Task], jobs: int, scheduler: str | None = None
) -> Iterator[tuple[int, Answer | BaseException]]:
    """Each task's key and answer, as they finish. For a task that was lost, the answer is an exception."""
    if scheduler and tasks:
        return _on_a_cluster(function, tasks, scheduler)
    if jobs == 1 or len(tasks) <= 1:
        return ((key, function(task)) for key, task in tasks.items())
    return _on_local_processes(function, tasks, jobs)


def _on_local_processes(
    function: Callable[[Task], Answer], tasks: dict[int, Task], jobs: int
) -> Iterator[tuple[int, Answer | BaseException]]:
    keys = list(tasks)
    arguments = [(task,) for task in tasks.values()]
    with closing(simulator.workers.results(function, arguments, jobs, watch=_check_limits)) as finished:
        for place, answer in finished:
            yield keys[place], answer


def _check_limits() -> None:
    account = current_account()
    if account:
        account.check()


def _on_a_cluster(
    function: Callable[[Task], Answer], tasks: dict[int, Task], scheduler: str
) -> Iterator[tuple[int, Answer | BaseException]]:
    try:
        from distributed import Client, as_completed
    except ImportError:
        raise MarkovError(
            "a cluster needs Dask", "in markov's folder, run: pip install '.[cluster]'"
        ) from None

    class QuietClient(Client):
        def __del__(self) -> None:
            """Dask would try to close a client that never connected, and print a traceback."""

    try:
        client = QuietClient(scheduler, timeout=_SECONDS_TO_CONNECT, set_as_default=False)
    except (OSError, ValueError):
        cause = f"no Dask scheduler answers at {scheduler}"
        raise MarkovError(cause, "check the address, or leave --scheduler out") from None
    with client:
        keys = {client.submit(function, task, pure=False): key for key, task in tasks.items()}
        for future in as_completed(keys, loop=client.loop):
            try:
                answer = future.result()
            except Exception as error:  # its workers died, or the scheduler did
                answer = error
            yield keys[future], answer
