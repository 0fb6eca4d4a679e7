"""The answer of `solve`."""

from typing import TYPE_CHECKING

from markov.solvers.profile import Profile
from markov.solvers.solution import Solution

if TYPE_CHECKING:
    from markov.solvers.laws.budget import FixedBudget
    from markov.solvers.laws.distribution import Distribution

__all__ = ["Profile", "Runtime"]


class Runtime(Solution):
    """The hitting times of all targets up to the one that was solved for.

    >>> runtime = markov.solve("rls", markov.LeadingOnes(10))
    >>> runtime.mean(), runtime.mean(target=4), float(runtime.distribution().median())
    (50.0, 20.0, 46.0)
    """

    def distribution(self, target: object = None) -> "Distribution":
        """The law of the hitting time of a target, with the methods of `scipy.stats`."""
        from markov.solvers.laws.distribution import Distribution

        return Distribution(self, self.index(target))

    def budget(self, evaluations: object) -> "FixedBudget":
        """The law of the best fitness so far after each given number of evaluations."""
        from markov.solvers.laws.budget import fixed_budget

        return fixed_budget(self, evaluations)
