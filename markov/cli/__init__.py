"""The command line.

Each command is a function in a file of the same name, and its docstring is its `--help`. It reads its
options, calls the library, has `markov.render` make an `Answer`, and hands that to `output.emit`. What only
some commands need is imported inside them, which keeps the start of the others quick.
"""

import atexit
import gc
import os
import sys
from collections.abc import Iterable
from importlib import import_module
from typing import Annotated, NoReturn

import typer

from markov.cli.command import Command
from markov.cli.groups import with_groups
from markov.cli.messages import Status, one_line, showing_warnings, tell
from markov.errors import MarkovError
from markov.version import __version__

COMMANDS = (
    "exact",
    "compare",
    "distribution",
    "budget",
    "simulate",
    "check",
    "verify",
    "formula",
    "bounds",
    "fit",
    "optimize",
    "sweep",
    "export",
    "tui",
)


def _version(asked: bool) -> None:
    if asked:
        print(f"markov {__version__}")
        raise typer.Exit


def _root(
    version: Annotated[bool, typer.Option("--version", help="Show the version.", callback=_version)] = False,
) -> None:
    """Exact runtimes of evolutionary algorithms, for every fitness level.

    \b
    Examples:
      markov exact --algo ea-shift --n 1000
      markov compare --problem leadingones --n 10000
      markov tui

    Exit status: 0 done, 1 the claim under test is refuted, 2 bad input or a refused request,
    3 a fault in markov (set MARKOV_TRACEBACK=1 to see where).
    """


def _app_with(commands: Iterable[str]) -> typer.Typer:
    app = typer.Typer(add_completion=False, rich_markup_mode=None, pretty_exceptions_enable=False)
    app.callback(context_settings={"help_option_names": ["-h", "--help"]})(_root)
    for name in commands:
        function = getattr(import_module(f"{__name__}.{name}"), name)
        app.command(name, cls=Command)(with_groups(function))
    return app


def run(arguments: list[str]) -> int:
    """Run one command line, and return its exit status."""
    arguments = arguments or ["--help"]
    command = arguments[0] if arguments[0] in COMMANDS else None
    app = _app_with([command] if command else COMMANDS)
    try:
        with showing_warnings():
            return int(app(arguments, prog_name="markov", standalone_mode=False) or Status.DONE)
    except MarkovError as error:
        return _refuse(str(error))
    except MemoryError:
        return _refuse("the machine ran out of memory; use a smaller n")
    except typer.Abort:
        return Status.INTERRUPTED
    except typer.TyperException as error:
        asking_for_help = f"markov {command} --help" if command else "markov --help"
        return _refuse(f"{error.format_message().rstrip('.')}; see {asking_for_help}")
    except Exception as error:
        return _report_fault(error)


def _refuse(message: str) -> Status:
    tell(one_line(message))
    return Status.REFUSED


def _report_fault(error: Exception) -> Status:
    if os.environ.get("MARKOV_TRACEBACK"):
        import traceback

        traceback.print_exception(error)
    tell(one_line(f"internal error, {error!r:.200}; run it with MARKOV_TRACEBACK=1, and report that"))
    return Status.FAULT


def main() -> NoReturn:
    # Looking for reference cycles, during imports and at exit, took a sixth of a short command.
    gc.set_threshold(20_000)
    atexit.register(gc.freeze)
    try:
        sys.exit(run(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(Status.INTERRUPTED)
    finally:
        _flush_quietly()


def _flush_quietly() -> None:
    """If the reader has left, as `head` does, Python would complain at exit. So the rest goes nowhere."""
    try:
        sys.stdout.flush()
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
