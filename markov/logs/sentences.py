"""A pattern that would read a text of sentences, to offer in a refusal.

Lines that differ only in their numbers have one *shape*. The commonest shape that holds a runtime becomes the
pattern. A number gets its role from the word before or behind it, as in `evals = 5` or `55 evaluations`.
"""

import re
import shlex
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from markov.logs.columns import CLOCK, GENERATIONS, role_of, word
from markov.logs.guesses.design import follows_a_design
from markov.logs.guesses.rows import look_like_ends
from markov.logs.patterns import Pattern, plain, shown
from markov.logs.table_set import is_flag
from markov.model.algorithms.names import labelled_as

_NUMBER = r"(?:(?<![\w.:)-])-)?\d+(?:,\d{3}(?!\d))*(?:\.\d+)?(?:[eE][-+]?\d+)?"
_WORD = r"[^\W\d]+(?:-[^\W\d]+)*"
_TOKEN = re.compile(rf"\d+:\d\d:\d\d(?:[.,]\d+)?|\d{{4}}-\d\d-\d\d|0x[\da-f]+|{_NUMBER}|{_WORD}|.")
_MOST_LINES = 5000  # that are looked at
_LONGEST_LINE = 1000
_DIGITS_OF_A_COUNT = 16
_MOST_SHAPES = 5  # that are tried
_IN_A_PATTERN = ("run", "fitness", "total", "budget", "finished", "censored", "algorithm", "problem", "n")

_Tokens = list[str]


class Suggestion(NamedTuple):
    """The `pattern` reads the `line` with this `number`. If `labelled`, a word there names the runtime."""

    number: int
    line: str
    pattern: str
    labelled: bool

    @property
    def advice(self) -> str:
        option = f"--pattern {shlex.quote(self.pattern)}"
        return f"line {self.number} is {shown(self.line)}, and this would read it: {option}"


def suggestion(text: str) -> Suggestion | None:
    """None if no lines with words hold anything like a runtime."""
    lines = enumerate(text.split("\n", _MOST_LINES)[:_MOST_LINES], 1)
    worded = {number: plain(line) for number, line in lines if re.search(r"[^\W\d_eE]|[\[(]", line)}
    tokens = {number: _TOKEN.findall(line) for number, line in worded.items() if len(line) <= _LONGEST_LINE}
    by_shape: dict[tuple[str, ...], list[int]] = defaultdict(list)
    for number, own in tokens.items():
        if any(map(_is_numeric, own)):
            by_shape[tuple("0" if _is_numeric(token) else token for token in own)].append(number)

    found = []
    for numbers in sorted(by_shape.values(), key=len, reverse=True)[:_MOST_SHAPES]:
        first = numbers[0]
        alike = [own for own in tokens.values() if _are_alike(own, tokens[first])]
        made = _pattern(tokens[first], alike)
        if made and Pattern(made[0]).cells(worded[first]):
            found.append(Suggestion(first, worded[first], *made))
    return max(found, key=lambda one: one.labelled, default=None)


def _is_numeric(token: str) -> bool:
    return token.lstrip("-")[:1].isdigit()


def _is_a_word(token: str) -> bool:
    return token[0].isalpha() or token[0] == "_"


def _are_alike(tokens: _Tokens, model: _Tokens) -> bool:
    """Whether they differ only in numbers, and in words that name no role, such as True and False."""
    if len(tokens) != len(model):
        return False
    other_words = 0
    for token, own in zip(tokens, model):
        if token == own or (_is_numeric(token) and _is_numeric(own)):
            continue
        if not (_is_a_word(token) and _is_a_word(own)) or (role_of(own.lower()) and not is_flag(own)):
            return False
        other_words += 1
    return other_words == 0 or other_words <= min(2, sum(map(_is_a_word, model)) - 1)


def _pattern(model: _Tokens, lines: list[_Tokens]) -> tuple[str, bool] | None:
    """And whether a word names its runtime. None if it has no runtime."""
    cells = {place: [line[place] for line in lines] for place in range(len(model))}
    varying = [place for place in cells if len(set(cells[place])) > 1]
    if len(lines) == 1:  # as in a file for each run; any number may differ in the next
        varying = [place for place in cells if _is_numeric(model[place])]
    roles: dict[int, str] = {}
    for place in cells:
        if _is_numeric(model[place]) or place in varying:
            role = _role(model, place, cells[place])
            if role and role not in roles.values():
                roles[place] = role

    labelled = bool({"runtime", "generations"} & set(roles.values()))
    unlabelled = [place for place in varying if place not in roles and _may_count(model, place, cells[place])]
    if not labelled and not _add_a_runtime(roles, {place: cells[place] for place in unlabelled}):
        return None
    short = [
        place for place in varying if _is_numeric(model[place]) and len(model[place]) < _DIGITS_OF_A_COUNT
    ]
    _settle_the_fitness(roles, {place: cells[place] for place in short})
    parts = [
        f"{{{roles.get(place, '')}}}" if place in roles or place in varying or _varies_later(token) else token
        for place, token in enumerate(model)
    ]
    return re.sub(r"(\{\})+", "{}", "".join(parts)).replace("}{}", "}").replace("{}{", "{"), labelled


def _may_count(model: _Tokens, place: int, cells: list[str]) -> bool:
    """Whether these may be numbers of evaluations. A string of bits is none, and nor is a time in seconds."""
    is_a_duration = _word_behind(model, place) in ("s", "ms", "us", "µs", "ns", "sec", "seconds")
    return not is_a_duration and all(cell.isdecimal() and len(cell) < _DIGITS_OF_A_COUNT for cell in cells)


def _varies_later(token: str) -> bool:
    """A date, a clock or a fraction may be the same in the lines that were looked at, and not in the rest."""
    return _is_numeric(token) and not token.isdecimal()


def _role(model: _Tokens, place: int, cells: list[str]) -> str | None:
    """Of the token at this place, which has these cells in the lines."""
    if not _is_numeric(model[place]):
        if all(map(is_flag, cells)):
            return (
                "censored" if _role_by_name(_word_before(model, place), cells) == "censored" else "finished"
            )
        if all(map(labelled_as, set(cells))):
            return "algorithm"
    before = _role_by_name(_word_before(model, place), cells)
    behind = _role_by_name(_word_behind(model, place), cells)
    if behind not in ("runtime", "generations"):  # only a count has its unit behind it
        behind = None
    is_assigned = "".join(model[:place]).rstrip().endswith(("=", ":")) and before is not None
    return before if is_assigned or not behind or not _ends_a_phrase(model, place) else behind


def _word_before(model: _Tokens, place: int) -> str:
    return next((token for token in reversed(model[:place]) if token not in " =:#'\"[("), "")


def _word_behind(model: _Tokens, place: int) -> str:
    """In `55 fitness evaluations`, it is the two words."""
    words = [token for token in model[place + 1 : place + 5] if token != " "]
    both = "".join(words[:2])
    return (
        both
        if len(words) > 1 and all(map(_is_a_word, words[:2])) and role_of(both.lower())
        else "".join(words[:1])
    )


def _ends_a_phrase(model: _Tokens, place: int) -> bool:
    """Whether the word behind the number is its unit, as in `55 evaluations`, and not the name of the next
    number, as in `run 3 evaluations 55`."""
    following = [token for token in model[place + 1 :] if token not in " =:#"]
    return len(following) < 2 or not _is_numeric(following[1]) or not _word_before(model, place)


def _role_by_name(name: str, cells: list[str]) -> str | None:
    name = name.lower()
    role = role_of(name) if name and _is_a_word(name) else None
    if role == "evaluations":
        if re.fullmatch(CLOCK, word(name)) or not all(cell.replace(",", "").isdecimal() for cell in cells):
            return None
        return "generations" if re.fullmatch(GENERATIONS, word(name)) else "runtime"
    if role == "setting":
        return role if _is_a_setting(cells) else None
    if role in ("finished", "censored") and not all(map(is_flag, cells)):
        return None
    return role if role in _IN_A_PATTERN else None


def _is_a_setting(cells: list[str]) -> bool:
    """A value that is logged as a run goes, such as a λ that adapts, comes neither in blocks nor in turn."""
    code_of = {cell: code for code, cell in enumerate(dict.fromkeys(cells))}
    codes = np.array([code_of[cell] for cell in cells])
    in_blocks = np.count_nonzero(np.diff(codes)) == len(code_of) - 1 and len(cells) >= 4 * len(code_of)
    return len(code_of) > 1 and (in_blocks or follows_a_design(codes, least_runs=4))


def _settle_the_fitness(roles: dict[int, str], varying: dict[int, list[str]]) -> None:
    """Lines that follow runs need a fitness, and get the last number that mostly improves. Lines that are
    runs keep theirs only if it is the final one, and not the initial one or a limit."""
    numbers = {place: _doubles(cells) for place, cells in varying.items()}
    place_of = {role: place for place, role in roles.items()}
    time = numbers.get(place_of.get("runtime", place_of.get("generations", -1)))
    if time is None or len(time) < 4:
        return
    goes_on = np.diff(time) > 0
    if goes_on.mean() > 0.65:
        steps = {place: np.diff(own)[goes_on] for place, own in numbers.items() if place not in roles}
        improving = [place for place, own in steps.items() if own.any() and (own >= 0).all()]
        if "fitness" not in place_of and improving:
            roles[improving[-1]] = "fitness"
    elif "fitness" in place_of:
        place = place_of["fitness"]
        if place not in numbers or not look_like_ends(time, numbers[place]):
            del roles[place]


def _doubles(cells: list[str]) -> np.ndarray:
    """A date or a time of day counts as 0."""
    return np.array([float(cell.replace(",", "")) if re.fullmatch(_NUMBER, cell) else 0 for cell in cells])


def _add_a_runtime(roles: dict[int, str], whole: dict[int, list[str]]) -> bool:
    """Where no word names it, it is the largest of the `whole` numbers that do not just count the lines."""
    numbers = {place: _doubles(cells) for place, cells in whole.items()}
    uneven = [place for place, own in numbers.items() if len(own) > 2 and np.ptp(np.diff(own)) > 0]
    if uneven:
        roles[max(uneven, key=lambda place: numbers[place].mean())] = "runtime"
    return bool(uneven)
