"""What a command has to say, before it takes a format."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np

from markov.errors import MarkovError
from markov.expressions.values import Level
from markov.figures import Panel
from markov.model.problems import fitness_value

Row: TypeAlias = Sequence[object]  # a cell may hold any value, and is shown as its `str`
Data: TypeAlias = dict[str, Any]  # nested values of any type, on their way to JSON
Fact: TypeAlias = tuple[str, str]  # a name and a text, such as ("start", "uniformly random")


@dataclass(frozen=True)
class Table:
    """If the `rows` are a `choice` from a longer table, `keys` has the level or the size of each of its
    rows, and `row` makes the one at a place."""

    columns: Sequence[str]
    rows: Iterable[Row]
    title: str = ""
    keys: np.ndarray | None = None
    row: Callable[[int], Row] | None = None

    @classmethod
    def of_columns(cls, columns: Mapping[str, np.ndarray]) -> "Table":
        return cls(list(columns), zip(*(column.tolist() for column in columns.values())))

    @classmethod
    def of_records(cls, records: Sequence[Mapping[str, object]]) -> "Table":
        """From one or more rows that name their cells."""
        return cls(list(records[0]), [list(record.values()) for record in records])

    @classmethod
    def choice(
        cls,
        columns: Sequence[str],
        *,
        keys: Sequence[Level] | np.ndarray,
        row: Callable[[int], Row],
        shown: Iterable[int],
        title: str = "",
    ) -> "Table":
        """The rows at the places `shown`. The user can choose others by their keys."""
        return cls(columns, [row(place) for place in shown], title, keys=np.asarray(keys), row=row)

    def chosen(self, text: str) -> "Table":
        """With the rows that a text such as `10,50..100..25` or `all` names."""
        if self.keys is None or self.row is None:
            return self
        places = _places_named(self.keys, text)
        return Table.choice(self.columns, keys=self.keys, row=self.row, shown=places, title=self.title)


def _places_named(keys: np.ndarray, text: str) -> Iterable[int]:
    if text.strip().lower() == "all":
        return range(len(keys))
    named = np.zeros(len(keys), bool)
    for item in text.split(","):
        inside = _in_range(keys, item)
        if not inside.any():
            raise MarkovError(
                f"there is no row {item.strip()[:30]}",
                f"give --rows from {keys.min()} to {keys.max()}, as 10,20 or 10..50..10, or all",
            )
        named |= inside
    places: list[int] = np.flatnonzero(named).tolist()
    return places


def _in_range(keys: np.ndarray, text: str) -> np.ndarray:
    """For each key, whether it is in `first`, `first..last` or `first..last..step`."""
    match [fitness_value(part, "--rows") for part in text.split("..")]:
        case [only]:
            inside = keys == only
        case [first, last]:
            inside = (keys >= first) & (keys <= last)
        case [first, last, step] if step > 0:
            inside = (keys >= first) & (keys <= last) & ((keys - first) % step == 0)
        case _:
            inside = np.zeros(len(keys), bool)
    return np.asarray(inside)


@dataclass(kw_only=True)
class Answer:
    # What people read: as text, LaTeX or Markdown.
    headline: str
    facts: list[Fact]
    tables: list[Table]
    picture: list[str] = field(default_factory=list)  # the lines of a text chart
    notes: list[str] = field(default_factory=list)

    # What programs read. These hold everything, so they are made only when they are asked for.
    data: Callable[[], Data]  # for JSON
    rows: Callable[[], Table]  # for CSV
    model: Data  # what was asked; it is repeated in JSON, and in each row of the CSV
    rows_lack_the_verdict: bool = False  # so the headline is printed beside the CSV

    # The figure.
    panels: Callable[[], list[Panel]] | None = None
    title: str = ""

    status: int = 0  # the exit status of the command

    # The user's own, for a table in a paper.
    caption: str = ""
    label: str = ""

    @property
    def description(self) -> str:
        """All that is not in the tables, as one paragraph."""
        headline = self.headline.rstrip(".") + "."
        facts = " ".join(f"{name.capitalize()}: {text}." for name, text in self.facts)
        return printable(" ".join([headline, facts, *self.notes]).strip())


def printable(value: object) -> str:
    """With a space for each control character, so that a user's text cannot break a line or a table."""
    return "".join(character if character.isprintable() else " " for character in str(value))
