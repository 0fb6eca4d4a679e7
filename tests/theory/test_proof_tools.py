"""The steps of proofs, and formulas as people write them."""

import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import markov
from markov import LeadingOnes, MarkovError, OneMax, solve, verify
from markov.expressions.expression import parse
from markov.theory import proof_bounds


def random_chain(rng, falling, free=False):
    size = int(rng.integers(3, 9))
    levels = np.sort(rng.integers(0, size, size)) * rng.choice([1, 3])
    levels[-1] = levels.max() + 1
    steps = rng.random((size, size)) ** rng.choice([1, 6]) * (rng.random((size, size)) < 0.7)
    steps *= (levels[:, None] <= levels) + 0.1 * falling * (levels[:, None] > levels)
    steps[np.arange(size - 1), np.arange(1, size)] += 0.02
    steps[-1] = np.arange(size) == size - 1
    start, cost = rng.dirichlet(np.ones(size) * 0.4), rng.integers(1, rng.choice([2, 5]), size)
    if free:  # states of cost 0, with loops but without longer cycles
        cost[1:] *= rng.random(size - 1) < 0.6
        steps[np.tril(np.outer(cost == 0, cost == 0), -1)] = 0
    steps /= steps.sum(axis=1)[:, None]
    return markov.Chain(steps, levels.tolist(), start, cost.tolist()), steps, levels, start, cost


@pytest.mark.parametrize("falling", [False, True])
def test_no_bound_is_on_the_wrong_side(falling):
    rng, useful = np.random.default_rng(1), set()
    for _ in range(150):
        chain, steps, levels, start, cost = random_chain(rng, falling)
        visits = start[:-1] @ np.linalg.inv(np.eye(len(steps) - 1) - steps[:-1, :-1])
        mean, found = visits @ cost[:-1], proof_bounds(solve(chain), lambda k: -(k**1.5))
        upper = found.upper | {"own": found.potential.upper, "own share": found.potential.multiplicative}
        lower = found.lower | {"own": found.potential.lower}
        assert max(lower.values()) * (1 - 1e-9) <= mean <= min(upper.values()) * (1 + 1e-9)
        useful |= {("upper", name) for name in upper if upper[name] < math.inf}
        useful |= {("lower", name) for name in lower if lower[name] > 0}
        if not falling:
            below, distinct = levels[:-1], np.unique(levels[:-1])
            leaving = (steps[:-1] * (levels > below[:, None])).sum(axis=1)
            np.testing.assert_allclose(
                found.visit, [(visits * leaving)[below == k].sum() for k in distinct], atol=1e-12
            )
    assert falling or len(useful) >= len(upper) + len(lower) - 1


@pytest.mark.parametrize("falling", [False, True])
def test_states_of_cost_0(falling):
    rng = np.random.default_rng(2)
    for _ in range(60):
        chain, steps, _, start, cost = random_chain(rng, falling, free=True)
        mean = start[:-1] @ np.linalg.solve(np.eye(len(steps) - 1) - steps[:-1, :-1], cost[:-1])
        found = proof_bounds(runtime := solve(chain), lambda k: -(k**1.5))
        assert max(*found.lower.values(), found.potential.lower) <= mean * (1 + 1e-9)
        assert min(*found.upper.values(), found.potential.upper) >= mean * (1 - 1e-9)
        if mean < 30 and runtime.std() < 30:
            assert runtime.distribution().sf(np.arange(3000)).sum() == pytest.approx(mean, rel=1e-9)


def test_cycles_of_cost_0():
    rows = [[0.5, 0.25, 0, 0.25], [0.5, 0, 0.5, 0], [0, 1, 0, 0], [0, 0, 0, 1]]
    runtime = solve(markov.Chain(rows, [0, 0, 0, 1], cost=[1, 0, 0, 0]))
    assert runtime.mean() == pytest.approx(4) and runtime.distribution().sf(2) == pytest.approx(0.75**2)
    with pytest.raises(MarkovError, match="cost 0 form a cycle"):
        proof_bounds(runtime)
    rows[1] = [0, 0, 1, 0]
    endless = solve(markov.Chain(rows, [0, 0, 0, 1], cost=[1, 0, 0, 0]))
    assert endless.mean() == math.inf and endless.distribution().sf(200) == pytest.approx(0.5)
    assert endless.budget([200]).mean[0] == pytest.approx(0.5)


def test_visit_probabilities_close_the_gap(cli):
    found = cli("bounds --algo ea-resample --n 100 --format json").json
    assert 0.95 < max(found["lower"].values()) / found["mean"] <= 1 + 1e-12
    runs = markov.simulate("ea-resample", OneMax(100), 2000, seed=1, batch=2000).batch
    for level, visit in [*zip(found["levels"]["level"], found["levels"]["visit"])][45::9]:
        assert (runs.fitness == level).sum() / 2000 == pytest.approx(visit, abs=0.04)


def test_lemmas():
    assert verify("(1-p)^k p", "equal", "ea", LeadingOnes, n="2..12", quantity="leave")
    assert verify("1/2", "equal", "ea", LeadingOnes, n="2..12", quantity="visit")
    assert not verify("1/2", "equal", "ea", OneMax, n="2..12", quantity="visit")
    assert verify("n - (n/2) (1 - 1/n)^t", "equal", "rls", n="2..12", quantity="fitness", at="1..n")
    assert verify("sqrt(n(n-1))", "equal", "rls", n="2..9", quantity="sd", start="n-1")
    claim = "(n-k)/(2n)", "upper", "ea"
    assert not verify(*claim, n="20..22", quantity="leave")
    assert verify(*claim, n="20..22", quantity="leave", levels="n-2..n-1")
    assert verify("offspring * e * n^gap * n", "upper", "ea:offspring=3", "jump:2", n="5..12")


H = sum(Fraction(1, i) for i in range(1, 11))


@pytest.mark.parametrize(
    "text, value",
    [
        ("e n ln n + 2n", math.e * 10 * math.log(10) + 20),
        ("e·n·H_n", math.e * 10 * H),
        ("n² − 3×n", 70),
        (r"\frac{n^{2}}{2}\left(1 - \frac{1}{n}\right)", 45),
        (r"$\binom{n}{2} \cdot \sqrt{n} \ln n$", 45 * 10**0.5 * math.log(10)),
        (r"\sum_{i=1}^{n} \frac{n}{i}", 10 * H),
    ],
)
def test_formulas_as_people_write_them(text, value):
    assert float(parse(text)(n=10)) == pytest.approx(float(value), rel=1e-14)


@pytest.mark.parametrize(
    "text, hint",
    [
        ("e n ln n + O(n)", "fit"),
        (r"\Theta(n)", "fit"),
        ("1/2n", "ambiguous"),
        ("(" * 99 + "n" + ")" * 99, "."),
        ("n+" * 600 + "n", "."),
        ("__import__('os')", "."),
    ],
)
def test_refused_formulas(text, hint):
    with pytest.raises(MarkovError, match=hint):
        parse(text)(n=10)


PIECES = [*"n2e0.7()+-*/^{}_!|,² ", "ln", "log", "H", "sqrt", "·", "min", "1e9", "$"]
PIECES += [
    rf"\{word}" for word in ("frac", "left(", "right)", "binom", "sqrt", "sum_{i=1}^", "ln", "lfloor", "")
]


@settings(max_examples=1500)
@given(st.lists(st.sampled_from(PIECES), max_size=12).map("".join))
@pytest.mark.filterwarnings("ignore::markov.MarkovWarning")
def test_any_text_is_read_or_refused(text):
    try:
        value = (formula := parse(text))(n=7)
    except MarkovError as error:
        assert "\n" not in str(error)
    else:  # and what is shown as its reading means the same
        again = parse(formula.as_read)(n=7)
        assert again == value or abs(again - value) <= abs(value) * 1e-12 + 1e-60
