"""The table of the problems' names, and problems from text."""

from collections.abc import Callable
from fractions import Fraction
from functools import partial
from typing import TypeAlias

from markov.errors import MarkovError, unknown
from markov.expressions.expression import Expression, parse, whole_number
from markov.expressions.values import NumberLike
from markov.model import problems
from markov.model.problems import Family, Linear, Problem

# A problem without its size: a name such as "jump:3", a class such as `OneMax`, or any function of n.
FamilyLike: TypeAlias = str | Callable[[int], Problem]

PLAIN: dict[str, Callable[[int], Problem]] = {
    "onemax": problems.OneMax,
    "leadingones": problems.LeadingOnes,
    "needle": problems.Needle,
    "binval": problems.BinVal,
    "twomax": problems.TwoMax,
    "trap": problems.Trap,
}
WITH_WIDTH: dict[str, Callable[[int, int], Problem]] = {
    "jump": problems.Jump,
    "plateau": problems.Plateau,
    "royalroad": problems.RoyalRoad,
    "cliff": problems.Cliff,
    "hurdle": problems.Hurdle,
}
_SHORT = {"om": "onemax", "lo": "leadingones", "bv": "binval", "rr": "royalroad"}
SPELLINGS = (*PLAIN, *(f"{name}:K" for name in WITH_WIDTH), "linear:W1,W2,...")


def _with_width(name: str, width: Expression, n: int) -> Problem:
    value = width(n=n)
    if not isinstance(value, Fraction) or value.denominator != 1:
        way_out = f"write {name}:floor({width}), or choose another n"
        raise MarkovError(f"K of {name}:K must be a whole number, but {width} is not at n={n}", way_out)
    return WITH_WIDTH[name](n, int(value))


def _linear(spec: str) -> Linear | None:
    name, _, weights = spec.partition(":")
    return Linear(weights.split(",")) if name.strip().lower() == "linear" and weights.strip() else None


def problem_family(problem: FamilyLike) -> Callable[[int], Problem]:
    """A function from n to the problem, given its class or its name."""
    if isinstance(problem, str):
        return parse_family(problem)
    if not callable(problem):
        raise MarkovError("give the problem without a size here: OneMax or 'onemax', not OneMax(100)")
    return problem


def parse_family(spec: str) -> Family:
    if linear := _linear(spec):
        return linear.family
    name, colon, argument = spec.partition(":")
    name = "".join(filter(str.isalnum, name.lower()))
    name = _SHORT.get(name, name)
    if name not in (known := [*PLAIN, *WITH_WIDTH, "linear"]):
        raise unknown("problem", name, known)
    if name == "linear" or bool(argument.strip()) == (name in PLAIN) or (colon and name in PLAIN):
        form = name if name in PLAIN else "linear:1,2,3" if name == "linear" else f"{name}:3"
        raise MarkovError(f"cannot read the problem {spec[:60]!r}; write it as {form}")
    if name in PLAIN:
        return Family(name, PLAIN[name])
    width = parse(argument)
    text = width if width.uses("n") else whole_number(width, f"K of {name}:K", 1)
    return Family(f"{name}:{text}", partial(_with_width, name, width))


def parse_problem(spec: str, n: "NumberLike | None" = None) -> Problem:
    """A problem from text such as `onemax`, `jump:3`, `cliff:n/3` or `linear:1,2,3` (which implies n).

    >>> markov.parse_problem("cliff:n/3", 30)
    Cliff(n=30, k=10)
    """
    family = parse_family(spec)
    if n is None and (linear := _linear(spec)):
        return linear
    if n is None:
        raise MarkovError("the size is missing; give it with --n, as in --n 1000")
    return family(n)
