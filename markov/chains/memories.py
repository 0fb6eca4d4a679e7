"""Whether a chain holds every memory that a run can come to.

A memory can be missing for two reasons. The search may have stopped before it. Or the only way to it is an
outcome so rare that it was cut from its row, such as a failure of ten thousand offspring.
"""

import numpy as np

from markov.arithmetic import FLOAT
from markov.chains.chain import Memories
from markov.chains.explore import MOST_MEMORIES, Search
from markov.errors import MarkovError
from markov.expressions.expression import Level
from markov.model.algorithms.rules import Memory, Rules, Situation
from markov.model.problems import fitness_value


def complete(search: Search, rules: Rules) -> Memories:
    """Adds the unlikely states to a search that has the likely ones, if they run out."""
    if search.is_complete and _rows_hide_no_memory(search, rules):
        return Memories.ALL
    if search.request.likely_memories or failures_never_end(search, rules) or not search.take_the_rest():
        return Memories.LIKELY
    return Memories.ALL if _rows_hide_no_memory(search, rules) else Memories.UNSURE


def _rows_hide_no_memory(search: Search, rules: Rules) -> bool:
    """That is so if no outcome was cut or can have underflowed. It is also so if the next memory depends on
    the child only through `improved` and `group`, and each of those cases leads to a memory in the chain."""
    cut = any(np.any(steps.dropped) for _, steps in search.found)
    if not cut and search.request.arithmetic is not FLOAT:
        return True
    parts = rules.definition
    if parts.uses(parts.update) & {"child", "gain"}:
        return False
    if "parent" in parts.uses(parts.mutation, parts.offspring, parts.accept, parts.update):
        return False
    parent, taken = _highest_parent(search), search.taken_memories
    try:
        return all(
            rules.update(Situation(parent, memory, child, group)).keys() <= taken
            for memory in taken
            for child in (parent, parent + 1)
            for group in range(len(rules.groups(parent, memory)))
        )
    except MarkovError:  # the case may be one that cannot happen
        return False


def failures_never_end(search: Search, rules: Rules) -> bool:
    """Whether failures alone keep making new memories, as they do where they are counted. This takes no
    chain, so it is far quicker than a search that gives up."""
    rules = Rules(rules.definition, rules.n)  # the search's own rules must not count these memories
    parent = _highest_parent(search)
    waiting: list[Memory] = list(rules.first_memories)
    seen = set(waiting)
    while waiting and len(seen) <= MOST_MEMORIES:
        try:
            new = rules.update(Situation(parent, waiting.pop(), child=parent)).keys() - seen
        except MarkovError:  # the case may be one that cannot happen
            return False
        seen |= new
        waiting += new
    return len(seen) > MOST_MEMORIES


def _highest_parent(search: Search) -> Level:
    return fitness_value(search.points.fitness[search.points.open].max())
