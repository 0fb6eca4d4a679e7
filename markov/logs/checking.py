"""From runs in any form to a verdict on each set of them. A guess about a file never refutes a claim."""

from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

from markov.errors import MarkovError
from markov.evidence.judging import Check, ClaimTest, SetCheck
from markov.evidence.matching import Models
from markov.expressions.values import LevelLike, NumberLike
from markov.logs.guesses.choice import Said
from markov.logs.reading import ProblemLike, Reading, Readings, RunsLike
from markov.model.algorithms import Algorithm, parse_algorithm
from markov.model.algorithms.names import labelled_as
from markov.resources import establishing, report, request

__all__ = ["Check", "SetCheck", "check"]


@request
def check(
    path: RunsLike,
    algorithm: Algorithm | str | None = None,
    problem: ProblemLike | None = None,
    *,
    alpha: float = 0.01,
    start: "LevelLike | None" = None,
    target: "LevelLike | None" = None,
    count_initial: bool = False,
    n: "NumberLike | None" = None,
    columns: Sequence[str] = (),
    pattern: str | None = None,
    assume: Sequence[str] = (),
) -> Check:
    """Test each set of runs at `path` (see `read_logs`) against `algorithm`, and find what fits best.

    If the claim is true, it is refuted with probability at most `alpha`, over all sets together.
    If a set is named after the claimed algorithm, sets named after others are not held to the claim.
    If the runs can be read in several ways, the claim is refuted only if it is under each.

    >>> bool(markov.check([25, 31, 17, 22, 40], "rls", markov.OneMax(10)))
    True
    >>> _ = open("runs.csv", "w").write("runtime\\n" + "25\\n31\\n17\\n22\\n40\\n")
    >>> bool(markov.check("runs.csv", "rls", markov.OneMax(10))), bool(markov.check("runs.csv", "ea", n=99))
    (True, False)
    """
    if not 0 < alpha < 1:
        raise MarkovError("alpha must lie strictly between 0 and 1", "the default is 0.01")
    claim = None if algorithm is None else parse_algorithm(algorithm)
    readings = Readings(path, problem, n, Said.of(columns, assume, count_initial), pattern)
    hearing, tried = _most_favourable(readings, claim, Models(start, target), alpha)
    reading = hearing.reading
    notes = [*_on_the_reading(reading, tried), *reading.notes]
    assumed = sum((doubt.other.said for doubt in reading.changed), Said())
    return Check(_with_best_matches(hearing.tests), notes, assumed=str(assumed))


class _Hearing(NamedTuple):
    """The claim, held against each set of one reading."""

    reading: Reading
    tests: list[ClaimTest]

    @classmethod
    def of(cls, reading: Reading, claim: Algorithm | None, models: Models, alpha: float) -> "_Hearing":
        sets = reading.sets
        labels = [labelled_as(runs.name) for runs in sets]
        tests: list[ClaimTest] = []
        with establishing(lambda: _so_far(tests) if claim else ""):
            for runs, label in zip(sets, labels):
                report("checking", len(tests), 2 * len(sets))  # the best matches are the second half
                is_another_algorithm = claim in labels and label not in (claim, None)
                tests.append(
                    ClaimTest(runs, None if is_another_algorithm else claim, models, alpha, len(sets))
                )
        return cls(reading, tests)

    @property
    def refuted_share(self) -> float:
        return sum(test.refuted for test in self.tests) / len(self.tests)

    @property
    def untested(self) -> bool:
        """Whether some set supports no test of the claim. That is no way to pass."""
        return any(test.claim and test.verdict is None for test in self.tests)


def _most_favourable(
    readings: Readings, claim: Algorithm | None, models: Models, alpha: float
) -> tuple[_Hearing, int]:
    """The first reading under which no set is refuted, and how many others were tried.

    If each refutes some set, it is the first with the least share of them. So a wrong set does not get a
    correct one refuted beside it.
    """
    first = _Hearing.of(readings.first, claim, models, alpha)
    best = first
    tried = 0
    others = readings.others()
    while best.refuted_share > 0 and (reading := next(others, None)):
        with suppress(MarkovError):  # such as generations, for an algorithm whose generations vary in cost
            other = _Hearing.of(reading, claim, models, alpha)
            if first.untested or not other.untested:
                tried += 1
                if other.refuted_share < best.refuted_share:
                    best = other
    return best, tried


def _so_far(tests: list[ClaimTest]) -> str:
    refuted = sum(test.refuted for test in tests)
    return f"of the first {len(tests)} set(s), {refuted} were refuted as first read" if tests else ""


def _with_best_matches(tests: list[ClaimTest]) -> list[SetCheck]:
    found = []
    refuted = sum(test.refuted for test in tests)
    has_a_claim = any(test.claim for test in tests)
    with establishing(lambda: f"{refuted} of {len(tests)} set(s) were refuted" if has_a_claim else ""):
        for done, test in enumerate(tests, len(tests)):
            report("checking", done, 2 * len(tests))
            found.append(test.with_best_match())
    return found


def _on_the_reading(reading: Reading, tried: int) -> list[str]:
    """A note, if any reading but the first was tried."""
    if not reading.changed:
        return [f"{tried} other plausible reading(s) of the runs refute the claim too."] if tried else []
    taken = " and ".join(doubt.taken.meaning for doubt in reading.changed)
    other = " and ".join(doubt.other.meaning for doubt in reading.changed)
    to_confirm = sum((doubt.other.said for doubt in reading.changed), Said())
    to_deny = sum((doubt.taken.said for doubt in reading.changed), Said())
    return [
        f"This answer assumes that {other}; {to_confirm} says so. "
        f"If instead {taken}, the claim is refuted; {to_deny} says that."
    ]
