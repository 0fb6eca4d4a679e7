"""The law of the time to the last target in fractions or in balls, for the ties that doubles cannot settle.

It follows the chain one evaluation after another. Mass that enters a state of cost c at the time t takes its
next step at the time t + c. A state of cost 0 passes its mass on at once.
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from markov import costs
from markov.arithmetic import Array, Real
from markov.arithmetic.exact import Balls, Exact, Rationals, ball
from markov.chains.chain import Builder, RandomCost
from markov.errors import NoExactChain
from markov.resources import report, require
from markov.solvers.moments.sparse import block_places


class _Steps(NamedTuple):
    """Some kinds of step, stays included. The arrays have an entry for each."""

    source: np.ndarray
    destination: np.ndarray
    chance: Array


class PreciseLaw:
    """With this many `digits`, or in fractions for None. `offset` is counted before the first step."""

    def __init__(self, build: Builder, digits: int | None, offset: int) -> None:
        self.arithmetic: Exact = Rationals() if digits is None else Balls(digits)
        self.offset = offset
        with self.arithmetic.context():
            self.chain = build(self.arithmetic)
            if isinstance(self.chain.cost, RandomCost):
                raise NoExactChain("the law of random costs is known only in doubles")
            self._paid, self._free = self._steps()
        self._moves = sum(len(steps.source) for steps in self._paid.values())
        self._bits = 0 if digits else max(_bits(steps.chance) for steps in [*self._paid.values(), _NO_STEPS])

        # By time, the mass that enters each state then.
        self._entering: dict[int, Array] = defaultdict(lambda: self.arithmetic.zeros(self.chain.size + 1))
        self._entering[0] = self.chain.start.copy()
        self._cdf: list[Real] = []

    def cdf(self, time: int) -> Real:
        """P(T <= time), as FLINT's fraction or as a ball that holds it."""
        time -= self.offset
        if time < 0:
            return self.arithmetic.number(0)
        if time >= len(self._cdf):
            self._require(time)
        with self.arithmetic.context():
            while len(self._cdf) <= time:
                report("settling a near tie", len(self._cdf), time)
                self._advance()
            return self._cdf[time] + self._left_out(time)

    def _advance(self) -> None:
        now = len(self._cdf)
        arithmetic = self.arithmetic
        so_far = self._cdf[-1] if self._cdf else arithmetic.number(0)
        if now not in self._entering:
            self._cdf.append(so_far)
            return
        mass = self._entering.pop(now)
        for state, steps in self._free:
            mass[steps.destination] += mass[state] * steps.chance
        for cost, steps in self._paid.items():
            np.add.at(self._entering[now + cost], steps.destination, mass[steps.source] * steps.chance)
        self._cdf.append(so_far + mass[-1])

    def _steps(self) -> tuple[dict[int, _Steps], list[tuple[int, _Steps]]]:
        """Those that cost something, by their cost. And the moves of each free state, with the states in an
        order in which none leads back."""
        chain = self.chain
        source, destination, chance = chain.moves.edges(self.arithmetic)
        leave = chain.moves.leave(self.arithmetic)
        cost = chain.whole_costs
        paid = {}
        for own_cost in np.unique(cost[cost > 0]).tolist():
            moves = cost[source] == own_cost
            states = np.flatnonzero(cost == own_cost)
            paid[own_cost] = _Steps(
                source=np.append(source[moves], states),
                destination=np.append(destination[moves], states),
                chance=np.append(chance[moves], 1 - leave[states]),
            )

        among_free = (cost[source] == 0) & (np.append(cost, 1)[destination] == 0)
        place = block_places(source[among_free], destination[among_free], chain.size)
        if (place[source[among_free]] == place[destination[among_free]]).any():
            raise NoExactChain("some states of cost 0 form a cycle")
        first = np.searchsorted(source, np.arange(chain.size + 1))
        free = []
        for state in sorted(np.flatnonzero(cost == 0).tolist(), key=place.__getitem__):
            own = slice(first[state], first[state + 1])
            # A band may have several moves to the final state.
            targets, target = np.unique(destination[own], return_inverse=True)
            summed = self.arithmetic.sum_by(target, chance[own] / leave[state], len(targets))
            free.append((state, _Steps(np.full(len(targets), state), targets, summed)))
        return paid, free

    def _left_out(self, time: int) -> Real:
        """A ball around 0 for the steps that the chain drops, each of which is below its digits."""
        chain = self.chain
        if not isinstance(self.arithmetic, Balls) or not (np.any(chain.dropped) or chain.dropped_start):
            return self.arithmetic.number(0)
        return self.arithmetic.slack() * (time + 1) * (chain.size + 1) + ball(chain.dropped_start).union(0)

    def _require(self, time: int) -> None:
        """Of all the work from the start on. Fractions grow with every generation."""
        generations = time / max(int(np.gcd.reduce(list(self._paid) or [1])), 1)
        prices = Rationals(self._bits * generations) if self._bits else self.arithmetic
        one = (
            costs.PRECISE_GENERATION + costs.PRECISE_MOVE * self._moves + costs.PRECISE_FREE * len(self._free)
        )
        require("settling a near tie", (one * generations).priced(prices), smaller_n=True, charge=False)


_NO_STEPS = _Steps(np.zeros(0, int), np.zeros(0, int), np.zeros(0, object))


def _bits(fractions: Array) -> int:
    """Of the longest denominator."""
    return max((int(fraction.q).bit_length() for fraction in fractions), default=1)
