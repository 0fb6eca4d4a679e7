"""The formulas of Carvalho Pinto and Doerr's report (arXiv:1812.00493), and the results that it builds on.

Variables: the size n, the rate p, the target or level k, and the number of flips l. H is the
harmonic number.
"""

from dataclasses import dataclass
from typing import Any

from markov.errors import unknown
from markov.expressions.expression import Expression, parse

VARIABLES = ("n", "p", "k", "l")
_REPORT = "Carvalho Pinto and Doerr"
_LEADING = "Böttcher, Doerr and Neumann (2010)"


@dataclass(frozen=True)
class Formula:
    """`kind` is "equality", "upper", "lower" or "asymptotic"; `quantity` is "time" or "drift".
    `printed` is the report's version where it differs, and `start` is None for a random string.

    >>> markov.theory.formula("leadingones-ea").kind
    'equality'
    """

    name: str
    kind: str
    algorithm: str
    problem: str
    text: str
    conditions: str = "0 < p < 1"
    source: str = _REPORT
    quantity: str = "time"
    start: int | None = None
    printed: str | None = None
    note: str = ""

    @property
    def parsed(self) -> Expression:
        return parse(self.text, VARIABLES)

    @property
    def expression(self) -> Any:
        """A sympy expression in the plain symbols n, p, k and l."""
        from markov.theory.symbolic import to_sympy

        return to_sympy(self.parsed.tree)


_SOME = "(1 - (1-p)^n)"
_ONE = "(p * (1-p)^(n-1))"
_GREEDY = f"(ln(n^2*p + n) + 1 + p) / ({_ONE} * (1 + n*p))"
_CLIMB = "(H(n) - H(n-k))"
_RIDE = "((1-p)^(1-{0}) - (1-p)) / (2*p^2)"
_SHIFT = "sum(1 / (p*(1-p)^{0} + (1-p)^n/n), j, 0, {1} - 1) / 2"
_LEMMA = f"(n-k)*p / {_SOME} * (1 - p + (n-k)*p^2/(1-p))^"
_EXACT = "The report states an upper bound; it is an equality."
_SCALED = "p = c/n for a constant c > 0"

_ALL = (
    Formula("onemax-ea", "upper", "ea", "onemax", f"H(n) / {_ONE}", source="the fitness-level method"),
    Formula("onemax-ea-resample", "upper", "ea-resample", "onemax", f"{_SOME} / {_ONE} * H(n)"),
    Formula("onemax-ea-shift", "upper", "ea-shift", "onemax", "n*H(n) / ((1-p)^(n-1) * (n*p + 1 - p))"),
    Formula(
        "onemax-ea-resample-bound-expansion",
        "asymptotic",
        "ea-resample",
        "onemax",
        "(e-1)*n*ln(n) + (e-1)*gamma*n",
        "p = 1/n; up to O(ln n)",
        printed="1.718*n*ln(n) + 0.918*n + ln(n)",
        note="It expands the upper bound, not the runtime.",
    ),
    Formula(
        "onemax-ea-shift-bound-expansion",
        "asymptotic",
        "ea-shift",
        "onemax",
        "e/2*n*ln(n) + e/2*gamma*n",
        "p = 1/n; up to O(ln n)",
        note="It expands the upper bound, not the runtime.",
    ),
    Formula(
        "onemax-ea-resample-lower",
        "asymptotic",
        "ea-resample",
        "onemax",
        f"{_SOME} / (p*(1-p)^n) * min(ln(n), ln(1/(p^3*n^2)))",
        "p = O(n^(-2/3 - epsilon)); a lower bound up to a factor 1 - o(1)",
    ),
    Formula(
        "linear-ea-resample",
        "asymptotic",
        "ea-resample",
        "onemax",
        "(exp(n*p) - 1) / p * ln(n)",
        f"{_SCALED}; on every linear function, up to a factor 1 + o(1)",
    ),
    Formula(
        "onemax-ea-expansion",
        "asymptotic",
        "ea",
        "onemax",
        "e*n*ln(n) - 1.8925417883*n + e/2*ln(n) + 0.59789876",
        "p = 1/n; up to O(ln(n)/n) and the rounding of the constants",
        "Hwang, Panholzer, Rolin, Tsai and Chen",
        note="Digits beyond those that the report quotes are from `markov fit`.",
    ),
    Formula(
        "onemax-rls-expansion",
        "asymptotic",
        "rls",
        "onemax",
        "n*H(n/2) - 1/2",
        "up to o(1)",
        "Doerr and Doerr (2016)",
    ),
    Formula(
        "onemax-rls-opt-expansion",
        "asymptotic",
        "rls-opt",
        "onemax",
        "n*ln(n) - 0.26*n",
        "up to o(n) and the rounding of the constant",
        "Doerr, Doerr and Yang (2016) for the form; the constant is read off the exact chain",
    ),
    Formula(
        "onemax-ea-resample-drift",
        "upper",
        "ea-resample",
        "onemax",
        _LEMMA + "k",
        quantity="drift",
        printed=_LEMMA + "(n-1)",
        note="The exponent is the number of ones, as in the report's proof.",
    ),
    Formula(
        "onemax-rls-drift",
        "equality",
        "rls",
        "onemax",
        "sum(binomial(n-k, j) * binomial(k, l-j) * (2*j - l), j, ceil(l/2), l) / binomial(n, l)",
        "l flips, 1 <= l <= n",
        quantity="drift",
    ),
    Formula(
        "onemax-rls-profile",
        "equality",
        "rls",
        "onemax",
        f"n * {_CLIMB}",
        "1 <= k <= n",
        start=0,
        note=_EXACT,
    ),
    Formula("onemax-ea-profile", "upper", "ea", "onemax", f"{_CLIMB} / {_ONE}", start=0),
    Formula(
        "onemax-ea-resample-profile",
        "upper",
        "ea-resample",
        "onemax",
        f"{_SOME} / {_ONE} * {_CLIMB}",
        start=0,
    ),
    Formula(
        "onemax-ea-shift-profile",
        "upper",
        "ea-shift",
        "onemax",
        f"{_CLIMB} / ((1-p)^(n-1) * (p + 1/n - p/n))",
        start=0,
    ),
    Formula("leadingones-rls", "equality", "rls", "leadingones", "n^2/2", "n >= 1"),
    Formula("leadingones-ea", "equality", "ea", "leadingones", _RIDE.format("n"), source=_LEADING),
    Formula(
        "leadingones-ea-constant",
        "asymptotic",
        "ea",
        "leadingones",
        "(exp(n*p) - 1) / (2*p^2)",
        f"{_SCALED}; up to O(n)",
        _LEADING,
    ),
    Formula(
        "leadingones-ea-resample",
        "equality",
        "ea-resample",
        "leadingones",
        f"{_SOME}^2 / (2*p^2 * (1-p)^(n-1))",
    ),
    Formula(
        "leadingones-ea-shift",
        "equality",
        "ea-shift",
        "leadingones",
        _SHIFT.format("j", "n"),
        printed=_SHIFT.format("(n-j)", "n"),
        note="The exponent is j, as in the report's profile theorem.",
    ),
    Formula("leadingones-rls-profile", "equality", "rls", "leadingones", "k*n/2", "1 <= k <= n", note=_EXACT),
    Formula("leadingones-ea-profile", "equality", "ea", "leadingones", _RIDE.format("k"), note=_EXACT),
    Formula(
        "leadingones-ea-resample-profile",
        "equality",
        "ea-resample",
        "leadingones",
        f"{_SOME} * {_RIDE.format('k')}",
        note=_EXACT,
    ),
    Formula(
        "leadingones-ea-shift-profile",
        "equality",
        "ea-shift",
        "leadingones",
        _SHIFT.format("j", "k"),
        note=_EXACT,
    ),
    Formula(
        "onemax-greedy-ga-sudholt",
        "upper",
        "greedy-ga",
        "onemax",
        f"{_GREEDY} + 8*n/(1-p)^n",
        source="Sudholt (2012)",
    ),
    Formula("onemax-greedy-ga", "upper", "greedy-ga", "onemax", f"{_GREEDY} + 4*n/(1-p)^n"),
    Formula(
        "onemax-greedy-ga-constant",
        "asymptotic",
        "greedy-ga",
        "onemax",
        f"ln(n) / ({_ONE} * (1 + n*p))",
        f"{_SCALED}; an upper bound up to O(n)",
        "Sudholt (2012)",
    ),
    Formula("onemax-greedy-ga-mod", "upper", "greedy-ga-mod", "onemax", f"{_SOME} * {_GREEDY} + 4*n/(1-p)^n"),
    Formula(
        "onemax-greedy-ga-mod-constant",
        "asymptotic",
        "greedy-ga-mod",
        "onemax",
        f"{_SOME} * ln(n) / ({_ONE} * (1 + n*p))",
        f"{_SCALED}; an upper bound up to O(n)",
        note="At n=100 the report's table has 0.859091 for the factor 0.849091.",
    ),
)
FORMULAS = {entry.name: entry for entry in _ALL}


def formula(name: str) -> Formula:
    """An entry of `FORMULAS`.

    >>> markov.theory.formula("leadingones-ea").algorithm
    'ea'
    """
    if (key := name.strip().lower().replace("_", "-")) not in FORMULAS:
        raise unknown("formula", name, FORMULAS)
    return FORMULAS[key]


def best_c(name: str = "onemax-greedy-ga-mod-constant", n: int | None = None) -> float:
    """The c in [0.01, 5] at which a formula is least for p = c/n. Without `n`, its limit for large n.

    >>> round(markov.theory.best_c("leadingones-ea"), 4)
    1.5936
    """
    from fractions import Fraction

    size, parsed = 10**30 if n is None else n, formula(name).parsed
    low, high, step = Fraction(1, 100), min(Fraction(5), Fraction(size) * 999 / 1000), Fraction(1, 10**20)
    for _ in range(55):
        middle = (low + high) / 2
        before, after = (parsed(n=size, p=c / size, k=size) for c in (middle, middle + step))
        low, high = (middle, high) if after < before else (low, middle)
    return float(low)
