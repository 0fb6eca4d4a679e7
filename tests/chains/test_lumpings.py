"""The chains for LeadingOnes with offspring and for the GAs beyond OneMax."""

from fractions import Fraction

import brute
import numpy as np
import pytest
from agreement import assert_agrees
from flint import nmod_mat

import markov
from markov import OLLGA, Heuristic, LeadingOnes, parse_problem, solve
from markov.arithmetic import FLOAT, to_fraction
from markov.arithmetic.exact import Rationals
from markov.chains.chain import Request
from markov.chains.ollga import strings as full_ollga
from markov.chains.table import derivations
from markov.model.study import Study
from markov.solvers.moments import moments
from markov.solvers.runtime import Runtime

JUMPY = Heuristic(
    "jumpy", rate="1/n", memory=0, offspring="1 + memory", update=lambda gain: min(max(gain + 1, 0), 3)
)
HESITANT = Heuristic("hesitant", flips={1: 0.5, 2: 0.5}, offspring=2, accept=lambda gain: 0.5 * (gain >= 0))


GROUPS = Heuristic("groups", flips=["1", "2 + memory"], offspring=[1, 2], memory=0, update="group")


def unlumped(algorithm, problem, **options):
    study = Study.of(algorithm, problem, **options)
    module = [*derivations(study)][-1].code

    def build(arithmetic, **detail):
        return module.build(Request(study, arithmetic, **detail))

    return Runtime(study, build, "float", chain := build(FLOAT), moments(chain))


CASES = [
    *(
        (name, "leadingones 6")
        for name in ["ea:offspring=3", "ea-shift:offspring=50,rate=2/n", "rls-opt:offspring=3"]
    ),
    *(
        (name, "leadingones 5")
        for name in ["ea-resample:offspring=2,rate=1/(k+2)", "fast-ea:offspring=2", "two-rate-ea"]
    ),
    *(
        (name, "leadingones 5")
        for name in [
            "rls:flips=1:0.5,3:0.5,offspring=4",
            "adaptive-ea",
            "ea:offspring=k+1",
            JUMPY,
            HESITANT,
            GROUPS,
        ]
    ),
    *(
        (name, "leadingones 5")
        for name in [
            "ollga-mod",
            "ollga:keep-mutant",
            "ollga-mod:lambda=1+k/2",
            "ollga-mod:lambda=3,rate=0.4,bias=0.6",
        ]
    ),
    *(
        (name, problem)
        for name in ["ollga", "ollga-mod", "ollga:keep-mutant,lambda=3,bias=0.5"]
        for problem in ["jump:2 5", "plateau:3 5", "cliff:2 5", "twomax 5"]
    ),
    ("ollga-mod:rate=0.3,bias=1/(k+2)", "onemax 5"),
]


@pytest.mark.parametrize("name, problem", CASES, ids=str)
@pytest.mark.slow
def test_against_all_strings(name, problem):
    lumped, whole = (route(name, parse_problem(*problem.split())) for route in (solve, unlumped))
    assert lumped.chain.size < whole.chain.size
    np.testing.assert_allclose(lumped.profile.mean, whole.profile.mean, rtol=1e-12)
    np.testing.assert_allclose(lumped.profile.sd, whole.profile.sd, rtol=1e-10)
    times = np.array([3, 10, 30, 100])
    np.testing.assert_allclose(
        lumped.distribution().sf(times), whole.distribution().sf(times), rtol=1e-9, atol=1e-30
    )


@pytest.mark.parametrize("modified", [False, True])
@pytest.mark.parametrize(
    "problem", [markov.Plateau(3, 2), markov.Needle(3), LeadingOnes(3), markov.Linear([1, 1, 2])], ids=str
)
def test_a_kept_mutant_against_the_pseudo_code(problem, modified):
    f, third = brute.fitness_table(problem), Fraction(1, 3)
    runtime = solve(
        OLLGA(2, keep_mutant=True, modified=modified, rate=0.5, bias=third), problem, precision="rational"
    )
    step = brute.ollga(3, f, Fraction(2), True, modified, Fraction(1, 2), third)
    assert (runtime.mean(), runtime.var()) == brute.moments(step, f, problem.optimum)


@pytest.mark.parametrize(
    "name, problem, runs",
    [
        ("ea:offspring=10", "leadingones", 300),
        ("adaptive-ea", "leadingones", 200),
        ("two-rate-ea", "leadingones", 100),
        ("ollga-mod:lambda=4", "leadingones", 200),
        ("ollga:keep-mutant,lambda=2+k/50", "leadingones", 100),
        ("ollga-mod:factor=16", "leadingones", 100),
        ("ollga:lambda=10,rate=0.1,bias=0.2", "jump:2", 200),
        ("ollga-mod:lambda=6", "plateau:2", 200),
    ],
)
@pytest.mark.slow
def test_against_the_simulator_at_100_bits(name, problem, runs):
    found = markov.simulate(name, parse_problem(problem, 100), runs, rng=1)
    assert_agrees(found, found.exact)


def test_the_simulator_would_show_a_wrong_bias():
    found = markov.simulate("ollga:lambda=10,rate=0.1,bias=0.4", markov.Jump(100, 2), 200, rng=1, exact=False)
    with pytest.raises(AssertionError):
        assert_agrees(found, solve("ollga:lambda=10,rate=0.1,bias=0.2", markov.Jump(100, 2)))


def test_a_verdict_that_looks_at_a_rejected_gain_is_not_lumped():
    picky = Heuristic("picky", rate="1/n", accept=lambda gain: (gain >= 0) / Fraction(max(gain, 1)))
    f = brute.fitness_table(problem := LeadingOnes(4))
    step = brute.heuristic(
        4,
        f,
        lambda *_: [(brute.flip_law(4, Fraction(1, 4)), 1)],
        lambda p, c: (c >= p) / Fraction(max(c - p, 1)),
    )
    runtime = solve(picky, problem, precision="rational")
    assert runtime.chain.size == 15 and (runtime.mean(), runtime.var()) == brute.moments(step, f, 4)
    with pytest.raises(markov.NoExactChain, match=r"use n <= 1\d, or run: markov simulate"):
        solve(picky, LeadingOnes(40))


def fewest_states(algorithm, n):
    """That any chain needs to give the same law of the levels over time: on each level, the rank of what a
    past can make of the string against what the string can do to the future, here modulo a prime."""
    prime, arithmetic = 2**61 - 1, Rationals()
    chain = full_ollga.build(Request(Study.of(algorithm, LeadingOnes(n)), arithmetic))

    def residues(values):
        return [f.numerator * pow(f.denominator, -1, prime) % prime for f in map(to_fraction, values)]

    step, (source, destination, chance) = (
        np.zeros((chain.size + 1,) * 2, object),
        chain.moves.edges(arithmetic),
    )
    step[source, destination] = residues(chance)
    step[np.diag_indices(chain.size + 1)] = (1 - step.sum(axis=1)) % prime
    level = np.append(chain.level, n)

    def span(first, matrix):
        rows, rank = np.array([first], object), 0
        while True:
            split = [row * (level == k) for row in (*rows, *(rows @ matrix % prime)) for k in range(n + 1)]
            echelon, grown = nmod_mat(np.array(split).tolist(), prime).rref()
            if grown == rank:
                return rows
            rows, rank = np.array([[int(x) for x in row] for row in echelon.tolist()[:grown]], object), grown

    pasts, futures = span(residues(chain.start), step), span([1] * len(level), step.T)
    return nmod_mat((pasts @ futures.T % prime).tolist(), prime).rank() - 1


@pytest.mark.slow
def test_plain_ollga_has_no_small_state():
    assert [fewest_states("ollga:lambda=2,keep-mutant", n) for n in (4, 6)] == [4, 6]
    assert [fewest_states("ollga:lambda=2", n) for n in (3, 4, 5, 6, 7)] == [4, 8, 16, 32, 64]


@pytest.mark.parametrize(
    "name, problem, mean, sd",
    [
        ("ea:offspring=10", "leadingones 100", 8796.513813372861, 1554.7933238735031),
        ("adaptive-ea", "leadingones 100", 12998.76918692574, 2411.458272356069),
        ("ollga:lambda=20,rate=0.3,bias=0.3", "jump:3 30", 2570.720440856244, 2364.1716673946507),
    ],
)
def test_values_of_an_independent_solver(name, problem, mean, sd):
    runtime = solve(name, parse_problem(*problem.split()))
    assert (runtime.mean(), runtime.std()) == pytest.approx((mean, sd), rel=1e-10)
