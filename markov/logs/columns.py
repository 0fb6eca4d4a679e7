"""What the columns of a table of runs mean, from the field's words for them."""

import re
from collections.abc import Sequence

import numpy as np

from markov.errors import MarkovError, unknown
from markov.logs.wanted import named_problem
from markov.model.algorithms.names import labelled_as
from markov.readers.tables import TextTable

# For each role, groups of words. An earlier group wins; within a group, different columns are ambiguous.
WORDS = {
    "run": (
        r"(run|trial|repetition|rep|replicate|replication|data|job)(id|no|nr|number|index)?"
        r"|(rand|random)?seed|id|instanceid|iid|probleminstance",
    ),
    "evaluations": (
        r"lastimprovementfe|hittingtime|firsthit(tingtime)?",
        r"(n|num|numberof|total)?(function|fitness|f)?(evaluations?|evals?|fes?)(count|used)?|n?fev"
        r"|runtimes?|runningtime|optimi[sz]ationtime|rt|runlength",
        r"(n|num)?(iterations?|iters?|generations?|gens?|steps?)",
        r"time|t",
    ),
    "fitness": (
        r"best(sofar)?(fitness|f|fx|y|value)?|(fitness|f|y|rawy)(best|opt)|[fy]?(max|min)(fitness|f)?"
        r"|finalfitness",
        r"(current)?(fitness|fit|f|fx|y|value)|rawy|objectivevalue",
    ),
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
GENERATIONS, CLOCK = WORDS["evaluations"][2:]
_ALIASES = {"runtime": "evaluations", "algo": "algorithm", "value": "fitness"}


def word(name: str) -> str:
    """A column's name without its punctuation. A unit of time in brackets makes it a clock."""
    if re.search(r"[(\[ ](s|ms|us|sec|secs|seconds|min)[)\]]?$", name) and re.match(
        "(run ?|cpu ?|wall ?)?time", name
    ):
        return "seconds"
    return "".join(filter(str.isalnum, re.sub(r"[(\[](?!x\)).*[)\]]", "", name) or name))


def wide_heading(name: str) -> tuple[str | None, str | None, int | None] | None:
    """The algorithm, problem and size that a column's name gives, if that is all it says."""
    size = re.search(r"(?:^|[ ,;(])(?:n|dim|size) ?=? ?(\d+)\)?$|(?:^| )(\d+)$", name)
    rest, n = (name[: size.start()].strip(" ,;"), int(size[1] or size[2])) if size else (name, None)
    if not (
        rest := re.sub(r"^(runtime|evals|evaluations|rt|fes)\b ?| (runtime|evals|evaluations)$", "", rest)
    ):
        return (None, None, n) if n else None
    if algorithm := labelled_as(rest.replace(" ", "-")):
        return str(algorithm), None, n
    return (None, rest, n) if named_problem(rest, 12) else None


def is_known(name: str) -> bool:
    return any(re.fullmatch(words, word(name)) for groups in WORDS.values() for words in groups) or bool(
        not name.isdigit() and wide_heading(name)
    )


class Columns:
    """`given` are the user's `ROLE=NAME` texts; a number in place of the name counts columns from 1."""

    def __init__(self, table: TextTable, given: Sequence[str]) -> None:
        self.table, self.words = table, [word(name) for name in table.header] or [""] * table.width
        self.given: dict[str, list[int]] = {}
        self.used: dict[int, str] = {}
        for text in given:
            role, _, name = (part.strip() for part in text.lower().rpartition("="))
            if (role := _ALIASES.get(role or "runtime", role)) not in WORDS:
                role, name = ("evaluations", text.lower()) if text.lower() in table.header else (role, name)
            if role not in WORDS:
                raise unknown("role in --column", role, [*WORDS, *_ALIASES])
            names = [word(one) for one in table.header]
            if word(name) in names or (name.isdecimal() and 0 < int(name) <= table.width):
                found = names.index(word(name)) if word(name) in names else int(name) - 1
                self.given.setdefault(role, []).append(
                    table.header.index(name) if name in table.header else found
                )
            else:
                raise unknown(
                    f"column of {table.name},", name, table.header or map(str, range(1, table.width + 1))
                )

    def name(self, column: int) -> str:
        return repr(self.table.header[column]) if self.words[column] else f"column {column + 1}"

    def says(self, column: int, words: str) -> bool:
        return bool(re.fullmatch(words, self.words[column]))

    def free(self) -> list[int]:
        taken = {*self.used, *(column for columns in self.given.values() for column in columns)}
        return [column for column in range(self.table.width) if column not in taken]

    def groups(self, role: str) -> list[list[int]]:
        """The columns that may have the role, the likeliest first."""
        if role in self.given:
            return [self.given[role]]
        return [found for words in WORDS[role] if (found := [c for c in self.free() if self.says(c, words)])]

    def take(self, role: str, among: list[int] | None = None) -> int | None:
        """The one column of a role. Columns with the same cells are one."""
        found = among if among is not None else next(iter(self.groups(role)), [])
        for other in found[1:]:
            if self.table.cells(other) != self.table.cells(found[0]):
                first, second = self.name(found[0]), self.name(other)
                choices = " or ".join(f"--column {role}={self.words[c] or c + 1}" for c in (found[0], other))
                raise MarkovError(
                    f"{self.table.name}: {first} and {second} could both be the {role}", f"add {choices}"
                )
        self.used |= dict.fromkeys(found[:1], role)
        return found[0] if found else None

    def take_all(self, role: str) -> list[int]:
        found = [column for group in self.groups(role) for column in group]
        self.used |= dict.fromkeys(found, role)
        return found

    def codes(self, columns: Sequence[int]) -> np.ndarray:
        """Rows that agree in these columns get the same number, in the order of their first appearance."""
        codes = np.zeros(len(self.table.lines), np.int64)
        for column in columns:
            own, distinct = self.table.factors(column)
            _, first, codes = np.unique(codes * len(distinct) + own, return_index=True, return_inverse=True)
            codes = np.argsort(np.argsort(first))[codes]
        return codes

    @property
    def note(self) -> str:
        read = ", ".join(f"{self.name(column)} as {role}" for column, role in sorted(self.used.items()))
        rest = ", ".join(
            self.name(c) for c in range(self.table.width) if c not in self.used and self.words[c]
        )
        return f"Read {read}{f'; not used: {rest}' * bool(rest)} (--column changes that)."
