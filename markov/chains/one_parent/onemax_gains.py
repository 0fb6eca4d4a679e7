"""The gain of one offspring on OneMax: how many flips matter, and the law of the gain by so many.

The *gain* is the offspring's number of ones less the parent's. `operators/mutation.py` has three ways to its
law. This file chooses among them, and brings their results into one form, in which every loss counts as the
gain 0.
"""

import math
from enum import Enum, auto

import numpy as np

from markov import costs
from markov.arithmetic import FLOAT, WIDE, Arithmetic, Array
from markov.chains.operators.counting import binomial_cutoff
from markov.chains.operators.flips import Bitwise, Counted, Law, Mixed, may_flip_one_bit
from markov.chains.operators.mutation import FLOAT_FLIPS, gains, likely_gains, offspring_ones, recurrence_pays
from markov.cost import Cost

_FEW_COUNTS = 32  # a law with about so few numbers of flips is quick to sum in full
_DEEPEST_CUT = 60  # digits; if more are asked for, a listed law is kept whole
_NEARLY_SURE = 0.9  # above this chance of a gain, the chance of none is summed, since 1 - it loses digits

# The states that are worked on together fill a table of so many numbers.
_SUM_TABLE = 2**20
_RECURRENCE_TABLE = 2**23
_FEWEST_STATES = 48  # with fewer, the calls to numpy would take longer than its work


# How many flips matter


def flips_that_matter(law: Law, zeros: np.ndarray, digits: float) -> int:
    """A number of flips such that, for parents with these numbers of zeros, all gains by more flips together
    are at most 10^-digits times as likely as a gain by one flip.

    One flip improves with probability zeros/n. Of k flips one must hit a zero, so they improve with at most k
    times that. Past the middle, where zeros <= n/2, at least half of them must hit zeros. By Chernoff's
    bound, they then also improve with probability at most (2 sqrt(zeros ones)/n)^k.
    """
    n = law.n
    log_weights = _log_weights_by_rate(law, digits) if isinstance(law, Bitwise) else _log_weights(law, digits)
    if log_weights is None:
        return law.largest

    # The logarithms of the two bounds for k flips, each divided by the chance for one flip.
    k = np.arange(1, len(log_weights) + 1)
    share = min(int(zeros.max()) / n, 0.5)
    past_the_middle = k * math.log(4 * share * (1 - share)) / 2 + math.log(n / int(zeros.min()))
    log_improves = np.minimum(np.log(k), past_the_middle)

    # Count the k for which k flips or more still matter. The 1 that is taken off leaves a factor e to spare.
    log_from_k_on = np.logaddexp.accumulate((log_weights + log_improves)[::-1])[::-1]
    return max(1, int(np.count_nonzero(log_from_k_on > -digits * math.log(10) - 1)))


def _log_weights_by_rate(law: Bitwise, digits: float) -> np.ndarray | None:
    """A bound on ln(P(k flips) / P(1 flip)), from k = 1 up to where the rest is negligible. It is None if the
    law is to be kept whole."""
    n = law.n
    if n <= _FEW_COUNTS or math.isinf(digits):
        return None
    highest_rate = law.highest_rate
    if highest_rate > 0.5:
        return None
    rate = max(float(highest_rate), 1e-300)
    # The cutoff has more digits, since the chance of one flip may itself be as small as about exp(-n rate).
    # Another 30 are to spare.
    k = np.arange(1, binomial_cutoff(n, rate, digits + 30 + n * rate))
    log_ratios = np.log((n - k) / (k + 1)) + math.log(rate / (1 - rate))  # of P(k + 1 flips) to P(k flips)
    return np.concatenate([[0], log_ratios.cumsum()])


def _log_weights(law: Counted | Mixed, digits: float) -> np.ndarray | None:
    """ln(P(k flips) / P(1 flip)) from k = 1 on, or None if the law is to be kept whole."""
    if len(law.counts(law.n)) < _FEW_COUNTS or 1 not in law.counts(1) or digits > _DEEPEST_CUT:
        return None
    logs = WIDE.to_wide(law.weights(WIDE, law.largest)[1:, 0]).log10() * math.log(10)
    if np.isinf(logs[0]):
        return None
    return np.asarray(logs - logs[0])


# Which way to the law


class Method(Enum):
    SUM = auto()  # over the good flips, which hit zeros, and the bad ones, which hit ones
    RECURRENCE = auto()  # over the offspring's number of ones; it leaves nothing out
    WALK = auto()  # one flip after another; it leaves out what is unlikely


def best_method(arithmetic: Arithmetic, law: Law, flips: int) -> Method:
    """The quickest, if so many flips matter."""
    if flips <= FLOAT_FLIPS:
        return Method.SUM
    if isinstance(law, Bitwise):
        return Method.RECURRENCE if recurrence_pays(law.n, flips) else Method.SUM
    # The walk measures what it leaves out against the gains by one flip, so it needs those.
    if arithmetic is FLOAT and len(law.counts(flips)) > _FEW_COUNTS and may_flip_one_bit(law):
        return Method.WALK
    return Method.SUM


def cost_of_a_state(method: Method, law: Law, flips: int) -> Cost:
    if method is Method.RECURRENCE:
        return costs.GAINS_BY_RECURRENCE_STEP * law.n
    if method is Method.WALK:
        return costs.GAINS_BY_WALK_STEP * math.pow(flips, 1.5)
    return costs.GAINS_BY_SUM_TERM * (len(law.counts(flips)) * flips / 2)


def states_at_a_time(method: Method, law: Law, flips: int) -> int:
    if method is Method.RECURRENCE:
        return max(_FEWEST_STATES, _RECURRENCE_TABLE // law.n)
    if method is Method.WALK:  # few states have about the same likely gains
        return _FEWEST_STATES
    return max(_FEWEST_STATES, _SUM_TABLE // (flips + 1))


# The law


def gain_of_one_offspring(
    arithmetic: Arithmetic, law: Law, ones: np.ndarray, *, method: Method, flips: int, digits: float
) -> Array:
    """The law of the gain at [gain, state], by at most so many flips. Row 0 has the losses as well."""
    if method is Method.RECURRENCE:
        return _by_recurrence(arithmetic, law, ones)
    if method is Method.WALK:
        return _by_walk(law, ones, flips, digits)
    return _by_sum(arithmetic, law, ones, flips)


def _by_sum(arithmetic: Arithmetic, law: Law, ones: np.ndarray, flips: int) -> Array:
    rows = gains(arithmetic, law, ones, most=flips, lowest=0)
    improves = rows[1:].sum(axis=0)
    rows[0] = 1 - improves
    nearly_sure = arithmetic.floats(improves) > _NEARLY_SURE
    if nearly_sure.any() and not arithmetic.exact:
        # Flips that gain g here gain -g on the complemented string. So a gain of at most 0 is one of at least
        # 0 there, and its chance needs no subtraction.
        no_gain = gains(arithmetic, law, law.n - ones, most=flips, lowest=0).sum(axis=0)
        rows[0] = np.where(nearly_sure, no_gain, rows[0])
    return rows


def _by_recurrence(arithmetic: Arithmetic, law: Law, ones: np.ndarray) -> Array:
    n = law.n
    table = offspring_ones(arithmetic, law, ones)  # at [the offspring's ones, state]
    reached = ones + np.arange(n - ones.min() + 1)[:, None]  # at [gain, state]
    states = np.arange(len(ones))
    rows = np.where(reached <= n, table[np.minimum(reached, n), states], arithmetic.zeros(1))
    no_better = np.arange(n + 1)[:, None] <= ones
    rows[0] = (table * no_better).sum(axis=0)
    return rows


def _by_walk(law: Law, ones: np.ndarray, flips: int, digits: float) -> Array:
    # One flip alone improves with a chance of at least P(1 flip)/n.
    floor = 10.0**-digits * law.weights(FLOAT, 1)[1, 0] / law.n
    table = likely_gains(law, ones, most=flips, floor=floor)  # at [gain + flips, state]
    no_gain = table[: flips + 1].sum(axis=0)
    rows = table[flips:]
    improves = rows[1:].sum(axis=0)
    rows[0] = np.where(improves > _NEARLY_SURE, no_gain, 1 - improves)
    return rows
