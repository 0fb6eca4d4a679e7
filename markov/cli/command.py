"""A command that notices an option which is given twice. By itself, typer keeps the last value in silence."""

from collections import Counter
from typing import TYPE_CHECKING

from typer.core import TyperCommand, TyperOption

from markov.errors import warn

if TYPE_CHECKING:
    from typer._click import Context  # typer keeps the class private


class Command(TyperCommand):
    def parse_args(self, ctx: "Context", args: list[str]) -> list[str]:
        last_values, _, given = self.make_parser(ctx).parse_args(list(args))
        for option, times in Counter(given).items():
            if times > 1 and isinstance(option, TyperOption) and not (option.multiple or option.is_flag):
                self._warn_of_repeat(option.opts[0], times, last=last_values[option.name or ""])
        return super().parse_args(ctx, args)

    def _warn_of_repeat(self, flag: str, times: int, last: str) -> None:
        message = f"{flag} takes one value and was given {times} times, so only the last, {last}, is used"
        if flag == "--algo" and self.name == "exact":
            message += "; for several, use compare"
        warn(message)
