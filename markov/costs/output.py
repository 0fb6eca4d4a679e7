"""Measured constants of the command line."""

from markov.costs.cost import Cost

COMMAND_IMPORTS = Cost(seconds=0.15, bytes=6e7)  # the libraries that load after a command has started
