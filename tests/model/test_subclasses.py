"""A user's subclass of a built-in problem."""

import pytest
from agreement import assert_agrees

import markov
from markov import (
    LeadingOnes,
    OneMax,
    solve,
)


class Flattened(OneMax):
    def value(self, ones):
        return ones if ones == self.n else min(ones, self.n - 2)


class TrailingOnes(LeadingOnes):
    def fitness(self, bits):
        return 2 * super().fitness(bits[::-1]) + bits[0]


class FirstBitCounts(markov.Jump):
    def fitness(self, bits):
        return super().fitness(bits) + 3 * bits[0]


class Squared(markov.Linear):
    def fitness(self, bits):
        return (super().fitness(bits) - 4) ** 2


@pytest.mark.parametrize("name", ["ea", "ea:offspring=2", "greedy-ga", "ollga-mod:lambda=2"])
@pytest.mark.parametrize(
    "problem", [Flattened(4), TrailingOnes(4), FirstBitCounts(4, 2), Squared([1, 2, 3])], ids=str
)
def test_a_subclass_is_solved_and_simulated_as_what_it_is(name, problem):
    found = markov.simulate(name, problem, 1000, rng=1)
    assert found.exact.mean() == pytest.approx(
        solve(name, markov.StringFunction(problem.n, lambda x: problem.fitness(x.tolist()))).mean()
    )
    assert_agrees(found, found.exact)


def test_the_plateau_of_a_subclass():
    assert (
        solve("ea", Flattened(14)).mean()
        == pytest.approx(solve("ea", markov.Plateau(14, 2)).mean())
        == pytest.approx(216.79, abs=0.01)
    )
