"""A chain in the formats of other tools. Each has the final state last, with a loop of cost 0."""

import io
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from markov.arithmetic import WIDE
from markov.chains.chain import RandomCost
from markov.errors import warn
from markov.model.study import Study, plain
from markov.render.answer import model_facts
from markov.resources import require_resources
from markov.solvers.runtime import Runtime
from markov.solvers.solution import with_means

_LONG = 1e7  # steps, over which rounding adds up to more than the ninth digit


@dataclass(frozen=True)
class _Chain:
    matrix: Any
    level: list[Any]
    cost: list[float]
    start: list[float]
    about: list[str]

    @classmethod
    def of(cls, study: Study, runtime: Runtime, embedded: bool) -> "_Chain":
        from scipy.sparse import csr_array

        chain = runtime.in_doubles()
        source, destination, chance = chain.moves.edges(chain.arithmetic)
        require_resources("this export", memory=2200.0 * len(source), seconds=1.7e-5 * len(source))
        leave = np.bincount(source, chance, chain.size + 1)
        cost = np.append(chain.step_costs(), 0)
        _warn_of_lost_digits(runtime, leave, embedded)
        if embedded:  # a state that cannot be left keeps its loop and its cost
            chance = chance / leave[source]
            cost = cost / np.where(leave > 0, leave, 1)
            stay = (leave == 0) * 1.0
        else:
            stay = np.where(1 - leave > 1e-15, 1 - leave, 0)
        states = np.arange(chain.size + 1)
        entries = np.append(chance, stay), (np.append(source, states), np.append(destination, states))
        matrix = csr_array(entries, shape=(len(states), len(states)))
        matrix.eliminate_zeros()
        return cls(
            matrix,
            level=[plain(value) for value in chain.targets[np.append(chain.level, -1)]],
            cost=cost.tolist(),
            start=WIDE.floats(chain.start).tolist(),
            about=_about(study, runtime, embedded, isinstance(chain.cost, RandomCost)),
        )


def _warn_of_lost_digits(runtime: Runtime, leave: np.ndarray, embedded: bool) -> None:
    """Other tools solve with I - P. Each entry of P is rounded by 1e-16, and that error grows with the length
    of a stay, and with the number of moves in a run."""
    least = leave.min(where=leave > 0, initial=1)
    if not embedded and least < 1 / _LONG:
        warn(
            f"a state is left with a chance of {least:.0e}, so a tool that works with 1 - stay gets "
            f"{_digits_left(1 / least)}; add --embedded for the chain of moves alone"
        )
    chain = runtime.chain
    entries = runtime.moments.visits * chain.arithmetic.to_wide(chain.moves.leave(chain.arithmetic))
    if (moves := float(WIDE.to_wide(entries).sum().floats())) > _LONG:
        warn(
            f"a run goes round in cycles for about {moves:.0e} moves, so a tool that solves with I - P in "
            f"doubles gets {_digits_left(moves)}; markov.Chain.load keeps them all"
        )


def _digits_left(steps: float) -> str:
    return f"about {math.floor(16 - math.log10(steps))} true digits" if steps <= 1e14 else "no true digits"


def _about(study: Study, runtime: Runtime, embedded: bool, random_costs: bool) -> list[str]:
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
    return [" ".join(line.split()) for line in (*lines, *runtime.assumptions)]


def _graphml(chain: _Chain) -> str:
    import networkx as nx

    graph = nx.from_scipy_sparse_array(chain.matrix, create_using=nx.DiGraph, edge_attribute="probability")
    graph.graph["model"] = " | ".join(chain.about)
    level = chain.level if all(isinstance(v, int) for v in chain.level) else [float(v) for v in chain.level]
    for name, values in (("level", level), ("cost", chain.cost), ("start", chain.start)):
        nx.set_node_attributes(graph, dict(enumerate(values)), name)
    data = io.BytesIO()
    nx.write_graphml(graph, data)
    return data.getvalue().decode()


def _matrix_market(chain: _Chain) -> str:
    matrix = chain.matrix.tocoo()
    lines = ["%%MatrixMarket matrix coordinate real general", *(f"% {line[:1000]}" for line in chain.about)]
    lines += [
        f"% state {i} level {k} cost {c!r} start {s!r}"
        for i, (k, c, s) in enumerate(zip(chain.level, chain.cost, chain.start), 1)
    ]
    lines.append(f"{len(chain.level)} {len(chain.level)} {matrix.nnz}")
    return "\n".join(
        [
            *lines,
            *(f"{i + 1} {j + 1} {p!r}" for i, j, p in zip(matrix.row, matrix.col, matrix.data.tolist())),
            "",
        ]
    )


def _prism(chain: _Chain) -> str:
    """One more state, the initial one, draws the start."""
    last, matrix = len(chain.level) - 1, chain.matrix

    def command(state: int, moves: Any) -> str:
        return f"  [] s={state} -> " + " + ".join(f"{p!r}:(s'={j})" for j, p in moves if p) + ";"

    rows = (slice(a, b) for a, b in zip(matrix.indptr, matrix.indptr[1:]))
    lines = [
        *(f"// {line}" for line in chain.about),
        '// Check: R{"evaluations"}=? [ F "done" ]',
        "dtmc",
        "module chain",
    ]
    lines += [f"  s : [0..{last + 1}] init {last + 1};", command(last + 1, enumerate(chain.start))]
    lines += [command(i, zip(matrix.indices[row], matrix.data[row].tolist())) for i, row in enumerate(rows)]
    lines += ["endmodule", f'label "done" = s={last};', 'rewards "evaluations"']
    return "\n".join(
        [
            *lines,
            *(f"  s={i} : {cost!r};" for i, cost in enumerate(chain.cost) if cost or not last),
            "endrewards",
            "",
        ]
    )


WRITERS: dict[str, Callable[[_Chain], str]] = {"graphml": _graphml, "mtx": _matrix_market, "prism": _prism}


def export(study: Study, runtime: Runtime, kind: str, embedded: bool = False) -> str:
    return WRITERS[kind](_Chain.of(study, with_means(runtime), embedded))
