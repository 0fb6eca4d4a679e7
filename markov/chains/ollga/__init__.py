"""The chains of the (1+(λ,λ)) GAs.

A generation has two phases, each with `count` offspring: λ, rounded half up.

1. Mutation. A number of `flips` is drawn from Bin(n, rate). Each *mutant* is the parent with that many
   uniformly chosen bits flipped. The best mutant goes on, with ties uniform.
2. Crossover. Each *child* is the parent with some flips of the best mutant: it *keeps* each with the chance
   `bias`, or c. A flip is *good* if it hits a zero, and *bad* if it hits a one.

The best child replaces the parent unless it is worse. With `keep-mutant`, the best mutant competes with the
children. The next parent is the *winner* of the generation, which is a *success* if the winner is better.

`ollga` pays for every offspring. `ollga-mod` flips at least one bit, keeps the mutant, and does not pay for a
child that is a *copy* of the parent or of the best mutant. A child that is no copy is *fresh*. Its cost is
therefore random. E[cost; A] is the mean of the cost on the event A, which is E[cost | A] P(A).

A table "at [gain, level]" is an array with those axes, in that order. The *level* is the parent's fitness.

The derivations are `onemax`, `ones`, `leadingones` and `strings`; `ones` is the easiest to read first. They
share these files:

- `lambdas`: the values of λ, and the rate, bias and count that go with each.
- `copies`: how many children are fresh, and what a generation then costs.
- `crossover`: the winner among children that are listed one by one.
- `winners`: from the winners of a generation to the chain.
"""
