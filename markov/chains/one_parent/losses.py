"""The fitness of an offspring that is no better than its parent. Runs ignore it, but logs show it."""

from functools import lru_cache

import numpy as np
from scipy.special import gammaln

from markov.arithmetic import FLOAT
from markov.chains.chain import Request
from markov.chains.operators.flips import Schedule, likely_flips
from markov.chains.table import Kind, kind_of
from markov.model.study import Study

# No log is long enough to show numbers of flips that are rarer than this.
_TAIL_DIGITS = 14
_RARE = 1e-16


@lru_cache(maxsize=2)
def losses(study: Study) -> np.ndarray | None:
    """P(the offspring has fitness j | the parent has fitness i) at [i, j], for j <= i.

    It is None unless a state is the level alone, and a generation has one offspring. The problem is then
    OneMax or LeadingOnes.
    """
    is_known_problem = study.problem.shape in ("onemax", "leadingones")
    if not is_known_problem or kind_of(study) is not Kind.PLAIN or study.generation != 1:
        return None
    n = study.n
    ways_to_lose = _on_onemax if study.problem.shape == "onemax" else _on_leadingones
    table = np.zeros((n + 1, n + 1))
    for levels, law in Schedule(Request(study, FLOAT)).plain(np.arange(n)):
        parent = levels[:, None]
        weights = law.weights(FLOAT, likely_flips(law, _TAIL_DIGITS))  # at [k, level], or with one column
        for k in np.flatnonzero(weights.max(axis=1) > _RARE).tolist():
            child, log_ways = ways_to_lose(n, parent, k)
            chance = np.exp(log_ways - _log_choose(n, k)) * weights[k][:, None]
            np.add.at(table, (parent, child), chance)
    table[n] = 1 / (n + 1)  # what a run does after the optimum is no evidence
    return table


def _on_onemax(n: int, parent: np.ndarray, k: int) -> tuple[np.ndarray, np.ndarray]:
    """The offspring's fitness, and ln of the number of ways for k flips to give it, at [parent, case].

    A case is the number of bad flips, which hit ones. They must be at least half of all.
    """
    bad = np.arange((k + 1) // 2, k + 1)
    child = np.maximum(parent + k - 2 * bad, 0)  # a case that would go below 0 has no ways
    return child, _log_choose(parent, bad) + _log_choose(n - parent, k - bad)


def _on_leadingones(n: int, parent: np.ndarray, k: int) -> tuple[np.ndarray, np.ndarray]:
    """As `_on_onemax`, where a case is the offspring's fitness itself.

    Bits count from 0. A worse offspring of fitness j has its first flip at bit j, and the other k - 1 among
    the n - 1 - j bits behind it. An equal one has all k behind the parent's first zero, which is bit j.
    """
    child = np.arange(n)[None]
    behind = n - 1 - child
    worse = np.where(child < parent, _log_choose(behind, k - 1), -np.inf)
    return child, np.where(child == parent, _log_choose(behind, k), worse)


def _log_choose(n: np.ndarray | int, k: np.ndarray | int) -> np.ndarray:
    """ln C(n, k), which is -inf unless 0 <= k <= n."""
    possible = np.asarray((k >= 0) & (k <= n))
    n = np.where(possible, n, 0)
    k = np.where(possible, k, 0)
    return np.where(possible, gammaln(n + 1) - gammaln(k + 1) - gammaln(n - k + 1), -np.inf)
