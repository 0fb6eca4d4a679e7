"""The answers that rest on the whole law of a run, and not only on its moments."""

from markov.render.laws.budget import budget_answer
from markov.render.laws.distribution import distribution_answer
from markov.render.laws.distributions import distributions_answer

__all__ = ["budget_answer", "distribution_answer", "distributions_answer"]
