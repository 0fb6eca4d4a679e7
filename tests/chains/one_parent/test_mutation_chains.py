import math
from fractions import Fraction

import brute
import numpy as np
import pytest
from flint import arb, ctx, fmpq
from hypothesis import given
from hypothesis import strategies as st

import markov
from markov import EA, RLS, LeadingOnes, OneMax, solve

PROBLEMS = [
    OneMax(1),
    OneMax(2),
    OneMax(5),
    LeadingOnes(1),
    LeadingOnes(2),
    LeadingOnes(5),
    markov.Jump(5, 2),
    markov.Plateau(5, 3),
    markov.Needle(4),
    markov.BinVal(4),
    markov.Linear([2, "1/2", -1, 2]),
    markov.RoyalRoad(4, 2),
    markov.OnesFunction(4, lambda u: abs(u - 1.5)),
    markov.StringFunction(4, lambda x: x[0] * x[1] + x[2] - x[3]),
]
ZERO_FLIPS = ["keep", "resample", "shift"]


def assert_equals_brute_force(algorithm, problem, step):
    f, exact, rounded = (
        brute.fitness_table(problem),
        solve(algorithm, problem, precision="rational"),
        solve(algorithm, problem),
    )
    for target in sorted(set(f))[1:][-3:]:
        mean, variance = brute.moments(step, f, target)
        assert (exact.mean(target), exact.var(target)) == (mean, variance)
        assert rounded.mean(target) == pytest.approx(mean, rel=1e-13)
        assert rounded.var(target) == pytest.approx(variance, rel=1e-11)


@pytest.mark.parametrize("problem", PROBLEMS, ids=lambda p: f"{p}-{p.n}")
@pytest.mark.parametrize("zero_flips", ZERO_FLIPS)
def test_eas_equal_the_chain_over_all_strings(problem, zero_flips):
    law = brute.flip_law(problem.n, Fraction(2, 7), zero_flips)
    step = brute.mutation_only(problem.n, brute.fitness_table(problem), lambda x: law)
    assert_equals_brute_force(EA("2/7", zero_flips), problem, step)


@pytest.mark.parametrize(
    "problem", [OneMax(5), LeadingOnes(5), markov.Plateau(5, 2), markov.BinVal(4)], ids=str
)
class TestOtherLaws:
    def test_law_of_flips(self, problem):
        law = {1: Fraction(9, 10), 3: Fraction(1, 10)}
        step = brute.mutation_only(problem.n, brute.fitness_table(problem), lambda x: law)
        assert_equals_brute_force(RLS("1:0.9,3:0.1"), problem, step)

    def test_power_law(self, problem):
        step = brute.mutation_only(
            problem.n, brute.fitness_table(problem), lambda x: {1: Fraction(4, 5), 2: Fraction(1, 5)}
        )
        assert_equals_brute_force(RLS("power:2"), problem, step)

    def test_rate_by_level(self, problem):
        f = brute.fitness_table(problem)
        step = brute.mutation_only(
            problem.n, f, lambda x: brute.flip_law(problem.n, Fraction(1, f[x] + 2), "shift")
        )
        assert_equals_brute_force(EA("1/(k+2)", "shift"), problem, step)

    @pytest.mark.slow
    def test_two_offspring(self, problem):
        law = brute.flip_law(problem.n, Fraction(1, 4))
        step = brute.mutation_only(problem.n, brute.fitness_table(problem), lambda x: law, 2)
        assert_equals_brute_force(EA("1/4", offspring=2), problem, step)


@pytest.mark.parametrize("problem", [OneMax(6), LeadingOnes(6), markov.Jump(5, 2)], ids=str)
def test_drift_maximiser(problem):
    n, f = problem.n, brute.fitness_table(problem)

    def best(x):
        level = [y for y in range(2**n) if f[y] == f[x]]
        return {
            max(
                range(1, n + 1),
                key=lambda k: sum(
                    p * max(f[y ^ m] - f[y], 0) for y in level for p, m in brute.masks(n, {k: 1})
                ),
            ): 1
        }

    assert_equals_brute_force("rls-opt", problem, brute.mutation_only(n, f, best))


@given(
    st.sampled_from([OneMax, LeadingOnes]),
    st.integers(1, 40),
    st.sampled_from(ZERO_FLIPS),
    st.sampled_from(["1e-18", "1e-6", "1/(n+1)", "0.3", "0.8"]),
    st.none() | st.floats(0, 1),
)
def test_floats_and_enclosures_agree_with_rationals(family, n, zero_flips, rate, start):
    n = min(n, 14) if "e" in rate else n
    arguments, options = (
        (EA(rate, zero_flips), family(n)),
        {"start": None if start is None else int(start * n)},
    )
    rounded, exact, enclosed = (solve(*arguments, precision=p, **options) for p in ("float", "rational", 30))
    for k in range(n + 1):
        assert rounded.mean(k) == pytest.approx(exact.mean(k), rel=1e-12, abs=0)
        assert rounded.std(k) == pytest.approx(exact.std(k), rel=1e-9, abs=0)
        with ctx.workprec(2000):
            assert enclosed.mean(k).overlaps(arb(fmpq(*exact.mean(k).as_integer_ratio())))
        assert enclosed.mean(k).rad() <= 1e-30 * enclosed.mean(k).mid()


@pytest.mark.parametrize("rate", ["1/n", "1e-18", "20/n"])
def test_every_level_at_n_600_against_enclosures(rate):
    rounded, enclosed = (solve(EA(rate, "shift"), OneMax(600), precision=p).profile for p in ("float", 20))
    np.testing.assert_allclose(rounded.mean, enclosed.mean, rtol=1e-12)
    np.testing.assert_allclose(rounded.sd, enclosed.sd, rtol=1e-9)


def test_closed_forms_at_a_million_bits():
    n = 10**6
    with ctx.workprec(200):
        p = arb(1) / n
        assert solve("ea", LeadingOnes(n)).mean() == pytest.approx(
            float(((1 - p) ** (1 - n) - 1 + p) / (2 * p * p)), rel=1e-11
        )
    assert solve("rls", OneMax(n)).mean() == pytest.approx(
        n * math.fsum(1 / np.arange(1, n // 2 + 1)) - 0.5, rel=1e-11
    )


def test_a_deviation_at_a_million_bits():
    leave = np.arange(1, 10**6 + 1) / 10**6  # from all zeros, RLS waits once on each level
    assert solve("rls", OneMax(10**6), start=0).std() == pytest.approx(
        math.sqrt(math.fsum((1 - leave) / leave**2)), rel=1e-9
    )
    assert solve("rls", LeadingOnes(10**6)).std() == pytest.approx(math.sqrt(0.75e18 - 0.5e12), rel=1e-8)


def test_a_mean_beyond_doubles():
    runtime = solve(EA("1/2"), OneMax(1100))  # every offspring is a uniform string
    assert abs(runtime.mean() / arb(2) ** 1100 - 1) < 1e-11
    assert runtime.mean_text().startswith("1.358") and runtime.mean_text().endswith("e+331")


def test_runs_that_get_stuck():
    runtime = solve(RLS(2), OneMax(3))  # two flips keep the parity
    assert (runtime.mean(), runtime.success_probability, runtime.stuck) == (math.inf, 0.5, {2: 0.5})
    assert runtime.mean(2) < math.inf
    assert solve(EA(0), OneMax(4)).success_probability == 1 / 16


def test_counting_the_initial_point_adds_one():
    plain, counted = (
        solve("ea", OneMax(9), count_initial=flag, precision="rational") for flag in (False, True)
    )
    assert (counted.mean(), counted.var()) == (plain.mean() + 1, plain.var())


def test_plateau_against_balls():
    rounded, enclosed = (solve("ea", markov.Needle(120), precision=p) for p in ("float", 20))
    assert rounded.mean() == pytest.approx(float(enclosed.mean()), rel=1e-12)


class TestCompare:
    def test_crossovers_of_the_report(self):
        found = markov.compare(["rls", "ea", "ea-resample", "ea-shift"], LeadingOnes(10_000))
        assert [(b.algo, b.first, b.last) for b in found.best] == [
            ("ea-resample", 1, 7982),
            ("ea-shift", 7983, 8995),
            ("rls", 8996, 10_000),
        ]
        assert [c.last_target for c in found.crossovers] == [7982, 8565, 8995]

    @pytest.mark.parametrize("family", [OneMax, LeadingOnes])
    def test_ties_are_no_crossovers(self, family):
        found = markov.compare(["rls", "ea-shift:rate=0", "ea-resample:rate=1e-30"], family(3000))
        assert not found.crossovers and len(found.best) == 1 and len(found.best[0].tied) == 2

    def test_floats_cross_where_rationals_do(self):
        rounded, exact = (
            markov.compare(["rls", "ea-resample", "ea-shift"], LeadingOnes(30), precision=p)
            for p in ("float", "rational")
        )
        assert rounded.crossovers == exact.crossovers != []


def test_an_enclosure_allows_for_the_gains_that_its_band_cuts_short():
    chain = solve("ea", OneMax(150), precision=184).chain
    assert len(chain.moves.chance) < chain.size
    assert chain.dropped[0] > 0
