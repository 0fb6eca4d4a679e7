"""Whether the mean can jump as a real setting changes.

It does where the setting is rounded on its way to a number of offspring or flips. A search that takes the
mean for smooth then ends in whichever tooth of the saw it meets first.
"""

from enum import Enum, auto

from markov.expressions.expression import Expression
from markov.model.algorithms import Algorithm, Heuristic
from markov.model.parameters import Setting
from markov.model.portable import Portable


class Jumps(Enum):
    NO = auto()
    MAYBE = auto()  # a Python function takes the setting, and only its values can tell
    YES = auto()


def jumps(algorithm: Algorithm, setting: Setting) -> Jumps:
    if not isinstance(algorithm, Heuristic):
        return Jumps.YES if setting.name == "factor" else Jumps.NO  # λ is a power of it, rounded
    name, found = setting.identifier, Jumps.NO
    for part in (part for part in algorithm.parts.single_parts if name in part.names):
        if isinstance(part.source, Portable):
            found = Jumps.MAYBE
        elif isinstance(part.source, Expression):
            roundings = (node for node in part.source.tree.nodes() if node.kind in ("floor", "ceil"))
            if any(name in node.names() for node in roundings):
                return Jumps.YES
    return found
