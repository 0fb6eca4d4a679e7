"""All that this folder asks about the kind of an algorithm.

These questions are about the algorithm on any problem, also one without a chain, so the derivation of a
study cannot answer them.
"""

from markov.model.algorithms import Algorithm
from markov.model.study import Study


def is_hill_climber(study: Study) -> bool:
    """Whether the algorithm only mutates, keeps the best offspring unless it is worse, and has no memory.
    Its best string so far is then all that there is to know about a run."""
    return study.is_plain


def only_mutates(algorithm: Algorithm) -> bool:
    """Whether all offspring of a generation are mutants of one parent."""
    return algorithm.family == "heuristic"


def repairs_mutants(algorithm: Algorithm) -> bool:
    """Whether a crossover with the parent takes back most flips, so that a high rate does no harm."""
    return algorithm.family == "ollga"
