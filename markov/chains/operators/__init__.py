"""The laws of the operators, which all families of algorithms share.

A *law* is a probability distribution. In a table of laws, the outcomes run along the first axis, and each
column belongs to one state. "At [k, state]" in a docstring names the axes of an array in their order.

An `Arithmetic` is the number system of a request: doubles, fractions, or balls with an error bound. Its
`wide` is the system of the same precision in which nothing underflows, and `narrow` brings an array back from
there. `digits` says what may be left out: a chance below 10^-digits.

counting.py          binomial coefficients and binomial laws, in any arithmetic
flips.py             how many bits a mutation flips, and which mutation an algorithm uses in which state
mutation.py          what those flips do to the number of ones
windows.py           the same for thousands of flips, in doubles
selection.py         the best of several offspring
drift_maximizer.py   the number of flips that `rls-opt` chooses
reach.py             rough chances of a gain, for all numbers of flips at once
"""
