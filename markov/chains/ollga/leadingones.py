"""The (1+(λ,λ)) GAs that keep the mutant, on LeadingOnes. A state is the level and λ.

The next parent is at least as fit as everything that was evaluated, so nothing has looked behind its
first zero, and the bits there stay uniform. From level k, let z zeros lie among the first j bits; that is
1 + Bin(j - k - 1, 1/2). Fitness j or more is reached in one of three ways.

- A mutant flips exactly those zeros: see `leadingones_offspring`.
- The best mutant breaks a leading one, at t < k, but also flips all z zeros and `bad` ones of the first j
  bits. A child then keeps the z and none of the bad with chance c^z (1 - c)^bad.
- The same for a best mutant of fitness k < t < j, which has repaired the zeros before t and broken bit t.

Selection sees a mutant's bits up to t only, so its other flips are uniform behind that. Where copies are
free, the cost is the number of mutants plus that of the *fresh* children.
"""

import math
from functools import lru_cache
from typing import cast

import numpy as np

from markov.arithmetic import FLOAT, Array, to_fraction
from markov.chains.chain import LevelChain, Request
from markov.chains.explore import Points
from markov.chains.ollga.crossover import Winners, build_on, copies, fresh_counts, joined, mutants_cut
from markov.chains.ollga.lambdas import Lambdas, Operators, ollga_of
from markov.chains.operators.counting import HALF, binomial, choose, remainder
from markov.chains.operators.flips import likely_flips
from markov.chains.operators.selection import advantages
from markov.resources import report


def _extent(n: int, operators: Operators, digits: float) -> tuple[int, int, int]:
    """The most flips, the furthest gain, and the most zeros that a child keeps."""
    digits, bias = mutants_cut(digits, operators.count), float(to_fraction(operators.bias))
    most, furthest = likely_flips(operators.flips, digits), int(min(n, digits * math.log2(10) + 2))
    return most, furthest, int(min(most, furthest, 1 + digits / -math.log10(bias) if bias < 1 else n))


class _Generation:
    """A *question* asks for the mean of some quantities on the event that fitness j is reached. It has
    `by_mutant` at [flips, quantity], and for the children a sum over terms of `weights` at [term, flips]
    times `by_child` at [term, z - 1, bad - 1, quantity]."""

    def __init__(self, request: Request, operators: Operators, digits: float) -> None:
        self.request, self.arithmetic, self.n, self.count = (
            request,
            request.arithmetic,
            request.study.n,
            operators.count,
        )
        arithmetic, n, bias = self.arithmetic, self.n, operators.bias
        self.most, self.furthest, self.zeros = _extent(n, operators, digits)
        weights, self.floor = operators.flips.weights(arithmetic, self.most)[:, 0], 10.0 ** -min(digits, 300)
        self.flips = np.flatnonzero(
            arithmetic.nonzero(weights) & (arithmetic.floats(weights) >= 10.0**-digits / self.most)
        )
        of_parent, of_mutant = copies(arithmetic, operators, self.flips)
        self.weights, self.free = weights[self.flips], of_parent + of_mutant
        self.fresh = remainder(arithmetic, 1, self.free) * ((self.flips > 1) & (to_fraction(bias) < 1))

        self.ways = choose(arithmetic, np.arange(n + 1), self.most)  # C(total, k) at [k, total]
        self.rows = self.ways.T.copy()
        self.coins = binomial(
            arithmetic, np.arange(self.furthest), [HALF], self.furthest
        )  # at [heads, coins]
        good, bad = np.arange(1, self.zeros + 1)[:, None], np.arange(1, self.most + 1)
        self.success = arithmetic.power([bias], good) * arithmetic.power([1 - bias], bad)
        self.chosen = self._chosen()

    def _behind(self, length: np.ndarray | int, flipped: np.ndarray) -> Array:
        """The masks with a given pattern of so many flips in their first bits; the last axis is the flips."""
        rest = self.flips - flipped[..., None]
        return cast(
            Array, self.ways[np.maximum(rest, 0), self.n - np.asarray(length)[..., None]] * (rest >= 0)
        )

    def _chosen(self) -> Array:
        """At [zeros before t, t, flips]: the chance that the best mutant has one given mask, of fitness t."""
        zeros, length = np.arange(self.zeros + 1)[:, None], np.arange(1, self.n + 1)
        masks = self.ways[self.flips, self.n]
        at, above = self._behind(length, zeros + 1) / masks, self._behind(length, zeros) / masks
        at, above = (side * (zeros < length)[:, :, None] for side in (at, above))
        law = np.stack([remainder(self.arithmetic, 1, at + above), at, above])
        chosen = advantages(self.arithmetic, [(law, self.count)])[0][1]
        if self.arithmetic is FLOAT:  # subnormal numbers are slow, and these are far below what is dropped
            chosen *= chosen > self.floor * 1e-10
        return cast(Array, chosen / masks)

    def reached(self, levels: np.ndarray, by_mutant: Array, weights: Array, by_child: Array) -> Array:
        """The answer to a question at [level, gain - 1, quantity], for ascending levels."""
        found = self.arithmetic.zeros((len(levels), self.furthest + 1, by_mutant.shape[1]))
        spread = self._spread(by_child)
        for j in np.unique(np.minimum(levels[:, None] + np.arange(1, self.furthest + 1), self.n)).tolist():
            near = slice(*np.searchsorted(levels, [j - self.furthest, j]))
            k, zeros = levels[near], np.arange(1, min(self.furthest, self.most, j) + 1)
            obstacles = self.coins[zeros[:, None] - 1, j - k - 1].T  # the law of z, at [level, z - 1]
            one = self._behind(j, zeros) / self.ways[self.flips, self.n]
            total = obstacles @ (self.arithmetic.at_least_once(one, self.count) @ by_mutant)
            masks = (
                self._behind(j, np.arange(min(j, self.most) + 2)) * weights[:, None]
            )  # at [term, flipped, flips]
            masks[:, -1] = self.arithmetic.zeros(1)  # stands for more flips than there are bits
            masks = masks.transpose(0, 2, 1)
            if j > 1 and self.most > 1:
                total = (
                    total
                    + self._after_loss(j, k, obstacles, masks, by_child)
                    + self._after_gain(j, k, masks, spread)
                )
            found[np.arange(len(levels))[near], j - k - 1] = total
        return found

    def _after_loss(self, j: int, k: np.ndarray, obstacles: Array, masks: Array, by_child: Array) -> Array:
        """Through a best mutant of fitness t < k, at [level, quantity]."""
        arithmetic, last, levels = self.arithmetic, masks.shape[2] - 1, int(k[-1])
        best, total = self.chosen[0, :levels] @ masks, arithmetic.zeros((len(k), by_child.shape[3]))
        for z in range(1, min(self.zeros, obstacles.shape[1], last - 2) + 1):
            count, bad = (
                min(levels, j - z),
                last - 1 - z,
            )  # of the values of t, and of the numbers of bad flips
            choices = self.rows[j - z - count : j - z, :bad][::-1]  # of the other bad ones, between t and j
            each = ((best[:, :count, z + 1 : last] * choices) @ by_child[:, z - 1, :bad]).sum(axis=0)
            below = np.concatenate([arithmetic.zeros((1, each.shape[1])), each]).cumsum(axis=0)
            total = total + below[np.minimum(k, count)] * obstacles[:, z - 1, None]
        return total

    def _spread(self, by_child: Array) -> Array:
        """At [term, zeros before t - 1, further flips, quantity]: summed over which of those flips hit
        zeros."""
        further = min(self.most, self.furthest)
        total = self.arithmetic.zeros((len(by_child), self.zeros, further, by_child.shape[3]))
        for hits in range(min(self.zeros, further)):
            choices = self.ways[hits, hits:further, None]
            total[:, : self.zeros - hits, hits:] += by_child[:, hits:, : further - hits] * choices
        return total

    def _after_gain(self, j: int, k: np.ndarray, masks: Array, spread: Array) -> Array:
        """Through a best mutant of fitness k < t < j, at [level, quantity]."""
        last, t = masks.shape[2] - 1, np.arange(min(k[0] + 1, j - 1), j)
        z, further = (
            np.arange(1, min(self.zeros, last, len(t)) + 1),
            np.arange(min(spread.shape[2], len(t), last)),
        )
        flipped = np.minimum(z[:, None] + 1 + further, last)
        best = self.chosen[1 : len(z) + 1, t[0] : j] @ masks[:, :, flipped].transpose(0, 2, 1, 3)
        each = ((best * self.coins[further, (j - 1 - t)[:, None]]) @ spread[:, : len(z), : len(further)]).sum(
            axis=0
        )
        between = t - k[:, None] - 1
        before = (
            self.coins[z[:, None, None] - 1, np.maximum(between, 0)] * (between >= 0) / 2
        )  # and bit t is a one
        return cast(Array, (before @ each).sum(axis=0))

    def __call__(self, levels: np.ndarray) -> Winners:
        arithmetic, count, weights, fresh = self.arithmetic, self.count, self.weights, self.fresh
        some = arithmetic.at_least_once(self.success, count)
        if not ollga_of(self.request.study).modified:
            chance = self._by_gain(
                levels,
                self.reached(levels, weights[:, None], weights[None], some[None, :, :, None]),
                weights.sum(),
            )
            return self._listed(levels, chance[..., 0], 2 * count)
        if self.request.tails or self.request.joint:
            return self._priced(levels)
        # The first child is fresh and succeeds alone, or is fresh while another one succeeds.
        others = arithmetic.at_least_once(self.success, count - 1)
        alone = self.success * remainder(arithmetic, 1, others)
        by_child = np.stack([np.stack([some, alone], axis=-1), np.stack([others * 0, others], axis=-1)])
        terms = np.stack([weights, weights * fresh])
        both = self._by_gain(levels, self.reached(levels, terms.T, terms, by_child), terms.sum(axis=1))
        mean = (fresh + 1) * count
        square = ((mean * mean + fresh * self.free * count) * weights).sum() * arithmetic.array(
            np.ones(len(levels), int)
        )
        return self._listed(levels, both[..., 0], 0, both.sum(axis=2) * count, square)

    def _priced(self, levels: np.ndarray) -> Winners:
        """For each number of fresh children, of which each succeeds with the chance success/fresh."""
        arithmetic = self.arithmetic
        laws = [
            (m, law * self.weights) for m, law in fresh_counts(arithmetic, self.fresh, self.free, self.count)
        ]
        numbers = [m for m, law in laws if arithmetic.floats(law).sum() > self.floor / self.count]
        by_mutant = np.stack([laws[m][1] for m in numbers], axis=1)
        total = arithmetic.zeros((len(levels), self.furthest + 1, len(numbers)))
        for at in range(len(self.flips)):
            report("tabulating costs", at, len(self.flips))
            only = arithmetic.array(np.arange(len(self.flips)) == at)
            share = arithmetic.divide(
                self.success * arithmetic.nonzero(self.fresh[at : at + 1]), self.fresh[at : at + 1]
            )
            by_child = arithmetic.at_least_once(share[:, :, None], np.array(numbers)) * by_mutant[at]
            total = total + self.reached(levels, by_mutant * only[:, None], only[None], by_child[None])
        chance = self._by_gain(levels, total, by_mutant.sum(axis=0))
        return joined(self._listed(levels, chance[..., i], self.count + m) for i, m in enumerate(numbers))

    def _by_gain(self, levels: np.ndarray, at_least: Array, whole: Array) -> Array:
        """From "that gain or more" to each gain from 0. A further bit about halves the chance, so these
        differences cancel no digit that matters."""
        at_least = np.concatenate([at_least[:, :1] * 0 + whole, at_least], axis=1)
        each = remainder(self.arithmetic, at_least[:, :-1], at_least[:, 1:])
        if self.n == 1 and self.weights.shape == (1,):  # the one mutant is optimal; the rest is rounding
            each[:, 0] = each[:, 0] * int(self.flips[0] == 0)
        return each

    def _listed(
        self,
        levels: np.ndarray,
        chance: Array,
        price: int,
        paid: Array | None = None,
        square: Array | None = None,
    ) -> Winners:
        source, gain = np.nonzero(self.arithmetic.nonzero(chance))
        return Winners(
            source,
            levels[source] + gain,
            chance[source, gain],
            price,
            None if paid is None else paid[source, gain],
            square,
        )


def _of(found: Winners, place: np.ndarray) -> Winners:
    """The steps of the parents whose `place` is not -1."""
    keep = place[found.source] >= 0
    price = found.price if isinstance(found.price, int) else found.price[keep]
    costs = (
        (None, None)
        if found.paid is None or found.square is None
        else (found.paid[keep], found.square[place >= 0])
    )
    return Winners(place[found.source[keep]], found.point[keep], found.chance[keep], price, *costs)


def build(request: Request) -> LevelChain:
    study, n, digits = request.study, request.study.n, request.row_digits(math.log10(request.study.n))
    request.require(30.0 * n, 100.0 * n)
    points = Points.of_leading_ones(request)
    levels = np.flatnonzero(points.open)
    lambdas = Lambdas(study, levels)
    most, furthest, zeros = max(
        (_extent(n, operators, digits) for operators in lambdas.largest()), default=(0, 0, 0)
    )
    flips, modified = min(most, 20 * most**0.5), ollga_of(study).modified
    passes = (flips if request.tails or request.joint else 2) if modified else 1
    tables = (
        lambdas.slots
        * (1 if len(lambdas.largest()) == 1 else min(len(lambdas.largest()), furthest))
        * float(n)
        * passes
    )
    work = zeros * (most * n + furthest * furthest * (1 + flips / 20)) * (2 if lambdas.slots == 1 else 0.5)
    request.require(
        12.0 * n * zeros * most + 6.0 * lambdas.slots * n * furthest * passes,
        tables * work,
        3e-4 * tables,
        last=True,
    )

    @lru_cache(None)
    def everywhere(operators: Operators, kind: int) -> tuple[np.ndarray, Winners]:
        """One pass serves all levels, and a search may come back for more of them."""
        alike = levels[lambdas.kind == kind]
        return alike, _Generation(request, operators, digits)(alike)

    def generation(operators: Operators, parents: np.ndarray) -> Winners:
        alike, found = everywhere(operators, int(lambdas.kind[parents[0] - levels[0]]))
        return _of(found, np.where(np.isin(alike, parents), np.searchsorted(parents, alike), -1))

    return build_on(
        request, points, lambdas, generation, 0 if math.isinf(digits) else 4 * 10.0 ** -min(digits, 300)
    )
