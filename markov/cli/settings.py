"""The options that set an algorithm's parameters, such as --flips and --offspring.

Nobody lists them here. They are made from the `Setting`s that the built-in algorithms declare, so a new
algorithm brings its own options.
"""

from inspect import Parameter, Signature
from typing import Annotated

from typer import Option

from markov.cli.lists import split_names
from markov.cli.options import Text
from markov.errors import MarkovError, warn
from markov.model.algorithms import NAMES, Algorithm
from markov.model.algorithms.names import configured, takers
from markov.model.parameters import Setting
from markov.model.userfile import split_algorithm

_PREFIX = "set_"  # of the Python name of such an option, since `lambda` alone is a keyword
_OTHER_SPELLINGS = {"factor": ["--F"]}
_MOST_NAMES_IN_HELP = 4  # a setting that more algorithms have is explained without naming them
_FOR_A_CHANGING_LAMBDA = ("factor", "halves")

_Policy = Annotated[Text, Option(metavar="FILE", help="A parameter for each level, from optimize.")]


def _options() -> list[Parameter]:
    """One for each declared setting but the rate, which the commands take in their own ways, and --policy."""
    settings: dict[str, Setting] = {}
    algorithms_with: dict[str, list[str]] = {}
    for algorithm_name, make in NAMES.items():
        for setting in make().settings:
            if setting.name != "rate":
                settings.setdefault(setting.name, setting)
                algorithms_with.setdefault(setting.name, []).append(algorithm_name)
    options = [_option(setting, algorithms_with[name]) for name, setting in settings.items()]
    return [*options, Parameter("policy", Parameter.KEYWORD_ONLY, default=None, annotation=_Policy)]


def _option(setting: Setting, algorithm_names: list[str]) -> Parameter:
    """It has no default of its own, so each algorithm's default applies unless the option is given."""
    name = _PREFIX + setting.identifier
    spellings = [f"--{setting.name}", *_OTHER_SPELLINGS.get(setting.name, [])]
    help_text = setting.help
    if len(algorithm_names) <= _MOST_NAMES_IN_HELP:
        help_text = f"For {', '.join(algorithm_names)}. {help_text}"
    if setting.default is False:
        switch = Option(*spellings, help=help_text)
        return Parameter(name, Parameter.KEYWORD_ONLY, default=False, annotation=Annotated[bool, switch])
    option = Option(*spellings, metavar="EXPR" if setting.numeric else "WORD", help=help_text)
    return Parameter(name, Parameter.KEYWORD_ONLY, default=None, annotation=Annotated[Text, option])


class Settings:
    """The group of these options. `given` has those that the user gave, by the name of their setting."""

    __signature__ = Signature(_options())

    def __init__(self, **options: str | bool | None) -> None:
        self.given: dict[str, str | bool] = {}
        for name, value in options.items():
            if value is not None and value is not False:
                self.given[name.removeprefix(_PREFIX).replace("_", "-")] = value

    def algorithms(self, names: list[str], rate: Text = None) -> list[Algorithm]:
        """The named algorithms, each with those of the given settings that are for it."""
        given = dict(self.given)
        if rate is not None:
            given["rate"] = rate
        named = [split_algorithm(name) for name in split_names(names)]
        shares = _shared_out(given, [algorithm for algorithm, _ in named])
        algorithms = [configured(algorithm, own, share) for (algorithm, own), share in zip(named, shares)]
        for setting in _FOR_A_CHANGING_LAMBDA:
            if setting in given and not any(setting in algorithm.parameters for algorithm in algorithms):
                warn(f"--{setting} has no effect where lambda is fixed")
        return algorithms

    def algorithm(self, name: str, rate: Text = None) -> Algorithm:
        algorithm, *others = self.algorithms([name], rate)
        if others:
            raise MarkovError("this command takes one algorithm", "for several, use compare")
        return algorithm


def _shared_out(given: dict[str, str | bool], algorithms: list[Algorithm]) -> list[dict[str, str | bool]]:
    """For each algorithm, the given settings that are for it. A setting that is for none is refused."""
    shares: list[dict[str, str | bool]] = [{} for _ in algorithms]
    for setting, value in given.items():
        takes_it = takers(algorithms, setting)
        if not any(takes_it):
            raise _does_not_apply(setting, algorithms)
        for share, takes in zip(shares, takes_it):
            if takes:
                share[setting] = value
    return shares


def _does_not_apply(setting: str, algorithms: list[Algorithm]) -> MarkovError:
    named = ", ".join(algorithm.name for algorithm in algorithms)
    suitable = ", ".join(name for name, make in NAMES.items() if make().accepts(setting))
    return MarkovError(f"--{setting} does not apply to {named}", f"it is for {suitable}")
