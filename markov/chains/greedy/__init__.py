"""The chains of the greedy (2+1) GAs, with a derivation for each kind of problem.

Both GAs hold two parents. Throughout this package, x is the better one and y the other. If they are equally
fit, they are *tied*, and an offspring comes from uniform crossover and then mutation. If x is fitter, it is
*alone*, and an offspring is a mutant of x. The offspring replaces a least fit parent, unless it is worse than
that one or equals a parent.

- `greedy-ga` draws two of the fittest parents with replacement, and pays for every offspring.
- `greedy-ga-mod`, the *modified* GA, always crosses tied parents. It mutates a copy of a parent until a bit
  flips, and an offspring that equals a parent is free.

The *level* is the fitness of x. A table "at [kind, level]" is an array with those axes, in that order.

The derivations are `onemax.py`, `leadingones.py` and `strings.py`. The first two lump states, and share
`rates.py` and `mutation.py`.
"""
