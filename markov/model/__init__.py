"""What is studied. A `Study` (`study.py`) is one of the `algorithms` on one of the `problems`.

- `parameters.py`, `policy.py` and `laws.py` have the values that the settings of an algorithm may take.
- `custom.py` has a chain that the user brings, and `userfile.py` takes definitions from the user's file.
- `steady.py` catches users' functions that are random, and `portable.py` sends them to other processes.
"""
