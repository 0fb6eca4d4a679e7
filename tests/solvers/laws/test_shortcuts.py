"""Each quicker way to a law, against the plainer way that it stands in for."""

import numpy as np
import pytest

import markov
from markov import OneMax
from markov.model.problems.names import parse_problem
from markov.solvers.laws import records, stepping
from markov.solvers.laws.clock import Clock
from markov.solvers.runtime import Runtime


def close(expected, rel):
    return pytest.approx(expected, rel=rel, abs=0)


@pytest.mark.parametrize("entries_of_a_shelf", [1, 300, 30_000])
@pytest.mark.parametrize(
    ("algorithm", "problem"),
    [("comma-ea:offspring=2", "onemax"), ("mahh", "cliff:4"), ("adaptive-comma-ea", "onemax")],
)
def test_the_best_so_far_by_records_is_that_by_targets(monkeypatch, algorithm, problem, entries_of_a_shelf):
    monkeypatch.setattr(records, "_ENTRIES_OF_A_SHELF", entries_of_a_shelf)
    chain = markov.solve(algorithm, parse_problem(problem, 12)).fine_chain
    clock = Clock(chain, len(chain.targets) - 1)
    ticks = np.array([0.0, 1, 7, 60])
    by_records = records._by_records(clock, ticks)
    by_targets = records._by_targets(clock, ticks)
    assert by_records.now == pytest.approx(by_targets.now, abs=1e-13)
    assert by_records.before == pytest.approx(by_targets.before, abs=1e-11)


@pytest.mark.parametrize(("algorithm", "n"), [("ollga-mod", 30), ("adaptive-comma-ea", 25)])
def test_the_rough_chain_has_the_laws_of_the_fine_one(monkeypatch, algorithm, n):
    monkeypatch.setattr("markov.solvers.laws.rough._FEWEST_MOVES", 0)
    budgets = [10, 50, 150]
    shares = [0.02, 0.5, 0.98]
    runtime = markov.solve(algorithm, OneMax(n))
    law = runtime.distribution()
    assert 0 < law.roughly.error < 1e-11
    assert law.roughly.cdf(budgets) == pytest.approx(law.cdf(budgets), abs=law.roughly.error)
    rough_budget = runtime.budget(budgets)
    rough_quantiles = law.ppf(shares)

    monkeypatch.setattr(Runtime, "rough_chain", None)
    fine = markov.solve(algorithm, OneMax(n))
    assert rough_budget.probability == pytest.approx(fine.budget(budgets).probability, abs=1e-11)
    assert rough_budget.sd == close(fine.budget(budgets).sd, rel=1e-6)
    assert rough_quantiles.tolist() == fine.distribution().ppf(shares).tolist()


def test_a_shift_of_the_ages_is_the_product_with_the_matrix():
    chain = markov.solve("adaptive-ea", OneMax(10)).fine_chain
    matrix = Clock(chain, 10).ticks.matrix
    mass = np.random.default_rng(1).random(matrix.shape[0])
    assert stepping._with_ages(matrix)(mass) == close(mass @ matrix, rel=1e-13)


def test_quantiles_among_the_very_few_runs_that_ever_end():
    """RLS ends on `jump` only from the optimum, or by the one lucky flip from a string next to it."""
    n = 60
    law = markov.solve("rls", parse_problem("jump:2", n)).distribution()
    assert law.success == close(2 / 2**n, rel=1e-12)
    assert law.ppf(np.array([0.9, 1.1, 1.9, 2.1]) / 2**n).tolist() == [0, 1, 1, np.inf]


@pytest.mark.parametrize("n", [40, 130])
def test_domination_of_an_algorithm_that_almost_never_ends(n):
    """At t=1, RLS flips the last zero with the chance 1/n, and the EA does so less often."""
    both = markov.compare(["ea", "rls"], parse_problem("jump:2", n))
    assert [one.fails_at for one in markov.dominance(both.runtimes)] == [1, 2]
