"""A chain that the user brings."""

import re
from collections.abc import Hashable, Mapping
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np

from markov.errors import MarkovError, warn
from markov.expressions.expression import chance_of, rational
from markov.model.problems import fitness_value
from markov.readers.exports import read_graph


class Chain:
    """Your own Markov chain, for `solve`.

    `transitions` is a square matrix (nested lists, numpy or scipy.sparse) or a networkx `DiGraph`
    whose edges have a `probability` (or `weight`) and whose nodes have a `level`. Every row sums to
    1, stays included; on the top level a row may be empty. A move may lower the level. `levels`,
    `cost` (evaluations a step, by default 1) and a `start` law are sequences or mappings by state; `start`
    may also be one state, and is the first by default. Nodes may have their own `cost` and `start`. For a
    matrix the levels default to 0, 1, ...

    >>> coin = markov.Chain([[0.5, 0.5, 0], [0.5, 0, 0.5], [0, 0, 1]])  # two heads in a row
    >>> markov.solve(coin).mean()
    6.0
    """

    def __init__(self, transitions: Any, levels: Any = None, start: Any = None, cost: Any = None) -> None:
        offset, model = 0, str(getattr(transitions, "graph", {}).get("model"))
        if hasattr(transitions, "nodes"):
            self.states, steps = list(transitions.nodes), self._of_graph(transitions)
            levels = dict(transitions.nodes(data="level")) if levels is None else levels
            own_costs, own_start = (dict(transitions.nodes(data=name)) for name in ("cost", "start"))
            if cost is None and any(value is not None for value in own_costs.values()):
                cost, said = own_costs, re.search(r"The mean is (\d+) plus", model)
                offset = int(said[1]) if said else 0
            if start is None and any(own_start.values()):
                start = {state: chance for state, chance in own_start.items() if chance}
        else:
            self.states, steps = self._of_matrix(transitions)
            levels = self.states if levels is None else levels
        if not self.states:
            raise MarkovError("the chain has no states; add some")
        levels = self._by_state(levels, "level")
        self.levels = {
            state: level if type(level) is int else fitness_value(level, f"the level of state {state!r}")
            for state, level in levels.items()
        }
        cost = 1 if cost is None else cost
        costs = self._by_state([cost] * len(self.states) if np.isscalar(cost) else cost, "cost")
        self.cost = {state: 1 if type(c) is int and c == 1 else _cost(c, state) for state, c in costs.items()}
        rows: dict[Hashable, dict[Hashable, object]] = {state: {} for state in self.states}
        for source, destination, chance in steps:
            if destination in rows[source]:
                raise MarkovError(f"there are two edges from {source!r} to {destination!r}; merge them")
            rows[source][destination] = chance
        top = max(self.levels.values())
        known: dict[tuple[object, ...], list[Fraction]] = {}  # long chains repeat their rows
        self.rows: dict[Hashable, dict[Hashable, Fraction]] = {}
        for state, row in rows.items():
            key = (*row.values(), *map(type, row.values()))
            if key not in known and (row or self.levels[state] < top):
                law = _law(row, f"the row of state {state!r}")
                known[key] = [law.get(other, Fraction(0)) for other in row]
            self.rows[state] = {other: chance for other, chance in zip(row, known.get(key, ())) if chance}
        self.start = _law(self._start(self.states[0] if start is None else start), "the start law")
        if offset:  # an export's initial evaluations, as one more step
            first = ("initial",)
            self.states, self.rows[first], self.start = (
                [first, *self.states],
                self.start,
                {first: Fraction(1)},
            )
            self.levels, self.cost[first] = {first: min(self.levels.values())} | self.levels, offset
            if self.levels[first] == top:
                self.levels[first] -= 1
        if "costs are means" in model or any(isinstance(cost, Fraction) for cost in self.cost.values()):
            warn(
                "the costs of this chain are means, so its deviations and distributions may not be "
                "the algorithm's"
            )

    @classmethod
    def load(cls, path: str | Path) -> "Chain":
        """From a file of `markov export`, in any of its formats."""
        return cls(read_graph(path))

    def graph(self) -> Any:
        """The possible steps, as a networkx `DiGraph`."""
        import networkx as nx

        return nx.from_dict_of_lists({state: list(row) for state, row in self.rows.items()}, nx.DiGraph)

    def traps(self) -> list[set[Hashable]]:
        """The sets of states below the top level that a run can enter and never leave."""
        import networkx as nx

        graph, top = self.graph(), max(self.levels.values())
        graph.remove_edges_from(list(graph.out_edges(s for s in self.states if self.levels[s] == top)))
        reached = {state for layer in nx.bfs_layers(graph, list(self.start)) for state in layer}
        closed = nx.attracting_components(graph.subgraph(reached))
        return [states for states in closed if self.levels[next(iter(states))] < top]

    @staticmethod
    def _of_graph(graph: Any) -> list[tuple[Hashable, Hashable, object]]:
        if not graph.is_directed():
            raise MarkovError("the graph is undirected; use a networkx DiGraph")
        steps = [(a, b, data.get("probability", data.get("weight"))) for a, b, data in graph.edges(data=True)]
        for a, b, _ in (step for step in steps if step[2] is None):
            raise MarkovError(f"the edge from {a!r} to {b!r} has no probability; add that attribute")
        return steps

    @staticmethod
    def _of_matrix(matrix: Any) -> tuple[list[Hashable], list[tuple[Hashable, Hashable, object]]]:
        matrix = matrix.tocsr().tocoo() if hasattr(matrix, "tocoo") else np.array(matrix, dtype=object)
        if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
            raise MarkovError(f"the matrix has shape {matrix.shape}; it must be square")
        rows, columns = (matrix.row, matrix.col) if hasattr(matrix, "row") else np.nonzero(matrix)
        chances = matrix.data if hasattr(matrix, "row") else matrix[rows, columns]
        return list(range(matrix.shape[0])), list(zip(rows.tolist(), columns.tolist(), chances.tolist()))

    def _by_state(self, values: Any, what: str) -> dict[Hashable, object]:
        if not isinstance(values, Mapping):
            if len(values) != len(self.states):
                raise MarkovError(
                    f"{len(values)} values of {what} for {len(self.states)} states; give one each"
                )
            values = dict(zip(self.states, values))
        for state in (state for state in self.states if values.get(state) is None):
            raise MarkovError(f"state {state!r} has no {what}; give it one")
        return {state: values[state] for state in self.states}

    def _start(self, start: Any) -> dict[Hashable, object]:
        if isinstance(start, list | np.ndarray):
            return self._by_state(start, "start probability")
        law = dict(start) if isinstance(start, Mapping) else {start: 1}
        for state in law.keys() - self.levels.keys():
            raise MarkovError(f"the start {state!r} is not a state of the chain; name one that is")
        return law


def _cost(value: object, state: Hashable) -> int | Fraction:
    if (cost := rational(value, f"the cost of state {state!r}")) < 0:
        raise MarkovError(f"the cost of state {state!r} is negative", "give a number of evaluations")
    return int(cost) if cost.denominator == 1 else cost


def _law(chances: dict[Hashable, object], what: str) -> dict[Hashable, Fraction]:
    law = {key: rational(chance_of(chance), f"an entry in {what}") for key, chance in chances.items()}
    if any(chance < 0 for chance in law.values()):
        raise MarkovError(f"{what} has a negative entry; give probabilities")
    total = sum(law.values(), Fraction(0))
    rounded = any(isinstance(chance, float | np.floating) for chance in chances.values())
    if abs(total - 1) > (1e-12 if rounded else 0):
        raise MarkovError(f"{what} sums to {float(total)!r}, not 1; include the chance of staying")
    return {key: chance / total for key, chance in law.items() if chance}
