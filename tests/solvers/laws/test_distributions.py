import math
import warnings
import weakref
from fractions import Fraction

import brute
import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from scipy import stats

import markov
from markov import EA, LeadingOnes, OneMax, solve
from markov.arithmetic import FLOAT
from markov.solvers.laws import choice
from markov.solvers.laws.bulk import ACCURACY, Bulk
from markov.solvers.laws.clock import Clock
from markov.solvers.laws.leaping import Leaping
from markov.solvers.laws.method import NotSmooth
from markov.solvers.laws.squaring import Squaring
from markov.solvers.laws.stepping import Stepping
from markov.solvers.laws.transform import Transform


def _steps(problem):
    n, f = problem.n, brute.fitness_table(problem)
    return f, [
        (
            EA("1/3", "shift"),
            brute.mutation_only(n, f, lambda x: brute.flip_law(n, Fraction(1, 3), "shift")),
            1,
        ),
        (
            EA("1/3", offspring=2),
            brute.mutation_only(n, f, lambda x: brute.flip_law(n, Fraction(1, 3)), 2),
            1,
        ),
        (markov.OLLGA(2, modified=True), brute.ollga(n, f, Fraction(2), True, True), 1),
        (markov.GreedyGA("1/3"), brute.greedy(n, f, Fraction(1, 3), False), 2),
    ]


@pytest.mark.parametrize("problem", [OneMax(3), LeadingOnes(3)], ids=str)
def test_laws_equal_brute_force(problem):
    (f, cases), times = _steps(problem), np.arange(25)
    for algorithm, step, parents in cases:
        runtime = solve(algorithm, problem)
        tails = np.array([brute.survival(step, f, k, 24, parents) for k in (1, 2, 3)])
        for k, tail in enumerate(tails, 1):
            np.testing.assert_allclose(runtime.distribution(k).sf(times), tail, rtol=1e-12, atol=1e-40)
        found, distance = runtime.budget(times), tails.sum(axis=0)
        np.testing.assert_allclose(found.mean, 3 - distance, rtol=1e-12)
        np.testing.assert_allclose(found.regret, distance.cumsum() - distance[0], rtol=1e-11, atol=1e-14)
        np.testing.assert_allclose(found.aocc[1:], 1 - found.regret[1:] / (3 * times[1:]))


@pytest.mark.parametrize(
    "algorithm, problem", [("ea-shift", OneMax(300)), ("ea:rate=3/n", LeadingOnes(250))], ids=str
)
def test_three_methods_agree_far_into_both_tails(algorithm, problem):
    law = solve(algorithm, problem).distribution()
    times = np.concatenate([law.ppf([1e-30, 1e-9, 0.3]), law.isf([0.3, 1e-9, 1e-30])])
    squared = Squaring(law._clock).tails(times)
    np.testing.assert_allclose(Transform(law._clock).tails(times), squared, rtol=1e-9)
    if problem.n == 300:
        np.testing.assert_allclose(Stepping(law._clock).tails(times), squared, rtol=1e-9)
    times = np.append([0, 1], times)
    for one, other in zip(Leaping(law._clock).levels(times)[:2], Squaring(law._clock).levels(times)[:2]):
        np.testing.assert_allclose(one, other, rtol=1e-11, atol=1e-14 * one.max())


def test_a_long_curve_against_the_closed_form():
    """RLS has looked at a bit with chance 1 - (1 - 1/n)^t."""
    n, times = 20_000, np.array([0, 1, 77, 9_999, 10_000, 123_457, 400_000, 10**12])
    found, missed = solve("rls", OneMax(n)).budget(times), np.exp(times * np.log1p(-1 / n))
    np.testing.assert_allclose(n - found.mean, n / 2 * missed, rtol=1e-11, atol=1e-11)
    np.testing.assert_allclose(found.regret, n / 2 * (n - 1) * (1 - missed), rtol=1e-11, atol=1e-9)


@pytest.mark.parametrize("algorithm", ["rls:flips=2", "ea:rate=1e-9"])
@pytest.mark.parametrize("problem", [OneMax(90), LeadingOnes(90)], ids=str)
def test_leaps_with_traps_and_long_waits(algorithm, problem):
    runtime = solve(algorithm, problem, start=31)
    clock, ticks = runtime.distribution()._clock, np.array([0, 5, 300, 4097, 1e9, 1e30])
    assert runtime.stuck or runtime.mean() > 1e9
    for one, other in zip(Leaping(clock).levels(ticks)[:2], Squaring(clock).levels(ticks)[:2]):
        assert np.all(np.abs(one - other) <= 1e-13 * other.max(axis=1, initial=1)[:, None])


@pytest.mark.parametrize("name", ["ollga", "ollga-mod", "greedy-ga", "greedy-ga-mod"])
@pytest.mark.slow
def test_the_bulk_equals_stepping(name):
    runtime = solve(name, OneMax(110))
    clock = Clock(runtime.build(FLOAT, joint=True), 110)
    bulk = Bulk(clock, runtime.mean(), runtime.std())
    found = bulk.tails(bulk.window)
    law = runtime.distribution()
    times = bulk.window * clock.tick
    np.testing.assert_allclose(found.cdf, law.cdf(times), rtol=0, atol=ACCURACY)
    np.testing.assert_allclose(found.sf, law.sf(times), rtol=0, atol=ACCURACY)
    np.testing.assert_allclose(found.pmf, law.pmf(times), rtol=0, atol=2 * ACCURACY)
    with pytest.raises(NotSmooth):
        Bulk(clock, runtime.mean() + 5 * runtime.std(), runtime.std())


def test_quantiles_from_the_bulk_do_not_keep_its_chain(monkeypatch):
    chains = []

    def watched_clock(chain, top):
        chains.append(weakref.ref(chain))
        return Clock(chain, top)

    monkeypatch.setattr(choice, "Clock", watched_clock)
    monkeypatch.setattr(choice, "MOST_STATES", 0)
    runtime = solve("ollga-mod", OneMax(50))
    law = runtime.distribution()
    law.median()
    assert "fine_chain" not in vars(runtime)  # so the bulk has answered
    assert [chain() for chain in chains] == [None]


def test_coupon_collector_at_n_10000():
    """From all zeros, RLS is done when it has picked every bit; inclusion and exclusion give the tail."""
    n, law = 10_000, solve("rls", OneMax(10_000), start=0).distribution()
    for time in (100_000, 200_000, 780_000):
        terms = (
            (-1) ** (j + 1) * math.comb(n, j) * math.exp(time * math.log1p(-j / n)) for j in range(1, 40)
        )
        assert law.sf(time) == pytest.approx(math.fsum(terms), rel=1e-9, abs=0)


def test_a_rare_long_wait_is_not_cut_off():
    rare, slow = Fraction(1, 10**20), Fraction(1, 10**22)
    runtime = solve(markov.Chain([[0, rare, 1 - rare], [0, 1 - slow, slow], [0, 0, 1]]))
    assert runtime.distribution().sf(1e22) == pytest.approx(1e-20 / math.e, rel=1e-8, abs=0)
    assert runtime.budget(10**30).regret[0] == pytest.approx(100, rel=1e-8)


def test_astronomic_times():
    law, p = solve(EA("1/2"), markov.Needle(70)).distribution(), 2.0**-70
    assert law.sf(60 / p) == pytest.approx(math.exp(-60), rel=1e-9, abs=0)
    assert law.median() == pytest.approx(math.log(2) / p, rel=1e-10)


@settings(max_examples=25)
@given(
    st.sampled_from(["rls", "ea", "ea:offspring=3", "ollga", "ollga-mod", "greedy-ga-mod"]),
    st.sampled_from([OneMax, LeadingOnes]),
    st.integers(1, 4),
    st.booleans(),
    st.floats(0.001, 0.999),
)
@example("greedy-ga-mod", LeadingOnes, 2, False, 0.5)
def test_all_methods_tell_one_story(algorithm, family, n, count_initial, q):
    runtime = solve(algorithm, family(n), count_initial=count_initial)
    law, times = runtime.distribution(), np.arange(900)
    assert law.pmf(times) @ times == pytest.approx(runtime.mean(), rel=1e-9)
    assert law.pmf(times) @ (times - runtime.mean()) ** 2 == pytest.approx(runtime.var(), rel=1e-8)
    np.testing.assert_allclose(law.cdf(times) + law.sf(times), 1, rtol=1e-12)
    assert law.cdf(law.ppf(q) - 1) < q <= law.cdf(law.ppf(q)) * (1 + 1e-12)
    assert runtime.budget(7).probability[0, -1] == pytest.approx(law.cdf(7), abs=1e-11)


def test_samples_follow_the_law_and_not_another():
    law = solve("ea-shift", OneMax(30)).distribution()
    runs = {
        name: markov.simulate(name, OneMax(30), 3000, rng=1).runtimes for name in ("ea-shift", "ea-resample")
    }
    assert stats.ks_2samp(law.rvs(3000, rng=2), runs["ea-shift"]).pvalue > 0.001
    assert stats.ks_2samp(law.rvs(3000, rng=2), runs["ea-resample"]).pvalue < 1e-9


def test_quantiles_of_runs_that_may_not_end():
    law = solve("rls:flips=2", OneMax(3)).distribution()
    assert law.ppf([0.1, 0.25, 0.6]).tolist() == [0, 1, math.inf]
    assert law.sf(math.inf) == 0.5 == pytest.approx(law.sf(1000))
    assert solve("rls", OneMax(1)).distribution().ppf(1) == 1
    assert solve("rls", OneMax(2)).distribution().ppf(1) == math.inf


def test_the_lead_changes_where_the_curves_cross():
    runtimes = markov.compare(["rls", "ea-resample"], LeadingOnes(40)).runtimes
    (change,) = markov.lead_changes(runtimes, 1200)
    ahead = runtimes["ea-resample"].budget(range(1, 1201)).mean > runtimes["rls"].budget(range(1, 1201)).mean
    assert (change.ahead_before, change.last_budget) == ("ea-resample", np.flatnonzero(ahead)[-1] + 1)


def test_a_quantile_where_the_cdf_is_flat():
    """Half of the runs end at once, and the others wait for 1e18 steps."""
    rows = [[0, "1/2", "1/2"], [0, 1 - Fraction(1, 10**18), Fraction(1, 10**18)], [0, 0, 1]]
    law = solve(markov.Chain(rows, [0, 0, 1])).distribution()
    with warnings.catch_warnings(action="error"):
        assert law.ppf([0.3, 0.75]) == pytest.approx([1, 1e18 * np.log(2)], rel=1e-11)
        assert solve("ea", markov.Jump(40, 30)).distribution().median() > 1e45
    with pytest.warns(markov.MarkovWarning, match="only about 4 of its digits"):
        assert law.ppf(0.5 + 2.0**-30) == pytest.approx(1e18 * 2.0**-29, rel=1e-4)


def test_a_bounded_runtime_has_a_last_quantile(cli):
    assert cli("distribution --algo rls --flips 3 --n 3 --start 0 --quantile 1 --format json").json[
        "quantiles"
    ] == {"1": 1}
    assert solve("rls", OneMax(3), start=0).distribution().ppf(1) == math.inf
    assert solve("rls:flips=0", OneMax(3), start=0).distribution().ppf(0) == math.inf


def test_a_runtime_that_was_solved_in_balls_serves_every_command(cli):
    law = cli("distribution --algo ollga-mod --n 4 --start 0 --target 1 --at 1 --format json").json
    assert law["cdf"]["1"] == pytest.approx(1)
    for command in ("export --format prism", "bounds", "budget"):
        assert cli(f"{command} --algo rls --n 10 --start 0 --target 1").status == 0
