"""The levels and the budgets at which a user wants a claim to be checked. Both may be formulas in n."""

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import TypeAlias

from markov import costs
from markov.arithmetic import to_fraction
from markov.errors import MarkovError
from markov.expressions.expression import parse, split_commas, whole_number
from markov.expressions.values import LevelLike, NumberLike
from markov.resources import require

# One level, a pair of ends, a `range`, or a text such as "n/2..n-1".
LevelRange: TypeAlias = "LevelLike | Iterable[LevelLike]"

# One budget, several, or a text such as "2n, 1..n".
Budgets: TypeAlias = "NumberLike | Iterable[NumberLike]"


def level_range(levels: LevelRange, n: int) -> tuple[Fraction, Fraction]:
    """The lowest and the highest level."""
    ends: Sequence[LevelLike]
    if isinstance(levels, range):
        ends = [levels[0], levels[-1]]
    elif isinstance(levels, str):
        ends = levels.split("..")
    elif isinstance(levels, Iterable):
        ends = list(levels)
    else:
        ends = [levels]
    if len(ends) not in (1, 2):
        raise MarkovError(f"cannot read the levels {str(levels)[:40]!r}", "write them as n/2..n-1")
    return _value(ends[0], n), _value(ends[-1], n)


def budget_list(budgets: Budgets, n: int, levels: int) -> list[int]:
    """In ascending order. A formula is rounded down. At each, a chance will be held for so many `levels`."""
    items: Iterable[NumberLike]
    if isinstance(budgets, str):
        items = split_commas(budgets)
    elif isinstance(budgets, Iterable):
        items = budgets
    else:
        items = [budgets]
    found: set[int] = set()
    for item in items:
        span = _budget_range(str(item), n)
        require("these budgets", costs.VERIFY_LEVEL_AT_A_BUDGET * levels * len(span), instead="give fewer")
        found.update(span)
    return sorted(found)


def _budget_range(text: str, n: int) -> range:
    """From `first`, `first..last` or `first..last..step`."""
    parts = [whole_number(math.floor(_value(part, n)), "a budget") for part in text.split("..")]
    first = parts[0]
    last = parts[1] if len(parts) > 1 else first
    step = max(parts[2], 1) if len(parts) > 2 else 1
    return range(first, last + 1, step)


def _value(formula: NumberLike, n: int) -> Fraction:
    return to_fraction(parse(formula)(n=n))
