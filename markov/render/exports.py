"""A chain in the formats of other tools. Each has the final state last, with a loop of cost 0."""

import io
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from markov.arithmetic import WIDE
from markov.chains.chain import RandomCost
from markov.model.study import Study, plain
from markov.render.answer import model_facts
from markov.resources import require_resources
from markov.solvers.runtime import Runtime


@dataclass(frozen=True)
class _Chain:
    matrix: Any
    level: list[Any]
    cost: list[float]
    start: list[float]
    about: list[str]

    @classmethod
    def of(cls, study: Study, runtime: Runtime) -> "_Chain":
        from scipy.sparse import csr_array

        chain = runtime.in_doubles()
        source, destination, chance = chain.moves.edges(chain.arithmetic)
        require_resources("this export", memory=2200.0 * len(source), seconds=1.7e-5 * len(source))
        leave = np.bincount(source, chance, chain.size + 1)
        states, stay = np.arange(chain.size + 1), 1 - leave
        entries = (
            np.append(chance, stay * (stay > 1e-15)),
            (np.append(source, states), np.append(destination, states)),
        )
        matrix = csr_array(entries, shape=(len(states), len(states)))
        matrix.eliminate_zeros()
        level = [plain(value) for value in chain.targets[np.append(chain.level, -1)]]
        about = [f"{name}: {text}" for name, text in model_facts(study)] + [f"mean: {runtime.mean_text()}"]
        about.append(
            f"The mean is {study.offset} plus the expected sum of the states' costs before the last state."
        )
        if isinstance(chain.cost, RandomCost):
            about.append("The costs are means, so only the mean time is that of the algorithm.")
        return cls(
            matrix,
            level,
            np.append(chain.step_costs(), 0).tolist(),
            WIDE.floats(chain.start).tolist(),
            [" ".join(a.split()) for a in about],
        )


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


def export(study: Study, runtime: Runtime, kind: str) -> str:
    return WRITERS[kind](_Chain.of(study, runtime))
