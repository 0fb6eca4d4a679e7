"""Any text as a table, by a pattern such as `Run {run}: optimum found after {runtime} evaluations`.

A *field* in braces is a role of `--column`, and `{}` skips a word. All else is *literal*, except that any
run of blanks is as good as one. A field ends where the literal text behind it first appears. So a line is
read once from left to right, and no pattern can take long.
"""

import dataclasses
import re
from collections import defaultdict

from markov.errors import MarkovError, unknown
from markov.logs.columns import ROLES
from markov.readers.tables import TextTable, Unread, is_number
from markov.resources import report

_FIELD = re.compile(r"\{([A-Za-z]*)\}")
_COLOUR = re.compile(r"\x1b\[[\d;]{0,20}m")  # as a terminal's output has them
_THOUSANDS = re.compile(r"[1-9]\d{0,2}(,\d{3})+")
_FAILURE = re.compile(
    r"\b(fail(ed|ure)?|time[d ]*out|gave up|unsolved|not (found|solved)|no (optimum|solution))\b", re.I
)
_TIMES = ("runtime", "evaluations", "generations")
_VALUES = ("fitness", "value")
_NUMBERS = (*_TIMES, *_VALUES, "total", "budget", "n")
_MAY_HAVE_BLANKS = ("algorithm", "algo", "problem", "setting")
_NO_NUMBER = ("nan", "inf", "-inf", "none", "null", "na", "n/a")  # such a line matches, and is then refused
_SHOWN = 100  # characters of a line in a message


def plain(line: str) -> str:
    """Without colours, and with single blanks."""
    return " ".join((_COLOUR.sub("", line) if "\x1b" in line else line).split())


def shown(line: str) -> str:
    return repr(line if len(line) <= _SHOWN else line[:_SHOWN] + "...")


class Pattern:
    """`fields[i]` stands between `literals[i]` and `literals[i + 1]`. It is "" for `{}`."""

    def __init__(self, text: str) -> None:
        parts = _FIELD.split(plain(text))
        self.literals = parts[::2]
        self.fields = [field.lower() for field in parts[1::2]]
        self.roles = [field for field in self.fields if field]
        for role in self.roles:
            if role not in ROLES:
                raise unknown("field in --pattern", role, ROLES)
            if self.roles.count(role) > 1 and role not in ("run", "setting", "ignore"):
                raise MarkovError(
                    f"the pattern has {{{role}}} twice", "write {} for the one that does not count"
                )
        if not set(self.roles) & {*_TIMES, *_VALUES}:
            raise MarkovError("the pattern has no {runtime}", "put that where a line has the evaluations")
        if not all(self.literals[1:-1]):
            raise MarkovError("two fields of the pattern touch", "write what stands between them in a line")

    @property
    def columns(self) -> tuple[str, ...]:
        """The roles of the columns of its table, as texts for `--column`."""
        return tuple(f"{role}={column}" for column, role in enumerate(self.roles, 1))

    def table(self, text: str, name: str, notes: list[str]) -> TextTable | None:
        """A row for each line that the pattern spells out. If there is no such line, it may be part of a
        longer one. None if it is nowhere."""
        lines = {number: plain(line) for number, line in enumerate(text.split("\n"), 1) if line.strip()}
        rows = self._rows(lines, whole=True) or self._rows(lines, whole=False)
        if not rows:
            return None
        skipped = [number for number in lines if number not in rows]
        if skipped:
            # A line that begins like the others may well be a run, so that is the one to show.
            alike = (one for one in skipped if self.literals[0] and lines[one].startswith(self.literals[0]))
            example = next(alike, skipped[0])
            what = f"Skipped {len(skipped)} line(s) of {name} that do not match the pattern"
            notes.append(f"{what}, such as line {example}: {shown(lines[example])}.")
        table = TextTable.of_cells(name, self.roles, list(rows.values()), lines=list(rows))
        return dataclasses.replace(
            table, unread=_unread({number: lines[number] for number in skipped}, list(rows))
        )

    def _rows(self, lines: dict[int, str], whole: bool) -> dict[int, list[str]]:
        rows = {}
        for done, (number, line) in enumerate(lines.items()):
            if done % 10_000 == 0:
                report("reading", done, len(lines))
            cells = self.cells(line) if whole else self._cells_within(line)
            if cells:
                rows[number] = cells
        return rows

    def cells(self, line: str) -> list[str] | None:
        """Of the fields with a role, if the pattern spells out the whole line."""
        first, *inner, last = self.literals
        if not line.startswith(first) or not line.endswith(last):
            return None
        return self._cells(line[len(first) : len(line) - len(last)], inner)

    def _cells_within(self, line: str) -> list[str] | None:
        """If the pattern begins or ends with a field, that is the one word next to its literal text."""
        first, *inner, last = self.literals
        anchor = next((literal for literal in self.literals if literal.strip()), None)
        if anchor is None or anchor not in line:
            return None
        start = line.index(anchor) + len(first)
        if not first:
            start = (
                len(line[:start].rsplit(" ", self.literals.index(anchor))[0]) if " " in line[:start] else 0
            )
        return self._cells(line[start:], [*inner, last] if last else inner, open_end=True)

    def _cells(self, rest: str, literals: list[str], open_end: bool = False) -> list[str] | None:
        """`rest` begins with the first field, and the `literals` follow the fields in turn. With an
        `open_end`, more text may follow the last."""
        texts = []
        for literal in literals:
            rest = rest.lstrip()  # a number may be padded
            end = rest.find(literal, 1)
            if end < 0:
                return None
            texts.append(rest[:end].rstrip())
            rest = rest[end + len(literal) :]
        rest = rest.strip()
        texts.append(rest.partition(" ")[0].rstrip(",;.") if open_end else rest)
        if not all(map(_fits, self.fields, texts)):
            return None
        return [_as_a_cell(field, text) for field, text in zip(self.fields, texts) if field]


def _as_a_cell(field: str, text: str) -> str:
    """In a sentence, the comma of a count such as 1,166 parts the thousands."""
    return text.replace(",", "") if field in _TIMES and _THOUSANDS.fullmatch(text) else text


def _unread(skipped: dict[int, str], rows: list[int]) -> Unread:
    """Of the lines that were skipped, the commonest kind that stands between rows. One that speaks of a
    failure goes first."""
    kinds = defaultdict(list)
    for number, line in skipped.items():
        kinds[re.sub(r"[\d.,]+", "0", line)].append(number)
    found = [
        Unread(len(numbers), says_failure=bool(_FAILURE.search(kind)))
        for kind, numbers in kinds.items()
        if any(rows[0] < number < rows[-1] for number in numbers)
    ]
    return max(found, key=lambda one: (one.says_failure, one.lines), default=Unread())


def _fits(field: str, text: str) -> bool:
    if field in _NUMBERS:
        return is_number(text) or text.lower() in _NO_NUMBER
    return bool(text) and (field in _MAY_HAVE_BLANKS or " " not in text)
