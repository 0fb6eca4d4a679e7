"""Measured constants of the proof tools and of exports."""

from markov.costs.cost import Cost

PROOF_MOVE = Cost(bytes=100, seconds=8e-7)  # a move of the chain, through all of the proof methods
EXPORT_MOVE = Cost(bytes=2200, seconds=1.7e-5)  # a move that is written out, in any format

VERIFY_LEVEL_HELD = Cost(bytes=200)  # a level of the largest size that `verify` checks
VERIFY_LEVEL_SOLVED = Cost(seconds=1e-6)  # a level of any size, if only the last target is compared
VERIFY_LEVEL_COMPARED = Cost(seconds=1e-4)  # the same, if the bound is compared on every level
VERIFY_LEVEL_AT_A_BUDGET = Cost(bytes=100)  # the chance of one level after one budget
