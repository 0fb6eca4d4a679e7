"""Grids of studies, their file, and the processes that fill it.

`grid.py` runs a sweep. `cells.py` computes one row of it, `saved.py` reads the rows of an earlier attempt,
and `workers.py` spreads the work.
"""
