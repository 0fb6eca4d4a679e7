"""A plain heuristic with one offspring on OneMax that flips very many bits on some levels, and few on others.

`rls-opt` and the best policies do that. As in `onemax.py`, a state is the parent's number of ones, which
loses nothing since mutation and fitness treat all positions alike. But the band of that file would be mostly
empty here, so each state keeps only its own likely moves. This works in doubles only. The steps are:

1. `Levels` lists the states, and the law of the flips in each. `_check_laws` checks that those laws suit.
2. `_gain` is the law of the offspring's gain in one state, on its *window*: the range of gains that holds
   nearly all of the law.
3. `_row` turns the gains that matter into moves.
4. `Levels.start` is the law of the first state.

Wherever it does not suit, this derivation raises `NotLumpable`, and `onemax.py` is used.
"""

import math
from typing import NamedTuple

import numpy as np

from markov import costs
from markov.arithmetic import FLOAT, WIDE, to_fraction
from markov.chains.chain import LevelChain, NotLumpable, Request
from markov.chains.moves import Sparse
from markov.chains.one_parent.onemax_levels import Levels
from markov.chains.operators import windows
from markov.chains.operators.flips import Bitwise, Counted, Law, Schedule, likely_flips
from markov.cost import Cost, peak
from markov.resources import report

_LEAST_LEAVE = 8  # a level must be left with a chance of 10^-this, so that the windows lose no digit of it
_FEW_FLIPS = 100  # up to here, the band is narrow enough
_STATES_BETWEEN_REPORTS = 256


class _Row(NamedTuple):
    """The moves of one state, and its chance to stay."""

    destination: np.ndarray
    chance: np.ndarray
    stay: float


def size(request: Request) -> Cost:
    """A window for each level."""
    n = request.study.n
    _check_request(request)
    request.require_cost(costs.WINDOWS_SETUP_BIT * n)
    levels = _open_levels(request)
    search = levels.schedule.search_cost(len(levels))
    stand_in = levels.schedule.stand_in(levels.lowest)
    if stand_in:
        _check_laws([stand_in])
        moves = costs.WINDOWS_SEARCHED_BIT * n
    else:
        _check_laws([law for _, law in levels.batches])
        moves = costs.WINDOWS_BIT * n
    cost = moves + costs.WINDOWS_LEVEL * len(levels)
    return peak(search, cost.priced(FLOAT))


def build(request: Request) -> LevelChain:
    _check_request(request)
    levels = _open_levels(request)
    _check_laws([law for _, law in levels.batches])

    rows = _rows(levels, request.digits)
    moves = Sparse(
        first=np.cumsum([0, *(len(row.destination) for row in rows)]),
        destination=np.concatenate([row.destination for row in rows], dtype=np.int32),
        chance=np.concatenate([row.chance for row in rows]),
    )
    # A window loses at most 4 * 10^-(digits + _LEAST_LEAVE), and `_row` has checked that the chance to leave
    # is at least 10^-_LEAST_LEAVE. So it loses a share of at most 4 * 10^-digits, and `_row` 10^-digits more.
    dropped = moves.leave(FLOAT) * 5 * math.pow(10, -request.digits)
    return LevelChain(
        FLOAT,
        request.study.targets,
        level=levels.ones,
        moves=moves,
        start=levels.start(WIDE),
        stay=np.array([row.stay for row in rows]),
        dropped=dropped,
    )


def _check_request(request: Request) -> None:
    if request.arithmetic is not FLOAT or not request.once(Schedule).varies:
        raise NotLumpable


def _open_levels(request: Request) -> Levels:
    levels = request.once(Levels)
    if not len(levels):
        raise NotLumpable
    return levels


def _check_laws(laws: list[Law]) -> None:
    """Each must be a rate or a fixed number of flips, and some must flip many bits."""
    for law in laws:
        is_fixed_number = isinstance(law, Counted) and len(law.shares) == 1
        if not (is_fixed_number or isinstance(law, Bitwise)):
            raise NotLumpable
    if max(likely_flips(law, digits=1) for law in laws) <= _FEW_FLIPS:
        raise NotLumpable


def _rows(levels: Levels, digits: float) -> list[_Row]:
    """One for each state, in their order."""
    final = len(levels)
    rows: dict[int, _Row] = {}
    for states, law in levels.batches:
        for place, state in enumerate(states.tolist()):
            gain = _gain(law, place, levels.lowest + state, digits + _LEAST_LEAVE)
            rows[state] = _row(gain, state, final, digits)
            if len(rows) % _STATES_BETWEEN_REPORTS == 0:
                report("building the chain", len(rows), final)
    return [rows[state] for state in range(final)]


def _gain(law: Law, place: int, ones: int, digits: float) -> windows.Window:
    """For a parent with so many ones, whose state has this `place` among those of the law."""
    if isinstance(law, Bitwise):
        rate = law.rates[place] if len(law.rates) > 1 else law.rates[0]
        return windows.by_rate(law.n, ones, float(to_fraction(rate)), law.zero_flips, digits)
    return windows.by_flips(law.n, ones, law.largest, digits)


def _row(gain: windows.Window, state: int, final: int, digits: float) -> _Row:
    """The gains that are left out are together at most 10^-digits of the chance to leave."""
    least_gain, chance = gain
    negligible_share = 10.0**-digits / len(chance)
    stay = 0.0
    if least_gain == 0:
        stay = chance[0]
        chance = chance[1:]
        least_gain = 1
    leave = chance.sum()
    if leave < 10.0**-_LEAST_LEAVE:
        raise NotLumpable

    kept = np.flatnonzero(chance > leave * negligible_share)
    destination = state + least_gain + kept
    chance = chance[kept]
    if destination[-1] > final:  # all gains that reach the target are one move
        below_target = np.searchsorted(destination, final)
        destination = np.append(destination[:below_target], final)
        chance = np.append(chance[:below_target], chance[below_target:].sum())
    return _Row(destination, chance, stay)
