"""Reading the options that take several values."""

import re

from markov.errors import MarkovError
from markov.expressions.expression import parse, rational, split_commas, whole_number

_SMALLEST_TAIL = 1e-9  # nearer to 1 than this, a quantile has lost too many of its digits as a double

# How an item starts if it goes on with the settings of the name before it: with `key=`, with the one switch
# that needs no value, or with a number, as in `linear:1,2,3`.
_GOES_ON = re.compile(r"\s*([\w-]+\s*=|keep.mutant|[-+.\d])")


def split_names(texts: list[str]) -> list[str]:
    """The names of algorithms or problems, of which each text may hold several.

    `rls,ea:rate=2/n,offspring=4` holds two, since a comma within brackets or before a setting parts nothing.
    """
    return [name for text in texts for name in _names_in(text)]


def _names_in(text: str) -> list[str]:
    names: list[str] = []
    for item in split_commas(text):
        last_has_settings = names and ":" in names[-1]
        if last_has_settings and _GOES_ON.match(item) and ".py:" not in item:
            names[-1] += f",{item}"
        else:
            names.append(item)
    return names


def split_rates(texts: list[str]) -> list[str]:
    """The rates, of which each text may hold several, as in `1/n,2/n`."""
    for text in texts:
        if _may_have_a_decimal_comma(text):
            raise MarkovError(
                f"the rate {text!r} is ambiguous", "write decimals with a point, or repeat --rate"
            )
    return [rate for text in texts for rate in split_commas(text)]


def _may_have_a_decimal_comma(text: str) -> bool:
    """`0,01` may, while `0,0.5` and `0,1/n` are clearly two rates."""
    return bool(re.match(r"0,\d", text)) and not re.match(r"0,\d*[./(n]", text)


def read_quantiles(texts: list[str]) -> dict[str, float]:
    """The probabilities of --quantile, each under the text that the user wrote."""
    chances = {text.strip(): rational(text, "a quantile") for text in texts}
    if not all(0 <= chance <= 1 for chance in chances.values()):
        raise MarkovError("a quantile must lie in [0, 1]", "write 98% as 0.98")
    if any(0 < 1 - chance < _SMALLEST_TAIL for chance in chances.values()):
        raise MarkovError("a quantile this close to 1 loses digits", "use --at, or isf in the library")
    return {text: float(chance) for text, chance in chances.items()}


def read_budgets(texts: list[str], n: int) -> dict[str, int]:
    """The numbers of evaluations of --at, each under its digits. A formula in n is rounded down."""
    for text in texts:
        if re.fullmatch(r"[\d,]*,\d+", text):  # 1,000 may be one budget or two
            raise MarkovError(
                f"--at {text} is ambiguous", "write a number without commas, and repeat --at for several"
            )
    budgets = {}
    for text in texts:
        value = parse(f"floor({text})")(n=n) if "n" in text else text
        budget = whole_number(value, "--at")
        budgets[str(budget)] = budget
    return budgets
