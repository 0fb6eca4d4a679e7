"""What the columns of a table of runs mean, from the field's words for them.

A column's *role* is what it holds, such as "run" or "fitness". Its *word* is its name without punctuation:
`Best f(x)` has the word `bestfx`.
"""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from markov.errors import MarkovError, unknown
from markov.logs.wanted import named_problem
from markov.model.algorithms.names import labelled_as
from markov.readers.headers import split_cells
from markov.readers.tables import TextTable

# Groups of words that say more about a column than its role does.
RUN = (
    r"(run|trial|repetition|rep|replicate|replication|data|job)(id|no|nr|number|index)?"
    r"|(rand|random)?seed|id|instanceid|iid|probleminstance"
)
GENERATIONS = r"(n|num)?(iterations?|iters?|generations?|gens?|steps?)"
EVALUATIONS = r"(n|num|numberof|total)?(function|fitness|f)?(evaluations?|evals?|fes?)(count|used)?|n?fev"
FIRST_HIT = r"lastimprovementfe|hittingtime|firsthit(tingtime)?"
CLOCK = r"time|t"  # it may count evaluations, or seconds
BEST_SO_FAR = (
    r"best(sofar)?(fitness|f|fx|y|value)?|(fitness|f|y|rawy)(best|opt)|[fy]?(max|min)(fitness|f)?"
    r"|finalfitness"
)

# For each role, groups of words. An earlier group wins; within a group, different columns are ambiguous.
WORDS = {
    "run": (RUN,),
    "evaluations": (
        FIRST_HIT,
        EVALUATIONS + r"|runtimes?|runningtime|optimi[sz]ationtime|rt|runlength",
        GENERATIONS,
        CLOCK,
    ),
    "fitness": (BEST_SO_FAR, r"(current)?(fitness|fit|f|fx|y|value)|rawy|objectivevalue"),
    "total": (r"totalfes",),
    "budget": (r"budget|max(fes|evals|evaluations)",),
    "finished": (r"finished|success(ful)?|solved|done|converged|(optimum)?found|foundoptimum|status",),
    "censored": (r"censored|timeout|timedout",),
    "algorithm": (r"(algo?|algorithm|method|solver|optimi[sz]er|heuristic)(name|id)?",),
    "problem": (
        r"(problem|function|func|benchmark)(name)?",
        r"instance",
        r"objective",
        r"(func|function|problem|f)id",
    ),
    "n": (r"n|dim|dimensions?|(problem)?size|length|nbits|bits",),
    "setting": (
        r"(mutation)?(rate|prob|probability|strength)|p|pm|c|k|mu|lambda|λ|μ|offspring|pop(ulation)?size"
        r"|beta|variant|settings?|config(uration)?|version|operator|mutation|(algorithm)?info",
    ),
    "ignore": (
        r".*(millis|ms|seconds?|secs?|elapsed|clock|cputime|timestamp|duration)|goalf|avg|mean|std"
        r"|optimizationtype|suitename",
    ),
}
_ALIASES = {"runtime": "evaluations", "algo": "algorithm", "value": "fitness"}
ROLES = (*WORDS, *_ALIASES, "generations")  # all that the user may write

_A_TIME = re.compile(r"(run ?|cpu ?|wall ?)?time")
_UNIT_OF_TIME = re.compile(r"[(\[ ](s|ms|us|sec|secs|seconds|min)[)\]]?$")
_REMARK = re.compile(r"[(\[](?!x\)).*[)\]]")  # in brackets; that of f(x) is none
_SIZE = re.compile(r"(?:^|[ ,;(])(?:n|dim|size) ?=? ?(\d+)\)?$|(?:^| )(\d+)$")
_SAYS_RUNTIME = re.compile(r"^(runtime|evals|evaluations|rt|fes)\b ?| (runtime|evals|evaluations)$")


def word(name: str) -> str:
    """A column's name without its punctuation. A unit of time makes it a clock, as in `runtime (s)`."""
    if _A_TIME.match(name) and _UNIT_OF_TIME.search(name):
        return "seconds"
    without_remark = _REMARK.sub("", name) or name
    return "".join(filter(str.isalnum, without_remark))


class Heading(NamedTuple):
    """What the name of a column says about its runs, in a table with a column of runtimes for each set."""

    algorithm: str | None = None
    problem: str | None = None
    n: int | None = None


def heading_of_a_set(name: str) -> Heading | None:
    """Of a name such as `rls n=20`. None unless an algorithm or a problem, and a size, are all it says."""
    n = None
    size = _SIZE.search(name)
    if size:
        n = int(size[1] or size[2])
        name = name[: size.start()].strip(" ,;")
    name = _SAYS_RUNTIME.sub("", name)
    if not name:
        return Heading(n=n) if n else None
    algorithm = labelled_as(name.replace(" ", "-"))
    if algorithm:
        return Heading(algorithm=str(algorithm), n=n)
    if named_problem(name, 12):  # any size would do that most problems have
        return Heading(problem=name, n=n)
    return None


def role_of(name: str) -> str | None:
    """The role that a name has by its word."""
    own = word(name)
    roles = (role for role, groups in WORDS.items() if any(re.fullmatch(group, own) for group in groups))
    return next(roles, None)


def is_known(name: str) -> bool:
    """Whether this name of a column means anything here."""
    if role_of(name):
        return True
    return not name.isdigit() and heading_of_a_set(name) is not None


class Columns:
    """Hands out the columns of a table, by their numbers, to roles. `given` are the user's texts from
    `--column`, which go before the words."""

    def __init__(self, table: TextTable, given: Sequence[str]) -> None:
        self.table = table
        self.words = [word(name) for name in table.header] or [""] * table.width
        self.used: dict[int, str] = {}  # the role of each column that was taken
        self.given: dict[str, list[int]] = {}
        self._named: set[int] = set()  # by the user
        for text in given:
            role, name = self._role_and_name(text.lower())
            column = self._column_named(name)
            self._named.add(column)
            if role == "generations":  # they are the runtime only if no column has the evaluations
                self.words[column] = role
            elif column not in self.given.setdefault(role, []):
                self.given[role].append(column)

    def _role_and_name(self, text: str) -> tuple[str, str]:
        """Of `ROLE=NAME`. A name alone is that of the runtime, and may itself hold a `=`."""
        role, _, name = text.rpartition("=")
        role = role.strip() or "runtime"
        role = _ALIASES.get(role, role)
        if role in ROLES:
            return role, name.strip()
        if text in self.table.header:
            return "evaluations", text
        raise unknown("role in --column", role, ROLES)

    def _column_named(self, name: str) -> int:
        """A number in place of the name counts columns from 1."""
        table = self.table
        if name in table.header:
            return table.header.index(name)
        if table.header and word(name) in self.words:
            return self.words.index(word(name))
        if name.isdecimal() and 0 < int(name) <= table.width:
            return int(name) - 1
        raise unknown(f"column of {table.name},", name, table.header or map(str, range(1, table.width + 1)))

    def name(self, column: int) -> str:
        """For a message."""
        header = self.table.header
        return repr(header[column]) if header and header[column] else f"column {column + 1}"

    def naming(self, role: str, column: int) -> str:
        """The text for `--column` that gives the column this role. It has a number where a name would not
        lead to it."""
        name = word(self.table.header[column]) if self.table.header else ""
        leads_to_it = name and name in self.words and self._column_named(name) == column
        return f"{role}={name if leads_to_it else column + 1}"

    def option(self, role: str, column: int) -> str:
        return f"--column {self.naming(role, column)}"

    def is_given(self, text: str) -> bool:
        """Whether the user has said what this text for `--column` says."""
        role, name = self._role_and_name(text)
        return self._column_named(name) in self.given.get(role, ())

    def says(self, column: int, words: str) -> bool:
        return bool(re.fullmatch(words, self.words[column]))

    def free(self) -> list[int]:
        """The columns that have no role yet."""
        taken = set(self.used).union(*self.given.values())
        return [column for column in range(self.table.width) if column not in taken]

    def unknown(self) -> list[int]:
        """Those of the free columns whose names mean nothing here."""
        header = self.table.header
        nameless = [column for column in self.free() if not self.says(column, GENERATIONS)]
        return [column for column in nameless if not (header and is_known(header[column]))]

    def groups(self, role: str) -> list[list[int]]:
        """The columns that may have the role, by group of words, the likeliest first. No group is empty."""
        if role in self.given:
            return [self.given[role]]
        free = self.free()
        groups = [[column for column in free if self.says(column, words)] for words in WORDS[role]]
        return [group for group in groups if group]

    def take(self, role: str) -> int | None:
        """The one column of a role, if there is any."""
        groups = self.groups(role)
        return self.take_one_of(groups[0], role) if groups else None

    def take_one_of(self, candidates: list[int], role: str) -> int:
        self.require_alike(candidates, role)
        self.used[candidates[0]] = role
        return candidates[0]

    def require_alike(self, candidates: list[int], role: str) -> None:
        """Several columns for one role are refused as ambiguous, unless all have the same cells."""
        first, *others = candidates
        for other in others:
            if self.table.cells(other) != self.table.cells(first):
                raise MarkovError(
                    f"{self.table.name}: {self.name(first)} and {self.name(other)} could both be the {role}",
                    f"add {self.option(role, first)} or {self.option(role, other)}",
                )

    def take_all(self, role: str) -> list[int]:
        found = [column for group in self.groups(role) for column in group]
        self.used |= dict.fromkeys(found, role)
        return found

    def codes(self, columns: Sequence[int], *, by_file: bool = False) -> np.ndarray:
        """Rows that agree in these columns get the same number, in the order of their first appearance.
        With `by_file`, they must also come from the same file."""
        codes = self.table.file.astype(np.int64) if by_file else np.zeros(len(self.table.lines), np.int64)
        for column in columns:
            own, texts = self.table.factors(column)
            _, first_rows, codes = np.unique(codes * len(texts) + own, return_index=True, return_inverse=True)
            rank_by_first_row = np.argsort(np.argsort(first_rows))
            codes = rank_by_first_row[codes]
        return codes

    def note(self, in_generations: bool) -> str:
        """How the columns were read."""
        times = "generations" if in_generations else "evaluations"
        roles = {
            column: times if role == "evaluations" else role for column, role in sorted(self.used.items())
        }
        read = ", ".join(f"{self.name(column)} as {role}" for column, role in roles.items())
        unused = [self.name(column) for column in self._filled() if column not in self.used]
        if unused:
            read += f"; not used: {', '.join(unused)}"
        all_are_given = len(self._named) == self.table.width
        return f"Read {read}." if all_are_given else f"Read {read} (--column changes that)."

    def _filled(self) -> list[int]:
        """The columns that have a name; without a header, those that have a first cell."""
        table = self.table
        names = table.header or split_cells(table.texts[0], table.delimiter)
        return [column for column, name in enumerate(names) if name.strip()]
