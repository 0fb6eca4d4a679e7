"""The points of a problem. A *point* is what a derivation keeps of a string."""

import numpy as np

from markov.arithmetic import Array
from markov.chains.chain import Request
from markov.chains.operators.counting import fair_coins


class Points:
    """The points are numbered from 0, and these arrays have an entry for each:

    fitness   its fitness
    rank      the index of that fitness among the problem's levels; `top` is that of the target
    start     the chance that a run starts on it, in wide numbers
    open      whether a run may be on it and go on: it is below the target, and not below the lowest start

    If the algorithm `falls`, which means that it may accept a worse child, the points below the start are
    open too.
    """

    def __init__(self, request: Request, fitness: np.ndarray, start: Array, falls: bool) -> None:
        study = request.study
        self.fitness = fitness
        self.start = start
        self.rank = np.searchsorted(study.problem.levels, fitness)
        self.top = len(study.targets) - 1

        lowest = self.rank[request.arithmetic.wide.nonzero(start)].min()
        if falls and lowest < self.top:  # a run that starts at its target has no time to fall
            lowest = 0
        self.open = (lowest <= self.rank) & (self.rank < self.top)

    @classmethod
    def of_ones(cls, request: Request, falls: bool = False) -> "Points":
        """The numbers of ones, on a function of that number."""
        study = request.study
        wide = request.arithmetic.wide
        assert study.problem.of_ones
        if study.start is None:
            start = fair_coins(wide, study.n, 0, study.n)
        else:
            start = wide.array(np.arange(study.n + 1) == study.start)
        return cls(request, study.problem.of_ones.by_ones, start, falls)

    @classmethod
    def of_leading_ones(cls, request: Request) -> "Points":
        """The levels of LeadingOnes."""
        study = request.study
        wide = request.arithmetic.wide
        levels = study.problem.levels
        if study.start is None:
            fixed_bits = np.minimum(levels + 1, study.n)  # the leading ones, and the zero that ends them
            start = wide.array([1]) / wide.array([2]) ** fixed_bits
        else:
            start = wide.array(levels == study.start)
        return cls(request, levels, start, falls=False)

    @classmethod
    def of_strings(cls, request: Request, falls: bool = False) -> "Points":
        """All strings, each as the whole number that has its bits."""
        study = request.study
        problem = study.problem
        strings = np.arange(2**problem.n)
        if study.start is None:
            may_start = np.ones(len(strings), bool)
        elif problem.of_ones:  # the start is given as a number of ones
            may_start = np.bitwise_count(strings) == study.start
        else:
            may_start = problem.by_string == study.start
        start = request.arithmetic.wide.array(may_start.astype(int)) / int(may_start.sum())
        return cls(request, problem.by_string, start, falls)
