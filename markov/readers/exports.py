"""Exported chains, read back as the graphs that `Chain` takes.

Such a graph has a `level`, a `cost` and a `start` chance on each node, and a `probability` on each edge.
Its own attribute `model` is the text in which the export describes the chain.
"""

import io
import re
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from markov.errors import MarkovError
from markov.files import decode, read_bytes

if TYPE_CHECKING:
    from networkx import DiGraph

_DESCRIPTION_WITHIN = 20_000  # characters from the beginning of a file

_MATRIX_MARKET_STATE = re.compile(r"^% state (\d+) level (\S+) cost (\S+) start (\S+)\s*$", re.M)
_PRISM_ROW = re.compile(r"\[\] s=(\d+) ->(.*);")
_PRISM_MOVE = re.compile(r"(\S+):\(s'=(\d+)\)")
_PRISM_COST = re.compile(r"s=(\d+) : (\S+);")


class ExportNotes(NamedTuple):
    """What the description of an export says about its costs."""

    initial_evaluations: int  # they are counted before the first step
    costs_are_means: bool


def export_notes(graph: object) -> ExportNotes:
    """What did not come from an export has no such notes."""
    description = str(getattr(graph, "graph", {}).get("model"))
    initial = re.search(r"The mean is (\d+) plus", description)
    return ExportNotes(
        initial_evaluations=int(initial[1]) if initial else 0,
        costs_are_means="costs are means" in description,
    )


def read_graph(path: str | Path) -> "DiGraph":
    """From GraphML, Matrix Market or PRISM."""
    import networkx as nx

    text = decode(read_bytes(path)).lstrip()
    try:
        if text.startswith("<"):
            return nx.read_graphml(io.StringIO(text))
        graph = nx.DiGraph(model=text[:_DESCRIPTION_WITHIN])
        if text.startswith("%%MatrixMarket"):
            _add_matrix_market(graph, text)
        else:
            _add_prism(graph, text)
    except (ValueError, SyntaxError, KeyError, nx.NetworkXError):
        raise MarkovError(f"{path} is cut short, or no chain from markov export", "export it again") from None
    return graph


def _add_matrix_market(graph: "DiGraph", text: str) -> None:
    """The states are in the comments. Below them is a line of sizes, and then a line for each entry."""
    for state, level, cost, start in _MATRIX_MARKET_STATE.findall(text):
        graph.add_node(int(state), level=level, cost=float(cost), start=float(start))
    sizes, *entries = (line.split() for line in text.split("\n") if line.strip() and line[0] != "%")
    _, _, entry_count = sizes
    if len(entries) != int(entry_count):
        raise ValueError("entries are missing")
    for source, destination, chance in entries:
        graph.add_edge(int(source), int(destination), probability=float(chance))


def _add_prism(graph: "DiGraph", text: str) -> None:
    """The state with the highest number only draws the start, and the one before it is the target.
    The format has no levels, so all states but the target share one."""
    rows = {int(state): _prism_moves(moves) for state, moves in _PRISM_ROW.findall(text)}
    start = rows.pop(max(rows))
    rewards = text[text.index("rewards ") : text.index("endrewards")]
    costs = dict(_PRISM_COST.findall(rewards))
    target = len(rows) - 1
    for state in rows:
        graph.add_node(
            state,
            level=1 if state == target else 0,
            cost=float(costs.get(str(state), 0)),
            start=start.get(state, 0),
        )
    for source, row in rows.items():
        for destination, chance in row.items():
            graph.add_edge(source, destination, probability=chance)


def _prism_moves(text: str) -> dict[int, float]:
    """The chance of each destination."""
    return {int(destination): float(chance) for chance, destination in _PRISM_MOVE.findall(text)}
