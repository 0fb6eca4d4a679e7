"""A command's account of time and memory, and the options that limit it.

The library looks at its limits whenever it reports progress. A command does more: the memory of the whole
process counts, and a timer also looks at the limits between the reports.
"""

import re
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from types import FrameType
from typing import Annotated

from typer import Option

from markov import costs, resources
from markov.cli.messages import tell
from markov.errors import MarkovError
from markov.expressions.expression import rational
from markov.resources import Account, accounted, current_account, limits

_TICK_SECONDS = 0.1

_BYTES_IN = {
    "": 2**30,
    "b": 1,
    **{letter: 1024**power for power, letter in enumerate("kmgt", 1)},
    **{f"{letter}ib": 1024**power for power, letter in enumerate("kmgt", 1)},
    **{f"{letter}b": 1000**power for power, letter in enumerate("kmgt", 1)},
}
_SECONDS_IN = {"": 1, "s": 1, "m": 60, "min": 60, "h": 3600, "d": 86400}
_AMOUNT = re.compile(r"(?P<number>[\d._]+(?:e[-+]?\d{1,2})?)\s*(?P<unit>[a-z]*)")

_MaxMemory = Annotated[str, Option(metavar="SIZE", help="For the whole command, workers included.")]
_MaxTime = Annotated[str | None, Option(metavar="TIME", help="For the whole command (default 1h).")]
_ShowAccount = Annotated[bool, Option("--account", help="At the end, show what was estimated and used.")]


@dataclass(frozen=True)
class Limits:
    """The group of options that every command has."""

    max_memory: _MaxMemory = "4GiB"
    max_time: _MaxTime = None
    account: _ShowAccount = False

    @contextmanager
    def kept(self) -> Iterator[None]:
        memory = _read_amount(self.max_memory, "--max-memory", _BYTES_IN, example="500MB or 8GiB")
        seconds = None
        if self.max_time is not None:
            seconds = _read_amount(self.max_time, "--max-time", _SECONDS_IN, example="30s, 10min or 2h")
        with limits(max_memory=memory, max_time=seconds), command_account(self.account):
            yield


def _read_amount(text: str, flag: str, units: dict[str, int], example: str) -> float:
    """A positive number with one of the `units`, such as 10min."""
    found = _AMOUNT.fullmatch(text.strip().lower()[:40])
    if found and found["unit"] in units:
        number = rational(found["number"], flag)
        if number:
            return float(number) * units[found["unit"]]
    raise MarkovError(f"cannot read {flag} {text[:30]!r}", f"write it as {example}")


@contextmanager
def command_account(shown: bool) -> Iterator[None]:
    """Run the block as one request. If `shown`, say at the end what was estimated and what was used."""
    with accounted(Account.opened(whole_process=True)) as account, _checked_by_a_timer():
        yield
    if shown:
        tell(_summary(account))


def close() -> None:
    """The answer is there, so no limit may take it away any more."""
    account = current_account()
    if account:
        account.closed = True
    if hasattr(signal, "setitimer") and signal.getsignal(signal.SIGALRM) is _on_tick:
        signal.setitimer(signal.ITIMER_REAL, 0)  # a tick would cut an unbuffered write to a pipe short


@contextmanager
def _checked_by_a_timer() -> Iterator[None]:
    """Where no timer can be had, the progress reports alone keep the limits."""
    if not _timer_is_free():
        yield
        return
    earlier_handler = signal.signal(signal.SIGALRM, _on_tick)
    signal.setitimer(signal.ITIMER_REAL, _TICK_SECONDS, _TICK_SECONDS)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, earlier_handler)


def _timer_is_free() -> bool:
    """Windows has no such timer, and only the main thread may set it."""
    if not hasattr(signal, "setitimer") or threading.current_thread() is not threading.main_thread():
        return False
    seconds_to_next_alarm, _ = signal.getitimer(signal.ITIMER_REAL)
    return not seconds_to_next_alarm


def _on_tick(signal_number: int, frame: FrameType | None) -> None:
    account = current_account()
    if account:
        account.check()


def _summary(account: Account) -> str:
    estimated_seconds = sum(account.estimates.values()) + costs.COMMAND_IMPORTS.seconds
    estimated_bytes = account.base + account.peak + costs.COMMAND_IMPORTS.bytes
    used_seconds = resources.clock() - account.began
    return (
        f"estimated {estimated_seconds:.3g} s and {estimated_bytes / 1e6:.0f} MB; "
        f"took {used_seconds:.3g} s and {_peak_bytes() / 1e6:.0f} MB"
    )


def _peak_bytes() -> int:
    """The most that this process has held."""
    linux_status = Path("/proc/self/status")
    if linux_status.exists():  # there, getrusage would also count the parent process
        kilobytes = linux_status.read_text().partition("VmHWM:")[2].split()[0]
        return int(kilobytes) * 1024
    if sys.platform == "win32":
        import psutil

        return int(psutil.Process().memory_info().peak_wset)
    import resource

    bytes_in_a_unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * bytes_in_a_unit
