"""The options that commands share. A parameter whose type is a group stands for all of its fields."""

import dataclasses
import functools
import inspect
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, Any

from typer import Option

from markov.cli.account import command_account
from markov.cli.progress import progress_bar
from markov.errors import MarkovError, warn
from markov.expressions.expression import rational, split_commas
from markov.model.algorithms import NAMES, Algorithm
from markov.model.algorithms.names import configured, takers
from markov.model.parameters import RATE, Setting
from markov.model.problem_names import SPELLINGS
from markov.model.study import Study
from markov.model.userfile import load_problem, split_algorithm
from markov.resources import limits

Text = str | None
_ALGORITHMS = ", ".join(NAMES) + ", or your own, mine.py:name. It may carry settings: ea:rate=1.59/n."
PROBLEMS = ", ".join(SPELLINGS) + ", or your own, mine.py:name. K may be a formula in n."
Algo = Annotated[str, Option("--algo", metavar="NAME", help=_ALGORITHMS)]
Algos = Annotated[list[str] | None, Option("--algo", metavar="NAME", help="Repeatable. " + _ALGORITHMS)]
ProblemName = Annotated[str, Option("--problem", metavar="NAME", help=PROBLEMS)]
Size = Annotated[Text, Option("--n", "-n", metavar="N", help="The length of the strings: 1000, 1e6, 10_000.")]
Sizes = Annotated[
    str, Option("--n", "-n", metavar="SIZES", help="Lengths: 100,200 or 2..500 or 500..4000..500.")
]
Rate = Annotated[Text, Option("--rate", metavar="EXPR", help=RATE.help)]
Rates = Annotated[
    list[str] | None, Option("--rate", metavar="EXPR", help="Mutation rates; repeatable, or 1/n,2/n.")
]
Precision = Annotated[str, Option(metavar="P", help="float, rational, or a number of certified digits.")]
Policy = Annotated[Text, Option(metavar="FILE", help="A parameter for each level, from optimize.")]
USUAL = ["rls", "ea", "ea-resample", "ea-shift"]


def split_rates(rates: list[str] | None) -> list[str]:
    for text in (
        text for text in rates or [] if re.match(r"0,\d", text) and not re.match(r"0,\d*[./(n]", text)
    ):
        raise MarkovError(f"the rate {text!r} is ambiguous; write decimals with a point, or repeat --rate")
    return [rate for text in rates or [] for rate in split_commas(text)]


def _flags() -> dict[str, tuple[Setting, list[str]]]:
    """Each declared setting but the rate, which commands take in their own ways, with those who have it."""
    found: dict[str, tuple[Setting, list[str]]] = {}
    for name, make in NAMES.items():
        for setting in (setting for setting in make().settings if setting.name != "rate"):
            found.setdefault(setting.name, (setting, []))[1].append(name)
    return found


def _option(setting: Setting, names: list[str]) -> inspect.Parameter:
    """An algorithm's own default applies unless the flag is given."""
    switch, whose = setting.default is False, "" if len(names) > 4 else f"For {', '.join(names)}. "
    spellings = [f"--{setting.name}", *["--F"] * (setting.name == "factor")]
    option = Option(
        *spellings,
        metavar=None if switch else "EXPR" if setting.numeric else "WORD",
        help=whose + setting.help,
    )
    kind, default = (bool, False) if switch else (Text, None)
    return inspect.Parameter(
        f"set_{setting.identifier}",
        inspect.Parameter.KEYWORD_ONLY,
        default=default,
        annotation=Annotated[kind, option],
    )


class Settings:
    """The flags that set parameters, by name."""

    def __init__(self, **flags: object) -> None:
        named = {key.removeprefix("set_").replace("_", "-"): value for key, value in flags.items()}
        self.given = {key: value for key, value in named.items() if value is not None and value is not False}

    __signature__ = inspect.Signature(
        [_option(*declared) for declared in _flags().values()]
        + [inspect.Parameter("policy", inspect.Parameter.KEYWORD_ONLY, default=None, annotation=Policy)]
    )

    def algorithms(self, names: list[str], rate: Text = None) -> list[Algorithm]:
        """Each setting applies to the algorithms that have it. Names may also be joined by commas."""
        given = self.given | ({} if rate is None else {"rate": rate})
        named = [split_algorithm(one) for text in names for one in split_specs(text)]
        plain = [algorithm for algorithm, _ in named]
        whose = {key: takers(plain, key) for key in given}
        for key in (key for key in given if not any(whose[key])):
            known = [name for name, make in NAMES.items() if make().accepts(key)]
            raise MarkovError(
                f"--{key} does not apply to {', '.join(a.name for a in plain)}",
                f"it is for {', '.join(known)}",
            )
        found = [
            configured(*pair, {key: given[key] for key in given if whose[key][i]})
            for i, pair in enumerate(named)
        ]
        for key in given.keys() & {"factor", "halves"} - {key for one in found for key in one.parameters}:
            warn(f"--{key} has no effect where lambda is fixed")
        return found

    def algorithm(self, name: str, rate: Text = None) -> Algorithm:
        found, *others = self.algorithms([name], rate)
        if others:
            raise MarkovError("this command takes one algorithm; for several, use compare")
        return found


def split_specs(text: str) -> list[str]:
    """The names in a list with commas. A comma within brackets or before a setting parts nothing."""
    specs: list[str] = []
    for item in split_commas(text):
        continues = (
            specs
            and ":" in specs[-1]
            and re.match(r"\s*([\w-]+\s*=|keep.mutant|[-+.\d])", item)
            and ".py:" not in item
        )
        specs[-1:] = [f"{specs[-1]},{item}"] if continues else [*specs[-1:], item]
    return specs


@dataclass(frozen=True)
class Counting:
    start: Annotated[
        Text, Option(metavar="K", help="Start at this fitness, or number of ones (default: random).")
    ] = None
    target: Annotated[
        Text, Option(metavar="K", help="Stop at this fitness or more (default: the optimum).")
    ] = None
    count_initial: Annotated[
        bool, Option("--count-initial", help="Count the initial points, as IOHprofiler does.")
    ] = False

    def study(self, algorithm: Algorithm, problem: str, n: object) -> Study:
        return Study.of(algorithm, load_problem(problem, n), **vars(self))


def _amount(text: str, flag: str, units: dict[str, float], example: str) -> float:
    found = re.fullmatch(r"([\d._]+(?:e[-+]?\d{1,2})?)\s*([a-z]*)", text.strip().lower()[:40])
    if not found or found[2] not in units or not (value := rational(found[1], flag)):
        raise MarkovError(f"cannot read {flag} {text[:30]!r}; write it as {example}")
    return float(value) * units[found[2]]


@dataclass(frozen=True)
class Limits:
    max_memory: Annotated[str, Option(metavar="SIZE", help="For the whole command, workers included.")] = (
        "4GiB"
    )
    max_time: Annotated[Text, Option(metavar="TIME", help="For the whole command (default 1h).")] = None
    account: Annotated[bool, Option("--account", help="At the end, show what was estimated and used.")] = (
        False
    )

    def amounts(self) -> dict[str, float]:
        sizes = {"": 2.0**30, "b": 1.0}
        for power, letter in enumerate("kmgt", 1):
            sizes |= {letter: 1024.0**power, letter + "ib": 1024.0**power, letter + "b": 1000.0**power}
        times = {"": 1.0, "s": 1.0, "m": 60.0, "min": 60.0, "h": 3600.0, "d": 86400.0}
        amounts = {"max_memory": _amount(self.max_memory, "--max-memory", sizes, "500MB or 8GiB")}
        if self.max_time is not None:
            amounts["max_time"] = _amount(self.max_time, "--max-time", times, "30s, 10min or 2h")
        return amounts


def with_groups(command: Callable[..., Any]) -> Callable[..., Any]:
    """The command with its groups spelled out for typer, run within the limits and under a progress bar."""
    own = inspect.signature(command).parameters
    groups: dict[str, Any] = {
        name: p.annotation
        for name, p in own.items()
        if dataclasses.is_dataclass(p.annotation) or p.annotation is Settings
    }
    listed = [p for name, p in own.items() if name not in groups]
    listed += [
        p for group in (*groups.values(), Limits) for p in inspect.signature(group).parameters.values()
    ]

    @functools.wraps(command)
    def spelled_out(**values: Any) -> Any:
        def take(group: Any) -> Any:
            return group(**{name: values.pop(name) for name in inspect.signature(group).parameters})

        made = {name: take(group) for name, group in groups.items()}
        allowed = take(Limits)
        with limits(**allowed.amounts()), command_account(allowed.account), progress_bar():
            return command(**values, **made)

    spelled_out.__signature__ = inspect.Signature([p.replace(kind=p.KEYWORD_ONLY) for p in listed])  # type: ignore[attr-defined]
    spelled_out.__annotations__ = {p.name: p.annotation for p in listed}
    return spelled_out
