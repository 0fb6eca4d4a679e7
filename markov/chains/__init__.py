"""From an algorithm and a problem to a level chain.

`chain.py` has the chain type, and `table.py` chooses the derivation for a study. Each family of algorithms
has a folder of derivations, with a file for each kind of problem.
"""

from markov.chains.sizes import coverage, estimate, fits, largest_n
from markov.chains.table import Kind, build, build_rounded, kind_of

__all__ = [
    "Kind",
    "build",
    "build_rounded",
    "coverage",
    "estimate",
    "fits",
    "kind_of",
    "largest_n",
]
