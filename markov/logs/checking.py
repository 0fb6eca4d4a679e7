"""From a path to a verdict on each set of runs there."""

from collections.abc import Callable, Sequence
from pathlib import Path

from markov.errors import MarkovError
from markov.evidence.judging import Check, SetCheck, check_set
from markov.expressions.values import LevelLike, NumberLike
from markov.logs.reading import read_logs
from markov.model.algorithms import Algorithm, parse_algorithm
from markov.model.algorithms.names import labelled_as
from markov.model.problems import Problem
from markov.resources import establishing, report, request

__all__ = ["Check", "SetCheck", "check"]


@request
def check(
    path: str | Path,
    algorithm: Algorithm | str | None = None,
    problem: Problem | str | Callable[[int], Problem] | None = None,
    *,
    alpha: float = 0.01,
    start: "LevelLike | None" = None,
    target: "LevelLike | None" = None,
    count_initial: bool = False,
    n: "NumberLike | None" = None,
    columns: Sequence[str] = (),
) -> Check:
    """Test each set of runs at `path` (see `read_logs`) against `algorithm`, and find what fits best.

    If the claim is true, it is refuted with probability at most `alpha`, over all sets together.
    If a set is named after the claimed algorithm, sets named after others are not held to the claim.

    >>> _ = open("runs.csv", "w").write("runtime\\n" + "25\\n31\\n17\\n22\\n40\\n")
    >>> bool(markov.check("runs.csv", "rls", markov.OneMax(10))), bool(markov.check("runs.csv", "ea", n=99))
    (True, False)
    """
    if not 0 < alpha < 1:
        raise MarkovError("alpha must lie strictly between 0 and 1", "the default is 0.01")
    claim = None if algorithm is None else parse_algorithm(algorithm)
    sets, notes = read_logs(path, problem, count_initial=count_initial, n=n, columns=columns)
    labels = [labelled_as(runs.name) for runs in sets]
    results: list[SetCheck] = []

    def so_far() -> str:
        if not results:
            return ""
        refuted = sum(result.refuted for result in results)
        return f"of the first {len(results)} set(s), {refuted} were refuted"

    with establishing(so_far):
        for runs, label in zip(sets, labels):
            report("checking", len(results), len(sets))
            is_another_algorithm = claim in labels and label not in (claim, None)
            own_claim = None if is_another_algorithm else claim
            results.append(
                check_set(runs, own_claim, alpha=alpha, sets=len(sets), start=start, target=target)
            )
    return Check(results, notes)
