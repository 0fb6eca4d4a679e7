"""What the chains of a `Heuristic` cost, with the operators and the search that other families share."""

from markov.costs.cost import Cost

# The operators

MIXED_RATE_WEIGHT = Cost(operations=10)  # the chance of one number of flips at one of several rates
EXACT_TIE_COEFFICIENT = Cost(operations=2)  # one step on one coefficient of the polynomial that breaks ties

# The search for the flips of rls-opt

DRIFT_ONEMAX_BIT = Cost(bytes=5e3, seconds=1e-5)  # with one offspring, for each bit of the string
DRIFT_ONEMAX_FLIP = Cost(seconds=2e-8)  # one more flip on one level; there are about n^1.5 of these
DRIFT_LEADINGONES_BIT = Cost(bytes=2e5)  # with several offspring, for each bit of the string
DRIFT_LEADINGONES_CANDIDATE = Cost(seconds=2e-3)  # a level has about sqrt(offspring) of these
DRIFT_ONES_CELL = Cost(bytes=80)  # one of the n^2 cells in the tables of one parent
DRIFT_ONES_TERM = Cost(seconds=1.5e-8)  # one such cell, for each of the n parents
DRIFT_STRING_PAIR = Cost(seconds=1e-7)  # one parent and one offspring, on any function

# The search for the states of a point and a memory

EXPLORED_LEVEL = Cost(numbers=30, operations=100)  # the points, with their ranks and the law of the start
EXPLORED_STEP = Cost(numbers=3, bytes=50, operations=40)  # one step that was found
EXPLORED_BATCH = EXPLORED_STEP * 40 + Cost(seconds=4e-4)  # one call for the steps of some states
EXPLORED_PAIR = Cost(bytes=14)  # the marks of one point with one memory, whether it is a state or not

# A plain heuristic on OneMax, as a band

PLAIN_ONEMAX_LEVEL = Cost(numbers=23, seconds=6e-7)  # all that a level needs apart from its moves
PLAIN_ONEMAX_MOVE = Cost(operations=4)  # to put one move into the band
GAINS_BY_SUM_TERM = Cost(operations=1)  # one pair of good and bad flips, on one level
GAINS_BY_RECURRENCE_STEP = Cost(operations=30)  # one number of ones of the offspring, on one level
GAINS_BY_WALK_STEP = Cost(operations=30)  # one likely number of good flips after one flip, on one level

# A plain heuristic on OneMax, as sparse windows

WINDOWS_SETUP_BIT = Cost(numbers=30, operations=100)  # the law of each level, for each bit of the string
WINDOWS_BIT = Cost(numbers=600)  # the moves, for each bit of the string
WINDOWS_SEARCHED_BIT = Cost(numbers=900)  # the same where the flips are yet to be chosen
WINDOWS_LEVEL = Cost(seconds=1e-4)  # to make the window of one level

# A plain heuristic with one offspring on LeadingOnes

PLAIN_LEADINGONES_LEVEL = Cost(numbers=30, operations=60, seconds=6e-7)
PLAIN_LEADINGONES_TERM = Cost(operations=5)  # one number of flips of a listed law, on one level

# Any heuristic on LeadingOnes

OFFSPRING_LEADINGONES_MEMORIES = 25  # the states of a level, if the memory changes
OFFSPRING_LEADINGONES_MOVE = Cost(numbers=8, operations=60)
OFFSPRING_LEADINGONES_AVERAGE = Cost(operations=1)  # one number of zeros in the way of one move
OFFSPRING_LEADINGONES_TERM = Cost(operations=10)  # one loss, or one term of a listed law of flips
OFFSPRING_LEADINGONES_OWN_LAW = Cost(seconds=2e-3)  # a state whose mutation depends on its level

# Any heuristic on a function of the number of ones

HEURISTIC_ONES_MEMORIES = 20  # the states of a point, if the memory changes
HEURISTIC_ONES_MOVE = Cost(numbers=5)
HEURISTIC_ONES_OUTCOME = Cost(operations=60)  # one outcome of one group of offspring
HEURISTIC_ONES_TERM = Cost(operations=1)  # one term of a listed law of flips
HEURISTIC_ONES_LONGEST_SUM = 300  # the most terms that one number of flips takes
HEURISTIC_ONES_STATE = Cost(seconds=1e-4)  # if the memory never changes
HEURISTIC_ONES_STATE_WITH_MEMORY = Cost(seconds=3e-5)

# Any heuristic on whole strings

HEURISTIC_STRINGS_MEMORIES = 20  # the factor on the pairs of strings, if the memory changes
HEURISTIC_STRINGS_PAIR = Cost(numbers=7, operations=30)  # one parent and one child
HEURISTIC_STRINGS_FALLING_PAIR = Cost(numbers=12, operations=30)  # the same if a worse child may be accepted
HEURISTIC_STRINGS_EXACT_TRIPLE = Cost(operations=1 / 30)  # to solve it exactly, for each three states
HEURISTIC_STRINGS_FALLING_TRIPLE = Cost(operations=1 / 10)  # to solve it if it falls, for each three states
