import io
import math
import re
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
import scipy.io
import scipy.sparse

import markov
from markov import Chain, solve

ROWS = [[0.5, 0.25, 0.25], [0, 0.9, 0.1], [0, 0, 1]]


@pytest.mark.parametrize("form", [list, np.array, scipy.sparse.csr_array])
def test_matrix(form):
    runtime = solve(Chain(form(ROWS)), precision="rational")
    assert (runtime.mean(1), runtime.mean()) == (2, 2 + Fraction(1, 2) * 10)


def test_a_nearly_closed_cycle_keeps_its_digits():
    leak = Fraction(1, 10**25)
    assert solve(
        Chain([[0, 1, 0], [1 - leak, 0, leak], [0, 0, 1]], levels=[0, 0, 1])
    ).mean() == pytest.approx(2e25, rel=1e-14)


def test_graph_with_a_trap():
    graph = nx.DiGraph()
    graph.add_nodes_from(
        [("in", {"level": 0}), ("a", {"level": 1}), ("b", {"level": 1}), ("out", {"level": 2})]
    )
    graph.add_weighted_edges_from(
        [("in", "a", 0.25), ("in", "out", 0.75), ("a", "b", 1), ("b", "a", 1)], "probability"
    )
    chain = Chain(graph)
    assert chain.traps() == [{"a", "b"}]
    assert (solve(chain).mean(), solve(chain).success_probability) == (math.inf, 0.75)
    graph["in"]["a"]["probability"] = 0.5
    with pytest.raises(markov.MarkovError, match="row of state 'in' sums to 1.25"):
        Chain(graph)


def _mean(matrix, cost, start):
    size = len(cost) - 1
    assert matrix.min() >= 0 and matrix.sum(axis=1) == pytest.approx(1)
    return np.array(start[:size]) @ np.linalg.solve(np.eye(size) - matrix[:size, :size], cost[:size])


@pytest.mark.parametrize(
    "model",
    [
        "ea --problem leadingones --n 6",
        "ollga-mod --n 6",
        "greedy-ga-mod --problem leadingones --n 3",
        "ea --problem plateau:2 --n 6 --offspring 2",
    ],
)
def test_exports_give_the_same_mean(cli, model):
    mean = pytest.approx(cli(f"exact --algo {model} --format json").json["mean"], rel=1e-11)
    graph = nx.parse_graphml(cli(f"export --algo {model} --format graphml").out)
    cost, start = ([value for _, value in graph.nodes(data=name)] for name in ("cost", "start"))
    assert _mean(nx.to_numpy_array(graph, weight="probability"), cost, start) == mean

    text = cli(f"export --algo {model} --format mtx").out
    cost, start = np.array(re.findall(r"cost (\S+) start (\S+)", text), dtype=float).T
    assert _mean(scipy.io.mmread(io.StringIO(text), spmatrix=False).toarray(), cost, start) == mean

    text, matrix = cli(f"export --algo {model} --format prism").out, np.zeros((len(cost) + 1,) * 2)
    for state, moves in re.findall(r"\[\] s=(\d+) -> (.*);", text):
        for chance, following in re.findall(r"(\S+):\(s'=(\d+)\)", moves):
            matrix[int(state), int(following)] = chance
    rewards = dict(re.findall(r"s=(\d+) : (\S+);", text))
    assert _mean(matrix, [float(rewards.get(str(i), 0)) for i in range(len(cost))], matrix[-1]) == mean
