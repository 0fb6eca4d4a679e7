"""Tail bounds and domination, against closed forms and against fractions from the chain of all strings."""

import itertools
import math
from fractions import Fraction

import flint
import numpy as np
import pytest

import markov
from markov import LeadingOnes, MarkovError, OneMax, verify
from markov.expressions.expression import parse
from markov.expressions.intervals import enclose
from markov.solvers.laws.precise import PreciseLaw
from markov.theory import proof_bounds

# RLS on OneMax collects coupons: by inclusion and exclusion over the zeros of the start.
COUPONS = "sum((-1)^(j+1) binomial(n,j) (1-j/n)^t / 2^j, j, 1, n)"


def tails_over_strings(n, fitness, rate, times, resample=False):
    """P(T > t) for t = 0, 1, ... of the (1+1) EA, in fractions."""
    strings = list(itertools.product((0, 1), repeat=n))[:-1]
    mass = dict.fromkeys(strings, Fraction(1, 2**n))
    tails = []
    for _ in range(times):
        tails.append(sum(mass.values()))
        after = dict.fromkeys(strings, 0)
        for x, y in itertools.product(strings, [*strings, (1,) * n]):
            flips = sum(a != b for a, b in zip(x, y))
            chance = rate**flips * (1 - rate) ** (n - flips)
            if resample:
                chance = chance / (1 - (1 - rate) ** n) if flips else 0
            if not all(y):
                after[y if fitness(y) >= fitness(x) else x] += mass[x] * chance
        mass = after
    return tails


def leading_ones(x):
    return (*x, 0).index(0)


@pytest.mark.parametrize("problem, fitness", [(OneMax(4), sum), (LeadingOnes(4), leading_ones)])
def test_the_precise_law(problem, fitness):
    expected = tails_over_strings(4, fitness, Fraction(1, 4), 9)
    runtime = markov.solve("ea", problem, count_initial=True)
    fractions = PreciseLaw(runtime.build, None, runtime.offset)
    balls = PreciseLaw(runtime.build, 50, runtime.offset)
    assert [1 - Fraction(str(fractions.cdf(time))) for time in range(10)] == [1, *expected]
    with flint.ctx.workprec(400):
        assert all(abs(balls.cdf(time) - fractions.cdf(time)) < 1e-45 for time in range(10))


@pytest.mark.parametrize("algorithm", ["ea:offspring=3", "ollga", "comma-ea", "greedy-ga", "mu-plus-ea"])
def test_the_precise_law_with_costs_and_falls(algorithm):
    runtime = markov.solve(algorithm, OneMax(6))
    law = PreciseLaw(runtime.build, 40, 0)
    found = [float(law.cdf(time)) for time in range(60)]
    np.testing.assert_allclose(found, runtime.distribution().cdf(np.arange(60)), rtol=1e-12)


def test_a_closed_form_is_equal_and_a_hair_off_is_not():
    found = verify(COUPONS, "equal", "rls", n="2..4", quantity="tail", at="0..40")
    assert found and found.cases == 123 and found.unsettled == 0
    assert verify(f"{COUPONS} * (1 + 1e-25)", "upper", "rls", n=4, quantity="tail", at="0..40")
    assert (
        verify(f"{COUPONS} * (1 - 1e-25 floor(t/30))", "upper", "rls", n=4, quantity="tail").counterexample.t
        == 30
    )


def coupon_tail(n, t):
    return sum((-1) ** (j + 1) * math.comb(n, j) * Fraction(n - j, n) ** t / 2**j for j in range(1, n + 1))


@pytest.mark.parametrize("bound", ["0.499 n (1-1/n)^t", lambda n, t: 0.499 * n * (1 - 1 / n) ** t])
def test_the_least_time_that_fails(bound):
    least = next(
        t for t in itertools.count() if coupon_tail(20, t) > Fraction(499, 50) * Fraction(19, 20) ** t
    )
    found = verify(bound, "upper", "rls", n=20, quantity="tail")
    assert (found.counterexample.t, found.cases) == (least, least + 1) == (144, 145)
    assert found.counterexample.exact == pytest.approx(float(coupon_tail(20, least)), rel=1e-12)


def test_every_time_until_the_tail_is_negligible(cli):
    """The union bound is within 1e-30 of the tail at the end, so most of these are near ties."""
    found = verify("(n/2) (1-1/n)^t", "upper", "rls", n=6, quantity="tail")
    (times,) = found.times
    assert found and found.cases == times.count == times.last + 1 and times.every
    assert coupon_tail(6, times.last) < 1e-30 < coupon_tail(6, times.last - 1)
    assert (
        f"every t until the tail is below 1e-30; at n=6: 0 to {times.last}"
        in cli("verify n/2*(1-1/n)^t --upper --quantity tail --algo rls --n 6").words
    )


def test_a_tail_near_one_keeps_the_digits_of_its_cdf():
    """At n=80, the tail at 0 is 1 - 8e-25."""
    assert verify("1 - 2/2^n", "lower", "rls", n=80, quantity="tail", at=0)
    assert not verify("1 - 0.5/2^n", "lower", "rls", n=80, quantity="tail", at=0)
    assert verify("min(1, n exp(-t/n))", "upper", "rls", n=200, quantity="tail")


def test_a_bounded_time_refutes_a_lower_bound():
    assert verify("0.1", "lower", "rls", n=1, quantity="tail").counterexample.t == 1


def test_markovs_inequality_begins_at_one():
    assert verify("n H(n) / t", "upper", "rls", n=5, quantity="tail").times[0].first == 1


def test_a_long_range_is_sampled_and_a_failure_is_still_the_first(cli):
    """Random search on a needle is geometric."""
    claim = "verify --upper --quantity tail --algo ea:rate=1/2 --problem needle --n 20 "
    assert "Not every t was checked" in cli(claim + "1.01*(1-2^-n)^t").words
    found = cli(claim + "1.5*(1-2^-n)^t*exp(-t/1e7) --format json").json
    assert found["counterexample"]["t"] == math.ceil(1e7 * math.log(1.5 / (1 - 2**-20)))


def test_runs_that_never_end_outlast_any_vanishing_bound():
    found = verify("1e9/t", "upper", "rls", "jump:2", n=6, quantity="tail")
    stuck = 1 - markov.solve("rls", markov.Jump(6, 2)).success_probability
    assert found.counterexample.t == pytest.approx(1e9 / stuck, rel=1e-7)


@pytest.mark.parametrize(
    "options, complaint",
    [
        ({"levels": "1..2"}, "not with --levels"),
        ({"at": "9..n"}, "no time"),
        ({"quantity": "time", "at": 1}, "--at goes with"),
    ],
)
def test_refusals(options, complaint):
    with pytest.raises(MarkovError, match=complaint):
        verify("1", "upper", "rls", n=5, **{"quantity": "tail"} | options)


@pytest.mark.parametrize(
    "text",
    [
        "1 - (1 - exp(-t))^n", "(t - n)^2 / (t - 3)", "(t - n)^3", "floor(t/3) - ceil(t/7)",
        "sqrt(t - 5) + ln(t)", "abs(n - t) max(t, 9) / min(t, 4)", "2^t / 3^t", "t^t", "H(t)",
        "(t/3)*3 - t", "log2(t) log10(t + 1)",
    ],
)  # fmt: skip
def test_intervals_hold_the_true_value(text):
    formula = parse(text, ("n", "t"))
    times = [0, 1, 2, 3, 5, 9, 10, 21, 50, 700, 3000]
    low, high = enclose(formula.tree, {"n": Fraction(10)}, "t", np.array(times, float))
    for time, below, above in zip(times, low.tolist(), high.tolist()):
        try:
            value = formula(n=10, t=time)
        except MarkovError:
            assert (below, above) == (-math.inf, math.inf)
            continue
        middle = markov.arithmetic.to_fraction(value)
        assert below <= middle <= above


# Domination


def first_failures(algorithms, problem, **options):
    return [one.fails_at for one in markov.dominance(markov.compare(algorithms, problem, **options).runtimes)]


def test_domination_against_fractions():
    one = tails_over_strings(4, sum, Fraction(1, 4), 12)
    other = tails_over_strings(4, sum, Fraction(9, 10), 12, resample=True)
    expected = [next(t for t in range(12) if a[t] > b[t]) for a, b in ((one, other), (other, one))]
    assert first_failures(["ea", "ea-resample:rate=0.9"], OneMax(4)) == expected


@pytest.mark.parametrize("n", [8, 70, 200])
def test_a_tiny_cdf_counts(n):
    """Any first offspring that differs from its parent is as likely to be the optimum. That is 1e-60 at
    n=200."""
    assert first_failures(["ea-resample", "ea"], OneMax(n)) == [None, 1]
    assert first_failures(["rls", "ea-resample"], OneMax(n)) == [None, 2]


def test_a_fixed_start():
    """Only the EA can jump to the optimum at once, with a chance of 1e-89."""
    assert first_failures(["rls", "ea"], OneMax(52), start=0)[0] == 1


def test_a_difference_beyond_doubles_and_a_true_tie():
    assert first_failures(["ea:rate=0.2+1e-20", "ea:rate=0.2"], OneMax(4)) == [None, 1]
    assert first_failures(["ea", "mu-plus-ea:parents=1"], OneMax(4)) == [None, None]


def test_runs_that_never_end_dominate_nothing():
    assert first_failures(["rls", "ea"], markov.Jump(8, 2))[0] is not None


def test_several_laws_on_the_command_line(cli):
    line = "distribution --algo rls,ea --algo ea-shift --n 8 --quantile 0.5 --at 20"
    assert "rls dominates ea-shift." in cli(line + " --plot laws.png").words
    found = cli(line + " --format json").json
    assert [(one["algo"], one["other"]) for one in found["dominance"]][:3] == [
        ("rls", "ea"), ("ea", "rls"), ("rls", "ea-shift"),
    ]  # fmt: skip
    alone = cli("distribution --algo ea --n 8 --quantile 0.5 --at 20 --format json").json
    assert found["distributions"]["ea"].items() <= alone.items()
    assert len(cli(line + " --format csv").out.splitlines()) == 7


@pytest.mark.slow
def test_the_early_tail_of_a_greedy_ga():
    """Its usual chain leaves out the rare steps that the earliest runs are made of."""
    runtime = markov.solve("greedy-ga", OneMax(60))
    law = PreciseLaw(runtime.build, 40, 0)
    expected = [float(law.cdf(time)) for time in range(12)]
    np.testing.assert_allclose(runtime.distribution().cdf(np.arange(12)), expected, rtol=1e-11)


# What the proof methods give


def test_the_tail_bounds_of_rls():
    """From n zeros, the drift is X/n, and the waits have the chances i/n."""
    n, t = 10, 120
    tail = proof_bounds(markov.solve("rls", OneMax(n), start=0), at=[t]).tail
    excess = t - sum(n / i for i in range(1, n + 1))
    squares = sum((n / i) ** 2 for i in range(1, n + 1))
    exact = sum((-1) ** (j + 1) * math.comb(n, j) * (1 - j / n) ** t for j in range(1, n + 1))
    found = [tail.exact[0], tail.upper["multiplicative drift"][0], tail.upper["fitness levels"][0]]
    witt = math.exp(-excess / 4 * min(excess / squares, 1 / n))
    np.testing.assert_allclose(found, [exact, n * math.exp(-t / n), witt], rtol=1e-12)


@pytest.mark.parametrize("problem", [OneMax(7), LeadingOnes(5), markov.Jump(6, 2)], ids=str)
@pytest.mark.parametrize(
    "algorithm", ["rls", "ea:offspring=5", "ollga", "ollga-mod", "comma-ea", "greedy-ga"]
)
@pytest.mark.slow
def test_no_tail_bound_is_below_the_tail(algorithm, problem):
    runtime = markov.solve(algorithm, problem, count_initial=True)
    tail = proof_bounds(runtime, "2^(n-k)", at="0..600").tail
    for name, bound in tail.upper.items():
        assert (bound >= tail.exact * (1 - 1e-12)).all(), name
        assert (name in tail.failed) <= (bound == 1).all()


@pytest.mark.parametrize("at", [None, [10_000]])
def test_the_rounding_of_a_power_in_python_refutes_nothing(at):
    """From one zero, RLS waits for one flip. At the given time, the power underflows."""

    def check(bound):
        return verify(bound, "upper", "rls", n=9, start="n-1", quantity="tail", at=at)

    assert check(lambda n, t: (1 - 1 / n) ** t).holds
    assert check(lambda n, t: (1 - 1 / n) ** t * (1 - 1e-11) - 1e-290).counterexample


def test_no_csv_loses_the_answer(cli):
    assert "rls dominates ea" in cli("distribution --algo rls,ea -n 8 --format csv").err
    assert "exponential" in cli("fit --algo rls --problem needle --format csv").err
    header, row = cli("bounds --algo rls -n 20 --start 19 --at 200 --format csv").out.splitlines()
    assert header.startswith("t,exact,multiplicative_drift,fitness_levels")
    assert float(row.split(",")[1]) == pytest.approx(0.95**200, rel=1e-9)


def test_the_rounding_of_an_nth_power_refutes_no_mean():
    """From one zero, the EA waits for that bit to flip alone."""
    sizes = range(5000, 5005)
    assert verify(lambda n: n / (1 - 1 / n) ** (n - 1), "equal", "ea", n=sizes, start="n-1").holds


def test_doubles_alone_tell_chances_of_1e_minus_21_apart(monkeypatch):
    monkeypatch.setattr("markov.solvers.laws.dominance._Law.in_a_ball", lambda *_: None)
    both = markov.compare(["ea", "rls"], markov.Jump(70, 2))
    assert [one.fails_at for one in markov.dominance(both.runtimes)] == [1, 2]
