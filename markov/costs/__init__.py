"""What things cost in bytes and seconds. Every measured constant is here.

A derivation or a solver counts its work in its own terms, such as states, moves and tables, and multiplies
each count with the cost of one such thing. The constants were fitted on the machine of
`reports/benchmarks.md`, which holds the estimates against what is used.
"""

from markov.costs.cost import *  # noqa: F403
from markov.costs.greedy import *  # noqa: F403
from markov.costs.model import *  # noqa: F403
from markov.costs.ollga import *  # noqa: F403
from markov.costs.one_parent import *  # noqa: F403
from markov.costs.output import *  # noqa: F403
from markov.costs.runs import *  # noqa: F403
from markov.costs.solvers import *  # noqa: F403
from markov.costs.theory import *  # noqa: F403
