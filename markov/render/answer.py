"""What a command has to say, before it takes a format."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from markov.model.study import Study
from markov.render.figures import Panel


@dataclass(frozen=True)
class Table:
    columns: Sequence[str]
    rows: Iterable[Sequence[Any]]
    title: str = ""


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


def number(value: Any, digits: int = 7) -> str:
    """Rounded to significant digits, with an exponent where plain digits would claim more."""
    if value is None or value != value:
        return "-"
    if hasattr(value, "mid") and not 1e-300 < abs(value) < 1e300 and not value.is_zero():
        return str(value.mid().str(digits, radius=False))
    if hasattr(value, "denominator") and value and not 1e-300 < abs(value) < 1e300:
        from markov.arithmetic.exact import ball

        return number(ball(value), digits)
    return f"{float(value):.0f}" if 10**digits <= abs(value) < 1e9 else f"{float(value):.{digits}g}"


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
    highest = log_mean[finite].max(initial=-400)
    height = np.where(finite, 10 ** np.minimum(log_mean - highest, 0), log_mean > 0)
    first = max(1, min(int(np.argmax((log_mean > -0.3) | (height > 0.01))), top - how_many + 1))
    length = np.linspace(0, 1, top + 1 - first) + height[first:] - height[first]
    marks = first + np.searchsorted(length, np.linspace(0, length[-1], how_many)[:-1])
    gaps = np.minimum(np.diff(marks, append=top), top - marks)
    units = 10 ** np.log10(np.maximum(gaps / 2, 1)).astype(int)
    return sorted({*(np.maximum(np.rint(marks / units).astype(int) * units, 1).clip(max=top)).tolist(), top})
