"""The law of the first state of a greedy GA on OneMax. This is step 6 of `onemax.py`.

The two strings are independent. They are uniform among all strings, or among those of a given fitness.
The better one is x, and its fitness k is the level. There are C(k, lost) C(n - k, gained) strings y that have
`lost` so many ones of x and `gained` so many of its zeros.
"""

import numpy as np

from markov.arithmetic import Array
from markov.chains.chain import Request
from markov.chains.greedy.onemax_states import States
from markov.chains.operators.counting import choose, remainder

# The states of a level are not told apart if the chance that one string starts on it is below this share of
# the chance that both start on it or lower. All runs that start there are then put on its last kind.
_RARE_START = 1e-20
_RARE_START_FOR_TAILS = 1e-40


def start_law(request: Request, states: States) -> tuple[Array, float]:
    """The law at [state], with wide exponents, and the mass that is left out or put on another state."""
    wide = request.arithmetic.wide
    levels = states.levels
    starts_on = levels.one_starts_on
    starts_under = levels.one_starts_under
    given = request.study.start
    random = given is None
    rare = (_RARE_START_FOR_TAILS if request.tails else _RARE_START) * 10.0**-request.extra_digits

    start = wide.zeros(states.size + 1)
    skipped = float(levels.both_start_up_to[levels.lowest - 1].floats()) if levels.lowest else 0.0
    for level in levels.in_chain.tolist() if given is None else [int(given)]:
        first = states.first_on(level)
        if random and wide.floats(starts_on[level]) < rare * levels.both_start_up_to[level].floats():
            last_kind = first + states.kinds.count - 1
            # With F(k) for `starts_under[k]`, the better string is on level k with F(k + 1)² - F(k)².
            start[last_kind] = starts_on[level] * (starts_under[level] + starts_under[level + 1])
            skipped += float(wide.floats(start[last_kind]))
        else:
            law, left_out = _start_on(states, level, random)
            start[first : first + len(law)] = law
            skipped += left_out
    # Some string starts at the target or above with 1 - F(top)², here as a product that cancels no digits.
    start[-1] = starts_on[levels.top :].sum() * (1 + starts_under[levels.top])
    return start, skipped


def _start_on(states: States, level: int, random: bool) -> tuple[Array, float]:
    """The chance to start in each state of a level, and that of the ties on it which are not kept."""
    wide = states.rates.arithmetic.wide
    kinds = states.kinds
    ties = states.ties[level - states.levels.lowest]
    zeros = states.rates.n - level
    most = max(min(level, zeros), int(kinds.lost.max(initial=0)))
    ways_to_lose, ways_to_gain = choose(wide, [level, zeros], most).T
    ways_to_tie = ways_to_lose * ways_to_gain  # at [half]

    # The chance that the first string is on this level, and the second is one given string. The sum of the
    # ways to tie is C(n, level), the number of strings on the level. From a random start, the second factor
    # is therefore 2^-n, and holds for the strings of other levels too.
    starts_here = states.levels.one_starts_on[level]
    each = starts_here * starts_here / ways_to_tie.sum()

    alone = wide.zeros(kinds.count)
    near = slice(kinds.near_count)
    if kinds.near_count:
        # A worse string may have been drawn first or second. From a given fitness there is none. The kind
        # with the gap 0 is two equal strings, which have one order.
        orders = np.where(kinds.gap[near] > 0, 2 if random else 0, 1)
        alone[near] = ways_to_lose[kinds.lost] * ways_to_gain[kinds.gained] * each * orders
    if kinds.widest_gap:
        alone[kinds.near_count :] = _far(states, level, alone[near])
    if not kinds.near_count:  # two equal strings have no kind of their own
        alone[:1] += ways_to_tie[:1] * each

    # A tie that stands for some of its neighbours gets that multiple of its own chance: see `ties.py`.
    tied = ways_to_tie[ties.kept] * each * ties.stands_for[ties.stands_for > 0]
    missing = np.ones(most + 1, bool)
    missing[0] = False
    missing[ties.half] = False
    return np.concatenate([alone, tied]), float(wide.floats(ways_to_tie[missing] * each).sum())


def _far(states: States, level: int, near: Array) -> Array:
    """The chance to start in each far kind: what the `near` kinds leave of the chance of its gap."""
    wide = states.rates.arithmetic.wide
    levels = states.levels
    widest = states.kinds.widest_gap
    gaps = np.arange(1, widest + 1)
    y_has_gap = levels.one_starts_on[np.maximum(level - gaps, 0)] * (gaps <= level)
    y_has_gap[-1] = levels.one_starts_under[max(level - widest + 1, 0)]  # or a wider one
    in_either_order = y_has_gap * levels.one_starts_on[level] * 2
    near_by_gap = wide.sum_by(states.kinds.gap[: len(near)], near, widest + 1)[1:]
    return remainder(wide, in_either_order, near_by_gap)
