"""The simulator's random draws and tables, each against its definition."""

import math
import random

import numpy as np
import pytest
from scipy import stats

import simulate
from markov.chains.operators.drift_maximizer import on_onemax
from simulate.counts import Binomials, CountLaw
from simulate.drift import BestFlips
from simulate.flips import bias, crossover
from simulate.greedy import _Pairs
from simulate.lambdas import Ladder
from simulate.lockstep import Batch
from simulate.subsets import Subsets


def batch_on_onemax(n, rng, runs):
    return Batch(simulate.OneMax(n), rng, runs, start=None, target=n, budget=math.inf, watch=None)


def fits(sample, pmf):
    """By chi-square, with the rare values pooled."""
    seen, expected = np.bincount(sample, minlength=len(pmf)), len(sample) * np.asarray(pmf) / np.sum(pmf)
    if len(seen) > len(pmf) or seen[expected == 0].any():
        return False
    rare = expected < 5
    pooled = [
        np.append(x[~rare], x[rare].sum()) if expected[rare].any() else x[~rare] for x in (seen, expected)
    ]
    return stats.chisquare(*pooled).pvalue > 1e-4


@pytest.mark.parametrize("sizes", [[3], [2], [1], [6], [10], [0, 1, 2, 3, 5, 9, 12]], ids=str)
@pytest.mark.parametrize("calls", [1, 500], ids=["in bulk", "a few at a time"])
def test_flipped_sets_are_uniform(sizes, calls):
    subsets, counts = Subsets(np.random.default_rng(7), 12), np.tile(sizes, 30_000 // calls)
    drawn = [subsets(counts) for _ in range(calls)]
    sets = np.concatenate([flips.totals(2**flips.position) for flips in drawn])
    assert (np.bitwise_count(sets) == np.tile(counts, calls)).all()
    size = np.bitwise_count(np.arange(2**12))
    assert fits(sets, np.isin(size, sizes) / [math.comb(12, k) for k in size])


@pytest.mark.parametrize("n", [7, 3500, 5000])
def test_positions_are_uniform(n):
    subsets, single = Subsets(np.random.default_rng(1), n), np.ones(300_000, np.intp)
    assert fits(subsets(single).position, np.ones(n))
    assert not fits(np.random.default_rng(1).integers(0, 2**13, len(single)) % 3500, np.ones(3500))


@pytest.mark.parametrize("size", [400, 400_000])
@pytest.mark.parametrize("zero_flips", ["keep", "resample", "shift"])
def test_counts_follow_their_law(zero_flips, size):
    pmf, rng = stats.binom.pmf(range(201), 200, 0.01), np.random.default_rng(2)
    if zero_flips != "keep":
        pmf[:2] = 0, pmf[1] + pmf[0] * (zero_flips == "shift")
    for rate in (0.01, 0.0102):
        law = CountLaw.binomial(200, rate, zero_flips)
        assert fits(np.concatenate([law.draw(rng, size) for _ in range(400_000 // size)]), pmf) == (
            rate == 0.01
        )


@pytest.mark.parametrize("positive", [False, True])
@pytest.mark.parametrize("used", [[0, 1, 100], [3, 299, 400]], ids=["tabled", "beyond the table"])
def test_binomials_for_many_rates(positive, used):
    rates, index = np.linspace(0.02, 1, 500), np.tile(used, 50_000)
    binomials, rng = Binomials(50, rates, positive), np.random.default_rng(3)
    drawn = np.concatenate([binomials.draw(rng, index[:1]), binomials.draw(rng, index[1:])])
    for i in used:
        pmf = stats.binom.pmf(range(51), 50, rates[i])
        pmf[0] *= not positive
        assert fits(drawn[index == i], pmf)


def test_crossover_takes_each_difference_alone():
    children, rng = 60_000, np.random.default_rng(4)
    ends, counts = np.full(children, 4), np.full(children, 3)
    chances = np.tile([0.3, 1], children // 2)
    flips = crossover(rng, np.array([9, 0, 1, 2, 9]), end=ends, counts=counts, bias=bias(chances))
    sets, taken = flips.totals(2**flips.position), np.bitwise_count(np.arange(8))
    assert fits(sets[::2], 0.3**taken * 0.7 ** (3 - taken)) and (sets[1::2] == 7).all()


@pytest.mark.parametrize("n, factor", [(1, 1.5), (2, 1.5), (20, 1.5), (16, 2), (20, 1), (20, 300), (9, 1.01)])
def test_the_ladder_follows_the_one_fifth_rule(n, factor):
    batch = batch_on_onemax(n, np.random.default_rng(5), runs=1)
    ladder, lam, rng, rows = Ladder(batch, factor, "up", False), 1, random.Random(5), np.array([0])
    seen = set()
    for step in range(600):
        plan = ladder.plan(rows, 10**4)
        used, success = rng.randrange(len(plan.row)), rng.random() < (0.2 if step % 200 < 100 else 1)
        used *= step % 200 < 100
        for generation in range(used + 1):
            assert 2**32 / (plan.bias[generation] + 1.0) == pytest.approx(lam)
            seen.add(round(lam, 6))
            lam = max(lam / factor, 1) if success and generation == used else min(lam * factor**0.25, n)
        ladder.update(rows, np.array([used]), np.array([success]))
    assert max(seen) == (n if factor > 1 else 1)


@pytest.mark.parametrize("n", [1, 2, 3, 4, 7, 30, 100, 101, 400, 1001])
def test_both_drift_maximisers_agree(n):
    best, expected = BestFlips(simulate.OneMax(n)), on_onemax(n, np.arange(n))
    assert best.at(np.arange(n)).tolist() == expected.tolist()
    assert (expected[best.single_from :] == 1).all()


@pytest.mark.parametrize("n", [1, 2, 3, 4, 7, 30, 101])
def test_one_flip_is_best_on_the_second_half_of_leadingones(n):
    best = BestFlips(simulate.LeadingOnes(n))
    assert (best.at(np.arange(n)) == 1).tolist() == [level >= best.single_from for level in range(n)]


@pytest.mark.parametrize("width", [1, 2, 9])
def test_copies_of_the_worse_parent_are_free_across_blocks(width):
    rng, rows = np.random.default_rng(6), np.arange(50)
    pairs = _Pairs(batch_on_onemax(9, rng, runs=len(rows)), 0.1, True)
    pairs.fitness[:] = 0
    pairs.fingerprint[:] = 0
    worse = [0] * len(rows)
    for _ in range(4):
        strings = rng.integers(0, 8, (len(rows), width))  # a string's fitness is half its number
        paid, expected = np.full(len(rows), width), [0] * len(rows)
        pairs._refund_copies(rows, strings.ravel() // 2, strings.ravel().astype(np.uint64), paid)
        for row in rows:
            for string in strings[row]:
                expected[row] += string != worse[row]
                worse[row] = string if string // 2 >= worse[row] // 2 else worse[row]
        assert paid.tolist() == expected
