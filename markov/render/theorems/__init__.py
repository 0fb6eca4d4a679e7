"""The answers that set a chain beside a claim, a proof or an expansion."""

from markov.render.theorems.bounds import bounds_answer
from markov.render.theorems.fit import fit_answer
from markov.render.theorems.verify import verify_answer

__all__ = ["bounds_answer", "fit_answer", "verify_answer"]
