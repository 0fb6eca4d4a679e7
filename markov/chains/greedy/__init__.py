"""The chains of the greedy (2+1) GAs, with a file for each kind of problem."""
