"""A chain whose states are a *point* and a *memory*, found by going forward from the start.

A point is what a derivation keeps of the parent: its number of ones, its level, or the string. A memory is
whatever else the algorithm carries from one generation to the next. Which memories occur cannot be told
beforehand, so a derivation only gives the steps from any state that it is asked about.
Nothing is lumped here: that the points lose nothing is for the derivation to show.

points.py     the points of a problem, and the law of the first
search.py     finds the states, and the steps from them
assembly.py   numbers the states, and makes the level chain
"""

from collections.abc import Callable

from markov.chains.chain import LevelChain, Memories, finished
from markov.chains.explore.assembly import assemble
from markov.chains.explore.points import Points
from markov.chains.explore.search import MOST_MEMORIES, MOST_STEPS, Generation, Outcomes, Search

__all__ = ["MOST_MEMORIES", "MOST_STEPS", "Generation", "Outcomes", "Points", "Search", "explore"]


def explore(search: Search, complete: Callable[[Search], Memories] | None = None) -> LevelChain:
    """Runs a search, and gives its chain.

    In fractions or balls, the chain has every state that a run can come to. In rounded numbers, the search
    first finds the likely states. `complete` then adds the others if it can, and says which memories the
    chain has. It may be None if the unlikely states cannot be costly, as with the bounded λ of the GAs.
    """
    if not search.points.open.any():
        return finished(search.request)
    if search.request.arithmetic.exact:
        search.take_all()
        return assemble(search, memories=None)
    search.take_likely()
    memories = complete(search) if complete else None
    return assemble(search, memories)
