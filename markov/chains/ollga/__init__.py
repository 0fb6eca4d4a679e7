"""The chains of the (1+(λ,λ)) GAs, with a file for each kind of problem."""
