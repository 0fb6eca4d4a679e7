"""The (1+(λ,λ)) GAs on OneMax.

A state is the *level*, which is the parent's fitness, and λ. That loses nothing: mutation and crossover treat
all positions alike, and the fitness is the number of ones, so it does not matter where the ones are.

A flip is *good* if it hits a zero and *bad* if it hits a one. A *child* is an offspring of the crossover
phase. It keeps each flip of the best mutant with the chance c, the *bias*, which is 1/λ by default. The
*gain* of a generation is the rise of the level, and the gain 0 is a failure.

Steps 1 to 5 give the law of the gain. They are the methods of `Generation`, in `onemax_generation.py`.

1. `number_of_flips`: all mutants flip the same number of bits.
2. `best_mutant`: the best of them has the most good flips, a maximum of hypergeometric counts.
3. `one_child`: a child keeps Bin(good, c) good flips and Bin(bad, c) bad ones. It gains the difference.
4. `winner`: the generation gains what its best child gains, or else nothing. With `keep-mutant`, and in
   `ollga-mod`, the best mutant competes with the children.
5. `average`: steps 3 and 4 do not depend on the level. Their mean over step 2 is the *row* of a state.
6. `kept_states`, in `onemax_states.py`, lists the states that runs come to, each with its row.
7. `States.after`: a gain raises the level and lowers λ, and a failure raises λ. So with λ ascending within a
   level, all moves go forward. A move to a state that was not kept is *rerouted* to the next that was. Its
   chance is counted as `dropped`, from which the error of the result is judged.
8. `cost`: a generation pays for all its offspring. In `ollga-mod`, children that are copies of the parent or
   of the best mutant are free, so the cost is random and goes together with the gain.
"""

import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from markov import costs
from markov.arithmetic import FLOAT, Array, OutOfRange, Wide
from markov.chains.chain import LevelChain, RandomCost, Request, Steps, finished
from markov.chains.lowest import lowest_level
from markov.chains.moves import SparseBuilder
from markov.chains.ollga.lambdas import Lambdas, Operators, ollga_of
from markov.chains.ollga.onemax_generation import Generation
from markov.chains.ollga.onemax_states import Row, kept_states
from markov.chains.ollga.winners import CUTS
from markov.chains.operators.counting import fair_coins
from markov.cost import Cost
from markov.model.study import Study
from markov.resources import report

# The *mass* of a step is its chance times the chance that a run comes to its state. The joint law of the cost
# and the move leaves out a step whose mass is at most `_JOINT_SHARE` of a mass that `kept_states` neglects,
# unless the step has a chance above `_JOINT_FLOOR`.
_JOINT_SHARE = 1e-4
_JOINT_FLOOR = 1e-14


def build(request: Request) -> LevelChain:
    arithmetic = request.arithmetic
    if _needs_joint_law(request) and arithmetic is not FLOAT:
        raise OutOfRange
    if _starts_at_the_target(request.study):
        return finished(request)

    start = request.once(_Start)
    lambdas = request.once(_lambdas)
    rows = kept_states(request, lambdas, start.levels, start.shares())
    states = States(rows, lambdas, target=_target(request.study))
    steps = _steps(rows, states)
    builder = SparseBuilder(arithmetic, len(rows))
    builder.add(steps.source, steps.destination, steps.chance)
    return LevelChain(
        arithmetic,
        request.study.targets,
        level=states.level,
        moves=builder.moves(),
        start=start.on(states),
        cost=cost(request, rows, states, steps),
        stay=builder.stay,
        dropped=_dropped(request, rows, steps),
        dropped_start=start.dropped,
        resolution=start.resolution,
        keys=states.key,
        refinable=True,
        interpolated=any(row.interpolated for row in rows),
    )


def _target(study: Study) -> int:
    return len(study.targets) - 1


def _starts_at_the_target(study: Study) -> bool:
    return (study.start or 0) >= _target(study)


def _needs_joint_law(request: Request) -> bool:
    """Whether the cost is random, and is wanted together with the move."""
    return (request.tails or request.joint) and ollga_of(request.study).modified


def _lambdas(request: Request) -> Lambdas:
    return Lambdas(request.study, request.once(_Start).levels)


class States:
    """The `level` and the `lambda_index` of each state that is kept, both at [state]. The index is the place
    of λ among its possible values. The `key` joins the two in one number, which ascends with the states."""

    def __init__(self, rows: list[Row], lambdas: Lambdas, target: int) -> None:
        self._lambdas = lambdas
        self._final_key = target * len(lambdas)
        self.level = np.array([row.level for row in rows])
        self.lambda_index = np.array([row.lambda_index for row in rows])
        self.key = self.level * len(lambdas) + self.lambda_index

    def after(self, source: np.ndarray, gain: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Step 7. For each source state and its gain: the next state, and whether the move was rerouted."""
        lambdas = self._lambdas
        index = self.lambda_index[source]
        index = np.where(gain > 0, lambdas.after_success[index], lambdas.after_failure[index])
        wanted = np.minimum((self.level[source] + gain) * len(lambdas) + index, self._final_key)
        destination = np.searchsorted(self.key, wanted)  # the state with this key, or else the next one
        return destination, np.append(self.key, self._final_key)[destination] != wanted


class _Start:
    """The law of the first level. The chain has the `levels`, and the chance to start below is `dropped`."""

    def __init__(self, request: Request) -> None:
        study = request.study
        wide = request.arithmetic.wide
        self._wide = wide
        self._target = _target(study)
        if study.start is None:
            self._chance = fair_coins(wide, study.n, 0, study.n)
        else:
            self._chance = wide.array(np.arange(study.n + 1) == study.start)

        at_most = wide.to_wide(self._chance[: self._target]).cumsum()
        self._below_the_target: Wide = at_most[-1]
        self._lowest, self.resolution = lowest_level(request, at_most.log10())
        self.levels = np.arange(self._lowest, self._target)
        self.dropped = float(at_most[self._lowest - 1].floats()) if self._lowest else 0.0

    def shares(self) -> np.ndarray:
        """Each level's share of the runs that begin below the target, in doubles."""
        chance = self._wide.to_wide(self._chance[self._lowest : self._target])
        return (chance / self._below_the_target).floats()

    def on(self, states: States) -> Array:
        """The law of the first state, with an entry for the final one. A run begins with the smallest λ."""
        law = self._wide.zeros(len(states.level) + 1)
        law[np.flatnonzero(states.lambda_index == 0)] = self._chance[self._lowest : self._target]
        law[-1] = self._chance[self._target :].sum()
        return law


class _AllSteps(NamedTuple):
    """One step for each row and each gain, with the rows laid end to end. All arrays are at [step]."""

    source: np.ndarray
    destination: np.ndarray
    chance: Array
    is_rerouted: np.ndarray


def _steps(rows: list[Row], states: States) -> _AllSteps:
    lengths = np.array([len(row.chance) for row in rows])
    first_step = lengths.cumsum() - lengths
    source = np.repeat(np.arange(len(rows)), lengths)
    gain = np.arange(len(source)) - first_step[source]
    destination, is_rerouted = states.after(source, gain)
    return _AllSteps(source, destination, np.concatenate([row.chance for row in rows]), is_rerouted)


def _dropped(request: Request, rows: list[Row], steps: _AllSteps) -> np.ndarray:
    """For each state, the chance of a step that was rerouted, or that its row leaves out."""
    chance = request.arithmetic.floats(steps.chance[steps.is_rerouted])
    rerouted = np.bincount(steps.source[steps.is_rerouted], chance, len(rows))
    left_out = CUTS * 10.0 ** -np.array([row.digits for row in rows])
    return np.asarray(rerouted + left_out)


def cost(request: Request, rows: list[Row], states: States, steps: _AllSteps) -> np.ndarray | RandomCost:
    """Step 8. The evaluations of a generation from each state. In `ollga`, each of the two phases pays for
    `count` offspring, which is λ rounded."""
    if not ollga_of(request.study).modified:
        return np.array([2 * row.operators.count for row in rows])
    joint_law = _joint_law(request, rows, states) if _needs_joint_law(request) else None
    moments = [row.cost_moments for row in rows if row.cost_moments]
    return RandomCost(
        mean=np.concatenate([own.mean for own in moments]),
        square=np.concatenate([own.square for own in moments]),
        source=steps.source,
        destination=steps.destination,
        paid=np.concatenate([row.paid for row in rows]),
        steps=joint_law,
    )


def _joint_law(request: Request, rows: list[Row], states: States) -> Steps:
    """Every step with its own cost. The states that share their operators and digits are done together."""
    groups: dict[tuple[Operators, float], list[int]] = defaultdict(list)
    for state, row in enumerate(rows):
        groups[row.operators, row.digits].append(state)

    parts = []
    for done, group in enumerate(groups.values()):
        report("tabulating costs", done, len(groups))
        parts += _joint_law_of_group(request, rows, states, np.array(group))
    return Steps(
        source=np.concatenate([part.source for part in parts]),
        destination=np.concatenate([part.destination for part in parts]),
        chance=np.concatenate([part.chance for part in parts]),
        cost=np.concatenate([part.cost for part in parts]),
    )


def _joint_law_of_group(request: Request, rows: list[Row], states: States, group: np.ndarray) -> list[Steps]:
    """The steps from these states, for each cost."""
    lowest = rows[group[0]]  # it has the most zeros, so its tables serve the whole group
    generation = Generation(
        FLOAT,
        lowest.operators,
        keep_mutant=ollga_of(request.study).keep_mutant,
        zeros=request.study.n - lowest.level,
        digits=lowest.digits,
    )
    best_mutant = generation.best_mutant(states.level[group])
    rarity = np.array([rows[state].rarity for state in group])
    negligible = np.minimum(_JOINT_SHARE * rarity, _JOINT_FLOOR)

    parts = []
    for evaluations, table in generation.by_cost():
        chance = generation.average(table, best_mutant)  # at [gain, member of the group]
        gain, member = np.nonzero(chance > negligible)
        destination, _ = states.after(group[member], gain)
        parts.append(Steps(group[member], destination, chance[gain, member], np.full(len(gain), evaluations)))
    return parts


# Sizing


def size(request: Request) -> Cost:
    """The larger of two estimates, each of which is for the whole build."""
    usual = _size_with_usual_parameters(request).priced(request.arithmetic)
    request.require_cost(usual)  # before the levels and the values of λ are listed
    if _starts_at_the_target(request.study):
        return usual
    tables = _size_of_tables(request).priced(request.arithmetic)
    return Cost(bytes=max(usual.bytes, tables.bytes), seconds=max(usual.seconds, tables.seconds))


def _size_with_usual_parameters(request: Request) -> Cost:
    """The rows of n levels, and tables that stop growing at some n."""
    n = request.study.n
    held = min(n / costs.OLLGA_HELD_TABLES_FROM_N, 1) ** 2
    if request.tails:
        total = costs.OLLGA_LEVEL_WITH_TAILS * n + costs.OLLGA_HELD_TABLES_WITH_TAILS * held
        joint_law = costs.OLLGA_JOINT_LAW_WITH_TAILS * n**2
    else:
        made = min(n / costs.OLLGA_MAKING_TABLES_FROM_N, 1)
        total = costs.OLLGA_LEVEL * n + costs.OLLGA_HELD_TABLES * held + costs.OLLGA_MAKING_TABLES * made
        joint_law = costs.OLLGA_JOINT_LAW_OF_A_LEVEL * n
    return total + joint_law if _needs_joint_law(request) else total


def _size_of_tables(request: Request) -> Cost:
    """A table at [gain, good, flips] is made for each λ and kind of level, and averaged on each level."""
    algorithm = ollga_of(request.study)
    lambdas = request.once(_lambdas)
    largest = lambdas.largest()
    large_tables_are_rare = not request.arithmetic.exact and lambdas.adjusts and algorithm.rate is None
    if large_tables_are_rare and algorithm.bias is None:
        return Cost()  # these are the usual parameters

    levels = len(request.once(_Start).levels)
    mean_flips = request.study.n * max(operators.float_rate for operators in largest)
    entries = _table_entries(request, mean_flips, levels)
    making = costs.OLLGA_ONEMAX_ENTRY_MADE * (entries * len(largest) * len(lambdas))
    averaging = costs.OLLGA_ONEMAX_ENTRY_AVERAGED * (entries * levels)
    if large_tables_are_rare:
        return (making + averaging) * costs.OLLGA_SHARE_OF_TABLES_MADE
    return making + averaging + costs.OLLGA_ONEMAX_ENTRY_HELD * entries


def _table_entries(request: Request, mean_flips: float, levels: int) -> float:
    """Of the largest table. Neither a gain nor the good flips can exceed the flips or the levels."""
    algorithm = ollga_of(request.study)
    exact = request.arithmetic.exact
    # A rounded table has the numbers of flips within ten deviations of the mean, and a long tail above.
    flip_counts = request.study.n if exact else 60 + 20 * math.sqrt(mean_flips)
    entries = flip_counts * min(levels, flip_counts + mean_flips) ** 2
    if not exact and algorithm.bias is None and algorithm.rate is None:
        # A child keeps one flip on average, so the axis of gains is short. The divisor is a rough estimate.
        entries /= 4 + 2 * mean_flips
    return entries
