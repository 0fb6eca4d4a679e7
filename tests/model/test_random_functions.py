"""The answers of a user's function are kept, so one that draws random numbers must be refused."""

import os
import random
from pathlib import Path

import numpy as np
import pytest

import markov
from markov import (
    EA,
    Heuristic,
    MarkovError,
    MarkovWarning,
    OneMax,
    OnesFunction,
    StringFunction,
    solve,
)

OWN = np.random.default_rng(1)

COINS = {
    "random": lambda: random.random() < 0.1,
    "hardly ever true": lambda: random.random() < 1e-12,
    "numpy": lambda: np.random.rand() < 1e-12,
    "a generator of its own": lambda: OWN.random() < 1e-12,
    "a new generator each time": lambda: np.random.default_rng().random() < 0.5,
    "the system's": lambda: os.urandom(1)[0] < 128,
}


@pytest.mark.parametrize("coin", COINS)
@pytest.mark.parametrize("route", [solve, markov.simulate])
def test_a_coin_in_accept(coin, route):
    toss = COINS[coin]
    algorithm = Heuristic("mine", flips=1, accept=lambda gain: gain >= 0 or toss())
    with pytest.raises(MarkovError, match="return the chance of accepting"):
        route(algorithm, OneMax(20))


def test_the_way_out_gives_the_mean_of_that_algorithm():
    algorithm = Heuristic("mine", flips=1, accept=lambda gain: 1 if gain >= 0 else 0.1)
    time, mean = 0.0, 0.0
    for level in range(20):  # a birth and death chain: `time` is that from this level to the next
        time = (1 + 0.1 * level / 20 * time) / (1 - level / 20)
        mean += time
    assert solve(algorithm, OneMax(20), start=0).mean() == pytest.approx(mean, rel=1e-13)


@pytest.mark.parametrize(
    ("parts", "way_out"),
    [
        ({"flips": lambda: random.choice([1, 2])}, "a dict of numbers"),
        ({"rate": lambda n: random.random() / n}, "a dict of rates"),
        ({"flips": 1, "offspring": lambda: random.randint(1, 3)}, "keep the number in the memory"),
        ({"flips": 1, "memory": 0, "update": lambda: random.randrange(2)}, "a dict of the next memories"),
    ],
)
def test_each_part_says_what_to_write_instead(parts, way_out):
    with pytest.raises(MarkovError, match=way_out):
        solve(Heuristic("mine", **parts), OneMax(6))


def test_a_function_that_counts_its_calls():
    calls = []
    algorithm = Heuristic("mine", flips=1, accept=lambda gain: calls.append(gain) or 1 / len(calls))
    with pytest.raises(MarkovError, match="different answers to the same arguments"):
        solve(algorithm, OneMax(6))


@pytest.mark.parametrize("kind", [markov.EA, markov.GreedyGA])
def test_a_random_function_of_the_level(kind):
    with pytest.raises(MarkovError, match="the function for rate"):
        solve(kind(rate=lambda k: random.choice([0.1, 0.2])), OneMax(6))


def test_a_random_bound():
    with pytest.raises(MarkovError, match="the bound (gives different|draws)"):
        markov.verify(lambda n: 1000 + random.random(), "upper", "rls", n=[5])


@pytest.mark.parametrize(
    "problem",
    [
        lambda: OnesFunction(20, lambda ones: ones + random.gauss(0, 1)),
        lambda: OnesFunction(20, lambda ones: ones - (random.random() < 0.05)),
        lambda: StringFunction(4, lambda bits: sum(bits) + np.random.normal()),
    ],
)
@pytest.mark.parametrize("route", [solve, markov.simulate])
def test_a_noisy_fitness(problem, route):
    with pytest.raises(MarkovError, match="noise cannot be solved"):
        route("ea", problem())


def test_noise_too_rare_to_be_seen_gets_a_warning():
    with pytest.warns(MarkovWarning, match="draws random numbers"):
        solve("ea", OnesFunction(5, lambda ones: ones - (random.random() < 1e-15)))


@pytest.mark.filterwarnings("error")
def test_a_function_that_seeds_its_own_generator_is_not_random():
    problem = OnesFunction(6, lambda ones: ones + random.Random(ones).random() / 2)
    assert solve("ea", problem).mean() == pytest.approx(solve("ea", OneMax(6)).mean(), rel=1e-13)


def test_on_the_command_line(cli):
    Path("mine.py").write_text(
        "import random, markov\n"
        "mine = markov.Heuristic('mine', flips=1, accept=lambda gain: gain >= 0 or random.random() < 0.1)"
    )
    done = cli("exact --algo mine.py:mine --n 20")
    assert (done.status, done.out, done.err.count("\n")) == (2, "", 1)


def test_a_function_of_n_still_gets_the_level_but_with_a_warning():
    with pytest.warns(MarkovWarning, match="gets the fitness level"):
        algorithm = EA(rate=lambda n: 1 / (n + 2))
    assert solve(algorithm, OneMax(5)).mean() == pytest.approx(solve("ea:rate=1/(k+2)", OneMax(5)).mean())
