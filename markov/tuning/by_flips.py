"""The time-optimal policy of a plain heuristic on OneMax or LeadingOnes, from the target down.

The level is the state, so the best value for a level minimises the cost of a generation plus the time that
remains after leaving, over the chance of leaving. A candidate is a law of the number of flips.
"""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view as window
from scipy.special import xlog1py, xlogy

from markov.arithmetic import FLOAT
from markov.arithmetic.pascal import log_row
from markov.chains.operators import reach
from markov.model.algorithms import Heuristic
from markov.model.parameters import Setting
from markov.model.study import Study
from markov.resources import report, require_resources
from markov.tuning.static import ends, refine

_BLOCK = 48
Times = Callable[[np.ndarray | None], np.ndarray]  # of laws at [candidate, flips], or of each number of flips


def _flip_laws(n: int, zero_flips: str, rates: np.ndarray) -> np.ndarray:
    k = np.arange(n + 1)
    weights = np.exp(
        np.maximum(log_row(n, n) + xlogy(k, rates[:, None]) + xlog1py(n - k, -rates[:, None]), -300)
    )
    if zero_flips == "shift":
        weights[:, 1] += weights[:, 0]
    return np.asarray(
        weights / weights[:, 1:].sum(axis=1, keepdims=True) if zero_flips == "resample" else weights
    )


def _one_offspring(study: Study, level: int, remaining: np.ndarray) -> Times:
    """With k flips the level is left with chance `leave[k]`, and `onward[k]` is the time that remains, times
    that. On LeadingOnes what remains does not depend on k, so it is left out."""
    n, masks, (leave, onward) = study.n, log_row(study.n, study.n), np.zeros((2, study.n + 1))
    if study.problem.shape == "leadingones":
        leave[1 : n - level + 1] = np.exp(log_row(n, n - 1 - level) - masks[1 : n - level + 1])
    else:
        zeros, ones = log_row(n, n - level), log_row(n, level)
        for first in range(0, min(level, n - level - 1) + 1, _BLOCK):  # of the numbers of bad flips
            bad, gain = (
                np.arange(first, min(first + _BLOCK, level + 1))[:, None],
                np.arange(1, n - level - first + 1),
            )
            good, logs = (
                np.append(row, np.full(3 * _BLOCK, side)) for row, side in ((zeros, -np.inf), (masks, 0))
            )
            chance = window(good[first + 1 :], len(gain))[: len(bad)] + ones[bad]
            chance -= window(logs[2 * first + 1 :], len(gain))[::2][: len(bad)]
            chance, flips = np.exp(np.maximum(chance, -300)).ravel(), (2 * bad + gain).ravel()
            leave += np.bincount(flips, chance, n + 1)[: n + 1]
            later = (chance.reshape(len(bad), -1) * remaining[level + gain]).ravel()
            onward += np.bincount(flips, later, n + 1)[: n + 1]
    leave = np.maximum(leave, 1e-130)
    return lambda laws: (1 + onward) / leave if laws is None else (1 + laws @ onward) / (laws @ leave)


def _several_offspring(study: Study, level: int, remaining: np.ndarray) -> Times:
    """The best offspring gains d or more unless all fall short, and each further level saves some time."""
    count, of_ones = study.generation or 1, study.problem.of_ones
    if of_ones:
        scale, table = reach.on_ones(of_ones, level)
        table, gain = np.exp(np.maximum(scale, -300))[:, None] * table, np.arange(1, table.shape[1] + 1)
        weight = np.ones(len(gain))
    else:
        table, gain, weight = reach.on_leadingones(study.n, level, np.arange(study.n + 1))
    saved = weight * (remaining[level + gain - 1] - remaining[level + gain]) * (gain > 1)

    def times(laws: np.ndarray | None) -> np.ndarray:
        best = FLOAT.at_least_once(table if laws is None else laws @ table, count)
        return np.asarray((count - best @ saved) / np.maximum(best[:, 0], 1e-130) + remaining[level + 1])

    return times


def best_values(study: Study, setting: Setting, among: Sequence[float] | None) -> list[float]:
    assert isinstance(study.algorithm, Heuristic)
    n, top, zero_flips, alone = (
        study.n,
        len(study.targets) - 1,
        study.algorithm.parts.zero_flips,
        study.generation == 1,
    )
    leading, by_rate = study.problem.shape == "leadingones", setting.name == "rate"
    width = (0 if alone else 2000) if leading else n  # the outcomes of each number of flips
    seconds = 2e-6 * n * n + n * n * width * (4e-9 if alone else 4e-8)
    require_resources(
        f"the best policy at n={n}", memory=5000.0 * n + 60.0 * n * width / (1 + 2 * alone), seconds=seconds
    )
    grid = np.arange(1.0, n + 1)
    if by_rate:
        grid = np.unique(
            [ends(study, setting)[0], *np.geomspace(1e-3 / n, 1, 120), *np.linspace(0.02, 1, 50)]
        )
    grid = grid if among is None else np.array(among)
    laws, remaining, values = _flip_laws(n, zero_flips, grid) if by_rate else None, np.zeros(2 * n + 1), []
    for level in range(top - 1, -1, -1):
        report("choosing parameters", top - level, top)
        time = (_one_offspring if alone else _several_offspring)(study, level, remaining)
        options, times = grid, time(laws) if by_rate else time(None)[grid.astype(int)]
        if by_rate and among is None:
            at = int(times.argmin())
            around = grid[max(at - 1, 0)], grid[min(at + 1, len(grid) - 1)]
            inner = refine(lambda p, time=time: time(_flip_laws(n, zero_flips, np.array([p])))[0], *around)  # type: ignore[misc]
            options = np.array([grid[0], 1.0, grid[at], inner])
            times = time(_flip_laws(n, zero_flips, options))
        at = int(np.argmax(times <= times.min() * (1 + 1e-12)))
        remaining[level] = times[at]
        values.append(float(options[at]))
    return values[::-1]
