"""Plain heuristics with one offspring on LeadingOnes.

The bits behind the first zero never influence selection, so they stay uniform and a state is the
level. An improvement flips the first zero and nothing before it; the new level then rides over
the ones that follow. Each level i therefore has a *rider* state 2i of cost 0, "bit i is still to be
looked at", before its real state 2i + 1. That makes dense rows a band of width 2.
"""

from typing import cast

import numpy as np

from markov.arithmetic import Arithmetic, Array
from markov.chains.chain import LevelChain, Request, finished
from markov.chains.moves import Band
from markov.chains.operators.counting import running_product
from markov.chains.operators.flips import Bitwise, Law, Schedule


def improvement(arithmetic: Arithmetic, law: Law, levels: np.ndarray) -> Array:
    """The chance to flip the first zero and none of the ones before it."""
    n = law.n
    if isinstance(law, Bitwise):
        chance = arithmetic.reals(law.rates) * arithmetic.power([1 - p for p in law.rates], levels)
        if law.zero_flips == "shift":
            return cast(Array, chance + law.no_flip(arithmetic) / n)
        return cast(Array, chance / law.some_flip(arithmetic) if law.zero_flips == "resample" else chance)
    most = max(1, law.largest)
    k, others = np.arange(1, most + 1)[:, None], np.arange(most - 1)[:, None]
    weights, parts = law.weights(arithmetic, most)[1:] * k / n, []
    for part in np.array_split(levels, 1 + len(levels) * most // 2**20):
        behind = arithmetic.array(np.maximum(n - 1 - part - others, 0)) / (n - 1 - others)
        parts.append((running_product(arithmetic, behind) * weights).sum(axis=0))
    return np.concatenate(parts)


def build(request: Request, start: Array | None = None) -> LevelChain:
    """`start`, a law on the levels up to the target, replaces that of the study."""
    study, arithmetic = request.study, request.arithmetic
    n, wide = study.n, arithmetic.wide
    request.require(30.0 * n, 60.0 * n)
    top, lowest = len(study.targets) - 1, int(study.start or 0)
    if lowest >= top:
        return finished(request)
    levels = np.arange(lowest, top)
    laws = Schedule(request).plain(levels)
    work = sum(5.0 * len(states) * law.largest for states, law in laws if not isinstance(law, Bitwise))
    request.require(0, work, 6e-7 * n, last=True)

    chance = arithmetic.zeros((2, 2 * len(levels)))
    chance[:, ::2] = arithmetic.array([1]) / 2
    for states, law in laws:
        chance[0, 2 * states + 1] = improvement(arithmetic, law, levels[states])
    first = wide.zeros(2 * len(levels) + 1)
    if start is None:
        first[int(study.start is not None)] = wide.array([1])[0]
    else:
        first[1::2], first[-1] = start[:-1], start[-1]
    cost = np.tile([0, 1], len(levels))
    return LevelChain(arithmetic, study.targets, np.repeat(levels, 2), Band(chance), first, cost)
