"""Other names for what `runtime.py` and `chunks.py` define."""

from markov.solvers.chunks import CHUNK
from markov.solvers.runtime import Number, with_means
from markov.solvers.runtime import Runtime as Solution

__all__ = ["CHUNK", "Number", "Solution", "with_means"]
