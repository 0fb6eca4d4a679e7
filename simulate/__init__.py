"""Evolutionary algorithms on real bit strings, in numpy alone: the witness for the exact chains."""

from simulate.batches import run, stream
from simulate.greedy import GreedyGA
from simulate.mutation import EA, RLS
from simulate.ollga import OLLGA
from simulate.problems import LeadingOnes, Linear, OneMax, OnesFunction, RoyalRoad, StringFunction
from simulate.runs import Runs

__all__ = [
    "EA",
    "OLLGA",
    "RLS",
    "GreedyGA",
    "LeadingOnes",
    "Linear",
    "OneMax",
    "OnesFunction",
    "RoyalRoad",
    "Runs",
    "StringFunction",
    "run",
    "stream",
]
