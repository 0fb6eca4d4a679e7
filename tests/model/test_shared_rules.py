"""The chain and the simulator both read a definition through `Rules`, so their agreement says nothing about
that step. Here each is held against a mean that was worked out by hand."""

import math
from fractions import Fraction

import brute
import pytest

import markov
from markov import Chain, Heuristic, LeadingOnes, MarkovError, OneMax, Policy, Setting, solve

HALF, QUARTER = Fraction(1, 2), Fraction(1, 4)

# Each is (definition, problem, start, mean).
BY_HAND = {
    # One flip with a share of 1/2 + 1/4, which is the right one of two.
    "equal numbers of flips": (
        Heuristic("a", flips={1: "1/2", "n/2": "1/4", 0: "1/4"}),
        OneMax(2),
        1,
        Fraction(8, 3),
    ),
    # The rate 1/2 has a share of 3/4, and flips both bits with a chance of 1/4.
    "equal rates": (
        Heuristic("a", rate={"1/2": "1/2", "1/n": "1/4", 0: "1/4"}, accept="max(0, gain - 1)"),
        OneMax(2),
        0,
        Fraction(16, 3),
    ),
    # The same, with two rates that only a double cannot tell apart.
    "nearly equal rates": (
        Heuristic("a", rate={"1/2": "1/2", "1/2 + 1e-30": "1/4", 0: "1/4"}, accept="max(0, gain - 1)"),
        OneMax(2),
        0,
        Fraction(16, 3),
    ),
    # Three offspring that flip nothing, and one that is right with a chance of 1/2.
    "groups pair up in order": (Heuristic("a", flips=[0, 1], offspring=[3, 1]), OneMax(2), 1, 8),
    # Two groups of three, of which one group can succeed: 6 / (1 - 1/8).
    "one number of offspring for each group": (
        Heuristic("a", flips=[0, 1], offspring=3),
        OneMax(2),
        1,
        Fraction(48, 7),
    ),
    # The better child comes from group 1, and is taken with a chance of 1/3.
    "the group of the child": (
        Heuristic("a", flips=[0, 1], accept=lambda group: Fraction(group, 3)),
        OneMax(1),
        0,
        6,
    ),
    # A gain of 1 is taken with a chance of 1/4, so the levels take 4 and 8.
    "gain": (Heuristic("a", flips=1, accept="max(0, gain)/4"), OneMax(2), 0, 12),
    # A child of fitness 1 is taken with a chance of 1/2, and one of fitness 2 for sure: 2 + 2.
    "child": (Heuristic("a", flips=1, accept="child/2"), OneMax(2), 0, 4),
    # An equal child is no improvement, so the memory goes to 1, and the second generation flips the bit.
    "improved": (
        Heuristic("a", flips="memory", memory=0, update=lambda improved: 0 if improved else 1),
        OneMax(1),
        0,
        2,
    ),
    # One generation of 1 offspring on level 0, and 4/3 generations of 2 on level 1.
    "a setting that goes by the level": (
        Heuristic("a", flips=1, offspring="width", settings=[Setting("width", "k + 1", low=1, whole=True)]),
        OneMax(2),
        0,
        Fraction(11, 3),
    ),
    # It waits 4 generations for memory 1, and then needs one more.
    "the next memory as a law": (
        Heuristic("a", flips="memory", memory=0, update=lambda: {0: "3/4", 1: "1/4"}),
        OneMax(1),
        0,
        5,
    ),
    # The only generation costs 1 or 9.
    "the first memory as a law": (
        Heuristic("a", flips=1, offspring="memory", memory={1: "3/4", 9: "1/4"}),
        OneMax(1),
        0,
        3,
    ),
    # It counts down from 0 or 4, and flips at 0.
    "the first memory as a law, with an update": (
        Heuristic("a", flips="max(0, 1 - memory)", memory={0: 0.25, 4: 0.75}, update="max(0, memory - 1)"),
        LeadingOnes(1),
        0,
        4,
    ),
}


@pytest.mark.parametrize("case", BY_HAND)
def test_the_chain(case):
    algorithm, problem, start, mean = BY_HAND[case]
    assert solve(algorithm, problem, start=start).mean() == pytest.approx(float(mean), rel=1e-13)


@pytest.mark.parametrize("case", BY_HAND)
def test_the_simulator(case):
    algorithm, problem, start, mean = BY_HAND[case]
    times = markov.simulate(algorithm, problem, 4000, start=start, seed=1, exact=False).runtimes
    assert abs(times.mean() - float(mean)) <= 4 * times.std() / math.sqrt(len(times))


def test_equal_keys_against_brute_force():
    colliding = Heuristic("colliding", flips={1: "1/2", 2: "1/4", "n/2": "1/4"})
    f = brute.fitness_table(OneMax(4))
    mean, _ = brute.moments(brute.mutation_only(4, f, lambda _: {1: HALF, 2: HALF}), f, 4)
    assert solve(colliding, OneMax(4), precision="rational").mean() == mean == Fraction(687, 80)


@pytest.mark.parametrize("problem", [OneMax(3), LeadingOnes(3), markov.BinVal(3)], ids=str)
def test_a_first_memory_as_a_law_mixes_the_runtimes(problem):
    def runtime(memory):
        algorithm = Heuristic("a", rate="memory/(2n)", offspring="memory", memory=memory)
        return solve(algorithm, problem, precision="rational")

    one, three, mixed = runtime(1), runtime(3), runtime({1: QUARTER, 3: 1 - QUARTER})
    assert mixed.mean() == (one.mean() + 3 * three.mean()) / 4
    between = (one.mean() - three.mean()) ** 2 * Fraction(3, 16)
    assert mixed.var() == (one.var() + 3 * three.var()) / 4 + between


def test_a_first_memory_must_be_a_law():
    with pytest.raises(MarkovError, match="memory at n=3 .* the probabilities sum to 0.5"):
        solve(Heuristic("a", flips=1, memory={0: 0.25, 1: 0.25}), OneMax(3))


def test_a_policy_has_one_value_for_a_level():
    with pytest.raises(MarkovError, match="two values for level 1"):
        Policy("rate", {1: 0.5, "2/2": 0.25})


ABOVE_ONE, BELOW_ZERO = 1.0000000000000002, 1 - 0.8 - 0.2


@pytest.mark.parametrize(
    "algorithm",
    [
        Heuristic("a", flips=1, accept=lambda gain: ABOVE_ONE if gain > 0 else BELOW_ZERO),
        Heuristic("a", flips={1: ABOVE_ONE, 2: BELOW_ZERO}),
        Heuristic("a", flips=lambda: {1: ABOVE_ONE, 2: BELOW_ZERO}),
        Heuristic("a", flips=1, memory=0, update=lambda: {0: ABOVE_ONE, 1: BELOW_ZERO}),
    ],
)
def test_a_chance_that_rounding_put_outside_its_range(algorithm):
    assert solve(algorithm, OneMax(2), start=0).mean() == 3


@pytest.mark.parametrize("rate", [ABOVE_ONE, lambda k: ABOVE_ONE])
def test_a_rate_that_rounding_put_above_1(rate):
    assert solve(markov.EA(rate), OneMax(2), start=0).mean() == 1


def test_a_diagonal_that_rounding_put_below_0():
    chain = Chain([[BELOW_ZERO, 0.8, 0.2], [0, 0.5, 0.5], [0, 0, 1]], levels=[0, 1, 2])
    assert solve(chain, precision="rational").mean() == 1 + Fraction(4, 5) * 2


@pytest.mark.parametrize("chance", [1.000000001, -1e-9, Fraction(10**20 + 1, 10**20)])
def test_a_chance_that_is_truly_outside_is_refused(chance):
    with pytest.raises(MarkovError, match="no probability"):
        solve(Heuristic("a", flips=1, accept=lambda: chance), OneMax(2))
