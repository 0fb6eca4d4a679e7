"""The values of a setting that a static search has tried. Each mean is held as its log10."""

import math
from collections.abc import Callable

import numpy as np

from markov.arithmetic import WIDE
from markov.arithmetic.pascal import log_row
from markov.errors import OutOfReach
from markov.model.study import Study
from markov.resources import attempt, report
from markov.tuning import kinds

HOPELESS = math.log10(2.5)  # a mean that is so much above another is no rival to it
_WORTH_NAMING = math.log10(10)  # a second minimum may be so much above the best


class Trials:
    """`log_means` has the values that were tried, in that order, and `untried` those that were too costly.
    `at_usual` is the log mean at the value where the search began."""

    def __init__(self, study: Study, name: str, log_mean: Callable[[float], float]) -> None:
        self._study = study
        self._name = name
        self._log_mean = log_mean
        self.log_means: dict[float, float] = {}
        self.untried: set[float] = set()
        self.at_usual = math.inf

    @property
    def least(self) -> float:
        return min(self.log_means.values())

    @property
    def good(self) -> float:
        """A minimum is worth naming if its log mean is no more than this."""
        return max(self.least + _WORTH_NAMING, self.at_usual + HOPELESS)

    def is_new(self, value: float) -> bool:
        return value not in self.log_means and value not in self.untried

    def at(self, value: float) -> float:
        """The log mean at a value, which is solved for once. It is infinite if that is too costly."""
        if self.is_new(value):
            report("searching", 0, 0)
            try:
                self.log_means[value] = self._log_mean(value)
            except OutOfReach as error:
                if not self.log_means or error.out_of_time:
                    raise
                self.untried.add(value)
        return self.log_means.get(value, math.inf)

    def try_within(self, seconds: float, value: float) -> None:
        """Solve for a value, unless it is sure not to be `good` or would take longer, by the estimates."""
        if not self.is_new(value):
            return
        report("searching", 0, 0)
        try:
            if _log_lower_bound(self._study.with_settings({self._name: value})) > self.good:
                self.log_means[value] = math.inf
            else:
                with attempt(seconds):
                    self.log_means[value] = self._log_mean(value)
        except OutOfReach:
            self.untried.add(value)

    def so_far(self) -> str:
        """What to say if a limit ends the search."""
        if not self.log_means:
            return ""
        best = min(self.log_means, key=self.at)
        return f"the best of the {len(self.log_means)} value(s) tried was {self._name} {best:.4g}"


def _log_lower_bound(study: Study) -> float:
    """log10 of a lower bound on the mean that needs no chain, or -inf if none is known.

    Some offspring must be an optimal string. Whatever its parent, an offspring is one given other string with
    a chance of at most P(k flips) / C(n, k), for the best k. And at least half of the runs start below the
    optimum, unless most strings are optimal.
    """
    n = study.n
    problem = study.problem
    optima_are_known = problem.shape == "leadingones" or problem.of_ones
    if not optima_are_known or study.target != problem.optimum:
        return -math.inf
    law = kinds.only_law_of_flips(study)
    if law is None:
        return -math.inf

    ln_ways = log_row(n, n)  # ln C(n, k) at [k]
    ln_optima = 0.0
    if problem.shape == "ones" and problem.of_ones:
        ln_optima = np.logaddexp.reduce(ln_ways[problem.of_ones.by_ones == study.target])
    flips_all_bits = law.counts(n).tolist() == [n]
    if flips_all_bits and study.start is None and ln_optima < (n - 1.5) * math.log(2):
        return math.inf  # a run sees only its start and the complement, and some such pairs hold no optimum
    if ln_optima >= (n - 1) * math.log(2):
        return -math.inf

    log_flips = WIDE.to_wide(law.weights(WIDE, n)[1:, 0]).log10()
    log_likeliest_string = (log_flips - ln_ways[1:] / math.log(10)).max()
    return float(-log_likeliest_string - (ln_optima + math.log(2)) / math.log(10))
