"""Algorithms with losses and memory, against all strings and the simulator."""

import math
from fractions import Fraction

import brute
import numpy as np
import pytest
from agreement import assert_agrees

import markov
from markov import Heuristic, OneMax, parse_problem, solve

HALF = Fraction(1, 2)


def fixation(gain):
    return Fraction(1, 3) if not gain else (1 - Fraction(4) ** -gain) / (1 - Fraction(64) ** -gain)


SSWM = Heuristic("sswm", flips=1, accept=lambda parent, child: fixation(child - parent))
RESETTING = Heuristic(
    "resetting", rate="1/n", accept=1, memory=0, offspring=lambda memory: int(1.5**memory + 0.5),
    update=lambda parent, child, memory: max(memory - 1, 0) if child > parent else (memory + 1) % 4,
)  # fmt: skip


def pseudo_code(name, n):
    """(groups, accept, update, first memory), from the papers' descriptions."""
    usual, one = brute.flip_law(n, Fraction(1, n)), lambda *_: [({1: 1}, 1)]

    def two_rate(parent, child, r, group):
        halved, doubled = max(2, min(Fraction(r) / 2, Fraction(n, 4))), max(2, min(2 * r, Fraction(n, 4)))
        return (
            {2: 1}
            if halved == doubled
            else {halved: Fraction(3 - 2 * group, 4), doubled: Fraction(1 + 2 * group, 4)}
        )

    def adapting(parent, child, k, group):
        return {max(k - 1, 0) if child > parent else min(k + 1, 20): 1}

    def grown(_, k):
        return [({flips: float(p) for flips, p in usual.items()}, math.floor(Fraction(3, 2) ** k + HALF))]

    fast = {
        k: sum(Fraction(1, a * a) * brute.flip_law(n, Fraction(a, n))[k] for a in (1, 2)) * Fraction(4, 5)
        for k in usual
    }
    return {
        "fast-ea:beta=2": (lambda *_: [(fast, 1)], None, None, None),
        "comma-ea": (
            lambda *_: [(usual, math.ceil(math.log(n, math.e / (math.e - 1))))],
            lambda *_: 1,
            None,
            None,
        ),
        "metropolis": (one, lambda p, c: min(1, float(n) ** float(c - p)), None, None),
        "mahh": (one, lambda p, c: 1 if c > p else Fraction(1, n), None, None),
        "adaptive-ea": (grown, None, adapting, 0),
        "adaptive-comma-ea": (grown, lambda *_: 1, adapting, 0),
        "two-rate-ea:offspring=3": (
            lambda _, r: [
                (brute.flip_law(n, Fraction(r) / (2 * n)), 1),
                (brute.flip_law(n, min(Fraction(1), Fraction(2 * r, n))), 2),
            ],
            None,
            two_rate,
            2,
        ),
        SSWM: (one, lambda p, c: fixation(c - p), None, None),
        RESETTING: (
            lambda _, k: [(usual, int(1.5**k + 0.5))],
            lambda *_: 1,
            lambda p, c, k, _: {max(k - 1, 0) if c > p else (k + 1) % 4: 1},
            0,
        ),
    }[name]


def by_strings(name, problem):
    """In doubles, by a dense solve over all strings."""
    f, (groups, accept, update, memory) = brute.fitness_table(problem), pseudo_code(name, problem.n)
    step, states, rows = brute.heuristic(problem.n, f, groups, accept, update), [], {}
    first = [(x, memory) if update else (x,) for x in range(len(f)) if f[x] < problem.optimum]
    for state in (waiting := list(first)):
        if state not in rows and f[state[0]] < problem.optimum:
            rows[state] = list(step(state))
            states.append(state)
            waiting += {following for *_, following in rows[state]}
    index, moves, cost = (
        {s: i for i, s in enumerate(states)},
        np.zeros((len(states),) * 2),
        np.zeros(len(states)),
    )
    for state, row in rows.items():
        for chance, cost[index[state]], following in row:
            if following in index:
                moves[index[state], index[following]] += chance
    mean = np.linalg.solve(np.eye(len(states)) - moves, cost)
    square = np.linalg.solve(np.eye(len(states)) - moves, cost * (cost + 2 * moves @ mean))
    mean, square = (values[: len(first)].sum() / len(f) for values in (mean, square))
    return mean, math.sqrt(square - mean**2)


NAMES = [
    "fast-ea:beta=2",
    "comma-ea",
    "metropolis",
    "mahh",
    "adaptive-ea",
    "adaptive-comma-ea",
    "two-rate-ea:offspring=3",
    SSWM,
    RESETTING,
]


@pytest.mark.parametrize("problem", ["onemax", "leadingones", "twomax", "royalroad:2"])
@pytest.mark.parametrize("name", NAMES, ids=str)
def test_against_all_strings(name, problem):
    runtime = solve(name, parse_problem(problem, 4))
    assert (runtime.mean(), runtime.std()) == pytest.approx(
        by_strings(name, parse_problem(problem, 4)), rel=1e-9
    )


def test_the_two_rates_move_as_on_all_strings():
    """At n=12, r takes the values 2 and 3; the lumped chain by its own pseudo-code, on the number of ones."""
    n, runtime = 12, solve("two-rate-ea:offspring=2", OneMax(12), start=11, precision="rational")
    _, _, update, _ = pseudo_code("two-rate-ea:offspring=3", n)

    def ones_after(rate):
        law = [Fraction(0)] * (n + 1)
        for good, bad in np.ndindex(2, 12):
            law[11 + good - bad] += math.comb(11, bad) * rate ** (good + bad) * (1 - rate) ** (n - good - bad)
        return law

    def step(state):
        low, high = (ones_after(rate) for rate in (Fraction(state[1], 2 * n), Fraction(2 * state[1], n)))
        for a, b in np.ndindex(n + 1, n + 1):
            for group in (0, 1) if a == b else [int(b > a)]:
                for r, p in update(11, max(a, b), state[1], group).items():
                    yield low[a] * high[b] * p / (1 + (a == b)), 2, (max(a, b, 11), r)

    assert (runtime.mean(), runtime.var()) == brute.moments(step, range(n + 1), n, strings=[11], memory=2)


@pytest.mark.parametrize("problem", ["onemax 30", "cliff:2 8", "hurdle:2 6"])
@pytest.mark.parametrize("name", [*NAMES[:-2], RESETTING], ids=str)
@pytest.mark.slow
def test_against_the_simulator(name, problem):
    problem = parse_problem(*problem.split())
    found = markov.simulate(
        name, problem, 1000, rng=3, target=22 if name is RESETTING and problem.n == 30 else None
    )
    assert_agrees(found, found.exact)
    assert found.verdict()


@pytest.mark.parametrize(
    "truth, claim",
    [
        ("metropolis:temperature=0.45", "metropolis"),
        ("adaptive-ea:success-ratio=0.3", "adaptive-ea"),
        ("ea:offspring=10", "two-rate-ea"),
    ],
)
def test_the_simulator_tells_them_apart(truth, claim):
    with pytest.raises(AssertionError):
        assert_agrees(markov.simulate(truth, OneMax(30), 1000, rng=3), solve(claim, OneMax(30)))


@pytest.mark.parametrize(
    "name, problem, mean, sd",
    [
        ("fast-ea", "onemax 100", 1617.549049399968, 568.3863425712592),
        ("comma-ea:offspring=2", "onemax 100", 224808113516676.94, 224808113516251.1),
        ("comma-ea:offspring=8", "cliff:n/3 30", 115222810.4472845, 115532520.59879507),
        ("adaptive-comma-ea:success-ratio=4", "onemax 30", 4584.483417803787, 4090.2972968377076),
        ("two-rate-ea", "onemax 100", 2060.0337479725094, 697.1309475387704),
        ("ea", "trap 30", 2.0589113169613937e44, 2.058911320946492e44),
    ],
)
def test_values_of_an_independent_solver(name, problem, mean, sd):
    runtime = solve(name, parse_problem(*problem.split()))
    assert (runtime.mean(), runtime.std()) == pytest.approx((mean, sd), rel=1e-10)


@pytest.mark.parametrize("name", ["comma-ea:offspring=1", "fast-ea", "two-rate-ea:offspring=4"])
def test_what_is_dropped_changes_no_digit(name):
    n = 130 if name == "fast-ea" else 50
    rounded, enclosed = solve(name, OneMax(n)), solve(name, OneMax(n), precision=20)
    assert rounded.truncation < 1e-12
    assert (rounded.mean(), rounded.std()) == pytest.approx(
        (float(enclosed.mean()), float(enclosed.std())), rel=1e-12
    )
