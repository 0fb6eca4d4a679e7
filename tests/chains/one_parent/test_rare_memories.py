"""A small chance does not bound a mean. Each memory here is rarer than 1e-20, and changes the answer."""

import math
from fractions import Fraction
from pathlib import Path

import brute
import pytest

import markov
from markov import Heuristic, MarkovError, OneMax, Setting, solve

# After 200 failures in a row it flips two bits for good, so it cannot leave a level with one zero.
GIVES_UP = Heuristic(
    "gives-up",
    flips=lambda memory: 2 if memory == 200 else 1,
    memory=0,
    update=lambda improved, memory: 0 if improved and memory < 200 else min(memory + 1, 200),
)

# Generation m costs floor(base^m), and a run on one bit lasts that long with a chance of 2^-m.
SWELLS = Heuristic(
    "swells",
    flips=1,
    offspring="floor(base^memory)",
    accept="1/2",
    memory=0,
    update="memory + 1",
    settings=[Setting("base", 1.3, low=1, high=2)],
)
SWELLS_FILE = "from test_rare_memories import SWELLS as swells"


def derails(chance):
    """The (1+1) EA, which may turn into random search after any generation."""
    return Heuristic(
        "derails",
        rate=lambda n, memory: Fraction(1, 2 if memory else n),
        memory=0,
        update=lambda memory: 1 if memory else {0: 1 - chance, 1: chance},
    )


def swelling_moments(base):
    """The mean and the mean square of SWELLS on one bit, as sums over the last generation."""
    time = mean = square = 0
    for generation in range(600):
        time += math.floor(base**generation)
        mean += Fraction(time, 2 ** (generation + 1))
        square += Fraction(time**2, 2 ** (generation + 1))
    return mean, square


def test_a_rare_trap_makes_the_mean_infinite():
    runtime = solve(GIVES_UP, OneMax(4))
    assert runtime.mean() == math.inf
    assert runtime.depth is None
    # All runs but those that start at the optimum visit level 3, and fail there with a chance of 3/4.
    assert runtime.stuck == {3: pytest.approx(15 / 16 * 0.75**200, rel=1e-9, abs=0)}
    assert solve(GIVES_UP, OneMax(4), precision="rational").mean() == math.inf


def test_the_headline_gives_the_chance_of_a_rare_miss(cli):
    Path("mine.py").write_text("from test_rare_memories import GIVES_UP as mine")
    assert "is missed with probability 9.64326e-26" in cli("exact --algo mine.py:mine --n 4").words


def test_a_rare_memory_may_hold_most_of_the_mean():
    usual = solve("ea", OneMax(100)).mean()
    # Each generation but the last may derail, and random search then takes 2^n evaluations.
    expected = usual + 1e-25 * (usual - 1) * 2**100
    runtime = solve(derails(1e-25), OneMax(100))
    assert runtime.mean() == pytest.approx(expected, rel=1e-12)
    assert runtime.mean() == pytest.approx(135454416.28, abs=0.005)
    assert runtime.depth is None
    assert runtime.assumptions == []


def test_a_rare_memory_against_brute_force():
    rare = Fraction(1, 10**30)
    stalls = Heuristic(
        "stalls",
        flips=1,
        accept=lambda gain, memory: (gain > 0) * (rare if memory else 1),
        memory=0,
        update=lambda memory: 1 if memory else {0: 1 - rare, 1: rare},
    )

    def step(state):
        x, memory = state
        for bit in range(3):
            taken = 0 if x >> bit & 1 else rare if memory else 1
            for following, chance in ({1: 1} if memory else {0: 1 - rare, 1: rare}).items():
                yield Fraction(chance * taken, 3), 1, (x | 1 << bit, following)
                yield Fraction(chance * (1 - taken), 3), 1, (x, following)

    mean, variance = brute.moments(step, brute.fitness_table(OneMax(3)), 3, memory=0)
    runtime = solve(stalls, OneMax(3))
    assert runtime.mean() == pytest.approx(float(mean), rel=1e-12)
    assert runtime.var() == pytest.approx(float(variance), rel=1e-10)


def test_a_memory_behind_a_rare_child():
    """Only a failure of all 1000 offspring leads to it, and a row leaves so rare an outcome out."""
    sulks = Heuristic(
        "sulks",
        flips=1,
        offspring=1000,
        accept=lambda gain, memory: (gain > 0) * (1e-30 if memory else 1),
        memory=0,
        update=lambda improved, memory: memory if improved else 1,
    )
    failure = 0.95**1000
    expected = 1000 + failure * 1000 / 1e-30
    assert solve(sulks, OneMax(20), start=19).mean() == pytest.approx(expected, rel=1e-11)


def test_memories_without_end_are_followed_until_the_deviation_settles():
    mean, square = swelling_moments(Fraction(13, 10))
    runtime = solve(SWELLS, OneMax(1), start=0)
    assert runtime.mean() == pytest.approx(float(mean), rel=1e-12)
    assert runtime.std() == pytest.approx(math.sqrt(square - mean**2), rel=1e-10)
    assert runtime.std() == pytest.approx(4.14568215, abs=1e-8)
    assert runtime.depth > 18


def test_an_infinite_variance_is_not_given(cli):
    Path("mine.py").write_text(SWELLS_FILE)
    command = "exact --algo mine.py:swells:base=1.5 --n 1 --start 0"
    answer = cli(f"{command} --format json").json
    assert answer["mean"] == pytest.approx(float(swelling_moments(Fraction(3, 2))[0]), rel=1e-11)
    assert answer["sd"] is None
    assert answer["profile"]["sd"] == [0, None]
    assert any("The deviation is not given for target 1" in note for note in answer["notes"])
    assert "(deviation not given)" in cli(command).words


def test_an_infinite_mean_is_not_given(cli):
    Path("mine.py").write_text(SWELLS_FILE)
    answer = cli("exact --algo mine.py:swells:base=2 --n 1 --start 0 --format json").json
    assert (answer["mean"], answer["sd"], answer["mean_exact"]) == (None, None, None)
    assert any("It may be infinite" in note for note in answer["notes"])


@pytest.mark.parametrize(
    "work",
    [
        lambda algorithm: markov.compare([algorithm, "rls"], OneMax(1), start=0),
        lambda algorithm: markov.verify("1000", "upper", algorithm, n=[1], start=0),
        lambda algorithm: markov.theory.proof_bounds(solve(algorithm, OneMax(1), start=0)),
    ],
)
@pytest.mark.slow
def test_no_verdict_rests_on_a_mean_that_did_not_settle(work):
    with pytest.raises(MarkovError, match="keeps growing as rarer memories are added"):
        work(SWELLS.with_settings({"base": 2}))


@pytest.mark.parametrize(
    "command",
    [
        "exact --algo adaptive-ea --n 6",
        "compare --algo adaptive-ea,rls --n 6",
        "distribution --algo adaptive-ea --n 6",
        "budget --algo adaptive-ea --n 6 --at 10",
        "simulate --algo adaptive-ea --n 6 --seed 1",
        "verify 1000 --upper --algo adaptive-ea --n 6",
        "bounds --algo adaptive-ea --n 6",
        "optimize --algo adaptive-ea --n 6 --tune rate --among 1/n,2/n",
    ],
)
def test_an_answer_says_that_memories_were_left_out(cli, command):
    assert "the rarest were left out" in cli(command).words


def test_memories_that_run_out_need_no_note(cli):
    answer = cli("exact --algo two-rate-ea --n 20 --format json").json
    assert answer["depth"] is None
    assert "left out" not in str(answer)


@pytest.mark.filterwarnings("ignore:slows uses the double")
@pytest.mark.parametrize("precision", ["float", "rational", 20])
def test_the_chain_behind_a_distribution_or_an_export_keeps_the_way_out(precision):
    slows = Heuristic(
        "slows",
        rate=lambda memory: 1e-20 if memory else 0.5,
        memory=0,
        update=lambda memory: 1 if memory else {0: 1 - Fraction(1, 3**50), 1: Fraction(1, 3**50)},
    )
    runtime = solve(slows, OneMax(3), precision=precision)
    assert runtime.rounded(runtime.in_doubles()).mean() == pytest.approx(float(runtime.mean()), rel=1e-12)
