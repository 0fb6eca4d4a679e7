"""The fitness of an offspring that is no better than its parent. Runs ignore it, but logs show it."""

from functools import lru_cache

import numpy as np
from scipy.special import gammaln

from markov.arithmetic import FLOAT
from markov.chains.chain import Request
from markov.chains.operators.flips import Schedule, likely_flips
from markov.model.study import Study


def _log_choose(n: np.ndarray | int, k: np.ndarray | int) -> np.ndarray:
    possible = np.asarray((k >= 0) & (k <= n))
    n, k = n * possible, k * possible
    return np.where(possible, gammaln(n + 1) - gammaln(k + 1) - gammaln(n - k + 1), -np.inf)


@lru_cache(maxsize=2)
def losses(study: Study) -> np.ndarray | None:
    """P(offspring has fitness j | parent has fitness i) at [i, j], for j <= i. None unless the algorithm
    is plain, with one offspring, on OneMax or LeadingOnes."""
    n, shape = study.n, study.problem.shape
    if shape not in ("onemax", "leadingones") or not study.is_plain or study.generation != 1:
        return None
    table = np.zeros((n + 1, n + 1))
    for levels, law in Schedule(Request(study, FLOAT)).plain(np.arange(n)):
        weights = law.weights(FLOAT, likely_flips(law, 14))
        weights = np.broadcast_to(weights, (len(weights), len(levels)))
        for k in np.flatnonzero(weights.max(axis=1) > 1e-16).tolist():
            parent, all_ways = levels[:, None], _log_choose(n, k)
            if shape == "onemax":  # `lost` of the k flips hit ones
                lost = np.arange((k + 1) // 2, k + 1)
                ways = _log_choose(parent, lost) + _log_choose(n - parent, k - lost)
                child = np.maximum(parent + k - 2 * lost, 0)
            else:  # the first flip is at `child`; or there is none up to the parent's first zero
                child = np.arange(n)[None]
                ways = np.where(child < parent, _log_choose(n - 1 - child, k - 1), -np.inf)
                ways = np.where(child == parent, _log_choose(n - 1 - child, k), ways)
            np.add.at(table, (parent, child), np.exp(ways - all_ways) * weights[k][:, None])
    table[n] = 1 / (n + 1)  # what a run does after the optimum is no evidence
    return table
