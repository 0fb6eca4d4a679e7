"""The algorithms: a file for each family, and the table of their names."""

from markov.model.algorithms.base import Algorithm
from markov.model.algorithms.base import AlgorithmLike as AlgorithmLike
from markov.model.algorithms.base import ValueLike as ValueLike
from markov.model.algorithms.greedy import GreedyGA
from markov.model.algorithms.heuristic import Heuristic
from markov.model.algorithms.mutation import EA, RLS
from markov.model.algorithms.names import ALGORITHMS, NAMES, OF_THE_REPORT, parse_algorithm
from markov.model.algorithms.ollga import OLLGA

__all__ = [
    "ALGORITHMS", "EA", "NAMES", "OF_THE_REPORT", "OLLGA", "RLS", "Algorithm", "GreedyGA", "Heuristic",
    "parse_algorithm",
]  # fmt: skip
