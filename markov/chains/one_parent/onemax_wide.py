"""Plain heuristics on OneMax that flip many bits on some levels and few on others, as `rls-opt` and the best
policies do. The states are those of `onemax`, whose band would be mostly empty here.
"""

import math

import numpy as np

from markov.arithmetic import FLOAT, WIDE, to_fraction
from markov.chains.chain import LevelChain, NotLumpable, Request
from markov.chains.moves import Sparse
from markov.chains.one_parent.onemax import start_law, start_range
from markov.chains.operators import windows
from markov.chains.operators.drift_maximizer import size_up
from markov.chains.operators.flips import Bitwise, Counted, Law, Schedule, likely_flips
from markov.resources import report

_LEAST_LEAVE = 8  # a level must be left with a chance of 10^-this, so that the windows lose no digit of it
_FEW = 100  # flips


def _row(law: Law, place: int, ones: int, digits: float) -> windows.Window:
    if isinstance(law, Bitwise):
        rate = float(to_fraction(law.rates[place % len(law.rates)]))
        return windows.by_rate(law.n, ones, rate, law.zero_flips, digits)
    return windows.by_flips(law.n, ones, law.largest, digits)


def build(request: Request) -> LevelChain:
    study, n = request.study, request.study.n
    if request.arithmetic is not FLOAT or not (schedule := Schedule(request)).varies:
        raise NotLumpable
    request.require(30.0 * n, 100.0 * n)
    top, (lowest, highest) = len(study.targets) - 1, start_range(request, schedule)
    if lowest >= top:
        raise NotLumpable
    levels, digits = np.arange(lowest, top), request.digits + _LEAST_LEAVE
    if schedule.algorithm.maximizes_drift:
        size_up(study.problem, 1, len(levels))
        request.require(900.0 * n, 0, 2.5e-5 * len(levels), last=True)
    laws = schedule.plain(levels)
    simple = all(
        isinstance(law, Bitwise) or (isinstance(law, Counted) and len(law.shares) == 1) for _, law in laws
    )
    if not simple or max(likely_flips(law, 1) for _, law in laws) <= _FEW:
        raise NotLumpable
    request.require(600.0 * n, 0, 1e-4 * len(levels), last=True)

    rows, stay, done = dict[int, tuple[np.ndarray, np.ndarray]](), np.zeros(len(levels)), 0
    for states, law in laws:
        for place, state in enumerate(states.tolist()):
            if not (done := done + 1) % 256:
                report("building the chain", done, len(levels))
            first, chance = _row(law, place, lowest + state, digits)
            stay[state], leave = chance[0] * (not first), chance[not first :].sum()
            if leave < 10.0**-_LEAST_LEAVE:
                raise NotLumpable
            kept = np.flatnonzero(chance > leave * 10.0**-request.digits / len(chance))
            to, chance = state + first + kept[first + kept > 0], chance[kept[first + kept > 0]]
            if to[-1] > len(levels):  # those past the target are one move
                inside = np.searchsorted(to, len(levels))
                to, chance = (
                    np.append(to[:inside], len(levels)),
                    np.append(chance[:inside], chance[inside:].sum()),
                )
            rows[state] = to, chance
    to, chances = zip(*(rows[state] for state in range(len(levels))))
    moves = Sparse(np.cumsum([0, *map(len, to)]), np.concatenate(to, dtype=np.int32), np.concatenate(chances))
    dropped = moves.leave(FLOAT) * 5 * math.pow(10, -request.digits)
    return LevelChain(
        FLOAT, study.targets, levels, moves, start_law(WIDE, n, lowest, highest, top), 1, stay, dropped
    )
