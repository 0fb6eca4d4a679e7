"""The answers that show the mean time to every level."""

from markov.render.profiles.compare import compare_answer
from markov.render.profiles.exact import exact_answer

__all__ = ["compare_answer", "exact_answer"]
