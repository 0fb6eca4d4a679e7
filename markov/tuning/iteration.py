"""A good policy for any chain, by policy iteration.

A policy sees only the level, and a level may hide several states. So each level takes the candidate
value that shortens the remaining time most, averaged over how often its states are entered. A
change is kept only if the exact mean falls, so the result is a local optimum at worst.

1. `_unstuck` changes the best static value on the levels where it traps a run.
2. `_improved` makes one round of changes. The candidates are a grid, and ever nearer multiples of each value.
3. `_polished` solves for every single change, if the chain is small and its levels hide states.
"""

from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from markov import chains
from markov.arithmetic import FLOAT, WIDE, OutOfRange
from markov.chains.chain import LevelChain
from markov.model.parameters import Setting
from markov.model.policy import Policy
from markov.model.study import Study
from markov.resources import report
from markov.solvers.moments import Moments, moments
from markov.tuning import kinds
from markov.tuning.ranges import SHORT_OF_HALF, ends

_FACTORS = (3, 2, 2, 1.5, 1.5, 1.2, 1.2, 1.1, 1.05, 1.02, 1.01)  # by which each round may change a value
_BARS = (0, 0.05, 0.3)  # a change is made if it saves more than this share of what the clearest one saves
_FEW = 30_000  # states times trials, up to which each single change is also solved
_HIGHEST = 100.0  # times n, no value is tried above it
_SMALLEST_LEAVE = 1e-100  # keeps the times finite in a state that no run comes to, and none could leave
_NEVER_ENTERED = 1e-200  # the weight of a state without entries, so that its level still gets a way out
_ROUNDING = 1e-12  # of a mean


def span(study: Study, setting: Setting) -> tuple[float, float]:
    """The lowest and the highest value that is tried."""
    low, high = ends(study, setting)
    if setting.name == "rate":
        high = min(high, kinds.effort(study).highest_rate)
    return low, min(high, _HIGHEST * study.n)


def best_values(study: Study, setting: Setting, static: float, among: Sequence[float] | None) -> list[float]:
    """A value for each level below the target, of all or of those in `among`. All begin as `static`."""
    levels = len(study.targets) - 1
    low, high = span(study, setting)
    grid = _grid(study, setting, static) if among is None else np.array(among)
    best = _unstuck(_Trial(study, setting.name, np.full(levels, static)), grid)
    if best.mean == np.inf:
        return list(best.values)

    constants = [best.with_values(np.full(levels, value)) for value in grid]
    is_discrete = setting.whole or among is not None
    for done, factor in enumerate(_FACTORS):
        report("improving the policy", done, len(_FACTORS))
        multiples = [] if is_discrete else [best.values * (1 / factor), best.values * factor]
        near = [best.with_values(np.clip(values, low, high)) for values in multiples]
        best = _improved(best, [*near, *constants])

    hides_states = len(np.unique(best.chain.level)) < best.chain.size
    if is_discrete and hides_states and best.chain.size * levels * len(grid) < _FEW:
        best = _polished(best, grid)
    return list(best.values)


def _grid(study: Study, setting: Setting, static: float) -> np.ndarray:
    """The values that are tried on every level."""
    low, high = span(study, setting)
    if setting.whole or setting.rounded:
        first_few = np.arange(low, min(high, low + 40))
        whole = np.unique(np.rint([*first_few, *np.linspace(low, high, 60)]))
        if not setting.rounded:
            return whole
        return np.unique(np.clip([whole - 0.5, whole, whole + 0.5 - SHORT_OF_HALF], low, high))

    count = kinds.effort(study).grid_size
    if high <= 0:
        return np.append(np.linspace(low, high, count), low)
    if setting.per_bit:
        small = 0.1 / study.n
    elif static != 0:
        small = abs(static) / 100
    else:
        small = 1e-3
    first = min(max(low, small), high)
    return np.append(np.geomspace(first, high, count), low)


class _Trial:
    """A policy with the `values` by level, and its `chain` in doubles. It is solved only when needed."""

    def __init__(self, study: Study, name: str, values: np.ndarray) -> None:
        self._study = study
        self._name = name
        self.values = values
        policy = Policy(name, dict(zip(study.targets.tolist(), values.tolist())))
        chain = chains.build_rounded(study.with_settings({name: policy}))
        with FLOAT.context():
            self.chain = chain.narrowed(0)

    def with_values(self, values: np.ndarray) -> "_Trial":
        return _Trial(self._study, self._name, values)

    def with_change(self, level: int, value: float) -> "_Trial":
        return self.with_values(np.where(np.arange(len(self.values)) == level, value, self.values))

    @cached_property
    def _moments(self) -> Moments | None:
        """None if they are out of the range of doubles."""
        try:
            with FLOAT.context():
                return moments(self.chain)
        except (OutOfRange, FloatingPointError):
            return None

    @property
    def sure_levels(self) -> int:
        """The number of levels that every run reaches."""
        return self._moments.finite if self._moments else 0

    @property
    def mean(self) -> float:
        if self._moments is None or self.sure_levels < len(self.chain.targets):
            return np.inf
        return float(WIDE.floats(self._moments.mean[-1:])[0])

    @cached_property
    def _entries(self) -> np.ndarray:
        """How often a run enters each state, on average."""
        assert self._moments
        return np.asarray(WIDE.floats(self._moments.visits) * self.chain.moves.leave(FLOAT))

    @cached_property
    def _remaining(self) -> np.ndarray:
        """The mean time from each state to the target."""
        from scipy.sparse import csc_array, diags_array
        from scipy.sparse.linalg import splu

        chain = self.chain
        source, destination, chance = chain.moves.edges(FLOAT)
        moves = csc_array((chance, (source, destination)), (chain.size, chain.size + 1))[:, :-1]
        # The diagonal is a little too large, so that rounding cannot make the system singular.
        diagonal = np.maximum(chain.moves.leave(FLOAT), _SMALLEST_LEAVE) * (1 + 1e-15)
        system = splu((diags_array(diagonal) - moves).tocsc(), "NATURAL")
        return np.asarray(system.solve(chain.step_costs()))

    def saving(self, other: LevelChain) -> np.ndarray:
        """For each level: the time saved by one move as in the `other` chain, then going on as before."""
        own, is_known = self._own_states(other)
        source, destination, chance = other.moves.edges(FLOAT)
        remaining = np.append(self._remaining[own], 0)
        by_moves = np.bincount(source, chance * (remaining[destination] - remaining[source]), other.size)
        loss = (other.step_costs() + by_moves) / np.maximum(other.moves.leave(FLOAT), _SMALLEST_LEAVE)
        weight = (self._entries[own] + _NEVER_ENTERED) * is_known
        return np.bincount(other.level, -loss * weight, len(self.values))

    def _own_states(self, other: LevelChain) -> tuple[np.ndarray, np.ndarray]:
        """For each state of another chain: the same one here or else the next, and whether it is the same."""
        keys = self.chain.keys
        if keys is None or other.keys is None:
            return np.arange(other.size), np.ones(other.size, bool)
        order = np.argsort(keys)
        own = order[np.minimum(np.searchsorted(keys, other.keys, sorter=order), self.chain.size - 1)]
        return own, keys[own] == other.keys


def _unstuck(best: _Trial, grid: np.ndarray) -> _Trial:
    """Step 1. Give the lowest level that traps a run another value, until none does or no value helps."""
    while best.mean == np.inf:
        for trial in _ways_out(best, grid):
            if trial.sure_levels > best.sure_levels:
                best = trial
                break
        else:
            break
    return best


def _ways_out(stuck: _Trial, grid: np.ndarray) -> Iterator[_Trial]:
    """Each value on the level that traps a run, or on all levels if it is not known which that is."""
    for value in grid:
        if stuck.sure_levels:
            yield stuck.with_change(stuck.sure_levels - 1, value)
        else:
            yield stuck.with_values(np.full(len(stuck.values), value))


def _improved(best: _Trial, others: list[_Trial]) -> _Trial:
    """Step 2. Each level takes its value from the policy that saves most there. If all those changes together
    do harm, only the clearest are made, or none."""
    options = [best, *others]
    savings = np.array([best.saving(option.chain) for option in options])  # at [option, level]
    values = np.array([option.values for option in options])
    chosen = values[savings.argmax(axis=0), np.arange(len(best.values))]
    saved = savings.max(axis=0) - savings[0]
    for bar in _BARS:
        trial = best.with_values(np.where(saved > bar * saved.max(), chosen, best.values))
        if trial.mean < best.mean:
            return trial
    return best


def _polished(best: _Trial, grid: np.ndarray) -> _Trial:
    """Step 3. Solve for every change on a single level, until none helps."""
    before = np.inf
    while best.mean < before * (1 - _ROUNDING):
        before = best.mean
        for level in range(len(best.values)):
            trials = [best.with_change(level, value) for value in grid]
            best = min([best, *trials], key=lambda trial: trial.mean)
    return best
