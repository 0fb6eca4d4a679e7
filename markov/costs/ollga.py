"""Measured constants of the chains of the (1+(λ,λ)) GAs, and of the searches for the best parameters."""

from markov.costs.cost import Cost

# The (1+(λ,λ)) GAs

OLLGA_PAIR_OF_LAMBDAS = Cost(seconds=1e-5)  # listing the values of λ as fractions takes quadratic time
OLLGA_POINT = Cost(numbers=30, operations=100)  # a point's fitness, rank, start chance and parameters

# On OneMax with the usual parameters, whole builds were measured.
OLLGA_LEVEL = Cost(numbers=1e4, seconds=5e-4)  # the rows of one level
OLLGA_LEVEL_WITH_TAILS = Cost(numbers=1e4, seconds=8e-3)
OLLGA_HELD_TABLES = Cost(numbers=2.2e7)  # the tables that are in use at one time
OLLGA_HELD_TABLES_WITH_TAILS = Cost(numbers=7.04e7)
OLLGA_HELD_TABLES_FROM_N = 300  # below this n, they shrink with n²
OLLGA_MAKING_TABLES = Cost(seconds=2)  # with tails, this is part of the cost of a level
OLLGA_MAKING_TABLES_FROM_N = 1000  # below this n, it shrinks with n
OLLGA_JOINT_LAW_OF_A_LEVEL = Cost(seconds=6e-3)  # of the cost and the move
OLLGA_JOINT_LAW_WITH_TAILS = Cost(seconds=3e-4)  # for each pair of levels

# On OneMax with any parameters, for one entry of a table at [gain, good, flips].
OLLGA_ONEMAX_ENTRY_HELD = Cost(numbers=8)
OLLGA_ONEMAX_ENTRY_MADE = Cost(operations=30)
OLLGA_ONEMAX_ENTRY_AVERAGED = Cost(operations=1)  # over the best mutants of one level
OLLGA_SHARE_OF_TABLES_MADE = 0.2  # of that work, where few runs come to a large λ

# On a function of the ones. A pass finds the winners of a generation once.
OLLGA_ONES_SHARE_OF_LAMBDAS = 0.1  # of the values of λ, those that a point has a state for
OLLGA_ONES_STATE = Cost(seconds=2e-3)
OLLGA_ONES_MOVE = Cost(numbers=5)  # for each pass
OLLGA_ONES_ENTRY_HELD = Cost(numbers=10)  # of the table of a child's gain
OLLGA_ONES_ENTRY_USED = Cost(operations=5)  # by one pass for one state

# On LeadingOnes. A sum gives the chances of reaching one fitness, from all levels below it.
OLLGA_LEADING_SUM = Cost(seconds=3e-4)
OLLGA_LEADING_TERM = Cost(operations=2)  # of such a sum
OLLGA_LEADING_TERM_ADJUSTED = Cost(operations=0.5)  # the terms are counted at the largest λ; most have fewer
OLLGA_LEADING_FLIPS_PER_TERM = 20  # a matrix product goes over so many numbers of flips in the time of a term
OLLGA_LEADING_ENTRY = Cost(numbers=12)  # of the table of the best mutant
OLLGA_LEADING_MOVE = Cost(numbers=6)  # for each pass

# On all strings. A triple is a parent, a mutant and a child.
OLLGA_LAMBDAS_PER_LOG_N = 20  # the values of a self-adjusting λ, over ln(n + 1)
OLLGA_STRINGS_TRIPLE_HELD = Cost(numbers=5)
OLLGA_STRINGS_TRIPLE_USED = Cost(operations=25)  # for each λ and each cost of a generation
OLLGA_STRINGS_MOVE = Cost(numbers=6)

# The best parameter for each level

# For a mutation, with every value tried. An outcome is a gain by one number of flips from one level.
POLICY_LEVEL = Cost(bytes=5000)
POLICY_LEVEL_AND_FLIPS = Cost(seconds=2e-6)
POLICY_OUTCOME_HELD = Cost(bytes=20)
POLICY_OUTCOME = Cost(seconds=4e-9)
POLICY_OUTCOME_HELD_WITH_OFFSPRING = Cost(bytes=60)
POLICY_OUTCOME_WITH_OFFSPRING = Cost(seconds=4e-8)
POLICY_LEADING_OUTCOMES = 2000  # of one number of flips on LeadingOnes, with several offspring

# For a mutation, with a search from the neighbouring level's best value.
POLICY_WINDOW_LEVEL_HELD = Cost(bytes=1000)
POLICY_WINDOW_LEVEL = Cost(seconds=1.5e-4)
POLICY_WINDOWS_GROW_FROM_N = 3e4  # from here on, the time of a level grows with n

# For λ.
POLICY_LAMBDA_TABLES = Cost(bytes=5e7)
POLICY_LAMBDA_LEVEL = Cost(bytes=1e5, seconds=8e-3)
POLICY_LAMBDA_OFFSPRING = Cost(seconds=1e-5)  # for each level, value of a portfolio, and offspring
