"""The chains of a `Heuristic`: an algorithm with one parent that only mutates.

It is *plain* if all its offspring follow one law, the best of them replaces the parent unless it is worse,
and it has no memory. A state is then the level alone, and the moves are written down directly:

onemax.py                  on OneMax, with `onemax_levels.py` and `onemax_gains.py`
onemax_wide.py             on OneMax, where some levels flip very many bits
leadingones.py             on LeadingOnes, with one offspring

For any other, a state is a *point*, which is what is kept of the parent, and the algorithm's memory.
`generation.py` and `verdicts.py` turn the law of the best offspring into steps between such states. These
files supply that law, each for one kind of point:

leadingones_offspring.py   the level, on LeadingOnes
ones.py                    the number of ones, on any function of that number
strings.py                 the string itself, on any function

`losses.py` is no derivation. It has the law of the offspring that a run rejects, for reading logs.

A derivation has two functions of a `Request`: `size` estimates the time and memory that its chain will take,
and `build` makes the chain. `markov/chains/operators/__init__.py` explains the notation for arrays and
numbers that all these files use.
"""
