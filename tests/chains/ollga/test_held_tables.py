"""Which tables the (1+(λ,λ)) GAs hold on OneMax, if λ depends on the level."""

import weakref

from markov import OneMax, solve
from markov.chains.ollga import onemax_states
from markov.model.algorithms import OLLGA
from markov.model.policy import Policy


def test_tables_are_held_until_the_last_level_of_their_lambda(monkeypatch):
    held = weakref.WeakSet()
    held_beside_each = []

    class Counted(onemax_states._Tables):
        def __init__(self, *arguments, **named):
            held_beside_each.append(len(held))
            held.add(self)
            super().__init__(*arguments, **named)

    monkeypatch.setattr(onemax_states, "_Tables", Counted)
    policy = Policy("lambda", dict(enumerate([1, 2, 1, 4, 1, 6, 1, 8])))
    solve(OLLGA(lam=policy), OneMax(8)).mean()
    assert held_beside_each == [0, 1, 1, 1, 0]
