"""Measured constants."""

from markov.costs.cost import Cost  # noqa: F401
