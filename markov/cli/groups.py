"""Groups of options, so that the commands need not each list the same twenty.

A *group* is a class whose constructor's parameters are options: `Settings`, `Counting`, `Output` and
others. A command names one as the type of a parameter, as in `def exact(out: Output, ...)`. The user then has
--format, --output and so on, and the command gets one `Output` that holds their values.
"""

import functools
import inspect
from collections.abc import Callable
from inspect import Parameter
from typing import TypeVar

from markov.cli.account import Limits
from markov.cli.options import Counting, HowToRead
from markov.cli.output import Output
from markov.cli.progress import progress_bar
from markov.cli.settings import Settings

_GROUPS = (Settings, HowToRead, Counting, Output)
T = TypeVar("T")
CommandFunction = Callable[..., int | None]  # it returns the exit status, or None for 0


def with_groups(command: CommandFunction) -> CommandFunction:
    """The command with its groups spelled out for typer, run within the limits and under a progress bar."""
    parameters = _parameters_of(command)
    groups = {one.name: one.annotation for one in parameters if one.annotation in _GROUPS}
    options = [one for one in parameters if one.name not in groups]
    for group in (*groups.values(), Limits):
        options += _parameters_of(group)

    @functools.wraps(command)
    def spelled_out(**values: object) -> int | None:
        filled = {name: _take(group, values) for name, group in groups.items()}
        limits = _take(Limits, values)
        with limits.kept(), progress_bar():
            return command(**values, **filled)

    # Typer finds the options of a function in its signature and its annotations.
    signature = inspect.Signature([option.replace(kind=Parameter.KEYWORD_ONLY) for option in options])
    vars(spelled_out)["__signature__"] = signature
    spelled_out.__annotations__ = {option.name: option.annotation for option in options}
    return spelled_out


def _parameters_of(function: Callable[..., T]) -> list[Parameter]:
    return list(inspect.signature(function).parameters.values())


def _take(group: Callable[..., T], values: dict[str, object]) -> T:
    """Make the group from the values of its options, which are removed from `values`."""
    return group(**{option.name: values.pop(option.name) for option in _parameters_of(group)})
