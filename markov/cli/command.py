"""A command that notices an option which is given twice. By itself, typer keeps the last value in silence."""

from collections import Counter
from typing import Any

from typer.core import TyperCommand, TyperOption

from markov.errors import warn


class Command(TyperCommand):
    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        """`ctx` is of a class that typer keeps private."""
        values, _, given = self.make_parser(ctx).parse_args(list(args))
        for option, times in Counter(given).items():
            if times > 1 and isinstance(option, TyperOption) and not (option.multiple or option.is_flag):
                flag, last = option.opts[0], values[option.name or ""]
                advice = "; for several, use compare" if flag == "--algo" and self.name == "exact" else ""
                warn(
                    f"{flag} takes one value and was given {times} times, so only the last, {last}, "
                    f"is used{advice}"
                )
        return super().parse_args(ctx, args)
