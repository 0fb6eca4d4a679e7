"""The command line: one thin file a command."""

import atexit
import gc
import os
import sys
import warnings
from importlib import import_module
from typing import Annotated, NoReturn

import typer

from markov.cli.command import Command
from markov.cli.options import with_groups
from markov.cli.output import show_warning
from markov.errors import MarkovError, MarkovWarning
from markov.version import __version__

COMMANDS = (
    "exact", "compare", "distribution", "budget", "simulate", "check", "verify", "formula", "bounds", "fit",
    "optimize", "sweep", "export", "tui",
)  # fmt: skip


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


def run(arguments: list[str]) -> int:
    """Run one command line, and return its exit status."""
    app = typer.Typer(add_completion=False, rich_markup_mode=None, pretty_exceptions_enable=False)
    app.callback(context_settings={"help_option_names": ["-h", "--help"]})(_root)
    for name in arguments[:1] if arguments and arguments[0] in COMMANDS else COMMANDS:
        app.command(name, cls=Command)(with_groups(getattr(import_module(f"{__name__}.{name}"), name)))
    status = 2
    try:
        with warnings.catch_warnings(action="always", category=MarkovWarning):
            warnings.showwarning = show_warning(warnings.showwarning)
            return int(app(arguments or ["--help"], prog_name="markov", standalone_mode=False) or 0)
    except MarkovError as error:
        message = str(error)
    except MemoryError:
        message = "the machine ran out of memory; use a smaller n"
    except typer.Abort:
        return 130
    except typer.TyperException as error:
        command = arguments[0] + " " if arguments[0] in COMMANDS else ""
        message = f"{error.format_message().rstrip('.')}; see markov {command}--help"  # type: ignore[attr-defined]
    except Exception as error:
        if os.environ.get("MARKOV_TRACEBACK"):
            import traceback

            traceback.print_exc()
        status, message = (
            3,
            f"internal error, {error!r:.200}; run it with MARKOV_TRACEBACK=1, and report that",
        )
    print("markov: " + " ".join(message.split()), file=sys.stderr)
    return status


def main() -> NoReturn:
    gc.set_threshold(20_000)  # looking for cycles, in imports and at exit, took a sixth of a short command
    atexit.register(gc.freeze)
    try:
        sys.exit(run(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
    finally:
        try:
            sys.stdout.flush()
        except BrokenPipeError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
