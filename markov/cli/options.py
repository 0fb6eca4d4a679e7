"""The options that several commands share.

Numbers arrive as text and are read by the library, so that `1e6` and `1/n` mean the same everywhere.
"""

from dataclasses import dataclass
from typing import Annotated, TypedDict

from typer import Option

from markov.errors import MarkovError
from markov.model.algorithms import NAMES, Algorithm
from markov.model.parameters import RATE
from markov.model.problems.names import SPELLINGS
from markov.model.problems.noisy import Noise, split_noise
from markov.model.study import Study
from markov.model.userfile import load_problem

USUAL_ALGORITHMS = ["rls", "ea", "ea-resample", "ea-shift"]
ALGORITHMS_HELP = ", ".join(NAMES) + ", or your own, mine.py:name. It may carry settings: ea:rate=1.59/n."
PROBLEMS_HELP = ", ".join(SPELLINGS) + ", or your own, mine.py:name. K may be a formula in n."

Text = str | None  # the value of an option that may be left out
Texts = list[str] | None  # the values of one that may also be repeated

Algo = Annotated[str, Option("--algo", metavar="NAME", help=ALGORITHMS_HELP)]
Algos = Annotated[Texts, Option("--algo", metavar="NAME", help="Repeatable. " + ALGORITHMS_HELP)]
ProblemName = Annotated[str, Option("--problem", metavar="NAME", help=PROBLEMS_HELP)]
Size = Annotated[Text, Option("--n", "-n", metavar="N", help="The length of the strings: 1000, 1e6, 10_000.")]
Sizes = Annotated[
    str, Option("--n", "-n", metavar="SIZES", help="Lengths: 100,200 or 2..500 or 500..4000..500.")
]
Rate = Annotated[Text, Option("--rate", metavar="EXPR", help=RATE.help)]
Rates = Annotated[Texts, Option("--rate", metavar="EXPR", help="Mutation rates; repeatable, or 1/n,2/n.")]
Precision = Annotated[str, Option(metavar="P", help="float, rational, or a number of certified digits.")]
At = Annotated[
    Texts, Option("--at", metavar="T", help="A number of evaluations, or a formula in n; repeatable.")
]
Quantiles = Annotated[Texts, Option("--quantile", metavar="Q", help="A probability; repeatable.")]
Budget = Annotated[Text, Option(metavar="T", help="Stop a run after this many evaluations.")]

_Start = Annotated[
    Text, Option(metavar="K", help="Start at this fitness, or number of ones (default: random).")
]
_Target = Annotated[Text, Option(metavar="K", help="Stop at this fitness or more (default: the optimum).")]
_CountInitial = Annotated[
    bool, Option("--count-initial", help="Count the initial points, as IOHprofiler does.")
]
_Noise = Annotated[
    Text,
    Option(
        metavar="KIND",
        help="one-bit:P or bitwise:P,Q. With the chance P, an evaluation sees one bit flipped, or each at "
        "the rate Q.",
    ),
]
_NoReevaluate = Annotated[
    bool, Option("--no-reevaluate", help="Under noise, keep the fitness that the parent first showed.")
]


class ReadingKeywords(TypedDict):
    columns: list[str]
    pattern: Text
    assume: list[str]


_ROLES = (
    "runtime, generations, fitness, run, total, budget, finished, censored, algorithm, problem, n, setting, "
    "ignore"
)
_ASSUMPTIONS = (
    "row-per-run or traces, count-initial or no-initial, evaluations or generations, budget or no-budget, "
    "missing-stopped or none-missing, last-row or no-last-row, maximised or minimised"
)


@dataclass(frozen=True)
class HowToRead:
    """The options for a user's own runs."""

    column: Annotated[
        list[str] | None,
        Option(metavar="ROLE=NAME", help=f"What a table's column holds; repeatable. Roles: {_ROLES}."),
    ] = None
    pattern: Annotated[
        list[str] | None,
        Option(metavar="TEXT", help="Read lines like this one, with roles in braces; {} skips a word."),
    ] = None
    assume: Annotated[
        list[str] | None,
        Option(metavar="WORD", help=f"Settle what a table leaves open; repeatable: {_ASSUMPTIONS}."),
    ] = None

    @property
    def keywords(self) -> ReadingKeywords:
        if self.pattern and len(self.pattern) > 1:
            raise MarkovError("--pattern is given twice", "give one, with {} for the words that differ")
        pattern = self.pattern[0] if self.pattern else None
        return ReadingKeywords(columns=self.column or [], pattern=pattern, assume=self.assume or [])

    @property
    def flags(self) -> tuple[tuple[str, str], ...]:
        """As they were given."""
        given = {"--column": self.column, "--pattern": self.pattern, "--assume": self.assume}
        return tuple((flag, text) for flag, texts in given.items() for text in texts or ())


class CountingKeywords(TypedDict):
    start: Text
    target: Text
    count_initial: bool


@dataclass(frozen=True)
class Counting:
    """The group of options that say from where to where the evaluations are counted, and what they see."""

    start: _Start = None
    target: _Target = None
    count_initial: _CountInitial = False
    noise: _Noise = None
    no_reevaluate: _NoReevaluate = False

    @property
    def has_noise(self) -> bool:
        return self.noise is not None or self.no_reevaluate

    @property
    def keywords(self) -> CountingKeywords:
        """As the functions of the library take them."""
        return {"start": self.start, "target": self.target, "count_initial": self.count_initial}

    def with_noise(self, problem: str) -> str:
        """The text of a problem, with the noise that these options give it. It may have its own."""
        noiseless, noise = split_noise(problem)
        if self.noise is not None:
            if noise:
                raise MarkovError(f"{problem} has noise already", "leave --noise out")
            noise = Noise.read(self.noise)
        if noise and self.no_reevaluate:
            noise = noise._replace(reevaluate=False)
        elif self.no_reevaluate:
            raise MarkovError("--no-reevaluate is for a problem with noise", "add --noise, or leave it out")
        return noiseless + noise.suffix if noise else problem

    def study(self, algorithm: Algorithm, problem: str, n: int | Text) -> Study:
        return Study.of(algorithm, load_problem(self.with_noise(problem), n), **self.keywords)
