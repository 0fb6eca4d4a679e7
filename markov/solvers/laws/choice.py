"""Which method follows a chain over time."""

import numpy as np

from markov import costs
from markov.arithmetic import FLOAT
from markov.chains.chain import RandomCost
from markov.chains.moves import Sparse
from markov.resources import require
from markov.solvers.laws.bulk import PERIOD, Bulk
from markov.solvers.laws.clock import Clock
from markov.solvers.laws.leaping import Leaping
from markov.solvers.laws.method import LevelLaws, Method, NotSmooth, Tails
from markov.solvers.laws.solved import SolvedChain, horizon
from markov.solvers.laws.squaring import MOST_STATES, Squaring
from markov.solvers.laws.stepping import Stepping
from markov.solvers.laws.transform import Transform

_PAYS_FROM_SECONDS: dict[type[Method], float] = {
    Transform: costs.TRANSFORM_PAYS_FROM_SECONDS,
    Leaping: costs.LEAPING_PAYS_FROM_SECONDS,
}
_PATIENCE = 20  # for one late time, squaring may take this many times as long as the usual times do
_BULK_LONGEST = 1e7  # evaluations; the FFT has an entry for each
_BULK_LEAST_DEVIATION = 50  # a narrower law has too few times to be smooth


def choose(clock: Clock, ticks: float, for_bands: type[Method] | None = None) -> type[Method]:
    """The method for this many ticks. Stepping and squaring serve any chain, and the cheaper is taken. Where
    that would be slow and the chain is a band, the method `for_bands` takes over."""
    stepping = Stepping.cost(clock, ticks).seconds
    squaring = Squaring.cost(clock, ticks).seconds
    if for_bands and clock.band is not None and min(stepping, squaring) > _PAYS_FROM_SECONDS[for_bands]:
        return for_bands
    return Stepping if stepping <= squaring else Squaring


def general_seconds(clock: Clock, ticks: float) -> float:
    """The seconds of stepping or squaring, whichever is cheaper."""
    return choose(clock, ticks).cost(clock, ticks).seconds


def _started(clock: Clock, ticks: float, for_bands: type[Method] | None = None) -> Method:
    method = choose(clock, ticks, for_bands)
    require(method.task(clock, ticks), method.cost(clock, ticks))
    return method(clock)


def level_laws(clock: Clock, ticks: np.ndarray) -> LevelLaws:
    """The law of the level at ascending ticks."""
    if not clock.size:  # every run starts at the target
        now = np.zeros((len(ticks), clock.top + 1))
        now[:, -1] = 1
        return LevelLaws(now, before=np.zeros((len(ticks), clock.top)), lost=np.zeros(len(ticks)))
    return _started(clock, ticks[-1], for_bands=Leaping).levels(ticks)


class TailFinder:
    """Answers one question after another about a hitting time, and changes its method if it has to.

    The first method is chosen for the `usual_ticks`, within which nearly all questions will lie.
    """

    def __init__(self, clock: Clock, usual_ticks: float) -> None:
        self.clock = clock
        self.usual_ticks = usual_ticks
        self.method: Method | None = None

    def tails(self, ticks: np.ndarray) -> Tails:
        if not self.clock.size or not len(ticks):  # every run starts at the target, or nothing is asked
            return Tails(*np.array([ticks >= 0, ticks < 0, ticks == 0], dtype=float))
        try:
            if self.method is None:
                self.method = _started(self.clock, self.usual_ticks, for_bands=Transform)
            if isinstance(self.method, Stepping) and self._squaring_pays(ticks.max()):
                self.method = Squaring(self.clock)
            return self.method.tails(ticks)
        except NotSmooth:
            self.method = _started(self.clock, self.usual_ticks)
            return self.method.tails(ticks)

    def _squaring_pays(self, late_tick: float) -> bool:
        """A late time can make squaring the cheaper. But stepping stops once all runs have ended, which its
        estimate does not know. So squaring must also be cheap in itself."""
        squaring = Squaring.cost(self.clock, late_tick).seconds
        stepping = Stepping.cost(self.clock, late_tick).seconds
        usual = Stepping.cost(self.clock, self.usual_ticks).seconds
        return squaring < min(stepping, costs.STEPPING_PATIENCE_SECONDS + _PATIENCE * usual)


def bulk_if_it_serves(solved: SolvedChain, index: int) -> Bulk | None:
    """For ordinary quantiles of a sparse chain that is too large to square.

    This is chosen before there is a clock, since it spares making the chain that is fine enough for tails.
    """
    chain = solved.chain
    is_sure = index < solved.moments.finite
    if not is_sure or chain.arithmetic is not FLOAT or not isinstance(chain.moves, Sparse):
        return None
    if chain.size <= MOST_STATES or chain.falls or horizon(solved.moments, index) >= _BULK_LONGEST:
        return None
    target = chain.targets[index]
    sd = float(solved.std(target))
    if not sd > _BULK_LEAST_DEVIATION:  # it may be nan
        return None

    if isinstance(chain.cost, RandomCost):
        with FLOAT.context():
            chain = solved.build(FLOAT, joint=True)
    clock = Clock(chain, index)
    period = PERIOD * sd / clock.tick
    require(Bulk.task(clock, period), Bulk.cost(clock, period))
    try:
        return Bulk(clock, mean=float(solved.mean(target)) - solved.offset, sd=sd)
    except NotSmooth:
        return None
