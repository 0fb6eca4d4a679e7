from fractions import Fraction

import brute
import numpy as np
import pytest

import markov
from markov import OLLGA, GreedyGA, LeadingOnes, OneMax, solve
from markov.arithmetic import FLOAT
from markov.chains.chain import Request
from markov.chains.greedy import strings as full_greedy
from markov.chains.ollga import strings as full_ollga
from markov.model.study import Study
from markov.solvers.moments import moments

VARIANTS = [(False, False), (True, False), (True, True)]


@pytest.mark.parametrize(
    "problem",
    [OneMax(1), OneMax(2), OneMax(4), LeadingOnes(2), LeadingOnes(4), markov.Plateau(3, 2)],
    ids=repr,
)
@pytest.mark.parametrize("modified", [False, True])
def test_greedy_equals_brute_force(problem, modified):
    f, exact = brute.fitness_table(problem), solve(GreedyGA("2/7", modified), problem, precision="rational")
    for target in sorted(set(f))[1:][-2:]:
        step = brute.greedy(problem.n, f, Fraction(2, 7), modified)
        assert (exact.mean(target), exact.var(target)) == brute.moments(step, f, target, parents=2)


@pytest.mark.parametrize("problem", [OneMax(2), OneMax(4), LeadingOnes(3)], ids=repr)
@pytest.mark.parametrize("keep_mutant, modified", VARIANTS)
def test_ollga_equals_brute_force(problem, keep_mutant, modified):
    f, lam = brute.fitness_table(problem), Fraction(3, 2)
    exact = solve(OLLGA(lam, keep_mutant=keep_mutant, modified=modified), problem, precision="rational")
    assert (exact.mean(), exact.var()) == brute.moments(
        brute.ollga(problem.n, f, lam, keep_mutant, modified), f, problem.n
    )


@pytest.mark.parametrize(
    "algorithm, problem, full",
    [
        (OLLGA(keep_mutant=k, modified=m, factor=f), OneMax(5), full_ollga)
        for k, m in VARIANTS
        for f in (1.5, 3)
    ]
    + [(OLLGA("1 + k/2", modified=True), OneMax(5), full_ollga)]
    + [
        (GreedyGA(r, m), p(5), full_greedy)
        for r in (None, "1/(k+2)")
        for m in (False, True)
        for p in (OneMax, LeadingOnes)
    ],
    ids=str,
)
def test_lumping_loses_nothing(algorithm, problem, full):
    lumped, whole = (
        solve(algorithm, problem).profile,
        moments(full.build(Request(Study.of(algorithm, problem), FLOAT))),
    )
    np.testing.assert_allclose(lumped.mean, whole.mean.floats(), rtol=1e-12)
    np.testing.assert_allclose(lumped.sd**2, whole.variance.floats(), rtol=1e-11)


@pytest.mark.parametrize(
    "name, problem",
    [
        ("ollga-mod", OneMax(16)),
        ("greedy-ga", OneMax(20)),
        ("greedy-ga-mod", OneMax(16)),
        ("greedy-ga-mod", LeadingOnes(14)),
    ],
)
@pytest.mark.slow
def test_truncation_is_as_small_as_reported(name, problem):
    rounded, enclosed = solve(name, problem), solve(name, problem, precision=15)
    assert rounded.truncation < 1e-10
    assert rounded.mean() == pytest.approx(float(enclosed.mean()), rel=1e-11)


@pytest.mark.parametrize(
    "name, n, mean",
    [
        ("ollga", 100, 970.7880286944142),
        ("ollga:keep-mutant", 100, 897.250772470133),
        ("ollga-mod", 500, 3301.7207162367295),
        ("greedy-ga", 30, 163.14517421462534),
        ("greedy-ga-mod", 30, 95.76505283369994),
    ],
)
def test_values_of_an_independent_solver(name, n, mean):
    assert solve(name, OneMax(n)).mean() == pytest.approx(mean, rel=1e-9)


def test_no_chain_is_not_passed_off_as_one():
    with pytest.raises(
        markov.NoExactChain, match="markov simulate --algo ollga --problem leadingones --n 50"
    ):
        solve("ollga", LeadingOnes(50))
