"""Measured constants of the model: the tables of a problem, and the length of a rational answer."""

from markov.costs.cost import Cost

PROBLEM_STRING = Cost(bytes=100, seconds=1e-5)  # the fitness of one of all 2^n strings, asked and kept
PROBLEM_NUMBER_OF_ONES = Cost(bytes=100, seconds=1e-6)  # the same for one number of ones
PROBLEM_LEVEL = Cost(bytes=50)  # one of the levels 0..n, where they need only be counted off
PROBLEM_ROYAL_ROAD_BIT = Cost(bytes=100)  # the levels of a royal road, for each of its n bits

# With one flip at a time, the levels share most of their denominators. Each then adds only so many bits to a
# rational answer.
ANSWER_BITS_PER_LEVEL_OF_RLS = 3
ANSWER_BITS_PER_LEVEL_OF_RLS_ON_LEADINGONES = 0.1
