"""From a level chain to profiles, distributions and fixed budgets. Nothing here knows an algorithm.

`solve.py` is the way in, and `runtime.py` has its answer. `moments/` finds the means and variances, and
`laws/` the distributions and fixed budgets. `depth.py` and `deviations.py` keep the digits true.
"""
