"""What a `Heuristic` decides once it has its child: whether to accept it, and what to remember.

The two decisions are the user's own functions, which are slow to ask, and a block of parents can have
millions of children. But a function that reads only `improved`, say, cannot tell most of them apart. Children
that look the same to both decisions are of one *kind*, and the decisions are asked once for each kind.
"""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from markov.arithmetic import Real, to_fraction
from markov.chains.explore import Points
from markov.model.algorithms.rules import Memory, Rules, Situation

_WIDEST_COLUMN = 2**20  # values that lie further apart are renumbered, so that a key cannot overflow


@dataclass(frozen=True)
class Verdicts:
    kind: np.ndarray  # of each child
    accept: list[Real]  # for each kind, the chance that it is accepted
    update: list[dict[Memory, Real]]  # for each kind, the law of the next memory

    def signatures(self) -> np.ndarray:
        """For each child, a number that is the same where the verdicts are."""
        numbers: dict[tuple[Fraction, frozenset[tuple[Memory, Fraction]]], int] = {}
        of_kind = []
        for accept, update in zip(self.accept, self.update):
            next_memory = frozenset((memory, to_fraction(chance)) for memory, chance in update.items())
            of_kind.append(numbers.setdefault((to_fraction(accept), next_memory), len(numbers)))
        return np.asarray(np.array(of_kind)[self.kind])


class Judge:
    """Asks the decisions of some `rules` about children on some `points`."""

    def __init__(self, rules: Rules, points: Points) -> None:
        self.rules = rules
        self.points = points
        parts = rules.definition
        self.reads = parts.uses(parts.accept, parts.update)  # the names of the arguments that they use

    def verdicts(self, memory: Memory, parent: np.ndarray, child: np.ndarray, group: np.ndarray) -> Verdicts:
        """The arrays have an entry for each child: its parent's point, its own point, and its group."""
        example, kind = _distinct_rows(self._visible(parent, child, group))
        parent_fitness = self.points.fitness[parent[example]].tolist()
        child_fitness = self.points.fitness[child[example]].tolist()
        situations = [
            Situation(old, memory, child=new, group=number)
            for old, new, number in zip(parent_fitness, child_fitness, group[example].tolist())
        ]
        return Verdicts(
            kind,
            accept=[self.rules.accept(situation) for situation in situations],
            update=[self.rules.update(situation) for situation in situations],
        )

    def _visible(self, parent: np.ndarray, child: np.ndarray, group: np.ndarray) -> list[np.ndarray]:
        """Columns of whole numbers, with an entry for each child, that hold all that the decisions read."""
        fitness = self.points.fitness
        parent_rank = self.points.rank[parent]
        child_rank = self.points.rank[child]
        # A gain that is a fraction fits into no column. The two ranks determine it.
        gain_by_ranks = "gain" in self.reads and fitness.dtype == object

        columns = [np.sign(child_rank - parent_rank)]  # worse, equal or better: these are always told apart
        if "parent" in self.reads or gain_by_ranks:
            columns.append(parent_rank)
        if "child" in self.reads or gain_by_ranks:
            columns.append(child_rank)
        if "group" in self.reads:
            columns.append(group)
        if "gain" in self.reads and not gain_by_ranks:
            columns.append(fitness[child] - fitness[parent])
        return columns


def _distinct_rows(columns: list[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """The index of one example of each distinct row; and for each row, which of the examples it equals.

    `np.unique` would do, but it sorts. Here the columns are read as the digits of one key. The keys are
    usually few, so a table over all of them finds the examples.
    """
    rows = len(columns[0])
    key = np.zeros(rows, np.int64)
    possible_keys = 1
    for column in columns:
        if int(column.max()) - int(column.min()) > _WIDEST_COLUMN:
            column = _renumbered(column)
        base = int(column.max()) - int(column.min()) + 1
        key = key * base + (column - column.min())
        possible_keys *= base
        if possible_keys > 4 * rows + 64:  # the table would be mostly empty
            key = _renumbered(key)
            possible_keys = rows

    example = np.full(possible_keys, -1)
    example[key] = np.arange(rows)
    occurs = example >= 0
    # The running count of the keys that occur numbers them 0, 1, 2, ...
    return example[occurs], (np.cumsum(occurs) - 1)[key]


def _renumbered(values: np.ndarray) -> np.ndarray:
    """With 0, 1, 2, ... in place of the distinct values."""
    return np.unique(values, return_inverse=True)[1]
