"""What a command has to say, before it takes a format."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from markov.errors import MarkovError
from markov.figures import Panel
from markov.model.problems import fitness_value
from markov.model.study import Study


@dataclass(frozen=True)
class Table:
    columns: Sequence[str]
    rows: Iterable[Sequence[Any]]
    title: str = ""
    keys: Any = None
    row: Callable[[int, Any], Sequence[Any]] | None = None

    @classmethod
    def choice(
        cls,
        columns: Sequence[str],
        keys: Any,
        shown: Iterable[int],
        row: Callable[[int, Any], Sequence[Any]],
        title: str = "",
    ) -> "Table":
        """Some rows of a longer table, which has a `row(place, key)` for each of the `keys`."""
        keys = np.asarray(keys)
        return cls(columns, [row(i, keys[i : i + 1].tolist()[0]) for i in shown], title, keys, row)

    def chosen(self, text: str) -> "Table":
        """With the rows that a text such as `10,50..100..25` or `all` names."""
        if not self.row:
            return self
        keep = np.full(len(self.keys), text.strip().lower() == "all")
        for item in text.split(",") if not keep.any() else ():
            first, *rest = (fitness_value(part, "--rows") for part in item.split(".."))
            inside = (self.keys >= first) & (self.keys <= (rest or [first])[0])
            inside &= (self.keys - first) % rest[1] == 0 if rest[1:] and rest[1] > 0 else len(rest) < 2
            if not inside.any() or len(rest) > 2:
                raise MarkovError(
                    f"there is no row {item.strip()[:30]}",
                    f"give --rows from {self.keys.min()} to {self.keys.max()}, as 10,20 or "
                    "10..50..10, or all",
                )
            keep |= inside
        return Table.choice(self.columns, self.keys, np.flatnonzero(keep).tolist(), self.row, self.title)


@dataclass
class Answer:
    """`tables` are for reading. `data` (JSON), `rows` (CSV) and `panels` (a figure) hold everything, and
    are made only when asked for. `model` is repeated in JSON, and in each row of the CSV."""

    headline: str
    facts: list[tuple[str, str]]
    tables: list[Table]
    model: dict[str, Any]
    data: Callable[[], dict[str, Any]]
    rows: Callable[[], Table]
    panels: Callable[[], list[Panel]] | None = None
    title: str = ""
    picture: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    status: int = 0
    caption: str = ""
    label: str = ""

    @property
    def description(self) -> str:
        """All that is not in the tables, as one paragraph."""
        facts = " ".join(f"{name.capitalize()}: {text}." for name, text in self.facts)
        return printable(" ".join([self.headline.rstrip(".") + ".", facts, *self.notes]).strip())


def printable(value: object) -> str:
    return "".join(mark if mark.isprintable() else " " for mark in str(value))


class Rounded(str):
    """A number's text, with what a table needs to round it in another way."""

    value: float
    digits: int


def number(value: Any, digits: int = 7) -> str:
    """Rounded to significant digits, with an exponent where plain digits would claim more."""
    if value is None or value != value:
        return "-"
    if hasattr(value, "mid") and not 1e-300 < abs(value) < 1e300 and not value.is_zero():
        return str(value.mid().str(digits, radius=False))
    if hasattr(value, "denominator") and value and not 1e-300 < abs(value) < 1e300:
        from markov.arithmetic.exact import ball

        return number(ball(value), digits)
    text = Rounded(f"{float(value):.0f}" if 10**digits <= abs(value) < 1e9 else f"{float(value):.{digits}g}")
    text.value, text.digits = float(value), digits
    return text


def count(value: float) -> str:
    """A whole number of evaluations, as far as its digits are sure."""
    return str(int(value)) if math.isfinite(value) and value < 1e11 else number(value, 10)


def algorithm_text(study: Study) -> str:
    settings = ", ".join(f"{key} {value}" for key, value in study.algorithm.parameters.items())
    return f"{study.algorithm.name}{', ' if settings else ''}{settings}: {study.algorithm.definition}"


def model_facts(*studies: Study, problem: str = "") -> list[tuple[str, str]]:
    first = studies[0]
    conventions = first.conventions.replace("points", "point").replace(
        "point", "point(s)" if studies[1:] else "point"
    )
    return [
        *(("algorithm", algorithm_text(study)) for study in studies),
        ("problem", problem or f"{first.problem}, n={first.n}, target {first.target}"),
        ("start", first.start_text),
        ("counted", conventions if studies[1:] else first.conventions),
    ]


def model_of(*studies: Study) -> dict[str, Any]:
    """The echo of one study; of several, the shared part and a list of `algorithms`."""
    echoes, own = [study.echo() for study in studies], ("algo", "parameters", "definition")
    shared = {key: value for key, value in echoes[0].items() if key not in own}
    return {
        "algorithms": [{"label": str(s.algorithm)} | {k: e[k] for k in own} for s, e in zip(studies, echoes)]
    } | shared


def heading(study: Study) -> str:
    return f"{study.algorithm} on {study.problem}, n={study.n}"


def chosen_levels(log_mean: np.ndarray, how_many: int = 12) -> list[int]:
    """Indices spread evenly along the curve of the mean against the level, from where it rises to the top."""
    top, finite = len(log_mean) - 1, np.isfinite(log_mean)
    if top < how_many:
        return list(range(min(top, 1), top + 1))
    height = log_mean - log_mean.max(initial=-400, where=finite)  # in place from here on: it may be long
    np.power(10, np.minimum(height, 0, out=height), out=height)
    height[np.isnan(height)] = 1  # a mean that is not given counts as the highest
    first = max(1, min(int(np.argmax((log_mean > -0.3) | (height > 0.01))), top - how_many + 1))
    length = height[first:]
    length += np.linspace(0, 1, top + 1 - first) - height[first]
    marks = first + np.searchsorted(length, np.linspace(0, length[-1], how_many)[:-1])
    gaps = np.minimum(np.diff(marks, append=top), top - marks)
    units = 10 ** np.log10(np.maximum(gaps / 2, 1)).astype(int)
    return sorted({*(np.maximum(np.rint(marks / units).astype(int) * units, 1).clip(max=top)).tolist(), top})
