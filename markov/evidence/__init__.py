"""Runs as evidence: simulations, and statistical tests of runs against a chain. Nothing here opens a file.

The null hypothesis is always that the runs are independent runs of a given algorithm. A *trial* holds runs
against that algorithm's chain, makes several tests, and joins them into one `Verdict`. There are three:

    waits.py        every improvement is known, and the chain has one state on each level
    samples.py      the same chain, but the log has gaps of a known kind
    checkpoints.py  any chain and any log; only the times to a few levels are tested

They share `p_values.py`, `starts.py`, `likelihood.py` and `rivals.py`.

Runs come from `simulation.py` or from a log. `rows.py` turns a log's rows into a `RunSet`, `gaps.py` finds
out what they leave out, and `matching.py` picks the trial. `search.py` looks for the best match among the
`candidates.py`, and `judging.py` gives the answer of `check`.
"""
