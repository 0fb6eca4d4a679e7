"""The (1+(λ,λ)) GAs that keep the mutant, on LeadingOnes.

To *keep* the best mutant is to let it compete with the *children*, the offspring of the crossover phase.

A state is the *level*, which is the parent's fitness, and λ. That loses nothing: the next parent is at least
as fit as everything that was evaluated, so no fitness value has depended on a bit behind its first zero, and
those bits stay uniform. (If the mutant is not kept, a better mutant may be thrown away after its fitness has
told something about them, and this fails.)

From level k, an offspring has fitness j or more if it flips every zero among the first j bits, and none of
the ones there. Steps 1 to 5 give the chance that a generation has such an offspring, as the sum over three
ways that exclude each other. They are the methods of `Reach`, in `leadingones_reach.py`.

1. `zeros_in_the_way`: the number z of those zeros is 1 + Bin(j - k - 1, 1/2), with the first zero as the 1.
2. `by_a_mutant`: the first way to j is a mutant that flips exactly those zeros among the first j bits.
3. `best_mutant`: otherwise the best mutant has some fitness t < j. Selection sees its bits up to t only, so
   its other flips are uniform behind that. If it flips all z zeros and `bad` ones of the first j bits, then a
   child *succeeds* if it keeps the z flips and none of the bad. It keeps each with the chance c, the bias, so
   that has the chance c^z (1 - c)^bad. A mutant with t = k has missed the first zero, and no child succeeds.
4. `after_a_worse_mutant`: the second way is such a child of a mutant that broke a leading one, at t < k.
5. `after_a_better_mutant`: the third way is such a child of a mutant with k < t < j, which has repaired the
   zeros before t and broken bit t.
6. `each_gain`: the differences between the chances for j and j + 1 are the law of the gain.
7. `winners` adds the cost. In `ollga-mod`, that is the number of mutants plus that of the *fresh* children,
   which equal neither the parent nor the best mutant. It is random, and goes together with the gain.
8. `chain_of_winners` moves λ after a success or a failure, and finds the states that runs come to.
"""

import math
from functools import cache

import numpy as np

from markov import costs
from markov.arithmetic import Array
from markov.chains.chain import LevelChain, Request
from markov.chains.explore import Points
from markov.chains.ollga.copies import Freshness
from markov.chains.ollga.lambdas import Lambdas, Operators, ollga_of, usual_flip_counts
from markov.chains.ollga.leadingones_reach import Events, Most, Reach
from markov.chains.ollga.winners import Winners, add_cases, chain_of_winners, dropped_chance
from markov.chains.operators.counting import remainder
from markov.cost import Cost
from markov.resources import report


def size(request: Request) -> Cost:
    """`Reach.at_least` makes a sum for each j. It is called for each λ and each kind of level, in one or more
    passes. A kind with a single level needs only the j that are within a gain of it."""
    n = request.study.n
    digits = _digits(request)
    request.require_cost(costs.OLLGA_POINT * n)
    lambdas = request.once(_lambdas)
    kinds = lambdas.largest()
    most = max((Most.of(operators, digits) for operators in kinds), default=Most(flips=0, gain=0, zeros=0))
    flip_counts = usual_flip_counts(most.flips)

    if not ollga_of(request.study).modified:
        passes = 1.0
    elif request.tails or request.joint:
        passes = flip_counts
    else:
        passes = 2.0
    sums = passes * len(lambdas) * min(len(kinds), most.gain) * n
    after_worse = most.zeros * most.flips * n
    after_better = most.zeros * most.gain**2 * (1 + flip_counts / costs.OLLGA_LEADING_FLIPS_PER_TERM)
    term = costs.OLLGA_LEADING_TERM_ADJUSTED if lambdas.adjusts else costs.OLLGA_LEADING_TERM
    return (
        costs.OLLGA_LEADING_SUM * sums
        + term * (sums * (after_worse + after_better))
        + costs.OLLGA_LEADING_ENTRY * (most.zeros * n * most.flips)
        + costs.OLLGA_LEADING_MOVE * (passes * len(lambdas) * n * most.gain)
    )


def build(request: Request) -> LevelChain:
    digits = _digits(request)
    levels = _levels(request)
    lambdas = request.once(_lambdas)

    @cache
    def on_all_levels(operators: Operators, kind: int) -> tuple[np.ndarray, Winners]:
        """The levels of a kind, and their winners. One pass serves them all, and the search may come back."""
        of_this_kind = levels[lambdas.kind == kind]
        return of_this_kind, _Generation(request, operators, of_this_kind, digits).winners()

    def generation(operators: Operators, parents: np.ndarray) -> Winners:
        kind = int(lambdas.kind[parents[0] - levels[0]])
        of_this_kind, winners = on_all_levels(operators, kind)
        return winners.of_parents(np.isin(of_this_kind, parents))

    points = Points.of_leading_ones(request)
    return chain_of_winners(request, points, lambdas, generation=generation, dropped=dropped_chance(digits))


def _digits(request: Request) -> float:
    """Outcomes with a chance below 10^-this may be dropped. An improvement may be as rare as 1/n."""
    return request.row_digits(math.log10(request.study.n))


def _levels(request: Request) -> np.ndarray:
    """Those that a run can be on before its target."""
    return np.arange(int(request.study.start or 0), len(request.study.targets) - 1)


def _lambdas(request: Request) -> Lambdas:
    return Lambdas(request.study, _levels(request))


class _Generation:
    """One generation with given operators, from some ascending levels."""

    def __init__(self, request: Request, operators: Operators, levels: np.ndarray, digits: float) -> None:
        self.request = request
        self.arithmetic = request.arithmetic
        self.levels = levels
        self.count = operators.count
        self.reach = Reach(self.arithmetic, operators, digits)
        self.freshness = Freshness.by_flips(self.arithmetic, operators, self.reach.flips)

    def each_gain(self, at_least: Array, chance: Array) -> Array:
        """Step 6. P(gain, and the event) at [level, gain, event], from what `Reach.at_least` gives and the
        `chance` of the events at [flips, event]. An *event* is one about the children, as in `Events`.

        A further bit about halves the chance, so these differences cancel no digit that matters.
        """
        any_gain = self.arithmetic.zeros((len(self.levels), 1, chance.shape[1])) + chance.sum(axis=0)
        at_least = np.concatenate([any_gain, at_least], axis=1)
        each = remainder(self.arithmetic, at_least[:, :-1], at_least[:, 1:])
        if self.reach.n == 1 and self.reach.flips.tolist() == [1]:
            each[:, 0] = self.arithmetic.zeros(1)  # the one mutant is optimal, and the rest is rounding
        return each

    def winners(self) -> Winners:
        """Step 7. The steps from each level, with their cost."""
        if not ollga_of(self.request.study).modified:
            return self._with_fixed_cost()
        if self.request.tails or self.request.joint:
            return self._with_law_of_cost()
        return self._with_moments_of_cost()

    def _with_fixed_cost(self) -> Winners:
        """The only event is the sure one."""
        reach = self.reach
        some_succeeds = self.arithmetic.at_least_once(reach.success, self.count)
        sure = Events(
            chance=reach.flips_chance[:, None],
            weight=reach.flips_chance[None],
            with_success=some_succeeds[None, :, :, None],
        )
        chance = self.each_gain(reach.at_least(self.levels, sure), sure.chance)
        return self._listed(chance[..., 0], price=2 * self.count)

    def _with_moments_of_cost(self) -> Winners:
        """The cost is `count` for the mutants, and 1 for each fresh child. The `count` children are alike, so
        E[cost | gain] P(gain) = count (P(gain) + P(gain, and the first child is fresh)). The two `Events` are
        therefore the sure one, and that the first child is fresh.

        A child that succeeds is fresh, since it keeps a good flip and not a bad one. So the first child is
        fresh and some child succeeds if the first succeeds alone, or if it is fresh and another succeeds.
        These are the two terms. The sure event needs only the first.
        """
        arithmetic = self.arithmetic
        reach = self.reach
        some_succeeds = arithmetic.at_least_once(reach.success, self.count)
        another_succeeds = arithmetic.at_least_once(reach.success, self.count - 1)
        first_succeeds_alone = reach.success * remainder(arithmetic, 1, another_succeeds)
        first_term = np.stack([some_succeeds, first_succeeds_alone], axis=-1)
        second_term = np.stack([arithmetic.zeros(reach.success.shape), another_succeeds], axis=-1)
        weight = np.stack([reach.flips_chance, reach.flips_chance * self.freshness.fresh])
        events = Events(chance=weight.T, weight=weight, with_success=np.stack([first_term, second_term]))

        chance = self.each_gain(reach.at_least(self.levels, events), events.chance)
        square = (self.freshness.cost_moments(self.count).square * reach.flips_chance).sum()
        return self._listed(
            chance[..., 0],
            paid=chance.sum(axis=2) * self.count,
            square=arithmetic.zeros(len(self.levels)) + square,
        )

    def _with_law_of_cost(self) -> Winners:
        """There is an event for each number of fresh children that matters."""
        arithmetic = self.arithmetic
        reach = self.reach
        laws = {}
        for number, given_flips in self.freshness.fresh_children(arithmetic, self.count):
            law = given_flips * reach.flips_chance
            if arithmetic.floats(law).sum() > reach.negligible / self.count:
                laws[number] = law
        numbers = list(laws)
        so_many_fresh = np.stack(list(laws.values()), axis=1)  # at [flips, event]

        at_least = arithmetic.zeros((len(self.levels), reach.most.gain + 1, len(numbers)))
        for index in range(len(reach.flips)):
            report("tabulating costs", index, len(reach.flips))
            at_least = at_least + reach.at_least(self.levels, self._events_at(index, numbers, so_many_fresh))
        chance = self.each_gain(at_least, so_many_fresh)
        cases = [self._listed(chance[..., i]).each_at(self.count + fresh) for i, fresh in enumerate(numbers)]
        return add_cases(cases)

    def _events_at(self, index: int, numbers: list[int], so_many_fresh: Array) -> Events:
        """The events that the mutants have the number of flips at this index, and so many children are fresh.

        A fresh child succeeds with the chance success / fresh. That depends on the flips, and its powers are
        no short sum of terms, so each number of flips takes a pass of its own.
        """
        arithmetic = self.arithmetic
        only_these_flips = arithmetic.array(np.arange(len(self.reach.flips)) == index)
        fresh = self.freshness.fresh[index : index + 1]
        fresh_succeeds = arithmetic.divide(self.reach.success * arithmetic.nonzero(fresh), fresh)
        some_succeeds = arithmetic.at_least_once(fresh_succeeds[:, :, None], np.array(numbers))
        return Events(
            chance=so_many_fresh * only_these_flips[:, None],
            weight=only_these_flips[None],
            with_success=(some_succeeds * so_many_fresh[index])[None],
        )

    def _listed(
        self, chance: Array, *, price: int = 0, paid: Array | None = None, square: Array | None = None
    ) -> Winners:
        """The steps that can happen. `chance` and `paid` are at [level, gain]."""
        source, gain = np.nonzero(self.arithmetic.nonzero(chance))
        return Winners(
            source=source,
            point=self.levels[source] + gain,
            chance=chance[source, gain],
            price=price,
            paid=None if paid is None else paid[source, gain],
            square=square,
        )
