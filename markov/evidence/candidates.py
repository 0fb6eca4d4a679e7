"""Which algorithms logged runs could be, in the order in which to try them.

Hill climbers are ranked by a *score*: their log-likelihood, with a bonus or a penalty for how plausible they
are beforehand. The likelihoods of other algorithms do not compare with theirs, so those are only tested.
"""

from collections.abc import Callable, Iterator

from markov.chains import Kind, kind_of
from markov.evidence.fitting import LEAST_SCORE
from markov.evidence.matching import Matcher
from markov.model.algorithms import EA, NAMES, OF_THE_REPORT, Algorithm
from markov.model.problems import Noisy

COMMON = ("rls", "ea", "ea-resample", "ea-shift")
_FOR_TWO_OBJECTIVES = ("semo", "gsemo")
_LARGEST_N_FOR_RLS_OPT = 1000  # its numbers of flips take long to find

# All of these are in log-likelihood.
_BONUS_FOR_THE_CLAIM = 2
_PENALTY_FOR_RLS_OPT = 2  # on most levels it is RLS, which is the simpler guess
_PENALTY_FOR_FITTING = 4.0  # what a fitted rate must gain over a default one
_OUT_OF_THE_RUNNING = 10  # behind the best score


def candidates(
    matcher: Matcher, claim: Algorithm | None, may_fit: Callable[[EA], bool]
) -> Iterator[Algorithm]:
    """The most plausible first. The rate of an EA is only fitted once it comes to that, and if `may_fit`."""
    named = named_algorithms(matcher)
    climbers = [algorithm for algorithm in named if is_a_climber(matcher, algorithm)]
    scores = {algorithm: _score(matcher, algorithm) for algorithm in climbers}
    if claim and is_a_climber(matcher, claim):
        scores[claim] = matcher.log_likelihood(claim) + _BONUS_FOR_THE_CLAIM

    if matcher.logged.detail != "improvements":
        # Runtimes alone fit some rate of almost any EA, so named algorithms come first.
        yield from _ranked(scores)
        if claim:
            yield claim

    for algorithm in filter(may_fit, to_fit(matcher, claim)):
        fitted = with_fitted_rate(matcher, algorithm)
        scores.setdefault(fitted, matcher.fit(algorithm).log_likelihood - _PENALTY_FOR_FITTING)
    least = max(max(scores.values(), default=LEAST_SCORE) - _OUT_OF_THE_RUNNING, LEAST_SCORE)
    ranked = [algorithm for algorithm in _ranked(scores) if scores[algorithm] > least]
    if claim and claim not in scores:  # only a named algorithm with the best score comes before it
        place = 1 if ranked and ranked[0] in climbers else 0
        ranked.insert(place, claim)
    yield from ranked
    yield from (algorithm for algorithm in named if algorithm not in climbers)


def named_algorithms(matcher: Matcher) -> list[Algorithm]:
    """The built-in ones that are tried on the problem of these runs, the simplest first."""
    problem = matcher.logged.problem
    if problem.noiseless.objectives > 1:
        names = list(_FOR_TWO_OBJECTIVES)
    elif isinstance(problem, Noisy):
        names = list(COMMON)
    else:
        names = [name for name in OF_THE_REPORT if name != "rls-opt" or problem.n <= _LARGEST_N_FOR_RLS_OPT]
    return [NAMES[name]() for name in names]


def is_a_climber(matcher: Matcher, algorithm: Algorithm) -> bool:
    return kind_of(matcher.study(algorithm)) is Kind.PLAIN


def to_fit(matcher: Matcher, claim: Algorithm | None) -> list[EA]:
    """The EAs whose rates may be fitted. They have as many offspring as the claim."""
    offspring = matcher.generation(claim) if claim and kind_of(matcher.study(claim)).only_mutates else 1
    named = [one for one in named_algorithms(matcher) if isinstance(one, EA) and is_a_climber(matcher, one)]
    return [EA("1/n", algorithm.zero_flips, offspring) for algorithm in named]


def with_fitted_rate(matcher: Matcher, algorithm: EA) -> EA:
    flips = matcher.fit(algorithm).fitted.rate * matcher.logged.problem.n
    return algorithm.with_settings({"rate": f"{flips:.4g}/n"})


def _score(matcher: Matcher, algorithm: Algorithm) -> float:
    penalty = _PENALTY_FOR_RLS_OPT if algorithm.name == "rls-opt" else 0
    return matcher.log_likelihood(algorithm) - penalty


def _ranked(scores: dict[Algorithm, float]) -> list[Algorithm]:
    return sorted(scores, key=lambda algorithm: -scores[algorithm])
