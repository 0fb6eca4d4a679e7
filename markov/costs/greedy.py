"""What the chains of the greedy (2+1) GAs cost."""

from markov.costs.cost import Cost

# Both lumped chains
GREEDY_NUMBERS_PER_MOVE = 1.6  # to hold it: its chance and its destination
GREEDY_STATE = Cost(numbers=12)  # its entries in the arrays of the chain and of the solve
GREEDY_STRETCH = Cost(seconds=4e-3)  # the numpy calls for one stretch of levels

# OneMax, before anything is counted
GREEDY_ONEMAX_BIT = Cost(numbers=1e3, seconds=5e-4)  # for each of the n bits

# OneMax, from the number of levels
GREEDY_ONEMAX_LEVEL_STATES = Cost(numbers=1400)  # the states of one level, if only the likely ties are kept
GREEDY_ONEMAX_POSSIBLE_TIE = Cost(numbers=2)  # for each level and each bit, if all ties are kept
GREEDY_ONEMAX_LEVEL_MOVES = Cost(seconds=5e-6)  # for each level, times the square of the most flips
GREEDY_ONEMAX_DISTANT_MOVES = Cost(seconds=1.5e-7)  # of `greedy-ga`: times n^1.5, and times that square
GREEDY_ONEMAX_LARGE_STRETCH = Cost(bytes=4e8)  # the arrays in which one stretch is made at a large n

# OneMax, from the list of states
GREEDY_ONEMAX_CHAIN = Cost(seconds=0.5)  # once
GREEDY_ONEMAX_MOVE = Cost(operations=70)
GREEDY_ONEMAX_CONVOLUTION_TERM = Cost(operations=6)  # for each move of a tie and each number of flips
GREEDY_ONEMAX_MOVE_IN_THE_MAKING = Cost(bytes=480)  # for each move of the stretch that is being made

# LeadingOnes
GREEDY_LEADINGONES_AS_EA_BIT = Cost(numbers=40, operations=100, seconds=4e-7)  # `greedy-ga`, for each bit
GREEDY_LEADINGONES_BIT = Cost(numbers=4e3, seconds=3e-4)  # the modified GA, for each bit, before any counting
GREEDY_LEADINGONES_MOVE = Cost(operations=140)
GREEDY_LEADINGONES_MOVE_IN_THE_MAKING = Cost(bytes=320)  # for each move of the stretch that is being made
GREEDY_LEADINGONES_PAIR_OF_TIES = Cost(bytes=50)  # on the level that has the most ties

# Any function. A matrix over the 4^n ordered pairs of strings has 16^n entries.
GREEDY_STRINGS_ENTRY = Cost(numbers=0.5)  # to hold one
GREEDY_STRINGS_ROUNDED_ENTRY = Cost(operations=1)  # to make and solve it in doubles
GREEDY_STRINGS_EXACT_TERM = Cost(operations=1 / 200)  # for each of the 64^n terms of an exact elimination
