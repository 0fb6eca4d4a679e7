"""The table of the problems' names, and problems from text."""

from collections.abc import Callable
from fractions import Fraction
from functools import partial
from typing import TypeAlias

from markov.errors import MarkovError, unknown
from markov.expressions.expression import Expression, parse, whole_number
from markov.expressions.values import NumberLike
from markov.model.problems.base import Family, Problem
from markov.model.problems.noisy import split_noise
from markov.model.problems.ones import Cliff, Hurdle, Jump, Needle, OneMax, Plateau, Trap, TwoMax
from markov.model.problems.pareto import LOTZ, OJZJ, OneMinMax
from markov.model.problems.strings import BinVal, LeadingOnes, Linear, RoyalRoad

# A problem without its size: a name such as "jump:3", a class such as `OneMax`, or any function of n.
FamilyLike: TypeAlias = str | Callable[[int], Problem]

# Those that need only n.
PLAIN: dict[str, Callable[[int], Problem]] = {
    "onemax": OneMax,
    "leadingones": LeadingOnes,
    "needle": Needle,
    "binval": BinVal,
    "twomax": TwoMax,
    "trap": Trap,
    "oneminmax": OneMinMax,
    "lotz": LOTZ,
}

# Those that need n and a width K.
WITH_WIDTH: dict[str, Callable[[int, int], Problem]] = {
    "jump": Jump,
    "plateau": Plateau,
    "royalroad": RoyalRoad,
    "cliff": Cliff,
    "hurdle": Hurdle,
    "ojzj": OJZJ,
}

_ABBREVIATIONS = {
    "om": "onemax",
    "lo": "leadingones",
    "bv": "binval",
    "rr": "royalroad",
    "omm": "oneminmax",
    "onejumpzerojump": "ojzj",
    "leadingonestrailingzeros": "lotz",
}
SPELLINGS = (*PLAIN, *(f"{name}:K" for name in WITH_WIDTH), "linear:W1,W2,...")


def parse_problem(spec: str, n: "NumberLike | None" = None) -> Problem:
    """A problem from text such as `onemax`, `jump:3`, `cliff:n/3` or `linear:1,2,3` (which implies n).

    >>> markov.parse_problem("cliff:n/3", 30)
    Cliff(n=30, k=10)
    """
    family = parse_family(spec)
    if n is not None:
        return family(n)
    noiseless, _ = split_noise(spec)
    linear = _linear(noiseless)
    if linear is None:
        raise missing_size()
    return family(linear.n)


def missing_size() -> MarkovError:
    return MarkovError("the size is missing; give it with --n, as in --n 1000")


def problem_family(problem: FamilyLike) -> Callable[[int], Problem]:
    """A function from n to the problem, given its class or its name."""
    if isinstance(problem, str):
        return parse_family(problem)
    if not callable(problem):
        raise MarkovError("give the problem without a size here: OneMax or 'onemax', not OneMax(100)")
    return problem


def parse_family(spec: str) -> Family:
    """The problem that a text names, at every size."""
    spec, noise = split_noise(spec)
    if noise:
        return noise.on(parse_family(spec))
    linear = _linear(spec)
    if linear is not None:
        return linear.family
    written, colon, argument = spec.partition(":")
    name = _full_name(written)
    if name in PLAIN:
        if colon:
            raise _unreadable(spec, example=name)
        return Family(name, PLAIN[name])
    if name in WITH_WIDTH:
        if not argument.strip():
            raise _unreadable(spec, example=f"{name}:3")
        return _family_with_width(name, parse(argument))
    if name == "linear":
        raise _unreadable(spec, example="linear:1,2,3")
    raise unknown("problem", name, [*PLAIN, *WITH_WIDTH, "linear"])


def has_a_width(name: str) -> bool:
    """Whether this is the bare name of a problem that needs a width K, such as `Jump`."""
    return _full_name(name) in WITH_WIDTH


def _full_name(written: str) -> str:
    """`Leading-Ones` and `LO` are both `leadingones`."""
    name = "".join(filter(str.isalnum, written.lower()))
    return _ABBREVIATIONS.get(name, name)


def _unreadable(spec: str, example: str) -> MarkovError:
    return MarkovError(f"cannot read the problem {spec[:60]!r}; write it as {example}")


def _linear(spec: str) -> Linear | None:
    name, _, weights = spec.partition(":")
    if name.strip().lower() == "linear" and weights.strip():
        return Linear(weights.split(","))
    return None


def _family_with_width(name: str, width: Expression) -> Family:
    shown = width if width.uses("n") else whole_number(width, f"K of {name}:K", 1)
    return Family(f"{name}:{shown}", partial(_with_width, name, width))


def _with_width(name: str, width: Expression, n: int) -> Problem:
    k = width(n=n)
    if not isinstance(k, Fraction) or k.denominator != 1:
        raise MarkovError(
            f"K of {name}:K must be a whole number, but {width} is not at n={n}",
            f"write {name}:floor({width}), or choose another n",
        )
    return WITH_WIDTH[name](n, int(k))
