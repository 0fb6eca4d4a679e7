"""A user's chain as a level chain, with its strongly connected blocks in topological order."""

from typing import Any

import networkx as nx
import numpy as np

from markov.arithmetic import Arithmetic
from markov.chains.chain import LevelChain, SparseBuilder
from markov.errors import MarkovError
from markov.model.custom import Chain
from markov.model.problems import fitness_value, level_array


def build(chain: Chain, arithmetic: Arithmetic, target: Any) -> LevelChain:
    targets = np.unique(level_array(list(chain.levels.values())))
    if target is not None:
        if fitness_value(target, "the target") > targets[-1]:
            raise MarkovError(f"the target is above the top level, {targets[-1]}; give one up to that")
        targets = targets[: np.searchsorted(targets, fitness_value(target)) + 1]
    blocks = nx.condensation(chain.graph())
    place = {block: i for i, block in enumerate(nx.topological_sort(blocks))}
    states = [state for state in chain.states if chain.levels[state] < targets[-1]]
    states.sort(key=lambda state: (chain.levels[state], place[blocks.graph["mapping"][state]]))
    index, size = {state: i for i, state in enumerate(states)}, len(states)
    steps = [(index[a], index.get(b, size), chance) for a in states for b, chance in chain.rows[a].items()]
    builder, wide = SparseBuilder(arithmetic, size), arithmetic.wide
    if steps:
        source, destination, chance = zip(*steps)
        builder.add(np.array(source), np.array(destination), arithmetic.reals(chance))
    first = np.array([index.get(state, size) for state in chain.start])
    return LevelChain(
        arithmetic,
        targets,
        np.searchsorted(targets, level_array([chain.levels[state] for state in states])),
        builder.moves(),
        wide.sum_by(first, wide.reals(list(chain.start.values())), size + 1),
        np.array([chain.cost[state] for state in states], dtype=np.int64),
        builder.stay,
        names=tuple(states),
    )
