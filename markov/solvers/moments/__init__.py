"""The mean and the variance of the time to every target, from one elimination of the chain's states.

An *elimination* solves the chain's linear equations, as Gaussian elimination does. The *visits* to a state
are the expected number of steps that a run takes from it.

- `elimination.py` says what an elimination must deliver, and `summary.py` sums that up over the targets.
- `rising.py` serves a chain whose level never falls. It solves for the expected visits to each state, with
  `band.py` or `sparse.py`. The latter sorts the states into blocks with `partition.py`, and hands the blocks
  with cycles to `blocks.py`, `joined.py` and `rounds.py`. Where those would fill up with moves, `iterated.py`
  takes over.
- `falling.py` serves any other chain.

None of them finds a chance to leave as 1 minus a chance to stay, so a chance of 1e-100 keeps all its digits.
The variance, however, is the difference E[T²] - E[T]².
`reports/methods.md` times each against the next best.
"""

from functools import partial

from markov.arithmetic import Array
from markov.chains.chain import LevelChain
from markov.resources import require
from markov.solvers.moments.elimination import Elimination, lifted_start
from markov.solvers.moments.falling import Falling
from markov.solvers.moments.rising import Rising
from markov.solvers.moments.summary import Moments, summarized

__all__ = ["Moments", "moments"]


def moments(chain: LevelChain, *, trust_zeros: bool = True) -> Moments:
    """Raises `OutOfRange` where doubles are not enough. Unless `trust_zeros`, that includes any set of states
    that cannot be left, since its exits may have underflowed to 0."""
    elimination = choose(chain, lifted_start(chain), trust_zeros)
    require(elimination.task, elimination.cost().priced(chain.arithmetic))
    return summarized(chain, elimination.contributions(), visits_again=partial(_visits, chain))


def _visits(chain: LevelChain) -> Array:
    with chain.arithmetic.context():
        return moments(chain).visits


def choose(chain: LevelChain, start: Array, trust_zeros: bool) -> Elimination:
    if chain.falls:
        return Falling(chain, start)
    return Rising(chain, start, trust_zeros)
