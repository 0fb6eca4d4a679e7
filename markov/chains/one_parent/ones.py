"""Any `Heuristic` on a function of the number of ones.

A state is the parent's number of ones, and the memory. That loses nothing: mutation and fitness treat all
positions alike, so all strings with as many ones have the same law for the offspring's number of ones.

A *group* is some offspring of a generation that use the same mutation. The steps are:

1. `_Ones._one_offspring` is the law of one offspring, for each group.
2. `_aligned` brings those laws onto the same outcomes.
3. `winners` turns them into the law of the child, which is the best offspring.
4. On OneMax, `_without_rare` drops the outcomes of negligible chance, which keeps the moves in a band. On
   other functions, crossing a gap may need the rarest. There they are dropped only where they are too rare to
   matter to any solve in doubles. If the solve then leaves that range, it asks for a chain with all of them.
5. `build_on` adds the algorithm's decisions, and finds the states. See `generation.py`.

An *outcome* is usually the offspring's gain in ones, since few gains are likely. Where nothing is dropped and
many bits may flip, it is the offspring's number of ones itself.
"""

import math
from typing import NamedTuple

import numpy as np

from markov import costs
from markov.arithmetic import FLOAT, Arithmetic, Array, OutOfRange
from markov.chains.chain import LevelChain, Request
from markov.chains.explore import Points
from markov.chains.one_parent.generation import Children, build_on, offspring_in
from markov.chains.one_parent.verdicts import Verdicts
from markov.chains.operators.flips import Bitwise, Group, Law, Schedule, likely_flips
from markov.chains.operators.mutation import FLOAT_FLIPS, gains, likely_gains, offspring_ones, recurrence_pays
from markov.chains.operators.selection import winners
from markov.cost import Cost, peak

_TABLE = 2**20  # the most numbers in a table over outcomes and parents
_KEPT = 2**24  # the most numbers in the tables that are kept, since many memories may use one law
_BEYOND_DOUBLES = 200  # digits; a solve in doubles gives up on a mean past 1e100
_FEWEST_PARENTS = 16  # in one block
_PARENTS_FOR_COSTLY_ROWS = 128  # in one block, if the memory changes, or on another function than OneMax


class Table(NamedTuple):
    """A law at [outcome - first, parent]."""

    first: int
    chance: Array

    @property
    def end(self) -> int:
        return self.first + len(self.chance)


class _Outline:
    """The points, and a look at one generation, which tells the size of the others.

    That generation has these `laws`, with so many likely `flips` each, and `width` outcomes. Outcomes with a
    chance below 10^-`digits` are dropped.
    """

    def __init__(self, request: Request) -> None:
        n = request.study.n
        schedule = request.once(Schedule)
        self.points = Points.of_ones(request, falls=schedule.parts.accept is not None)
        self.laws = _typical_laws(schedule, self.points)
        self.digits = _digits(request, self.laws)
        self.flips = [likely_flips(law, self.digits) for law in self.laws]
        self.most_flips = max(self.flips, default=n)
        self.width = min(n + 1, 2 * self.most_flips + 1)


def _digits(request: Request, laws: list[Law]) -> float:
    """Outcomes with a chance below 10^-this are dropped. Where it is infinite, none is. Doubles cannot hold
    the rarest outcomes, so `OutOfRange` then asks for wide exponents."""
    digits = math.inf
    if request.study.problem.shape == "onemax":
        digits = request.row_digits(math.log10(request.study.n) + 1)  # a gain may be as rare as 1/n
    elif request.arithmetic is FLOAT and _band_pays(request, laws):
        digits = _BEYOND_DOUBLES
    if math.isinf(digits) and request.arithmetic is FLOAT:
        raise OutOfRange
    return digits


def _band_pays(request: Request, laws: list[Law]) -> bool:
    """Whether most outcomes lie beyond doubles. No state may get lost with them: so there must be no memory,
    and a run must be able to start anywhere."""
    is_plain = request.study.start is None and not request.once(Schedule).parts.update
    if not is_plain or request.whole_rows or request.extra_digits or not laws:
        return False
    return 4 * max(likely_flips(law, _BEYOND_DOUBLES) for law in laws) <= request.study.n


def _typical_laws(schedule: Schedule, points: Points) -> list[Law]:
    """The laws of the groups, with a first memory, at the most ones with which a run still goes on."""
    stand_in = schedule.stand_in()
    if stand_in:
        return [stand_in]
    last_fitness = points.fitness[points.open][-1:]
    batches = schedule.at(last_fitness, schedule.rules.first_memory)
    return [group.law for batch in batches for group in batch.groups]


def size(request: Request) -> Cost:
    """Some states for each number of ones, each with the outcomes of a typical generation."""
    n = request.study.n
    schedule = request.once(Schedule)
    search = schedule.search_cost(n)
    request.require_cost(costs.EXPLORED_LEVEL * n)  # before the points are made
    outline = request.once(_Outline)

    state = costs.HEURISTIC_ONES_MOVE * outline.width
    state += costs.HEURISTIC_ONES_OUTCOME * (outline.width * max(1, len(outline.laws)))
    for law, flips in zip(outline.laws, outline.flips):
        if not isinstance(law, Bitwise):
            terms = len(law.counts(flips)) * min(flips, costs.HEURISTIC_ONES_LONGEST_SUM)
            state += costs.HEURISTIC_ONES_TERM * terms

    if schedule.parts.update:
        cost = (state + costs.HEURISTIC_ONES_STATE_WITH_MEMORY) * (n * costs.HEURISTIC_ONES_MEMORIES)
    else:
        cost = (state + costs.HEURISTIC_ONES_STATE) * n
    return peak(search, cost.priced(request.arithmetic))


def build(request: Request) -> LevelChain:
    return build_on(request, _Ones)


class _Ones:
    """The `Space` whose points are the numbers of ones."""

    def __init__(self, request: Request) -> None:
        outline = request.once(_Outline)
        self.arithmetic = request.arithmetic
        self.n = request.study.n
        self.points = outline.points
        self.digits = outline.digits
        self.is_onemax = request.study.problem.shape == "onemax"
        self.drops_nothing = math.isinf(outline.digits)
        # The gains -most_flips..most_flips would then be about half as many as the numbers of ones, or more.
        self.outcomes_are_ones = self.drops_nothing and 4 * outline.most_flips > self.n
        self._known: dict[tuple[Law, int, bytes], Table] = {}

        if self.outcomes_are_ones:
            self.block = max(_FEWEST_PARENTS, _TABLE // self.n)
        elif self.drops_nothing or not self.is_onemax or request.once(Schedule).parts.update:
            self.block = _PARENTS_FOR_COSTLY_ROWS
        else:
            self.block = _TABLE // outline.width

    def children(self, groups: list[Group], parents: np.ndarray) -> Children:
        arithmetic = self.arithmetic
        digits = self.digits + math.log10(offspring_in(groups))  # each offspring may drop that much
        tables = _aligned(arithmetic, [self._one_offspring(group.law, parents, digits) for group in groups])
        broods = [(table.chance, group.offspring) for table, group in zip(tables, groups)]

        outcome = np.arange(tables[0].first, tables[0].end)[:, None]
        # A gain that would lead outside 0..n has the chance 0, so it may be clipped to any point.
        point = outcome if self.outcomes_are_ones else np.clip(outcome + parents, 0, self.n)
        if self.drops_nothing:
            return Children.of(arithmetic, point, winners(arithmetic, broods, self.points.rank[point]))
        rank = None if self.is_onemax else self.points.rank[point]  # on OneMax, later outcomes are better
        best, dropped = _without_rare(arithmetic, winners(arithmetic, broods, rank), self.digits)
        return Children.of(arithmetic, point, best, dropped)

    def check(self, parents: np.ndarray, children: Children, verdicts: Verdicts) -> None:
        """The number of ones loses nothing, whatever the verdicts are."""

    def _one_offspring(self, law: Law, parents: np.ndarray, digits: float) -> Table:
        """The law of its outcome, less a chance of about 10^-digits. It is kept for the next memory."""
        most = likely_flips(law, digits)
        key = (law, most, parents.tobytes())
        if key not in self._known:
            if sum(math.prod(table.chance.shape) for table in self._known.values()) > _KEPT:
                self._known.clear()
            if self.outcomes_are_ones:
                self._known[key] = Table(0, offspring_ones(self.arithmetic, law, parents))
            else:
                self._known[key] = gains_of_one_offspring(
                    self.arithmetic, law, parents, most=most, digits=digits
                )
        return self._known[key]


def gains_of_one_offspring(
    arithmetic: Arithmetic, law: Law, parents: np.ndarray, *, most: int, digits: float
) -> Table:
    """The law of the gain by at most `most` flips, in the quickest of the ways of `operators/mutation.py`."""
    n = law.n
    if arithmetic is FLOAT and most > FLOAT_FLIPS / 2:
        table = likely_gains(law, parents, most=most, floor=10.0**-digits)
        likely = np.flatnonzero(table.max(axis=1) > 10.0**-digits / (2 * most + 1))
        return Table(int(likely[0]) - most, table[likely[0] : likely[-1] + 1])
    if arithmetic is not FLOAT and isinstance(law, Bitwise) and recurrence_pays(n, most):
        reached = parents + np.arange(-most, most + 1)[:, None]
        possible = (reached >= 0) & (reached <= n)
        table = offspring_ones(arithmetic, law, parents)[reached.clip(0, n), np.arange(len(parents))]
        return Table(-most, table * possible)
    return Table(-most, gains(arithmetic, law, parents, most=most, lowest=-most))


def _aligned(arithmetic: Arithmetic, tables: list[Table]) -> list[Table]:
    """The same laws, padded with zeros so that they all have the same outcomes."""
    if len(tables) == 1:
        return tables
    first = min(table.first for table in tables)
    end = max(table.end for table in tables)
    aligned = []
    for table in tables:
        parents = table.chance.shape[1]
        before = arithmetic.zeros((table.first - first, parents))
        after = arithmetic.zeros((end - table.end, parents))
        aligned.append(Table(first, np.concatenate([before, table.chance, after])))
    return aligned


def _without_rare(
    arithmetic: Arithmetic, tables: list[Array], digits: float
) -> tuple[list[Array], np.ndarray]:
    """The tables at [outcome, parent] with 0 for each chance below 10^-digits; and for each parent, the
    chance of all that was dropped, here and from the laws of the single offspring."""
    # Those laws lose up to 10^-digits in each of three ways: by too many flips, by a floor, and by trimming.
    dropped = np.full(tables[0].shape[1], 3 * 10.0 ** -min(digits, 300))
    kept = []
    for table in tables:
        if arithmetic is FLOAT:
            rare = table < 10.0**-digits
        else:  # that power may be below the range of doubles
            rare = arithmetic.to_wide(table).log10() < -digits
        dropped += arithmetic.floats(table * rare).sum(axis=0)
        kept.append(table * ~rare)
    return kept, dropped
