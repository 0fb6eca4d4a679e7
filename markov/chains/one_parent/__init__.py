"""The chains of a `Heuristic`, with a file for each kind of problem."""
