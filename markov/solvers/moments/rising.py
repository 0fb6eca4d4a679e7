"""The time to every target in a chain whose level never falls, from two solves of one system.

The time to a target is the cost of all steps that are taken below it. So each state adds `visits * cost` to
the mean of every higher target, and the first solve finds the visits.

The square of a sum of costs grows, with each step, by cost² + 2 * cost * (the time before that step). So each
state needs the time that has *elapsed*, summed over the visits to it. Elapsed time flows through the chain
just as chance does, and each step adds its cost. That is the second solve: the same system, with the cost
paid in each state as its inflow.

Both solves only pass things upwards. So they take the chain a *stretch* of levels at a time, and are both
done with one stretch before the next is made. The largest chains are thus never held as a whole.
"""

import numpy as np

from markov import costs
from markov.arithmetic import FLOAT, Array, OutOfRange
from markov.chains.chain import LevelChain, RandomCost
from markov.chains.moves import Band, Sparse, Stretch
from markov.cost import Cost
from markov.solvers.moments.band import BandSystem
from markov.solvers.moments.elimination import Contributions, System, dropped_steps
from markov.solvers.moments.sparse import SparseSystem

_MOST_VISITS_KEPT = 2**22
_LEAST_LEAVE_IN_DOUBLES = 1e-60  # the square of a longer wait would come near overflow, once it is lifted


class Rising:
    """An `Elimination`. `start` is lifted, and is overwritten. `trust_zeros` is as for `moments`."""

    def __init__(self, chain: LevelChain, start: Array, trust_zeros: bool) -> None:
        self.chain = chain
        self.start = start
        self.trust_zeros = trust_zeros
        self.keeps_visits = trust_zeros or chain.size <= _MOST_VISITS_KEPT  # only traps need them
        self.task = f"solving {chain.size} states in {chain.arithmetic.name} arithmetic"

    def cost(self) -> Cost:
        """In doubles, the solve is a small part of making the chain. Large blocks ask for themselves."""
        if self.chain.arithmetic is not FLOAT and isinstance(self.chain.moves, Band):
            return costs.BAND_STATE_IN_PYTHON * self.chain.size
        return Cost()

    def contributions(self) -> Contributions:
        chain = self.chain
        step_cost = _step_costs(chain)
        # Until the stretch of a state is solved, these two hold what has flowed into it.
        visits = self.start
        elapsed = chain.arithmetic.zeros(chain.size)
        # Then the results take their places, since a copy of a long chain's columns would count.
        mean = chain.arithmetic.zeros(chain.size) if self.keeps_visits else visits
        square = elapsed
        trapped = np.zeros(chain.size, bool)
        dropped = 0.0

        here = slice(0, 0)
        for stretch in chain.stretches():
            here = slice(here.stop, here.stop + stretch.moves.size)
            system = self._system(stretch, here)
            trapped[here] = system.trapped
            _solve_stretch(system, stretch.moves, visits, here)
            dropped += dropped_steps(chain.arithmetic, visits[here], stretch.dropped)
            cost = step_cost[here]
            paid = visits[here] * cost
            if isinstance(chain.cost, RandomCost):
                # A cost is added where its step arrives, so `elapsed` is the time before each step.
                elapsed[here.start :] += _paid_on_the_way(chain, chain.cost, visits, here)[here.start :]
                _solve_stretch(system, stretch.moves, elapsed, here)
                square[here] = visits[here] * chain.cost.square[here] + elapsed[here] * cost * 2
            else:
                # A cost is added where its step begins, so `elapsed` is the time after each step. In terms of
                # that, the square grows by 2 * cost * (the time after the step) - cost².
                elapsed[here] += paid
                _solve_stretch(system, stretch.moves, elapsed, here)
                square[here] = (elapsed[here] * 2 - paid) * cost
            mean[here] = paid

        has_traps = bool(trapped.any())
        caught = trapped & chain.reachable if has_traps else trapped
        return Contributions(
            mean=mean,
            square=square,
            visits=visits if self.keeps_visits else None,
            caught=caught,
            lost=visits,
            has_traps=has_traps,
            success=_success(chain, visits, trapped) if caught.any() else None,
            dropped_steps=dropped,
        )

    def _system(self, stretch: Stretch, here: slice) -> BandSystem | SparseSystem:
        """That of the states `here`. Raises `OutOfRange` if doubles cannot be trusted with it."""
        arithmetic = self.chain.arithmetic
        system: BandSystem | SparseSystem
        if isinstance(stretch.moves, Band):
            system = BandSystem(arithmetic, stretch.moves, stretch.dropped)
        else:
            system = SparseSystem(arithmetic, stretch.moves, self.chain.level[here])
        if arithmetic is FLOAT:
            if system.leave.min(initial=1) < _LEAST_LEAVE_IN_DOUBLES:
                raise OutOfRange
            if system.trapped.any() and not self.trust_zeros:
                raise OutOfRange
        return system


def _step_costs(chain: LevelChain) -> Array:
    """The mean cost of a step from each state. Machine integers serve in any arithmetic, without a copy."""
    if isinstance(chain.cost, RandomCost) or chain.whole_costs.dtype == object:
        return chain.step_costs()
    return chain.whole_costs


def _solve_stretch(system: System, moves: Band | Sparse, flow: Array, here: slice) -> None:
    """Turn what has flowed into the states `here` into their visits, and pass those on to later states."""
    flow[here] = system.visits(flow[here])
    later_states = len(flow) - here.stop
    if later_states:
        onward = moves.beyond(flow[here])[:later_states]
        flow[here.stop : here.stop + len(onward)] += onward


def _paid_on_the_way(chain: LevelChain, cost: RandomCost, visits: Array, here: slice) -> Array:
    """For each state of the chain, the expected cost of all steps into it from the states `here`."""
    from_here = (cost.source >= here.start) & (cost.source < here.stop)
    paid = visits[cost.source[from_here]] * cost.paid[from_here]
    return chain.arithmetic.sum_by(cost.destination[from_here], paid, chain.size + 1)[: chain.size]


def _success(chain: LevelChain, visits: Array, trapped: np.ndarray) -> Array:
    """The flow into the final state. Unlike 1 minus the trapped mass, it is accurate when it is small."""
    source, destination, chance = chain.moves.edges(chain.arithmetic)
    finishing = (destination == chain.size) & ~trapped[source]
    flow = visits[source[finishing]] * chance[finishing]
    return chain.arithmetic.sum_by(np.zeros(len(flow), int), flow, 1)
