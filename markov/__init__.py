"""Exact runtime profiles of evolutionary algorithms, from fitness-level Markov chains."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from markov.errors import MarkovError, NoExactChain, TooLarge
from markov.model.algorithms import EA, OLLGA, RLS, GreedyGA, parse_algorithm
from markov.model.custom import Chain
from markov.model.policy import Policy
from markov.model.problems import (
    BinVal,
    Jump,
    LeadingOnes,
    Linear,
    Needle,
    OneMax,
    OnesFunction,
    Plateau,
    RoyalRoad,
    StringFunction,
    parse_problem,
)
from markov.resources import limits, progress
from markov.solvers.compare import Comparison, compare
from markov.solvers.runtime import Runtime
from markov.solvers.solve import solve
from markov.version import __version__
