"""Files that belong together, because they hold one run each of the same experiment.

Their names differ only in the number of the run, as `run_01.csv` and `run_02.csv` or `seed1/log.txt` and
`seed2/log.txt` do. A number behind a word for a size or a setting, as in `n20` or `lambda_4`, is part of the
experiment's name.
"""

import re
from collections import defaultdict
from collections.abc import Iterable
from pathlib import PurePosixPath

from markov.logs.columns import role_of
from markov.logs.wanted import named_problem

_HEXADECIMAL = re.compile(
    r"0x[\da-f]+|\b[\da-f]{8}(-[\da-f]{4,12}){4}|(?<![a-z\d])(?=[a-f]*\d)[\da-f]{6,}", re.I
)
_NUMBER = re.compile(r"(?<![A-Za-z])([A-Za-z]*)([_= -]?)(\d+(?:\.\d+)?)")
_ANY = "#"  # stands for the number of a run


def families(names: Iterable[str]) -> dict[str, list[str]]:
    """The names that differ only in the numbers of runs, under their common name."""
    found: dict[str, list[str]] = defaultdict(list)
    for name in names:
        found[_NUMBER.sub(_masked, _HEXADECIMAL.sub(_ANY, name))].append(name)
    return {_common_name(masked, members): members for masked, members in found.items()}


def _masked(number: re.Match[str]) -> str:
    word = number[1].lower()
    is_kept = word and (role_of(word) in ("n", "setting") or named_problem(word, 12))
    return number[0] if is_kept else f"{number[1]}{number[2]}{_ANY}"


def _common_name(masked: str, members: list[str]) -> str:
    """A set is named after the stem of its file. That of `rls_#.csv` is `rls`, and that of `rls/run_#.csv` is
    the folder's, since `run` says nothing."""
    if len(members) == 1:
        return members[0]
    path = PurePosixPath(masked)
    for part in (path.stem, *reversed(path.parent.parts)):
        without_size = _NUMBER.sub(lambda number: "" if _is_a_size(number) else number[0], part)
        words = [word for word in re.split(r"[_ ]+|-?#-?", without_size) if word]
        words = [word for word in words if role_of(word.lower()) != "run"]
        if words and words != ["log"]:
            return f"{masked}/{'_'.join(words)}.files"
    return masked


def size_in(name: str) -> int | None:
    """The size that a file's name gives, as `results_n20.csv` does."""
    sizes = [int(number[3]) for number in _NUMBER.finditer(name) if _is_a_size(number)]
    return sizes[-1] if sizes else None


def _is_a_size(number: re.Match[str]) -> bool:
    return role_of(number[1].lower()) == "n" and number[3].isdecimal()
