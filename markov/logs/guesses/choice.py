"""What is said about a table, and the choice among the answers to a question that this leaves open."""

import shlex
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

from markov.errors import MarkovError, unknown

T = TypeVar("T", covariant=True)

# The questions that `--assume` settles. Each has two opposite words, here with what they say.
_QUESTIONS = [
    {"row-per-run": "each row is a run", "traces": "the rows follow runs step by step"},
    {"count-initial": "the initial point is counted", "no-initial": "the initial point is left out"},
    {"evaluations": "the times are evaluations", "generations": "the times are generations"},
    {
        "budget": "the runs with the largest time were stopped",
        "no-budget": "the runs with the largest time finished",
    },
    {"missing-stopped": "the runs without a time were stopped", "none-missing": "no run is missing"},
    {
        "no-last-row": "a trace that ends early finds the optimum in its next step",
        "last-row": "a trace that does not show the optimum was stopped",
    },
    {"maximised": "the values are the fitness", "minimised": "the values are distances to the optimum"},
]
ASSUMPTIONS = {word: meaning for question in _QUESTIONS for word, meaning in question.items()}


@dataclass(frozen=True)
class Said:
    """The texts of `--column`, and the words of `--assume`."""

    columns: tuple[str, ...] = ()
    assumed: tuple[str, ...] = ()

    @classmethod
    def of(cls, columns: Sequence[str], assume: Sequence[str], count_initial: bool) -> "Said":
        """From the user's options. A single text may stand for a list of one."""
        written = ",".join([assume] if isinstance(assume, str) else assume)
        words = [word.strip().replace("ized", "ised") for word in written.lower().split(",") if word.strip()]
        if count_initial:
            words.append("count-initial")
        for word in words:
            if word not in ASSUMPTIONS:
                raise unknown("word in --assume", word, ASSUMPTIONS)
        for one, other in _QUESTIONS:
            if one in words and other in words:
                raise MarkovError(f"{one} and {other} contradict each other", "give only one of them")
        return cls((columns,) if isinstance(columns, str) else tuple(columns), tuple(words))

    def __add__(self, other: "Said") -> "Said":
        return Said(self.columns + other.columns, self.assumed + other.assumed)

    def __str__(self) -> str:
        """As on the command line."""
        flags = [f"--column {shlex.quote(text)}" for text in self.columns]
        flags += [
            "--count-initial" if word == "count-initial" else f"--assume {word}" for word in self.assumed
        ]
        return " ".join(flags)


@dataclass(frozen=True)
class Answer(Generic[T]):
    """Its `meaning` is a clause such as "each row is a run". With `said`, it would be the only answer."""

    value: T
    meaning: str
    said: Said


@dataclass(frozen=True)
class Doubt:
    """An answer that was `taken`, and an `other` one that is plausible too."""

    taken: Answer[object]
    other: Answer[object]


class Guesser:
    """Answers the questions of one reading, and keeps the `doubts`."""

    def __init__(self, said: Said) -> None:
        self.said = said
        self.doubts: list[Doubt] = []
        # The words that some reader has asked about. The first holds for all logs.
        self._heeded = {"count-initial"}

    def choose(self, answers: Sequence[Answer[T]]) -> T:
        """The value of the first."""
        taken, *others = answers
        self.doubts += [Doubt(taken, other) for other in others]
        return taken.value

    def told(self, word: str) -> bool | None:
        """True if this word of `--assume` was said, False if its opposite was, and else None. Either
        then counts as heeded."""
        (pair,) = [question for question in _QUESTIONS if word in question]
        self._heeded.update(pair)
        return next((one == word for one in pair if one in self.said.assumed), None)

    def holds(self, word: str, plausible: Sequence[str]) -> bool:
        """Whether the word is taken to be true: as it was said, or else if it is the first of the `plausible`
        ones. Those are the word, or its opposite, or both."""
        told = self.told(word)
        if told is not None:
            return told
        return self.choose([Answer(one == word, ASSUMPTIONS[one], Said(assumed=(one,))) for one in plausible])

    def require_all_heeded(self, source: str) -> None:
        """No word is ignored."""
        for word in self.said.assumed:
            if word not in self._heeded:
                raise MarkovError(f"--assume {word} does not apply to {source}", "leave it out")
