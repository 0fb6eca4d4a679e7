import math

import markov


def test_a_simulation_without_a_limit_on_memory():
    usual = markov.simulate("rls", markov.OneMax(6), runs=5, seed=1)
    with markov.limits(max_memory=math.inf):
        unlimited = markov.simulate("rls", markov.OneMax(6), runs=5, seed=1)
    assert unlimited.runtimes.tolist() == usual.runtimes.tolist()
