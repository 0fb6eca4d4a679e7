"""The time-optimal policy of a plain heuristic on OneMax or LeadingOnes, by dynamic programming.

The level is the state, so the levels can be decided one by one, from the target down. Let `remaining[j]` be
the best mean time from each higher level j. With some value of the setting, the time from this level is

    (cost of a generation + the sum over j of P(next level is j) remaining[j]) / P(the level is left),

and the best value minimises that. The chances are worked out once for each number of flips. A rate is then a
law of the number of flips.
"""

from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.special import xlog1py, xlogy

from markov import costs
from markov.arithmetic import FLOAT
from markov.arithmetic.pascal import log_row
from markov.chains.operators import reach
from markov.cost import Cost
from markov.model.parameters import Setting
from markov.model.study import Study
from markov.resources import report, require
from markov.tuning import kinds
from markov.tuning.ranges import ends, refine

_BLOCK = 48  # so many numbers of bad flips are worked on together
_TIE = 1e-12  # of two times that differ by less than this share, the earlier candidate wins

# Chances are kept above e^-300, about 1e-130. No product of two is then subnormal, and no time is infinite.
_LN_SMALLEST = -300
_SMALLEST = 1e-130


def best_values(study: Study, setting: Setting, among: Sequence[float] | None) -> list[float]:
    """The best rate or number of flips for each level below the target, of all or of those in `among`."""
    n = study.n
    require(f"the best policy at n={n}", _cost(study))
    candidates = _Rates(study, setting, among) if setting.name == "rate" else _Flips(n, among)
    top = len(study.targets) - 1
    remaining = np.zeros(2 * n + 1)
    values = [0.0] * top
    for level in reversed(range(top)):
        report("choosing parameters", top - level, top)
        times = (_OneOffspring if study.generation == 1 else _SeveralOffspring)(study, level, remaining)
        options, time = candidates.with_times(times)
        best = int(np.argmax(time <= time.min() * (1 + _TIE)))
        remaining[level] = time[best]
        values[level] = float(options[best])
    return values


def _cost(study: Study) -> Cost:
    """Each level has a table of the outcomes of each number of flips."""
    n = study.n
    on_leadingones = study.problem.shape == "leadingones"
    if study.generation == 1:
        table = 0 if on_leadingones else n * n
        tables = costs.POLICY_OUTCOME_HELD * table + costs.POLICY_OUTCOME * (n * table)
    else:
        table = n * (costs.POLICY_LEADING_OUTCOMES if on_leadingones else n)
        tables = costs.POLICY_OUTCOME_HELD_WITH_OFFSPRING * table
        tables += costs.POLICY_OUTCOME_WITH_OFFSPRING * (n * table)
    return costs.POLICY_LEVEL * n + costs.POLICY_LEVEL_AND_FLIPS * (n * n) + tables


# The time from one level


class _OneOffspring:
    """With k flips the level is left with the chance `leave[k]`, and `onward[k]` is the time that remains,
    times that. On LeadingOnes what remains does not depend on k, so it is left out."""

    def __init__(self, study: Study, level: int, remaining: np.ndarray) -> None:
        n = study.n
        if study.problem.shape == "leadingones":
            # The first zero is flipped, and the other flips lie behind it.
            flips = slice(1, n - level + 1)
            leave = np.zeros(n + 1)
            leave[flips] = np.exp(log_row(n, n - 1 - level) - log_row(n, n)[flips])
            self.onward = np.zeros(n + 1)
        else:
            leave, self.onward = _leaving_on_onemax(n, level, remaining)
        self.leave = np.maximum(leave, _SMALLEST)

    def with_flips(self) -> np.ndarray:
        """The time with each number of flips, at [flips]."""
        return np.asarray((1 + self.onward) / self.leave)

    def with_laws(self, laws: np.ndarray) -> np.ndarray:
        """The time with each of some laws, which are at [law, flips]."""
        return np.asarray((1 + laws @ self.onward) / (laws @ self.leave))


def _leaving_on_onemax(n: int, level: int, remaining: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """`leave` and `onward` at [flips]. A gain with so many `bad` flips, which hit ones, has bad + gain good
    ones and the chance C(zeros, bad + gain) C(ones, bad) / C(n, 2 bad + gain)."""
    zeros = n - level
    # The rows are padded, since the last block runs past their ends. The chance there is 0.
    ln_good_ways = np.append(log_row(n, zeros), np.full(3 * _BLOCK, -np.inf))
    ln_bad_ways = log_row(n, level)
    ln_all_ways = np.append(log_row(n, n), np.zeros(3 * _BLOCK))

    leave = np.zeros(n + 1)
    onward = np.zeros(n + 1)
    for first in range(0, min(level, zeros - 1) + 1, _BLOCK):
        bad = np.arange(first, min(first + _BLOCK, level + 1))[:, None]
        gain = np.arange(1, zeros - first + 1)
        # These views are ln_good_ways[bad + gain] and ln_all_ways[2 * bad + gain], without the indexing.
        ln_good = sliding_window_view(ln_good_ways[first + 1 :], len(gain))[: len(bad)]
        ln_all = sliding_window_view(ln_all_ways[2 * first + 1 :], len(gain))[::2][: len(bad)]
        ln_chance = ln_good + ln_bad_ways[bad]
        ln_chance -= ln_all
        chance = np.exp(np.maximum(ln_chance, _LN_SMALLEST))  # at [bad, gain]
        flips = (2 * bad + gain).ravel()
        leave += np.bincount(flips, chance.ravel(), n + 1)[: n + 1]
        onward += np.bincount(flips, (chance * remaining[level + gain]).ravel(), n + 1)[: n + 1]
    return leave, onward


class _SeveralOffspring:
    """The best offspring gains d or more unless all fall short, and each level past the next saves some time.

    A *case* is a gain d, and on LeadingOnes also the number of zeros that stand in its way. The first case is
    the gain 1. `reaches` is the chance that one offspring gains d or more, at [flips, case].
    """

    def __init__(self, study: Study, level: int, remaining: np.ndarray) -> None:
        self.count = study.generation or 1
        if study.problem.of_ones:
            ln_scale, scaled = reach.on_ones(study.problem.of_ones, level)
            self.reaches = np.exp(np.maximum(ln_scale, _LN_SMALLEST))[:, None] * scaled
            gain = np.arange(1, scaled.shape[1] + 1)
            weight = np.ones(len(gain))
        else:
            self.reaches, gain, weight = reach.on_leadingones(study.n, level, np.arange(study.n + 1))
        self.from_the_next = remaining[level + 1]
        self.saved = weight * (remaining[level + gain - 1] - remaining[level + gain]) * (gain > 1)

    def with_flips(self) -> np.ndarray:
        return self._time(self.reaches)

    def with_laws(self, laws: np.ndarray) -> np.ndarray:
        return self._time(laws @ self.reaches)

    def _time(self, one_reaches: np.ndarray) -> np.ndarray:
        best_reaches = FLOAT.at_least_once(one_reaches, self.count)
        leave = np.maximum(best_reaches[:, 0], _SMALLEST)
        return np.asarray((self.count - best_reaches @ self.saved) / leave + self.from_the_next)


_Times = _OneOffspring | _SeveralOffspring


# The values that are tried


class _Flips:
    """Every number of flips, or those of a portfolio."""

    def __init__(self, n: int, among: Sequence[float] | None) -> None:
        self.flips = np.arange(1, n + 1) if among is None else np.array(among).astype(int)

    def with_times(self, times: _Times) -> tuple[np.ndarray, np.ndarray]:
        """The candidates for one level, and the time with each."""
        return self.flips, times.with_flips()[self.flips]


class _Rates:
    """The rates of a portfolio, or else a grid whose best rate is refined."""

    def __init__(self, study: Study, setting: Setting, among: Sequence[float] | None) -> None:
        self.n = study.n
        self.zero_flips = kinds.zero_flips(study)
        self.refines = among is None
        if among is None:
            lowest, _ = ends(study, setting)
            self.grid = np.unique([lowest, *np.geomspace(1e-3 / self.n, 1, 120), *np.linspace(0.02, 1, 50)])
        else:
            self.grid = np.array(among)
        self.laws_of_grid = self._laws(self.grid)

    def _laws(self, rates: np.ndarray) -> np.ndarray:
        """The law of the number of flips at [rate, flips]. The entry for no flip is never used."""
        n = self.n
        flips = np.arange(n + 1)
        ln_binomial = log_row(n, n) + xlogy(flips, rates[:, None]) + xlog1py(n - flips, -rates[:, None])
        laws: np.ndarray = np.exp(np.maximum(ln_binomial, _LN_SMALLEST))
        if self.zero_flips == "shift":
            laws[:, 1] += laws[:, 0]
        elif self.zero_flips == "resample":
            laws /= laws[:, 1:].sum(axis=1, keepdims=True)
        return laws

    def with_times(self, times: _Times) -> tuple[np.ndarray, np.ndarray]:
        """The candidates for one level, and the time with each. The ends of the range come first."""
        grid = self.grid
        on_grid = times.with_laws(self.laws_of_grid)
        if not self.refines:
            return grid, on_grid

        def time(rate: float) -> float:
            return float(times.with_laws(self._laws(np.array([rate])))[0])

        best = int(on_grid.argmin())
        refined = refine(time, grid[max(best - 1, 0)], grid[min(best + 1, len(grid) - 1)])
        rates = np.array([grid[0], 1.0, grid[best], refined])
        return rates, times.with_laws(self._laws(rates))
