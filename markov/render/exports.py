"""A chain in the formats of other tools. Each has the final state last, with a loop of cost 0."""

import io
import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from markov import costs
from markov.arithmetic import WIDE
from markov.chains.chain import RandomCost
from markov.errors import warn
from markov.model.study import Study, plain
from markov.render.studies import model_facts
from markov.resources import require
from markov.solvers.runtime import Runtime, with_means

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_LONG = 1e7  # steps, over which rounding adds up to more than the ninth digit


@dataclass(frozen=True)
class _Chain:
    """The transition matrix, with the stays; for each state its level, the cost of a step from it and the
    chance to start in it; and lines of text `about` it."""

    matrix: "csr_array"
    level: list[float]
    cost: list[float]
    start: list[float]
    about: list[str]


def export(study: Study, runtime: Runtime, kind: str, embedded: bool = False) -> str:
    """The text of a file. A step of the `embedded` chain is a move, and costs as much as the wait for it."""
    return WRITERS[kind](_chain(study, with_means(runtime), embedded))


def _chain(study: Study, runtime: Runtime, embedded: bool) -> _Chain:
    chain = runtime.in_doubles()
    source, destination, chance = chain.moves.edges(chain.arithmetic)
    require("this export", costs.EXPORT_MOVE * len(source))
    leave = np.bincount(source, chance, chain.size + 1)
    cost = np.append(chain.step_costs(), 0)
    if embedded:  # a state that cannot be left keeps its loop and its cost
        chance = chance / leave[source]
        cost = cost / np.where(leave > 0, leave, 1)
        stay = np.where(leave > 0, 0.0, 1.0)
    else:
        _warn_of_long_stays(leave)
        stay = np.where(1 - leave > 1e-15, 1 - leave, 0)  # anything less is rounding
    _warn_of_long_cycles(runtime)
    return _Chain(
        matrix=_matrix(source, destination, chance, stay=stay),
        level=[plain(value) for value in chain.targets[np.append(chain.level, -1)]],
        cost=cost.tolist(),
        start=WIDE.floats(chain.start).tolist(),
        about=_about(study, runtime, embedded=embedded, random_costs=isinstance(chain.cost, RandomCost)),
    )


def _matrix(source: np.ndarray, destination: np.ndarray, chance: np.ndarray, stay: np.ndarray) -> "csr_array":
    from scipy.sparse import csr_array

    states = np.arange(len(stay))
    rows = np.append(source, states)
    columns = np.append(destination, states)
    matrix = csr_array((np.append(chance, stay), (rows, columns)), shape=(len(states), len(states)))
    matrix.eliminate_zeros()
    return matrix


def _about(study: Study, runtime: Runtime, *, embedded: bool, random_costs: bool) -> list[str]:
    lines = [f"{name}: {text}" for name, text in model_facts(study)]
    lines.append(f"mean: {runtime.mean_text()}")
    lines.append(
        f"The mean is {study.offset} plus the expected sum of the states' costs before the last state."
    )
    if embedded:
        lines.append(
            "This is the embedded chain: a step is a move, and its cost includes the stay before it."
        )
    if embedded or random_costs:
        lines.append("The costs are means, so only the mean time is that of the algorithm.")
    lines += runtime.assumptions
    return [" ".join(line.split()) for line in lines]  # a newline would end a comment


# Other tools solve with I - P. Each entry of P is rounded by 1e-16, and that error grows with the length of a
# stay, and with the number of moves in a run.


def _warn_of_long_stays(leave: np.ndarray) -> None:
    least = leave.min(where=leave > 0, initial=1)
    if least < 1 / _LONG:
        warn(
            f"a state is left with a chance of {least:.0e}, so a tool that works with 1 - stay gets "
            f"{_digits_left(1 / least)}; add --embedded for the chain of moves alone"
        )


def _warn_of_long_cycles(runtime: Runtime) -> None:
    chain = runtime.chain
    moves_by_state = runtime.moments.visits * chain.arithmetic.to_wide(chain.moves.leave(chain.arithmetic))
    moves = float(WIDE.to_wide(moves_by_state).sum().floats())
    if moves > _LONG:
        warn(
            f"a run goes round in cycles for about {moves:.0e} moves, so a tool that solves with I - P in "
            f"doubles gets {_digits_left(moves)}; markov.Chain.load keeps them all"
        )


def _digits_left(steps: float) -> str:
    return f"about {math.floor(16 - math.log10(steps))} true digits" if steps <= 1e14 else "no true digits"


# The formats


def _graphml(chain: _Chain) -> str:
    import networkx as nx

    graph = nx.from_scipy_sparse_array(chain.matrix, create_using=nx.DiGraph, edge_attribute="probability")
    graph.graph["model"] = " | ".join(chain.about)
    levels = chain.level
    if not all(isinstance(level, int) for level in levels):  # an attribute has one type
        levels = [float(level) for level in levels]
    for name, values in (("level", levels), ("cost", chain.cost), ("start", chain.start)):
        nx.set_node_attributes(graph, dict(enumerate(values)), name)
    data = io.BytesIO()
    nx.write_graphml(graph, data)
    return data.getvalue().decode()


def _matrix_market(chain: _Chain) -> str:
    """States count from 1. What the matrix cannot hold goes into comments."""
    matrix = chain.matrix.tocoo()
    size = len(chain.level)
    lines = ["%%MatrixMarket matrix coordinate real general"]
    lines += [f"% {line[:1000]}" for line in chain.about]  # the format allows 1024 characters
    for state, (level, cost, start) in enumerate(zip(chain.level, chain.cost, chain.start), 1):
        lines.append(f"% state {state} level {level} cost {cost!r} start {start!r}")
    lines.append(f"{size} {size} {matrix.nnz}")
    for source, destination, chance in zip(matrix.row, matrix.col, matrix.data.tolist()):
        lines.append(f"{source + 1} {destination + 1} {chance!r}")
    return "\n".join([*lines, ""])


def _prism(chain: _Chain) -> str:
    """One more state, the initial one, draws the start."""
    matrix = chain.matrix
    final = len(chain.level) - 1
    initial = final + 1
    lines = [f"// {line}" for line in chain.about]
    lines += ['// Check: R{"evaluations"}=? [ F "done" ]', "dtmc", "module chain"]
    lines.append(f"  s : [0..{initial}] init {initial};")
    lines.append(_prism_command(initial, enumerate(chain.start)))
    for state in range(final + 1):
        row = slice(matrix.indptr[state], matrix.indptr[state + 1])
        lines.append(_prism_command(state, zip(matrix.indices[row], matrix.data[row].tolist())))
    lines += ["endmodule", f'label "done" = s={final};', 'rewards "evaluations"']
    for state, cost in enumerate(chain.cost):
        if cost or final == 0:  # the list of rewards is never left empty
            lines.append(f"  s={state} : {cost!r};")
    return "\n".join([*lines, "endrewards", ""])


def _prism_command(state: int, moves: Iterable[tuple[int, float]]) -> str:
    updates = [f"{chance!r}:(s'={destination})" for destination, chance in moves if chance]
    return f"  [] s={state} -> {' + '.join(updates)};"


WRITERS: dict[str, Callable[[_Chain], str]] = {"graphml": _graphml, "mtx": _matrix_market, "prism": _prism}
