"""Exported chains, read back as the graphs that `Chain` takes."""

import io
import re
from pathlib import Path
from typing import Any

from markov.errors import MarkovError
from markov.files import decode, read_bytes


def _matrix_market(text: str, graph: Any) -> None:
    for state, level, cost, start in re.findall(
        r"^% state (\d+) level (\S+) cost (\S+) start (\S+)\s*$", text, re.M
    ):
        graph.add_node(int(state), level=level, cost=float(cost), start=float(start))
    (_, _, count), *entries = (line.split() for line in text.split("\n") if line.strip() and line[0] != "%")
    if len(entries) != int(count):
        raise ValueError
    graph.add_weighted_edges_from(((int(i), int(j), float(p)) for i, j, p in entries), "probability")


def _prism(text: str, graph: Any) -> None:
    """It has no levels, so all but the last state share one."""
    rows = {
        int(state): {int(j): float(p) for p, j in re.findall(r"(\S+):\(s'=(\d+)\)", moves)}
        for state, moves in re.findall(r"\[\] s=(\d+) ->(.*);", text)
    }
    start = rows.pop(max(rows))
    costs = dict(re.findall(r"s=(\d+) : (\S+);", text[text.index("rewards ") : text.index("endrewards")]))
    for state in rows:
        graph.add_node(
            state,
            level=int(state == len(rows) - 1),
            cost=float(costs.get(str(state), 0)),
            start=start.get(state, 0),
        )
    graph.add_weighted_edges_from(((i, j, p) for i in rows for j, p in rows[i].items()), "probability")


def read_graph(path: str | Path) -> Any:
    import networkx as nx

    text = decode(read_bytes(path)).lstrip()
    graph = nx.DiGraph(model=text[:20_000])
    try:
        if text.startswith("<"):
            return nx.read_graphml(io.StringIO(text))
        (_matrix_market if text.startswith("%%MatrixMarket") else _prism)(text, graph)
    except (ValueError, SyntaxError, KeyError, nx.NetworkXError):
        raise MarkovError(f"{path} is cut short, or no chain from markov export", "export it again") from None
    return graph
